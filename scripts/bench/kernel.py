"""The search kernel alone, and a row-wise pop-count to compare it with."""

from fractions import Fraction
from typing import Any

import numpy as np
from numba import njit

from bench.peers import Timed
from chemclassix.runtime.jit import aligned_words
from chemclassix.runtime.runners import Threads
from chemclassix.search import bits
from chemclassix.search.kernels import vectors as v
from chemclassix.search.searcher import Searcher
from chemclassix.search.tanimoto import TanimotoSpace
from chemclassix.search.threshold import Threshold


def _space(path: str) -> TanimotoSpace:
    return TanimotoSpace.sort(bits.to_words(np.load(path)), collapse=False)[0]


def all_pairs(path: str, threads: int, distance: str = "0.4") -> Timed:
    space = _space(path)
    space.prepare()

    def run() -> dict[str, Any]:
        with Threads(threads) as runner:
            searcher = Searcher(space, runner)
            found = searcher.search(
                np.arange(len(space)), None, Threshold(Fraction(distance)), _count
            )
            return {"found": sum(found)} | vars(searcher.counts)

    return run


def _count(chunks: Any, queries: Any, targets: Any) -> int:
    return sum(len(chunk.queries) for chunk in chunks)


def row_wise(path: str, distance: str = "0.4") -> Timed:
    """The same search on one thread by vector pop-counts, in the Baldi window and cache-blocked."""
    space, limit = _space(path), Threshold(Fraction(distance))
    points, words = np.arange(len(space)), -(-space.rows.shape[1] // 8) * 8
    rows = aligned_words(len(space) * words)
    rows.reshape(-1, words)[:, : space.rows.shape[1]] = space.rows.view(np.int64)
    ends, need = (
        space.window(points, points, limit)[1],
        bits.bounds(limit, int(space.pops.max())).need,
    )

    @njit
    def count(rows: Any, pops: Any, ends: Any, need: Any, out: Any, distances: Any) -> int:
        found = 0
        for base in range(0, len(pops), 256):
            for a in range(min(base + 256, len(pops))):
                for b in range(max(base, a + 1), min(base + 256, ends[a])):
                    total = v.splat(0)
                    for at in range(0, words, 8):
                        shared = v.both(v.load(rows, a * words + at), v.load(rows, b * words + at))
                        total = v.plus(total, v.lane_pops(shared))
                    common, both = v.lane_sum(total), v.get(pops, a) + v.get(pops, b)
                    if common >= v.get(need, both):  # listed as ours are, in a ring
                        v.put(out, 2 * (found & 0xFFFF), a)
                        v.put(out, 2 * (found & 0xFFFF) + 1, b)
                        v.put(distances, found & 0xFFFF, 1 - common / max(both - common, 1))
                        found += 1
        return found

    out = np.empty(1 << 17, np.int64), np.empty(1 << 16)
    count(rows, space.pops[:9], ends.clip(0, 9), need, *out)
    return lambda: {"found": count(rows, space.pops, ends, need, *out)}

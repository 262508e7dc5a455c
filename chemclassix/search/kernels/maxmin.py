"""Exact MaxMin picking, lazily: a candidate meets the newer picks only when it leads."""

from typing import Any

from numba import types

from chemclassix.runtime.jit import FLOAT, INT, helper, kernel, reads, writes
from chemclassix.search.kernels import vectors as v
from chemclassix.search.kernels.rows import TILE, slice_tile
from chemclassix.search.kernels.sliced_search import bits_from, common_bits, preset


@helper
def _ahead(bounds: Any, a: int, b: int) -> Any:
    return (bounds[a] > bounds[b]) | ((bounds[a] == bounds[b]) & (a < b))


@helper
def _distance(rows: Any, words: int, pops: Any, a: int, b: int) -> Any:
    common = common_bits(rows, words, a, b)
    union = max(v.get(pops, a) + v.get(pops, b) - common, 1)
    return (union - common) / union


@kernel(reads(), INT, reads(), writes())
def slice_all(rows: Any, words: int, points: Any, tiles: Any) -> None:
    for first in range(0, len(points), TILE):
        slice_tile(rows, words, points, first, tiles[first // TILE * (words * TILE + 8) :], 0)


@helper
def _nearer(
    rows: Any, words: int, pops: Any, point: int, bound: float,
    tiled: Any, tiles: Any, columns: Any, survivors: Any,
) -> Any:  # fmt: skip
    """The least of `bound` and the distances to the `tiled` points, which ascend by pop-count."""
    v.keep_loops_rolled()
    count = 0
    for index in range(words):
        word = v.get(rows, point * words + index)
        while word:
            v.put(columns, count, index * TILE + v.lowest_bit(word) * 8)
            word, count = word & (word - 1), count + 1
    for spare in range(8):
        v.put(columns, count + spare, words * TILE)
    for first in range(0, len(tiled), TILE):
        similarity = 1 - min(bound, 1.0)
        hits = int(similarity * (count + pops[tiled[first]]) / (1 + similarity) - 1e-9) + 1
        counter, tile = preset(32 - min(hits, 32)), tiles[first // TILE * (words * TILE + 8) :]
        for at in range(0, count, 8):
            counter = v.count_eight(tile, columns, at, counter)
        v.store(survivors, 0, counter[5])
        for lane in range(8):
            mask = v.get(survivors, lane) & ~bits_from(len(tiled) - first - 64 * lane)
            while mask:
                other = v.get(tiled, first + 64 * lane + v.lowest_bit(mask))
                bound = min(bound, _distance(rows, words, pops, point, other))
                mask &= mask - 1
    return min(bound, 1.0)


@kernel(
    reads(), INT, reads(), reads(), writes(FLOAT), writes(), writes(), INT,
    reads(), reads(), writes(types.uint32), writes(), writes(), writes(),
)  # fmt: skip
def pick(
    rows: Any, words: int, pops: Any, points: Any, bounds: Any, met: Any, heap: Any, size: int,
    tiled: Any, tiles: Any, columns: Any, survivors: Any, held_points: Any, picks: Any,
) -> None:  # fmt: skip
    """Fills `picks` with candidates, whose points follow those that are held, and `tiled`.

    A candidate's bound is its distance to the first `met` of those held. `heap` has the `size`
    candidates that are left, the highest bound on top, ties to the lowest.
    """
    v.keep_loops_rolled()
    done, held = 0, len(tiled)
    while done < len(picks):
        top = heap[0]
        point, bound, since = points[top], bounds[top], met[top]
        if len(tiled) - since > 32 + len(tiled) // 32:
            bound = _nearer(rows, words, pops, point, bound, tiled, tiles, columns, survivors)
            since = len(tiled)
        for other in range(since, held):
            bound = min(bound, _distance(rows, words, pops, point, v.get(held_points, other)))
        if met[top] == held:
            held_points[held], picks[done] = point, top
            held, done, size = held + 1, done + 1, size - 1
            top = heap[size]
        else:
            bounds[top], met[top] = bound, held
        place = 0
        while 2 * place + 1 < size:
            left, right = 2 * place + 1, min(2 * place + 2, size - 1)
            child = right if _ahead(bounds, heap[right], heap[left]) else left
            if not _ahead(bounds, heap[child], top):
                break
            heap[place], place = heap[child], child
        heap[place] = top

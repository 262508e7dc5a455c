"""A search on workers that each hold one shard of the targets. The queries' rows travel."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from chemclassix.runtime.arrays import Array, Ints, Words, slices
from chemclassix.runtime.progress import Advance, ignore
from chemclassix.runtime.runners import ShardRunner, Threads
from chemclassix.runtime.spill import Folder
from chemclassix.search import searcher as local
from chemclassix.search.protocol import PairCounts, Pairs
from chemclassix.search.searcher import Digest, Searcher, T
from chemclassix.search.tanimoto import TanimotoSpace
from chemclassix.search.threshold import Threshold

# A task has at most so many queries and targets, which bounds what a worker needs beside its shard.
MOST_QUERIES, MOST_TARGETS = 1 << 17, 1 << 19


class ShardedSearcher(Searcher):
    """Point `p` is row `p // shards` of shard `p % shards`, so all shards are equally busy."""

    space: TanimotoSpace

    def __init__(
        self, space: TanimotoSpace, threads: Threads, temp_dir: Folder, remote: ShardRunner
    ) -> None:
        super().__init__(space, threads, temp_dir)
        self.remote = remote

    def search(
        self,
        queries: Ints,
        targets: Ints | None,
        limit: Threshold,
        digest: Digest[T],
        advance: Advance = ignore,
    ) -> Iterator[T]:
        later, others = targets is None, queries if targets is None else targets
        if len(queries) * len(others) <= local.SMALLEST_BLOCK:  # not worth the journey
            yield from super().search(queries, targets, limit, digest, advance)
            return
        rows, shards = self.space.rows, self.remote.shards
        own = [others[others % shards == shard] for shard in range(shards)]
        width = max(1, min(MOST_TARGETS, max(map(len, own))))
        found = self.share_within(queries, others, limit) * width
        rounds = -(-self.remote.workers // shards)  # a task for each thread of a worker
        height = min(
            MOST_QUERIES, int(2 * local.MOST_FOUND / found) + 1, len(queries) // rounds + 1
        )

        def tasks() -> Iterator[tuple[int, tuple[Any, ...]]]:
            for part in slices(len(queries), height):
                ours = queries[part]
                travelling = _squeezed(rows[ours])
                for shard, held in enumerate(own):
                    held = held[held > ours[0]] if later else held
                    for some in slices(len(held), width):
                        block = local.Block(ours, held[some], later)
                        yield (
                            shard,
                            (block, travelling, shards, self.space.bit_order, limit, digest),
                        )

        for results, counts in self.remote.map_on_shards(_search_shard, rows, tasks()):
            self.counts.add(counts)
            advance(counts.asked)
            yield from results


def _squeezed(rows: Words) -> tuple[Array, Array]:
    """Most bytes of a fingerprint are zero: flags for those that are not, and those."""
    flat = rows.view(np.uint8).ravel()
    return np.packbits(filled := flat != 0), flat[filled]


def _search_shard(
    shard: Words,
    block: local.Block,
    travelled: tuple[Array, Array],
    shards: int,
    bit_order: Ints | None,
    limit: Threshold,
    digest: Digest[Any],
) -> tuple[list[Any], PairCounts]:
    points = np.union1d(block.queries, block.targets)
    ours, theirs = (np.searchsorted(points, side) for side in block[:2])
    rows = np.empty((len(points), shard.shape[1]), np.uint64)
    for part in slices(len(theirs), 1 << 12):
        rows[theirs[part]] = shard[block.targets[part] // shards]
    flat = np.zeros(len(ours) * 8 * shard.shape[1], np.uint8)
    flat[np.unpackbits(travelled[0]).view(bool)] = travelled[1]
    rows[ours] = flat.view(np.uint64).reshape(len(ours), -1)
    space = TanimotoSpace(rows, None, bit_order)
    space.compiled = bit_order is not None
    space.prepare()

    def renumbered(chunks: Iterator[Pairs], queries: Ints, targets: Ints) -> Any:
        whole = (Pairs(points[one.queries], points[one.targets], one.distances) for one in chunks)
        return digest(whole, points[queries], points[targets])

    searcher = Searcher(space)
    blocks = searcher.blocks(ours, theirs, block.later, limit)
    return list(searcher.run((one, limit, renumbered) for one in blocks)), searcher.counts

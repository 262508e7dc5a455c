"""MaxMin: again and again, the candidate that is farthest from all that are held."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from chemclassix.runtime.arrays import Ints, slices
from chemclassix.search.protocol import Space
from chemclassix.search.tanimoto import TanimotoSpace

_AT_ONCE = 64


def farthest_first(space: Space, candidates: Ints, held: Ints) -> Iterator[int]:
    """Places in `candidates`, which are points; ties to the lowest place."""
    gaps = np.full(len(candidates), np.inf)
    for point in held:
        np.minimum(gaps, space.distances(np.array([point]), candidates), out=gaps)
    for _ in candidates:
        yield (place := int(gaps.argmax()))
        np.minimum(gaps, space.distances(candidates[[place]], candidates), out=gaps)
        gaps[place] = -1


def many_farthest(space: Space, candidates: Ints, held: Ints, count: int) -> Iterator[int]:
    """The first `count` of `farthest_first`, by the kernel where there is one."""
    if not (space.compiled and isinstance(space, TanimotoSpace)):
        yield from islice(farthest_first(space, candidates, held), count)
        return
    space.prepare()
    from chemclassix.runtime.jit import aligned_words
    from chemclassix.search.kernels.maxmin import pick, slice_all
    from chemclassix.search.kernels.rows import TILE

    rows, words, size = space.rows.view(np.int64).ravel(), space.rows.shape[1], len(candidates)
    held_points = np.concatenate([held, np.zeros(count, np.int64)])
    tiles = aligned_words((len(held_points) // TILE + 1) * (words * TILE + 8))
    scratch = np.empty(64 * words + 8, np.uint32), aligned_words(8)
    state = np.full(size, np.inf), np.zeros(size, np.int64), np.arange(size)
    for part in slices(count, _AT_ONCE):
        picks, tiled = (
            np.empty(part.stop - part.start, np.int64),
            np.sort(held_points[: len(held) + part.start]),
        )
        slice_all(rows, words, tiled, tiles)
        pick(
            rows, words, space.pops, candidates, *state, size - part.start,
            tiled, tiles, *scratch, held_points, picks,
        )  # fmt: skip
        yield from picks.tolist()

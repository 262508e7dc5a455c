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
    from chemclassix.search.kernels.maxmin import pick

    rows, words, size = space.rows.view(np.int64), space.rows.shape[1], len(candidates)
    held_rows = aligned_words((len(held) + count) * words)
    held_rows[: len(held) * words] = rows[held].ravel()
    held_pops = np.concatenate([space.pops[held], np.zeros(count, np.int64)])
    state = np.full(size, np.inf), np.zeros(size, np.int64), np.arange(size)
    for part in slices(count, _AT_ONCE):
        picks, done = np.empty(part.stop - part.start, np.int64), part.start
        pick(
            rows.ravel(), words, space.pops, candidates, *state, size - done,
            held_rows, held_pops, len(held) + done, picks,
        )  # fmt: skip
        yield from picks.tolist()

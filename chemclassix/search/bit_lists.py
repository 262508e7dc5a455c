"""Whether a search should go by lists of rare bits, and how to share those out evenly."""

from itertools import pairwise

import numpy as np

from chemclassix.runtime.arrays import Floats, Ints, Words
from chemclassix.search import bits
from chemclassix.search.bits import Bounds

# Below this many points the lists gain too little to be worth compiling their kernel.
SMALLEST_SPACE = 100_000
# The kernel's offsets into a tile have 16 bits.
MOST_WORDS = 120
_SAMPLE = 256
# In nanoseconds, as measured: a query against one tile, and a point's place in a list.
_PER_COLUMN, _PER_LISTED_TILE, _PER_TARGET, _PER_QUERY = 2.0, 30.0, 2.0, 110.0


def depths(pops: Ints, least_partners: Ints, need: Ints) -> Ints:
    """Among how many of its rarest bits a point must share one with any partner."""
    return pops - need[pops + least_partners] + 1


def costs(
    rows: Words, pops: Ints, queries: Ints, targets: Ints, later: bool, bounds: Bounds
) -> Floats | None:
    """Per bit, the time that its lists would take; None if the plain search is quicker."""
    ours, theirs = (
        some[np.linspace(0, len(some) - 1, _SAMPLE).astype(int)] for some in (queries, targets)
    )
    our_least = np.maximum(pops[ours] if later else bounds.lowest[pops[ours]], pops[targets[0]])
    their_least = np.maximum(bounds.lowest[pops[theirs]], pops[queries[0]])
    lengths = []
    for sample, least, count in (
        (ours, our_least, len(queries)),
        (theirs, their_least, len(targets)),
    ):
        unpacked = bits.unpack(rows[sample])
        early = (
            unpacked.cumsum(axis=1, dtype=np.int16)
            <= depths(pops[sample], least, bounds.need)[:, None]
        )
        lengths.append((unpacked & early).mean(axis=0) * count)
    share = 0.5 if later and queries[-1] >= targets[0] else 1.0
    listed = (
        lengths[0] * (0.7 * share * lengths[1] / 512 + 0.5) * _PER_LISTED_TILE
        + lengths[0] * _PER_QUERY
        + lengths[1] * _PER_TARGET * rows.shape[1]
    )
    misses = np.maximum(pops[ours] - bounds.need[pops[ours] + pops[theirs]], 0).mean()
    plain = share * len(queries) * len(targets) / 512 * (1.4 * misses + 6) * _PER_COLUMN
    return listed if listed.sum() < 0.8 * plain else None


def ranges(costs: Floats, count: int) -> list[range]:
    """At most so many runs of bits that cost about the same."""
    running = costs.cumsum()
    cuts = np.searchsorted(running, running[-1] * np.arange(1, count) / count)
    return [range(*ends) for ends in pairwise(np.unique([0, *cuts, len(costs)]).tolist())]

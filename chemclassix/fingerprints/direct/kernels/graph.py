"""The molecular graph: as a front end writes it down, and as perception works on it."""

from typing import Any, NamedTuple

import numpy as np

from chemclassix.runtime.arrays import Array
from chemclassix.runtime.jit import helper, like

# Past any of these sizes, a record is declined.
MOST_ATOMS = MOST_BONDS = 1000
MOST_NEIGHBOURS = 4
MOST_RINGS, LARGEST_RING = 30, 8
MOST_ENVIRONMENTS, COVER_WORDS = 1 << 13, 1 << 16

NOT_STATED = -1
# Bond orders. AROMATIC is RDKit's number for that bond type; until perception has run, it stands
# for a bond that is written as aromatic.
SINGLE, DOUBLE, TRIPLE, AROMATIC = 1, 2, 3, 12
# In a SMILES, no symbol between two aromatic atoms: aromatic in a ring, and single outside one.
IMPLIED = 13
# What a front end says of a record, and then what the reader says.
DECLINED, WHOLE, FRAGMENTS = range(3)


def _record(size: int, *groups: tuple[type, list[str]]) -> np.dtype[Any]:
    """Numba tests every signed index for being negative, so what serves as one is unsigned."""
    fields = [(name, kind) for kind, names in groups for name in names]
    names, formats = zip(*fields, strict=True)
    return np.dtype({"names": names, "formats": formats, "itemsize": size}, align=True)


# `hydrogens` and `valence` may be NOT_STATED.
_AS_WRITTEN: list[tuple[type, list[str]]] = [
    (np.int16, ["isotope"]),
    (np.uint8, ["element"]),
    (np.int8, ["charge", "hydrogens", "valence", "aromatic"]),
]
WRITTEN_ATOM = _record(8, *_AS_WRITTEN)
WRITTEN_BOND = _record(8, (np.uint16, ["begin", "end"]), (np.int8, ["order"]))


class Written(NamedTuple):
    """The atoms and bonds of many records, one after the other. A declined record has none."""

    atoms: Array
    bonds: Array
    # Per record, and one more: where its atoms and its bonds start.
    first_atom: Array
    first_bond: Array

    @classmethod
    def for_records(cls, count: int, room: int) -> "Written":
        starts = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
        return cls(np.empty(room, WRITTEN_ATOM), np.empty(room, WRITTEN_BOND), *starts)


_PERCEIVED = [
    "degree",
    "removed",  # hydrogen atoms that RDKit would remove
    "deuterium",  # those that it would keep, for their isotope
    "used",  # the orders of its bonds, an aromatic one as 1
    "excess",  # by how much they exceed single bonds
    "aromatic_bonds",
    "outside",  # the element at the end of a multiple bond that is in no ring
    "in_ring",
    "unpaired",  # it is written as aromatic, and needs a double bond
    "electrons",  # what it gives to a ring
]
# These serve whichever walk is under way.
_WALKING: list[tuple[type, list[str]]] = [
    (np.int16, ["visit", "depth", "count"]),
    (np.uint16, ["via", "root"]),
]
ATOM = _record(32, *_AS_WRITTEN, (np.int8, _PERCEIVED), (np.int16, ["fragment"]), *_WALKING)
# `rings` has a bit for each ring that could be aromatic.
BOND = _record(
    16,
    (np.uint16, ["begin", "end"]),
    (np.int32, ["rings"]),
    (np.int8, ["order", "in_ring", "settled"]),
)
RING = _record(8, (np.int32, ["size", "fused_to"]))


class Graph(NamedTuple):
    """Room for one molecule, used again for the next."""

    # One more than can be used, which stays zero.
    atoms: Array
    bonds: Array
    # At `MOST_NEIGHBOURS * atom + k`: its k-th neighbour, and the bond to it.
    neighbours: Array
    edges: Array
    rings: Array
    # At `LARGEST_RING * ring + k`.
    ring_bonds: Array
    queue: Array

    @classmethod
    def blank(cls) -> "Graph":
        return cls(
            np.zeros(MOST_ATOMS + 1, ATOM),
            np.zeros(MOST_BONDS, BOND),
            np.zeros(MOST_NEIGHBOURS * MOST_ATOMS, np.uint16),
            np.zeros(MOST_NEIGHBOURS * MOST_ATOMS, np.uint16),
            np.zeros(MOST_RINGS + 1, RING),
            np.zeros(LARGEST_RING * (MOST_RINGS + 1), np.uint16),
            np.zeros(MOST_ATOMS + 1, np.uint16),
        )


WRITTEN, GRAPH = like(Written.for_records(0, 0)), like(Graph.blank())


@helper
def places(graph: Any, atom: int) -> Any:
    """Where an atom's neighbours and edges are."""
    first = MOST_NEIGHBOURS * atom
    return range(np.uint32(first), np.uint32(first + graph.atoms[atom].degree))

"""From the graphs that a front end wrote down to packed Morgan bits."""

from functools import cache
from typing import Any

import numpy as np
from numba import types
from rdkit import Chem

from chemclassix.fingerprints.direct.kernels import perception
from chemclassix.fingerprints.direct.kernels.aromaticity import mark_aromatic_bonds
from chemclassix.fingerprints.direct.kernels.elements import (
    ELEMENTS,
    ISOTOPES,
    KNOWN,
    UNKNOWN_MASS,
)
from chemclassix.fingerprints.direct.kernels.graph import (
    FRAGMENTS,
    GRAPH,
    MOST_ATOMS,
    WHOLE,
    WRITTEN,
    Graph,
    Written,
)
from chemclassix.fingerprints.direct.kernels.hashing import Environments, set_bits
from chemclassix.fingerprints.direct.kernels.kekule import has_kekule_form
from chemclassix.fingerprints.direct.kernels.parent import parent_fragment
from chemclassix.runtime.arrays import Array
from chemclassix.runtime.jit import BYTE, INT, kernel, like, reads, writes


def fingerprint(written: Written, radius: int, width: int, strip: bool) -> tuple[Array, Array]:
    """A row per record, and whether it is DECLINED (and all zero), WHOLE or in FRAGMENTS."""
    count = len(written.first_atom) - 1
    rows, verdicts = np.zeros((count, (width + 7) // 8), np.uint8), np.zeros(count, np.uint8)
    options = min(radius, MOST_ATOMS), width, int(strip), _mass_shifts()
    _fingerprint(written, *options, Graph.blank(), Environments.blank(), rows.ravel(), verdicts)
    rows[verdicts == 0] = 0
    return rows, verdicts


@cache
def _mass_shifts() -> Array:
    """By element and isotope: its mass less the atomic weight, cut to a whole number."""
    table, shifts = Chem.GetPeriodicTable(), np.full((ELEMENTS, ISOTOPES), UNKNOWN_MASS, np.int8)
    for element, *_ in KNOWN.values():
        weight = table.GetAtomicWeight(element)
        for isotope in range(max(1, int(weight) - 8), int(weight) + 9):
            if mass := table.GetMassForIsotope(element, isotope):
                shifts[element, isotope] = int(mass - weight)
    return shifts.ravel()


@kernel(
    WRITTEN, INT, INT, INT, reads(types.int8),
    GRAPH, like(Environments.blank()), writes(BYTE), writes(BYTE),
)  # fmt: skip
def _fingerprint(
    written: Any, radius: int, width: int, strip: int, mass_shifts: Any,
    graph: Any, room: Any, rows: Any, verdicts: Any,
) -> None:  # fmt: skip
    for record in range(len(verdicts)):
        atoms = written.atoms[written.first_atom[record] : written.first_atom[record + 1]]
        bonds = written.bonds[written.first_bond[record] : written.first_bond[record + 1]]
        count, bond_count = perception.assemble(atoms, bonds, graph)
        fragments = perception.find_ring_bonds(graph, count, bond_count)
        if not count or not perception.add_up_bonds(graph, bond_count):
            continue
        perception.separate_nitro_charges(graph, count)
        if not (
            perception.settle_valences(graph, count)
            and has_kekule_form(graph, count, bond_count)
            and mark_aromatic_bonds(graph, count, bond_count)
        ):
            continue
        parent = parent_fragment(graph, count, fragments) if strip else 0
        row = rows[record * ((width + 7) // 8) :]
        if (parent or not strip) and set_bits(
            graph, count, bond_count, parent, radius, width, mass_shifts, room, row
        ):
            verdicts[record] = WHOLE if fragments == 1 else FRAGMENTS

"""From what was written to what RDKit's sanitising finds: hydrogens, ring bonds and valences."""

from typing import Any

import numpy as np

from chemclassix.fingerprints.direct.kernels.elements import (
    CARBON,
    HIGHEST_CHARGE,
    HYDROGEN,
    LOWEST_CHARGE,
    MOST_VALENCE,
    NITROGEN,
    OUTER,
    OXYGEN,
    PHOSPHORUS,
    SELENIUM,
    SULFUR,
    VALENCE,
)
from chemclassix.fingerprints.direct.kernels.graph import (
    AROMATIC,
    DOUBLE,
    IMPLIED,
    MOST_ATOMS,
    MOST_BONDS,
    MOST_NEIGHBOURS,
    NOT_STATED,
    SINGLE,
    places,
)
from chemclassix.runtime.jit import helper

# An atom's `electrons` if no ring through it is aromatic, and if RDKit had better decide.
NEVER, DOUBTFUL = -1, 100
# What `assemble` has as the number of a hydrogen atom, before and after its bond.
_LOOSE, _BOUND = MOST_ATOMS, MOST_ATOMS + 1


@helper
def assemble(written_atoms: Any, written_bonds: Any, graph: Any) -> tuple[int, int]:
    """The graph without plain hydrogen atoms: its atoms and bonds. No atoms declines."""
    atoms, numbers, count, bond_count = graph.atoms, graph.queue, 0, 0
    for place in range(len(written_atoms)):
        written = written_atoms[place]
        if written.element == HYDROGEN and (
            written.charge or written.aromatic or written.hydrogens > 0 or written.valence >= 0
        ):
            return 0, 0
        if written.element == HYDROGEN and not written.isotope:
            numbers[place] = _LOOSE
            continue
        atoms[count] = atoms[MOST_ATOMS]
        atom = atoms[count]
        atom.element, atom.charge, atom.isotope = written.element, written.charge, written.isotope
        atom.hydrogens, atom.valence = written.hydrogens, written.valence
        atom.aromatic, numbers[place], count = written.aromatic, count, count + 1

    unbound = len(written_atoms) - count
    for place in range(len(written_bonds)):
        written = written_bonds[place]
        a, b = numbers[written.begin], numbers[written.end]
        if max(a, b) >= _LOOSE:
            heavy = min(a, b)
            if heavy >= _LOOSE or max(a, b) == _BOUND or written.order != SINGLE:
                return 0, 0
            if atoms[heavy].removed == MOST_NEIGHBOURS:
                return 0, 0
            numbers[written.end if a == heavy else written.begin] = _BOUND
            atoms[heavy].removed, unbound = atoms[heavy].removed + 1, unbound - 1
            continue
        if a == b or max(atoms[a].degree, atoms[b].degree) == MOST_NEIGHBOURS:
            return 0, 0
        for at in places(graph, b):
            if graph.neighbours[at] == a:
                return 0, 0
        for atom, other in ((a, b), (b, a)):
            at = MOST_NEIGHBOURS * atom + atoms[atom].degree
            graph.neighbours[at], graph.edges[at] = other, bond_count
            atoms[atom].degree += 1
            atoms[atom].deuterium += atoms[other].element == HYDROGEN
        bond = graph.bonds[bond_count]
        bond.begin, bond.end, bond.order = a, b, written.order
        bond.in_ring = bond.rings = bond.settled = 0
        bond_count += 1
    return (0, 0) if unbound else (count, bond_count)


@helper
def find_ring_bonds(graph: Any, count: int, bond_count: int) -> Any:
    """Marks the bonds that are in a ring, and numbers the fragments from 1. Returns how many."""
    atoms, bonds, queue = graph.atoms, graph.bonds, graph.queue
    fragments = tail = 0
    for head in range(count):  # a spanning forest, breadth first
        if head == tail:
            seed = 0
            while atoms[seed].fragment:
                seed += 1
            fragments, queue[tail], tail = fragments + 1, seed, tail + 1
            atoms[seed].fragment, atoms[seed].via = fragments, MOST_BONDS
        here = queue[head]
        for at in places(graph, here):
            other = atoms[graph.neighbours[at]]
            if not other.fragment:
                other.fragment, other.via = fragments, graph.edges[at]
                other.depth, other.root = atoms[here].depth + 1, here
                queue[tail], tail = graph.neighbours[at], tail + 1
    for number in range(bond_count):  # each other bond closes a ring with its path in the forest
        a, b = bonds[number].begin, bonds[number].end
        if (atoms[a].via != number) & (atoms[b].via != number):
            bonds[number].in_ring = 1
            while a != b:
                a, b = (a, b) if atoms[a].depth >= atoms[b].depth else (b, a)
                bonds[atoms[a].via].in_ring, a = 1, atoms[a].root
    return fragments


@helper
def add_up_bonds(graph: Any, bond_count: int) -> Any:
    for number in range(bond_count):
        bond = graph.bonds[number]
        first, second = graph.atoms[bond.begin], graph.atoms[bond.end]
        if bond.order == IMPLIED:
            bond.order = AROMATIC if bond.in_ring else SINGLE
        aromatic = bond.order == AROMATIC
        excess = 0 if aromatic else bond.order - 1
        if (aromatic & (not bond.in_ring)) | (excess * first.aromatic * second.aromatic > 0):
            return False
        for atom, other in ((first, second), (second, first)):
            atom.used += 1 + excess
            atom.excess += excess
            atom.aromatic_bonds += aromatic
            atom.in_ring |= bond.in_ring
            atom.outside = other.element if (excess > 0) & (not bond.in_ring) else atom.outside
    return True


@helper
def separate_nitro_charges(graph: Any, count: int) -> None:
    """N(=O)=O becomes [N+](=O)[O-], as in RDKit's clean-up."""
    chosen: Any
    for number in range(count):
        atom = graph.atoms[number]
        if (atom.used != 5) | (atom.element != NITROGEN):
            continue
        oxygens = chosen = 0
        for at in places(graph, number):
            other = graph.atoms[graph.neighbours[at]]
            plain = not (other.charge or other.isotope) and other.valence == NOT_STATED
            if other.element == OXYGEN and graph.bonds[graph.edges[at]].order == DOUBLE and plain:
                oxygens, chosen = oxygens + (other.degree == 1 and not other.removed), np.int64(at)
        if oxygens == 2 and not atom.charge and not atom.in_ring:
            other = graph.atoms[graph.neighbours[chosen]]
            graph.bonds[graph.edges[chosen]].order = SINGLE
            atom.charge, atom.used, atom.excess = 1, 4, 1
            other.charge, other.used, other.excess = -1, 1, 0


@helper
def _is_common(element: int) -> Any:
    """Whether it is one of the elements that aromatic rings are usually made of."""
    return (CARBON <= element <= OXYGEN) | (element == SULFUR) | (element == SELENIUM)


@helper
def _electrons(atom: Any) -> Any:
    """What a ring atom in its usual valence, with at most three partners, gives to the ring."""
    element = atom.element
    if atom.excess > 1 or not _is_common(element):
        return DOUBTFUL
    neutral = VALENCE[element, -LOWEST_CHARGE, 0]
    spare = neutral - atom.degree - atom.hydrogens + max(OUTER[element] - neutral - atom.charge, 0)
    if atom.outside:  # a more electronegative partner outside the ring takes one
        lead = OUTER[atom.outside] - OUTER[element]
        spare -= lead > 0 or (lead == 0 and atom.outside < element)
    elif spare == 1 and not atom.excess:  # a carbocation
        return 0
    return spare if spare < 2 else 2 - spare % 2


@helper
def settle_valences(graph: Any, count: int) -> Any:
    """Sets each atom's hydrogens and electrons. A radical or a wrong valence declines."""
    for number in range(count):
        atom = graph.atoms[number]
        used = atom.used + atom.removed + max(atom.hydrogens, 0)
        if not LOWEST_CHARGE <= atom.charge <= HIGHEST_CHARGE or used > MOST_VALENCE:
            return False
        usual = VALENCE[atom.element, atom.charge - LOWEST_CHARGE, 0]
        valence = VALENCE[atom.element, atom.charge - LOWEST_CHARGE, used]
        if atom.aromatic:
            if (atom.aromatic_bonds < 2) | (valence != usual) | (not _is_common(atom.element)):
                return False
            if atom.degree + atom.removed + max(atom.hydrogens, 0) > 3:
                return False
            atom.unpaired = (atom.excess == 0) & (used < usual)
            used, atom.excess = used + atom.unpaired, atom.excess + atom.unpaired
        implicit = valence - used
        if implicit < 0 or (implicit and atom.hydrogens != NOT_STATED):
            return False
        if atom.valence != NOT_STATED and (atom.valence != valence or atom.aromatic):
            return False
        if atom.removed and (
            atom.element == HYDROGEN
            # Older RDKits cannot kekulise a mol block's aromatic NH.
            or (atom.aromatic and atom.element != CARBON)
            # RDKit may keep it, for the stereochemistry of an imine or of a hypervalent atom.
            or (atom.excess and atom.degree + atom.removed == 2 and atom.used == 2)
            or (atom.element >= PHOSPHORUS and atom.degree + atom.removed > 2)
        ):
            return False
        if valence != usual and (
            (atom.charge and implicit) or (atom.element == PHOSPHORUS and atom.excess > 1)
        ):
            return False
        if atom.element == HYDROGEN and not atom.degree:
            return False
        atom.hydrogens = max(atom.hydrogens, 0) + atom.removed + implicit
        flat = atom.in_ring & (atom.degree + atom.hydrogens <= 3) & (valence == usual)
        atom.electrons = _electrons(atom) if flat else NEVER
    return True

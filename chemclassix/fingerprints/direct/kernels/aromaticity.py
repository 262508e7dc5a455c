"""RDKit's default model: 4n + 2 electrons around a ring, or around rings that are fused."""

from typing import Any

from chemclassix.fingerprints.direct.kernels.graph import (
    AROMATIC,
    LARGEST_RING,
    MOST_RINGS,
    SINGLE,
    places,
)
from chemclassix.fingerprints.direct.kernels.kekule import is_never_double
from chemclassix.fingerprints.direct.kernels.perception import DOUBTFUL, NEVER
from chemclassix.runtime.jit import helper

# RDKit tries up to six rings together. We try every choice from a system of up to twelve.
_MOST_TOGETHER, _LARGEST_SYSTEM = 6, 12


@helper
def _is_flat(graph: Any, bond: Any) -> Any:
    ends = min(graph.atoms[bond.begin].electrons, graph.atoms[bond.end].electrons)
    return bond.in_ring & (ends != NEVER)


@helper
def _count_cycles(graph: Any, count: int, bond_count: int) -> Any:
    """How many independent rings the atoms that could be aromatic form."""
    atoms, cycles = graph.atoms, 0
    for number in range(count):
        atoms[number].root = number
    for number in range(bond_count):
        bond = graph.bonds[number]
        if _is_flat(graph, bond):
            a, b = bond.begin, bond.end
            while atoms[a].root != a:
                a = atoms[a].root
            while atoms[b].root != b:
                b = atoms[b].root
            cycles, atoms[b].root = cycles + (a == b), a
    return cycles


@helper
def _trace_ring(graph: Any, number: int, ring: int) -> Any:
    """Lists the smallest ring through a bond, if it is small, flat and the only one of its size.

    Such a ring is in every smallest set of rings, whichever RDKit picks. Returns its size, or 0.
    """
    atoms, queue, visit = graph.atoms, graph.queue, number + 1
    goal = atoms[graph.bonds[number].end]
    queue[0], head, tail = graph.bonds[number].begin, 0, 1
    start = atoms[queue[0]]
    start.visit, start.via, start.depth, start.count = visit, number, 1, 1
    while head < tail:
        here = atoms[queue[head]]
        if here.depth == LARGEST_RING or (goal.visit == visit and here.depth == goal.depth):
            break
        for at in places(graph, queue[head]):
            other, edge = atoms[graph.neighbours[at]], graph.edges[at]
            if (edge != number) & (edge != here.via) & graph.bonds[edge].in_ring:
                if other.visit != visit:
                    other.visit, other.via, other.root = visit, edge, queue[head]
                    other.depth, other.count = here.depth + 1, here.count
                    queue[tail], tail = graph.neighbours[at], tail + 1
                elif other.depth > here.depth:
                    other.count += here.count
        head += 1
    if goal.visit != visit or goal.count > 1:
        return 0
    here = goal
    for step in range(goal.depth):
        if here.electrons == NEVER:
            return 0
        graph.ring_bonds[LARGEST_RING * ring + step], here = here.via, atoms[here.root]
    return goal.depth


@helper
def _bonds_of(graph: Any, ring: int) -> Any:
    return range(LARGEST_RING * ring, LARGEST_RING * ring + graph.rings[ring].size)


@helper
def _find_rings(graph: Any, bond_count: int, cycles: int) -> Any:
    """Whether `cycles` rings were found, of which no two share more than one bond."""
    found = 0
    for number in range(bond_count):
        if found == cycles:
            break
        # A bond of a known ring has that one, or a smaller one, as its smallest.
        if graph.bonds[number].rings or not _is_flat(graph, graph.bonds[number]):
            continue
        ring = graph.rings[found]
        ring.size, ring.fused_to = _trace_ring(graph, number, found), 0
        for at in _bonds_of(graph, found):
            bond = graph.bonds[graph.ring_bonds[at]]
            if ring.fused_to & bond.rings:
                return False
            ring.fused_to |= bond.rings
            bond.rings |= 1 << found
        for other in range(found):
            graph.rings[other].fused_to |= (ring.fused_to >> other & 1) << found
        found += ring.size > 0
    return found == cycles


@helper
def _try_together(graph: Any, chosen: int, first: int, last: int) -> Any:
    """Settles the outline of the chosen rings if it is aromatic. Returns its electrons."""
    twice = 0  # each atom of the outline ends two of its bonds
    for settling in range(2):
        for ring in range(first, last):
            for at in _bonds_of(graph, ring):
                bond = graph.bonds[graph.ring_bonds[at]]
                if bond.rings & chosen == 1 << ring:
                    bond.settled |= settling
                    if not settling:
                        twice += graph.atoms[bond.begin].electrons + graph.atoms[bond.end].electrons
        if twice % 8 != 4:
            break
    return twice // 2


@helper
def _system(graph: Any, ring: int, among: int, rings: int) -> tuple[int, int]:
    """The rings of `among` that are fused to `ring`, directly or not, and their number."""
    system, before, size = 1 << ring, 0, 0
    while system != before:
        before, size = system, 0
        for other in range(rings):
            if system >> other & 1:
                system, size = system | (graph.rings[other].fused_to & among), size + 1
    return system, size


@helper
def mark_aromatic_bonds(graph: Any, count: int, bond_count: int) -> Any:
    cycles = _count_cycles(graph, count, bond_count)
    if cycles > MOST_RINGS or not _find_rings(graph, bond_count, cycles):
        return False
    left = 0  # the fused rings that are not aromatic on their own
    for ring in range(cycles):
        electrons = _try_together(graph, 1 << ring, ring, ring + 1)
        if electrons >= DOUBTFUL:
            return False
        left |= ((electrons % 4 != 2) & (graph.rings[ring].fused_to != 0)) << ring
    for ring in range(cycles):
        if left >> ring & 1:
            system, size = _system(graph, ring, -1, cycles)
            if size > _LARGEST_SYSTEM:
                return False
            chosen, left = system, left & ~system
            while chosen:
                lowest = 0
                while not chosen >> lowest & 1:
                    lowest += 1
                connected, size = _system(graph, lowest, chosen, cycles)
                if connected == chosen and 1 < size <= _MOST_TOGETHER:
                    _try_together(graph, chosen, lowest, cycles)
                chosen = (chosen - 1) & system

    for number in range(bond_count):
        bond = graph.bonds[number]
        if (bond.order == AROMATIC) & (not bond.settled):
            if not is_never_double(graph, number):  # its order depends on RDKit's Kekulé form
                return False
            bond.order = SINGLE
    for number in range(bond_count):
        bond = graph.bonds[number]
        bond.order = AROMATIC if bond.settled else bond.order
    return True

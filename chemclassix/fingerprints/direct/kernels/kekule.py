"""Bonds that are written as aromatic: RDKit rejects them unless they have a Kekulé form."""

from typing import Any

from chemclassix.fingerprints.direct.kernels.graph import AROMATIC, DOUBLE, SINGLE, places
from chemclassix.runtime.jit import helper


@helper
def has_kekule_form(graph: Any, count: int, bond_count: int) -> Any:
    """Pairs off the atoms that need a double bond, forced choices first. A miss only declines.

    A bond that is the same in every Kekulé form, as far as the forced choices show, gets its order.
    """
    atoms, bonds, forced = graph.atoms, graph.bonds, graph.queue
    for number in range(bond_count):
        bond = bonds[number]
        first, second = atoms[bond.begin], atoms[bond.end]
        free = (bond.order == AROMATIC) & (first.unpaired & second.unpaired)
        bond.order = SINGLE if (bond.order == AROMATIC) & (not free) else bond.order
        first.count += free
        second.count += free
    waiting, following, certain = 0, 0, True
    for number in range(count):
        forced[waiting] = number
        waiting += atoms[number].count == 1
    while waiting or following < count:
        if waiting:
            waiting -= 1
            here = forced[waiting]
        else:
            here, following = following, following + 1
        if not atoms[here].unpaired:
            continue
        partner, chosen, certain = -1, -1, certain and not following
        for at in places(graph, here):
            if (bonds[graph.edges[at]].order == AROMATIC) & atoms[graph.neighbours[at]].unpaired:
                partner, chosen = graph.neighbours[at], graph.edges[at]
        if partner < 0:
            return False
        atoms[here].unpaired = atoms[partner].unpaired = 0
        for paired in (here, partner):
            for at in places(graph, paired):
                other = atoms[graph.neighbours[at]]
                free = (bonds[graph.edges[at]].order == AROMATIC) & other.unpaired
                other.count -= free
                forced[waiting] = graph.neighbours[at]
                waiting += free & (other.count == 1)
                if certain & free:
                    bonds[graph.edges[at]].order = SINGLE
        if certain:
            bonds[chosen].order = DOUBLE
    return True


@helper
def is_never_double(graph: Any, number: int) -> Any:
    """Whether the bond is the only way out of a part whose atoms pair off among themselves."""
    atoms, queue, visit = graph.atoms, graph.queue, -1 - number
    queue[0], head, tail = graph.bonds[number].begin, 0, 1
    atoms[queue[0]].visit = visit
    while head < tail:
        for at in places(graph, queue[head]):
            other, edge = graph.neighbours[at], graph.edges[at]
            if (
                edge != number
                and graph.bonds[edge].order == AROMATIC
                and atoms[other].visit != visit
            ):
                atoms[other].visit, queue[tail], tail = visit, other, tail + 1
        head += 1
    return tail % 2 == 0 and atoms[graph.bonds[number].end].visit != visit

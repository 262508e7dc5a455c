"""`strip_salts`: the records that RDKit's `FragmentParent` only takes the largest fragment of.

It also rewrites sulfoxides, recombines and shifts conjugated charges, and moves protons from
stronger acids to the anions of weaker ones. A record with a group that may be touched is declined.
"""

from typing import Any

from chemclassix.fingerprints.direct.kernels.elements import CARBON, NITROGEN, OXYGEN, SULFUR
from chemclassix.fingerprints.direct.kernels.graph import places
from chemclassix.runtime.jit import helper


@helper
def _is_left_alone(graph: Any, count: int) -> Any:
    acid_anion = mineral_acid = conjugated_cation = iminium = donor = cumulated = False
    for number in range(count):
        atom = graph.atoms[number]
        element, opposite, partner = atom.element, False, atom
        for at in places(graph, number):
            partner = graph.atoms[graph.neighbours[at]]
            opposite |= partner.charge * atom.charge < 0 and min(partner.degree, atom.degree) == 1
        protic = atom.hydrogens + atom.deuterium > 0
        if not atom.charge:
            if element == SULFUR and atom.excess and atom.degree + atom.hydrogens == 3:
                return False
            donor |= protic and element != CARBON
            mineral_acid |= protic and element == OXYGEN and partner.element > OXYGEN
        elif not atom.degree:  # an ion: of a metal, of a halogen, or ammonium
            if atom.charge < 0 and protic:
                return False
        elif opposite:  # a nitro group, an oxide or an azide
            if protic or not (NITROGEN <= element <= OXYGEN or element == SULFUR):
                return False
            if element == SULFUR and atom.charge < 0:  # older RDKits recombine it
                return False
            cumulated |= atom.excess > 1
            conjugated_cation |= element == OXYGEN and atom.charge > 0
            if atom.charge > 0 and atom.excess and atom.outside == 0 and not atom.aromatic:
                iminium = True
        elif atom.charge > 0:
            if element != NITROGEN:
                return False
            conjugated_cation |= atom.excess > 0
            iminium |= atom.excess > 0 and not protic
        elif element == OXYGEN and partner.outside == OXYGEN and not partner.in_ring:
            if partner.element != CARBON and partner.element != SULFUR:
                return False
            acid_anion = True
        else:
            return False
    if (iminium and donor) or (cumulated and conjugated_cation):
        return False
    return not (acid_anion and (mineral_acid or conjugated_cation))


@helper
def parent_fragment(graph: Any, count: int, fragments: int) -> Any:
    """The fragment with the most atoms, hydrogens included. 0 declines."""
    if not _is_left_alone(graph, count):
        return 0
    parent = most = 0
    for fragment in range(1, fragments + 1):
        size, organic = 0, fragments == 1
        for number in range(count):
            atom = graph.atoms[number]
            if atom.fragment == fragment:
                size, organic = size + 1 + atom.hydrogens, organic or atom.element == CARBON
        if size >= most:
            parent, most = fragment if organic and size > most else 0, size
    return parent

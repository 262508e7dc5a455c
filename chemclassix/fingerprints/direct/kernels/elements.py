"""The elements, charges and valences that the direct reader takes on."""

import numpy as np

from chemclassix.runtime.arrays import Array

HYDROGEN, CARBON, NITROGEN, OXYGEN, PHOSPHORUS, SULFUR, SELENIUM = 1, 6, 7, 8, 15, 16, 34

# Symbol: atomic number, outer electrons, and per charge the valences, the usual one first.
_HALOGEN = {0: (1,), -1: (0,)}
_CHALCOGEN = {0: (2, 4, 6), 1: (3, 5), -1: (1,)}
KNOWN: dict[str, tuple[int, int, dict[int, tuple[int, ...]]]] = {
    "H": (1, 1, {0: (1,)}),
    "B": (5, 3, {0: (3,), -1: (4,)}),
    "C": (6, 4, {0: (4,), 1: (3,), -1: (3,)}),
    "N": (7, 5, {0: (3,), 1: (4,), -1: (2,)}),
    "O": (8, 6, {0: (2,), 1: (3,), -1: (1,)}),
    "F": (9, 7, dict(_HALOGEN)),
    "Si": (14, 4, {0: (4,)}),
    "P": (15, 5, {0: (3, 5), 1: (4,)}),
    "S": (16, 6, dict(_CHALCOGEN)),
    "Cl": (17, 7, dict(_HALOGEN)),
    "Se": (34, 6, dict(_CHALCOGEN)),
    "Br": (35, 7, dict(_HALOGEN)),
    "I": (53, 7, dict(_HALOGEN)),
    # Metals only as free ions.
    "Li": (3, 1, {1: (0,)}),
    "Na": (11, 1, {1: (0,)}),
    "K": (19, 1, {1: (0,)}),
    "Mg": (12, 2, {2: (0,)}),
    "Ca": (20, 2, {2: (0,)}),
    "Zn": (30, 2, {2: (0,)}),
}
ELEMENTS = 64
LOWEST_CHARGE, HIGHEST_CHARGE = -1, 2
CHARGES = HIGHEST_CHARGE - LOWEST_CHARGE + 1
MOST_VALENCE = 6
ISOTOPES = 256
UNKNOWN_MASS = -128


def _tables() -> tuple[Array, Array, Array]:
    numbers, outer = np.zeros((26, 27), np.int8), np.zeros(ELEMENTS, np.int8)
    valences = np.full((ELEMENTS, CHARGES, MOST_VALENCE + 1), -1, np.int8)
    for symbol, (number, electrons, by_charge) in KNOWN.items():
        numbers[ord(symbol[0]) - ord("A"), ord(symbol[1]) - ord("a") + 1 if symbol[1:] else 0] = (
            number
        )
        outer[number] = electrons
        for charge, allowed in by_charge.items():
            for valence in reversed(allowed):
                valences[number, charge - LOWEST_CHARGE, : valence + 1] = valence
    return numbers, outer, valences


# By first letter from 0 and second letter from 1: the atomic number, or 0.
# By atomic number: the outer electrons.
# By atomic number, charge and bonds in use: the lowest valence that holds them, or -1.
NUMBER, OUTER, VALENCE = _tables()

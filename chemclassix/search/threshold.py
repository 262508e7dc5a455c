"""Inclusive distance limits, held as exact fractions."""

import math
import numbers
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from chemclassix.errors import InputError, InputTypeError


@dataclass(frozen=True)
class Threshold:
    value: Fraction
    # RDKit's Butina tests `1 - similarity <= cutoff` in floating point, rounding and all.
    floating: bool = False

    def __float__(self) -> float:
        return float(self.value)

    def padded(self, tolerance: float = 1e-12) -> float:
        """The limit for distances that were themselves computed in floating point."""
        return float(self.value) * (1 + tolerance)


def as_typed(number: object, name: str) -> Fraction:
    """The number that was meant: 0.3 for `0.3`, `1 - 0.7` and `np.float32(0.3)` alike."""
    if isinstance(number, bool) or not isinstance(number, numbers.Real | Decimal):
        raise InputTypeError(f"{name} must be a number, not {number!r}")
    value = float(number)
    if not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}")
    if isinstance(number, Fraction | Decimal):
        return Fraction(number)
    with np.errstate(over="ignore"):
        single = np.float32(value)
    from_single = float(single) == value and len(repr(value)) > 12
    tolerance = 4e-7 if from_single else 1e-14
    simple = Fraction(value).limit_denominator(1000)
    if abs(simple - Fraction(value)) <= tolerance * abs(value):
        return simple
    return Fraction(str(single) if from_single else f"{value:.14g}")

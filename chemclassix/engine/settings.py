"""The parameters of a run, checked once."""

import numbers
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from chemclassix.errors import InputError, InputTypeError
from chemclassix.search.protocol import Space
from chemclassix.search.threshold import Threshold, as_typed

Method = Literal["classix", "butina"]
Tiebreak = Literal["input", "structure"]
Outliers = Literal["reassign", "label"]

DEFAULT_SCALE = Fraction(3, 2)
# Past this Tanimoto distance, unrelated molecules link by chance.
CHANCE_DISTANCE = Fraction(7, 10)


@dataclass(frozen=True)
class Settings:
    radius: Threshold
    method: Method = "classix"
    min_pts: int = 1
    merge_scale: Fraction | None = None
    chain_guard: bool | None = None
    tiebreak: Tiebreak = "input"
    outliers: Outliers = "reassign"

    @classmethod
    def checked(
        cls,
        radius: Any,
        *,
        below_one: bool,
        method: Method = "classix",
        min_pts: Any = 1,
        merge_scale: Any = None,
        chain_guard: Any = None,
        tiebreak: Tiebreak = "input",
        outliers: Outliers = "reassign",
    ) -> "Settings":
        one_of("method", method, "classix", "butina")
        one_of("tiebreak", tiebreak, "input", "structure")
        one_of("outliers", outliers, "reassign", "label")
        exact = as_typed(radius, "radius")
        if below_one and not 0 <= exact < 1:
            raise InputError(
                f"radius must be at least 0 and below 1, not {radius}: "
                "it is a Tanimoto distance, 1 - similarity"
            )
        if exact < 0:
            raise InputError(f"radius must be at least 0, not {radius}")
        scale = None if merge_scale is None else as_typed(merge_scale, "merge_scale")
        if scale is not None and scale < 0:
            raise InputError(f"merge_scale must be at least 0, not {merge_scale}")
        if not isinstance(chain_guard, bool | np.bool_ | None):
            raise InputTypeError(f"chain_guard must be True or False, not {chain_guard!r}")
        fewest = max(1, whole_number("min_pts", min_pts, 0))
        guard = None if chain_guard is None else bool(chain_guard)
        if method == "classix":
            return cls(Threshold(exact), method, fewest, scale, guard, tiebreak, outliers)
        if fewest > 1 or scale is not None or guard is False or tiebreak != "input":
            raise InputError(
                "min_pts, merge_scale, chain_guard and tiebreak belong to method 'classix'; "
                "method 'butina' has only the radius"
            )
        return cls(Threshold(Fraction(float(radius)), floating=True), method)

    def merge_distance(self, space: Space) -> Threshold:
        radius = self.radius.value
        if self.method == "butina":
            return self.radius
        if self.merge_scale is not None:
            return Threshold(self.merge_scale * radius)
        if space.bounded:
            return Threshold(min(DEFAULT_SCALE * radius, max(radius, CHANCE_DISTANCE)))
        return Threshold(DEFAULT_SCALE * radius)

    def guarded(self, space: Space) -> bool:
        if self.method == "butina":
            return False
        return space.guarded_by_default if self.chain_guard is None else self.chain_guard


def one_of(name: str, value: object, *allowed: str) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")


def whole_number(name: str, value: object, lowest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < lowest:
        raise InputError(f"{name} must be a whole number of at least {lowest}, not {value!r}")
    return int(value)

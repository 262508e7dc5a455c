"""The parameters of a run, checked once."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, Literal, get_args

import numpy as np

from chemclassix.errors import InputError, InputTypeError
from chemclassix.search.protocol import Space
from chemclassix.search.threshold import Threshold, as_typed

Method = Literal["classix", "butina", "series"]
Tiebreak = Literal["input", "structure"]
Outliers = Literal["reassign", "label"]
Check = Callable[[str, object], object]

DEFAULT_SCALE = Fraction(3, 2)
# Past this Tanimoto distance, unrelated molecules link by chance.
CHANCE_DISTANCE = Fraction(7, 10)
# The series method's arrows reach so many radii. Its constant stands where modularity has the
# graph's total weight, so that adding unrelated molecules changes no cluster.
SERIES_SCALE, SERIES_CONSTANT = Fraction(5, 4), 60_000


def one_of(name: str, value: object, *allowed: str) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")


def whole_number(name: str, value: object, lowest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < lowest:
        raise InputError(f"{name} must be a whole number of at least {lowest}, not {value!r}")
    return int(value)


def _choice(choices: Any) -> Check:
    def check(name: str, value: object) -> object:
        one_of(name, value, *get_args(choices))
        return value

    return check


def _count(name: str, value: object) -> int:
    return max(1, whole_number(name, value, 0))


def _scale(name: str, value: object) -> Fraction | None:
    if value is not None and as_typed(value, name) < 0:
        raise InputError(f"{name} must be at least 0, not {value}")
    return None if value is None else as_typed(value, name)


def _switch(name: str, value: object) -> bool | None:
    if not isinstance(value, bool | np.bool_ | None):
        raise InputTypeError(f"{name} must be True or False, not {value!r}")
    return None if value is None else bool(value)


def checked_radius(radius: object, *, below_one: bool = True) -> Threshold:
    exact = as_typed(radius, "radius")
    if below_one and not 0 <= exact < 1:
        whole = "; the Morgan radius is fp_radius (--fp-radius)" * (exact.denominator == 1)
        raise InputError(
            f"radius must be at least 0 and below 1, not {radius}: "
            f"it is a Tanimoto distance, 1 - similarity{whole}"
        )
    if exact < 0:
        raise InputError(f"radius must be at least 0, not {radius}")
    return Threshold(exact)


@dataclass(frozen=True)
class Settings:
    """A line here is an option of every call, and is saved with the result."""

    radius: Threshold
    method: Annotated[Method, _choice(Method)] = "classix"
    min_pts: Annotated[int, _count] = 1
    merge_scale: Annotated[Fraction | None, _scale] = None
    chain_guard: Annotated[bool | None, _switch] = None
    tiebreak: Annotated[Tiebreak, _choice(Tiebreak)] = "input"
    outliers: Annotated[Outliers, _choice(Outliers)] = "reassign"

    @classmethod
    def checked(cls, radius: Any, *, below_one: bool, **options: Any) -> "Settings":
        for name, value in options.items():
            options[name] = cls.__annotations__[name].__metadata__[0](name, value)
        given = cls(checked_radius(radius, below_one=below_one), **options)
        merges = given.merge_scale is not None or given.chain_guard is False
        if given.method == "series" and merges:
            raise InputError(
                "merge_scale and chain_guard belong to method 'classix'; "
                "method 'series' joins groups by their members' neighbours"
            )
        if given.method != "butina":
            return given
        if merges or given.min_pts > 1 or given.tiebreak != "input":
            raise InputError(
                "min_pts, merge_scale, chain_guard and tiebreak belong to method 'classix'; "
                "method 'butina' has only the radius"
            )
        return cls(Threshold(Fraction(float(radius)), floating=True), given.method)

    @property
    def arrow_distance(self) -> Threshold:
        return Threshold(SERIES_SCALE * self.radius.value)

    def merge_distance(self, space: Space) -> Threshold:
        radius = self.radius.value
        if self.method == "butina":
            return self.radius
        if self.method == "series":
            return self.arrow_distance
        if self.merge_scale is not None:
            return Threshold(self.merge_scale * radius)
        if space.bounded:
            return Threshold(min(DEFAULT_SCALE * radius, max(radius, CHANCE_DISTANCE)))
        return Threshold(DEFAULT_SCALE * radius)

    def guarded(self, space: Space) -> bool:
        if self.method != "classix":
            return False
        return space.guarded_by_default if self.chain_guard is None else self.chain_guard

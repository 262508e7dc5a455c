"""Measured values as people write them: with qualifiers, decimal commas and units."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from chemclassix.engine.settings import one_of
from chemclassix.errors import InputError
from chemclassix.runtime.arrays import Array, Floats

Better = Literal["high", "low"]

_VALUE = re.compile(
    r"['\"]?(<=|>=|<<|>>|[<>≤≥~≈=])?['\"]?\s*([-+]?(?:\d(?:[\d.,]|[ '](?=\d{3}\b))*|[.,]\d+))"
    r"([eE][-+]?\d+)?\s*(%|[pnuµμm]?M|[nuµμm]?g/m?[lL])?"
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_SIDES = {"<": -1, "<=": -1, "<<": -1, "≤": -1, ">": 1, ">=": 1, ">>": 1, "≥": 1}
_MOLAR = {"M": 1.0, "mM": 1e-3, "uM": 1e-6, "µM": 1e-6, "μM": 1e-6, "nM": 1e-9, "pM": 1e-12}
_BLANKS = ("", "None", "nan", "NaN", "<NA>", "NaT")
_CONCENTRATION = re.compile(
    r"(?<![a-z])((ic|ec|ac|gi|cc|ld|xc)[ _]?\d\d|k[id]|mic|[nuµμ]m)(?![a-z])"
)
_LOGARITHM = re.compile(r"(?<![a-z])(p[ _]?([a-z]c\d\d|k[id])|log)")


@dataclass(frozen=True)
class Activity:
    name: str
    # NaN where there is none. A qualified value stands at its bound.
    values: Floats
    # -1 for "<", 1 for ">", else 0.
    sides: Array
    better: Better
    log: bool
    # What was left out, or converted.
    remarks: tuple[str, ...]

    @property
    def goodness(self) -> Floats:
        """Highest is best, and a bound lies just to its side of the same number."""
        nudged = np.nextafter(self.values, np.where(self.sides > 0, np.inf, -np.inf))
        return np.where(self.sides != 0, nudged, self.values) * (1 if self.better == "high" else -1)

    @property
    def in_logs(self) -> Floats:
        if self.log:
            return self.values
        return np.log10(np.where(self.values > 0, self.values, np.nan))

    @property
    def rule(self) -> str:
        """How it counts, in a sentence or two."""
        scale = "differences count as they are" if self.log else "differences count as ratios"
        text = f"{self.name}: {self.better} is good, and {scale}."
        if qualified := np.count_nonzero(self.sides):
            text += (
                f" Values with < or > ({qualified:,}) count at their bound, and make a cliff "
                "only if it is one whatever the true value."
            )
        return text

    def qualifier(self, position: int) -> str:
        return ("", ">", "<")[self.sides[position]]


def read_all(given: Any, count: int, better: Any = None, log: Any = None) -> list[Activity]:
    """One column, or a mapping or DataFrame of them. `better` and `log` may be mappings too."""
    columns = named_columns(given, "activity")
    for option in (better, log):
        if isinstance(option, Mapping) and (odd := set(option) - set(columns)):
            raise InputError(f"there is no activity called {odd.pop()!r}")

    def own(option: Any, name: str) -> Any:
        return option.get(name) if isinstance(option, Mapping) else option

    return [
        read(column, count, name, own(better, name), own(log, name))
        for name, column in columns.items()
    ]


def named_columns(given: Any, default: str) -> dict[str, Any]:
    if given is None:
        return {}
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        names = (
            given if isinstance(given, Mapping) else getattr(given, "column_names", given.columns)
        )
        return {str(name): given[name] for name in names}
    name = getattr(given, "name", None)
    return {default if name in (None, "") else str(name): given}


def per_input(given: Any, count: int, what: str) -> list[Any]:
    """Read by position, whatever index it has."""
    way = next((way for way in ("to_pylist", "tolist") if hasattr(given, way)), None)
    is_column = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    if is_column and getattr(given, "ndim", 1) == 1:
        values: list[Any] = getattr(given, way)() if way else list(given)
        if len(values) == count:
            return values
    raise InputError(f"{what} must have one value for each of the {count:,} inputs")


def is_blank(value: object) -> bool:
    return str(value).strip() in _BLANKS


def read(
    given: Any,
    count: int,
    name: str,
    better: Better | None = None,
    log: bool | None = None,
    *,
    only_ranked: bool = False,
) -> Activity:
    """Unless told, a concentration such as IC50 is better low and linear; all else high and log.

    Values that are `only_ranked` may be infinite.
    """
    cells = per_input(given, count, f"the activity {name!r}")
    values, sides, remarks = np.full(count, np.nan), np.zeros(count, np.int8), []
    texts = {}
    for at, cell in enumerate(cells):
        if isinstance(cell, float | int):
            values[at] = cell
        elif not is_blank(cell):
            texts[at] = str(cell).strip().replace("\N{MINUS SIGN}", "-").replace("\xa0", " ")
    found = {at: match for at, text in texts.items() if (match := _VALUE.fullmatch(text))}
    digits = [match[2] for match in found.values()]
    # "1,234" is decided by the rest of its column.
    decimal_commas = any(
        one.count(",") == 1 and one.rfind(",") > one.rfind(".") and not _THOUSANDS.fullmatch(one)
        for one in digits
    )
    units = Counter(match[4] for match in found.values() if match[4])
    unit = units.most_common(1)[0][0] if units else None
    for at, match in found.items():
        factor = (
            1.0
            if match[4] in (None, unit)
            else _MOLAR.get(match[4], np.nan) / _MOLAR.get(unit or "", np.nan)
        )
        values[at] = _number(match[2], match[3] or "", decimal_commas, bool(match[1])) * factor
        sides[at] = _SIDES.get(match[1], 0)
    if not only_ranked:
        texts |= {at: str(cells[at]) for at in np.flatnonzero(np.isinf(values)).tolist()}
        values[np.isinf(values)] = np.nan
    sides[np.isnan(values)] = 0
    if len(units) > 1:
        remarks.append(f"The values of {name} are converted to {unit}.")
    if unread := [text for at, text in texts.items() if np.isnan(values[at])]:
        if np.isnan(values).all():
            raise InputError(
                f"the activity {name!r} has no numbers, only such as {unread[0][:60]!r}"
            )
        remarks.append(
            f"Of the values of {name}, {len(unread):,} are left out as not numbers, "
            f"such as {unread[0][:60]!r}."
        )
    lower = name.lower()
    potency = (_CONCENTRATION.search(lower) or unit in _MOLAR) and not _LOGARITHM.search(lower)
    better = better or ("low" if potency else "high")
    one_of("better", better, "high", "low")
    log = not potency if log is None else bool(log)
    if not log and (count := int(np.count_nonzero(values <= 0))):
        remarks.append(f"Of the values of {name}, {count:,} are not above 0, and make no cliff.")
    return Activity(name, values, sides, better, log, tuple(remarks))


def _number(digits: str, exponent: str, decimal_commas: bool, qualified: bool) -> float:
    digits = digits.replace(" ", "").replace("'", "")
    round_bound = qualified and digits.endswith(",000")  # as in >10,000
    if _THOUSANDS.fullmatch(digits) and (
        not decimal_commas or round_bound or digits.count(",") > 1
    ):
        digits = digits.replace(",", "")
    elif digits.rfind(",") > digits.rfind("."):
        digits = digits.replace(".", "").replace(",", ".")
    elif _THOUSANDS.fullmatch(digits.partition(".")[0]):
        digits = digits.replace(",", "")
    try:
        return float(digits + exponent)
    except ValueError:
        return np.nan

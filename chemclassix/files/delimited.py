"""CSV, TSV and SMILES files: text that is read in every dialect to see which one fits."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from chemclassix.errors import InputError
from chemclassix.files import cells, datawarrior, text
from chemclassix.files.dialects import (
    SEPARATORS,
    SMILES_LAST,
    Dialect,
    OpenQuote,
    Separated,
    Spaced,
)
from chemclassix.files.headers import structure_rank
from chemclassix.files.layout import Layout, evidence
from chemclassix.files.records import ReadOptions
from chemclassix.files.streams import Source
from chemclassix.files.structure_column import SAMPLE_ROWS
from chemclassix.files.tables import SAMPLE_BYTES, Rows, Sample, TableReader, sample_of

SMILES_SUFFIXES = (".smi", ".smiles", ".cxsmi", ".cxsmiles", ".ism", ".can")
_USUAL = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
# A separator that is on every line wins with this share of the molecules that another finds:
# cutting at spaces too would find the first half of a cell that has two.
ENOUGH = 0.6


class DelimitedReader(TableReader):
    def __init__(self, source: Source, options: ReadOptions, start: str) -> None:
        super().__init__(source, options)
        self._is_dwar = start.startswith(datawarrior.START)
        self._names_may_follow = source.suffix in SMILES_SUFFIXES
        if self._is_dwar:
            source.note("skipped DataWarrior's header and footer")
        head = self._head()
        lines = text.split_lines(head)
        self._dialect, sample = self._best_reading(head, [one for one in lines if one.strip()])
        spaced = isinstance(self._dialect, Spaced) and not self._dialect.quotes
        smiles_file = self._names_may_follow or (spaced and source.suffix not in _USUAL)
        layout = self._found_layout(sample, smiles_file=smiles_file and self._starts_right(sample))
        if isinstance(self._dialect, Spaced):
            sampled = [lines[number - 1] for number in sample[0][layout.titles :]]
            self._dialect = self._dialect.fitted(layout, sampled)
            if layout.header and len(layout.header) == 1:
                layout = replace(layout, name=1 if max(map(len, sample[1])) > 1 else None)
            elif layout.header and not layout.row_names:
                sample = _sample(self._dialect, head)
                layout = self._found_layout(sample, smiles_file=smiles_file)
        self._has_comments = smiles_file and layout.structure == 0
        self._kinds = _kinds_by_column(sample, layout)
        self.choices.append(str(self._dialect))
        self._settle(sample[0], layout)

    def _starts_right(self, sample: Sample) -> bool:
        """Without a suffix to say so, lines such as `C 1.5` and `N 2.0` are no SMILES file."""
        firsts = [row[0] for row in sample[1] if not row[0].startswith("#")]
        distinct = len(set(firsts)) == len(firsts) and all(map(cells.likeness, firsts))
        return self._names_may_follow or distinct or evidence(sample[1])[0] > 0

    def _chunks(self) -> Iterator[text.Chunk]:
        chunks = text.chunks(self.source, self.options.encoding)
        return datawarrior.table_only(chunks) if self._is_dwar else chunks

    def _head(self) -> str:
        head = ""
        for _, chunk in self._chunks():
            head += chunk
            rows = len(re.findall(r"[^\r\n]+", head))
            if rows > 5 * SAMPLE_ROWS or len(head) > SAMPLE_BYTES // 2:
                break
        return head

    def _dialects(self, lines: list[str]) -> dict[Dialect, bool]:
        """In order of preference, each with whether the lines or the file's name speak for it."""
        if self._is_dwar:
            return {Separated("\t", quotes=False): True}
        padded = any(re.search(r'(^|[,;\t]) +"', line) for line in lines)
        quoted = Spaced(quotes=True)
        spaces: list[Dialect] = [Spaced(), SMILES_LAST]
        spaces = [quoted, *spaces] if any('" "' in one for one in lines[:5]) else [*spaces, quoted]
        if (given := self.options.separator) is not None:
            mark = SEPARATORS.get(given, given.replace("\\t", "\t"))
            if len(mark) != 1 or mark in '"\r\n':
                raise InputError(f"the separator is one character, or {', '.join(SEPARATORS)}")
            return dict.fromkeys(spaces if mark == " " else [Separated(mark, True, padded)], False)
        marks = "\t,;" + "|" * (not any(" |" in line for line in lines))
        shares = {mark: sum(mark in line for line in lines) / max(1, len(lines)) for mark in marks}
        likely = {mark: shares[mark] > 0.8 for mark in marks if shares[mark] >= 0.5}
        likely = dict(sorted(likely.items(), key=lambda one: -shares[one[0]]))
        if usual := _USUAL.get(self.source.suffix):
            likely[usual] = True
        elif lines and structure_rank(lines[0]) > 1 and not self._names_may_follow:
            likely["\t"] = True  # the header of a single column
        first: dict[Dialect, bool] = {Separated(m, True, padded): on for m, on in likely.items()}
        rest = [*spaces, *(Separated(mark, True, padded) for mark in marks)]
        return first | {dialect: False for dialect in rest if dialect not in first}

    def _best_reading(self, head: str, lines: list[str]) -> tuple[Dialect, Sample]:
        dialects = self._dialects(lines[: 5 * SAMPLE_ROWS])
        samples = {dialect: _sample(dialect, head) for dialect in dialects}
        found = {dialect: evidence(sample[1]) for dialect, sample in samples.items()}
        most = max(molecules for molecules, _ in found.values())
        fitting = [
            one for one in dialects if found[one][0] >= (ENOUGH if dialects[one] else 1) * most
        ]
        fitting = [one for one in fitting if found[one][1]] or fitting
        best, rivals = fitting[0], [one for one in fitting[1:] if dialects[one]]
        for rival in rivals if dialects[best] and not found[best][1] else ():
            if _molecules(samples[best]).isdisjoint(_molecules(samples[rival])) and most:
                raise self.source.error(
                    f"it has molecules if {best}, and others if {rival}; choose with --separator"
                )
        return best, samples[best]

    def _rows(self) -> Iterator[Rows]:
        try:
            yield from self._dialect.split(self._chunks())
        except OpenQuote as line:
            raise self.source.error(f"line {line}: a quote is never closed") from None

    def _check_surplus(self, number: int, row: list[Any]) -> None:
        mark = self._dialect.mark if isinstance(self._dialect, Separated) else " "
        if _is_shifted(row, self._kinds, self.layout.structure, mark):
            raise self.source.error(
                f"line {number} has {len(row)} values, but the header has {len(self._kinds)}; "
                f"put quotes around a value that has {mark!r} in it, or name the extra columns"
            )
        super()._check_surplus(number, row)


def _sample(dialect: Dialect, head: str) -> Sample:
    def until_broken() -> Iterable[Rows]:
        with contextlib.suppress(OpenQuote):  # if this is the dialect, reading will say so
            end = re.match(rf"(?:[\r\n]*+[^\r\n]*+){{{20 * SAMPLE_ROWS}}}", head)
            yield from dialect.split([(1, end[0] if end else head)])

    return sample_of(until_broken())


def _molecules(sample: Sample) -> set[str]:
    return {cell for row in sample[1] for cell in row if cells.likeness(cell) >= cells.LIKELY}


def _kinds_by_column(sample: Sample, layout: Layout) -> list[set[str]]:
    """What the rows that fit the header have in each column."""
    width = len(layout.header or ())
    fitting = [row for row in sample[1][layout.first_record :] if not any(row[width:])]
    return [{cells.kind(row[at]) for row in fitting if at < len(row)} for at in range(width)]


def _is_shifted(row: list[str], kinds: list[set[str]], structure: int, mark: str) -> bool:
    """Whether a row is too long because a value has the separator in it."""
    if not cells.likeness(row[structure]) and any(
        cells.likeness(cell) >= cells.LIKELY for cell in row[structure + 1 : structure + 20]
    ):
        return True
    if mark == "\t":
        return False
    unusual = any(
        cells.kind(cell) not in {"blank", *usual} and usual - {"blank"} and at != structure
        for at, (cell, usual) in enumerate(zip(row, kinds, strict=False))
    )
    last, extra = row[len(kinds) - 1 : len(kinds) + 1]
    decimal_comma = mark == "," and last.lstrip("-").isdecimal() and extra.isdecimal()
    prose = not row[1].startswith(" ") or len(row) == 2
    return unusual or decimal_comma or (prose and any(cell.startswith(" ") for cell in row[1:]))

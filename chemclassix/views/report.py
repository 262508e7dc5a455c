"""The HTML report: one file, whose size is bounded however large the result is."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from rdkit.Chem.Scaffolds import MurckoScaffold

from chemclassix._version import __version__
from chemclassix.errors import InputError
from chemclassix.explain.columns import as_list, result_columns
from chemclassix.explain.why_overall import overview
from chemclassix.files.atomic import Path, atomic_output, check_writable
from chemclassix.fingerprints.copies import spell_out
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Floats
from chemclassix.runtime.processes import Processes
from chemclassix.runtime.runners import worker_count
from chemclassix.views import structures
from chemclassix.views.pages import TEMPLATES
from chemclassix.views.sizes import size_bins

# The drawings get what the lists leave.
DATA_BYTES, LIST_BYTES = 13_000_000, 8_500_000
# So that one huge cluster cannot crowd out the others.
MOST_MEMBERS = 10_000
MOST_DRAWINGS, MOST_INVALID, LONGEST_TEXT = 4000, 500, 300
# So many representatives are drawn before any member is.
FIRST_LEADERS = 1000
# Up to this many inputs, most are listed.
SPELLED_AT_ONCE = 200_000

Clusters = Sequence[Sequence[int]]


def write_report(run: Run, clusters: Clusters, path: Path, activity: Any) -> None:
    check_writable(path)
    activities, remarks = _activities(activity, len(run))
    if len(run) <= SPELLED_AT_ONCE:
        spell_out(run.smiles, Processes(worker_count(None)))
    listing = _Listing(run, activities)
    outliers = run.valid[run.labels[run.valid] < 0].tolist()
    for number, members in enumerate(clusters):
        if not listing.add(number, members):
            break
    shown = len(listing.clusters)
    if outliers:
        listing.add(-1, outliers)
    positions = [[row[0] for row in cluster["members"]] for cluster in listing.clusters]
    drawings = _drawings(run, positions, DATA_BYTES - listing.bytes)
    listed = sum(map(len, positions))
    if listed < len(run.valid):
        remarks.append(
            f"To stay small, this page lists {listed:,} of {len(run.valid):,} {run.noun}s, from "
            f"the first {shown:,} of {len(clusters):,} clusters; the rest are left out, of the "
            "search too."
        )
    if run.smiles and len(drawings) < listed:
        remarks.append(
            f"{len(drawings):,} structures are drawn, for the first clusters; the drawings of "
            f"the other {listed - len(drawings):,} are left out, and their SMILES shown instead."
        )
    page = TEMPLATES.get_template("report.html").render(
        overview=overview(run),
        noun=run.noun,
        bins=size_bins(run.sizes),
        remarks=remarks,
        invalid=[
            (position, _cut(run.name(position)), _cut(reason))
            for position, reason in islice(run.invalid.items(), MOST_INVALID)
        ],
        version=__version__,
        data={
            "noun": run.noun,
            "measure": run.space.measure,
            "activities": list(activities),
            "clusters": listing.clusters,
            "phrases": list(listing.phrases),
            "drawings": drawings,
        },
    )
    with atomic_output(path) as file:
        file.write(page.encode("utf-8", "backslashreplace"))


class _Listing:
    """Clusters and members as the page's script reads them, until `LIST_BYTES` is spent."""

    def __init__(self, run: Run, activities: dict[str, Floats]) -> None:
        self.clusters: list[dict[str, Any]] = []
        # A group's members share the end of their explanation, which is stored once.
        self.phrases: dict[str, int] = {}
        self.bytes = 0
        self._run, self._activities = run, activities

    def add(self, number: int, members: Sequence[int]) -> bool:
        if self.bytes >= LIST_BYTES:
            return False
        run, positions = self._run, np.array(members[:MOST_MEMBERS])
        values = [column[list(members)] for column in self._activities.values()]
        medians = [_number(np.nanmedian(v)) if np.isfinite(v).any() else None for v in values]
        cluster: dict[str, Any] = {
            "id": number,
            "size": len(members),
            "medians": medians,
            "members": [],
        }
        self.bytes += _weight(cluster)
        figures = run.figures(positions, positions[0]).round(3).tolist()
        for position, figure, line in zip(
            positions.tolist(),
            figures,
            as_list(result_columns(run, positions, ["explanation"])["explanation"]),
            strict=True,
        ):
            start, joint, end = (
                line.partition(" to ") if line.startswith(run.space.measure) else ("", "", line)
            )
            if (phrase := _cut(joint + end)) not in self.phrases:
                self.bytes += _weight(phrase)
            row = [
                position,
                _cut(run.name(position)),
                run.smiles[position][: 10 * LONGEST_TEXT] if run.smiles else "",
                figure,
                start.removeprefix(run.space.measure),
                self.phrases.setdefault(phrase, len(self.phrases)),
                *(_number(column[position]) for column in self._activities.values()),
            ]
            cluster["members"].append(row)
            self.bytes += _weight(row)
            if self.bytes >= LIST_BYTES:
                break
        self.clusters.append(cluster)
        return True


def _weight(value: Any) -> int:
    """Bytes in the page, where JSON has these four characters as six each."""
    text = json.dumps(value, separators=(",", ":"))
    return 1 + len(text) + 5 * sum(map(text.count, "<>&'"))


def _cut(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "..."


def _number(value: float) -> float | None:
    return float(f"{value:.6g}") if np.isfinite(value) else None


def _drawings(run: Run, clusters: Clusters, room: int) -> dict[int, str]:
    drawings = {}
    for position, mol in islice(
        _laid_out(run.smiles, clusters) if run.smiles else (), MOST_DRAWINGS
    ):
        drawing = str(structures.svg(mol))
        if (room := room - _weight(drawing)) < 0:
            break
        drawings[position] = drawing
    return drawings


def _laid_out(smiles: Sequence[str], clusters: Clusters) -> Iterator[tuple[int, Any]]:
    """Representatives first; then ever more members, aligned on their representative's scaffold."""
    leaders = []
    for members in clusters[:FIRST_LEADERS]:
        if leader := structures.drawable(smiles[members[0]]):
            leaders.append((members, leader, MurckoScaffold.GetScaffoldForMol(leader)))
            yield members[0], leader
    for turn in (slice(1, 24), slice(24, None)):
        for members, leader, scaffold in leaders:
            for position in members[turn]:
                if mol := structures.drawable(smiles[position]):
                    structures.align(mol, leader, scaffold)
                    yield position, mol
    for members in clusters[FIRST_LEADERS:]:
        yield from ((at, mol) for at in members if (mol := structures.drawable(smiles[at])))


def _activities(activity: Any, count: int) -> tuple[dict[str, Floats], list[str]]:
    """The columns as numbers, and remarks on the values that are none."""
    if activity is None:
        activity = {}
    elif not isinstance(activity, Mapping | pd.DataFrame):
        activity = {getattr(activity, "name", None) or "activity": activity}
    columns, remarks = {}, []
    for name, given in activity.items():
        if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != count:
            raise InputError(
                f"the activity {name!r} must have one value for each of the {count:,} inputs"
            )
        values = pd.Series(list(given), dtype=object)
        numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
        columns[str(name)] = numbers = np.where(np.isfinite(numbers), numbers, np.nan)
        unread = values[np.isnan(numbers) & values.notna() & (values.astype(str).str.strip() != "")]
        if len(unread) and np.isnan(numbers).all():
            raise InputError(
                f"the activity {name!r} has no numbers, only such as {unread.iloc[0]!r}"
            )
        if len(unread):
            example = _cut(repr(unread.iloc[0]))
            remarks.append(
                f"Of the values of {name}, {len(unread):,} are left out as not numbers, "
                f"such as {example}."
            )
    return columns, remarks

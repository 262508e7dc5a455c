"""What the report's script reads: the listed molecules as columns, and their clusters."""

import statistics
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from chemclassix.analysis import cliffs
from chemclassix.analysis.activity import Activity
from chemclassix.analysis.clusters import strips_salts
from chemclassix.engine.settings import checked_radius
from chemclassix.explain.columns import as_list, result_columns
from chemclassix.fingerprints.copies import spell_out
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Array, Ints, members_by_label, slices
from chemclassix.runtime.processes import Processes
from chemclassix.views import depictions
from chemclassix.views.report_sheets import Detail, sheet

MOST_LISTED = 100_000
# Of more inputs than that, so that one huge cluster cannot crowd out the others.
MOST_MEMBERS = 10_000
# The largest clusters get a core and R-groups: up to so many clusters, and so many members.
MOST_CORES, MOST_IN_CORES = 300, 20_000
MOST_IN_R_GROUPS = 6000
# Of more molecules than this, a fifth as many: drawing them all takes long enough.
LARGE = 25_000
# Per cluster and activity; the difference is drawn for the first of them.
MOST_CLIFFS, DRAWN_CLIFFS = 24, 6
# With more candidates than this, a cliff has to be steeper.
MOST_PAIRS = 5_000_000
_PER_SHEET = 400


class Listing:
    """Rows are the listed molecules, cluster by cluster; the outliers come last."""

    def __init__(self, run: Run) -> None:
        self._run, self.remarks = run, list[str]()
        count = len(run.sizes)
        keys = 2 * np.where(run.labels < 0, count, run.labels) + 1
        keys[run.representatives] -= 1
        keys[list(run.invalid)] = 2 * count + 2
        order, offsets = members_by_label(keys, 2 * count + 3)
        most, room = MOST_MEMBERS if len(run.valid) > MOST_LISTED else MOST_LISTED, MOST_LISTED
        self.clusters: list[dict[str, Any]] = []
        members = [np.empty(0, np.int64)]
        for number in range(count + 1):
            start, end = offsets[2 * number : 2 * number + 3 : 2].tolist()
            if listed := min(end - start, most, room):
                own = {"id": number if number < count else -1, "size": end - start}
                self.clusters.append(own | {"first": MOST_LISTED - room, "listed": listed})
                members.append(order[start : start + listed])
                if not (room := room - listed):
                    break
        self.positions: Ints = np.concatenate(members)
        self._order, self._offsets = order, offsets
        if len(self.positions) < len(run.valid):
            self.remarks.append(
                f"To stay small, this page lists {len(self.positions):,} of {len(run.valid):,} "
                f"{run.noun}s, from the first {len(self.clusters):,} of {count:,} clusters; the "
                "rest are left out, of the search and the exports too."
            )
        self.smiles = [""] * len(self.positions)

    def columns(self, job: Job) -> dict[str, Any]:
        run, positions = self._run, self.positions
        if run.smiles:
            if len(run) <= 2 * MOST_LISTED:
                spell_out(run.smiles, Processes(job.workers))
                every = list(run.smiles)
                self.smiles = [every[at] for at in positions.tolist()]
            else:
                self.smiles = [run.smiles[at] for at in positions.tolist()]
        results = result_columns(run, positions, ["similarity", "explanation"])
        return {
            "positions": positions.tolist(),
            "names": run.names_of(positions),
            "smiles": self.smiles,
            "figures": [one and round(one, 3) for one in as_list(results[run.space.measure])],
            "reasons": results["explanation"],
        }

    def activity(self, activity: Activity, job: Job) -> dict[str, Any]:
        """Its values by row; and, in each cluster, its quartiles and cliffs."""
        run, rows = self._run, np.full(len(self._run), -1)
        rows[self.positions] = np.arange(len(self.positions))
        least, counts = cliffs.DIFFERENCE, np.zeros(len(run.sizes) + 1, np.int64)
        by_cluster: dict[int, list[list[Any]]] = {}
        while run.width:
            try:
                found = cliffs.find_cliffs(
                    run, activity, checked_radius(cliffs.RADIUS), least, job, MOST_PAIRS
                )
            except cliffs.TooManyCliffs:
                least *= 2
                continue
            counts, by_cluster = _by_cluster(found, run.labels, rows, len(counts))
            break
        goodness = activity.goodness
        for cluster in self.clusters:
            number = cluster["id"] if cluster["id"] >= 0 else len(run.sizes)
            members = self._order[self._offsets[2 * number] : self._offsets[2 * number + 2]]
            members = members[~np.isnan(activity.values[members])]
            spread = None
            if len(members):
                best = members[goodness[members].argmax()]
                spread = {
                    "count": len(members),
                    "quartiles": _quartiles(sorted(activity.values[members].tolist())),
                    "best": [activity.values.item(best), activity.sides.item(best)],
                }
            cluster.setdefault("spreads", []).append(spread)
            own_cliffs = {
                "count": int(counts[cluster["id"] + 1]),
                "pairs": by_cluster.get(cluster["id"], []),
            }
            cluster.setdefault("cliffs", []).append(own_cliffs if own_cliffs["count"] else None)
        return {
            "name": activity.name,
            "better": activity.better,
            "log": activity.log,
            "cliff": f"similarity {1 - cliffs.RADIUS:g} or more, and {least:g} or more apart"
            + ("" if activity.log else " in powers of ten"),
            "values": _numbers(activity.values[self.positions]),
            "sides": activity.sides[self.positions].tolist(),
        }

    def drawings(self, highlights: Sequence[str], job: Job) -> tuple[bytes, dict[str, Any]]:
        """The packed drawings; and per row, its drawing's number and its highlights."""
        numbers, highlighted, sheets, base = list[int](), list[int](), list[dict[str, Array]](), 0
        if not self._run.smiles:
            return depictions.packed([]), {"drawings": [], "highlighted": []}
        tasks, shared = list(self._tasks()), (list(highlights), strips_salts(self._run))
        given = ((self.smiles[rows], detail) for rows, _, detail in tasks)
        with job.progress.stage("draw", len(self.positions)) as advance:
            for (_, cluster, _), done in zip(
                tasks, Processes(job.workers).map(sheet, shared, given), strict=True
            ):
                if cluster:
                    for pair, atoms in zip(
                        _drawn_cliffs(cluster), done.detail.pop("differences"), strict=True
                    ):
                        pair.append(atoms)
                    cluster["detail"] = done.detail | {"base": base}
                numbers += range(base, base + len(done.highlighted))
                highlighted += done.highlighted
                sheets.append(done.arrays)
                base += done.count
                advance(len(done.highlighted))
        self._say_what_is_plain(tasks)
        return depictions.packed(sheets), {"drawings": numbers, "highlighted": highlighted}

    def _tasks(self) -> Iterator[tuple[slice, dict[str, Any] | None, Detail | None]]:
        detailed: dict[int, Detail] = {}
        members, fewer = 0, 5 if len(self.positions) > LARGE else 1
        for cluster in sorted(self.clusters, key=lambda one: -one["size"])[: MOST_CORES // fewer]:
            if cluster["id"] >= 0 and cluster["listed"] > 1 and members < MOST_IN_CORES // fewer:
                pairs = [(self.smiles[a], self.smiles[b]) for a, b, *_ in _drawn_cliffs(cluster)]
                members += cluster["listed"]
                detailed[cluster["id"]] = Detail(members <= MOST_IN_R_GROUPS // fewer, pairs)
        done = 0
        for one in (*(one for one in self.clusters if one["id"] in detailed), None):
            first = one["first"] if one else len(self.positions)
            for part in slices(first - done, _PER_SHEET):
                yield slice(done + part.start, done + part.stop), None, None
            if one:
                done = first + one["listed"]
                yield slice(first, done), one, detailed[one["id"]]

    def _say_what_is_plain(self, tasks: Sequence[tuple[slice, Any, Detail | None]]) -> None:
        details = [detail for *_, detail in tasks if detail]
        tables = sum(detail.r_groups for detail in details)
        several = sum(one["id"] >= 0 and one["listed"] > 1 for one in self.clusters)
        if tables < several:
            self.remarks.append(
                f"Of the {several:,} clusters with several members, the {len(details):,} largest "
                f"have a core and {tables:,} an R-group table; explain(cluster=...) and r_groups "
                "give those of the others."
            )


def _by_cluster(
    found: cliffs.Cliffs, labels: Ints, rows: Ints, size: int
) -> tuple[Ints, dict[int, list[list[Any]]]]:
    """How many each label has, from -1 on, and its steepest. A pair may belong to two."""
    ends = np.array([found.first, found.second])
    listed = np.flatnonzero((rows[ends] >= 0).all(axis=0))
    sides = labels[ends[:, listed]].T
    counted = np.column_stack([np.ones(len(listed), bool), sides[:, 0] != sides[:, 1]])
    pairs = listed[np.nonzero(counted)[0]]
    order, offsets = members_by_label(sides[counted] + 1, size)
    steepest = {}
    for label in np.flatnonzero(counts := np.diff(offsets)).tolist():
        own = pairs[order[offsets[label] : offsets[label + 1]][:MOST_CLIFFS]]
        fields = *rows[ends[:, own]], found.similarity[own].round(2), found.difference[own].round(2)
        steepest[label - 1] = list(map(list, zip(*(one.tolist() for one in fields), strict=True)))
    return counts, steepest


def _drawn_cliffs(cluster: dict[str, Any]) -> list[list[Any]]:
    return [
        pair for one in cluster.get("cliffs", ()) if one for pair in one["pairs"][:DRAWN_CLIFFS]
    ]


def _numbers(values: Array) -> list[float | None]:
    return [None if one != one else float(f"{one:.10g}") for one in values.tolist()]


def _quartiles(ascending: list[float]) -> list[float]:
    """With the least and the greatest."""
    inner = statistics.quantiles(ascending, method="inclusive") if ascending[1:] else ascending * 3
    return [ascending[0], *(float(f"{one:.6g}") for one in inner), ascending[-1]]

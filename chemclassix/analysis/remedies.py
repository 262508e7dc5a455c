"""Why two close molecules are in different clusters, and a setting that puts them in one."""

import math
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from chemclassix.engine.settings import Settings
from chemclassix.errors import ChemclassixWarning
from chemclassix.explain import describe
from chemclassix.explain.explanations import PairExplanation
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.run import Run
from chemclassix.runtime.runners import worker_count

# Up to so many fingerprints, other settings are tried out. Each takes a fraction of a second.
LARGEST_TRIED = 20_000
_THEN = {
    "no link": "Merging found no link between their clusters.",
    "refused": "The chain guard then kept their clusters apart, as too unlike as wholes.",
    "weak tie": "Too few near neighbours tie their clusters together.",
    "dissolved": "min_pts then moved their groups to different clusters.",
    "kept apart": "An extension never joins two clusters that were there before it.",
}

Keywords = dict[str, Any]


def parting(run: Run, pair: PairExplanation) -> str:
    taken, left = sorted((pair.first, pair.second), key=lambda one: run.groups[one.index])
    missed = describe.comparison(run, left.index, run.start_input[run.groups[taken.index]])
    step, role = (
        ("Picking centroids", "centroid") if run.is_butina else ("Grouping", "starting point")
    )
    if missed.distance <= float(run.settings.radius):
        return f"{step} parted them: in an extension, each went to the {role} nearest to it."
    return (
        f"{step} parted them: {taken.name} went with the {role} {missed.target.name}, to which "
        f"{left.name} has only {missed.figure}. {_THEN.get(pair.verdict, '')}"
    ).strip()


def remedy(run: Run, first: int, second: int) -> tuple[Keywords | None, str]:
    """The keywords, and the sentence."""
    if len(run.space) <= LARGEST_TRIED:
        for changes in _worth_trying(run):
            labels = _labels_with(run, changes)
            if labels[run.point_of[first]] == labels[run.point_of[second]] >= 0:
                how = f"with {_shown(changes)}" if changes else "all afresh"
                return changes, f"Clustering {how} puts them together."
    radius = run.settings.radius.value
    gap = run.space.distances(*run.trace.starts[run.groups[[first, second]]][:, None])[0]
    if run.is_butina or len(run.trace.rounds) or not radius:
        return None, 'method="series" seldom parts close neighbours.'
    # A link between their two starting points joins them for certain.
    sure: Keywords = {"method": "classix"} if run.is_series else {}
    sure |= {"merge_scale": math.ceil(100 * gap / radius + 1e-6) / 100, "chain_guard": False}
    sure |= {"min_pts": 1} if run.settings.min_pts > 1 else {}
    hint = (
        ""
        if run.is_series or len(run.space) <= LARGEST_TRIED
        else '; method="series" seldom parts close neighbours'
    )
    return sure, f"Clustering with {_shown(sure)} joins them, but may join much else{hint}."


def _shown(changes: Keywords) -> str:
    return " and ".join(f"{name}={value!r}".replace("'", '"') for name, value in changes.items())


def _worth_trying(run: Run) -> Iterator[Keywords]:
    settings = run.settings
    if len(run.trace.rounds):
        yield {}
    if not run.is_series:
        merging = settings.merge_scale is not None or settings.chain_guard is False
        yield {"method": "series"} | ({"merge_scale": None, "chain_guard": True} if merging else {})
    for step in (1, 2, 3):
        if (radius := settings.radius.value + Fraction(step, 20)) < Fraction(7, 10):
            yield {"radius": round(float(radius), 6)}


def _labels_with(run: Run, changes: Keywords) -> Any:
    """Per point."""
    key = "labels", *changes.items()
    if key not in run.remembered:
        given = vars(run.settings) | {"radius": float(run.settings.radius)} | changes
        with warnings.catch_warnings(action="ignore", category=ChemclassixWarning):
            other = Job(worker_count(None)).run(
                run.space, run.point_of[run.valid], Settings.checked(**given, below_one=True)
            )
        run.remembered[key] = other.cluster_of_point
    return run.remembered[key]

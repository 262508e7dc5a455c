"""Explains a result as a whole."""

import numpy as np

from chemclassix.engine.trace import ARROWS, NOWHERE
from chemclassix.explain.advice import lump_advice
from chemclassix.explain.describe import counted, demand
from chemclassix.explain.explanations import Overview
from chemclassix.pipeline.run import Run

_METHODS = {"classix": "CLASSIX", "butina": "Butina", "series": "series"}


def overview(run: Run) -> Overview:
    settings, host, sizes = run.settings, run.trace.host, run.sizes
    guarded = settings.guarded(run.space)
    outliers = int(run.group_sizes[host == NOWHERE].sum())
    reassigned = int(run.group_sizes[host != np.arange(len(host))].sum()) - outliers
    singletons, largest = int((sizes == 1).sum()), int(sizes.max(initial=0))
    bits = f"{run.layout.length} counts" if run.layout else run.width and f"{run.width} bits"
    fingerprint = str(run.fingerprinter) if run.fingerprinter else bits or None
    radius = f"radius {float(settings.radius):g} ({demand(run, settings.radius.value)})"

    lines = [
        f"{counted(len(run.valid), run.noun)} in {counted(len(sizes), 'cluster')}: "
        f"the largest has {largest:,}, and {singletons:,} "
        + ("is a singleton." if singletons == 1 else "are singletons."),
        f"Method: {_METHODS[settings.method]}, {run.space.metric.title()} distance"
        + (f", fingerprint {fingerprint}." if fingerprint else "."),
    ]
    if run.is_butina:
        false = int(((sizes == 1) & (run.trace.neighbours > 1)).sum())
        lines.append(f"Each centroid took the free {run.noun}s within {radius}.")
        lines.append(f"Of the singletons, {false:,} had neighbours that earlier clusters took.")
    else:
        merged = int((run.trace.merged == np.arange(len(host))).sum())
        lines.append(f"Aggregation at {radius} formed {counted(len(host), 'group')}.")
        reach, guard = demand(run, run.merge_distance.value), "on" if guarded else "off"
        how = (
            f"Arrows to each fingerprint's {ARROWS} nearest, at {reach},"
            if run.is_series
            else f"Merging at {reach}, with the chain guard {guard},"
        )
        lines.append(f"{how} made them {counted(merged, 'cluster')}.")
    if len(rounds := run.trace.rounds):
        lines.append(
            f"{counted(len(run) - rounds[0, 0], 'input')} came later, in "
            f"{counted(len(rounds), 'extension')}; earlier ones kept their clusters, so those "
            "are no longer in order of size."
        )
    if reassigned:
        moved = counted(reassigned, run.noun)
        lines.append(f"min_pts={settings.min_pts} moved {moved} to larger clusters.")
    if outliers:
        lines.append(f"min_pts={settings.min_pts} left {counted(outliers, 'outlier')} (label -1).")
    if run.invalid:
        lines.append(f"{counted(len(run.invalid), 'invalid input')} (label -1).")
    return Overview(
        (*lines, *lump_advice(run)),
        method=settings.method,
        metric=run.space.metric,
        fingerprint=fingerprint,
        radius=float(settings.radius),
        merge_distance=None if run.is_butina else float(run.merge_distance),
        chain_guard=guarded,
        min_pts=settings.min_pts,
        inputs=len(run),
        invalid=len(run.invalid),
        groups=len(host),
        clusters=len(sizes),
        singletons=singletons,
        largest=largest,
        reassigned=reassigned,
        outliers=outliers,
    )

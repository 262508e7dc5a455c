"""`Clustering`: Butina's tuples, with the reasons behind them.

Each method imports what it needs, so that a first small call stays quick.
"""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, get_args, overload

import numpy as np

from chemclassix.engine.settings import Settings, checked_radius, one_of, whole_number
from chemclassix.errors import InputError, warn
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline.inputs import to_bits
from chemclassix.pipeline.job import Job, Parser
from chemclassix.pipeline.options import WORK, Options
from chemclassix.pipeline.row_index import Index, chosen_index, own_index
from chemclassix.pipeline.run import Run
from chemclassix.results import storage
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.progress import Progress, ProgressMode
from chemclassix.runtime.runners import worker_count
from chemclassix.search.numeric import as_points
from chemclassix.search.threshold import as_typed

if TYPE_CHECKING:
    import pandas as pd

    from chemclassix.analysis.activity import Activity, Better
    from chemclassix.analysis.pick import Strategy
    from chemclassix.explain.explanations import (
        ClusterExplanation,
        Explanation,
        MoleculeExplanation,
        Overview,
        PairExplanation,
    )
    from chemclassix.views.notebook import Drawing

_REPR_CLUSTERS, _REPR_MEMBERS = 5, 8


class Clustering(tuple[tuple[int, ...], ...]):
    """A tuple of clusters, each a tuple of input positions with its representative first.

    The clustering functions and `load` make one.

    Examples
    --------
    >>> from chemclassix import cluster_molecules
    >>> clusters = cluster_molecules(["CCCCCCO", "c1ccccc1", "CCCCCCCO"])
    >>> tuple(clusters)
    ((0, 2), (1,))
    >>> clusters.labels.tolist()
    [0, 1, 0]
    """

    _run: Run

    def __reduce__(self) -> tuple[Any, ...]:
        return from_run, (self._run,)

    @property
    def labels(self) -> Ints:
        """Each input's cluster, read-only; -1 for an invalid input or an outlier."""
        labels = self._run.labels.view()
        labels.flags.writeable = False
        return labels

    @property
    def representatives(self) -> tuple[int, ...]:
        """The first element of each cluster."""
        return tuple(self._run.representatives.tolist())

    @property
    def invalid(self) -> dict[int, str]:
        """The reason for each invalid input, by position."""
        return dict(self._run.invalid)

    @property
    def stats(self) -> dict[str, Any]:
        """The inputs per reader, the pairs per filter and the seconds per stage; all can vary."""
        return copy.deepcopy(self._run.stats)

    def to_frame(self, *, index: Index | None = None) -> pd.DataFrame:
        """One row per input; `similarity` is to the cluster's representative.

        Parameters
        ----------
        index : {"input", "position"}, optional
            Rows are numbered by position, or carry the index of the Series that came in. If that
            had an index of its own and this is not given, there is a warning.
        """
        from chemclassix.explain import columns

        rows = chosen_index(self._run.index, index)
        return columns.as_frame(columns.result_columns(self._run, np.arange(len(self._run))), rows)

    @overload
    def explain(self) -> Overview: ...
    @overload
    def explain(self, i: int | str) -> MoleculeExplanation: ...
    @overload
    def explain(self, i: int | str, j: int | str) -> PairExplanation: ...
    @overload
    def explain(self, *, cluster: int) -> ClusterExplanation: ...

    def explain(
        self, i: int | str | None = None, j: int | str | None = None, *, cluster: int | None = None
    ) -> Explanation:
        """Explain the whole result, molecule `i`, the pair `i` and `j`, or one cluster.

        A molecule is given by its position in the input or by its name.
        """
        from chemclassix.analysis.answers import answer

        return answer(self._run, (i, j), cluster)

    def summary(
        self,
        clusters: int | Iterable[int] | None = 20,
        *,
        activity: Any = None,
        better: Any = None,
        log: Any = None,
    ) -> pd.DataFrame:
        """Size, representative, mean similarity, scaffold and core, a row per cluster.

        Parameters
        ----------
        clusters : int, iterable of int or None
            The first so many clusters, those listed, or all.
        activity : sequence, mapping of sequences or DataFrame, optional
            A value per input, such as 7.2, "7,2" or ">10000". Each column adds its count,
            median, spread (of the middle half) and best, under its own name.
        better : {"high", "low"}, optional
        log : bool, optional
            Whether the scale is logarithmic. A column with a name such as IC50 or Ki is taken to
            be linear and better low; any other, logarithmic and better high.
        """
        from chemclassix.results import frames

        if not isinstance(clusters, Iterable):
            most = len(self) if clusters is None else whole_number("clusters", clusters, 0)
            clusters = range(min(most, len(self)))
        run, numbers = self._run, list(map(self._run.cluster_number, clusters))
        return frames.summary(run, numbers, _read(run, activity, better, log))

    def r_groups(self, cluster: int = 0, *, activity: Any = None) -> pd.DataFrame:
        """A row per member with `position`, `R1`, `R2` and so on, as SMILES.

        A member that lacks the cluster's core keeps its row, with `has_core` false. The core with
        its numbered stars is in `attrs["core"]`. `activity` adds columns, as in `summary`.
        """
        from chemclassix.results import frames

        run = self._run
        return frames.r_groups(run, run.cluster_number(cluster), _read(run, activity, None, None))

    def cliffs(
        self,
        activity: Any,
        *,
        radius: float = 0.3,
        difference: float = 1.0,
        better: Better | None = None,
        log: bool | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """The pairs within `radius` whose activities differ widely, in a cluster or not.

        Parameters
        ----------
        activity, better, log
            One column, as in `summary`.
        difference : float
            The least that counts, in log units: 1 is tenfold.
        **options
            `n_jobs` and `progress`.

        Returns
        -------
        DataFrame
            `first` (the better one) and `second`, as positions; their `similarity` and
            `difference`, largest first; and each one's name, SMILES, activity and cluster.
        """
        from chemclassix.analysis import cliffs
        from chemclassix.results import frames

        run, job = self._run, Options({}, options, WORK).job()
        if len(columns := _read(run, activity, better, log)) != 1:
            raise InputError("cliffs takes one column of activities")
        if (least := as_typed(difference, "difference")) <= 0:
            raise InputError(f"difference must be above 0, not {difference}")
        limit = checked_radius(radius, below_one=bool(run.width))
        found = cliffs.find_cliffs(run, columns[0], limit, float(least), job)
        return frames.cliffs(run, found, columns[0])

    def map(self, seed: int = 0, *, index: Index | None = None, **options: Any) -> pd.DataFrame:
        """`x`, `y` and `cluster` per input, with a `plot(color=...)` (`map` extra).

        Neighbours stay close, but distances on the map are not similarities. `index` is as in
        `to_frame`, and the options are `n_jobs` and `progress`.
        """
        from chemclassix.analysis.embedding import embed
        from chemclassix.views.tables import Map

        run, rows = self._run, chosen_index(self._run.index, index)
        x, y = embed(run, whole_number("seed", seed, 0), Options({}, options, WORK).job()).T
        return Map({"x": x, "y": y, "cluster": run.labels.copy()}, rows)

    def assign(
        self,
        molecules: Any,
        *,
        packed: bool = False,
        n_jobs: int | None = None,
        parser: Parser = "auto",
        index: Index | None = None,
    ) -> pd.DataFrame:
        """Place new molecules by their nearest starting point. The result does not change.

        A fingerprint that was clustered gets its own cluster.

        Parameters
        ----------
        molecules
            SMILES or Mols, which get this result's fingerprint settings; or fingerprints or
            points like those that were clustered.
        index : {"input", "position"}, optional
            As in `to_frame`, for the index of `molecules`.

        Returns
        -------
        DataFrame
            `cluster` (-1 if no starting point is within the merge distance), `similarity` to
            that `starting_point`, and `error` for an invalid input.
        """
        from chemclassix.analysis import assign
        from chemclassix.explain import columns

        run, job = self._run, Job.checked(n_jobs, parser=parser)
        if run.width is None:
            table = assign.assign_rows(run, as_points(molecules).astype(float), {}, job.workers)
            return columns.as_frame(table, chosen_index(own_index(molecules), index))
        fate = "have label -1 (see the error column)"
        new = to_bits(
            molecules,
            job,
            run.fingerprinter,
            packed=packed,
            counts=run.layout is not None,
            fate=fate,
        )
        rows = chosen_index(new.index, index)
        return columns.as_frame(assign.assign_fingerprints(run, new, job.workers), rows)

    def extend(
        self,
        molecules: Any,
        *,
        packed: bool = False,
        names: Iterable[Any] | None = None,
        **options: Any,
    ) -> Clustering:
        """A new result with these molecules added. Every old input keeps its position and label.

        A new molecule within the radius of a starting point joins the nearest one's group. The
        others are clustered as usual, but two old clusters never join, and new clusters get the
        next numbers whatever their size.

        Parameters
        ----------
        molecules
            SMILES or Mols, which get this result's fingerprint settings; or such fingerprints.
        **options
            `n_jobs`, `progress`, `on_invalid`, `parser`, `client` and `temp_dir`.

        Examples
        --------
        >>> from chemclassix import cluster_molecules
        >>> cluster_molecules(["c1ccccc1", "CCCCCCO"]).extend(["CCCCCCCO", "CS"]).labels.tolist()
        [0, 1, 1, 2]
        """
        from chemclassix.analysis.extend import extend

        run, job = self._run, Options({}, options, WORK).job()
        if run.width is None:
            raise InputError("only a clustering of molecules or fingerprints can be extended")
        counts = run.layout is not None
        new = to_bits(molecules, job, run.fingerprinter, packed=packed, counts=counts, names=names)
        return from_run(extend(run, new, job))

    def pick(
        self,
        n: int,
        by: Any = None,
        strategy: Strategy = "clusters",
        *,
        exclude: Any = None,
        already: Any = None,
        better: Better = "high",
        progress: ProgressMode = "auto",
    ) -> Ints:
        """The positions of `n` compounds to test, in the order picked.

        Parameters
        ----------
        by : sequence, optional
            A score per input; the highest is best, unless `better="low"`, and a missing one last.
        strategy : {"clusters", "maxmin"}
            "clusters" goes round the clusters, largest first, for each one's representative and
            then its most different members; with `by`, for each one's best, best first.
            "maxmin" takes the compound that is farthest from all picked so far. It starts from
            the largest cluster's representative, or the best score.
        exclude, already : positions, names or a flag per input, optional
            Compounds not to pick, and compounds in hand, which count as picked before.

        Examples
        --------
        >>> from chemclassix import cluster_molecules
        >>> cluster_molecules(["CCCCCCO", "CCCCCCCO", "c1ccccc1"]).pick(2, by=[5, 7, 6]).tolist()
        [1, 2]
        """
        from chemclassix.analysis import activity as activities
        from chemclassix.analysis import pick

        run, n = self._run, whole_number("n", n, 0)
        one_of("strategy", strategy, *get_args(pick.Strategy))
        scores = (
            None
            if by is None
            else _noted(activities.read(by, len(run), "by", better, only_ranked=True)).goodness
        )
        left_out = pick.flagged(run, exclude, "exclude"), pick.flagged(run, already, "already")
        return pick.pick(run, n, scores, strategy, *left_out, Progress(progress))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one file that `chemclassix.load` and the command line read."""
        storage.save(self._run, path, worker_count(None))

    def draw(self, cluster: int = 0, *, max_molecules: int = 24) -> Drawing:
        """A cluster's members, aligned on their common core, for display in a notebook."""
        from chemclassix.views.notebook import draw_cluster

        number = self._run.cluster_number(cluster)
        return draw_cluster(self._run, number, self[number], max_molecules)

    def plot(self, ax: Any = None) -> Any:
        """Plot the distribution of cluster sizes; returns the Matplotlib axes (`plot` extra)."""
        from chemclassix.views.plots import plot_sizes

        return plot_sizes(self._run.sizes, self._run.noun, ax)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        activity: Any = None,
        better: Any = None,
        log: Any = None,
        show: Any = None,
        highlight: Any = None,
        map: bool | None = None,
        **options: Any,
    ) -> None:
        """Write one HTML file to browse, filter, tick and export from. It needs no network.

        Parameters
        ----------
        activity, better, log
            What to colour, sort and filter by, as in `summary`.
        show : sequence, mapping of sequences or DataFrame, optional
            Other fields to show, search and export.
        highlight : SMARTS, a list of them or a mapping from names, optional
            Substructures to mark and filter by.
        map : bool, optional
            By default there is one if the `map` extra is installed.
        **options
            `n_jobs` and `progress`.
        """
        from chemclassix.analysis import activity as activities
        from chemclassix.views.report import Contents, write_report

        measured = activities.read_all(activity, len(self._run), better, log)
        contents = Contents.checked(len(self._run), measured, show, highlight, map)
        write_report(self._run, path, contents, Options({}, options, WORK).job())

    def __repr__(self) -> str:
        from chemclassix.explain.describe import counted

        def short(members: tuple[int, ...]) -> str:
            cut = len(members) > _REPR_MEMBERS
            return repr(members[:_REPR_MEMBERS])[:-1] + (", ...)" if cut else ")")

        shown = ", ".join(
            [*map(short, self[:_REPR_CLUSTERS]), *["..."] * (len(self) > _REPR_CLUSTERS)]
        )
        inputs = counted(len(self._run), self._run.noun)
        return f"<Clustering of {inputs} in {counted(len(self), 'cluster')}: {shown}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        from chemclassix.views.notebook import clustering_html

        return clustering_html(self._run)


def _read(run: Run, activity: Any, better: Any, log: Any) -> list[Activity]:
    from chemclassix.analysis import activity as activities

    return [_noted(one) for one in activities.read_all(activity, len(run), better, log)]


def _noted(activity: Activity) -> Activity:
    for remark in activity.remarks:
        warn(remark)
    return activity


def clustered(job: Job, fps: Fingerprints, settings: Settings) -> Clustering:
    run = job.run_fingerprints(fps, settings, last_use=True)
    with job.progress.stage("result"):
        return from_run(run)


def from_run(run: Run) -> Clustering:
    """Pickles name this function: it keeps its name, its place and its arguments."""
    clustering = Clustering(run.tuples())
    clustering._run = run
    return clustering

"""`Clustering`: Butina's tuples, with the reasons behind them."""

import copy
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from chemclassix.analysis import assign
from chemclassix.engine.settings import Settings
from chemclassix.errors import InputError
from chemclassix.explain import columns
from chemclassix.explain.describe import counted
from chemclassix.explain.explanations import (
    ClusterExplanation,
    Explanation,
    MoleculeExplanation,
    Overview,
    PairExplanation,
)
from chemclassix.explain.why_molecule import explain_molecule
from chemclassix.explain.why_overall import overview
from chemclassix.explain.why_pair import explain_pair
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline.inputs import to_bits
from chemclassix.pipeline.job import Job, Parser
from chemclassix.pipeline.row_index import Index, chosen_index, own_index
from chemclassix.pipeline.run import Run
from chemclassix.results import storage
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.runners import worker_count
from chemclassix.search.numeric import as_points

if TYPE_CHECKING:
    import pandas as pd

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

    def to_frame(self, *, index: Index | None = None) -> "pd.DataFrame":
        """One row per input; `similarity` is to the cluster's representative.

        Parameters
        ----------
        index : {"input", "position"}, optional
            Rows are numbered by position, or carry the index of the Series that came in. If that
            had an index of its own and this is not given, there is a warning.
        """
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
        run = self._run
        given = [run.position(key) for key in (i, j) if key is not None]
        if cluster is not None:
            from chemclassix.analysis.clusters import explain_cluster

            if given:
                raise InputError("explain takes molecules or a cluster, not both")
            number = run.cluster_number(cluster)
            return explain_cluster(run, number, self[number])
        if len(given) == 2:
            return explain_pair(run, *given)
        return explain_molecule(run, *given) if given else overview(run)

    def summary(self, clusters: int | Iterable[int] | None = 20) -> "pd.DataFrame":
        """Size, representative, mean similarity, scaffold and common core, a row per cluster.

        Parameters
        ----------
        clusters : int, iterable of int or None
            The first so many clusters, those listed, or all. A row can take a second.
        """
        from chemclassix.analysis.clusters import summary_frame
        from chemclassix.engine.settings import whole_number

        if not isinstance(clusters, Iterable):
            most = len(self) if clusters is None else whole_number("clusters", clusters, 0)
            clusters = range(min(most, len(self)))
        return summary_frame(self._run, [self.explain(cluster=number) for number in clusters])

    def assign(
        self,
        molecules: Any,
        *,
        packed: bool = False,
        n_jobs: int | None = None,
        parser: Parser = "auto",
        index: Index | None = None,
    ) -> "pd.DataFrame":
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
        run, job = self._run, Job.checked(n_jobs, parser=parser)
        if run.width is None:
            table = assign.assign_rows(run, as_points(molecules).astype(float), {}, job.workers)
            return columns.as_frame(table, chosen_index(own_index(molecules), index))
        fate = "have label -1 (see the error column)"
        new = to_bits(molecules, job, run.fingerprinter, packed=packed, fate=fate)
        rows = chosen_index(new.index, index)
        return columns.as_frame(assign.assign_fingerprints(run, new, job.workers), rows)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one file that `chemclassix.load` and the command line read."""
        storage.save(self._run, path, worker_count(None))

    def draw(self, cluster: int = 0, *, max_molecules: int = 24) -> "Drawing":
        """A cluster's members, aligned on their common core, for display in a notebook."""
        from chemclassix.views.notebook import draw_cluster

        number = self._run.cluster_number(cluster)
        return draw_cluster(self._run, number, self[number], max_molecules)

    def plot(self, ax: Any = None) -> Any:
        """Plot the distribution of cluster sizes; returns the Matplotlib axes (`plot` extra)."""
        from chemclassix.views.plots import plot_sizes

        return plot_sizes(self._run.sizes, self._run.noun, ax)

    def report(self, path: str | os.PathLike[str], *, activity: Any = None) -> None:
        """Write a self-contained HTML report.

        Parameters
        ----------
        activity : sequence, mapping of sequences or DataFrame, optional
            Numbers to show and sort by, one per input in each column.
        """
        from chemclassix.views.report import write_report

        write_report(self._run, self, path, activity)

    def __repr__(self) -> str:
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


def clustered(job: Job, fps: Fingerprints, settings: Settings) -> Clustering:
    run = job.run_fingerprints(fps, settings)
    with job.progress.stage("result"):
        return from_run(run)


def from_run(run: Run) -> Clustering:
    """Pickles name this function: it keeps its name, its place and its arguments."""
    clustering = Clustering(run.tuples())
    clustering._run = run
    return clustering

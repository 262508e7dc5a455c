"""CLASSIX as a scikit-learn clusterer."""

from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from chemclassix.adapters.rdkit_arguments import bit_vectors
from chemclassix.analysis.assign import place
from chemclassix.engine.settings import Outliers, Settings, Tiebreak, one_of
from chemclassix.engine.trace import NOWHERE
from chemclassix.errors import InputError
from chemclassix.explain.explanations import Explanation
from chemclassix.fingerprints.packed import Fingerprints, is_bit_vector, pack
from chemclassix.pipeline.job import Job
from chemclassix.results.clustering import from_run
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.runners import worker_count
from chemclassix.search.bits import to_words
from chemclassix.search.norms import EuclideanSpace, ManhattanSpace
from chemclassix.search.numeric import as_table, warn_if_asymmetric
from chemclassix.search.precomputed import PrecomputedSpace


class Classix(ClusterMixin, BaseEstimator):
    """CLASSIX clustering.

    Parameters
    ----------
    radius : float
        For "manhattan" and "euclidean", in units of the median norm of the shifted data.
    metric : {"auto", "tanimoto", "manhattan", "euclidean", "precomputed"}
        "auto" is "tanimoto" for bit vectors and arrays of 0 and 1, and else "euclidean".
    chain_guard : bool, optional
        By default on for "tanimoto" and "precomputed", and off for the others.
    min_pts, merge_scale, tiebreak, outliers, n_jobs
        As in `chemclassix.cluster_molecules`.

    Attributes
    ----------
    labels_ : ndarray
        Each sample's cluster, numbered by descending size; -1 for an outlier.
    metric_ : str
        The metric that was used.
    n_features_in_ : int

    Examples
    --------
    >>> Classix(metric="manhattan").fit_predict([[0, 0], [8, 9], [9, 9]]).tolist()
    [1, 0, 0]
    """

    def __init__(
        self,
        radius: float = 0.4,
        *,
        metric: str = "auto",
        min_pts: int = 1,
        merge_scale: float | None = None,
        chain_guard: bool | None = None,
        tiebreak: Tiebreak = "input",
        outliers: Outliers = "reassign",
        n_jobs: int | None = None,
    ) -> None:
        self.radius = radius
        self.metric = metric
        self.min_pts = min_pts
        self.merge_scale = merge_scale
        self.chain_guard = chain_guard
        self.tiebreak = tiebreak
        self.outliers = outliers
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        tags.input_tags.sparse = self.metric != "precomputed"
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the rows of `X`, or a list of RDKit bit vectors. `y` is ignored."""
        one_of("metric", self.metric, "auto", "tanimoto", "manhattan", "euclidean", "precomputed")
        X, metric = self._validated(X, reset=True), self.metric
        if metric == "auto":
            values = X.data if sparse.issparse(X) else X
            metric = "tanimoto" if ((values == 0) | (values == 1)).all() else "euclidean"
        options = self.get_params()
        del options["metric"], options["n_jobs"]
        settings = Settings.checked(**options, below_one=metric == "tanimoto")
        job = Job.checked(self.n_jobs, progress=False)
        by_structure = self.tiebreak == "structure"
        if metric == "tanimoto":
            self._run = job.run_fingerprints(pack(X), settings)
        elif metric == "precomputed":
            if by_structure:
                raise InputError("precomputed distances have no structure to break ties by")
            check_non_negative(X, "Classix with precomputed distances")
            if X.shape[0] != X.shape[1]:
                raise InputError(f"precomputed distances must be a square matrix, not {X.shape}")
            warn_if_asymmetric(as_table(X, len(X)))
            self._run = job.run(*PrecomputedSpace.sort(X, len(X)), settings)
        else:
            kind = ManhattanSpace if metric == "manhattan" else EuclideanSpace
            space, point_of = kind.sort(_dense(X), by_structure=by_structure)
            self._run = job.run(space, point_of, settings)
        self.metric_, self.labels_ = metric, self._run.labels.copy()
        return self

    def predict(self, X: Any) -> Ints:
        """The cluster of the nearest starting point; -1 if none is within the merge distance.

        A sample that was clustered gets its own label. With "precomputed", `X` holds the
        distances from the new samples to those of `fit`.
        """
        check_is_fitted(self)
        X, run = self._validated(X, reset=False), self._run
        if self.metric_ == "precomputed":
            to_starts = X[:, run.start_input]
            reached = to_starts.min(axis=1) <= run.space.reach(run.merge_distance)
            groups = np.where(reached, to_starts.argmin(axis=1), NOWHERE)
            groups = np.where(X.min(axis=1) == 0, run.groups[X.argmin(axis=1)], groups)
        else:
            rows = to_words(pack(X).packed) if self.metric_ == "tanimoto" else _dense(X)
            groups, _ = place(run, rows, worker_count(self.n_jobs))
        return np.where(groups == NOWHERE, NOWHERE, run.cluster_of_group[groups])

    def explain(
        self, i: int | None = None, j: int | None = None, *, cluster: int | None = None
    ) -> Explanation:
        """As `Clustering.explain`."""
        check_is_fitted(self)
        explanation: Explanation = from_run(self._run).explain(i, j, cluster=cluster)  # type: ignore[call-overload]
        return explanation

    def _validated(self, X: Any, *, reset: bool) -> Any:
        listed = isinstance(X, list | tuple) or getattr(X, "ndim", None) == 1
        if isinstance(X, Fingerprints) or (listed and is_bit_vector(next(iter(X), None))):
            X = bit_vectors(X).to_numpy()
        formats = False if self.metric == "precomputed" else "csr"
        return validate_data(self, X, reset=reset, accept_sparse=formats)


def _dense(X: Any) -> Any:
    return np.asarray(X.toarray() if sparse.issparse(X) else X, float)

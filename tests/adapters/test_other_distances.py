import pickle

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from support import back_end, both_back_ends, morgan, sample, shared, warnings_allowed

from chemclassix import ClusterData, cluster_fingerprints
from chemclassix.sklearn import Classix

RADII = st.sampled_from([0, 0.1, 0.25, 0.5, 1.2])
MIN_PTS = st.sampled_from([1, 1, 4])


def blobs(seed, count, features):
    return make_blobs(count, features, random_state=seed)[0]


POINTS = st.builds(blobs, st.integers(0, 10**6), st.integers(2, 70), st.sampled_from([1, 2, 9]))


def first_axis_order(points):
    axis = np.linalg.svd(points - points.mean(axis=0))[2][0]
    return np.argsort(points @ axis * np.sign(axis[np.abs(axis).argmax()])).tolist()


@both_back_ends
@pytest.mark.parametrize("metric", ["manhattan", "euclidean"])
@given(points=POINTS, radius=RADII, guard=st.booleans(), min_pts=MIN_PTS)
def test_norms_equal_the_oracle(compiled, metric, points, radius, guard, min_pts):
    if metric == "manhattan":
        moved = points - points.min(axis=0)
        moved /= np.median(moved.sum(axis=1))
        matrix, order = cdist(moved, moved, "cityblock"), np.argsort(moved.sum(axis=1)).tolist()
    else:
        moved = points - points.mean(axis=0)
        moved /= np.median(np.linalg.norm(moved, axis=1))
        matrix, order = cdist(moved, moved), first_axis_order(moved)
    expected = oracle.from_matrix(matrix, order, radius, 1.5 * radius, guard, min_pts=min_pts)
    model = Classix(radius, metric=metric, chain_guard=guard or None, min_pts=min_pts)
    with back_end(compiled), warnings_allowed():
        assert model.fit_predict(points).tolist() == oracle.labels_of(expected, len(points))


@given(POINTS, RADII)
def test_cluster_data_takes_points_in_their_own_units(points, radius):
    matrix, order = cdist(points, points), first_axis_order(points)
    expected = oracle.from_matrix(matrix, order, 3 * radius, 4.5 * radius, guard=False)
    assert ClusterData(points.tolist(), len(points), 3 * radius, reordering=True) == expected


@given(st.integers(0, 10**6), st.integers(1, 30), st.sampled_from([1, 3]), MIN_PTS, st.booleans())
def test_precomputed_distances_equal_the_oracle(seed, size, widest, min_pts, guard):
    lower = np.tril(np.random.default_rng(seed).integers(5, 33, (size, size)) / 32, -1) * widest
    matrix, radius = lower + lower.T, 0.5 if seed % 2 else 0.25
    reach = min(1.5 * radius, 0.7) if matrix.max() <= 1 else 1.5 * radius
    order = np.argsort(matrix[0], kind="stable").tolist()
    expected = oracle.from_matrix(matrix, order, radius, reach, guard, min_pts=min_pts)
    flat, options = matrix[np.tril_indices(size, -1)], {"min_pts": min_pts, "chain_guard": guard}
    with warnings_allowed():
        for data in (matrix, flat, flat.tolist()):
            assert ClusterData(data, size, radius, True, **options) == expected
        assert ClusterData(range(size), size, radius, False, matrix.item, **options) == expected
        labels = Classix(radius, metric="precomputed", **options).fit_predict(matrix)
    assert labels.tolist() == oracle.labels_of(expected, size)


def test_the_representative_of_a_large_cluster_is_its_medoid():
    points = np.random.default_rng(0).normal(size=(900, 3))
    (cluster,) = ClusterData(points, 900, 20)
    assert cluster[0] == cdist(points, points).sum(axis=1).argmin()


def test_fingerprints_in_any_form_mean_tanimoto():
    fps = [morgan(smiles) for smiles in sample()[:300]]
    clusters, bits = cluster_fingerprints(fps, 0.3), np.array(fps)
    assert ClusterData(fps, 300, 0.3) == clusters
    for X in (fps, bits, sparse.csr_array(bits)):
        model = Classix(0.3).fit(X)
        assert model.labels_.tolist() == clusters.labels.tolist()
        assert model.predict(X).tolist() == clusters.assign(fps).cluster.tolist()


@pytest.mark.filterwarnings("ignore::chemclassix.ChemclassixWarning")
@parametrize_with_checks([Classix(), Classix(metric="manhattan", radius=0.15)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_pipeline_clone_pickle_and_explain():
    X, y = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    pipeline = clone(make_pipeline(StandardScaler(), Classix(0.2, metric="manhattan", min_pts=9)))
    labels = pipeline.fit_predict(X)
    assert adjusted_rand_score(y, labels) == 1
    copy = pickle.loads(pickle.dumps(pipeline))
    assert copy.predict([X[0], [99, 99]]).tolist() == [labels[0], -1]
    assert copy[-1].explain(0).cluster == labels[0]
    assert str(copy[-1].explain(0, 1)) == str(pipeline[-1].explain(0, 1))


def test_precomputed_predict_takes_distances_to_the_fitted_samples():
    X = np.array([[0.0], [0.1], [5]])
    model = Classix(1, metric="precomputed").fit(cdist(X, X))
    assert model.predict(cdist([[4.5], [0.2], [50]], X)).tolist() == [1, 0, -1]


def test_manhattan_reaches_the_papers_score_on_banknote():
    notes = pd.read_csv(shared("data/banknote.csv"))
    model = Classix(0.04, metric="manhattan", merge_scale=1.4, min_pts=100)
    labels = model.fit_predict(notes.drop(columns="label"))
    assert adjusted_rand_score(notes.label, labels) == pytest.approx(0.903, abs=0.001)

"""Small versions of the paper's experiments, and the benchmark's own machinery."""

from fractions import Fraction

import numpy as np
import pytest
from bench import datasets, quality, wheels
from bench.measure import measure
from paper import manhattan, molecules, pruning, synthetic
from sklearn.cluster import DBSCAN
from sklearn.datasets import load_iris, make_blobs
from support import partition, sample


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.setattr(wheels, "CACHE", tmp_path)
    return datasets.Dataset("sample", sample()[::5], sample("target")[::5])


@pytest.mark.parametrize(
    ("seeds", "dimension", "radius"),
    [
        (synthetic.spread_seeds(500), 500, 0.4),
        (synthetic.separated_seeds(0), 2000, 0.35),
        (synthetic.separated_seeds(9), 2000, 0.35),
    ],
)
def test_synthetic_clusters_are_recovered(seeds, dimension, radius):
    outcomes = synthetic.compare(
        *synthetic.generate(seeds, 20, dimension), radius, ["DBSCAN", "OPTICS"]
    )
    assert [ari for _, ari in outcomes.values()] == [1, 1, 1]


@pytest.mark.parametrize(("bits", "flip", "similarity"), pruning.CASES)
def test_formula_and_simulation_agree(bits, flip, similarity):
    case = bits, flip, Fraction(similarity)
    assert pruning.by_simulation(*case) == pytest.approx(pruning.by_formula(*case), abs=0.02)


def test_classix_beats_butina_on_targets(data):
    best = {name: score.ari for name, _, _, score in molecules.scores(data, range(50, 51))}
    assert best["published CLASSIX"] > 2 * best["Butina"] > 0


def test_manhattan_reaches_the_papers_score_on_iris():
    X, truth = load_iris(return_X_y=True)
    assert quality.best(truth, *manhattan.methods("Iris", X)["ours"]).ari >= 0.62


def test_orthant_shifting_saves_distances():
    X = make_blobs(2000, centers=[[5, 5], [-5, -5], [5, -5]], random_state=0)[0]
    shifted, centred = (manhattan.distances_computed(X, 0.05, o) for o in (X.min(0), X.mean(0)))
    assert shifted < centred


def test_dbscan_on_our_neighbour_graph_is_scikit_learns(data):
    bits = np.unpackbits(data.packed(), axis=1).astype(bool)
    expected = DBSCAN(0.4 + 1e-9, min_samples=2, metric="jaccard").fit_predict(bits)
    assert partition(quality.dbscan_on(data.packed(), 0.5)(0.4, 2)) == partition(expected)


def test_contenders_run_in_their_own_processes_and_agree(data):
    ours, theirs = (measure("peers.butina", data.npy(), 2, ours=side) for side in (True, False))
    assert (ours.details, ours.runs) == (theirs.details, 2)
    assert ours.megabytes > 10

"""Results that could mislead."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from rdkit import DataStructs
from rdkit.ML.Cluster import Butina as RDKitButina
from support import SAMPLE_CSV, bit_vectors, cli, sample

from chemclassix import Butina, ChemclassixWarning, cluster_molecules, fingerprint_molecules


@pytest.mark.parametrize(
    "options", [{}, {"method": "butina"}, {"min_pts": 9}, {"min_pts": 9, "outliers": "label"}]
)
def test_a_clustered_molecule_is_assigned_to_its_own_cluster(options):
    fps = fingerprint_molecules(sample())
    clusters = cluster_molecules(fps, **options)
    assert clusters.assign(fps).cluster.tolist() == clusters.labels.tolist()


def test_the_command_and_the_estimator_agree_with_their_labels(tmp_path):
    labels = cli("cluster", SAMPLE_CSV, "--save", tmp_path / "saved").labels
    assert cli("assign", tmp_path / "saved", SAMPLE_CSV).labels == labels
    estimator = pytest.importorskip("chemclassix.sklearn").Classix
    points = np.random.default_rng(0).random((400, 3))
    distances = np.abs(points[:, None] - points).sum(axis=2)
    bits = fingerprint_molecules(sample()).to_numpy()
    for metric, data in {"tanimoto": bits, "manhattan": points, "precomputed": distances}.items():
        model = estimator(0.4 if metric == "tanimoto" else 0.15, metric=metric, chain_guard=True)
        assert np.array_equal(model.fit_predict(data), model.predict(data))


def test_an_index_is_kept_or_warned_of():
    frame = pd.read_csv(SAMPLE_CSV, nrows=300)
    potent = frame[frame.pKi > 7]
    clusters = cluster_molecules(potent.smiles)
    for table in (clusters.to_frame, lambda **how: clusters.assign(potent.smiles, **how)):
        assert potent.join(table(index="input")).cluster.tolist() == clusters.labels.tolist()
        assert table(index="position").index.tolist() == list(range(len(potent)))
        with pytest.warns(ChemclassixWarning, match="wrong rows"):
            table()
    assert len(cluster_molecules(frame.smiles).to_frame()) == 300


def test_a_lump_of_unlike_molecules_is_pointed_out():
    some = sample()[::4]
    said = str(cluster_molecules(some, fingerprint="rdkit").explain())
    assert "not alike" in said
    assert "Try radius=" in said
    assert "not alike" not in str(cluster_molecules(some).explain())
    series = [sample()[at] for at in cluster_molecules(sample())[1]]
    assert "not alike" not in str(cluster_molecules(series, fingerprint="rdkit").explain())


@pytest.mark.parametrize("of_empties", [0.0, 1.0])
def test_butina_follows_rdkit_on_empty_fingerprints(of_empties):
    fps = bit_vectors([[0] * 8, [1] * 8, [0] * 8, [1] * 7 + [0], [0] * 8])

    def similarities(one, others):
        empty = not one.GetNumOnBits()
        return [
            of_empties if empty and one == other else DataStructs.TanimotoSimilarity(one, other)
            for other in others
        ]

    triangle = [1 - one for at, fp in enumerate(fps) for one in similarities(fp, fps[:at])]
    with mock.patch.object(DataStructs, "BulkTanimotoSimilarity", similarities):
        assert Butina.ClusterData(fps, 5, 0.3) == RDKitButina.ClusterData(triangle, 5, 0.3, True)

import pickle

import numpy as np
import oracle
import pytest
from rdkit import Chem, DataStructs
from rdkit.Chem import rdMolDescriptors
from scipy import sparse
from support import MORGAN, SAMPLE_SDF, back_end, both_back_ends, cli, sample, warnings_allowed

from chemclassix import (
    cluster_file,
    cluster_fingerprints,
    cluster_molecules,
    fingerprint_molecules,
    load,
    nearest,
)

SMILES = [*sample()[::40], "C" * 150, "C" * 70]
MOLS = [Chem.MolFromSmiles(smiles) for smiles in SMILES]
COUNTS = np.array([MORGAN.GetCountFingerprintAsNumPy(mol) for mol in MOLS])


@both_back_ends
@pytest.mark.parametrize(
    "make",
    [
        MORGAN.GetCountFingerprint,
        MORGAN.GetSparseCountFingerprint,
        rdMolDescriptors.GetHashedAtomPairFingerprint,
    ],
    ids=["folded", "unfolded", "atom pairs"],
)
def test_similarities_are_rdkits(compiled, make):
    vectors = [make(mol) for mol in MOLS]
    with back_end(compiled):
        found = nearest(vectors[::9], vectors[::2], k=len(vectors))
    assert len(found) == len(vectors[::9]) * len(vectors[::2])
    for query, _, hit, similarity in found.itertuples(index=False):
        assert similarity == DataStructs.TanimotoSimilarity(vectors[9 * query], vectors[2 * hit])


@both_back_ends
def test_every_way_in_gives_the_oracles_clusters(compiled):
    levels = [COUNTS[:, COUNTS.max(0) > level] > level for level in range(COUNTS.max())]
    expected = oracle.tanimoto(np.hstack(levels), 0.4)
    assert expected != cluster_molecules(SMILES)
    with back_end(compiled):
        assert cluster_molecules(SMILES, counts=True) == expected
        assert cluster_molecules(MOLS, counts=True) == expected
        assert cluster_fingerprints([MORGAN.GetCountFingerprint(mol) for mol in MOLS]) == expected
        for table in (COUNTS, COUNTS.tolist(), sparse.csr_array(COUNTS.astype(float))):
            assert cluster_fingerprints(table, counts=True) == expected


def test_fingerprints_give_their_counts_back():
    with warnings_allowed():
        fps = pickle.loads(
            pickle.dumps(fingerprint_molecules(["?", *SMILES, SMILES[0]], counts=True))
        )
    assert np.array_equal(fps.to_numpy(), [0 * COUNTS[0], *COUNTS, COUNTS[0]])


@both_back_ends
def test_new_molecules_may_have_higher_counts(compiled, tmp_path):
    with back_end(compiled):
        cluster_molecules([*SMILES[:40], "C" * 30], counts=True).save(tmp_path / "a")
        placed = load(tmp_path / "a").assign(["C" * 40, SMILES[3]])
        load(tmp_path / "a").extend(SMILES[40:]).save(tmp_path / "b")
    a, b = (MORGAN.GetCountFingerprint(Chem.MolFromSmiles("C" * n)) for n in (30, 40))
    assert placed.similarity[0] == DataStructs.TanimotoSimilarity(a, b)
    larger = load(tmp_path / "b")
    assert placed.cluster[1] == larger.labels[3]
    for old, new in ((3, 70), (60, 99)):
        vectors = (MORGAN.GetCountFingerprint(MOLS[at]) for at in (old, new))
        assert larger.explain(
            old + (old > 39), new + 1
        ).similarity == DataStructs.TanimotoSimilarity(*vectors)
    assert larger.assign(SMILES[-5:]).cluster.tolist() == larger.labels[-5:].tolist()


def test_what_is_not_counts():
    for table, message in (
        ([[1, -1]], "negative"),
        ([[0.5, 1]], "whole numbers"),
        ([[1], [1, 2]], "as long as"),
    ):
        with pytest.raises(ValueError, match=message):
            cluster_fingerprints(table, counts=True)
    with pytest.raises(ValueError, match="among count vectors"):
        cluster_fingerprints([MORGAN.GetCountFingerprint(MOLS[0]), MORGAN.GetFingerprint(MOLS[0])])
    with pytest.raises(ValueError, match="maccs"):
        cluster_molecules(SMILES, fingerprint="maccs", counts=True)
    with pytest.raises(ValueError, match="1024 counts"):
        cluster_molecules(SMILES[:3]).assign([MORGAN.GetCountFingerprint(MOLS[0])])


def test_the_command():
    done = cli("cluster", SAMPLE_SDF, "--counts")
    assert done.labels == cluster_file(SAMPLE_SDF, counts=True).labels.tolist()
    assert "1024 counts" in done.err
    assert "not counts" in cli("fingerprints", SAMPLE_SDF, "--counts").error

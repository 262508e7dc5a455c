import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from rdkit import Chem, DataStructs
from rdkit.Chem import AllChem, MACCSkeys
from rdkit.Chem import rdFingerprintGenerator as generators
from scipy import sparse
from support import MORGAN, SAMPLE_SDF, morgan, sample, warnings_allowed

from chemclassix import (
    ChemclassixWarning,
    cluster_fingerprints,
    cluster_molecules,
    fingerprint_molecules,
)

SMILES = sample()[::20]
ODD = [
    "[H]OC([H])([H])C",
    "[2H]C([2H])O",
    "[H]/N=C(/C)CC",
    "C[C@H](N)C(=O)O |&1:1|",
    "CCO ethanol",
    "CN(=O)=O",
    "[H][H]",
    "*c1ccccc1",
    "C[C@@]1(O)CC[C@@H](C)CC1.[Na+].[Cl-]",
    "N->[Pt](Cl)(Cl)<-N",
    "C[S@@](=O)c1ccccc1",
]
FCFP = generators.GetMorganFeatureAtomInvGen()
CHIRAL = generators.GetMorganGenerator(radius=3, fpSize=333, includeChirality=True)


@pytest.mark.parametrize(
    ("kind", "radius", "size", "generator"),
    [
        ("morgan", None, None, MORGAN),
        ("morgan", 3, 2048, generators.GetMorganGenerator(radius=3, fpSize=2048)),
        (
            "fcfp",
            None,
            None,
            generators.GetMorganGenerator(2, fpSize=1024, atomInvariantsGenerator=FCFP),
        ),
        ("rdkit", None, None, generators.GetRDKitFPGenerator()),
        ("atompair", None, None, generators.GetAtomPairGenerator()),
        ("torsion", None, None, generators.GetTopologicalTorsionGenerator()),
        ("maccs", None, None, None),
        (CHIRAL, None, None, CHIRAL),
    ],
)
def test_fingerprints_are_rdkits_bit_for_bit(kind, radius, size, generator):
    make = generator.GetFingerprint if generator else MACCSkeys.GenMACCSKeys
    rows = fingerprint_molecules(
        SMILES + ODD, fingerprint=kind, fp_radius=radius, fp_size=size
    ).packed
    expected = [DataStructs.BitVectToBinaryText(make(Chem.MolFromSmiles(s))) for s in SMILES + ODD]
    assert [row.tobytes() for row in rows] == expected


def test_worker_processes_give_the_same_result():
    smiles = [*sample(), "bad", *(s + ".O" for s in sample()[:900]), *sample()[:99]]
    with warnings_allowed():
        alone, together = (cluster_molecules(smiles, n_jobs=jobs) for jobs in (1, 2))
    assert alone.to_frame().equals(together.to_frame())
    assert list(together.invalid) == [len(sample())]


def test_every_form_of_input():
    expected = cluster_molecules(SMILES)
    series = pd.Series(SMILES, index=range(len(SMILES), 0, -1))
    for form in (series, np.array(SMILES), iter(SMILES), map(Chem.MolFromSmiles, SMILES)):
        assert cluster_molecules(form) == expected
    fps = [morgan(smiles) for smiles in SMILES]
    bits = np.array(fps)
    for form in (
        fps,
        bits,
        bits.astype(bool),
        bits.astype(float).tolist(),
        sparse.coo_matrix(bits),
    ):
        assert cluster_fingerprints(form) == expected
    assert cluster_fingerprints(np.packbits(bits, axis=1), packed=True) == expected


def test_a_supplier_brings_its_titles():
    clusters = cluster_molecules(Chem.SDMolSupplier(str(SAMPLE_SDF)))
    assert clusters.explain("JAK2-0003").molecule.index == 2


def test_explicit_hydrogens_do_not_count_and_mols_are_not_changed():
    mols = [Chem.AddHs(Chem.MolFromSmiles(smiles)) for smiles in SMILES]
    AllChem.EmbedMolecule(mols[0], randomSeed=1)
    before = [mol.ToBinary(Chem.PropertyPickleOptions.AllProps) for mol in mols]
    assert cluster_molecules(mols).to_frame().equals(cluster_molecules(SMILES).to_frame())
    assert before == [mol.ToBinary(Chem.PropertyPickleOptions.AllProps) for mol in mols]


def test_strip_salts():
    smiles = ["NCCc1ccccc1", "NCCc1ccccc1.OC(=O)C(O)C(O)C(=O)O"]
    assert len(cluster_molecules(smiles, 0.1)) == 2
    assert len(cluster_molecules(smiles, 0.1, strip_salts=True)) == 1


def test_invalid_inputs_shift_nothing_and_warn_once(capfd):
    bad = [
        "C1CC",
        None,
        float("nan"),
        pd.NA,
        "",
        Chem.Mol(),
        "C(C)(C)(C)(C)C",
        7,
        "CC\u00e9",
        "C" * 20_000,
    ]
    with pytest.warns(ChemclassixWarning, match="10 of 13 inputs") as caught:
        clusters = cluster_molecules(["CCCCCCO", *bad, "c1ccccc1", "CCCCCCCO"])
    assert [warning.filename for warning in caught] == [__file__]
    assert clusters == ((0, 12), (11,))
    assert clusters.labels.tolist() == [0, *[-1] * 10, 1, 0]
    causes = [
        "C1CC",
        "None",
        "NaN",
        "NaN",
        "empty",
        "no atoms",
        "valence",
        "int",
        "character",
        "limit",
    ]
    assert all(cause in clusters.invalid[place] for place, cause in enumerate(causes, 1))
    assert clusters.to_frame().error.notna().tolist() == (clusters.labels < 0).tolist()
    assert capfd.readouterr() == ("", "")


def test_on_invalid_raise_names_the_position_and_the_cause():
    with pytest.raises(ValueError, match=r"position 1: .*valence"):
        cluster_molecules(["C", "C(C)(C)(C)(C)C"], on_invalid="raise")


@pytest.mark.parametrize("method", ["classix", "butina"])
@pytest.mark.parametrize("function", [cluster_molecules, cluster_fingerprints])
@pytest.mark.parametrize("inputs", [[], [None]])
def test_no_molecules_give_an_empty_result(method, function, inputs):
    with warnings_allowed():
        clusters = function(inputs, method=method)
    assert clusters == pickle.loads(pickle.dumps(clusters)) == ()
    assert len(clusters.labels) == len(clusters.to_frame()) == len(inputs)
    assert "0 molecules in 0 clusters" in str(clusters.explain())


@pytest.mark.parametrize(
    ("function", "data", "options", "message"),
    [
        (cluster_molecules, "CCO", {}, "not a single str"),
        (cluster_molecules, pd.DataFrame({"smiles": ["C"]}), {}, "one column"),
        (cluster_molecules, ["C"], {"radius": 1}, "below 1"),
        (cluster_molecules, ["C"], {"radius": -0.1}, "at least 0"),
        (cluster_molecules, ["C"], {"radius": float("nan")}, "finite"),
        (cluster_molecules, ["C"], {"min_pts": 1.5}, "whole number"),
        (cluster_molecules, ["C"], {"fingerprint": "ecfp"}, "one of morgan"),
        (cluster_molecules, ["C"], {"fingerprint": "maccs", "fp_size": 9}, "does not apply"),
        (cluster_molecules, ["C"], {"method": "butina", "min_pts": 3}, "only the radius"),
        (cluster_molecules, ["C"], {"names": ["a", "b"]}, "2 names for 1"),
        (cluster_molecules, [morgan("C")], {}, "use cluster_fingerprints"),
        (cluster_fingerprints, ["CCO"], {}, "cluster_molecules"),
        (cluster_fingerprints, [[0, 1], [0, 1, 1]], {}, "mixed fingerprint widths"),
        (cluster_fingerprints, np.array([[0, 1], [2, 0]]), {}, "row 1 has 2"),
        (cluster_fingerprints, np.array([[0, np.nan]]), {}, "binary"),
        (cluster_fingerprints, [[0, 2]], {}, "counts=True"),
    ],
)
def test_bad_arguments(function, data, options, message):
    with pytest.raises(ValueError, match=message):
        function(data, **options)


def test_a_clustering_is_a_real_tuple_that_pickles_and_copies():
    clusters = cluster_molecules(SMILES)
    assert isinstance(clusters, tuple)
    assert {type(member) for cluster in clusters for member in cluster} == {int}
    assert clusters.representatives == tuple(cluster[0] for cluster in clusters)
    for twin in (
        copy.copy(clusters),
        copy.deepcopy(clusters),
        pickle.loads(pickle.dumps(clusters)),
    ):
        assert twin == clusters
        assert hash(twin) == hash(tuple(clusters))
        assert twin.explain(0, 9) == clusters.explain(0, 9)


def test_outliers_are_told_from_invalid_inputs():
    with warnings_allowed():
        clusters = cluster_molecules(
            ["CCCCO", "CCCCO", "c1ccccc1", "?"], min_pts=2, outliers="label"
        )
    assert clusters.labels.tolist() == [0, 0, -1, -1]
    assert [clusters.explain(i).status for i in (2, 3)] == ["outlier", "invalid"]
    assert clusters.to_frame().error.notna().tolist() == [False, False, False, True]


@pytest.mark.parametrize("options", [{}, {"fp_radius": 1, "fp_size": 512}, {"method": "butina"}])
def test_assign_finds_the_nearest_starting_point(options):
    make = generators.GetMorganGenerator(
        options.get("fp_radius", 2), fpSize=options.get("fp_size", 1024)
    )
    clusters, new = cluster_molecules(SMILES, **options), [*sample()[1::60], "[Xe]"]
    starts = sorted({clusters.explain(i).starting_point.index for i in range(len(SMILES))})
    theirs = [make.GetFingerprint(Chem.MolFromSmiles(SMILES[start])) for start in starts]
    with pytest.warns(ChemclassixWarning, match="position 0"):
        table = clusters.assign(["?", *new])
    assert table.error.notna().tolist() == [True] + [False] * len(new)
    for smiles, row in zip(new, table[1:].itertuples(), strict=True):
        similarities = DataStructs.BulkTanimotoSimilarity(
            make.GetFingerprint(Chem.MolFromSmiles(smiles)), theirs
        )
        if max(similarities) < (0.6 if "method" in options else 0.4):
            assert row.cluster == -1
        else:
            assert (
                row.similarity
                == similarities[starts.index(row.starting_point)]
                == max(similarities)
            )
            assert row.cluster == clusters.labels[row.starting_point]

"""Every kind of input reaches the direct reader, and RDKit keeps the last word."""

import pickle
import re
from unittest import mock

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from rdkit import Chem, DataStructs
from rdkit.Chem import rdFingerprintGenerator as generators
from support import SAMPLE_SDF, back_end, cli, morgan, sample, warnings_allowed, written

from chemclassix import (
    Butina,
    ChemclassixWarning,
    cluster_file,
    cluster_fingerprints,
    cluster_molecules,
    fingerprint_molecules,
    load,
    scan,
)
from chemclassix.fingerprints import batches
from chemclassix.fingerprints.direct import reader
from chemclassix.runtime import processes

SMILES = [*sample()[:300], " CCO ", "[Fe]", "C1CC", None, "[Fe]", "C1CC", "CC.O"]


@pytest.fixture(autouse=True)
def as_if_large():
    with back_end(True), warnings_allowed(), mock.patch.object(batches, "BATCH", 64):
        yield


@pytest.mark.parametrize(
    "container",
    [
        list, tuple, iter, pd.Series, pa.array,
        lambda some: np.array(some, object),
        lambda some: pd.Series(some, dtype="string[pyarrow]"),
        lambda some: pd.Series(some, dtype="category"),
        lambda some: pa.chunked_array([some[:100], some[100:]], pa.large_string()),
        lambda some: pa.array(some).dictionary_encode(),
        lambda some: list(pa.array(some)),
    ],
)  # fmt: skip
def test_every_container_reaches_the_direct_reader(container):
    ours, theirs = cluster_molecules(container(SMILES)), cluster_molecules(SMILES, parser="rdkit")
    assert ours == theirs
    assert list(ours.invalid) == [302, 303, 305]
    assert ours.invalid[305] == theirs.invalid[302]
    assert ours.stats["readers"] == {"direct": 302, "rdkit": 5}
    assert theirs.stats["readers"] == {"direct": 0, "rdkit": 307}
    assert ours.explain(300).molecule.smiles == "CCO"


def test_files_and_the_command_line_reach_it():
    assert cluster_file(SAMPLE_SDF).stats["readers"] == {"direct": 60, "rdkit": 0}
    assert cli("cluster", SAMPLE_SDF).out == cli("cluster", SAMPLE_SDF, "--parser", "rdkit").out


def test_a_few_declined_records_start_no_process():
    with mock.patch.object(processes, "start_python", side_effect=AssertionError):
        assert fingerprint_molecules(SMILES * 30, n_jobs=2).readers["rdkit"] == 150


def test_fingerprints_have_a_row_per_input_and_serve_every_call():
    fps = fingerprint_molecules(SMILES)
    bits = fps.to_numpy()
    assert (len(fps), bits.shape, list(fps.invalid)) == (307, (307, 1024), [302, 303, 305])
    assert np.flatnonzero(bits[7]).tolist() == list(morgan(SMILES[7]).GetOnBits())
    assert fps.packed[7].tobytes() == DataStructs.BitVectToBinaryText(morgan(SMILES[7]))
    assert not bits[302].any() and np.array_equal(np.asarray(fps), bits)
    expected = cluster_molecules(SMILES, 0.3)
    for same in (fps, pickle.loads(pickle.dumps(fps))):
        for call in (cluster_molecules, cluster_fingerprints):
            assert call(same, 0.3).to_frame().equals(expected.to_frame())
        assert expected.assign(same).equals(expected.assign(SMILES))
    assert scan(fps, [0.3]).equals(scan(SMILES, [0.3]))
    valid = fingerprint_molecules(SMILES[:50])
    assert Butina.ClusterData(valid, 50, 0.4) == cluster_molecules(valid, method="butina")
    with pytest.raises(ValueError, match=r"are morgan.*not maccs"):
        cluster_molecules(fps, fingerprint="maccs")


def with_a_wrong_bit(applies):
    read = reader.read

    def wrong(fingerprinter, form, text):
        reading = read(fingerprinter, form, text)
        reading.rows[:, 0] ^= applies(fingerprinter, text)
        return reading

    reader.failed_probe.cache_clear()
    return mock.patch.object(reader, "read", wrong)


@pytest.mark.parametrize(
    ("applies", "message"),
    [
        (lambda kind, text: kind.width == reader.WIDEST, r"differ on 'CC\(C\)"),
        (lambda kind, text: SMILES[200].encode() in text.data, "differ on the molecule at"),
    ],
    ids=["the built-in set", "the sample, late in the run"],
)
def test_on_any_difference_rdkit_reads_the_whole_input(applies, message):
    expected = fingerprint_molecules(SMILES, parser="rdkit")
    try:
        with (
            with_a_wrong_bit(applies),
            mock.patch.object(reader, "CHECK_EVERY", 20),
            pytest.warns(ChemclassixWarning) as caught,
        ):
            fps = fingerprint_molecules(iter(SMILES))
    finally:
        reader.failed_probe.cache_clear()
    assert re.search(message, str(caught[0].message))
    assert np.array_equal(fps.packed, expected.packed)
    assert (fps.invalid, fps.readers["direct"]) == (expected.invalid, 0)


def test_a_file_is_read_again_after_a_difference(tmp_path):
    expected = cli("fingerprints", SAMPLE_SDF)
    with with_a_wrong_bit(lambda kind, text: kind.width == 1024):
        found = cli("fingerprints", SAMPLE_SDF)
    assert found.out == expected.out
    assert "differ on the molecule at position" in found.err


@pytest.mark.parametrize(
    "make", [generators.GetAtomPairGenerator, generators.GetTopologicalTorsionGenerator]
)
@pytest.mark.parametrize("strip_salts", [False, True])
def test_a_mol_keeps_its_chirality(make, strip_salts):
    smiles = "C[C@H](N)C(=O)O"
    mol = Chem.MolFromSmiles(smiles)
    forms = [smiles, mol, Chem.AddHs(mol), "CC(N)C(=O)O"]
    rows = fingerprint_molecules(
        forms, fingerprint=make(includeChirality=True), strip_salts=strip_salts
    ).packed
    assert [np.array_equal(row, rows[0]) for row in rows] == [True, True, True, False]


def test_mols_that_are_not_as_parsed_get_the_bits_of_their_molecule():
    smiles = "C1=CCCC1c1ccccc1"
    kekule, raw, no_rings = (
        Chem.MolFromSmiles(smiles),
        *(Chem.MolFromSmiles(smiles, False) for _ in "12"),
    )
    Chem.Kekulize(kekule, clearAromaticFlags=True)
    no_rings.UpdatePropertyCache()
    fps = fingerprint_molecules(
        [smiles, kekule, raw, no_rings, Chem.MolFromSmiles("c1cccc1", False)]
    )
    assert (fps.packed[:4] == fps.packed[0]).all()
    assert "kekulize" in fps.invalid[4]


def test_a_generator_that_needs_coordinates_cannot_end_the_process():
    fps = fingerprint_molecules(
        [Chem.MolFromSmiles("CCO")] * 3, fingerprint=generators.GetAtomPairGenerator(use2D=False)
    )
    assert len(fps.invalid) == 3


def test_a_result_outlives_its_mols_and_its_file(tmp_path):
    mols = [Chem.RWMol(Chem.MolFromSmiles(one)) for one in ("OCC", "c1ccccc1")]
    path = written(tmp_path / "a.sdf", SAMPLE_SDF.read_bytes())
    with mock.patch.object(Chem, "MolToSmiles", side_effect=AssertionError("nothing asked yet")):
        from_mols, from_file = cluster_molecules(mols), cluster_file(path)
    mols[0].GetAtomWithIdx(0).SetAtomicNum(7)
    path.unlink()
    assert from_mols.explain(0).molecule.smiles == "CCO"
    from_file.save(path)
    expected = Chem.MolToSmiles(Chem.SDMolSupplier(str(SAMPLE_SDF))[59])
    assert (
        from_file.explain(59).molecule.smiles == load(path).explain(59).molecule.smiles == expected
    )


def test_a_generator_may_edit_one_mol_again_and_again():
    def edited():
        mol = Chem.MolFromSmiles("CCO")
        yield mol
        mol.GetAtomWithIdx(2).SetAtomicNum(16)
        yield mol

    assert np.array_equal(
        fingerprint_molecules(edited()).packed, fingerprint_molecules(["CCO", "CCS"]).packed
    )

import json
import pickle
import zipfile
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem
from rdkit.Chem import rdFingerprintGenerator
from support import ROOT, back_end, cli, morgan, sample, warnings_allowed, written

from chemclassix import ChemclassixError, ClusterData, cluster_molecules, load
from chemclassix.results import archive, storage

FIXTURES = ROOT / "tests" / "fixtures"
SMILES = [*sample()[:60], None]
GENERATOR = rdFingerprintGenerator.GetMorganGenerator(radius=1, fpSize=300)


def assert_same(loaded, clusters):
    assert (loaded, loaded.invalid) == (clusters, clusters.invalid)
    assert loaded.to_frame().equals(clusters.to_frame())
    for question in ((), (3,), (3, 9), clusters[0][-2:]):
        assert loaded.explain(*question) == clusters.explain(*question)


@pytest.mark.parametrize(
    "options",
    [
        {"names": [f"\u03b1 {n}" for n in range(61)]},
        {"method": "butina", "radius": 1 - 0.7},
        {"min_pts": 3, "outliers": "label", "merge_scale": 1.2, "chain_guard": False},
        {"fingerprint": "maccs", "strip_salts": True, "radius": 0.1, "min_pts": 2},
        {"fingerprint": GENERATOR},
    ],
)
def test_a_saved_result_explains_and_assigns_as_before(tmp_path, options):
    with warnings_allowed():
        clusters = cluster_molecules(SMILES, **options)
    clusters.save(tmp_path / "a")
    assert_same(loaded := load(tmp_path / "a"), clusters)
    new = sample()[60:90]
    if options.get("fingerprint") is GENERATOR and not hasattr(GENERATOR, "ToJSON"):
        with pytest.raises(ChemclassixError, match="RDKit cannot store"):
            loaded.assign(new)
        new = [GENERATOR.GetFingerprint(Chem.MolFromSmiles(one)) for one in new]
    assert loaded.assign(new).equals(clusters.assign(sample()[60:90]))


def test_every_distance_can_be_saved(tmp_path):
    random, fps = np.random.default_rng(0), [morgan(smiles) for smiles in SMILES[:20]]
    for arguments in (
        (random.random((20, 2)), 20, 0.2),
        (random.random(190), 20, 0.2, True),
        (fps, 20, 0.4),
    ):
        (clusters := ClusterData(*arguments)).save(tmp_path / "a")
        assert_same(load(tmp_path / "a"), clusters)


@pytest.mark.parametrize("name", ["version1.classix", "version1.pickle"])
def test_version_1_opens_whole(name):
    path = FIXTURES / name
    stored = load(path) if name.endswith("classix") else pickle.loads(path.read_bytes())
    assert stored == ((0, 1, 2, 7), (3, 4, 5))
    assert list(stored.invalid) == [6]
    pair = stored.explain("anisole", "phenol")
    assert (pair.verdict, pair.first.smiles) == ("same cluster", "COc1ccccc1")
    assert stored.explain("water").status == "reassigned"
    assert "morgan, fp_radius 2, 1024 bits" in str(stored.explain())
    assert stored.assign(["CCCCCCCCCO", "[Xe]"]).cluster.tolist() == [0, -1]


def rezipped(tmp_path, name, change):
    with (
        zipfile.ZipFile(FIXTURES / "version1.classix") as old,
        zipfile.ZipFile(tmp_path / "a", "w") as new,
    ):
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return tmp_path / "a"


def test_newer_foreign_and_inconsistent_files(tmp_path):
    with pytest.raises(ChemclassixError, match="version 3 by a newer"):
        load(
            rezipped(
                tmp_path, "header.json", lambda text: json.dumps(json.loads(text) | {"version": 3})
            )
        )
    with pytest.raises(ChemclassixError, match="out of range"):
        load(rezipped(tmp_path, "point_of.npy", lambda data: data[:-1] + b"\x01"))
    with pytest.raises(ChemclassixError, match="not a saved chemclassix result"):
        load(FIXTURES / "version1.pickle")


def test_damage_is_an_error_or_harmless(tmp_path):
    whole, stored = (
        (FIXTURES / "version1.classix").read_bytes(),
        load(FIXTURES / "version1.classix"),
    )

    @given(st.integers(0, len(whole) - 1), st.binary(min_size=1, max_size=1), st.booleans())
    def damage(place, byte, cut):
        path = written(tmp_path / "a", whole[:place] + (b"" if cut else byte + whole[place + 1 :]))
        try:
            assert load(path).to_frame().equals(stored.to_frame())
        except ChemclassixError as error:
            assert str(error).startswith(str(path))

    damage()


@pytest.mark.parametrize("name", ["version2.classix", "version2_stored.classix", "version2.pickle"])
def test_version_2_opens_whole(name):
    path = FIXTURES / name
    stored = load(path) if name.endswith("classix") else pickle.loads(path.read_bytes())
    assert stored == ((1, 0), (4, 2, 5))
    assert list(stored.invalid) == [3]
    assert stored.to_frame(index="input").index.tolist() == [*"abcd", 0, 1]
    assert stored.explain("butylbenzene", 5).chain[0].source.smiles == "CCCCc1ccccc1"
    assert "1024 counts" in str(stored.explain())
    assert stored.extend(["CCCCCCCCCO", "[Xe]"]).labels.tolist() == [0, 0, 1, -1, 1, 1, 0, 2]


@pytest.mark.parametrize(
    "index",
    [
        pd.to_datetime(["2020-01-01", "2021-05-01", "2021-06-01"], utc=True),
        pd.Index([7, 7, 3], name="row"),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)], names=["x", None]),
    ],
)
def test_the_inputs_index_is_saved(index, tmp_path):
    cluster_molecules(pd.Series(SMILES[:3], index)).save(tmp_path / "a")
    pd.testing.assert_index_equal(load(tmp_path / "a").to_frame(index="input").index, index)


def test_a_large_result_is_explained_where_it_lies(tmp_path):
    with back_end(True), warnings_allowed(), mock.patch.object(archive, "LARGEST_COMPRESSED", 0):
        (clusters := cluster_molecules(SMILES)).save(tmp_path / "a")
        assert_same(load(tmp_path / "a"), clusters)
        rows = storage.load(tmp_path / "a", mapped=True).space.rows
        assert not rows.flags.writeable and rows.ctypes.data % 64 == 0
        assert cli("explain", tmp_path / "a", 3, 9).out == f"{clusters.explain(3, 9)}\n"
    whole = (tmp_path / "a").read_bytes()
    place = whole.index(rows.tobytes()) + 500
    written(tmp_path / "b", whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
    assert "damaged" in cli("explain", tmp_path / "b").error

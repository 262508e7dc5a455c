"""Cores, R-groups, activities, cliffs, the map, and the sentences made from them."""

from itertools import combinations
from statistics import median
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from rdkit import Chem, DataStructs
from support import morgan, sample, shared, warnings_allowed

from chemclassix import ChemclassixWarning, cluster_molecules, nearest
from chemclassix.analysis import activity, differences, embedding, remedies
from chemclassix.analysis.cores import find_core

NAN = float("nan")


@pytest.fixture(scope="module")
def clusters():
    return cluster_molecules(sample(), names=sample("id"))


def mols(*smiles):
    return list(map(Chem.MolFromSmiles, smiles))


def check_cores(clusters, smiles):
    table = clusters.summary(20)
    for cluster, row in table.iterrows():
        members, core = (
            mols(*(smiles[at] for at in clusters[cluster])),
            Chem.MolFromSmarts(row.core),
        )
        having = [mol for mol in members if mol.HasSubstructMatch(core)]
        assert row.core_share == len(having) / len(members) >= 0.75
        readable = Chem.MolFromSmiles(row.core_smiles)
        assert readable.GetNumHeavyAtoms() == core.GetNumAtoms()
        assert "*" in row.core_smiles or all(mol.HasSubstructMatch(readable) for mol in having)
        Chem.FastFindRings(core)
        for atom, at in zip(core.GetAtoms(), having[0].GetSubstructMatch(core), strict=True):
            assert atom.IsInRing() == having[0].GetAtomWithIdx(at).IsInRing()
        assert row.core_is_good == (
            core.GetNumAtoms() >= 0.4 * median(m.GetNumHeavyAtoms() for m in members)
        )
    return table


def test_cores_are_whole_rings_that_most_members_share(clusters):
    table = check_cores(clusters, sample())
    assert table.core_smiles[3] == "c1ccc(-n2ncc3cnccc32)nc1"
    poor = clusters.explain(cluster=int(table.core_is_good.idxmin()))
    assert "no good core" in str(poor) and len(poor.scaffolds) == 3
    assert poor.scaffolds[1][0] in str(poor)


def test_most_patent_series_have_a_good_core():
    smiles = pd.read_csv(shared("data/patent_series.csv.gz")).canonical_smiles
    assert check_cores(cluster_molecules(smiles), smiles).core_is_good.sum() >= 17


@pytest.mark.parametrize(
    ("smiles", "core"),
    [
        (["CS", "Cc1ccc2[nH]ccc2c1", "Fc1ccc2[nH]ccc2c1", "c1ccc2c(c1)ccn2C"], "c1ccc2[nH]ccc2c1"),
        (["CCCCCC(=O)O", "CCCCC(=O)OC.[Na+].[Cl-]", "NCCCCC(=O)O"], "CCCCC(=O)O"),
        (["Cc1ccccc1", "CC1CCCCC1"], None),
        (["c1ccc2ccccc2c1", "c1ccc2ncccc2c1", "c1ccc2occc2c1"], "c1ccccc1"),
        (["Cn1ccccc1=O", "CCn1ccccc1=O"], "Cn1ccccc1=O"),
    ],
)
def test_small_cases_of_cores(smiles, core):
    found = find_core(mols(*smiles))
    assert (found and found.smiles) == core


@pytest.mark.parametrize("cluster", [1, 3, 12])
def test_r_groups_add_up_to_their_member(clusters, cluster):
    table, core = (
        clusters.r_groups(cluster),
        Chem.MolFromSmarts(clusters.explain(cluster=cluster).core),
    )
    assert table.position.tolist() == list(clusters[cluster])
    for row, (_, groups) in zip(
        table.itertuples(), table.filter(regex=r"^R\d").iterrows(), strict=True
    ):
        mol = Chem.MolFromSmiles(row.smiles)
        assert row.has_core == mol.HasSubstructMatch(core) == groups.notna().all()
        if row.has_core:
            atoms = sum(part.GetNumHeavyAtoms() for part in mols(*set(groups)))
            assert atoms + core.GetNumAtoms() == mol.GetNumHeavyAtoms()


@pytest.mark.parametrize(
    ("cells", "values", "sides"),
    [
        (
            [">10000", "<0.5", "7,2", " >= 3 ", "~4", None, ""],
            [10000, 0.5, 7.2, 3, 4, NAN, NAN],
            [1, -1, 0, 1, 0, 0, 0],
        ),
        (["1,234", ">10,000", "2.5", "1,234.5"], [1234, 10000, 2.5, 1234.5], [0, 1, 0, 0]),
        (
            ["1,234", "0,5", "1.234,5", "\u22121,5e-3", "10 000"],
            [1.234, 0.5, 1234.5, -0.0015, 10000],
            [0] * 5,
        ),
        (
            ["12 nM", "3nM", "> 1 \u00b5M", 7, np.float32(0.5)],
            [12, 3, 1000, 7, 0.5],
            [0, 0, 1, 0, 0],
        ),
        (["1", "n.d.", "1-5", "1.2.3", "inf"], [1, NAN, NAN, NAN, NAN], [0] * 5),
    ],
)
def test_values_as_people_write_them(cells, values, sides):
    read = activity.read(cells, len(cells), "x")
    np.testing.assert_allclose(read.values, values)
    assert read.sides.tolist() == sides
    assert any("left out" in remark for remark in read.remarks) == ("n.d." in cells)


@pytest.mark.parametrize(
    ("name", "better", "log"),
    [
        ("pKi", "high", True),
        ("IC50 (nM)", "low", False),
        ("hERG_pIC50", "high", True),
        ("Ki_nM", "low", False),
        ("skin", "high", True),
    ],
)
def test_the_scale_by_the_name(name, better, log):
    read = activity.read([1], 1, name)
    assert (read.better, read.log) == (better, log)


def test_the_summary_of_activities():
    found = cluster_molecules(["CCCCCCO", "CCCCCCCO", "CCCCCCCCO", "CCCCCCCCCO", "c1ccccc1"])
    values = pd.Series([">10000", "<0.5", "7,2", "0.5", None], index=[9, 8, 7, 6, 5], name="IC50")
    table = found.summary(activity=values).filter(like="IC50").rename(columns=lambda name: name[5:])
    assert table.loc[
        0, ["count", "qualified", "median", "best", "best_qualifier", "best_position"]
    ].tolist() == [4, 2, 3.85, 0.5, "<", 1]
    assert table.loc[1, "count"] == 0
    assert found.summary(activity=values, better="high").IC50_best[0] == 10000
    with pytest.warns(ChemclassixWarning, match="1 are left out"):
        found.summary(activity=[1, 2, 3, 4, "n.d."])


@pytest.mark.parametrize("linear", [False, True])
def test_cliffs_equal_brute_force(linear):
    smiles, values = [*sample()[:250], sample()[0]], [*map(float, sample("pKi")[:250]), 1.0]
    sides = np.random.default_rng(0).choice(["", "", "", ">", "<"], len(values))
    expected = set()
    for pair in combinations(range(len(smiles)), 2):
        low, high = sorted(pair, key=values.__getitem__)
        steep = values[high] - values[low] > 1 - 1e-9 and sides[high] != "<" and sides[low] != ">"
        if steep and DataStructs.TanimotoSimilarity(*(morgan(smiles[at]) for at in pair)) >= 0.7:
            expected.add((high, low))
    texts = [f"{side}{value}" for side, value in zip(sides, values, strict=True)]
    if linear:
        texts = [
            f"{dict(zip('<>', '><', strict=True)).get(s, '')}{10 ** (9 - v)}"
            for s, v in zip(sides, values, strict=True)
        ]
    found = cluster_molecules(smiles).cliffs(
        texts, **({"better": "low", "log": False} if linear else {})
    )
    assert set(zip(found["first"], found.second, strict=True)) == expected
    assert len(found) == len(expected) > 20
    assert found.difference.is_monotonic_decreasing


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("Clc1ccccc1C(=O)NC", "COc1ccccc1C(=O)NC", "a has chloro where b has methoxy."),
        ("Clc1ccccc1C(=O)NC", "Clc1cccc(c1)C(=O)NC", "a has chloro at another position."),
        ("c1ccccc1C(=O)NC", "c1cnccc1C(=O)NC", "a has a ring C where b has a ring N."),
        ("C[C@H](N)O", "C[C@@H](N)O", "They differ only in stereochemistry or isotopes."),
        ("OCC", "CCO", "They are the same structure."),
        ("CCCCCCCC", "c1ccccc1", "They have no large part in common."),
    ],
)
def test_what_differs(first, second, words):
    assert differences.in_words(*mols(first, second), ("a", "b")) == words


def test_an_explanation_leads_with_the_chemistry(clusters):
    position = clusters[3][5]
    found = clusters.explain(position)
    others = [at for at in clusters[3] if at != position]
    best = max(
        DataStructs.BulkTanimotoSimilarity(
            morgan(sample()[position]), [morgan(sample()[at]) for at in others]
        )
    )
    assert found.nearest_member.similarity == best
    text = str(found)
    assert (
        text.index(found.core_smiles)
        < text.index("most similar member")
        < text.index("starting point")
    )


@pytest.mark.parametrize("most_tried", [0, 20_000])
def test_the_setting_that_is_said_to_join_them_does(clusters, most_tried):
    with mock.patch.object(remedies, "LARGEST_TRIED", most_tried):
        found = clusters.explain("PIM1-0985")
    assert "Grouping parted them" in str(found)
    with warnings_allowed():
        labels = cluster_molecules(sample(), **found.joined_by).labels
    assert labels[found.molecule.index] == labels[found.nearest_outside.target.index]


@pytest.mark.parametrize("most", [60_000, 200, 60])
def test_the_map_keeps_neighbours_close(most):
    smiles = ["?", *sample()[::8]]
    with warnings_allowed(), mock.patch.object(embedding, "MOST_EMBEDDED", most):
        found = cluster_molecules(smiles)
        places, pairs = found.map(), nearest(smiles, radius=0.3)
        assert most > 60 or places.equals(found.map(n_jobs=1)) != places.equals(found.map(seed=1))
    points = (places.x + 1j * places.y).to_numpy()
    assert np.isnan(points).tolist() == [True] + [False] * (len(smiles) - 1)
    near = np.median(abs(points[pairs["query"]] - points[pairs.hit]))
    assert near < 0.1 * np.median(abs(points[1:, None] - points[1:]))


def test_the_maps_plot():
    found = cluster_molecules(pd.Series(sample()[:60], index=range(5, 65)))
    places = found.map(index="input").assign(target=sample("target")[:60], pKi=sample("pKi")[:60])
    assert places.index[0] == 5
    assert len(places.plot().collections[1].get_offsets()) == len(found[0])
    assert len(places.plot("pKi").figure.axes) == 2
    assert "not similarities" in places.plot("target").get_xlabel()
    assert len(cluster_molecules([]).map()) == 0
    assert cluster_molecules(["C", "C", "N"]).map().notna().all(axis=None)

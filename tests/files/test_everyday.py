"""The files in everyday/ against their right readings, and tables in random layouts."""

import csv
import io
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem
from support import cli, sample, warnings_allowed, written

from chemclassix import ChemclassixError, cluster_file

EVERYDAY = Path(__file__).with_name("everyday")
EXPECTED = json.loads((EVERYDAY / "expected.json").read_text())


def read(path, **options):
    """Each record's canonical SMILES, or None, and its name."""
    with warnings_allowed():
        clusters = cluster_file(path, **options)
    found = [clusters.explain(at).molecule for at in range(len(clusters.labels))]
    smiles = [None if one.index in clusters.invalid else one.smiles for one in found]
    return canonical(smiles), [one.name for one in found]


def canonical(smiles):
    return [one and Chem.CanonSmiles(one) for one in smiles]


@pytest.mark.parametrize("name", EXPECTED)
def test_everyday_files(name):
    path, right = EVERYDAY / name, EXPECTED[name]
    outcome = cli("cluster", path)
    if "refused" in right or ("or_refused" in right and outcome.code):
        assert right.get("refused", right.get("or_refused")) in outcome.error.partition(name)[2]
        return
    smiles, names = read(path)
    assert smiles == canonical(right["smiles"])
    assert names == right.get("names", names)
    if "cell" in right:
        row, column, text = right["cell"]
        assert text in outcome.rows[row][column]


def columns_of(count):
    smiles = sample()[:: len(sample()) // count][:count]
    return smiles, {
        "zinc_id": [f"ZINC{n:04}" for n in range(count)],
        "active": ["NY"[n % 3 == 0] for n in range(count)],
        "grade": [("B", "CC", "CCC", "A", "BBB")[n % 5] for n in range(count)],
        "well": [f"{'BCFNOP'[n % 6]}{n + 1}" for n in range(count)],
        "pKi": ["" if n % 4 == 1 else f"7.{n}" for n in range(count)],
        "note": [f"batch {n}, dry; see" for n in range(count)],
        "murcko_scaffold": ["c1ccc(Cc2ccccc2)cc1"] * count,
    }


@given(
    data=st.data(),
    count=st.integers(4, 12),
    separator=st.sampled_from(",;\t|"),
    suffix=st.sampled_from([".csv", ".tsv", ".txt", ""]),
    called=st.sampled_from(["smiles", "Canonical SMILES", "compound", "Struktur", None]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    end=st.sampled_from(["\n", "\r\n"]),
    gap=st.sampled_from([None, "", "NO DATA", "n/a", "CCO CCN"]),
)
def test_random_layouts(
    tmp_path_factory, data, count, separator, suffix, called, quoting, end, gap
):
    smiles, others = columns_of(count)
    names = data.draw(st.lists(st.sampled_from(sorted(others)), unique=True))
    order = data.draw(st.permutations([*dict.fromkeys(["zinc_id", *names]), called]))
    missing = None if gap is None else data.draw(st.integers(0, count - 1))
    others[called] = [gap if at == missing else one for at, one in enumerate(smiles)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end)
    if called:
        writer.writerows([["Deck of May"]] * data.draw(st.booleans()) + [order])
    writer.writerows(zip(*map(others.get, order), strict=True))
    path = written(tmp_path_factory.mktemp("layout") / f"a{suffix}", text.getvalue())
    try:
        found, _ = read(path)
    except ChemclassixError as error:
        assert not called and "murcko_scaffold" in order
        assert "--smiles-column" in str(error)
        return
    assert found == canonical([None if at == missing else one for at, one in enumerate(smiles)])
    if called:
        rows = cli("cluster", path).rows
        assert all([row[name] for row in rows] == others[name] for name in order)

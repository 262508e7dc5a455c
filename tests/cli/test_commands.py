import json
import sys
from unittest import mock

import pytest
from support import SAMPLE_SDF, cli, sample, written

from chemclassix import cluster_molecules, load

SMILES = sample()[:120]


@pytest.fixture
def smi(tmp_path):
    return written(tmp_path / "a.smi", "".join(f"{s} m{n}\n" for n, s in enumerate(SMILES)))


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--radius 0.3 --min-pts 4 --jobs 1", {"radius": 0.3, "min_pts": 4}),
        ("--merge-scale 1.8 --no-chain-guard", {"merge_scale": 1.8, "chain_guard": False}),
        ("--method butina", {"method": "butina"}),
        (
            "--fingerprint fcfp --fp-radius 1 --fp-size 99",
            {"fingerprint": "fcfp", "fp_radius": 1, "fp_size": 99},
        ),
        (
            "--min-pts 3 --outliers label --tiebreak structure",
            {"min_pts": 3, "outliers": "label", "tiebreak": "structure"},
        ),
    ],
)
def test_flags_are_the_keywords(smi, flags, options):
    assert (
        cli("cluster", smi, *flags.split()).labels
        == cluster_molecules(SMILES, **options).labels.tolist()
    )


def test_the_summary_counts_invalid_records_and_salts(tmp_path):
    path = written(tmp_path / "a.smi", "CCCN\nCCCN.Cl\n" + "C1C\n" * 7)
    outcome = cli("cluster", path, "--radius", "0")
    assert outcome.labels[:3] == [0, 1, -1]
    for part in (
        "7 invalid records",
        "line 7: invalid",
        "and 2 more",
        "1 multi-fragment record: --strip-salts",
    ):
        assert part in outcome.err
    assert cli("cluster", path, "--radius", "0", "--strip-salts").labels[:2] == [0, 0]


def test_save_explain_and_assign(smi, tmp_path):
    saved = tmp_path / "a.classix"
    assert cli("cluster", smi, "--save", saved).labels == load(saved).labels.tolist()
    for ids, question in (([], ()), (["m3"], (3,)), (["3", "#9"], (3, 9))):
        assert cli("explain", saved, *ids).out == f"{load(saved).explain(*question)}\n"
    assert json.loads(cli("explain", saved, "--cluster", "0", "--json").out)["size"] == len(
        load(saved)[0]
    )
    assert "a.classix: no molecule is named 'x'" in cli("explain", saved, "x").error
    assert "not a saved chemclassix result" in cli("explain", smi).error

    new = written(tmp_path / "new.smi", "\n".join(sample()[100:200]))
    expected = load(saved).assign(sample()[100:200]).cluster.tolist()
    cli("fingerprints", new, "-o", tmp_path / "new.fps")
    assert (
        cli("assign", saved, new).labels
        == cli("assign", saved, tmp_path / "new.fps").labels
        == expected
    )
    cli("fingerprints", new, "-o", tmp_path / "new.fps", "--fp-radius", "3")
    assert "radius 3" in cli("assign", saved, tmp_path / "new.fps").error


def test_report_and_scan_take_columns_by_name(tmp_path):
    assert (
        cli("cluster", SAMPLE_SDF, "--report", tmp_path / "a.html", "--activity", "pki").code == 0
    )
    assert '"name":"pki"' in (tmp_path / "a.html").read_text()
    rows = cli(
        "scan", SAMPLE_SDF, "--radii", "0.3,0.6", "--labels", "target", "--plot", tmp_path / "a.png"
    ).rows
    assert [row["radius"] for row in rows] == ["0.3", "0.6"]
    assert 0 < float(rows[0]["ari"]) < float(rows[1]["ari"])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "no column 'x'" in cli("scan", SAMPLE_SDF, "--labels", "x").error


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["cluster", "missing.smi"], "missing.smi: No such file"),
        (["cluster", SAMPLE_SDF.parent], "Is a directory"),
        (["cluster", SAMPLE_SDF, "--radius", "1"], "below 1"),
        (["cluster", SAMPLE_SDF, "--radius", "wide"], "--radius"),
        (["cluster", SAMPLE_SDF, "--encoding", "x"], "unknown text encoding"),
        (["cluster", SAMPLE_SDF, "--name-column", "x"], "no column 'x'"),
        (["cluster"], "Missing argument"),
    ],
)
def test_failures_are_one_line(arguments, cause):
    outcome = cli(*arguments)
    assert outcome.err == outcome.error + "\n"
    assert cause in outcome.error


def test_a_missing_extra_is_named(tmp_path):
    with mock.patch.dict(sys.modules, {"openpyxl": None}):
        assert "'excel' extra" in cli("cluster", SAMPLE_SDF, "-o", tmp_path / "a.xlsx").error

import codecs
import csv
import datetime
import gzip
import io
import os
import zipfile
from unittest import mock

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from rdkit import Chem, DataStructs
from rdkit.Chem import MACCSkeys
from support import SAMPLE_SDF, cli, morgan, sample, written

from chemclassix import cluster_file, cluster_fingerprints, cluster_molecules
from chemclassix.pipeline.job import Job

TEXTS = ["=1+1", "@SUM(A1)", "-2+3", "-1.50", "007", "NA", "#N/A", "a\rb", "$$$$\n\n> <x>\n\x01"]


@pytest.fixture
def tricky(tmp_path):
    with open(tmp_path / "in.csv", "w", newline="") as file:
        rows = (
            [smiles, text, text, "-1.50"] for smiles, text in zip(sample(), TEXTS, strict=False)
        )
        csv.writer(file).writerows([["smiles", "name", "=<note>", "logp"], *rows])
    return tmp_path / "in.csv"


def convert(source, suffix):
    out = source.with_name(f"out.{suffix}")
    assert cli("cluster", source, "-o", out).code == 0
    return out


def test_csv_has_no_formulas(tricky):
    rows = cli("cluster", tricky).rows
    assert [row["'=<note>"] for row in rows] == ["'=1+1", "'@SUM(A1)", "'-2+3", *TEXTS[3:]]


def test_excel_has_no_formulas(tricky):
    header, *rows = openpyxl.load_workbook(convert(tricky, "xlsx")).active.iter_rows()
    assert {cell.data_type for row in [header, *rows] for cell in row} <= {"s", "n", "b"}
    assert [row[1].value for row in rows[:7]] == TEXTS[:7]
    assert (rows[0][3].value, rows[0][3].number_format) == (-1.5, "0.00")


def test_parquet_keeps_text_and_types(tricky, tmp_path):
    assert pq.read_table(convert(tricky, "parquet"))["name"].to_pylist() == TEXTS
    typed = pa.table(
        {
            "smiles": ["CCO", None],
            "n": pa.array([1, None], pa.int8()),
            "day": [datetime.date.min, None],
        }
    )
    pq.write_table(typed, tmp_path / "in.parquet")
    out = pq.read_table(convert(tmp_path / "in.parquet", "parquet"))
    assert out.select(typed.column_names).equals(typed)
    assert out["classix_cluster"].to_pylist() == [0, -1]


def test_no_value_breaks_an_sdf_record(tricky):
    mols = list(Chem.SDMolSupplier(str(convert(tricky, "sdf"))))
    assert [Chem.MolToSmiles(mol) for mol in mols] == [Chem.CanonSmiles(s) for s in sample()[:9]]
    assert [mol.GetProp("name") for mol in mols[:7]] == TEXTS[:7]
    assert all(
        mol.HasProp("classix_explanation") and mol.GetProp("logp") == "-1.50" for mol in mols
    )


@pytest.mark.parametrize("suffix", ["csv", "tsv.bz2", "smi", "sdf.xz", "sdf.gz", "xlsx", "parquet"])
def test_every_format_reads_back(tmp_path, suffix):
    source = written(tmp_path / "in.sdf", SAMPLE_SDF.read_bytes())
    again, direct = (
        pd.DataFrame(cli("cluster", path).rows) for path in (convert(source, suffix), source)
    )
    assert again[list(direct)].astype({"pKi": float}).equals(direct.astype({"pKi": float}))
    assert len(again.columns) == len(direct.columns)


def test_a_cell_too_long_for_excel_is_not_cut(tmp_path):
    source = written(tmp_path / "a.csv", "smiles,note\nCCO," + "x" * 40_000)
    assert "row 2, column 'note'" in cli("cluster", source, "-o", tmp_path / "b.xlsx").error
    assert list(tmp_path.iterdir()) == [source]


def test_fps_is_rdkits_hex_and_clusters_alike(tmp_path):
    smiles, out = sample()[:40], tmp_path / "a.fps.gz"
    source = written(tmp_path / "a.smi", "\n".join(["?", *smiles]))
    assert "1 invalid record (left out" in cli("fingerprints", source, "-o", out).err
    lines = [
        line for line in gzip.decompress(out.read_bytes()).decode().splitlines() if line[0] != "#"
    ]
    assert lines == [
        f"{DataStructs.BitVectToFPSText(morgan(s))}\t{n}" for n, s in enumerate(smiles, 1)
    ]
    clusters, direct = cluster_file(out), cluster_molecules(smiles)
    assert clusters == direct
    assert clusters.assign(sample()[40:50]).equals(direct.assign(sample()[40:50]))


def test_fps_from_another_tool(tmp_path):
    keys = [MACCSkeys.GenMACCSKeys(Chem.MolFromSmiles(smiles)) for smiles in sample()[:40]]
    lines = (f"{DataStructs.BitVectToFPSText(key)}\tid {n}\textra\n" for n, key in enumerate(keys))
    path = written(tmp_path / "a.fps", "".join(["#FPS1\n#num_bits=167\n#type=Other/1\n", *lines]))
    clusters = cluster_file(path, 0.2)
    assert clusters == cluster_fingerprints(keys, 0.2)
    assert clusters.assign(keys).equals(cluster_fingerprints(keys, 0.2).assign(keys))
    assert "do not apply" in cli("cluster", path, "--strip-salts").error
    written(path, path.read_text() + "00ff\tshort\n")
    assert (
        "line 44 ('short'): the fingerprint has 16 bits" in cli("cluster", path, "--strict").error
    )


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(tmp_path, failure):
    path = written(tmp_path / "a.sdf", SAMPLE_SDF.read_bytes())
    with mock.patch.object(os, "fsync", side_effect=failure):
        error = cli("cluster", path, "-o", path).error
    assert error.endswith(("a.sdf: No space left on device", "interrupted"))
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (SAMPLE_SDF.read_bytes(), [path])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-o", "missing/b.csv"], "missing/b.csv: No such file"),
        (["-o", "."], "Is a directory"),
        (["-o", "b.doc"], "must end in"),
        (["--save", "missing/b"], "missing/b: No such file"),
        (["--report", "a.smi"], "already an input"),
        (["-o", "a.smi", "--representatives-only"], "would replace the input"),
    ],
)
def test_a_hopeless_output_fails_before_the_work(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    written(tmp_path / "a.smi", "CCO")
    with mock.patch.object(Job, "fingerprint", side_effect=AssertionError("work has started")):
        assert cause in cli("cluster", "a.smi", *options).error


def test_an_input_that_changes_meanwhile_is_noticed(tmp_path):
    path, cluster = written(tmp_path / "a.smi", "CCO\nCCN\n"), Job.run_fingerprints

    def meddle(*arguments, **options):
        written(path, "CCCN\nCCO\n")
        return cluster(*arguments, **options)

    with mock.patch.object(Job, "run_fingerprints", meddle):
        assert "changed" in cli("cluster", path, "-o", tmp_path / "b.csv").error
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "utf-8"])
def test_csv_for_excel_keeps_its_mark(tmp_path, encoding):
    source = written(tmp_path / "a.csv", "smiles,unit\nCCO,\u00b5M\n".encode(encoding))
    text = convert(source, "csv").read_text("utf-8")
    assert text.startswith("smiles" if encoding == "utf-8" else "\ufeffsmiles")
    assert "\u00b5M" in text


def test_excels_empty_results_and_escapes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["smiles", "flag", "note"])
    book.active.append(["CCO", '=IF(1,"","x")', "a_x000D_\n\u00b5"])
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
        for name in old.namelist():  # as Excel stores a computed ""
            new.writestr(name, old.read(name).replace(b'<c r="B2"', b'<c r="B2" t="str"'))
    (row,) = cli("cluster", tmp_path / "a.xlsx").rows
    assert (row["flag"], row["note"]) == ("", "a\r\n\u00b5")
    assert convert(tmp_path / "a.xlsx", "csv").read_bytes().startswith(codecs.BOM_UTF8)


def test_a_numeric_column_is_numbers_throughout(tmp_path):
    numbers = ["7.301029995663981", "1.2E-05", "7", "-0.0", ".5", "1e-3"]
    wells = ["1E5", "2E10", "1A2", "3", "x", "y"]
    rows = "".join(f"CCO,{a},{b}\n" for a, b in zip(numbers, wells, strict=True))
    out = convert(written(tmp_path / "a.csv", "smiles,ki,well\n" + rows), "xlsx")
    _, *found = openpyxl.load_workbook(out).active.values
    assert [row[1] for row in found] == list(map(float, numbers))
    assert [row[2] for row in found] == wells


@pytest.mark.parametrize("options", [[], ["--representatives-only"]])
def test_parquet_keeps_what_pandas_stored(tmp_path, options):
    frame = pd.DataFrame(
        {
            "smiles": ["CCO", "c1ccccc1", "[Xe]"],
            "band": pd.Categorical(["mid", "high", None], ["low", "mid", "high"], ordered=True),
            "count": pd.array([1, None, 3], "Int64"),
            "pKi": pd.array([7.1, 8.2, 9.3], "float32"),
        },
        index=pd.Index([30, 10, 20], name="row"),
    )
    frame.to_parquet(source := tmp_path / "a.parquet")
    cli("cluster", source, "-o", tmp_path / "b.parquet", *options)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "b.parquet")[list(frame)], frame)
    assert [row["pKi"] for row in cli("cluster", source).rows] == ["7.1", "8.2", "9.3"]


def test_columns_can_be_chosen(tricky):
    row = cli("cluster", tricky, "--columns", "similarity,classix_cluster").rows[0]
    assert list(row)[4:] == ["classix_similarity", "classix_cluster"]
    assert "no result column 'size'" in cli("cluster", tricky, "--columns", "size").error

"""Tables as people save them give what the clean one gives."""

import bz2
import codecs
import gzip
import lzma

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SAMPLE_CSV, cli, sample, written

from chemclassix import ChemclassixWarning, annotate, cluster_file, cluster_molecules

SMILES = [*sample()[:10], "C[C@H](N)[C@@H](C)O |&1:1,3|"]
NAMES = ["007", "NA", "caf\u00e9 \u20ac acid", *(f"cpd {n}" for n in range(8))]
LABELS = cluster_molecules(SMILES).labels.tolist()


def table(pattern, header=None):
    lines = [pattern.format(s=s, n=n) for s, n in zip(SMILES, NAMES, strict=True)]
    return "".join(f"{line}\n" for line in [header, *lines] if line is not None)


CSV, SMI = table('"{s}",{n}', "smiles,name"), table("{s} {n}")
RESAVED = {
    "plain": str.encode,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 no mark": lambda text: text.encode("utf-16-le"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}
LAID_OUT = {
    "semicolons.csv": table("{s};{n}", "smiles;name"),
    "excel hint.csv": table("{s};{n}", "sep=;\nsmiles;name"),
    "tabs.TSV": table("{n}\t{s}", "NAME\tCanonical_SMILES"),
    "title.CSV": table('"{s}",{n}', "Screening deck, May\n\nSmiles,Name"),
    "padded title.csv": table('"{s}",{n}', "Deck,\n,\nsmiles,name"),
    "no header.csv": table('"{s}",{n}'),
    "id first.csv": table('{n},"{s}"'),
    "by content.csv": table('N,"{s}",{n}', "flag,Struktur,name"),
    "spaces.csv": table(' "\u00a0{s} ", {n}', " smiles , name"),
    "loose quotes.csv": table('"{s}" ,{n},', "smiles,name,"),
    "header.smi": table("{s} {n}", "SMILES Name"),
    "comment.smi": table("{s}  {n}", "# made by hand"),
    "id first.smi": table("{n} {s}"),
    "name in the middle.smi": table("{s} {n} 1.5", "smiles name mw"),
    "vendor.cxsmiles": table("{s}\t{n}\t1.5", "smiles\tid\tmw"),
    "padded.smi": table(" {s}\u00a0{n} "),
    "unknown.txt": SMI,
}


def check(path):
    rows = cli("cluster", path).rows
    assert [int(row["classix_cluster"]) for row in rows] == LABELS
    name = next(column for column in rows[0] if column.lower() in ("name", "id"))
    assert [row[name].strip() for row in rows] == NAMES


@pytest.mark.parametrize("form", RESAVED)
@pytest.mark.parametrize(("name", "text"), [("a.csv", CSV), ("a.smi", SMI)], ids=["csv", "smi"])
def test_resaved(tmp_path, name, text, form):
    check(written(tmp_path / name, RESAVED[form](text)))


@pytest.mark.parametrize("name", LAID_OUT)
def test_laid_out(tmp_path, name):
    check(written(tmp_path / name, LAID_OUT[name]))


def test_excel_with_a_title_on_a_later_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["read me"])
    sheet = book.create_sheet("deck")
    for row in [
        ["May deck"],
        [],
        ["Name", "SMILES"],
        [7, SMILES[0]],
        *zip(NAMES[1:], SMILES[1:], strict=True),
    ]:
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(path := tmp_path / "a.xlsx")
    check(path)
    assert "only the sheet 'deck'" in cli("cluster", path).err
    assert "no sheet 'x'" in cli("cluster", path, "--sheet", "x").error
    assert "other sheets" in cli("cluster", path, "-o", path).error


def test_parquet(tmp_path):
    pd.DataFrame({"name": NAMES, "mol": SMILES}).to_parquet(tmp_path / "a.parquet")
    check(tmp_path / "a.parquet")


@pytest.mark.parametrize(("name", "first"), [("a.csv", "C1CC,x"), ("a.smi", "not_a_smiles x")])
def test_a_broken_first_record_is_not_taken_for_a_header(tmp_path, name, first):
    text = table('"{s}",{n}' if name == "a.csv" else "{s} {n}", first)
    outcome = cli("cluster", written(tmp_path / name, text))
    assert outcome.labels == [-1, *LABELS]
    assert f"{name}: line 1 ('x'): invalid SMILES" in outcome.err


def test_two_structure_columns_need_a_choice(tmp_path):
    path = written(tmp_path / "a.csv", table('CCCC,"{s}"', "reactant,product"))
    assert "'reactant', 'product'" in cli("cluster", path).error
    assert "--smiles-column" in cli("cluster", path).error
    for choice in ("Product", "2"):
        assert cli("cluster", path, "--smiles-column", choice).labels == LABELS
    assert (
        "no column 'x'; there are 'reactant'" in cli("cluster", path, "--smiles-column", "x").error
    )


def test_another_code_page(tmp_path):
    path = written(tmp_path / "a.smi", "CCO \u0441\u043f\u0438\u0440\u0442".encode("cp1251"))
    assert "read as Windows-1252" in cli("cluster", path).err
    assert (
        cli("cluster", path, "--encoding", "cp1251").rows[0]["name"]
        == "\u0441\u043f\u0438\u0440\u0442"
    )


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "", "no records"),
        ("a.csv", "smiles,name\n", "no records"),
        ("a.csv", "a,b\n1,2\n", "no column of SMILES"),
        ("a.csv", "smiles\nxx\nyy\n", "line 2: invalid SMILES 'xx'"),
        ("a.smi", "C1CC a\nC(C b\n", "no valid molecule"),
        ("a.csv", 'smiles,name\nCCC,a\nCCO,"b\nCCN,c\n', "line 3: a quote is never closed"),
        ("a.csv", "name,smiles\na,CCC\n1,2-diol,OCCO\n", "line 3 has 3 values"),
        ("a.smi", "CCC\n" + "C" * 2_000_000, "line 2 is longer than the limit"),
        ("a.smi", bytes(range(256)), "not text"),
        ("a.smi.gz", gzip.compress(SMI.encode())[:-20], "truncated"),
        ("a.xlsx", b"PK\x03\x04 and no more", "damaged"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        ("a.parquet", b"PAR1\0 and no more", "damaged"),
    ],
    ids=range(13),
)
def test_refusals_name_the_file_and_the_cause(tmp_path, name, content, cause):
    error = cli("cluster", written(tmp_path / name, content)).error
    assert f"{name}: " in error
    assert cause in error


@pytest.mark.parametrize("suffix", ["csv", "smi", "sdf", "fps", "xlsx", "parquet", "csv.gz"])
def test_damaged_files_give_only_clear_errors(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    command = "fingerprints" if suffix == "fps" else "cluster"
    assert cli(command, written(tmp_path / "in.csv", CSV), "-o", path).code == 0
    whole = path.read_bytes()
    places = st.integers(0, len(whole))

    @given(places, st.sampled_from([0, 1, 30, len(whole)]), st.binary(max_size=6))
    def damage(place, lost, added):
        outcome = cli("cluster", written(path, whole[:place] + added + whole[place + lost :]))
        assert outcome.rows if outcome.code == 0 else path.name in outcome.error

    damage()


def test_several_inputs_are_numbered_as_one(tmp_path):
    paths = written(tmp_path / "a.csv", CSV), written(tmp_path / "b.smi", SMI + "? odd\n")
    with pytest.warns(ChemclassixWarning, match=r"b\.smi: line 12 \('odd'\)"):
        clusters = cluster_file(paths, 0.3, output=tmp_path / "out.csv", min_pts=2)
    assert clusters == cluster_molecules(SMILES * 2, 0.3, min_pts=2)
    out = pd.read_csv(tmp_path / "out.csv")
    assert out.source.tolist() == [str(paths[0])] * 11 + [str(paths[1])] * 12
    assert out.classix_cluster.tolist() == clusters.labels.tolist()


def test_annotate_keeps_any_index_and_leaves_the_frame_alone():
    frame = pd.read_csv(SAMPLE_CSV, nrows=50).set_index(["target", "pKi"])[::-1]
    before = frame.copy()
    annotated = annotate(frame, radius=0.3, name_column="id")
    expected = (
        cluster_molecules(frame.smiles, 0.3, names=frame.id)
        .to_frame(index="position")
        .add_prefix("classix_")
    )
    assert frame.equals(before)
    assert annotated[list(frame)].equals(frame)
    assert annotated[list(expected)].reset_index(drop=True).equals(expected)
    assert list(annotate(annotated, "smiles")) == list(annotated)
    with pytest.raises(ValueError, match="smiles_column="):
        annotate(frame.assign(SMILES=frame.smiles))

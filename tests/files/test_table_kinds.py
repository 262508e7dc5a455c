"""Other files of the kinds in everyday/."""

import gzip
import zipfile

import openpyxl
import pandas as pd
import pytest
from rdkit import Chem
from support import SAMPLE_SDF, cli, run_python, sample, written

from chemclassix import ChemclassixWarning, annotate, cluster_molecules, load
from chemclassix.files import streams

SMILES = sample()[::500]
IDS = [f"CPD-{n}" for n in range(len(SMILES))]
ZSTD = streams._COMPRESSIONS[".zst"][1]


def table(header, pattern, **rows):
    """`rows` replaces the pattern in some rows: row2="..."."""
    lines = [
        rows.get(f"row{n}", pattern).format(s=s, i=IDS[n], n=n + 1) for n, s in enumerate(SMILES)
    ]
    return "\n".join([header] * bool(header) + lines) + "\n"


def check(path, *options, invalid=(), names=IDS):
    saved = path.with_name("saved")
    outcome = cli("cluster", path, "--save", saved, *options)
    assert outcome.code == 0, outcome.err
    run = load(saved)._run
    assert list(run.invalid) == list(invalid)
    valid = [at for at in range(len(SMILES)) if at not in invalid]
    assert [Chem.CanonSmiles(run.smiles[at]) for at in valid] == [
        Chem.CanonSmiles(SMILES[at]) for at in valid
    ]
    assert names is None or list(run.names) == names
    return outcome


DWAR = (
    '<datawarrior-fileinfo>\n<version="3.3">\n</datawarrior-fileinfo>\n<column properties>\n'
    '<columnName="Structure">\n</column properties>\n'
    + table("Structure\tSmiles\tID", 'fHv@@"x\t{s}\t{i}')
    + '<datawarrior properties>\n<axisColumn="CCCC">\n</datawarrior properties>\n'
)
PUBCHEM = table(
    "PUBCHEM_RESULT_TAG,PUBCHEM_SID,PUBCHEM_CID,PUBCHEM_EXT_DATASOURCE_SMILES,IC50\n"
    "RESULT_TYPE,,,,FLOAT\nRESULT_DESCR,,,,Half of it\nRESULT_UNIT,,,,MICROMOLAR",
    "{n},9{n},{i},{s},1.5",
)
READ = {
    "a.dwar": DWAR,
    "aid.csv": PUBCHEM,
    "metabolite.csv": table("id,parent,metabolite_smiles", "{i},{s},OCCc1ccccc1"),
    "core first.csv": table("core_smiles,zinc_id,mol", "c1ccncc1,{i},{s}"),
    "two spellings.csv": table("Catalog ID,canonical_smiles,isomeric_smiles", "{i},{s},{s}"),
    "blank names.tsv": table(
        "Molecule Name\tMolecule ChEMBL ID\tSmiles", "\t{i}\t{s}", row0="a\t{i}\t{s}"
    ),
    "one name.csv": table("name,target_id,reg_id,smiles", "screen,T{n},{i},{s}"),
    "r.csv": table("scaffold,smiles,id", "x{n},c1ccncc1,{s},{i}"),
    "r.tsv": table("id\tStruktur", "{n}\t{i}\t{s}"),
    "r unquoted.txt": table("id smiles", "{n} {i} {s}"),
    "vendor.smi": table("chem_str catalog_no price", "{s} {i} 1{n}"),
    "commas in names.smi": table("smiles id note", "{s} {i} 1,2-diol"),
}


@pytest.mark.parametrize("name", READ)
def test_read_rightly(tmp_path, name):
    check(written(tmp_path / name, READ[name]))


@pytest.mark.parametrize("gap", ["", "NO DATA", "n/a", "CC(=O)O c1ccccc1", "oops", "-"])
@pytest.mark.parametrize("header", ["", "id,smiles"])
def test_no_molecule_in_the_first_row(tmp_path, header, gap):
    check(written(tmp_path / "a.csv", table(header, "{i},{s}", row0="{i}," + gap)), invalid=[0])


@pytest.mark.parametrize("name", ["a.csv", "a.txt"])
def test_words_in_a_single_column(tmp_path, name):
    check(written(tmp_path / name, table("smiles", "{s}", row3="NO DATA")), invalid=[3], names=None)


def test_words_in_a_frame():
    with pytest.warns(ChemclassixWarning, match="there is a space in it"):
        found = annotate(pd.DataFrame({"smiles": ["CCO", "NO DATA", "CCO |$;;$|"]}))
    assert found.classix_cluster.tolist() == [0, -1, 0]
    assert not cluster_molecules(["CCO ethanol"]).invalid


def test_what_rdkits_writer_leaves_out_shifts_nothing(tmp_path):
    expected, names = [], [f"{name} HCl" if n % 2 else name for n, name in enumerate(IDS)]
    with Chem.SmilesWriter(str(tmp_path / "a.smi")) as writer:
        writer.SetProps(["a", "b", "c"])
        for n, smiles in enumerate(SMILES):
            mol = Chem.MolFromSmiles(smiles)
            expected.append({tag: f"{n}.{k}" * (n >> k & 1) for k, tag in enumerate("abc")})
            for tag, value in {"_Name": names[n], **expected[-1]}.items():
                mol.SetProp(tag, value)
            writer.write(mol)
    rows = check(tmp_path / "a.smi", names=names).rows
    assert [{tag: row[tag] for tag in "abc"} for row in rows] == expected


def test_spaces_in_a_note_are_not_given_to_the_id(tmp_path):
    path = written(tmp_path / "a.smi", table("smiles id note pKi", "{s} {i} first batch 7.{n}"))
    assert {row["note"] for row in check(path).rows} == {"first batch"}


def test_a_longer_row_loses_nothing(tmp_path):
    path = written(
        tmp_path / "a.csv", table("id,smiles,pKi", "{i},{s},7.5", row4="{i},{s},7.5,odd")
    )
    outcome = check(path)
    assert outcome.rows[4]["column_4"] == "odd"
    assert "separated by commas, header in line 1, structures from 'smiles'" in outcome.err


ATOMS = "C 0.0 0.0 0.0\nN 1.5 0.0 0.0\n"
REFUSED = {
    "decimal comma.csv": (table("smiles,pKi", "{s},7,2"), "line 2 has 3 values"),
    "comma in a name.csv": (table("smiles,name", "{s},{i}", row5="{s},1,2-diol"), "line 7 has 3"),
    "grades.csv": ("id,grade\n1,B\n2,CC\n3,BBB\n4,C\n5,CCC\n6,B\n", "no column"),
    "plate.txt": ("B 1\nB 2\nC 1\nF 1\n", "no column"),
    "flag called smiles.csv": (table("smiles,structure", "N,{s}"), "'smiles', 'structure'"),
    "scaffold and inchi.csv": (table("inchi,scaffold", "InChI=1S/CH4,{s}"), "'inchi', 'scaffold'"),
    "two ways.txt": (table("", "{s},x;c1ccncc1"), "--separator"),
    "xyz.txt": ("2\n\n" + ATOMS, "xyz"),
    "gaussian.txt": ("# opt\n\ntitle\n\n0 1\n" + ATOMS, "Gaussian"),
    "pdb.txt": (Chem.MolToPDBBlock(Chem.MolFromSmiles("CCO")), "PDB"),
    "a.rxn": ("$RXN\n\n\n\n  1  0\n$MOL\n" + Chem.MolToMolBlock(Chem.MolFromSmiles("CC")), "RXN"),
    "a.cif": ("data_x\nC C1 0 0 0\n", "CIF"),
}  # fmt: skip


@pytest.mark.parametrize("name", REFUSED)
def test_refused_with_the_cause(tmp_path, name):
    content, cause = REFUSED[name]
    assert cause in cli("cluster", written(tmp_path / name, content)).error.partition(name)[2]


def test_options_settle_what_is_unclear(tmp_path):
    path = written(tmp_path / "a.txt", REFUSED["two ways.txt"][0])
    check(path, "--separator", "comma", names=None)
    path = written(tmp_path / "a.csv", table("", "{s},{i}", row0="lost,aspirin"))
    check(path, "--no-header", invalid=[0], names=["aspirin", *IDS[1:]])


@pytest.mark.parametrize("suffix", ["csv", "txt", "xlsx", "parquet"])
def test_mol_blocks_in_a_column(tmp_path, suffix):
    blocks = [Chem.MolToMolBlock(Chem.MolFromSmiles(smiles)) for smiles in SMILES]
    frame = pd.DataFrame({"id": IDS, "drawing": [blocks[0].strip(), *blocks[1:]]})
    write = {"xlsx": frame.to_excel, "parquet": frame.to_parquet}.get(suffix, frame.to_csv)
    write(tmp_path / f"a.{suffix}", index=False)
    check(tmp_path / f"a.{suffix}")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_sheet_with_the_compounds(tmp_path):
    compounds = [("id", "smiles"), *zip(IDS, SMILES, strict=True)]
    legend = [("column", "example"), ("id", "X-1"), ("smiles", "c1ccccc1O"), ("pKi", "7")]
    cores = [("scaffold",), *zip(SMILES)]
    check(workbook(tmp_path / "a.xlsx", Legend=legend, Cores=cores, Data=compounds))
    twice = workbook(tmp_path / "b.xlsx", May=compounds, June=compounds)
    assert "molecules in 'June' too" in check(twice).err
    few = workbook(tmp_path / "c.xlsx", Controls=compounds[:3], Data=compounds)
    assert "'Controls', 'Data' all have molecules; choose with --sheet" in cli("cluster", few).error


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_archives(tmp_path):
    header, *lines = table("id,smiles", "{i},{s}").splitlines(keepends=True)
    parts = {"../up.csv": "".join([header, *lines[:3]]), "/b.csv": "".join([header, *lines[3:]])}
    (folder := tmp_path / "in").mkdir()
    assert (
        "passed over 'README.txt'"
        in check(zipped(folder / "a.zip", parts | {"README.txt": "N"})).err
    )
    assert {path.name for path in tmp_path.rglob("*")} == {"in", "a.zip", "saved"}
    mixed = zipped(folder / "b.zip", parts | {"c.sdf": SAMPLE_SDF.read_bytes()})
    assert "several kinds" in cli("cluster", mixed).error
    packed = ZSTD().compress("".join([header, *lines]).encode())
    check(written(folder / "a.csv.zst", packed))
    assert "truncated" in cli("cluster", written(folder / "a.csv.zst", packed[:-9])).error


def test_a_folder_of_parquet_parts(tmp_path):
    for n, (name, smiles) in enumerate(zip(IDS, SMILES, strict=True)):
        (folder := tmp_path / "set" / f"plate={5 * n}").mkdir(parents=True)
        pd.DataFrame({"id": [name], "smiles": [smiles]}).to_parquet(folder / "part.parquet")
    written(tmp_path / "set" / "_SUCCESS", "")
    assert [row["plate"] for row in check(tmp_path / "set").rows][:3] == ["0", "5", "10"]


@pytest.mark.parametrize(
    "line", [b"C" * 999_999, b"CCO " + b"x" * 999_990, b"CCO" + b"," * 999_990], ids=range(3)
)
def test_a_small_file_of_huge_lines_takes_little_memory(tmp_path, line):
    pytest.importorskip("resource")
    path = written(tmp_path / "a.smi.gz", gzip.compress(line + b"\n") * 1000)
    done = run_python(
        "-c",
        "import resource, sys; from chemclassix.cli.main import exit_code; "
        "exit_code(['cluster', sys.argv[1]]); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0] "
        "if sys.platform == 'linux' else resource.getrusage(0).ru_maxrss // 1024)",
        path,
    )
    assert "limit" in done.stderr
    assert int(done.stdout) < 600_000


def test_a_bad_mol_block_is_named_by_line_and_cause(tmp_path):
    lines = SAMPLE_SDF.read_bytes().splitlines(keepends=True)
    at = lines.index(b"$$$$\n") + 7
    lines[at] = lines[at][:20] + b"\n"
    error = cli("cluster", written(tmp_path / "a.sdf", b"".join(lines)), "--strict").error
    assert "record 2, line" in error
    if hasattr(Chem.rdBase, "CaptureErrorLog"):
        assert f"record 2, line {at + 1}" in error
        assert "Atom line too short" in error

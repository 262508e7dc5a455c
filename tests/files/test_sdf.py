import codecs
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem, rdBase
from rdkit.Chem import AllChem
from support import ROOT, SAMPLE_SDF, cli, run_python, sample, written

from chemclassix import cluster_file, cluster_molecules
from chemclassix.files.sdf_scan import split_records

SMILES = sample()[:12]
LABELS = cluster_molecules(SMILES).labels.tolist()
OUR_TAG = rb">  <classix_\w+>\n[^\n]+\n\n"


def block(smiles, title, write=Chem.MolToMolBlock):
    return title.encode() + write(Chem.MolFromSmiles(smiles)).encode()


def in_three_dimensions(mol):
    mol = Chem.AddHs(mol)
    AllChem.EmbedMolecule(mol, randomSeed=1)
    return Chem.MolToMolBlock(mol)


def sdf(write=Chem.MolToMolBlock):
    records = (
        block(s, f"mol {n}", write) + b"> <n>\n%d\n\n$$$$\n" % n for n, s in enumerate(SMILES)
    )
    return b"".join(records)


CLEAN = sdf()
AS_FOUND = {
    "clean": CLEAN,
    "V3000": sdf(Chem.MolToV3KMolBlock),
    "hydrogens in 3D": sdf(in_three_dimensions),
    "no final $$$$": CLEAN[:-5],
    "no final line end": CLEAN[:-1],
    "ends in a value": CLEAN[:-7],
    "blank lines at the end": CLEAN + b"\n \n\n",
    "empty titles": re.sub(rb"mol \d+", b"", CLEAN),
    "no blank line before $$$$": CLEAN.replace(b"\n\n$$$$", b"\n$$$$"),
    "$$$$ in a line": CLEAN.replace(b"> <n>", b"> <cost>\nabout $$$$\n\n> <n>"),
    "$$$$ starts a line": CLEAN.replace(b"> <n>", b"> <cost>\n$$$$ or more\n\n> <n>"),
    "$$$$ is a value": CLEAN.replace(b"> <n>", b"> <cost>\n$$$$\n\n> <n>"),
    "mol block in a value": CLEAN.replace(
        b"> <n>", b"> <old>\n" + block("CO", "old").replace(b"\n\n", b"\n-\n") + b"\n> <n>"
    ),
    "latin-1": CLEAN.replace(b"mol ", b"\xb5 ").replace(b"> <n>", b"> <t>\n5 \xb0C\n\n> <n>"),
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN,
    "crlf": CLEAN.replace(b"\n", b"\r\n"),
}
# RDKit cannot read these, before or after.
BEYOND_RDKIT = {
    "cr": CLEAN.replace(b"\n", b"\r"),
    "utf-16": CLEAN.decode().encode("utf-16"),
    "blank lines between records": CLEAN.replace(b"$$$$\n", b"$$$$\n\n"),
}


def without_our_tags(data, end=b"\n"):
    """By the rule in docs/files.md."""
    for count in (1, 2):
        data = data.replace(
            end * count + b">  <classix_cluster> (+%d EOL)" % count, b">  <classix_cluster>"
        )
    return re.sub(OUR_TAG.replace(rb"\n", end), b"", data)


def annotated(tmp_path, data, *options):
    outcome = cli("cluster", written(tmp_path / "a.SDF", data), "-o", tmp_path / "b.sdf", *options)
    assert outcome.code == 0, outcome.err
    return (tmp_path / "b.sdf").read_bytes()


def read_by_rdkit(data):
    with rdBase.BlockLogs():
        return list(Chem.ForwardSDMolSupplier(io.BytesIO(data)))


@pytest.mark.parametrize("kind", AS_FOUND)
def test_files_as_found(tmp_path, kind):
    out = annotated(tmp_path, AS_FOUND[kind])
    mols = [mol for mol in read_by_rdkit(out) if mol]
    assert [(int(m.GetProp("n")), int(m.GetProp("classix_cluster"))) for m in mols] == list(
        enumerate(LABELS)
    )
    assert without_our_tags(out, b"\r\n" if kind == "crlf" else b"\n") == AS_FOUND[kind]
    assert annotated(tmp_path, annotated(tmp_path, out, "--radius", "0.1")) == out


@pytest.mark.parametrize("kind", BEYOND_RDKIT)
def test_files_that_rdkit_cannot_read(tmp_path, kind):
    out = annotated(tmp_path, BEYOND_RDKIT[kind])
    rows = cli("cluster", tmp_path / "b.sdf").rows
    assert [(row["name"], int(row["classix_cluster"])) for row in rows] == [
        (f"mol {n}", label) for n, label in enumerate(LABELS)
    ]
    if kind == "utf-16":
        out = without_our_tags(out.decode("utf-16").encode()).decode().encode("utf-16")
    assert without_our_tags(out, b"\r" if kind == "cr" else b"\n") == BEYOND_RDKIT[kind]


BROKEN = {
    "no atoms": block("", "empty"),
    "cannot read|too short": block("CCO", "cut")[:120] + b"\n",
    "valence": block("CC(C)(C)C", "bad").replace(b" C   0", b" O   0"),
    "line is missing": block("CCO", "one") + block("CCN", "two"),
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_record_keeps_its_place(tmp_path, cause):
    data = CLEAN.replace(b"mol 3", BROKEN[cause] + b"$$$$\nmol 3")
    out = annotated(tmp_path, data)
    assert without_our_tags(out) == data
    (error,) = re.findall(r"<classix_error>\n(.*)", out.decode())
    assert re.search(cause, error)
    assert cli("cluster", tmp_path / "b.sdf").labels == [*LABELS[:3], -1, *LABELS[3:]]
    assert "a.SDF: record 4" in cli("cluster", tmp_path / "a.SDF", "--strict").error


LINES = st.sampled_from([b"x", b" ", b"\xe9\xff", b"a $$$$", b"> <classix_group>x", b">"])
ITEMS = st.lists(
    st.lists(LINES, max_size=3).map(lambda lines: b"\n".join([b"> <t>", *lines, b"\n"])), max_size=2
)
BODIES = st.builds(
    lambda start, items, short: (
        (start + b"".join(items)).removesuffix(b"\n" * short) + b"\n" * (short > 1)
    ),
    st.sampled_from([block("CCO", "a"), block("c1ccccc1", ""), b"some\njunk\n", *BROKEN.values()]),
    ITEMS,
    st.sampled_from([0, 2]),
)


def test_removing_our_tags_gives_back_the_input(tmp_path):
    @given(
        st.lists(BODIES, max_size=4), st.sampled_from([b"\n", b"\r\n", b"\r"]), st.integers(0, 9)
    )
    def check(bodies, end, cut):
        data = (
            b"".join(body + b"$$$$\n" for body in [block("CC", "first") + b"> <a>\nb\n\n", *bodies])
            + b"\n\n"
        )
        data = data[: len(data) - cut].replace(b"\n", end)
        out = annotated(tmp_path, data)
        assert without_our_tags(out, end) == data
        assert out.count(b"<classix_cluster>") == 1 + len(bodies)
        assert annotated(tmp_path, out) == out

    check()


@given(st.sampled_from(sorted(AS_FOUND)), st.integers(50, 9000))
def test_block_edges_do_not_move_record_ends(kind, size):
    data = AS_FOUND[kind]
    blocks = (data[at : at + size] for at in range(0, len(data), size))

    def records(parts):
        spans = (
            (one.data, *span) for one in split_records(parts) for span in zip(*one[1:], strict=True)
        )
        return [(text[start:close], text[close:end]) for text, start, close, end in spans]

    assert records(blocks) == records(iter([data]))


def test_several_files_stay_apart_and_representatives_can_be_picked(tmp_path):
    first = written(tmp_path / "a.sdf", AS_FOUND["ends in a value"])
    second = written(tmp_path / "b.sdf", AS_FOUND["blank lines at the end"])
    third, out = written(tmp_path / "c.smi", "[Xe] xenon"), tmp_path / "out.sdf"
    clusters = cluster_file([first, second, third], output=out)
    assert [
        int(m.GetProp("classix_cluster")) for m in read_by_rdkit(out.read_bytes())
    ] == clusters.labels.tolist()
    cli("cluster", first, second, third, "-o", out, "--representatives-only")
    picked = [int(mol.GetProp("classix_representative")) for mol in read_by_rdkit(out.read_bytes())]
    assert picked == sorted(clusters.representatives)


def test_to_a_table_with_every_tag(tmp_path):
    data = CLEAN.replace(b"> <n>\n5", b"> <name>\n007\n\n> <n>\nx\ny\n\n> <n>\n5")
    rows = cli("cluster", written(tmp_path / "a.sdf", data)).rows
    assert [row["smiles"] for row in rows] == [Chem.CanonSmiles(smiles) for smiles in SMILES]
    assert [rows[5][column] for column in ("title", "name", "n", "n_2")] == [
        "mol 5",
        "007",
        "x\ny",
        "5",
    ]


def test_a_record_without_end_is_refused(tmp_path):
    path = written(tmp_path / "a.sdf", CLEAN + b"x\n" * 9_000_000)
    assert "record 13 has no $$$$ line within the limit" in cli("cluster", path).error


def test_the_script_annotates_in_place(tmp_path):
    path = written(tmp_path / "only copy.sdf", SAMPLE_SDF.read_bytes())
    path.chmod(0o640)
    done = run_python(ROOT / "scripts" / "annotate_sdf.py", path, path, "--radius", "0.3")
    assert done.returncode == 0, done.stderr
    assert path.read_bytes().count(b"<classix_explanation>") == 60
    assert without_our_tags(path.read_bytes()) == SAMPLE_SDF.read_bytes()
    assert (path.stat().st_mode & 0o777, list(tmp_path.iterdir())) == (0o640, [path])

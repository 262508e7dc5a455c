"""The direct reader gives RDKit's bits or declines. `make verify` does the same at length."""

import os
from random import Random

import pytest
from exactness import inputs
from exactness.comparison import compare
from rdkit import Chem, rdBase
from support import ROOT, SAMPLE_SDF, run_python, sample

from chemclassix.fingerprints.direct import probes, reader


@pytest.fixture(autouse=True)
def quiet():
    with rdBase.BlockLogs():
        yield


def assert_exact(texts, least_share, form="smiles", **options):
    tally = compare(texts, form, **options)
    assert tally.wrong == []
    assert tally.accepted >= least_share * tally.inputs > 0


def test_real_molecules_as_given():
    assert_exact(sample(), 0.995)
    assert_exact(SAMPLE_SDF.read_text().split("$$$$\n")[:-1], 1, "molblock")


@pytest.mark.parametrize(("radius", "size"), [(0, 1), (1, 13), (3, 2048), (7, 4099), (10**6, 512)])
def test_any_radius_and_size(radius, size):
    if radius < 100:
        assert_exact(sample()[::20] + probes.MOLECULES, 0.95, fp_radius=radius, fp_size=size)
    else:
        assert_exact(["CCO", "c1ccccc1CC"], 1, fp_radius=radius // 1000, fp_size=size)


@pytest.mark.parametrize(
    ("forms", "form", "step"), [(inputs.spellings, "smiles", 10), (inputs.blocks, "molblock", 30)]
)
def test_real_molecules_in_other_forms_and_mistyped(forms, form, step):
    mols = list(map(Chem.MolFromSmiles, sample()[::step]))
    right, typos = inputs.all_forms(mols, Random(1), forms, 10)
    assert_exact(right, 0.7, form)
    assert_exact(typos, 0.1, form)


def test_generated_ring_systems():
    random = Random(2)
    mols = [inputs.ring_system(random) for _ in range(900)]
    right, typos = inputs.all_forms(mols, random, inputs.spellings, 3)
    assert_exact(right, 0.4)
    assert_exact(typos, 0.02)
    assert_exact(right, 0.02, strip_salts=True)
    assert_exact(inputs.all_forms(mols[:200], random, inputs.blocks, 0)[0], 0.25, "molblock")


def test_large_molecules_span_several_words():
    peptide = "N[C@@H](Cc1c[nH]c2ccccc12)C(=O)N[C@@H](CC(C)C)C(=O)"
    assert_exact([peptide * count + "O" for count in range(1, 15)], 1, fp_radius=3)


def test_stripping_salts():
    assert_exact(sample()[::10] + [f"{one}.Cl" for one in sample()[5::40]], 0.97, strip_salts=True)
    assert_exact(probes.SALTS, 1, strip_salts=True)
    rewritten = ["CS(C)=O", "CNC=[N+](C)C", "[O-]C(=O)CCS(=O)(=O)O", "CCO.CCS"]
    assert compare(rewritten, strip_salts=True).accepted == 0


@pytest.mark.parametrize("form", ["smiles", "molblock"])
def test_the_built_in_set_is_read_directly_and_agrees(form):
    assert reader.failed_probe(form, False) is reader.failed_probe(form, True) is None
    assert_exact(probes.MOLECULES, 1)


@pytest.mark.parametrize(
    "smiles",
    [
        "", " ", "C(", "C)", "C1", "C11", "C12CC12", "C=", "=C", "C..C", "[C", "[]", "C%1", "c",
        "cc", "c1cccc1", "n1cccc1", "C(C)(C)(C)(C)C", "[CH3]", "[H]", "[H][H]", "C[H@]", "[Fe]",
        "*C", "c1cc2sc3(cccc3)nc2cc1", "[H]/N=C(/C)N", "CC |&1:1|", "C\0C", "C\u00e9", "C" * 1001,
    ],
)  # fmt: skip
def test_these_are_left_to_rdkit(smiles):
    assert compare([smiles, "CC"]) == (2, 1, [])


def test_no_input_makes_a_kernel_stray():
    done = run_python(
        "-m",
        "exactness.bounds",
        1500,
        cwd=ROOT / "scripts",
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("in bounds") == 2

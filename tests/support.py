"""Inputs and small tools that several test files share."""

import contextlib
import csv
import io
import subprocess
import sys
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest
from hypothesis import strategies as st
from rdkit import Chem, DataStructs
from rdkit.Chem import rdFingerprintGenerator

from chemclassix import ChemclassixWarning
from chemclassix.cli.main import exit_code
from chemclassix.search import protocol

ROOT = Path(__file__).resolve().parents[1]
SAMPLE_CSV, SAMPLE_SDF = ROOT / "data" / "sample.csv", ROOT / "data" / "sample.sdf"
MORGAN = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=1024)

both_back_ends = pytest.mark.parametrize("compiled", [False, True], ids=["numpy", "numba"])


def back_end(compiled):
    return mock.patch.object(protocol, "LARGEST_UNCOMPILED", 0 if compiled else 10**9)


@contextlib.contextmanager
def warnings_allowed():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ChemclassixWarning)
        yield


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"the reference file {name} is not here")
    return path


@cache
def sample(column="smiles"):
    with open(SAMPLE_CSV) as file:
        return [row[column] for row in csv.DictReader(file)]


@cache
def morgan(smiles):
    return MORGAN.GetFingerprint(Chem.MolFromSmiles(smiles))


def bit_vectors(bits):
    return [DataStructs.CreateFromBitString("".join(str(int(b)) for b in row)) for row in bits]


def families(seed, count, width, density):
    """Mutated copies of a few parents, so that many pairs lie near any threshold."""
    random = np.random.default_rng(seed)
    parents = random.random((1 + count // 12, width)) < density
    bits = parents[random.integers(len(parents), size=count)]
    redrawn = random.random((count, width)) < random.choice([0, 0.1, 0.3, 0.6], (count, 1))
    bits = np.where(redrawn, random.random((count, width)) < density, bits)
    bits[random.random(count) < 0.04] = False
    bits[random.random(count) < 0.03] = True
    return bits


def bit_sets(most=45):
    return st.builds(
        families,
        st.integers(0, 2**32),
        st.integers(1, most),
        st.sampled_from([5, 10, 13, 20, 64, 65, 166, 167, 1024, 2048, 4099]),
        st.sampled_from([0.04, 0.3, 0.5, 0.9]),
    )


def partition(labels):
    first = {}
    return [first.setdefault(label, len(first)) for label in np.asarray(labels).tolist()]


def run_python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out, newline="")))

    @property
    def labels(self):
        return [int(row["classix_cluster"]) for row in self.rows]

    @property
    def error(self):
        """The one line that a failure ends with."""
        assert self.code != 0
        assert self.out == ""
        (line,) = (line for line in self.err.splitlines() if "chemclassix: error: " in line)
        assert self.err.endswith(line + "\n")
        return line


def cli(*arguments):
    """The command line, in this process."""
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = exit_code([str(argument) for argument in arguments])
    return Outcome(code, out.buffer.getvalue().decode(), err.getvalue())


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def sample_bits(step):
    return np.array([list(morgan(smiles)) for smiles in sample()[::step]], bool)


def check_chain(clusters, bits, first, last):
    """It runs from one to the other inside their cluster, and every step keeps its rule."""
    chain = clusters.explain(first, last).chain
    stops = [first, *(step.target.index for step in chain)]
    assert [step.source.index for step in chain] == stops[:-1]
    assert stops[-1] == last
    assert len(set(clusters.labels[stops])) == 1
    for step in chain:
        a, b = bits[step.source.index], bits[step.target.index]
        assert step.similarity == (a & b).sum() / max(1, (a | b).sum())
        assert step.similarity >= (step.threshold or 0) - 1e-12
    return chain

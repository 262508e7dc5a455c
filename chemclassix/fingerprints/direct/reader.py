"""The direct reader as the pipeline sees it, and the two checks that RDKit still agrees."""

import sys
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from rdkit import Chem, rdBase

from chemclassix.fingerprints.batches import Batch, Form
from chemclassix.fingerprints.by_rdkit import fingerprint_chunk
from chemclassix.fingerprints.direct import probes
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.structures import MolBlock
from chemclassix.runtime.arrays import Array
from chemclassix.runtime.texts import Spans

KERNELS = "chemclassix.fingerprints.direct.kernels"
# A run checks this many of its first records, and then one in so many.
FIRST_CHECKS, CHECK_EVERY = 24, 4096
# A batch's rows are made at once.
WIDEST = 1 << 16


class Reading(NamedTuple):
    # Zeros where declined.
    rows: Array
    accepted: Array
    is_mixture: Array


def serves(fingerprinter: Fingerprinter) -> bool:
    return (
        fingerprinter.kind == "morgan"
        and fingerprinter.width <= WIDEST
        and not fingerprinter.counts
    )


def is_loaded(form: Form) -> bool:
    return f"{KERNELS}.morgan" in sys.modules and f"{KERNELS}.{form}" in sys.modules


def read(fingerprinter: Fingerprinter, form: Form, text: Spans) -> Reading:
    from chemclassix.fingerprints.direct.kernels import graph, morgan

    if form == "smiles":
        from chemclassix.fingerprints.direct.kernels.smiles import read as front_end
    else:
        from chemclassix.fingerprints.direct.kernels.molblock import read as front_end

    written = front_end(text.array, text.starts, text.ends)
    radius, width, strip = fingerprinter.radius or 0, fingerprinter.width, fingerprinter.strip_salts
    rows, verdicts = morgan.fingerprint(written, radius, width, strip)
    return Reading(rows, verdicts != graph.DECLINED, verdicts == graph.FRAGMENTS)


def first_difference(
    fingerprinter: Fingerprinter, batch: Batch, reading: Reading, places: Iterable[int]
) -> int | None:
    """The first of these accepted records for which RDKit has other bits, or none."""
    places = list(places)
    theirs = fingerprint_chunk(None, fingerprinter, list(map(batch.structure, places)))
    pairs = zip(places, theirs, strict=True)
    return next((at for at, outcome in pairs if outcome.row != reading.rows[at].tobytes()), None)


def sampled(reading: Reading, before: int) -> list[int]:
    """Evenly spaced places of a batch that has `before` accepted records ahead of it in its run."""
    accepted = np.flatnonzero(reading.accepted)
    due = (before + len(accepted)) // CHECK_EVERY - before // CHECK_EVERY
    due = min(len(accepted), max(due, FIRST_CHECKS - before))
    return accepted[(2 * np.arange(due) + 1) * len(accepted) // (2 * max(due, 1))].tolist()


@cache
def failed_probe(form: Form, strip_salts: bool) -> str | None:
    """A built-in molecule that the installed RDKit reads differently, if there is one."""
    fingerprinter = Fingerprinter.checked(fp_size=WIDEST, strip_salts=strip_salts)
    listed = probes.SALTS if strip_salts else probes.MOLECULES
    batch = Batch.of_structures(listed if form == "smiles" else list(map(_block, listed)))
    reading = read(fingerprinter, form, batch.text)
    place = first_difference(
        fingerprinter, batch, reading, np.flatnonzero(reading.accepted).tolist()
    )
    return None if place is None else listed[place]


def _block(smiles: str) -> MolBlock:
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles) or Chem.Mol()
        nowhere = Chem.Conformer(mol.GetNumAtoms())  # spares laying it out
        nowhere.Set3D(False)
        mol.AddConformer(nowhere)
        Chem.RemoveStereochemistry(mol)
        return MolBlock(Chem.MolToMolBlock(mol).encode())

"""Fingerprints a stream of molecules in chunks, each distinct SMILES once."""

import os
from array import array
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
from rdkit import Chem, rdBase

from chemclassix.errors import InputError, InputTypeError, warn
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints, as_rows
from chemclassix.fingerprints.structures import (
    BadMolecule,
    Structure,
    as_structure,
    first_line,
    parse,
)
from chemclassix.runtime.progress import Advance
from chemclassix.runtime.runners import Runner, Threads

CHUNK = 500
# A chunk of large records closes early, so that those in flight stay small.
CHUNK_BYTES = 1 << 22

# A structure and its name, which may be empty.
Entry = tuple[Structure, str]


class _Chunk(NamedTuple):
    packed: bytes
    # Both by place in the chunk. An input that was a SMILES does not come back.
    reasons: dict[int, str]
    smiles: dict[int, str]


def entries(molecules: Any) -> Iterator[Entry]:
    if isinstance(molecules, str | bytes | os.PathLike | Chem.Mol):
        raise InputTypeError(
            f"expected a list of SMILES or Mols, not a single {type(molecules).__name__}: put a "
            "molecule in a list, or read a file with cluster_file"
        )
    if getattr(molecules, "ndim", 1) != 1 or isinstance(molecules, Mapping | Set):
        raise InputTypeError(
            f"expected a list or one column of SMILES or Mols, not a {type(molecules).__name__}"
        )
    try:
        items = iter(molecules)
    except TypeError:
        raise InputTypeError(f"expected a list of SMILES or Mols, not {molecules!r}") from None
    return ((as_structure(item), _title(item)) for item in items)


def _title(item: object) -> str:
    if not isinstance(item, Chem.Mol) or not item.HasProp("_Name"):
        return ""
    try:
        return str(item.GetProp("_Name")).strip()
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1").strip()


def fingerprint(
    stream: Iterable[Entry], fingerprinter: Fingerprinter, runner: Runner, advance: Advance
) -> Fingerprints:
    distinct_of = array("q")  # per input
    names: list[str] = []
    smiles: list[str] = []  # per distinct structure
    covered: deque[int] = deque()  # per chunk in flight: the inputs it stands for

    def tasks() -> Iterator[tuple[Fingerprinter, list[Structure]]]:
        seen: dict[str, int] = {}
        chunk: list[Structure] = []
        size = inputs_before = 0
        for structure, name in stream:
            is_smiles = isinstance(structure, str)
            number = seen.setdefault(structure, len(smiles)) if is_smiles else len(smiles)  # type: ignore[arg-type]
            distinct_of.append(number)
            names.append(name)
            if number == len(smiles):
                smiles.append(structure if isinstance(structure, str) else "")
                chunk.append(structure)
                size += len(structure if is_smiles else structure[0])
            if len(chunk) == CHUNK or size > CHUNK_BYTES:
                covered.append(len(names) - inputs_before)
                yield fingerprinter, chunk
                chunk, size, inputs_before = [], 0, len(names)
        covered.append(len(names) - inputs_before)
        yield fingerprinter, chunk

    packed = bytearray()
    reasons: dict[int, str] = {}
    row_bytes = (fingerprinter.width + 7) // 8
    runner = runner if fingerprinter.portable else Threads()
    with rdBase.BlockLogs():  # a supplier parses, and logs, as it is read
        for done in runner.map(_fingerprint_chunk, None, tasks()):
            base = len(packed) // row_bytes
            packed += done.packed
            reasons |= {base + place: reason for place, reason in done.reasons.items()}
            for place, text in done.smiles.items():
                smiles[base + place] = text
            advance(covered.popleft())

    distinct = np.frombuffer(distinct_of, np.int64)
    failed = np.isin(distinct, list(reasons))
    rows = as_rows(packed, fingerprinter.width)
    return Fingerprints(
        rows if len(rows) == len(distinct) and not reasons else rows[distinct[~failed]],
        fingerprinter.width,
        {position: reasons[distinct_of[position]] for position in np.flatnonzero(failed).tolist()},
        [smiles[number] for number in distinct_of],
        names if any(names) else None,
        fingerprinter,
    )


def _fingerprint_chunk(_: None, fingerprinter: Fingerprinter, chunk: list[Structure]) -> _Chunk:
    make, needs_stereo = fingerprinter.function(), fingerprinter.needs_stereo
    rows, reasons, smiles = [], {}, {}
    with rdBase.BlockLogs():
        for place, structure in enumerate(chunk):
            try:
                mol = parse(structure, needs_stereo=needs_stereo)
                if not isinstance(structure, str):
                    smiles[place] = Chem.MolToSmiles(mol)
                rows.append(make(mol))
                continue
            except BadMolecule as error:
                reasons[place] = str(error)
            except (ValueError, RuntimeError) as error:
                reasons[place] = f"RDKit cannot fingerprint it: {first_line(str(error))}"
            rows.append(bytes((fingerprinter.width + 7) // 8))
    return _Chunk(b"".join(rows), reasons, smiles)


def report_invalid(invalid: dict[int, str], total: int, on_invalid: str, see: str) -> None:
    if not invalid:
        return
    position, reason = next(iter(invalid.items()))
    if on_invalid == "raise":
        raise InputError(f"invalid input at position {position}: {reason}")
    warn(
        f"{len(invalid):,} of {total:,} inputs are invalid and have label -1 (see {see}); "
        f"the first is at position {position}: {reason}"
    )

"""Compact copies of the inputs, which become canonical SMILES only when something asks."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np
from rdkit import Chem, rdBase

from chemclassix.fingerprints.batches import Batch
from chemclassix.fingerprints.structures import BadMolecule, Structure, parse
from chemclassix.runtime.runners import Runner
from chemclassix.runtime.texts import Chained, Spans

_CHUNK = 500


class Copy:
    """One batch. Mol blocks are held compressed, to about an eighth."""

    def __init__(self, batch: Batch, blocks: bytes | None) -> None:
        """`blocks` is the `compressed` text of a batch of mol blocks."""
        data, starts, ends = batch.text
        narrow = np.min_scalar_type(len(data))
        text = Spans(data if blocks is None else blocks, starts.astype(narrow), ends.astype(narrow))
        self._batch = Batch(text, batch.form, batch.others)

    def batch(self) -> Batch:
        data, starts, ends = self._batch.text
        data = data if self._batch.form == "smiles" else _inflated(data)
        return replace(self._batch, text=Spans(data, starts.astype(int), ends.astype(int)))

    def __len__(self) -> int:
        return len(self._batch)

    def __getitem__(self, place: int) -> str:
        return as_smiles(None, [self.batch().structure(place)])[0]

    def __iter__(self) -> Iterator[str]:
        if self.is_plain:
            return map(str.strip, self._batch.text.strings())
        return iter(as_smiles(None, list(self.structures())))

    @property
    def is_plain(self) -> bool:
        return self._batch.form == "smiles" and not self._batch.others

    def structures(self) -> Iterator[Structure]:
        return map(self.batch().structure, range(len(self)))


def compressed(text: Spans) -> bytes:
    return zlib.compress(text.data, 1)


_inflated = lru_cache(maxsize=2)(zlib.decompress)


def as_smiles(_: None, structures: list[Structure]) -> list[str]:
    """A SMILES as it was given, and nothing for any other input that is invalid."""

    def spelled(structure: Structure) -> str:
        try:
            return str(Chem.MolToSmiles(parse(structure)))
        except (BadMolecule, ValueError, RuntimeError):
            return ""

    with rdBase.BlockLogs():
        return [one if isinstance(one, str) else spelled(one) for one in structures]


def spell_out(smiles: Sequence[str] | None, runner: Runner) -> None:
    """Make all the SMILES now, on the workers, for something that will ask for most of them."""
    if not isinstance(smiles, Chained):
        return
    waiting = {
        number: part
        for number, part in enumerate(smiles.parts)
        if isinstance(part, Copy) and not part.is_plain
    }
    structures = (one for part in waiting.values() for one in part.structures())
    tasks = zip(iter(lambda: list(islice(structures, _CHUNK)), []))
    spelled = (one for chunk in runner.map(as_smiles, None, tasks) for one in chunk)
    lists = {number: list(islice(spelled, len(part))) for number, part in waiting.items()}
    for number, strings in lists.items():
        smiles.parts[number] = strings

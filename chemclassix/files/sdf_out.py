"""Writes SD files: a record from an SD file as it came, and any other with new coordinates."""

from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from rdkit import Chem, rdBase

from chemclassix.files import sdf_syntax as syntax
from chemclassix.files.records import PREFIX, Annotated, Piece
from chemclassix.files.sdf import SdfBlock, SdfReader
from chemclassix.fingerprints.structures import BadMolecule, Structure, parse
from chemclassix.runtime.arrays import slices
from chemclassix.runtime.runners import Runner

_CHUNK = 200


def write_sdf(file: Any, table: Annotated, runner: Runner) -> None:
    last = table.readers[-1]
    alone = isinstance(last, SdfReader) and len(table.readers) == 1
    encoding = last.wide_encoding if isinstance(last, SdfReader) and alone else None
    replaced = {name.encode() for name in table.replaced}

    def write(data: bytes) -> None:
        file.write(data.decode().encode(encoding) if encoding else data)

    # The last record's `$$$$` line stays as it was, even missing; any other must be whole.
    body, end = b"", None
    for (block, _, results), bodies in _with_bodies(table, runner):
        ends = [b"$$$$\n"] * len(block)
        if isinstance(block, SdfBlock):
            ends = block.closing_lines()
            if b"_" in block.records.data and f"<{PREFIX}".encode() in block.records.data:
                bodies = [syntax.without_results(one, replaced) for one in bodies]
        bodies = list(map(syntax.with_tags, bodies, syntax.tags_by_record(results, len(block))))
        before = [b"" if end is None else syntax.closing_line(body, end), *ends[:-1]]
        write(b"".join(chain.from_iterable(zip(before, bodies, strict=True))))
        body, end = bodies[-1], ends[-1]
    write(end or b"")
    if isinstance(last, SdfReader):
        write(last.trailer)


def _with_bodies(table: Annotated, runner: Runner) -> Iterator[tuple[Piece, list[bytes]]]:
    pieces = table.pieces()
    if all(isinstance(reader, SdfReader) for reader in table.readers):
        yield from ((one, one.block.bodies()) for one in pieces if isinstance(one.block, SdfBlock))
        return
    waiting: deque[tuple[Piece, list[str], int]] = deque()

    def tasks() -> Iterator[tuple[list[Structure]]]:
        for piece in pieces:
            if isinstance(piece.block, SdfBlock):
                waiting.append((piece, [], 1))
                yield ([],)
                continue
            batch = piece.block.molecules()
            parts = list(slices(len(batch), _CHUNK))
            waiting.append((piece, list(batch.names or [""] * len(batch)), len(parts)))
            yield from (([batch.structure(at) for at in range(len(batch))[p]],) for p in parts)

    drawn = runner.map(_draw_up, None, tasks())
    for first in drawn:
        piece, names, parts = waiting.popleft()
        if isinstance(piece.block, SdfBlock):
            yield piece, piece.block.bodies()
            continue
        values = piece.block.values() | piece.added
        own = {name: values[name] for name in table.columns if name in values}
        titles = (" ".join(syntax.safe_lines(name)) for name in names)
        blocks = chain(first, *islice(drawn, parts - 1))
        bodies = (
            t.encode("utf-8", "backslashreplace") + b for t, b in zip(titles, blocks, strict=True)
        )
        yield piece, list(map(syntax.with_tags, bodies, syntax.tags_by_record(own, len(names))))


def _draw_up(_: None, structures: list[Structure]) -> list[bytes]:
    """Mol blocks with 2D coordinates and no title; without atoms for what is no molecule."""

    def block(structure: Structure) -> bytes:
        try:
            mol = parse(structure)
            mol.ClearProp("_Name")
            return Chem.MolToMolBlock(mol).encode()
        except (BadMolecule, ValueError, RuntimeError):
            return Chem.MolToMolBlock(Chem.Mol()).encode()

    with rdBase.BlockLogs():
        return list(map(block, structures))

"""Results written back beside the records that they came from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from chemclassix.errors import InputError
from chemclassix.explain import columns
from chemclassix.explain.columns import Columns
from chemclassix.files.library import Library
from chemclassix.files.output import Output
from chemclassix.files.records import PREFIX, RESULT_NAMES, Annotated, Piece
from chemclassix.fingerprints.copies import spell_out
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.processes import Processes


@dataclass(frozen=True)
class Results:
    types: dict[str, type]
    # From the positions of some records to these columns.
    columns: Callable[[Ints, Iterable[str]], Columns]
    # The columns of earlier runs that go, beyond those that are written anew.
    replaced: frozenset[str] = frozenset()
    # The positions to write, in this order; None for all.
    chosen: Ints | None = None

    @classmethod
    def of_table(cls, types: dict[str, type], table: Columns) -> "Results":
        return cls(
            types, lambda at, names: {name: columns.taken(table[name], at) for name in names}
        )


def checked_columns(wanted: Iterable[str] | None, types: dict[str, type]) -> dict[str, type]:
    if wanted is None:
        return types
    listed = wanted.replace(",", " ").split() if isinstance(wanted, str) else wanted
    names = [str(name).removeprefix(PREFIX) for name in listed]
    if not names or set(names) - set(types):
        odd = "".join(f"there is no result column {name!r}; " for name in set(names) - set(types))
        raise InputError(f"{odd}choose columns from {', '.join(types)}")
    return {name: types[name] for name in names}


def cluster_results(run: Run, types: dict[str, type], only_leaders: bool = False) -> Results:
    results = Results(types, lambda at, names: columns.result_columns(run, at, names), RESULT_NAMES)
    return replace(results, chosen=np.sort(run.representatives)) if only_leaders else results


def needs_smiles(library: Library, output: Output | None) -> bool:
    return output is not None and output.format != "sdf" and library.has_sd_records


def write(library: Library, fps: Fingerprints, results: Results, output: Output, job: Job) -> None:
    smiles = fps.smiles if needs_smiles(library, output) else None
    spell_out(smiles, Processes(job.workers))
    chosen = results.chosen
    turn = np.full(0 if chosen is None else len(fps), -1)
    if chosen is not None:
        turn[chosen] = np.arange(len(chosen))

    def in_file_order() -> Iterator[tuple[Ints, Piece]]:
        with job.progress.stage("write", len(fps)) as advance:
            for positions, block, added in library.blocks(smiles):
                advance(len(block))
                piece = Piece(block, added, {})
                if chosen is not None:
                    if not (places := np.flatnonzero(turn[positions] >= 0).tolist()):
                        continue
                    positions, piece = positions[places], _taken(piece, places)
                table = results.columns(positions, results.types)
                listed = {PREFIX + name: columns.as_list(one) for name, one in table.items()}
                yield positions, piece._replace(results=listed)

    def pieces() -> Iterator[Piece]:
        if chosen is None or (np.diff(chosen) > 0).all():
            return (piece for _, piece in in_file_order())
        records = {
            turn[position]: (piece, place)
            for positions, piece in in_file_order()
            for place, position in enumerate(positions)
        }
        return (
            _taken(piece, [place]) for piece, place in map(records.__getitem__, sorted(records))
        )

    types = {PREFIX + name: kind for name, kind in results.types.items()}
    replaced = results.replaced | set(types)
    own = library.columns(replaced, of_sd_records=output.format != "sdf")
    output.write(Annotated(library.readers, own, types, replaced, pieces), Processes(job.workers))


def _taken(piece: Piece, places: list[int]) -> Piece:
    added, results = (
        {name: [column[at] for at in places] for name, column in some.items()} for some in piece[1:]
    )
    return Piece(piece.block.take(places), dict(added), dict(results))

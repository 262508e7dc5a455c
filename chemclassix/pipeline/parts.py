"""A library of several files on Dask: each worker reads whole files, if it can see them."""

import warnings
from dataclasses import replace
from typing import Any

from chemclassix.errors import ChemclassixWarning, InputError, warn
from chemclassix.files.delimited import DelimitedReader
from chemclassix.files.library import Library
from chemclassix.files.sdf import SdfReader
from chemclassix.files.streams import file_identity
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints, as_rows
from chemclassix.pipeline.job import Job, Parser
from chemclassix.runtime.texts import Chained, GrowingTexts

# A larger file is better shared among the workers, and its bits would be a burden in one piece.
LARGEST_PART = 1 << 28


def are_parts(library: Library, fingerprinter: Fingerprinter) -> bool:
    return (
        len(library.readers) > 1
        and fingerprinter.portable
        and not fingerprinter.counts
        and all(isinstance(reader, DelimitedReader | SdfReader) for reader in library.readers)
        and all(
            (seen := one.source.seen_as()) and seen[1] <= LARGEST_PART for one in library.readers
        )
    )


def read(library: Library, fingerprinter: Fingerprinter, job: Job, keep: bool) -> Fingerprints:
    parts, packed, names = library.parts(), bytearray(), GrowingTexts()
    whole, smiles, named = Fingerprints(as_rows(b"", 8), fingerprinter.width), Chained[str](), False
    tasks = (
        (one, one.readers[0].source.seen_as(), fingerprinter, job.parser, keep) for one in parts
    )
    with job.remote() as remote, job.progress.stage("files", len(parts)) as advance:
        assert remote is not None
        count = 0
        for own, found in zip(parts, remote.map(_read_part, None, tasks), strict=True):
            part, fps, remarks = found or (
                own,
                job.fingerprint(own.batches, fingerprinter, None, keep),
                [],
            )
            library.adopt(part)
            for remark in remarks:
                warn(remark)
            packed += fps.packed.tobytes()
            whole.invalid |= {count + at: reason for at, reason in fps.invalid.items()}
            whole.readers = {key: whole.readers.get(key, 0) + n for key, n in fps.readers.items()}
            names.add(list(fps.names or [""] * len(fps)))
            for some in fps.smiles.parts if isinstance(fps.smiles, Chained) else ():
                smiles.add(some)
            whole.mixtures += fps.mixtures
            count, named = count + len(fps), named or bool(fps.names)
            advance(1)
    return replace(
        whole,
        packed=as_rows(packed, fingerprinter.width),
        smiles=smiles if keep else None,
        names=names.finished() if named else None,
        fingerprinter=fingerprinter,
    )


def _read_part(
    _: None, part: Library, seen: Any, fingerprinter: Fingerprinter, parser: Parser, keep: bool
) -> tuple[Library, Any, list[str]] | None:
    """None leaves it to the driver, which then also words any error."""
    if file_identity(seen[0]) != seen:
        return None
    part.readers[0].source.move_to(seen[0])
    try:
        with warnings.catch_warnings(
            record=True, action="always", category=ChemclassixWarning
        ) as caught:
            fps = Job(1, parser=parser, will_search=False).fingerprint(
                part.batches, fingerprinter, None, keep
            )
    except (InputError, OSError):
        return None
    remarks = [str(one.message) for one in caught or () if one.category is ChemclassixWarning]
    return part, _Plain(**vars(fps)), remarks


class _Plain(Fingerprints):
    """Travels as it is: the copies of the inputs stay compact, and are not spelled out."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)


_read_part.is_long = True  # type: ignore[attr-defined]

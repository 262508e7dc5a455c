"""From files to fingerprints."""

from collections.abc import Iterator

from chemclassix.errors import InputError
from chemclassix.files.library import Library
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline import parts
from chemclassix.pipeline.job import Job


def read_fingerprints(
    library: Library, fingerprinter: Fingerprinter, job: Job, keep_copies: bool = True
) -> Fingerprints:
    if library.holds_fingerprints:
        fps = library.fingerprints()
        if fingerprinter not in (fps.fingerprinter, Fingerprinter.checked()):
            raise InputError(f"{library.name}: fingerprint options do not apply to an FPS file")
    elif job.client is not None and parts.are_parts(library, fingerprinter):
        fps = parts.read(library, fingerprinter, job, keep_copies)
    else:
        fps = job.fingerprint(library.batches, fingerprinter, keep_copies=keep_copies)
    if not len(fps):
        raise InputError(f"{library.name}: there are no records in it")
    some_valid = len(fps) > len(fps.invalid)
    if fps.invalid and (job.on_invalid == "raise" or not some_valid):
        verdict = "" if some_valid else "; there is no valid molecule at all"
        raise InputError(next(invalid_records(library, fps)) + verdict)
    return fps


def invalid_records(library: Library, fps: Fingerprints) -> Iterator[str]:
    for position, reason in fps.invalid.items():
        name = fps.names[position] if fps.names else ""
        yield f"{library.where(position, reason)}{f' ({name[:40]!r})' if name else ''}: {reason}"

"""Whatever a call is given as molecules or fingerprints, to `Fingerprints`."""

from collections.abc import Iterable, Iterator, Sized
from itertools import chain, islice
from typing import Any, Literal

import numpy as np

from chemclassix.errors import InputError, warn
from chemclassix.fingerprints.batches import batches, once_through
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints, is_bit_vector, is_count_vector, pack
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.row_index import own_index

Expected = Literal["molecules", "fingerprints", "either"]


def to_bits(
    items: Any,
    job: Job,
    fingerprinter: Fingerprinter | None = None,
    *,
    expected: Expected = "either",
    packed: bool = False,
    counts: bool = False,
    names: Iterable[Any] | None = None,
    fate: str = "have label -1 (see the result's `invalid`)",
) -> Fingerprints:
    """`fate` is what becomes of invalid inputs, for the warning about them."""
    index = own_index(items)
    if expected == "either" and not packed:
        items, packed_already = _with_form(items)
        expected = "fingerprints" if packed_already else "molecules"
    if isinstance(items, Fingerprints) or expected != "molecules" or fingerprinter is None:
        fps = pack(items, packed, counts or bool(fingerprinter and fingerprinter.counts))
        _check_kind(fps, fingerprinter)
    else:
        # A supplier has a length too, but finds it by reading its whole file.
        known = isinstance(items, list | tuple) or (
            hasattr(items, "shape") and isinstance(items, Sized)
        )
        stream = batches(items)
        fps = job.fingerprint(lambda: stream, fingerprinter, len(items) if known else None)
    fps.index = fps.index if index is None else index
    if names is not None:
        fps.names = _checked_names(names, len(fps))
    _report_invalid(fps, job, fate)
    return fps


def to_bits_alike(
    items: Any, job: Job, wanted: Fingerprinter, other: Any, **options: Any
) -> Fingerprints:
    """As `to_bits`; with no fingerprint options, in the way that `other` was made, if it was."""
    if wanted == Fingerprinter.checked() and isinstance(other, Fingerprints):
        wanted = other.fingerprinter or wanted
    return to_bits(items, job, wanted, **options)


def _with_form(items: Any) -> tuple[Any, bool]:
    """The items, none used up, and whether they are fingerprints."""
    if isinstance(items, Fingerprints) or getattr(items, "ndim", 1) == 2:
        return items, True
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        return items, False
    rest = once_through(items)
    head = list(islice(rest, 100))
    rows = (one for one in head if isinstance(one, list | tuple | np.ndarray))
    found = any(is_bit_vector(one) or is_count_vector(one) for one in head) or any(map(len, rows))
    return chain(head, rest) if isinstance(items, Iterator) else items, found


def _check_kind(fps: Fingerprints, wanted: Fingerprinter | None) -> None:
    """The default options ask for nothing, since they cannot be told from none."""
    if fps.fingerprinter and wanted not in (None, fps.fingerprinter, Fingerprinter.checked()):
        raise InputError(f"these fingerprints are {fps.fingerprinter}, not {wanted}")


def _report_invalid(fps: Fingerprints, job: Job, fate: str) -> None:
    if not fps.invalid:
        return
    position, reason = next(iter(fps.invalid.items()))
    if job.on_invalid == "raise":
        raise InputError(f"invalid input at position {position}: {reason}")
    warn(
        f"{len(fps.invalid):,} of {len(fps):,} inputs are invalid and {fate}; "
        f"the first is at position {position}: {reason}"
    )


def _checked_names(names: Iterable[Any], count: int) -> list[str]:
    if isinstance(names, str):
        raise InputError("names must be a list with one name per input, not a string")
    texts = ["" if _is_missing(name) else str(name) for name in names]
    if len(texts) != count:
        raise InputError(f"there are {len(texts):,} names for {count:,} inputs")
    return texts


def _is_missing(value: object) -> bool:
    return not isinstance(value, str) and str(value) in ("None", "nan", "<NA>")

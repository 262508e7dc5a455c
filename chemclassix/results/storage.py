"""The saved form of a run: a zip of a JSON header and NumPy arrays. See docs/files.md."""

import copyreg
import json
import os
import zipfile
import zlib
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

import numpy as np

from chemclassix._version import __version__
from chemclassix.engine.settings import Settings
from chemclassix.engine.trace import NOWHERE, Trace
from chemclassix.errors import InputError
from chemclassix.files.atomic import atomic_output
from chemclassix.fingerprints.copies import spell_out
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Array
from chemclassix.runtime.processes import Processes
from chemclassix.runtime.texts import Texts
from chemclassix.search.norms import EuclideanSpace, ManhattanSpace
from chemclassix.search.precomputed import PrecomputedSpace
from chemclassix.search.tanimoto import TanimotoSpace
from chemclassix.search.threshold import Threshold

FORMAT, VERSION = "chemclassix", 1
_HEADER = "header.json"
_SPACES: dict[str, Any] = {
    space.metric: space
    for space in (TanimotoSpace, ManhattanSpace, EuclideanSpace, PrecomputedSpace)
}
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, ArithmeticError, AttributeError, EOFError, LookupError,
    MemoryError, OSError, RuntimeError, TypeError, ValueError,
)  # fmt: skip

Header = dict[str, Any]


class _Unreadable(InputError):
    """Whole, but not ours or not of our time."""


def flatten(run: Run, workers: int = 1) -> tuple[Header, dict[str, Array]]:
    settings, fingerprinter = run.settings, run.fingerprinter
    spell_out(run.smiles, Processes(workers))
    header = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "metric": run.space.metric,
        "width": run.width,
        "settings": vars(settings)
        | {
            "radius": str(settings.radius.value),
            "merge_scale": None if settings.merge_scale is None else str(settings.merge_scale),
        },
        "fingerprint": fingerprinter and vars(replace(fingerprinter, live=None)),
        "invalid": list(run.invalid.items()),
        "names": run.names and list(run.names),
        "smiles": None if run.smiles is None else list(run.smiles),
        "stats": run.stats,
    }
    arrays = {f"space/{name}": array for name, array in run.space.state().items()}
    arrays |= {f"trace/{name}": array for name, array in vars(run.trace).items()}
    arrays["point_of"] = run.point_of
    if "representatives" in vars(run):
        arrays["representatives"] = run.representatives
    return header, arrays


def restore(header: Header, arrays: dict[str, Array]) -> Run:
    """Pickles name this function: it keeps its name, its place and its arguments."""
    _check_version(header)
    stored = header["settings"]
    scale = stored["merge_scale"]
    radius = Threshold(Fraction(stored["radius"]), floating=stored["method"] == "butina")
    settings = Settings(**stored | {"radius": radius, "merge_scale": scale and Fraction(scale)})
    state = {name[6:]: array for name, array in arrays.items() if name.startswith("space/")}
    run = Run(
        settings,
        _SPACES[header["metric"]](**state),
        Trace(*(arrays[f"trace/{part.name}"] for part in fields(Trace))),
        arrays["point_of"],
        dict(header["invalid"]),
        header["names"] and Texts.of(header["names"]),
        header["smiles"],
        header["width"],
        header["fingerprint"] and Fingerprinter(**header["fingerprint"]),
        header["stats"],
    )
    if "representatives" in arrays:
        run.representatives = arrays["representatives"]
    return run


# Pickles hold the versioned saved form, so they too open in later releases.
copyreg.pickle(Run, lambda run: (restore, flatten(run)))


def save(run: Run, path: str | os.PathLike[str], workers: int) -> None:
    header, arrays = flatten(run, workers)
    with (
        atomic_output(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with archive.open(_HEADER, "w", force_zip64=True) as member:
            member.write(json.dumps(header).encode())
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def load(path: str | os.PathLike[str]) -> Run:
    with open(path, "rb") as file:
        try:
            if file.read(4) != b"PK\x03\x04":
                raise _Unreadable("not a saved chemclassix result")
            with zipfile.ZipFile(file) as archive:
                if _HEADER not in archive.namelist():
                    raise _Unreadable("not a saved chemclassix result")
                header = json.loads(archive.read(_HEADER))
                _check_version(header)
                arrays = {
                    name.removesuffix(".npy"): _read_array(archive, name)
                    for name in archive.namelist()
                    if name != _HEADER
                }
            run = restore(header, arrays)
            _check_consistent(run)
        except _Unreadable as error:
            raise InputError(f"{path}: {error}") from None
        except _DAMAGE as error:
            raise InputError(
                f"{path}: the saved result is truncated or damaged ({error})"
            ) from None
    return run


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(name) as member:
        array: Array = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):  # the checksum is tested only at the end
            raise ValueError(f"{name} is too long")
    return array


def _check_version(header: Any) -> None:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise _Unreadable("not a saved chemclassix result")
    if header["version"] > VERSION:
        raise _Unreadable(
            f"saved in format version {header['version']} by a newer chemclassix "
            f"({header.get('written_by')}); this one reads up to version {VERSION}: upgrade it"
        )


def _check_consistent(run: Run) -> None:
    """The kernels trust their indices, so a file's are checked first."""
    trace, points, groups = run.trace, len(run.space), len(run.trace.starts)
    for array, length, lowest, end in (
        (run.point_of, len(run), NOWHERE, points),
        (trace.group_of, points, 0, groups),
        (trace.starts, groups, 0, points),
        (trace.merged, groups, 0, groups),
        (trace.host, groups, NOWHERE, groups),
        (trace.joins, len(trace.joins), 0, groups),
    ):
        if (
            array.dtype != np.int64
            or len(array) != length
            or ((array < lowest) | (array >= end)).any()
        ):
            raise ValueError("an index is out of range")
    if (
        sorted(run.invalid) != np.flatnonzero(run.point_of == NOWHERE).tolist()
        or any(text is not None and len(text) != len(run) for text in (run.names, run.smiles))
        or not np.array_equal(run.labels[run.representatives], np.arange(len(run.sizes)))
        or not run.weights.all()
        or (not run.is_butina and (np.diff(trace.starts) <= 0).any())
        or (isinstance(run.space, TanimotoSpace) and (np.diff(run.space.pops) < 0).any())
    ):
        raise ValueError("its parts do not agree")

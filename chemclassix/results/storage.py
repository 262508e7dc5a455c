"""The saved form of a run: a zip of a JSON header and NumPy arrays. See docs/files.md."""

import copyreg
import json
import os
import struct
import tokenize
import zipfile
import zlib
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from chemclassix._version import __version__
from chemclassix.engine.settings import Settings
from chemclassix.engine.trace import NOWHERE, Trace
from chemclassix.errors import InputError
from chemclassix.files.atomic import atomic_output
from chemclassix.fingerprints.copies import spell_out
from chemclassix.fingerprints.counts import Layout
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.pipeline import row_index
from chemclassix.pipeline.run import Run
from chemclassix.results import archive
from chemclassix.runtime.arrays import Array
from chemclassix.runtime.processes import Processes
from chemclassix.runtime.runners import Threads, worker_count
from chemclassix.runtime.texts import Texts
from chemclassix.search.norms import EuclideanSpace, ManhattanSpace
from chemclassix.search.precomputed import PrecomputedSpace
from chemclassix.search.tanimoto import TanimotoSpace
from chemclassix.search.threshold import Threshold

FORMAT, VERSION = "chemclassix", 2
# What a run works out on use. An extension fixes some of it, and the rest takes time.
_DERIVED = ("representatives", "cluster_of_group", "start_input")
_SPACES: dict[str, Any] = {
    space.metric: space
    for space in (TanimotoSpace, ManhattanSpace, EuclideanSpace, PrecomputedSpace)
}
_DAMAGE = (
    struct.error, tokenize.TokenError, SyntaxError,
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
        "counts": run.layout and run.layout.length,
        "stats": run.stats,
    }
    arrays = {f"space/{name}": array for name, array in run.space.state().items()}
    arrays |= {f"trace/{name}": array for name, array in vars(run.trace).items()}
    arrays["point_of"] = run.point_of
    arrays |= {name: vars(run)[name] for name in _DERIVED if name in vars(run)}
    for name, strings in (("names", run.names), ("smiles", run.smiles)):
        if strings is not None:
            arrays |= {f"{name}/{part}": array for part, array in vars(Texts.of(strings)).items()}
    if run.layout:
        arrays |= {"layout/features": run.layout.features, "layout/levels": run.layout.levels}
    if run.index is not None:
        header["index"] = row_index.flattened(run.index)
    return header, arrays


def restore(header: Header, arrays: dict[str, Array]) -> Run:
    """Pickles name this function: it keeps its name, its place and its arguments."""
    _check_version(header)
    stored = header["settings"]
    scale = stored["merge_scale"]
    radius = Threshold(Fraction(stored["radius"]), floating=stored["method"] == "butina")
    settings = Settings(**stored | {"radius": radius, "merge_scale": scale and Fraction(scale)})

    def under(folder: str) -> dict[str, Array]:
        named = ((*name.partition("/"), array) for name, array in arrays.items())
        return {name: array for above, _, name, array in named if above == folder}

    def texts(name: str) -> Texts | None:
        if header["version"] == 1:
            return None if header[name] is None else Texts.of(header[name])
        return Texts(**under(name)) if under(name) else None

    run = Run(
        settings,
        _SPACES[header["metric"]](**under("space")),
        Trace(**under("trace")),
        arrays["point_of"],
        dict(header["invalid"]),
        texts("names"),
        texts("smiles"),
        header["width"],
        header["fingerprint"] and Fingerprinter(**header["fingerprint"]),
        header["stats"],
        row_index.restored(header["index"]) if "index" in header else None,
        Layout(**under("layout"), length=header["counts"]) if under("layout") else None,
    )
    vars(run).update({name: arrays[name] for name in _DERIVED if name in arrays})
    return run


# Pickles hold the versioned saved form, so they too open in later releases.
copyreg.pickle(Run, lambda run: (restore, flatten(run)))


def save(run: Run, path: str | os.PathLike[str], workers: int) -> None:
    header, arrays = flatten(run, workers)
    with atomic_output(path) as file:
        archive.write(file, header, arrays)


def load(path: str | os.PathLike[str], mapped: bool = False) -> Run:
    """`mapped` is for a short look: the arrays then stay in the file."""
    with open(path, "rb") as file:
        try:
            if file.read(4) != b"PK\x03\x04":
                raise _Unreadable("not a saved chemclassix result")
            with zipfile.ZipFile(file) as zipped, Threads(worker_count(None)) as threads:
                if archive.HEADER not in zipped.namelist():
                    raise _Unreadable("not a saved chemclassix result")
                header = json.loads(zipped.read(archive.HEADER))
                _check_version(header)
                arrays = archive.read(file, zipped, threads, mapped)
            run = restore(header, arrays)
            _check_consistent(run)
        except _Unreadable as error:
            raise InputError(f"{path}: {error}") from None
        except _DAMAGE as error:
            raise InputError(
                f"{path}: the saved result is truncated or damaged ({error})"
            ) from None
    return run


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
        (trace.arrows, points * run.is_series, NOWHERE, points),
        (trace.rounds, len(trace.rounds), 0, len(run) + 1),
        (vars(run).get("cluster_of_group", trace.merged), groups, NOWHERE, groups),
        (vars(run).get("start_input", trace.merged), groups, 0, len(run)),
    ):
        if (
            array.dtype != (np.int32 if array is trace.arrows else np.int64)
            or len(array) != length
            or (array.size and not lowest <= array.min() <= array.max() < end)
        ):
            raise ValueError("an index is out of range")
    same_round = np.diff(trace.round_of(np.arange(groups))) == 0
    if (
        sorted(run.invalid) != np.flatnonzero(run.point_of == NOWHERE).tolist()
        or any(text is not None and len(text) != len(run) for text in (run.names, run.smiles))
        or not np.array_equal(run.labels[run.representatives], np.arange(len(run.sizes)))
        or not run.weights.all()
        or (not run.is_butina and (np.diff(trace.starts)[same_round] <= 0).any())
        or (isinstance(run.space, TanimotoSpace) and not run.space.is_consistent())
    ):
        raise ValueError("its parts do not agree")

"""The commands that compare, split and pick."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import click
import numpy as np

from chemclassix.analysis import activity
from chemclassix.analysis import nearest as neighbours
from chemclassix.analysis import pick as picking
from chemclassix.analysis.assign import comparable
from chemclassix.cli import options as shared
from chemclassix.cli.messages import say, say_input
from chemclassix.engine.settings import checked_radius
from chemclassix.errors import InputError
from chemclassix.explain.columns import COLUMN_TYPES, Columns, Sparse, error_column, result_columns
from chemclassix.explain.describe import counted
from chemclassix.files import text
from chemclassix.files.library import Library
from chemclassix.files.output import Output
from chemclassix.files.records import RESULT_NAMES
from chemclassix.files.streams import Source
from chemclassix.fingerprints.packed import Fingerprints, valid_rows
from chemclassix.pipeline import files
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.options import Options
from chemclassix.pipeline.run import Run
from chemclassix.results import annotation, storage
from chemclassix.results.annotation import Results, checked_columns
from chemclassix.runtime.arrays import Flags, Ints
from chemclassix.runtime.texts import Texts
from chemclassix.search.bits import to_words

# Without --radius, a query is new if nothing in the library is this near.
NEW_BEYOND = 0.4


def _read(
    library: Library, options: dict[str, Any], job: Job, outputs: list[Output], fate: str
) -> Fingerprints:
    kept = any(annotation.needs_smiles(library, output) for output in outputs)
    fps = files.read_fingerprints(library, Options(options).fingerprinter(), job, kept)
    say_input(library, fps, fate)
    return fps


@click.command()
@click.option("-k", default=1, type=click.IntRange(1, 100), help="Hits per query.  [default: 1]")
@click.option("--radius", type=float, help="Only hits within this distance, 1 - similarity.")
@click.option("--library-smiles-column", metavar="NAME", help="As --smiles-column, for LIBRARY.")
@click.option("--library-name-column", metavar="NAME", help="As --name-column, for LIBRARY.")
@shared.writing
@shared.fingerprinting
@shared.reading
def nearest(k: int, radius: float | None, **options: Any) -> None:
    """Add to each query its nearest library compound and their similarity.

    The first INPUT has the queries, and the others are the library. With only one, each molecule
    gets its nearest among the others.
    """
    limit = None if radius is None else checked_radius(radius)
    ranks = ["", *(f"_{rank}" for rank in range(2, k + 1))]
    kinds = {"nearest": str, "nearest_position": int, "nearest_similarity": float}
    offered = {name + rank: kind for rank in ranks for name, kind in kinds.items()}
    types = checked_columns(options["columns"], offered | {"error": str})
    output = Output.checked(options["output"], options["output_format"])
    first, *others = options["inputs"]
    shared.check_new_files([None if output.path == "-" else output.path], others)
    queries = shared.library_of(options | {"inputs": [first]})
    output.check_spares(queries.readers, partial=False)
    own = {name: options[f"library_{name}"] for name in ("smiles_column", "name_column")}
    library = shared.library_of({"inputs": others, **own}) if others else None
    with shared.job_of(options) as job:
        ours, theirs = _read(queries, options, job, [output], "kept, with no hit"), None
        output.check_holds(len(ours))
        if library:
            theirs = _read(library, options, job, [], "left out of the library")
        hits = neighbours.nearest(ours, theirs, k, limit, job)
    names = Texts.of((theirs or ours).names or [""] * len(theirs or ours))
    table: Columns = {"error": error_column(ours.invalid, np.arange(len(ours)))}
    for rank, suffix in enumerate(ranks, 1):
        ranked, found = hits.rank == rank, np.zeros(len(ours), bool)
        found[hits.query[ranked]] = True
        called = np.full(len(ours), None, object)
        places = hits.hit[ranked]
        called[found] = [n or f"#{at}" for n, at in zip(names.take(places), places, strict=True)]
        table[f"nearest{suffix}"] = called.tolist()
        table[f"nearest_position{suffix}"] = Sparse.of(found, places)
        table[f"nearest_similarity{suffix}"] = Sparse.of(found, hits.similarity[ranked])
    annotation.write(queries, ours, Results.of_table(types, table), output, job)
    least = float(1 - checked_radius(NEW_BEYOND if radius is None else radius).value)
    best, valid = hits.similarity[hits.rank == 1], len(ours) - len(ours.invalid)
    new = valid - np.count_nonzero(best >= least)
    say(
        f"{new:,} of {counted(valid, 'molecule')} ({new / valid:.1%}) are new: "
        f"{'no library compound' if library else 'no other'} has similarity {least:g} or more to "
        f"them. {np.count_nonzero(best == 1):,} have the very fingerprint of one."
    )


@click.command()
@click.option("--test-size", default=0.2, show_default=True, help="A share, or a number.")
@shared.radius
@click.option("--seed", default=0, type=click.IntRange(0), show_default=True)
@click.option("--stratify", metavar="NAME", help="A column of classes or numbers to balance.")
@click.option("--train", metavar="FILE", help="Write the training records here.")
@click.option("--test", metavar="FILE", help="Write the test records here.")
@shared.writing
@shared.fingerprinting
@shared.reading
def split(test_size: float, seed: int, **options: Any) -> None:
    """Mark each record train, test or unused: no test molecule is near a training one."""
    from chemclassix.analysis import dealing
    from chemclassix.analysis import split as splitting

    size = splitting.checked_size(int(test_size) if test_size.is_integer() else test_size)
    radius, column = checked_radius(options["radius"]), options["stratify"]
    offered = {"split": str, "train_similarity": float, "error": str}
    types = checked_columns(options["columns"], offered)
    output = Output.checked(options["output"], options["output_format"])
    shared.check_new_files([options["train"], options["test"]], [output.path, *options["inputs"]])
    outputs = {side: Output.checked(options[side]) for side in ("train", "test") if options[side]}
    if output.path != "-" or not outputs:
        outputs["all"] = output
    library = shared.library_of(options)
    output.check_spares(library.readers, partial=False)
    with shared.job_of(options) as job:
        fps = _read(library, options, job, list(outputs.values()), "unused")
        output.check_holds(len(fps))
        classes = dealing.strata(library.values([column])[column] if column else None, len(fps))
        parts = splitting.split(fps, size, radius, classes, seed, job)
    sides = np.full(len(fps), "unused", object)
    sides[parts.train], sides[parts.test] = "train", "test"
    table: Columns = {
        "split": sides.tolist(),
        "train_similarity": Sparse.of(sides == "test", parts.similarities),
        "error": error_column(fps.invalid, np.arange(len(fps))),
    }
    for side, target in outputs.items():
        results = replace(Results.of_table(types, table), chosen=getattr(parts, side, None))
        annotation.write(library, fps, results, target, job)
    say(str(parts))


@click.command()
@click.option("-n", "count", required=True, type=click.IntRange(1), help="How many to pick.")
@click.option("--by", metavar="NAME", help="A column of scores.")
@click.option("--better", type=click.Choice(["high", "low"]), default="high", show_default=True)
@click.option(
    "--strategy", type=click.Choice(["clusters", "maxmin"]), default="clusters", show_default=True
)
@click.option(
    "--exclude", metavar="IDS", multiple=True, help="Not these: ids with commas, or a file of ids."
)
@click.option("--already", metavar="IDS", multiple=True, help="Compounds in hand, likewise.")
@click.option("--saved", metavar="FILE", help="Use this result of INPUT instead of clustering it.")
@shared.writing
@shared.radius
@shared.min_pts
@shared.algorithm
@shared.fingerprinting
@shared.reading
def pick(count: int, by: str | None, saved: str | None, **options: Any) -> None:
    """Write out compounds to test, in the order picked."""
    settings = Options(options).settings()
    types = checked_columns(options["columns"], {"pick": int} | COLUMN_TYPES)
    output = Output.checked(options["output"], options["output_format"])
    lists = [path for path in (*options["exclude"], *options["already"]) if os.path.isfile(path)]
    shared.check_new_files(
        [None if output.path == "-" else output.path], [*lists, *filter(None, [saved])]
    )
    library, run = shared.library_of(options), storage.load(saved) if saved else None
    output.check_spares(library.readers, partial=True)
    output.check_holds(count)
    with shared.job_of(options) as job:
        kind = run.fingerprinter if run and not library.holds_fingerprints else None
        fps = files.read_fingerprints(
            library,
            kind or Options(options).fingerprinter(),
            job,
            annotation.needs_smiles(library, output),
        )
        say_input(library, fps, "never picked")
        scores = (
            activity.read(
                library.values([by])[by], len(fps), by, options["better"], True, only_ranked=True
            )
            if by
            else None
        )
        if run is None:
            run = job.run_fingerprints(fps, settings)
        elif not _is_of(run, fps):
            raise InputError(f"{saved}: this is not a result of the records in {library.name}")
    say(*(scores.remarks if scores else ()))
    excluded, held = (_named(run, options[name], f"--{name}") for name in ("exclude", "already"))
    goodness = scores.goodness if scores else None
    picks = picking.pick(run, count, goodness, options["strategy"], excluded, held, job.progress)
    number = np.zeros(len(fps), np.int64)
    number[picks] = np.arange(1, len(picks) + 1)

    def columns(at: Ints, names: Iterable[str]) -> Columns:
        table = {"pick": number[at]} | result_columns(run, at, set(names) - {"pick"})
        return {name: table[name] for name in names}

    annotation.write(library, fps, Results(types, columns, RESULT_NAMES, picks), output, job)
    covered = len(set(run.labels[picks].tolist()) - {-1})
    say(
        f"Picked {counted(len(picks), 'compound')} from {covered:,} of {len(run.sizes):,} clusters."
    )


def _is_of(run: Run, fps: Fingerprints) -> bool:
    if run.width is None or len(run) != len(fps) or set(run.invalid) != set(fps.invalid):
        return False
    points = run.space.points_of(to_words(valid_rows(comparable(run, fps))))
    own = run.point_of[run.valid]
    return bool(((points == own) | (run.space.figures(own, own) == 0)).all())  # or it is empty


def _named(run: Run, lists: tuple[str, ...], flag: str) -> Flags:
    """A file has an id per line; an id is as for `explain`."""
    ids: list[str] = []
    for one in lists:
        if os.path.isfile(one):
            ids += (
                line
                for _, chunk in text.chunks(Source(one), None)
                for line in text.split_lines(chunk)
            )
        else:
            ids += one.split(",")
    names = set(run.names or ()) if ids else set()
    keys = [
        int(one.lstrip("#")) if one not in names and one.removeprefix("#").isdecimal() else one
        for one in filter(None, map(str.strip, ids))
    ]
    return picking.flagged(run, keys, flag)

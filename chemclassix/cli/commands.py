"""The commands."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from chemclassix._version import __version__
from chemclassix.analysis.answers import answer
from chemclassix.cli import adding, choosing
from chemclassix.cli import options as shared
from chemclassix.cli.messages import printable, say, say_input
from chemclassix.errors import InputError
from chemclassix.explain.columns import COLUMN_TYPES
from chemclassix.explain.describe import counted
from chemclassix.explain.why_overall import overview
from chemclassix.files.atomic import atomic_output, closed_pipe_noticed
from chemclassix.files.delimited_out import write_columns, write_header
from chemclassix.files.fps import write_fps
from chemclassix.files.library import Library
from chemclassix.files.output import Output
from chemclassix.files.streams import STANDARD, open_output, suffixes
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.pipeline import files
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.options import Options
from chemclassix.pipeline.run import Run
from chemclassix.results import annotation, storage
from chemclassix.runtime.extras import require


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="chemclassix")
def commands() -> None:
    """Fast, exact and explainable clustering of molecules."""


@commands.command()
@shared.writing
@shared.radius
@shared.min_pts
@shared.algorithm
@click.option("--representatives-only", is_flag=True, help="Write one molecule per cluster.")
@click.option("--save", metavar="FILE", help="Keep the result, for explain and assign.")
@click.option("--report", metavar="FILE", help="Write an HTML report.")
@click.option(
    "--activity", metavar="NAME", multiple=True, help="A column of activities, for the report."
)
@click.option("--better", type=click.Choice(["high", "low"]), help="Which activities are good.")
@click.option("--log/--linear", default=None, help="The activities' scale.  [default: by the name]")
@click.option("--show", metavar="NAME", multiple=True, help="Another column for the report.")
@click.option("--highlight", metavar="SMARTS", multiple=True, help="A substructure to mark in it.")
@click.option("--map/--no-map", default=None, help="Its map.  [default: with the map extra]")
@shared.fingerprinting
@shared.reading
def cluster(**options: Any) -> None:
    """Cluster molecules, and write them out with their results.

    INPUT is SDF, SMILES, CSV, TSV, Excel, Parquet or FPS, compressed or not; - is standard input.
    """
    settings = Options(options).settings()
    fingerprinter, only = Options(options).fingerprinter(), options["representatives_only"]
    for name in ("activity", "better", "log", "show", "highlight", "map"):
        if options[name] not in (None, ()) and not options["report"]:
            raise click.UsageError(f"--{name} needs --report")
    types = annotation.checked_columns(options["columns"], COLUMN_TYPES)
    output = Output.checked(options["output"], options["output_format"])
    shared.check_new_files([options["save"], options["report"]], [output.path, *options["inputs"]])
    library = shared.library_of(options)
    output.check_spares(library.readers, partial=only)
    with shared.job_of(options) as job:
        # With other bits than the default ones, the summary's advice needs the structures too.
        kept = options["save"] or options["report"] or annotation.needs_smiles(library, output)
        plain = fingerprinter == Fingerprinter.checked()
        fps = files.read_fingerprints(library, fingerprinter, job, bool(kept) or not plain)
        say_input(library, fps, "left out" if only else "kept, with cluster -1")
        write_report = _report(options, library, len(fps)) if options["report"] else None
        output.check_holds(0 if only else len(fps))
        run = job.run_fingerprints(fps, settings, last_use=True)
    output.check_holds(len(run.representatives))
    if write_report:
        write_report(run, replace(job, client=None))
    if options["save"]:
        storage.save(run, options["save"], job.workers)
    annotation.write(library, fps, annotation.cluster_results(run, types, only), output, job)
    say(*overview(run).sentences)


def _report(options: dict[str, Any], library: Library, count: int) -> Callable[[Run, Job], None]:
    """What goes into it is read and checked before the clustering."""
    from chemclassix.analysis.activity import read_all
    from chemclassix.views.report import Contents, write_report

    values = library.values([*options["activity"], *options["show"]])
    measured, shown = ({name: values[name] for name in options[n]} for n in ("activity", "show"))
    activities = read_all(measured, count, options["better"], options["log"])
    say(*(line for one in activities for line in (one.rule, *one.remarks)))
    contents = Contents.checked(count, activities, shown, options["highlight"], options["map"])
    return lambda run, job: write_report(run, options["report"], contents, job)


@commands.command()
@click.option("-o", "--output", default="-", metavar="OUT.fps", help="[default: standard output]")
@shared.fingerprinting
@shared.reading
def fingerprints(**options: Any) -> None:
    """Write an FPS file, so that a large library is parsed only once."""
    path, fingerprinter = options["output"], Options(options).fingerprinter()
    if fingerprinter.counts:
        raise InputError("an FPS file holds bits, not counts")
    if path != STANDARD:
        shared.check_new_files([path], options["inputs"])
        if suffixes(path)[0] not in (".fps", ""):
            raise InputError(f"{path}: the name must end in .fps, or in .fps.gz or the like")
    library = shared.library_of(options)
    if library.holds_fingerprints:
        raise InputError(f"{library.name}: these are fingerprints already")
    with shared.job_of(options) as job:
        job.will_search = False
        fps = files.read_fingerprints(library, fingerprinter, job, keep_copies=False)
    say_input(library, fps, "left out, so later records move up; they keep their ids")
    with open_output(path) as file:
        write_fps(file, fps, fingerprinter)
    say(f"Wrote {counted(len(fps) - len(fps.invalid), 'fingerprint')}: {fingerprinter}.")


@commands.command()
@click.argument("saved")
@click.argument("ids", nargs=-1, metavar="[ID [ID]]")
@click.option("--cluster", "number", type=int, help="Explain this cluster.")
@click.option("--json", "as_json", is_flag=True, help="Print the fields as JSON.")
def explain(saved: str, ids: tuple[str, ...], number: int | None, as_json: bool) -> None:
    """Explain a saved result, one molecule or a pair.

    An ID is a name, or else a position from 0; '#7' is always a position.
    """
    if len(ids) > 2:
        raise click.UsageError("explain takes at most two ids")
    run = storage.load(saved, mapped=True)
    try:
        explanation = answer(run, [shared.key_of(run, text) for text in ids], number)
    except InputError as error:
        raise InputError(f"{saved}: {error}") from None
    text = json.dumps(explanation.to_dict(), indent=2) if as_json else str(explanation)
    with closed_pipe_noticed():
        click.echo("\n".join(map(printable, text.splitlines())))


@commands.command()
@click.option("-o", "--output", default="-", metavar="OUT.csv", help="[default: standard output]")
@click.option("--radii", type=shared.Numbers(float), help="[default: 0.2 to 0.6 by 0.05]")
@click.option("--min-pts", type=shared.Numbers(int), default="1", show_default=True)
@click.option("--labels", metavar="NAME", help="A column of known classes, for the ARI.")
@click.option("--plot", metavar="FILE", help="Draw the scan as .png, .svg or .pdf.")
@shared.algorithm
@shared.fingerprinting
@shared.reading
def scan(**options: Any) -> None:
    """Cluster at several radii, to help choose one. Writes a CSV table."""
    from chemclassix.api.scanning import RADII, scan_fingerprints, settings_grid

    grid = settings_grid(options["radii"] or RADII, options["min_pts"], Options(options))
    fingerprinter, path, plot = Options(options).fingerprinter(), options["output"], options["plot"]
    shared.check_new_files([None if path == STANDARD else path, plot], options["inputs"])
    if path != STANDARD and Output.checked(path).format not in ("csv", "tsv"):
        raise InputError(f"{path}: the name must end in .csv or .tsv")
    if plot:
        require("matplotlib", "plot").use("Agg")
        if suffixes(plot) not in ((".png", ""), (".svg", ""), (".pdf", "")):
            raise InputError(f"{plot}: the name must end in .png, .svg or .pdf")
    library = shared.library_of(options)
    with shared.job_of(options) as job:
        fps = files.read_fingerprints(library, fingerprinter, job, keep_copies=False)
        say_input(library, fps, "not counted")
        labels = options["labels"] and library.values([options["labels"]])[options["labels"]]
        table = scan_fingerprints(fps, grid, labels, job)
    if plot:
        with atomic_output(plot) as picture:
            table.plot().savefig(picture, format=suffixes(plot)[0][1:], dpi=150)
    with open_output(path) as file:
        separator = "," if Output.checked(path).format == "csv" else "\t"
        write_header(file, table.columns, separator)
        write_columns(file, [column.tolist() for _, column in table.round(4).items()], separator)


for _command in (choosing.nearest, choosing.split, choosing.pick, adding.assign, adding.extend):
    commands.add_command(_command)

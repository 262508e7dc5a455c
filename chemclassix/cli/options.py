"""The groups of options that several commands share, and the objects they stand for."""

import contextlib
import glob
import os
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, product
from typing import Any

import click

from chemclassix.errors import InputError
from chemclassix.files.atomic import check_writable, same_file
from chemclassix.files.library import Library
from chemclassix.files.output import FORMATS
from chemclassix.fingerprints.kinds import KINDS
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.options import Options
from chemclassix.pipeline.run import Run

Decorator = Callable[[Any], Any]


def _group(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _choice(name: str, choices: tuple[str, ...], help: str) -> Decorator:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(name, type=kind, default=choices[0], show_default=True, help=help)


def _meaning(given: object, absent: object) -> Callable[..., object]:
    """For a flag that stands for the value of a keyword."""
    return lambda context, option, flag: given if flag else absent


def _expanded(context: object, argument: object, patterns: tuple[str, ...]) -> list[str]:
    """The shells of Windows leave `*.sdf` and `~` to the program."""

    def matches(pattern: str) -> list[str]:
        if os.path.lexists(pattern):
            return [pattern]
        return sorted(glob.glob(os.path.expanduser(pattern), recursive=True)) or [pattern]

    return [path for pattern in patterns for path in matches(pattern)]


# Each option has the name of the keyword that it stands for; `pipeline.options` does the rest.
inputs = click.argument("inputs", nargs=-1, required=True, metavar="INPUT...", callback=_expanded)
reading = _group(
    inputs,
    click.option("--smiles-column", metavar="NAME", help="A header, or a number from 1."),
    click.option("--name-column", metavar="NAME", help="The column or SD tag that has the names."),
    click.option("--sheet", metavar="NAME", help="The Excel worksheet."),
    click.option("--separator", metavar="MARK", help="A character, or tab or space."),
    click.option("--header/--no-header", default=None, help="Whether a table has a header."),
    click.option("--encoding", metavar="NAME", help="If not UTF-8, UTF-16 or Windows-1252."),
    click.option(
        "--strict",
        "on_invalid",
        is_flag=True,
        callback=_meaning("raise", "warn"),
        help="Stop at an invalid record.",
    ),
    click.option(
        "-j", "--jobs", "n_jobs", type=int, help="Threads and processes.  [default: all cores]"
    ),
    _choice(
        "--parser", ("auto", "rdkit"), "With rdkit, RDKit reads every record: the same, slower."
    ),
)
writing = _group(
    click.option(
        "-o", "--output", default="-", metavar="OUT", help="[default: CSV on standard output]"
    ),
    click.option(
        "--output-format", type=click.Choice(FORMATS), help="If the name of OUT does not say."
    ),
    click.option(
        "--columns", metavar="NAMES", help="The result columns, with commas.  [default: all]"
    ),
)
fingerprinting = _group(
    _choice("--fingerprint", KINDS, "The kind of fingerprint."),
    click.option("--fp-radius", type=int, help="For morgan and fcfp.  [default: 2]"),
    click.option(
        "--fp-size", type=int, help="Bits.  [default: 1024 for morgan and fcfp, else 2048]"
    ),
    click.option("--strip-salts", is_flag=True, help="Fingerprint only the parent fragment."),
    click.option("--counts", is_flag=True, help="Compare how often each feature occurs."),
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster."),
)
radius = click.option(
    "--radius", default=0.4, show_default=True, help="A distance, 1 - Tanimoto similarity."
)
min_pts = click.option("--min-pts", default=1, show_default=True, help="Dissolve smaller clusters.")
algorithm = _group(
    click.option(
        "--merge-scale",
        type=float,
        help="Groups link within this many radii.  [default: 1.5, up to a distance of 0.7]",
    ),
    click.option(
        "--no-chain-guard",
        "chain_guard",
        is_flag=True,
        callback=_meaning(False, True),
        help="Merge as the published algorithm does.",
    ),
    click.option("--temp-dir", metavar="FOLDER", help="For links that do not fit in memory."),
    _choice(
        "--method",
        ("classix", "butina", "series"),
        "butina gives RDKit's clusters; series finds chemical series best.",
    ),
    _choice("--tiebreak", ("input", "structure"), "With structure, record order does not matter."),
    _choice("--outliers", ("reassign", "label"), "With label, small clusters get cluster -1."),
)


class Numbers(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A list such as 0.3,0.4."""

    name = "list"

    def __init__(self, kind: type) -> None:
        self._kind = kind

    def convert(self, value: Any, param: Any, ctx: Any) -> list[Any]:
        try:
            return [self._kind(part) for part in value.replace(",", " ").split()]
        except ValueError:
            self.fail(f"{value!r} is not a list of numbers with commas between them", param, ctx)


def library_of(options: dict[str, Any]) -> Library:
    return Library(options["inputs"], Options(options).reading())


@contextlib.contextmanager
def job_of(options: dict[str, Any]) -> Iterator[Job]:
    job = Options(options).job()
    if options.get("scheduler") is None:
        yield job
        return
    from chemclassix.runtime.dask import connect

    with connect(options["scheduler"]) as job.client:
        yield job


def check_new_files(paths: Iterable[str | None], others: Iterable[str]) -> None:
    """These must be writable, and must not replace an input or each other."""
    given = [path for path in paths if path is not None]
    for path, other in (*combinations(given, 2), *product(given, others)):
        if same_file(path, other):
            raise InputError(f"{path}: this file is already an input or an output of the command")
    for path in given:
        check_writable(path)


def key_of(run: Run, text: str) -> int | str:
    if text.startswith("#") and text[1:].isdecimal():
        return int(text[1:])
    return (
        int(text)
        if text.isdecimal() and not (run.names and len(run.names.positions_of(text)))
        else text
    )

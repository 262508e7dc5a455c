"""What the commands tell the user, on standard error."""

from itertools import islice

import click

from chemclassix.explain.describe import counted
from chemclassix.files.library import Library
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline.files import invalid_records

SHOWN_INVALID, SHOWN_FILES = 5, 20


def printable(line: str) -> str:
    """One line, whatever control characters a file has put in it."""
    return "".join(character if character.isprintable() else " " for character in line)


def say(*lines: str) -> None:
    for line in lines:
        click.echo(printable(line), err=True)


def say_input(library: Library, fps: Fingerprints, fate: str) -> None:
    """`fate` is what becomes of an invalid record."""
    say(f"Read {counted(len(fps), 'record')} from {library.name}.", *library.choices[:SHOWN_FILES])
    say(*library.notes)
    if fps.invalid:
        say(f"{counted(len(fps.invalid), 'invalid record')} ({fate}):")
        say(*(f"  {line}" for line in islice(invalid_records(library, fps), SHOWN_INVALID)))
        if len(fps.invalid) > SHOWN_INVALID:
            say(f"  and {len(fps.invalid) - SHOWN_INVALID:,} more")
    if fps.mixtures and fps.fingerprinter:
        stripped = fps.fingerprinter.strip_salts
        advice = (
            "only the parent was used" if stripped else "--strip-salts would use only the parent"
        )
        say(f"{counted(fps.mixtures, 'multi-fragment record')}: {advice}.")

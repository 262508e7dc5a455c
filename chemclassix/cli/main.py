"""The entry point: every expected failure ends as one line and an exit code."""

import contextlib
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from chemclassix.cli.commands import commands
from chemclassix.cli.messages import say
from chemclassix.errors import ChemclassixError, ChemclassixWarning
from chemclassix.files.atomic import closed_pipe_noticed


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # As an exception, so that a half-written draft is removed.
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda which, _: sys.exit(128 + which))
    gc.set_threshold(200_000, 50, 50)  # rows are many small lists, and never in a cycle
    code = exit_code(sys.argv[1:] if arguments is None else arguments)
    gc.freeze()  # collecting what Numba has built would hold up the exit
    sys.exit(code)


def exit_code(arguments: Sequence[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console's code page lacks most letters
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(action="always", category=ChemclassixWarning):
            warnings.showwarning = _show_warning
            with commands.make_context("chemclassix", list(arguments) or ["--help"]) as context:
                commands.invoke(context)
        with closed_pipe_noticed():
            sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        return _fail(error.format_message(), 2)
    except BrokenPipeError:
        _drop_standard_output()
        return 141
    except ChemclassixError as error:
        return _fail(str(error))
    except OSError as error:
        if error.filename is None:
            _drop_standard_output()
        return _fail(f"{error.filename or 'output'}: {error.strerror or error}")
    except MemoryError:
        return _fail("out of memory")
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    return 0


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    say(f"chemclassix: warning: {message}")


def _fail(message: str, code: int = 1) -> int:
    say(f"chemclassix: error: {message}")
    return code


def _drop_standard_output() -> None:
    """Or Python would try to flush it again at exit, and print that failure."""
    with contextlib.suppress(io.UnsupportedOperation):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

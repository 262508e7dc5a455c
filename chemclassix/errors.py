"""The errors and warnings that users can catch."""

import inspect
import os
import warnings


class ChemclassixError(Exception):
    """An expected failure, with a message meant for the user."""


class InputError(ChemclassixError, ValueError):
    """A value, molecule or file that cannot be used."""


class InputTypeError(ChemclassixError, TypeError, ValueError):
    """An argument of the wrong kind."""


class PositionError(InputError, IndexError):
    """No such molecule or cluster."""


class WorkerError(ChemclassixError, RuntimeError):
    """A worker process or a Dask cluster could not finish the work."""


class MissingExtraError(ChemclassixError, ImportError):
    """A feature needs an optional package."""


class ChemclassixWarning(UserWarning):
    """The result is valid, but may not be what was wanted."""


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ChemclassixWarning, stacklevel=level)

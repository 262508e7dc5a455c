"""Output that is either written whole or not at all."""

import contextlib
import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from typing import BinaryIO

Path = str | os.PathLike[str]
_DESCRIPTOR = re.compile(r"/dev/(stdout|stderr)|(?:/dev|/proc/self)/fd/(\d+)")


@contextlib.contextmanager
def atomic_output(path: Path) -> Iterator[BinaryIO]:
    """A hidden file beside `path` that takes its place, owner and permissions once complete."""
    if is_stream(path):
        number = _descriptor(path)
        with (
            closed_pipe_noticed(),
            open(path if number is None else os.dup(number), "wb") as stream,
        ):
            yield stream
        return
    target, draft = _places(path)
    try:
        with open(draft, "xb") as file:
            _copy_access(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.remove(draft)
        if isinstance(error, OSError) and error.errno and error.filename in (None, draft):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    try:
        os.replace(draft, target)
    except OSError as error:
        kept = f"{error.strerror}; the result is kept in {_in_plain_sight(draft, target)}"
        raise OSError(error.errno, kept, os.fspath(path)) from None


def _copy_access(target: str, draft: str) -> None:
    with contextlib.suppress(FileNotFoundError, PermissionError):
        old = os.stat(target)
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
            with contextlib.suppress(OSError):  # only root may give a file away
                os.chown(draft, owner, group)
        shutil.copymode(target, draft)


def _in_plain_sight(draft: str, target: str) -> str:
    folder, name = os.path.split(target)
    visible = os.path.join(folder, f"new-{secrets.token_hex(2)}-{name}")
    try:
        os.rename(draft, visible)
    except OSError:
        return draft
    return visible


def check_writable(path: Path) -> None:
    """Fail now in the way that `atomic_output` would fail after the work."""
    if is_stream(path):
        return
    target, draft = _places(path)
    try:
        open(draft, "xb").close()
        os.remove(draft)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    try:
        open(target, "r+b").close()  # Windows refuses this, and the rename, while Excel has it
    except PermissionError as error:
        cause = f"{error.strerror}; is it open in another program?"
        raise OSError(error.errno, cause, os.fspath(path)) from None
    except OSError:
        return


@contextlib.contextmanager
def closed_pipe_noticed() -> Iterator[None]:
    """Windows reports a write to a closed pipe as an invalid argument."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL and error.filename is None:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise


def _descriptor(path: Path) -> int | None:
    """Opened anew, /dev/stdout would empty the file that the shell is appending to."""
    named = _DESCRIPTOR.fullmatch(os.path.abspath(path))
    return {"stdout": 1, "stderr": 2}.get(named[1]) or int(named[2]) if named else None


def is_stream(path: Path) -> bool:
    special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return special or _descriptor(path) is not None


def _places(path: Path) -> tuple[str, str]:
    target = os.path.realpath(path)  # through a link, to leave the link as it is
    if os.path.isdir(target):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    folder, name = os.path.split(target)
    return target, os.path.join(folder, f".{name[:64]}.{secrets.token_hex(4)}.part")


def same_file(first: Path, second: Path) -> bool:
    if is_stream(first):
        return False
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)

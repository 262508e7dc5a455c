"""Output that is either written whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from typing import BinaryIO

Path = str | os.PathLike[str]


@contextlib.contextmanager
def atomic_output(path: Path) -> Iterator[BinaryIO]:
    """A hidden file beside `path` that takes its place, and its permissions, once complete."""
    if _is_device(path):
        with open(path, "wb") as device:
            yield device
        return
    target, draft = _places(path)
    try:
        with open(draft, "xb") as file:
            with contextlib.suppress(FileNotFoundError, PermissionError):
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        if error.errno and error.filename in (None, draft):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        with contextlib.suppress(OSError):
            os.remove(draft)


def check_writable(path: Path) -> None:
    """Fail now in the way that `atomic_output` would fail after the work."""
    if _is_device(path):
        return
    _, draft = _places(path)
    try:
        open(draft, "xb").close()
        os.remove(draft)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _is_device(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _places(path: Path) -> tuple[str, str]:
    target = os.path.realpath(path)  # through a link, to leave the link as it is
    if os.path.isdir(target):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    folder, name = os.path.split(target)
    return target, os.path.join(folder, f".{name[:64]}.{secrets.token_hex(4)}.part")


def same_file(first: Path, second: Path) -> bool:
    if _is_device(first):
        return False
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)

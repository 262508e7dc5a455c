"""A zip of a JSON header and NumPy arrays. Large ones are not compressed, so they can be mapped."""

import json
import math
import mmap
import struct
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

import numpy as np

from chemclassix.runtime.arrays import Array
from chemclassix.runtime.runners import Threads

HEADER = "header.json"
LARGEST_COMPRESSED = 1 << 26
# A member's own header, without its name; and with the fields for zip64 and for our padding.
_LOCAL, _LOCAL_WITH_EXTRAS = 30, 30 + 20 + 4
_PADDING_FIELD = 0xD935


def write(file: IO[bytes], header: dict[str, Any], arrays: dict[str, Array]) -> None:
    large = sum(array.nbytes for array in arrays.values()) > LARGEST_COMPRESSED
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(HEADER, "w", force_zip64=True) as member:
            member.write(json.dumps(header).encode())
        for name, array in arrays.items():
            entry: Any = f"{name}.npy"
            if large:  # each array starts on a cache line, as the kernels like it
                spare = -(archive.start_dir + _LOCAL_WITH_EXTRAS + len(entry)) % 64
                entry = zipfile.ZipInfo(entry)
                entry.extra = struct.pack("<HH", _PADDING_FIELD, spare) + bytes(spare)
            with archive.open(entry, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read(
    file: IO[bytes], archive: zipfile.ZipFile, threads: Threads, mapped: bool
) -> dict[str, Array]:
    """Mapped arrays are views of the file, which must then stay as it is while they are in use."""
    entries = [entry for entry in archive.infolist() if entry.filename != HEADER]
    arrays: dict[str, Array] = {}
    checks: list[tuple[Callable[[], None]]] = []
    whole = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if mapped else None
    for entry in sorted(entries, key=lambda entry: -entry.file_size):
        name = entry.filename.removesuffix(".npy")
        if whole is not None and entry.compress_type == zipfile.ZIP_STORED:
            arrays[name], check = _view(whole, entry)
            checks.append((check,))
            continue
        with archive.open(entry) as member:
            arrays[name] = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1):  # the checksum is tested only at the end
                raise ValueError(f"{entry.filename} is too long")
    list(threads.map(lambda _, check: check(), None, checks))
    return arrays


def _view(whole: Any, entry: zipfile.ZipInfo) -> tuple[Array, Callable[[], None]]:
    start = entry.header_offset + _LOCAL
    start += sum(struct.unpack_from("<HH", whole, start - 4))
    whole.seek(start)
    if np.lib.format.read_magic(whole) != (1, 0):
        raise ValueError(f"{entry.filename} is not an array")
    shape, by_column, dtype = np.lib.format.read_array_header_1_0(whole)
    flat = np.require(np.frombuffer(whole, dtype, math.prod(shape), whole.tell()), None, "A")

    def check() -> None:
        if zlib.crc32(memoryview(whole)[start : start + entry.file_size]) != entry.CRC:
            raise ValueError(f"{entry.filename} has a wrong checksum")

    return flat.reshape(shape, order="F" if by_column else "C"), check

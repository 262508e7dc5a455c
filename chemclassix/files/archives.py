"""The data files inside a zip archive. They are read in place: no member's name becomes a path."""

import contextlib
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from chemclassix.files.streams import Source, suffixes

MOST_MEMBERS = 5000
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|(read_?me|licen[cs]e|changelog|manifest|md5sums?)[^/]*$)"
    r"|\.(md|pdf|html?|png|jpe?g|svg|docx?|json|ya?ml|log|md5|sha256)$",
    re.IGNORECASE,
)
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError)


class Member(Source):
    def __init__(self, archive: Source, entry: zipfile.ZipInfo) -> None:
        vars(self).update(vars(archive))
        self._archive, self._entry = archive, entry
        self.name, self.suffix = f"{archive.name}/{entry.filename}", suffixes(entry.filename)[0]
        self.notes = []

    @contextlib.contextmanager
    def stored(self) -> Iterator[Any]:
        with _opened(self._archive) as archive, archive.open(self._entry) as file:
            yield file


@contextlib.contextmanager
def _opened(source: Source) -> Iterator[zipfile.ZipFile]:
    try:
        with source.open() as file, zipfile.ZipFile(file) as archive:
            yield archive
    except (*_DAMAGE, OSError) as error:
        raise source.error(f"the zip data is damaged or encrypted ({error})") from None


def members(source: Source) -> list[Source] | None:
    """In the archive's order; None if it is an Excel workbook."""
    with _opened(source) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    source.check_expansion(sum(entry.file_size for entry in entries))
    names = [entry.filename for entry in entries]
    if "xl/workbook.bin" in names or "content.xml" in names:
        raise source.error("an .xlsb or OpenDocument file; save it as .xlsx or CSV")
    if "[Content_Types].xml" in names or source.suffix in (".xlsx", ".xlsm"):
        return None
    if isinstance(source, Member):
        raise source.error("an archive inside an archive; unpack it first")
    data = [entry for entry in entries if not _NOT_DATA.search(entry.filename)]
    if not 0 < len(data) <= MOST_MEMBERS:
        raise source.error(f"it has {len(data):,} data files; 1 to {MOST_MEMBERS:,} can be read")
    if len({suffixes(entry.filename)[0] for entry in data}) > 1:
        listed = ", ".join(repr(entry.filename[-60:]) for entry in data[:8])
        raise source.error(
            f"it has files of several kinds ({listed}), which may hold the same molecules; "
            "unpack it and name those to read"
        )
    found: list[Source] = [Member(source, entry) for entry in data]
    if others := [name for name in names if _NOT_DATA.search(name) and "__MACOSX/" not in name]:
        found[0].notes.append(f"{source.name}: passed over {', '.join(map(repr, others[:5]))}")
    return found

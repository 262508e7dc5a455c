"""DataWarrior's .dwar: a table of tabs between sections in angle brackets."""

import re
from collections.abc import Iterable, Iterator

from chemclassix.files.text import Chunk, split_lines

START = "<datawarrior-fileinfo>"
_SECTION = re.compile(r"<(datawarrior[ -][\w ]+|column properties|hitlist data|detail data)>\s*")


def table_only(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """The sections become empty lines, so that the others keep their numbers."""
    closing = None
    for first, chunk in chunks:
        lines = split_lines(chunk)
        for at, line in enumerate(lines):
            if closing:
                lines[at], closing = "", None if line.strip() == closing else closing
            elif section := _SECTION.fullmatch(line):
                lines[at], closing = "", f"</{section[1]}>"
        yield first, "\n".join(lines) + "\n"

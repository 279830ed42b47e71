"""FASTA, parsed a chunk at a time and not line by line, which is several times faster."""

from __future__ import annotations

import re

from ...errors import InputError
from ..limits import LINES_PER_CHECK
from ..records import Records, cleaned, is_plain_dna
from ..text import Text

# A name, a comment, or the end mark of a flat file. The leading line end lets the search skip ahead.
_NOT_BASES = re.compile(r"\n[ \t\xa0]*(>|[;#]|//)([^\n]*)")
_MOST_NOTES = 100  # comment lines kept as a note on the source, which is only a paragraph
_TITLE_LENGTH = 100_000  # enough of what stands above the first name to find a sequence in it
_NO_TITLE = 12  # no title is spelled with so many bases and nothing else


def parse(text: Text, _line: int, records: Records) -> None:
    current: int | None = None
    for chunk in text.chunks:
        chunk, position = "\n" + chunk, 0
        for count, line in enumerate(_NOT_BASES.finditer(chunk)):
            if not count % LINES_PER_CHECK:
                text.monitor.check()
            _take(records, current, chunk[position : line.start()])
            position = line.end()
            if line[1] == ">":
                current = records.add(line[2])
            elif current is None and len(records.notes) < _MOST_NOTES:
                records.notes.append(line[2])
        _take(records, current, chunk[position:])


def _take(records: Records, current: int | None, body: str) -> None:
    if current is not None:
        records.extend(current, body)
        return
    # Above the first record a title is passed over, but a sequence must not be lost in silence.
    for line in body[:_TITLE_LENGTH].split("\n"):
        bases = cleaned(line)
        if len(bases.translate(None, b"-.")) >= _NO_TITLE and is_plain_dna(bases):
            raise InputError(
                f"The bases {bases[:_NO_TITLE].decode()}… stand above the first name. "
                "Put a line with > and a name above them."
            )

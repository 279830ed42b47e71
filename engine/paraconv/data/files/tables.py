"""Finding the header and the rows of a table, as spreadsheets and R save them."""

from __future__ import annotations

import csv
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...errors import InputError
from .. import limits
from .text import Text

TOTALS = (
    "total",
    "totals",
    "sum",
    "grand total",
)  # the headings of a row or a column that adds up the others

_HEADER_LINES = 200  # the lines of titles and comments that may stand above a header
_HEADER_SEARCH = 5_000  # the same limit, counting blank lines too
# Spreadsheet errors such as #N/A and #DIV/0! are not comments, or their rows would be dropped silently.
_ERROR = r"(?:N/[AD]|NV|[A-Z/0]+[!?]|#{3,7})"
_COMMENT = re.compile(rf'[ "]*#(?!{_ERROR}"?(?:[,;\t]|$))')
_NO_VALUE = re.compile(rf"#{_ERROR}|NA|(?i:n/a)")


class Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]
    text: str = ""


def heading(cell: str) -> str:
    """Normalise a column's title by removing letter case and punctuation."""
    return " ".join(re.sub(r"[\W_]+", " ", cell.casefold()).split())


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def find_header(text: Text, is_header: Callable[[list[str]], bool], after: int = 0) -> Header | None:
    """Return the first line that some delimiter splits into a header. Titles and comments may stand above it."""
    numbered = (
        (number, line) for number, line in enumerate(text.head.split("\n", _HEADER_SEARCH), 1) if line.strip()
    )
    lines = list(itertools.islice(numbered, _HEADER_LINES))
    # A header may be written as a comment, but a comment that resembles a header must not hide the real one.
    # Likewise a title is a row of words, so the space is the last delimiter to be tried.
    for delimiters, commented in itertools.product(("\t;,|", " "), (False, True)):
        for number, line in lines:
            if number <= after or is_comment(line) != commented or len(line) > limits.MAX_ROW_LENGTH:
                continue
            if commented and delimiters != " " and _plain_header_follows(lines, number, is_header):
                continue
            for delimiter in delimiters:
                cells = split(line.lstrip("# ") if commented else line, delimiter)
                if is_header(cells):
                    return Header(number, delimiter, cells, line)
    return None


def find_titles(text: Text, is_header: Callable[[list[str]], bool]) -> Header | None:
    """Find the header like `find_header`, but skip a title that resembles one if the real header is right below it."""
    header = find_header(text, is_header)
    if header and (second := find_header(text, is_header, header.line)) and not is_comment(second.text):
        between = text.head.split("\n", second.line)[header.line : second.line - 1]
        if not any(line.strip(" \t;,") for line in between):
            return second
    return header


def first_rows(text: Text, header: Header) -> list[str]:
    """Return the first lines below the header that are neither empty nor comments."""
    lines = text.head.split("\n", header.line + _HEADER_LINES)[header.line : -1]
    return [line[: limits.MAX_ROW_LENGTH] for line in lines if line.strip(' \t,;"') and not is_comment(line)]


def with_row_names(text: Text, header: Header) -> Header | None:
    """If the rows begin with R's untitled row names, return the header with an empty title in front.

    Otherwise return None.
    """
    lines = first_rows(text, header)
    table = [split(line, header.delimiter) for line in lines]
    if not table or any(_width(cells) != _width(header.cells) + 1 for cells in table):
        return None
    names = [cells[0] for cells in table]
    if len(set(names)) < len(names):
        return None
    # A bare number may be data. It is taken as a row name only if the numbers increase from 1 or more, as R's do.
    if not is_quoted(lines) and all(map(str.isdecimal, names)) and not rise(["0", *names]):
        return None
    return header._replace(cells=["", *header.cells])


def _width(cells: list[str]) -> int:
    """Count the cells of a row, without the empty ones that a spreadsheet adds at the end."""
    return max((column for column, cell in enumerate(cells, 1) if cell), default=0)


def is_quoted(lines: list[str]) -> bool:
    return all(line.lstrip().startswith('"') for line in lines)


def rise(cells: list[str]) -> bool:
    """Return whether the cells are whole numbers in strictly increasing order."""
    if not all(cell.isdecimal() and len(cell) < limits.LINE_START for cell in cells):
        return False
    return all(int(earlier) < int(later) for earlier, later in itertools.pairwise(cells))


def _plain_header_follows(
    lines: list[tuple[int, str]], after: int, is_header: Callable[[list[str]], bool]
) -> bool:
    return any(
        number > after
        and not is_comment(line)
        and len(line) <= limits.MAX_ROW_LENGTH
        and is_header(split(line, " "))
        for number, line in lines
    )


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_no_value(cell: str) -> bool:
    """Return whether a cell holds an error or NA, as a spreadsheet or R leaves after a failed lookup."""
    return bool(_NO_VALUE.fullmatch(cell))


def label(cell: str) -> str:
    """Normalise the name of a site or a locus for comparison, so that 1.0 equals 1, and l1 equals L1."""
    plain = " ".join(unicodedata.normalize("NFKC", cell).casefold().split())
    return re.sub(r"^(\d+)[.,]0$", r"\1", plain)


def rows(text: Text, header: Header) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each non-empty row below the header, padded to the header's width."""
    for count, (number, line) in enumerate(text.lines(after=header.line)):
        if count >= limits.MAX_TABLE_ROWS:
            raise InputError(
                f"The table has more than {limits.MAX_TABLE_ROWS:,} rows, which is the limit. Keep fewer."
            )
        if len(line) > limits.MAX_ROW_LENGTH:
            raise InputError(f"Line {number} is too long for a row of a table. Save the table again as CSV.")
        cells = split(line, header.delimiter)
        if any(cells) and cells != header.cells:
            yield number, cells + [""] * (len(header.cells) - len(cells))

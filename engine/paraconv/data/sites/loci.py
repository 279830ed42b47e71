"""Assigning sequences to loci, by a table or by a pattern in their names."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

from ...errors import InputError
from ...files import PathLike, write_text
from ...monitor import Monitor
from .. import limits
from ..files import tables
from ..files.records import MIN_BASES, cleaned, is_plain_dna
from ..files.text import Text, about, open_text
from ..names import NameIndex, first_word, named, quoted, tidy

Loci = tuple[tuple[str, str], ...]

LOCUS_TITLES = ("locus", "loci", "locus name", "locus id", "paralog", "paralogue", "copy", "gene")
NAME_TITLE = re.compile(r"(seq(uence)? ?)?(name|id|identifier|header)s?|seq(uence)?s?|sample|accession|label")
_FORMULA = re.compile(r"'*[=+\-@#]")
# These limits are needed because a failing match takes a time proportional to the name's length raised to the
# number of wildcards.
_MATCHED_LENGTH = 300
_MAX_WILDCARDS = 8


def read_loci(path: PathLike, names: Sequence[str]) -> Loci:
    """Read a table that assigns sequences to loci.

    Parameters
    ----------
    path : str or path
        A text or Excel table, with a column of sequence names and a column of loci.
    names : sequence of str
        The names in the alignment. The table may give each whole, or by its first word.

    Returns
    -------
    tuple of (str, str)
        Pairs of a whole name and its locus, in the order of `names`, for `Settings.loci`.

    Raises
    ------
    InputError
        If the table cannot be read, names an unknown sequence, or gives a sequence two loci or an empty one.
    """
    return read_loci_content(path, None, names)


def read_loci_content(path: PathLike, content: bytes | None, names: Sequence[str]) -> Loci:
    """Read a table like `read_loci`.

    If `content` is given, it holds the file's bytes, which may come from another machine.
    """
    index = NameIndex(names)
    locus_of: dict[str, str] = {}
    spelling: dict[str, str] = {}

    def rank(sheet: Text) -> int:
        try:
            _layout(sheet, index)
        except InputError:
            return 0
        return 1

    with open_text(path, Monitor(), content, rank=rank) as (text, _):
        header, name_column, locus_column = _layout(text, index)
        for number, cells in tables.rows(text, header):
            cells += [""] * (max(name_column, locus_column) + 1 - len(cells))
            given, locus = cells[name_column], unguarded(tidy(cells[locus_column]))
            if tables.is_comment(cells[0]) and not index.matches(given):
                continue
            with about(f"line {number}"):
                if any(cells[len(header.cells) :]):
                    raise InputError(
                        "The row has more cells than the header. Give every column a title, and put quotes "
                        "round a name that holds the separator, or give only its first word."
                    )
                if not given:
                    raise InputError("The sequence name is empty. Fill it in, or delete the row.")
                name = index.find(given)
                if not locus:
                    raise InputError(
                        f"The locus of {quoted(given)} is empty. Fill in column {locus_column + 1}."
                    )
                if tables.is_no_value(cells[locus_column]):
                    raise InputError(
                        f"The locus of {quoted(given)} is {quoted(locus)}, which stands for no value. "
                        "Give it a locus, or delete the row and leave the sequence out."
                    )
                locus = spelling.setdefault(tables.label(locus), locus)
                if locus_of.setdefault(name, locus) != locus:
                    raise InputError(
                        f"{quoted(given)} is assigned to both {named([locus_of[name], locus])}. Keep one row."
                    )
        if not locus_of:
            raise InputError("The table has no rows. Add one for each sequence: its name, then its locus.")
    return tuple((name, locus_of[name]) for name in names if name in locus_of)


def looks_like_table(text: Text, above: int | None = None) -> bool:
    """Return whether the text is a table of loci, for any sequences.

    If line `above` suggests another format, the table's header must come before it.
    """
    header = tables.find_titles(text, lambda cells: bool(_titled_columns(cells)))
    if header is None:
        return above is None and any(_is_untitled_table(text, delimiter) for delimiter in "\t;, ")
    if above is None and header.delimiter != " ":
        return True
    # The supposed header may be only a title, such as "Gene sequences", so the rows are checked too.
    rows = [tables.split(line, header.delimiter) for line in tables.first_rows(text, header)]
    fitting = all(2 <= len(cells) <= len(header.cells) + 1 and not _is_bases(cells[-1]) for cells in rows)
    return bool(rows) and fitting and (above is None or header.line < above)


def _is_untitled_table(text: Text, delimiter: str) -> bool:
    """Return whether the text has two columns, one of distinct names and one of labels that repeat."""
    rows = [
        tables.split(line, delimiter) for line in tables.first_rows(text, tables.Header(0, delimiter, []))
    ]
    if rows and [tables.heading(cell) for cell in rows[0] if cell] == ["locus"]:
        del rows[0]  # R gives no title to row names
    if not rows or any(len(cells) != 2 or not all(cells) or _is_bases(cells[1]) for cells in rows):
        return False
    names, labels = map(set, zip(*rows, strict=True))
    return len(labels) < len(names) == len(rows) and not all(map(str.isdecimal, names))


def _is_bases(cell: str) -> bool:
    bases = cleaned(cell)
    return len(bases) >= MIN_BASES and is_plain_dna(bases)


def _titled_columns(cells: list[str]) -> tuple[int, int] | None:
    titles = [tables.heading(cell) for cell in cells]
    locus = next((titles.index(title) for title in LOCUS_TITLES if title in titles), None)
    name = next((i for i, title in enumerate(titles) if NAME_TITLE.fullmatch(title)), None)
    return None if locus is None or name is None else (name, locus)


def _layout(text: Text, index: NameIndex) -> tuple[tables.Header, int, int]:
    """Return the header, the column of the names and the column of the loci."""

    def columns(cells: list[str]) -> tuple[int, int] | None:
        return None if any(map(index.matches, cells)) else _titled_columns(cells)

    def has_name(cells: list[str]) -> bool:
        return sum(map(bool, cells)) >= 2 and any(cell and index.matches(cell) for cell in cells)

    header, first = (
        tables.find_titles(text, lambda cells: bool(columns(cells))),
        tables.find_header(text, has_name),
    )
    if (
        header
        and (found := columns(header.cells))
        and not (first and first.delimiter != header.delimiter == " ")
    ):
        shifted = tables.with_row_names(text, header)
        if shifted and first and any(map(index.matches, first.cells[found[0] + 1 : found[0] + 2])):
            return shifted, found[0] + 1, found[1] + 1
        named_columns = [i for i, cell in enumerate(first.cells) if index.matches(cell)] if first else []
        # If there are two candidates, such as "sample" and "sequence", use the one that holds the names.
        others = [i for i in named_columns if i != found[1] and i < len(header.cells)]
        return header, found[0] if found[0] in others or not others else others[0], found[1]
    if first is None:
        raise InputError(
            "This is not a table of loci for these sequences. It needs a header row (name, locus), then one "
            f"row for each sequence, beginning with a name such as {quoted(first_word(index.names[0]))}."
        )
    # The header is absent or has unknown titles, so the layout is taken from the first row that names a sequence.
    filled = [i for i, cell in enumerate(first.cells) if cell]
    if len(filled) > 2:
        raise InputError(
            "It is not clear which column holds the locus. Title the columns “name” and “locus”."
        )
    name = next(i for i in filled if index.matches(first.cells[i]))
    above = [
        number
        for number, line in enumerate(text.head.split("\n", first.line)[: first.line - 1], 1)
        if not tables.is_comment(line)
        and sum(map(bool, tables.split(line[: limits.MAX_ROW_LENGTH], first.delimiter))) == 2
    ]
    header = tables.Header(above[0] if above else first.line - 1, first.delimiter, [""] * len(first.cells))
    return header, name, sum(filled) - name


def loci_from_pattern(names: Sequence[str], pattern: str) -> Loci:
    """Take each sequence's locus from its name.

    Parameters
    ----------
    names : sequence of str
        The names of the sequences.
    pattern : str
        A pattern such as `*_{locus}`, in which `*` is any text and `?` is any one character. It must match
        the name's first word, or the whole name if the pattern contains a space. A pattern without `{locus}`
        is a regular expression, which is searched for in the first word and then in the whole name. Its group
        `locus`, or else its first group, is the locus.

    Returns
    -------
    tuple of (str, str)
        Pairs of a name and its locus, for `Settings.loci`.

    Raises
    ------
    InputError
        If the pattern is invalid, or finds no locus in some name.

    Examples
    --------
    >>> from paraconv.data import loci_from_pattern
    >>> loci_from_pattern(["mouse7_L1", "mouse7_L2"], "*_{locus}")
    (('mouse7_L1', 'L1'), ('mouse7_L2', 'L2'))
    """
    pattern = pattern.strip()
    has_placeholder = "{locus}" in pattern.lower()
    expression = _wildcards(pattern) if has_placeholder else _regular_expression(pattern)
    group: str | int = "locus" if "locus" in expression.groupindex else 1
    loci, unmatched = [], []
    spelling: dict[str, str] = {}
    for name in names:
        if has_placeholder:
            match = expression.fullmatch(
                name[:_MATCHED_LENGTH] if " " in pattern else first_word(name)[:_MATCHED_LENGTH]
            )
        else:
            match = expression.search(first_word(name)) or expression.search(name)
        if match and match[group] and match[group].strip():
            locus = match[group].strip()
            loci.append((name, spelling.setdefault(tables.label(locus), locus)))
        else:
            unmatched.append(name)
    if unmatched:
        raise InputError(
            f"The pattern {quoted(pattern)} finds no locus in {named(unmatched)}. Write {{locus}} where the "
            "locus stands and * for any other text: *_{locus} takes L1 from mouse7_L1."
        )
    return tuple(loci)


def _wildcards(pattern: str) -> re.Pattern[str]:
    parts = [part for part in re.split(r"(\{\w*\}|\*+|\?)", pattern) if part]
    is_locus = [part.lower() == "{locus}" for part in parts]
    is_any = [bool(re.fullmatch(r"\{\w*\}|\*+", part)) for part in parts]
    if sum(is_locus) > 1 or sum(is_any) > _MAX_WILDCARDS:
        raise InputError(f"The pattern {quoted(pattern)} must hold {{locus}} once, and at most seven *.")
    place = is_locus.index(True)
    pieces = []
    for i, part in enumerate(parts):
        if is_locus[i]:
            # The locus matches as little as possible, unless a wildcard follows it directly.
            pieces.append("(?P<locus>.+)" if any(is_any[i + 1 : i + 2]) else "(?P<locus>.+?)")
        elif is_any[i] and i and is_any[i - 1] and not is_locus[i - 1]:
            continue  # consecutive wildcards would only make a failing match slow
        elif is_any[i]:
            pieces.append(".*?" if i < place and all(is_any[i:place]) else ".*")
        else:
            pieces.append("." if part == "?" else re.escape(part))
    return re.compile("".join(pieces))


def _regular_expression(pattern: str) -> re.Pattern[str]:
    fix = "Write {locus} where the locus stands in the name, as in *_{locus}"
    try:
        expression = re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(
            f"The pattern {quoted(pattern)} has no {{locus}} and is not a regular expression ({error}). {fix}."
        ) from error
    if not expression.groups:
        raise InputError(
            f"The pattern {quoted(pattern)} does not mark the locus. {fix}, or put a regular expression's "
            "group round it, as in _(L\\d+)$."
        )
    return expression


def write_loci(loci: Iterable[tuple[str, str]], path: PathLike) -> None:
    """Write a table of loci that `read_loci` can read.

    Parameters
    ----------
    loci : iterable of (str, str)
        Pairs of a sequence's name and its locus.
    path : str or path
        The file. It is comma-separated if its name ends in `.csv`, and otherwise tab-separated.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    stream = io.StringIO()
    comma = str(path).lower().endswith(".csv")
    writer = csv.writer(stream, delimiter="," if comma else "\t", lineterminator="\n")
    writer.writerow(["name", "locus"])
    # An apostrophe keeps a spreadsheet from running a name as a formula.
    writer.writerows(
        [f"'{cell}" if _FORMULA.match(cell) else cell for cell in map(tidy, row)] for row in loci
    )
    table = stream.getvalue()
    write_text(path, table, "utf-8" if table.isascii() else "utf-8-sig")


def unguarded(cell: str) -> str:
    """Remove the apostrophe that an exported table has before a cell that looks like a formula."""
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell

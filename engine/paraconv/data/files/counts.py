"""Reading tables of site counts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...errors import InputError
from ...monitor import Monitor
from .. import limits
from ..names import named, quoted, tidy
from ..numbers import parse_number
from ..patterns import SitePatterns
from ..profile import spans
from ..sites.grouping import joined
from . import tables
from .text import Text

_MAX_COUNTS = 20_000_000  # rows × loci
# More digits than any count within the limits has, and few enough that sums cannot overflow.
_COUNT_DIGITS = 9
# The alignment cells that one pair of counts equals, for the size limit.
_CELLS_PER_PAIR = limits.MAX_CELLS // _MAX_COUNTS
_BLOCK = 20_000  # numbers are packed into an array whenever this many have been read, to save memory
_CHANCE_ROWS = 3  # up to this many rows may sum to the last, or increase evenly, by chance
_ROW_COST, _LOCUS_COST = 256, 4  # the cost of finding a row's pattern, in alignment cells

_ALLELE = re.compile(r"(?:(?:n|number of) ?)?(at|gc)(?: (?:counts?|copies|loci))?")
_LOCUS_ALLELE = re.compile(r"(at|gc)(?: |(?=\d))(.+)|(.+) (at|gc)")
_ROLES = {
    "weight": (
        "sites", "n sites", "nsites", "num sites", "number of sites", "count", "counts", "weight",
        "frequency", "freq",
    ),
    "site": ("site", "position", "pos", "column"),
    "locus": ("locus",),
    "missing": ("missing",),
}  # fmt: skip
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[ '’\xa0\u202f]\d{3}){1,2}|[1-9]\d{0,2}(?:[.,]\d{3}){2}", re.ASCII)


@dataclass(frozen=True)
class _Columns:
    pairs: list[tuple[int, int]]  # the AT and the GC column of each locus, or of all loci together
    roles: dict[str, int]
    unknown: list[str]


def _allele(cell: str) -> tuple[str, str] | None:
    """Return the allele and the locus that a column's title names, or None if it names no allele."""
    title = re.sub(r"\b(a t|g c)\b", lambda found: found[0].replace(" ", ""), tables.heading(cell))
    if found := _ALLELE.fullmatch(title):
        return found[1], ""
    if found := _LOCUS_ALLELE.fullmatch(title):
        return found[1] or found[4], found[2] or found[3]
    return None


def is_header(cells: list[str]) -> bool:
    found = set(filter(None, map(_allele, cells)))
    return any(("gc", locus) in found for allele, locus in found if allele == "at")


def _columns(header: tables.Header) -> _Columns:
    alleles: dict[tuple[str, str], int] = {}
    roles: dict[str, int] = {}
    unknown = []
    together = {("at", ""), ("gc", "")} <= set(map(_allele, header.cells))
    for column, cell in enumerate(header.cells):
        role = next((role for role, titles in _ROLES.items() if tables.heading(cell) in titles), None)
        allele = _allele(cell)
        if role in roles or (allele in alleles and "%" not in cell):
            raise InputError(
                f"Column {column + 1}, {quoted(cell)}, repeats an earlier one. Delete one of them."
            )
        if allele and "%" in cell:
            if not allele[1] and not any(
                _allele(other) == allele for other in header.cells if "%" not in other
            ):
                raise InputError(f"Column {quoted(cell)} holds percentages. Give the numbers of copies.")
            unknown.append(cell)
        elif role:
            roles[role] = column
        elif allele and not (together and allele[1]) and allele[1] not in tables.TOTALS:
            alleles[allele] = column
        elif cell:
            unknown.append(cell)
    for (name, locus), column in alleles.items():
        if ("gc" if name == "at" else "at", locus) not in alleles:
            raise InputError(
                f"Column {quoted(header.cells[column])} has no partner. "
                "Give each locus an AT and a GC column."
            )
    if "locus" in roles and ("site" not in roles or not together or "weight" in roles):
        raise InputError("A table with a locus column needs just the columns site, locus, AT and GC.")
    if not alleles:
        raise InputError(
            "The table has only totals or percentages. Give columns AT and GC with a row per site."
        )
    pairs = [(column, alleles["gc", locus]) for (name, locus), column in alleles.items() if name == "at"]
    limits.check_loci(len(pairs))
    return _Columns(pairs, roles, unknown)


def _count(cells: list[str], column: int, header: tables.Header, line: int) -> int:
    cell = cells[column]
    if len(cell) <= _COUNT_DIGITS and cell.isdecimal():
        return int(cell)
    # "1.200" is ambiguous, and is refused. "1,200" is clear in a comma-separated file, which has no decimal commas.
    if _GROUPED.fullmatch(cell) or (header.delimiter == "," and re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell)):
        return int(re.sub(r"\D", "", cell))
    if not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell):
        with suppress(InputError):
            if (number := parse_number(cell)).is_integer() and 0 <= number < 10**_COUNT_DIGITS:
                return int(number)
    raise InputError(
        f"Line {line}, column {quoted(header.cells[column])}, "
        f"{f'holds {quoted(cell)}' if cell else 'is empty'}. "
        "Give a whole number, 0 or more, without separators."
    )


def parse(text: Text, header: tables.Header) -> tuple[SitePatterns, bool, str, tuple[str, ...]]:
    """Parse a table of counts.

    Return its patterns, whether they are in the order of the sites, the comments above the header, and any
    warnings.
    """
    header, warnings = _with_row_names(text, header)
    columns = _columns(header)
    roles = columns.roles
    table, places = _numbers(text, header, columns)
    weights = _weights(table, header, columns)
    if columns.unknown:
        warnings.append(f"Columns of the table that are not used: {named(columns.unknown)}.")
    at, gc = (table[:, allele : 2 * len(columns.pairs) : 2] for allele in (0, 1))
    if "locus" in roles:
        n_sites, n_loci = (places.max(axis=0) + 1).tolist()
        limits.check_loci(n_loci)
        limits.check_size(0, _CELLS_PER_PAIR * n_sites * n_loci)
        wide = np.zeros((n_sites, n_loci, 2), np.int64)
        wide[tuple(places.T)] = table[:, :2]
        at, gc, weights = wide[:, :, 0], wide[:, :, 1], np.ones(n_sites, np.int64)
        if len(places) < at.size:
            warnings.append(
                f"The table lacks {at.size - len(places):,} of the {at.size:,} pairs of site and locus. "
                "They count as missing; check the names of sites and loci if that is not meant."
            )
    pooled = len(columns.pairs) == 1 and "locus" not in roles
    sizes = (at + gc).sum(axis=1) + (table[:, 2] if pooled and "missing" in roles else 0)
    n_loci = int(sizes.max()) if pooled else at.shape[1]
    if n_loci < 2:
        raise InputError(
            "The table counts fewer than two loci. Conversion needs at least two copies of a gene."
        )
    limits.check_loci(n_loci)
    limits.check_size(int(sizes.max()), 0)
    if pooled and (title := header.cells[columns.pairs[0][0]]) and _allele(title) != ("at", ""):
        warnings.append(
            f"Column {quoted(title)} and its partner are read as one sequence from each of {n_loci} loci. "
            "If they count individuals at one locus, add a pair of columns for each other locus."
        )
    if pooled and 2 * weights[sizes == n_loci].sum() < weights.sum():
        warnings.append(
            f"The number of loci is taken as {n_loci}, the largest total of a row, but most sites have "
            "fewer. Check the table for a typing error."
        )
    patterns = joined(_patterns(at, gc, weights, n_loci, text.monitor.quiet()))
    assert patterns is not None
    return patterns, "weight" not in roles, _note(text, header), tuple(warnings)


def _with_row_names(text: Text, header: tables.Header) -> tuple[tables.Header, list[str]]:
    """Allow for R's row names.

    Rows with one cell more than the header begin with a row name, unless it seems that the last column merely
    lacks a title.
    """
    shifted = tables.with_row_names(text, header)
    if shifted is None:
        return header, []
    lines = tables.first_rows(text, header)
    if tables.is_quoted(lines) and not lines[0].rstrip().endswith('"'):
        return shifted, []  # R quotes names but not counts
    roles = _columns(header).roles
    table = [tables.split(line, header.delimiter) for line in lines]
    if roles.get("site") == 0 and "locus" not in roles and not tables.rise([cells[1] for cells in table]):
        return header, []
    if header.delimiter == "," and all(re.search(r",\d{3}\b", line) for line in lines):
        return header, []  # the extra cell may come from a thousands separator
    return shifted, [
        "The header has one title fewer than the rows have cells, so the first column is taken for row "
        "names, as R writes them. If that is wrong, give every column a title."
    ]


def _numbers(text: Text, header: tables.Header, columns: _Columns) -> tuple[Ints, Ints]:
    """Read the numbers of the table.

    The first array holds each row's pairs of counts, missing loci and weight. If there is a locus column, the
    second holds the index of each row's site and locus.
    """
    roles = columns.roles
    numeric = [column for pair in columns.pairs for column in pair]
    numeric += [roles[role] for role in ("missing", "weight") if role in roles]
    labels = {0, *(roles[role] for role in ("site", "locus") if role in roles)}
    blocks: list[Ints] = []
    block: list[list[int]] = []
    places: dict[tuple[int, int], None] = {}
    site_numbers: dict[str, int] = {}
    locus_numbers: dict[str, int] = {}
    last_line, numbered = 0, False
    for n_rows, (line, cells) in enumerate(tables.rows(text, header), 1):
        if tables.is_comment(cells[0]) or any(
            not cells[column].isdecimal() and tables.heading(cells[column]) in tables.TOTALS
            for column in labels
        ):
            continue
        if any(cells[len(header.cells) :]):
            raise InputError(
                f"Line {line} has more cells than the header. Write numbers without separators, "
                "and give every column a title."
            )
        if n_rows * len(columns.pairs) > _MAX_COUNTS:
            raise InputError(f"The table has more than {_MAX_COUNTS:,} pairs of counts, which is the limit.")
        block.append([_count(cells, column, header, line) for column in numeric])
        last_line, numbered = line, "site" in roles and cells[roles["site"]].isdecimal()
        if "locus" in roles:
            site, locus = cells[roles["site"]], cells[roles["locus"]]
            place = (
                site_numbers.setdefault(tables.label(site), len(site_numbers)),
                locus_numbers.setdefault(tables.label(locus), len(locus_numbers)),
            )
            if place in places or not site or not locus:
                raise InputError(
                    f"Line {line} is for site {quoted(site)} and locus {quoted(locus)}. "
                    "Name both in every row, and give each pair one row."
                )
            places[place] = None
        if len(block) * len(numeric) > _BLOCK:
            text.monitor.check()
            blocks.append(np.array(block, np.int64))
            block = []
    table = np.concatenate([*blocks, np.array(block, np.int64).reshape(-1, len(numeric))])
    if (
        len(table) > _CHANCE_ROWS
        and not numbered
        and table[-1].any()
        and (table[:-1].sum(axis=0) == table[-1]).all()
    ):
        raise InputError(
            f"Line {last_line} is the sum of the rows above it. Delete it or, if it is a site, "
            "number the rows in a column “site”."
        )
    return table, np.array(list(places), np.int64)


def _weights(table: Ints, header: tables.Header, columns: _Columns) -> Ints:
    """Return the number of sites that each row stands for."""
    column = columns.roles.get("weight")
    weights = np.ones(len(table), np.int64) if column is None else table[:, -1]
    if column is not None and tables.heading(header.cells[column]) == "sites" and "site" not in columns.roles:
        steps = set(np.diff(weights).tolist())
        if len(weights) > _CHANCE_ROWS and steps in ({1}, {3}):
            raise InputError(
                f"Column {quoted(header.cells[column])} seems to number the sites. Title it “site” if it does, "
                "or “count” if it gives the number of sites that each row stands for."
            )
    if weights.sum() > limits.MAX_TABLE_SITES:
        raise InputError(
            f"The table counts more than {limits.MAX_TABLE_SITES:,} sites, which is the limit. Keep fewer."
        )
    if not weights.any():
        raise InputError("The table has no sites. Add a row of counts for each site below the header.")
    return weights


def _patterns(at: Ints, gc: Ints, weights: Ints, n_loci: int, monitor: Monitor) -> Iterator[SitePatterns]:
    """Yield the patterns of one block of rows at a time.

    A single pair of count columns is the total over all loci.
    """
    for span in spans(max(_ROW_COST, _LOCUS_COST * at.shape[1]), 0, len(at), monitor):
        if at.shape[1] == 1:
            part = SitePatterns.from_totals(at[span, 0], gc[span, 0], n_loci)
        else:
            part = SitePatterns.from_counts(at[span], gc[span])
        yield SitePatterns(part.kinds, part.multiplicity, np.repeat(part.site_pattern, weights[span]))


def _note(text: Text, header: tables.Header) -> str:
    above = text.head.split("\n", header.line)[: header.line - 1]
    comments = (line.strip(' "\t,;').removeprefix("#") for line in above if tables.is_comment(line))
    return " ".join(filter(None, map(tidy, comments)))

"""Tables of site counts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..errors import InputError
from ..files import PathLike, replacing
from ..monitor import Monitor
from . import limits, tables
from .grouping import joined
from .names import named, quoted, tidy
from .numbers import parse_number
from .patterns import SitePatterns
from .profile import spans
from .text import Text

MAX_SITES = 10_000_000
_MAX_COUNTS = 20_000_000  # rows × loci

_ALLELE = re.compile(r"(?:(?:n|number of) ?)?(at|gc)(?: (?:counts?|copies|loci))?")
_LOCUS_ALLELE = re.compile(r"(at|gc)(?: |(?=\d))(.+)|(.+) (at|gc)")
_ROLES = {
    "weight": ("sites", "n sites", "number of sites", "count", "counts", "weight", "frequency"),
    "site": ("site", "position", "pos", "column"),
    "locus": ("locus",),
    "missing": ("missing",),
}
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[ '’\xa0\u202f]\d{3}){1,2}|[1-9]\d{0,2}(?:[.,]\d{3}){2}", re.ASCII)


@dataclass(frozen=True)
class _Columns:
    pairs: list[tuple[int, int]]  # the AT and the GC column of each locus, or of all loci together
    roles: dict[str, int]
    unknown: list[str]


def _allele(cell: str) -> tuple[str, str] | None:
    """The allele and the locus that a column's title names."""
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
        if role in roles or allele in alleles:
            raise InputError(
                f"Column {column + 1}, {quoted(cell)}, repeats an earlier one. Delete one of them."
            )
        if role:
            roles[role] = column
        elif allele and not (together and allele[1]):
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
    pairs = [(column, alleles["gc", locus]) for (name, locus), column in alleles.items() if name == "at"]
    limits.check_loci(len(pairs))
    return _Columns(pairs, roles, unknown)


def _count(cells: list[str], column: int, header: tables.Header, line: int) -> int:
    cell = cells[column]
    if len(cell) < 10 and cell.isdecimal():
        return int(cell)
    # 1.200 may be 1200 or a fraction, but a file that separates by commas has no decimal commas.
    if _GROUPED.fullmatch(cell) or (header.delimiter == "," and re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell)):
        return int(re.sub(r"\D", "", cell))
    if not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell):
        with suppress(InputError):
            if (number := parse_number(cell)).is_integer() and 0 <= number < 1e9:
                return int(number)
    raise InputError(
        f"Line {line}, column {quoted(header.cells[column])}, "
        f"{f'holds {quoted(cell)}' if cell else 'is empty'}. "
        "Give a whole number, 0 or more, without separators."
    )


def parse(text: Text, header: tables.Header) -> tuple[SitePatterns, bool, str, tuple[str, ...]]:
    """The patterns, whether their order is that of the sites, the comments above them, and warnings."""
    columns = _columns(header)
    roles = columns.roles
    numeric = [column for pair in columns.pairs for column in pair]
    numeric += [roles[role] for role in ("missing", "weight") if role in roles]
    blocks: list[Ints] = []
    block: list[list[int]] = []
    places: dict[tuple[int, int], None] = {}
    site_numbers: dict[str, int] = {}
    locus_numbers: dict[str, int] = {}
    for n_rows, (line, cells) in enumerate(tables.rows(text, header), 1):
        if tables.is_comment(cells[0]) or tables.heading(cells[0]) in (
            "total",
            "totals",
            "sum",
            "grand total",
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
        if len(block) * len(numeric) > 20_000:
            text.monitor.check()
            blocks.append(np.array(block, np.int64))
            block = []
    table = np.concatenate([*blocks, np.array(block, np.int64).reshape(-1, len(numeric))])
    weights = table[:, -1] if "weight" in roles else np.ones(len(table), np.int64)
    if weights.sum() > MAX_SITES:
        raise InputError(f"The table counts more than {MAX_SITES:,} sites, which is the limit. Keep fewer.")
    if not weights.any():
        raise InputError("The table has no sites. Add a row of counts for each site below the header.")

    at, gc = (table[:, allele : 2 * len(columns.pairs) : 2] for allele in (0, 1))
    if "locus" in roles:
        limits.check_loci(len(locus_numbers))
        limits.check_size(0, 5 * len(site_numbers) * len(locus_numbers))
        wide = np.zeros((len(site_numbers), len(locus_numbers), 2), np.int64)
        wide[tuple(np.array(list(places)).T)] = table[:, :2]
        at, gc, weights = wide[:, :, 0], wide[:, :, 1], np.ones(len(wide), np.int64)
    pooled = len(columns.pairs) == 1 and "locus" not in roles
    sizes = (at + gc).sum(axis=1) + (table[:, 2] if pooled and "missing" in roles else 0)
    n_loci = int(sizes.max()) if pooled else at.shape[1]
    if n_loci < 2:
        raise InputError(
            "The table counts fewer than two loci. Conversion needs at least two copies of a gene."
        )
    limits.check_loci(n_loci)
    limits.check_size(int(sizes.max()), 0)

    def parts() -> Iterator[SitePatterns]:
        for span in spans(max(256, 4 * at.shape[1]), 0, len(at), text.monitor.quiet()):
            if pooled:
                part = SitePatterns.from_totals(at[span, 0], gc[span, 0], n_loci)
            else:
                part = SitePatterns.from_counts(at[span], gc[span])
            yield SitePatterns(part.kinds, part.multiplicity, np.repeat(part.site_pattern, weights[span]))

    patterns = joined(parts())
    assert patterns is not None
    warnings = []
    if columns.unknown:
        warnings.append(f"Columns of the table that are not used: {named(columns.unknown)}.")
    if places and len(places) < at.size:
        warnings.append(
            f"The table lacks {at.size - len(places):,} of the {at.size:,} pairs of site and locus. "
            "They count as missing; check the names of sites and loci if that is not meant."
        )
    if pooled and 2 * weights[sizes == n_loci].sum() < weights.sum():
        warnings.append(
            f"The number of loci is taken as {n_loci}, the largest total of a row, "
            "but most sites have fewer. "
            "Check the table for a typing error."
        )
    above = text.head.split("\n", header.line)[: header.line - 1]
    comments = (line.strip(' "\t,;').removeprefix("#") for line in above if tables.is_comment(line))
    return patterns, "weight" not in roles, " ".join(filter(None, map(tidy, comments))), tuple(warnings)


def write_counts(patterns: SitePatterns, path: PathLike, note: str = "") -> None:
    """Write one row per site, with the note as comments: with commas if the path ends in .csv, else tabs."""
    separator = "," if str(path).lower().endswith(".csv") else "\t"
    if patterns.one_per_locus:
        titles = ["AT", "GC", "missing"]
        table = np.column_stack([patterns.totals, patterns.n_loci - patterns.totals.sum(axis=1)])
    else:
        # Patterns do not say which locus is which, so each row lists them from the largest sample down.
        titles = [f"{allele}_{locus + 1}" for locus in range(patterns.n_loci) for allele in ("AT", "GC")]
        order = np.argsort(-patterns.kinds.sum(axis=1), kind="stable")
        table = np.array(
            [np.repeat(patterns.kinds[order], loci[order], axis=0).ravel() for loci in patterns.multiplicity]
        )
    rows = [separator.join(map(str, row)) for row in table.tolist()]
    # Only the first cell of a comment begins with #, so no later one may look like a formula.
    comments = [re.sub(r"([,;])([ \"]*[=+\-@])", r"\1'\2", tidy(line)) for line in note.splitlines()]
    with replacing(path) as stream:
        stream.write("".join(f"# {line}\n" for line in comments).encode())
        stream.write((separator.join(["site", *titles]) + "\n").encode())
        for span in spans(64, 0, patterns.n_sites, Monitor()):
            numbered = enumerate(patterns.site_pattern[span].tolist(), span.start + 1)
            stream.write("".join(f"{site}{separator}{rows[row]}\n" for site, row in numbered).encode())

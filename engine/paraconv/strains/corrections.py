"""The user's corrections of loci: reading a table of them, and applying them."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..data.files import tables
from ..data.files.text import open_text
from ..data.names import named, quoted, tidy
from ..data.sites.loci import unguarded
from ..errors import InputError
from ..files import PathLike
from ..monitor import Monitor
from ..report.writer import write_table
from .results import Correction, StrainCopy, StrainFamily

COLUMNS = ("strain", "gene", "locus")
_TITLES = {"genome": "strain", "sample": "strain", "copy": "gene", "locus tag": "gene"}


def read_corrections(path: PathLike, *, monitor: Monitor | None = None) -> tuple[Correction, ...]:
    """Read a table that says at which locus some copies are.

    Parameters
    ----------
    path : path-like
        A CSV, TSV or xlsx file with the columns ``strain``, ``gene`` and ``locus``, such as the table of copies that
        `write_strains` writes. Other columns are ignored. An empty locus leaves a copy out.
    monitor : Monitor, optional
        Receives the progress, and can cancel the reading.

    Returns
    -------
    tuple of Correction

    Raises
    ------
    InputError
        If a column is missing, a row lacks its strain or gene, or one copy is given two loci.
    """
    found: dict[tuple[str, str], str] = {}
    with open_text(path, monitor or Monitor()) as (text, _):
        header = tables.find_header(text, _is_header)
        if header is None:
            raise InputError("This is not a table of loci. It needs the columns strain, gene and locus.")
        header = tables.with_row_names(text, header) or header
        titles = list(map(_title, header.cells))
        for number, cells in tables.rows(text, header):
            if tables.is_comment(cells[0]):
                continue
            strain, gene, locus = (_text(cells[titles.index(column)]) for column in COLUMNS)
            if not (strain and gene):
                raise InputError(
                    f"Line {number:,} lacks its strain or its gene. Fill it in, or delete the line."
                )
            locus = "" if tables.is_no_value(locus) else locus
            if found.setdefault((strain, gene), locus) != locus:
                raise InputError(
                    f"Line {number:,} gives {quoted(gene)} of {quoted(strain)} a second locus. Keep one of them."
                )
    return tuple(Correction(*copy, locus) for copy, locus in found.items())


def write_corrections(corrections: Iterable[Correction], path: PathLike) -> None:
    """Write a table that `read_corrections` reads."""
    write_table([COLUMNS, *((each.strain, each.gene, each.locus) for each in corrections)], path)


def is_corrections(path: PathLike) -> bool:
    """Tell whether a file starts as a table of corrections does."""
    if not os.path.isfile(path):  # noqa: PTH113  # Path.is_file can raise
        return False
    try:
        with open_text(path, Monitor()) as (text, _):
            return tables.find_header(text, _is_header) is not None
    except InputError:
        return False


def _is_header(cells: list[str]) -> bool:
    return set(COLUMNS) <= set(map(_title, cells))


def _title(cell: str) -> str:
    title = tables.heading(cell)
    return _TITLES.get(title, title)


def _text(cell: str) -> str:
    """Exported tables put an apostrophe before text that a spreadsheet would take for a formula."""
    return unguarded(tidy(cell))


def corrected(families: Sequence[StrainFamily], corrections: Iterable[Correction]) -> list[StrainFamily]:
    """Return the families with these corrections in place of any earlier ones."""
    wanted = {(each.strain, each.gene): each.locus for each in corrections}
    known = {(copy.strain, copy.gene) for family in families for copy in family.strain_copies}
    for strain, gene in wanted:
        if (strain, gene) not in known:
            strains = sorted({name for name, _ in known})
            problem = "that is in no family" if strain in strains else f"but the strains are {named(strains)}"
            raise InputError(
                f"A correction of loci names gene {quoted(gene)} of strain {quoted(strain)}, {problem}. Take the "
                "names from the exported table of copies, or remove the correction."
            )
    return [_corrected(family, wanted) for family in families]


def _corrected(family: StrainFamily, wanted: dict[tuple[str, str], str]) -> StrainFamily:
    # A locus may also be named by the symbol that is shown beside it, or in other letter case.
    spellings = {
        (spelling.casefold(), copy.found_locus)
        for copy in family.strain_copies
        if copy.found_locus
        for spelling in (copy.found_locus, copy.symbol if copy.found_locus == copy.gene else "")
        if spelling
    }
    uses = Counter(spelling for spelling, _ in spellings)
    names = {spelling: locus for spelling, locus in spellings if uses[spelling] == 1}

    def moved(copy: StrainCopy) -> StrainCopy:
        locus = wanted.get((copy.strain, copy.gene), copy.found_locus)
        locus = locus if locus == copy.found_locus else names.get(locus.casefold(), locus)
        if family.from_variants and locus not in ("", copy.gene):
            raise InputError(
                f"A correction moves {quoted(copy.gene)} of {quoted(copy.strain)} to {quoted(locus)}. With a VCF, "
                "the reference’s copies are the loci, so a copy can only be left out."
            )
        return copy if locus == copy.locus else replace(copy, locus=locus)

    copies = tuple(map(moved, family.strain_copies))
    for (strain, locus), number in Counter(
        (copy.strain, copy.locus) for copy in copies if copy.locus
    ).items():
        if number > 1:
            genes = [copy.gene for copy in copies if (copy.strain, copy.locus) == (strain, locus)]
            raise InputError(
                f"Strain {quoted(strain)} would have {named(genes)} at the one locus {quoted(locus)}. Move one of "
                "them, or leave it out."
            )
    return family if copies == family.strain_copies else replace(family, strain_copies=copies)


def corrections_in(families: Iterable[StrainFamily]) -> tuple[Correction, ...]:
    """List the copies that are not where their neighbours put them."""
    copies = (copy for family in families for copy in family.strain_copies if copy.locus != copy.found_locus)
    return tuple(Correction(copy.strain, copy.gene, copy.locus) for copy in copies)

"""Reading a table with a row for each gene and a column for each codon."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...errors import InputError
from . import tables
from .text import Text

_CODON = re.compile("[ACGT]{3}")
# The 61 sense codons, less ATG and TGG, which tables of synonymous codon usage often leave out.
_MINIMUM_CODONS = 59
_WHOLE_NUMBER = re.compile(r"(\d{1,9})(?:[.,]0{1,2})?", re.ASCII)


class CodonCounts(NamedTuple):
    codons: list[str]
    counts: Ints  # (genes, codons)


def read_codon_counts(text: Text) -> CodonCounts | None:
    """None if the text is no such table. Columns that are not named for a codon are ignored."""
    header = tables.find_header(text, lambda cells: len(_codon_columns(cells)) >= _MINIMUM_CODONS)
    if header is None:
        return None
    header = tables.with_row_names(text, header) or header
    columns = _codon_columns(header.cells)
    if len(set(columns.values())) < len(columns):
        raise InputError(f"Line {header.line} names a codon twice. Keep one column for each codon.")
    genes = []
    for line, cells in tables.rows(text, header):
        if tables.is_comment(cells[0]) or not any(cells[column] for column in columns):
            continue
        if any(cells[len(header.cells) :]):
            raise InputError(f"Line {line} has more cells than the header. Save the table again as CSV.")
        if tables.heading(cells[0]) not in tables.TOTALS:
            genes.append([_count(cells[column], codon, line) for column, codon in columns.items()])
    return CodonCounts(list(columns.values()), np.array(genes, np.int64).reshape(-1, len(columns)))


def _codon_columns(titles: list[str]) -> dict[int, str]:
    as_dna = (title.upper().replace("U", "T") for title in titles)
    return {column: title for column, title in enumerate(as_dna) if _CODON.fullmatch(title)}


def _count(cell: str, codon: str, line: int) -> int:
    if match := _WHOLE_NUMBER.fullmatch(cell):
        return int(match[1])
    raise InputError(
        f"Line {line} has “{cell[:20]}” for the codon {codon}. Give how often the gene has each codon, as a whole "
        "number. Frequencies do not say how long a gene is."
    )

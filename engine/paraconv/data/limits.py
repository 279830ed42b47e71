"""The limits on the size of the data. docs/formats.md states them."""

import re
from typing import NamedTuple

from ..errors import InputError

MAX_LOCI = 1_000
MAX_SEQUENCES = 5_000
MAX_GENES = 300_000  # control genes; enough for all the coding sequences of a genome
MAX_GENE_BASES = 400_000_000
MAX_GENE_FILE_BYTES = 800_000_000  # those bases, with line ends and the long names that databases write
MAX_CELLS = 100_000_000
MAX_FILE_BYTES = 500_000_000  # after decompression; enough for MAX_CELLS with names and spaces, or in UTF-16
MAX_LINES = 12_000_000
MAX_TABLE_ROWS = 1_000_000
MAX_WORKBOOK_BYTES = 100_000_000  # after decompression, since a whole workbook is held in memory
MAX_SHEET_CELLS = 5_000_000  # from A1 to the last row and column in use, since empty cells take memory too
MAX_TABLE_SITES = 10_000_000
MAX_ALIGNED_LENGTH = 10_000  # bases or codons; the aligner needs 12 bytes times the square of this
MAX_ALIGNED_BASES = 5_000_000
MAX_NAME_LENGTH = 10_000
MAX_ROW_LENGTH = 100_000  # characters in a row of a table: ample for two counts at each of MAX_LOCI

# The cells or bytes that are processed in one step. A step takes a few milliseconds, so other threads get to run
# and cancelling takes effect at once.
CHUNK = 1 << 19
LINES_PER_CHECK = 2_048  # the corresponding step for work that goes line by line
LINE_START = 300  # the characters that are examined to classify a line, whose rest may be millions of bases

# A record of a gene cluster has fewer coding sequences, and a plastid or a chromosome has more.
_MAX_CDS = 50
_GENOME = re.compile(r"(complete|whole) genome|genome assembly|\bcircular\b", re.IGNORECASE)


class Capacity(NamedTuple):
    """The limits for one kind of file, with the wording of the error for exceeding them."""

    sequences: int
    cells: int
    file_bytes: int
    cells_are: str
    advice: str
    one_family: bool

    def check_size(self, n_sequences: int, n_cells: int) -> None:
        check(n_sequences, self.sequences, "sequences", self.advice)
        check(n_cells, self.cells, self.cells_are, self.advice)

    def check_lines(self, n_lines: int) -> None:
        check(n_lines, MAX_LINES, "lines", self.advice)

    def check_bytes(self, size: int) -> None:
        if size > self.file_bytes:
            raise InputError(
                f"The file holds more than {self.file_bytes // 10**6} MB, which is the limit. {self.advice}"
            )


def check(number: int, most: int, things: str, advice: str) -> None:
    """Refuse a number of things that is above its limit."""
    if number > most:
        raise InputError(f"There are more than {most:,} {things}, which is the limit. {advice}")


def for_family() -> Capacity:
    advice = "Keep one gene family in a file, with only its own columns, or take a sample of its sequences."
    return Capacity(MAX_SEQUENCES, MAX_CELLS, MAX_FILE_BYTES, "cells (sequences × columns)", advice, True)


def for_controls() -> Capacity:
    advice = "Give fewer control genes: one coding sequence for each gene, or a random sample of the genes."
    return Capacity(MAX_GENES, MAX_GENE_BASES, MAX_GENE_FILE_BYTES, "bases", advice, False)


def max_cds(title: str) -> int:
    """Return the number of coding sequences above which a GenBank or EMBL record is taken to be a genome."""
    return 1 if _GENOME.search(title) else _MAX_CDS


def check_size(n_sequences: int, n_cells: int) -> None:
    for_family().check_size(n_sequences, n_cells)


def check_loci(n_loci: int) -> None:
    if n_loci > MAX_LOCI:
        raise InputError(
            f"There are {n_loci:,} loci, and the limit is {MAX_LOCI:,}. If several sequences come from the "
            "same locus, assign them to loci; otherwise leave some out."
        )


def check_bytes(size: int) -> None:
    for_family().check_bytes(size)

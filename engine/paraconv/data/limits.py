"""The largest data that paraconv takes. docs/formats.md states them."""

from ..errors import InputError

MAX_LOCI = 1_000
MAX_SEQUENCES = 5_000
MAX_GENES = 200_000  # single-copy genes, for the neutral GC content
MAX_CELLS = 100_000_000
MAX_FILE_BYTES = 500_000_000  # after decompression; room for MAX_CELLS with names and blanks, or in UTF-16
MAX_LINES = 12_000_000
MAX_TABLE_ROWS = 1_000_000
MAX_TABLE_SITES = 10_000_000
MAX_ALIGNED_LENGTH = 10_000  # bases or codons; the aligner needs 12 bytes times the square of this
MAX_ALIGNED_BASES = 5_000_000
MAX_NAME_LENGTH = 10_000
MAX_ROW_LENGTH = 100_000  # characters in a row of a table: ample for two counts at each of MAX_LOCI

# Cells or bytes handled in one step: a few milliseconds, so other threads run and Cancel acts at once.
CHUNK = 1 << 19
LINES_PER_CHECK = 2_048  # the same for work that goes line by line
LINE_START = 300  # the characters that show what a line is; the rest may be millions of bases


def check_size(n_sequences: int, n_cells: int, most: int = MAX_SEQUENCES) -> None:
    if n_sequences > most:
        raise InputError(
            f"There are more than {most:,} sequences, which is the limit. "
            "Keep one gene family in a file, or take a sample of its sequences."
        )
    if n_cells > MAX_CELLS:
        raise InputError(
            f"There are more than {MAX_CELLS:,} cells (sequences × columns), which is the limit. "
            "Cut the alignment down to the gene family's own columns, or keep fewer sequences."
        )


def check_loci(n_loci: int) -> None:
    if n_loci > MAX_LOCI:
        raise InputError(
            f"There are {n_loci:,} loci, and the limit is {MAX_LOCI:,}. If several sequences come from the "
            "same locus, assign them to loci; otherwise leave some out."
        )


def check_bytes(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"The file holds more than {MAX_FILE_BYTES // 10**6} MB, which is the limit. "
            "Keep one gene family in a file."
        )

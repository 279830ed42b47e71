"""The largest genome that a scan takes. docs/genome.md states the limits."""

from ..data import limits
from ..data.limits import Capacity

MAX_FILE_BYTES = 20_000_000_000  # after decompression
MAX_RECORDS = 1_000_000
MAX_RECORD_BASES = 1_000_000_000  # one sequence is held in memory at a time
MAX_TRANSCRIPTS = 1_000_000
MAX_EXONS = 10_000_000
MAX_GENES = 200_000
MAX_GENE_BASES = 250_000_000  # of all genes together, with one isoform each
MAX_GENE_LENGTH = 200_000  # about twice that of titin

_FIX = "Scan some of the chromosomes at a time, or give coding sequences with one isoform a gene."


class _ForGenome(Capacity):
    def check_lines(self, n_lines: int) -> None:
        """Allow any number of lines, since the limit on bytes is enough."""


def for_genome() -> Capacity:
    """Return the limits on one file of a genome."""
    return _ForGenome(MAX_RECORDS, MAX_RECORD_BASES, MAX_FILE_BYTES, "bases in one sequence", _FIX, False)


def check(number: int, most: int, things: str) -> None:
    """Refuse a number of things that is above its limit."""
    limits.check(number, most, things, _FIX)

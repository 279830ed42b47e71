"""The largest comparison of strains that is made. docs/strains.md states the limits."""

from ..data import limits

MAX_STRAINS = 1_000  # genomes, or sequences in a VCF, where a phased diploid sample has two
MAX_FILES = 20_000  # in the folders that are given
MAX_DISTINCT_BASES = 250_000_000  # in the catalogue of the genes of all genomes
MAX_FAMILY_BASES = 400_000_000  # in all copies of all families in all strains
MAX_COPIES = 1_000_000


def check(number: int, most: int, things: str, fix: str = "Compare a sample of the strains.") -> None:
    """Refuse a number that is above its limit."""
    limits.check(number, most, things, fix)


def check_families(n_copies: int, n_bases: int) -> None:
    """Refuse families that would not fit in memory."""
    fix = "Compare a sample of the strains, or raise the minimum identity."
    check(n_copies, MAX_COPIES, "copies in the families of all strains", fix)
    check(n_bases, MAX_FAMILY_BASES, "bases in the families of all strains", fix)

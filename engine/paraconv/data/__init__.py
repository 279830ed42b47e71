"""Reading files, choosing sites, assigning sequences to loci."""

from typing import TYPE_CHECKING

from ..lazy import exports

if TYPE_CHECKING:
    from .coding import genetic_codes
    from .counts import write_counts
    from .loci import loci_from_pattern, read_loci, write_loci
    from .names import resolve_names
    from .neutral import neutral_gc_of
    from .numbers import parse_number
    from .outliers import find_outliers
    from .patterns import SitePatterns
    from .reading import read, read_loci_files, read_text
    from .records import UnalignedError
    from .sites import allele_block, select_sites, site_alleles
    from .types import Alignment, ColumnUse, Data, SiteCounts, Sites, Source
    from .writing import write_fasta
else:
    __getattr__ = exports(
        __name__,
        {
            "coding": ["genetic_codes"],
            "counts": ["write_counts"],
            "loci": ["loci_from_pattern", "read_loci", "write_loci"],
            "names": ["resolve_names"],
            "neutral": ["neutral_gc_of"],
            "numbers": ["parse_number"],
            "outliers": ["find_outliers"],
            "patterns": ["SitePatterns"],
            "reading": ["read", "read_loci_files", "read_text"],
            "records": ["UnalignedError"],
            "sites": ["allele_block", "select_sites", "site_alleles"],
            "types": ["Alignment", "ColumnUse", "Data", "SiteCounts", "Sites", "Source"],
            "writing": ["write_fasta"],
        },
    )

__all__ = [
    "Alignment",
    "ColumnUse",
    "Data",
    "SiteCounts",
    "SitePatterns",
    "Sites",
    "Source",
    "UnalignedError",
    "allele_block",
    "find_outliers",
    "genetic_codes",
    "loci_from_pattern",
    "neutral_gc_of",
    "parse_number",
    "read",
    "read_loci",
    "read_loci_files",
    "read_text",
    "resolve_names",
    "select_sites",
    "site_alleles",
    "write_counts",
    "write_fasta",
    "write_loci",
]

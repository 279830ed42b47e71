"""Reading files, choosing sites, assigning sequences to loci."""

from typing import TYPE_CHECKING

from ..lazy import exports

if TYPE_CHECKING:
    # The names imported "as" themselves are for the window, and are not public.
    from .coding import genetic_codes as genetic_codes
    from .loci import loci_from_pattern, read_loci, write_loci
    from .neutral import NeutralGC, neutral_gc_of
    from .numbers import parse_number as parse_number
    from .reading import read, read_loci_files, read_text
    from .records import UnalignedError
    from .sites import allele_block as allele_block
    from .sites import select_sites
    from .types import Alignment, ColumnUse, Data, SiteCounts, Sites, Source
    from .writing import write_counts, write_fasta
else:
    __getattr__, __dir__ = exports(
        __name__,
        {
            "coding": ["genetic_codes"],
            "loci": ["loci_from_pattern", "read_loci", "write_loci"],
            "neutral": ["NeutralGC", "neutral_gc_of"],
            "numbers": ["parse_number"],
            "reading": ["read", "read_loci_files", "read_text"],
            "records": ["UnalignedError"],
            "sites": ["allele_block", "select_sites"],
            "types": ["Alignment", "ColumnUse", "Data", "SiteCounts", "Sites", "Source"],
            "writing": ["write_counts", "write_fasta"],
        },
    )

__all__ = [
    "Alignment",
    "ColumnUse",
    "Data",
    "NeutralGC",
    "SiteCounts",
    "Sites",
    "Source",
    "UnalignedError",
    "loci_from_pattern",
    "neutral_gc_of",
    "read",
    "read_loci",
    "read_loci_files",
    "read_text",
    "select_sites",
    "write_counts",
    "write_fasta",
    "write_loci",
]

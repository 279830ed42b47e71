"""What is read from a file, and the sites chosen from it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from ..arrays import Bytes, Ints
from ..settings import Settings
from .patterns import SitePatterns

# The aligners, as the provenance names them. A scan uses the last two as well.
MAFFT, PROGRESSIVE, STAR, NO_GAPS = "MAFFT-rs", "paraconv progressive", "paraconv star", "none needed"


@dataclass(frozen=True)
class Source:
    """Where data came from."""

    name: str  # shown to the user: the file's name, or a label such as "Pasted sequences"
    paths: tuple[str, ...] = ()  # none if pasted or simulated, several for one file per locus
    sha256: str = ""  # of the file's bytes
    format: str = ""
    aligned_here: bool = False  # the sequences were unaligned, and paraconv aligned them
    note: str = ""  # what the data are, such as "Simulated: θ = …"
    aligner: str = ""  # one of the names above, if aligned here

    def __post_init__(self) -> None:
        if self.aligned_here and not self.aligner:  # saved when there was only one
            object.__setattr__(self, "aligner", MAFFT)


@dataclass(frozen=True, eq=False)
class Alignment:
    """Aligned DNA sequences."""

    names: tuple[str, ...]  # whole and distinct
    bases: Bytes  # (sequences, columns): upper-case IUPAC letters in ASCII, T for U, "-" for a gap
    source: Source
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class SiteCounts:
    """A table of site counts: patterns without the sequences behind them."""

    patterns: SitePatterns
    source: Source
    warnings: tuple[str, ...] = ()
    ordered: bool = True  # False if the table groups like sites, so that their order means nothing


Data = Alignment | SiteCounts


ConcernKind = Literal[
    "unaligned", "other strand", "isoforms", "not a copy", "variable columns only", "untranslated ends",
    "frame change", "genetic code", "several individuals", "several species",
]  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Cure:
    """What to change. At most one field beside `action` is set."""

    action: str  # in a few words, as for a button; empty if nothing can be done
    align: bool = False
    excluded: tuple[str, ...] = ()
    columns: tuple[int, int] | None = None
    skipped_columns: tuple[tuple[int, int], ...] = ()
    genetic_code: int | None = None
    locus_pattern: str = ""
    asks: Literal["", "loci", "constant sites"] = ""  # what only the user can tell

    @property
    def automatic(self) -> bool:
        return bool(self.action and not self.asks)


@dataclass(frozen=True)
class Concern:
    """A sign that the data are not one aligned sequence of each copy, and would give a wrong answer."""

    kind: ConcernKind
    message: str
    cure: Cure


class ColumnUse(IntEnum):
    """Whether a column is used, or why not."""

    USED = 0
    OUTSIDE_RANGE = 1
    NOT_THIRD_POSITION = 2
    NOT_FOURFOLD = 3
    TOO_MUCH_MISSING = 4


@dataclass(frozen=True, eq=False)
class Sites:
    """The sites that an analysis uses."""

    data: Data
    settings: Settings  # those that chose them
    patterns: SitePatterns
    choice: Literal["third", "fourfold", "all", "counts"]
    reason: str  # a sentence that says which sites these are and why
    frame: int | None  # as in Settings; None when codons play no part
    columns: Ints  # (sites,): the column of each site, from 0
    column_use: Bytes  # (columns,): a ColumnUse each
    loci: tuple[str, ...]  # the sampled loci; unsampled ones follow them in `patterns`
    sequence_locus: Ints  # (sequences,): index into `loci`, or -1 for a sequence left out
    warnings: tuple[str, ...] = ()  # beside those of `data`
    codons: Ints | None = None  # (sites, 3): the columns of each site's codon; None when codons play no part
    coding: bool = False  # the family looks protein-coding, or is said to be and may well be
    concerns: tuple[Concern, ...] = ()  # their messages are among the warnings too

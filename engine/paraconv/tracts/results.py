"""The result of a search for tracts. It holds all that its tables, figures and BED file need."""

from __future__ import annotations

from dataclasses import dataclass

from ..conversion.diversity import LocusPair
from ..conversion.results import Conversion
from ..conversion.windows import IdentityWindows
from ..data.types import Source
from ..settings import DATA_SETTINGS, Settings
from ..version import VERSION

SEARCH_SETTINGS = (*DATA_SETTINGS, "confidence", "seed")  # all that tracts depend on


@dataclass(frozen=True)
class Member:
    """A sequence that was searched."""

    name: str
    locus: str
    gaps: tuple[tuple[int, int], ...] = ()  # the first and last column of each; kept only if it has a tract


@dataclass(frozen=True, kw_only=True)
class Searched:
    """The data and options of a search."""

    members: tuple[Member, ...]
    n_columns: int
    n_sites: int
    site_choice: str  # in words
    permutations: int  # that were asked for
    concerns: tuple[str, ...] = ()

    @property
    def locus_of(self) -> dict[str, str]:
        return {each.name: each.locus for each in self.members}

    @property
    def loci(self) -> list[str]:
        return list(dict.fromkeys(each.locus for each in self.members))


@dataclass(frozen=True, kw_only=True)
class Tracts:
    """The conversion tracts of one gene family. Columns count from 1, and ranges include both ends.

    Attributes
    ----------
    source : Source
        Where the alignment came from.
    settings : Settings
        The sites, loci, confidence level and seed that were used.
    conversion : Conversion
        The answer. It has `conversion_found`, `p_value`, `fragments`, `events`, `bias` and `notes`. Their fields
        are named like the keys that ``paraconv tracts --json`` prints, but an event has only `donors`.
    identity : IdentityWindows
        The identity of two loci or sequences in a sliding window, likewise.
    diversity : tuple of LocusPair
        The diversity within and between each two loci, likewise. It is empty if there are too many loci.
    searched : object
        What the figures and the BED file need to know of the alignment. Its fields are internal.
    warnings : tuple of str
        About the data.
    version : str
        The release of paraconv that made the search.
    """

    source: Source
    settings: Settings
    conversion: Conversion
    identity: IdentityWindows
    diversity: tuple[LocusPair, ...]
    searched: Searched
    warnings: tuple[str, ...] = ()
    version: str = VERSION

    def __post_init__(self) -> None:
        names, loci = self.searched.locus_of.keys(), set(self.searched.loci)
        events, fragments = self.conversion.events, self.conversion.fragments
        whole = (
            names
            and all(names >= {*each.sequences} for each in fragments)
            and all(names >= {*each.carriers} and loci >= {each.acceptor, *each.donors} for each in events)
        )
        if not whole:
            raise ValueError("a tract names a sequence that was not searched")


def search_settings(settings: Settings) -> Settings:
    """Keep only the settings on which tracts depend, and the family's standing in the scan that it came from."""
    return Settings(screen=settings.screen, **{name: getattr(settings, name) for name in SEARCH_SETTINGS})

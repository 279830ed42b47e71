"""What the searches find. These values are saved in projects. Columns count from 1 and include both ends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..settings import significance_level

BORDERLINE = "The evidence of conversion is borderline."  # how one of the notes begins


@dataclass(frozen=True, kw_only=True)
class Fragment:
    """A stretch over which two sequences are identical for longer than chance allows. It names no donor."""

    sequences: tuple[str, str]
    first_column: int  # just after the difference on its left, or where the two sequences begin
    last_column: int  # just before the difference on its right, or where they end
    n_sites: int  # the family's variable sites within it
    p_value: float  # Sawyer's global p-value, which allows for all pairs and places


@dataclass(frozen=True)
class ForeignStretch:
    """A stretch in which most bases of one sequence are found in no other. It may be misaligned."""

    sequence: str
    first_column: int
    last_column: int


@dataclass(frozen=True, kw_only=True)
class FragmentSearch:
    """The outcome of Sawyer's test on one family."""

    p_value: float | None  # for any conversion in the family, calibrated on real genes; None if untested
    fragments: tuple[Fragment, ...] = ()  # the significant ones, best first
    n_fragments: int = 0  # more than are listed, if the list was cut short
    n_sequences: int = 0  # that were compared, counting identical ones once
    n_variable_sites: int = 0
    permutations: int = 0  # fewer than were asked for, if the test stopped early
    foreign_stretches: tuple[ForeignStretch, ...] = ()  # `p_value` holds with and without them
    untested: str = ""  # why there is no p-value, as a sentence


@dataclass(frozen=True)
class Change:
    """One base that a conversion replaced."""

    column: int
    old: str
    new: str

    @property
    def gain(self) -> int:
        """1 for a change from AT to GC, -1 for one from GC to AT, and otherwise 0."""
        return (self.new in "GC") - (self.old in "GC")


@dataclass(frozen=True, kw_only=True)
class Event:
    """One conversion, in which a stretch of the acceptor locus took the bases of a donor locus."""

    acceptor: str
    donors: tuple[str, ...]  # every locus that explains the changes equally well
    carriers: tuple[str, ...]  # the acceptor's sequences that inherited the tract
    unconverted: str  # the two sequences of the acceptor whose comparison showed the event
    converted: str
    first_column: int  # the least extent runs from the first changed base...
    last_column: int  # ...to the last
    outer_first_column: int  # the greatest extent runs up to the nearest bases that were not converted
    outer_last_column: int
    n_sites: int  # changed bases
    to_gc: int
    to_at: int
    changes: tuple[Change, ...]
    p_value: float  # allows for all the comparisons made in the family
    from_consensus: bool  # most old bases are the acceptor's commonest, so the direction can be trusted
    # (gain in GC, number of places) over all places where a run of `n_sites` changes could have lain.
    # It is all that the likelihood of the bias needs, so saved events can be pooled without their alignment.
    possible_gains: tuple[tuple[int, int], ...]


@dataclass(frozen=True, kw_only=True)
class EventSearch:
    """The outcome of the search for events in one family."""

    p_value: float | None  # for any conversion in the family, calibrated on real genes; None if untested
    events: tuple[Event, ...] = ()  # the significant ones, by acceptor and column
    n_comparisons: int = 0  # of a branch, in one direction, with a donor
    n_variable_sites: int = 0
    untested: str = ""  # why there is no p-value, as a sentence


@dataclass(frozen=True, kw_only=True)
class TractBias:
    """The bias towards GC that the directions of events show."""

    b: float  # -1 or 1 if every event is as extreme as it could be
    interval: tuple[float, float]  # an end at -1 or 1 is not determined by the data
    p_value: float  # for b = 0, two-sided
    n_events: int  # that were used
    to_gc: int
    to_at: int
    expected_gain: float  # `to_gc - to_at` as expected without bias
    n_blocks: int  # the stretches of 100 columns that hold those events
    n_left_out: int  # events whose direction is in doubt
    b_left_out: float | None  # from those events alone
    b_all_events: float  # from both kinds together
    left_out_disagree: (
        bool  # the events left out would reverse the sign, or are enough and give the other one
    )
    confidence: float

    @property
    def determined(self) -> bool:
        """Whether the interval excludes any value of b."""
        return self.interval != (-1, 1)

    @property
    def favours(self) -> Literal["GC", "AT"] | None:
        if self.p_value >= significance_level(self.confidence):
            return None
        return "GC" if self.b > 0 else "AT"


@dataclass(frozen=True, kw_only=True)
class Conversion:
    """Whether the copies of a family convert each other, by every method that its data allow."""

    conversion_found: bool
    p_value: float | None  # adjusted for the number of methods; None if none could be used
    fragment_search: FragmentSearch
    event_search: EventSearch
    bias: TractBias | None = None  # None with too few events
    mean_differences: float = 0.0  # the sites at which two loci differ, on average
    few_sites_vary: bool = False  # the loci are too alike for most conversions to show
    too_large: bool = False  # a method was passed over because of the size of the data
    untested: str = ""  # why there is no p-value, in whole sentences
    notes: tuple[str, ...] = ()

    @property
    def fragments(self) -> tuple[Fragment, ...]:
        return self.fragment_search.fragments

    @property
    def events(self) -> tuple[Event, ...]:
        return self.event_search.events

"""Do these copies convert each other? Every method that the data allow, joined in one answer."""

from __future__ import annotations

import math

import numpy as np

from ..data.types import Alignment, Sites
from ..monitor import Monitor
from ..settings import significance_level
from . import limits
from .bias import too_few_events, tract_bias
from .copies import NO_SEQUENCES, Copies, base_counts, copies_of_sites, event_columns, typical_rows
from .events import find_events
from .fragments import PERMUTATIONS, find_fragments
from .results import BORDERLINE, Conversion, EventSearch, FragmentSearch, TractBias

# Copies that differ at fewer sites, or at a smaller share of them, leave few tracts with the three or four
# differences that would show them.
FEW_DIFFERENCES, LOW_DIVERGENCE = 10, 0.02
_NAMED_STRETCHES = 3


def find_conversion(
    sites: Sites,
    *,
    permutations: int = PERMUTATIONS,
    quick: bool = False,
    monitor: Monitor | None = None,
) -> Conversion:
    """Look for shared fragments and for events with a donor, and measure the bias of the events.

    Fragments are sought at the chosen sites. Events are sought at all codon positions, unless the settings
    name the sites. The seed, and the level of significance and of the interval, are those of the settings.

    Parameters
    ----------
    permutations
        For the shared fragments: from 100 to 1,000,000.
    quick
        As within a verdict: stop permuting when the result is plainly not significant, and pass over a
        method that would take more than a few seconds, in place of raising an error.

    Raises
    ------
    TooLargeError
        Without `quick`, if the data are too large for every method that applies to them.
    """
    monitor, settings = monitor or Monitor(), sites.settings
    if not isinstance(sites.data, Alignment):
        return Conversion(
            conversion_found=False,
            p_value=None,
            fragment_search=FragmentSearch(p_value=None, untested=NO_SEQUENCES),
            event_search=EventSearch(p_value=None, untested=NO_SEQUENCES),
            untested=NO_SEQUENCES,
        )
    copies = for_events = copies_of_sites(sites, monitor=monitor.part(0, 0.05, "Finding the variable sites"))
    if not copies.one_per_locus and len(columns := event_columns(sites)) > len(sites.columns):
        for_events = copies_of_sites(sites, columns, monitor.part(0.05, 0.1))
    return search_copies(
        copies,
        for_events=for_events,
        permutations=permutations,
        quick=quick,
        confidence=settings.confidence,
        seed=settings.seed,
        monitor=monitor.part(0.1, 1),
    )


def search_copies(
    copies: Copies,
    *,
    for_events: Copies | None = None,
    permutations: int = PERMUTATIONS,
    quick: bool = False,
    confidence: float = 0.95,
    seed: int = 1,
    monitor: Monitor | None = None,
) -> Conversion:
    """`find_conversion` for sequences that `copies_of_matrix` has prepared.

    `for_events` gives the same sequences at other columns, if events are to be sought there.
    """
    monitor, for_events = monitor or Monitor(), for_events or copies
    level = significance_level(confidence)
    middle = 1.0 if copies.one_per_locus else 0.5
    refusals = []
    try:
        fragments = find_fragments(
            copies,
            permutations=permutations,
            level=level,
            quick=quick,
            seed=seed,
            monitor=monitor.part(0, 0.99 * middle),
        )
    except limits.TooLargeError as error:
        refusals.append(str(error))
        fragments = FragmentSearch(p_value=None, untested=str(error))
    try:
        events = find_events(for_events, level=level, quick=quick, monitor=monitor.part(0.99 * middle, 1))
    except limits.TooLargeError as error:
        refusals.append(str(error))
        events = EventSearch(p_value=None, untested=str(error))

    p_values = [search.p_value for search in (fragments, events) if search.p_value is not None]
    if refusals and not p_values and not quick:
        raise limits.TooLargeError(" ".join(refusals))
    p_value = min(len(p_values) * min(p_values), 1.0) if p_values else None
    found = p_value is not None and p_value < level
    bias = tract_bias(events.events, confidence=confidence)
    differences = _mean_differences(for_events)
    reasons = [fragments.untested] if copies.one_per_locus else [fragments.untested, events.untested]
    return Conversion(
        conversion_found=found,
        p_value=p_value,
        fragment_search=fragments,
        event_search=events,
        bias=bias,
        mean_differences=differences,
        few_sites_vary=differences < max(FEW_DIFFERENCES, LOW_DIVERGENCE * int(for_events.n_known.max())),
        too_large=bool(refusals),
        untested="" if p_values else " ".join(reasons),
        notes=(
            *(refusals if p_values else ()),
            *_notes_on_searches(fragments, events, found, copies.one_per_locus),
            *_note_if_borderline(fragments, p_values, level),
            *_notes_on_bias(events, bias),
        ),
    )


def _mean_differences(copies: Copies) -> float:
    """The number of sites at which the typical sequences of two loci differ, averaged over the pairs."""
    rows = typical_rows(copies)
    counts = base_counts(copies.bases[rows])
    differing = int(np.sum(counts.sum(axis=0) ** 2 - (counts**2).sum(axis=0)))
    return differing / max(len(rows) * (len(rows) - 1), 1)


def _notes_on_searches(
    fragments: FragmentSearch, events: EventSearch, found: bool, one_per_locus: bool
) -> list[str]:
    notes = []
    if not found and (fragments.fragments or events.events):
        notes.append(
            "The tracts that are listed are too weak to show conversion. Real genes that have had none give "
            "such tracts too, because some stretches change faster than others."
        )
    if fragments.fragments and (stretches := fragments.foreign_stretches):
        named = [
            f"{each.sequence} at columns {each.first_column:,}-{each.last_column:,}" for each in stretches
        ]
        more = len(named) - _NAMED_STRETCHES
        notes.append(
            f"These stretches are unlike all other sequences: {'; '.join(named[:_NAMED_STRETCHES])}"
            f"{f'; and {more:,} more' if more > 0 else ''}. Check their alignment, since they can cause false "
            "fragments. The family’s p-value is the larger of those with and without them."
        )
    if fragments.fragments and not one_per_locus:
        notes.append("Shared fragments were sought between the most typical sequence of each locus.")
    if fragments.n_fragments > len(fragments.fragments):
        notes.append(
            f"The best {len(fragments.fragments):,} of {fragments.n_fragments:,} fragments are listed."
        )
    return notes


def _note_if_borderline(fragments: FragmentSearch, p_values: list[float], level: float) -> list[str]:
    """Warn if the answer hangs on the Monte Carlo error of the permutations."""
    if not fragments.fragments or fragments.p_value != min(p_values):
        return []
    p_value = len(p_values) * min(p_values)
    error = p_value / math.sqrt(fragments.fragments[0].p_value * fragments.permutations)
    if abs(p_value - level) > 2 * error:
        return []
    return [
        f"{BORDERLINE} Its p-value has a Monte Carlo error of {error:.1g}, so another seed could give the other answer."
    ]


def _notes_on_bias(events: EventSearch, bias: TractBias | None) -> list[str]:
    if bias is None and events.events:
        return [too_few_events(events.events)]
    if bias and bias.left_out_disagree:
        return [
            "The events that were left out of the bias, because their direction is in doubt, would give it the "
            "other sign."
        ]
    return []

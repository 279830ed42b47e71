"""The whole search of one alignment: tracts, their bias, a window of identity and the diversity of the loci."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Bytes
from ..conversion.copies import NO_SEQUENCES, alignment_of
from ..conversion.diversity import compare_loci
from ..conversion.fragments import LEAST_PERMUTATIONS, PERMUTATIONS
from ..conversion.limits import MAX_PERMUTATIONS, TooLargeError
from ..conversion.results import Conversion
from ..conversion.search import find_conversion
from ..conversion.windows import IdentityWindows, sliding_identity
from ..data import select_sites
from ..data.alphabet import GAP
from ..data.names import NameIndex, named, quoted
from ..data.sites.neutral import CHOICE_NAMES
from ..data.types import Alignment, Sites
from ..errors import InputError
from ..monitor import Monitor
from ..report.concerns import plain_warnings
from ..settings import Settings
from ..theory.checks import check_count
from .results import Member, Searched, Tracts, search_settings


def find_tracts(
    alignment: Alignment,
    settings: Settings | None = None,
    *,
    permutations: int = PERMUTATIONS,
    pair: tuple[str, str] | None = None,
    window: int | None = None,
    monitor: Monitor | None = None,
) -> Tracts:
    """Find where the copies of a gene family have converted each other, and whether that favoured GC.

    Three or more loci are searched for shared fragments by Sawyer's test. Loci with several individuals or
    species are also searched for events, which have a donor and a direction. Finding no tract is not evidence
    that there is no conversion.

    Parameters
    ----------
    alignment : Alignment
        The family's sequences.
    settings : Settings, optional
        Their sites, loci, confidence level and seed. The other settings play no part.
    permutations : int
        For the shared fragments, from 100 to 1,000,000.
    pair : tuple of two str, optional
        The loci, or the sequences, whose identity is given in a sliding window. The default is the pair with
        the strongest tract, or else the first two.
    window : int, optional
        The width of that window, in sites. The default suits the length of the alignment.
    monitor : Monitor, optional
        Receives progress, and can cancel the work.

    Returns
    -------
    Tracts
        The tracts, their bias, the window of identity and the diversity of the loci.

    Raises
    ------
    InputError
        If the data are a table of counts or too large to search, or an argument is outside its range.

    Examples
    --------
    >>> import paraconv
    >>> text = ">a\\nACGTTGCAAGGCTA\\n>b\\nACGTTGCAAGGTTA\\n"
    >>> tracts = find_tracts(paraconv.data.read_text(text, "two genes"), paraconv.Settings(sites="all"))
    >>> tracts.conversion.conversion_found, tracts.conversion.p_value
    (False, None)
    >>> round(tracts.identity.overall, 2)
    0.93
    """
    if not isinstance(alignment, Alignment):
        raise InputError(NO_SEQUENCES)
    monitor = monitor or Monitor()
    sites = select_sites(alignment, search_settings(settings or Settings()), monitor=monitor.part(0, 0.05))
    return search_sites(
        sites, permutations=permutations, pair=pair, window=window, monitor=monitor.part(0.05, 1)
    )


def search_sites(
    sites: Sites,
    *,
    permutations: int = PERMUTATIONS,
    pair: Sequence[str] | None = None,
    window: int | None = None,
    quick: bool = False,
    monitor: Monitor,
) -> Tracts:
    """`find_tracts` for sites that have been chosen. `quick` is as in `find_conversion`."""
    alignment = alignment_of(sites)
    check_count("number of permutations", permutations, LEAST_PERMUTATIONS, MAX_PERMUTATIONS)
    # A mistake in these must not cost the time of the search.
    if window is not None:
        check_count("width of the window", window, 1, len(sites.columns))
    identity = identity_of(sites, pair, window, monitor.quiet()) if pair else None
    conversion = find_conversion(sites, permutations=permutations, quick=quick, monitor=monitor.part(0, 0.9))
    warnings = plain_warnings([*alignment.warnings, *sites.warnings], sites.concerns)
    try:
        diversity = compare_loci(sites, monitor=monitor.part(0.9, 1, "Comparing the loci"))
    except TooLargeError as error:
        diversity = ()
        warnings.append(f"There is no table of diversity. {error}")
    members = _members(sites, conversion)
    return Tracts(
        source=alignment.source,
        settings=search_settings(sites.settings),
        conversion=conversion,
        identity=identity or identity_of(sites, _first_pair(members, conversion), window, monitor.quiet()),
        diversity=diversity,
        searched=Searched(
            members=members,
            n_columns=alignment.bases.shape[1],
            n_sites=len(sites.columns),
            site_choice=CHOICE_NAMES[sites.choice],
            permutations=int(permutations),
            concerns=tuple(concern.message for concern in sites.concerns),
        ),
        warnings=tuple(warnings),
    )


def with_identity(
    tracts: Tracts, sites: Sites, pair: Sequence[str], window: int | None, monitor: Monitor
) -> Tracts:
    """The same search with the window of identity of another pair, or of another width."""
    return replace(tracts, identity=identity_of(sites, pair, window, monitor))


def identity_of(sites: Sites, pair: Sequence[str], window: int | None, monitor: Monitor) -> IdentityWindows:
    """The names are those of two loci, or of two sequences. A sequence may be named by its first word."""
    if isinstance(pair, str) or len(pair) != 2:
        raise InputError("A window of identity compares two loci or two sequences. Give two names.")
    of_loci = set(pair) <= set(sites.loci)
    names = list(pair)
    if not of_loci:
        index = NameIndex(alignment_of(sites).names)
        for place, name in enumerate(pair):
            if not index.matches(name):
                raise InputError(
                    f"The pair for the window of identity must be two loci or two sequences, and there is no "
                    f"sequence {quoted(name)}. The loci are {named(sites.loci)}."
                )
            names[place] = index.find(name)
    if names[0] == names[1]:
        raise InputError(f"{quoted(names[0])} would be compared with itself. Choose two different ones.")
    return sliding_identity(sites, names[0], names[1], of_loci=of_loci, width=window, monitor=monitor)


def _first_pair(members: Sequence[Member], conversion: Conversion) -> Sequence[str]:
    if conversion.events:
        strongest = min(conversion.events, key=lambda event: event.p_value)
        return strongest.acceptor, strongest.donors[0]
    if conversion.fragments:
        return conversion.fragments[0].sequences
    loci = list(dict.fromkeys(each.locus for each in members))
    return loci[:2] if len(loci) > 1 else [each.name for each in members[:2]]


def _members(sites: Sites, conversion: Conversion) -> tuple[Member, ...]:
    alignment = alignment_of(sites)
    with_tracts = {name for each in conversion.events for name in each.carriers}
    with_tracts |= {name for each in conversion.fragments for name in each.sequences}
    return tuple(
        Member(name, sites.loci[locus], _gaps(bases) if name in with_tracts else ())
        for name, bases, locus in zip(alignment.names, alignment.bases, sites.sequence_locus, strict=True)
        if locus >= 0
    )


def _gaps(bases: Bytes) -> tuple[tuple[int, int], ...]:
    edges = np.flatnonzero(np.diff(bases == GAP, prepend=False, append=False)).reshape(-1, 2)
    return tuple((start + 1, stop) for start, stop in edges.tolist())

"""The conversion tracts of a family in several species, with the species as the individuals of each locus."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..conversion.bias import tract_bias
from ..conversion.results import TractBias
from ..data import select_sites
from ..data.names import counted
from ..data.types import Alignment
from ..monitor import Monitor
from ..report import tracts as wording
from ..report.document import Aside, Picture, Section, Table
from ..report.numbers import bare_p
from ..tracts.finding import search_sites
from ..tracts.results import Tracts
from .design import Design, place_copies
from .results import SpeciesFit, SpeciesSettings

HOW_SEARCHED = (
    "Tracts were sought in each alignment on its own, with the species as the individuals of each locus and "
    "without the outgroup. They use neither the tree nor the model, and play no part in the verdict."
)
_MOST_FIGURES = 6


def species_tracts(
    alignments: Sequence[Alignment], settings: SpeciesSettings, design: Design, monitor: Monitor
) -> tuple[Tracts | None, ...]:
    """One search for each alignment, or None for one that has a single locus outside the outgroup."""
    # The outgroup's one gene belongs to none of the loci, so it can be neither an acceptor nor a donor.
    inside = set(design.tree.species) - {design.outgroup}
    found: list[Tracts | None] = []
    for alignment, copies in zip(alignments, place_copies(alignments, settings), strict=True):
        loci = {copy.name: copy.locus for copy in copies if copy.species in inside}
        if len(set(loci.values())) < 2:
            found.append(None)
            continue
        left_out = tuple(name for name in alignment.names if name not in loci)
        chosen = replace(settings.shared(), loci=tuple(loci.items()), excluded=left_out)
        sites = select_sites(alignment, chosen, monitor=monitor.quiet())
        found.append(search_sites(sites, quick=True, monitor=monitor.quiet()))
    return tuple(found)


def pooled_bias(fit: SpeciesFit) -> TractBias | None:
    events = (each.conversion.events for each in fit.tracts if each)
    return tract_bias(*events, confidence=fit.settings.confidence)


def joined_summary(fit: SpeciesFit) -> str:
    """What the tracts of several alignments show together."""
    p_values = [
        each.conversion.p_value for each in fit.tracts if each and each.conversion.p_value is not None
    ]
    if not p_values:
        return f"None of the {len(fit.tracts):,} alignments can be tested for tracts."
    level = fit.settings.shared().significance_level
    alone, adjusted = (sum(p_value * tests < level for p_value in p_values) for tests in (1, len(p_values)))
    text = f"Tracts show conversion in {alone:,} of {counted(len(p_values), 'tested alignment')}"
    if alone and len(p_values) > 1:
        text += f", and in {adjusted:,} after a Bonferroni correction"
    bias = wording.bias_sentence(pooled_bias(fit), "Pooled, their events")
    return f"{text}. {bias}".strip()


def tract_sections(fit: SpeciesFit) -> list[Section]:
    searches = [each for each in fit.tracts if each]
    if not searches:
        return []
    if len(fit.tracts) == 1:
        conversion = searches[0].conversion
        details = wording.tract_sections(conversion, searches[0].searched.locus_of)
        words = " ".join((wording.headline(conversion), wording.explanation(conversion)))
        return [
            Section("Conversion tracts", [words, Aside(" ".join((HOW_SEARCHED, *conversion.notes)))]),
            *details,
        ]
    rows, details = [("Alignment", "Events", "Shared fragments", "p")], []
    for each in searches:
        conversion, name = each.conversion, each.source.name
        p_value = "not tested" if conversion.p_value is None else bare_p(conversion.p_value)
        rows.append((name, f"{len(conversion.events):,}", f"{len(conversion.fragments):,}", p_value))
        own = wording.tract_sections(conversion, each.searched.locus_of, f" in {name}")
        details += [section._replace(place="folded") for section in own]
    remarks = Aside(f"{HOW_SEARCHED} {wording.NO_EVIDENCE}")
    return [Section("Conversion tracts", [joined_summary(fit), Table(rows), remarks]), *details]


def tract_pictures(fit: SpeciesFit) -> list[Picture]:
    """Those of the alignments with the strongest tracts."""
    searches = sorted((each for each in fit.tracts if each), key=lambda each: each.conversion.p_value or 1)
    pictures = [
        picture
        for each in searches
        for picture in wording.tract_pictures(
            each.conversion, each.searched.locus_of, each.searched.n_columns, f" in {each.source.name}"
        )
        if picture.in_report
    ]
    return pictures[:_MOST_FIGURES]


def tracts_record(fit: SpeciesFit) -> dict[str, Any]:
    bias = pooled_bias(fit)
    return {
        "tracts": [
            {"input": each.source.name, **wording.conversion_record(each.conversion)}
            for each in fit.tracts
            if each
        ],
        "tract_bias": wording.bias_record(bias) if bias else None,
    }

"""A comparison of strains in words and table cells, as the window, the command line and the report show it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ..batch import display as batch_display
from ..batch.table import adjusted_verdict, screen_of
from ..conversion.bias import LEAST_EVENTS, usable_events
from ..conversion.events import LEAST_SEQUENCES
from ..conversion.results import Event
from ..data.names import counted, listing
from ..data.sites.neutral import CLASS_NAMES
from ..genome import display as scan_display
from ..genome.results import GeneFamily, coding_sites, controls_in
from ..inference.results import conversion_p_value
from ..report.numbers import bare_p, format_p
from ..report.tracts import bias_sentence
from ..report.verdict_tables import short_conversion, short_verdict
from ..settings import Settings
from .donors import donors_absent
from .pooling import pooled_events, rests_on
from .results import Diversity, StrainFamily, Strains

HEADER = ("Family", "Product", "Loci", "Events", "Conversion", "Bias", "Notes")
EVENT_HEADER = ("Acceptor", "Donor", "Place", "Sites", "To GC", "To AT", "p", "Carriers")
TOO_FEW_LOCI = "Fewer than two loci could be assigned, so this family was not analysed."
_ONLY_FRAGMENTS = "The evidence of conversion is from shared fragments, which do not show the donor."
CAVEATS = (
    "Only whole genes that are annotated are compared. Conversion between genes that share only a stretch, or from "
    "a pseudogene, is not searched for.",
    "A strain may also have taken a stretch from the paralog of another strain. That looks like conversion within "
    "one genome.",
    scan_display.MAY_BE_CHANCE,
)
SELECTIONS: dict[str, Callable[[GeneFamily], bool]] = {
    **scan_display.SELECTIONS,
    "With events": lambda family: isinstance(family, StrainFamily) and bool(family.events),
    "With unassigned copies": lambda family: isinstance(family, StrainFamily) and bool(n_unassigned(family)),
}


def n_unassigned(family: StrainFamily) -> int:
    """Count the copies that have no locus."""
    return sum(not copy.locus for copy in family.strain_copies)


def is_analysed(family: StrainFamily) -> bool:
    """Tell whether the family has the two loci that an analysis needs."""
    return len(family.loci) > 1


def was_searched(family: StrainFamily) -> bool:
    """Tell whether events were sought, which takes three strains at a locus and enough variable sites."""
    conversion = family.row.verdict.conversion if family.row.verdict else None
    return conversion is not None and conversion.event_search.p_value is not None


def settings_to_open(strains: Strains, family: StrainFamily) -> Settings:
    """Return the settings of a family's fit, with its standing among the other families."""
    rows = (each.row for each in strains.families)
    screen = screen_of(scan_display.row_of(family), rows, f"the comparison of {strains.name}")
    return replace(strains.settings_of(family), screen=screen)


def by_evidence(strains: Strains) -> list[StrainFamily]:
    """Put the families with conversion first, by their events, and those that were not analysed last."""

    def rank(family: StrainFamily) -> tuple[bool, bool, bool, int, float]:
        p_value = conversion_p_value(family.row.verdict)
        converts = batch_display.converts(family.row)
        return (
            not family.aligned,
            not converts,
            converts and family.mobile,
            -len(family.events),
            2 if p_value is None else p_value,
        )

    return sorted(strains.families, key=rank)


def _marks(family: StrainFamily) -> list[str]:
    marks = ["mobile"] * family.mobile + [mark for mark in scan_display.marks(family) if mark != "mobile"]
    if donors_absent(family):
        marks.append("donor absent")
    if number := n_unassigned(family):
        marks.append(f"{number:,} unassigned")
    if any(copy.locus != copy.found_locus for copy in family.strain_copies):
        marks.append("corrected")
    return marks


def cells(family: StrainFamily) -> list[str]:
    """Return a family's row under `HEADER`."""
    verdict = adjusted_verdict(scan_display.row_of(family))
    if verdict is None or not is_analysed(family):
        answers = ["", "failed" if family.row.error else "too few loci", ""]
    else:
        answers = [
            f"{len(family.events):,}" if was_searched(family) else "",
            short_conversion(verdict),
            short_verdict(verdict),
        ]
    return [family.name, family.product, f"{len(family.loci):,}", *answers, ", ".join(_marks(family))]


def sort_keys(family: StrainFamily) -> list[str | float | None]:
    """Return a key for each of `cells`, or None where there is no value."""
    text, verdict = [cell.casefold() or None for cell in cells(family)], family.row.verdict
    n_events = len(family.events) if text[3] else None
    return [
        *text[:2],
        len(family.loci),
        n_events,
        conversion_p_value(verdict),
        verdict.p_value if verdict else None,
        text[-1],
    ]


def searchable(family: StrainFamily) -> str:
    """Return the text that the filter looks in, which has the locus tags of all strains."""
    genes = dict.fromkeys(word for copy in family.strain_copies for word in (copy.gene, copy.symbol))
    return " ".join([*cells(family), *genes]).casefold()


def remarks(family: StrainFamily) -> list[str]:
    """List what to keep in mind about a family, with the reasons why copies have no locus."""
    reasons = Counter(
        copy.reason if not copy.found_locus else "You left it out."
        for copy in family.strain_copies
        if not copy.locus
    )
    n_doubtful = len(family.events) - len(family.supported_events)
    doubt = (
        f"Not pooled: {counted(n_doubtful, 'event')} whose donor locus is absent from the carriers, or from the "
        "unconverted strain with which they were compared."
    )
    conversion = family.row.verdict.conversion if family.row.verdict else None
    only_fragments = conversion and conversion.conversion_found and not family.events
    return [
        *([] if is_analysed(family) else [TOO_FEW_LOCI]),
        *([_ONLY_FRAGMENTS] if only_fragments else []),
        *([doubt] if n_doubtful else []),
        *(f"Unassigned ({number:,}): {reason}" for reason, number in reasons.most_common()),
        *scan_display.remarks(family),
    ]


def paragraphs(family: StrainFamily, most_loci: int) -> list[str]:
    """Describe a family for a narrow column."""
    row = scan_display.row_of(family)
    facts = [family.product, batch_display.conversion_sentence(row), batch_display.bias_sentence(row)]
    loci = f"Loci: {listing([locus.title for locus in family.loci], most_loci)}." if family.loci else ""
    return list(filter(None, ["\n".join(filter(None, facts)), loci, *remarks(family)]))


def carriers_of(event: Event, family: StrainFamily) -> list[str]:
    """Return the names of the strains that carry an event."""
    names = set(event.carriers)
    return [copy.strain for copy in family.strain_copies if copy.name in names]


def event_cells(family: StrainFamily) -> list[list[str]]:
    """Return a row under `EVENT_HEADER` for each event."""
    titles = {locus.name: locus.symbol or locus.name for locus in family.loci}
    if len(set(titles.values())) < len(titles):
        titles = {name: name for name in titles}
    return [
        [
            titles[event.acceptor],
            " or ".join(titles[donor] for donor in event.donors),
            str(place or f"columns {event.first_column:,}–{event.last_column:,}"),
            *(f"{number:,}" for number in (event.n_sites, event.to_gc, event.to_at)),
            bare_p(event.p_value),
            carriers_of(event, family)[0] if len(event.carriers) == 1 else f"{len(event.carriers):,} strains",
        ]
        for event, place in zip(family.events, family.event_places, strict=True)
    ]


def conclusion(strains: Strains) -> str:
    """Say how many events there are, and how many families convert or have a bias."""
    if not strains.families:
        return scan_display.conclusion(strains)
    text = f"In {strains.n_strains:,} strains, {_events_found(strains)}"
    rows = [family.row for family in strains.families]
    text += f" {batch_display.discoveries(rows, strains.settings.significance_level)}"
    if n_mobile := sum(family.mobile and batch_display.converts(family.row) for family in strains.families):
        text += f" Mobile elements make up {n_mobile:,} of those with conversion."
    if n_failed := sum(bool(row.error) for row in rows):
        text += f" {n_failed:,} could not be fitted."
    return text


def _events_found(strains: Strains) -> str:
    n_searched = sum(map(was_searched, strains.families))
    if not n_searched:
        reason = " That needs three or more strains." if len(strains.strains) < LEAST_SEQUENCES else ""
        return f"no family could be searched for conversion events.{reason}"
    searched = _families(n_searched) + (
        " that could be searched" if n_searched < len(strains.families) else ""
    )
    numbers = [len(family.events) for family in strains.families if family.events]
    if not numbers:
        return f"no conversion event was found in {searched}."
    verb = "was" if sum(numbers) == 1 else "were"
    return f"{counted(sum(numbers), 'event')} {verb} found in {len(numbers):,} of {searched}."


def _families(number: int) -> str:
    return counted(number, "family", "families")


def pooled_sentence(strains: Strains) -> str:
    """Give the bias of the species, and say whether it rests on one family."""
    bias = strains.tract_bias
    if bias is None:
        n_events = sum(len(usable_events(each)) for each in pooled_events(strains.families).values())
        return (
            f"A pooled bias needs {LEAST_EVENTS} events with a clear direction and donor, outside mobile "
            f"elements, but there {'is' if n_events == 1 else 'are'} {f'only {n_events}' if n_events else 'none'}."
        )
    opening = f"Pooled over {_families(len(strains.influences))}, {bias.n_events:,} events"
    if not bias.favours:
        bias = replace(bias, left_out_disagree=False)  # the sign of no bias means nothing
    text = bias_sentence(bias, opening)
    if main := rests_on(strains):
        others = (
            f"b is {main.without.b:.2f} ({format_p(main.without.p_value)})"
            if main.without
            else "too few remain"
        )
        return (
            f"{text} This rests on {main.family}, with {main.n_events:,} of the events: without it, {others}."
        )
    values = [each.without.b for each in strains.influences if each.without]
    if len(values) < len(strains.influences):
        return f"{text} There are too few events to leave out each family in turn."
    return f"{text} Without any one family, b is from {min(values):.2f} to {max(values):.2f}."


def main_diversity(strains: Strains) -> Diversity | None:
    """Return the diversity of the main genome at the sites that protein-coding families use."""
    sites = coding_sites(strains.settings)
    return next(
        (each for each in strains.diversities if (each.compartment, each.sites) == ("main genome", sites)),
        None,
    )


def sources_sentence(strains: Strains) -> str:
    """Say where the controls, the neutral GC content and θ come from."""
    return f"{_controls_sentence(strains)} {_theta_sentence(strains)}"


def _controls_sentence(strains: Strains) -> str:
    controls, sites = controls_in(strains, "main genome"), coding_sites(strains.settings)
    text, measured = "There are too few single-copy genes for controls", ""
    if controls and (spread := controls.at(sites)):
        text = f"The controls are {spread.n_genes:,} genes ({controls.name})"
        measured = f", whose {CLASS_NAMES[sites]} give a neutral GC content π of {spread.mean_gc:.1%}"
    given = strains.settings.neutral_gc
    if given == Settings.neutral_gc:
        return f"{text}{measured}."
    how = "estimated for each family" if given is None else f"set to {given:.1%}"
    return f"{text}. The neutral GC content π was {how}."


def _theta_sentence(strains: Strains) -> str:
    if strains.settings.theta:
        return f"The mutation rate θ was set to {strains.settings.theta:g}."
    found, sites = main_diversity(strains), CLASS_NAMES[coding_sites(strains.settings)]
    if found is None:
        return "There are no single-copy protein-coding genes from which to estimate θ."
    if not found.diversity:
        return f"The single-copy genes show no AT/GC variation between the strains at {sites}, so they give no θ."
    outcome = f"gives θ = {found.theta:.3g}" if found.theta else "is too high to give an estimate of θ"
    return (
        f"The AT/GC diversity of {found.n_genes:,} single-copy genes at {sites} is {found.diversity:.2g}, "
        f"which {outcome}."
    )


def methods_paragraph(strains: Strains) -> str:
    """Describe the methods for a paper."""
    if strains.vcf:
        loci = (
            "The copies in the reference genome were taken as the loci, and each sample’s variants were applied to "
            "them, without insertions. Unphased heterozygous and filtered calls were treated as missing."
        )
    else:
        loci = (
            "Families were found in each genome, and genes were matched between genomes at the same identity. Copies "
            "were assigned to loci by the nearest single-copy gene on each side, and left out if these disagreed or "
            "were missing. Each copy was aligned to a typical sequence of its locus, without its insertions."
        )
    corrections = f"The authors changed the locus of {len(strains.corrections):,} of the copies."
    sentences = [
        loci,
        corrections if strains.corrections else "",
        scan_display.methods_paragraph(strains),
        "The events of all families other than mobile elements were pooled into one estimate of b, if the donor locus "
        "was present both in a carrier and in the unconverted strain with which the carriers were compared. The "
        "estimate was repeated without each family in turn.",
        sources_sentence(strains),
    ]
    return " ".join(filter(None, sentences))

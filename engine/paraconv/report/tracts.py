"""Conversion tracts in words, tables and JSON, for the reports of tracts, of fits and of species."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..conversion.bias import BLOCK_COLUMNS, too_few_events
from ..conversion.results import BORDERLINE, Conversion, Event, Fragment, TractBias
from ..data.names import counted, listing, short_names
from ..model import status_in_words
from ..plots.tract_map import Tract, map_tracts
from ..settings import Settings, is_same_test
from .document import Aside, Picture, Section, Table
from .numbers import bare_p, format_level, format_p

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plots.style import Theme

NO_EVIDENCE = (
    "Finding no tract is not evidence that there is no conversion. A tract shows only where the copies "
    "differed, and frequent conversion leaves them too alike."
)
CAVEATS = (
    NO_EVIDENCE,
    "A conversion that changed only one or two bases looks like mutation. Later mutations and patchy repair "
    "break a tract into pieces, so old and patchy tracts are often missed.",
    "A donor that was not sampled cannot be named, and among similar copies the wrong one may be named.",
    "Reads that were assembled into the wrong paralog, PCR chimeras, unequal crossing over and sequences that "
    "were assigned to the wrong locus all look like conversion.",
)
BIAS_MEANING = (
    "The bias b runs from −1 (always to AT) to 1 (always to GC). It compares the changes in each event with "
    "those that a tract as long would have made elsewhere between the same two loci, so it needs no neutral GC "
    "content and no control genes."
)
BIAS_CAVEATS = (
    "Only events whose old bases are the commonest at their locus are used. The others are in doubt, because "
    "they may be mutations read backwards.",
    f"Events within the same {BLOCK_COLUMNS} columns are not taken to be independent, so hotspots widen the "
    "interval.",
    "Short tracts are missed, which can bring the estimate a little closer to 0. Selection among converted "
    "genes can mimic a bias.",
)
EVENTS_MEANING = (
    "In an event, a stretch of the acceptor locus took the bases of the donor. The minimum extent runs from the "
    "first to the last changed base, and the maximum extent to the nearest bases that were not converted."
)
FRAGMENTS_MEANING = (
    "A shared fragment is a stretch over which two copies are identical for longer than chance allows. It does "
    "not tell which of them was the donor."
)
_ROWS_IN_SUMMARY = 15


class Listing(NamedTuple):
    """A table for people to read, with the value by which each cell sorts."""

    header: Sequence[str]
    cells: list[list[str]]
    keys: list[list[Any]]

    @classmethod
    def of(cls, header: Sequence[str], rows: Sequence[Sequence[tuple[str, Any]]]) -> Listing:
        return cls(
            header, [[text for text, _ in row] for row in rows], [[key for _, key in row] for row in rows]
        )


def headline(conversion: Conversion) -> str:
    if conversion.p_value is None:
        return "These data cannot be tested for conversion tracts."
    if conversion.conversion_found:
        return f"Tracts show that these copies convert each other ({format_p(conversion.p_value)})."
    if conversion.events or conversion.fragments:
        return f"The tracts are too weak to show conversion ({format_p(conversion.p_value)})."
    return f"No conversion tract was found ({format_p(conversion.p_value)})."


def screen_warning(conversion: Conversion, settings: Settings) -> str:
    """Warn if the scan or batch that the family came from did not accept these tracts as conversion."""
    screen = settings.screen
    if not (screen and conversion.conversion_found):
        return ""
    if screen.conversion_p_value is None:
        return f"For this family, {screen.name} could not tell whether there is conversion. See the notes."
    adjusted = screen.conversion_adjusted_p_value
    same_test = is_same_test(conversion.p_value, screen.conversion_p_value)
    if not same_test or adjusted is None or adjusted < settings.significance_level:
        return ""
    return f"Among the many families in {screen.name}, these tracts may be chance (adjusted {format_p(adjusted)})."


def explanation(conversion: Conversion) -> str:
    """What was found or, if that is too little, what may be concluded from it."""
    if conversion.p_value is None:
        return f"{conversion.untested} This is not evidence that there is no conversion."
    if conversion.conversion_found:
        doubts = [note for note in conversion.notes if note.startswith(BORDERLINE)]
        return " ".join(
            filter(None, (f"There {_found(conversion)}.", bias_sentence(conversion.bias), *doubts))
        )
    if conversion.few_sites_vary:
        return (
            f"{NO_EVIDENCE} Few sites vary here: two copies differ at {conversion.mean_differences:.1f} of "
            "them on average."
        )
    return NO_EVIDENCE


def _found(conversion: Conversion) -> str:
    n_events, n_fragments = len(conversion.events), conversion.fragment_search.n_fragments
    parts = [f"{counted(n_events, 'event')} with a donor"] if n_events else []
    parts += [counted(n_fragments, "shared fragment")] if n_fragments else []
    return f"{'is' if (n_events or n_fragments) == 1 else 'are'} {listing(parts)}"


def bias_sentence(bias: TractBias | None, subject: str = "The events") -> str:
    if bias is None:
        return ""
    answer = f"favour {bias.favours}" if bias.favours else "show no clear bias towards GC or AT"
    doubt = " The events that were left out would give the other sign." if bias.left_out_disagree else ""
    if not bias.determined:
        return (
            f"{subject} {answer}: b is {status_in_words('not identified')} ({format_p(bias.p_value)}).{doubt}"
        )
    return (
        f"{subject} {answer}: b = {_b_text(bias.b)} ({format_level(bias.confidence)} interval "
        f"{_interval_text(bias)}; {format_p(bias.p_value)}).{doubt}"
    )


def why_no_bias(conversion: Conversion) -> str:
    if conversion.event_search.p_value is None:
        return f"The bias is measured from events with a known donor. {conversion.event_search.untested}"
    return too_few_events(conversion.events)


def _b_text(b: float) -> str:
    return f"{b:.0f}, {status_in_words('on a bound')}" if abs(b) == 1 else f"{round(b, 2) + 0.0:.2f}"


def _interval_text(bias: TractBias) -> str:
    low, high = bias.interval
    if low == -1:
        return "any value" if high == 1 else f"up to {high:.2f}, with no lower limit"
    return f"from {low:.2f}, with no upper limit" if high == 1 else f"{low:.2f} to {high:.2f}"


def bias_rows(bias: TractBias) -> list[tuple[str, str]]:
    rows = [
        ("Quantity", "Value"),
        ("Bias b", _b_text(bias.b) if bias.determined else status_in_words("not identified")),
        (f"{format_level(bias.confidence)} interval", _interval_text(bias)),
        ("p-value for b = 0", bare_p(bias.p_value)),
        (
            "Events used",
            f"{bias.n_events:,}, in {counted(bias.n_blocks, 'block')} of {BLOCK_COLUMNS} columns",
        ),
        ("Their changes", f"{bias.to_gc:,} to GC and {bias.to_at:,} to AT"),
        (
            "Net gain of GC",
            f"{bias.to_gc - bias.to_at:,}, where {bias.expected_gain:,.1f} is expected without bias",
        ),
    ]
    if bias.b_left_out is not None:
        rows.append(
            ("Events left out", f"{bias.n_left_out:,}, which alone give b = {_b_text(bias.b_left_out)}")
        )
        rows.append(("b from all events", _b_text(bias.b_all_events)))
    return rows


def tract_listing(tracts: Sequence[Tract], locus_of: Mapping[str, str]) -> Listing:
    """The table of events, or of fragments."""
    sequences, loci = short_names(locus_of), short_names(locus_of.values())

    def columns(first: int, last: int) -> tuple[str, Any]:
        return f"{first}–{last}", (first, last)

    def number(value: int) -> tuple[str, Any]:
        return f"{value:,}", value

    def word(text: str) -> tuple[str, Any]:
        return text, text.casefold()

    if events := [each for each in tracts if isinstance(each, Event)]:
        return Listing.of(
            ("Acceptor", "Donor", "Min. extent", "Maximum", "Sites", "To GC", "To AT", "p", "Direction", "Carriers"),
            [
                [
                    word(loci[each.acceptor]),
                    word(" or ".join(loci[donor] for donor in each.donors)),
                    columns(each.first_column, each.last_column),
                    columns(each.outer_first_column, each.outer_last_column),
                    *map(number, (each.n_sites, each.to_gc, each.to_at)),
                    (bare_p(each.p_value), each.p_value),
                    word("trusted" if each.from_consensus else "in doubt"),
                    number(len(each.carriers)),
                ]
                for each in events
            ],
        )  # fmt: skip
    return Listing.of(
        ("Sequence", "Shared with", "Columns", "Length", "Variable sites", "p"),
        [
            [
                *(word(sequences[name]) for name in each.sequences),
                columns(each.first_column, each.last_column),
                *map(number, (each.last_column - each.first_column + 1, each.n_sites)),
                (bare_p(each.p_value), each.p_value),
            ]
            for each in tracts
            if isinstance(each, Fragment)
        ],
    )


def describe_tract(tract: Tract, labels: Mapping[str, str]) -> str:
    """One line, such as the window shows under the pointer. `labels` has the short form of each name."""
    where = f"columns {tract.first_column:,}–{tract.last_column:,}"
    if isinstance(tract, Fragment):
        return f"{labels[tract.sequences[0]]} and {labels[tract.sequences[1]]} share {where}"
    donors = " or ".join(labels[donor] for donor in tract.donors)
    carriers = listing([labels[name] for name in tract.carriers], 2)
    return f"{labels[tract.acceptor]} took {where} from {donors}, in {carriers}"


def tract_sections(conversion: Conversion, locus_of: Mapping[str, str], suffix: str = "") -> list[Section]:
    """The bias and the strongest tracts, with the full lists folded away. `suffix` ends each heading."""
    sections = []
    if bias := conversion.bias:
        remarks = Aside(" ".join((BIAS_MEANING, *BIAS_CAVEATS)))
        sections.append(Section(f"The bias from events{suffix}", [Table(bias_rows(bias)), remarks]))
    for noun, meaning, tracts in (
        ("events", EVENTS_MEANING, conversion.events),
        ("shared fragments", FRAGMENTS_MEANING, conversion.fragments),
    ):
        header, cells, _ = tract_listing(tracts, locus_of)
        heading = noun.capitalize()
        if len(tracts) > _ROWS_IN_SUMMARY:
            sections.append(
                Section(f"All {len(tracts):,} {noun}{suffix}", [Table([header, *cells])], "folded")
            )
            heading = f"The {_ROWS_IN_SUMMARY} strongest of {len(tracts):,} {noun}"
            strongest = np.argsort([each.p_value for each in tracts], kind="stable")[:_ROWS_IN_SUMMARY]
            cells = [cells[place] for place in sorted(strongest)]
        if tracts:
            sections.append(Section(heading + suffix, [Table([header, *cells], 1), Aside(meaning)]))
    return sections


def tract_pictures(
    conversion: Conversion, locus_of: Mapping[str, str], n_columns: int | None = None, suffix: str = ""
) -> list[Picture]:
    """A figure of the events and one of the fragments. Only those that have any go into a report."""

    def draw(tracts: Sequence[Tract], theme: Theme) -> Figure:
        from ..plots.tracts import map_figure  # matplotlib is slow to load

        return map_figure(map_tracts(tracts, locus_of, n_columns), None, theme)

    ending = "" if n_columns else " The axis ends with the last tract."
    return [
        Picture(name, caption + ending, partial(draw, tracts), in_report=bool(tracts))
        for name, caption, tracts in (
            (
                "events",
                f"Conversion events{suffix} along the alignment. Each bar spans the columns that one event "
                "changed in the sequences that carry it, and its colour gives the donor locus.",
                conversion.events,
            ),
            (
                "fragments",
                f"Shared fragments{suffix} along the alignment. Each bar spans a stretch in which two sequences "
                "are significantly more alike than elsewhere, and its colour gives the locus of the other sequence.",
                conversion.fragments,
            ),
        )
    ]


def methods_sentences(conversion: Conversion) -> str:
    fragments, sentences = conversion.fragment_search, []
    if fragments.p_value is not None:
        sentences.append(
            f"Shared fragments were sought among {fragments.n_sequences:,} distinct sequences by the test of "
            f"Sawyer (1989), with {fragments.permutations:,} permutations of "
            f"{fragments.n_variable_sites:,} variable sites."
        )
    if conversion.event_search.p_value is not None:
        sentences.append(
            "Conversion events were sought along a minimum spanning tree of each locus’s sequences, as runs of "
            "three or more changes to the consensus of another locus."
        )
    if conversion.bias:
        sentences.append(
            "Their bias was estimated by maximum likelihood from the gain in GC of each event, given the gains "
            "at all places that its tract could have occupied, and tested by a score test over blocks of "
            f"{BLOCK_COLUMNS} "
            "columns."
        )
    if sentences:
        sentences.append("The family’s p-value was calibrated on single-copy orthologs.")
    return " ".join(sentences)


def event_record(event: Event) -> dict[str, Any]:
    """`donor` is one text even where `donors` tie."""
    record = {"acceptor": event.acceptor, "donor": " or ".join(event.donors), **vars(event)}
    del record["possible_gains"]
    return record | {"changes": [vars(change) for change in event.changes]}


def conversion_record(conversion: Conversion) -> dict[str, Any]:
    bias = conversion.bias
    return {
        "conversion_found": conversion.conversion_found,
        "p_value": conversion.p_value,
        "untested": conversion.untested or None,
        "few_sites_vary": conversion.few_sites_vary,
        "fragments": [asdict(each) for each in conversion.fragments],
        "events": [event_record(each) for each in conversion.events],
        "tract_bias": bias_record(bias) if bias else None,
        "notes": conversion.notes,
    }


def bias_record(bias: TractBias) -> dict[str, Any]:
    return asdict(bias) | {"favours": bias.favours}

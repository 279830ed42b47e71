"""A comparison of strains as a document."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from ..data.serial import encode
from ..files import PathLike
from ..genome.export import family_columns, scan_provenance, scan_record, write_families
from ..monitor import Monitor
from ..report.document import Aside, DataRows, Document, Picture, Section, Table, with_provenance
from ..report.numbers import bare_p
from ..report.tracts import (
    BIAS_CAVEATS,
    BIAS_MEANING,
    EVENTS_MEANING,
    NO_EVIDENCE,
    bias_record,
    bias_rows,
    event_record,
)
from ..report.writer import MAIN, write
from . import display
from .aligning import bare_copy, place_of
from .corrections import COLUMNS
from .donors import donors_absent
from .pooling import rests_on
from .results import StrainCopy, StrainFamily, Strains

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plots.style import Theme

_EVENT_COLUMNS = (
    "acceptor", "donor", "sequence", "start", "end", "first_column", "last_column", "outer_first_column",
    "outer_last_column", "n_sites", "to_gc", "to_at", "p_value", "from_consensus", "donor_present",
    "converted", "converted_place",
)  # fmt: skip
_MOST_LISTED = 50  # unassigned copies of one family, in a report
_FAMILIES_DRAWN = 3


def _event_records(family: StrainFamily) -> Iterator[dict[str, Any]]:
    """Strains stand for the sequences, since each has at most one copy at the acceptor."""
    copies, supported = {copy.name: copy for copy in family.assigned}, family.supported_events
    for event, place in zip(family.events, family.event_places, strict=True):
        own = place_of(event, family, copies[event.converted])
        yield event_record(event) | {
            "carriers": [copies[name].strain for name in event.carriers],
            "unconverted": copies[event.unconverted].strain,
            "converted": copies[event.converted].strain,
            "donor_present": event in supported,
            "converted_place": own and str(own),
            **(asdict(place) if place else dict.fromkeys(("sequence", "start", "end"))),
        }


def _counts(family: StrainFamily) -> dict[str, Any]:
    counts = {
        "n_loci": len(family.loci),
        "n_events": len(family.events),
        "n_unassigned": display.n_unassigned(family),
        "donors_absent": donors_absent(family),
    }
    return counts if display.is_analysed(family) else counts | {"status": "too few loci"}


def _reason(copy: StrainCopy) -> str:
    return copy.reason or "It was left out by a correction."


def _family_record(family: StrainFamily) -> dict[str, Any]:
    at_locus = defaultdict(list)
    for copy in family.assigned:
        at_locus[copy.locus].append({"strain": copy.strain, "gene": copy.gene})
    conversion = family.row.verdict and family.row.verdict.conversion
    return _counts(family) | {
        "locus_names": [locus.name for locus in family.loci],
        "loci": [at_locus[locus.name] for locus in family.loci],
        "unassigned": [
            {"strain": copy.strain, "gene": copy.gene, "reason": _reason(copy)}
            for copy in family.strain_copies
            if not copy.locus
        ],
        "events": list(_event_records(family)),
        "tract_bias": bias_record(conversion.bias) if conversion and conversion.bias else None,
    }


def _provenance(strains: Strains) -> dict[str, Any]:
    return scan_provenance(strains) | {"corrections": json.loads(encode(strains.corrections))}


def strains_record(strains: Strains) -> dict[str, Any]:
    """Return a scan's JSON, with the loci and events of each family and the pooled bias."""
    record, main = scan_record(strains), rests_on(strains)
    pooled = strains.tract_bias and bias_record(strains.tract_bias) | {
        "rests_on": main and main.family,
        "families": [
            {
                "family": each.family,
                "n_events": each.n_events,
                "without": each.without and bias_record(each.without),
            }
            for each in strains.influences
        ],
    }
    return record | {
        "format": "paraconv strains",
        "genome": strains.reference,
        "n_strains": strains.n_strains,
        "strains": list(strains.strains),
        "tract_bias": pooled,
        "diversity": list(map(asdict, strains.diversities)),
        "families": [
            row | _family_record(family)
            for row, family in zip(record["families"], strains.families, strict=True)
        ],
        "provenance": _provenance(strains),
    }


def _family_rows(strains: Strains) -> DataRows:
    rows = [family_columns(family) | _counts(family) for family in strains.families]
    return [list(rows[0]) if rows else ["family"], *(list(row.values()) for row in rows)]


def _event_rows(strains: Strains) -> DataRows:
    yield ["family", "mobile", *_EVENT_COLUMNS, "n_carriers", "carriers"]
    for family in strains.families:
        for event in _event_records(family):
            carriers = event["carriers"]
            yield [
                family.name,
                family.mobile,
                *map(event.get, _EVENT_COLUMNS),
                len(carriers),
                "; ".join(carriers),
            ]


def _copy_rows(strains: Strains) -> DataRows:
    """This table can be edited and read again as corrections."""
    yield ["family", *COLUMNS, "place", "found_locus", "reason"]
    for family in strains.families:
        for copy in family.strain_copies:
            place = str(copy.place or "")
            yield [family.name, copy.strain, copy.gene, copy.locus, place, copy.found_locus, copy.reason]


def _family_section(family: StrainFamily) -> Section:
    n_strains: dict[str, int] = defaultdict(int)
    for copy in family.assigned:
        n_strains[copy.locus] += 1
    unassigned = [(copy.strain, copy.gene, _reason(copy)) for copy in family.strain_copies if not copy.locus]
    tables = (
        (
            ("Locus", "Place", "Strains"),
            [(locus.title, str(locus.place or ""), f"{n_strains[locus.name]:,}") for locus in family.loci],
        ),
        (display.EVENT_HEADER, display.event_cells(family)),
        (("Strain", "Unassigned copy", "Reason"), unassigned[:_MOST_LISTED]),
    )
    parts = [*display.remarks(family), *(Table([header, *rows]) for header, rows in tables if rows)]
    if len(unassigned) > _MOST_LISTED:
        parts.append(
            f"Only the first {_MOST_LISTED} of the {len(unassigned):,} unassigned copies are listed. The exported "
            "table of copies has them all."
        )
    return Section(family.name, parts, "folded")  # type: ignore[arg-type]


def _bias_sections(strains: Strains) -> Iterator[Section]:
    if bias := strains.tract_bias:
        rows = [
            (each.family, f"{each.n_events:,}", *(("too few events", "") if not each.without else (
                f"{each.without.b:.2f}", bare_p(each.without.p_value)
            )))
            for each in strains.influences
        ]  # fmt: skip
        without = Table([("Family", "Events used", "b without it", "p without it"), *rows])
        remarks = Aside(" ".join((BIAS_MEANING, *BIAS_CAVEATS)))
        yield Section("The pooled bias", [Table(bias_rows(bias)), without, remarks], "appendix")


def _pictures(strains: Strains, families: list[StrainFamily]) -> Iterator[Picture]:
    def draw(name: str, family: StrainFamily | None, theme: Theme) -> Figure:
        from .plots import FIGURES  # matplotlib is slow to load

        return FIGURES[name](strains, family, theme)

    if any(family.events for family in families):
        caption = (
            "Left: the bases that the pooled events changed to GC and to AT, beside the numbers expected without "
            "bias (grey). Right: the bias b with its confidence interval, from all families and with one left out."
        )
        yield Picture("bias", caption, partial(draw, "Bias", None), in_report=strains.tract_bias is not None)
        caption = (
            "The lengths of the tracts. Events in mobile elements are left out, and so are those whose donor locus "
            f"is absent from the carriers or from the unconverted strain. {EVENTS_MEANING}"
        )
        yield Picture("lengths", caption, partial(draw, "Lengths", None))
    for family in [each for each in families if each.events][:_FAMILIES_DRAWN] or families[:1]:
        caption = (
            f"The loci of {family.name} (rows) in each strain (columns). The colour of a cell shows whether the "
            "strain has a copy at that locus, and how many conversion events the copy carries."
        )
        yield Picture("grid", caption, partial(draw, "Loci", family))
        caption = (
            f"Donors and acceptors in {family.name}. Each arrow leads from a donor locus to an acceptor, and "
            "straight lines join the loci to their places in the genome. Grey arcs are events in other families."
        )
        if any(len(event.donors) > 1 for event in family.events):
            caption += " An event with several possible donors is counted on the arrow from each of them."
        yield Picture("map", caption, partial(draw, "Map", family))


def strains_document(strains: Strains) -> Document:
    """Return all that can be printed or exported."""
    families, provenance = display.by_evidence(strains), _provenance(strains)
    table = Table(
        [display.HEADER, *map(display.cells, families)], long_column=display.HEADER.index("Product")
    )
    sections = [Section("Families, those with conversion first", [table]), *_bias_sections(strains)]
    return Document(
        title=f"Gene conversion in {strains.name}",
        description=strains.note,
        summary=[
            display.conclusion(strains),
            display.pooled_sentence(strains),
            display.sources_sentence(strains),
        ],
        failures=[f"{family.name}: {family.row.error}" for family in families if family.row.error],
        warnings=strains.warnings,
        caveats=[NO_EVIDENCE, *display.CAVEATS],
        sections=[*sections, *map(_family_section, families)] if families else [],
        pictures=list(_pictures(strains, families)),
        methods=display.methods_paragraph(strains),
        provenance=provenance,
        record=partial(strains_record, strains),
        tables={
            MAIN: lambda: with_provenance(_family_rows(strains), _brief(provenance)),
            "events": lambda: with_provenance(_event_rows(strains), _brief(provenance)),
            "copies": lambda: with_provenance(_copy_rows(strains), _brief(provenance)),
        },
    )


def _brief(provenance: dict[str, Any]) -> dict[str, Any]:
    """The files of many strains would not fit in a spreadsheet's cell."""
    return provenance | {key: len(provenance[key]) for key in ("files", "corrections")}


def write_aligned_families(strains: Strains, folder: PathLike, *, monitor: Monitor | None = None) -> None:
    """Write each family that was aligned as FASTA, with headers of the form ``strain|gene locus``."""

    def with_all_strains(family: StrainFamily) -> StrainFamily:
        rows = zip(family.assigned, strains.alignment_of(family).bases, strict=True)
        copies = (bare_copy(f"{copy.name} {copy.locus}", bases.tobytes().decode()) for copy, bases in rows)
        return replace(family, copies=tuple(copies))

    families = tuple(with_all_strains(family) for family in strains.families if family.aligned)
    write_families(replace(strains, families=families), folder, monitor=monitor)


def write_strains(
    strains: Strains, path: PathLike, part: Literal["families", "events", "copies"] = "families"
) -> None:
    """Write a comparison of strains as a table, as JSON or as a report.

    Parameters
    ----------
    strains : Strains
        What `compare_strains` returned.
    path : path-like
        The file. Its ending chooses the format: .csv, .tsv, .json, or .html for a report with figures.
    part : {"families", "events", "copies"}, optional
        What a table has a row for. JSON and a report hold everything.

    Raises
    ------
    InputError
        If the ending is unknown, or the file cannot be written.
    """
    write(strains_document(strains), path, MAIN if part == "families" else part)

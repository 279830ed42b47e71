"""A search for tracts as a document, and the function that writes it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..data.names import counted
from ..files import PathLike
from ..report import tracts as wording
from ..report.document import Aside, DataRows, Document, Picture, Section, Table, with_provenance
from ..report.estimates import input_provenance
from ..report.references import alignment_sentence
from ..report.writer import MAIN, PICTURES, write
from ..settings import DATA_SETTINGS
from . import tables
from .bed import bed_text
from .results import Tracts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plots.style import Theme

_MOST_PAIRS_PRINTED, _MOST_PAIRS_IN_REPORT = 15, 500


def tracts_document(tracts: Tracts) -> Document:
    conversion, searched = tracts.conversion, tracts.searched

    def table(rows_of: Callable[[Tracts], DataRows]) -> DataRows:
        return with_provenance(rows_of(tracts), provenance(tracts))

    def draw(part: str, theme: Theme) -> Figure:
        from . import figures  # matplotlib is slow to load

        return (figures.tracts_figure if part == "plot" else figures.identity_figure)(tracts, theme)

    methods = [
        f"paraconv {tracts.version} was used on {data_line(tracts)}",
        alignment_sentence([tracts.source.aligner]),
        wording.methods_sentences(conversion),
    ]
    return Document(
        title=f"Conversion tracts in {tracts.source.name}",
        description=f"{tracts.source.name}: {data_line(tracts)} {tracts.source.note}".strip(),
        summary=[_answer(tracts), wording.explanation(conversion)],
        concerns=searched.concerns,
        warnings=tracts.warnings,
        caveats=wording.CAVEATS,
        sections=[
            *([Section("Notes", conversion.notes)] if conversion.notes else []),
            *wording.tract_sections(conversion, searched.locus_of),
            *_diversity_sections(tracts),
        ],
        pictures=[
            Picture("plot", "The tracts of each locus", partial(draw, "plot"), in_report=False),
            *wording.tract_pictures(conversion, searched.locus_of, searched.n_columns),
            Picture(
                "identity",
                "Sequence identity of one pair of copies, in a sliding window along the alignment. A stretch "
                "of unusually high identity may be a conversion tract, or a conserved region.",
                partial(draw, "identity"),
            ),
        ],
        methods=" ".join(filter(None, methods)),
        provenance=provenance(tracts),
        record=partial(tracts_record, tracts),
        tables={
            MAIN: partial(table, tables.tract_rows),
            "diversity": partial(table, tables.diversity_rows),
            "identity": partial(table, tables.identity_rows),
        },
        other_formats={".bed": partial(bed_text, tracts)},
    )


def _answer(tracts: Tracts) -> str:
    conversion = tracts.conversion
    return f"{wording.headline(conversion)} {wording.screen_warning(conversion, tracts.settings)}".strip()


def data_line(tracts: Tracts) -> str:
    searched = tracts.searched
    return (
        f"{len(searched.members):,} sequences at {counted(len(searched.loci), 'locus', 'loci')}, with "
        f"{counted(searched.n_sites, 'site')} ({searched.site_choice})."
        + (
            " Events were sought at all codon positions."
            if tracts.conversion.event_search.p_value is not None
            and tracts.settings.sites == "auto"
            and searched.site_choice != "all columns"
            else ""
        )
    )


def _diversity_sections(tracts: Tracts) -> list[Section]:
    heading, n_pairs = "Diversity within and between loci", len(tracts.diversity)
    if n_pairs > _MOST_PAIRS_IN_REPORT:
        return [Section(heading, [f"The {n_pairs:,} pairs of loci are in the table of diversity."], "folded")]
    header, cells, _ = tables.diversity_listing(tracts)
    parts: list[Table | Aside] = [Table([header, *cells]), Aside(tables.diversity_meaning(tracts))]
    return [Section(heading, parts, "main" if n_pairs <= _MOST_PAIRS_PRINTED else "folded")] if cells else []


def provenance(tracts: Tracts) -> dict[str, Any]:
    source, settings = tracts.source, tracts.settings
    return input_provenance(source, tracts.version, settings.seed) | {
        "input_note": f"{source.note} {wording.screen_warning(tracts.conversion, settings)}".strip(),
        "settings": {name: getattr(settings, name) for name in (*DATA_SETTINGS, "confidence")}
        | {"permutations": tracts.searched.permutations},
    }


def tracts_record(tracts: Tracts) -> dict[str, Any]:
    """What `paraconv tracts --json` prints."""
    conversion, searched = tracts.conversion, tracts.searched
    return {
        "summary": f"{_answer(tracts)} {wording.explanation(conversion)}",
        **wording.conversion_record(conversion),
        "n_sequences": len(searched.members),
        "n_loci": len(searched.loci),
        "n_sites": searched.n_sites,
        "diversity": [vars(each) for each in tracts.diversity],
        "identity": asdict(tracts.identity),
        "warnings": [*searched.concerns, *tracts.warnings],
        "provenance": provenance(tracts),
    }


def write_tracts(
    tracts: Tracts, path: PathLike, part: Literal["tracts", "diversity", "identity"] = "tracts"
) -> None:
    """Write the tracts, or another part of their search, as a table, a report or a figure.

    Parameters
    ----------
    tracts : Tracts
        What `find_tracts` returned.
    path : path-like
        The file. Ending in .json or .html it holds everything, in .bed the tracts of each sequence, in .csv or
        .tsv the table of one part, and in .png, .svg or .pdf its figure.
    part : {"tracts", "diversity", "identity"}
        The table or figure to write. The diversity has no figure.

    Raises
    ------
    InputError
        If the ending or the part is unknown, or the file cannot be written.
    """
    main = "plot" if Path(path).suffix.lower() in PICTURES else MAIN
    write(tracts_document(tracts), path, main if part == "tracts" else part)

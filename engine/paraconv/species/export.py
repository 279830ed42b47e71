"""A fit across species as a document: its tables, its JSON record, its tree in Newick and its report."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any, Literal

from .. import species
from ..errors import InputError
from ..files import PathLike
from ..inference.results import Estimate
from ..report.document import Aside, DataRows, Document, Picture, Section, Table, with_provenance
from ..report.estimates import interval_of
from ..report.tables import Cell
from ..report.trees import NEWICK_SUFFIXES
from ..report.verdict_methods import search_sentences
from ..report.verdict_tables import verdict_columns, verdict_record
from ..report.writer import MAIN, write, write_page
from . import wording
from .newick import newick
from .results import Branch, SpeciesFit
from .tracts import HOW_SEARCHED, tract_pictures, tract_sections, tracts_record

Part = Literal["estimates", "branches", "surface", "track", "copies"]
Rows = list[list[Cell]]


def species_document(fit: SpeciesFit) -> Document:
    copies = [(each.name, each.species or "left out", each.locus) for each in fit.copies]
    estimates: list[Table | Aside] = [
        Table(wording.estimate_rows(fit)),
        Aside(wording.linkage_sentence(fit)),
        Table(wording.test_rows(fit)),
    ]

    def table(rows_of: Callable[[SpeciesFit], Rows]) -> DataRows:
        return with_provenance(rows_of(fit), provenance(fit))

    return Document(
        title=f"Gene conversion across species in {fit.name}",
        description=f"{fit.name}: {wording.data_line(fit)} {wording.source_notes(fit)}".strip(),
        summary=wording.verdict_sentences(fit),
        warnings=fit.warnings,
        caveats=wording.CAVEATS,
        sections=[
            Section("Estimates and tests", [f"Tree: {newick(fit.tree)}", *estimates]),
            *tract_sections(fit),
            Section(
                "Expected changes on each branch",
                [Aside(wording.changes_caveat(fit)), Table(wording.branch_rows(fit))],
                "appendix",
            ),
            Section("Species and loci", [Table([("Sequence", "Species", "Locus"), *copies])], "appendix"),
        ],
        pictures=[*species_pictures(fit), *tract_pictures(fit)],
        methods=f"{wording.methods_paragraph(fit)} {_tract_methods(fit)}".strip(),
        provenance=provenance(fit),
        record=partial(species_record, fit),
        tables={part: partial(table, rows_of) for part, rows_of in _TABLES.items()},
        other_formats=dict.fromkeys(NEWICK_SUFFIXES, lambda: annotated_tree(fit) + "\n"),
    )


def _tract_methods(fit: SpeciesFit) -> str:
    searches = [each.conversion for each in fit.tracts if each]
    sentences = [
        HOW_SEARCHED if searches else "",
        *search_sentences(searches),
    ]
    return " ".join(filter(None, sentences))


def species_pictures(fit: SpeciesFit) -> list[Picture]:
    """The package loads its figures, and so matplotlib, only when one is drawn."""
    return [
        Picture(
            "branches",
            f"Left: the species tree{', proposed by neighbour joining' * fit.tree_proposed}, rooted at the "
            "duplication (diamond). Right: the expected numbers of mutations and conversions between AT "
            "and GC on each branch, summed over sites and copies.",
            lambda theme: species.tree_figure(fit, theme),
        ),
        Picture(
            "surface",
            "Profile log-likelihood of the conversion-to-mutation ratio κ and the effective bias B, with "
            "all other parameters re-estimated at each point. Contours enclose confidence regions for "
            "independent sites.",
            lambda theme: species.surface_figure(fit, theme),
            in_report=fit.surface is not None,
        ),
        Picture(
            "track",
            "Probability that at least one conversion changed each site, anywhere in the species tree, "
            "given the estimates. A run of high values suggests a conversion tract.",
            lambda theme: species.sites_figure(fit, theme),
        ),
    ]


def write_species(fit: SpeciesFit, path: PathLike, part: Part = "estimates") -> None:
    """Write a fit across species, or one part of it.

    Parameters
    ----------
    fit : SpeciesFit
        What `fit_species` returned.
    path : path-like
        The file. Ending in .json it holds everything, in .nwk the tree with its changes, and in .csv or .tsv one part.
    part : {"estimates", "branches", "surface", "track", "copies"}, default "estimates"
        The table to write.

    Raises
    ------
    InputError
        If the ending or the part is unknown, the surface was not computed, or the file cannot be written.
    """
    write(species_document(fit), path, MAIN if part == "estimates" else part)


def write_species_report(fit: SpeciesFit, path: PathLike) -> None:
    """Write a fit across species as one self-contained web page, with its figures and a Methods paragraph.

    Parameters
    ----------
    fit : SpeciesFit
        What `fit_species` returned.
    path : path-like
        The HTML file.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    write_page(species_document(fit), path)


def provenance(fit: SpeciesFit) -> dict[str, Any]:
    sources = [each.source for each in fit.alignments]
    return {
        "program": "paraconv",
        "version": fit.version,
        "inputs": [
            {
                "name": each.name,
                "sha256": each.sha256,
                "note": each.note,
                "aligned_here": each.aligned_here,
                "aligner": each.aligner,
            }
            for each in sources
        ],
        # The tree as given may have thousands of other tips.
        "settings": asdict(fit.settings) | {"tree": "" if fit.tree_proposed else newick(fit.tree)},
    }


def species_record(fit: SpeciesFit) -> dict[str, Any]:
    """What `paraconv species --json` prints."""
    estimates = fit.estimates
    return {
        "verdict": verdict_record(fit.verdict),
        "summary": " ".join(wording.verdict_sentences(fit)),
        "conversion_test": asdict(fit.conversion_test),
        "log_likelihood": fit.log_likelihood,
        "converged": fit.converged,
        "estimates": {name: _value(found) for name, found in estimates.items()},
        "intervals": {
            name: interval_of(found) if math.isfinite(found.value) else None
            for name, found in estimates.items()
        },
        "status": {name: found.status for name, found in estimates.items()},
        "not_identified": [name for name, found in estimates.items() if found.status == "not identified"],
        "conversion_share": {"value": fit.conversion_share.value, "status": fit.conversion_share.status},
        "n_blocks": fit.n_blocks,
        "inflation": fit.inflation,
        "n_loci": fit.n_loci,
        "n_species": len(fit.tree.species),
        "n_sites": fit.n_sites,
        "n_variable_sites": fit.n_variable_sites,
        "sites": fit.site_choice,
        "outgroup": fit.outgroup or None,
        "tree": newick(fit.tree, [branch.length.value for branch in fit.branches]),
        "tree_proposed": fit.tree_proposed,
        "copies": [copy._asdict() for copy in fit.copies],
        "branches": _branch_records(fit),
        "tracks": [
            {"input": each.source.name, **asdict(track)}
            for each, track in zip(fit.alignments, fit.tracks, strict=True)
        ],
        "surface": fit.surface and asdict(fit.surface),
        **tracts_record(fit),
        "warnings": fit.warnings,
        "provenance": provenance(fit),
    }


def annotated_tree(fit: SpeciesFit) -> str:
    """With comments that tree viewers read as attributes of the branches."""
    comments = [
        ",".join(
            [
                *(
                    f"{name}={value:.4g}"
                    for name, value in _quotable_changes(fit, branch).items()
                    if value is not None
                ),
                f'length_status="{branch.length.status}"',
            ]
        )
        for branch in fit.branches
    ]
    origin = ". ".join(filter(None, (f"paraconv {fit.version}", wording.changes_caveat(fit))))
    return (
        newick(fit.tree, [branch.length.value for branch in fit.branches], comments).removesuffix(";")
        + f"[{origin}];"
    )


def _value(estimate: Estimate) -> float | None:
    return estimate.value if math.isfinite(estimate.value) else None


def _changes(branch: Branch) -> dict[str, float]:
    return {
        "mutations": branch.mutations,
        "conversions_to_gc": branch.conversions_to_gc,
        "conversions_to_at": branch.conversions_to_at,
        "conversions": branch.conversions_to_gc + branch.conversions_to_at,
    }


def _quotable_changes(fit: SpeciesFit, branch: Branch) -> dict[str, float | None]:
    unknown = (
        {} if wording.direction_is_known(fit) else dict.fromkeys(("conversions_to_gc", "conversions_to_at"))
    )
    return {**_changes(branch), **unknown}


def _branch_records(fit: SpeciesFit) -> list[dict[str, Any]]:
    return [
        {"branch": name, "length": branch.length.value, "length_status": branch.length.status}
        | _changes(branch)
        for name, branch in zip(wording.branch_names(fit), fit.branches, strict=True)
    ]


def _estimates(fit: SpeciesFit) -> Rows:
    """A value that is only where the search ended is left out."""
    rows: Rows = [["quantity", "value", "low", "high", "status"]]
    for name, found in (*fit.estimates.items(), ("conversion_share", fit.conversion_share)):
        rows.append(
            [
                name,
                found.value if found.quotable else None,
                *(interval_of(found) or (None, None)),
                found.status,
            ]
        )
    facts = {f"conversion_{key}": value for key, value in asdict(fit.conversion_test).items()}
    facts |= verdict_columns(fit.verdict) | {"log_likelihood": fit.log_likelihood, "converged": fit.converged}
    facts["warnings"] = " ".join(fit.warnings)
    return [*rows, *([name, value, None, None, None] for name, value in facts.items())]


def _branches(fit: SpeciesFit) -> Rows:
    records = _branch_records(fit)
    for record, branch in zip(records, fit.branches, strict=True):
        record.update(
            _quotable_changes(fit, branch),
            length=branch.length.value if branch.length.quotable else None,
            caveat=wording.changes_caveat(fit),
        )
    return [list(records[0]), *(list(record.values()) for record in records)]


def _surface(fit: SpeciesFit) -> Rows:
    if (surface := fit.surface) is None:
        raise InputError("The surface was not computed with this fit. Fit again, and ask for the surface.")
    rows: Rows = [["kappa", "effective_bias", "log_likelihood", "converged"]]
    for i, bias in enumerate(surface.effective_bias):
        for j, kappa in enumerate(surface.kappa):
            rows.append([kappa, bias, surface.log_likelihood[i][j], surface.converged[i][j]])
    return rows


def _track(fit: SpeciesFit) -> Rows:
    rows: Rows = [["input", "column", "conversion_probability", "caveat"]]
    caveat = wording.changes_caveat(fit)
    for each, track in zip(fit.alignments, fit.tracks, strict=True):
        for column, probability in zip(track.columns, track.conversion_probability, strict=True):
            rows.append([each.source.name, column, probability, caveat])
    return rows


def _copies(fit: SpeciesFit) -> Rows:
    return [["name", "species", "locus"], *map(list[Cell], fit.copies)]


_TABLES: dict[str, Callable[[SpeciesFit], Rows]] = {
    MAIN: _estimates,
    "branches": _branches,
    "surface": _surface,
    "track": _track,
    "copies": _copies,
}

"""Fits and surfaces as JSON and CSV, each with its provenance."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

from ..data.types import Source
from ..inference.results import Estimate, Fit, Surface
from ..settings import Settings
from .concerns import concern_record
from .document import DataRows, provenance_text, with_provenance
from .tables import Cell
from .verdict_tables import verdict_columns, verdict_record
from .wording import summary


def provenance(fit: Fit) -> dict[str, Any]:
    return input_provenance(fit.source, fit.version, fit.settings.seed) | {
        "thinned_to": fit.thinned_to,
        "settings": settings_record(fit.settings),
    }


def input_provenance(source: Source, version: str, seed: int) -> dict[str, Any]:
    """Return the part of the provenance that every analysis of one family has."""
    return {
        "program": "paraconv",
        "version": version,
        "seed": seed,
        "input": source.name,
        "input_sha256": source.sha256,
        "input_note": source.note,
        "aligned_here": source.aligned_here,
        "aligner": source.aligner,
    }


def settings_record(settings: Settings) -> dict[str, Any]:
    """Return the settings for JSON. Control genes are identified by name and checksum, and are not listed."""
    record = asdict(replace(settings, controls=None))
    del record["screen"]  # its adjusted p-values are part of the verdict's record
    if controls := settings.controls:
        record["controls"] = {
            "name": controls.name,
            "sha256": controls.sha256,
            "n_genes": controls.all.n_genes,
        }
    return record


def provenance_line(fit: Fit) -> str:
    """Return the fit's provenance as one line, for the metadata of a figure."""
    return provenance_text(provenance(fit))


def fit_record(fit: Fit) -> dict[str, Any]:
    """Return the object that `paraconv fit --json` prints."""
    estimates = fit.estimates
    return {
        "verdict": verdict_record(fit.verdict),
        "concerns": [concern_record(concern) for concern in fit.concerns],
        "summary": summary(fit),
        "n_loci": fit.n_loci,
        "n_sequences": fit.n_sequences,
        "thinned_to": fit.thinned_to,
        "n_sites": fit.n_sites,
        "n_variable_sites": fit.n_variable_sites,
        "sites": fit.site_choice,
        "gc_content": fit.gc_content,
        "estimates": {name: found.value for name, found in estimates.items()},
        "intervals": {name: interval_of(found) for name, found in estimates.items()},
        "interval_kind": fit.interval_kind,
        "status": {name: found.status for name, found in estimates.items()},
        "not_identified": fit.not_identified,
        "monte_carlo_errors": {name: found.monte_carlo_error for name, found in estimates.items()},
        "conversion_rate": fit.conversion_rate and asdict(fit.conversion_rate),
        "log_likelihood": fit.log_likelihood,
        "log_likelihood_error": fit.log_likelihood_error,
        "method": fit.method,
        "converged": fit.converged,
        "gamma_range": fit.gamma_range,
        "ridge": [
            {**asdict(point.parameters), "log_likelihood": point.log_likelihood, "converged": point.converged}
            for point in fit.ridge
        ],
        "bias_test": fit.bias_test and asdict(fit.bias_test),
        "spectrum": fit.spectrum and asdict(fit.spectrum),
        "outliers": [asdict(outlier) for outlier in fit.outliers],
        "warnings": fit.warnings,
        "provenance": provenance(fit),
    }


def surface_table(surface: Surface, fit: Fit) -> DataRows:
    """Return a table with a row for each point of the surface's grid."""
    names = [axis.quantity for axis in (surface.x, surface.y) if axis]
    rows: list[list[Cell]] = [[*names, *surface.held, "log_likelihood", "converged", "kind"]]
    y_cells = [[y] for y in surface.y.values] if surface.y else [[]]
    kind = "profile" if surface.profiled else "slice"
    for y, values, flags in zip(y_cells, surface.log_likelihood, surface.converged, strict=True):
        for x, value, converged in zip(surface.x.values, values, flags, strict=True):
            rows.append([x, *y, *surface.held.values(), value, converged, kind])
    return with_provenance(rows, provenance(fit))


def interval_of(estimate: Estimate) -> tuple[float | None, float | None] | None:
    """Return the interval for files.

    A fixed quantity has its value at both ends, since an empty end means an open interval.
    """
    return (estimate.value, estimate.value) if estimate.status == "fixed" else estimate.interval


def estimate_table(fit: Fit) -> list[list[Cell]]:
    header: list[Cell] = [
        "name",
        "value",
        "low",
        "high",
        "status",
        "monte_carlo_error",
        "where_search_ended",
        "note",
    ]
    rows = [header, *_verdict_rows(fit)]
    for name, found in [*fit.estimates.items(), ("conversion_rate", fit.conversion_rate)]:
        if found:
            # An unreliable value is left out of the column from which people would copy it into a paper.
            value = found.value if found.quotable else None
            ends = interval_of(found) or (None, None)
            rows.append([name, value, *ends, found.status, found.monte_carlo_error, found.value, found.note])
    record = fit_record(fit)
    plain = (
        "n_loci",
        "n_sequences",
        "thinned_to",
        "n_sites",
        "sites",
        "interval_kind",
        "method",
        "converged",
    )
    facts = {name: record[name] for name in (*plain, "log_likelihood", "log_likelihood_error")}
    facts |= {f"bias_test_{name}": value for name, value in (record["bias_test"] or {}).items()}
    if fit.spectrum:
        facts |= {f"spectrum_{name}": record["spectrum"][name] for name in ("p_value", "linked_p_value")}
    origin = provenance(fit)
    facts |= {f"setting_{name}": value for name, value in origin.pop("settings").items()} | origin
    for key, fact in [*facts.items(), *(("warning", warning) for warning in fit.warnings)]:
        rows.append([key, provenance_text(fact) if isinstance(fact, tuple | dict) else fact, *[None] * 6])
    return rows


def _verdict_rows(fit: Fit) -> list[list[Cell]]:
    columns = verdict_columns(fit.verdict)
    bias = [
        columns.pop(f"verdict_{key}") for key in ("effective_bias", "low", "high", "effective_bias_status")
    ]
    rows: list[list[Cell]] = [[name, value, *[None] * 6] for name, value in columns.items()]
    rows.insert(3, ["verdict_effective_bias", *bias, None, None, None])
    rows[1:1] = [["concern", each.kind, *[None] * 5, each.message] for each in fit.concerns]
    return rows

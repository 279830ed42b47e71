"""A batch as a document: its table for spreadsheets, its JSON record and its report."""

from __future__ import annotations

import codecs
import json
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ..data.serial import encode
from ..files import PathLike
from ..inference.results import BiasTest, Estimate
from ..model import COMBINATIONS, PARAMETERS
from ..monitor import Monitor
from ..report.concerns import concern_record
from ..report.document import Document, Section, Table
from ..report.estimates import interval_of, settings_record
from ..report.references import alignment_sentence
from ..report.tables import Cell
from ..report.verdict_methods import FITTED_DISTRIBUTION
from ..report.verdict_tables import verdict_columns, verdict_record
from ..report.writer import DATA, MAIN, write
from . import display
from .table import BatchRow, BatchTable, adjusted_verdict

_FORMAT = "paraconv batch"
_STARTS = (
    *(
        f"family,status,{third},".replace(",", mark).encode()
        for third in ("verdict", "n_loci")
        for mark in ",\t"
    ),
    b'{\n  "format": "paraconv batch',
)


def is_batch_output(path: Path) -> bool:
    """Whether this is the table of an earlier batch, which may well lie among the alignments."""
    if path.suffix.lower() not in DATA or not path.is_file():
        return False
    try:
        with path.open("rb") as stream:
            return stream.read(100).removeprefix(codecs.BOM_UTF8).startswith(_STARTS)
    except OSError:
        return False


def _status(row: BatchRow) -> str:
    return "failed" if row.error else "fitted" if row.converged else "not converged"


def _test_status(test: BiasTest | None) -> str:
    return "not tested" if not test else "tested" if test.converged else "not converged"


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _estimate(name: str, estimate: Estimate | None) -> dict[str, Cell]:
    """A value that is only where the search ended is left out: a spreadsheet would sort and average it."""
    low, high = (estimate and interval_of(estimate)) or (None, None)
    return {
        name: _finite(estimate.value) if estimate and estimate.quotable else None,
        f"{name}_low": _finite(low),
        f"{name}_high": _finite(high),
        f"{name}_status": estimate.status if estimate else None,
        f"{name}_monte_carlo_error": _finite(estimate.monte_carlo_error) if estimate else None,
    }


def _record(row: BatchRow) -> dict[str, Any]:
    verdict = verdict_record(adjusted_verdict(row))
    return _cells(row, {"verdict": verdict, "concerns": list(map(concern_record, row.concerns))}) | {
        "warnings": list(row.warnings)
    }


def row_columns(row: BatchRow) -> dict[str, Cell]:
    verdict = verdict_columns(adjusted_verdict(row))
    return _cells(row, verdict | {"concerns": "; ".join(concern.kind for concern in row.concerns)})


def _cells(row: BatchRow, verdict: dict[str, Any]) -> dict[str, Any]:
    test = row.bias_test
    counts = {name: getattr(row, name) for name in ("n_loci", "n_sequences", "n_sites", "n_variable_sites")}
    cells: dict[str, Cell] = {
        "family": row.family,
        "status": _status(row),
        **verdict,
        **(dict.fromkeys(counts) if row.error else counts),
        "sites": row.site_choice or None,
        "gc_content": _finite(row.gc_content),
        "p_value": _finite(test.p_value if test else None),
        "adjusted_p_value": _finite(row.adjusted_p_value),
        "test_statistic": _finite(test.statistic if test else None),
        "test_status": None if row.error else _test_status(test),
        "test_calibration": test.calibration if test else None,
    }
    for name in (*COMBINATIONS, *PARAMETERS):
        cells |= _estimate(name, row.estimates.get(name))
    cells |= _estimate("conversion_rate", row.conversion_rate)
    return cells | {
        "interval_kind": row.interval_kind or None,
        "log_likelihood": _finite(row.log_likelihood),
        "method": row.method or None,
        "aligned_here": None if row.error else row.aligned_here,
        "error": row.error or None,
        "warnings": " ".join(row.warnings),
        "path": _printable(row.path),
        "sha256": row.sha256 or None,
        "aligner": None if row.error else row.aligner or None,
        "thinned_to": row.thinned_to,
    }


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _provenance(table: BatchTable) -> dict[str, Any]:
    return {
        "version": table.version,
        "settings": json.loads(encode(settings_record(table.settings))),
        "align": table.align,
        "locus_pattern": table.locus_pattern,
        "cure": list(table.cure),
    }


def _table_rows(table: BatchTable) -> Iterator[list[Cell]]:
    """A header and one row per family. Each row ends with the provenance, so that it can stand alone."""
    provenance = _provenance(table)
    version, options = provenance.pop("version"), provenance.pop("settings") | provenance
    settings = json.dumps(options, ensure_ascii=False)
    yield [*row_columns(BatchRow(family="", path="")), "version", "settings"]
    for row in table.rows:
        yield [*row_columns(row).values(), version, settings]


def batch_record(table: BatchTable) -> dict[str, Any]:
    """The same columns for strict JSON."""
    return {
        "format": _FORMAT,
        "n_families": len(table.rows),
        "n_failed": sum(bool(row.error) for row in table.rows),
        "n_tests": sum(row.adjusted_p_value is not None for row in table.rows),
        "families": [_record(row) for row in table.rows],
        "provenance": {"program": "paraconv", **_provenance(table)},
    }


def batch_document(table: BatchTable) -> Document:
    rows = display.by_evidence(table.rows)
    controls = table.settings.controls
    compared = f"{FITTED_DISTRIBUTION} ({controls.name})" if controls else ""
    if table.settings.neutral_gc_sd is not None:
        compared = "a stated distribution of the neutral GC content"
    tests = display.methods_paragraph(table.version, compared, rows)
    aligned = alignment_sentence(row.aligner for row in rows if not row.error)
    return Document(
        title=f"Gene conversion in {len(rows):,} families",
        description="",
        summary=[display.conclusion(table)],
        failures=[f"{row.family}: {row.error}" for row in table.rows if row.error],
        sections=[
            Section(display.TABLE_TITLE, [Table([display.HEADER, *map(display.cells, rows)])]),
            *(Section(row.family, display.description(row), "folded") for row in rows),
        ],
        methods=f"{tests} {aligned}".strip(),
        provenance=_provenance(table),
        record=partial(batch_record, table),
        tables={MAIN: partial(_table_rows, table)},
    )


def write_batch(table: BatchTable, path: PathLike, *, monitor: Monitor | None = None) -> None:
    """Write a batch's table, with a row for each family.

    Parameters
    ----------
    table : BatchTable
        What `run_batch` returned.
    path : path-like
        The file. Its ending chooses the format: .csv, .tsv, .json, or .html for a report.
    monitor : Monitor, optional
        Can cancel the writing, which leaves an earlier file as it was.

    Raises
    ------
    InputError
        If the ending is unknown, or the file cannot be written.
    """
    write(batch_document(table), path, monitor=monitor)

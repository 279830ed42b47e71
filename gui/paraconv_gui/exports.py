"""Writing out the selected data set and fit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from paraconv.data.types import Alignment, Data
from paraconv.files import write_text
from paraconv.monitor import Monitor
from paraconv.settings import Settings

from .desk import Desk
from .dialogs import ask
from .widgets.table import Rows

SPREADSHEET = {".csv": "Table for a spreadsheet"}
ESTIMATES = {**SPREADSHEET, ".json": "JSON"}
TABLES = {".tsv": "Tab-separated table", ".csv": "Comma-separated table"}
FASTA = {".fasta": "Aligned FASTA", ".fa": "Aligned FASTA"}


def _stem(desk: Desk, what: str) -> str:
    family = desk.workspace.family
    return f"{family.name.partition('.')[0]} {what}" if family else what


def export_estimates(desk: Desk) -> None:
    from paraconv.report import write_estimates

    if analysis := desk.workspace.analysis:
        desk.export(
            "Export estimates", _stem(desk, "estimates"), ESTIMATES, partial(write_estimates, analysis.fit)
        )


def export_report(desk: Desk) -> None:
    from paraconv.report import write_report

    if analysis := desk.workspace.analysis:
        write = partial(
            write_report, analysis.fit, surfaces=analysis.surfaces, sensitivity=analysis.sensitivity
        )
        desk.export("Write report", _stem(desk, "report"), {".html": "Web page"}, write, draws=True)


def export_table(desk: Desk, name: str, rows: Callable[[], Rows]) -> None:
    from paraconv.report.tables import CSV_ENCODING, csv_text

    desk.export(
        "Export table", name, SPREADSHEET, lambda path: write_text(path, csv_text(rows()), CSV_ENCODING)
    )


def export_alignment(desk: Desk) -> None:
    if (family := desk.workspace.family) and family.sequences:
        desk.export("Export alignment", _stem(desk, "aligned"), FASTA, partial(_write_data, family.data))


def export_counts(desk: Desk) -> None:
    from paraconv.data import write_counts

    if (family := desk.workspace.family) and (sites := family.sites):
        desk.export("Export site counts", _stem(desk, "site counts"), TABLES, partial(write_counts, sites))


def _write_data(data: Data, path: Path) -> None:
    from paraconv.data import write_counts, write_fasta

    if isinstance(data, Alignment):
        write_fasta(data, path)
    else:
        write_counts(data, path)


def copy_as_command(window: QWidget, desk: Desk) -> None:
    """The command for the fit on show, or else for the settings. What it must read is saved first."""
    family, analysis = desk.workspace.family, desk.workspace.analysis
    if family is None:
        return
    data, settings = family.data, analysis.fit.settings if analysis else family.settings
    needs_data = len(data.source.paths) != 1
    needed = ["the data"] * needs_data + ["the loci"] * bool(settings.loci)

    def save_and_copy() -> None:
        data_file = loci_file = None
        if needs_data:
            data_file = desk.choose.target(
                "Save the data", _stem(desk, ""), FASTA if family.sequences else TABLES
            )
            if data_file is None:
                return
        if settings.loci:
            loci_file = desk.choose.target("Save the loci", _stem(desk, "loci"), TABLES)
            if loci_file is None:
                return
        _copy_command(desk, data, settings, data_file, loci_file)

    if needed:
        text = f"A command can read only files, so {' and '.join(needed)} must be saved first."
        ask(window, text, ("Save and copy", save_and_copy))
    else:
        save_and_copy()


def _copy_command(
    desk: Desk, data: Data, settings: Settings, data_file: Path | None, loci_file: Path | None
) -> None:
    def work(_: Monitor) -> str:
        from paraconv.cli.command import command_line
        from paraconv.data import write_loci

        if data_file:
            _write_data(data, data_file)
        if loci_file:
            write_loci(settings.loci, loci_file)
        return command_line(
            settings, data.source, data_file=str(data_file) if data_file else None, loci_file=str(loci_file)
        )

    def done(command: str) -> None:
        QGuiApplication.clipboard().setText(command)
        desk.said.emit(f"Copied: {command}")

    desk.jobs.start("Copying the command", work, done, cancellable=False)

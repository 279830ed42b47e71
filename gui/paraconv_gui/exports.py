"""Writing out the selected data set and fit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from paraconv import report
from paraconv.command import command_line
from paraconv.data import write_counts, write_fasta, write_loci
from paraconv.data.types import Alignment, Data
from paraconv.errors import InputError
from paraconv.files import write_text
from paraconv.monitor import Monitor
from paraconv.report.tables import CSV_ENCODING, csv_text
from paraconv.settings import Settings

from .context import Context
from .widgets.messages import ask, show_error
from .widgets.table import Rows

SPREADSHEET = {".csv": "Table for a spreadsheet"}
ESTIMATES = {**SPREADSHEET, ".json": "JSON"}
TABLES = {".tsv": "Tab-separated table", ".csv": "Comma-separated table"}
FASTA = {".fasta": "Aligned FASTA", ".fa": "Aligned FASTA"}


def file_stem(name: str, what: str) -> str:
    """To suggest for a file that holds `what` of the data of this name."""
    return f"{name.partition('.')[0]} {what}"


def _stem(context: Context, what: str) -> str:
    family = context.workspace.family
    return file_stem(family.name, what) if family else what


def export_estimates(context: Context) -> None:
    if analysis := context.workspace.analysis:
        context.export(
            "Export estimates",
            _stem(context, "estimates"),
            ESTIMATES,
            partial(report.write_estimates, analysis.fit),
        )


def export_report(context: Context) -> None:
    from paraconv.report.html import write_whole_report  # it loads jinja2

    if (family := context.workspace.family) and (analysis := context.workspace.analysis):
        export_page(context, family.name, partial(write_whole_report, analysis.saved))


def export_page(context: Context, name: str, write: Callable[[Path], object]) -> None:
    context.export("Write report", file_stem(name, "report"), {".html": "Web page"}, write, draws=True)


def export_table(context: Context, name: str, rows: Callable[[], Rows]) -> None:
    context.export(
        "Export table", name, SPREADSHEET, lambda path: write_text(path, csv_text(rows()), CSV_ENCODING)
    )


def export_alignment(context: Context) -> None:
    if (family := context.workspace.family) and family.sequences:
        context.export(
            "Export alignment", _stem(context, "aligned"), FASTA, partial(_write_data, family.data)
        )


def export_counts(context: Context) -> None:
    if (family := context.workspace.family) and (sites := family.sites):
        context.export(
            "Export site counts", _stem(context, "site counts"), TABLES, partial(write_counts, sites)
        )


def _write_data(data: Data, path: Path) -> None:
    if isinstance(data, Alignment):
        write_fasta(data, path)
    else:
        write_counts(data, path)


def copy_as_command(window: QWidget, context: Context) -> None:
    """The command for the fit on show, or else for the settings. What it must read is saved first."""
    family, analysis = context.workspace.family, context.workspace.analysis
    if family is None:
        return
    data, settings = family.data, analysis.fit.settings if analysis else family.settings
    try:
        command_line(settings, data.source)  # refuse before anything is saved for it
    except InputError as error:
        show_error(window, error)
        return
    needs_data = len(data.source.paths) != 1
    needed = [what for what, wanted in (("the data", needs_data), ("the loci", settings.loci)) if wanted]

    def save_and_copy() -> None:
        data_file = loci_file = None
        if needs_data:
            data_file = context.choose.target(
                "Save the data", _stem(context, ""), FASTA if family.sequences else TABLES
            )
            if data_file is None:
                return
        if settings.loci:
            loci_file = context.choose.target("Save the loci", _stem(context, "loci"), TABLES)
            if loci_file is None:
                return
        _copy_command(context, data, settings, data_file, loci_file)

    if needed:
        text = f"A command can read only files, so {' and '.join(needed)} must be saved first."
        ask(window, text, ("Save and copy", save_and_copy))
    else:
        save_and_copy()


def _copy_command(
    context: Context, data: Data, settings: Settings, data_file: Path | None, loci_file: Path | None
) -> None:
    def work(_: Monitor) -> str:
        if data_file:
            _write_data(data, data_file)
        if loci_file:
            write_loci(settings.loci, loci_file)
        return command_line(
            settings, data.source, data_file=str(data_file) if data_file else None, loci_file=str(loci_file)
        )

    def done(command: str) -> None:
        QGuiApplication.clipboard().setText(command)
        context.said.emit(f"Copied: {command}")

    context.jobs.start("Copying the command", work, done, cancellable=False)

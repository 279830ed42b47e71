"""Writing out a result or a data set, and copying the command that repeats an analysis."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from paraconv.data import write_counts, write_fasta
from paraconv.data.names import listing
from paraconv.errors import InputError
from paraconv.filetypes import SUFFIXES
from paraconv.monitor import Monitor
from paraconv.options.command import NeededFile, Word, command_line
from paraconv.project import analysis_of
from paraconv.report.writer import MAIN, PAGES, SPREADSHEETS, write, write_table

from .context import Context
from .widgets.messages import ask, show_error
from .widgets.table import Rows

if TYPE_CHECKING:
    from paraconv.analyses.base import Output

_FORMAT_NAMES = {
    ".csv": "Comma-separated table",
    ".tsv": "Tab-separated table",
    ".json": "JSON",
    ".html": "Web page",
    ".nwk": "Newick tree",
    ".fasta": "Aligned FASTA",
    ".fa": "Aligned FASTA",
    ".bed": "BED intervals",
    ".txt": "Text",
}
# An ending may stand inside a name, as in "adh.fasta, aligned".
_ENDINGS = re.compile(rf"(?:\.(?:{'|'.join(SUFFIXES)}|vcf))+(?=$|[ ,])", re.IGNORECASE)
REPORT = "report"
ALWAYS_LISTED = (MAIN, REPORT)

Entries = dict[str, Callable[[], object]]  # of a menu


def formats(endings: Iterable[str]) -> dict[str, str]:
    """Return the file types for a file dialog. Figures have their own dialog, and synonymous endings are left out."""
    return {ending: _FORMAT_NAMES[ending] for ending in endings if ending in _FORMAT_NAMES}


SPREADSHEET, TABLES, FASTA = formats(SPREADSHEETS), formats((".tsv", ".csv")), formats((".fasta", ".fa"))


class Subject(NamedTuple):
    """A result of the analysis `kind`, or None if it has not been run yet, and the request that gives it."""

    kind: str
    name: str
    result: object
    request: Callable[[], object]


def selected_fit(context: Context) -> Subject | None:
    family, stored = context.workspace.family, context.workspace.stored_fit
    if family is None:
        return None

    def request() -> object:
        from paraconv.analyses.fit import FitRequest  # it loads the engine, which the shell must not wait for

        return FitRequest(family.data, stored.fit.settings if stored else family.settings)

    return Subject("fit", family.name, stored.saved if stored else None, request)


def without_endings(name: str) -> str:
    """Remove the endings of known kinds of file. Other full stops stay, as in "E. coli"."""
    return _ENDINGS.sub("", name)


def file_stem(name: str, what: str) -> str:
    """Suggest a name for a file that holds `what` of the data set with this name."""
    return f"{without_endings(name)} {what}"


def _stem(context: Context, what: str) -> str:
    family = context.workspace.family
    return file_stem(family.name, what) if family else what


def menu_text(output: Output) -> str:
    text = output.content.removeprefix("the ").removeprefix("a ")
    return f"{text[0].upper()}{text[1:]}…"


def export(context: Context, subject: Subject | None, part: str) -> None:
    """Ask where to write one part of a result, and write it there in the background."""
    if subject is None or subject.result is None:
        return
    analysis = analysis_of(subject.kind)
    output = next(each for each in analysis.outputs if each.part == part)
    context.export(
        f"Export {output.content}",
        file_stem(subject.name, subject.kind if part == MAIN else part),
        formats(output.endings),
        lambda path: write(analysis.document(subject.result), path, part),
        draws=output.endings == PAGES,
    )


def further_exports(context: Context, subject: Subject | None) -> Entries:
    """The parts beside those that the menu always lists, by their entries. Pictures have a dialog of their own."""
    if subject is None or subject.result is None:
        return {}
    return {
        menu_text(each): partial(export, context, subject, each.part)
        for each in analysis_of(subject.kind).outputs
        if each.part not in ALWAYS_LISTED and formats(each.endings)
    }


def export_button(
    context: Context, subject_of: Callable[[], Subject | None], more: Callable[[], Entries] = dict
) -> QPushButton:
    """A button whose menu lists all that can be exported of a result, with `more` of the page's own."""
    button = QPushButton("Export")
    menu = QMenu(button)

    def list_exports() -> None:
        menu.clear()
        if subject := subject_of():
            for output in analysis_of(subject.kind).outputs:
                if output.part in ALWAYS_LISTED:
                    menu.addAction(menu_text(output), partial(export, context, subject, output.part))
            for text, action in (further_exports(context, subject) | more()).items():
                menu.addAction(text, action)
            menu.addSeparator()
            menu.addAction("Copy as command", partial(copy_as_command, button.window(), context, subject))

    menu.aboutToShow.connect(list_exports)
    button.setMenu(menu)
    return button


def export_table(context: Context, name: str, rows: Callable[[], Rows]) -> None:
    context.export("Export table", name, SPREADSHEET, lambda path: write_table(rows(), path))


def export_alignment(context: Context) -> None:
    if (family := context.workspace.family) and family.sequences:
        context.export(
            "Export alignment", _stem(context, "aligned"), FASTA, partial(write_fasta, family.sequences)
        )


def export_counts(context: Context) -> None:
    if (family := context.workspace.family) and (sites := family.sites):
        context.export(
            "Export site counts", _stem(context, "site counts"), TABLES, partial(write_counts, sites)
        )


def copy_as_command(window: QWidget, context: Context, subject: Subject | None) -> None:
    """Copy the command that repeats an analysis, after saving any of its input that is not in a file yet."""
    if subject is None:
        return
    try:
        words = analysis_of(subject.kind).command(subject.request())
    except InputError as error:
        show_error(window, error)
        return
    needed = [word for word in words if isinstance(word, NeededFile)]

    def save_and_copy() -> None:
        places = {}
        for file in needed:
            stem = file_stem(subject.name, file.content)
            if not (path := context.choose.target(f"Save the {file.content}", stem, formats(file.endings))):
                return
            places[file] = path
        _copy_command(context, subject.kind, words, places)

    if needed:
        what = listing([f"the {file.content}" for file in needed])
        ask(
            window,
            f"A command can read only files, so {what} must be saved first.",
            ("Save and copy", save_and_copy),
        )
    else:
        save_and_copy()


def _copy_command(context: Context, name: str, words: list[Word], places: dict[NeededFile, Path]) -> None:
    def work(_: Monitor) -> str:
        for file, path in places.items():
            file.write(path)
        return command_line(name, words, places)

    def done(command: str) -> None:
        QGuiApplication.clipboard().setText(command)
        context.said.emit(f"Copied: {command}")

    context.jobs.start("Copying the command", work, done, cancellable=False)

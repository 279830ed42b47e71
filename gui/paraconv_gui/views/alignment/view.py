"""The data as they were read, with the sites that the settings choose."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPixmap
from PySide6.QtWidgets import QLabel, QLineEdit, QMenu

from paraconv.arrays import Ints
from paraconv.data.names import counted
from paraconv.data.sites.finding import Found, find_next
from paraconv.data.types import Alignment, ColumnUse, SiteCounts, Sites
from paraconv.plots.sites import site_counts_figure
from paraconv.report.concerns import plain_warnings

from ...context import Context
from ...plotting.plot_pane import PlotPane
from ...plotting.rendering import Plot
from ...state.workspace import Family, Stretch
from ...widgets.basics import (
    Command,
    Line,
    Notice,
    boxed,
    button,
    clear,
    column,
    label,
    row,
    rule,
    stacked,
    tooltip,
)
from ...widgets.fields import Choice, Form
from ...widgets.theme import AT, GC
from ..base import View
from ..concerns import ConcernList
from .counts import MOST_SITE_ROWS, NOT_USED, CountsTable
from .grid import AlignmentGrid, Selection
from .tiles import BASES, MODES, STOP

SHOWN = {"all": "All columns", "used": "Sites used", "variable": "Variable sites"}
_REMARKS = {
    "alleles": "Grey letters are not used in the fit.",
    "bases": "",
    "differences": "A dot is the most common base of its column.",
    "translation": "In the frame and the genetic code of the settings.",
}
_MOST_WARNINGS = 3
ORDERS = {
    "file": "Order of the file",
    "name": "Sorted by name",
    "locus": "Grouped by locus",
    "tract": "Selected tract first",
}


class AlignmentView(View):
    title = "Alignment"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._state: tuple[object, ...] = ()
        self._name, self._facts, self._note = (
            Line(role="strong"),
            Line(role="muted"),
            label(role="muted", wrap=True),
        )
        self.concerns, self.warnings = ConcernList(context), Notice()
        self.mode, self.order, self.shown = Choice(MODES), Choice(ORDERS), Choice(SHOWN)
        for choice, name in (
            (self.mode, "Colours"),
            (self.order, "Order of the sequences"),
            (self.shown, "Columns to show"),
        ):
            Form.describe(choice, name, f"{name}. This changes only what you see, not what is fitted.")
            choice.setMinimumContentsLength(9)
        self.search = QLineEdit(placeholderText="Find a name or motif")
        Form.describe(self.search, "Find", "Enter goes to the next match. A motif may hold IUPAC codes.")
        self._found: Found | None = None
        self._stretch: Stretch | None = None  # the latest one that was scrolled to
        self._key = row(gap=4)
        self.picture = PlotPane(context)
        self.grid = AlignmentGrid(context.themes)
        self.grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.counts = CountsTable(context)
        self._pages = stacked(self, self.grid)
        of_counts = column(self.picture, self.counts)
        of_counts.setStretch(0, 5)
        of_counts.setStretch(1, 2)
        self._pages.addWidget(boxed(of_counts))
        self.leave_button = button("Leave out", self._leave_out, tip="Delete does this too")
        self.columns_button = button("Use these columns", self._use_columns)
        self.detail = Line()
        self.genealogy_button = button(
            "Show genealogies",
            self._show_genealogies,
            tip="Draw random histories that are consistent with this site",
        )
        zooming = (
            button("−", lambda: self.zoom(0.5), "quiet", "Zoom out"),
            button("+", lambda: self.zoom(2), "quiet", "Zoom in"),
        )
        self._controls = boxed(
            column(row(self.mode, self.order, self.shown, self.search, *zooming, gap=4), self._key, gap=6)
        )
        heading = column(self._name, self._facts, self._note, gap=3)
        foot = row(self.detail, self.leave_button, self.columns_button, self.genealogy_button)
        layout = column(
            heading,
            self.concerns,
            self.warnings,
            self._controls,
            self._pages,
            rule(),
            foot,
            margins=(16, 14, 16, 10),
        )
        layout.setStretchFactor(self._pages, 1)
        self.setLayout(layout)

        self.shown.currentIndexChanged.connect(self.refresh)
        self.order.currentIndexChanged.connect(self.refresh)
        self.mode.currentIndexChanged.connect(self._colour)
        self.search.returnPressed.connect(self._find_next)
        self.search.textEdited.connect(lambda: setattr(self, "_found", None))
        self.grid.selection_changed.connect(self._offer_for_selection)
        self.grid.delete_pressed.connect(self._leave_out)
        self.picture.canvas.clicked.connect(self._click_picture)
        self.grid.selected.connect(self._select)
        self.grid.activated.connect(self._show_genealogies)
        self.grid.customContextMenuRequested.connect(self._show_menu)
        self.counts.selectionModel().currentRowChanged.connect(lambda index: self._select(index.row()))
        self.counts.activated.connect(self._show_genealogies)
        self._colour()

    def zoom(self, factor: float | None) -> None:
        (self.grid.zoom if self.grid.isVisible() else super().zoom)(factor)

    def find_text(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def copy(self) -> None:
        """Copy the selection as FASTA or, if there is none, the sequence that has the focus."""
        alignment, selection = self.grid.alignment, self.grid.selection
        if not (self.grid.isVisible() and alignment):
            super().copy()
            return
        rows, columns = self._selected_rows(), self.grid.columns
        if selection:
            columns = columns[selection.columns.start : selection.columns.stop]

        def fasta(_: object) -> str:
            return "".join(
                f">{alignment.names[i]}\n{alignment.bases[i, columns].tobytes().decode()}\n" for i in rows
            )

        self.context.jobs.start("Copying", fasta, QGuiApplication.clipboard().setText, key=(self, "copy"))
        self.context.said.emit(
            f"Copied {counted(len(rows), 'sequence')} of {counted(len(columns), 'column')}."
        )

    def refresh(self) -> None:
        family = self.context.workspace.family
        if family and family.stretch and family.stretch is not self._stretch:
            self._turn_to(family.stretch)
        else:
            self._show(family)

    def _turn_to(self, stretch: Stretch) -> None:
        """Put the stretch's sequences at the top, and select its columns in them."""
        self._stretch, self._state = stretch, ()
        self.shown.set("all")
        self.order.set("tract")
        self.refresh()
        rows, columns = range(len(stretch.names)), range(stretch.first_column - 1, stretch.last_column)
        if columns.stop <= len(self.grid.columns):  # constant sites may have been taken off since
            self.grid.set_selection(Selection(rows, columns), reveal=True)

    def _show(self, family: Family | None) -> None:
        if family is None:
            return
        state = (family, family.name, family.sites, family.problem, self.shown.value(), self.order.value())
        if state == self._state:
            if family.column != self.grid.column:  # the Genealogy view steps from site to site
                self._describe(family)
            return
        self._state = state
        source, sites = family.data.source, family.sites
        data = sites.data if sites else family.data  # with any constant sites that were added
        sequences = data if isinstance(data, Alignment) else None
        self._name.setText(family.name)
        self._note.setText(f"{source.note[:400]}…" if len(source.note) > 400 else source.note)
        self._note.setToolTip(tooltip(source.note, source.note))
        self._note.setVisible(bool(source.note))
        concerns = sites.concerns if sites else ()
        self.concerns.show_concerns(family, concerns)
        every = filter(None, (family.problem, *family.data.warnings, *(sites.warnings if sites else ())))
        warnings = plain_warnings(every, concerns)
        self.warnings.say_some(warnings, _MOST_WARNINGS)
        self._controls.setVisible(sequences is not None)
        self._pages.setCurrentIndex(sequences is None)
        if sequences:
            n_sequences, n_columns = sequences.bases.shape
            facts = [counted(n_sequences, "sequence"), counted(n_columns, "column")]
            if source.aligned_here:
                facts.append("aligned by paraconv")
            self.grid.show_data(
                sequences,
                sites,
                self._rows(sequences, sites),
                self._columns(n_columns, sites),
                dict(family.settings.loci),
            )
        else:
            facts = ["A table of site counts, without sequences"]
            assert isinstance(data, SiteCounts)
            self.counts.show_counts(data, sites)
            self.picture.show_plot(
                Plot("Site counts", partial(site_counts_figure, data), source.note, subject=family.name)
            )
            if data.patterns.n_sites > MOST_SITE_ROWS:
                facts.append(f"the first {MOST_SITE_ROWS:,} are listed")
        if sites:
            facts += [
                f"{counted(sites.patterns.n_sites, 'site')} used",
                f"{sites.patterns.n_variable_sites:,} variable",
            ]
        self._facts.setText("  ·  ".join(facts))
        self._describe(family)
        self._offer_for_selection()

    def _rows(self, alignment: Alignment, sites: Sites | None) -> Ints:
        def natural(text: str) -> list[str]:
            return [
                part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", text.casefold())
            ]

        def key(row: int) -> tuple[bool, list[str], list[str]]:
            locus = int(sites.sequence_locus[row]) if sites and self.order.value() == "locus" else None
            group = natural(sites.loci[locus]) if sites and locus is not None and locus >= 0 else []
            return locus == -1, group, natural(alignment.names[row])

        rows = range(len(alignment.names))
        if self.order.value() == "tract":
            stretch = (family := self.context.workspace.family) and family.stretch
            first = {name: place for place, name in enumerate(stretch.names if stretch else ())}
            return np.argsort([first.get(name, len(first)) for name in alignment.names], kind="stable")
        return np.array(rows if self.order.value() == "file" else sorted(rows, key=key), np.int64)

    def _colour(self) -> None:
        self.grid.mode = mode = self.mode.value()
        self.grid.viewport().update()
        clear(self._key)
        swatches = {"alleles": {"AT": AT, "GC": GC}, "translation": {"Stop": STOP}}.get(mode, BASES)
        for name, colour in swatches.items():
            self._key.addWidget(boxed(row(*_swatch(colour, name), gap=4)))
        self._key.addWidget(Line(_REMARKS[mode], "muted"), 1)

    def _find_next(self) -> None:
        alignment, text, after = self.grid.alignment, self.search.text(), self._found

        def done(found: Found | None) -> None:
            self._found = found
            if found is None:
                self.context.said.emit(f"No name or motif matches “{text}”.")
                return
            if found.columns:
                self.shown.set("all")
            columns = (
                range(found.columns[0], found.columns[1] + 1)
                if found.columns
                else range(len(self.grid.columns))
            )
            self.grid.set_selection(Selection(range(found.place, found.place + 1), columns), reveal=True)

        if alignment and text.strip():
            work = partial(find_next, alignment, self.grid.order.tolist(), text, after)
            self.context.jobs.start("", work, done, owner=self.context.workspace.family, key=(self, "find"))

    def _selected_rows(self) -> list[int]:
        places = self.grid.selection.rows if self.grid.selection else [self.grid.row]
        return [int(self.grid.order[place]) for place in places]

    def _selected_names(self) -> list[str]:
        return (
            [self.grid.alignment.names[row] for row in self._selected_rows()] if self.grid.alignment else []
        )

    def _commands(self) -> tuple[Command | None, Command | None]:
        """Return the commands that apply to the selected rows and to the selected columns."""
        family, selection = self.context.workspace.family, self.grid.selection
        if family is None or family.sequences is None or self.grid.alignment is None:
            return None, None
        names = self._selected_names()
        verb = "Put back" if set(names) <= set(family.settings.excluded) else "Leave out"
        some_rows = len(names) < len(self.grid.order) or verb == "Put back"
        some_columns = selection and 1 < len(selection.columns) < len(self.grid.columns)
        return (
            (f"{verb} {counted(len(names), 'sequence')}", self._leave_out) if some_rows else None,
            ("Use these columns", self._use_columns) if some_columns else None,
        )

    def _offer_for_selection(self) -> None:
        commands = self._commands() if self.grid.selection else (None, None)
        for widget, command in zip((self.leave_button, self.columns_button), commands, strict=True):
            widget.setVisible(command is not None)
            if command:
                widget.setText(command[0])

    def _leave_out(self) -> None:
        """Leave the selected sequences out, or put them back if all of them are left out already."""
        if (family := self.context.workspace.family) and self._commands()[0]:
            names, before = self._selected_names(), family.settings.excluded
            back = set(names) <= set(before)
            after = (
                [name for name in before if name not in names] if back else dict.fromkeys([*before, *names])
            )
            what = "putting back" if back else "leaving out"
            self.context.workspace.change_settings(
                family, replace(family.settings, excluded=tuple(after)), what
            )

    def _use_columns(self) -> None:
        if (family := self.context.workspace.family) and (selection := self.grid.selection):
            first, last = (int(self.grid.columns[selection.columns[end]]) + 1 for end in (0, -1))
            # A short range may not show its frame, so the one that is known is kept.
            frame = family.sites.frame if family.sites else family.settings.frame
            changed = replace(family.settings, first_column=first, last_column=last, frame=frame)
            self.context.workspace.change_settings(family, changed, "choosing columns")

    def _click_picture(self, x: float, _y: float) -> None:
        if (
            (family := self.context.workspace.family)
            and family.sites
            and 1 <= round(x) <= len(family.sites.column_use)
        ):
            self._select(round(x) - 1)

    def _columns(self, n_columns: int, sites: Sites | None) -> Ints:
        if sites is None or self.shown.value() == "all":
            return np.arange(n_columns, dtype=np.int64)
        return sites.columns if self.shown.value() == "used" else sites.columns[sites.patterns.variable_sites]

    def _select(self, column: int) -> None:
        if (family := self.context.workspace.family) and column >= 0:
            self.context.workspace.select_column(family, column)
            self._describe(family)

    def _describe(self, family: Family) -> None:
        sites, column = family.sites, family.column
        self.grid.select(column)
        use = (
            None
            if sites is None or column is None or column >= len(sites.column_use)
            else ColumnUse(sites.column_use[column])
        )
        self.genealogy_button.setEnabled(use == ColumnUse.USED)
        if sites is None or column is None or use is None:
            self.detail.setText(
                "Click a site for its counts and genealogies; drag to select."
                if family.sequences
                else "Click a site for its counts and genealogies."
            )
            return
        place = f"{'Column' if family.sequences else 'Site'} {column + 1:,}"
        if use == ColumnUse.USED:
            at, gc = sites.patterns.totals[sites.patterns.site_pattern[sites.columns.searchsorted(column)]]
            missing = int((sites.sequence_locus >= 0).sum()) - at - gc
            self.detail.setText(
                f"{place} is used: {at} AT, {gc} GC" + (f", {missing} missing." if missing > 0 else ".")
            )
        else:
            self.detail.setText(f"{place} is not used: {NOT_USED[use]}.")

    def _show_genealogies(self) -> None:
        if self.genealogy_button.isEnabled():
            self.context.view_wanted.emit("Genealogy")

    def _show_menu(self, position: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Show genealogies", self._show_genealogies).setEnabled(
            self.genealogy_button.isEnabled()
        )
        menu.addAction("Copy", self.copy)
        for command in filter(None, self._commands()):
            menu.addAction(*command)
        menu.popup(self.grid.viewport().mapToGlobal(position))


def _swatch(colour: str, text: str) -> tuple[QLabel, QLabel, int]:
    square, pixels = QLabel(), QPixmap(12, 12)
    pixels.fill(QColor(colour))
    square.setPixmap(pixels)
    return square, label(text), 8

"""The data as they were read, with the sites that the settings choose."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPixmap
from PySide6.QtWidgets import QLabel, QMenu, QStackedLayout

from paraconv.arrays import Ints
from paraconv.data.types import Alignment, ColumnUse, SiteCounts, Sites
from paraconv.report.concerns import plain_warnings
from paraconv.report.tables import tsv_text

from ..context import Context
from ..state.workspace import Family
from ..widgets.alignment_grid import AlignmentGrid
from ..widgets.basics import Line, Notice, boxed, button, column, counted, label, row, rule, tooltip
from ..widgets.fields import Choice, Form
from ..widgets.table import Rows, Table
from ..widgets.theme import AT, GC
from .base import View
from .concerns import ConcernList

NOT_USED = {
    ColumnUse.OUTSIDE_RANGE: "it is not among the chosen columns",
    ColumnUse.NOT_THIRD_POSITION: "it is not a third codon position",
    ColumnUse.NOT_FOURFOLD: "it is not fourfold degenerate in every sequence",
    ColumnUse.TOO_MUCH_MISSING: "too many of its bases are missing",
}
SHOWN = {"all": "All columns", "used": "Sites used", "variable": "Variable sites"}
_MOST_WARNINGS = 3
_MOST_SITE_ROWS = 5000


class CountsTable(Table):
    """Shows the first sites, but copies and exports them all."""

    def __init__(self, context: Context) -> None:
        super().__init__("Site counts")
        self._context = context
        self._all_rows: Callable[[], Rows] = list

    @property
    def all_rows(self) -> Callable[[], Rows]:
        return self._all_rows

    def show_counts(self, counts: SiteCounts, sites: Sites | None) -> None:
        self._all_rows = partial(_count_rows, counts, sites)
        self.show_rows(_count_rows(counts, sites, _MOST_SITE_ROWS))

    def copy_all(self) -> None:
        rows, clipboard = self.all_rows, QGuiApplication.clipboard()
        self._context.jobs.start("Copying the table", lambda _: tsv_text(rows()), clipboard.setText, key=self)


class AlignmentView(View):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._state: tuple[object, ...] = ()
        self._name, self._facts, self._note = (
            Line(role="strong"),
            Line(role="muted"),
            label(role="muted", wrap=True),
        )
        self.concerns, self.warnings = ConcernList(context), Notice()
        self.shown = Choice(SHOWN)
        Form.describe(self.shown, "Columns to show", "This changes only what you see, not what is fitted.")
        self.shown.setMinimumContentsLength(11)
        self.grid = AlignmentGrid(context.themes)
        self.grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.counts = CountsTable(context)
        self._pages = QStackedLayout()
        self._pages.addWidget(self.grid)
        self._pages.addWidget(self.counts)
        self.detail = Line()
        self.genealogy_button = button(
            "Show genealogies", self._show_genealogies, tip="Histories that could have led to this site"
        )
        self._controls = boxed(
            row(
                *_swatch(AT, "AT"),
                *_swatch(GC, "GC"),
                Line("Grey letters are not counted.", "muted"),
                self.shown,
                button("−", lambda: self.zoom(0.5), "quiet", "Zoom out"),
                button("+", lambda: self.zoom(2), "quiet", "Zoom in"),
                gap=4,
            )
        )
        heading = column(self._name, self._facts, self._note, gap=3)
        foot = row(self.detail, self.genealogy_button)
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
        self.grid.selected.connect(self._select)
        self.grid.activated.connect(self._show_genealogies)
        self.grid.customContextMenuRequested.connect(self._show_menu)
        self.counts.selectionModel().currentRowChanged.connect(lambda index: self._select(index.row()))
        self.counts.activated.connect(self._show_genealogies)

    def zoom(self, factor: float | None) -> None:
        self.grid.zoom(factor)

    def refresh(self) -> None:
        family = self.context.workspace.family
        state = (family, family and (family.name, family.sites, family.problem), self.shown.value())
        if family is None or state == self._state:
            return
        self._state = state
        source, sites = family.data.source, family.sites
        data = sites.data if sites else family.data  # with any constant sites that were added
        sequences = data if isinstance(data, Alignment) else None
        self._name.setText(family.name)
        self._note.setText(f"{source.note[:400]}…" if len(source.note) > 400 else source.note)
        self._note.setToolTip(tooltip(source.note))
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
            self.grid.show_data(sequences, sites, self._columns(n_columns, sites), dict(family.settings.loci))
        else:
            facts = ["A table of site counts, without sequences"]
            assert isinstance(data, SiteCounts)
            self.counts.show_counts(data, sites)
            if data.patterns.n_sites > _MOST_SITE_ROWS:
                facts.append(f"the first {_MOST_SITE_ROWS:,} are listed")
        if sites:
            facts += [
                f"{counted(sites.patterns.n_sites, 'site')} used",
                f"{sites.patterns.n_variable_sites:,} variable",
            ]
        self._facts.setText("  ·  ".join(facts))
        self._describe(family)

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
            self.detail.setText("Click a site to see its counts and its genealogies.")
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
        family = self.context.workspace.family
        if family is None or family.sequences is None:
            return
        name, excluded = family.sequences.names[self.grid.row], family.settings.excluded
        toggled = tuple(each for each in excluded if each != name) if name in excluded else (*excluded, name)
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Show genealogies", self._show_genealogies).setEnabled(
            self.genealogy_button.isEnabled()
        )
        menu.addAction(
            "Put this sequence back" if name in excluded else "Leave this sequence out",
            lambda: self.context.workspace.change_settings(
                family, replace(family.settings, excluded=toggled)
            ),
        )
        menu.popup(self.grid.viewport().mapToGlobal(position))


def _swatch(colour: str, text: str) -> tuple[QLabel, QLabel, int]:
    square, pixels = QLabel(), QPixmap(12, 12)
    pixels.fill(QColor(colour))
    square.setPixmap(pixels)
    return square, label(text), 8


def _count_rows(counts: SiteCounts, sites: Sites | None, most: int | None = None) -> Rows:
    patterns = counts.patterns
    rows = [["Site", "AT", "GC", "Used"]]
    for site, (at, gc) in enumerate(patterns.totals[patterns.site_pattern[:most]].tolist()):
        use = ColumnUse(sites.column_use[site]) if sites else None
        used = "" if use is None else "yes" if use == ColumnUse.USED else f"no: {NOT_USED[use]}"
        rows.append([str(site + 1), str(at), str(gc), used])
    return rows

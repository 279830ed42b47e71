"""Fitting many families with the same settings."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QItemSelectionModel, QModelIndex, QTimer
from PySide6.QtWidgets import QLineEdit, QSizePolicy

from paraconv import batch
from paraconv.batch import BatchRow, BatchTable, display, write_batch
from paraconv.controls import Controls
from paraconv.data import loci_from_pattern, read
from paraconv.data.names import listing
from paraconv.data.types import Alignment, Data
from paraconv.errors import InputError
from paraconv.monitor import Monitor
from paraconv.settings import Settings

from ..context import Context
from ..exports import SPREADSHEET
from ..settings.controls import choose_controls
from ..settings.form import SettingsForm
from ..views.base import View
from ..widgets.basics import Empty, Line, Notice, button, column, label, row, rule
from ..widgets.fields import Choice, Form, check_box
from ..widgets.progress import JobRow
from ..widgets.side_panel import side_panel
from ..widgets.table import Table

KINDS = {**SPREADSHEET, ".tsv": "Tab-separated table", ".json": "JSON"}
_MOST_WARNINGS = 5


class Recipe(NamedTuple):
    settings: Settings
    align: bool
    pattern: str | None


class BatchView(View):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.paths: list[Path] = []
        self._batches: tuple[BatchTable, ...] = ()
        self._table: BatchTable | None = None  # the finished one on show
        self._rows: list[tuple[BatchRow, list[str]]] = []
        self._made_with = Recipe(Settings(), False, None)  # what gave the rows on show
        self._made_from: set[Path] = set()
        self._sources: list[tuple[BatchTable, set[Path]]] = []  # the paths listed for each batch run here
        self._clicked = ""  # the path of that row
        self._controls: Controls | None = None
        self.form = SettingsForm()
        self.form.write(Settings())
        self.align = self.form.sites.span(
            check_box("Align where needed", "Align the files whose sequences are not aligned yet.")
        )
        self.pattern = self.form.sites.add(
            "Locus pattern in the names",
            QLineEdit(placeholderText="none: one locus each"),
            "For several individuals per locus: *_{locus} takes L1 from mouse7_L1.",
            wide=True,
        )
        self.run_button = button("Fit all", self.run, "primary", "Ctrl+R")
        self._listed = Line(role="muted")
        self._clear = button("Clear", self._forget_paths, "quiet")
        self.problem, self.stale, self.progress = Notice(), Notice(), JobRow(context.jobs)
        self._empty, self.table = Empty(), Table("Batch results")
        self.remarks = Notice(role="note")
        self.status = label(role="muted", wrap=True)
        self.export_button = button("Export table…", self._export, tip="Every estimate, interval and warning")
        sources = row(
            button("Add files…", lambda: self.add(context.choose.files("Add families"))),
            button("Add a folder…", self._add_folder),
            self._listed,
            self._clear,
        )
        self.history: Choice[int] = Choice({})
        self.history.setMinimumContentsLength(6)
        self.history.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        Form.describe(self.history, "Batch to show", "The project keeps every finished batch.")
        foot = row(self.status, self.history, self.export_button)
        foot.setStretch(0, 1)
        why = (
            "Each file is one family. A batch that was interrupted goes on from where it stopped. "
            "Click a row for its remarks; double-click to open it."
        )
        main = column(
            label("Fit many families", "heading"),
            label(why, "muted", wrap=True),
            sources,
            self.problem,
            self.stale,
            self.progress,
            self._empty,
            self.table,
            self.remarks,
            foot,
            margins=(20, 16, 16, 12),
        )
        for part in (self._empty, self.table):
            main.setStretchFactor(part, 1)
        panel = side_panel(column(self.form, None), self.run_button)
        layout = row(main, rule(upright=True), panel, gap=0)
        layout.setStretch(0, 1)
        self.setLayout(layout)

        self._timer = QTimer(self, singleShot=True, interval=400)
        self._timer.timeout.connect(self._show_rows)
        self.form.controls.wanted.connect(
            lambda: choose_controls(context, self.form.code.value(), self._use_controls, self)
        )
        self.form.controls.removed.connect(lambda: self._use_controls(None))
        self.history.activated.connect(self._recall)
        self.table.selectionModel().currentRowChanged.connect(self._click)
        self.table.activated.connect(self._open_family)
        for signal in (self.form.edited, self.align.clicked, self.pattern.textEdited):
            signal.connect(self.refresh)
        for field in self.form.findChildren(QLineEdit):
            field.returnPressed.connect(self.run)
        self._show_rows()

    def add(self, paths: Sequence[Path]) -> None:
        self.paths = list(dict.fromkeys([*self.paths, *paths]))
        self.refresh()

    def exports(self) -> dict[str, Callable[[], object]]:
        return {"&Batch table…": self._export} if self._table else {}

    def run(self) -> None:
        try:
            settings, align, pattern = recipe = self._recipe()
        except InputError as error:
            self.problem.say(str(error))
            return
        paths, jobs, workspace = list(self.paths), self.context.jobs, self.context.workspace
        if not paths or jobs.find(self):
            return
        name = hashlib.sha256(b"\0".join(sorted(map(os.fsencode, paths)))).hexdigest()[:16]
        journal = self.context.home / f"batch-{name}.journal"

        def work(monitor: Monitor) -> BatchTable:
            table = batch.run_batch(
                paths,
                settings,
                journal=journal,
                align=align,
                locus_pattern=pattern,
                on_row=lambda family: jobs.post(monitor, partial(self._add_row, family)),
                monitor=monitor,
            )
            with suppress(OSError):
                journal.unlink()
            return table

        def done(table: BatchTable) -> None:
            self._sources.append((table, set(paths)))
            workspace.add_tool_result("batches", table)

        self.problem.say("")
        self._rows, self._table, self._clicked = [], None, ""
        self._made_with, self._made_from = recipe, set(paths)
        self._show_rows()
        jobs.start(
            "Fitting a batch",
            work,
            done,
            failed=partial(self.complain, self.problem),
            key=self,
            owner=workspace,
        )

    def refresh(self) -> None:
        job, batches = self.context.jobs.find(self), self.context.workspace.tool_results.batches
        self.progress.follow(job)
        if batches is not self._batches:
            self._batches = batches
            self.history.offer({number: f"Batch {number + 1}" for number in range(len(batches))})
            self.history.set(len(batches) - 1)
            self._recall()
        self.history.setVisible(job is None and len(batches) > (self._table is not None))
        table, change = self._table, self._change() if self._rows else ""
        self.stale.say(f"These results are stale: {change} changed since." if change else "")
        self._listed.setText(listing([path.name for path in self.paths], 3) if self.paths else "")
        self._clear.setVisible(bool(self.paths))
        self.run_button.setEnabled(bool(self.paths) and job is None)
        self.export_button.setEnabled(table is not None)
        if job:
            self._empty.say("", "The families will appear here as they are fitted.")
        elif self.paths:
            self._empty.say("Ready", "Check the settings on the right, then press Fit all.")
        else:
            self._empty.say("No families yet", "Add files or a folder, or drop them here.")
        interrupted = bool(self._rows) and job is None
        self.status.setText(
            display.conclusion(table)
            if table
            else "Interrupted. Press Fit all to go on."
            if interrupted
            else ""
        )

    def _recall(self) -> None:
        self._table = table = self._batches[self.history.value()] if self._batches else None
        self._rows = [
            (family, display.cells(family)) for family in display.by_evidence(table.rows if table else ())
        ]
        if table:
            self._made_with = Recipe(table.settings, table.align, table.locus_pattern)
            self._made_from = next((paths for each, paths in self._sources if each is table), set())
        if table and not self.paths:  # it came with a project
            self._controls = table.settings.controls
            self.form.write(table.settings)
            self.align.setChecked(table.align)
            self.pattern.setText(table.locus_pattern or "")
        self._show_rows()
        self.refresh()

    def _use_controls(self, controls: Controls | None) -> None:
        self._controls = controls
        self.form.show_controls(controls)
        self.refresh()

    def _recipe(self) -> Recipe:
        return Recipe(
            self.form.read(Settings(controls=self._controls)),
            self.align.isChecked(),
            self.pattern.text().strip() or None,
        )

    def _change(self) -> str:
        """What differs now from when the rows on show were made."""
        if self.paths and set(self.paths) != self._made_from:
            return "the list of files has"
        with suppress(InputError):
            if self._recipe() != self._made_with:
                return "the settings have"
        return ""

    def _add_folder(self) -> None:
        if folder := self.context.choose.folder("Add a folder of families"):
            self.add([folder])

    def _forget_paths(self) -> None:
        self.paths = []
        self.refresh()

    def _add_row(self, family: BatchRow) -> None:
        self._rows.append((family, display.cells(family)))
        if not self._timer.isActive():
            self._timer.start()

    def _show_rows(self) -> None:
        place, across = self.table.verticalScrollBar().value(), self.table.currentIndex().column()
        self.table.show_rows([display.HEADER, *(cells for _, cells in self._rows)])
        self._empty.setVisible(not self._rows)
        self.table.setVisible(bool(self._rows))
        self._remark_on(next((each for each, _ in self._rows if each.error), None))
        for number, (family, _) in enumerate(self._rows):
            if family.path == self._clicked:
                select = QItemSelectionModel.SelectionFlag.ClearAndSelect
                self.table.selectionModel().setCurrentIndex(
                    self.table.model().index(number, max(across, 0)), select
                )
        self.table.verticalScrollBar().setValue(place)

    def _click(self, index: QModelIndex) -> None:
        if index.isValid():
            family = self._rows[index.row()][0]
            self._clicked = family.path
            self._remark_on(family)

    def _remark_on(self, family: BatchRow | None) -> None:
        if family is None:
            self.remarks.say("")
        else:
            first, *rest = display.remarks(family) or ["No warnings."]
            self.remarks.say_some([f"{family.family}: {first}", *rest], _MOST_WARNINGS)

    def _open_family(self, index: QModelIndex) -> None:
        family, recipe = self._rows[index.row()][0], self._made_with

        def read_as_fitted(align: bool, monitor: Monitor) -> tuple[Data, Settings]:
            data, settings = read(family.path, align=align or recipe.align, monitor=monitor), recipe.settings
            if recipe.pattern and isinstance(data, Alignment):
                with suppress(InputError):  # its row says so, and opening it is the way to look into that
                    settings = replace(settings, loci=loci_from_pattern(data.names, recipe.pattern))
            return data, settings

        self.context.load_wanted.emit(family.family, read_as_fitted)

    def _export(self) -> None:
        if self._table:
            self.context.export("Export the batch", "batch", KINDS, partial(write_batch, self._table))

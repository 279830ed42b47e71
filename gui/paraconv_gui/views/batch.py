"""Fitting many families with the same settings."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QModelIndex, QTimer
from PySide6.QtWidgets import QLineEdit, QSizePolicy

from paraconv.errors import InputError
from paraconv.monitor import Monitor
from paraconv.settings import Settings

from ..desk import Desk
from ..exports import SPREADSHEET
from ..settings_form import SettingsForm
from ..widgets.basics import Empty, Line, Notice, button, column, counted, label, row, rule
from ..widgets.fields import Choice, Form, check_box
from ..widgets.progress import JobRow
from ..widgets.side_panel import side_panel
from ..widgets.table import Table
from .base import View

if TYPE_CHECKING:
    from paraconv.batch import BatchRow, BatchTable

HEADER = ("Family", "Loci", "Sites", "Effective bias B", "p (b = 0)", "Adjusted p", "Remarks")
KINDS = {**SPREADSHEET, ".tsv": "Tab-separated table", ".json": "JSON"}


class BatchView(View):
    title = "Batch"
    purpose = "Fit many gene families at once, one per file."

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.paths: list[Path] = []
        self._batches: tuple[BatchTable, ...] = ()
        self._table: BatchTable | None = None  # the finished one on show
        self._rows: list[tuple[BatchRow, list[str]]] = []
        self.form = SettingsForm(desk.jobs)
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
        self.problem, self.stale, self.progress = Notice(), Notice(), JobRow(desk.jobs)
        self._empty, self.table = Empty(), Table("Batch results")
        self.remarks = Notice(role="note")
        self.status = label(role="muted", wrap=True)
        self.export_button = button("Export table…", self._export, tip="Every estimate, interval and warning")
        sources = row(
            button("Add files…", lambda: self.add(desk.choose.files("Add families"))),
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
        self.history.activated.connect(self._recall)
        self.table.selectionModel().currentRowChanged.connect(lambda index: self._remark_on(index.row()))
        self.table.activated.connect(self._open_family)
        for signal in (self.form.edited, self.align.clicked, self.pattern.textEdited):
            signal.connect(self.refresh)
        self._show_rows()

    def add(self, paths: Sequence[Path]) -> None:
        self.paths = list(dict.fromkeys([*self.paths, *paths]))
        self.refresh()

    def exports(self) -> dict[str, Callable[[], object]]:
        return {"&Batch table…": self._export} if self._table else {}

    def run(self) -> None:
        try:
            settings, align, pattern = self._recipe()
        except InputError as error:
            self.problem.say(str(error))
            return
        paths, jobs, workspace = list(self.paths), self.desk.jobs, self.desk.workspace
        if not paths or jobs.find(self):
            return
        name = hashlib.sha256(b"\0".join(sorted(map(os.fsencode, paths)))).hexdigest()[:16]
        journal = self.desk.home / f"batch-{name}.journal"

        def work(monitor: Monitor) -> BatchTable:
            from paraconv.batch import run_batch

            table = run_batch(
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
            workspace.batches += (table,)
            workspace.touch()

        self.problem.say("")
        self._rows, self._table = [], None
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
        job, batches = self.desk.jobs.find(self), self.desk.workspace.batches
        self.progress.follow(job)
        if batches is not self._batches:
            self._batches = batches
            self.history.offer({number: f"Batch {number + 1}" for number in range(len(batches))})
            self.history.set(len(batches) - 1)
            self._recall()
        self.history.setVisible(job is None and len(batches) > (self._table is not None))
        table, stale = self._table, False
        with suppress(InputError):
            stale = table is not None and self._recipe() != (table.settings, table.align, table.locus_pattern)
        self.stale.say("These results are stale: the settings have changed since." * stale)
        self._listed.setText(
            ", ".join(path.name for path in self.paths[:3])
            + f" and {len(self.paths) - 3:,} more" * (len(self.paths) > 3)
        )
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
        self.status.setText(_status(table) if table else "Interrupted. Press Fit all to go on." * interrupted)

    def _recall(self) -> None:
        self._table = table = self._batches[self.history.value()] if self._batches else None
        self._rows = [(family, _cells(family)) for family in (table.rows if table else ())]
        if table and not self.paths:  # it came with a project
            self.form.write(table.settings)
            self.align.setChecked(table.align)
            self.pattern.setText(table.locus_pattern or "")
        self._show_rows()
        self.refresh()

    def _recipe(self) -> tuple[Settings, bool, str | None]:
        return self.form.read(Settings()), self.align.isChecked(), self.pattern.text().strip() or None

    def _add_folder(self) -> None:
        if folder := self.desk.choose.folder("Add a folder of families"):
            self.add([folder])

    def _forget_paths(self) -> None:
        self.paths = []
        self.refresh()

    def _add_row(self, family: BatchRow) -> None:
        self._rows.append((family, _cells(family)))
        if not self._timer.isActive():
            self._timer.start()

    def _show_rows(self) -> None:
        place = self.table.verticalScrollBar().value()
        self.table.show_rows([HEADER, *(cells for _, cells in self._rows)])
        self.table.verticalScrollBar().setValue(place)
        self._empty.setVisible(not self._rows)
        self.table.setVisible(bool(self._rows))
        self._remark_on(next((number for number, (each, _) in enumerate(self._rows) if each.error), None))

    def _remark_on(self, number: int | None) -> None:
        if number is None or number < 0:
            self.remarks.say("")
        else:
            family = self._rows[number][0]
            remarks = family.error or "\n".join(family.warnings[:5]) or "No warnings."
            self.remarks.say(remarks if remarks.startswith(family.family) else f"{family.family}: {remarks}")

    def _open_family(self, index: QModelIndex) -> None:
        self.desk.open_wanted.emit([self._rows[index.row()][0].path])

    def _export(self) -> None:
        from paraconv.batch import write_batch

        if self._table:
            self.desk.export("Export the batch", "batch", KINDS, partial(write_batch, self._table))


def _status(table: BatchTable) -> str:
    fitted = sum(not family.error for family in table.rows)
    assumed = table.settings.neutral_gc
    return (
        f"Fitted {fitted:,} of {counted(len(table.rows), 'family', 'families')}. Adjusted p-values control the "
        "false discovery rate" + (f", assuming a neutral GC content of {assumed:g}." if assumed else ".")
    )


def _cells(family: BatchRow) -> list[str]:
    from paraconv.report.wording import format_estimate

    if family.error:
        return [family.family, "", "", "", "", "", "failed"]
    test = family.bias_test
    return [
        family.family,
        str(family.n_loci),
        str(family.n_sites),
        format_estimate(family.estimates["effective_bias"]),
        "not tested" if test is None else f"{test.p_value:.2g}" if test.converged else "not converged",
        "" if family.adjusted_p_value is None else f"{family.adjusted_p_value:.2g}",
        counted(len(family.warnings), "warning") * bool(family.warnings)
        if family.converged
        else "not converged",
    ]

"""Fitting many families with the same settings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLineEdit

from paraconv.analyses.batch import BATCH, BatchRequest
from paraconv.batch import BatchRow, BatchTable, display
from paraconv.batch.family import Recipe, prepared
from paraconv.batch.files import family_files, recipe_for
from paraconv.batch.table import screen_of
from paraconv.controls import Controls
from paraconv.data import read
from paraconv.data.names import listing
from paraconv.data.types import ConcernKind, Data
from paraconv.errors import InputError
from paraconv.inference.results import is_outdated
from paraconv.monitor import Monitor
from paraconv.settings import Settings

from ..context import Context
from ..settings.controls import load_controls
from ..settings.form import SettingsForm
from ..state.jobs import Changes, Job
from ..widgets.basics import Empty, Line, button, column, label, row
from ..widgets.fields import check_box
from ..widgets.progress import JobRow
from .analysis import AnalysisView
from .batch_results import BatchResults


class BatchView(AnalysisView[BatchRequest, BatchTable]):
    title = "Batch"
    job_title = "Fitting the batch"

    def __init__(self, context: Context) -> None:
        super().__init__(context, BATCH, "Fit all")
        self.paths: list[Path] = []
        self._files: list[Path] = []  # the families that those paths stand for
        self._rows: list[BatchRow] = []
        self._made_with = Recipe(Settings(), False, None)  # the settings of the rows that are shown
        self._controls: Controls | None = None
        self.form = SettingsForm()
        self.form.write(Settings())
        self.align = self.form.sites.span(
            check_box("Align where needed", "Align the files whose sequences are not aligned yet.")
        )
        self.cure = self.form.sites.span(
            check_box(
                "Fix data problems",
                "Remove isoforms, trim untranslated ends and so on. Each family’s remarks say what was changed.",
            )
        )
        self.pattern = self.form.sites.add(
            "Locus pattern in the names",
            QLineEdit(placeholderText="none: each sequence is a locus"),
            "For several individuals per locus: *_{locus} takes L1 from mouse7_L1. "
            "If NAME.fasta has a table NAME.loci.tsv beside it, that table is used instead.",
            wide=True,
        )
        self._listed = Line(role="muted")
        self.clear_button = button("Clear", self._clear, "quiet", "The project keeps finished batches")
        self.progress = JobRow(context.jobs)
        self._empty, self.results = Empty(), BatchResults()
        self._empty.say("No families yet", "Add files or a folder, or drop them here.")
        self.status = label(role="muted", wrap=True)
        sources = row(
            button("Add files…", lambda: self.add(context.choose.files("Add families"))),
            button("Add a folder…", self._add_folder),
            self._listed,
            self.clear_button,
        )
        foot = row(self.status, self.export_button)
        foot.setStretch(0, 1)
        why = "Each file is one family. Click a row for its remarks; double-click to open it."
        main = column(
            label("Fit many families", "heading"),
            label(why, "muted", wrap=True),
            sources,
            self.notices,
            self.progress,
            self._empty,
            self.results,
            foot,
            margins=(20, 16, 16, 12),
        )
        for part in (self._empty, self.results):
            main.setStretchFactor(part, 1)
        self.lay_out(main, self.form)

        self._timer = QTimer(self, singleShot=True, interval=400)
        self._timer.timeout.connect(self._show_rows)
        self.form.controls.chosen.connect(
            lambda choice: load_controls(context, choice, self.form.code.value(), self._use_controls, self)
        )
        self.results.opened.connect(self._open_family)
        for signal in (self.form.edited, self.align.clicked, self.cure.clicked, self.pattern.textEdited):
            signal.connect(self.refresh)
        self._show_rows()

    def add(self, paths: Sequence[Path]) -> None:
        self.paths = wanted = list(dict.fromkeys([*self.paths, *paths]))

        def listed(files: list[Path]) -> None:
            self._files = files
            self._show_rows()
            self.refresh()

        self.context.jobs.start(
            "",
            lambda _: [file.absolute() for file in family_files(wanted)],
            listed,
            failed=partial(self.complain, self.problem),
            key=self.results,
        )
        self.refresh()

    def has_input(self) -> bool:
        return bool(self.paths)

    def request(self) -> BatchRequest:
        recipe = Recipe(
            self.form.read(Settings(controls=self._controls)),
            self.align.isChecked(),
            self.pattern.text().strip() or None,
            tuple(sorted(get_args(ConcernKind))) if self.cure.isChecked() else (),
        )
        return BatchRequest(tuple(self.paths), recipe)

    def request_of(self, result: BatchTable) -> BatchRequest:
        return BatchRequest.of(result)

    def change(self, then: BatchRequest, now: BatchRequest) -> str:
        if set(then.paths) != set(self._files):  # `now` may name folders
            return "the list of files has"
        return "" if then.recipe == now.recipe else "the settings have"

    def restore(self, request: BatchRequest | None) -> None:
        self.paths = self._files = list(request.paths) if request else []
        if request:
            recipe = request.recipe
            self._controls = recipe.settings.controls
            self.form.write(recipe.settings)
            self.align.setChecked(recipe.align)
            self.cure.setChecked(bool(recipe.cure))
            self.pattern.setText(recipe.locus_pattern or "")

    def show_result(self, result: BatchTable | None) -> None:
        self._rows = display.by_evidence(result.rows if result else ())
        if result:
            self._made_with = self.request_of(result).recipe
        self._show_rows()

    def take_quicker(self, changes: Changes) -> None:
        self.form.write(replace(self.request().recipe.settings, **changes))

    def journal_paths(self, request: BatchRequest) -> Sequence[Path]:
        return request.paths

    def is_outdated(self, result: BatchTable) -> bool:
        return any(is_outdated(row.verdict) for row in result.rows)

    def start(self, work: Callable[[Monitor], BatchTable]) -> None:
        self.put_result_aside()  # the new rows show as they come
        self._made_with = self.request().recipe
        super().start(work)

    def work(self, request: BatchRequest, monitor: Monitor, journal: Path | None) -> BatchTable:
        def on_row(family: BatchRow) -> None:
            self.context.jobs.post(monitor, partial(self._add_row, family))

        return super().work(request._replace(on_row=on_row), monitor, journal)

    def refresh_page(self, job: Job | None) -> None:
        self.progress.follow(job)
        self._listed.setText(listing([path.name for path in self.paths], 3) if self.paths else "")
        self.clear_button.setVisible(bool(self.paths or self._rows))
        interrupted = "Interrupted. Press Fit all to resume." if self._rows and job is None else ""
        self.status.setText(display.conclusion(self.result) if self.result else interrupted)

    def _use_controls(self, controls: Controls | None) -> None:
        self._controls = controls
        self.form.show_controls(controls)
        self.refresh()

    def _add_folder(self) -> None:
        if folder := self.context.choose.folder("Add a folder of families"):
            self.add([folder])

    def _clear(self) -> None:
        for key in (self, self.results):
            self.context.jobs.cancel_key(key)
        self.restore(None)
        self.problem.say("")
        self.put_result_aside()

    def _add_row(self, family: BatchRow) -> None:
        self._rows.append(family)
        if not self._timer.isActive():
            self._timer.start()

    def _show_rows(self) -> None:
        self.results.show_families(self._rows, self._files)
        self._empty.setVisible(not (self._rows or self._files))
        self.results.setVisible(bool(self._rows or self._files))

    def _open_family(self, path: str) -> None:
        recipe = self._made_with
        if row := next((each for each in self._rows if each.path == path), None):
            screen = screen_of(row, self._rows, "a batch")
            recipe = replace(recipe, settings=replace(recipe.settings, screen=screen))

        def read_as_fitted(align: bool, monitor: Monitor) -> tuple[Data, Settings]:
            data = read(path, align=align or recipe.align, monitor=monitor)
            try:
                return prepared(data, recipe_for(Path(path), recipe), monitor)
            except InputError:  # its row shows the error, and opening the file lets the user investigate
                return data, recipe.settings

        self.context.load_wanted.emit(Path(path).name, read_as_fitted)

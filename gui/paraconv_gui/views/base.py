"""The base classes of the views."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QWidget

from paraconv.data import select_sites
from paraconv.data.names import listing
from paraconv.data.types import Sites
from paraconv.inference.results import Fit
from paraconv.monitor import Monitor
from paraconv.report.differences import differences
from paraconv.report.estimates import provenance_line
from paraconv.report.results import Kind, SavedFit, pictures

from ..context import Context
from ..exports import export_table
from ..plotting.export_dialog import ExportDialog
from ..plotting.plot_pane import PlotPane
from ..plotting.rendering import Plot
from ..plotting.stage import Waiting
from ..state.jobs import Changes, Job
from ..state.workspace import Family, StoredFit
from ..widgets.basics import Line, Notice, boxed, column, row, stacked
from ..widgets.glossary import fit_tooltip
from ..widgets.progress import JobRow
from ..widgets.table import Table
from .page import Page

QUICK_LOCI = 30  # the most loci for which a view starts its computation without being asked

Result = TypeVar("Result")


class View(Page):
    """A page with plots or tables. It follows the workspace only while it is on screen."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        context.workspace.changed.connect(self._refresh_if_shown)
        context.jobs.changed.connect(self._refresh_if_shown)

    def refresh(self) -> None:
        """Bring the view up to date. This is called often, so it must notice when nothing has changed."""

    def export_plot(self) -> None:
        if panes := self.plots():
            ExportDialog(self.context, [pane.canvas for pane in panes]).open()
        else:
            super().export_plot()

    def export_table(self) -> None:
        if tables := self.tables():
            export_table(self.context, tables[0].accessibleName(), tables[0].all_rows)
        else:
            super().export_table()

    def plots(self) -> list[PlotPane]:
        """The plots on show, with the one that has the focus first."""
        panes = [pane for pane in self.findChildren(PlotPane) if pane.isVisible() and pane.canvas.plot]
        return sorted(panes, key=lambda pane: not pane.canvas.hasFocus())

    def tables(self) -> list[Table]:
        tables = [table for table in self.findChildren(Table) if table.isVisible()]
        return sorted(tables, key=lambda table: not table.hasFocus())

    def copy(self) -> None:
        plots, tables = self.plots(), self.tables()
        if plots and (plots[0].canvas.hasFocus() or not tables):
            plots[0].copy()
        elif tables:
            tables[0].copy()
            self.context.said.emit("Copied the table.")

    def zoom(self, factor: float | None) -> None:
        for pane in self.plots()[:1]:
            if factor is None:
                pane.canvas.reset_zoom()
            else:
                pane.canvas.zoom_by(factor)

    def complain(self, notice: Notice, error: Exception) -> None:
        self.context.jobs.complain(notice.say, error)

    def showEvent(self, _event: QShowEvent) -> None:
        self.refresh()

    def _refresh_if_shown(self) -> None:
        if self.isVisible():
            self.refresh()


class FitView(View):
    """A view of the selected fit. It names the fit and the settings changed since, or says that there is none."""

    shows_early_fit = False  # whether it has something to show of a fit that has only its verdict

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.family: Family | None = None
        self.stored_fit: StoredFit | None = None
        self.subject = ""
        self.fit: Fit | None = None  # the one on show
        self.waiting = Waiting(context, ("Fit", context.fit_wanted.emit))
        self.awaited = Notice(role="note")
        self.heading = Line(role="strong")
        self.title_row = row(self.heading, gap=4)
        self.changes = Notice(
            "", ("Restore its settings", self._restore), ("Fit again", context.fit_wanted.emit), role="note"
        )
        self.unconverged, self.problem = Notice(), Notice()
        self.fitting = JobRow(context.jobs)
        self._pages = stacked(self, self.waiting)
        self._top = boxed(
            column(
                self.title_row,
                self.fitting,
                self.awaited,
                self.changes,
                self.unconverged,
                self.problem,
                margins=(16, 10, 16, 4),
            )
        )
        layout = column(self._top, self._pages, gap=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def set_content(self, content: QWidget | QLayout) -> None:
        self._pages.addWidget(content if isinstance(content, QWidget) else boxed(content))

    def show_fit(self, family: Family, stored_fit: StoredFit) -> None:
        """Show a newly selected fit. This must not start a long job."""

    def show_early_fit(self, family: Family, fit: Fit) -> None:
        """Show a fit that has only its verdict."""

    def refresh(self) -> None:
        family, stored_fit = self.context.workspace.family, self.context.workspace.stored_fit
        job = self.context.workspace.fitting(family)
        fit = stored_fit.fit if stored_fit else family.early_fit if family and self.shows_early_fit else None
        self.fitting.follow(job if fit else None)
        self.waiting.follow(None if fit else job)
        self._explain_absence(None if fit else family, running=job is not None)
        changed = differences(fit.settings, family.settings) if family and fit and not job else []
        self.changes.say(f"Changed since this fit: {listing(changed, 4)}." if changed else "")
        subject = "  ·  ".join(each.name for each in (family, stored_fit) if each)
        renamed, self.subject = subject != self.subject, subject
        self.heading.setText(subject)
        self.unconverged.say(
            "This fit did not converge." if stored_fit and not stored_fit.fit.converged else ""
        )
        self._pages.setCurrentIndex(fit is not None)
        # A new surface or curve is handled by its own view, but a fit that gains a verdict must be shown again.
        if renamed or stored_fit is not self.stored_fit or fit is not self.fit:
            self.family, self.stored_fit, self.fit = family, stored_fit, fit
            self.heading.setToolTip(fit_tooltip(subject, stored_fit.name) if stored_fit else "")
            self.problem.say("")
            if family and stored_fit:
                self.show_fit(family, stored_fit)
            elif family and fit:
                self.show_early_fit(family, fit)

    def _explain_absence(self, family: Family | None, *, running: bool) -> None:
        """Say why there is nothing to show of this family: it has no fit, or the selected one has only its verdict."""
        early = bool(family and family.early_fit)
        earlier = " Earlier fits are in the list on the left." if family and family.stored_fits else ""
        needs = "The verdict is in the Estimates view, but this view needs the model estimates"
        self.awaited.say(f"{needs}, which are still being computed.{earlier}" if early and running else "")
        if early:
            self.waiting.empty.say(
                "This fit was not finished", f"{needs}. Press Fit to compute them.{earlier}"
            )
        else:
            self.waiting.empty.say(
                "No fit yet", f"{self.purpose} Check the settings on the right, then press Fit."
            )

    @property
    def quick(self) -> bool:
        """Whether computations on the shown fit are fast enough to start as soon as a view is opened."""
        fit = self.stored_fit.fit if self.stored_fit else None
        return bool(fit and fit.one_per_locus and fit.method == "exact" and fit.n_loci <= QUICK_LOCI)

    def plot_of(self, kind: Kind, name: str) -> Plot | None:
        """Return the plot of this kind for the shown fit, or None if the fit has no such result."""
        if self.fit is None:
            return None
        saved = self.stored_fit.saved if self.stored_fit else SavedFit("", self.fit)
        shown = [each for each in pictures(saved, [kind]) if each.in_report]
        return Plot(name, shown[-1].draw, provenance_line(self.fit), subject=self.subject) if shown else None

    def compute(
        self,
        title: str,
        work: Callable[[Sites, Monitor], Result],
        done: Callable[[Result], object],
        quicker: Callable[[Changes], object] | None = None,
    ) -> None:
        """Run `work` on the sites of the shown fit. `done` is called even if another fit is shown by then."""
        family, stored_fit = self.family, self.stored_fit
        assert family and stored_fit
        data, settings = family.data, stored_fit.fit.settings

        def task(monitor: Monitor) -> Result:
            return work(select_sites(data, settings, monitor=monitor.quiet()), monitor)

        def failed(error: Exception) -> None:
            if self.stored_fit is stored_fit:
                self.complain(self.problem, error)
            else:
                self.context.jobs.failed.emit(error)

        self.problem.say("")
        self.context.jobs.start(
            title, task, done, failed=failed, owner=stored_fit, key=(self, stored_fit), quicker=quicker
        )

    @property
    def job(self) -> Job | None:
        """The job that `compute` is running for the shown fit."""
        return self.context.jobs.find((self, self.stored_fit))

    def _restore(self) -> None:
        if self.family and self.fit:
            self.context.workspace.change_settings(self.family, self.fit.settings, "restoring settings")
            self.context.said.emit("Restored the settings of this fit. Edit > Undo brings yours back.")

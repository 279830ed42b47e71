"""What views have in common."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from paraconv.data import select_sites
from paraconv.data.types import Sites
from paraconv.errors import ParaconvError
from paraconv.inference.results import Fit
from paraconv.monitor import Monitor
from paraconv.report.estimates import provenance_line
from paraconv.report.results import Kind, drawings

from ..context import Context
from ..exports import export_table
from ..plotting.export_dialog import ExportDialog
from ..plotting.plot_pane import PlotPane
from ..plotting.rendering import Plot
from ..plotting.stage import Waiting
from ..state.jobs import Job
from ..state.workspace import Analysis, Family
from ..widgets.basics import Notice, boxed, column
from ..widgets.progress import JobRow
from ..widgets.table import Table
from .page import Page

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
        """Show a message that is meant for the user in place, and any other error in its dialog."""
        if isinstance(error, ParaconvError):
            notice.say(str(error))
        else:
            self.context.jobs.failed.emit(error)

    def showEvent(self, _event: QShowEvent) -> None:
        self.refresh()

    def _refresh_if_shown(self) -> None:
        if self.isVisible():
            self.refresh()


class FitView(View):
    """A view of the selected fit. It says so when there is none, and when the fit is stale."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.family: Family | None = None
        self.analysis: Analysis | None = None
        self._fit: Fit | None = None
        self.waiting = Waiting(context, ("Fit", context.fit_wanted.emit))
        self.waiting.empty.say(
            "No fit yet", f"{self.purpose} Check the settings on the right, then press Fit."
        )
        self.stale = Notice(
            "", ("Restore its settings", self._restore), ("Fit again", context.fit_wanted.emit)
        )
        self.unconverged, self.problem = Notice(), Notice()
        self.fitting = JobRow(context.jobs)
        self._pages = QStackedLayout()
        self._pages.addWidget(self.waiting)
        self._top = boxed(
            column(self.fitting, self.stale, self.unconverged, self.problem, margins=(16, 12, 16, 0))
        )
        layout = column(self._top, self._pages, gap=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def set_content(self, content: QWidget | QLayout) -> None:
        self._pages.addWidget(content if isinstance(content, QWidget) else boxed(content))

    def show_analysis(self, family: Family, analysis: Analysis) -> None:
        """Another fit has been selected."""
        raise NotImplementedError

    def refresh(self) -> None:
        family, analysis = self.context.workspace.family, self.context.workspace.analysis
        job = self.context.workspace.fitting(family)
        self.fitting.follow(job if analysis else None)
        self.waiting.follow(None if analysis else job)
        stale = family and analysis and family.is_stale(analysis) and not job
        self.stale.say("This fit is stale: the settings have changed since." if stale else "")
        self.unconverged.say("This fit did not converge." if analysis and not analysis.fit.converged else "")
        self._pages.setCurrentIndex(analysis is not None)
        # A result that comes in is the concern of its own view, but a fit that gains a verdict is a new one.
        if analysis is not self.analysis or (analysis and analysis.fit is not self._fit):
            self.family, self.analysis, self._fit = family, analysis, analysis.fit if analysis else None
            self.problem.say("")
            if family and analysis:
                self.show_analysis(family, analysis)

    def plot_of(self, kind: Kind, name: str) -> Plot | None:
        """Of the fit on show, if it has a result of this kind."""
        if self.analysis is None or not (kind.compute or kind.in_report(self.analysis.fit)):
            return None
        draws = drawings(self.analysis.saved, kind)
        return Plot(name, draws[-1], provenance_line(self.analysis.fit)) if draws else None

    def compute(
        self, title: str, work: Callable[[Sites, Monitor], Result], done: Callable[[Result], object]
    ) -> None:
        """Work on the sites of the fit on show. `done` is called even if another is on show by then."""
        family, analysis = self.family, self.analysis
        assert family and analysis
        data, settings = family.data, analysis.fit.settings

        def task(monitor: Monitor) -> Result:
            return work(select_sites(data, settings, monitor=monitor.quiet()), monitor)

        def failed(error: Exception) -> None:
            if self.analysis is analysis:
                self.complain(self.problem, error)
            else:
                self.context.jobs.failed.emit(error)

        self.problem.say("")
        self.context.jobs.start(title, task, done, failed=failed, owner=analysis, key=(self, analysis))

    @property
    def job(self) -> Job | None:
        """What `compute` is doing for the fit on show."""
        return self.context.jobs.find((self, self.analysis))

    def _restore(self) -> None:
        if self.family and self.analysis:
            self.context.workspace.change_settings(self.family, self.analysis.fit.settings)

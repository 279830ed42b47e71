"""What views have in common."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar, TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from paraconv.data.types import Sites
from paraconv.errors import ParaconvError
from paraconv.monitor import Monitor

from ..desk import Desk
from ..jobs import Job
from ..widgets.basics import Notice, boxed, column
from ..widgets.plot_pane import PlotPane
from ..widgets.progress import JobRow
from ..widgets.stage import Waiting
from ..widgets.table import Table
from ..workspace import Analysis, Family

Result = TypeVar("Result")


class View(QWidget):
    """A view follows the workspace only while it is on screen."""

    title: ClassVar[str]
    purpose: ClassVar[str]

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.setAccessibleName(self.title)
        desk.workspace.changed.connect(self._refresh_if_shown)
        desk.jobs.changed.connect(self._refresh_if_shown)

    def refresh(self) -> None:
        """Bring the view up to date. This is called often, so it must notice when nothing has changed."""

    def run(self) -> None:
        """Do what a tool's main button does."""

    def exports(self) -> dict[str, Callable[[], object]]:
        """What only this view can export at present, by its entry in the menu."""
        return {}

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
            self.desk.said.emit("Copied the table.")

    def zoom(self, factor: float | None) -> None:
        """None resets the zoom."""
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
            self.desk.jobs.failed.emit(error)

    def showEvent(self, _event: QShowEvent) -> None:
        self.refresh()

    def _refresh_if_shown(self) -> None:
        if self.isVisible():
            self.refresh()


class FitView(View):
    """A view of the selected fit. It says so when there is none, and when the fit is stale."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.family: Family | None = None
        self.analysis: Analysis | None = None
        self.waiting = Waiting(desk, ("Fit", desk.fit_wanted.emit))
        self.waiting.empty.say(
            "No fit yet", f"{self.purpose} Check the settings on the right, then press Fit."
        )
        self.stale = Notice("", ("Restore its settings", self._restore), ("Fit again", desk.fit_wanted.emit))
        self.unconverged, self.problem = Notice(), Notice()
        self.fitting = JobRow(desk.jobs)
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
        family, analysis = self.desk.workspace.family, self.desk.workspace.analysis
        job = self.desk.workspace.fitting(family)
        self.fitting.follow(job if analysis else None)
        self.waiting.follow(None if analysis else job)
        stale = family and analysis and family.is_stale(analysis) and not job
        self.stale.say("This fit is stale: the settings have changed since." if stale else "")
        self.unconverged.say("This fit did not converge." if analysis and not analysis.fit.converged else "")
        self._pages.setCurrentIndex(analysis is not None)
        if analysis is not self.analysis:
            self.family, self.analysis = family, analysis
            self.problem.say("")
            if family and analysis:
                self.show_analysis(family, analysis)

    def compute(
        self, title: str, work: Callable[[Sites, Monitor], Result], done: Callable[[Result], object]
    ) -> None:
        """Work on the sites of the fit on show. `done` is called even if another is on show by then."""
        family, analysis = self.family, self.analysis
        assert family and analysis
        data, settings = family.data, analysis.fit.settings

        def task(monitor: Monitor) -> Result:
            from paraconv.data import select_sites

            return work(select_sites(data, settings, monitor=monitor.quiet()), monitor)

        def failed(error: Exception) -> None:
            if self.analysis is analysis:
                self.complain(self.problem, error)
            else:
                self.desk.jobs.failed.emit(error)

        self.problem.say("")
        self.desk.jobs.start(title, task, done, failed=failed, owner=analysis, key=(self, analysis))

    @property
    def job(self) -> Job | None:
        """What `compute` is doing for the fit on show."""
        return self.desk.jobs.find((self, self.analysis))

    def _restore(self) -> None:
        if self.family and self.analysis:
            self.desk.workspace.change_settings(self.family, self.analysis.fit.settings)

"""The base of every analysis page: running, showing a stored result, noticing changed settings, and exporting."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Generic

from PySide6.QtWidgets import QLayout, QLineEdit, QWidget

from paraconv.analyses.base import Analysis, Request, Result
from paraconv.errors import InputError
from paraconv.monitor import Monitor

from .. import exports
from ..context import Context
from ..state.jobs import Changes, Job
from ..state.workspace import StoredResult
from ..views.base import View
from ..widgets.basics import Notice, button, column
from ..widgets.side_panel import with_side_panel


class AnalysisView(View, Generic[Request, Result]):
    """The page of an analysis. A subclass provides the form and the display of a result."""

    job_title = "Fitting"  # stands above the progress bar

    def __init__(self, context: Context, analysis: Analysis[Request, Result], verb: str) -> None:
        super().__init__(context)
        self.analysis, self.verb = analysis, verb
        self.result: Result | None = None  # the one on show
        self._stored: StoredResult | None = None
        self._request_then: Request | None = (
            None  # the request that gave the result, kept because it is slow to build
        )
        self._just_run: Result | None = None
        self._running = False
        self.problem, self.stale = Notice(), Notice()
        self.outdated = Notice("", ("Recompute", self.recompute))
        self.notices = column(self.problem, self.stale, self.outdated, gap=6)
        self.run_button = button(verb, self.run, "primary", "Ctrl+R")
        self.export_button = exports.export_button(context, self.to_export, self.exports)
        context.jobs.changed.connect(self._follow_job)

    def lay_out(self, main: QLayout, form: QWidget, *below_form: QWidget) -> None:
        self.setLayout(with_side_panel(main, column(form, *below_form, None), self.run_button))
        for field in form.findChildren(QLineEdit):
            field.returnPressed.connect(self.run)

    def has_input(self) -> bool:
        raise NotImplementedError

    def request(self) -> Request:
        """Return the request that the form describes, or raise an `InputError` if a field is invalid."""
        raise NotImplementedError

    def request_of(self, result: Result) -> Request:
        raise NotImplementedError

    def change(self, then: Request, now: Request) -> str:
        """Say what differs between two requests, as in "the settings have", or return an empty string."""
        raise NotImplementedError

    def restore(self, request: Request | None) -> None:
        """Put the input and settings of an earlier result back, or empty the page."""
        raise NotImplementedError

    def show_result(self, result: Result | None) -> None:
        raise NotImplementedError

    def refresh_page(self, job: Job | None) -> None:
        """Bring the page's own parts up to date. This is called often."""

    def take_quicker(self, changes: Changes) -> None:
        """Put the changes of a quicker choice into the form."""
        raise NotImplementedError

    def journal_paths(self, request: Request) -> Sequence[Path]:
        """The files by which an interrupted run is recognised; none if this analysis cannot resume."""
        return ()

    def is_outdated(self, result: Result) -> bool:
        """Whether its verdicts come from a test that has been withdrawn."""
        return False

    def recompute(self) -> None:
        if self.result is not None:
            self.restore(self.request_of(self.result))
            self.run()

    def work(self, request: Request, monitor: Monitor, journal: Path | None) -> Result:
        """Run the analysis. This is called in the background."""
        return self.analysis.run(request, monitor, journal)

    def failed(self, error: Exception) -> None:
        self.complain(self.problem, error)

    @property
    def job(self) -> Job | None:
        return self.context.jobs.find(self)

    @property
    def result_name(self) -> str:
        return self._stored.name if self._stored else ""

    @property
    def _selected_result(self) -> StoredResult | None:
        """The result that is marked in the sidebar. It differs from the one on show only during a run."""
        return self.context.workspace.shown_results.get(self.analysis.name)

    def _follow_job(self) -> None:
        """When a run ends, unselect any result that was selected meanwhile, so that the form keeps the run's input."""
        was_running, self._running = self._running, self.job is not None
        if was_running and not self._running and self._selected_result is not self._stored:
            if self._stored:
                self.put_result_aside()
            else:  # the rows of an interrupted batch stay
                self.context.workspace.show_result(self.analysis.name, None)

    def run(self) -> None:
        if self.job or not self.has_input():
            return
        try:
            request = self.request()
        except InputError as error:
            self.problem.say(str(error))
            return
        paths = self.journal_paths(request)
        journal = self.context.journal(self.analysis.name, paths) if paths else None

        def work(monitor: Monitor) -> Result:
            result = self.work(request, monitor, journal)
            if journal:
                with suppress(OSError):
                    journal.unlink()
            return result

        self.start(work)

    def start(self, work: Callable[[Monitor], Result]) -> None:
        workspace = self.context.workspace

        def done(result: Result) -> None:
            self._just_run = result
            workspace.add_result(self.analysis.name, result)

        self.problem.say("")
        self.context.jobs.start(
            self.job_title,
            work,
            done,
            failed=self.failed,
            key=self,
            owner=workspace,
            quicker=self._run_quicker,
        )

    def _run_quicker(self, changes: Changes) -> None:
        self.take_quicker(changes)
        self.run()

    def put_result_aside(self) -> None:
        """Stop showing the result, which stays in the project, and leave the page's input as it is."""
        self.result = self._stored = self._request_then = None
        self.context.workspace.show_result(self.analysis.name, None)
        self.show_result(None)

    def refresh(self) -> None:
        stored, job = self._selected_result, self.job
        if stored is not self._stored and not self._running:
            self._stored, self.result = stored, stored.saved.value if stored else None
            self._request_then = None if self.result is None else self.request_of(self.result)
            self.problem.say("")
            # A new result leaves the form alone, since the user may have gone on typing.
            if self.result is None or self.result is not self._just_run:
                self.restore(self._request_then)
            self._just_run = None
            self.show_result(self.result)
        change, result = "", None if job else self.result
        if result is not None and self._request_then is not None:
            try:
                change = self.change(self._request_then, self.request())
            except InputError:
                change = "the settings have"
        if job and stored and stored is not self._stored:
            self.stale.say(f"“{stored.name}” cannot be shown during this run. Select it again afterwards.")
        else:
            self.stale.say(f"Since this result, {change} changed. Press {self.verb}." if change else "")
        outdated = result is not None and self.is_outdated(result)
        self.outdated.say("These verdicts come from an earlier test." if outdated else "")
        self.run_button.setEnabled(self.has_input() and job is None)
        self.export_button.setEnabled(result is not None)
        self.refresh_page(job)

    def to_export(self) -> exports.Subject | None:
        if self.result is None or (self._running and self._selected_result is not self._stored):
            return None
        return exports.Subject(
            self.analysis.name, self.result_name, self.result, partial(self.request_of, self.result)
        )

    def exports(self) -> dict[str, Callable[[], object]]:
        return exports.further_exports(self.context, self.to_export())

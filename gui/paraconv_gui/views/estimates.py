"""The result of a fit: the verdict and any warnings first, then the model estimates."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, QTimer

from paraconv.inference.caveats import status_warnings
from paraconv.inference.results import Fit, is_outdated
from paraconv.inference.verdict import find_verdict
from paraconv.plots.fit import ridge_figure
from paraconv.report import rows, wording
from paraconv.report.concerns import outliers_warning, plain_warnings
from paraconv.report.estimates import provenance_line
from paraconv.report.results import CONTROLS, SPECTRUM, VERDICT
from paraconv.report.verdict import OUTDATED, headline_estimate, verdict_sentences
from paraconv.report.writer import MAIN

from .. import exports
from ..context import Context
from ..plotting.plot_pane import PlotPane
from ..plotting.rendering import Plot
from ..state.workspace import Family, StoredFit
from ..widgets.basics import Fold, Notice, boxed, button, clear, column, label, row, scrolled
from ..widgets.interval import IntervalBar
from ..widgets.table import Table
from .base import FitView
from .concerns import ConcernList

_TO_COME = "The model estimates are still being computed. They will not change this verdict."
_UNFINISHED = (
    "The model estimates were not finished. This verdict holds, but is saved and exported only with them."
)
_MOST_OUTLIERS = 3  # more than these share one warning
_MIN_PLOT_HEIGHT, _MAX_PLOT_HEIGHT, _SPACE_BELOW_PLOT = 240, 440, 50  # pixels


class EstimatesView(FitView):
    title = "Estimates"
    shows_early_fit = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.summary, self.notices = column(gap=5), column(gap=6)
        self.no_verdict = Notice("", ("Compute the verdict", self._compute_verdict), role="note")
        self.outdated = Notice("", ("Recompute the verdict", self._compute_verdict))
        self.concerns, self.interval = ConcernList(context), IntervalBar(context.themes)
        self._heading, self._at_limit = label(wording.MODEL_HEADING, "heading"), Notice()
        self._conditional, self._data, self._advice, self._caveats = (
            label(role=role, wrap=True, selectable=True) for role in ("", "muted", "", "muted")
        )
        self.estimates, self.tests = Table("Estimates", whole=True), Table("Tests", whole=True)
        self.ridge_table = Table("Best fit at each conversion rate", whole=True)
        self.plot, self.spectrum, self.ridge = (PlotPane(context, in_page=True) for _ in range(3))
        self.plot.setMinimumHeight(_MIN_PLOT_HEIGHT)
        for pane in (self.spectrum, self.ridge):
            pane.setFixedHeight(430)
        copy = button("Copy", self._copy_estimates, "quiet", "Copy this table for a spreadsheet")
        self.details = Fold(
            "All estimates and tests",
            boxed(column(self.estimates, row(None, copy), self.tests, self.spectrum)),
        )
        self.ridge_part = Fold(
            "Profile of the conversion rate γ", boxed(column(self._advice, self.ridge, self.ridge_table))
        )
        self._commands = (
            button(
                "Export…",
                lambda: exports.export(context, self.to_export(), MAIN),
                "quiet",
                "Save as a table or as JSON",
            ),
            button(
                "Write report…",
                lambda: exports.export(context, self.to_export(), exports.REPORT),
                tip="Save one web page with the results, figures, Methods paragraph and references",
            ),
        )
        self.tracts_button = button(
            "See the tracts",
            lambda: context.view_wanted.emit("Tracts"),
            "quiet",
            "Show where the copies converted each other",
        )
        for each in (self.tracts_button, *self._commands):
            self.title_row.addWidget(each)
        self.to_come = Notice(role="note")
        self.unfinished = Notice("", ("Compute them", self._finish), role="note")
        self._answer = boxed(
            column(
                self.to_come,
                self.unfinished,
                self.summary,
                self.no_verdict,
                self.outdated,
                self.concerns,
                self.notices,
                self.interval,
                self.plot,
            )
        )
        self.model_part = boxed(
            column(
                self._heading,
                self._conditional,
                self._data,
                self._at_limit,
                self.details,
                self.ridge_part,
                Fold("Assumptions and limitations", self._caveats),
            )
        )
        page = boxed(column(self._answer, self.model_part, None))
        page.setMaximumWidth(1040)
        centred = row(page, None, margins=(16, 6, 14, 20), gap=0)
        centred.setStretch(0, 1000)
        self.page = scrolled(centred)
        self.page.setAccessibleName("Results")
        self.page.viewport().installEventFilter(self)
        self.set_content(self.page)

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._resize_plot()
        return False

    def _resize_plot(self) -> None:
        """Give the plot the height that the verdict leaves, but keep the next heading in view."""
        room = self.page.viewport().height() - self.plot.mapTo(self._answer, QPoint()).y() - _SPACE_BELOW_PLOT
        self.plot.setFixedHeight(min(max(room, _MIN_PLOT_HEIGHT), _MAX_PLOT_HEIGHT))

    def refresh(self) -> None:
        super().refresh()
        for each in self._commands:
            each.setVisible(self.stored_fit is not None)
        early, running = self.fit and not self.stored_fit, self.context.workspace.fitting(self.family)
        self.model_part.setVisible(not early)
        self.to_come.say(_TO_COME if early and running else "")
        self.unfinished.say(_UNFINISHED if early and not running else "")
        verdict = self.fit.verdict if self.fit else None
        self.tracts_button.setVisible(
            bool(verdict and verdict.conversion and verdict.conversion.conversion_found)
        )

    def show_fit(self, family: Family, stored_fit: StoredFit) -> None:
        self._show_verdict(family, stored_fit.fit)
        self._show_model_estimates(stored_fit.fit)

    def show_early_fit(self, family: Family, fit: Fit) -> None:
        self._show_verdict(family, fit)

    def _show_verdict(self, family: Family, fit: Fit) -> None:
        clear(self.summary)
        answer, *rest = (each for each in verdict_sentences(fit) if each != OUTDATED)
        self.outdated.say(OUTDATED if is_outdated(fit.verdict) else "")
        self.no_verdict.say("" if fit.verdict else answer)
        if fit.verdict:
            self.summary.addWidget(label(answer, "heading", wrap=True, selectable=True))
            self.summary.addWidget(label(rest[0] if rest else "", wrap=True, selectable=True))
        if rest[1:]:
            self.summary.addWidget(label(" ".join(rest[1:]), "muted", wrap=True, selectable=True))
        self.concerns.show_concerns(family, fit.concerns, refit=True)
        self.interval.show_estimate(*(headline_estimate(fit.verdict) if fit.verdict else ("b", None)))
        evidence = self.plot_of(VERDICT, "Verdict") or self.plot_of(CONTROLS, "Control genes")
        for pane, plot in ((self.plot, evidence), (self.spectrum, self.plot_of(SPECTRUM, "Spectrum"))):
            pane.setVisible(plot is not None)
            pane.show_plot(plot)
        self._show_warnings(fit)
        self.page.verticalScrollBar().setValue(0)
        QTimer.singleShot(0, self, self._resize_plot)  # once the sentences are laid out

    def _show_model_estimates(self, fit: Fit) -> None:
        self._conditional.setText(" ".join(wording.conditional_sentences(fit)))
        self._data.setText(wording.data_line(fit))
        self._advice.setText(wording.advice(fit))
        self._caveats.setText("\n\n".join(wording.general_caveats(fit)))
        self.estimates.show_rows(rows.estimate_rows(fit))
        self.tests.show_rows(rows.test_rows(fit))
        self.ridge_table.show_rows(rows.ridge_rows(fit))
        self.ridge_part.setVisible(bool(fit.ridge))
        self.ridge.show_plot(
            Plot("Profile of γ", partial(ridge_figure, fit), provenance_line(fit), subject=self.subject)
        )

    def _show_warnings(self, fit: Fit) -> None:
        """Put the warnings beside the verdict, except those about the status of single model estimates."""
        clear(self.notices)
        distant = fit.outliers
        at_limit = status_warnings(fit.estimates, "on a bound")
        self._at_limit.say(" ".join(at_limit))
        # The sentences about the model estimates already name the quantities that are not determined.
        said = [*at_limit, *status_warnings(fit.estimates, "not identified")]
        if others := [
            each for each in plain_warnings(fit.warnings, fit.concerns, distant) if each not in said
        ]:
            self.notices.addWidget(Notice("\n".join(others)))
        for group in [distant] if len(distant) > _MOST_OUTLIERS else [(each,) for each in distant]:
            leave_out = partial(self._leave_out, [each.name for each in group])
            self.notices.addWidget(Notice(outliers_warning(group), ("Leave out and refit", leave_out)))

    def _compute_verdict(self) -> None:
        if stored_fit := self.stored_fit:
            self.compute(
                "Computing the verdict",
                lambda sites, monitor: find_verdict(
                    sites, stored_fit.fit.settings, monitor, with_spectrum=True
                ),
                partial(self.context.workspace.add_verdict, stored_fit),
            )

    def _finish(self) -> None:
        """Compute the estimates that belong to the verdict on show, whatever has been set since."""
        if (family := self.family) and self.fit:
            if family.settings != self.fit.settings:
                self._restore()
            self.context.workspace.fit(family)

    def _copy_estimates(self) -> None:
        self.estimates.copy_all()
        self.context.said.emit("Copied the estimates.")

    def _leave_out(self, names: list[str]) -> None:
        if self.family and self.fit:
            settings = self.fit.settings
            self.context.workspace.change_settings(
                self.family, replace(settings, excluded=(*settings.excluded, *names)), "leaving out"
            )
            self.context.workspace.fit(self.family)

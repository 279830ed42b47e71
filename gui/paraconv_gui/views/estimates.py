"""What a fit says: first in words, then in tables and plots."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from paraconv.inference.verdict import find_verdict
from paraconv.plots.fit import ridge_figure
from paraconv.report import rows, wording
from paraconv.report.concerns import plain_warnings
from paraconv.report.estimates import provenance_line
from paraconv.report.results import CONTROLS, SPECTRUM
from paraconv.report.rows import ridge_rows
from paraconv.report.verdict import verdict_sentences

from .. import exports
from ..context import Context
from ..plotting.plot_pane import PlotPane
from ..plotting.rendering import Plot
from ..state.workspace import Analysis, Family
from ..widgets.basics import Fold, Notice, boxed, button, clear, column, label, row, scrolled
from ..widgets.table import Table
from .base import FitView
from .concerns import ConcernList

_MOST_OUTLIERS = 3


class EstimatesView(FitView):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.summary = column(gap=8)
        self._data = label(role="muted", wrap=True, selectable=True)
        self.no_verdict = Notice("", ("Compute the verdict", self._compute_verdict), role="note")
        self.concerns = ConcernList(context)
        self._heading, self._conditional = label(role="heading"), label(wrap=True, selectable=True)
        self.controls = PlotPane(context, in_page=True)
        self.controls.setFixedHeight(360)
        self.notices = column(gap=6)
        self.estimates, self.tests = Table("Estimates", whole=True), Table("Tests", whole=True)
        self.ridge_table = Table("Best fits along the ridge", whole=True)
        self.spectrum, self.ridge = PlotPane(context, in_page=True), PlotPane(context, in_page=True)
        for pane in (self.spectrum, self.ridge):
            pane.setFixedHeight(430)
        self._ridge_values = Fold("The values along this ridge", self.ridge_table)
        self._ridge_values.heading.toggled.connect(self._list_ridge)
        self._ridge_part = boxed(column(10, self.ridge, self._ridge_values))
        commands = row(
            self._heading,
            None,
            button("Copy", self._copy_estimates, "quiet", "Copy this table for a spreadsheet"),
            button("Export…", partial(exports.export_estimates, context), "quiet", "Save as CSV or JSON"),
            4,
            button(
                "Write report…", partial(exports.export_report, context), tip="One web page with everything"
            ),
            gap=2,
        )
        self._caveats = label(role="muted", wrap=True, selectable=True)
        page = boxed(
            column(
                self.summary,
                self.no_verdict,
                self.concerns,
                self._data,
                self.controls,
                8,
                commands,
                self._conditional,
                self.estimates,
                self.notices,
                6,
                self.tests,
                14,
                self.spectrum,
                self._ridge_part,
                Fold("What every such analysis assumes", self._caveats),
                None,
            )
        )
        page.setMaximumWidth(1040)
        centred = row(None, page, None, margins=(20, 6, 14, 20), gap=0)
        centred.setStretch(1, 1000)
        self.page = scrolled(centred)
        self.page.setAccessibleName("Results")
        self.set_content(self.page)

    def show_analysis(self, family: Family, analysis: Analysis) -> None:
        fit = analysis.fit
        clear(self.summary)
        answer, *rest = verdict_sentences(fit)
        self.no_verdict.say("" if fit.verdict else answer)
        if fit.verdict:
            self.summary.addWidget(label(answer, "heading", wrap=True, selectable=True))
        for number, sentence in enumerate(rest):
            self.summary.addWidget(label(sentence, "" if number else "lead", wrap=True, selectable=True))
        self.concerns.show_concerns(family, fit.concerns, refit=True)
        self._heading.setText(wording.conditional_heading(fit))
        self._conditional.setText(" ".join(wording.conditional_sentences(fit)))
        self._data.setText(wording.data_line(fit))
        self._caveats.setText("\n\n".join(wording.general_caveats(fit)))
        self.estimates.show_rows(rows.estimate_rows(fit))
        self.tests.show_rows(rows.test_rows(fit))
        self._list_ridge()

        clear(self.notices)
        distant = fit.outliers[:_MOST_OUTLIERS]
        if others := plain_warnings(fit.warnings, fit.concerns, distant):
            self.notices.addWidget(Notice("\n\n".join(others)))
        for outlier in distant:
            self.notices.addWidget(
                Notice(outlier.warning, ("Leave out and refit", partial(self._leave_out, outlier.name)))
            )
        if advice := wording.advice(fit):
            self.notices.addWidget(Notice(advice, role="note"))

        for pane, plot in (
            (self.controls, self.plot_of(CONTROLS, "Control genes")),
            (self.spectrum, self.plot_of(SPECTRUM, "Spectrum")),
        ):
            pane.setVisible(plot is not None)
            pane.show_plot(plot)
        self._ridge_part.setVisible(bool(fit.ridge))
        self.ridge.show_plot(
            Plot("Ridge", partial(ridge_figure, fit), provenance_line(fit)) if fit.ridge else None
        )
        self.page.verticalScrollBar().setValue(0)

    def _compute_verdict(self) -> None:
        if analysis := self.analysis:
            self.compute(
                "Computing the verdict",
                lambda sites, monitor: find_verdict(sites, analysis.fit.settings, monitor),
                partial(self.context.workspace.add_verdict, analysis),
            )

    def _list_ridge(self) -> None:
        if self.analysis and self._ridge_values.heading.isChecked():
            self.ridge_table.show_rows(ridge_rows(self.analysis.fit))

    def _copy_estimates(self) -> None:
        self.estimates.copy_all()
        self.context.said.emit("Copied the estimates.")

    def _leave_out(self, name: str) -> None:
        if self.family and self.analysis:
            settings = self.analysis.fit.settings
            self.context.workspace.change_settings(
                self.family, replace(settings, excluded=(*settings.excluded, name))
            )
            self.context.workspace.fit(self.family)

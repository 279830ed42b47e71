"""What a fit says: first in words, then in tables and plots."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from paraconv.inference.results import Verdict

from .. import exports
from ..desk import Desk
from ..rendering import Plot
from ..widgets.basics import Fold, Notice, boxed, button, clear, column, label, row, scrolled
from ..widgets.plot_pane import PlotPane
from ..widgets.table import Table
from ..workspace import Analysis, Family
from .base import FitView

_MOST_OUTLIERS = 3


class EstimatesView(FitView):
    title = "Estimates"
    purpose = "A fit tells whether gene conversion favours GC, and how strongly."

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.summary = column(gap=8)
        self._data = label(role="muted", wrap=True, selectable=True)
        self.no_verdict = Notice("", ("Compute the verdict", self._compute_verdict), role="note")
        self._heading, self._conditional = label(role="heading"), label(wrap=True, selectable=True)
        self.controls = PlotPane(desk, in_page=True)
        self.controls.setFixedHeight(360)
        self.notices = column(gap=6)
        self.estimates, self.tests = Table("Estimates", whole=True), Table("Tests", whole=True)
        self.ridge_table = Table("Best fits along the ridge", whole=True)
        self.spectrum, self.ridge = PlotPane(desk, in_page=True), PlotPane(desk, in_page=True)
        for pane in (self.spectrum, self.ridge):
            pane.setFixedHeight(430)
        self._ridge_values = Fold("The values along this ridge", self.ridge_table)
        self._ridge_values.heading.toggled.connect(self._list_ridge)
        self._ridge_part = boxed(column(10, self.ridge, self._ridge_values))
        commands = row(
            self._heading,
            None,
            button("Copy", self._copy_estimates, "quiet", "Copy this table for a spreadsheet"),
            button("Export…", partial(exports.export_estimates, desk), "quiet", "Save as CSV or JSON"),
            4,
            button("Write report…", partial(exports.export_report, desk), tip="One web page with everything"),
            gap=2,
        )
        self._caveats = label(role="muted", wrap=True, selectable=True)
        page = boxed(
            column(
                self.summary,
                self.no_verdict,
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
        from paraconv.plots.controls import controls_figure
        from paraconv.plots.fit import ridge_figure, spectrum_figure
        from paraconv.report import rows, wording
        from paraconv.report.estimates import provenance_line
        from paraconv.report.verdict import verdict_sentences

        fit = analysis.fit
        clear(self.summary)
        answer, *rest = verdict_sentences(fit)
        self.no_verdict.say("" if fit.verdict else answer)
        if fit.verdict:
            self.summary.addWidget(label(answer, "heading", wrap=True, selectable=True))
        for number, sentence in enumerate(rest):
            self.summary.addWidget(label(sentence, "" if number else "lead", wrap=True, selectable=True))
        self._heading.setText(wording.conditional_heading(fit))
        self._conditional.setText(" ".join(wording.conditional_sentences(fit)))
        self._data.setText(wording.data_line(fit))
        self._caveats.setText("\n\n".join(wording.general_caveats(fit)))
        self.estimates.show_rows(rows.estimate_rows(fit))
        self.tests.show_rows(rows.test_rows(fit))
        self._list_ridge()

        clear(self.notices)
        distant = {outlier.warning: outlier.name for outlier in fit.outliers[:_MOST_OUTLIERS]}
        if others := [warning for warning in fit.warnings if warning not in distant]:
            self.notices.addWidget(Notice("\n\n".join(others)))
        for warning, name in distant.items():
            self.notices.addWidget(Notice(warning, ("Leave out and refit", partial(self._leave_out, name))))
        if advice := wording.advice(fit):
            self.notices.addWidget(Notice(advice, role="note"))

        provenance = provenance_line(fit)
        spread = bool(fit.verdict and fit.verdict.law and fit.verdict.law.sigma)
        self.controls.setVisible(spread)
        self.controls.show_plot(
            Plot("Control genes", partial(controls_figure, fit), provenance) if spread else None
        )
        self.spectrum.setVisible(fit.spectrum is not None)
        self.spectrum.show_plot(
            Plot("Spectrum", partial(spectrum_figure, fit), provenance) if fit.spectrum else None
        )
        self._ridge_part.setVisible(bool(fit.ridge))
        self.ridge.show_plot(Plot("Ridge", partial(ridge_figure, fit), provenance) if fit.ridge else None)
        self.page.verticalScrollBar().setValue(0)

    def _compute_verdict(self) -> None:
        from paraconv.inference.verdict import find_verdict

        family, analysis = self.family, self.analysis
        assert family and analysis

        def done(verdict: Verdict) -> None:
            analysis.fit = replace(analysis.fit, verdict=verdict)
            if analysis is self.analysis:
                self.show_analysis(family, analysis)
            self.desk.workspace.touch()

        settings = analysis.fit.settings
        self.compute(
            "Computing the verdict", lambda sites, monitor: find_verdict(sites, settings, monitor), done
        )

    def _list_ridge(self) -> None:
        from paraconv.report.rows import ridge_rows

        if self.analysis and self._ridge_values.heading.isChecked():
            self.ridge_table.show_rows(ridge_rows(self.analysis.fit))

    def _copy_estimates(self) -> None:
        self.estimates.copy_all()
        self.desk.said.emit("Copied the estimates.")

    def _leave_out(self, name: str) -> None:
        if self.family and self.analysis:
            settings = self.analysis.fit.settings
            self.desk.workspace.change_settings(
                self.family, replace(settings, excluded=(*settings.excluded, name))
            )
            self.desk.workspace.fit(self.family)

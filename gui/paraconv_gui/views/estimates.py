"""What a fit says: first in words, then in tables and plots."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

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
            label("Estimates", "heading"),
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
                self._data,
                8,
                commands,
                self.estimates,
                self.notices,
                14,
                label("Tests", "heading"),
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
        from paraconv.plots.fit import ridge_figure, spectrum_figure
        from paraconv.report import rows, wording
        from paraconv.report.estimates import provenance_line

        fit = analysis.fit
        clear(self.summary)
        for sentence in wording.summary(fit):
            self.summary.addWidget(label(sentence, "lead", wrap=True, selectable=True))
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
        self.spectrum.setVisible(fit.spectrum is not None)
        self.spectrum.show_plot(
            Plot("Spectrum", partial(spectrum_figure, fit), provenance) if fit.spectrum else None
        )
        self._ridge_part.setVisible(bool(fit.ridge))
        self.ridge.show_plot(Plot("Ridge", partial(ridge_figure, fit), provenance) if fit.ridge else None)
        self.page.verticalScrollBar().setValue(0)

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

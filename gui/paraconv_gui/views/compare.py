"""Fits side by side."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QTabBar

from paraconv.inference.results import Fit
from paraconv.plots.forest import comparison_figure
from paraconv.report.rows import comparison_rows
from paraconv.version import VERSION

from ..context import Context
from ..plotting.plot_pane import PlotPane
from ..plotting.rendering import Plot
from ..plotting.stage import Waiting
from ..widgets.basics import boxed, button, column, label, row, stacked
from ..widgets.fields import Choice, Form
from ..widgets.table import BREAK, LabelledTable
from .base import View


class CompareView(View):
    title = "Compare"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._shown: list[tuple[tuple[str, str], Fit]] = []
        self.scope = Choice({True: "Fits of all data sets", False: "Fits of this data set"})
        self.scope.setMaximumWidth(240)
        Form.describe(
            self.scope, "Fits to compare", "Remove a fit from the list on the left to leave it out."
        )
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setAccessibleName("Ways to compare")
        self.tabs.addTab("Table")
        self.tabs.addTab("Forest plot")
        self.table, self.pane = LabelledTable("Comparison of fits"), PlotPane(context)
        self._hint = label(role="muted", wrap=True)
        self._copy = button("Copy", self.copy, "quiet", "Copy the table for a spreadsheet")
        self._waiting = Waiting(context, ("Fit", context.fit_wanted.emit))
        self._waiting.empty.say(
            "No fit to compare yet", "Fit the data, change a setting, and fit again. Every fit appears here."
        )
        self._pages = stacked(self, self._waiting, boxed(column(self.table, self._hint)), self.pane)
        top = row(self.tabs, 12, self.scope, None, self._copy)
        top.setStretch(2, 10)
        self.setLayout(column(top, self._pages, margins=(16, 8, 16, 8), gap=8))
        self.scope.currentIndexChanged.connect(self.refresh)
        self.tabs.currentChanged.connect(self.refresh)

    def refresh(self) -> None:
        workspace = self.context.workspace
        families = [each for each in workspace.families if self.scope.value() or each is workspace.family]
        fits = [((family.name, each.name), each.fit) for family in families for each in family.stored_fits]
        self._waiting.follow(workspace.fitting(workspace.family))
        self._pages.setCurrentIndex(1 + self.tabs.currentIndex() if fits else 0)
        self._copy.setEnabled(bool(fits))
        self._copy.setVisible(self.tabs.currentIndex() == 0)
        if fits and fits != self._shown:
            self._shown = fits
            self.table.show_rows(comparison_rows((BREAK.join(names), fit) for names, fit in fits))
            self.pane.show_plot(None)
            self._hint.setText(_hint([fit for _, fit in fits]))
        if fits and self.tabs.currentIndex() and not self.pane.canvas.plot:
            sources = ", ".join(dict.fromkeys(fit.source.name for _, fit in fits))
            draw = partial(comparison_figure, fits)
            self.pane.show_plot(Plot("Forest plot", draw, f"paraconv {VERSION}; {sources}", rows_only=True))


def _hint(fits: list[Fit]) -> str:
    if len(fits) == 1:
        return "Change a setting and fit again to add a column."
    hint = "Log-likelihoods can be compared only between fits of the same sites."
    if any(fit.thinned_to for fit in fits):
        hint += (
            " Fits of a random subsample also need the same seed and the same number of sequences per locus."
        )
    return hint

"""Fits side by side."""

from __future__ import annotations

from PySide6.QtWidgets import QStackedLayout

from paraconv.report.rows import comparison_rows

from ..context import Context
from ..plotting.stage import Waiting
from ..widgets.basics import button, column, label, row, scrolled
from ..widgets.fields import Choice, Form
from ..widgets.table import Table
from .base import View


class CompareView(View):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._shown: list[tuple[str, object]] = []
        self.scope = Choice({False: "Fits of this data set", True: "Fits of all data sets"})
        self.scope.setMaximumWidth(240)
        Form.describe(
            self.scope, "Fits to compare", "Remove a fit from the list on the left to leave it out."
        )
        self.table = Table("Comparison of fits", whole=True)
        self._hint = label(role="muted", wrap=True)
        self._copy = button("Copy", self.copy, "quiet", "Copy the table for a spreadsheet")
        self._pages = QStackedLayout()
        self._waiting = Waiting(context, ("Fit", context.fit_wanted.emit))
        self._waiting.empty.say(
            "No fit to compare yet", "Fit the data, change a setting, and fit again. Every fit appears here."
        )
        self._pages.addWidget(self._waiting)
        self._pages.addWidget(scrolled(column(self.table, self._hint, None)))
        top = row(self.scope, None, self._copy)
        top.setStretch(0, 10)
        self.setLayout(column(top, self._pages, margins=(16, 14, 16, 8), gap=10))
        self.scope.currentIndexChanged.connect(self.refresh)

    def refresh(self) -> None:
        workspace = self.context.workspace
        families = [each for each in workspace.families if self.scope.value() or each is workspace.family]
        fits = [(analysis.name, analysis.fit) for family in families for analysis in family.analyses]
        self._waiting.follow(workspace.fitting(workspace.family))
        self._pages.setCurrentIndex(bool(fits))
        self._copy.setEnabled(bool(fits))
        if fits and fits != self._shown:
            self._shown = [*fits]
            self.table.show_rows(comparison_rows(fits))
            self._hint.setText(
                "Change a setting and fit again to add a column."
                if len(fits) == 1
                else "Log-likelihoods can be compared only between fits of the same sites."
            )

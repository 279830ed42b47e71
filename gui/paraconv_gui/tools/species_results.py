"""What a fit across species shows: its verdict, and its plots."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from paraconv.species import SpeciesFit, plots, wording
from paraconv.species.export import species_pictures

from ..plotting.rendering import Plot
from ..widgets.basics import Fold, Notice, clear, column, label, scrolled
from ..widgets.table import Table


class VerdictPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.summary = column(gap=8)
        self._data, self._linkage = (label(role="muted", wrap=True, selectable=True) for _ in range(2))
        self.estimates, self.tests = Table("Estimates", whole=True), Table("Tests", whole=True)
        self.branches = Table("Changes on each branch", whole=True)
        self.warnings = Notice()
        self._caveat = label(role="muted", wrap=True)
        changes = QWidget()
        changes.setLayout(column(self._caveat, self.branches))
        page = column(
            self.summary,
            self.warnings,
            self._data,
            self.estimates,
            self._linkage,
            self.tests,
            Fold("The expected changes on each branch", changes),
            Fold("Assumptions and limitations", label("\n\n".join(wording.CAVEATS), "muted", wrap=True)),
            None,
            margins=(0, 0, 6, 8),
        )
        self._area = scrolled(page)
        self.setLayout(column(self._area))

    def name_data(self, name: str, fit: SpeciesFit) -> None:
        self._data.setText(f"{name}: {wording.data_line(fit)} {wording.source_notes(fit)}")

    def show_fit(self, fit: SpeciesFit) -> None:
        clear(self.summary)
        for number, sentence in enumerate(wording.verdict_sentences(fit)):
            role = "" if number else "heading"
            self.summary.addWidget(label(sentence, role, wrap=True, selectable=True))
        self._linkage.setText(wording.linkage_sentence(fit))
        self._caveat.setText(wording.changes_caveat(fit))
        self._caveat.setVisible(bool(self._caveat.text()))
        self.estimates.show_rows(wording.estimate_rows(fit))
        self.tests.show_rows(wording.test_rows(fit))
        self.branches.show_rows(wording.branch_rows(fit))
        self.warnings.say("\n".join(fit.warnings))
        self._area.verticalScrollBar().setValue(0)


def plot_of(fit: SpeciesFit, part: str, name: str, subject: str) -> Plot:
    readers: dict[str, Callable[[float, float], str]] = {"track": partial(plots.site_value, fit)}
    if fit.surface:
        readers["surface"] = partial(plots.surface_value, fit.surface, fit.log_likelihood)
    return Plot(
        name,
        next(each.draw for each in species_pictures(fit) if each.name == part),
        wording.provenance_line(fit),
        readers.get(part),
        subject,
    )

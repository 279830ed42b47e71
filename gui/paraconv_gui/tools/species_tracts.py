"""The tracts of a fit across species, one alignment at a time."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from paraconv import species
from paraconv.data import select_sites
from paraconv.data.names import counted
from paraconv.data.types import Sites
from paraconv.monitor import Monitor
from paraconv.species import SpeciesFit
from paraconv.species.tracts import HOW_SEARCHED, joined_summary
from paraconv.tracts.results import Tracts

from ..context import Context
from ..state.workspace import Stretch
from ..views.tracts.panel import TractsPanel
from ..widgets.basics import Empty, boxed, column, label, row, stacked
from ..widgets.fields import Choice, Form


class SpeciesTracts(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._fit: SpeciesFit | None = None
        self._sites: Sites | None = None  # of the alignment on show
        self.alignment = Choice({0: ""})
        self.alignment.setFixedWidth(280)
        Form.describe(self.alignment, "Alignment", "Each of the joined alignments was searched on its own.")
        self.summary = label(role="muted", wrap=True, selectable=True)
        joined = row(self.alignment, self.summary, margins=(0, 0, 0, 6))
        joined.setStretch(1, 1)
        self._joined, self.empty = boxed(joined), Empty()
        self.panel = TractsPanel(context, HOW_SEARCHED)
        self._pages = stacked(self, self.empty, self.panel)
        layout = column(self._joined, self._pages, gap=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.alignment.activated.connect(self._show_alignment)
        self.panel.changed.connect(self._show_tracts)
        self.panel.alignment_wanted.connect(self._open_as_data_set)

    def show_fit(self, fit: SpeciesFit) -> None:
        if fit is self._fit:
            return
        self._fit = fit
        searches = {number: each for number, each in enumerate(fit.tracts) if each}
        self._joined.setVisible(len(fit.tracts) > 1 and bool(searches))
        if not searches:
            self._context.jobs.cancel_key(self)
            earlier = "This fit was made by an earlier release. Press Fit to search for them."
            self.empty.say("No search for tracts", "No alignment has two loci." if fit.tracts else earlier)
            self._pages.setCurrentWidget(self.empty)
            return
        self.alignment.offer({number: _title(each) for number, each in searches.items()})
        self.alignment.set(min(searches, key=lambda number: searches[number].conversion.p_value or 1))
        self._context.jobs.start("", lambda _: joined_summary(fit), self.summary.setText, key=self.summary)
        self._show_alignment()

    def _show_alignment(self) -> None:
        fit, number = self._fit, self.alignment.value()
        if fit is None or (tracts := fit.tracts[number]) is None:
            return

        def work(monitor: Monitor) -> Sites:
            return select_sites(species.saved_alignments(fit)[number], tracts.settings, monitor=monitor)

        def done(sites: Sites) -> None:
            self._sites = sites
            self._show_tracts(tracts)
            self._pages.setCurrentWidget(self.panel)

        self._context.jobs.start("", work, done, key=self)

    def _show_tracts(self, tracts: Tracts) -> None:
        if (sites := self._sites) and sites.data.source == tracts.source:
            self.panel.show_tracts(tracts, sites.data, sites, tracts.source.name)

    def _open_as_data_set(self, stretch: Stretch) -> None:
        """Open the alignment as a data set and show the stretch, since only a data set has an Alignment view."""
        if (sites := self._sites) is None:
            return
        workspace = self._context.workspace
        opened = (
            each
            for each in workspace.families
            if each.data.source == sites.data.source and each.settings == sites.settings
        )
        if family := next(opened, None):
            workspace.select(family)
        else:
            workspace.add(sites.data, sites.settings)
        if workspace.family:
            workspace.select_stretch(workspace.family, stretch)
        self._context.view_wanted.emit("Alignment")


def _title(tracts: Tracts) -> str:
    n_tracts = len(tracts.conversion.events) + len(tracts.conversion.fragments)
    return f"{tracts.source.name} ({counted(n_tracts, 'tract')})"

"""A finished comparison of strains: its table of families, above the selected family's plots and events."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from paraconv.genome.display import provenance_line
from paraconv.strains import display, plots
from paraconv.strains.results import StrainFamily, Strains

from ..context import Context
from ..plotting.rendering import Plot
from ..widgets.table import Table
from .family_results import FamilyResults

EVENTS = "Events"


class StrainsResults(FamilyResults[Strains, StrainFamily]):
    def __init__(self, context: Context) -> None:
        super().__init__(
            context,
            display.HEADER,
            {0: 16, 1: 11, 5: 20, 6: 9},
            display.SELECTIONS,
            [*plots.FIGURES, EVENTS],
        )
        self.events = Table("Events of the family")
        self.events.hide()
        self.below.addWidget(self.events)

    def listed(self, scan: Strains) -> list[StrainFamily]:
        return display.by_evidence(scan)

    def row_of(self, family: StrainFamily) -> tuple[Sequence[str], Sequence[Any], str]:
        return display.cells(family), display.sort_keys(family), display.searchable(family)

    def draw(self, scan: Strains, tab: str) -> None:
        family = self.family
        self.pane.setVisible(tab != EVENTS)
        self.events.setVisible(tab == EVENTS)
        if tab == EVENTS:
            self.events.show_rows([display.EVENT_HEADER, *(display.event_cells(family) if family else [])])
            return
        read = partial(plots.describe_cell, scan, family) if tab == "Loci" and family else None
        subject = family.name if family and tab in ("Loci", "Map") else self.name
        self.pane.show_plot(
            Plot(tab, partial(plots.FIGURES[tab], scan, family), provenance_line(scan), read, subject)
        )

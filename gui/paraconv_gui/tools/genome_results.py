"""A finished scan: its table of families, above its three plots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from paraconv.genome import display, plots
from paraconv.genome.results import GeneFamily, Scan

from ..context import Context
from ..plotting.rendering import Plot
from .family_results import FamilyResults

PLOTS = ("Map", "GC content", "Bias")
# These columns are shown beside the table, for the selected family only.
_BESIDE = ("p", "Effective bias B", "Neutral GC content")
Cell = TypeVar("Cell")
Finder = Callable[[float, float], tuple[GeneFamily, str] | None]


class ScanResults(FamilyResults[Scan, GeneFamily]):
    def __init__(self, context: Context) -> None:
        # Beside two verdicts, a p-value must say to which it belongs.
        header = ["Adj. p (bias)" if each == "Adjusted p" else each for each in display.HEADER]
        super().__init__(
            context, _in_table(header), {0: 12, 1: 8, 4: 12, 5: 19, 7: 5}, display.SELECTIONS, PLOTS
        )
        self._find: Finder = _nothing
        self._drawn: object = None  # everything that determines the axes of the current plot
        self.pane.canvas.clicked.connect(self._click)

    def listed(self, scan: Scan) -> list[GeneFamily]:
        return display.by_evidence(scan)

    def row_of(self, family: GeneFamily) -> tuple[Sequence[str], Sequence[Any], str]:
        return (
            _in_table(display.cells(family)),
            _in_table(display.sort_keys(family)),
            display.searchable(family),
        )

    def draw(self, scan: Scan, tab: str) -> None:
        chosen, families = self.family, [self.families[number] for number in self.table.shown]
        compartment = (chosen or scan.families[0]).compartment
        find: Finder = _nothing
        if tab == "Map":
            draw = partial(plots.map_figure, scan, chosen)
        elif tab == "GC content":
            draw = partial(plots.gc_figure, scan, families, compartment, chosen)
            find = partial(plots.family_at_gc, display.with_gc(families, compartment))
        else:
            draw = partial(plots.forest_figure, scan, families, chosen)
            find = partial(plots.family_in_forest, families)

        def read(x: float, y: float) -> str:
            found = find(x, y)
            return found[1] if found else ""

        drawn = id(scan), tab, compartment, list(self.table.shown)
        plot = Plot(tab, draw, display.provenance_line(scan), read, self.name)
        self.pane.show_plot(plot, same_axes=drawn == self._drawn)
        self._find, self._drawn = find, drawn

    def _click(self, x: float, y: float) -> None:
        if found := self._find(x, y):
            self.table.choose(self.families.index(found[0]))


def _in_table(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for title, cell in zip(display.HEADER, cells, strict=True) if title not in _BESIDE]


def _nothing(_x: float, _y: float) -> None:
    """Find no family, since the map has none to point at."""

"""A table of gene families above their plots, as a genome and many strains show it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLineEdit, QSplitter, QTabBar

from paraconv.genome import display
from paraconv.genome.results import GeneFamily, Scan

from ..context import Context
from ..plotting.plot_pane import PlotPane
from ..widgets.basics import Line, boxed, button, column, row
from ..widgets.fields import Choice, Form
from ..widgets.table import SortedTable

AnyScan = TypeVar("AnyScan", bound=Scan)
AnyFamily = TypeVar("AnyFamily", bound=GeneFamily)
_LEAST_ROWS, _ROWS_BESIDE_LARGE_PLOT = 12, 3


class FamilyResults(QSplitter, Generic[AnyScan, AnyFamily]):
    """A subclass says what the rows hold, and draws the plot of each tab."""

    picked = Signal()
    opened = Signal()

    def __init__(
        self,
        context: Context,
        header: Sequence[str],
        narrow: Mapping[int, int],
        selections: Mapping[str, Callable[[GeneFamily], bool]],
        tabs: Sequence[str],
    ) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=5)
        self.scan: AnyScan | None = None
        self.name = ""  # of the result, which the user may change
        self.families: list[AnyFamily] = []
        self._header, self._selections = header, selections
        self._texts: list[str] = []  # what the filter looks in
        self.filter = QLineEdit(
            placeholderText="Filter: words, copies>2, identity>95", clearButtonEnabled=True
        )
        tip = "Words in a name, product, verdict or locus tag, and limits such as copies>2 or identity<90."
        Form.describe(self.filter, "Filter the families", tip)
        self.kind: Choice[str] = Choice({name: name for name in selections})
        Form.describe(self.kind, "Families to show", "The plots and the copied table show the same families.")
        self._count = Line(role="muted")
        self.table = SortedTable("Gene families", narrow, wrapped=(4, 5))  # the two verdicts
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setObjectName("parts")
        self.tabs.setAccessibleName("Plots of the families")
        for name in tabs:
            self.tabs.addTab(name)
        self.pane = PlotPane(context)
        self.below = column(self.pane, gap=2)
        self._plots = boxed(self.below)
        self.fold_button = button(
            "Enlarge the table", lambda: self._show_plots(self._plots.isHidden()), "quiet"
        )
        self.enlarge_button = button(
            "Enlarge", self._enlarge_plots, "quiet", "Give the plot the table’s height"
        )
        self.pane.add_button(self.enlarge_button)
        self._large_plots = False
        filters = row(self.filter, self.kind, self._count, self.fold_button)
        for place, stretch in enumerate((8, 5, 3)):
            filters.setStretch(place, stretch)
        self.addWidget(boxed(column(filters, self.table, gap=4)))
        controls = row(self.tabs, self.pane.strip, None)
        controls.setStretch(1, 1000)
        self.addWidget(boxed(column(controls, self._plots, gap=0)))
        self._resized_by_user = False
        self.splitterMoved.connect(lambda *_: setattr(self, "_resized_by_user", True))
        self.tabs.tabBarClicked.connect(lambda _: self._show_plots(True))
        self.tabs.currentChanged.connect(lambda _: self._show_plots(True))

        self.filter.textChanged.connect(self._filter)
        self.kind.currentIndexChanged.connect(self._filter)
        self.tabs.currentChanged.connect(self._follow)
        self.table.picked.connect(self._follow)
        self.table.picked.connect(lambda _: self.picked.emit())
        self.table.opened.connect(lambda _: self.opened.emit())

    def listed(self, scan: AnyScan) -> list[AnyFamily]:
        """Return the families in the order in which they are first shown."""
        raise NotImplementedError

    def row_of(self, family: AnyFamily) -> tuple[Sequence[str], Sequence[Any], str]:
        """Return a family's cells, the keys by which they sort, and the text that the filter looks in."""
        raise NotImplementedError

    def draw(self, scan: AnyScan, tab: str) -> None:
        """Show the plot of a tab, for the selected family."""
        raise NotImplementedError

    @property
    def family(self) -> AnyFamily | None:
        """The selected family."""
        return self.families[self.table.chosen] if self.table.chosen >= 0 else None

    def show_scan(self, scan: AnyScan | None, name: str) -> None:
        self.table.fill((), [], [])
        self.name = name
        self.scan, self.families = scan, self.listed(scan) if scan else []
        rows = list(map(self.row_of, self.families))
        self._texts = [text for _, _, text in rows]
        self.filter.clear()
        self.kind.setCurrentIndex(0)
        self.table.fill(self._header, [cells for cells, _, _ in rows], [keys for _, keys, _ in rows])
        self._share_height()

    def show_name(self, name: str) -> None:
        if name != self.name:
            self.name = name
            self._follow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_height()

    def _show_plots(self, shown: bool) -> None:
        """Show the plots, or hide them to give the table their height."""
        if shown == self._plots.isHidden():
            self._plots.setVisible(shown)
            self.pane.strip.setVisible(self.pane.isVisibleTo(self))
            self.fold_button.setText("Enlarge the table" if shown else "Show the plot")
            self._resized_by_user = False
            self._share_height()

    def _enlarge_plots(self) -> None:
        self._large_plots, self._resized_by_user = not self._large_plots, False
        self.enlarge_button.setText("Shrink" if self._large_plots else "Enlarge")
        self._share_height()

    def _share_height(self) -> None:
        """Give the table its least number of rows, or half of a tall window, until the user moves the divider."""
        if self._resized_by_user:
            return
        self.refresh()  # the least height of the lower part may have changed
        total = self.height() - self.handleWidth()
        least, whole = (
            self.table.y() + self.table.height_for(n_rows) for n_rows in (_LEAST_ROWS, len(self.families))
        )
        upper = min(max(least, total // 2), whole)
        if self._plots.isHidden():
            upper = total
        elif self._large_plots:
            upper = self.table.y() + self.table.height_for(_ROWS_BESIDE_LARGE_PLOT)
        self.setSizes([upper, max(total - upper, 1)])
        self.table.scrollTo(self.table.currentIndex())

    def _filter(self) -> None:
        query, selected = self.filter.text(), self._selections[self.kind.value()]

        def wanted(number: int) -> bool:
            family = self.families[number]
            return selected(family) and display.matches(family, self._texts[number], query)

        self.table.keep(wanted)

    def _follow(self) -> None:
        self._count.setText(f"{len(self.table.shown):,} of {len(self.families):,}")
        if self.scan and self.scan.families:
            self.draw(self.scan, self.tabs.tabText(self.tabs.currentIndex()))
        else:
            self.pane.show_plot(None)
        self.pane.strip.setVisible(self.pane.isVisibleTo(self))

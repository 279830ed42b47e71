"""The similarity of the copies, the subfamilies that they form, and their tree."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QStackedLayout, QTabBar

from paraconv.data.numbers import parse_number
from paraconv.data.sites.similarity import Similarity, compare_copies
from paraconv.data.types import Sites
from paraconv.errors import InputError
from paraconv.plots.copies import copies_figure, describe_cell
from paraconv.report.copies import SUBFAMILY_HEADER, subfamily_cells, write_identities
from paraconv.version import VERSION

from ..context import Context
from ..exports import SPREADSHEET, file_stem
from ..plotting.plot_pane import PlotPane
from ..plotting.rendering import Plot
from ..plotting.stage import Waiting
from ..widgets.basics import Notice, boxed, button, column, label, row, stacked
from ..widgets.fields import Form, NumberField
from ..widgets.table import SortedTable
from .base import View
from .copies_tree import TreePane

_VISIBLE_ROWS = 3


class CopiesView(View):
    title = "Copies"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.similarity: Similarity | None = None
        self._sites: Sites | None = None  # the sites whose comparison is shown or running
        self._subfamilies: list[range] = []
        self._cut = 1.0
        self.waiting = Waiting(context, ("Compare the copies", self._compare))
        self.pane, self.problem = PlotPane(context), Notice()
        self.table = SortedTable("Subfamilies", {4: 12})
        self.table.setFixedHeight((_VISIBLE_ROWS + 1) * self.table.verticalHeader().defaultSectionSize() + 8)
        self.cut = NumberField()
        self.cut.parse = lambda text: parse_number(text.strip().removesuffix("%"))
        Form.describe(
            self.cut,
            "Identity of a subfamily",
            "The minimum mean identity within a subfamily, in percent. It is the dashed line in the plot.",
        )
        self.open_button = button(
            "Open subfamily",
            self._open,
            tip="Open the selected subfamily as a separate data set, with the same settings",
        )
        export = button(
            "Export identities…",
            self._export,
            "quiet",
            "Save the pairwise identities and the GC content of each copy",
        )
        self.pane.add_button(export)
        controls = row(
            label("Group copies that are at least"), self.cut, label("% identical"), None, self.open_button
        )
        content = column(self.pane, controls, self.problem, self.table, margins=(16, 8, 16, 12), gap=6)
        content.setStretch(0, 1)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.waiting)
        self.tree, self.tabs = TreePane(context), QTabBar(drawBase=False, expanding=False)
        self.tabs.setAccessibleName("Ways to compare the copies")
        self.tabs.addTab("Identity and subfamilies")
        self.tabs.addTab("Neighbour-joining tree")
        self._tab_pages = stacked(self, boxed(content), self.tree)
        self._pages.addWidget(boxed(column(row(8, self.tabs, None, gap=0), self._tab_pages, gap=0)))
        self.tabs.currentChanged.connect(self._tab_pages.setCurrentIndex)
        self.tabs.currentChanged.connect(self.refresh)

        self.cut.editingFinished.connect(self._take_cut)
        self.table.picked.connect(self._draw)
        self.table.opened.connect(lambda _: self._open())
        self.pane.canvas.clicked.connect(self._click)

    def refresh(self) -> None:
        family = self.context.workspace.family
        sites = family.sites if family and family.sequences else None
        if sites is not self._sites:
            self._sites, self.similarity = sites, None
            self.pane.show_plot(None)
            self.context.jobs.cancel_key(self)
            self._compare()
        if family and not family.sequences:
            why = "A table of site counts does not say which copy has which base. Open the alignment instead."
            self.waiting.empty.say("No sequences to compare", why, offer=False)
        elif sites is None:
            self.waiting.empty.say("", family.problem if family else "", offer=False)
        else:
            self.waiting.empty.say("Not compared yet", self.purpose)
        self.waiting.follow(self.context.jobs.find(self))
        self._pages.setCurrentIndex(self.similarity is not None)
        if family:
            self.pane.show_subject(family.name)
        if family and self.similarity and self._tab_pages.currentWidget() is self.tree:
            self.tree.show_family(family)

    def exports(self) -> dict[str, Callable[[], object]]:
        if self.tree.isVisible() and self.tree.tree:
            return {"Tree as &Newick…": self.tree.export}
        return {"&Identities of the copies…": self._export} if self.similarity else {}

    def _compare(self) -> None:
        def done(similarity: Similarity) -> None:
            self.similarity = similarity
            self.cut.set(round(100 * similarity.natural_cut, 2))
            self._take_cut()
            self.refresh()

        if self._sites:
            work, owner = partial(compare_copies, self._sites), self.context.workspace.family
            self.context.jobs.start("Comparing the copies", work, done, key=self, owner=owner)

    def _take_cut(self) -> None:
        similarity = self.similarity
        if similarity is None:
            return
        try:
            percent = self.cut.number()
            if not 0 <= percent <= 100:
                raise InputError(f"The identity of a subfamily is {percent:g}%. Give 0 to 100.")
        except InputError as error:
            self.problem.say(str(error))
            return
        self.problem.say("")
        if percent / 100 == self._cut and self.pane.canvas.plot:
            return
        self._cut = percent / 100
        self._subfamilies = sorted(similarity.subfamilies(self._cut), key=len, reverse=True)
        rows = [subfamily_cells(similarity, number, each) for number, each in enumerate(self._subfamilies, 1)]
        self.table.fill(SUBFAMILY_HEADER, [cells for cells, _ in rows], [keys for _, keys in rows])

    def _draw(self, number: int) -> None:
        if (similarity := self.similarity) and number >= 0:
            chosen, source = self._subfamilies[number], similarity.sites.data.source
            self.open_button.setEnabled(1 < len(chosen) < len(similarity.names))
            draw = partial(copies_figure, similarity, self._cut, chosen)
            family = self.context.workspace.family
            subject = family.name if family else source.name
            origin = f"paraconv {VERSION}; {source.name}. {source.note}"
            self.pane.show_plot(
                Plot("Copies", draw, origin, partial(describe_cell, similarity), subject), same_axes=True
            )

    def _click(self, _x: float, y: float) -> None:
        for number, copies in enumerate(self._subfamilies):
            if round(y) in copies:
                self.table.choose(number)

    def _open(self) -> None:
        family, similarity = self.context.workspace.family, self.similarity
        if family and similarity and self.open_button.isEnabled():
            name, settings = f"{family.name}, subfamily {self.table.chosen + 1}", family.settings
            copies = self._subfamilies[self.table.chosen]
            self.context.load_wanted.emit(name, lambda *_: similarity.alone(copies, name, settings))

    def _export(self) -> None:
        if self.similarity and (family := self.context.workspace.family):
            stem = file_stem(family.name, "identities")
            self.context.export(
                "Export identities", stem, SPREADSHEET, partial(write_identities, self.similarity)
            )

"""The middle of the window: the sidebar, the views of the selected data with its settings, and the tools."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QByteArray, Signal
from PySide6.QtWidgets import QSplitter, QStackedWidget, QTabWidget

from ..context import Context
from ..views.page import DATA_VIEWS, START, Page
from .sidebar import Sidebar

if TYPE_CHECKING:
    from paraconv.data import Alignment

    from ..settings.panel import SettingsPanel
    from ..tools.species import SpeciesView

MODULES = ["paraconv_gui.shell.page_classes"]


class Pages(QSplitter):
    changed = Signal()

    settings: SettingsPanel  # it is built before any data set can be opened

    def __init__(self, context: Context, start: Page) -> None:
        super().__init__(handleWidth=1, childrenCollapsible=False)
        self._context = context
        self.views: dict[str, Page] = {START.title: start}
        self.sidebar = Sidebar(context)
        self.tabs = QTabWidget()
        self.tabs.tabBar().setAccessibleName("Views of the selected data set")
        self._data_page = QSplitter(handleWidth=1, childrenCollapsible=False)
        self._data_page.addWidget(self.tabs)
        self._data_page.setStretchFactor(0, 1)
        self._stack = QStackedWidget()
        self._stack.addWidget(start)
        self._stack.addWidget(self._data_page)
        self.addWidget(self.sidebar)
        self.addWidget(self._stack)
        self.setStretchFactor(1, 1)
        self._arrange(self, "columns", [230, 1000])

        self.tabs.currentChanged.connect(self.changed)
        self.tabs.currentChanged.connect(lambda: self.view.opened())
        self.sidebar.data_chosen.connect(self._show_chosen)
        context.view_wanted.connect(self.show_view)
        context.tool_wanted.connect(self.hand_over)
        context.species_wanted.connect(self._compare_species)
        context.fit_wanted.connect(self.fit)
        context.workspace.changed.connect(self._leave_closed_data)
        self.show_view(START.title)

    def build_data_views(self) -> Iterator[None]:
        """Build the views of a data set in small steps, so that the window stays responsive."""
        from .page_classes import PAGES, SettingsPanel

        for entry in DATA_VIEWS:
            self.views[entry.title] = view = PAGES[entry.title](self._context)
            yield
            self.tabs.setTabToolTip(self.tabs.addTab(view, entry.title), entry.purpose)
            yield
        self.settings = SettingsPanel(self._context)
        yield
        self._data_page.addWidget(self.settings)
        self._arrange(self._data_page, "settings", [1000, self.settings.minimumWidth()])
        yield
        self._data_page.grab()  # styles its widgets now, not as the first file shows

    @property
    def view(self) -> Page:
        """The page that is shown."""
        view = self.tabs.currentWidget() if self.showing_data else self._stack.currentWidget()
        assert isinstance(view, Page)
        return view

    @property
    def showing_data(self) -> bool:
        return self._stack.currentWidget() is self._data_page

    def show_view(self, title: str) -> None:
        if title not in self.views:
            if not self._context.jobs.ready.is_set():
                self._context.jobs.start("", lambda _: title, self.show_view, key=self)
                return
            from .page_classes import PAGES

            self.views[title] = PAGES[title](self._context)
            self._stack.addWidget(self.views[title])
        view = self.views[title]
        of_data = self.tabs.indexOf(view) >= 0
        if of_data:
            self._stack.setCurrentWidget(self._data_page)
            self.tabs.setCurrentWidget(view)
        else:
            self._stack.setCurrentWidget(view)
        self.sidebar.mark("" if of_data else title)
        if self.sidebar.tree.hasFocus() and not (of_data or self.sidebar.selected()):
            self.sidebar.tools.setFocus()  # or a data set would still look selected
        self.changed.emit()

    def _show_chosen(self, is_fit: bool) -> None:
        """Keep to the present view, unless a fit was chosen, of which the alignment shows nothing."""
        title = self.tabs.tabText(self.tabs.currentIndex())
        self.show_view("Estimates" if is_fit and title == "Alignment" else title)

    def fit(self) -> None:
        family = self._context.workspace.family
        if family and self.settings.take():
            self._context.workspace.fit(family)
            if not self.showing_data or self.view.title == "Alignment":
                self.show_view("Estimates")

    def run(self) -> None:
        """Do what the main button of the current page does."""
        if self.showing_data:
            self.fit()
        else:
            self.view.run()

    def hand_over(self, title: str, paths: list[Path]) -> None:
        """Show a tool, and give it these files."""
        self.show_view(title)
        if title in self.views:
            self.views[title].add(paths)
        else:
            self._context.jobs.start("", lambda _: None, lambda _: self.hand_over(title, paths))

    def _compare_species(self, alignment: Alignment) -> None:
        self.show_view("Species")
        cast("SpeciesView", self.views["Species"]).take([alignment])

    def save_layout(self) -> None:
        self._context.preferences.setValue("layout/columns", self.saveState())
        if self._data_page.count() > 1:
            self._context.preferences.setValue("layout/settings", self._data_page.saveState())

    def _arrange(self, splitter: QSplitter, name: str, sizes: list[int]) -> None:
        splitter.setSizes(sizes)
        if isinstance(state := self._context.preferences.value(f"layout/{name}"), QByteArray):
            splitter.restoreState(state)

    def _leave_closed_data(self) -> None:
        if self._context.workspace.family is None and self.showing_data:
            self.show_view(START.title)

"""The left column: the data sets with their fits, the tools, and the running jobs."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem, QTreeWidget, QTreeWidgetItem

from .desk import Desk
from .widgets.basics import column, label, tooltip
from .widgets.progress import JobList
from .workspace import Analysis, Family

Entry = tuple[Family, Analysis | None]


class Sidebar(QFrame):
    data_chosen = Signal()

    def __init__(self, desk: Desk, tools: Mapping[str, str]) -> None:
        """`tools` maps each tool's title to what it does."""
        super().__init__()
        self.setObjectName("panel")
        self._desk = desk
        self._entries: list[tuple[QTreeWidgetItem, Entry]] = []
        self._tool = ""

        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(0)
        self.tree.setItemsExpandable(False)
        self.tree.setAccessibleName("Data sets and their fits")
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.tree.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.tools = QListWidget()
        self.tools.setAccessibleName("Tools")
        self.tools.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for view in (self.tree, self.tools):
            view.setObjectName("navigation")
            view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for title, purpose in tools.items():
            QListWidgetItem(title, self.tools).setToolTip(tooltip(purpose))
        self._hint = label("Files that you open or drop here are listed with their fits.", "muted", wrap=True)
        self.jobs = JobList(desk.jobs)
        headings = label("DATA SETS", "section"), label("TOOLS", "section")
        for text in (*headings, self._hint):
            text.setContentsMargins(8, 6, 0, 0)
        layout = column(
            headings[0], self._hint, self.tree, self.jobs, headings[1], self.tools, margins=8, gap=4
        )
        layout.setStretchFactor(self.tree, 1)
        self.setLayout(layout)
        self.setMinimumWidth(150)

        self.tree.itemSelectionChanged.connect(self._choose_data)
        self.tools.itemSelectionChanged.connect(self._choose_tool)
        desk.workspace.changed.connect(self._refresh)
        desk.themes.changed.connect(self._refresh)

    def showEvent(self, _event: QShowEvent) -> None:
        self.tools.setFixedHeight(self.tools.sizeHintForRow(0) * self.tools.count() + 4)

    def mark(self, tool: str) -> None:
        """Show that this tool is open, or with "" the selected data."""
        self._tool = tool
        with QSignalBlocker(self.tools):
            self.tools.clearSelection()
            for item in self.tools.findItems(tool, Qt.MatchFlag.MatchExactly):
                self.tools.setCurrentItem(item)
        self.tools.viewport().update()
        self._refresh()

    def _refresh(self) -> None:
        workspace, colours = self._desk.workspace, self._desk.themes.colours
        entries = [(family, each) for family in workspace.families for each in (None, *family.analyses)]
        self._hint.setVisible(not entries)
        marked = self.selected()
        with QSignalBlocker(self.tree):
            if entries != [entry for _, entry in self._entries]:
                self._rebuild(entries)
                marked = None
            # A data set's own row stays marked while its newest fit is shown.
            if marked != (workspace.family, None) and workspace.family:
                marked = (workspace.family, workspace.analysis)
            self.tree.clearSelection()
            for item, (family, analysis) in self._entries:
                stale = analysis is not None and family.is_stale(analysis)
                name = analysis.name if analysis else family.name
                item.setText(0, f"     {'(stale) ' * stale}{name}" if analysis else name)
                item.setToolTip(0, tooltip(name + "\nThe settings have changed since this fit." * stale))
                item.setForeground(0, QColor(colours.muted if stale else colours.ink))
                if (family, analysis) == marked and not self._tool:
                    self.tree.setCurrentItem(item)
        self.tree.viewport().update()

    def _rebuild(self, entries: list[Entry]) -> None:
        self._entries = []
        self.tree.clear()
        bold = self.tree.font()
        bold.setBold(True)
        for family, analysis in entries:
            if analysis is None:
                item = parent = QTreeWidgetItem(self.tree)
                item.setFont(0, bold)
            else:
                item = QTreeWidgetItem(parent)
            self._entries.append((item, (family, analysis)))
        self.tree.expandAll()

    def selected(self) -> Entry | None:
        return next((entry for item, entry in self._entries if item.isSelected()), None)

    def _choose_data(self) -> None:
        if entry := self.selected():
            self._tool = ""
            self._desk.workspace.select(*entry)
            self.data_chosen.emit()

    def _choose_tool(self) -> None:
        for item in self.tools.selectedItems():
            self._desk.view_wanted.emit(item.text())

"""The left column: the data sets with their fits, the tools, and the running jobs."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QFrame, QInputDialog, QListWidget, QListWidgetItem, QTreeWidget, QTreeWidgetItem

from ..context import Context
from ..state.workspace import Analysis, Family
from ..widgets.basics import column, counted, label, tooltip
from ..widgets.messages import ask
from ..widgets.progress import JobList

Entry = tuple[Family, Analysis | None]


class Sidebar(QFrame):
    data_chosen = Signal()

    def __init__(self, context: Context, tools: Mapping[str, str]) -> None:
        """`tools` maps each tool's title to what it does."""
        super().__init__()
        self.setObjectName("panel")
        self._context = context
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
        self.jobs = JobList(context.jobs)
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
        context.workspace.changed.connect(self._refresh)
        context.themes.changed.connect(self._refresh)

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
        workspace, colours = self._context.workspace, self._context.themes.colours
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
                item.setText(0, f"     {'(stale) ' if stale else ''}{name}" if analysis else name)
                item.setToolTip(
                    0, tooltip(f"{name}\nThe settings have changed since this fit." if stale else name)
                )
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

    def rename_fit(self) -> None:
        if analysis := self._context.workspace.analysis:
            dialog = QInputDialog(self)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.setWindowTitle("Rename fit")
            dialog.setLabelText("Name of the fit")
            dialog.setTextValue(analysis.name)
            dialog.textValueSelected.connect(lambda name: self._context.workspace.rename(analysis, name))
            dialog.open()

    def remove_selected(self) -> None:
        if entry := self.selected():
            family, analysis = entry
            what = f"“{analysis.name}”" if analysis else f"“{family.name}”"
            if analysis is None and family.analyses:
                what += f" and its {counted(len(family.analyses), 'fit')}"
            ask(
                self,
                f"Remove {what} from the project?",
                ("Remove", lambda: self._context.workspace.remove(*entry)),
            )

    def _choose_data(self) -> None:
        if entry := self.selected():
            self._tool = ""
            self._context.workspace.select(*entry)
            self.data_chosen.emit()

    def _choose_tool(self) -> None:
        for item in self.tools.selectedItems():
            self._context.view_wanted.emit(item.text())

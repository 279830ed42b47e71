"""The left column: the data sets with their fits, the tools, and the running jobs."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QFontMetrics, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QInputDialog, QListWidget, QListWidgetItem, QTreeWidget, QTreeWidgetItem

from ..context import Context
from ..state.workspace import Analysis, Family
from ..widgets.basics import column, label, tooltip
from ..widgets.eliding import distinctly_elided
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
        self._collapsed: set[Family] = set()

        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(14)
        self.tree.setExpandsOnDoubleClick(False)
        self.tree.setAccessibleName("Data sets and their fits")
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
        self.tree.itemDoubleClicked.connect(lambda: self.rename_selected())
        self.tree.itemCollapsed.connect(self._note_collapsed)
        self.tree.itemExpanded.connect(self._note_collapsed)
        self.tools.itemSelectionChanged.connect(self._choose_tool)
        context.workspace.changed.connect(self._refresh)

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
        workspace = self._context.workspace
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
            if marked and marked[0] in self._collapsed:
                marked = (marked[0], None)
            names = self._short_names()
            for item, (family, analysis) in self._entries:
                item.setText(0, analysis.name if analysis else names[family])
                item.setToolTip(0, tooltip((analysis or family).name))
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
        for item, (family, _) in self._entries:
            item.setExpanded(family not in self._collapsed)

    def _note_collapsed(self) -> None:
        self._collapsed = {
            family for item, (family, _) in self._entries if item.childCount() and not item.isExpanded()
        }

    def _short_names(self) -> dict[Family, str]:
        families, bold = self._context.workspace.families, self.tree.font()
        bold.setBold(True)
        room = self.tree.viewport().width() - self.tree.indentation() - 26
        return dict(
            zip(
                families,
                distinctly_elided([each.name for each in families], QFontMetrics(bold), room),
                strict=True,
            )
        )

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._refresh()

    def selected(self) -> Entry | None:
        return next((entry for item, entry in self._entries if item.isSelected()), None)

    def rename_selected(self) -> None:
        if entry := self.selected():
            family, analysis = entry
            dialog = QInputDialog(self)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.setWindowTitle("Rename")
            dialog.setLabelText("Name of the fit" if analysis else "Name of the data set")
            dialog.setTextValue((analysis or family).name)
            dialog.textValueSelected.connect(
                lambda name: self._context.workspace.rename(family, analysis, name)
            )
            dialog.open()

    def remove_selected(self) -> None:
        if entry := self.selected():
            self._context.workspace.remove(*entry)
            self._context.said.emit(f"Removed “{(entry[1] or entry[0]).name}”. Edit > Undo brings it back.")

    def _choose_data(self) -> None:
        if entry := self.selected():
            self._tool = ""
            self._context.workspace.select(*entry)
            self.data_chosen.emit()

    def _choose_tool(self) -> None:
        for item in self.tools.selectedItems():
            self._context.view_wanted.emit(item.text())

"""The left column: the data sets with their fits, the other results, the tools, and the running jobs."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QFont, QPainter, QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QInputDialog,
    QListWidget,
    QListWidgetItem,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from ..context import Context
from ..state.workspace import Family, StoredFit, StoredResult
from ..views.page import START, TOOL_GROUPS, TOOLS
from ..widgets.basics import column, label, rule, tooltip
from ..widgets.eliding import distinctly_elided
from ..widgets.glossary import fit_tooltip
from ..widgets.progress import JobList

Entry = tuple[Family, StoredFit | None] | StoredResult
_TOOL_OF_KIND = {tool.holds: tool.title for tool in TOOLS if tool.holds}


_KIND = Qt.ItemDataRole.UserRole


class _KindDelegate(QStyledItemDelegate):
    """Writes the kind of a result, such as Genome, in small print at the right of its row."""

    def __init__(self, context: Context, parent: QTreeWidget) -> None:
        super().__init__(parent)
        self._themes = context.themes

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().paint(painter, option, index)
        if kind := index.data(_KIND):
            font = QFont(option.font)
            font.setPointSizeF(0.85 * font.pointSizeF())
            painter.save()
            painter.setFont(font)
            painter.setPen(self._themes.colours.muted)
            place = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(option.rect.adjusted(0, 0, -6, 0), place, kind)
            painter.restore()


class Sidebar(QFrame):
    data_chosen = Signal(bool)  # whether it is one of a data set's fits
    marked = Signal()  # the selected row may have changed

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.setObjectName("panel")
        self._context = context
        self._entries: list[tuple[QTreeWidgetItem, Entry]] = []
        self._tool = ""
        self._collapsed: set[Family] = set()

        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setItemDelegate(_KindDelegate(context, self.tree))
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
        heading = label("DATA AND RESULTS", "section")
        for group, tools in {"": (START,), **TOOL_GROUPS}.items():
            if group:
                item = QListWidgetItem(group.upper(), self.tools)
                item.setFlags(Qt.ItemFlag.NoItemFlags)
                item.setFont(heading.font())
                item.setSizeHint(QSize(0, 2 * self.fontMetrics().height() + 2))
                item.setTextAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom)
            for tool in tools:
                QListWidgetItem(tool.title, self.tools).setToolTip(tooltip(tool.purpose))
        self.tools.setProperty("role", "tools")
        self._hint = label("Files that you open or drop here are listed with their fits.", "muted", wrap=True)
        self.jobs = JobList(context.jobs)
        for text in (heading, self._hint):
            text.setContentsMargins(8, 6, 0, 0)
        layout = column(heading, self._hint, self.tree, self.jobs, rule(), self.tools, margins=8, gap=4)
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
        self.tools.setFixedHeight(sum(map(self.tools.sizeHintForRow, range(self.tools.count()))) + 4)

    def mark(self, tool: str) -> None:
        """Highlight this tool or, if the title is empty, the selected data set."""
        self._tool = tool
        with QSignalBlocker(self.tools):
            self.tools.clearSelection()
            for item in self.tools.findItems(tool, Qt.MatchFlag.MatchExactly):
                self.tools.setCurrentItem(item)
        self.tools.viewport().update()
        self._refresh()

    def _refresh(self) -> None:
        workspace = self._context.workspace
        entries: list[Entry] = [
            (family, each) for family in workspace.families for each in (None, *family.stored_fits)
        ]
        entries += workspace.results
        self._hint.setVisible(not entries)
        marked = self.selected()
        with QSignalBlocker(self.tree):
            if entries != [entry for _, entry in self._entries]:
                self._rebuild(entries)
                marked = None
            marked = self._entry_to_mark(marked)
            self.tree.clearSelection()
            names = self._short_names()
            for item, entry in self._entries:
                item.setText(0, names.get(entry) or _name(entry))
                item.setToolTip(0, fit_tooltip(_full_name(entry), "" if _is_top(entry) else _name(entry)))
                if entry == marked:
                    self.tree.setCurrentItem(item)
        self.tree.viewport().update()
        self.marked.emit()

    def _entry_to_mark(self, marked: Entry | None) -> Entry | None:
        workspace = self._context.workspace
        if self._tool:
            shown = workspace.shown_results.items()
            return next((result for kind, result in shown if _TOOL_OF_KIND.get(kind) == self._tool), None)
        if (family := workspace.family) is None:
            return None
        # A data set's own row stays marked while its newest fit is shown.
        return family, None if marked == (family, None) or family in self._collapsed else workspace.stored_fit

    def _rebuild(self, entries: list[Entry]) -> None:
        self._entries = []
        self.tree.clear()
        for entry in entries:
            if _is_top(entry):
                item = parent = QTreeWidgetItem(self.tree)
                if isinstance(entry, StoredResult):
                    item.setData(0, _KIND, _TOOL_OF_KIND[entry.saved.kind])
            else:
                item = QTreeWidgetItem(parent)
            self._entries.append((item, entry))
        for item, entry in self._entries:
            item.setExpanded(isinstance(entry, tuple) and entry[0] not in self._collapsed)

    def _note_collapsed(self) -> None:
        folded = (entry for item, entry in self._entries if item.childCount() and not item.isExpanded())
        self._collapsed = {entry[0] for entry in folded if isinstance(entry, tuple)}

    def _short_names(self) -> dict[Entry, str]:
        tops, metrics = [entry for _, entry in self._entries if _is_top(entry)], self.tree.fontMetrics()
        room = self.tree.viewport().width() - self.tree.indentation() - 20
        families = [entry for entry in tops if not isinstance(entry, StoredResult)]
        results = [entry for entry in tops if isinstance(entry, StoredResult)]
        kind_width = max(
            (metrics.horizontalAdvance(_TOOL_OF_KIND[each.saved.kind]) for each in results), default=0
        )
        names = distinctly_elided(list(map(_name, families)), metrics, room)
        names += distinctly_elided(list(map(_name, results)), metrics, room - kind_width)
        return dict(zip([*families, *results], names, strict=True))

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._refresh()

    def selected(self) -> Entry | None:
        return next((entry for item, entry in self._entries if item.isSelected()), None)

    def rename_selected(self) -> None:
        if not (entry := self.selected()):
            return
        workspace, dialog = self._context.workspace, QInputDialog(self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle("Rename")
        dialog.setTextValue(_name(entry))
        if isinstance(entry, StoredResult):
            dialog.setLabelText("Name of the result")
            dialog.textValueSelected.connect(partial(workspace.rename_result, entry))
        else:
            dialog.setLabelText("Name of the fit" if entry[1] else "Name of the data set")
            dialog.textValueSelected.connect(partial(workspace.rename, *entry))
        dialog.resize(420, dialog.sizeHint().height())
        dialog.open()

    def remove_selected(self) -> None:
        if entry := self.selected():
            if isinstance(entry, StoredResult):
                self._context.workspace.remove_result(entry)
            else:
                self._context.workspace.remove(*entry)
            self._context.said.emit(f"Removed “{_name(entry)}”. Edit > Undo brings it back.")

    def _choose_data(self) -> None:
        entry = self.selected()
        if isinstance(entry, StoredResult):
            self._tool = _TOOL_OF_KIND[entry.saved.kind]
            self._context.workspace.show_result(entry.saved.kind, entry)
            self._context.view_wanted.emit(self._tool)
        elif entry:
            self._tool = ""
            self._context.workspace.select(*entry)
            self.data_chosen.emit(not _is_top(entry))

    def _choose_tool(self) -> None:
        for item in self.tools.selectedItems():
            self._context.view_wanted.emit(item.text())


def _is_top(entry: Entry) -> bool:
    return isinstance(entry, StoredResult) or entry[1] is None


def _name(entry: Entry) -> str:
    return entry.name if isinstance(entry, StoredResult) else (entry[1] or entry[0]).name


def _full_name(entry: Entry) -> str:
    """Return the name for a tooltip. That of a result includes the analysis that made it."""
    return (
        f"{_TOOL_OF_KIND[entry.saved.kind]}: {entry.name}"
        if isinstance(entry, StoredResult)
        else _name(entry)
    )

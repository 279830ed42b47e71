"""A table of display text that copies into a spreadsheet."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QPoint, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QMenu, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from paraconv.report.tables import tsv_text

from .basics import tooltip

Rows = Sequence[Sequence[str]]
Index = QModelIndex | QPersistentModelIndex
BREAK = "  ·  "  # in a heading, where its second line starts
_FAILED = "#D55E00"  # legible in both themes
_PADDING = 22
_HEADING_CHARACTERS = 28
_MAX_VISIBLE_ROWS = 60
_ROW_PADDING = 6  # of a sorted table, which is long


class _Model(QAbstractTableModel):
    rows: Rows = ((),)
    failed: Container[int] = ()

    def rowCount(self, _parent: Index | None = None) -> int:
        return len(self.rows) - 1

    def columnCount(self, _parent: Index | None = None) -> int:
        return len(self.rows[0])

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | QColor | None:
        if role == Qt.ItemDataRole.ForegroundRole and index.row() in self.failed:
            return QColor(_FAILED)
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        text = self.rows[index.row() + 1][index.column()]
        return text if role == Qt.ItemDataRole.DisplayRole else tooltip(text, text)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> str | None:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        row, column = (section + 1, 0) if orientation == Qt.Orientation.Vertical else (0, section)
        if row >= len(self.rows) or column >= len(self.rows[0]):
            return None
        text = "\n".join(_heading_lines(self.rows[row][column]))
        return text if role == Qt.ItemDataRole.DisplayRole else tooltip("", text)


class Table(QTableView):
    """A read-only table. With `whole`, it wraps its text and is as tall as its rows, for a page that scrolls."""

    def __init__(self, name: str, *, whole: bool = False) -> None:
        super().__init__()
        self._model, self._whole = _Model(self), whole
        self._wraps = whole
        # Each column's minimum width, and its width without wrapping.
        self._widths: list[tuple[int, int]] = []
        self.setModel(self._model)
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setWordWrap(whole)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 12)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._show_menu)
        if whole:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    @property
    def rows(self) -> Rows:
        return self._model.rows

    @property
    def all_rows(self) -> Callable[[], Rows]:
        """A function with which a background job gets the current table, including rows that are too many to show."""
        rows = self.rows
        return lambda: rows

    def show_rows(self, rows: Rows) -> None:
        """Show these rows, of which the first is the header."""
        rows = rows or ((),)
        self._model.beginResetModel()
        self._model.rows = [[*row, *[""] * (len(rows[0]) - len(row))] for row in rows]
        self._model.endResetModel()
        advance = self.fontMetrics().horizontalAdvance
        self._widths = []
        for cells in zip(*self.rows, strict=True):
            heading = max(map(advance, _heading_lines(cells[0])))
            full = max([heading, *map(advance, sorted(cells[1:], key=len)[-5:])])
            if self._wraps:
                word = max(advance(word) for cell in cells for word in cell.split() or [""])
                least = min(full, max(advance("0") * 12, min(word, advance("0") * 30)))
            else:
                least = min(full, advance("0") * 60)
            least = max(least, heading)
            self._widths.append((least + _PADDING, full + _PADDING))
        self._arrange()

    def copy(self) -> None:
        """Copy the selected cells, or with none selected the whole table and its header."""
        cells = {(index.row() + 1, index.column()) for index in self.selectedIndexes()}
        if not cells or len(cells) == self._model.rowCount() * self._model.columnCount():
            return self.copy_all()
        rows, columns = (sorted(set(side)) for side in zip(*cells, strict=True))
        return _to_clipboard([[self.rows[i][j] if (i, j) in cells else "" for j in columns] for i in rows])

    def copy_all(self) -> None:
        _to_clipboard(self.rows)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._wraps and event.size().width() != event.oldSize().width():
            self._arrange()

    def _arrange(self) -> None:
        spare = self.viewport().width() - sum(least for least, _ in self._widths)
        overflows = spare < 0
        widths = [least for least, _ in self._widths]
        # Columns that need little to fit on one line get it first; the wordy ones share the rest.
        needs = sorted((full - least, j) for j, (least, full) in enumerate(self._widths))
        for served, (need, j) in enumerate(needs):
            extra = min(need, max(spare, 0) // (len(needs) - served))
            widths[j] += extra
            spare -= extra
        for j, width in enumerate(widths):
            self.setColumnWidth(j, width + min(max(spare, 0) // len(widths), 40))
        height = self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        for i, cells in enumerate(self.rows[1:] if self._wraps else ()):
            self.setRowHeight(i, max(self._text_height(*cell) for cell in enumerate(cells)) + 12)
            height += self.rowHeight(i)
        if self._whole:
            self.setFixedHeight(height + overflows * self.horizontalScrollBar().sizeHint().height())

    def _text_height(self, column: int, text: str) -> int:
        width = self.columnWidth(column) - _PADDING + 1
        return self.fontMetrics().boundingRect(0, 0, width, 0, Qt.TextFlag.TextWordWrap, text or " ").height()

    def _show_menu(self, position: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Copy", self.copy)
        menu.addAction("Copy whole table", self.copy_all)
        menu.popup(self.viewport().mapToGlobal(position))


class LabelledTable(Table):
    """A table whose first column and header remain visible while the rest scrolls."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._wraps = True
        self.setWordWrap(True)
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setHighlightSections(False)
        self.verticalHeader().show()

    def copy(self) -> None:
        """Copy the whole table, since cells mean nothing without their labels."""
        self.copy_all()

    def _arrange(self) -> None:
        self._widths[:1] = [(0, 0)] * bool(self._widths)
        self.setColumnHidden(0, True)
        super()._arrange()

    def _text_height(self, column: int, text: str) -> int:
        return super()._text_height(column, text) if column else 0


class _OneLine(QStyledItemDelegate):
    """Cuts a cell's text at the last letter that fits. Wrapped text would be cut at the last whole word."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        option.features &= ~QStyleOptionViewItem.ViewItemFeature.WrapText


class SortedTable(Table):
    """A table that a click on a heading sorts, and that `keep` filters.

    A row is identified by its index in `fill`.
    """

    picked = Signal(int)  # -1 if no row is on show
    opened = Signal(int)

    def __init__(
        self, name: str, narrow: Mapping[int, int] | None = None, *, wrapped: Sequence[int] = ()
    ) -> None:
        """Create the table.

        `narrow` limits the width of some columns, in characters. A row grows to show all the text of its
        `wrapped` columns, and longer text in the others is cut short.
        """
        super().__init__(name)
        self.setWordWrap(bool(wrapped))
        self._wrapped = wrapped
        self.setItemDelegate(_OneLine(self))
        for j in wrapped:
            self.setItemDelegateForColumn(j, QStyledItemDelegate(self))
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + _ROW_PADDING)
        self._failed: Container[int] = ()
        self.verticalScrollBar().valueChanged.connect(self._fit_row_heights)
        self._header: Sequence[str] = ()
        self._cells: Rows = ()
        self._keys: Sequence[Sequence[Any]] = ()
        self._wanted: Callable[[int], bool] = lambda _: True
        self._narrow = narrow or {}
        self.shown: list[int] = []
        self.chosen = -1
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        header = self.horizontalHeader()
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._show)
        self.selectionModel().currentRowChanged.connect(self._pick)
        self.activated.connect(lambda index: self.opened.emit(self.shown[index.row()]))

    def fill(
        self,
        header: Sequence[str],
        cells: Rows,
        keys: Sequence[Sequence[Any]],
        *,
        chosen: int = -1,
        failed: Container[int] = (),
    ) -> None:
        """Each cell has a key to sort by. Rows whose key is None come last in either direction."""
        self._header, self._cells, self._keys, self.chosen, self._failed = header, cells, keys, chosen, failed
        place = self.verticalScrollBar().value()
        self._show()
        if chosen >= 0:
            self.verticalScrollBar().setValue(place)

    def keep(self, wanted: Callable[[int], bool]) -> None:
        self._wanted = wanted
        self._show()

    def choose(self, number: int) -> None:
        if number in self.shown:
            self.setCurrentIndex(self.model().index(self.shown.index(number), 0))

    def height_for(self, n_rows: int) -> int:
        """Return the height at which the header and this many rows are in view."""
        usual, bar = self.verticalHeader().defaultSectionSize(), self.horizontalScrollBar()
        rows = sum(self.rowHeight(i) or usual for i in range(n_rows))
        frame = 2 * self.frameWidth() + (bar.sizeHint().height() if bar.maximum() else 0)
        return self.horizontalHeader().sizeHint().height() + rows + frame

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._arrange()

    def _arrange(self) -> None:
        digit = self.fontMetrics().horizontalAdvance("0")
        for j, most in self._narrow.items():
            if j < len(self._widths):
                self._widths[j] = min(self._widths[j][0], most * digit + _PADDING), self._widths[j][1]
        super()._arrange()
        self._fit_row_heights()

    def _fit_row_heights(self) -> None:
        """Give the visible rows the height that their wrapped text needs.

        Measuring thousands would freeze the window.
        """
        first, least = max(self.rowAt(0), 0), self.verticalHeader().defaultSectionSize()
        for i, cells in enumerate(
            self.rows[1 + first : 1 + first + _MAX_VISIBLE_ROWS] if self.wordWrap() else (), first
        ):
            heights = [self._text_height(j, cells[j]) + _ROW_PADDING for j in self._wrapped]
            self.setRowHeight(i, max([least, *heights]))

    def _show(self) -> None:
        self.shown = list(filter(self._wanted, range(len(self._cells))))
        header = self.horizontalHeader()
        if 0 <= (j := header.sortIndicatorSection()) < len(self._header):
            known = [number for number in self.shown if self._keys[number][j] is not None]
            blank = [number for number in self.shown if self._keys[number][j] is None]
            descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            self.shown = sorted(known, key=lambda number: self._keys[number][j], reverse=descending) + blank
        self._model.failed = {place for place, number in enumerate(self.shown) if number in self._failed}
        self.show_rows([self._header, *(self._cells[number] for number in self.shown)])
        if self.shown:
            across = self.horizontalScrollBar().value()
            self.choose(self.chosen if self.chosen in self.shown else self.shown[0])
            self.horizontalScrollBar().setValue(across)
        else:
            self.chosen = -1
            self.picked.emit(-1)

    def _pick(self, index: QModelIndex) -> None:
        if index.isValid():
            self.chosen = self.shown[index.row()]
            self.picked.emit(self.chosen)


def _heading_lines(heading: str) -> list[str]:
    """What follows a `BREAK` is wrapped, or a fit's long name would push the other fits out of view."""
    first, *others = heading.split(BREAK)
    return [first, *(line for text in others for line in textwrap.wrap(text, _HEADING_CHARACTERS))]


def _to_clipboard(rows: Rows) -> None:
    QGuiApplication.clipboard().setText(tsv_text(rows))

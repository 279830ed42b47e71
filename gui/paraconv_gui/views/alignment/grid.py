"""The letters of an alignment. Only the visible ones are drawn."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QToolTip

from paraconv.arrays import Ints
from paraconv.data.names import short_names
from paraconv.data.types import Alignment, ColumnUse, Sites

from ...widgets.basics import tooltip
from ...widgets.theme import Themes
from .tiles import Mode, picture

WIDTHS = (2, 3, 5, 8, 11, 14, 18, 24)  # of a column, at each zoom
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class Selection(NamedTuple):
    """The selected positions among the rows and columns that are displayed."""

    rows: range
    columns: range


class AlignmentGrid(QAbstractScrollArea):
    selected = Signal(int)  # a column
    activated = Signal()
    selection_changed = Signal()
    delete_pressed = Signal()

    def __init__(self, themes: Themes) -> None:
        super().__init__()
        self.setAccessibleName("Alignment")
        self.setFrameShape(QAbstractScrollArea.Shape.NoFrame)
        self._themes = themes
        self.alignment: Alignment | None = None
        self.sites: Sites | None = None
        self.columns: Ints = np.zeros(0, np.int64)  # those that can be scrolled to
        self.column: int | None = None
        self.order: Ints = np.zeros(0, np.int64)  # the alignment's rows, from the top
        self.mode: Mode = "alleles"
        self.selection: Selection | None = None
        self.row = 0  # the place that the keys move
        self._anchor: tuple[int, int] | None = None  # where a selection began; -1 for a name or the ruler
        self._names: list[str] = []
        self._names_width = 0
        self._zoom = WIDTHS.index(14)
        themes.changed.connect(self.viewport().update)

    @property
    def cell(self) -> tuple[int, int]:
        width = WIDTHS[self._zoom]
        return width, max(self.fontMetrics().height() + 1, round(width * 1.5))

    @property
    def origin(self) -> QPoint:
        return QPoint(min(self._names_width, self.viewport().width() // 3), self.fontMetrics().height() + 16)

    def show_data(
        self, alignment: Alignment, sites: Sites | None, order: Ints, columns: Ints, loci: dict[str, str]
    ) -> None:
        if alignment is not self.alignment:
            self.row = 0
            self.horizontalScrollBar().setValue(0)
            self.verticalScrollBar().setValue(0)
        if alignment is not self.alignment or not (
            np.array_equal(order, self.order) and np.array_equal(columns, self.columns)
        ):
            self.set_selection(None)
        self.alignment, self.sites, self.order, self.columns = alignment, sites, order, columns
        self._names = [
            f"{loci[whole]}  ·  {name}" if whole in loci else name
            for whole, name in short_names(alignment.names).items()
        ]
        longest = sorted(self._names, key=len)[-5:]
        self._names_width = max(map(self.fontMetrics().horizontalAdvance, [*longest, "Column"])) + 20
        self._set_ranges()

    def select(self, column: int | None) -> None:
        self.column = column
        if column is not None:
            place, bar = int(self.columns.searchsorted(column)), self.horizontalScrollBar()
            bar.setValue(min(place, max(bar.value(), place - bar.pageStep() + 1)))
        self.viewport().update()

    def set_selection(self, selection: Selection | None, *, reveal: bool = False) -> None:
        self.selection = selection
        if selection and reveal:
            self.row = selection.rows[0]
            for bar, places in (
                (self.verticalScrollBar(), selection.rows),
                (self.horizontalScrollBar(), selection.columns),
            ):
                whole_width = places is selection.columns and len(places) == len(self.columns)
                if (
                    not whole_width
                    and not bar.value() <= places[0] <= places[-1] < bar.value() + bar.pageStep()
                ):
                    bar.setValue(places[0] - bar.pageStep() // 4)
        self.selection_changed.emit()
        self.viewport().update()

    def zoom(self, factor: float | None) -> None:
        wanted = WIDTHS.index(14) if factor is None else self._zoom + (1 if factor > 1 else -1)
        self._zoom = min(max(wanted, 0), len(WIDTHS) - 1)
        self._set_ranges()

    def row_at(self, point: QPoint) -> int | None:
        row = (point.y() - self.origin.y()) // self.cell[1] + self.verticalScrollBar().value()
        return row if point.y() >= self.origin.y() and row < len(self._names) else None

    def _set_ranges(self) -> None:
        (width, height), origin = self.cell, self.origin
        for bar, count, page in (
            (self.horizontalScrollBar(), len(self.columns), (self.viewport().width() - origin.x()) // width),
            (self.verticalScrollBar(), len(self._names), (self.viewport().height() - origin.y()) // height),
        ):
            bar.setPageStep(max(page, 1))
            bar.setRange(0, max(0, count - page))
        self.viewport().update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        if self.alignment is None:
            return
        across, down = self.horizontalScrollBar(), self.verticalScrollBar()
        columns = self.columns[across.value() : across.value() + across.pageStep() + 1]
        rows = self.order[down.value() : down.value() + down.pageStep() + 1]
        (width, height), origin = self.cell, self.origin
        with QPainter(self.viewport()) as painter:
            self._paint_names(painter, rows)
            if not len(columns):
                return
            n_rows, n_columns, colours = len(rows), len(columns), self._themes.colours
            image = picture(
                self.alignment,
                self.sites,
                rows,
                columns,
                self.mode,
                self.cell,
                self.devicePixelRatioF(),
                colours,
            )
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRect(origin.x(), origin.y(), n_columns * width, n_rows * height), image)
            self._paint_ruler(painter, columns)
            self._paint_selection(painter)
            for place in np.flatnonzero(columns == self.column).tolist():
                pen = painter.pen()
                pen.setColor(QColor(colours.ink))
                pen.setWidth(2)
                painter.setPen(pen)
                painter.drawRect(
                    QRectF(origin.x() + place * width, origin.y() - 1, width, n_rows * height + 1)
                )

    def _paint_selection(self, painter: QPainter) -> None:
        if self.selection is None:
            return
        (width, height), origin, (rows, columns) = self.cell, self.origin, self.selection
        left, top = (
            columns[0] - self.horizontalScrollBar().value(),
            rows[0] - self.verticalScrollBar().value(),
        )
        box = QRectF(
            origin.x() + left * width, origin.y() + top * height, len(columns) * width, len(rows) * height
        )
        shade = QColor(self._themes.colours.accent)
        painter.save()
        painter.setClipRect(QRect(origin, self.viewport().size()))
        painter.setPen(QPen(shade, 2))
        shade.setAlphaF(0.3)
        painter.setBrush(shade)
        painter.drawRect(box.intersected(QRectF(self.viewport().rect()).adjusted(-4, -4, 4, 4)))
        painter.restore()

    def _paint_names(self, painter: QPainter, rows: Ints) -> None:
        colours, origin, height = self._themes.colours, self.origin, self.cell[1]
        font = self.font()
        first = self.verticalScrollBar().value()
        for place, row in enumerate(rows.tolist()):
            rect = QRect(0, origin.y() + place * height, origin.x() - 6, height - 1)
            if (
                (first + place in self.selection.rows)
                if self.selection
                else (first + place == self.row and self.hasFocus())
            ):
                painter.fillRect(rect, QColor(colours.tint))
            left_out = self.sites is not None and bool(self.sites.sequence_locus[row] < 0)
            font.setStrikeOut(left_out)
            painter.setFont(font)
            painter.setPen(QColor(colours.disabled if left_out else colours.ink))
            text = self.fontMetrics().elidedText(
                self._names[row], Qt.TextElideMode.ElideRight, rect.width() - 6
            )
            painter.drawText(rect.adjusted(4, 0, 0, 0), _LEFT, text)
        painter.setFont(self.font())

    def _paint_ruler(self, painter: QPainter, columns: Ints) -> None:
        colours, origin, width = self._themes.colours, self.origin, self.cell[0]
        room = self.fontMetrics().horizontalAdvance(f"{self.columns[-1]}00")
        step = next(step for step in (5, 10, 20, 50, 100, 200) if step * width >= room * 1.5 or step == 200)
        first = self.horizontalScrollBar().value()
        painter.setPen(QColor(colours.muted))
        painter.drawText(QRect(4, 0, origin.x(), origin.y() - 12), _LEFT, "Column")
        for place in range(-(first + 1) % step, len(columns), step):
            middle = origin.x() + place * width + width // 2
            rect = QRect(middle - room // 2, 0, room, origin.y() - 12)
            if rect.left() >= origin.x() - 8 and rect.right() <= self.viewport().width() + 8:
                painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, str(columns[place] + 1))
            painter.drawLine(middle, origin.y() - 12, middle, origin.y() - 9)
        if self.sites is not None:
            use = self.sites.column_use[columns]
            # Mark runs of used columns, and of columns that were rejected only because of their own bases.
            for chosen, colour in (
                (use == ColumnUse.USED, colours.ink),
                (use >= ColumnUse.NOT_FOURFOLD, colours.edge),
            ):
                for start, stop in np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(
                    -1, 2
                ):
                    bar = QRectF(origin.x() + start * width, origin.y() - 7, (stop - start) * width, 3)
                    painter.fillRect(bar, QColor(colour))

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._set_ranges()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn, across = event.angleDelta().y(), self.horizontalScrollBar()
        if turn and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(2 if turn > 0 else 0.5)
        elif turn and (
            event.modifiers() & Qt.KeyboardModifier.ShiftModifier or not self.verticalScrollBar().maximum()
        ):
            across.setValue(across.value() - round(turn / self.cell[0]))
        else:
            super().wheelEvent(event)

    def _place_at(self, point: QPoint) -> tuple[int, int]:
        """Return the nearest displayed row and column.

        A point outside the view gives a further one, so dragging scrolls.
        """
        (width, height), offset = self.cell, point - self.origin
        row = offset.y() // height + self.verticalScrollBar().value()
        column = offset.x() // width + self.horizontalScrollBar().value()
        return min(max(row, 0), len(self.order) - 1), min(max(column, 0), len(self.columns) - 1)

    def _select_to(self, row: int, column: int) -> None:
        """Extend the selection.

        One that began on a name takes whole rows, and one that began on the ruler whole columns.
        """
        assert self._anchor
        rows, columns = (
            range(count) if start < 0 else range(min(start, end), max(start, end) + 1)
            for start, end, count in zip(
                self._anchor, (row, column), (len(self.order), len(self.columns)), strict=True
            )
        )
        self.set_selection(Selection(rows, columns) if rows and columns else None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        row, column = self._place_at(point)
        on_name, on_ruler = point.x() < self.origin.x(), point.y() < self.origin.y()
        if event.button() == Qt.MouseButton.RightButton and self.selection and row in self.selection.rows:
            return  # its menu is for the selection
        if not (self._anchor and event.modifiers() & Qt.KeyboardModifier.ShiftModifier):
            self._anchor = (-1 if on_ruler else row, -1 if on_name else column)
        self.row = self.row if on_ruler else row
        if on_name or on_ruler or self._anchor != (row, column):
            self._select_to(row, column)
        else:
            self.set_selection(None)
        if not on_name and len(self.columns):
            self.selected.emit(int(self.columns[column]))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self._place_at(event.position().toPoint())
        if (
            self._anchor
            and event.buttons() & Qt.MouseButton.LeftButton
            and (self.selection or place != self._anchor)
        ):
            self._select_to(*place)
            for bar, start, end in zip(
                (self.verticalScrollBar(), self.horizontalScrollBar()), self._anchor, place, strict=True
            ):
                if start >= 0:
                    bar.setValue(min(end, max(bar.value(), end - bar.pageStep() + 1)))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.position().x() >= self.origin.x():
            self.activated.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        place = -1 if self.column is None else int(self.columns.searchsorted(self.column))
        down = self.verticalScrollBar()
        places: dict[int, int] = {
            Qt.Key.Key_Left: place - 1,
            Qt.Key.Key_Right: place + 1,
            Qt.Key.Key_Home: 0,
            Qt.Key.Key_End: len(self.columns),
        }
        steps: dict[int, int] = {
            Qt.Key.Key_Up: -1,
            Qt.Key.Key_Down: 1,
            Qt.Key.Key_PageUp: -down.pageStep(),
            Qt.Key.Key_PageDown: down.pageStep(),
        }
        if event.key() in places and len(self.columns):
            self.selected.emit(int(self.columns.take(places[event.key()], mode="clip")))
        elif event.key() in steps:
            self.row = min(max(self.row + steps[event.key()], 0), len(self._names) - 1)
            down.setValue(min(self.row, max(down.value(), self.row - down.pageStep() + 1)))
            if not (self._anchor and event.modifiers() & Qt.KeyboardModifier.ShiftModifier):
                self._anchor = (self.row, -1)
            self._select_to(self.row, max(place, 0))
        elif event.matches(QKeySequence.StandardKey.SelectAll):
            self._anchor = (-1, -1)
            self._select_to(0, 0)
        elif event.key() == Qt.Key.Key_Escape:
            self.set_selection(None)
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.delete_pressed.emit()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.activated.emit()
        else:
            event.ignore()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and self.alignment:
            row = self.row_at(event.pos()) if event.pos().x() < self.origin.x() else None
            QToolTip.showText(
                event.globalPos(), "" if row is None else tooltip(self.alignment.names[self.order[row]][:500])
            )
            return True
        return super().viewportEvent(event)

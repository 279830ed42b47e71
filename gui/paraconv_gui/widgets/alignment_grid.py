"""The letters of an alignment. Only the visible ones are drawn, as one image put together from tiles."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QHelpEvent,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QToolTip

from paraconv.arrays import Bytes, Ints
from paraconv.data.alleles import allele_block
from paraconv.data.types import Alignment, ColumnUse, Sites

from .basics import tooltip
from .theme import AT, GC, Themes

LETTERS = "ACGTWSRYKMBDHVN-"
_LETTER_NUMBER = np.full(256, LETTERS.index("N"), np.uint8)
_LETTER_NUMBER[list(LETTERS.encode())] = range(len(LETTERS))
WIDTHS = (2, 3, 5, 8, 11, 14, 18, 24)  # of a column, at each zoom
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class AlignmentGrid(QAbstractScrollArea):
    selected = Signal(int)  # a column
    activated = Signal()

    def __init__(self, themes: Themes) -> None:
        super().__init__()
        self.setAccessibleName("Alignment")
        self.setFrameShape(QAbstractScrollArea.Shape.NoFrame)
        self._themes = themes
        self.alignment: Alignment | None = None
        self.sites: Sites | None = None
        self.columns: Ints = np.zeros(0, np.int64)  # those that can be scrolled to
        self.column: int | None = None
        self.row = 0
        self._names: list[str] = []
        self._names_width = 0
        self._zoom = WIDTHS.index(14)
        self._tiles: dict[tuple[object, ...], Bytes] = {}
        themes.changed.connect(self.viewport().update)

    @property
    def cell(self) -> tuple[int, int]:
        width = WIDTHS[self._zoom]
        return width, max(self.fontMetrics().height() + 1, round(width * 1.5))

    @property
    def origin(self) -> QPoint:
        return QPoint(min(self._names_width, self.viewport().width() // 3), self.fontMetrics().height() + 16)

    def show_data(
        self, alignment: Alignment, sites: Sites | None, columns: Ints, loci: dict[str, str]
    ) -> None:
        if alignment is not self.alignment:
            self.row = 0
            self.horizontalScrollBar().setValue(0)
            self.verticalScrollBar().setValue(0)
        self.alignment, self.sites, self.columns = alignment, sites, columns
        short = [name.split(" ")[0] for name in alignment.names]
        names = short if len(set(short)) == len(short) else alignment.names
        self._names = [
            f"{loci[whole]}  ·  {name}" if whole in loci else name
            for name, whole in zip(names, alignment.names, strict=True)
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

    def _atlas(self) -> Bytes:
        """Every letter as AT, as GC and as not counted: (3, letters, pixel rows, pixel columns, RGBA)."""
        ratio, colours = self.devicePixelRatioF(), self._themes.colours
        key = (self.cell, ratio, colours)
        if key not in self._tiles:
            scale = math.ceil(ratio)
            width, height = (side * scale for side in self.cell)
            image = QImage(width * len(LETTERS), height * 3, QImage.Format.Format_RGBX8888)
            image.fill(QColor(colours.paper))
            font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
            font.setPixelSize(max(round(width * 0.88), 9 * scale))
            font.setStyleStrategy(font.StyleStrategy.NoSubpixelAntialias)
            with QPainter(image) as painter:
                painter.setFont(font)
                for kind, (fill, ink) in enumerate(
                    ((AT, "#1F2328"), (GC, "#FFFFFF"), (None, colours.disabled))
                ):
                    painter.setPen(QColor(ink))
                    if fill:
                        painter.fillRect(0, kind * height, image.width(), height - scale, QColor(fill))
                    for number, letter in enumerate(LETTERS if self.cell[0] >= 8 else ""):
                        tile = QRect(number * width, kind * height, width, height - scale)
                        painter.drawText(tile, Qt.AlignmentFlag.AlignCenter, letter)
            pixels = np.frombuffer(image.constBits(), np.uint8).reshape(3, height, len(LETTERS), width, 4)
            self._tiles = {key: pixels.transpose(0, 2, 1, 3, 4).copy()}
        return self._tiles[key]

    def _kinds(self, rows: slice, columns: Ints) -> Ints:
        """0 for AT, 1 for GC and -1 for a base that is not counted."""
        if self.sites is None:
            return np.full((1, 1), -1)
        # The columns on show may lie far apart, so fetch them in runs of near neighbours.
        runs = np.split(columns, np.flatnonzero(np.diff(columns) > 200) + 1)
        blocks = [allele_block(self.sites, rows, slice(run[0], run[-1] + 1))[:, run - run[0]] for run in runs]
        return np.hstack(blocks).astype(np.int64)

    def paintEvent(self, _event: QPaintEvent) -> None:
        if self.alignment is None:
            return
        across, down = self.horizontalScrollBar(), self.verticalScrollBar()
        columns = self.columns[across.value() : across.value() + across.pageStep() + 1]
        rows = slice(down.value(), min(down.value() + down.pageStep() + 1, len(self._names)))
        (width, height), origin = self.cell, self.origin
        with QPainter(self.viewport()) as painter:
            self._paint_names(painter, rows)
            if not len(columns):
                return
            tiles = self._atlas()[
                self._kinds(rows, columns), _LETTER_NUMBER[self.alignment.bases[rows, columns]]
            ]
            n_rows, n_columns, tile_height, tile_width, _ = tiles.shape
            pixels = tiles.view(np.uint32)[..., 0].transpose(0, 2, 1, 3).tobytes()
            image = QImage(
                pixels, n_columns * tile_width, n_rows * tile_height, QImage.Format.Format_RGBX8888
            )
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRect(origin.x(), origin.y(), n_columns * width, n_rows * height), image)
            self._paint_ruler(painter, columns)
            for place in np.flatnonzero(columns == self.column).tolist():
                pen = painter.pen()
                pen.setColor(QColor(self._themes.colours.ink))
                pen.setWidth(2)
                painter.setPen(pen)
                painter.drawRect(
                    QRectF(origin.x() + place * width, origin.y() - 1, width, n_rows * height + 1)
                )

    def _paint_names(self, painter: QPainter, rows: slice) -> None:
        colours, origin, height = self._themes.colours, self.origin, self.cell[1]
        font = self.font()
        for place, row in enumerate(range(rows.start, rows.stop)):
            rect = QRect(0, origin.y() + place * height, origin.x() - 6, height - 1)
            if row == self.row and self.hasFocus():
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
            # Runs of columns that are used, or that would be but for their own bases.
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

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        if (row := self.row_at(point)) is not None:
            self.row = row
        place = (point.x() - self.origin.x()) // self.cell[0] + self.horizontalScrollBar().value()
        if point.x() >= self.origin.x() and place < len(self.columns):
            self.selected.emit(int(self.columns[place]))
        self.viewport().update()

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
            self.viewport().update()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.activated.emit()
        else:
            event.ignore()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and self.alignment:
            row = self.row_at(event.pos()) if event.pos().x() < self.origin.x() else None
            QToolTip.showText(
                event.globalPos(), "" if row is None else tooltip(self.alignment.names[row][:500])
            )
            return True
        return super().viewportEvent(event)

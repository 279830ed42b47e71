"""A plot on screen. It is drawn in the background and shown as an image, which can be zoomed and pointed at."""

from __future__ import annotations

import math

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from paraconv.errors import ParaconvError

from ..context import Context
from ..widgets.basics import ZOOM_STEP, tooltip
from .rendering import Box, Frame, Plot, render

_AFTER_PAINTING = 50  # milliseconds in which the rest of a view can appear before drawing competes with it
_TICK = 10
_PAN_KEYS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


def image_of(frame: Frame) -> QImage:
    """Return an image that shares the frame's pixels, and so must not outlive it."""
    return QImage(frame.rgba, frame.width, frame.height, QImage.Format.Format_RGBX8888)


class Canvas(QWidget):
    """Shows a plot. While a zoom or a drag waits for its new frame, the old frame is stretched in its place."""

    pointed = Signal(str)
    clicked = Signal(float, float)  # a point in the data
    changed = Signal()

    def __init__(self, context: Context, *, in_page: bool) -> None:
        super().__init__()
        self._context, self._in_page = context, in_page
        self.plot: Plot | None = None
        self.frame: Frame | None = None
        self.image = QImage()
        self.zoom: dict[int, Box] = {}
        self._moved: int | None = None  # the panel whose limits the frame does not show yet
        self._drag: tuple[int, QPointF] | None = None
        self._pressed = QPointF()
        self._outdated = False
        self._problem = ""
        self._delay = 0
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(
            lambda: self._render_after(self._delay) if self._delay else self._render()
        )
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(240, 160)
        context.themes.changed.connect(self._request)

    @property
    def settled(self) -> bool:
        """Whether the picture is up to date."""
        return self.frame is not None and not self._outdated and self._context.jobs.find(self) is None

    def show_plot(self, plot: Plot | None, *, same_axes: bool = False) -> None:
        """Show a plot. With `same_axes`, it updates the previous plot, whose zoom is kept."""
        self.plot, self._problem = plot, ""
        if not same_axes or plot is None:
            self._context.jobs.cancel_key(self)
            self.frame, self.image, self.zoom, self._moved, self._drag = None, QImage(), {}, None, None
            self.setToolTip("")
            self.pointed.emit("")
        self.setAccessibleName(plot.name if plot else "Plot")
        self._request(_AFTER_PAINTING)

    def zoom_by(self, factor: float, at: QPointF | None = None) -> None:
        number = self._main_panel() if at is None else self._panel_at(at)
        if number is not None:
            rect, seen = self._rect(number), self._seen(number)
            at = rect.center() if at is None else at
            across, down = (at.x() - rect.x()) / rect.width(), (at.y() - rect.y()) / rect.height()
            width, height = seen.width() / factor, seen.height() / factor
            left = seen.x() + across * (seen.width() - width)
            self._look_at(number, QRectF(left, seen.y() + down * (seen.height() - height), width, height))

    def reset_zoom(self) -> None:
        self.zoom, self._moved = {}, None
        self._request()

    def _request(self, delay: int = 0) -> None:
        self._outdated = True
        self._render_after(delay)
        self.update()
        self.changed.emit()

    def _render_after(self, delay: int) -> None:
        """Render after a delay, which is counted in timer ticks so that layout and painting do not use it up."""
        self._delay = max(delay - _TICK, 0)
        self._timer.start(min(delay, _TICK))

    def _render(self) -> None:
        plot, jobs = self.plot, self._context.jobs
        if plot is None or not self._outdated or not self.isVisible() or jobs.find(self):
            return
        self._outdated = False
        zoom, size, ratio = dict(self.zoom), (self.width(), self.height()), self.devicePixelRatioF()
        dark = self._context.themes.dark

        def done(frame: Frame) -> None:
            self.frame = frame
            self.image = image_of(frame)
            self.setToolTip(tooltip("", frame.labels))
            if zoom == self.zoom:
                self._moved = None
            self.update()
            self.changed.emit()
            self._render()

        def failed(error: Exception) -> None:
            self.show_plot(None)
            self._problem = (
                str(error) if isinstance(error, ParaconvError) else "This plot could not be drawn."
            )
            if not isinstance(error, ParaconvError):
                jobs.failed.emit(error)

        jobs.start(
            "",
            lambda _: render(plot, zoom, size, ratio, dark=dark),
            done,
            failed=failed,
            key=self,
            draws=True,
        )

    def _from_frame(self, box: Box) -> QRectF:
        assert self.frame
        across, down = self.width() / self.frame.width, self.height() / self.frame.height
        left, bottom, right, top = box
        return QRectF(
            left * across, self.height() - top * down, (right - left) * across, (top - bottom) * down
        )

    def _to_data(self, number: int, point: QPointF) -> tuple[float, float]:
        assert self.frame
        pixel = (
            point.x() / self.width() * self.frame.width,
            (1 - point.y() / self.height()) * self.frame.height,
        )
        x, y = self.frame.panels[number].to_data.transform(pixel)
        return float(x), float(y)

    def _rect(self, number: int) -> QRectF:
        assert self.frame
        return self._from_frame(self.frame.panels[number].box)

    def _seen(self, number: int) -> QRectF:
        """The part of the picture that should fill this panel."""
        if self.frame is None or number != self._moved:
            return self._rect(number)
        limits = self.zoom[number]
        (left, bottom), (right, top) = self.frame.panels[number].to_pixels.transform([limits[:2], limits[2:]])
        return self._from_frame((left, bottom, right, top))

    def _look_at(self, number: int, seen: QRectF) -> None:
        rect = self._rect(number)
        if self.plot and self.plot.rows_only:
            seen = QRectF(rect.x(), seen.y(), rect.width(), seen.height())
        if not 1 / 8 < seen.height() / rect.height() < 4:
            return  # wait for the drawing to catch up
        limits = (*self._to_data(number, seen.bottomLeft()), *self._to_data(number, seen.topRight()))
        spans = (limits[0::2], limits[1::2])
        if all(abs(limit) < 1e30 for limit in limits) and not any(math.isclose(*span) for span in spans):
            self.zoom.pop(number, None)
            self.zoom[number], self._moved = limits, number
            self._request(30)

    def _pan(self, number: int, by: QPointF) -> None:
        seen = self._seen(number)
        self._look_at(number, seen.translated(by * (seen.height() / self._rect(number).height())))

    def _panel_at(self, point: QPointF) -> int | None:
        panels = self.frame.panels if self.frame else ()
        return next((number for number in panels if self._rect(number).contains(point)), None)

    def _main_panel(self) -> int | None:
        return next(iter([*reversed(self.zoom), *self.frame.panels]), None) if self.frame else None

    def _read(self, point: QPointF) -> str:
        number = self._panel_at(point)
        if number is None or self.plot is None or self.frame is None or self._moved is not None:
            return ""
        x, y = self._to_data(number, point)
        if self.plot.read and number == 0:
            return self.plot.read(x, y)
        parts = zip((f"x = {x:.4g}", f"y = {y:.4g}"), self.frame.panels[number].scales, strict=True)
        return ",  ".join(text for text, measures in parts if measures)

    def paintEvent(self, _event: QPaintEvent) -> None:
        colours = self._context.themes.colours
        with QPainter(self) as painter:
            if self.frame is None:
                painter.setPen(QColor(colours.muted))
                text = "Drawing…" if self.plot else self._problem
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)
                return
            if self.settled and abs(self.frame.width - self.width() * self.devicePixelRatioF()) > 2:
                self._request()  # the window has moved to a screen of another density
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(self.rect(), self.image)
            if self._moved is not None:
                rect, seen = self._rect(self._moved), self._seen(self._moved)
                painter.save()
                painter.setClipRect(rect)
                painter.fillRect(rect, QColor(colours.paper))
                painter.translate(rect.topLeft())
                painter.scale(rect.width() / seen.width(), rect.height() / seen.height())
                painter.translate(-seen.topLeft())
                painter.setClipRect(rect, Qt.ClipOperation.IntersectClip)
                painter.drawImage(self.rect(), self.image)
                painter.restore()
            if self.hasFocus() and self.window().testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange):
                painter.setPen(QColor(colours.accent))
                painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._request(80)

    def showEvent(self, _event: QShowEvent) -> None:
        self._render_after(_AFTER_PAINTING)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._in_page and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            event.ignore()
        else:
            self.zoom_by(ZOOM_STEP ** (event.angleDelta().y() / 240), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        number = self._panel_at(event.position())
        if number is not None and event.button() == Qt.MouseButton.LeftButton:
            self._drag, self._pressed = (number, event.position()), event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            number, last = self._drag
            if last != self._pressed or (event.position() - last).manhattanLength() > 4:
                self._drag = (number, event.position())
                self.setCursor(Qt.CursorShape.ClosedHandCursor)
                self._pan(number, last - event.position())
        else:
            inside = self._panel_at(event.position()) is not None
            self.setCursor(Qt.CursorShape.CrossCursor if inside else Qt.CursorShape.ArrowCursor)
            self.pointed.emit(self._read(event.position()))

    def mouseReleaseEvent(self, _event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        self.unsetCursor()
        if drag and drag[1] == self._pressed:
            self.clicked.emit(*self._to_data(*drag))

    def mouseDoubleClickEvent(self, _event: QMouseEvent) -> None:
        self.reset_zoom()

    def leaveEvent(self, _event: QEvent) -> None:
        self.pointed.emit("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        number = self._main_panel()
        if event.key() in _PAN_KEYS and number is not None:
            self._pan(number, QPointF(*_PAN_KEYS[event.key()]) * 40)
        else:
            super().keyPressEvent(event)

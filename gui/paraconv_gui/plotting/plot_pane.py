"""A plot with its strip of controls."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QPushButton, QWidget

from ..context import Context
from ..widgets.basics import ZOOM_STEP, Line, boxed, button, column, row
from .canvas import Canvas, image_of
from .export_dialog import ExportDialog
from .rendering import Frame, Plot, render


class PlotPane(QWidget):
    """A plot and its buttons. In a page that scrolls (`in_page`), the wheel zooms only while Ctrl is held."""

    def __init__(self, context: Context, *, in_page: bool = False) -> None:
        super().__init__()
        self._context = context
        self.canvas = Canvas(context, in_page=in_page)
        self.readout = Line(role="muted")
        self.readout.setAccessibleName("Value under the pointer")
        wheel = "Ctrl and the wheel" if in_page else "the wheel"
        self._reset = button("Reset", self.canvas.reset_zoom, "quiet", "Show the whole plot (double-click)")
        self._buttons = [
            button("−", lambda: self.canvas.zoom_by(1 / ZOOM_STEP), "quiet", "Zoom out"),
            button(
                "+", lambda: self.canvas.zoom_by(ZOOM_STEP), "quiet", f"Zoom in (or {wheel}; drag to move)"
            ),
            self._reset,
            button("Copy", self.copy, "quiet", "Copy the plot as a picture"),
            button(
                "Export…",
                lambda: ExportDialog(context, [self.canvas]).open(),
                "quiet",
                "Save as PNG, SVG or PDF",
            ),
        ]
        self._strip = row(self.readout, *self._buttons, gap=0)
        self.strip = boxed(self._strip)  # a page that is short of height may move it elsewhere
        self.setLayout(column(self.canvas, self.strip, gap=2))
        self.canvas.pointed.connect(self.readout.setText)
        self.canvas.changed.connect(self._enable)
        self._enable()

    def show_plot(self, plot: Plot | None, *, same_axes: bool = False) -> None:
        self.canvas.show_plot(plot, same_axes=same_axes)

    def show_subject(self, subject: str) -> None:
        """Write this name above the plot on show, which keeps its zoom."""
        if (plot := self.canvas.plot) and plot.subject != subject:
            self.show_plot(replace(plot, subject=subject), same_axes=True)

    def add_button(self, extra: QPushButton) -> None:
        self._strip.addWidget(extra)

    def add_controls(self, *controls: QWidget) -> None:
        """Add controls at the start of the strip. Those with a maximum width grow to it if there is room."""
        for place, control in enumerate(controls):
            self._strip.insertWidget(
                2 * place, control, 2 if control.maximumWidth() < self.maximumWidth() else 0
            )
            self._strip.insertSpacing(2 * place + 1, 8)

    def copy(self) -> None:
        """Copy the plot to the clipboard, on white in either theme, since it is meant for a page or a slide."""
        plot, zoom, size = (
            self.canvas.plot,
            dict(self.canvas.zoom),
            (self.canvas.width(), self.canvas.height()),
        )

        def done(frame: Frame) -> None:
            QGuiApplication.clipboard().setImage(image_of(frame).convertToFormat(QImage.Format.Format_RGB32))
            self._context.said.emit("Copied the plot.")

        if plot:
            self._context.jobs.start("", lambda _: render(plot, zoom, size, 2, dark=False), done, draws=True)

    def _enable(self) -> None:
        for each in self._buttons:
            each.setEnabled(bool(self.canvas.zoom) if each is self._reset else self.canvas.plot is not None)

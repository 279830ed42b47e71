"""A plot with its strip of controls, and the dialog that exports it."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from paraconv.errors import InputError
from paraconv.monitor import Monitor

from ..desk import Desk
from ..rendering import Frame, Plot, make_figure, render
from .basics import Line, button, column, label, row
from .canvas import ZOOM_STEP, Canvas
from .fields import Choice, Form

MM_PER_INCH = 25.4
FORMATS = {".png": "PNG picture", ".svg": "SVG, with editable text", ".pdf": "PDF, with editable text"}
WIDTHS = {180: "Two columns of a journal", 120: "One and a half columns", 85: "One column", 254: "A slide"}
MOST_PIXELS = 100_000_000


class PlotPane(QWidget):
    """In a page that scrolls (`in_page`), the wheel zooms only with Ctrl."""

    def __init__(self, desk: Desk, *, in_page: bool = False) -> None:
        super().__init__()
        self._desk = desk
        self.canvas = Canvas(desk, in_page=in_page)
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
            button("Export…", lambda: ExportDialog(desk, [self]).open(), "quiet", "Save as PNG, SVG or PDF"),
        ]
        self._strip = row(self.readout, *self._buttons, gap=0)
        self.setLayout(column(self.canvas, self._strip, gap=2))
        self.canvas.pointed.connect(self.readout.setText)
        self.canvas.changed.connect(self._enable)
        self._enable()

    def show_plot(self, plot: Plot | None, *, same_axes: bool = False) -> None:
        self.canvas.show_plot(plot, same_axes=same_axes)

    def add_button(self, extra: QPushButton) -> None:
        self._strip.addWidget(extra)

    def copy(self) -> None:
        """The copy is on white whatever the theme, since it is bound for a page or a slide."""
        plot, zoom, size = (
            self.canvas.plot,
            dict(self.canvas.zoom),
            (self.canvas.width(), self.canvas.height()),
        )

        def done(frame: Frame) -> None:
            image = QImage(frame.rgba, frame.width, frame.height, QImage.Format.Format_RGBX8888)
            QGuiApplication.clipboard().setImage(image.convertToFormat(QImage.Format.Format_RGB32))
            self._desk.said.emit("Copied the plot.")

        if plot:
            self._desk.jobs.start("", lambda _: render(plot, zoom, size, 2, dark=False), done, draws=True)

    def _enable(self) -> None:
        for each in self._buttons:
            each.setEnabled(bool(self.canvas.zoom) if each is self._reset else self.canvas.plot is not None)


class ExportDialog(QDialog):
    def __init__(self, desk: Desk, panes: Sequence[PlotPane]) -> None:
        super().__init__(panes[0].window())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Export plot")
        self._desk = desk
        canvases = [pane.canvas for pane in panes]
        # Taken now, since a job that ends behind this dialog may change what the panes show.
        self._shown = [(each.plot, dict(each.zoom), each.frame) for each in canvases if each.plot]

        form = Form()
        names = {number: plot.name for number, (plot, _, _) in enumerate(self._shown)}
        self.plot = form.add("Plot", Choice(names), "Which of this view’s plots to export.", wide=True)
        form.reveal(len(names) > 1, self.plot)
        self.format = form.add("Format", Choice(FORMATS), "SVG and PDF stay sharp at any size.", wide=True)
        self.preset = form.add("Size", Choice(WIDTHS), "Fills in the width and the height.", wide=True)
        self.millimetres = (
            form.number("Width in mm", None, "Text keeps its size in points at any width."),
            form.number("Height in mm", None, "Text keeps its size in points at any height."),
        )
        self.dpi = form.number("Resolution in dots per inch", 300, "Journals ask for 300 to 600.")
        self.problem = label(role="error", wrap=True)
        self.save_button = button("Export…", self._export, "primary")
        self.save_button.setDefault(True)
        note = label("The plot is exported on white, zoomed as it is on screen.", "muted")
        buttons = row(None, button("Cancel", self.reject), self.save_button)
        self.setLayout(column(form, note, self.problem, buttons, margins=18, gap=10))

        self.format.set(str(desk.preferences.value("plot_format", ".png")))
        for choice in (self.plot, self.preset):
            choice.currentIndexChanged.connect(self._fill_size)
        self._fill_size()

    def _fill_size(self) -> None:
        frame, width = self._shown[self.plot.value()][2], self.preset.value()
        across, down = frame.natural_size if frame else (7, 4.4)
        # Text does not shrink with the plot, so a narrow plot must keep more of its height.
        height = max(width * down / across, 0.7 * down * MM_PER_INCH)
        for field, value in zip(self.millimetres, (width, round(height)), strict=True):
            field.set(value)

    def _export(self) -> None:
        try:
            width, height = (field.number() / MM_PER_INCH for field in self.millimetres)
            dpi = self.dpi.whole()
            if not (min(width, height) * MM_PER_INCH >= 40 and max(width, height) * MM_PER_INCH <= 2000):
                raise InputError("Give a width and a height from 40 to 2000 mm.")
            if not 50 <= dpi <= 2400:
                raise InputError("Give a resolution from 50 to 2400 dots per inch.")
            if width * height * dpi**2 > MOST_PIXELS:
                raise InputError("That is over 100 million pixels. Lower the size or the resolution.")
        except InputError as error:
            self.problem.setText(str(error))
            return
        plot, zoom, _ = self._shown[self.plot.value()]
        suffix = self.format.value()
        self._desk.preferences.setValue("plot_format", suffix)
        path = self._desk.choose.target("Export plot", plot.name, {suffix: FORMATS[suffix], **FORMATS})
        if path is None:
            return

        def write(_: Monitor) -> None:
            from paraconv.plots.export import save_figure

            save_figure(
                make_figure(plot, zoom), path, size=(width, height), dpi=dpi, description=plot.description
            )

        self._desk.write(path, write, draws=True)
        self.accept()

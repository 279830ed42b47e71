"""The dialog that exports a plot at a chosen size, with a preview."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog

from paraconv.errors import InputError
from paraconv.monitor import Monitor
from paraconv.plots.export import MAX_PIXELS, save_figure

from ..context import Context
from ..widgets.basics import button, column, label, row
from ..widgets.fields import Choice, Form, NumberField, check_box
from .canvas import Canvas, image_of
from .rendering import Frame, page_figure, rasterise

MM_PER_INCH = 25.4
FORMATS = {".png": "PNG picture", ".svg": "SVG, with editable text", ".pdf": "PDF, with editable text"}
WIDTHS = {180: "Two columns of a journal", 120: "One and a half columns", 85: "One column", 254: "A slide"}


class ExportDialog(QDialog):
    def __init__(self, context: Context, canvases: Sequence[Canvas]) -> None:
        super().__init__(canvases[0].window())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Export plot")
        self._context = context
        # Taken now, since a job that ends behind this dialog may change what the canvases show.
        self._shown = [(each.plot, dict(each.zoom), each.frame) for each in canvases if each.plot]

        form = Form()
        names = {number: plot.name for number, (plot, _, _) in enumerate(self._shown)}
        self.plot = form.add("Plot", Choice(names), "Which of this view’s plots to export.", wide=True)
        form.reveal(len(names) > 1, self.plot)
        self.format = form.add("Format", Choice(FORMATS), "SVG and PDF stay sharp at any size.", wide=True)
        self.preset = form.add("Size", Choice(WIDTHS), "Fills in the sizes below.", wide=True)
        self.millimetres = (
            form.number("Width in mm", None, "From 40 to 2000."),
            form.number("Height in mm", None, "From 40 to 2000."),
        )
        self.points = form.number(
            "Text size in points",
            None,
            "The size of the axis titles. Other text, lines and markers are scaled with it.",
        )
        self.dpi = form.number("Dots per inch", 300, "The resolution. Journals ask for 300 to 600.")
        self.titles = form.span(
            check_box(
                "Title and name of the data",
                "Untick this for a figure that will have a caption. Warnings are always kept.",
            )
        )
        self.titles.setChecked(context.preferences.value("plot_titles", "yes") == "yes")
        form.setFixedWidth(form.sizeHint().width() + 20)
        self.problem = label(role="error", wrap=True)
        self.preview = label()
        self.preview.setObjectName("panel")
        self.preview.setAccessibleName("Preview")
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setFixedSize(560, 420)
        self.save_button = button("Export…", self._export, "primary")
        self.save_button.setDefault(True)
        top = row(column(form, self.problem, None), self.preview, gap=18)
        self.setLayout(
            column(top, row(None, button("Cancel", self.reject), self.save_button), margins=18, gap=14)
        )

        self._timer = QTimer(self, singleShot=True, interval=250)
        self._timer.timeout.connect(self._draw_preview)
        for field in form.findChildren(NumberField):
            field.textChanged.connect(lambda: self._timer.start())
        for choice in (self.plot, self.preset):
            choice.currentIndexChanged.connect(self._fill_size)
        self.format.currentIndexChanged.connect(lambda: self._timer.start())
        self.titles.toggled.connect(lambda: self._timer.start())
        self.finished.connect(self._stop_preview)
        self.format.set(str(context.preferences.value("plot_format", ".png")))
        self._fill_size()

    def _fill_size(self) -> None:
        frame, width = self._shown[self.plot.value()][2], self.preset.value()
        across, down = frame.natural_size if frame else (7, 4.4)
        shrink = width / MM_PER_INCH / across
        points = min(max(round(10.5 * shrink), 6), 14)
        # A narrow plot keeps most of its height, or a tree would have no room for its names.
        height = round(down * MM_PER_INCH * max(shrink, 0.8))
        for field, value in zip((*self.millimetres, self.points), (width, height, points), strict=True):
            field.set(value)
        self._timer.start()

    def _page(self) -> tuple[Callable[[], Figure], int] | None:
        """Return a function that makes the figure, and the resolution.

        If a field is invalid, say why and return None.
        """
        try:
            width, height = (field.number() for field in self.millimetres)
            points, dpi = self.points.number(), self.dpi.whole()
            size = (width / MM_PER_INCH, height / MM_PER_INCH)
            for valid, requirement in (
                (
                    min(width, height) >= 40 and max(width, height) <= 2000,
                    "a width and a height from 40 to 2000 mm",
                ),
                (3 <= points <= 100, "a text size from 3 to 100 points"),
                (50 <= dpi <= 2400, "from 50 to 2400 dots per inch"),
                (
                    self.format.value() != ".png" or size[0] * size[1] * dpi**2 <= MAX_PIXELS,
                    "a smaller size or fewer dots per inch",
                ),
            ):
                if not valid:
                    raise InputError(f"Give {requirement}.")
        except InputError as error:
            self.problem.setText(str(error))
            return None
        self.problem.clear()
        plot, zoom, _ = self._shown[self.plot.value()]
        return partial(page_figure, plot, zoom, size, points, titles=self.titles.isChecked()), dpi

    def _draw_preview(self) -> None:
        if (page := self._page()) is None:
            return
        ratio, room = self.devicePixelRatioF(), (self.preview.width() - 20, self.preview.height() - 20)

        def work(_: Monitor) -> Frame:
            figure = page[0]()
            figure.set_dpi(ratio * min(room / figure.get_size_inches()))
            return rasterise(figure)

        def done(frame: Frame) -> None:
            picture = QPixmap.fromImage(image_of(frame).copy())
            picture.setDevicePixelRatio(ratio)
            self.preview.setPixmap(picture)

        self._context.jobs.start("", work, done, key=self, draws=True)

    def _stop_preview(self) -> None:
        self._timer.stop()
        self._context.jobs.cancel_key(self)

    def _export(self) -> None:
        if (page := self._page()) is None:
            return
        (make, dpi), plot, suffix = page, self._shown[self.plot.value()][0], self.format.value()
        self._context.preferences.setValue("plot_format", suffix)
        self._context.preferences.setValue("plot_titles", "yes" if self.titles.isChecked() else "no")

        def write(path: Path) -> None:
            save_figure(make(), path, dpi=dpi, description=plot.description)

        if path := self._context.choose.target(
            "Export plot", plot.name, {suffix: FORMATS[suffix], **FORMATS}
        ):
            self._context.write(path, write, draws=True)
            self.accept()

"""Rendering a plot to pixels, or for export. All of this runs on the drawing thread, without Qt."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.offsetbox import DrawingArea, PackerBase
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, NullLocator
from matplotlib.transforms import Affine2D, Transform

from paraconv.plots.style import DARK, GREY, LIGHT, Theme, font_families, own_style, plain, remove_titles

Box = tuple[float, float, float, float]  # left, bottom, right, top
Zoom = Mapping[int, Box]  # the limits, in data, of each zoomed axes; later ones win where axes are shared


@dataclass(frozen=True)
class Plot:
    name: str
    draw: Callable[[Theme], Figure]
    description: str  # how the plot came about, written into exported files
    read: Callable[[float, float], str] | None = None  # describes a point of the first axes
    subject: str = ""  # the data set and fit, written above the plot
    rows_only: bool = False  # zooming keeps the whole width, so that a tree's tips stay beside their names


@dataclass(frozen=True)
class Panel:
    """Where one axes lies in a frame, in pixels from the bottom left."""

    box: Box
    to_pixels: Transform
    to_data: Transform
    scales: tuple[bool, bool]  # whether x and y measure anything, or only order lanes and tips


@dataclass(frozen=True)
class Frame:
    rgba: bytes
    width: int
    height: int
    panels: dict[int, Panel]
    natural_size: tuple[float, float] = (0, 0)  # in inches, as the plot was designed
    labels: str = ""  # the text of its axis titles and legends, whose symbols a tooltip defines


@own_style()
def make_figure(plot: Plot, zoom: Zoom, *, dark: bool = False) -> Figure:
    figure = plot.draw(DARK if dark else LIGHT)
    if plot.subject and figure.get_suptitle():  # its heading is kept, since it may hold a warning
        figure.texts[0].set_text(f"{plain(plot.subject)}\n{figure.get_suptitle()}")
    elif plot.subject:
        figure.suptitle(
            plain(plot.subject), x=0.99, ha="right", fontsize=8, color=GREY, fontfamily=font_families()
        )
    for number, (left, bottom, right, top) in zoom.items():
        if number < len(figure.axes):
            axes = figure.axes[number]
            axes.set_xlim(left, right)
            axes.set_ylim(bottom, top)
            for text in axes.texts:
                text.set_clip_on(True)
    return figure


@own_style()
def page_figure(
    plot: Plot, zoom: Zoom, size: tuple[float, float], points: float, *, titles: bool = True
) -> Figure:
    """Make a figure for print: on white, `size` inches large, with its ordinary text at this size in points.

    Without `titles`, it has neither its titles nor the name of its data set.
    """
    figure = make_figure(plot if titles else replace(plot, subject=""), zoom)
    if not titles:
        remove_titles(figure)
    figure.set_size_inches(size)
    scales = dict.fromkeys(figure.findobj(), points / 10)
    for legend in figure.legends:  # one that would be cut off shrinks further
        fitting = 0.92 * figure.bbox.width / legend.get_window_extent().width
        scales |= dict.fromkeys(legend.findobj(), min(points / 10, fitting))
    for artist, scale in scales.items():
        _rescale(artist, scale)
    for axes in figure.axes:
        for title in (axes.xaxis.label, axes.title):
            title.set_wrap(True)
    return figure


def _rescale(artist: Artist, scale: float) -> None:
    """Scale what is measured in points: text, lines, markers, and the boxes that a legend is made of."""
    if isinstance(artist, Text):
        artist.set_fontsize(float(artist.get_fontsize()) * scale)
    elif isinstance(artist, Line2D):
        artist.set(linewidth=artist.get_linewidth() * scale, markersize=artist.get_markersize() * scale)
    elif isinstance(artist, Collection):
        artist.set_linewidth(np.multiply(artist.get_linewidth(), scale).tolist())
        if isinstance(artist, PathCollection):
            artist.set_sizes(artist.get_sizes() * scale**2)
    elif isinstance(artist, PackerBase):
        artist.sep = (artist.sep or 0) * scale
    elif isinstance(artist, DrawingArea):
        artist.width, artist.height = artist.width * scale, artist.height * scale
        for key in artist.get_children():
            if not isinstance(key, PathCollection):
                key.set_transform(Affine2D().scale(scale) + artist.get_transform())


@own_style()
def render(plot: Plot, zoom: Zoom, size: tuple[int, int], ratio: float, *, dark: bool) -> Frame:
    """Draw a plot to fill `size`, in the screen's units, each of which is `ratio` pixels."""
    figure = make_figure(plot, zoom, dark=dark)
    natural_width, natural_height = figure.get_size_inches()
    # Text keeps the size of the window's own, unless the plot would be cramped or lost in its pane.
    fitting = min(size[0] / natural_width, size[1] / natural_height)
    least = min(max(68, 0.85 * size[0] / natural_width), 80)  # a low but wide pane has room for legible text
    dpi = max(least, min(96, fitting / 0.92), min(fitting * 0.8, 118))
    figure.set_dpi(dpi * ratio)
    figure.set_size_inches(size[0] / dpi + 1e-6, size[1] / dpi + 1e-6)
    return replace(rasterise(figure), natural_size=(natural_width, natural_height))


@own_style()
def rasterise(figure: Figure) -> Frame:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]

    panels = {}
    for number, axes in enumerate(figure.axes):
        if axes.get_navigate():
            left, bottom, right, top = axes.bbox.extents
            transform = cast("Transform", axes.transData.frozen())
            x, y = (
                axes.axison and not isinstance(axis.get_major_locator(), FixedLocator | NullLocator)
                for axis in (axes.xaxis, axes.yaxis)
            )
            panels[number] = Panel((left, bottom, right, top), transform, transform.inverted(), (x, y))
    pixels = canvas.buffer_rgba()  # type: ignore[no-untyped-call]
    height, width, _ = pixels.shape
    labels = [text for axes in figure.axes for text in (axes.get_xlabel(), axes.get_ylabel())]
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    labels += [text.get_text() for legend in legends for text in legend.get_texts()]
    return Frame(bytes(pixels), width, height, panels, labels=" ".join(" ".join(labels).split()))

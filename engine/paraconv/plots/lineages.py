"""Code shared by the figures of genealogies and of bias graphs, which have the present on the right."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator
from matplotlib.transforms import blended_transform_factory
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats, Ints
from ..simulation.graphs import NOT_A_PHYLOGENY
from .rows import tip_labels
from .style import (
    AT,
    GREEN,
    GREY,
    PURPLE,
    VERMILION,
    WARNING,
    Theme,
    finish,
    font_families,
    new_figure,
    plain,
)

_LONGEST_NAME = 34
_LINE_SPACING = 1.25
_LOCUS_COLOURS = (GREEN, PURPLE, VERMILION, "#F0E442", GREY, "#882255", "#117733", "#332288")


class _NonOverlappingTicks(Locator):
    """Shows as many of the given ticks as there is room for, so that zooming in shows more."""

    def __init__(self, ticks: Sequence[float], axes: Axes) -> None:
        self.ticks, self.axes = sorted(ticks), axes

    def __call__(self) -> list[float]:
        low, high = sorted(self.axes.get_ylim())
        points = self.axes.bbox.height * 72 / self.axes.figure.dpi
        size = float(self.axes.yaxis.get_major_ticks(1)[0].label2.get_fontsize())
        min_gap = _LINE_SPACING * size * (high - low) / max(points, 1)
        shown: list[float] = []
        for tick in self.ticks:
            if low <= tick <= high and (not shown or tick - shown[-1] >= min_gap):
                shown.append(tick)
        return shown


class _SquareRootTicks(Locator):
    """Places ticks at round times that are about evenly spaced on a square-root scale."""

    def __init__(self, axes: Axes) -> None:
        self.axes = axes

    def __call__(self) -> list[float]:
        low, high = sorted(max(limit, 0) for limit in self.axes.get_xlim())
        if low > high / 10 or high == 0:
            return self._spaced([float(tick) for tick in MaxNLocator(5).tick_values(low, high)])
        rough = np.linspace(math.sqrt(low), math.sqrt(high), 7)[1:] ** 2
        rounded = (float(f"{time:.0e}") for time in rough)
        return self._spaced(sorted({0.0, *(time for time in rounded if time <= high)}))

    def _spaced(self, times: list[float]) -> list[float]:
        """Drop the times whose labels would overlap."""
        letter = (
            0.7
            * float(self.axes.xaxis.get_major_ticks(1)[0].label1.get_fontsize())
            * self.axes.figure.dpi
            / 72
        )
        kept: list[tuple[float, float, int]] = []
        for time in times:
            x, letters = self.axes.transData.transform((time, 0))[0], len(_time_label(time)) + 1
            if not kept or abs(x - kept[-1][1]) > letter * (letters + kept[-1][2]) / 2:
                kept.append((time, x, letters))
        return [time for time, _, _ in kept]


class _SkippedNames(Text):
    """A note that says how many names are shown. That number is known only when the figure is drawn."""

    locator: _NonOverlappingTicks

    def draw(self, renderer: RendererBase) -> None:
        low, high = sorted(self.locator.axes.get_ylim())
        shown, in_view = len(self.locator()), sum(low <= tick <= high for tick in self.locator.ticks)
        self.set_text(f"{shown} of {in_view} names shown" if shown < in_view else "")
        super().draw(renderer)


def _time_label(time: float) -> str:
    return f"{time:,.8g}"


def lineage_axes(theme: Theme, rows: float, height: float) -> tuple[Figure, Axes]:
    """Create axes with a square-root time scale, which spreads out the many recent events."""
    figure = new_figure(theme, (9.0, float(np.clip(1.6 + 0.21 * rows, 3.2, 14))))
    axes = figure.add_subplot()
    axes.set_xscale(
        "function", functions=(lambda t: np.sign(t) * np.sqrt(np.abs(t)), lambda s: np.sign(s) * np.square(s))
    )
    height = height or 1.0
    axes.set_xlim(height * 1.04, -height * 2e-4)
    axes.set_ylim(rows - 0.4, -0.6)
    axes.xaxis.set_major_locator(_SquareRootTicks(axes))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: _time_label(time)))
    axes.set_xlabel("Time before the present (coalescent units, square-root scale)")
    return figure, axes


def label_rows(axes: Axes, rows: Sequence[float], names: Sequence[str], theme: Theme) -> None:
    labels = dict(zip(rows, map(plain, tip_labels(names, _LONGEST_NAME)), strict=True))
    note = _SkippedNames(
        0.995,
        -0.045,
        transform=blended_transform_factory(axes.figure.transFigure, axes.transAxes),
        ha="right",
        va="top",
        fontsize=8,
        color=theme.ink,
        style="italic",
        clip_on=False,
    )
    note.locator = _NonOverlappingTicks(rows, axes)
    axes.figure.add_artist(note).set_in_layout(False)
    axes.yaxis.set_major_locator(note.locator)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda row, _: labels.get(row, "")))
    axes.yaxis.tick_right()
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def colours(is_at: ArrayLike, theme: Theme) -> list[str]:
    return [AT if at else theme.line for at in np.asarray(is_at).tolist()]


def lines(axes: Axes, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, **style: Any) -> None:
    ends = np.column_stack(np.broadcast_arrays(x0, y0, x1, y1)).reshape(-1, 2, 2)
    axes.add_collection(LineCollection(list(ends), **style), autolim=False)


def mark_genes(axes: Axes, rows: Floats, is_at: Bools, imputed: frozenset[int], theme: Theme) -> None:
    edges = colours(is_at, theme)
    faces = [theme.paper if gene in imputed else colour for gene, colour in enumerate(edges)]
    size = 34 if len(rows) <= 60 else 10
    axes.scatter(
        np.zeros(len(rows)), rows, size, faces, edgecolors=edges, linewidths=1.3, zorder=5, gid="genes"
    )


def mark_loci(axes: Axes, rows: Floats, locus: Ints, loci: Sequence[str]) -> list[Line2D]:
    """Mark each gene with a square in the colour of its locus, if any locus has several genes.

    Return the entries for the legend.
    """
    if np.bincount(locus).max() < 2:
        return []
    shades = [_LOCUS_COLOURS[number % len(_LOCUS_COLOURS)] for number in range(len(loci))]
    left, right = axes.get_xlim()
    axes.set_xlim(left, 5 * right)
    axes.scatter(np.full(len(rows), 3.2 * right), rows, 30, np.take(shades, locus), marker="s", linewidths=0)
    named = np.unique(locus).tolist() if len(loci) <= len(_LOCUS_COLOURS) else []
    return [key(plain(f"At {loci[number][:16]}"), shades[number], marker="s") for number in named]


def mark_mutations(axes: Axes, times: ArrayLike, rows: ArrayLike, is_at: ArrayLike, theme: Theme) -> None:
    size = 46 if np.size(times) <= 60 else 14
    axes.scatter(
        times, rows, size, colours(is_at, theme), marker="D", edgecolors=theme.ink, linewidths=0.9, zorder=6
    )


def key(label: str, colour: str, **style: Any) -> Line2D:
    """Create an entry for a legend. It is a line, unless `style` names a marker."""
    line = "none" if "marker" in style else "solid"
    return Line2D([], [], label=label, color=colour, **{"linestyle": line, "linewidth": 2.2, **style})


def add_legend_and_title(
    figure: Figure, keys: Sequence[Artist], imputed: bool, title: str, theme: Theme
) -> Figure:
    """Add the legend, the title and the warning that the figure is a random draw, and apply the theme."""
    handles = [key("AT", AT), key("GC", theme.line), *keys]
    handles.append(key("Mutation", theme.ink, marker="D", markerfacecolor=theme.paper, markersize=6))
    if imputed:
        handles.append(key("Missing base", theme.ink, marker="o", markerfacecolor=theme.paper))
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=len(handles) if len(handles) <= 5 else 4 if len(handles) <= 8 else 6,
        fontsize=9,
        columnspacing=1.3,
        handlelength=1.6,
        handletextpad=0.5,
    )
    if title:
        figure.suptitle(plain(title), fontsize=9, wrap=True)
    axes = figure.axes[0]
    banner = axes.set_title(NOT_A_PHYLOGENY, fontsize=11, fontweight="bold", gid=WARNING, pad=8)
    # The watermark survives even if the figure is cropped to the tree.
    centre = blended_transform_factory(figure.transFigure, axes.transAxes)
    watermark = axes.text(
        0.45, 0.5, "RANDOM DRAW", transform=centre, ha="center", va="center", rotation=15, zorder=0
    )
    watermark.set(fontsize=38, fontweight="bold", color=GREY, alpha=0.25, in_layout=False)
    finish(figure, theme)
    banner.set_color(VERMILION)
    for text in (banner, watermark):
        text.set_fontfamily(font_families()[0])  # the fallback fonts may have no bold weight
    return figure

"""What the pictures of trees and of bias graphs share: genes on the right, the past to the left."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats
from .style import AT, GC, Theme, finish, new_figure, plain

_LONGEST_NAME = 34
_LINE_SPACING = 1.05


class _Roomy(Locator):
    """As many of the given ticks as there is room for, so that zooming in shows more."""

    def __init__(self, ticks: Sequence[float], axes: Axes) -> None:
        self.ticks, self.axes = sorted(ticks), axes

    def __call__(self) -> list[float]:
        low, high = sorted(self.axes.get_ylim())
        points = self.axes.bbox.height * 72 / self.axes.figure.dpi
        size = float(self.axes.yaxis.get_major_ticks(1)[0].label2.get_fontsize())
        least = _LINE_SPACING * size * (high - low) / max(points, 1)
        shown: list[float] = []
        for tick in self.ticks:
            if low <= tick <= high and (not shown or tick - shown[-1] >= least):
                shown.append(tick)
        return shown


class _RootTicks(Locator):
    """Round times that are about evenly spread on a square-root scale."""

    def __init__(self, axes: Axes) -> None:
        self.axes = axes

    def __call__(self) -> list[float]:
        low, high = sorted(max(limit, 0) for limit in self.axes.get_xlim())
        if low > high / 10 or high == 0:
            return [float(tick) for tick in MaxNLocator(5).tick_values(low, high)]
        rough = np.linspace(math.sqrt(low), math.sqrt(high), 7)[1:] ** 2
        rounded = (float(f"{time:.0e}") for time in rough)
        return sorted({0.0, *(time for time in rounded if time <= high)})


def lineage_axes(theme: Theme, rows: float, height: float) -> tuple[Figure, Axes]:
    """Axes whose time scale is a square root, which spreads out the many recent events."""
    figure = new_figure(theme, (9.0, float(np.clip(1.6 + 0.21 * rows, 3.2, 14))))
    axes = figure.add_subplot()
    axes.set_xscale(
        "function", functions=(lambda t: np.sign(t) * np.sqrt(np.abs(t)), lambda s: np.sign(s) * np.square(s))
    )
    height = height or 1.0
    axes.set_xlim(height * 1.04, -height * 2e-4)
    axes.set_ylim(rows - 0.4, -0.6)
    axes.xaxis.set_major_locator(_RootTicks(axes))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{time:,.8g}"))
    axes.set_xlabel("Time before the present, in coalescent units of one locus (square-root scale)")
    return figure, axes


def label_rows(axes: Axes, rows: Sequence[float], names: Sequence[str]) -> None:
    words = [(name.split() or [name])[0] for name in names]
    if max(map(len, names)) > _LONGEST_NAME and len(set(words)) == len(words):
        names = words
    half = _LONGEST_NAME // 2
    labels = {
        row: plain(name if len(name) <= _LONGEST_NAME else f"{name[: half + 4]}…{name[5 - half :]}")
        for row, name in zip(rows, names, strict=True)
    }
    axes.yaxis.set_major_locator(_Roomy(rows, axes))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda row, _: labels.get(row, "")))
    axes.yaxis.tick_right()
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def colours(is_at: ArrayLike) -> list[str]:
    return [AT if at else GC for at in np.asarray(is_at).tolist()]


def lines(axes: Axes, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, **style: Any) -> None:
    ends = np.column_stack(np.broadcast_arrays(x0, y0, x1, y1)).reshape(-1, 2, 2)
    axes.add_collection(LineCollection(list(ends), **style), autolim=False)


def mark_genes(axes: Axes, rows: Floats, is_at: Bools, imputed: frozenset[int], theme: Theme) -> None:
    edges = colours(is_at)
    faces = [theme.paper if gene in imputed else colour for gene, colour in enumerate(edges)]
    size = 34 if len(rows) <= 60 else 10
    axes.scatter(np.zeros(len(rows)), rows, size, faces, edgecolors=edges, linewidths=1.3, zorder=5)


def mark_mutations(axes: Axes, times: ArrayLike, rows: ArrayLike, is_at: ArrayLike, theme: Theme) -> None:
    size = 46 if np.size(times) <= 60 else 14
    axes.scatter(
        times, rows, size, colours(is_at), marker="D", edgecolors=theme.ink, linewidths=0.9, zorder=6
    )


def key(label: str, colour: str, **style: Any) -> Line2D:
    """An entry of a legend: a line, or else a marker."""
    line = "none" if "marker" in style else "solid"
    return Line2D([], [], label=label, color=colour, **{"linestyle": line, "linewidth": 2.2, **style})


def conclude(figure: Figure, keys: Sequence[Artist], imputed: bool, title: str, theme: Theme) -> Figure:
    handles = [key("AT", AT), key("GC", GC), *keys]
    handles.append(key("Mutation", theme.ink, marker="D", markerfacecolor=theme.paper, markersize=6))
    if imputed:
        handles.append(key("Base missing", theme.ink, marker="o", markerfacecolor=theme.paper))
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=len(handles) if len(handles) <= 5 else 4,
        fontsize=9,
        columnspacing=1.3,
        handlelength=1.6,
        handletextpad=0.5,
    )
    figure.axes[0].set_title(plain(title), fontsize=10)
    return finish(figure, theme)

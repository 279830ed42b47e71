"""A vertical axis of named rows, which shows as many names as fit, and more when zoomed."""

from __future__ import annotations

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator

from .style import plain

_LONGEST_NAME = 24


class _Rows(Locator):
    def __init__(self, axes: Axes, count: int, lines: int) -> None:
        self._axes, self._count, self._lines = axes, count, lines

    def __call__(self) -> Sequence[float]:
        low, high = sorted(self._axes.get_ylim())
        points = 72 * self._axes.bbox.height / self._axes.figure.dpi
        line = float(self._axes.yaxis.get_major_ticks(1)[0].label1.get_fontsize()) + 1
        step = max(1, math.ceil((high - low) * self._lines * line / max(points, 1)))
        return list(range(max(math.ceil(low), 0), min(math.floor(high) + 1, self._count), step))


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    return plain(name if len(name) <= longest else f"{name[: longest - 1]}…")


def tip_labels(names: Sequence[str], longest: int = _LONGEST_NAME) -> list[str]:
    """Shorten long names to their first words, if those are distinct, and then by leaving out their middles."""
    words = [(name.split() or [name])[0] for name in names]
    if max(map(len, names)) > longest and len(set(words)) == len(words):
        names = words
    half = longest // 2
    return [name if len(name) <= longest else f"{name[: half + 4]}…{name[5 - half :]}" for name in names]


def name_rows(axes: Axes, names: Sequence[str | Sequence[str]], longest: int = _LONGEST_NAME) -> None:
    """Label the rows of the axes, with row 0 at the top. A name may be a sequence of several lines."""
    lines = [[name] if isinstance(name, str) else name for name in names]
    labels = ["\n".join(shortened(line, longest) for line in each) for each in lines]
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.yaxis.set_major_locator(_Rows(axes, len(names), max(map(len, lines), default=1)))
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda row, _: labels[round(row)] if 0 <= round(row) < len(labels) else "")
    )


def height_for(n_rows: int, least: float) -> float:
    """Return a figure's height in inches, with room for every name if there are at most a few hundred rows."""
    return min(max(least, 1.6 + 0.155 * n_rows), 40)

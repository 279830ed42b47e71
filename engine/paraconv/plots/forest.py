"""Forest plots: estimates of the effective bias B with their intervals, one in each row."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import SymmetricalLogLocator

from ..inference.results import Estimate, Fit
from .rows import height_for, name_rows
from .style import GREY, LIGHT, Theme, finish, new_figure, own_style

_LINEAR_BIAS = 0.1  # B is drawn on a logarithmic scale beyond this
_LONGEST_NAME = 34


class Bar(NamedTuple):
    height: float
    bias: Estimate
    style: dict[str, Any]  # the style of its marker


def says_something(bias: Estimate) -> bool:
    """Return whether the data give an estimate of B, or at least a bound on it."""
    return bias.quotable or bias.interval not in (None, (None, None))


def draw_bars(axes: Axes, bars: Sequence[Bar], interval: str, theme: Theme) -> list[Line2D]:
    """Draw the estimates, with an arrow at each open end of an interval. Return any entries for the legend."""
    ends = [end for _, b, _ in bars for end in (*(b.interval or ()), b.value if b.quotable else 0)]
    reach = 1.4 * max([_LINEAR_BIAS, *(abs(end) for end in ends if end is not None and math.isfinite(end))])
    for height, bias, style in bars:
        low, high = bias.interval or (bias.value, bias.value)
        span = [-reach if low is None else low, reach if high is None else high]
        axes.plot(span, [height, height], "-" if bias.quotable else ":", color=style["color"], linewidth=1.2)
        for end, arrow, side in zip((low, high), "<>", span, strict=True):
            if end is None:
                axes.plot(side, height, arrow, color=style["color"], markersize=3.5)
        if bias.quotable:
            axes.plot(bias.value, height, **style)
    axes.axvline(0, color=theme.ink, linewidth=0.8)
    axes.set_xscale("symlog", linthresh=_LINEAR_BIAS)
    axes.xaxis.set_major_locator(SymmetricalLogLocator(linthresh=_LINEAR_BIAS, base=10, subs=(1, 3)))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    axes.set_xlim(-1.1 * reach, 1.1 * reach)
    axes.set_xlabel(f"Effective bias B, with {interval} (logarithmic beyond ±{_LINEAR_BIAS})")
    if all(bar.bias.quotable for bar in bars):
        return []
    return [Line2D([], [], linestyle=":", color=GREY, label="One-sided bound only")]


@own_style()
def comparison_figure(fits: Sequence[tuple[Sequence[str], Fit]], theme: Theme = LIGHT) -> Figure:
    """Plot two estimates of B for each named fit: that of its verdict, and below it the model estimate."""
    figure = new_figure(theme, (7.5, height_for(3 * len(fits), 3)))
    axes = figure.add_subplot()
    verdict_style: dict[str, Any] = {"marker": "o", "color": theme.line, "markersize": 5.5}
    model_style: dict[str, Any] = {"marker": "s", "color": GREY, "markersize": 4}
    thinned_style: dict[str, Any] = model_style | {"marker": "D"}
    any_thinned = any(fit.thinned_to for _, fit in fits)
    bars = []
    for place, (_, fit) in enumerate(fits):
        bias = fit.verdict.effective_bias if fit.verdict else None
        if bias and says_something(bias):
            bars.append(Bar(place - 0.12, bias, verdict_style))
        else:
            where = axes.get_yaxis_transform()
            axes.text(
                0.01,
                place - 0.12,
                "The verdict has no estimate of B",
                transform=where,
                color=GREY,
                fontsize=8,
            )
        if says_something(conditional := fit.estimates["effective_bias"]):
            bars.append(Bar(place + 0.12, conditional, thinned_style if fit.thinned_to else model_style))
    keys = [
        Line2D([], [], label="Verdict", **verdict_style),
        Line2D([], [], label="Model estimates (Mano 2013)", **model_style),
        *([Line2D([], [], label="The same, of a subsample", **thinned_style)] if any_thinned else []),
        *draw_bars(axes, bars, "confidence intervals", theme),
    ]
    name_rows(axes, [lines for lines, _ in fits], _LONGEST_NAME)
    figure.legend(handles=keys, loc="outside lower center", ncols=3, fontsize=8)
    finish(figure, theme)
    axes.tick_params(axis="y", labelsize=8)
    return figure

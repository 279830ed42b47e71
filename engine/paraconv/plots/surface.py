"""Likelihood surfaces and profiles."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..inference.intervals import chi_square_threshold
from ..inference.refining import fine_grid
from ..inference.results import Axis, Fit, Surface
from ..model import LABELS, Quantity, status_in_words
from .fit import fit_title
from .style import GREY, LIGHT, VERMILION, Theme, finish, new_figure, own_style, plain_log_ticks

MAX_DROP = 20.0  # the colour scale ends this far below the maximum log-likelihood
CONTOURS: Final = ((0.5, ":"), (0.95, "-"), (0.99, "--"))


@own_style()
def surface_figure(surface: Surface, fit: Fit, theme: Theme = LIGHT) -> Figure:
    """Plot a log-likelihood surface over two quantities, or a curve over one.

    Parameters
    ----------
    surface : Surface
        What `paraconv.inference.surface` returned.
    fit : Fit
        The fit that it belongs to.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure. Its confidence regions assume independent sites.
    """
    figure = new_figure(theme, (7.0, 5.0))
    axes = figure.add_subplot()
    drop = np.maximum(fit.log_likelihood - np.array(surface.log_likelihood, float), 0)
    if surface.y is None:
        _draw_profile(axes, surface, drop[0], fit, theme)
        figure.legend(loc="outside lower center", ncols=3, fontsize=9)
    else:
        _draw_map(figure, axes, surface, surface.y, drop, fit, theme)
    axes.set(xlabel=_label(surface.x, fit), xscale="log" if surface.x.log else "linear")
    axes.set_xlim(surface.x.low, surface.x.high)
    plain_log_ticks(axes)
    values = [
        f"{_short_name(name)} = {value:.3g}{_status_note(name, fit)}" for name, value in surface.held.items()
    ]
    held = (", " if sum(map(len, values)) < 60 else ",\n").join(values)
    heading = (
        "Profile likelihood"
        if surface.profiled
        else f"Likelihood slice\nOther parameters held at {held}"
        if held
        else "Likelihood"
    )
    fit_title(axes, heading + ("" if surface.finished else "\nThe computation is unfinished"), fit, theme)
    return finish(figure, theme)


def value_at(surface: Surface, fit: Fit, x: float, y: float) -> str:
    """Describe the grid point that is nearest to a position on the plot."""
    places = [(surface.x, x), *([(surface.y, y)] if surface.y else [])]
    if not all(axis.low <= value <= axis.high for axis, value in places):
        return ""
    indices = [_nearest(axis, value) for axis, value in places]
    where = ", ".join(
        f"{_short_name(axis.quantity)} = {axis.values[index]:.3g}"
        for (axis, _), index in zip(places, indices, strict=True)
    )
    column, row = [*indices, 0][:2]
    height = surface.log_likelihood[row][column]
    if height is None:
        return f"{where}: no value" + ("" if surface.finished else " yet")
    if not surface.converged[row][column]:
        return f"{where}: not converged; roughly {fit.log_likelihood - height:.0f} below the maximum"
    return (
        f"{where}: log-likelihood {height:.2f}, {max(fit.log_likelihood - height, 0):.2f} below the maximum"
    )


def _short_name(quantity: Quantity) -> str:
    """Return the symbol, except that π alone would be mistaken for nucleotide diversity."""
    return "neutral GC content π" if quantity == "neutral_gc" else LABELS[quantity].symbol


def _nearest(axis: Axis, value: float) -> int:
    scale = math.log if axis.log else float
    return round((axis.points - 1) * (scale(value) - scale(axis.low)) / (scale(axis.high) - scale(axis.low)))


def _label(axis: Axis, fit: Fit) -> str:
    return str(LABELS[axis.quantity]) + _status_note(axis.quantity, fit)


def _status_note(quantity: Quantity, fit: Fit) -> str:
    status = fit.estimates[quantity].status
    return "" if status == "estimated" else f" ({status_in_words(status)})"


def _draw_profile(axes: Axes, surface: Surface, drop: Floats, fit: Fit, theme: Theme) -> None:
    x, known, converged = np.array(surface.x.values), np.isfinite(drop), np.array(surface.converged[0])
    limit = chi_square_threshold(fit.settings.confidence) / 2
    axes.plot(
        x[known & converged], -drop[known & converged], color=theme.line, linewidth=2, label="Log-likelihood"
    )
    if (unconverged := known & ~converged).any():
        axes.plot(x[unconverged], -drop[unconverged], "x", color=GREY, label="Not converged")
    label = f"{100 * fit.settings.confidence:g}% threshold (independent sites)"
    axes.axhline(-limit, color=VERMILION, linestyle="--", linewidth=1, label=label)
    if (estimate := fit.estimates[surface.x.quantity]).status == "estimated":
        axes.plot(estimate.value, 0, "*", color=VERMILION, markersize=12, label="Maximum")
    largest_drop = min(max(drop[known].max(initial=0), limit) * 1.1, MAX_DROP)
    axes.set(ylabel="Log-likelihood relative to the maximum", ylim=(-largest_drop, 0.08 * largest_drop))


def _draw_map(
    figure: Figure, axes: Axes, surface: Surface, y_axis: Axis, drop: Floats, fit: Fit, theme: Theme
) -> None:
    x, y, known = surface.x.values, y_axis.values, np.isfinite(drop)
    layers = [((surface.x, y_axis), drop if surface.finished else _filled(drop))]
    accurate = np.maximum(fit.log_likelihood - fine_grid(surface), 0)
    fine = replace(surface.x, points=accurate.shape[1]), replace(y_axis, points=accurate.shape[0])
    if surface.finished:
        layers.append((fine, np.maximum(fit.log_likelihood - fine_grid(surface, with_rough=True), 0)))
    for grid, shown in layers:
        mesh = axes.pcolormesh(*map(_edges, grid), shown, **depth_colours())
    add_depth_bar(figure, axes, mesh)

    handles: list[Line2D | Patch] = []
    if surface.finished:
        handles += draw_regions(axes, fine[0].values, fine[1].values, accurate, theme)
    if known.any():
        row, column = np.unravel_index(np.nanargmin(drop), drop.shape)
        found = [fit.estimates[axis.quantity] for axis in (surface.x, y_axis)]
        identified = all(estimate.status == "estimated" for estimate in found)
        place = [estimate.value for estimate in found] if identified else [x[column], y[row]]
        handles += axes.plot(
            *place,
            "*",
            color=VERMILION,
            markeredgecolor="white" if identified else VERMILION,
            fillstyle="full" if identified else "none",
            markersize=14,
            label="Maximum" if identified else "Highest point, not an estimate",
        )
    # Far beyond the end of the colour scale, an approximate value has the same colour as an accurate one.
    if (unconverged := (drop < 2 * MAX_DROP) & ~np.array(surface.converged)).any():
        rows, columns = np.nonzero(unconverged)
        handles += axes.plot(
            np.take(x, columns), np.take(y, rows), "x", color=GREY, markersize=3, label="Not converged"
        )
    if surface.finished and not known.all():
        handles.append(Patch(facecolor=theme.paper, edgecolor=GREY, label="No value"))
    axes.set(
        ylabel=_label(y_axis, fit), yscale="log" if y_axis.log else "linear", ylim=(y_axis.low, y_axis.high)
    )
    heading = "Confidence regions " + ("within the slice, " if surface.held else "") + "for independent sites"
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=5,
        columnspacing=1.2,
        handletextpad=0.4,
        fontsize=9,
        title=heading,
        title_fontsize=9,
    )


def depth_colours() -> dict[str, Any]:
    """Return the colour scale for a mesh of log-likelihoods below the maximum."""
    return {"cmap": "viridis_r", "norm": PowerNorm(0.5, 0, MAX_DROP), "rasterized": True}


def add_depth_bar(figure: Figure, axes: Axes, mesh: QuadMesh) -> None:
    bar = figure.colorbar(mesh, ax=axes, extend="max", ticks=[0, 1, 3, 5, 10, 20], pad=0.02)
    bar.set_label("Log-likelihood below the maximum")
    bar.ax.invert_yaxis()


def draw_regions(axes: Axes, x: ArrayLike, y: ArrayLike, drop: Floats, theme: Theme) -> list[Line2D]:
    """Draw the confidence regions whose edges lie within the plot, and return their entries for the legend."""
    keys = []
    for confidence, dashes in CONTOURS:
        level = -math.log(1 - confidence)  # half the chi-square quantile with two degrees of freedom
        if (drop < level).any() and (drop > level).any():
            axes.contour(x, y, drop, [level], colors="black", linestyles=dashes, linewidths=1.2)
            keys.append(Line2D([], [], color=theme.ink, label=f"{confidence:.0%}"))
            keys[-1].set(linestyle=dashes)
    return keys


def _edges(axis: Axis) -> Floats:
    steps = (np.arange(axis.points + 1) - 0.5) / (axis.points - 1)
    edges: Floats = (
        axis.low * (axis.high / axis.low) ** steps if axis.log else axis.low + (axis.high - axis.low) * steps
    )
    return edges


def _filled(drop: Floats) -> Floats:
    """Give each point that is not computed yet the value of the nearest earlier point of a coarser grid."""
    rows, columns = np.indices(drop.shape)
    filled = drop
    for stride in (2, 4, 8):
        filled = np.where(np.isnan(filled), drop[rows - rows % stride, columns - columns % stride], filled)
    return filled

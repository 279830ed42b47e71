"""The fixation probability against the bias or the conversion rate."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ..model import LABELS
from ..simulation.fixation_curves import FixationCurve
from .style import GREEN, GREY, LIGHT, PURPLE, VERMILION, Theme, finish, new_figure


def fixation_figure(*curves: FixationCurve, theme: Theme = LIGHT) -> Figure:
    """One panel for each curve."""
    figure = new_figure(theme, (7.0 if len(curves) == 1 else 4.8 * len(curves), 4.8))
    entries: dict[str, Artist] = {}
    for panel, curve in enumerate(curves, 1):
        axes = figure.add_subplot(1, len(curves), panel)
        _draw(axes, curve, theme)
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.axes[0].set_ylabel("Probability that GC spreads\nfrom one locus to the whole family")
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=3, fontsize=9)
    return finish(figure, theme)


def _draw(axes: Axes, curve: FixationCurve, theme: Theme) -> None:
    x = curve.b if curve.against == "b" else curve.gamma
    axes.plot(x, curve.exact, color=theme.line, linewidth=2.6, label="Exact, where it can be solved")
    for values, colour, style, label in (
        (curve.first_order, VERMILION, "dashed", "First order in b"),
        (curve.weak_conversion, GREEN, "dashdot", "Weak-conversion limit"),
        (curve.strong_conversion, PURPLE, "dotted", "Strong-conversion limit"),
    ):
        axes.plot(x, values, color=colour, linestyle=style, linewidth=1.6, label=label)
    axes.axhline(1 / curve.n_loci, color=GREY, linewidth=0.8, label="No bias: 1/d", zorder=0)
    run = np.isfinite(curve.simulated)
    if run.any():
        axes.errorbar(
            x[run],
            curve.simulated[run],
            2 * curve.standard_error[run],
            fmt="o",
            color=theme.ink,
            markersize=4,
            elinewidth=1,
            label="Moran simulation ± 2 SE",
        )
    top = np.nanmax([curve.exact, curve.weak_conversion, curve.strong_conversion, curve.simulated])
    top = min(1.0, 1.25 * max(top, 1 / curve.n_loci))
    axes.set_ylim(-0.03 * top, 1.03 * top)
    axes.set_xlabel(str(LABELS[curve.against]))
    held = f"γ = {curve.gamma[0]:.3g}" if curve.against == "b" else f"b = {curve.b[0]:.3g}"
    axes.set_title(f"d = {curve.n_loci} loci, {held}", fontsize=10)
    if curve.against == "gamma":
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))

"""The figures of a genome scan: the positions of the copies, and the GC content and the bias of each family."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import EngFormatter, PercentFormatter

from ..batch.display import favours
from ..controls import Spread
from ..data.sites.neutral import SITES_OF_GC
from ..inference.gc_distribution import gc_density, gc_quantiles
from ..inference.results import Estimate
from ..plots.controls import FEW_GENES
from ..plots.forest import Bar, draw_bars, says_something
from ..plots.rows import height_for, name_rows, shortened
from ..plots.style import AT, GREEN, GREY, LIGHT, VERMILION, Theme, finish, message, new_figure, own_style
from ..report.numbers import format_estimate, format_level
from .display import with_gc
from .results import CompartmentName, GeneFamily, Scan, coding_sites, controls_in

MOST_CHROMOSOMES = 40
_PAGE = 12  # rows of the forest plot whose names fit in a window


@own_style()
def map_figure(scan: Scan, chosen: GeneFamily | None = None, theme: Theme = LIGHT) -> Figure:
    """Draw the positions of the copies on the chromosomes.

    If there are many chromosomes, only the longest and those of the chosen family are shown.
    """
    own = {copy.chromosome for copy in chosen.copies} if chosen else set()
    ranked = sorted(scan.chromosomes, key=lambda each: (each.name not in own, -each.length))
    wanted = set(ranked[: max(MOST_CHROMOSOMES, len(own))])
    shown = [each for each in scan.chromosomes if each in wanted]
    figure = new_figure(theme, (7.5, height_for(2 * len(shown), 3)))
    axes = figure.add_subplot()
    if not shown:
        why = (
            "The file does not give the positions of the genes."
            if scan.families
            else "There are no families."
        )
        return message(figure, axes, why, theme)
    row_of = {each.name: row for row, each in enumerate(shown)}

    def places(families: Sequence[GeneFamily]) -> list[tuple[int, int]]:
        copies = (copy for family in families for copy in family.copies)
        return sorted((row_of[copy.chromosome], copy.start) for copy in copies if copy.chromosome in row_of)

    axes.barh(
        range(len(shown)), [each.length for each in shown], min(0.6, 0.12 * len(shown)), color=theme.faint
    )
    rows, starts = np.reshape(places(scan.families), (-1, 2)).T
    axes.plot(starts, rows, "|", color=GREY, markersize=6, label="Copies of all families")
    if chosen and (points := places([chosen])):
        for (row, start), (next_row, next_start) in itertools.pairwise(points):
            bend = ((start + next_start) / 2, (row + next_row) / 2 - (0.7 if row == next_row else 0))
            curve = Path(
                [(start, row), bend, (next_start, next_row)], [Path.MOVETO, Path.CURVE3, Path.CURVE3]
            )
            axes.add_patch(PathPatch(curve, fill=False, color=VERMILION, linewidth=1, alpha=0.7, zorder=3))
        rows, starts = np.array(points).T
        label = f"The {len(chosen.copies):,} copies of {shortened(chosen.name)}"
        axes.plot(starts, rows, "o", color=VERMILION, markersize=5, zorder=4, label=label)
    name_rows(axes, [each.label for each in shown])
    longest = max(each.length for each in shown)
    axes.set_xlim(-0.01 * longest, 1.01 * longest)
    axes.xaxis.set_major_formatter(EngFormatter("b"))
    some = f" ({len(shown)} of {len(scan.chromosomes):,} shown)" if len(shown) < len(scan.chromosomes) else ""
    axes.set_xlabel(f"Position on the chromosome{some}")
    _legend(axes, axes.get_legend_handles_labels()[0])
    finish(figure, theme)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", left=False, labelsize=8)
    return figure


@own_style()
def gc_figure(
    scan: Scan,
    families: Sequence[GeneFamily],
    compartment: CompartmentName,
    chosen: GeneFamily | None = None,
    theme: Theme = LIGHT,
) -> Figure:
    """Plot the GC content and the size of one compartment's protein-coding families, above its control genes."""
    figure = new_figure(theme, (7.5, 4.6))
    sites, controls = coding_sites(scan.settings), controls_in(scan, compartment)
    spread = controls.at(sites) if controls else None
    shown = with_gc(families, compartment)
    if spread is None:
        return message(figure, figure.add_subplot(), f"The {compartment} has too few control genes.", theme)
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for family in shown:
        above.plot(family.row.gc_content or 0, len(family.copies), **_marker(family, theme))
    if chosen in shown and chosen:
        _point_out(above, chosen.name, chosen.row.gc_content or 0, len(chosen.copies))
    above.axvspan(*gc_quantiles(spread.law, [0.025, 0.975]), color=GREEN, alpha=0.12, linewidth=0)
    above.set_yscale("log")
    most = max((len(family.copies) for family in shown), default=2)
    above.set(ylabel="Copies", ylim=(1.5, 2.2 * most))
    ticks = [tick for tick in (2, 5, 20, 100, 500) if tick <= 2 * most]
    above.set_yticks(ticks, list(map(str, ticks)))
    above.minorticks_off()
    marks = [*(each.row.gc_content or 0 for each in shown), *gc_quantiles(spread.law, [0.001, 0.999])]
    _draw_controls(below, spread, max(min(marks) - 0.04, 0), min(max(marks) + 0.04, 1.01))
    where = "" if compartment == "main genome" else f", in the {compartment}"
    below.set_xlabel(f"GC content {SITES_OF_GC[sites]}{where}")
    _legend(above, [*_keys(shown, theme), *below.get_legend_handles_labels()[0]])
    return finish(figure, theme)


def _draw_controls(axes: Axes, spread: Spread, low: float, high: float) -> None:
    genes = np.reshape(spread.histogram, (-1, 4 if spread.n_genes < FEW_GENES else 1)).sum(axis=1)
    edges, gc = np.linspace(0, 1, len(genes) + 1), np.linspace(low, min(high, 1), 402)[1:-1]
    axes.stairs(genes, edges, fill=True, color=GREY, alpha=0.45, label=f"{spread.n_genes:,} control genes")
    height = gc_density(spread.law, gc) * spread.n_genes / len(genes)
    axes.plot(gc, height, color=GREEN, linewidth=2, label="Fitted distribution\n(central 95% shaded)")
    axes.set(ylabel="Control genes", xlim=(low, high), ylim=(0, None))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def with_bias(families: Sequence[GeneFamily]) -> list[tuple[GeneFamily, Estimate]]:
    """Return the rows of `forest_figure`: the families with an estimate of B, or at least a bound on it."""
    estimates = ((each, each.row.verdict.effective_bias) for each in families if each.row.verdict)
    return [(family, bias) for family, bias in estimates if bias and says_something(bias)]


@own_style()
def forest_figure(
    scan: Scan, families: Sequence[GeneFamily], chosen: GeneFamily | None = None, theme: Theme = LIGHT
) -> Figure:
    """Plot B for each family, in the order given. If a family is chosen, only the rows around it are in view."""
    rows = with_bias(families)
    figure = new_figure(theme, (7.5, height_for(min(len(rows), _PAGE) if chosen else len(rows), 3)))
    axes = figure.add_subplot()
    if not rows:
        return message(figure, axes, "None of these families has an estimate of B.", theme)
    bars = [Bar(place, bias, _marker(family, theme)) for place, (family, bias) in enumerate(rows)]
    limits = draw_bars(axes, bars, f"its {format_level(scan.settings.confidence)} interval", theme)
    for place, (family, _) in enumerate(rows):
        if family is chosen:
            axes.axhspan(place - 0.5, place + 0.5, color=VERMILION, alpha=0.18, linewidth=0)
    name_rows(axes, [family.name for family, _ in rows])
    if chosen and len(rows) > _PAGE:
        above = len(with_bias(families[: families.index(chosen)]))
        first = min(above // _PAGE * _PAGE, len(rows) - _PAGE)
        axes.set_ylim(first + _PAGE - 0.5, first - 0.5)
        axes.set_ylabel(f"{_PAGE} of {len(rows):,} families")
    _legend(axes, [*_keys([family for family, _ in rows], theme), *limits])
    finish(figure, theme)
    axes.tick_params(axis="y", labelsize=8)
    return figure


def family_in_forest(families: Sequence[GeneFamily], _x: float, y: float) -> tuple[GeneFamily, str] | None:
    """Return the family at this height in `forest_figure`, with a description of it."""
    rows = with_bias(families)
    if not 0 <= round(y) < len(rows):
        return None
    family, bias = rows[round(y)]
    return family, f"{family.name}: B {'= ' if bias.quotable else 'is '}{format_estimate(bias)}"


def family_at_gc(families: Sequence[GeneFamily], gc: float, copies: float) -> tuple[GeneFamily, str] | None:
    """Return the family at this point of `gc_figure`, with a description of it."""

    def distance(family: GeneFamily) -> float:
        return math.hypot(
            ((family.row.gc_content or 0) - gc) / 0.01, math.log(len(family.copies) / copies) / 0.2
        )

    nearest = min(families, key=distance, default=None) if copies > 0 else None
    if nearest is None or distance(nearest) > 1:
        return None
    return nearest, f"{nearest.name}: {nearest.row.gc_content:.0%} GC, {len(nearest.copies):,} copies"


def _colours(theme: Theme) -> dict[str | None, str]:
    return {"GC": theme.line, "AT": AT, None: GREY}


def _marker(family: GeneFamily, theme: Theme) -> dict[str, Any]:
    colour = _colours(theme)[favours(family.row)]
    face = theme.paper if family.mobile else colour
    return {"marker": "o", "color": colour, "markerfacecolor": face, "markersize": 4.5, "zorder": 3}


def _keys(families: Sequence[GeneFamily], theme: Theme) -> list[Line2D]:
    present = {favours(family.row) for family in families}
    keys = [
        Line2D(
            [],
            [],
            marker="o",
            ls="",
            color=colour,
            label=f"Bias towards {way}" if way else "No clear evidence",
        )
        for way, colour in _colours(theme).items()
        if way in present
    ]
    if any(family.mobile for family in families):
        keys.append(Line2D([], [], marker="o", ls="", color=GREY, mfc=theme.paper, label="Mobile element"))
    return keys


def _legend(axes: Axes, handles: Sequence[Artist]) -> None:
    """Put the legend at the side, because the window has more width than height to spare."""
    axes.figure.legend(handles=handles, loc="outside right center", fontsize=8, handlelength=1.2)


def _point_out(axes: Axes, name: str, x: float, y: float) -> None:
    axes.plot(
        x, y, "o", color=VERMILION, markerfacecolor="none", markersize=10, markeredgewidth=1.5, zorder=4
    )
    axes.annotate(
        shortened(name), (x, y), (0, 8), textcoords="offset points", ha="center", color=VERMILION, fontsize=9
    )

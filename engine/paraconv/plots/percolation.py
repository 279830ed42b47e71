"""The percolation diagram and its dual, as in Figures 1 and 2 of Mano (2013)."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats
from ..errors import InputError
from ..simulation.percolation import Arrow, Diagram, Dual
from .lineages import colours, key, lines
from .style import AT, GREEN, GREY, LIGHT, PURPLE, Theme, finish, new_figure, own_style

MAX_ARROWS = 5000
MAX_SITES = 200
_ARROW_GAP = 0.07  # as a share of the duration, before the stretched axis is scaled to fit the figure
_VIRTUAL = (0, (1.6, 0.9))  # short, close dashes, which remain visible on a projector


@own_style()
def percolation_figure(diagram: Diagram, dual: Dual | None = None, theme: Theme = LIGHT) -> Figure:
    """Draw a percolation diagram and, beside it, the dual process of a sample.

    Time runs downwards in both panels, as in Figures 1 and 2 of Mano (2013). There, an unbiased conversion is
    called a δ-arrow, and one that only the favoured allele can make is called a 2-arrow. The time axis is
    stretched where arrows would otherwise overlap.

    Parameters
    ----------
    diagram : Diagram
        The realisation, from `percolation_diagram`.
    dual : Dual, optional
        The potential ancestors of a sample, from `trace_dual`.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, which `save_figure` writes to a file.

    Raises
    ------
    InputError
        If the diagram has more than 200 sites or 5,000 arrows.
    """
    if len(diagram.time) > MAX_ARROWS or len(diagram.first_at) > MAX_SITES:
        raise InputError(
            f"A diagram of {len(diagram.first_at):,} sites and {len(diagram.time):,} arrows is too dense to "
            f"draw; the limits are {MAX_SITES} and {MAX_ARROWS:,}. Choose a smaller population or a "
            "shorter time."
        )
    figure = new_figure(theme, (9.6 if dual else 6.4, 6.2))
    forward = figure.add_subplot(1, 2 if dual else 1, 1)
    _stretch_time(forward, diagram)
    _forward(forward, diagram, theme)
    favoured = "GC" if diagram.favours_gc else "AT"
    keys = [
        key("AT", AT),
        key("GC", theme.line),
        key("Reproduction within a locus", GREY, linewidth=1),
        key("Unbiased conversion", GREEN, linewidth=1.2),
        key(f"Conversion by {favoured} donors only", PURPLE, linewidth=1.2, linestyle="dashed"),
        key("Mutation (colour of new allele)", theme.ink, marker="D", markerfacecolor=theme.paper),
    ]
    if dual:
        backward = figure.add_subplot(1, 2, 2, sharex=forward, sharey=forward)
        _backward(backward, diagram, dual, theme)
        keys += [
            key("True ancestor", theme.ink, linewidth=3.5),
            key("Virtual ancestor", theme.ink, linewidth=2.6, linestyle=_VIRTUAL),
            key("Sampled gene", theme.ink, marker="^"),
        ]
        if dual.ultimate_ancestor and len(dual.sample) > 1:
            keys.append(key("Ultimate ancestor", theme.ink, marker="*", markersize=10))
    figure.legend(
        handles=keys, loc="outside lower center", ncols=4 if dual else 2, fontsize=9, columnspacing=1.2
    )
    return finish(figure, theme)


def site_at(diagram: Diagram, x: float) -> int | None:
    """Return the site at this horizontal position of either panel, or None in the gap between two loci."""
    locus, place = divmod(round(x), diagram.population + 1)
    inside = 0 <= locus < diagram.n_loci and place < diagram.population
    return locus * diagram.population + place if inside else None


def _x(diagram: Diagram, sites: ArrayLike) -> Floats:
    site = np.asarray(sites, np.float64)
    return np.asarray(site + site // diagram.population)


def _stretch_time(axes: Axes, diagram: Diagram) -> None:
    """Set a time scale on which each arrow lies clear of the earlier ones that span any of the same sites."""
    times, heights = [0.0], [0.0]
    last_arrow = np.zeros(len(diagram.first_at))  # the height of the latest arrow over each site
    drawn = (diagram.source != diagram.target) | (diagram.mark >= 0)
    for time, source, target in zip(
        diagram.time[drawn], diagram.source[drawn], diagram.target[drawn], strict=True
    ):
        spanned = slice(min(source, target), max(source, target) + 1)
        in_proportion = heights[-1] + (time - times[-1]) / diagram.duration
        last_arrow[spanned] = height = max(in_proportion, last_arrow[spanned].max() + _ARROW_GAP)
        times.append(time)
        heights.append(height)
    heights.append(heights[-1] + max(1 - times[-1] / diagram.duration, _ARROW_GAP))
    # Beyond both ends, where the margins lie, the scale continues at its mean slope.
    beyond = 1000
    known_times = np.array(
        [-beyond * diagram.duration, *times, diagram.duration, (1 + beyond) * diagram.duration]
    )
    known_heights = np.array([-beyond, *np.divide(heights, heights[-1]), 1 + beyond])
    axes.set_yscale(
        "function",
        functions=(
            partial(np.interp, xp=known_times, fp=known_heights),
            partial(np.interp, xp=known_heights, fp=known_times),
        ),
    )


def _forward(axes: Axes, diagram: Diagram, theme: Theme) -> None:
    since = dict.fromkeys(range(len(diagram.first_at)), 0.0)
    is_at, pieces = diagram.first_at.tolist(), []
    for time, site, after in zip(diagram.time, diagram.target.tolist(), diagram.leaves_at, strict=True):
        if after != is_at[site]:
            pieces.append((site, since[site], time, is_at[site]))
            since[site], is_at[site] = time, after
    pieces += [(site, start, diagram.duration, is_at[site]) for site, start in since.items()]
    sites, starts, ends, types = np.array(pieces).T
    x = _x(diagram, sites)
    lines(axes, x, starts, x, ends, colors=colours(types, theme), linewidths=3 if len(is_at) <= 40 else 1.5)
    _arrows(axes, diagram, np.ones(len(diagram.time), bool), theme, backwards=False)
    _frame(axes, diagram, "Forwards: alleles are copied along the arrows")
    axes.set_ylabel("Time in coalescent units, stretched to keep the arrows apart")


def _backward(axes: Axes, diagram: Diagram, dual: Dual, theme: Theme) -> None:
    x = _x(diagram, range(len(diagram.first_at)))
    lines(axes, x, 0, x, diagram.duration, colors=theme.faint, linewidths=1)
    met, taken = np.zeros((2, len(diagram.time)), bool)
    for crossing in dual.crossings:
        met[crossing.arrow], taken[crossing.arrow] = True, crossing.taken
    source, target, time = _x(diagram, diagram.source), _x(diagram, diagram.target), diagram.time
    lines(
        axes, source[~met], time[~met], target[~met], time[~met], colors=theme.faint, linewidths=0.6, zorder=0
    )
    for ancestral, width, style in ((False, 2.8, _VIRTUAL), (True, 3.5, "solid")):
        stretches = [stretch for stretch in dual.stretches if stretch.ancestral == ancestral]
        sites, starts, ends, types, _ = np.reshape(stretches, (-1, 5)).T
        x = _x(diagram, sites)
        lines(
            axes,
            x,
            starts,
            x,
            ends,
            colors=colours(types, theme),
            linewidths=width,
            linestyles=[style],
            zorder=3,
        )
    _arrows(axes, diagram, met & ~taken, theme, backwards=True)
    _arrows(axes, diagram, taken, theme, backwards=True, width=2.2)
    x = _x(diagram, dual.sample)
    ends = np.full(len(x), diagram.duration)
    axes.scatter(x, ends, 80, colours(dual.is_at, theme), marker="^", edgecolors=theme.ink, zorder=6)
    if dual.ultimate_ancestor and len(dual.sample) > 1:
        site, when = dual.ultimate_ancestor
        axes.scatter(_x(diagram, [site]), [when], 150, theme.ink, marker="*", linewidths=0, zorder=7)
    _frame(axes, diagram, "Backwards: possible ancestors of the sample")
    axes.tick_params(labelleft=False)


def _arrows(
    axes: Axes, diagram: Diagram, shown: Bools, theme: Theme, *, backwards: bool, width: float = 1.0
) -> None:
    tail, head, time = _x(diagram, diagram.source), _x(diagram, diagram.target), diagram.time
    middle = head + 0.45 * np.sign(tail - head)
    if backwards:
        tail, head = head, tail
    few = len(time) <= 150
    for kind, colour, style in (
        (Arrow.PLAIN, GREY, "solid"),
        (Arrow.DELTA, GREEN, "solid"),
        (Arrow.TWO, PURPLE, "dashed"),
    ):
        own = shown & (diagram.kind == kind) & (tail != head)
        thickness = width * (1.1 if kind == Arrow.PLAIN else 1.5) * (1 if few else 0.6)
        lines(
            axes,
            tail[own],
            time[own],
            head[own],
            time[own],
            colors=colour,
            linewidths=thickness,
            linestyles=style,
        )
        # Markers 4 and 5 are carets with their tip on the point.
        for marker, side in ((4, own & (head < tail)), (5, own & (head > tail))):
            axes.plot(
                head[side],
                time[side],
                linestyle="none",
                marker=marker,
                color=colour,
                zorder=4,
                markersize=(4.5 + 1.5 * width) * (1 if few else 0.6),
                markeredgewidth=0,
            )

    marked = shown & (diagram.mark >= 0)
    axes.scatter(
        middle[marked],
        time[marked],
        36 if few else 12,
        colours(diagram.mark[marked], theme),
        marker="D",
        edgecolors=theme.ink,
        linewidths=0.8,
        zorder=5,
    )


def _frame(axes: Axes, diagram: Diagram, title: str) -> None:
    n, d = diagram.population, diagram.n_loci
    axes.set(xlim=(-0.8, d * (n + 1) - 1.2), ylim=(diagram.duration * 1.025, -diagram.duration * 0.01))
    axes.set_title(title, fontsize=10)
    few = n * d <= 24
    middles = np.arange(0, d, -(-d // 12)) * (n + 1) + (n - 1) / 2
    axes.set_xticks(middles, [f"{'Locus ' if d <= 5 else ''}{int(x // (n + 1)) + 1}" for x in middles])
    axes.tick_params(axis="x", which="major", length=0, pad=20 if few else 6)
    if few:
        axes.xaxis.remove_overlapping_locs = False
        axes.set_xticks(_x(diagram, range(n * d)), [str(k % n + 1) for k in range(n * d)], minor=True)
    if d > 5:
        axes.set_xlabel("Locus")

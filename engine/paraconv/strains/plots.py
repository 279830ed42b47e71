"""The figures of a comparison of strains: loci, donors and acceptors, the lengths of tracts, and their bias."""

from __future__ import annotations

import itertools
import os
import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import EngFormatter, FuncFormatter, MaxNLocator

from ..conversion.results import Event, TractBias
from ..data.names import counted, listing
from ..plots.rows import height_for, name_rows, shortened
from ..plots.style import (
    AT,
    GREY,
    LIGHT,
    PURPLE,
    SKY,
    VERMILION,
    Theme,
    finish,
    message,
    new_figure,
    own_style,
    plain,
    plain_log_ticks,
)
from ..report.numbers import format_level
from .display import pooled_sentence, was_searched
from .pooling import pooled_events
from .results import Locus, StrainFamily, Strains

_ABSENT, _PRESENT, _UNASSIGNED = 0, 1, 5  # between the last two lie the copies with one, two or more events
_STATES = ("No copy", "No event", "1 event", "2 events", "3 or more events", "Unassigned")
_MOST_NAMED_STRAINS = 48
_MOST_LINED_ROWS = 20  # lines between more rows would cover their cells
_MOST_LOCI_ON_MAP = 12
_MOST_LEFT_OUT = 8
_NOT_SEARCHED = "This family was not searched for events."
_NO_FAMILY = "No family is selected."


@own_style()
def grid_figure(strains: Strains, family: StrainFamily | None, theme: Theme = LIGHT) -> Figure:
    """Draw a cell for each locus in each strain. A last row shows the strains with unassigned copies."""
    figure = new_figure(theme, (8.5, height_for(2 * len(family.loci) + 6 if family else 0, 3)))
    axes = figure.add_subplot()
    if family is None or not family.strain_copies:
        return message(figure, axes, "No strain has a copy." if family else _NO_FAMILY, theme)
    rows = {locus.name: row for row, locus in enumerate(family.loci)}
    names, columns = (
        [locus.title for locus in family.loci],
        {name: at for at, name in enumerate(strains.strains)},
    )
    if len(family.assigned) < len(family.strain_copies):
        rows[""] = len(names)
        names.append("Unassigned")
    cells = np.full((len(names), len(columns)), _ABSENT)
    n_events = Counter(name for event in family.events for name in event.carriers)
    for copy in family.strain_copies:
        state = _PRESENT + min(n_events[copy.name], 3) if copy.locus else _UNASSIGNED
        cells[rows[copy.locus], columns[copy.strain]] = state
    colours = [theme.faint, SKY, "#F5C98A", "#E8892B", "#B34700", PURPLE]
    x, y = np.arange(len(columns) + 1) - 0.5, np.arange(len(names) + 1) - 0.5
    lined = len(names) <= _MOST_LINED_ROWS
    gap = min(1.5, 12 / len(names)) if lined and len(columns) <= _MOST_NAMED_STRAINS else 0
    axes.pcolormesh(
        x, y, cells, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(colours) - 0.5, ec=theme.paper, lw=gap
    )
    if lined and not gap:
        axes.hlines(y[1:-1], x[0], x[-1], color=theme.paper, linewidth=2)
    name_rows(axes, names)
    axes.set_ylabel("Locus")
    _name_strains(axes, strains.strains)
    key = [Patch(color=colours[state], label=_STATES[state]) for state in np.unique(cells).tolist()]
    _legend(figure, key)
    finish(figure, theme)
    axes.tick_params(length=0, labelsize=8)
    axes.spines[:].set_visible(False)
    return figure


def _name_strains(axes: Axes, strains: Sequence[str]) -> None:
    """Of many strains only some are named, and more as the axis is zoomed."""
    shared = os.path.commonprefix(list(strains))  # noqa: RUF071 (these are not paths)
    prefix = len(re.sub(r"[^_. -]*$", "", shared))  # the whole words with which all names start
    labels = [shortened(name[prefix:], 12) for name in strains]
    axes.xaxis.set_major_locator(MaxNLocator(_MOST_NAMED_STRAINS, integer=True, steps=range(1, 11)))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: labels[round(x)] if 0 <= round(x) < len(labels) else "")
    )
    if len(strains) <= _MOST_NAMED_STRAINS // 2:  # slanted names are easier to read, and take less height
        axes.tick_params(axis="x", labelrotation=30, pad=1)
        for label in axes.get_xticklabels():
            label.set_horizontalalignment("right")
    else:
        axes.tick_params(axis="x", labelrotation=90)
    some = f" (only some of the {len(strains):,} are named)" if len(strains) > _MOST_NAMED_STRAINS else ""
    axes.set_xlabel(f"Strain{some}")


def describe_cell(strains: Strains, family: StrainFamily, x: float, y: float) -> str:
    """Say what a point of `grid_figure` stands for."""
    column, row = round(x), round(y)
    if not (0 <= column < len(strains.strains) and 0 <= row <= len(family.loci)):
        return ""
    strain, locus = strains.strains[column], family.loci[row].name if row < len(family.loci) else ""
    copies = [copy for copy in family.strain_copies if (copy.strain, copy.locus) == (strain, locus)]
    if not copies:
        return f"{strain} has no copy at {locus}" if locus else ""
    if not locus:
        return f"{strain}, {listing([copy.gene for copy in copies], 2)}: {copies[0].reason or 'left out'}"
    n_events = sum(copies[0].name in event.carriers for event in family.events)
    return f"{strain}, {copies[0].gene}: {counted(n_events, 'event')}"


@own_style()
def map_figure(strains: Strains, family: StrainFamily | None, theme: Theme = LIGHT) -> Figure:
    """Draw arrows from donor to acceptor. The loci are spread out above the genome, since many are in tandem."""
    figure = new_figure(theme, (8.5, 3.8))
    axes = figure.add_subplot()
    if family is None or not family.loci:
        return message(figure, axes, "This family has no loci." if family else _NO_FAMILY, theme)
    ends = list(itertools.accumulate((each.length for each in strains.chromosomes), initial=0))
    starts, total = (
        {each.name: at for each, at in zip(strains.chromosomes, ends, strict=False)},
        max(ends[-1], 1),
    )

    def position(locus: Locus) -> float | None:
        place = locus.place
        return starts[place.sequence] + place.span[0] if place and place.sequence in starts else None

    for number, (start, end) in enumerate(itertools.pairwise(ends)):
        axes.plot(
            [start, end], [0, 0], color=GREY, alpha=0.9 - 0.45 * (number % 2), lw=5, solid_capstyle="butt"
        )
    n_others = 0
    for other in (each for each in strains.families if each is not family and each.events):
        at = {locus.name: position(locus) for locus in other.loci}
        for donor, acceptor in _flows(other.events):
            if (one := at[donor]) is not None and (two := at[acceptor]) is not None:
                axes.add_patch(PathPatch(_arc(one, two, 0, -0.55), fill=False, color=GREY, lw=0.8, alpha=0.8))
                n_others += 1
    loci = _loci_on_map(family, position)
    places = {locus.name: total * (number + 0.5) / len(loci) for number, locus in enumerate(loci)}
    for locus in loci:
        x, true = places[locus.name], position(locus)
        if true is not None:
            axes.plot([true, x], [0, 0.42], color=theme.line, lw=0.8, marker="o", markevery=[0], ms=4)
        name = _ending(locus.symbol or locus.name, min(24, 110 // len(loci)))
        axes.text(x, 0.56, name, ha="center", va="center", size=8, color=theme.ink)
    _draw_arrows(axes, _flows(family.events), places, total, theme)

    key: list[Artist] = []
    if family.events:
        label = "Donor to acceptor, with the number of events"
        if any(len(event.donors) > 1 for event in family.events):
            label += "\n(an event with several possible donors counts for each)"
        key.append(Line2D([], [], color=VERMILION, marker=">", label=label))
    if n_others:
        key.append(Line2D([], [], color=GREY, lw=0.8, label="Events of other families"))
    _legend(figure, key)
    some = f"; {len(loci)} of {len(family.loci):,} loci are shown" if len(loci) < len(family.loci) else ""
    joined = f", its {len(starts):,} sequences end to end" if len(starts) > 1 else ""
    axes.set_xlabel(f"Position in {shortened(strains.reference, 40)}{joined}{some}")
    if not family.events:
        text = "No event was found in this family." if was_searched(family) else _NOT_SEARCHED
        axes.text(total / 2, 1.2, text, ha="center", color=theme.ink, size=9)
    axes.set(xlim=(-0.01 * total, 1.01 * total), ylim=(-0.34, 1.85), yticks=[])
    axes.xaxis.set_major_formatter(EngFormatter("b"))
    finish(figure, theme)
    axes.spines["left"].set_visible(False)
    return figure


def _ending(name: str, longest: int) -> str:
    """Locus tags differ at their ends."""
    return plain(name if len(name) <= longest else f"…{name[1 - longest :]}")


def _flows(events: Sequence[Event]) -> Counter[tuple[str, str]]:
    """Count the events from each donor to each acceptor. One whose donors tie counts for each."""
    return Counter((donor, event.acceptor) for event in events for donor in event.donors)


def _loci_on_map(family: StrainFamily, position: Callable[[Locus], float | None]) -> list[Locus]:
    """Of many loci, keep those with the most events."""
    involved = Counter(name for event in family.events for name in (event.acceptor, *event.donors))
    kept = sorted(family.loci, key=lambda locus: -involved[locus.name])[:_MOST_LOCI_ON_MAP]
    return sorted(kept, key=lambda locus: position(locus) or np.inf)


def _arc(start: float, end: float, base: float, bend: float) -> Path:
    points = [(start, base), ((start + end) / 2, base + bend), (end, base)]
    return Path(points, [Path.MOVETO, Path.CURVE3, Path.CURVE3])


def _draw_arrows(
    axes: Axes, flows: Counter[tuple[str, str]], places: dict[str, float], total: int, theme: Theme
) -> None:
    """The two directions between a pair of loci are nested, so that neither hides the other."""
    step, most = total / len(places), max(flows.values(), default=1)
    for (donor, acceptor), n_events in flows.items():
        if donor not in places or acceptor not in places:
            continue
        start, end = places[donor], places[acceptor]
        inward = 0.07 * step  # an arrow to the right starts and ends inside the one to the left
        height = 0.3 + 0.75 * abs(end - start) / max(total - step, 1)
        height -= 0.3 / len(places) ** 0.5 if end > start else 0
        path = _arc(start + inward, end - inward, 0.68, 2 * height)
        width = 0.9 + 2.1 * n_events / max(most, 4)
        axes.add_patch(
            FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=12, color=VERMILION, lw=width)
        )
        if len(flows) <= 2 * _MOST_LOCI_ON_MAP:
            box = {"facecolor": theme.paper, "edgecolor": "none", "pad": 0.8}
            middle = (start + end) / 2
            axes.text(
                middle,
                0.68 + height,
                str(n_events),
                ha="center",
                va="center",
                size=8,
                color=theme.ink,
                bbox=box,
            )


@own_style()
def lengths_figure(strains: Strains, family: StrainFamily | None, theme: Theme = LIGHT) -> Figure:
    """Draw the distributions of the least and the greatest extent of the pooled events."""
    figure = new_figure(theme, (8.5, 3.6))
    axes = figure.add_subplot()
    events = [event for each in pooled_events(strains.families).values() for event in each]
    if not events:
        text = "There are no events to show."
        if any(each.events for each in strains.families):
            text = "Every event is in a mobile element or has an absent donor locus, so none is shown."
        return message(figure, axes, text, theme)
    least = np.array([event.last_column - event.first_column + 1 for event in events])
    greatest = np.array([event.outer_last_column - event.outer_first_column + 1 for event in events])
    edges = 2.0 ** np.arange(1.5, np.log2(greatest.max()) + 0.6, 0.5)
    label = f"Minimum extent (median {np.median(least):,.0f})"
    axes.stairs(np.histogram(least, edges)[0], edges, fill=True, color=SKY, label=label)
    label = f"Maximum extent (median {np.median(greatest):,.0f})"
    axes.stairs(np.histogram(greatest, edges)[0], edges, color=theme.ink, linewidth=1.3, label=label)
    if family and family.events:
        own = [event.last_column - event.first_column + 1 for event in family.events]
        axes.plot(
            own,
            np.zeros(len(own)),
            "^",
            color=VERMILION,
            ms=6,
            clip_on=False,
            zorder=4,
            label=f"Events of {shortened(family.name, 18)}",
        )
    axes.set_xscale("log")
    shown = counted(len(events), "event")
    if len(events) < sum(len(each.events) for each in strains.families):
        shown += ", leaving out mobile elements and absent donors"
    axes.set(xlabel=f"Length of the tract in bases ({shown})", ylabel="Events")
    axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    plain_log_ticks(axes)
    _legend(figure, axes.get_legend_handles_labels()[0])
    return finish(figure, theme)


@own_style()
def bias_figure(strains: Strains, family: StrainFamily | None, theme: Theme = LIGHT) -> Figure:
    """Draw the pooled changes beside their expectation, and b without each of the largest families."""
    figure, bias = new_figure(theme, (8.5, 3.6)), strains.tract_bias
    if bias is None:
        return message(figure, figure.add_subplot(), pooled_sentence(strains), theme)
    changes, forest = figure.subplots(1, 2, width_ratios=(2, 3))
    total = bias.to_gc + bias.to_at
    expected = [(total + bias.expected_gain) / 2, (total - bias.expected_gain) / 2]
    bars = changes.bar([-0.2, 0.8], [bias.to_gc, bias.to_at], 0.38, color=[theme.line, AT])
    changes.bar_label(bars, color=theme.ink, size=8)
    bars = changes.bar([0.2, 1.2], expected, 0.38, color=GREY, alpha=0.6)
    changes.bar_label(bars, fmt="%.0f", color=theme.ink, size=8)
    changes.set_xticks([0, 1], ["To GC", "To AT"])
    changes.set_ylabel("Changed bases")
    changes.margins(y=0.12)
    changes.set_title("Observed, and expected without bias (grey)", loc="left", size=9, color=theme.ink)

    shown = [each for each in strains.influences if each.without][:_MOST_LEFT_OUT]
    rows: list[tuple[str, TractBias | None]] = [("All families", bias)]
    rows += [(f"Without {each.family}", each.without) for each in shown]
    forest.axvline(0, color=GREY, linewidth=1)
    for row, (name, each) in enumerate(rows):
        assert each
        colour = VERMILION if family and name == f"Without {family.name}" else theme.line
        forest.plot(each.interval, [row, row], color=colour, linewidth=1.5 if row else 3)
        forest.plot(each.b, row, "o" if row else "D", color=colour, markersize=4 if row else 7)
    name_rows(forest, [name for name, _ in rows], 30)
    forest.set_xlim(-1.03, 1.03)
    forest.set_xlabel(f"Bias b towards GC, with its {format_level(bias.confidence)} interval")
    finish(figure, theme)
    forest.tick_params(axis="y", labelsize=8)
    return figure


def _legend(figure: Figure, handles: Sequence[Artist]) -> None:
    if handles:
        figure.legend(handles=handles, loc="outside upper left", ncols=6, fontsize=8, handlelength=1.4)


FIGURES: dict[str, Callable[[Strains, StrainFamily | None, Theme], Figure]] = {
    "Loci": grid_figure,
    "Map": map_figure,
    "Lengths": lengths_figure,
    "Bias": bias_figure,
}

"""The figure of conversion tracts, and that of the identity of two copies along the alignment."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..arrays import Floats
from ..conversion.results import Event, Fragment
from ..conversion.windows import IdentityWindows
from .rows import height_for, name_rows
from .style import GREEN, GREY, Theme, finish, message, new_figure, own_style, plain
from .tract_map import BAR_HEIGHT, TractMap

# Okabe and Ito's colours first, and then some of Paul Tol's.
_PALETTE = (
    "#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#D55E00",
    "#DDCC33", "#8877DD", "#88CCBB", "#AA3355", "#889922", "#996644",
)  # fmt: skip
_OTHER_LOCI = "#B9AFA3"
_PALE = 0.3  # the opacity of the greatest extent
_LONGEST_LABEL = 26
_MARK_POINTS = 3.0, 5.0  # marks are left out where they would be smaller, and never drawn larger
_MOST_MARKS = 20_000
_LANES_WITH_MARKS = 40  # about as many as have room for marks on a screen


class _Marks(Line2D):
    """Marks on the tracts that are thick enough to hold them, which depends on the figure's size and zoom."""

    def __init__(self, points: Floats, marker: str, colour: str, edge: str) -> None:
        """`points` has the column, the vertical place and the height of the tract for each mark."""
        super().__init__([], [], linestyle="", marker=marker, mfc=colour, mec=edge, mew=0.4, zorder=4)
        self._points = points

    def draw(self, renderer: RendererBase) -> None:
        axes = self.axes
        assert isinstance(axes, Axes)
        (low, high), (least, most) = sorted(axes.get_ylim()), _MARK_POINTS
        x, y, heights = self._points.T
        sizes = heights * 72 * axes.bbox.height / axes.figure.dpi / (high - low)
        shown = (sizes >= 1.3 * least) & (y >= low) & (y <= high)
        if 0 < shown.sum() <= _MOST_MARKS:
            self.set_data(x[shown], y[shown])
            self.set_markersize(min(max(0.42 * sizes[shown].min(), least), most))
            super().draw(renderer)


@own_style()
def map_figure(layout: TractMap, chosen: int | None, theme: Theme, height: float | None = None) -> Figure:
    """Draw each row as a bar with its tracts. The tract numbered `chosen` is outlined.

    Without a `height` in inches, the figure is as tall as its rows need.
    """
    n_rows, of_events = len(layout.rows), any(isinstance(each, Event) for each in layout.tracts)
    n_lanes = round(min(n_rows / layout.heights.min(initial=1), 60))
    figure = new_figure(theme, (8.5, height or height_for(max(n_rows, n_lanes), 3.2)))
    axes = figure.add_subplot()
    whole = np.tile([0.5, layout.n_columns + 0.5], (n_rows, 1))
    _boxes(axes, whole, np.arange(n_rows, dtype=float), np.full(n_rows, BAR_HEIGHT), theme.faint, alpha=0.4)
    colour_of = _colours(layout)
    colours = [colour_of.get(source, _OTHER_LOCI) for source in layout.sources]
    if of_events:
        _boxes(axes, layout.spans[:, [0, 3]], layout.middles, layout.heights, colours, alpha=_PALE)
    _boxes(axes, layout.spans[:, [1, 2]], layout.middles, layout.heights, colours)
    if (own := layout.numbers == chosen).any():
        start, *_, end = layout.spans[own][0]
        for edge in (start, end):  # a shaded band would pass for a maximum extent in the other rows
            axes.axvline(edge, color=GREY, linewidth=0.8, linestyle=":")
        outline = _boxes(axes, layout.spans[own][:, [0, 3]], layout.middles[own], layout.heights[own], "none")
        outline.set(edgecolor=theme.ink, linewidth=1.4, zorder=3)

    if of_events:
        key: list[Artist] = [
            Patch(facecolor=GREY, label="Minimum extent"),
            Patch(facecolor=GREY, alpha=_PALE, label="Maximum extent"),
            *_mark_changes(axes, layout, theme),
        ]
        if n_lanes > _LANES_WITH_MARKS:
            key[-1].set_label(f"{key[-1].get_label()} (where there is room)")
        axes.legend(
            handles=key, ncols=4, loc="lower left", bbox_to_anchor=(0, 1), fontsize=9, borderaxespad=0,
            handlelength=1.2, handletextpad=0.5, columnspacing=1.4,
        )  # fmt: skip
    else:
        words = "Each fragment is drawn in both copies, since either may be the donor"
        axes.set_title(words if layout.tracts else "No tract was found", loc="left", size=9, color=theme.ink)
    _name_colours(figure, layout, colour_of, "Donor" if of_events else "Shared with")
    name_rows(axes, [_label(row) for row in layout.rows], _LONGEST_LABEL)
    omitted = f"\n({layout.n_empty:,} more have no tract)" if layout.n_empty else ""
    axes.set_ylabel((f"Acceptor {layout.row_title.lower()}" if of_events else layout.row_title) + omitted)
    _column_axis(axes, 0.5, layout.n_columns + 0.5)
    finish(figure, theme)
    axes.tick_params(axis="y", length=0, labelsize=8 if n_rows > 12 else 9)
    axes.spines["left"].set_visible(False)
    return figure


def _boxes(
    axes: Axes,
    spans: Floats,
    middles: Floats,
    heights: Floats,
    colours: str | list[str],
    alpha: float | None = None,
) -> PolyCollection:
    y = middles[:, None] + heights[:, None] * [-0.5, -0.5, 0.5, 0.5]
    corners = np.stack([spans[:, [0, 1, 1, 0]], y], axis=2)
    # Unsnapped, so that a tract that is thinner than a pixel fades and does not vanish.
    boxes = PolyCollection(corners, facecolors=colours, alpha=alpha, linewidths=0, snap=False)  # type: ignore[arg-type]
    axes.add_collection(boxes, autolim=False)
    return boxes


def _colours(layout: TractMap) -> dict[str, str]:
    """A locus keeps its colour in every figure of its family, unless the loci outnumber the colours."""
    loci = list(layout.loci)
    if len(loci) > len(_PALETTE):
        commonest = dict(Counter(filter(None, layout.sources)).most_common(len(_PALETTE)))
        loci = [locus for locus in loci if locus in commonest]
    return {**dict(zip(loci, _PALETTE, strict=False)), "": GREY}


def _name_colours(figure: Figure, layout: TractMap, colour_of: dict[str, str], title: str) -> None:
    used = set(layout.sources)
    entries = [
        (colour, plain(_label(layout.loci[locus])) if locus else "One of several")
        for locus, colour in colour_of.items()
        if locus in used
    ]
    if used - colour_of.keys():
        entries.append((_OTHER_LOCI, "Other loci"))
    if entries:
        figure.legend(
            [Patch(facecolor=colour) for colour, _ in entries], [text for _, text in entries], title=title,
            loc="outside right center", fontsize=8.5, title_fontsize=9, alignment="left", handlelength=1.1,
            labelspacing=0.25,
        )  # fmt: skip


def _mark_changes(axes: Axes, layout: TractMap, theme: Theme) -> list[Line2D]:
    """Mark the changes to GC and to AT, and return their entries for the legend."""
    entries = []
    for gain, marker, colour, words in (
        (1, "^", theme.ink, "Change to GC"),
        (-1, "v", theme.paper, "Change to AT"),
    ):
        columns = [
            [change.column for change in each.changes if change.gain == gain]
            if isinstance(each, Event)
            else []
            for each in layout.tracts
        ]
        of_pieces = [columns[number] for number in layout.numbers.tolist()]
        counts = [len(each) for each in of_pieces]
        x = [column for each in of_pieces for column in each]
        # The marks lie along the edges of a tract, so that its colour shows between them.
        y = layout.middles - 0.3 * gain * layout.heights
        points = np.column_stack([x, y.repeat(counts), layout.heights.repeat(counts)])
        axes.add_line(_Marks(points, marker, colour, theme.ink))
        entries.append(
            Line2D([], [], linestyle="", marker=marker, mfc=colour, mec=theme.ink, ms=6, label=words)
        )
    return entries


def _label(name: str) -> str:
    """Shorten a name in its middle, since the names of copies often differ only at their ends."""
    return name if len(name) <= _LONGEST_LABEL else f"{name[:7]}…{name[8 - _LONGEST_LABEL :]}"


def _column_axis(axes: Axes, start: float, end: float) -> None:
    axes.set_xlim(start, end)
    axes.set_xlabel("Column of the alignment")
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:,.0f}")


@own_style()
def windows_figure(
    windows: IdentityWindows, labels: tuple[str, str], fragments: Sequence[Fragment], theme: Theme
) -> Figure:
    """Draw the identity at the middle of each window, and shade the fragments that the pair shares."""
    figure = new_figure(theme, (8.5, 3.8))
    axes = figure.add_subplot()
    if windows.overall is None or all(each is None for each in windows.identities):
        return message(figure, axes, "These two have too few sites in common to be compared.", theme)
    middles = np.add(windows.first_columns, windows.last_columns) / 2
    identities = np.array(windows.identities, float)
    label = f"In windows of {windows.width:,} sites"
    axes.plot(middles, identities, color=theme.line, marker="o" if len(middles) < 10 else "", label=label)
    axes.axhline(windows.overall, color=GREY, ls="--", lw=1, label=f"At all sites: {windows.overall:.1%}")
    for number, each in enumerate(fragments):
        label = "" if number else "Shared fragment"
        axes.axvspan(
            each.first_column - 0.5, each.last_column + 0.5, color=GREEN, alpha=0.18, lw=0, label=label
        )
    reach = max(1 - float(np.nanmin(identities)), 0.02)
    axes.set_ylim(max(1 - 1.1 * reach, -0.02), 1 + 0.05 * reach)
    axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("Identity")
    _column_axis(axes, windows.first_columns[0] - 0.5, windows.last_columns[-1] + 0.5)
    first, second = (plain(_label(each)) for each in labels)
    axes.set_title(f"Identity of {first} and {second}", loc="left", fontsize=11, color=theme.ink)
    figure.legend(loc="outside lower center", ncols=3, fontsize=9)
    return finish(figure, theme)

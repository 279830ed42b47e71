"""The look that all plots share. Figures are made without pyplot, so any thread can make them."""

from __future__ import annotations

from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

# Okabe and Ito's colour-blind-safe palette.
AT = "#E69F00"
GC = "#0072B2"
GREEN = "#009E73"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#8A8F98"


@dataclass(frozen=True)
class Theme:
    paper: str
    ink: str
    faint: str


LIGHT = Theme("#FFFFFF", "#1F2328", "#D8DCE1")
DARK = Theme("#202327", "#E6E8EB", "#454B53")


def new_figure(theme: Theme, size: tuple[float, float] = (7.0, 4.4)) -> Figure:
    return Figure(figsize=size, layout="constrained", facecolor=theme.paper)


def finish(figure: Figure, theme: Theme) -> Figure:
    """Colour the frames, labels and legends of a drawn figure. Free text keeps its own colour."""
    legends = list(figure.legends)
    labels: list[Text] = list(figure.texts)
    for axes in figure.axes:
        _frame(axes, theme)
        labels += [axes.xaxis.label, axes.yaxis.label, axes.title]
        labels += [axes.xaxis.get_offset_text(), axes.yaxis.get_offset_text()]
        if legend := axes.get_legend():
            legends.append(legend)
    for legend in legends:
        legend.set_frame_on(False)
        labels += [*legend.get_texts(), legend.get_title()]
    for label in labels:
        label.set_color(theme.ink)
    return figure


def plain(text: str) -> str:
    """A user's text, safe from matplotlib's mathtext."""
    return text.replace("$", r"\$")


def _frame(axes: Axes, theme: Theme) -> None:
    axes.set_facecolor(theme.paper)
    axes.tick_params(which="both", colors=theme.ink, labelsize=9)
    for side, spine in axes.spines.items():
        spine.set_color(theme.ink)
        if side in ("top", "right"):
            spine.set_visible(False)

"""The evidence behind a verdict: the family's GC content, and the shape of its site frequency spectrum."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..inference.results import Estimate, Fit, VerdictSpectrum
from ..model import status_in_words
from .controls import draw_controls
from .style import GREY, LIGHT, VERMILION, Theme, finish, message, new_figure, own_style, title

_MANY_COPIES = 80


@own_style()
def verdict_figure(fit: Fit, theme: Theme = LIGHT) -> Figure:
    """Plot the evidence for the verdict: the site frequency spectrum, fitted with and without bias.

    If the fit has control genes, a second panel compares the family's GC content with theirs.

    Parameters
    ----------
    fit : Fit
        A finished fit.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure. It shows a message instead if the spectrum could not be tested.
    """
    verdict = fit.verdict
    distribution = verdict.law if verdict and verdict.law and verdict.law.sigma else None
    figure = new_figure(theme, (8.2 if distribution else 7.0, 4.2))
    if not (verdict and verdict.spectrum and verdict.effective_bias and verdict.neutral_gc):
        return message(
            figure,
            figure.add_subplot(),
            "The site frequency spectrum of these data could not be tested.",
            theme,
        )
    panels = figure.subplots(1, 2 if distribution else 1, squeeze=False)[0]
    if distribution:
        draw_controls(panels[0], fit, distribution, theme)
    _draw_spectrum(panels[-1], verdict.spectrum, verdict.effective_bias, verdict.neutral_gc, theme)
    for axes in panels:
        # The headroom keeps the legend clear of the curves.
        top = axes.get_ylim()[1]
        axes.set_ylim(top=top * 1.45 if axes.get_yscale() == "linear" else top**1.45)
        axes.legend(
            loc="upper right" if axes is panels[-1] else _far_corner(axes, fit.gc_content), fontsize=8
        )
    return finish(figure, theme)


def _far_corner(axes: Axes, x: float) -> str:
    return "upper left" if x > np.mean(axes.get_xlim()) else "upper right"


def _draw_spectrum(axes: Axes, spectrum: VerdictSpectrum, bias: Estimate, gc: Estimate, theme: Theme) -> None:
    k = np.arange(len(spectrum.observed))
    size = 2.5 if len(k) > _MANY_COPIES else 6
    axes.plot(
        k, spectrum.observed, "o", color=VERMILION, markersize=size, clip_on=False, zorder=3, label="Observed"
    )
    fitted = f"B = {bias.value:.3g}" if bias.quotable else f"B {status_in_words(bias.status)}"
    fitted += f", neutral GC {gc.value:.0%}" if gc.quotable else ""
    axes.plot(k, spectrum.fitted, color=theme.line, linewidth=1.8, label=f"Best fit: {fitted}")
    unbiased = f"No bias: B = 0, neutral GC {spectrum.unbiased_neutral_gc:.0%}"
    axes.plot(k, spectrum.unbiased, "--", color=GREY, linewidth=1.8, label=unbiased)
    if max(spectrum.observed) > 20 * max(float(np.median(spectrum.observed)), 1):
        # The invariant sites would flatten all the rest.
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set(
        xlabel=f"Copies with A or T at a site (out of {k[-1]})",
        ylabel="Number of sites",
        xlim=(-0.5, k[-1] + 0.5),
    )
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    title(axes, "Site frequency spectrum", theme)

"""Figures of a fit: the site frequency spectrum, the profile of γ, and the sensitivity to the neutral GC content."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..inference.intervals import chi_square_threshold
from ..inference.results import Fit, Sensitivity
from ..model import LABELS, status_in_words
from .controls import draw_density_along_axis
from .style import (
    GREY,
    LIGHT,
    SKY,
    VERMILION,
    Theme,
    finish,
    message,
    new_figure,
    own_style,
    plain_log_ticks,
    title,
)


def fit_title(axes: Axes, text: str, fit: Fit, theme: Theme) -> None:
    """Set the title of a figure of the model estimates, with the warnings that it must never lose."""
    if fit.thinned_to:
        text += f"\nFrom a random {fit.thinned_to} sequences per locus"
    title(axes, text, theme, converged=fit.converged)


@own_style()
def spectrum_figure(fit: Fit, theme: Theme = LIGHT) -> Figure:
    """Plot the observed site frequency spectrum, and the one expected under the model estimates.

    Parameters
    ----------
    fit : Fit
        A finished fit.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, with a band that contains 95% of simulated data sets. It shows a message instead if the fit
        has no spectrum.
    """
    figure = new_figure(theme)
    axes, spectrum = figure.add_subplot(), fit.spectrum
    if spectrum is None:
        return message(figure, axes, "The model's spectrum could not be computed for this fit.", theme)
    k, many = np.arange(len(spectrum.observed)), len(spectrum.observed) > 80
    edges = np.arange(len(k) + 1) - 0.5
    assumed = fit.settings.neutral_gc
    model = "Fitted model" if assumed is None else f"Model at {100 * assumed:.3g}% neutral GC content"
    low, label = np.array(spectrum.low), "95% of simulated data"
    # Where almost all simulated counts are zero, the band would be hidden by the model's line.
    high = np.maximum(spectrum.high, np.maximum(spectrum.expected, 0.25))
    axes.stairs(high, edges, baseline=low, fill=True, color=SKY, alpha=0.35, linewidth=0, label=label)
    axes.stairs(spectrum.expected, edges, baseline=None, color=theme.line, linewidth=1.8, label=model)
    axes.plot(
        k,
        spectrum.observed,
        "o",
        color=VERMILION,
        markersize=2.5 if many else 6,
        clip_on=False,
        label="Observed",
    )
    typical = np.median(spectrum.high)
    if max(spectrum.observed) > 20 * max(typical, 1):
        # The invariant sites would flatten all the rest.
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set(
        xlabel=f"Number of sequences with A or T at a site (out of {k[-1]})",
        ylabel="Number of sites",
        xlim=(edges[0], edges[-1]),
    )
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside lower center", ncols=3, fontsize=9)
    fit_title(axes, "Site frequency spectrum under the model estimates", fit, theme)
    return finish(figure, theme)


@own_style()
def ridge_figure(fit: Fit, theme: Theme = LIGHT) -> Figure:
    """Plot the profile log-likelihood of the conversion rate γ, with the best b and θ at each γ.

    Parameters
    ----------
    fit : Fit
        A fit in which γ was estimated.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure with three panels. It shows a message instead if γ was fixed, or if its profile did not
        converge.
    """
    figure = new_figure(theme, (7.0, 5.2))
    ridge = [point for point in fit.ridge if point.converged]
    if len(ridge) < 2:
        why = "it did not converge" if len(fit.ridge) > 1 else "γ was not varied"
        return message(
            figure,
            figure.add_subplot(),
            f"There is no profile of the conversion rate γ, because {why}.",
            theme,
        )
    # The maximum lies between the points of the profile, so it is added to them.
    path = [(point.parameters, point.log_likelihood) for point in ridge] + [
        (fit.parameters, fit.log_likelihood)
    ]
    path.sort(key=lambda step: step[0].gamma)
    gamma = [parameters.gamma for parameters, _ in path]
    top, middle, bottom = figure.subplots(3, sharex=True)
    limit = chi_square_threshold(fit.settings.confidence) / 2
    height = [value - fit.log_likelihood for _, value in path]
    # Straight lines would make a sharp maximum look narrower than it is. The root of the fall is nearly straight.
    between = np.geomspace(gamma[0], gamma[-1], 600)
    roots = np.interp(np.log(between), np.log(gamma), np.sqrt(np.maximum(np.negative(height), 0)))
    top.plot(between, -(roots**2), color=theme.line)
    top.plot(gamma, height, "o", color=theme.line, markersize=4, label="Best fit at each γ")
    top.axhline(
        -limit,
        color=VERMILION,
        linestyle="--",
        linewidth=1,
        label=f"{100 * fit.settings.confidence:g}% confidence threshold",
    )
    top.set(ylabel="Log-likelihood\n− maximum", ylim=(max(min(*height, -limit) - 0.5, -12), 0.6))
    middle.plot(gamma, [parameters.b for parameters, _ in path], "o-", color=theme.line, markersize=4)
    middle.axhline(0, color=theme.faint, linewidth=1, zorder=0)
    middle.set(ylabel=str(LABELS["b"]))
    bottom.plot(gamma, [parameters.theta for parameters, _ in path], "o-", color=theme.line, markersize=4)
    bottom.set(xscale="log", yscale="log", xlabel=str(LABELS["gamma"]), ylabel="Mutation\nrate θ")
    if fit.estimates["theta"].status == "on a bound":
        bottom.text(
            0.02, 0.85, f"θ is {status_in_words('on a bound')}", color=theme.ink, transform=bottom.transAxes
        )
    plain_log_ticks(bottom)
    figure.align_ylabels()
    figure.legend(loc="outside lower center", ncols=2, fontsize=9)
    fit_title(
        top,
        "Profile likelihood of the conversion rate γ"
        + (f"\nγ is {status_in_words('not identified')}" if "gamma" in fit.not_identified else ""),
        fit,
        theme,
    )
    return finish(figure, theme)


@own_style()
def sensitivity_figure(sensitivity: Sensitivity, fit: Fit, theme: Theme = LIGHT) -> Figure:
    """Plot the effective bias B, with its confidence interval, against the assumed neutral GC content.

    Parameters
    ----------
    sensitivity : Sensitivity
        What `paraconv.inference.sensitivity` returned.
    fit : Fit
        The fit that it belongs to.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure.
    """
    figure = new_figure(theme)
    axes, gc, estimates = figure.add_subplot(), np.array(sensitivity.neutral_gc), sensitivity.effective_bias
    value = np.array([found.value for found in estimates])
    estimated = np.array([found.status == "estimated" for found in estimates])
    low, high = np.array([found.interval or (None, None) for found in estimates], float).T
    known = np.concatenate([[0], value[estimated], low[np.isfinite(low)], high[np.isfinite(high)]])
    margin = 0.1 * np.ptp(known) or 0.1
    bottom, top = known.min() - margin, known.max() + margin
    axes.fill_between(
        gc,
        np.nan_to_num(low, nan=bottom),
        np.nan_to_num(high, nan=top),
        color=SKY,
        alpha=0.35,
        linewidth=0,
        label=f"{100 * fit.settings.confidence:g}% confidence interval",
    )
    axes.plot(gc, np.where(estimated, value, np.nan), "o-", color=theme.line, markersize=4, label="Estimate")
    for status in sorted({found.status for found in estimates} - {"estimated"}):
        at = [found.status == status for found in estimates]
        marker = {"on a bound": "^", "not converged": "x"}.get(status, "s")
        shown = np.clip(value[at], bottom + margin / 2, top - margin / 2)
        axes.plot(
            gc[at],
            shown,
            marker,
            color=VERMILION,
            fillstyle="none",
            label=status_in_words(status).capitalize(),
        )
    axes.axhline(0, color=theme.ink, linewidth=0.8)
    if fit.settings.neutral_gc is not None:
        axes.axvline(
            fit.settings.neutral_gc, color=VERMILION, linestyle="--", linewidth=1, label="Assumed in the fit"
        )
    axes.axvline(fit.gc_content, color=GREY, linestyle=":", label="Observed GC content")
    if (verdict := fit.verdict) and verdict.law and verdict.law.sigma:
        draw_density_along_axis(
            axes, verdict.law, "Control genes" if fit.settings.controls else "Assumed distribution"
        )
    axes.set(xlabel="Assumed neutral GC content π", ylabel=str(LABELS["effective_bias"]), ylim=(bottom, top))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(loc="outside lower center", ncols=3, fontsize=9)
    fit_title(axes, "How the bias depends on the neutral GC content", fit, theme)
    return finish(figure, theme)

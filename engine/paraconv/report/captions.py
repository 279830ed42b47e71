"""Captions for the figures of a fit, written so that each figure can be understood without the rest of the report."""

from __future__ import annotations

from ..data.sites.neutral import SITES_OF_GC
from ..inference.results import Fit, Sensitivity, Surface
from ..model import in_sentence
from .numbers import format_level
from .phrases import INTERVAL_NAMES, neutral_gc_assumption, thinning_sentence


def verdict(_result: None, fit: Fit) -> str:
    found = fit.verdict
    spectrum = (
        f"AT/GC site frequency spectrum of the copies in {fit.source.name}. Points are the observed numbers of sites "
        "at which a given number of copies have A or T. The solid line is the best fit with a bias, and the dashed "
        "line is the best fit without one."
    )
    with_controls = found and found.law and found.law.sigma
    return f"Left: {controls(None, fit)} Right: {spectrum}" if with_controls else spectrum


def controls(_result: None, fit: Fit) -> str:
    genes = fit.settings.controls
    others = (
        f"the control genes ({genes.name}; histogram) and the distribution fitted to them (curve)"
        if genes
        else "the assumed distribution of the neutral GC content among genes (curve)"
    )
    return f"GC content of the family {SITES_OF_GC[fit.site_choice]} (vertical line), compared with {others}."


def spectrum(_result: None, fit: Fit) -> str:
    return _with_thinning(
        fit,
        f"Observed AT/GC site frequency spectrum of {fit.source.name} (points), and the spectrum expected under the "
        f"model estimates, {neutral_gc_assumption(fit)} (line). The band contains 95% of the data sets simulated from "
        "those estimates with independent sites.",
    )


def ridge(_result: None, fit: Fit) -> str:
    return _with_thinning(
        fit,
        "Profile log-likelihood of the conversion rate γ, relative to its maximum (top), with the GC bias b (middle) "
        "and the mutation rate θ (bottom) that fit best at each γ. Values of γ above the dashed line lie within the "
        f"{format_level(fit.settings.confidence)} confidence interval for independent sites.",
    )


def surface(result: Surface, fit: Fit) -> str:
    axes = " and ".join(in_sentence(axis.quantity) for axis in (result.x, result.y) if axis)
    others = "re-estimated at each point" if result.profiled else "held constant"
    marks = (
        "Colour shows how far it lies below the maximum, and contours enclose confidence regions"
        if result.y
        else "Values above the dashed line lie within the confidence interval"
    )
    return _with_thinning(
        fit,
        f"Log-likelihood of {axes}, with any other free parameters {others}. {marks}, for independent sites.",
    )


def sensitivity(result: Sensitivity, fit: Fit) -> str:
    return _with_thinning(
        fit,
        "Model estimate of the effective bias B at each assumed neutral GC content π. Values above zero favour GC. "
        f"The band is the {format_level(fit.settings.confidence)} confidence interval "
        f"({INTERVAL_NAMES[result.interval_kind]}), and the dotted line is the observed GC content.",
    )


def _with_thinning(fit: Fit, caption: str) -> str:
    return f"{caption} {thinning_sentence(fit)}".rstrip()

"""Phrases for the settings of a fit, which sentences, tables and captions share."""

from __future__ import annotations

from ..inference.results import Fit
from .numbers import format_percent

# The sites that were analysed, as a plural noun.
SITE_NAMES = {
    "third": "third codon positions",
    "fourfold": "fourfold-degenerate sites",
    "all": "alignment columns",
    "counts": "sites from a table of counts",
}
INTERVAL_NAMES = {
    "profile": "profile likelihood, assuming independent sites",
    "godambe": "profile likelihood, with the Godambe correction for linkage between neighbouring sites",
    "cautious": "cautious, calibrated by simulating completely linked sites",
    "none": "not computed",
}


def neutral_gc_assumption(fit: Fit) -> str:
    """Return a phrase that says which neutral GC content the model estimates use."""
    gc = fit.settings.neutral_gc
    return (
        "with the neutral GC content estimated"
        if gc is None
        else f"if the neutral GC content is {format_percent(gc)}"
    )


def thinning_sentence(fit: Fit) -> str:
    """Say that the model estimates rest on a part of the sample, or return an empty string if they rest on all."""
    if not fit.thinned_to:
        return ""
    return (
        f"For the model estimates, each site was subsampled at random to at most {fit.thinned_to} sequences "
        "per locus."
    )

"""Predictions of how long a fit, a surface or a sensitivity curve will take, from the size of the data.

The constants are seconds of one core on the machine of docs/performance.md. The time also depends on the conversion
rate, which is not known before the fit.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..data.patterns import SitePatterns
from ..model import Sample
from ..settings import Settings
from ..waits import Quicker, Wait, scaled_down
from .results import Axis, Fit
from .thinning import thinning_limit

# A plain fit, with profile intervals: of one sequence per locus, and of several individuals.
GENOME_FIT, GENOME_FIT_PER_LOCUS = 0.06, 0.001
SAMPLE_FIT, SAMPLE_FIT_PER_PATTERN_AND_GENE = 2.0, 7e-5
SHARE_OF_INTERVALS = 0.5
# What cautious intervals add.
GENOME_CAUTIOUS_PER_BASE = 3e-4
SAMPLE_CAUTIOUS_PER_BASE, SAMPLE_CAUTIOUS_PER_VARIABLE_SITE_AND_LOCUS = 5e-5, 0.025
# What each data set of a bootstrap adds.
GENOME_REPLICATE_PER_LOCUS = 4e-6
SAMPLE_REPLICATE = 0.03
PATTERNS_THAT_NEVER_REPEAT = 500  # with this many, each data set needs paths of its own for all of them
# What a chosen number of paths adds, over all the likelihoods of a fit.
PER_PATH_AND_GENE = 2e-5
PER_PATH_AND_GENE_OF_ONE_SITE = 3e-7  # for a single likelihood
# One point of a profiled surface. For one sequence per locus it is a share of the fit without intervals.
GENOME_POINT_IN_FITS, SAMPLE_POINT = 0.03, 0.012
SLICE_IN_PROFILES = 0.3
# One point of a sensitivity curve, as a share of the whole fit.
SENSITIVITY_POINT_IN_FITS = 0.4

COARSE_POINTS = 9  # along each axis of the quicker surface

_QUICKER_FITS: tuple[tuple[str, str, dict[str, Any]], ...] = (
    ("without the bootstrap", "", {"bootstrap": 0, "linked_bootstrap": False}),
    ("with the usual number of Monte Carlo samples", "without --paths", {"paths": None}),
    ("with a random part of the sample", "without --max-per-locus", {"max_per_locus": None}),
    ("with profile intervals", "with --intervals profile", {"intervals": "profile"}),
    ("without intervals", "with --intervals none", {"intervals": "none"}),
)


def fit_seconds(patterns: SitePatterns, settings: Settings) -> float:
    """Predict the time of a fit on one core."""
    limit = thinning_limit(patterns, settings)
    genes = min(patterns.n_genes, limit * patterns.n_loci) if limit else patterns.n_genes
    if patterns.one_per_locus:
        plain = GENOME_FIT + GENOME_FIT_PER_LOCUS * patterns.n_loci
        cautious = GENOME_CAUTIOUS_PER_BASE * patterns.n_loci * patterns.n_sites
        replicate = GENOME_REPLICATE_PER_LOCUS * patterns.n_loci
    else:
        sampling = SAMPLE_FIT_PER_PATTERN_AND_GENE * len(patterns.counts) * genes
        plain = SAMPLE_FIT + sampling
        cautious = SAMPLE_CAUTIOUS_PER_BASE * patterns.n_sites * genes
        cautious += SAMPLE_CAUTIOUS_PER_VARIABLE_SITE_AND_LOCUS * patterns.n_variable_sites * patterns.n_loci
        replicate = SAMPLE_REPLICATE + sampling * min(len(patterns.counts) / PATTERNS_THAT_NEVER_REPEAT, 1)
    exact = settings.method == "exact" or (settings.method == "auto" and patterns.one_per_locus)
    if settings.paths and not exact:
        plain += PER_PATH_AND_GENE * settings.paths * genes
    if settings.intervals == "none" and patterns.one_per_locus:  # a sample's time goes into its maximum
        plain *= 1 - SHARE_OF_INTERVALS
    tested = replicate * settings.bootstrap if settings.b is None else 0
    return plain + tested + (cautious if settings.intervals == "cautious" else 0)


def fits_wait(
    work: str, families: Sequence[tuple[SitePatterns, Settings, float]], threads: int, other: float = 0.0
) -> Wait:
    """Predict the fits of these families, each with the number of families that it stands for.

    `other` is further work, in seconds of one core. The quicker choice is the first change of the settings that saves
    nearly as much time as any.
    """

    def seconds(changes: dict[str, Any]) -> float:
        each = (n * fit_seconds(patterns, replace(settings, **changes)) for patterns, settings, n in families)
        return (sum(each) + other) / threads

    whole = seconds({})
    choices = [Quicker(words, flag, seconds(changes), changes) for words, flag, changes in _QUICKER_FITS]
    savings = [whole - (choice.seconds or 0) for choice in choices]
    enough = max(0.8 * max(savings), 0.25 * whole)
    good = (choice for choice, saved in zip(choices, savings, strict=True) if saved >= enough)
    return Wait(work, whole, next(good, Quicker("with fewer sequences")))


def fit_wait(patterns: SitePatterns, settings: Settings, threads: int) -> Wait:
    return fits_wait("The verdict comes first, but the model estimates", [(patterns, settings, 1)], threads)


def surface_wait(
    patterns: SitePatterns, fit: Fit, axes: Sequence[Axis], profiled: bool, threads: int
) -> Wait:
    search = fit_seconds(patterns, replace(fit.settings, intervals="none", bootstrap=0, max_per_locus=0))
    point = GENOME_POINT_IN_FITS * search if patterns.one_per_locus else SAMPLE_POINT
    n_points = math.prod(axis.points for axis in axes)
    seconds = (search + n_points * point * (1 if profiled else SLICE_IN_PROFILES)) / threads
    # The command line has no flag for the number of points.
    flag = "with --slice" if profiled else "with one quantity in --axes"
    coarse = math.prod(min(axis.points, COARSE_POINTS) for axis in axes) < n_points
    quicker = (
        Quicker(f"with {COARSE_POINTS} points along each axis", flag, None, {"points": COARSE_POINTS})
        if coarse
        else Quicker("with fewer points", flag)
    )
    return Wait("This surface", seconds, quicker)


def likelihood_wait(sample: Sample, paths: int, threads: int) -> Wait:
    seconds = PER_PATH_AND_GENE_OF_ONE_SITE * paths * sum(map(sum, sample.counts)) / threads
    return scaled_down("This likelihood", seconds, "paths", paths, "with {} Monte Carlo samples")


def sensitivity_wait(patterns: SitePatterns, settings: Settings, n_points: int, threads: int) -> Wait:
    point = SENSITIVITY_POINT_IN_FITS * fit_seconds(patterns, replace(settings, bootstrap=0, max_per_locus=0))
    if settings.intervals == "cautious":
        quicker = Quicker("for a fit with profile intervals", "with --intervals profile")
    elif settings.gamma is None:
        quicker = Quicker("for a fit with γ fixed", "with --fix gamma=VALUE")
    else:
        quicker = Quicker("for a fit of fewer sequences")
    return Wait("This sensitivity curve", n_points * point / threads, quicker)

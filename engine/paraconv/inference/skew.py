"""Is the spectrum skewed as only bias can skew it? A test calibrated with all sites on one genealogy.

Without bias the spectrum is near a beta-binomial law, and bias tilts that law exponentially. The statistic is the
generalised least-squares estimate of the tilt, under the covariance that a shared genealogy gives the spectrum.
So it leans on the contrasts that genealogies disturb least, which the likelihood ratio does not.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..counting import log_choose
from ..data.patterns import SitePatterns
from ..model import Parameters
from ..monitor import Monitor
from ..simulation.sites import simulate_totals
from .contrast import WEAK_GAMMA

LEAST_GENES = 3  # two have no skew
MOST_GENES = 24  # larger samples are averaged down to this, so that few data sets give the covariance
FIRST_DATA_SETS, MOST_DATA_SETS = 199, 19_999
IN_TAIL = 50  # data sets expected beyond the level of the test, when it is run to the end
DECISIVE = 2.5  # a first p-value of this many times the level needs no more data sets
RIDGE = 0.2  # of the multinomial variance is added to the covariance, which is singular
MOST_GAMMA = 30.0  # beyond it the loci are as good as one, and slow to simulate


class Skew(NamedTuple):
    p_value: float
    towards_gc: bool


def skew_test(patterns: SitePatterns, level: float, seed: int, monitor: Monitor) -> Skew | None:
    """None if the data have no shape to test."""
    at, genes = patterns.totals[:, 0], patterns.totals.sum(axis=1)
    n = _common_sample_size(genes, patterns.counts)
    sites = np.where(genes >= n, patterns.counts, 0)
    if n < LEAST_GENES or not sites[(at > 0) & (at < genes)].any():
        return None
    observed = sites[sites > 0] @ _subsampled(at[sites > 0], genes[sites > 0], n)
    sizes = np.repeat(patterns.kinds.sum(axis=1), patterns.multiplicity[genes.argmax()]).tolist()
    to_classes = _subsampled(np.arange(sum(sizes) + 1), np.full(sum(sizes) + 1, sum(sizes)), n)
    null, directions = _unbiased_parameters(patterns, sites), _directions(observed)

    spectra = observed[None]
    for stage, wanted in enumerate((FIRST_DATA_SETS, min(round(IN_TAIL / level) - 1, MOST_DATA_SETS))):
        if wanted < len(spectra):
            break
        totals = simulate_totals(
            null,
            sizes,
            int(sites.sum()),
            replicates=wanted + 1 - len(spectra),
            linked=True,
            seed=np.random.SeedSequence(seed, spawn_key=(6, stage)),
            monitor=monitor,
        )
        simulated = (
            np.array([np.bincount(row, minlength=len(to_classes)) for row in totals], float) @ to_classes
        )
        spectra = np.vstack([spectra, simulated])
        # The real spectrum is treated like the others, so its rank among them is uniform without bias.
        tilts = _tilts(spectra, directions)
        skew = Skew(float((np.abs(tilts) >= abs(tilts[0]) - 1e-12).mean()), bool(tilts[0] > 0))
        if skew.p_value > DECISIVE * level:
            break
    return skew


def _common_sample_size(genes: Ints, sites: Ints) -> int:
    """Sites with fewer bases are dropped, so this keeps the most bases."""
    with_at_least = np.bincount(genes, sites)[::-1].cumsum()[::-1][: MOST_GENES + 1]
    return int((with_at_least * np.arange(len(with_at_least))).argmax())


def _subsampled(at: Ints, genes: Ints, n: int) -> Floats:
    """A row for each sample: the hypergeometric law of the AT genes among n drawn from it."""
    k, at, genes = np.arange(n + 1), at[:, None], genes[:, None]
    law: Floats = np.exp(log_choose(at, k) + log_choose(genes - at, n - k) - log_choose(genes, n))
    return law


def _directions(spectrum: Floats) -> Floats:
    """Columns: how a beta-binomial law like this spectrum moves with bias towards GC, and with its own α and β."""
    n, k = len(spectrum) - 1, np.arange(len(spectrum))
    at = spectrum @ k / n / spectrum.sum()
    unlike = min(spectrum @ (k * (n - k)) / (n * (n - 1)) / spectrum.sum() / (at * (1 - at)), 0.99)
    alpha, beta = np.array([at, 1 - at]) * unlike / (1 - unlike)
    # Running sums give log Γ and its derivative, but for constants, which cancel.
    rising = np.array([[alpha], [beta]]) + np.arange(n)
    log_gamma, digamma = np.pad(np.cumsum([np.log(rising), 1 / rising], axis=2), ((0, 0), (0, 0), (1, 0)))
    log_law = log_choose(n, k) + log_gamma[0, k] + log_gamma[1, n - k]
    law = np.exp(log_law - log_law.max())
    scores = np.column_stack([-k, alpha * digamma[0, k], beta * digamma[1, n - k]])
    directions: Floats = law[:, None] * (scores - law @ scores / law.sum())
    return directions


def _tilts(spectra: Floats, directions: Floats) -> Floats:
    mean = spectra.mean(axis=0)
    covariance = np.cov(spectra.T) + RIDGE * np.diag(mean + 1 / len(spectra))
    whitened = np.linalg.solve(covariance, directions)
    tilts: Floats = (spectra - mean) @ whitened @ np.linalg.pinv(directions.T @ whitened)[:, 0]
    return tilts


def _unbiased_parameters(patterns: SitePatterns, sites: Ints) -> Parameters:
    """Those that give the data's GC content and its diversity within and between loci, without bias.

    Two genes are identical by descent with probability S within a locus and D between loci, where
    (1 + 2θ + γ)S = 1 + γD and (θ + g)D = gS.
    """
    d, genes, total = patterns.n_loci, patterns.kinds.sum(axis=1), patterns.totals.sum(axis=1)
    gc = float(sites @ patterns.totals[:, 1] / (sites @ total))
    loci = sites @ patterns.multiplicity
    unlike_within, pairs_within = loci @ patterns.kinds.prod(axis=1), loci @ (genes * (genes - 1))
    unlike_between = sites @ patterns.totals.prod(axis=1) - unlike_within
    pairs_between = sites @ (total * (total - 1)) - pairs_within

    def identity(unlike: float, pairs: float) -> float:
        return max(1 - unlike / pairs / (gc * (1 - gc)), 0.01) if pairs else 1.0

    within, between = identity(unlike_within, pairs_within), identity(unlike_between, pairs_between)
    if not pairs_between:
        return Parameters((1 / within - 1) / 2, WEAK_GAMMA, 0, gc)
    theta_over_g = max(within / between - 1, (1 - between) / MOST_GAMMA)
    gamma = (1 - within) / (theta_over_g * (within / (d - 1) + between))
    gamma = min(max(gamma, WEAK_GAMMA), MOST_GAMMA) if math.isfinite(gamma) else MOST_GAMMA
    return Parameters(theta_over_g * gamma / (2 * d - 2), gamma, 0, gc)

"""Thinning a large sample to fewer sequences per locus, for the model estimates.

A random part of a sample is itself a sample, so the likelihood of the thinned data needs no correction.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..data.patterns import SitePatterns
from ..likelihood.smooth import SmoothLikelihood, no_anchors
from ..settings import Settings

# The sampler is imprecise for two loci, where the exact solver is quick up to this many sequences of each.
SEQUENCES_OF_TWO_LOCI = 40
# More loci share this many sequences, but each keeps at least the second number.
SEQUENCES_IN_ALL, FEWEST_PER_LOCUS = 500, 16
REDRAWS = 16  # thinned samples, whose spread gives the noise that thinning adds


def thinning_limit(patterns: SitePatterns, settings: Settings) -> int | None:
    """Return the number of sequences that each locus keeps, or None if all are kept."""
    d, limit = patterns.n_loci, settings.max_per_locus
    if limit is None:
        sampled = int(patterns.multiplicity[:, patterns.kinds.any(axis=1)].sum(axis=1).max())
        limit = SEQUENCES_OF_TWO_LOCI if d == 2 else max(SEQUENCES_IN_ALL // sampled, FEWEST_PER_LOCUS)
    return limit if 0 < limit < patterns.most_per_locus else None


def thinned(patterns: SitePatterns, limit: int | None, seed: int, redraw: int = 0) -> SitePatterns:
    """Draw at most `limit` of the bases of each locus, without replacement and anew at each site."""
    if limit is None:
        return patterns
    at, gc = np.moveaxis(patterns.by_locus(), 2, 0)
    kept = np.minimum(at + gc, limit)
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(5, redraw)))
    kept_at, variable = np.minimum(at, limit), (at > 0) & (gc > 0)
    kept_at[variable] = rng.hypergeometric(at[variable], gc[variable], kept[variable])
    return SitePatterns.from_counts(kept_at, kept - kept_at)


def thinning_noise(whole: SitePatterns, likelihood: SmoothLikelihood, point: Floats, seed: int) -> Floats:
    """Return the covariance of the score between samples that are thinned like the one in `likelihood`."""
    # Sites are thinned independently, so the covariance is the sum of those of the sites.
    total, squares = np.zeros((whole.n_sites, 4)), np.zeros((4, 4))
    for redraw in range(REDRAWS):
        patterns = thinned(whole, likelihood.patterns.most_per_locus, seed, redraw)
        (slopes,) = likelihood.over(patterns).evaluate(point[None], no_anchors(1))[1]
        scores = slopes[patterns.site_pattern]
        total += scores
        squares += scores.T @ scores
    noise: Floats = (squares - total.T @ total / REDRAWS) / (REDRAWS - 1)
    return noise

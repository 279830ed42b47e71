"""The best fits with and without bias, when the neutral GC content is known only by its law, or not at all.

One genome tells B whatever γ is, so γ is held near 0, where the likelihood is cheapest. Several individuals
are reduced to that design by averaging over every choice of one sequence per locus.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ..arrays import Floats
from ..controls import GCLaw
from ..data.patterns import SitePatterns
from ..likelihood.coordinates import BIAS, GC, RATIO, parameters_at
from ..likelihood.exact import FIT_BUDGET, ExactLikelihood
from ..likelihood.smooth import Anchors, Review, no_anchors, weighted_sum
from ..monitor import Monitor
from ..simulation.sites import simulate_totals
from .climb import Peak, covariance, maximise
from .profile import profile_end
from .results import Estimate, Status
from .search import Search, highest
from .space import LOG_RATIO_BOUNDS, Held, Space
from .spread import deviate, logit_at

WEAK_GAMMA = 1e-5
GAIN = 1e-5
LINKED_DATA_SETS = 400  # enough for a variance to within about a tenth
# The optimiser takes its curvature from the squared scores of sites. So −z²/2 enters as two kinds of site, this
# many (w) of each, with log probabilities −z²/4w ± z/√2w: their squared scores sum to the curvature (dz/dx)².
PSEUDO_SITES = 1e4
# Relative mutation rates of equal shares of the sites. The unequal ones vary about as a gamma law of shape 1 does.
ONE_RATE, UNEQUAL_RATES = (1.0,), (0.2, 1.8)


def one_sequence_per_locus(patterns: SitePatterns) -> tuple[SitePatterns, Floats]:
    """Patterns of one sequence per locus, and their mean numbers of sites over all choices of sequences."""
    if patterns.one_per_locus:
        return patterns, patterns.counts.astype(float)
    d, genes = patterns.n_loci, patterns.kinds.sum(axis=1)
    chances = np.tile(patterns.kinds[:, 0] / np.maximum(genes, 1), len(patterns.counts))
    # For each pattern, the law of the number of loci whose chosen sequence is AT, as they are added one by one.
    law = np.zeros((d + 1, len(patterns.counts)))
    law[0] = patterns.counts
    for locus, at in enumerate(np.repeat(chances, patterns.multiplicity.ravel()).reshape(-1, d).T):
        moved = law[: locus + 1] * at
        law[: locus + 1] *= 1 - at
        law[1 : locus + 2] += moved
    n_at, pattern = np.nonzero(law)
    sampled = patterns.multiplicity[:, genes > 0].sum(axis=1)[pattern]
    single = SitePatterns.from_totals(n_at, sampled - n_at, d)
    return single, np.bincount(single.site_pattern, law[n_at, pattern]).astype(float)


class PenalisedLikelihood:
    """A `SmoothLikelihood` with −z(logit π)²/2 added, where z is standard normal between genes."""

    method: Literal["exact"] = "exact"

    def __init__(
        self, patterns: SitePatterns, law: GCLaw | None, rates: Sequence[float], monitor: Monitor
    ) -> None:
        single, sites = one_sequence_per_locus(patterns)
        self._law, self._rates, self._monitor = law, rates, monitor
        self._exact = ExactLikelihood(single, monitor, FIT_BUDGET, patterns.n_sites)
        self.weights = np.append(sites, [PSEUDO_SITES, PSEUDO_SITES])
        self.patterns = single

    def evaluate(self, points: Floats, anchors: Anchors) -> tuple[Floats, Floats]:
        log_p, slopes = self._mixed(points, anchors)
        pseudo_log_p, pseudo_slopes = np.zeros((len(points), 2)), np.zeros((len(points), 2, 4))
        if self._law and self._law.sigma:
            z, slope = deviate(self._law, points[:, GC, None])
            tilt = np.array([1, -1]) / math.sqrt(2 * PSEUDO_SITES)
            pseudo_log_p = z * (tilt - z / (4 * PSEUDO_SITES))
            pseudo_slopes[:, :, GC] = slope * (tilt - z / (2 * PSEUDO_SITES))
        return np.hstack([log_p, pseudo_log_p]), np.hstack([slopes, pseudo_slopes])

    def _mixed(self, points: Floats, anchors: Anchors) -> tuple[Floats, Floats]:
        if len(self._rates) == 1:
            return self._exact.evaluate(points, anchors)
        each = [self._exact.evaluate(points + math.log(r) * np.eye(4)[RATIO], anchors) for r in self._rates]
        log_p, slopes = map(np.array, zip(*each, strict=True))
        shares = np.exp(log_p - log_p.max(axis=0))
        mean = log_p.max(axis=0) + np.log(shares.mean(axis=0))
        return mean, np.einsum("rpk,rpki->pki", shares / shares.sum(axis=0), slopes)

    def review(self, points: Floats, weights: Floats, anchors: Anchors, values: Floats) -> Review:
        """So near γ = 0 the solver's first order is exact, and nothing is left to check."""
        total = np.nan_to_num(weighted_sum(weights, values), nan=-np.inf, neginf=-np.inf)
        return Review(total, np.zeros(len(total)), np.isfinite(total), anchors, np.ones(len(total), bool))

    def over(self, patterns: SitePatterns) -> PenalisedLikelihood:
        return PenalisedLikelihood(patterns, self._law, self._rates, self._monitor)

    def precise(self) -> PenalisedLikelihood:
        return self

    def below(self, summit: float) -> PenalisedLikelihood:
        return self

    def score_noise(self, anchor: Any, weights: Floats) -> None:
        return None


class Contrast:
    """Without a law, π is free. The climbs start from the fits of a contrast that is `near`, if there is one."""

    def __init__(
        self,
        patterns: SitePatterns,
        law: GCLaw | None,
        monitor: Monitor,
        *,
        rates: Sequence[float] = ONE_RATE,
        near: Contrast | None = None,
    ) -> None:
        self.patterns, self._law, self._monitor = patterns, law, monitor
        self._likelihood = PenalisedLikelihood(patterns, law, rates, monitor)
        held: dict[Held, float] = {"gamma": WEAK_GAMMA}
        if law and not law.sigma:
            held["neutral_gc"] = 1 / (1 + math.exp(-law.mu))
        self._space = Space(patterns.n_loci, held, (WEAK_GAMMA, WEAK_GAMMA))
        # The GC content can be all mutation or all bias, and a law with long tails gives each its own summit.
        at, gc = patterns.counts @ patterns.totals + 0.5
        own, usual = math.log(gc / at), float(logit_at(law, 0.0)) if law else 0.0
        others = 2 * (patterns.n_loci - 1)
        ratio = math.log((patterns.n_variable_sites + 0.5) / patterns.n_sites / others)
        if not patterns.n_variable_sites:
            ratio = LOG_RATIO_BOUNDS[0]
        starts = np.array([[ratio, 0, 0, own], [ratio, math.tanh((own - usual) / others), 0, usual]])
        if near:
            starts = np.array([near.null.point, near.best.point])
        self.null: Peak = self._climb(self._space.holding("effective_bias", 0.0), starts)
        self.best: Peak = self._climb(self._space, np.array([self.null.point, starts[1]]))
        self.converged = self.best.converged and self.null.converged

    @property
    def statistic(self) -> float:
        return 2 * max(self.best.log_likelihood - self.null.log_likelihood, 0) if self.converged else 0.0

    @property
    def bias(self) -> float:
        return float(self.best.point[BIAS])

    def statistic_at_any_rates(self) -> float:
        """The statistic if sites may also mutate at unequal rates, which skews a spectrum as bias does."""
        if self.patterns.n_genes <= 2 or not self.patterns.n_variable_sites:
            return self.statistic
        other = Contrast(self.patterns, self._law, self._monitor, rates=UNEQUAL_RATES, near=self)
        null = max(self.null.log_likelihood, other.null.log_likelihood)
        best = max(
            self.best.log_likelihood, other.best.log_likelihood if other.bias * self.bias > 0 else null
        )
        return min(self.statistic, 2 * max(best - null, 0))

    def support_in(self, patterns: SitePatterns) -> float:
        """The log-likelihood ratio of these two fits on other data, without fitting again."""
        likelihood = self._likelihood.over(patterns)
        log_p = likelihood.evaluate(np.array([self.best.point, self.null.point]), no_anchors(2))[0]
        return float(np.nan_to_num(weighted_sum(likelihood.weights, log_p[0] - log_p[1])))

    def inflation(self, seed: int) -> float:
        """The factor, at least 1, by which one genealogy for all sites raises the variance of B.

        It is taken without bias, since with a strong one a shared bias graph takes very long to end.
        """
        d, n_sites, peak = self.patterns.n_loci, self.patterns.n_sites, self.null
        sampled = self.patterns.multiplicity[:, self.patterns.kinds.any(axis=1)].sum(axis=1)
        n = int(np.median(sampled[self.patterns.site_pattern]))
        if n <= 2 or not self.patterns.n_variable_sites:
            return 1.0  # a genealogy then changes only how many sites vary
        classes = np.arange(n + 1)
        complete = SitePatterns.from_totals(classes, n - classes, d)
        likelihood = self._likelihood.over(complete)
        slopes = likelihood.evaluate(peak.point[None], no_anchors(1))[1][0]
        totals = simulate_totals(
            parameters_at(peak.point, d),
            [1] * n + [0] * (d - n),
            n_sites,
            replicates=LINKED_DATA_SETS,
            linked=True,
            seed=np.random.SeedSequence(seed, spawn_key=(5,)),
            monitor=self._monitor,
        )
        patterns_of = complete.site_pattern[totals]
        weights = np.append(
            np.bincount(patterns_of.ravel(), minlength=n + 1) / LINKED_DATA_SETS, likelihood.weights[-2:]
        )
        information = slopes.T @ (slopes * weights[:, None])
        influence = slopes @ covariance(self._space, peak.point, np.zeros(4), information)[BIAS]
        from_law, independent = weights[-2:] @ influence[-2:] ** 2, weights @ influence**2
        linked = influence[patterns_of].sum(axis=1).var()
        return max(1.0, float((linked + from_law) / independent)) if independent > 0 else 1.0

    def estimate(self, threshold: float, with_interval: bool) -> Estimate:
        """B, with the values whose likelihood-ratio statistic is below the threshold."""
        search = Search(self._likelihood, self._space, self.best, [], False)
        low, high = (profile_end(search, "effective_bias", side, threshold) for side in (-1, 1))
        status: Status = "estimated"
        if low.value is None and high.value is None:
            status = "not identified"
        elif BIAS in self._space.on_bound(self.best.point):
            status = "on a bound"
        elif low.value is None or high.value is None:
            status = "not identified"
        found = Estimate(value=self.bias, status=status, interval=(low.value, high.value))
        return found if with_interval else replace(found, interval=None)

    def _climb(self, space: Space, starts: Floats) -> Peak:
        return highest(maximise(self._likelihood, space, starts, [None] * len(starts), GAIN))

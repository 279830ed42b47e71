"""A smooth likelihood built from an importance sampler: the guide's closed form plus a simulated correction.

The correction is the log ratio of the true probability to the guide's approximation. It is small and varies
slowly, so it is simulated at one point, the *anchor*, and extrapolated linearly from there. Its slopes are
central differences, simulated with common random numbers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints
from ..data.patterns import SitePatterns
from ..errors import ComputationError
from ..monitor import Monitor
from .coordinates import BIAS, amplification, parameters_at
from .guide import approximate_log_probabilities
from .samplers import MIN_PATHS_PER_PATTERN, SAMPLERS, plan_paths
from .sampling import GROUPS, SamplerEstimate
from .smooth import Anchors, Review, weighted_sum

STEP = 0.5  # the step of the central differences, in scaled coordinates
FIT_REACH, PROFILE_REACH = 0.3, 0.8  # the greatest distance from an anchor at which its correction is used
SATURATION = 2.0  # the extrapolation levels off at this distance
TARGET_ERROR = 0.05  # the standard error of the log-likelihood that the sampler aims at
EVENTS = 3e6  # the budget of simulated events at the anchor itself
SLOPE_SHARE = 11  # each end of a central difference gets this many times fewer paths than the anchor
MIN_EFFECTIVE_PATHS = 5
# At a point that lies more than NEAR below the maximum log-likelihood, the error may grow in proportion to the
# drop. The point then gets fewer paths, but at least the fraction MIN_EFFORT of the usual number.
NEAR, MIN_EFFORT = 5.0, 1 / 16


@dataclass(frozen=True, eq=False)
class Correction:
    """The simulated correction of each pattern's log probability at an anchor, and its gradient."""

    centre: Floats
    level: Floats  # (patterns,)
    slope: Floats  # (patterns, 4)
    slope_noise: (
        Floats  # (patterns, GROUPS, 4): the groups' deviations, whose squares sum to the slope's variance
    )
    estimate: SamplerEstimate
    effort: float  # the fraction of the usual number of paths that was simulated

    def trusted(self, weights: Floats) -> bool:
        """Return whether every observed pattern has a large enough effective sample size."""
        # Less is required where the rare patterns got fewer paths, as at reduced effort.
        fewer = self.estimate.paths.min() / MIN_PATHS_PER_PATTERN
        required = MIN_EFFECTIVE_PATHS * min(1 if self.effort == 1 else 0.5, fewer)
        return bool((self.estimate.effective_paths[weights > 0] >= required).all())


@dataclass(frozen=True, eq=False)
class CorrectedLikelihood:
    """A `SmoothLikelihood` whose anchors are `Correction`s, with slopes along the `varying` coordinates only."""

    method: Literal["guided", "published"]
    patterns: SitePatterns
    varying: Sequence[int]
    paths: int | None
    seed: int
    monitor: Monitor
    reach: float = PROFILE_REACH
    maximum: float = -math.inf

    @property
    def weights(self) -> Floats:
        return self.patterns.counts.astype(float)

    def over(self, patterns: SitePatterns) -> CorrectedLikelihood:
        return replace(self, patterns=patterns, maximum=-math.inf)

    def precise(self) -> CorrectedLikelihood:
        return replace(self, reach=FIT_REACH, maximum=-math.inf)

    def below(self, maximum: float) -> CorrectedLikelihood:
        return replace(self, maximum=maximum)

    def score_noise(self, anchor: Correction | None, weights: Floats) -> Floats | None:
        if anchor is None:
            return None
        deviations = (anchor.slope_noise * weights[:, None, None]).reshape(-1, 4)
        scale = self._scaled_slope(anchor.centre)
        noise: Floats = deviations.T @ deviations * np.outer(scale, scale)
        return noise

    def evaluate(self, points: Floats, anchors: Anchors) -> tuple[Floats, Floats]:
        log_p = np.empty((len(points), len(self.patterns.multiplicity)))
        slopes = np.zeros((*log_p.shape, 4))
        for row, (point, anchor) in enumerate(zip(points, anchors, strict=True)):
            self.monitor.check()
            try:
                log_p[row] = self._smooth(point, anchor)
                for axis in self.varying:
                    # The step in B goes towards 0, so that it never leaves the range of b.
                    step = np.eye(4)[axis] * (-1e-5 if axis == BIAS and point[BIAS] > 0 else 1e-5)
                    slopes[row, :, axis] = (self._smooth(point + step, anchor) - log_p[row]) / step[axis]
            except ComputationError:
                log_p[row] = np.nan
        return log_p, slopes

    def review(self, points: Floats, weights: Floats, anchors: Anchors, values: Floats) -> Review:
        anchors, n = anchors.copy(), len(points)
        total, error = weighted_sum(weights, values), np.full(n, np.inf)
        settled, converged = np.ones(n, bool), np.zeros(n, bool)
        fresh: list[Correction] = []
        for row, point in enumerate(points):
            drop = self.maximum - total[row]
            effort = max((NEAR / drop) ** 2, MIN_EFFORT) if drop > NEAR else 1.0
            near = [old for old in (anchors[row], *fresh) if old and self._is_usable(old, point, effort)]
            if not near:
                try:
                    near = [self._correction(point, weights[row], effort)]
                    if effort < 1 and not near[0].trusted(weights[row]):
                        near = [self._correction(point, weights[row], 1.0)]
                except ComputationError:
                    continue
                fresh += near
            anchor, earlier = near[0], anchors[row]
            error[row] = np.sqrt(weighted_sum(weights[row] ** 2, anchor.estimate.relative_error**2))
            if self.method == "published":
                # All patterns use the same ρ within a group, so their errors are correlated.
                by_group = GROUPS * weights[row] @ anchor.estimate.group_shares
                error[row] = max(error[row], by_group.std(ddof=1) / GROUPS**0.5)
            converged[row] = anchor.trusted(weights[row])
            if anchor is not earlier:
                predicted, total[row] = total[row], weighted_sum(weights[row], self._smooth(point, anchor))
                # Along a flat ridge, Monte Carlo noise can move the maximum far without changing its value.
                settled[row] = earlier is not None and abs(total[row] - predicted) < min(3 * error[row], 0.2)
                # If the correction is only noise, optimising again would never converge.
                settled[row] |= not converged[row]
                anchors[row] = anchor
            if self.reach == FIT_REACH:  # only the error at the maximum is reported to the user
                error[row] = math.hypot(error[row], self._extrapolation_error(point, anchor, weights[row]))
        return Review(np.where(np.isnan(total), -np.inf, total), error, converged, anchors, settled)

    def _smooth(self, point: Floats, anchor: Correction | None) -> Floats:
        log_p = approximate_log_probabilities(self.patterns, parameters_at(point, self.patterns.n_loci))
        if anchor is not None:
            log_p += anchor.level + anchor.slope @ self._extrapolation_offset(point, anchor)
        return log_p

    def _extrapolation_offset(self, point: Floats, anchor: Correction) -> Floats:
        offset = self._scaled(point) - self._scaled(anchor.centre)
        levelled: Floats = SATURATION * np.tanh(offset / SATURATION)
        return levelled

    def _extrapolation_error(self, point: Floats, anchor: Correction, weights: Floats) -> float:
        """Return the standard error that the noise in the slopes adds to the log-likelihood away from the anchor."""
        deviations = weights[:, None] * (anchor.slope_noise @ self._extrapolation_offset(point, anchor))
        return float(np.sqrt((deviations**2).sum()))

    def _correction(self, centre: Floats, weights: Floats, effort: float) -> Correction:
        d = self.patterns.n_loci
        at_centre = parameters_at(centre, d)
        paths = plan_paths(
            self.method, self.patterns, at_centre, weights, self.paths, TARGET_ERROR, EVENTS, self.monitor
        )
        fewest = min(int(paths.min()), MIN_PATHS_PER_PATTERN)
        paths = _share_of(paths, effort, fewest // 2) if effort < 1 else paths

        def simulate(point: Floats, paths: Ints) -> tuple[Floats, SamplerEstimate]:
            parameters = parameters_at(point, d)
            estimate = SAMPLERS[self.method](self.patterns, parameters, paths, self.seed, self.monitor)
            if not np.isfinite(estimate.log_p).all():
                raise ComputationError("All paths of a pattern have weight zero.")
            # The log of a sample mean is biased down by half its squared relative error. The bias is removed
            # because it would add up over many patterns with few paths each.
            log_p = estimate.log_p + estimate.relative_error**2 / 2
            return log_p - approximate_log_probabilities(self.patterns, parameters), estimate

        level, estimate = simulate(centre, paths)
        fewer = _share_of(paths, 1 / SLOPE_SHARE, fewest // 4)
        groups = np.minimum(fewer, GROUPS)[:, None]
        slope, noise = np.zeros((len(level), 4)), np.zeros((len(level), GROUPS, 4))
        # With so few paths the slopes would be mostly noise.
        for axis in self.varying if effort > MIN_EFFORT else ():
            ends = [self._neighbour(centre, axis, side * STEP) for side in (-1, 1)]
            (low, at_low), (high, at_high) = (simulate(end, fewer) for end in ends)
            span = (self._scaled(ends[1]) - self._scaled(ends[0]))[axis]
            slope[:, axis] = (high - low) / span
            spread = at_high.group_shares - at_low.group_shares
            noise[:, :, axis] = spread * np.sqrt(groups / (groups - 1)) / span
        return Correction(centre.copy(), level, slope, noise, estimate, effort)

    def _scaled(self, point: Floats) -> Floats:
        """Return coordinates in which a unit step along any axis changes the model about equally.

        The bias acts through the product dB.
        """
        scaled = point.copy()
        scaled[BIAS] = np.arcsinh(self.patterns.n_loci * point[BIAS])
        return scaled

    def _scaled_slope(self, point: Floats) -> Floats:
        slope = np.ones(4)
        slope[BIAS] = 1 / np.hypot(1 / self.patterns.n_loci, point[BIAS])
        return slope

    def _neighbour(self, point: Floats, axis: int, step: float) -> Floats:
        d = self.patterns.n_loci
        moved = self._scaled(point)
        moved[axis] += step
        limit = amplification(moved, d)
        moved[BIAS] = np.clip(np.sinh(moved[BIAS]) / d, -limit, limit)
        return moved

    def _is_usable(self, anchor: Correction, point: Floats, effort: float) -> bool:
        """Return whether an existing anchor is close and precise enough to be used at this point."""
        offset = np.abs(self._scaled(point) - self._scaled(anchor.centre))
        # The correction cannot be extrapolated along a coordinate for which it has no slope.
        offset[[axis for axis in range(4) if axis not in self.varying]] *= 1e6
        # Far below the maximum, an imprecise anchor at the point itself is better than extrapolating a precise one.
        suited = anchor.effort == 1 if effort == 1 else effort / 2 <= anchor.effort <= 8 * effort
        return suited and bool(offset.max() <= self.reach)


def guide_likelihood(patterns: SitePatterns, varying: Sequence[int], monitor: Monitor) -> CorrectedLikelihood:
    """Return a likelihood that is the guide's closed form as long as it is evaluated without anchors."""
    return CorrectedLikelihood("guided", patterns, varying, None, 0, monitor.quiet())


def _share_of(paths: Ints, share: float, fewest: int) -> Ints:
    """Reduce the numbers of paths, so that they still fill all groups equally or each have a group of their own."""
    fewer = np.maximum(np.ceil(paths * share), fewest)
    rounded: Ints = np.where(fewer > GROUPS, GROUPS * np.ceil(fewer / GROUPS), fewer).astype(np.int64)
    return rounded

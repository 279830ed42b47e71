"""Finding the maximum: several starts, then a profile over γ, then a free fit from each local maximum of that."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..data.patterns import SitePatterns
from ..errors import ComputationError
from ..likelihood.coordinates import GAMMA, GC, RATIO
from ..likelihood.exact import FIT_BUDGET
from ..likelihood.methods import likelihoods
from ..likelihood.smooth import SmoothLikelihood, no_anchors
from ..monitor import Monitor
from ..settings import Settings
from .optimiser import MAX_REMAINING_GAIN, Maximum, maximise, optimise
from .space import Space

# With one sequence per locus the likelihood barely changes beyond γ = 10, where it is slow to compute.
# So the profile of γ has a small budget of work, and ends where that runs out.
RIDGE_BUDGET = 1.5e8
# Where the data do not determine γ and a value is needed, this one fits as well as any and is quick to compute.
REFERENCE_GAMMA = 0.01
MAX_DROP = 12.0  # the profile of γ ends this far below its highest log-likelihood
MAX_ERROR = 0.5  # it also ends where a sampler's error exceeds this


@dataclass(frozen=True, eq=False)
class Search:
    """The maximum of a likelihood, and the profile over γ that led to it."""

    likelihood: SmoothLikelihood
    space: Space
    best: Maximum
    ridge: list[Maximum]  # by rising γ; empty when γ is fixed
    truncated: bool  # the range of γ ends where the likelihood could no longer be computed

    def supported(self, threshold: float) -> list[Maximum]:
        """Return the points of the profile that a likelihood-ratio test does not reject, allowing for their errors."""
        floor = self.best.log_likelihood - threshold / 2
        return [maximum for maximum in self.ridge if maximum.log_likelihood + 2 * maximum.error >= floor]


def find_maximum(patterns: SitePatterns, settings: Settings, monitor: Monitor) -> Search:
    """Try each method in turn. Use the first that converges, or else the last that gives any value."""
    one_genome = patterns.one_per_locus
    usual = (1e-4 if settings.theta is None else 1e-7, 10.0) if one_genome else (1e-4, 100.0)
    space = Space.of(settings, patterns.n_loci, settings.gamma_range or usual)
    on_ridge = one_genome and settings.theta is None and settings.gamma is None and not settings.b
    budget, found = solver_budget(patterns, settings), None
    for likelihood in likelihoods(patterns, settings, space.varying, monitor.quiet(), budget):
        search = _search(likelihood, space, monitor)
        if math.isfinite(search.best.log_likelihood) and math.isfinite(search.best.error):
            found = search
            still_rising = search.truncated and search.best.point[GAMMA] >= search.ridge[-1].point[GAMMA]
            if search.best.converged and (on_ridge or not still_rising):
                break
    if found is None:
        advice = "Use the method auto or guided" if settings.method == "exact" else "Fix γ at a smaller value"
        raise ComputationError(
            f"The likelihood of these data cannot be computed with these settings. {advice}."
        )
    return found


def solver_budget(patterns: SitePatterns, settings: Settings) -> float:
    profiles_gamma = patterns.one_per_locus and settings.gamma is None and not settings.gamma_range
    return RIDGE_BUDGET if profiles_gamma else FIT_BUDGET


def nearest_reference(gammas: Iterable[float]) -> int:
    """Return the index of the conversion rate that is nearest to `REFERENCE_GAMMA`."""
    return int(np.abs(np.log(np.array(list(gammas)) / REFERENCE_GAMMA)).argmin())


def _search(likelihood: SmoothLikelihood, space: Space, monitor: Monitor) -> Search:
    guess = _moment_estimate(likelihood.patterns, space)
    ridge: list[Maximum] = []
    truncated = False
    if GAMMA in space.free:
        pilot = _pilot_fit(likelihood, space, guess)
        ridge, truncated = _profile_gamma(likelihood, space, guess, pilot, monitor)
        if truncated:
            space = replace(space, gamma_range=(space.gamma_range[0], math.exp(ridge[-1].point[GAMMA])))
        profile = [-np.inf, *(maximum.log_likelihood for maximum in ridge), -np.inf]
        candidates = [
            maximum
            for before, maximum, after in zip(profile, ridge, profile[2:], strict=False)
            if maximum.log_likelihood >= max(before, after, max(profile) - 3)
        ]
        candidates = sorted(candidates, key=lambda maximum: -maximum.log_likelihood)[:2]
        if pilot:  # it replaces the grid point beside it, since it has the better anchor
            candidates = [pilot if abs(p.point[GAMMA] - pilot.point[GAMMA]) < 1.2 else p for p in candidates]
        likelihood = likelihood.below(best_of(candidates).log_likelihood)
        maxima = maximise(
            likelihood, space, np.array([p.point for p in candidates]), [p.anchor for p in candidates]
        )
        start = best_of(maxima + candidates)
    else:
        start = _from_several_starts(likelihood, space, guess)
    best = _refine(likelihood, space, start)
    monitor.update(1)
    return Search(likelihood.below(best.log_likelihood), space, best, ridge, truncated)


def best_of(maxima: list[Maximum]) -> Maximum:
    """Return the highest maximum, preferring those that converged."""
    return max(maxima, key=lambda maximum: (maximum.converged, maximum.log_likelihood))


def _pilot_fit(likelihood: SmoothLikelihood, space: Space, guess: Floats) -> Maximum | None:
    """Fit roughly with γ free, if the likelihood is sampled.

    A sampler's anchors are slow to compute. One that is placed near the maximum serves for most of the fit.
    """
    low, high = space.gamma_range
    if likelihood.method == "exact" or likelihood.patterns.one_per_locus or low >= 1:
        return None
    # Paths are longer and noisier above γ = 1, so it goes there only if the guide clearly points there.
    safe = replace(space, gamma_range=(low, min(high, 1)))
    (near, near_value), (far, far_value) = (_rough_fit(likelihood, each, guess) for each in (safe, space))
    for region, start in [(space, far)] * (far_value > near_value + MAX_DROP) + [(safe, near)]:
        (maximum,) = maximise(likelihood, region, start[None], [None])
        if maximum.converged:
            return maximum
    return None


def _profile_gamma(
    likelihood: SmoothLikelihood, space: Space, guess: Floats, pilot: Maximum | None, monitor: Monitor
) -> tuple[list[Maximum], bool]:
    """Maximise at each γ of a grid. Also return whether the grid had to end early, for lack of accuracy."""
    low, high = space.gamma_range
    steps = sorted([0.3, 3, 30, *(10.0**power for power in range(-12, 7))])
    nodes = [low, *(gamma for gamma in steps if 1.01 * low < gamma < high / 1.01), high]
    # Without a pilot fit it starts no higher than γ = 1, where every method still works.
    first = int(np.abs(np.log(nodes) - (pilot.point[GAMMA] if pilot else min(guess[GAMMA], 0))).argmin())

    def at_node(node: int, start: Maximum, top: float) -> Maximum:
        held, best_value = (
            space.holding("gamma", nodes[node]),
            max(top, pilot.log_likelihood if pilot else top),
        )
        return maximise(likelihood.below(best_value), held, start.point[None], [start.anchor])[0]

    if pilot:
        ridge = {first: at_node(first, pilot, pilot.log_likelihood)}
    else:
        ridge = {first: _from_several_starts(likelihood, space.holding("gamma", nodes[first]), guess)}
    truncated = False
    for step in (1, -1) if ridge[first].converged else ():
        for node in range(first + step, len(nodes) if step > 0 else -1, step):
            monitor.update(len(ridge) / (len(nodes) + 1))
            last, top = ridge[node - step], best_of(list(ridge.values())).log_likelihood
            if pilot and step * (last.point[GAMMA] - pilot.point[GAMMA]) > 0:
                top = max(top, pilot.log_likelihood)
            if last.log_likelihood < top - MAX_DROP:
                break
            maximum = at_node(node, last, top)
            too_noisy = max(MAX_ERROR, 10 * ridge[first].error, (top - MAX_DROP - maximum.log_likelihood) / 4)
            if step > 0 and (not maximum.converged or maximum.error > too_noisy):
                truncated = True
                break
            ridge[node] = maximum
    return [ridge[node] for node in sorted(ridge)], truncated


def _from_several_starts(likelihood: SmoothLikelihood, space: Space, guess: Floats) -> Maximum:
    return maximise(likelihood, space, _rough_fit(likelihood, space, guess)[0][None], [None])[0]


def _rough_fit(likelihood: SmoothLikelihood, space: Space, guess: Floats) -> tuple[Floats, float]:
    """Return the best point from several starts, and its log-likelihood, without checking its accuracy."""
    ratio, bias, gamma, gc = guess
    starts = [guess, [ratio + 1.5, 2 * bias, gamma, gc], [ratio - 1, 0, gamma, gc]]
    if GC in space.free:
        # The GC content can be all bias or all mutation.
        starts += [[ratio, 0, gamma, _gc_logit(likelihood.patterns)], [ratio + 1, 2 * bias, gamma, -1.5]]
    weights = np.tile(likelihood.weights, (len(starts), 1))
    top = optimise(likelihood, space, np.array(starts), weights, no_anchors(len(starts)), gain=0.01)
    best = top.log_likelihood.argmax()
    return top.points[best], float(top.log_likelihood[best])


def _refine(likelihood: SmoothLikelihood, space: Space, start: Maximum) -> Maximum:
    """Maximise again with the strict tolerance of a reported estimate."""
    if not math.isfinite(start.log_likelihood) or (start.error > MAX_ERROR and not start.converged):
        return start
    (best,) = maximise(likelihood.precise(), space, start.point[None], [start.anchor], gain=1e-8)
    if (
        likelihood.method == "exact"
    ):  # profiles start from here, and need not use the maximum's slow, high order
        best = replace(best, anchor=start.anchor)
    # The optimiser never quite reaches a bound that the likelihood approaches as an asymptote.
    for axis in (RATIO, GC):
        level = best.information[axis, axis] < 1e-4
        if level and axis in space.free and axis not in space.on_bound(best.point):
            point = best.point.copy()
            point[axis] = math.copysign(1e3, best.score[axis])
            (edge,) = maximise(likelihood, space, point[None], [best.anchor])
            if edge.converged and edge.log_likelihood >= best.log_likelihood - 1e-6:
                best = edge
    if best.converged or not start.converged:
        return best
    # The start may have converged only with γ held, which does not make it a maximum.
    left = space.remaining_gain(start.point[None], start.score[None], start.information[None])[0]
    return start if left <= MAX_REMAINING_GAIN else best


def _gc_logit(patterns: SitePatterns) -> float:
    at, gc = patterns.counts @ patterns.totals + 0.5
    return math.log(gc / at)


def _moment_estimate(patterns: SitePatterns, space: Space) -> Floats:
    """A rough point from the GC content and the diversity between and within loci."""
    d, logit = patterns.n_loci, _gc_logit(patterns)
    per_kind, genes = patterns.counts @ patterns.multiplicity, patterns.kinds.sum(axis=1)
    unlike_within, pairs_within = per_kind @ patterns.kinds.prod(axis=1), per_kind @ (genes * (genes - 1))
    total = patterns.totals.sum(axis=1)
    unlike = patterns.counts @ patterns.totals.prod(axis=1) - unlike_within
    between = (unlike + 0.5) / (patterns.counts @ (total * (total - 1)) - pairs_within + 1)
    spread = min(between * (2 + 2 * math.cosh(logit)), 0.9)
    ratio = spread / (1 - spread) / (2 * d - 2)
    gamma = REFERENCE_GAMMA
    if pairs_within:
        alike = min((unlike_within + 0.5) / pairs_within / between, 0.9)
        gamma = alike / (1 - alike)
    elif "theta" in space.held:
        gamma = float(space.held["theta"]) / ratio
    neutral = float(space.held.get("neutral_gc", 0.5))
    neutral = math.log(neutral / (1 - neutral))
    bias = math.tanh((logit - neutral) / (2 * d - 2) / (1 - spread))
    return np.array([math.log(ratio), bias, math.log(gamma), neutral])

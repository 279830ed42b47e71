"""Finding the maximum: several starts, then a walk along γ, then a free climb from each summit on it."""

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
from .climb import UNFINISHED, Peak, climb, maximise
from .space import Space

# With one sequence per locus the likelihood barely changes beyond γ = 10, where it is dear to compute,
# so a walk along the ridge has a small budget and ends where that runs out.
RIDGE_BUDGET = 1.5e8
# Where γ has to be held although the data do not pin it down: on the plateau, and cheap.
REFERENCE_GAMMA = 0.01
HOPELESS = 12.0  # the walk ends this far below its highest log-likelihood
NOISY = 0.5  # or where a sampler's error passes this


@dataclass(frozen=True, eq=False)
class Search:
    likelihood: SmoothLikelihood
    space: Space
    best: Peak
    ridge: list[Peak]  # by rising γ; empty when γ is fixed
    cut_short: bool  # the range of γ ends where the likelihood could no longer be computed

    def supported(self, threshold: float) -> list[Peak]:
        """The ridge's points that a likelihood-ratio threshold cannot reject, given their errors."""
        floor = self.best.log_likelihood - threshold / 2
        return [peak for peak in self.ridge if peak.log_likelihood + 2 * peak.error >= floor]


def find_maximum(patterns: SitePatterns, settings: Settings, monitor: Monitor) -> Search:
    """With the first likelihood that converges, or else the last that gives any value."""
    one_genome = patterns.one_per_locus
    usual = (1e-4 if settings.theta is None else 1e-7, 10.0) if one_genome else (1e-4, 100.0)
    space = Space.of(settings, patterns.n_loci, settings.gamma_range or usual)
    on_ridge = one_genome and settings.theta is None and settings.gamma is None and not settings.b
    budget, found = solver_budget(patterns, settings), None
    for likelihood in likelihoods(patterns, settings, space.varying, monitor.quiet(), budget):
        search = _search(likelihood, space, monitor)
        if math.isfinite(search.best.log_likelihood) and math.isfinite(search.best.error):
            found = search
            still_rising = search.cut_short and search.best.point[GAMMA] >= search.ridge[-1].point[GAMMA]
            if search.best.converged and (on_ridge or not still_rising):
                break
    if found is None:
        cure = "Use the method auto or guided" if settings.method == "exact" else "Fix γ at a smaller value"
        raise ComputationError(
            f"The likelihood of these data cannot be computed with these settings. {cure}."
        )
    return found


def solver_budget(patterns: SitePatterns, settings: Settings) -> float:
    walks_ridge = patterns.one_per_locus and settings.gamma is None and not settings.gamma_range
    return RIDGE_BUDGET if walks_ridge else FIT_BUDGET


def nearest_reference(gammas: Iterable[float]) -> int:
    """Which of several equally good conversion rates stands for them all."""
    return int(np.abs(np.log(np.array(list(gammas)) / REFERENCE_GAMMA)).argmin())


def _search(likelihood: SmoothLikelihood, space: Space, monitor: Monitor) -> Search:
    guess = _moment_estimate(likelihood.patterns, space)
    ridge: list[Peak] = []
    cut_short = False
    if GAMMA in space.free:
        scout = _scout(likelihood, space, guess)
        ridge, cut_short = _walk(likelihood, space, guess, scout, monitor)
        if cut_short:
            space = replace(space, gamma_range=(space.gamma_range[0], math.exp(ridge[-1].point[GAMMA])))
        profile = [-np.inf, *(peak.log_likelihood for peak in ridge), -np.inf]
        summits = [
            peak
            for before, peak, after in zip(profile, ridge, profile[2:], strict=False)
            if peak.log_likelihood >= max(before, after, max(profile) - 3)
        ]
        summits = sorted(summits, key=lambda peak: -peak.log_likelihood)[:2]
        if scout:  # it stands for the summit beside it, and has the better anchor
            summits = [scout if abs(p.point[GAMMA] - scout.point[GAMMA]) < 1.2 else p for p in summits]
        likelihood = likelihood.below(highest(summits).log_likelihood)
        peaks = maximise(likelihood, space, np.array([p.point for p in summits]), [p.anchor for p in summits])
        start = highest(peaks + summits)
    else:
        start = _from_several_starts(likelihood, space, guess)
    best = _polish(likelihood, space, start)
    monitor.update(1)
    return Search(likelihood.below(best.log_likelihood), space, best, ridge, cut_short)


def highest(peaks: list[Peak]) -> Peak:
    return max(peaks, key=lambda peak: (peak.converged, peak.log_likelihood))


def _scout(likelihood: SmoothLikelihood, space: Space, guess: Floats) -> Peak | None:
    """A sampler's anchors are dear, so where γ has a summit the first is put there, and serves for most of a fit."""
    low, high = space.gamma_range
    if likelihood.method == "exact" or likelihood.patterns.one_per_locus or low >= 1:
        return None
    peak = _from_several_starts(likelihood, replace(space, gamma_range=(low, min(high, 1))), guess)
    return peak if peak.converged else None


def _walk(
    likelihood: SmoothLikelihood, space: Space, guess: Floats, scout: Peak | None, monitor: Monitor
) -> tuple[list[Peak], bool]:
    low, high = space.gamma_range
    steps = sorted([0.3, 3, 30, *(10.0**power for power in range(-12, 7))])
    nodes = [low, *(gamma for gamma in steps if 1.01 * low < gamma < high / 1.01), high]
    # It starts no higher than γ = 1, where every method still works.
    first = int(np.abs(np.log(nodes) - min((scout.point if scout else guess)[GAMMA], 0)).argmin())

    def at_node(node: int, start: Peak, top: float) -> Peak:
        held, summit = space.holding("gamma", nodes[node]), max(top, scout.log_likelihood if scout else top)
        return maximise(likelihood.below(summit), held, start.point[None], [start.anchor])[0]

    if scout:
        ridge = {first: at_node(first, scout, scout.log_likelihood)}
    else:
        ridge = {first: _from_several_starts(likelihood, space.holding("gamma", nodes[first]), guess)}
    cut_short = False
    for step in (1, -1) if ridge[first].converged else ():
        for node in range(first + step, len(nodes) if step > 0 else -1, step):
            monitor.update(len(ridge) / (len(nodes) + 1))
            last, top = ridge[node - step], highest(list(ridge.values())).log_likelihood
            if last.log_likelihood < top - HOPELESS:
                break
            peak = at_node(node, last, top)
            too_noisy = max(NOISY, 10 * ridge[first].error, (top - HOPELESS - peak.log_likelihood) / 4)
            if step > 0 and (not peak.converged or peak.error > too_noisy):
                cut_short = True
                break
            ridge[node] = peak
    return [ridge[node] for node in sorted(ridge)], cut_short


def _from_several_starts(likelihood: SmoothLikelihood, space: Space, guess: Floats) -> Peak:
    ratio, bias, gamma, gc = guess
    starts = [guess, [ratio + 1.5, 2 * bias, gamma, gc], [ratio - 1, 0, gamma, gc]]
    if GC in space.free:
        # The GC content can be all bias or all mutation.
        starts += [[ratio, 0, gamma, _gc_logit(likelihood.patterns)], [ratio + 1, 2 * bias, gamma, -1.5]]
    weights = np.tile(likelihood.weights, (len(starts), 1))
    top = climb(likelihood, space, np.array(starts), weights, no_anchors(len(starts)), gain=0.01)
    return maximise(likelihood, space, top.points[None, top.log_likelihood.argmax()], [None])[0]


def _polish(likelihood: SmoothLikelihood, space: Space, start: Peak) -> Peak:
    if not math.isfinite(start.log_likelihood) or (start.error > NOISY and not start.converged):
        return start
    (best,) = maximise(likelihood.precise(), space, start.point[None], [start.anchor], gain=1e-8)
    if likelihood.method == "exact":  # profiles start from here, and do not need the maximum's dear order
        best = replace(best, anchor=start.anchor)
    # A climb never quite reaches a bound that the likelihood approaches as an asymptote.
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
    left = space.left_to_gain(start.point[None], start.score[None], start.information[None])[0]
    return start if left <= UNFINISHED else best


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

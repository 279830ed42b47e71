"""The ends of profile-likelihood intervals."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..likelihood.coordinates import BIAS, GAMMA, GC, RATIO, amplification
from ..model import bias_amplification
from .climb import Peak, covariance, maximise
from .search import REFERENCE_GAMMA, Search, highest
from .space import AXIS, LOG_RATIO_BOUNDS, LOGIT_GC_BOUND, Held, Space, gradient, position, value_at

# "closed": the data set it. "extreme": the interval runs to b = ±1. "open": the data set no end.
# "limit": it is approached as γ grows without bound. "failed": the likelihood could not be computed there.
EndKind = Literal["closed", "extreme", "open", "limit", "failed"]
MAX_TRIALS = 25
PLATEAU = math.log(REFERENCE_GAMMA) - 1e-9  # below this log γ the ridge offers no new start


@dataclass(frozen=True, eq=False)
class End:
    kind: EndKind
    value: float | None = None
    peak: Peak | None = None  # the best fit at a closed end


class _Trial(NamedTuple):
    distance: float  # outwards from the origin
    deviate: float  # infinite where the fit did not converge
    peak: Peak


def profile_end(search: Search, name: Held, side: int, threshold: float) -> End:
    """Where the likelihood-ratio statistic passes the threshold, below (side -1) or above (+1) the maximum."""
    best, d = search.best, search.space.n_loci
    floor = best.log_likelihood - threshold / 2
    inside = [best, *(peak for peak in search.supported(threshold) if peak.log_likelihood > floor)]
    # Quantities that run along the ridge are sought from its far end.
    along_ridge = name not in ("effective_bias", "mutation_conversion_ratio", "neutral_gc")
    origin = max(inside, key=lambda peak: side * position(name, peak.point, d)) if along_ridge else best
    end = _seek(search, name, side, threshold, origin)
    if end.peak and end.value is not None and len(inside) > 2 and not along_ridge:
        # Along γ the likelihood can have a second summit, which a climb from the first never sees.
        usable, found = [peak for peak in inside if peak.point[GAMMA] >= PLATEAU] or inside, end.peak.point
        reached = 1 / amplification(found, d)
        far = max(usable, key=lambda peak: abs(1 / amplification(peak.point, d) - reached))
        start = np.r_[found[:GAMMA], far.point[GAMMA], found[GC]]
        space = search.space.holding(name, end.value).holding("gamma", math.exp(far.point[GAMMA]))
        (other,) = maximise(search.likelihood, space, start[None], [far.anchor])
        if other.converged and other.log_likelihood - 2 * other.error > floor + 0.02:
            return _seek(search, name, side, threshold, other)
    return end


def _seek(search: Search, name: Held, side: int, threshold: float, origin: Peak) -> End:
    def signed_root(peak: Peak) -> float:
        return math.sqrt(2 * max(search.best.log_likelihood - peak.log_likelihood, 0))

    return find_crossing(search, search.space, name, side, origin, signed_root, math.sqrt(threshold), 0.005)


def find_crossing(
    search: Search,
    space: Space,
    name: Held,
    side: int,
    origin: Peak,
    deviate: Callable[[Peak], float],
    target: float,
    tolerance: float,
) -> End:
    """Move a quantity outwards from `origin`, refitting the rest, until `deviate` reaches the target.

    `deviate` is on the scale of a standard normal, so it is nearly linear and secants find it fast.
    scipy's root finders want a bracket and a value everywhere in it, whereas here there may be no root,
    a fit may fail, and a simulated deviate is a step function. They also take longer to import than a fit.
    """
    start = position(name, origin.point, space.n_loci)
    room = side * (_bound(space, name, side) - start)
    scale = 1 / space.n_loci + abs(start) if AXIS[name] == BIAS else 1.5
    inner = previous = _Trial(0.0, deviate(origin), origin)
    outer = _Trial(math.inf, math.nan, origin)  # until a trial passes the target or fails
    if inner.deviate > target - tolerance:
        return End("closed", value_at(name, start), origin)
    distance = min(max(target - inner.deviate, 0.1) * _spread(space, name, origin), scale)
    for _ in range(MAX_TRIALS):
        if inner.distance >= room - 1e-9 * scale:
            return End("extreme" if name == "b" or (AXIS[name] == BIAS and "gamma" in space.held) else "open")
        distance = min(distance, room)
        held = space.holding(name, value_at(name, start + side * distance))
        (peak,) = maximise(search.likelihood, held, inner.peak.point[None], [inner.peak.anchor])
        trial = _Trial(distance, deviate(peak) if peak.converged else math.inf, peak)
        inner, outer = (trial, outer) if trial.deviate < target else (inner, trial)
        slope = (trial.deviate - previous.deviate) / (distance - previous.distance)
        secant = distance + (target - trial.deviate) / slope if 0 < slope < math.inf else math.inf
        width, blocked = outer.distance - inner.distance, outer.deviate == math.inf
        narrow = width < tolerance * inner.distance
        if abs(trial.deviate - target) < tolerance or (narrow and not blocked):
            root = secant if inner.distance <= secant <= outer.distance < math.inf else distance
            closed = End("closed", value_at(name, start + side * root), peak)
            return End("open") if _pressed(held, peak) else closed
        if blocked and (narrow or width < 0.2 * scale):
            break
        previous = trial if peak.converged else inner
        distance = _next_distance(inner, outer, secant)
    return End("failed")


def _next_distance(inner: _Trial, outer: _Trial, secant: float) -> float:
    """The secant's root, unless that leaps far ahead or would barely narrow the bracket."""
    if outer.distance == math.inf:
        return min(secant, 4 * inner.distance)
    margin = 0.01 * (outer.distance - inner.distance)
    if inner.distance + margin < secant < outer.distance - margin:
        return secant
    return (inner.distance + outer.distance) / 2


def _spread(space: Space, name: Held, origin: Peak) -> float:
    """A standard error to size the first step. γ is held unless it is the quantity, as it may be flat."""
    if name != "gamma":
        space = space.holding("gamma", math.exp(origin.point[GAMMA]))
    slope = gradient(name, origin.point, space.n_loci)
    variance = slope @ covariance(space, origin.point, np.zeros(4), origin.information) @ slope
    return math.sqrt(variance) if variance > 0 else math.inf


def _bound(space: Space, name: Held, side: int) -> float:
    upper, gamma = int(side > 0), space.held.get("gamma")
    if name == "effective_bias":
        return side * bias_amplification(float(gamma or space.gamma_range[1]), space.n_loci)
    if name == "gamma":
        return math.log(space.gamma_range[upper])
    if name == "theta":
        return LOG_RATIO_BOUNDS[upper] - math.log(1 + 1 / float(gamma or space.gamma_range[upper]))
    return {"b": float(side), "neutral_gc": side * LOGIT_GC_BOUND}.get(name, LOG_RATIO_BOUNDS[upper])


def _pressed(space: Space, peak: Peak) -> bool:
    """Whether it was only a bound of the search that brought the likelihood down."""
    return any(abs(peak.score[axis]) > 0.1 for axis in space.on_bound(peak.point) if axis in (RATIO, GC))


def best_with(search: Search, space: Space, threshold: float) -> Peak:
    """The maximum in another space, sought from the maximum and from both ends of the ridge."""
    ridge = [peak for peak in search.supported(threshold) if peak.point[GAMMA] >= PLATEAU]
    starts = [search.best, *(ridge[:1] + ridge[-1:] if len(ridge) > 2 else [])]
    return highest(
        maximise(search.likelihood, space, np.array([p.point for p in starts]), [p.anchor for p in starts])
    )

"""Each quantity's value, interval and status: what may be claimed of it."""

from __future__ import annotations

import math

import numpy as np

from ..likelihood.coordinates import BIAS, GAMMA
from ..settings import Settings
from .intervals import Intervals
from .optimiser import covariance
from .profile import End
from .results import Estimate, Status
from .space import AXIS, Held, gradient, position, value_at

# A standard error beyond this, in log, logit or bias units, shows a flat likelihood, even if the interval has ends.
FLAT_STANDARD_ERROR = 30.0


def estimate(name: Held, intervals: Intervals, settings: Settings) -> Estimate:
    search = intervals.search
    value = value_at(name, position(name, search.best.point, search.space.n_loci))
    if is_fixed(name, settings):
        return Estimate(value=getattr(settings, name, value), status="fixed")
    if not search.best.converged:
        return Estimate(value=value, status="not converged", note="The fit did not converge.")
    low, high = intervals.end(name, -1), intervals.end(name, 1)
    status = _status(name, low, high, intervals)
    return Estimate(
        value=value,
        status=status,
        interval=None if settings.intervals == "none" else (low.value, high.value),
        monte_carlo_error=_monte_carlo_error(name, value, intervals) if status == "estimated" else None,
        note=_note(name, status, low, high, intervals),
    )


def conversion_rate(intervals: Intervals, settings: Settings) -> Estimate | None:
    """Estimate c = γu/θ, the rate of conversion per site and generation, if the mutation rate u is given."""
    u = settings.mutation_rate
    if u is None:
        return None
    ratio = estimate("theta_over_gamma", intervals, settings)
    rate = u / ratio.value
    ends = [u / end if end else None for end in ratio.interval or ()]
    return Estimate(
        value=rate,
        status=ratio.status,
        interval=(ends[1], ends[0]) if ends else None,
        monte_carlo_error=ratio.monte_carlo_error and ratio.monte_carlo_error * rate / ratio.value,
        note=f"For a mutation rate of {u:g}.",
    )


def is_fixed(name: Held, settings: Settings) -> bool:
    if name == "effective_bias":
        return settings.b == 0 or None not in (settings.b, settings.gamma)
    if name in ("mutation_conversion_ratio", "theta_over_gamma"):
        return None not in (settings.theta, settings.gamma)
    return getattr(settings, name) is not None


def _status(name: Held, low: End, high: End, intervals: Intervals) -> Status:
    search, kinds = intervals.search, {low.kind, high.kind}
    if not kinds & {"closed", "failed"}:
        return "not identified"
    if name != "gamma" and AXIS[name] in search.space.on_bound(search.best.point):
        return "on a bound"
    if kinds & {"open", "limit"} or (name == "gamma" and "failed" in kinds):
        return "not identified"
    if name in ("theta", "b", "theta_over_gamma") and intervals.gamma_open(1):
        return "not identified"
    if name != "gamma":
        space, maximum = intervals.reference
        slope = gradient(name, maximum.point, space.n_loci)
        if (
            slope @ covariance(space, maximum.point, np.zeros(4), maximum.information) @ slope
            > FLAT_STANDARD_ERROR**2
        ):
            return "not identified"
    return "estimated"


def _note(name: Held, status: Status, low: End, high: End, intervals: Intervals) -> str:
    search, kinds = intervals.search, {low.kind, high.kind}
    if "failed" in kinds:
        return "The likelihood did not converge at an end of the interval, which is left open."
    if status == "on a bound":
        if AXIS[name] == BIAS:
            extreme = math.copysign(1, search.best.point[BIAS])
            return f"The best fit is at the strongest bias that the model allows, b = {extreme:g}."
        return "The likelihood keeps rising to the limit of the range that was searched."
    if status == "not identified":
        if name == "gamma":
            return "Values from {:g} to {:g} were tried.".format(*search.space.gamma_range)
        flat = GAMMA in search.space.free and (intervals.gamma_open(-1) or intervals.gamma_open(1))
        if flat and name in ("theta", "b"):
            return "Its best value depends on γ, which these data do not determine."
        if kinds <= {"closed", "extreme"} and "closed" in kinds:
            return "Many values fit equally well."
        if "limit" in kinds:
            return "One end of the interval is reached only at very high conversion rates."
        return "The data set no limit on one side." if "closed" in kinds else "The data set no limit."
    return "The interval runs to the strongest bias that the model allows." if "extreme" in kinds else ""


def _monte_carlo_error(name: Held, value: float, intervals: Intervals) -> float | None:
    noise, search = intervals.monte_carlo_covariance, intervals.search
    if noise is None:
        return None
    slope = gradient(name, search.best.point, search.space.n_loci)
    scale = 1 if AXIS[name] == BIAS else value * (1 - value) if name == "neutral_gc" else value
    return scale * math.sqrt(max(float(slope @ noise @ slope), 0))

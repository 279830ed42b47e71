"""Likelihood surfaces and one-dimensional profiles, filled in from coarse to fine."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..arrays import Ints
from ..data.types import Sites
from ..errors import InputError
from ..likelihood.coordinates import BIAS, GAMMA, amplification, point_of, quantities
from ..likelihood.exact import FIT_BUDGET
from ..likelihood.methods import likelihoods
from ..model import COMBINATIONS, LABELS, Parameters, Quantity, check_parameter
from ..monitor import Monitor
from ..settings import Settings
from .climb import Peak, maximise
from .intervals import chi_square_threshold
from .results import Axis, Fit, Surface
from .search import REFERENCE_GAMMA, RIDGE_BUDGET, highest
from .space import AXIS, Space

MAX_POINTS = 400  # along an axis
CHUNK = 50
RIDGE_STARTS = (0.03, 2.0)


def quantities_left_free(settings: Settings) -> list[Quantity]:
    """Those that can be an axis, the most useful first."""
    names: tuple[Quantity, ...] = (*COMBINATIONS, "gamma", "b", "theta", "neutral_gc")
    taken = {AXIS[name] for name in names if getattr(settings, name, None) is not None}
    return [name for name in names if AXIS[name] not in taken]


def free_quantities(fit: Fit) -> list[Quantity]:
    return quantities_left_free(fit.settings)


def surface_quantities(fit: Fit) -> list[tuple[Quantity, Quantity]]:
    """The pairs that can be plotted against each other, the most useful first."""
    return [(x, y) for x, y in combinations(free_quantities(fit), 2) if AXIS[x] != AXIS[y]]


def reference_parameters(fit: Fit) -> Parameters:
    """The maximum or, where one genome leaves γ flat, an equally good point at a modest γ."""
    if fit.estimates["gamma"].status != "not identified" or not fit.one_per_locus:
        return fit.parameters
    floor = fit.log_likelihood - chi_square_threshold(fit.settings.confidence) / 2
    supported = [point.parameters for point in fit.ridge if point.log_likelihood >= floor]
    return min(supported or [fit.parameters], key=lambda found: abs(math.log(found.gamma / REFERENCE_GAMMA)))


def default_axis(fit: Fit, quantity: Quantity, points: int = 40) -> Axis:
    """A range that shows the quantity's interval, or its whole run along the ridge, with room to spare."""
    d, estimate = fit.n_loci, fit.estimates[quantity]
    if quantity == "gamma" and fit.gamma_range and estimate.status != "estimated":
        ridge = [point.parameters.gamma for point in fit.ridge]
        if len(ridge) > 1:
            return Axis(quantity, ridge[0], ridge[-1], True, points)
    known = [estimate.value, *(end for end in estimate.interval or () if end is not None)]
    if estimate.status == "not identified":
        near = [point.parameters for point in fit.ridge if point.log_likelihood > fit.log_likelihood - 3]
        known += [float(quantities(point_of(parameters, d), d)[quantity]) for parameters in near]
    if quantity == "neutral_gc":
        margin = (
            0.6 * (max(known) - min(known)) if estimate.status == "estimated" and estimate.interval else 1.0
        )
        low, high = max(min(known) - margin, min(0.02, *known)), min(max(known) + margin, max(0.98, *known))
        return Axis(quantity, low, high, False, points)
    if AXIS[quantity] == BIAS:
        gain = float(amplification(point_of(reference_parameters(fit), d), d))
        limit = 1.0 if quantity == "b" else max(gain, *map(abs, known))
        margin = 0.6 * (max(known) - min(known)) or max(0.5 * abs(estimate.value), 0.3 / d)
        if estimate.status == "not identified":
            margin /= 4
        return Axis(
            quantity, max(min(known) - margin, -limit), min(max(known) + margin, limit), False, points
        )
    low, high = min(value for value in known if value > 0), max(known)
    factor = min((high / low) ** 0.6, 3.0) if high > low else 3.0
    return Axis(quantity, low / factor, high * factor, True, points)


def surface(
    sites: Sites,
    fit: Fit,
    x: Axis,
    y: Axis | None = None,
    *,
    profiled: bool = False,
    monitor: Monitor | None = None,
    partial: Callable[[Surface], None] | None = None,
) -> Surface:
    """The log-likelihood on a grid. `partial` receives the unfinished surface as it fills in."""
    monitor = monitor or Monitor()
    axes = [x] if y is None else [x, y]
    _check(fit, axes)
    d, space, shape = fit.n_loci, _space(fit), (y.points if y else 1, x.points)
    centre = point_of(reference_parameters(fit), d)
    held: dict[Quantity, float] = {}
    if not profiled:
        # Holding θ or b would make a flat γ look pinned down, so such a slice holds the combinations.
        straight = "gamma" in fit.not_identified or any(axis.quantity in COMBINATIONS for axis in axes)
        others: tuple[Quantity, ...] = (
            *(COMBINATIONS if straight else ("b", "theta")),
            "gamma",
            "neutral_gc",
        )
        open_axes = set(space.free) - {AXIS[axis.quantity] for axis in axes}
        held = {name: float(quantities(centre, d)[name]) for name in others if AXIS[name] in open_axes}
    row_of, column_of = np.divmod(np.arange(shape[0] * shape[1]), x.points)
    for name, value in held.items():
        space = space.holding(name, value)
    for axis, index in zip(axes, (column_of, row_of), strict=False):
        space = space.holding(axis.quantity, np.array(axis.values)[index])

    varying = _space(fit).varying
    cheap = sites.patterns.one_per_locus and fit.settings.gamma is None and not fit.settings.gamma_range
    settings = replace(fit.settings, method=fit.method)
    budget = RIDGE_BUDGET / 3 if cheap and d < 30 else RIDGE_BUDGET if cheap else FIT_BUDGET
    likelihood = next(likelihoods(sites.patterns, settings, varying, monitor.quiet(), budget))
    peaks: dict[int, Peak] = {}
    values, converged = np.full(len(row_of), np.nan), np.zeros(len(row_of), bool)

    def snapshot(finished: bool) -> Surface:
        rows = values.reshape(shape).tolist()
        return Surface(
            x=x,
            y=y,
            profiled=profiled,
            log_likelihood=tuple(tuple(v if math.isfinite(v) else None for v in row) for row in rows),
            converged=tuple(map(tuple, converged.reshape(shape).tolist())),
            finished=finished,
            held=held,
        )

    def solve(task: tuple[Ints, Ints]) -> list[Peak]:
        cells, parents = task
        near = [peaks.get(parent) for parent in parents.tolist()]
        starts = np.array([peak.point if peak and peak.converged else centre for peak in near])
        anchors = [peak.anchor if peak and peak.converged else None for peak in near]
        if not (GAMMA in space.free and "gamma" in fit.not_identified):
            return maximise(likelihood, space.select(cells), starts, anchors, gain=1e-3)
        # A flat ridge can rise towards both of its ends, so each point is climbed from either side.
        climbs = []
        for gamma in RIDGE_STARTS:
            starts[:, GAMMA] = math.log(gamma)
            climbs.append(maximise(likelihood, space.select(cells), starts, anchors, gain=1e-3))
        return [highest(list(pair)) for pair in zip(*climbs, strict=True)]

    for stride in (8, 4, 2, 1):
        # Each point starts from the nearest one of the coarser grid before it.
        parent = (row_of - row_of % (2 * stride)) * x.points + column_of - column_of % (2 * stride)
        todo = (row_of % stride == 0) & (column_of % stride == 0)
        cells = np.flatnonzero(todo & ((parent != np.arange(len(parent))) | (stride == 8)))
        source = parent if stride < 8 else np.full_like(parent, -1)
        size = CHUNK if sites.patterns.one_per_locus else CHUNK // 5
        tasks = [
            (part, source[part])
            for first in range(0, len(cells), size)
            for part in [cells[first : first + size]]
        ]
        for first in range(0, len(tasks), 8):
            group = tasks[first : first + 8]
            for (part, _), found in zip(group, monitor.quiet().map(solve, group), strict=True):
                peaks.update(zip(part.tolist(), found, strict=True))
                values[part] = [peak.log_likelihood for peak in found]
                converged[part] = [peak.converged for peak in found]
                if "effective_bias" in space.held:
                    # Where B is beyond 1 + γ′ there is no model.
                    wanted = np.abs(space.select(part).held["effective_bias"])
                    values[part[wanted > np.abs([peak.point[BIAS] for peak in found]) + 1e-9]] = np.nan
            monitor.update(len(peaks) / len(values), "Computing the surface")
            if partial:
                partial(snapshot(False))
    return snapshot(True)


def _space(fit: Fit) -> Space:
    return Space.of(fit.settings, fit.n_loci, fit.gamma_range or (1e-4, 10.0))


def _check(fit: Fit, axes: list[Axis]) -> None:
    for axis in axes:
        label = LABELS[axis.quantity]
        if axis.quantity not in free_quantities(fit):
            raise InputError(f"{label} is fixed or set by γ in this fit. Choose another axis.")
        if not (-math.inf < axis.low < axis.high < math.inf and 2 <= axis.points <= MAX_POINTS):
            raise InputError(f"The axis of {label.symbol} needs a rising range and 2 to {MAX_POINTS} points.")
        if axis.log and axis.low <= 0:
            raise InputError(
                f"The axis of {label.symbol} reaches {axis.low:g}. A log axis must stay above 0."
            )
        if axis.quantity != "effective_bias":
            for end in (axis.low, axis.high):
                check_parameter(axis.quantity, end)
    if len({AXIS[axis.quantity] for axis in axes}) < len(axes):
        first, second = (LABELS[axis.quantity].symbol for axis in axes)
        raise InputError(f"{first} and {second} measure the same thing. Choose another pair.")

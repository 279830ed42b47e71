"""Likelihood surfaces and one-dimensional profiles, filled in from coarse to fine."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..data.types import Sites
from ..likelihood.coordinates import BIAS, GAMMA, point_of, quantities
from ..likelihood.corrected import CorrectedLikelihood
from ..likelihood.methods import likelihoods
from ..likelihood.smooth import SmoothLikelihood, no_anchors
from ..model import COMBINATIONS, Quantity
from ..monitor import Monitor
from .axes import check_axes, free_quantities, reference_parameters
from .climb import Peak, climb, maximise
from .results import Axis, Fit, Surface
from .search import highest, solver_budget
from .space import AXIS, Space

FAR_BELOW = 60.0  # under the maximum: a rough value will do there, marked as not converged
CHUNK = 50
GAIN = 1e-3
RIDGE_STARTS = (0.03, 2.0)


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
    check_axes(fit, axes)
    d, shape = fit.n_loci, (y.points if y else 1, x.points)
    space = whole = Space.of(fit.settings, d, fit.gamma_range or (1e-4, 10.0))
    centre = point_of(reference_parameters(fit), d)
    held = {} if profiled else _held_in_slice(fit, axes, centre)
    row_of, column_of = np.divmod(np.arange(shape[0] * shape[1]), x.points)
    for name, value in held.items():
        space = space.holding(name, value)
    for axis, index in zip(axes, (column_of, row_of), strict=False):
        space = space.holding(axis.quantity, np.array(axis.values)[index])

    settings = replace(fit.settings, method=fit.method)
    budget = solver_budget(sites.patterns, settings)
    likelihood = next(likelihoods(sites.patterns, settings, whole.varying, monitor.quiet(), budget))
    floor = fit.log_likelihood - FAR_BELOW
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
            return _peaks(likelihood, space.select(cells), starts, anchors, floor, monitor)
        # A flat ridge can rise towards both of its ends, so each point is climbed from either side.
        climbs = []
        for gamma in RIDGE_STARTS:
            starts[:, GAMMA] = math.log(gamma)
            climbs.append(_peaks(likelihood, space.select(cells), starts, anchors, floor, monitor))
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


def _held_in_slice(fit: Fit, axes: list[Axis], centre: Floats) -> dict[Quantity, float]:
    # Holding θ or b would make a flat γ look pinned down, so such a slice holds the combinations.
    straight = "gamma" in fit.not_identified or any(axis.quantity in COMBINATIONS for axis in axes)
    others: tuple[Quantity, ...] = (*(COMBINATIONS if straight else ("b", "theta")), "gamma", "neutral_gc")
    left = {AXIS[name] for name in free_quantities(fit)} - {AXIS[axis.quantity] for axis in axes}
    return {name: float(quantities(centre, fit.n_loci)[name]) for name in others if AXIS[name] in left}


def _peaks(
    likelihood: SmoothLikelihood,
    space: Space,
    starts: Floats,
    anchors: list[Any],
    floor: float,
    monitor: Monitor,
) -> list[Peak]:
    """The exact solver is dearest far from the data, so there the guide's closed form stands in for it."""
    if likelihood.method != "exact":
        return maximise(likelihood, space, starts, anchors, GAIN)
    peaks = maximise(likelihood, space, starts, anchors, GAIN, rounds=1)
    guide = CorrectedLikelihood("guided", likelihood.patterns, space.varying, None, 0, monitor.quiet())
    counts, again = likelihood.patterns.counts[None].astype(float), []
    for row, peak in enumerate(peaks):
        if peak.converged:
            continue
        if not peak.error < 1:
            rough = climb(
                guide, space.select(np.array([row])), peak.point[None], counts, no_anchors(1), gain=1
            )
            peaks[row] = peak = replace(peak, point=rough.points[0], log_likelihood=float(rough.height[0]))
        # Below γ = 1 higher orders are cheap.
        if peak.log_likelihood > floor or peak.point[GAMMA] < 0:
            again.append(row)
    if again:
        points, raised = np.array([peaks[row].point for row in again]), [peaks[row].anchor for row in again]
        found = maximise(likelihood, space.select(np.array(again)), points, raised, GAIN)
        for row, peak in zip(again, found, strict=True):
            peaks[row] = peak if peak.error < 1 else peaks[row]
    return peaks

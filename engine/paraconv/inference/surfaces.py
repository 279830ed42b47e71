"""Likelihood surfaces and one-dimensional profiles, filled in from coarse to fine."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..data.patterns import SitePatterns
from ..data.types import Sites
from ..likelihood.coordinates import BIAS, GAMMA, point_of, quantities
from ..likelihood.corrected import guide_likelihood
from ..likelihood.methods import likelihoods
from ..likelihood.smooth import SmoothLikelihood, no_anchors
from ..model import COMBINATIONS, Quantity
from ..monitor import Monitor
from .axes import (
    check_axes,
    default_axes,
    free_quantities,
    needs_profile,
    reference_parameters,
    surface_quantities,
)
from .duration import surface_wait
from .optimiser import Maximum, maximise, optimise
from .refining import fine_grid, points_to_add
from .results import REFINEMENT, Axis, Fit, Surface
from .search import best_of, solver_budget
from .space import AXIS, Space
from .thinning import thinned

FAR_BELOW = 60.0  # this far under the maximum a rough value will do, and is marked as not converged
CHUNK, CHUNKS_AT_ONCE = 50, 8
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
    """Compute the log-likelihood on a grid over one or two quantities.

    Parameters
    ----------
    sites : Sites
        The sites that were fitted.
    fit : Fit
        Their fit.
    x : Axis
        The first quantity and its values. It must be one of `free_quantities`.
    y : Axis, optional
        The second. Without it, the result is a curve.
    profiled : bool
        Whether to refit the other free parameters at each point. Otherwise they are held at the maximum, which is
        quicker but makes the data look more informative than they are.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.
    partial : callable, optional
        Receives the unfinished `Surface` as it fills in.

    Returns
    -------
    Surface
        The values, and which of them converged.

    Raises
    ------
    InputError
        If an axis is not free, its range is impossible, or both axes measure the same thing.
    """
    monitor = monitor or Monitor()
    axes = [x] if y is None else [x, y]
    check_axes(fit, axes)
    patterns = thinned(sites.patterns, fit.thinned_to, fit.settings.seed)
    monitor.expect(lambda: surface_wait(patterns, fit, axes, profiled, monitor.threads))
    lattice = _Lattice(patterns, fit, axes, profiled, monitor)
    grid = lattice.grid
    values, converged = np.full(grid.shape, np.nan), np.zeros(grid.shape, bool)

    def so_far() -> Surface:
        known = tuple(tuple(v if math.isfinite(v) else None for v in row) for row in values.tolist())
        flags = tuple(map(tuple, converged.tolist()))
        return Surface(
            x=x,
            y=y,
            profiled=profiled,
            log_likelihood=known,
            converged=flags,
            finished=False,
            held=lattice.held,
        )

    rows, columns = np.indices(grid.shape)
    todo = np.ones(grid.shape, bool)
    for stride in (8, 4, 2, 1):
        # Each point starts from the nearest one of the coarser grid before it.
        parents = grid[rows - rows % (2 * stride), columns - columns % (2 * stride)]
        now = todo & (rows % stride == 0) & (columns % stride == 0)
        todo &= ~now
        for cells in lattice.solve(grid[now], parents[now] if stride < 8 else np.full(now.sum(), -1)):
            done = np.isin(grid, cells)
            values[done], converged[done] = zip(*map(lattice.result, grid[done].tolist()), strict=True)
            monitor.update(0.8 * len(lattice.maxima) / grid.size, "Computing the surface")
            if partial:
                partial(so_far())
    found = so_far()
    if y and fit.method == "exact":  # a sampler's noise would undo the gain
        found = _refined(found, fit, lattice, monitor.part(0.8, 1, "Refining the ridge"))
    monitor.update(1)
    return replace(found, finished=True)


def default_surface(
    sites: Sites, fit: Fit, names: Sequence[Quantity] = (), *, profiled: bool | None = None, monitor: Monitor
) -> Surface:
    """Compute a surface over the most useful quantities: a profile, if a slice would hold a free parameter."""
    names = names or next(iter(surface_quantities(fit)), free_quantities(fit)[:1])
    coarse = profiled is None and needs_profile(fit, names)
    return surface(
        sites, fit, *default_axes(fit, names, coarse), profiled=profiled or coarse, monitor=monitor
    )


def _refined(found: Surface, fit: Fit, lattice: _Lattice, monitor: Monitor) -> Surface:
    for stride in (REFINEMENT // 2, REFINEMENT // 4):
        drop = fit.log_likelihood - fine_grid(found)[:: 2 * stride, :: 2 * stride]
        rows, columns = (stride * index for index in np.nonzero(points_to_add(drop)))
        added = list(found.refined)
        parents = lattice.grid[rows // REFINEMENT, columns // REFINEMENT]
        for cells in lattice.solve(rows * lattice.width + columns, parents):
            for cell in cells.tolist():
                value, converged = lattice.result(cell)
                if converged and math.isfinite(value):
                    added.append((cell // lattice.width, cell % lattice.width, value))
        found = replace(found, refined=tuple(added))
        monitor.update(1 / stride)
    return found


class _Lattice:
    """The points that can be computed, numbered row by row. Every `REFINEMENT`th one is on the grid."""

    def __init__(
        self, patterns: SitePatterns, fit: Fit, axes: list[Axis], profiled: bool, monitor: Monitor
    ) -> None:
        self._fit, self._monitor = fit, monitor.quiet()
        self._values = {
            axis.quantity: np.array(replace(axis, points=REFINEMENT * (axis.points - 1) + 1).values)
            for axis in axes
        }
        self.width, n_rows = [*map(len, self._values.values()), 1][:2]
        self.grid = np.arange(n_rows * self.width).reshape(n_rows, -1)[::REFINEMENT, ::REFINEMENT]
        self.maxima: dict[int, Maximum] = {}
        self._space = Space.of(fit.settings, fit.n_loci, fit.gamma_range or (1e-4, 10.0))
        settings = replace(fit.settings, method=fit.method)
        budget = solver_budget(patterns, settings)
        likelihood, *_ = likelihoods(patterns, settings, self._space.varying, self._monitor, budget)
        # A sampler would need anchors of its own far below the maximum, and those cost more than they save.
        self._likelihood = likelihood.below(fit.log_likelihood) if fit.method == "exact" else likelihood
        self._centre = point_of(reference_parameters(fit), fit.n_loci)
        self.held = {} if profiled else _held_in_slice(fit, axes, self._centre)
        for name, value in self.held.items():
            self._space = self._space.holding(name, value)

    def solve(self, cells: Ints, parents: Ints) -> Iterator[Ints]:
        """Compute these points, each starting from its parent, and yield them as they are done."""
        size = CHUNK if self._likelihood.patterns.one_per_locus else CHUNK // 5
        tasks = [(cells[i : i + size], parents[i : i + size]) for i in range(0, len(cells), size)]
        for first in range(0, len(tasks), CHUNKS_AT_ONCE):
            group = tasks[first : first + CHUNKS_AT_ONCE]
            for (part, _), maxima in zip(group, self._monitor.map(self._solve_chunk, group), strict=True):
                self.maxima.update(zip(part.tolist(), maxima, strict=True))
            yield np.concatenate([part for part, _ in group])

    def result(self, cell: int) -> tuple[float, bool]:
        """The log-likelihood, and whether it converged. Where B is beyond 1 + γ′ there is no model."""
        maximum, place = self.maxima[cell], self._place(cell)
        bias = place.get("effective_bias", self.held.get("effective_bias", 0.0))
        return math.nan if abs(bias) > abs(
            maximum.point[BIAS]
        ) + 1e-9 else maximum.log_likelihood, maximum.converged

    def _place(self, cells: Ints | int) -> dict[Quantity, Any]:
        row, column = divmod(cells, self.width)
        return {
            name: values[i] for (name, values), i in zip(self._values.items(), (column, row), strict=False)
        }

    def _solve_chunk(self, task: tuple[Ints, Ints]) -> list[Maximum]:
        cells, parents = task
        space, floor = self._space, self._fit.log_likelihood - FAR_BELOW
        for name, values in self._place(cells).items():
            space = space.holding(name, values)
        near = [self.maxima.get(parent) for parent in parents.tolist()]
        starts = np.array(
            [maximum.point if maximum and maximum.converged else self._centre for maximum in near]
        )
        anchors = [maximum.anchor if maximum and maximum.converged else None for maximum in near]
        if not (GAMMA in space.free and "gamma" in self._fit.not_identified):
            return _maxima(self._likelihood, space, starts, anchors, floor, self._monitor)
        # A flat ridge can rise towards both of its ends, so each point is optimised from either side.
        runs = []
        for gamma in RIDGE_STARTS:
            starts[:, GAMMA] = math.log(gamma)
            runs.append(_maxima(self._likelihood, space, starts, anchors, floor, self._monitor))
        return [best_of(list(pair)) for pair in zip(*runs, strict=True)]


def _held_in_slice(fit: Fit, axes: list[Axis], centre: Floats) -> dict[Quantity, float]:
    # Holding θ or b would make a flat γ look pinned down, so such a slice holds the combinations.
    straight = "gamma" in fit.not_identified or any(axis.quantity in COMBINATIONS for axis in axes)
    others: tuple[Quantity, ...] = (*(COMBINATIONS if straight else ("b", "theta")), "gamma", "neutral_gc")
    left = {AXIS[name] for name in free_quantities(fit)} - {AXIS[axis.quantity] for axis in axes}
    return {name: float(quantities(centre, fit.n_loci)[name]) for name in others if AXIS[name] in left}


def _maxima(
    likelihood: SmoothLikelihood,
    space: Space,
    starts: Floats,
    anchors: list[Any],
    floor: float,
    monitor: Monitor,
) -> list[Maximum]:
    """Maximise at each point. Far from the data the exact solver is slowest, so the sampler's guide approximates it."""
    if likelihood.method != "exact":
        return maximise(likelihood, space, starts, anchors, GAIN)
    maxima = maximise(likelihood, space, starts, anchors, GAIN, rounds=1)
    guide = guide_likelihood(likelihood.patterns, space.varying, monitor)
    counts, again = likelihood.weights[None], []
    for row, maximum in enumerate(maxima):
        if maximum.converged:
            continue
        if not maximum.error < 1:
            rough = optimise(
                guide, space.select(np.array([row])), maximum.point[None], counts, no_anchors(1), gain=1
            )
            maxima[row] = maximum = replace(
                maximum, point=rough.points[0], log_likelihood=float(rough.log_likelihood[0])
            )
        # Below γ = 1 the solver's higher orders are quick.
        if maximum.log_likelihood > floor or maximum.point[GAMMA] < 0:
            again.append(row)
    if again:
        points, raised = np.array([maxima[row].point for row in again]), [maxima[row].anchor for row in again]
        found = maximise(likelihood, space.select(np.array(again)), points, raised, GAIN)
        for row, maximum in zip(again, found, strict=True):
            maxima[row] = maximum if maximum.error < 1 else maxima[row]
    return maxima

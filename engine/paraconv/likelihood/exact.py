"""The exact solver: a Galerkin solution of the stationary moment equations.

The equations are truncated at an *order*, which is raised until the probabilities stop changing.
"""

from __future__ import annotations

import copy
import math
from typing import Any, Literal

import numpy as np

from ..arrays import Floats, Ints
from ..data.patterns import SitePatterns
from ..kernels import stationary
from ..model import Parameters
from ..monitor import Monitor
from . import coordinates
from .equations import Readout, System, predicted_operations, readout_for, system_for
from .smooth import Anchors, Review, weighted_sum

# Floating-point operations allowed for one factorisation.
SINGLE_BUDGET = 2e10
FIT_BUDGET = 4e9
# above this, a factorisation is slow enough to be avoided where it would not help
SLOW_FACTORISATION = 3e7
# Beyond this level per sampled gene, nearly all of the error comes from the degree, so the level rises slowly.
AMPLE_LEVEL = 0.5

TARGET_ERROR = 1e-9  # the relative error that a single probability aims at
# Errors of a log-likelihood. The order is raised until the first is reached in a profile, and the second at the
# maximum. Up to the third, a value still counts as converged.
PROFILE_TOLERANCE, FIT_TOLERANCE, CONVERGED = 0.01, 2e-4, 0.05


class ExactSolver:
    """Solves for the probabilities of given site patterns, within a budget of operations per factorisation."""

    def __init__(self, patterns: SitePatterns, monitor: Monitor, budget: float) -> None:
        self.patterns, self.monitor, self.budget = patterns, monitor, budget
        genes = patterns.kinds.sum(axis=1)
        self._genes = max(int(genes.max()), 1)
        # A polymorphic locus expands into ψ functions alone, so even the lowest truncation must include them.
        levels = np.where(patterns.kinds.all(axis=1), genes - 1, 0)
        self._min_level = int((patterns.multiplicity @ levels).max())
        self._equations: dict[int, tuple[System, Readout] | None] = {}

    @property
    def lowest_order(self) -> int:
        return 1 if self._genes == 1 else 0

    def equations(self, order: int) -> tuple[System, Readout] | None:
        """Return the equations at this order, or None if they exceed the budget."""
        if order not in self._equations:
            self._equations[order] = None if self._surely_too_large(order) else self._build(order)
        return self._equations[order]

    def _surely_too_large(self, order: int) -> bool:
        if order == self.lowest_order:
            return False
        lower = self.equations(order - 1)
        return lower is None or 1.5 * lower[0].operations > self.budget

    def min_operations(self) -> float:
        """Estimate the cost of a factorisation at the lowest order that can be checked against a lower one."""
        return predicted_operations(*self._truncation(self.lowest_order + 1))

    def _truncation(self, order: int) -> tuple[int, int, int]:
        d, degree = self.patterns.n_loci, self._genes + order
        ample = max(self._min_level, math.ceil(AMPLE_LEVEL * self.patterns.n_genes))
        # The level still rises with every order, so that the change between two orders shows its error too.
        level = min(self._min_level + (order + 1) * self._genes - 1, ample + order)
        return d, degree, min(level, d * (degree - 1))

    def _build(self, order: int) -> tuple[System, Readout] | None:
        system = system_for(*self._truncation(order), self.monitor)
        if system is None or system.operations > self.budget:
            return None
        readout = readout_for(system, self.patterns, self.monitor)
        return (system, readout) if readout else None

    def solve(self, points: Floats, order: int, slopes: Floats | None = None) -> tuple[Floats, Floats]:
        """Return the log probabilities and their rounding errors, with one row per point.

        If `slopes` is given, it is filled with the derivatives.
        """
        log_p, rounding = np.full((2, len(points), len(self.patterns.multiplicity)), np.nan)
        if equations := self.equations(order):
            stationary.log_probabilities(*equations, points, log_p, rounding, slopes, self.monitor.stop)
        self.monitor.check()
        return log_p, rounding

    def converge(self, parameters: Parameters) -> tuple[Floats, Floats]:
        """Return each pattern's log probability and a bound on its error, which is infinite if no bound is known."""
        d = self.patterns.n_loci
        points = coordinates.point_of(parameters, d)[None]
        order = self.lowest_order
        log_p = previous = np.full(len(self.patterns.multiplicity), np.nan)
        error = last_step = np.full_like(log_p, np.inf)
        while error.max() > TARGET_ERROR and order < 60 and (equations := self.equations(order)):
            (log_p,), (rounding,) = self.solve(points, order)
            step = np.abs(log_p - previous)
            # Two successive orders can agree by chance, so the previous change counts too. The errors fall
            # geometrically, and the factor 4 allows for the sum of all later changes.
            error = np.nan_to_num(
                4 * np.maximum(step, last_step / 4) + rounding + 1e-13 * d, nan=np.inf, posinf=np.inf
            )
            if (np.maximum(step, last_step) < 10 * rounding).all():
                break
            # A slow order is tried only if the error matters and further orders can remove it. With many loci the
            # changes shrink by a constant factor, and only about three more orders fit in memory.
            cannot_converge = d >= 100 and not step.max() ** 4 < 1e-3 * last_step.max() ** 3
            if equations[0].operations > SLOW_FACTORISATION and (cannot_converge or error.max() < 1e-7):
                break
            previous, last_step, order = log_p, step, order + 1
        return log_p, error


class ExactLikelihood:
    """A `SmoothLikelihood` from the exact solver, whose default order depends on γ.

    An anchor is the number of orders that are added to the default.
    """

    method: Literal["exact"] = "exact"

    def __init__(self, patterns: SitePatterns, monitor: Monitor, budget: float, n_sites: int) -> None:
        self.patterns, self._n_sites = patterns, n_sites
        self.weights = patterns.counts.astype(float)
        self._solver = ExactSolver(patterns, monitor, budget)
        self._tolerance, self._maximum = PROFILE_TOLERANCE, -math.inf

    def over(self, patterns: SitePatterns) -> ExactLikelihood:
        return ExactLikelihood(patterns, self._solver.monitor, self._solver.budget, self._n_sites)

    def precise(self) -> ExactLikelihood:
        stricter = copy.copy(self)
        stricter._tolerance, stricter._maximum = FIT_TOLERANCE, -math.inf
        return stricter

    def below(self, maximum: float) -> ExactLikelihood:
        if self.patterns.one_per_locus:  # higher orders are then fast, so there is nothing to save
            return self
        rougher = copy.copy(self)
        rougher._maximum = maximum
        return rougher

    def score_noise(self, anchor: Any, weights: Floats) -> None:
        return None

    def evaluate(self, points: Floats, anchors: Anchors) -> tuple[Floats, Floats]:
        slopes = np.zeros((len(points), len(self.weights), 4))
        return self._solve_each(points, self._orders(points, anchors), slopes)[0], slopes

    def review(self, points: Floats, weights: Floats, anchors: Anchors, values: Floats) -> Review:
        orders = self._orders(points, anchors)
        higher, rounding = self._solve_each(points, orders + 1)
        error = _size_of_change(weights, higher - values, rounding)
        if self._tolerance == PROFILE_TOLERANCE and not self.patterns.one_per_locus:
            # The change between two orders estimates the error of the lower one. With several individuals each
            # order costs five times the last, so if the changes shrink quickly, the next is extrapolated rather
            # than computed.
            rows = (error > self._tolerance) & np.isfinite(error) & (orders > 0)
            lower = self._solve_each(points[rows], orders[rows] - 1)[0]
            before = _size_of_change(weights[rows], values[rows] - lower, rounding[rows])
            shrinking = np.where(np.isfinite(before), error[rows] / np.maximum(before, error[rows]), 1)
            error[rows] *= np.clip(2 * shrinking, 0.2, 1)
        total = np.nan_to_num(weighted_sum(weights, higher), nan=-np.inf, neginf=-np.inf)
        # Less accuracy is needed outside the confidence intervals, which end about 2 below the maximum.
        drop = self._maximum - np.maximum(total, -1e100)
        settled = error <= np.minimum(self._tolerance * np.maximum(drop / 2, 1) ** 2, CONVERGED)
        anchors = _added_orders(anchors)
        for row in np.flatnonzero(~settled):
            if self._solver.equations(orders[row] + 2) and orders[row] < 30:
                anchors[row] += 1
            else:
                settled[row] = True
        return Review(total, error, error <= CONVERGED, anchors, settled)

    def _solve_each(
        self, points: Floats, orders: Ints, slopes: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Call the solver's `solve` with a separate order for each point."""
        if len(orders) and orders.min() == orders.max():
            return self._solver.solve(points, orders[0], slopes)
        log_p, rounding = np.empty((2, len(points), len(self.weights)))
        for order in set(orders.tolist()):
            rows = orders == order
            part = None if slopes is None else slopes[rows]
            log_p[rows], rounding[rows] = self._solver.solve(points[rows], order, part)
            if slopes is not None:
                slopes[rows] = part
        return log_p, rounding

    def _orders(self, points: Floats, anchors: Anchors) -> Ints:
        log_gamma = points[:, coordinates.GAMMA]
        # All points of a bootstrap have the same γ. Computing its order only once keeps the threads from competing
        # for the GIL.
        distinct = log_gamma[:1] if (log_gamma == log_gamma[0]).all() else log_gamma
        usual = np.array([self._default_order(math.exp(x)) for x in distinct.tolist()], np.int64)
        orders: Ints = usual + _added_orders(anchors)
        # The highest order within the budget is reserved for `review`.
        highest, wanted = self._solver.lowest_order, orders.max()
        while highest < wanted and self._solver.equations(highest + 2):
            highest += 1
        return np.minimum(orders, highest)

    def _default_order(self, gamma: float) -> int:
        if not gamma > 0:  # the optimiser has diverged
            return 1
        if not self.patterns.one_per_locus:
            # It is kept low, because an order that `review` adds is inherited by other points.
            return (gamma >= 2) + (gamma >= 16)
        # An empirical fit to measured errors: their size at order 1, and the factor by which each order reduces
        # them.
        first = min(0.04 * gamma**2, 0.2 * gamma) * math.sqrt(self._n_sites)
        factor = 7 / gamma + 70 / self.patterns.n_loci + 1.2
        return 1 + math.ceil(math.log(max(first / self._tolerance, 1)) / math.log(factor))


def _size_of_change(weights: Floats, change: Floats, rounding: Floats) -> Floats:
    """Measure the effect on the log-likelihood of a change in the log probabilities.

    The patterns' changes largely cancel in the sum, so their root sum of squares counts too.
    """
    spread = np.sqrt(weighted_sum(weights, (np.abs(change) + rounding) ** 2))
    size: Floats = np.maximum(np.abs(weighted_sum(weights, change)), spread)
    size[np.isnan(size)] = np.inf
    return size


def _added_orders(anchors: Anchors) -> Ints:
    """Convert anchors to an integer array, which numpy can process without the GIL."""
    if anchors.dtype == object:
        anchors = np.where(anchors.astype(bool), anchors, 0)
    return anchors.astype(np.int64)

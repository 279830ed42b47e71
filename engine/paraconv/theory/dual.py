"""The number of lineages in the bias graph: its stationary measure and the wait for the ultimate ancestor.

The graph is the same for b and -b.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..kernels import chains
from ..monitor import Monitor
from . import occupancy
from .checks import check_conversion, check_n_loci, check_sizes
from .occupancy import Occupancies

ACCURACY = 1e-7  # relative, between two orders; the higher one, which is reported, is closer


@dataclass(frozen=True, eq=False)
class StationaryMeasure:
    """How the lineages of a bias graph are spread over the loci in the long run."""

    _states: Occupancies
    _mass: Floats

    @property
    def lineages(self) -> Floats:
        """[n]: the probability of n lineages in all."""
        return np.asarray(np.bincount(self._states.lineages, self._mass), np.float64)

    @property
    def mean_lineages(self) -> float:
        return float(self._states.lineages @ self._mass)

    def probability(self, sizes: Sequence[int]) -> float:
        """Of exactly these numbers of lineages at the loci, in this order; 0 where it is negligible."""
        check_sizes(sizes)
        if len(sizes) != self._states.n_loci:
            raise InputError(
                f"There are {len(sizes)} sizes. Give one for each of the {self._states.n_loci} loci."
            )
        state = self._states.state(sizes)
        log_orders = math.lgamma(len(sizes) + 1) - sum(math.lgamma(m + 1) for m in Counter(sizes).values())
        return float(self._mass[state] * math.exp(-log_orders)) if state >= 0 else 0.0


def stationary_measure(
    n_loci: int, gamma: float, b: float, *, monitor: Monitor | None = None
) -> StationaryMeasure:
    """The paper's π_A."""
    check_n_loci(n_loci)
    check_conversion(gamma, b)
    measures = []

    def solve(states: Occupancies) -> Floats:
        mass = occupancy.stationary(states, gamma, abs(b), monitor or Monitor())
        measures.append(StationaryMeasure(states, mass))
        return np.array([mass[states.index[0, 1:]].sum(), measures[-1].mean_lineages])

    least = occupancy.usual_excess(n_loci, gamma, b)
    if occupancy.converged(solve, n_loci, relative=ACCURACY, least_order=least) is None:
        raise occupancy.out_of_reach("The stationary measure", "use the strong-conversion limit")
    return measures[-1]


def time_to_ultimate_ancestor(
    sizes: Sequence[int], gamma: float, b: float, *, monitor: Monitor | None = None
) -> float:
    """The mean wait for a sample of `sizes` genes per locus. It is infinite at a bias of 1 or -1."""
    check_sizes(sizes)
    check_conversion(gamma, b)
    if sum(sizes) <= 1:
        return 0.0
    if abs(b) == 1:
        return math.inf
    watch = monitor or Monitor()

    def solve(states: Occupancies) -> Floats:
        band = states.band(gamma, abs(b))
        leaving, time = np.zeros(len(band)), np.ones(len(band))
        band[0], leaving[0], time[0] = 0, 1, 0
        wait = chains.expected_reward(band, leaving, time, watch.stop)
        watch.check()
        return wait[[states.state(sizes)]]

    excess = max(sum(n - 1 for n in sizes if n), occupancy.usual_excess(len(sizes), gamma, b))
    wait = occupancy.converged(solve, len(sizes), relative=ACCURACY, least_order=excess + 1)
    if wait is None:
        raise occupancy.out_of_reach("The time to the ultimate ancestor", "a smaller sample")
    return float(wait[0])

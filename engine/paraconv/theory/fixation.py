"""The probability that AT takes over all loci, without mutation, from given AT frequencies at the loci."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..model import check_parameter
from ..monitor import Monitor
from . import occupancy
from .checks import check_conversion, checked_frequencies
from .dual import ACCURACY
from .occupancy import Occupancies


def fixation_probability(
    at_frequencies: Sequence[float], gamma: float, b: float, *, monitor: Monitor | None = None
) -> float:
    """For any bias, as the generating function of the bias graph's stationary measure."""
    p = checked_frequencies(at_frequencies)
    check_conversion(gamma, b)
    probability = solve_fixation(p, gamma, b, monitor or Monitor())
    if probability is None:
        raise occupancy.out_of_reach("The fixation probability", "use the strong-conversion limit")
    return probability


def solve_fixation(
    p: Floats,
    gamma: float,
    b: float,
    monitor: Monitor,
    accuracy: float = ACCURACY,
    most_work: float = occupancy.MOST_WORK,
) -> float | None:
    def solve(states: Occupancies) -> Floats:
        # The type that the bias acts against wins if all potential ancestors have it.
        wins = _mean_powers(states, p if b >= 0 else 1 - p, monitor)
        return np.array(
            [occupancy.stationary(states, gamma, abs(b), monitor) @ (wins if b >= 0 else 1 - wins)]
        )

    negligible = 1e-250 if b >= 0 else 1e-15
    value = occupancy.converged(
        solve,
        len(p),
        relative=accuracy,
        negligible=negligible,
        least_order=occupancy.usual_excess(len(p), gamma, b),
        most_work=most_work,
    )
    return None if value is None else float(np.clip(value[0], 0, 1))


def _mean_powers(states: Occupancies, p: Floats, monitor: Monitor) -> Floats:
    """For each state, the mean of ∏ p_i^n_i over the ways of laying it on the loci, taken in one by one."""
    steps = [
        (row, states.crowds[occupancy.resized(crowd, (size, 0))[0]], size, loci)
        for crowd, row in states.crowds.items()
        for size, loci in Counter(crowd).items()
    ]
    rows, smaller, sizes, loci = np.array(steps).T
    starts = np.flatnonzero(np.diff(rows, prepend=0))
    singles = np.arange(states.n_loci + 1)
    occupied = np.array([len(crowd) for crowd in states.crowds])[:, None] + singles
    mean = np.zeros(occupied.shape)
    mean[0, 0] = 1
    for taken, frequency in enumerate(p, 1):
        monitor.check()
        total = np.maximum(taken - occupied, 0) * mean
        total[:, 1:] += singles[1:] * frequency * mean[:, :-1]
        total[1:] += np.add.reduceat((loci * frequency**sizes)[:, None] * mean[smaller], starts)
        mean = total / taken
    valid = states.index >= 0
    return np.asarray(np.bincount(states.index[valid], mean[valid]), np.float64)


def fixation_first_order(at_frequencies: Sequence[float], gamma: float, b: float) -> float:
    """To first order in b. It holds while bd(1 + γ) is small, and beyond that may leave [0, 1]."""
    p = checked_frequencies(at_frequencies)
    check_conversion(gamma, b)
    d, mean = len(p), p.mean()
    pairs = (p.sum() ** 2 - p @ p) / 2
    return float(mean - b * ((d - 1) * mean + d * gamma * mean * (1 - mean) - 2 * pairs / d))


def fixation_full_bias(at_frequencies: Sequence[float], gamma: float) -> float:
    """At b = 1, to first order in γ."""
    p = checked_frequencies(at_frequencies)
    check_parameter("gamma", gamma)
    return float((1 - (1 - p.mean()) * len(p) * gamma) * p.prod())


def fixation_weak_conversion(at_frequencies: Sequence[float], b: float) -> float:
    """Walsh's limit γ → 0: each locus fixes on its own, and then the loci are converted one at a time."""
    p = checked_frequencies(at_frequencies)
    check_parameter("b", b)
    if b == 0:
        return float(p.mean())
    if b == 1:
        return float(p.prod())
    # From k AT loci it is (r^k - 1) / (r^d - 1), with r = (1 + b) / (1 - b).
    gain = 2 * b / (1 - b)
    with np.errstate(divide="ignore"):
        return _expm1_ratio(np.log1p(gain * p).sum(), len(p) * np.log1p(gain))


def fixation_strong_conversion(at_frequencies: Sequence[float], gamma: float, b: float) -> float:
    """The limit of large γ and small b, in which the family is one locus under selection for GC."""
    p = checked_frequencies(at_frequencies)
    check_conversion(gamma, b)
    selection = 2 * len(p) * b * gamma
    return _expm1_ratio(selection * p.mean(), selection) if selection else float(p.mean())


def _expm1_ratio(top: float, bottom: float) -> float:
    """(e^top - 1) / (e^bottom - 1), without overflow."""
    if bottom < 0:
        return abs(math.expm1(top) / math.expm1(bottom))  # never -0
    return math.exp(top - bottom) * math.expm1(-top) / math.expm1(-bottom)

"""What the forward simulators share: their limits, their start, and watching them through time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints
from ..errors import ComputationError, InputError
from ..model import Parameters
from ..monitor import Monitor
from ..theory.checks import check_count, check_n_loci, checked_frequencies

MOST_GENES = 100_000_000
MOST_BIRTHS = 2e10  # a few minutes
_MOST_POINTS = 20_000_000


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The AT frequency of each locus through time."""

    times: Floats
    at_frequencies: Floats  # (times, loci)
    population: int
    model: Literal["island", "family", "percolation"]


def starting_counts(
    parameters: Parameters,
    n_loci: int,
    population: int,
    duration: float,
    at_frequencies: Sequence[float] | None,
) -> Ints:
    """Check a forward run, and give its first AT counts."""
    check_n_loci(n_loci)
    check_count("population size", population, 2, MOST_GENES // n_loci)
    if not 0 < duration < math.inf:
        raise InputError(f"The duration is {duration:g}. Give a time above 0.")
    if 2 * parameters.theta > population:
        raise InputError(f"A population of {population} is too small for this θ. Make it at least 2θ.")
    births = duration * birth_rate(parameters, n_loci, population)
    if births > MOST_BIRTHS:
        raise ComputationError(
            f"This run would take {births:.2g} births; the limit is {MOST_BIRTHS:.0g}. They grow as the "
            "square of the population size, so choose a smaller one, or a shorter run."
        )
    p = checked_frequencies(
        [1 - parameters.neutral_gc] * n_loci if at_frequencies is None else at_frequencies
    )
    if len(p) != n_loci:
        raise InputError(f"There are {len(p)} starting frequencies. Give one for each of the {n_loci} loci.")
    return np.rint(p * population).astype(np.int64)


def birth_rate(parameters: Parameters, n_loci: int, population: int) -> float:
    """Of genes in the whole population, offered conversions included."""
    return n_loci * population * (population + parameters.gamma * (1 + abs(parameters.b))) / 2


def observe(
    advance: Callable[[float], Ints], first: Ints, duration: float, points: int, monitor: Monitor
) -> tuple[Floats, Ints]:
    """Even times, and the counts at each."""
    check_count("number of time points", points, 2, _MOST_POINTS // len(first))
    counts = np.tile(first, (points, 1))
    for point in range(1, points):
        counts[point] = advance(duration / (points - 1))
        monitor.update(point / (points - 1))
    return np.linspace(0, duration, points), counts

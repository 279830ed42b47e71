"""Code shared by the forward simulators: their limits, their initial state, and recording them through time."""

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
from ..waits import Wait, scaled_down

MAX_GENES = 100_000_000
MAX_BIRTHS = 2e10  # so many births take a few minutes
SECONDS_PER_BIRTH = 8e-9
_MAX_POINTS = 20_000_000


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The frequency of AT at each locus during a forward simulation.

    Attributes
    ----------
    times : ndarray
        Evenly spaced times from 0, in units in which two genes at one locus coalesce at rate 1.
    at_frequencies : ndarray
        The frequencies, of shape (times, loci).
    population : int
        The population size N.
    model : {"island", "family", "percolation"}
        The process that was simulated.
    """

    times: Floats
    at_frequencies: Floats
    population: int
    model: Literal["island", "family", "percolation"]


def starting_counts(
    parameters: Parameters,
    n_loci: int,
    population: int,
    duration: float,
    at_frequencies: Sequence[float] | None,
) -> Ints:
    """Check the arguments of a forward simulation, and return the initial AT count of each locus."""
    check_n_loci(n_loci)
    check_count("population size", population, 2, MAX_GENES // n_loci)
    if not 0 < duration < math.inf:
        raise InputError(f"The duration is {duration:g}. Give a time above 0.")
    if 2 * parameters.theta > population:
        raise InputError(f"A population of {population} is too small for this θ. Make it at least 2θ.")
    births = duration * birth_rate(parameters, n_loci, population)
    if births > MAX_BIRTHS:
        raise ComputationError(
            f"This run would take {births:.2g} births; the limit is {MAX_BIRTHS:.0g}. They grow as the "
            "square of the population size, so choose a smaller one, or a shorter run."
        )
    p = checked_frequencies(
        [1 - parameters.neutral_gc] * n_loci if at_frequencies is None else at_frequencies
    )
    if len(p) != n_loci:
        raise InputError(f"There are {len(p)} starting frequencies. Give one for each of the {n_loci} loci.")
    return np.rint(p * population).astype(np.int64)


def birth_rate(parameters: Parameters, n_loci: int, population: int) -> float:
    """Return the total rate of births in the population, including attempted conversions."""
    return n_loci * population * (population + parameters.gamma * (1 + abs(parameters.b))) / 2


def run_wait(parameters: Parameters, n_loci: int, population: int, duration: float) -> Wait:
    seconds = SECONDS_PER_BIRTH * duration * birth_rate(parameters, n_loci, population)
    return scaled_down("This simulation", seconds, "duration", float(duration), "with a duration of {}")


def observe(
    advance: Callable[[float], Ints], first: Ints, duration: float, points: int, monitor: Monitor
) -> tuple[Floats, Ints]:
    """Advance a simulation in equal steps, and return the times and the AT counts at each."""
    check_count("number of time points", points, 2, _MAX_POINTS // len(first))
    counts = np.tile(first, (points, 1))
    for point in range(1, points):
        counts[point] = advance(duration / (points - 1))
        monitor.update(point / (points - 1))
    return np.linspace(0, duration, points), counts

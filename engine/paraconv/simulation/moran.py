"""The Moran models at a finite population size N, in the time of their diffusion limit.

In the island model each locus is a deme of N genes. In the multigene-family model each of N individuals
carries all loci, and an offspring takes each locus from either of two parents.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..errors import ComputationError, InputError
from ..kernels import moran
from ..model import Parameters
from ..monitor import Monitor
from ..theory.checks import check_conversion, check_count, check_sizes, checked_frequencies
from .forward import MOST_BIRTHS, MOST_GENES, Trajectory, observe, starting_counts
from .plan import Seed, stream
from .sites import Proportion, proportion

Model = Literal["island", "family"]

_TRIALS_PER_TASK = 50


class _Population:
    def __init__(
        self,
        model: Model,
        rates: tuple[float, float, float, float],
        size: int,
        at: Ints,
        rng: np.random.Generator,
        monitor: Monitor,
    ) -> None:
        self.model, self.rates, self.size, self.rng, self.monitor = model, rates, size, rng, monitor
        self.at = at.copy()
        if model == "family":
            self.genomes = rng.permuted(np.arange(size)[:, None] < at, axis=0).astype(np.uint8, order="C")

    def advance(self, time: float, most_events: int = 2**62) -> Ints:
        """The AT counts after some more time; without mutation, an infinite time runs to fixation."""
        bits, stop = self.rng.bit_generator, self.monitor.stop
        if self.model == "island":
            events = moran.run_islands(self.rates, self.at, self.size, time, most_events, bits, stop)
        else:
            births = self.rng.poisson(time * self.size**2 / 2) if time < math.inf else 2**62
            events = moran.run_family(
                self.rates, self.genomes, births, most_events // len(self.at), bits, stop
            )
            self.at = self.genomes.sum(axis=0, dtype=np.int64)
        self.monitor.check()
        if events < 0:
            raise ComputationError(
                "Fixation takes too long at these values. Choose a smaller population or fewer trials."
            )
        return self.at.copy()


def moran_trajectory(
    parameters: Parameters,
    n_loci: int,
    population: int,
    duration: float,
    *,
    model: Model = "island",
    at_frequencies: Sequence[float] | None = None,
    points: int = 201,
    seed: Seed = 1,
    monitor: Monitor | None = None,
) -> Trajectory:
    """From these frequencies, or else from the neutral one, rounded to whole genes."""
    monitor = monitor or Monitor()
    _check_model(model, parameters.gamma, parameters.b, population)
    at = starting_counts(parameters, n_loci, population, duration, at_frequencies)
    rates = (parameters.theta, parameters.gamma, parameters.b, parameters.neutral_gc)
    state = _Population(model, rates, population, at, np.random.Generator(stream(seed)), monitor)
    times, counts = observe(state.advance, at, duration, points, monitor)
    return Trajectory(times, counts / population, population, model)


def moran_samples(
    parameters: Parameters,
    sizes: Sequence[int],
    population: int,
    n_samples: int,
    *,
    model: Model = "island",
    seed: Seed = 1,
    monitor: Monitor | None = None,
) -> NDArray[np.int16]:
    """AT counts of shape (samples, loci) among `sizes` genes per locus, from one long stationary run.

    Samples are 3/θ apart, which is three times what mutation needs to forget a state, after a start of 12/θ.
    """
    check_sizes(sizes)
    check_count("number of samples", n_samples, 1)
    check_count("population size", population, max(2, *sizes))
    run = moran_trajectory(
        parameters,
        len(sizes),
        population,
        3 * (n_samples + 3) / parameters.theta,
        model=model,
        points=n_samples + 4,
        seed=seed,
        monitor=monitor,
    )
    at = np.rint(run.at_frequencies[4:] * population).astype(np.int64)
    return np.random.Generator(stream(seed, 1)).hypergeometric(at, population - at, sizes).astype(np.int16)


def moran_fixation(
    at_frequencies: Sequence[float],
    gamma: float,
    b: float,
    population: int,
    trials: int,
    *,
    model: Model = "island",
    seed: Seed = 1,
    monitor: Monitor | None = None,
) -> Proportion:
    """The fraction of runs without mutation in which AT takes over all loci."""
    watch, p = monitor or Monitor(), checked_frequencies(at_frequencies)
    check_conversion(gamma, b)
    check_count("population size", population, 2, MOST_GENES // len(p))
    _check_model(model, gamma, b, population)
    check_count("number of trials", trials, 1, 10_000_000)
    at = np.rint(p * population).astype(np.int64)
    if not np.allclose(at, p * population, rtol=0, atol=1e-6):
        raise InputError(
            f"In a population of {population} each frequency must be a multiple of 1/{population}. "
            "Change the frequencies or the population size."
        )
    # Few trials take thirty times as long as the mean.
    most_events = int(min(30 * MOST_BIRTHS / trials, MOST_BIRTHS / 10))

    def run(first: int) -> int:
        rng = np.random.Generator(stream(seed, first))
        fixed = 0
        for _ in range(min(_TRIALS_PER_TASK, trials - first)):
            state = _Population(model, (0, gamma, b, 0.5), population, at, rng, watch)
            fixed += int(state.advance(math.inf, most_events)[0] > 0)
        return fixed

    return proportion(sum(watch.map(run, range(0, trials, _TRIALS_PER_TASK))), trials)


def _check_model(model: Model, gamma: float, b: float, population: int) -> None:
    if model not in get_args(Model):
        raise InputError(f"The model is “{model}”. Give island or family.")
    if model == "family" and gamma * (1 + abs(b)) > population:
        raise InputError(
            f"In a population of {population} a gene would be converted more than once per birth. "
            f"Make it at least {math.ceil(gamma * (1 + abs(b)))}."
        )

"""The Moran models at a finite population size N, in the time of their diffusion limit.

In the island model each locus is a deme of N genes. In the multigene-family model each of N individuals
carries all loci, and an offspring takes each locus from either of two parents.
"""

from __future__ import annotations

import itertools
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
from ..waits import Wait, scaled_down
from .forward import (
    MAX_BIRTHS,
    MAX_GENES,
    SECONDS_PER_BIRTH,
    Trajectory,
    birth_rate,
    observe,
    run_wait,
    starting_counts,
)
from .plan import Seed, stream
from .sites import Proportion, proportion

Model = Literal["island", "family"]

_TRIALS_PER_TASK = 50
_SECONDS_PER_TRIAL = 1e-5  # besides its births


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

    def advance(self, time: float, max_events: int = 2**62) -> Ints:
        """Run for some more time, and return the AT counts. Without mutation, an infinite time runs to fixation."""
        bits, stop = self.rng.bit_generator, self.monitor.stop
        if self.model == "island":
            events = moran.run_islands(self.rates, self.at, self.size, time, max_events, bits, stop)
        else:
            births = self.rng.poisson(time * self.size**2 / 2) if time < math.inf else 2**62
            events = moran.run_family(
                self.rates, self.genomes, births, max_events // len(self.at), bits, stop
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
    """Simulate a Moran model forwards in time, and record the frequency of AT at each locus.

    Parameters
    ----------
    parameters : Parameters
        The parameters of the model.
    n_loci : int
        The number of loci in the family, d, from 2 to 10,000.
    population : int
        The population size N, which is the number of genes at each locus, at least 2.
    duration : float
        The length of the run, above 0, in units in which two genes at one locus coalesce at rate 1.
    model : {"island", "family"}
        In the island model each locus is a deme of N genes. In the family model each of N individuals carries
        all loci.
    at_frequencies : sequence of float, optional
        The initial frequency of AT at each locus, rounded to whole genes. The default is the frequency that
        mutation alone would produce.
    points : int
        The number of evenly spaced times to record, at least 2.
    seed : int or numpy.random.SeedSequence
        The seed of the random numbers. A seed gives the same result on any number of threads.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    Trajectory
        The recorded frequencies.

    Raises
    ------
    InputError
        If an argument is outside its range, or the population is too small for the rates.
    ComputationError
        If the run would take more than 2e10 births.
    """
    monitor = monitor or Monitor()
    _check_model(model, parameters.gamma, parameters.b, population)
    at = starting_counts(parameters, n_loci, population, duration, at_frequencies)
    monitor.expect(lambda: run_wait(parameters, n_loci, population, duration))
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
    """Draw samples from one long run of a Moran model at equilibrium.

    The burn-in lasts 12/θ. Samples are then taken 3/θ apart, so they are nearly independent.

    Parameters
    ----------
    parameters : Parameters
        The parameters of the model.
    sizes : sequence of int
        The number of genes sampled at each locus, from 0 to 30,000. Its length is the number of loci.
    population : int
        The population size N, at least 2 and at least the largest of `sizes`.
    n_samples : int
        The number of samples, at least 1.
    model : {"island", "family"}
        In the island model each locus is a deme of N genes. In the family model each of N individuals carries
        all loci.
    seed : int or numpy.random.SeedSequence
        The seed of the random numbers. A seed gives the same result on any number of threads.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    ndarray of int
        The AT counts, of shape (samples, loci).

    Raises
    ------
    InputError
        If an argument is outside its range, or the population is too small for the rates.
    ComputationError
        If the run would take more than 2e10 births.
    """
    check_sizes(sizes)
    check_count("number of samples", n_samples, 1)
    check_count("population size", population, max(2, *sizes))
    monitor, duration = monitor or Monitor(), 3 * (n_samples + 3) / parameters.theta
    if (births := duration * birth_rate(parameters, len(sizes), population)) <= MAX_BIRTHS:
        seconds = SECONDS_PER_BIRTH * births
        monitor.expect(lambda: scaled_down("This simulation", seconds, "draws", n_samples, "with {} samples"))
    run = moran_trajectory(
        parameters,
        len(sizes),
        population,
        duration,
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
    """Estimate the probability that AT becomes fixed at all loci, by simulating a Moran model without mutation.

    Parameters
    ----------
    at_frequencies : sequence of float
        The initial frequency of AT at each locus. Each must be a multiple of 1/N.
    gamma : float
        The scaled conversion rate γ, above 0.
    b : float
        The conversion bias, from -1 to 1. Positive values favour GC.
    population : int
        The population size N, which is the number of genes at each locus, at least 2.
    trials : int
        The number of runs, from 1 to 10,000,000.
    model : {"island", "family"}
        In the island model each locus is a deme of N genes. In the family model each of N individuals carries
        all loci.
    seed : int or numpy.random.SeedSequence
        The seed of the random numbers. A seed gives the same result on any number of threads.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    Proportion
        The fraction of the runs in which AT was fixed, with its standard error.

    Raises
    ------
    InputError
        If an argument is outside its range.
    ComputationError
        If fixation takes too long.
    """
    monitor, p = monitor or Monitor(), checked_frequencies(at_frequencies)
    check_conversion(gamma, b)
    check_count("population size", population, 2, MAX_GENES // len(p))
    _check_model(model, gamma, b, population)
    check_count("number of trials", trials, 1, 10_000_000)
    at = np.rint(p * population).astype(np.int64)
    if not np.allclose(at, p * population, rtol=0, atol=1e-6):
        raise InputError(
            f"In a population of {population} each frequency must be a multiple of 1/{population}. "
            "Change the frequencies or the population size."
        )
    # Trials seldom take thirty times as long as the mean, so the limit for one is thirty times its share.
    max_events = int(min(30 * MAX_BIRTHS / trials, MAX_BIRTHS / 10))
    monitor.expect(
        lambda: fixation_wait(at_frequencies, gamma, [population], trials, [model], monitor.threads)
    )
    finished = itertools.count(1)

    def run(first: int) -> int:
        rng = np.random.Generator(stream(seed, first))
        fixed = 0
        for _ in range(min(_TRIALS_PER_TASK, trials - first)):
            state = _Population(model, (0, gamma, b, 0.5), population, at, rng, monitor)
            fixed += int(state.advance(math.inf, max_events)[0] > 0)
            monitor.update(next(finished) / trials)
        return fixed

    return proportion(sum(monitor.quiet().map(run, range(0, trials, _TRIALS_PER_TASK))), trials)


def fixation_wait(
    at_frequencies: Sequence[float],
    gamma: float,
    populations: Sequence[float],
    trials: int,
    models: Sequence[Model],
    threads: int,
) -> Wait:
    """Predict these trials of each model at each population size, from the neutral time to fixation."""
    d, p = len(at_frequencies), float(checked_frequencies(at_frequencies).mean())
    entropy = -sum(each * math.log(each) for each in (p, 1 - p) if each > 0)
    # The island model skips the time in which no locus varies, which is most of it when conversion is rare.
    sizes = {"island": d, "family": d + (d - 1) / (2 * gamma) if gamma > 0 else d}
    births = sum(entropy * sizes[model] * d * n * (n + gamma) for model in models for n in populations)
    seconds = trials * (
        SECONDS_PER_BIRTH * births / threads + _SECONDS_PER_TRIAL * len(models) * len(populations)
    )
    return scaled_down("These simulations", seconds, "trials", trials, "with {} trials")


def _check_model(model: Model, gamma: float, b: float, population: int) -> None:
    if model not in get_args(Model):
        raise InputError(f"The model is “{model}”. Give island or family.")
    if model == "family" and gamma * (1 + abs(b)) > population:
        raise InputError(
            f"In a population of {population} a gene would be converted more than once per birth. "
            f"Make it at least {math.ceil(gamma * (1 + abs(b)))}."
        )

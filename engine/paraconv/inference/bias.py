"""The test of b = 0 under the full model, which takes its assumptions as true."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats
from ..likelihood.coordinates import parameters_at
from ..likelihood.smooth import SmoothLikelihood, anchored
from ..monitor import Monitor
from ..settings import USUAL_REPLICATES, Settings
from .cautious import score_excess
from .godambe import inflation
from .goodness import complete_spectrum
from .intervals import Intervals, chi_square_p_value
from .optimiser import Maximum, maximise, optimise
from .profile import best_with
from .replicates import batches, draw_from_spectrum, simulate_like
from .results import BiasTest
from .space import Space

# Large batches keep threads in kernels and away from the GIL; this many batches still fill the cores.
BATCHES, SMALLEST_BATCH, LARGEST_BATCH = 8, 250, 2000


def bias_test(intervals: Intervals, settings: Settings, monitor: Monitor) -> BiasTest:
    search = intervals.search
    null = best_with(search, search.space.holding("effective_bias", 0.0), intervals.threshold)
    statistic = 2 * max(search.best.log_likelihood - null.log_likelihood, 0)
    converged = search.best.converged and null.converged
    # Whoever asks for cautious intervals needs a test that is as cautious.
    cautious = settings.intervals == "cautious" and not settings.bootstrap
    if cautious and not search.likelihood.patterns.one_per_locus:
        return _score_test(intervals, null, settings.seed, monitor)
    linked = settings.linked_bootstrap or cautious
    if replicates := settings.bootstrap or (USUAL_REPLICATES if linked else 0):
        observed, simulated = null_statistics(
            search.likelihood, intervals.reference[0], null, replicates, linked, settings.seed, monitor
        )
        # A replicate that could not be fitted counts against the bias.
        p_value = float(1 + (~(simulated < observed - 1e-3)).sum()) / (replicates + 1)
        calibration = _simulated_calibration(replicates, linked)
    else:
        factor, calibration = 1.0, "the chi-square distribution, for independent sites"
        if settings.intervals == "godambe":
            factor = inflation(
                search, *intervals.reference, intervals.sites, "effective_bias", settings.block_length
            )
            calibration = (
                f"the chi-square distribution, with Godambe's correction of {factor:.2f} for nearby sites"
            )
        p_value = chi_square_p_value(statistic / factor)
    return BiasTest(statistic=statistic, p_value=p_value, calibration=calibration, converged=converged)


def _simulated_calibration(replicates: int, linked: bool) -> str:
    sites = "all sites on one genealogy" if linked else "independent sites"
    return f"{replicates:,} data sets simulated without bias, with {sites}"


def _score_test(intervals: Intervals, null: Maximum, seed: int, monitor: Monitor) -> BiasTest:
    """Apply the test of the cautious intervals to b = 0. Refitting each simulated sample would take minutes."""
    search, n = intervals.search, USUAL_REPLICATES
    excess = score_excess(search.likelihood, search.space, "effective_bias", null.point, n, seed, monitor)
    as_extreme = min(int((side * excess <= 1e-12).sum()) for side in (-1, 1))
    return BiasTest(
        statistic=float(excess.mean() ** 2 / max(excess.var(), 1e-300)),
        p_value=min(2 * (as_extreme + 1) / (n + 1), 1.0),
        calibration=_simulated_calibration(n, linked=True),
        converged=null.converged,
        kind="score",
    )


def p_value_with_free_neutral_gc(intervals: Intervals) -> float | None:
    """Whether the evidence for bias survives when mutation alone may explain the GC content."""
    search = intervals.search
    if search.likelihood.method != "exact" or search.likelihood.patterns.n_genes <= 2:
        return None
    space = search.space.releasing("neutral_gc")
    null = best_with(search, space.holding("effective_bias", 0.0), intervals.threshold)
    free = best_with(search, space, intervals.threshold)
    if not (null.converged and free.converged):
        return None
    return chi_square_p_value(2 * max(free.log_likelihood - null.log_likelihood, 0))


def null_statistics(
    likelihood: SmoothLikelihood,
    space: Space,
    start: Maximum,
    replicates: int,
    linked: bool,
    seed: int,
    monitor: Monitor,
) -> tuple[float, Floats]:
    """Return the statistic of the real data, and those of data sets simulated from their best fit without bias."""
    null_space = space.holding("effective_bias", 0.0)
    (null,) = maximise(likelihood, null_space, start.point[None], [start.anchor])
    (free,) = maximise(likelihood, space, null.point[None], [null.anchor])
    parameters = parameters_at(null.point, space.n_loci)
    known = None if linked else complete_spectrum(likelihood, null.point)

    def batch(task: tuple[int, int]) -> Floats:
        number, size = task
        stream = np.random.SeedSequence(seed, spawn_key=(0, number))
        if known:
            data = draw_from_spectrum(likelihood.patterns, known[0], size, stream)
        else:
            data = simulate_like(
                likelihood.patterns, parameters, size, stream, monitor.quiet(1), linked=linked
            )
        wider = likelihood.over(data.patterns)
        anchors = np.repeat(anchored(wider, null.point, data.simulated.mean(axis=0))[0], size)
        low = optimise(wider, null_space, np.tile(null.point, (size, 1)), data.simulated, anchors, gain=1e-3)
        high = optimise(wider, space, low.points, data.simulated, anchors, gain=1e-3)
        fitted = low.finished & high.finished
        rise: Floats = np.subtract(
            high.log_likelihood, low.log_likelihood, where=fitted, out=np.full(size, np.nan)
        )
        return 2 * rise

    size = min(max(math.ceil(replicates / BATCHES), SMALLEST_BATCH), LARGEST_BATCH)
    simulated = monitor.map(batch, list(enumerate(batches(likelihood.patterns, replicates, size))))
    return 2 * (free.log_likelihood - null.log_likelihood), np.concatenate(simulated)

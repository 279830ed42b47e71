"""Cautious intervals, which hold even if all sites share one genealogy.

A value is inside if the data's efficient score there is not extreme among data sets simulated at that
value with all sites on one graph. Calibrating at the maximum alone would fail when the one genealogy
happened to be short.
"""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from ..arrays import Floats
from ..errors import ComputationError
from ..likelihood.coordinates import parameters_at
from ..likelihood.corrected import guide_likelihood
from ..likelihood.smooth import SmoothLikelihood, anchored, no_anchors
from ..monitor import Monitor
from ..settings import Settings
from .optimiser import Maximum, covariance, maximise
from .profile import End, find_crossing
from .replicates import batches, simulate_like
from .search import Search
from .space import Held, Space, gradient

IN_EACH_TAIL = 10  # simulated data sets expected beyond each end
MAX_VARIABLE_SITES = 10_000  # in one batch of data sets with several individuals, to limit the memory
TOLERANCE = 0.08  # in standard normal deviates


def cautious_end(
    search: Search, space: Space, name: Held, side: int, plain: End, settings: Settings, monitor: Monitor
) -> End:
    """Move the end of a profile interval outwards until the simulated test rejects it."""
    assert plain.maximum and plain.value is not None
    likelihood, n = search.likelihood, round(2 * IN_EACH_TAIL / settings.significance_level) - 1

    def deviate(maximum: Maximum) -> float:
        # The same seed at every value keeps the search smooth.
        excess = side * score_excess(likelihood, space, name, maximum.point, n, settings.seed, monitor)
        as_extreme = int((excess <= 1e-12).sum())
        return -NormalDist().inv_cdf((as_extreme + 0.5) / (n + 1))

    target = NormalDist().inv_cdf((1 + settings.confidence) / 2)
    held = space.holding(name, plain.value)
    (origin,) = maximise(likelihood, held, plain.maximum.point[None], [plain.maximum.anchor])
    try:
        return find_crossing(search, space, name, side, origin, deviate, target, TOLERANCE)
    except ComputationError:
        return End("failed")


def score_excess(
    likelihood: SmoothLikelihood, space: Space, name: Held, point: Floats, n: int, seed: int, monitor: Monitor
) -> Floats:
    """Return by how much the efficient score of each of n simulated data sets exceeds that of the real one."""
    patterns, d = likelihood.patterns, space.n_loci
    largest = n if patterns.one_per_locus else max(MAX_VARIABLE_SITES // (patterns.n_variable_sites + 1), 1)
    direction, excess = None, []
    for batch, size in enumerate(batches(patterns, n, largest)):
        stream = np.random.SeedSequence(seed, spawn_key=(1, batch))
        data = simulate_like(patterns, parameters_at(point, d), size, stream, monitor, linked=True)
        mean = data.simulated.mean(axis=0)
        if patterns.one_per_locus:
            wider = likelihood.over(data.patterns)
            anchors = anchored(wider, point, mean + data.observed)[0]
        else:
            # These data sets have thousands of patterns. The test is simulated, so an approximate score keeps its
            # level, and costs only some power.
            wider, anchors = guide_likelihood(data.patterns, space.varying, monitor), no_anchors(1)
        (slopes,) = wider.evaluate(point[None], anchors)[1]
        if direction is None:
            inverse = covariance(space, point, np.zeros(4), slopes.T @ (slopes * mean[:, None]))
            direction = inverse @ gradient(name, point, d)
        excess.append((data.simulated - data.observed) @ (slopes @ direction))
    return np.concatenate(excess)

"""The optimiser: Fisher scoring in a trust region, on a whole batch of problems at once.

A batch spreads Python's overhead over many fits, so bootstraps and surfaces spend their time in kernels.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..kernels.trust_region import TrustRegionBatch
from ..likelihood.smooth import Anchors, SmoothLikelihood, no_anchors
from .space import Space

MAX_STEPS, MAX_ROUNDS = 150, 12
GAIN = 1e-4  # the optimiser stops when it expects less than this from another step
MAX_REMAINING_GAIN = 0.05  # a point with more than this left to gain along one axis is no maximum
CURVATURE_STEP = 1e-3


@dataclass(frozen=True, eq=False)
class Maxima:
    """Where the optimiser stopped on each of a batch of problems."""

    points: Floats
    log_likelihood: Floats
    log_p: Floats
    score: Floats
    information: Floats
    finished: Bools


@dataclass(frozen=True, eq=False)
class Maximum:
    """One maximum, with the accuracy of its log-likelihood checked."""

    point: Floats
    log_likelihood: float
    error: float
    converged: bool
    anchor: Any
    score: Floats
    information: Floats


def maximise(
    likelihood: SmoothLikelihood,
    space: Space,
    starts: Floats,
    anchors: list[Any],
    gain: float = GAIN,
    rounds: int = MAX_ROUNDS,
) -> list[Maximum]:
    """Maximise from each start, and repeat with a better anchor until the likelihood is accurate there."""
    rows, points = np.arange(len(starts)), starts
    current = np.empty(len(starts), object)
    current[:] = anchors
    maxima: dict[int, Maximum] = {}
    for _ in range(rounds):
        weights = np.tile(likelihood.weights, (len(rows), 1))
        top = optimise(likelihood, space.select(rows), points, weights, current, gain)
        review = likelihood.review(top.points, weights, current, top.log_p)
        converged = review.converged & review.settled & top.finished
        for i, row in enumerate(rows.tolist()):
            maxima[row] = Maximum(
                top.points[i],
                float(review.log_likelihood[i]),
                float(review.error[i]),
                bool(converged[i]),
                review.anchors[i],
                top.score[i],
                top.information[i],
            )
        again = ~review.settled
        rows, points, current = rows[again], top.points[again], review.anchors[again]
        if not len(rows):
            break
    return [maxima[row] for row in range(len(starts))]


def optimise(
    likelihood: SmoothLikelihood,
    space: Space,
    starts: Floats,
    weights: Floats,
    anchors: Anchors,
    gain: float = GAIN,
) -> Maxima:
    """Run the optimiser once from each start, with fixed anchors. Each start has its own row of weights."""
    top, going = TrustRegionBatch(space.regions(len(starts)), starts, weights, gain), len(starts)
    for _ in range(MAX_STEPS):
        going = top.advance(*likelihood.evaluate(top.trials[:going], anchors[top.rows[:going]]))
        if not going:
            break
    finished = np.isfinite(top.log_likelihood)
    finished[top.rows[:going]] = False
    # The kernel also stops when its steps keep failing, wherever that is. So the score is checked here.
    finished &= space.remaining_gain(top.points, top.score, top.information) <= max(
        MAX_REMAINING_GAIN, 10 * gain
    )
    return Maxima(top.points, top.log_likelihood, top.log_p, top.score, top.information, finished)


def covariance(space: Space, point: Floats, score: Floats, information: Floats) -> Floats:
    """The inverse of the information within the space: huge, not infinite, where the likelihood is flat."""
    directions = space.directions(point, score)
    reduced = directions.T @ information @ directions
    reduced += np.diag(1e-11 * np.abs(reduced.diagonal()) + 1e-14)
    inverse: Floats = directions @ np.linalg.solve(reduced, directions.T)
    return inverse


def observed_information(likelihood: SmoothLikelihood, space: Space, maximum: Maximum) -> Floats:
    """Return the curvature of the log-likelihood, from differences of the score.

    The optimiser's information is the sum of the sites' squared scores, which equals the curvature only if the model
    fits. It is returned instead where the curvature is not that of a maximum.
    """
    axes = space.varying
    # Steps towards 0 never leave the range of b.
    steps = -np.copysign(CURVATURE_STEP, maximum.point[axes])
    points = maximum.point + np.vstack([np.zeros(4), np.eye(4)[axes] * steps[:, None]])
    anchors = no_anchors(len(points))
    anchors[:] = [maximum.anchor] * len(points)
    scores = likelihood.weights @ likelihood.evaluate(points, anchors)[1]
    curvature = np.zeros((4, 4))
    curvature[np.ix_(axes, axes)] = (scores[0] - scores[1:])[:, axes] / steps[:, None]
    curvature = (curvature + curvature.T) / 2
    directions = space.directions(maximum.point, maximum.score)
    directions = directions[:, directions.any(axis=0)]
    peaked = (np.linalg.eigvalsh(directions.T @ curvature @ directions) > 0).all()
    return curvature if peaked else maximum.information

"""The optimiser: Fisher scoring in a trust region, on a whole batch of problems at once.

A batch spreads Python's overhead over many fits, so bootstraps and surfaces spend their time in kernels.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..kernels import newton
from ..likelihood.coordinates import BIAS
from ..likelihood.smooth import Anchors, SmoothLikelihood, weighted_sum
from .space import Space

MAX_STEPS, MAX_ROUNDS = 150, 12
LONGEST_STEP = np.array([[2.0, 0.0, 3.0, 1.5]])  # in each coordinate; that of the bias depends on the point
GAIN = 1e-4  # a climb ends when it expects less than this from another step


@dataclass(frozen=True, eq=False)
class Summits:
    """Where a batch of climbs ended."""

    points: Floats
    height: Floats
    log_p: Floats
    score: Floats
    information: Floats
    finished: Bools


@dataclass(frozen=True, eq=False)
class Peak:
    """One reviewed maximum."""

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
) -> list[Peak]:
    """Climb from each start on the likelihood's own data, again and again until its review is satisfied."""
    rows, points = np.arange(len(starts)), starts
    current = np.empty(len(starts), object)
    current[:] = anchors
    peaks: dict[int, Peak] = {}
    for _ in range(rounds):
        weights = np.tile(likelihood.patterns.counts.astype(float), (len(rows), 1))
        top = climb(likelihood, space.select(rows), points, weights, current, gain)
        review = likelihood.review(top.points, weights, current, top.log_p)
        converged = review.converged & review.settled & top.finished
        for i, row in enumerate(rows.tolist()):
            peaks[row] = Peak(
                top.points[i],
                float(review.log_likelihood[i]),
                float(review.error[i]),
                bool(converged[i]),
                review.anchors[i],
                top.score[i],
                top.information[i],
            )
        rows, points, current = (
            rows[~review.settled],
            top.points[~review.settled],
            review.anchors[~review.settled],
        )
        if not len(rows):
            break
    return [peaks[row] for row in range(len(starts))]


def climb(
    likelihood: SmoothLikelihood,
    space: Space,
    starts: Floats,
    weights: Floats,
    anchors: Anchors,
    gain: float = GAIN,
) -> Summits:
    """Climb the smooth likelihood from each start, each with its own row of weights."""
    points = space.project(starts)
    height, log_p, score, information = _survey(likelihood, points, weights, anchors)
    curvature, radius = information.copy(), np.ones(len(points))
    rows = np.flatnonzero(np.isfinite(height) & bool(space.free))
    for _ in range(MAX_STEPS):
        if not len(rows):
            break
        here, local = points[rows], space.select(rows)
        directions = local.directions(here, score[rows])
        scale = np.repeat(LONGEST_STEP, len(rows), axis=0)
        scale[:, BIAS] = 1 / space.n_loci + np.abs(here[:, BIAS])
        low, high = local.bounds(here)
        reach = radius[rows, None] * scale * directions.diagonal(axis1=1, axis2=2)
        low, high = (
            np.minimum(np.maximum(low - here, -reach), 0),
            np.maximum(np.minimum(high - here, reach), 0),
        )
        step, expected = newton.bounded_steps(score[rows], curvature[rows], directions, low, high)
        trial = here + step
        if BIAS in space.free:
            # Pressed against b = ±1, the bias follows that bound as γ moves.
            trial[:, BIAS] *= np.where(directions[:, BIAS, BIAS] == 0, 1e3, 1)
        trial, length = local.project(trial), np.abs(step / scale).max(axis=1)
        going = (expected > gain) & (length > 1e-7)
        rows, trial, length = rows[going], trial[going], length[going]
        if not len(rows):
            break
        new_height, new_log_p, new_score, new_information = _survey(
            likelihood, trial, weights[rows], anchors[rows]
        )
        better = new_height > height[rows]
        # The sites' squared scores only approximate the curvature, so the last step corrects them.
        corrected = np.where(better[:, None, None], new_information, information[rows])
        moved = (trial - points[rows]) * np.isfinite(new_height)[:, None]
        newton.secant_update(corrected, moved, score[rows] - new_score)
        curvature[rows] = corrected
        radius[rows] = np.where(better, np.minimum(2 * radius[rows], 1), length / 3)
        taken = rows[better]
        points[taken], height[taken], log_p[taken] = trial[better], new_height[better], new_log_p[better]
        score[taken], information[taken] = new_score[better], new_information[better]
    finished = np.isfinite(height)
    finished[rows] = False
    return Summits(points, height, log_p, score, information, finished)


def covariance(space: Space, point: Floats, score: Floats, information: Floats) -> Floats:
    """The inverse of the information within the space: huge, not infinite, where the likelihood is flat."""
    directions = space.directions(point[None], score[None])[0]
    reduced = directions.T @ information @ directions
    reduced += np.diag(1e-11 * np.abs(reduced.diagonal()) + 1e-14)
    inverse: Floats = directions @ np.linalg.solve(reduced, directions.T)
    return inverse


def _survey(
    likelihood: SmoothLikelihood, points: Floats, weights: Floats, anchors: Anchors
) -> tuple[Floats, Floats, Floats, Floats]:
    log_p, slopes = likelihood.evaluate(points, anchors)
    height = weighted_sum(weights, log_p)
    height[np.isnan(height)] = -np.inf
    weighted = slopes * weights[:, :, None]
    return height, log_p, weighted.sum(axis=1), weighted.mT @ slopes

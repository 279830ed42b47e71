"""The optimiser: Fisher scoring in a trust region, on a whole batch of problems at once.

A batch spreads Python's overhead over many fits, so bootstraps and surfaces spend their time in kernels.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..likelihood.coordinates import BIAS
from ..likelihood.smooth import Anchors, SmoothLikelihood, weighted_sum
from .space import Space

MAX_STEPS, MAX_ROUNDS = 150, 12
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
    likelihood: SmoothLikelihood, space: Space, starts: Floats, anchors: list[Any], gain: float = GAIN
) -> list[Peak]:
    """Climb from each start on the likelihood's own data, again and again until its review is satisfied."""
    rows, points = np.arange(len(starts)), starts
    current = np.empty(len(starts), object)
    current[:] = anchors
    peaks: dict[int, Peak] = {}
    for _ in range(MAX_ROUNDS):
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
        scale = np.tile([2.0, 0, 3.0, 1.5], (len(rows), 1))
        scale[:, BIAS] = 1 / space.n_loci + np.abs(here[:, BIAS])
        low, high = local.bounds(here)
        reach = radius[rows, None] * scale * directions.diagonal(axis1=1, axis2=2)
        step, expected = _bounded_newton(
            (score[rows, None] @ directions)[:, 0],
            directions.mT @ curvature[rows] @ directions + np.eye(4) * (1e-12 / scale**2)[:, None],
            np.minimum(np.maximum(low - here, -reach), 0),
            np.maximum(np.minimum(high - here, reach), 0),
        )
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
        base = np.where(better[:, None, None], new_information, information[rows])
        corrected = _secant(base, trial - points[rows], score[rows] - new_score)
        curvature[rows] = np.where(np.isfinite(new_height)[:, None, None], corrected, base)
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
    inverse: Floats = directions @ np.linalg.solve(
        _damped(directions.T @ information @ directions), directions.T
    )
    return inverse


def _survey(
    likelihood: SmoothLikelihood, points: Floats, weights: Floats, anchors: Anchors
) -> tuple[Floats, Floats, Floats, Floats]:
    log_p, slopes = likelihood.evaluate(points, anchors)
    height = weighted_sum(weights, log_p)
    height[np.isnan(height)] = -np.inf
    weighted = slopes * weights[:, :, None]
    return height, log_p, weighted.sum(axis=1), weighted.mT @ slopes


def _secant(curvature: Floats, step: Floats, fall: Floats) -> Floats:
    """One damped BFGS update: the sites' squared scores only approximate the curvature."""
    predicted = (curvature @ step[:, :, None])[:, :, 0]
    expected, found = (predicted * step).sum(axis=1) + 1e-300, (fall * step).sum(axis=1)
    mix = 0.8 * expected / np.maximum(expected - found, 0.8 * expected)
    fall = predicted + mix[:, None] * (fall - predicted)
    found = np.maximum(found, 0.2 * expected)
    updated: Floats = (
        curvature
        + fall[:, :, None] * (fall / found[:, None])[:, None]
        - predicted[:, :, None] * (predicted / expected[:, None])[:, None]
    )
    return np.where((expected > 1e-14)[:, None, None], updated, curvature)


def _bounded_newton(slope: Floats, curvature: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The Newton step within a box and its expected gain. It walks to each wall in turn and then along it."""
    curvature = _damped(curvature)
    step, rows = np.zeros_like(slope), np.arange(len(slope))
    moving = np.where(slope > 0, high > 0, low < 0) | ((low < 0) & (high > 0))
    for _ in range(4):
        reduced = np.where(moving[:, :, None] & moving[:, None], curvature, np.eye(4))
        rest = (slope - (curvature @ step[:, :, None])[:, :, 0]) * moving
        move = np.linalg.solve(reduced, rest[:, :, None])[:, :, 0]
        room = np.divide(
            np.where(move > 0, high, low) - step, move, out=np.ones_like(move), where=np.abs(move) > 1e-200
        )
        wall = room.argmin(axis=1)
        fraction = np.minimum(room[rows, wall], 1)
        step += fraction[:, None] * move
        if (fraction == 1).all():
            break
        moving[rows, wall] &= fraction == 1
    return step, ((slope - (curvature @ step[:, :, None])[:, :, 0] / 2) * step).sum(axis=1)


def _damped(curvature: Floats) -> Floats:
    damped: Floats = curvature + np.eye(4) * (1e-11 * np.abs(curvature) + 1e-14)
    return damped

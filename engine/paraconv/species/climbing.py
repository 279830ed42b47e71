"""Maximising the likelihood within bounds, by quasi-Newton steps.

A climb hands on the curvature that it has learnt, so the many refits of a profile take a few steps each.
scipy's bounded optimisers would have to learn it anew every time.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .likelihood import TreeLikelihood

GAIN = 2e-5  # in log-likelihood: a climb ends when no more is expected
_ROUGH_GAIN = 1e-3
_MOST_STEPS, _MOST_HALVINGS, _MOST_RESTARTS = 300, 20, 6
_LONGEST_STEP, _DIFFERENCE, _FLATTEST = 1.5, 1e-5, 1e-3


class Summit(NamedTuple):
    point: Floats
    log_likelihood: float
    gradient: Floats
    curvature: Floats  # close to minus the Hessian, and positive definite
    converged: bool


def derivatives(likelihood: TreeLikelihood, point: Floats) -> tuple[Floats, Floats]:
    """The curvature made positive definite, and each pattern's score (patterns, coordinates)."""
    centre = likelihood(point)
    hessian, scores = np.empty((len(point), len(point))), np.empty((len(likelihood.counts), len(point)))
    for i in range(len(point)):
        moved = point.copy()
        step = _DIFFERENCE if point[i] + _DIFFERENCE < likelihood.high[i] else -_DIFFERENCE
        moved[i] += step
        there = likelihood(moved)
        hessian[i] = (there.gradient - centre.gradient) / step
        scores[:, i] = (there.of_patterns - centre.of_patterns) / step
    # What rests on a bound must not bend the curvature of the rest.
    pinned = _pinned(likelihood, point, centre.gradient)
    hessian = np.where((pinned[:, None] | pinned) & ~np.eye(len(point), dtype=bool), 0, hessian)
    sizes, axes = np.linalg.eigh(-(hessian + hessian.T) / 2)
    return (axes * np.maximum(np.abs(sizes), _FLATTEST)) @ axes.T, scores


def maximise(likelihood: TreeLikelihood, start: Floats, held: Mapping[int, float]) -> Summit:
    """From afar. It ends only when a climb with the true curvature gains nothing."""
    point = start.copy()
    point[list(held)] = list(held.values())
    height = -np.inf
    for _ in range(_MOST_RESTARTS):
        summit = _climb(likelihood, point, derivatives(likelihood, point)[0], held)
        if summit.log_likelihood < height + 50 * GAIN:
            return summit
        point, height = summit.point, summit.log_likelihood
    return summit._replace(converged=False)


def explore(
    likelihood: TreeLikelihood, known: Summit, starts: Iterable[Floats], held: Mapping[int, float]
) -> Summit:
    """The known summit, or a higher one that is reached from one of these starts."""
    for start in starts:
        point = start.copy()
        point[list(held)] = list(held.values())
        scout = _climb(likelihood, point, known.curvature, held, _ROUGH_GAIN)
        if scout.log_likelihood > known.log_likelihood + _ROUGH_GAIN:
            known = maximise(likelihood, scout.point, held)
    return known


def refit(likelihood: TreeLikelihood, near: Summit, held: Mapping[int, float]) -> Summit:
    """The summit with these coordinates held, from one close by."""
    point, moved = near.point.copy(), list(held)
    point[moved] = list(held.values())
    free = _free(likelihood, held) & (point > likelihood.low) & (point < likelihood.high)
    pull = near.curvature[free] @ (point - near.point)
    shift = np.linalg.solve(near.curvature[free][:, free], pull)
    point[free] -= shift / max(np.abs(shift).max(initial=0), 1)
    summit = _climb(likelihood, np.clip(point, likelihood.low, likelihood.high), near.curvature, held)
    return summit if summit.converged else maximise(likelihood, summit.point, held)


def _free(likelihood: TreeLikelihood, held: Mapping[int, float]) -> Bools:
    free = np.ones(len(likelihood.low), bool)
    free[[*held, *likelihood.unused]] = False
    return free


def _pinned(likelihood: TreeLikelihood, point: Floats, direction: Floats) -> Bools:
    return np.where(direction < 0, point <= likelihood.low, point >= likelihood.high)


def _direction(
    likelihood: TreeLikelihood, point: Floats, gradient: Floats, curvature: Floats, free: Bools
) -> Floats:
    free = free & ~_pinned(likelihood, point, gradient)
    while True:
        direction = np.zeros(len(point))
        direction[free] = np.linalg.solve(curvature[free][:, free], gradient[free])
        blocked = free & _pinned(likelihood, point, direction)
        if not blocked.any():
            return direction
        free &= ~blocked


def _climb(
    likelihood: TreeLikelihood,
    point: Floats,
    curvature: Floats,
    held: Mapping[int, float],
    gain: float = GAIN,
) -> Summit:
    free, ridge = _free(likelihood, held), np.eye(len(point))
    height, gradient, _ = likelihood(point)
    for _ in range(_MOST_STEPS):
        direction = _direction(likelihood, point, gradient, curvature + 1e-8 * ridge, free)
        if gradient @ direction < 2 * gain:
            return Summit(point, height, gradient, curvature + 1e-8 * ridge, True)
        # Damping shortens the step along flat directions, and spares the well-determined ones.
        damping = _FLATTEST
        while np.abs(direction).max() > _LONGEST_STEP:
            damping *= 8
            direction = _direction(likelihood, point, gradient, curvature + damping * ridge, free)
        for _ in range(_MOST_HALVINGS):
            trial = np.clip(point + direction, likelihood.low, likelihood.high)
            step, there = trial - point, likelihood(trial)
            if there.log_likelihood > height + 1e-4 * max(float(gradient @ step), 0):
                break
            direction *= 0.4
        else:
            break
        curvature = _updated(curvature, step, gradient - there.gradient)
        point, height, gradient = trial, there.log_likelihood, there.gradient
    return Summit(point, height, gradient, curvature + 1e-8 * ridge, False)


def _updated(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update, with Powell's damping, which keeps it positive definite."""
    expected = curvature @ step
    bend, seen = step @ expected, step @ change
    if bend <= 0:
        return curvature
    if seen < 0.2 * bend:
        share = 0.8 * bend / (bend - seen)
        change, seen = share * change + (1 - share) * expected, 0.2 * bend
    updated: Floats = curvature + change[:, None] * (change / seen) - expected[:, None] * (expected / bend)
    return updated

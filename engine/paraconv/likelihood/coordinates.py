"""Coordinates that straighten the likelihood's ridge: log R, B, log γ and logit π, in the last axis."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..model import Parameters, Quantity

RATIO, BIAS, GAMMA, GC = range(4)


def point_of(parameters: Parameters, n_loci: int) -> Floats:
    gc = parameters.neutral_gc
    ratio, bias = parameters.mutation_conversion_ratio(n_loci), parameters.effective_bias(n_loci)
    return np.array([np.log(ratio), bias, np.log(parameters.gamma), np.log(gc / (1 - gc))])


def quantities(points: Floats, n_loci: int) -> dict[Quantity, Floats]:
    ratio, gamma = np.exp(points[..., RATIO]), np.exp(points[..., GAMMA])
    gain = amplification(points, n_loci)
    return {
        "theta": ratio * gamma / gain,
        "gamma": gamma,
        "b": np.clip(points[..., BIAS] / gain, -1, 1),
        "neutral_gc": 1 / (1 + np.exp(-points[..., GC])),
        "effective_bias": points[..., BIAS],
        "mutation_conversion_ratio": ratio,
    }


def parameters_at(point: Floats, n_loci: int) -> Parameters:
    values = quantities(point, n_loci)
    return Parameters(*(float(values[name]) for name in ("theta", "gamma", "b", "neutral_gc")))


def amplification(points: Floats, n_loci: int) -> Floats:
    """1 + γ′, which turns b into the effective bias."""
    gain: Floats = 1 + np.exp(points[..., GAMMA]) * n_loci / (n_loci - 1)
    return gain


def rates(points: Floats, n_loci: int) -> tuple[Floats, Floats]:
    """(θ_AT, θ_GC, g(1 - b), g(1 + b)) at each point, and their derivatives by the coordinates."""
    values, gain = quantities(points, n_loci), amplification(points, n_loci)
    theta, b, gc, g = values["theta"], values["b"], values["neutral_gc"], values["gamma"] / (2 * n_loci - 2)
    rate = np.column_stack([theta * (1 - gc), theta * gc, g * (1 - b), g * (1 + b)])
    slope = np.zeros((len(points), 4, 4))
    slope[:, :2, RATIO] = rate[:, :2]
    slope[:, :2, GAMMA] = rate[:, :2] / gain[:, None]
    slope[:, :2, GC] = np.outer(rate[:, 0] * gc, [-1, 1])
    slope[:, 2:, BIAS] = np.outer(g / gain, [-1, 1])
    slope[:, 2:, GAMMA] = g[:, None] + np.outer(g * b / gain, [-1, 1])
    return rate, slope

"""Coordinates that straighten the likelihood's ridge: log R, B, log γ and logit π, in the last axis."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..model import PARAMETERS, Parameters, Quantity, bias_amplification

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
    return Parameters(**{name: float(values[name]) for name in PARAMETERS})


def amplification(points: Floats, n_loci: int) -> Floats:
    return bias_amplification(np.exp(points[..., GAMMA]), n_loci)

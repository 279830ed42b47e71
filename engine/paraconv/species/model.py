"""The rates between the states of a site, and the coordinates in which the parameters are sought.

In a state, bit i is set if locus i is GC.
"""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.special import gammainc, gammaincinv

from ..arrays import Floats
from ..errors import InputError

KAPPA, BIAS, NEUTRAL_GC, ROOT_GC, SHAPE, LENGTHS = range(6)  # the branch lengths come last
N_CLASSES = 4
SHORTEST, LONGEST, MOST_KAPPA = 1e-6, 50.0, 200.0
_LEAST, _MOST = (0.0, -1.0, 0.002, 0.002, 0.05), (MOST_KAPPA, 1.0, 0.998, 0.998, 100.0)
# Added before the logarithm is taken, so that the search can reach zero.
_KAPPA_OFFSET, _LENGTH_OFFSET = 0.1, 0.02
_SHAPE_STEP = 1e-4


@dataclass(frozen=True)
class SpeciesParameters:
    kappa: float = 1.0
    effective_bias: float = 0.0
    neutral_gc: float = 0.4
    root_gc: float = 0.5
    rate_shape: float = 1.0  # infinite for one rate at all sites

    def __post_init__(self) -> None:
        for name, value, valid, cure in (
            ("conversion ratio κ", self.kappa, 0 <= self.kappa <= MOST_KAPPA, f"from 0 to {MOST_KAPPA:g}"),
            ("effective bias B", self.effective_bias, abs(self.effective_bias) <= 1, "from -1 to 1"),
            ("neutral GC content", self.neutral_gc, 0 < self.neutral_gc < 1, "between 0 and 1"),
            ("root's GC content", self.root_gc, 0 < self.root_gc < 1, "between 0 and 1"),
            ("shape of the rates", self.rate_shape, self.rate_shape >= _LEAST[SHAPE], "from 0.05 up"),
        ):
            if not valid:
                raise InputError(f"The {name} is {value:g}. Give a number {cure}.")

    def values(self, lengths: Floats) -> Floats:
        return np.concatenate([astuple(self), lengths])


def to_point(values: Floats) -> Floats:
    kappa, bias, gc, root_gc, shape = values[:LENGTHS]
    head = [
        math.log(kappa + _KAPPA_OFFSET),
        bias,
        *(math.log(p / (1 - p)) for p in (gc, root_gc)),
        math.log(shape),
    ]
    return np.concatenate([head, np.log(values[LENGTHS:] + _LENGTH_OFFSET)])


def to_values(point: Floats) -> tuple[Floats, Floats]:
    """The parameters, and the derivative of each by its coordinate."""
    values = np.exp(point)
    slopes = values.copy()
    values[KAPPA] = values[KAPPA] - _KAPPA_OFFSET if values[KAPPA] > _KAPPA_OFFSET + 1e-15 else 0
    values[BIAS], slopes[BIAS] = point[BIAS], 1
    for i in (NEUTRAL_GC, ROOT_GC):
        values[i] = share = values[i] / (1 + values[i])
        slopes[i] = share * (1 - share)
    values[LENGTHS:] -= _LENGTH_OFFSET
    return values, slopes


def bounds(n_branches: int) -> tuple[Floats, Floats]:
    return (
        to_point(np.array([*_LEAST, *[SHORTEST] * n_branches])),
        to_point(np.array([*_MOST, *[LONGEST] * n_branches])),
    )


@lru_cache(64)
def class_rates(shape: float) -> tuple[Floats, Floats]:
    """The mean of each quarter of a gamma law with mean 1, and its derivative by the shape."""
    shapes = shape * np.array([[1], [1 + _SHAPE_STEP], [1 - _SHAPE_STEP]])
    shares = np.ones((3, N_CLASSES))
    shares[:, :-1] = gammainc(shapes + 1, gammaincinv(shapes, np.arange(1, N_CLASSES) / N_CLASSES))
    shares[:, 1:] -= shares[:, :-1].copy()
    return N_CLASSES * shares[0], N_CLASSES * (shares[1] - shares[2]) / (2 * _SHAPE_STEP * shape)


@cache
def processes(n_loci: int) -> Floats:
    """The rate matrices of mutation to GC and to AT, and of conversion to GC and to AT, each at rate 1."""
    matrices = np.zeros((4, 2**n_loci, 2**n_loci))
    for state, locus in np.ndindex(2**n_loci, n_loci):
        is_gc, n_gc = state >> locus & 1, state.bit_count()
        donors = n_loci - n_gc if is_gc else n_gc
        for process, rate in ((is_gc, 1), (2 + is_gc, donors / (n_loci - 1))):
            matrices[process, state, state ^ 1 << locus] += rate
            matrices[process, state, state] -= rate
    return matrices

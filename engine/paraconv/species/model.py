"""The substitution model of a site across species, and the coordinates in which its parameters are optimised.

A state is an integer whose bit i is set if locus i is GC.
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
SHORTEST, LONGEST, MAX_KAPPA = 1e-6, 50.0, 200.0
_LOWER_BOUNDS, _UPPER_BOUNDS = (0.0, -1.0, 0.002, 0.002, 0.05), (MAX_KAPPA, 1.0, 0.998, 0.998, 100.0)
# These offsets are added before the logarithm is taken, so that the optimiser can reach zero.
_KAPPA_OFFSET, _LENGTH_OFFSET = 0.1, 0.02
_SHAPE_STEP = 1e-4


@dataclass(frozen=True)
class SpeciesParameters:
    """The parameters of the model of gene conversion along a species tree.

    Parameters
    ----------
    kappa : float
        The ratio κ of the conversion rate to the mutation rate, from 0 to 200.
    effective_bias : float
        The effective bias B towards GC, from -1 to 1.
    neutral_gc : float
        The neutral GC content π, which mutation alone would produce, strictly between 0 and 1.
    root_gc : float
        The GC content at the duplication, strictly between 0 and 1.
    rate_shape : float
        The shape of the gamma distribution of mutation rates among sites, at least 0.05. Infinity gives all
        sites the same rate.

    Raises
    ------
    InputError
        If a value is outside its range.
    """

    kappa: float = 1.0
    effective_bias: float = 0.0
    neutral_gc: float = 0.4
    root_gc: float = 0.5
    rate_shape: float = 1.0

    def __post_init__(self) -> None:
        for name, value, valid, allowed in (
            (
                "conversion-to-mutation ratio κ",
                self.kappa,
                0 <= self.kappa <= MAX_KAPPA,
                f"from 0 to {MAX_KAPPA:g}",
            ),
            ("effective bias B", self.effective_bias, abs(self.effective_bias) <= 1, "from -1 to 1"),
            ("neutral GC content π", self.neutral_gc, 0 < self.neutral_gc < 1, "between 0 and 1"),
            ("ancestral GC content", self.root_gc, 0 < self.root_gc < 1, "between 0 and 1"),
            ("gamma shape α", self.rate_shape, self.rate_shape >= _LOWER_BOUNDS[SHAPE], "from 0.05 up"),
        ):
            if not valid:
                raise InputError(f"The {name} is {value:g}. Give a number {allowed}.")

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
    """Convert a point to the parameters. Also return the derivative of each with respect to its coordinate."""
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
        to_point(np.array([*_LOWER_BOUNDS, *[SHORTEST] * n_branches])),
        to_point(np.array([*_UPPER_BOUNDS, *[LONGEST] * n_branches])),
    )


@lru_cache(64)
def class_rates(shape: float) -> tuple[Floats, Floats]:
    """Return the discrete-gamma rates (the mean of each quartile, with overall mean 1) and their derivatives
    in the shape.
    """
    shapes = shape * np.array([[1], [1 + _SHAPE_STEP], [1 - _SHAPE_STEP]])
    shares = np.ones((3, N_CLASSES))
    shares[:, :-1] = gammainc(shapes + 1, gammaincinv(shapes, np.arange(1, N_CLASSES) / N_CLASSES))
    shares[:, 1:] -= shares[:, :-1].copy()
    return N_CLASSES * shares[0], N_CLASSES * (shares[1] - shares[2]) / (2 * _SHAPE_STEP * shape)


@cache
def processes(n_loci: int) -> Floats:
    """Return the rate matrices of mutation to GC and to AT, and of conversion to GC and to AT, each at rate 1."""
    matrices = np.zeros((4, 2**n_loci, 2**n_loci))
    for state, locus in np.ndindex(2**n_loci, n_loci):
        is_gc, n_gc = state >> locus & 1, state.bit_count()
        donors = n_loci - n_gc if is_gc else n_gc
        for process, rate in ((is_gc, 1), (2 + is_gc, donors / (n_loci - 1))):
            matrices[process, state, state ^ 1 << locus] += rate
            matrices[process, state, state] -= rate
    return matrices

"""Binomial coefficients. scipy.special has them too, but takes longer to import than a fit takes to run."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


def log_choose(total: ArrayLike, chosen: ArrayLike) -> Floats:
    """Of whole numbers; -inf where there is no way to choose."""
    n, k = np.asarray(total), np.asarray(chosen)
    table = _log_factorials(int(n.max(initial=0)).bit_length())
    possible = np.clip(k, 0, n)
    return np.where(possible == k, table[n] - table[possible] - table[n - possible], -np.inf)


@cache
def _log_factorials(bits: int) -> Floats:
    return np.array([math.lgamma(n + 1) for n in range(2**bits)])

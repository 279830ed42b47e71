import numpy as np
from numpy.typing import NDArray

from ..simulation.plan import Plan

def simulate(
    plan: Plan,
    counts: NDArray[np.int16] | None,
    totals: NDArray[np.int32] | None,
    bit_generator: np.random.BitGenerator,
    stop: bytearray,
) -> int: ...

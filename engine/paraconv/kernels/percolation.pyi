import numpy as np
from numpy.typing import NDArray

from ..arrays import Bytes
from ..model import Parameters

def run(
    parameters: Parameters,
    types: Bytes,
    n_arrows: int,
    bit_generator: np.random.BitGenerator,
    stop: bytearray,
) -> None: ...
def record(
    parameters: Parameters,
    types: Bytes,
    ends: NDArray[np.int32],
    labels: NDArray[np.int8],
    bit_generator: np.random.BitGenerator,
) -> None: ...

import numpy as np

from ..arrays import Floats, Ints

def log_weights(
    sample: Ints,
    rates: tuple[float, float, float, float],
    shapes: Floats,
    log_posterior: Floats,
    out: Floats,
    max_events: int,
    bit_generator: np.random.BitGenerator,
    stop: bytearray,
) -> int: ...

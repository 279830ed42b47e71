import numpy as np

from ..arrays import Bools, Floats, Ints
from ..model import Parameters

def draw_paths(
    kinds: Ints,
    loci: Ints,
    parameters: Parameters,
    n_paths: int,
    spare_events: int,
    events_per_path: int,
    bit_generator: np.random.BitGenerator,
    stop: bytearray,
) -> tuple[Floats, Bools] | None: ...

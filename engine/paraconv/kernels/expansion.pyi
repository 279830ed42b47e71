import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints

def generator(basis: object, operators: Floats, stop: bytearray) -> tuple[Ints, NDArray[np.intc], Floats]: ...
def sample_row(basis: object, loci: Floats) -> Floats: ...

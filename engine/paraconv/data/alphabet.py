"""Look-up tables from the letters of an alignment to numbers."""

import numpy as np
from numpy.typing import NDArray

GAP, UNKNOWN = ord("-"), ord("N")
MISSING, AT, GC = -1, 0, 1
LETTERS = b"ACGT"

ALLELE: NDArray[np.int8] = np.full(256, MISSING, np.int8)
ALLELE[list(b"ATW")] = AT
ALLELE[list(b"GCS")] = GC

# A, C, G and T are 0 to 3, so that 3 - x is the complement; everything else is 4.
NUMBER: NDArray[np.uint8] = np.full(256, 4, np.uint8)
NUMBER[list(LETTERS)] = range(4)

_COMPLEMENT = bytes.maketrans(b"ACGTRYKMBVDH", b"TGCAYRMKVBHD")


def reverse_complement(bases: bytes) -> bytes:
    return bases.translate(_COMPLEMENT)[::-1]

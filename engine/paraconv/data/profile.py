"""Column-by-column summaries of an alignment, computed in small blocks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Bytes, Floats, Ints
from ..monitor import Monitor
from .alphabet import GAP, LETTERS, NUMBER, UNKNOWN
from .limits import CHUNK


def spans(n_rows: int, start: int, stop: int, monitor: Monitor) -> Iterator[slice]:
    """Yield slices of columns that hold about `CHUNK` cells each, and report progress."""
    width = max(1, CHUNK // max(n_rows, 4))
    for left in range(start, stop, width):
        monitor.update((left - start) / (stop - start))
        yield slice(left, min(left + width, stop))


def tally(flags: Bools, axis: int = 0) -> Ints:
    """Count the true values along an axis. This is faster than `sum`, which widens every value to 64 bits."""
    narrow = np.uint16 if flags.shape[axis] < 2**16 else np.uint32
    total: Ints = np.add.reduce(flags.view(np.uint8), axis=axis, dtype=narrow).astype(np.int64)
    return total


def pair_counts(numbers: Bytes) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Count, for each pair of rows, the columns where they have the same base and those where both have one.

    The bases are coded as numbers from 0 to 4. Products of floating-point matrices are the fastest way to count.
    """
    letters = np.concatenate([numbers == base for base in range(4)], axis=1).astype(np.float32)
    present = (numbers < 4).astype(np.float32)
    return letters @ letters.T, present @ present.T


@dataclass(frozen=True, eq=False)
class Profile:
    """A summary with one entry per column of the whole alignment. Columns outside the chosen range appear empty."""

    consensus: Bytes  # the commonest base as 0 to 3, or 4 where there is none
    variable: Bools
    sparse: Bools  # whether most sequences have a gap or N


def profile_of(
    bases: Bytes, rows: Ints, start: int, stop: int, monitor: Monitor, weights: Floats | None = None
) -> Profile:
    n_columns = bases.shape[1]
    profile = Profile(np.full(n_columns, 4, np.uint8), np.zeros(n_columns, bool), np.zeros(n_columns, bool))
    for span in spans(len(rows), start, stop, monitor):
        block = bases[rows, span]
        counts = np.array(
            [tally(block == letter) if weights is None else weights @ (block == letter) for letter in LETTERS]
        )
        highest = counts.max(axis=0)
        profile.consensus[span] = np.where(highest > 0, counts.argmax(axis=0), 4)
        profile.variable[span] = (counts > 0).sum(axis=0) > 1
        profile.sparse[span] = 2 * tally((block == GAP) | (block == UNKNOWN)) > len(rows)
    return profile


def differences(
    bases: Bytes, rows: Ints, reference: Bytes, start: int, stop: int, monitor: Monitor
) -> tuple[Ints, Ints]:
    """Return, for each row, the number of bases that differ from the reference and the number that were compared.

    The reference is coded as numbers from 0 to 4.
    """
    different, compared = np.zeros((2, len(rows)), np.int64)
    for span in spans(len(rows), start, stop, monitor):
        block = NUMBER.take(bases[rows, span])
        known = (block < 4) & (reference[span] < 4)
        compared += tally(known, axis=1)
        different += tally(known & (block != reference[span]), axis=1)
    return different, compared

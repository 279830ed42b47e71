"""Finding copies that differ greatly from the rest, and are probably pseudogenes or misaligned."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Floats
from ...monitor import Monitor
from ..alphabet import NUMBER
from ..profile import differences, profile_of, tally
from ..types import Alignment, ColumnUse, Sites

_FALSE_POSITIVE_RATE = 1e-4  # the false-positive rate per family, if sites are independent
# The distances of copies on one genealogy are overdispersed, so an outlier must pass these thresholds as well as
# being significant.
_MIN_RATIO, _MIN_EXCESS, _MIN_DEVIATIONS = 2.0, 0.05, 4.0
_MAX_OUTLIERS, _COMPARED_COLUMNS = 100, 2_000


def find_outliers(sites: Sites, monitor: Monitor | None = None) -> list[tuple[str, float, float]]:
    """Return each outlier's name, its distance from the consensus and the median distance, most distant first.

    Distances count all four bases, in all columns of the range that are not skipped. Each locus has equal weight in
    the consensus and in the median, so that a locus is not an outlier merely because few individuals were sampled
    there.
    """
    monitor = monitor or Monitor()
    rows = np.flatnonzero(sites.sequence_locus >= 0)
    if not isinstance(sites.data, Alignment) or len(rows) < 3:
        return []
    inside = sites.column_use != ColumnUse.OUTSIDE_RANGE
    start, stop = int(inside.argmax()), len(inside) - int(inside[::-1].argmax())
    locus = sites.sequence_locus[rows]
    weights = 1 / np.bincount(locus)[locus]
    bases, votes = sites.data.bases, None if np.ptp(weights) == 0 else weights
    consensus = profile_of(bases, rows, start, stop, monitor.part(0, 0.5), votes).consensus
    consensus[~inside] = 4  # a column without a consensus is not compared
    different, compared = differences(bases, rows, consensus, start, stop, monitor.part(0.5, 1))
    known = compared > 0
    if known.sum() < 3:
        return []
    rows, weights, different, compared = rows[known], weights[known], different[known], compared[known]

    distance = different / compared
    median = _upper_median(distance, weights)
    spread = 1.4826 * _upper_median(np.abs(distance - median), weights)
    far = distance > max(_MIN_RATIO * median, median + _MIN_EXCESS, median + _MIN_DEVIATIONS * spread)
    length = _upper_median(compared.astype(np.float64), weights)
    needed = -math.log(_FALSE_POSITIVE_RATE / len(rows))
    sample = length * min(len(sites.loci) / 3, 10)  # roughly the number of bases that determine the median
    suspects = [
        i
        for i in np.argsort(-distance, kind="stable")
        if far[i] and _log_likelihood_ratio(distance[i], compared[i], median, sample) > needed
    ]
    # Distant copies that resemble each other are a subfamily, which arises naturally in a genealogy.
    step = (stop - start) // _COMPARED_COLUMNS + 1
    theirs, their_loci = (
        NUMBER.take(bases[rows[suspects], start:stop:step]),
        sites.sequence_locus[rows[suspects]],
    )
    theirs[:, ~inside[start:stop:step]] = 4
    outliers = []
    for place, i in enumerate(suspects[:_MAX_OUTLIERS]):
        monitor.check()
        both = (theirs < 4) & (theirs[place] < 4)
        shared, mismatches = tally(both, axis=1), tally(both & (theirs != theirs[place]), axis=1)
        relatives = (
            (2 * mismatches < distance[i] * shared)
            & (2 * shared > shared[place])
            & (their_loci != their_loci[place])
        )
        if not relatives.any():
            outliers.append((sites.data.names[rows[i]], float(distance[i]), median))
    return outliers


def _upper_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    below = np.cumsum(weights[order])
    return float(values[order[below.searchsorted(below[-1] / 2 * (1 + 1e-9))]])


def _log_likelihood_ratio(share: float, n: float, other_share: float, other_n: float) -> float:
    """Return the log-likelihood ratio for a difference between two binomial proportions."""
    pooled = (share * n + other_share * other_n) / (n + other_n)
    return sum(
        size * part * math.log(part / expected)
        for size, found in ((n, share), (other_n, other_share))
        for part, expected in ((found, pooled), (1 - found, 1 - pooled))
        if part > 0
    )

"""Correcting the variance of an estimate for conversion tracts, which make neighbouring sites dependent.

The likelihood ratio is divided by a variance inflation factor: how much more the parameter's efficient score
varies between blocks of columns than independent sites would make it. The test of κ = 0 needs no such factor,
since without conversion there are no tracts.

- The factor's excess over 1 is raised by a third, for linkage across the edges of blocks. Student's t allows for
  the uncertainty of the factor.
- Errors in κ and the branch lengths carry over to B, so the factor is at least 1, and at least the square root of
  its mean over all directions of the parameters. In the test of bias on under 1,000 columns it is at least 3.
  The last two limits were chosen by simulation.
- The ratio is also scaled by (n − p)/n, for p parameters and n variable sites, which matters in short genes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from ..arrays import Bools, Floats, Ints

MIN_BLOCKS = 8
# The share of the covariance between sites that lies within blocks, if these are four times as long as the mean
# tract.
_WITHIN_BLOCKS = 0.75
_NORMAL = 1e9  # with this many degrees of freedom, Student's t is normal
# Blocks this short, as in data of under 1,000 columns, cannot measure linkage. The test of bias then allows for
# the inflation that tracts of 250 bases give in the study.
_SHORT_BLOCK, SHORT_INFLATION = 125, 3.0


class Calibration(NamedTuple):
    """The null distribution of a likelihood-ratio statistic for one parameter.

    Divided by `inflation` and `overfit`, the statistic is the square of Student's t.
    """

    inflation: float = 1.0
    freedom: float = math.inf
    overfit: float = 1.0  # the small-sample factor for fitting many parameters to few sites
    least: float = 1.0  # the minimum variance inflation, which is treated as known

    @classmethod
    def of(cls, ratio: float, n_blocks: int) -> Calibration:
        """Calibrate from the ratio of the variance between blocks to the variance between sites.

        Only the ratio's excess over 1 is estimated, so a smaller excess gives more degrees of freedom.
        """
        if ratio <= 1:
            return cls()
        inflation = 1 + float(ratio - 1) / _WITHIN_BLOCKS
        return cls(inflation, (n_blocks - 1) * inflation / (inflation - 1))

    @property
    def factor(self) -> float:
        """The factor by which linkage inflates the variance."""
        return max(self.inflation, self.least)

    def threshold(self, confidence: float) -> float:
        return max(
            scale * float(stdtrit(freedom, (1 + confidence) / 2)) ** 2
            for scale, freedom in self._scaled_t_distributions()
        )

    def p_value(self, statistic: float) -> float:
        return max(
            2 * float(stdtr(freedom, -math.sqrt(statistic / scale)))
            for scale, freedom in self._scaled_t_distributions()
        )

    def _scaled_t_distributions(self) -> list[tuple[float, float]]:
        return [
            (self.inflation * self.overfit, min(self.freedom, _NORMAL)),
            (self.least * self.overfit, _NORMAL),
        ]


def assign_blocks(columns: Sequence[Ints], block_length: int) -> tuple[Ints, int]:
    """Return each site's block, and the block length, which is reduced if there would be too few blocks.

    Each alignment is cut into equal parts, and no block spans two alignments.
    """
    spans = [(each - each[0], int(each[-1] - each[0]) + 1) for each in columns if len(each)]

    def pieces(length: int) -> list[int]:
        return [max(round(span / length), 1) for _, span in spans]

    length = block_length
    if sum(pieces(length)) < MIN_BLOCKS:
        length = min(length, max(span for _, span in spans))
    while length > 1 and sum(pieces(length)) < MIN_BLOCKS:
        length -= max(length // 50, 1)
    firsts = np.cumsum([0, *pieces(length)])
    blocks = [
        firsts[i] + place * (firsts[i + 1] - firsts[i]) // span for i, (place, span) in enumerate(spans)
    ]
    return np.unique(np.concatenate(blocks), return_inverse=True)[1], length


def too_short(columns: Sequence[Ints], block_length: int) -> bool:
    """Return whether the alignments are too short for their blocks to measure linkage."""
    return assign_blocks(columns, block_length)[1] < _SHORT_BLOCK < block_length


def calibrate(scores: Floats, site_pattern: Ints, blocks: Ints, which: int, free: Bools) -> Calibration:
    """Compute Godambe's correction, by comparing the variance of the efficient score between blocks and
    between sites.

    `scores` has the shape (patterns, coordinates).
    """
    counts, sizes = np.bincount(site_pattern), np.bincount(blocks)
    centred, remaining = _centred(scores, counts, sizes)
    others, root = centred[:, free & (np.arange(len(free)) != which)], np.sqrt(counts)
    explained = np.linalg.lstsq(others * root[:, None], centred[:, which] * root, rcond=1e-6)[0]
    efficient = (centred[:, which] - others @ explained)[site_pattern]
    within = efficient @ efficient * remaining
    if within < 1e-12:
        return Calibration()
    return Calibration.of(float(np.sum(np.bincount(blocks, efficient) ** 2) / within), len(sizes))


def minimum_variance_inflation(scores: Floats, site_pattern: Ints, blocks: Ints) -> float:
    """Return a floor for every parameter's variance inflation: the square root of Rao and Scott's mean design effect.

    Tracts cause such large errors in κ and the branch lengths that they carry over to B, although B's own
    score does not show it. The mean design effect itself would be far too conservative. Its square root was
    chosen by simulation, and the validation study checks it on other data.
    """
    counts, sizes = np.bincount(site_pattern), np.bincount(blocks)
    centred, remaining = _centred(scores, counts, sizes)
    variances, directions = np.linalg.eigh(centred.T @ (centred * counts[:, None]))
    kept = variances > 1e-12 * max(variances.max(initial=0), 1)
    if not kept.any() or len(sizes) < 2:
        return 1.0
    whitened = centred @ (directions[:, kept] / np.sqrt(variances[kept]))
    between = np.mean([np.sum(np.bincount(blocks, each[site_pattern]) ** 2) for each in whitened.T])
    return math.sqrt(max(between / remaining, 1))


def _centred(scores: Floats, counts: Ints, sizes: Ints) -> tuple[Floats, float]:
    """Centre the scores.

    Also return the fraction of the blocks' sum of squares that is expected to remain after centring.
    """
    n_sites = sizes.sum()
    return scores - counts @ scores / n_sites, 1 - float(np.sum((sizes / n_sites) ** 2))

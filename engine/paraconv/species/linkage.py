"""How much conversion tracts, which link neighbouring sites, add to the variance of an estimate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from ..arrays import Bools, Floats, Ints

FEWEST_BLOCKS = 8
# Of the covariance between sites, the share that lies within blocks four times as long as the mean tract.
_WITHIN_BLOCKS = 0.75
_NORMAL = 1e9  # degrees of freedom


class Calibration(NamedTuple):
    """A likelihood ratio for one parameter, divided by both factors, is the square of Student's t."""

    inflation: float = 1.0
    freedom: float = math.inf
    overfit: float = 1.0  # for fitting many parameters to few sites
    least: float = 1.0  # an inflation that is allowed for in any case, and is taken as known

    @classmethod
    def of(cls, ratio: float, n_blocks: int) -> Calibration:
        """From the variance between blocks over that between sites.

        Only its excess over 1 is estimated, so the smaller that is, the more degrees of freedom there are.
        """
        if ratio <= 1:
            return cls()
        inflation = 1 + float(ratio - 1) / _WITHIN_BLOCKS
        return cls(inflation, (n_blocks - 1) * inflation / (inflation - 1))

    @property
    def factor(self) -> float:
        """Of the variance, for linkage."""
        return max(self.inflation, self.least)

    def threshold(self, confidence: float) -> float:
        return max(
            scale * float(stdtrit(freedom, (1 + confidence) / 2)) ** 2 for scale, freedom in self._laws()
        )

    def p_value(self, statistic: float) -> float:
        return max(
            2 * float(stdtr(freedom, -math.sqrt(statistic / scale))) for scale, freedom in self._laws()
        )

    def _laws(self) -> list[tuple[float, float]]:
        return [
            (self.inflation * self.overfit, min(self.freedom, _NORMAL)),
            (self.least * self.overfit, _NORMAL),
        ]


def assign_blocks(columns: Sequence[Ints], block_length: int) -> tuple[Ints, int]:
    """Each site's block, and the length used, which is shorter if there would be too few blocks.

    Each alignment is cut into equal stretches, and no block spans two alignments.
    """
    spans = [(each - each[0], int(each[-1] - each[0]) + 1) for each in columns if len(each)]

    def pieces(length: int) -> list[int]:
        return [max(round(span / length), 1) for _, span in spans]

    length = block_length
    if sum(pieces(length)) < FEWEST_BLOCKS:
        length = min(length, max(span for _, span in spans))
    while length > 1 and sum(pieces(length)) < FEWEST_BLOCKS:
        length -= max(length // 50, 1)
    firsts = np.cumsum([0, *pieces(length)])
    blocks = [
        firsts[i] + place * (firsts[i + 1] - firsts[i]) // span for i, (place, span) in enumerate(spans)
    ]
    return np.unique(np.concatenate(blocks), return_inverse=True)[1], length


def calibrate(scores: Floats, site_pattern: Ints, blocks: Ints, which: int, free: Bools) -> Calibration:
    """Godambe's correction: the variance of the efficient score between blocks, against that between sites.

    `scores` is (patterns, coordinates).
    """
    counts, sizes = np.bincount(site_pattern), np.bincount(blocks)
    centred, left = _centred(scores, counts, sizes)
    others, root = centred[:, free & (np.arange(len(free)) != which)], np.sqrt(counts)
    explained = np.linalg.lstsq(others * root[:, None], centred[:, which] * root, rcond=1e-6)[0]
    efficient = (centred[:, which] - others @ explained)[site_pattern]
    within = efficient @ efficient * left
    if within < 1e-12:
        return Calibration()
    return Calibration.of(float(np.sum(np.bincount(blocks, efficient) ** 2) / within), len(sizes))


def spill(scores: Floats, site_pattern: Ints, blocks: Ints) -> float:
    """The least inflation of any parameter: the root of the mean design effect of all (Rao and Scott).

    Tracts make κ and the branch lengths err so far that B follows, which B's own score does not show. The mean
    itself would be far too cautious; its root was chosen by simulation, and the study tries it on other data.
    """
    counts, sizes = np.bincount(site_pattern), np.bincount(blocks)
    centred, left = _centred(scores, counts, sizes)
    variances, directions = np.linalg.eigh(centred.T @ (centred * counts[:, None]))
    kept = variances > 1e-12 * max(variances.max(initial=0), 1)
    if not kept.any() or len(sizes) < 2:
        return 1.0
    whitened = centred @ (directions[:, kept] / np.sqrt(variances[kept]))
    between = np.mean([np.sum(np.bincount(blocks, each[site_pattern]) ** 2) for each in whitened.T])
    return math.sqrt(max(between / left, 1))


def _centred(scores: Floats, counts: Ints, sizes: Ints) -> tuple[Floats, float]:
    """The scores less their mean, and the share of the blocks' squares that is left once they sum to zero."""
    n_sites = sizes.sum()
    return scores - counts @ scores / n_sites, 1 - float(np.sum((sizes / n_sites) ** 2))

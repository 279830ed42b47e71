"""Godambe's correction of the composite likelihood for correlation between neighbouring sites."""

from __future__ import annotations

import numpy as np

from ..data.types import Sites
from ..likelihood.smooth import no_anchors
from .optimiser import Maximum, covariance
from .search import Search
from .space import Held, Space, gradient


def inflation(
    search: Search, space: Space, maximum: Maximum, sites: Sites, name: Held, block_length: int
) -> float:
    """The factor, at least 1, by which correlation within blocks of columns raises a quantity's variance."""
    if name == "gamma":
        space = search.space
    anchors = no_anchors(1)
    anchors[0] = maximum.anchor
    slopes = search.likelihood.evaluate(maximum.point[None], anchors)[1][0]
    inverse = covariance(space, maximum.point, maximum.score, maximum.information)
    direction = inverse @ gradient(name, maximum.point, space.n_loci)
    influence = (slopes @ direction)[search.likelihood.patterns.site_pattern]
    influence -= influence.mean()
    if not influence.any():
        return 1.0
    # Sums over every window of columns give Newey and West's variance, with triangular weights.
    running = np.cumsum(np.bincount(sites.columns - sites.columns.min(), influence))
    block = min(block_length, len(running))
    # Centring removes part of each window's variance.
    share = block / len(running)
    kept = 1 - share + share**2 / 3
    running = np.concatenate([np.zeros(block), running, np.full(block - 1, running[-1])])
    windows = running[block:] - running[:-block]
    return max(1.0, float(windows @ windows / block / (influence @ influence) / kept))

"""The likelihood as an optimiser needs it: smooth near an anchor, and reviewed where a climb ends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats
from ..data.patterns import SitePatterns

# One per point. What an anchor is depends on the method; None is the first guess of each.
Anchors = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Review:
    """The verdict on each of some points."""

    log_likelihood: Floats
    error: Floats
    converged: Bools
    anchors: Anchors
    settled: Bools  # False: the anchor has changed enough to climb again


class SmoothLikelihood(Protocol):
    """Points are rows of `coordinates`; weights are the sites of each pattern, a row per point."""

    @property
    def method(self) -> Literal["exact", "guided", "published"]: ...

    @property
    def patterns(self) -> SitePatterns: ...

    @property
    def weights(self) -> Floats:
        """Those of its own data."""

    def evaluate(self, points: Floats, anchors: Anchors) -> tuple[Floats, Floats]:
        """Log probabilities (points, patterns), NaN where there is none, and their four derivatives."""

    def review(self, points: Floats, weights: Floats, anchors: Anchors, values: Floats) -> Review:
        """Check points whose smooth log probabilities are `values`."""

    def over(self, patterns: SitePatterns) -> SmoothLikelihood:
        """The same method for other patterns. Anchors do not carry over."""

    def precise(self) -> SmoothLikelihood:
        """The same likelihood with the stricter review that a reported maximum deserves."""

    def below(self, summit: float) -> SmoothLikelihood:
        """The same likelihood, free to be rougher at points far below this log-likelihood."""

    def score_noise(self, anchor: Any, weights: Floats) -> Floats | None:
        """The Monte Carlo covariance of the score, if the method has any."""


def no_anchors(n: int) -> Anchors:
    return np.full(n, None, object)


def weighted_sum(weights: Floats, values: Floats) -> Floats:
    """Over patterns. One that a data set lacks counts for nothing, even if it has no value."""
    total: Floats = np.where(weights > 0, values * weights, 0).sum(axis=-1)
    return total


def anchored(likelihood: SmoothLikelihood, point: Floats, weights: Floats) -> tuple[Anchors, bool]:
    """The one anchor that suits a point, and whether the likelihood converged there."""
    anchors = no_anchors(1)
    for _ in range(20):
        values = likelihood.evaluate(point[None], anchors)[0]
        review = likelihood.review(point[None], weights[None], anchors, values)
        anchors = review.anchors
        if review.settled[0]:
            break
    return anchors, bool(review.converged[0])

"""The bias towards GC, measured from the directions of conversion events.

An event's gain is its changes to GC less its changes to AT. Given its acceptor, its donor and its number of
changes, an event could have lain at several places. A place is taken to be drawn in proportion to
exp(β·gain), and b = tanh β. For tracts of one site the two directions then have rates 1 + b and 1 - b.

Each event keeps the gains of its possible places, so families can be pooled without their alignments.

Places are not weighted by the distances between sites, since that would assume that tracts fall evenly.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from statistics import NormalDist

import numpy as np

from ..arrays import Floats
from .results import Event, TractBias

LEAST_EVENTS = 10
BLOCK_COLUMNS = 100

_MOST_BETA = 5.0  # b = 0.9999
_STEP = 0.05  # in β, on the way from the estimate to an end of the interval


def tract_bias(*families: Sequence[Event], confidence: float = 0.95) -> TractBias | None:
    """Estimate b from the events of one family, or pooled over several.

    Only events whose old bases are mostly their locus's consensus are used, since the others may be mutations
    read backwards. Events in one block of 100 columns are not taken to be independent.

    Parameters
    ----------
    *families
        The events of each family. To leave a family out, pass the others.
    confidence
        The level of the interval, which holds the values of b that the test does not reject.

    Returns
    -------
    TractBias or None
        None if fewer than `LEAST_EVENTS` events can be used.
    """
    numbered = [(k, event) for k, events in enumerate(families) for event in events if _could_differ(event)]
    used = [(k, event) for k, event in numbered if event.from_consensus]
    left_out = [(k, event) for k, event in numbered if not event.from_consensus]
    if len(used) < LEAST_EVENTS:
        return None
    likelihood = _Likelihood(used)
    beta = likelihood.maximum()
    critical = NormalDist().inv_cdf((1 + confidence) / 2)
    b_left_out = _to_b(_Likelihood(left_out).maximum()) if left_out else None
    b_all_events = _to_b(_Likelihood(numbered).maximum())
    opposed = len(left_out) >= LEAST_EVENTS and (b_left_out or 0) * beta < 0
    to_gc, to_at = sum(event.to_gc for _, event in used), sum(event.to_at for _, event in used)
    return TractBias(
        b=_to_b(beta),
        interval=(_to_b(likelihood.end(beta, -1, critical)), _to_b(likelihood.end(beta, 1, critical))),
        p_value=max(math.erfc(abs(likelihood.z(0)) / math.sqrt(2)), sys.float_info.min),
        n_events=len(used),
        to_gc=to_gc,
        to_at=to_at,
        expected_gain=to_gc - to_at - float(likelihood.scores(0)[0].sum()),
        n_blocks=int(likelihood.blocks.max()) + 1,
        n_left_out=len(left_out),
        b_left_out=b_left_out,
        b_all_events=b_all_events,
        left_out_disagree=b_all_events * beta < 0 or opposed,
        confidence=confidence,
    )


def usable_events(events: Iterable[Event]) -> list[Event]:
    """The events on which `tract_bias` rests."""
    return [event for event in events if event.from_consensus and _could_differ(event)]


def too_few_events(events: Iterable[Event]) -> str:
    """Say why a family's events give no bias."""
    return (
        f"The bias is measured only from {LEAST_EVENTS} or more events whose direction can be trusted, and "
        f"this family has {len(usable_events(events))}."
    )


def _could_differ(event: Event) -> bool:
    """An event that would have had the same gain at every place says nothing about the bias."""
    return len(event.possible_gains) > 1


class _Likelihood:
    """The conditional likelihood of β, for events that are each given with the number of their family."""

    def __init__(self, events: Sequence[tuple[int, Event]]) -> None:
        shape = len(events), max(len(event.possible_gains) for _, event in events)
        self.excess, self.log_places = np.zeros(shape), np.full(shape, -np.inf)
        for row, (_, event) in enumerate(events):
            gains, places = np.array(event.possible_gains).T
            self.excess[row, : len(gains)] = gains - (event.to_gc - event.to_at)
            self.log_places[row, : len(gains)] = np.log(places)
        blocks = [(k, (event.first_column + event.last_column) // 2 // BLOCK_COLUMNS) for k, event in events]
        self.blocks = np.unique(blocks, axis=0, return_inverse=True)[1].ravel()

    def scores(self, beta: float) -> tuple[Floats, float]:
        """Each event's gain less its expected gain, and the variance of their sum under the model."""
        log_weights = self.log_places + beta * self.excess
        weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        means = (weights * self.excess).sum(axis=1)
        return -means, float((weights * (self.excess - means[:, None]) ** 2).sum())

    def z(self, beta: float) -> float:
        """The score statistic, with the larger of the model's variance and that between blocks."""
        scores, variance = self.scores(beta)
        between_blocks = float((np.bincount(self.blocks, scores) ** 2).sum())
        return float(scores.sum()) / math.sqrt(max(variance, between_blocks, sys.float_info.min))

    def maximum(self) -> float:
        return _bisect(lambda beta: self.scores(beta)[0].sum() > 0, -_MOST_BETA, _MOST_BETA)

    def end(self, beta: float, direction: int, critical: float) -> float:
        """The nearest β on one side of the estimate that the test rejects. z need not be monotonic."""
        while direction * beta < _MOST_BETA:
            further = beta + direction * _STEP
            if abs(self.z(further)) > critical:
                return _bisect(lambda between: abs(self.z(between)) <= critical, beta, further)
            beta = further
        return beta


def _bisect(holds: Callable[[float], bool], start: float, end: float) -> float:
    """Where a condition stops holding on the way from `start` to `end`.

    Loading scipy.optimize for this would add a third of a second to every search for tracts.
    """
    while abs(end - start) > 1e-9:
        middle = (start + end) / 2
        start, end = (middle, end) if holds(middle) else (start, middle)
    return (start + end) / 2


def _to_b(beta: float) -> float:
    return math.copysign(1, beta) if abs(beta) > _MOST_BETA - 1e-6 else round(math.tanh(beta), 8)

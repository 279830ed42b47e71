"""A common interface to the two importance samplers, and the allocation of paths to site patterns."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..data.patterns import SitePatterns
from ..errors import InputError
from ..model import Parameters
from ..monitor import Monitor
from . import guided, published
from .sampling import GROUPS

SAMPLERS = {"guided": guided.log_probabilities, "published": published.log_probabilities}

MAX_PATHS = 1_000_000_000
PUBLISHED_PATHS = 20_000
MIN_PATHS = 512  # over all patterns, so that the standard error is itself reliable
MIN_PATHS_PER_PATTERN = 32
# Where that minimum alone would take this many budgets, and the log weights vary less than this, it is lowered.
MAX_BUDGETS, SMALL_VARIANCE = 2, 0.1
# A pattern gets this many pilot paths, and as many again for each 1/16 of the sites that it has.
PILOT_PATHS = 16
PILOT_PATTERNS = 12  # the pilot run covers this many of the commonest patterns, and about as many of the rest
# The floor of a pattern's standard deviation, relative to the mean, as a pilot run misses rare moves.
MIN_RELATIVE_SD = 0.05


def plan_paths(
    method: str,
    patterns: SitePatterns,
    parameters: Parameters,
    weights: Floats,
    total: int | None,
    target_error: float,
    events: float,
    monitor: Monitor,
) -> Ints:
    """Return the number of paths for each pattern, by Neyman allocation.

    The paths number `total` in all. If that is None, there are enough of them to reach the target error of
    the log-likelihood, as far as the budget of `events` allows.
    """
    if total is not None and total > MAX_PATHS:
        raise InputError(f"{total:,} Monte Carlo samples are too many. Give at most {MAX_PATHS:,}.")
    share, fewest = weights / weights.sum(), float(MIN_PATHS_PER_PATTERN)
    if method == "published":
        total = total or PUBLISHED_PATHS
    elif total is None or len(share) > 1:
        sampler = guided.GuidedSampler(patterns, parameters, monitor)
        variance, length = _pilot(sampler, share, monitor)
        need = weights * np.sqrt((variance + MIN_RELATIVE_SD**2 * variance.mean() + 1e-12) / length)
        share = need / need.sum()
        needed = (weights**2 * variance) @ (1 / np.maximum(share, 1e-300)) / target_error**2
        affordable = events / sampler.event_cost / (share @ length)
        if len(share) > PILOT_PATTERNS:
            if variance.mean() < SMALL_VARIANCE:
                fewest = min(max(MAX_BUDGETS * events / sampler.event_cost / length.sum(), GROUPS), fewest)
                fewest = GROUPS * (fewest // GROUPS)
            # Common patterns must get their share even if the minimum for the rare ones uses up the budget.
            affordable = max(affordable, fewest * len(share))
        total = total or int(min(max(needed, MIN_PATHS), affordable))
    assert total is not None
    if len(share) == 1:
        return np.array([max(total, 10)], np.int64)
    paths: Ints = GROUPS * np.ceil(np.maximum(total * share, fewest) / GROUPS).astype(np.int64)
    return paths


def _pilot(sampler: guided.GuidedSampler, share: Floats, monitor: Monitor) -> Floats:
    """Return the variance of each pattern's log weights and its mean events per path, as two rows.

    The rare patterns all get the mean over a sample of them.
    """

    def pilot(pattern: int) -> tuple[float, float]:
        n = PILOT_PATHS * (1 + (len(share) > 1) * int(16 * share[pattern]))
        log_weights, events = sampler.draw(pattern, n, np.random.PCG64(pattern))
        return float(np.var(np.clip(log_weights - log_weights.max(), -10, 0), ddof=1)), events / n + 1

    ranked = np.argsort(-share, kind="stable")
    common, rare = ranked[:PILOT_PATTERNS], ranked[PILOT_PATTERNS:]
    tried = np.r_[common, rare[:: len(rare) // PILOT_PATTERNS + 1]]
    found, table = np.array(monitor.quiet().map(pilot, tried.tolist())), np.empty((len(share), 2))
    table[common] = found[: len(common)]
    if len(rare):
        table[rare] = found[len(common) :].mean(axis=0)
    return table.T

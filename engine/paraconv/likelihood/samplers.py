"""The two importance samplers behind one call, and how many paths to give them."""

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
LEAST_PATHS = 512  # in all, so that the standard error is itself reliable
LEAST_EACH = 32
PILOT_PATHS = 16  # and as many again for each 1/16 of the sites
PILOTED = 12  # of the commonest patterns, and as many of the rest
LEAST_SPREAD = 0.05  # of the mean over patterns, since a pilot misses rare moves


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
    """Paths per pattern: `total` in all or enough for the target error of the log-likelihood, within a number of
    events. They are shared out so that this error is least for its cost (Neyman's allocation)."""
    if total is not None and total > MAX_PATHS:
        raise InputError(f"{total:,} paths are too many. Give at most {MAX_PATHS:,}.")
    share = weights / weights.sum()
    if method == "published":
        total = total or PUBLISHED_PATHS
    elif total is None or len(share) > 1:
        sampler = guided.GuidedSampler(patterns, parameters, monitor)
        variance, length = _pilot(sampler, share, monitor)
        need = weights * np.sqrt((variance + LEAST_SPREAD**2 * variance.mean() + 1e-12) / length)
        share = need / need.sum()
        needed = (weights**2 * variance) @ (1 / np.maximum(share, 1e-300)) / target_error**2
        affordable = events / sampler.event_cost / (share @ length)
        if (
            len(share) > PILOTED
        ):  # where the rare patterns' least paths use it all up, the common ones still get theirs
            affordable = max(affordable, LEAST_EACH * len(share))
        total = total or int(min(max(needed, LEAST_PATHS), affordable))
    assert total is not None
    if len(share) == 1:
        return np.array([max(total, 10)], np.int64)
    paths: Ints = GROUPS * np.ceil(np.maximum(total * share, LEAST_EACH) / GROUPS).astype(np.int64)
    return paths


def _pilot(sampler: guided.GuidedSampler, share: Floats, monitor: Monitor) -> Floats:
    """Two rows: the variance of each pattern's log weights, and the events on a path. Rare patterns share theirs."""

    def pilot(pattern: int) -> tuple[float, float]:
        n = PILOT_PATHS * (1 + (len(share) > 1) * int(16 * share[pattern]))
        log_weights, events = sampler.draw(pattern, n, np.random.PCG64(pattern))
        return float(np.var(np.clip(log_weights - log_weights.max(), -10, 0), ddof=1)), events / n + 1

    ranked = np.argsort(-share, kind="stable")
    common, rare = ranked[:PILOTED], ranked[PILOTED:]
    tried = np.r_[common, rare[:: len(rare) // PILOTED + 1]]
    found, table = np.array(monitor.quiet().map(pilot, tried.tolist())), np.empty((len(share), 2))
    table[common] = found[: len(common)]
    if len(rare):
        table[rare] = found[len(common) :].mean(axis=0)
    return table.T

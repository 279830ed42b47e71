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
PILOT_PATHS = 16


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
    """Paths per pattern: `total` in all or, by a pilot run, enough for the target error of the
    log-likelihood within a number of events. Each pattern gets its share by its number of sites."""
    share = weights / weights.sum()
    if total is None and method == "published":
        total = PUBLISHED_PATHS
    if total is None:
        sampler = guided.GuidedSampler(patterns, parameters, monitor)

        def pilot(pattern: int) -> tuple[float, float]:
            log_weights, length = sampler.draw(pattern, PILOT_PATHS, np.random.PCG64(pattern))
            return float(np.var(np.clip(log_weights - log_weights.max(), -10, 0))), length / PILOT_PATHS + 1

        variance, length = np.array(monitor.quiet().map(pilot, range(len(share)))).T
        needed = weights.sum() ** 2 * (share @ variance) / target_error**2
        total = int(min(max(needed, LEAST_PATHS), events / sampler.event_cost / (share @ length)))
    if total > MAX_PATHS:
        raise InputError(f"{total:,} paths are too many. Give at most {MAX_PATHS:,}.")
    if len(share) == 1:
        return np.array([max(total, 10)], np.int64)
    paths: Ints = GROUPS * np.maximum(np.ceil(total * share / GROUPS), 4).astype(np.int64)
    return paths

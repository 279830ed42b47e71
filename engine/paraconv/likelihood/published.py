"""The importance sampler of Mano (2013), whose paths end at the ultimate ancestor.

The ultimate ancestor is AT with probability ρ, which is estimated by perfect simulation.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..data.patterns import SitePatterns
from ..errors import ComputationError
from ..kernels import published as kernel
from ..model import Parameters
from ..monitor import Monitor
from ..simulation.sites import perfect_rho, proportion
from .guide import log_orderings
from .sampling import GROUPS, SamplerEstimate, average_paths

_EVENTS_PER_PATH = 50_000
_SPARE_EVENTS = 5_000_000
_RHO_DRAWS_PER_PATH = 4  # a draw of ρ usually costs far less than a path
_RHO_EVENTS = 1e9
_FEW_PATHS, _FEW_FRACTION = 30, 0.02
_SUGGESTED_FIX = "Use the method “auto” or “guided”."


def log_probabilities(
    patterns: SitePatterns, parameters: Parameters, paths: Ints, seed: int, monitor: Monitor
) -> SamplerEstimate:
    """Estimate each pattern's probability from `paths[pattern]` paths. The errors include the error of ρ."""
    if parameters.b < 0:
        patterns, parameters = patterns.mirrored(), parameters.mirrored()
    kinds, genes = np.ascontiguousarray(patterns.kinds), patterns.totals.sum(axis=1)
    if parameters.b == 1 and genes.max() > 1:
        raise ComputationError(
            "With a bias of 1 or -1 a sample need not have an ultimate ancestor, where the published "
            f"sampler's histories must end. {_SUGGESTED_FIX}"
        )
    rho, rho_error, warnings = _rho(parameters, patterns.n_loci, int(paths.sum()), seed, monitor.part(0, 0.2))
    orderings = log_orderings(patterns)
    # For each pattern and chunk: the log total weight of the paths that end in GC and in AT, before the factor ρ.
    endings: list[list[list[float]]] = [[] for _ in paths]

    def draw(pattern: int, n: int, generator: np.random.BitGenerator) -> Floats:
        if genes[pattern] == 0:
            return np.zeros(n)
        loci = np.ascontiguousarray(patterns.multiplicity[pattern])
        drawn = kernel.draw_paths(
            kinds, loci, parameters, n, _SPARE_EVENTS, _EVENTS_PER_PATH, generator, monitor.stop
        )
        monitor.check()
        if drawn is None:
            raise ComputationError(
                f"The published sampler needs over {_EVENTS_PER_PATH:,} events in one history to reach the ultimate "
                f"ancestor; the wait grows steeply with the bias and the number of loci. {_SUGGESTED_FIX}"
            )
        log_weights, ends_at = drawn[0] + orderings[pattern], drawn[1]
        endings[pattern].append([np.logaddexp.reduce(log_weights[ends]) for ends in (~ends_at, ends_at)])
        own_rho = np.resize(rho, n)
        with np.errstate(divide="ignore"):
            return np.asarray(log_weights + np.log(np.where(ends_at, own_rho, 1 - own_rho)))

    estimate = average_paths(draw, paths, seed, monitor.part(0.2, 1))
    slope = np.zeros(len(paths))  # the derivative of log p with respect to ρ
    for pattern, chunks in enumerate(endings):
        if chunks:
            gc, at = np.exp(np.logaddexp.reduce(np.array(sorted(chunks))) - estimate.log_p[pattern])
            slope[pattern] = (at - gc) / paths[pattern]
    degenerate = ~(
        estimate.effective_paths >= np.clip(_FEW_FRACTION * paths, np.minimum(_FEW_PATHS, paths / 2), None)
    )
    if degenerate.any():
        worst = int(np.argmin(np.where(degenerate, estimate.effective_paths / paths, np.inf)))
        warnings += (
            f"The published sampler's weights have degenerated: {paths[worst]:,} Monte Carlo samples have an "
            f"effective sample size of {estimate.effective_paths[worst]:.0f}. The probability and its error are "
            f"unreliable, and mostly too small. {_SUGGESTED_FIX}",
        )
    return replace(
        estimate, relative_error=np.hypot(estimate.relative_error, slope * rho_error), warnings=warnings
    )


def _rho(
    parameters: Parameters, n_loci: int, paths: int, seed: int, monitor: Monitor
) -> tuple[Floats, float, tuple[str, ...]]:
    """Estimate ρ separately for each group of paths, so that the variance between groups includes its error.

    Return the estimates, the standard error of their mean, and any warnings.
    """
    if parameters.b == 0:
        return np.full(GROUPS, 1 - parameters.neutral_gc), 0.0, ()
    affordable = _RHO_EVENTS * parameters.theta / parameters.gamma
    if affordable < 200:
        raise ComputationError(
            f"The published sampler needs a perfect simulation of ρ, which takes too long when θ is so far "
            f"below γ. {_SUGGESTED_FIX}"
        )
    draws = math.ceil(min(max(_RHO_DRAWS_PER_PATH * paths, 4000), affordable, 1e8) / GROUPS)
    rho = np.array(
        [
            perfect_rho(
                parameters,
                n_loci,
                draws,
                seed=np.random.SeedSequence(seed, spawn_key=(group, 0)),
                monitor=monitor.part(group / GROUPS, (group + 1) / GROUPS),
            ).value
            for group in range(GROUPS)
        ]
    )
    trials = draws * GROUPS
    at = round(rho.sum() * draws)
    error = proportion(at, trials).standard_error
    if 0 < at < trials:
        return rho, error, ()
    warning = (
        f"All {trials:,} draws of the ultimate ancestor had one type, so ρ is only bounded. {_SUGGESTED_FIX}"
    )
    return np.full(GROUPS, (at + 0.5) / (trials + 1)), error, (warning,)

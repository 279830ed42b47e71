"""The one place that chooses between the exact solver and the samplers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..data.limits import MAX_LOCI, MAX_SEQUENCES
from ..data.patterns import SitePatterns
from ..errors import ComputationError, InputError
from ..model import Parameters, Sample
from ..monitor import Monitor
from ..settings import Method, Settings
from .corrected import CorrectedLikelihood
from .exact import SINGLE_BUDGET, ExactLikelihood, ExactSolver
from .samplers import SAMPLERS, plan_paths
from .smooth import SmoothLikelihood

EXACT_ENOUGH = 1e-6  # the relative error up to which the exact solver counts as converged
SAMPLER_TARGET = 1e-3  # the relative error that a sampler aims at, within...
SAMPLER_EVENTS = 1.2e7
RELIABLE_PATHS = 30  # with fewer effective paths the standard error means nothing
# Operations of a factorisation. A fit would then take a minute, where the sampler takes seconds.
SLOW_FIT = 1e9
# Genes at a locus. Two loci with more are slow in spite of few operations, as their equations are dense.
SLOW_GENES = 64


@dataclass(frozen=True, kw_only=True)
class Probability:
    """The probability of a sample, per-locus binomial coefficients included."""

    log_probability: float
    relative_error: float  # a sampler's standard error or the exact solver's bound, over the probability
    method: Literal["exact", "guided", "published"]
    paths: int | None = None
    effective_sample_size: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def probability(self) -> float:
        return math.exp(self.log_probability)

    @property
    def standard_error(self) -> float:
        return self.probability * self.relative_error


def probability(
    sample: Sample,
    parameters: Parameters,
    *,
    method: Method = "auto",
    paths: int | None = None,
    seed: int = 1,
    monitor: Monitor | None = None,
) -> Probability:
    """The stationary probability of one site. Raises `ComputationError` where it cannot be had."""
    Settings(method=method, paths=paths, seed=seed)
    monitor = monitor or Monitor()
    genes = sum(map(sum, sample.counts))
    if sample.n_loci > MAX_LOCI or genes > MAX_SEQUENCES:
        raise InputError(
            f"The sample has {sample.n_loci:,} loci and {genes:,} genes. "
            f"Give at most {MAX_LOCI:,} loci and {MAX_SEQUENCES:,} genes."
        )
    patterns = SitePatterns.of_sample(sample)
    if method in ("guided", "published"):
        return _sampled(method, patterns, parameters, paths, seed, monitor)
    (log_p,), (error,) = ExactSolver(patterns, monitor, SINGLE_BUDGET).converge(parameters)
    solved = Probability(log_probability=min(float(log_p), 0.0), relative_error=float(error), method="exact")
    if error <= EXACT_ENOUGH:
        return solved
    reached = f"its relative error stays at {error:.1g}" if error < 1 else "it finds no stable value"
    shortfall = f"The exact solver does not converge for this sample within its budget: {reached}."
    if method == "exact":
        raise ComputationError(f"{shortfall} Use the method auto or guided.")
    if error <= SAMPLER_TARGET:
        return replace(solved, warnings=(f"{shortfall} The sampler would do no better.",))
    sampled = _sampled("guided", patterns, parameters, paths, seed, monitor)
    if sampled.warnings:
        raise ComputationError(f"{shortfall} {sampled.warnings[0]} Ask for more paths.")
    return sampled


def _sampled(
    sampler: Literal["guided", "published"],
    patterns: SitePatterns,
    parameters: Parameters,
    paths: int | None,
    seed: int,
    monitor: Monitor,
) -> Probability:
    plan = plan_paths(
        sampler, patterns, parameters, np.ones(1), paths, SAMPLER_TARGET, SAMPLER_EVENTS, monitor
    )
    estimate = SAMPLERS[sampler](patterns, parameters, plan, seed, monitor)
    n, effective, warnings = int(plan[0]), float(estimate.effective_paths[0]), estimate.warnings
    if not (effective >= min(RELIABLE_PATHS, 0.9 * n) and effective > 0.02 * n):
        problem = f"Only {np.nan_to_num(effective):.0f} of the sampler's {n:,} paths count"
        if not np.isfinite(estimate.log_p[0]):
            raise ComputationError(
                f"{problem}, so no value can be given. Use the guided method, with more paths."
            )
        warnings = warnings or (f"{problem}: the value has not converged, and its error may be far larger.",)
    return Probability(
        log_probability=float(estimate.log_p[0]),
        relative_error=float(estimate.relative_error[0]),
        method=sampler,
        paths=n,
        effective_sample_size=effective,
        warnings=warnings,
    )


def likelihoods(
    patterns: SitePatterns,
    settings: Settings,
    varying: Sequence[int],
    monitor: Monitor,
    budget: float,
) -> list[SmoothLikelihood]:
    """The likelihoods that a fit may use, best first. It takes the first that converges."""
    exact = ExactLikelihood(patterns, monitor, budget, patterns.n_sites)
    sampler: Literal["guided", "published"] = "published" if settings.method == "published" else "guided"
    sampled = CorrectedLikelihood(sampler, patterns, varying, settings.paths, settings.seed, monitor)
    if settings.method != "auto":
        return [exact if settings.method == "exact" else sampled]
    operations = ExactSolver(patterns, monitor, budget).least_operations()
    if operations < SLOW_FIT and patterns.kinds.sum(axis=1).max() <= SLOW_GENES:
        return [exact, sampled]
    return [sampled, exact] if operations < budget else [sampled]

"""The probability of a sample, and the choice between the exact solver and the importance samplers."""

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
SAMPLER_TARGET = 1e-3  # the relative error that a sampler aims at
# the budget of simulated events for one probability
SAMPLER_EVENTS = 1.2e7
RELIABLE_PATHS = 30  # with a smaller effective sample size, the standard error is unreliable
# With this many operations per factorisation an exact fit would take a minute, and a sampled one takes seconds.
SLOW_FIT = 1e9
# With more genes than this at a locus the equations are dense, so even two loci are slow to solve.
SLOW_GENES = 64


@dataclass(frozen=True, kw_only=True)
class Probability:
    """The stationary probability of a sample at one site, including the binomial coefficient of each locus.

    Attributes
    ----------
    log_probability : float
        The natural logarithm of the probability.
    relative_error : float
        A sampler's standard error, or the exact solver's error bound, divided by the probability.
    method : {"exact", "guided", "published"}
        The method that gave the value.
    paths : int or None
        The number of histories that a sampler simulated. It is None for the exact solver.
    effective_sample_size : float or None
        The number of equally weighted histories that those are worth.
    warnings : tuple of str
        Reasons to doubt the value or its error.
    """

    log_probability: float
    relative_error: float
    method: Literal["exact", "guided", "published"]
    paths: int | None = None
    effective_sample_size: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def probability(self) -> float:
        """The probability itself, which may underflow to 0."""
        return math.exp(self.log_probability)

    @property
    def standard_error(self) -> float:
        """The absolute error of `probability`."""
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
    """Compute the stationary probability of the AT and GC counts at one site.

    Parameters
    ----------
    sample : Sample
        The counts at each locus.
    parameters : Parameters
        The parameters of the model.
    method : {"auto", "exact", "guided", "published"}
        The exact solver, the guided importance sampler, or the sampler of Mano (2013). "auto" uses the exact
        solver where it converges, and the guided sampler elsewhere.
    paths : int, optional
        The number of histories for a sampler. By default the guided sampler aims at a relative error of
        0.001, and the published one draws 20,000.
    seed : int
        The seed of the random numbers, 0 or more. A seed gives the same result on any number of threads.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    Probability
        The value, its error and the method that gave it.

    Raises
    ------
    InputError
        If the sample is too large, or an argument is outside its range.
    ComputationError
        If the chosen method does not converge.

    Examples
    --------
    >>> from paraconv import Parameters, Sample, probability
    >>> found = probability(Sample.parse("1/0,0/1"), Parameters(theta=0.02, gamma=0.5, b=0.1))
    >>> round(found.probability, 4), found.method
    (0.0347, 'exact')
    """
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
        raise ComputationError(f"{shortfall} {sampled.warnings[0]} Ask for more Monte Carlo samples.")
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
        problem = f"The {n:,} Monte Carlo samples have an effective sample size of only {np.nan_to_num(effective):.0f}"
        if not np.isfinite(estimate.log_p[0]):
            raise ComputationError(
                f"{problem}, so no value can be given. Use the guided method, with more samples."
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
    """Return the likelihoods that a fit may use, in order of preference. The fit takes the first that converges."""
    exact = ExactLikelihood(patterns, monitor, budget, patterns.n_sites)
    sampler: Literal["guided", "published"] = "published" if settings.method == "published" else "guided"
    sampled = CorrectedLikelihood(sampler, patterns, varying, settings.paths, settings.seed, monitor)
    if settings.method != "auto":
        return [exact if settings.method == "exact" else sampled]
    operations = ExactSolver(patterns, monitor, budget).min_operations()
    if operations < SLOW_FIT and patterns.most_per_locus <= SLOW_GENES:
        return [exact, sampled]
    return [sampled, exact] if operations < budget else [sampled]

"""What the reader of a fit must be warned of."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ..data.names import listing
from ..likelihood.coordinates import GAMMA
from ..model import Quantity, in_sentence, status_in_words
from ..settings import Settings
from .intervals import Intervals
from .profile import best_with
from .results import Estimate, Outlier, Spectrum, Status

POOR_FIT = 0.01


def check_given_theta(theta: Estimate, intervals: Intervals) -> Estimate:
    """Add a note to a given θ if the data fit significantly better with another value."""
    search = intervals.search
    free = best_with(search, search.space.releasing("theta"), intervals.threshold)
    statistic = 2 * (free.log_likelihood - free.error - search.best.log_likelihood - search.best.error)
    if not (free.converged and statistic > intervals.threshold):
        return theta
    return replace(
        theta,
        note=f"The given θ = {theta.value:g} cannot fit these data: the likelihood-ratio statistic against a "
        f"fitted θ is {statistic:.1f}, so do not trust the estimates that rest on it.",
    )


def status_warnings(estimates: dict[Quantity, Estimate], status: Status) -> list[str]:
    names = [in_sentence(name) for name, found in estimates.items() if found.status == status]
    if not names:
        return []
    words = status_in_words(status).capitalize()
    return [
        f"{words}: {listing(names, len(names))}. Do not quote {'them' if names[1:] else 'it'} as estimated."
    ]


def caveats(
    intervals: Intervals,
    settings: Settings,
    estimates: dict[Quantity, Estimate],
    spectrum: Spectrum | None,
    outliers: tuple[Outlier, ...],
) -> Iterator[str]:
    search = intervals.search
    patterns, best = search.likelihood.patterns, search.best
    if not best.converged:
        yield f"The fit did not converge (log-likelihood error {best.error:.2g}). {convergence_advice(settings)}"
    if settings.method == "auto" and search.likelihood.method != "exact":
        yield "The exact solver is too slow or does not converge for these data, so the guided sampler was used."
    if not patterns.n_variable_sites:
        yield "No site varies between AT and GC, so the data give at most an upper limit on mutation."
    for side, other in ((0, "GC"), (1, "AT")):
        if not patterns.totals[:, side].any():
            yield f"Every base is {other}, so the data cannot tell how strong a bias is."
    if patterns.n_genes <= 2 and patterns.one_per_locus and len(search.space.free) > 2:
        yield "Two sequences can determine no more than two of the model’s parameters."
    yield from status_warnings(estimates, "not identified")
    yield from status_warnings(estimates, "on a bound")
    if estimates["theta"].status == "fixed" and estimates["theta"].note:
        yield estimates["theta"].note
    if search.truncated:
        top = math.exp(search.ridge[-1].point[GAMMA])
        yield f"γ was tried only up to {top:g}: beyond that the likelihood is too slow to compute accurately."
    if intervals.thinned_to:
        yield _thinning_warning(intervals.thinned_to, intervals.sites.patterns.most_per_locus)
    if spectrum and spectrum.p_value is not None and spectrum.p_value < POOR_FIT:
        if spectrum.linked_p_value is None or spectrum.linked_p_value < POOR_FIT:
            yield "The model fits the site frequency spectrum poorly, so treat every estimate with care."
        elif settings.intervals != "cautious":
            yield "The model fits only if the sites are linked, which these intervals ignore. Choose cautious ones."
    yield from (outlier.warning for outlier in outliers)


def convergence_advice(settings: Settings) -> str:
    """Say what may make a fit converge."""
    if settings.method == "exact":
        return "Fit again with the method auto or guided."
    fix = ", or with the conversion rate γ fixed" if settings.gamma is None else ""
    return f"Fit again with more Monte Carlo samples{fix}."


def _thinning_warning(kept: int, most: int) -> str:
    # In real families thinning shifts γ by more than its noise: see docs/validation.md.
    return (
        f"For speed, the model estimates use a random {kept} of up to {most:,} sequences per locus at each site. "
        "The whole sample may give a higher conversion rate, by more than the Monte Carlo error. To use it all, fit "
        "this family with the maximum number of sequences per locus set to 0."
    )

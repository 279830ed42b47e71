"""How the evidence for bias depends on the neutral GC content assumed."""

from __future__ import annotations

from dataclasses import replace

from ..data.types import Sites
from ..errors import InputError
from ..monitor import Monitor
from .duration import sensitivity_wait
from .estimates import estimate
from .gc_distribution import gc_quantiles
from .intervals import Intervals
from .results import Estimate, Fit, Sensitivity
from .search import find_maximum
from .thinning import thinned


def sensitivity(sites: Sites, fit: Fit, *, monitor: Monitor | None = None) -> Sensitivity:
    """Repeat a fit over a range of neutral GC contents, to show how much the estimate of the bias depends on it.

    Parameters
    ----------
    sites : Sites
        The sites that were fitted.
    fit : Fit
        Their fit, in which b was free.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    Sensitivity
        The effective bias at steps of five percentage points. They span the family's own GC content and the controls'.

    Raises
    ------
    InputError
        If the fit holds b fixed.
    """
    if fit.settings.b is not None:
        raise InputError(
            "This fit holds the bias b fixed. Fit b to see how it depends on the neutral GC content."
        )
    monitor = (monitor or Monitor()).part(0, 1, "Refitting at each neutral GC content")
    marks = [0.35, 0.65, fit.gc_content, fit.settings.neutral_gc or 0.5]
    if fit.verdict and fit.verdict.law:
        marks += gc_quantiles(fit.verdict.law, [0.025, 0.975]).tolist()
    twentieths = range(max(round(20 * min(marks)) - 2, 1), min(round(20 * max(marks)) + 2, 19) + 1)
    grid = [step / 20 for step in twentieths]
    kind = "profile" if fit.interval_kind == "none" else fit.interval_kind
    patterns = thinned(sites.patterns, fit.thinned_to, fit.settings.seed)
    monitor.expect(lambda: sensitivity_wait(patterns, fit.settings, len(grid), monitor.threads))
    inner = monitor.quiet(1)

    def refit(neutral_gc: float) -> tuple[Estimate, float]:
        settings = replace(fit.settings, neutral_gc=neutral_gc, intervals=kind)
        search = find_maximum(patterns, settings, inner)
        found = estimate("effective_bias", Intervals(search, sites, settings, inner), settings)
        return found, search.best.log_likelihood

    estimates, log_likelihoods = zip(*monitor.map(refit, grid), strict=True)
    return Sensitivity(
        neutral_gc=tuple(grid), effective_bias=estimates, log_likelihood=log_likelihoods, interval_kind=kind
    )

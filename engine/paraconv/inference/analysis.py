"""The whole analysis of one gene family."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..data.concerns.outliers import find_outliers
from ..data.sites.selection import select_sites
from ..data.types import Alignment, Data, SiteCounts, Sites
from ..errors import ComputationError, InputError
from ..likelihood.coordinates import parameters_at
from ..model import LABELS, Quantity
from ..monitor import Monitor
from ..settings import DATA_SETTINGS, Settings
from .bias import bias_test, p_value_with_free_neutral_gc
from .caveats import caveats, check_given_theta
from .duration import fit_wait
from .estimates import conversion_rate, estimate, is_fixed
from .goodness import check_fit
from .intervals import Intervals
from .results import BiasTest, Estimate, Fit, Outlier, RidgePoint, Spectrum
from .search import find_maximum
from .thinning import thinned, thinning_limit
from .verdict import find_verdict


def fit(
    data: Data | Sites,
    settings: Settings | None = None,
    *,
    monitor: Monitor | None = None,
    check_model: bool = True,
) -> Fit:
    """Analyse one gene family: test it for conversion and for bias, and estimate the parameters of Mano's model.

    Parameters
    ----------
    data : Alignment, SiteCounts or Sites
        What `read` or `select_sites` returned.
    settings : Settings, optional
        The sites, loci, control genes and fixed parameters. By default they are those of `Settings()`, or those that
        chose the `Sites`.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.
    check_model : bool
        Whether to test the goodness of fit, and to keep what the figures of the spectrum need.

    Returns
    -------
    Fit
        Its `verdict` holds for real genes. Its `estimates` hold only if the assumed neutral GC content is right.

    Raises
    ------
    InputError
        If the settings do not suit the data.
    ComputationError
        If the likelihood cannot be computed with these settings.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import paraconv
    >>> counts = paraconv.read(files("paraconv_resources") / "examples" / "human_H2B_site_counts.tsv")
    >>> result = paraconv.fit(counts, paraconv.Settings(sites="third", controls=paraconv.genome_controls("human")))
    >>> result.verdict.favours, round(result.verdict.p_value, 2)
    ('GC', 0.03)
    """
    monitor = monitor or Monitor()
    sites = _sites_for(data, settings, monitor)
    settings = settings or sites.settings
    limit = thinning_limit(sites.patterns, settings)
    patterns = thinned(sites.patterns, limit, settings.seed)
    # Other fits spend their time in Python, where threads would only wait for each other.
    in_kernels = not patterns.one_per_locus or settings.intervals == "cautious"
    monitor.expect(partial(fit_wait, sites.patterns, settings, monitor.threads))

    def weigh(stage: Monitor) -> Fit:
        early = _before_estimates(sites, settings, check_model, stage)
        monitor.share(early)
        return early

    with monitor.part(0, 0.1, "Weighing the evidence for bias").beside(weigh, in_kernels) as weighed:
        search = find_maximum(patterns, settings, monitor.part(0.1, 0.45, "Finding the maximum"))
        intervals = Intervals(search, sites, settings, monitor.quiet())
        checking = monitor.part(0.45, 0.5, "Checking the model")
        with checking.beside(partial(_checked, intervals, settings, check_model), in_kernels) as checked:
            stage = monitor.part(0.5, 0.9, "Finding intervals")
            stage.threads = monitor.threads if in_kernels else 1
            estimates = _estimates(intervals, settings, stage)
            test = _tested(
                intervals, settings, estimates, check_model, monitor.part(0.9, 1, "Testing for bias")
            )
            early, (spectrum, unchecked) = weighed(), checked()

    monitor.update(1)
    return replace(
        early,
        thinned_to=limit,
        estimates=estimates,
        conversion_rate=conversion_rate(intervals, settings),
        log_likelihood=min(search.best.log_likelihood, 0.0),
        log_likelihood_error=search.best.error,
        method=search.likelihood.method,
        converged=search.best.converged,
        gamma_range=search.space.gamma_range if search.ridge else None,
        ridge=tuple(
            RidgePoint(
                parameters=parameters_at(maximum.point, patterns.n_loci),
                log_likelihood=maximum.log_likelihood,
                converged=maximum.converged,
            )
            for maximum in search.ridge
            if np.isfinite(maximum.log_likelihood)
        ),
        bias_test=test,
        spectrum=spectrum,
        warnings=(
            *_data_warnings(sites),
            *unchecked,
            *caveats(intervals, settings, estimates, spectrum, early.outliers),
        ),
    )


def _before_estimates(sites: Sites, settings: Settings, with_spectrum: bool, monitor: Monitor) -> Fit:
    """Return a fit that has its verdict and describes its data, but in which nothing is estimated yet."""
    patterns, verdict = sites.patterns, find_verdict(sites, settings, monitor, with_spectrum=with_spectrum)
    outliers = tuple(
        Outlier(name=n, distance=far, typical=usual)
        for n, far, usual in find_outliers(sites, monitor=monitor.quiet())
    )
    sequences = (sites.sequence_locus >= 0).sum() if isinstance(sites.data, Alignment) else patterns.n_genes
    return Fit(
        settings=settings,
        source=sites.data.source,
        site_choice=sites.choice,
        n_loci=patterns.n_loci,
        n_sequences=int(sequences),
        n_sites=patterns.n_sites,
        n_variable_sites=patterns.n_variable_sites,
        gc_content=patterns.gc_content,
        one_per_locus=patterns.one_per_locus,
        estimates=dict.fromkeys(LABELS, Estimate(value=math.nan, status="not converged")),
        conversion_rate=None,
        log_likelihood=math.nan,
        log_likelihood_error=math.inf,
        method="exact",
        converged=False,
        interval_kind=settings.intervals,
        gamma_range=None,
        ridge=(),
        bias_test=None,
        spectrum=None,
        outliers=outliers,
        warnings=(*_data_warnings(sites), *(outlier.warning for outlier in outliers)),
        verdict=verdict,
        concerns=sites.concerns,
    )


def _data_warnings(sites: Sites) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*sites.data.warnings, *sites.warnings)))


def _estimates(intervals: Intervals, settings: Settings, monitor: Monitor) -> dict[Quantity, Estimate]:
    converged = intervals.search.best.converged
    ends = [(name, side) for name in LABELS if converged and not is_fixed(name, settings) for side in (-1, 1)]
    monitor.map(lambda end: intervals.end(*end), ends)
    estimates = {name: estimate(name, intervals, settings) for name in LABELS}
    if settings.theta is not None and converged:
        estimates["theta"] = check_given_theta(estimates["theta"], intervals)
    return estimates


def _tested(
    intervals: Intervals,
    settings: Settings,
    estimates: dict[Quantity, Estimate],
    in_full: bool,
    monitor: Monitor,
) -> BiasTest | None:
    unbounded = estimates["effective_bias"].status == "not identified" and settings.neutral_gc is None
    too_few = unbounded and intervals.sites.patterns.n_genes <= 2
    if settings.b is not None or not intervals.search.best.converged or too_few:
        return None
    test = bias_test(intervals, settings, monitor)
    if in_full and settings.neutral_gc is not None and test.p_value < settings.significance_level:
        return replace(test, free_neutral_gc_p_value=p_value_with_free_neutral_gc(intervals))
    return test


def _checked(
    intervals: Intervals, settings: Settings, wanted: bool, monitor: Monitor
) -> tuple[Spectrum | None, list[str]]:
    """Test the goodness of fit, or return a warning that says why that was not possible."""
    if not (wanted and intervals.search.best.converged):
        return None, []
    try:
        return check_fit(intervals.search.likelihood, *intervals.reference, settings.seed, monitor), []
    except ComputationError as error:
        return None, [f"The fit of the model was not checked. {error}"]


def _sites_for(data: Data | Sites, settings: Settings | None, monitor: Monitor) -> Sites:
    if isinstance(data, Alignment | SiteCounts):
        return select_sites(data, settings, monitor=monitor.quiet())
    if not isinstance(data, Sites):
        raise InputError(f"A {type(data).__name__} cannot be fitted. Give what paraconv.read(path) returns.")
    if settings is None:
        return data
    for name in DATA_SETTINGS:
        if getattr(settings, name) != getattr(data.settings, name):
            raise InputError(
                f"These sites were chosen with another setting of “{name}”. Fit their data instead."
            )
    # What a table can support also depends on the kind of interval, and choosing from it again is cheap.
    return (
        select_sites(data.data, settings)
        if isinstance(data.data, SiteCounts) and not settings.constant_sites
        else data
    )

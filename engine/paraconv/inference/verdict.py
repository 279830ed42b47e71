"""The verdict: do the copies convert each other, and is there a bias towards GC or AT? See docs/methods.md."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from ..controls import GCDistribution
from ..conversion.results import Conversion
from ..conversion.search import find_conversion
from ..counting import log_choose
from ..data.sites.alleles import without_each_locus
from ..data.types import Alignment, Sites
from ..errors import ComputationError
from ..likelihood.coordinates import parameters_at
from ..monitor import Monitor
from ..settings import Settings, is_same_test
from .content import content_test
from .controls import basis_of, controls_can_help
from .intervals import chi_square_threshold
from .results import Estimate, Evidence, Verdict, VerdictSpectrum, strongest_of, with_adjustment
from .tilt import has_shape, tilt_interval, tilt_test
from .weak_conversion import Spectra, WeakConversionFit, one_sequence_per_locus

MAX_LEFT_OUT = 24  # of more loci, only those that lend the most support are left out in turn
NO_LOCI = (
    "A table of counts does not say which copy has which base, so it could not be checked whether the verdict "
    "rests on one copy. Give the alignment for that."
)
TESTS_DISAGREE = "The tests point in opposite directions, so a single bias does not explain these data."
SIZE_UNCLEAR = (
    "The size of any bias is unclear: the site frequency spectrum is also explained by an unusual neutral GC "
    "content."
)


@dataclass(frozen=True, eq=False)
class _Tests:
    """The tests that apply to one data set; at least one."""

    evidence: tuple[Evidence, ...]
    tilt_fit: WeakConversionFit | None  # with the neutral GC content free

    @property
    def strongest(self) -> Evidence:
        return strongest_of(self.evidence)

    @property
    def p_value(self) -> float:
        """With Bonferroni's correction for the number of tests."""
        return min(len(self.evidence) * self.strongest.p_value, 1.0)


def find_verdict(
    sites: Sites, settings: Settings, monitor: Monitor, *, with_spectrum: bool = False
) -> Verdict:
    """`with_spectrum` adds what the verdict's figure needs, which a table of many families does without."""
    screen = settings.screen
    # The sites may have been chosen under another seed or confidence level than the fit's.
    searched = replace(sites.settings, seed=settings.seed, confidence=settings.confidence)
    conversion = find_conversion(replace(sites, settings=searched), quick=True, monitor=monitor.part(0, 0.5))
    verdict = replace(
        basis_of(sites, settings),
        conversion=conversion,
        conversion_found=conversion.conversion_found,
        mobile=bool(screen and screen.mobile),
        controls_can_help=controls_can_help(sites),
    )
    try:
        verdict = _tested(verdict, sites, settings, monitor.part(0.5, 1), with_spectrum)
    except ComputationError as error:
        verdict = replace(verdict, converged=False, notes=(*verdict.notes, str(error)))
    if screen is None:
        return verdict
    return with_adjustment(
        verdict,
        screen.adjusted_p_value if is_same_test(verdict.p_value, screen.p_value) else None,
        screen.conversion_adjusted_p_value
        if is_same_test(conversion.p_value, screen.conversion_p_value)
        else None,
        settings.significance_level,
    )


def _tract_evidence(conversion: Conversion | None) -> list[Evidence]:
    """The directions of events count only if the events are real."""
    if not (conversion and conversion.conversion_found and (bias := conversion.bias)):
        return []
    statistic = NormalDist().inv_cdf(bias.p_value / 2) ** 2
    return [
        Evidence(
            test="tracts", p_value=bias.p_value, statistic=statistic, direction="GC" if bias.b > 0 else "AT"
        )
    ]


def _tested(
    verdict: Verdict, sites: Sites, settings: Settings, monitor: Monitor, with_spectrum: bool
) -> Verdict:
    level, spectra = settings.significance_level, one_sequence_per_locus(sites.patterns)
    tests = _run_tests(spectra, verdict.law, _tract_evidence(verdict.conversion), monitor.quiet())
    if tests is None:
        return replace(verdict, basis="none")
    p_value, rests_on, notes = tests.p_value, None, list(verdict.notes)
    # One copy whose GC content drifts cannot fool the directions of events, which need both acceptor and donor.
    from_tracts = tests.strongest.test == "tracts"
    if p_value < level and not isinstance(sites.data, Alignment):
        notes.append(NO_LOCI)
    elif p_value < level and not from_tracts:
        p_value, weakest = _leave_out_each_locus(sites, tests, verdict.law, level, monitor)
        rests_on = weakest if p_value >= level else None
    evidence = tuple(replace(each, significant=each.p_value < level) for each in tests.evidence)
    favours = tests.strongest.direction if p_value < level else None

    fit = WeakConversionFit(spectra, verdict.law, monitor.quiet()) if verdict.law else tests.tilt_fit
    bias = _effective_bias(fit, tests, p_value, settings) if fit else None
    if favours and any(each.significant and each.direction != favours for each in evidence):
        notes.append(TESTS_DISAGREE)
    elif favours and bias and not from_tracts and not _excludes_zero(bias, favours):
        notes.append(SIZE_UNCLEAR)
    return replace(
        verdict,
        basis="tracts" if from_tracts and verdict.law is None else verdict.basis,
        favours=favours,
        p_value=p_value,
        evidence=evidence,
        effective_bias=replace(bias, interval=None) if bias and settings.intervals == "none" else bias,
        neutral_gc=fit.neutral_gc_estimate() if fit else None,
        spectrum=_spectrum(fit) if fit and with_spectrum else None,
        rests_on=rests_on,
        all_loci_p_value=tests.p_value,
        statistic=tests.strongest.statistic,
        notes=tuple(notes),
    )


def _run_tests(
    spectra: Spectra,
    distribution: GCDistribution | None,
    of_tracts: list[Evidence],
    monitor: Monitor,
    similar: WeakConversionFit | None = None,
) -> _Tests | None:
    """None if no test applies."""
    evidence = [content_test(spectra, distribution)] if distribution and spectra.patterns.n_genes else []
    tilt_fit = WeakConversionFit(spectra, None, monitor, similar) if has_shape(spectra) else None
    if tilt_fit:
        evidence.append(tilt_test(tilt_fit))
    evidence += of_tracts
    return _Tests(tuple(evidence), tilt_fit) if evidence else None


def _leave_out_each_locus(
    sites: Sites, tests: _Tests, distribution: GCDistribution | None, level: float, monitor: Monitor
) -> tuple[float, str]:
    """The largest p-value with any one locus left out, and that locus. It stops at the first that fails."""
    without = without_each_locus(sites, monitor)
    support = [_support(tests, one_sequence_per_locus(without(locus))) for locus in range(len(sites.loci))]
    loci = sorted(range(len(support)), key=support.__getitem__)[:MAX_LEFT_OUT]
    largest, weakest = tests.p_value, loci[0]
    of_tracts = [each for each in tests.evidence if each.test == "tracts"]
    for done, locus in enumerate(loci):
        monitor.update(done / len(loci), "Leaving out each copy")
        rest = _run_tests(
            one_sequence_per_locus(without(locus)), distribution, of_tracts, monitor.quiet(), tests.tilt_fit
        )
        p_value = rest.p_value if rest and rest.strongest.direction == tests.strongest.direction else 1.0
        if p_value > largest:
            largest, weakest = p_value, locus
        if largest >= level:
            break
    return largest, sites.loci[weakest]


def _support(tests: _Tests, rest: Spectra) -> float:
    """A quick measure of how much of the strongest evidence remains in part of the data."""
    if not rest.patterns.n_genes:
        return -math.inf
    if tests.strongest.test == "tilt" and tests.tilt_fit:
        return tests.tilt_fit.support_in(rest)
    return rest.gc_content if tests.strongest.direction == "GC" else -rest.gc_content


def _effective_bias(fit: WeakConversionFit, tests: _Tests, p_value: float, settings: Settings) -> Estimate:
    """B with its interval, which is widened wherever it would claim more than the verdict's p-value does."""
    from_tilt = fit is tests.tilt_fit
    statistic = (
        next(each.statistic for each in tests.evidence if each.test == "tilt") if from_tilt else fit.statistic
    )
    threshold = plain = chi_square_threshold(settings.confidence)
    shown_by_content = p_value < settings.significance_level and tests.strongest.test == "content"
    if statistic > plain and not shown_by_content:
        # Scale by the ratio of the statistic to the one that the p-value stands for, but stop soon after 0.
        equivalent = chi_square_threshold(1 - p_value) if p_value < 1 else 1e-9
        threshold = max(plain, min(plain * statistic / equivalent, statistic + plain))
    if settings.intervals == "cautious":
        threshold = max(threshold, plain * fit.variance_inflation(settings.seed))
    return fit.bias_estimate(tilt_interval(fit, threshold) if from_tilt else fit.interval(threshold))


def _excludes_zero(bias: Estimate, favours: str) -> bool:
    low, high = bias.interval or (None, None)
    return (low is not None and low > 0) if favours == "GC" else (high is not None and high < 0)


def _spectrum(fit: WeakConversionFit) -> VerdictSpectrum:
    """Sites with missing bases are left out, or the rest are subsampled, whichever keeps more bases."""
    patterns, sites = fit.spectra
    at, copies = patterns.totals[:, :1], patterns.totals.sum(axis=1, keepdims=True)
    with_at_least = np.bincount(copies.ravel(), sites)[::-1].cumsum()[::-1]
    n = int((with_at_least * np.arange(len(with_at_least))).argmax())
    k, kept = np.arange(n + 1), copies.ravel() >= n
    at, copies = at[kept], copies[kept]
    observed = sites[kept] @ np.exp(
        log_choose(at, k) + log_choose(copies - at, n - k) - log_choose(copies, n)
    )
    fitted, unbiased = (
        observed.sum() * np.exp(fit.log_probabilities(maximum, n)[0] + log_choose(n, k))
        for maximum in (fit.best, fit.unbiased)
    )
    return VerdictSpectrum(
        observed=tuple(observed.tolist()),
        fitted=tuple(fitted.tolist()),
        unbiased=tuple(unbiased.tolist()),
        unbiased_neutral_gc=parameters_at(fit.unbiased.point, fit.n_loci).neutral_gc,
    )

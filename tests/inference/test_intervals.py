import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import study
from families import H2A_SPECTRUM, family, log_likelihood
from paraconv import InputError, Monitor, Parameters, Settings, fit, select_sites
from paraconv.inference.bias import null_statistics
from paraconv.inference.search import find_maximum
from paraconv.simulation import simulate_alignment

DROP = stats.chi2.ppf(0.95, 1) / 2
SPECTRUM = [60, 14, 9, 11, 37]


def width(found, name="effective_bias"):
    low, high = found.estimates[name].interval
    return high - low


def test_the_ends_are_where_an_independent_profile_has_fallen_far_enough():
    found = fit(family(SPECTRUM), Settings(gamma=0.3))
    for b in found.estimates["b"].interval:
        best = optimize.minimize_scalar(
            lambda x, b=b: -log_likelihood(SPECTRUM, Parameters(math.exp(x), 0.3, b)), bounds=(-7, -2)
        )
        assert found.log_likelihood + best.fun == pytest.approx(DROP, abs=0.02)
    for theta in found.estimates["theta"].interval:
        best = optimize.minimize_scalar(
            lambda b, theta=theta: -log_likelihood(SPECTRUM, Parameters(theta, 0.3, b)), bounds=(-0.5, 0.5)
        )
        assert found.log_likelihood + best.fun == pytest.approx(DROP, abs=0.02)


@pytest.mark.parametrize("name", ["effective_bias", "mutation_conversion_ratio"])
def test_with_gamma_free_an_interval_is_the_union_of_those_along_the_ridge(name):
    sites = family(H2A_SPECTRUM)
    free, ends = fit(sites, check_model=False), []
    for point in free.ridge:
        left = 2 * (DROP - (free.log_likelihood - point.log_likelihood))
        held = Settings(gamma=point.parameters.gamma, confidence=stats.chi2.cdf(left, 1))
        ends += fit(sites, held, check_model=False).estimates[name].interval
    assert free.estimates[name].interval == pytest.approx((min(ends), max(ends)), rel=0.005)


def test_godambe_sees_that_repeated_columns_add_nothing():
    data = simulate_alignment(Parameters(0.003, 0.04, 0.1), 6, 1500, seed=3)
    tripled = replace(data, bases=np.repeat(data.bases, 3, axis=1))
    plain = Settings(sites="all", gamma=0.04)
    corrected = replace(plain, intervals="godambe", block_length=60)
    true_width = width(fit(data, plain, check_model=False))
    assert width(fit(tripled, plain, check_model=False)) == pytest.approx(true_width / math.sqrt(3), rel=0.02)
    assert width(fit(tripled, corrected, check_model=False)) == pytest.approx(true_width, rel=0.2)
    assert width(fit(data, corrected, check_model=False)) == pytest.approx(true_width, rel=0.2)


def test_godambe_needs_the_order_of_sites():
    with pytest.raises(InputError, match="one row per site"):
        fit(replace(family(SPECTRUM).data, ordered=False), Settings(intervals="godambe"))


def within_binomial_limits(outcomes, rate):
    return (
        stats.binom.ppf(0.001, len(outcomes), rate)
        <= sum(outcomes)
        <= stats.binom.ppf(0.999, len(outcomes), rate)
    )


def test_intervals_cover_in_a_small_part_of_the_study():
    design = study.Design(7, 131)
    trials = [
        study.combinations_covered(*study.analysed(design, study.PAPER, seed), study.PAPER)
        for seed in range(70)
    ]
    covered = [outcome for trial in trials for outcome in trial]
    assert within_binomial_limits(covered, 0.95)


def test_cautious_intervals_cover_where_profile_intervals_fail():
    trials = np.array([study.linked_trial(study.Design(2, 1000), seed) for seed in range(20)])
    assert trials[:, 1].sum() <= 14
    assert trials[:, 3].sum() >= 17


@pytest.mark.parametrize("missing", [0, 0.2])
def test_the_bootstrap_follows_the_chi_square_law_on_any_number_of_threads(missing):
    data = simulate_alignment(Parameters(0.003, 0.04, 0), 7, 400, seed=1)
    gaps = np.random.default_rng(1).random(data.bases.shape) < missing
    settings = Settings(sites="all", gamma=0.04)
    sites = select_sites(replace(data, bases=np.where(gaps, np.uint8(ord("-")), data.bases)), settings)
    search = find_maximum(sites.patterns, settings, Monitor())
    one, three = (
        null_statistics(
            search.likelihood, search.space, search.best, 1500, False, 1, Monitor(threads=threads)
        )[1]
        for threads in (1, 3)
    )
    np.testing.assert_array_equal(one, three)
    assert within_binomial_limits(one > 2 * DROP, 0.05)
    assert one.mean() == pytest.approx(1, abs=4 * math.sqrt(2 / 1500))


def test_the_bootstrap_p_value_agrees_with_the_asymptotic_one():
    settings = Settings(gamma=0.04, neutral_gc=0.755)
    asymptotic = fit(family(H2A_SPECTRUM), settings).bias_test.p_value
    simulated = fit(family(H2A_SPECTRUM), replace(settings, bootstrap=1999)).bias_test
    assert "1,999" in simulated.calibration
    assert simulated.p_value == pytest.approx(asymptotic, abs=4 * math.sqrt(asymptotic / 1999))

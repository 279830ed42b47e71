"""Several individuals at each locus: the short cuts that make these fits quick must not change their answers."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from paraconv import Monitor, Parameters, Sample, Settings, fit, probability, select_sites
from paraconv.data.patterns import SitePatterns
from paraconv.inference.bias import bias_test
from paraconv.inference.estimates import estimate
from paraconv.inference.intervals import Intervals
from paraconv.inference.search import find_maximum
from paraconv.likelihood import basis, equations, guided
from paraconv.likelihood.coordinates import point_of
from paraconv.likelihood.corrected import CorrectedLikelihood
from paraconv.likelihood.exact import FIT_BUDGET, PROFILE_TOLERANCE, ExactLikelihood, ExactSolver
from paraconv.likelihood.methods import likelihoods
from paraconv.likelihood.samplers import plan_paths
from paraconv.likelihood.smooth import no_anchors
from paraconv.simulation import simulate_alignment, simulate_counts, simulated_loci

ALONE = Monitor(threads=1)


def sampled_family(truth, n_loci, individuals, n_sites, **settings):
    data = simulate_alignment(truth, n_loci, n_sites, per_locus=individuals)
    return select_sites(data, Settings(sites="all", loci=simulated_loci(n_loci, individuals), **settings))


def patterns_of(truth, n_loci, individuals, n_sites):
    at = simulate_counts(truth, [individuals] * n_loci, n_sites)[0]
    return SitePatterns.from_counts(at, individuals - at)


@pytest.mark.parametrize("counts", ["12/0,0/12,5/7", "1/29,0/30", "3/3,3/3,3/3,0/6", "1/11,1/11,2/10"])
@pytest.mark.parametrize(
    "model", [Parameters(0.01, 0.3, 0.3), Parameters(0.02, 1.5, -0.05, 0.4), Parameters(0.01, 8, 0.01)]
)
def test_long_runs_of_coalescences_keep_the_sampler_unbiased(counts, model):
    exact = probability(Sample.parse(counts), model, method="exact")
    found = probability(Sample.parse(counts), model, method="guided", paths=10_000)
    assert abs(found.log_probability - exact.log_probability) < 4 * found.relative_error < 0.03


def test_a_fit_on_the_sampler_is_the_exact_one_within_its_stated_errors():
    sites = sampled_family(Parameters(0.01, 0.5, 0.1), 4, 6, 400)

    def analysed(settings):
        search = find_maximum(sites.patterns, settings, ALONE)
        intervals = Intervals(search, sites, settings, ALONE)
        found = [estimate(name, intervals, settings) for name in ("theta", "gamma", "b")]
        return search, found, bias_test(intervals, settings, ALONE).statistic

    exact, truths, statistic = analysed(sites.settings)
    assert exact.likelihood.method == "exact" and statistic > 40
    z, statistics = [], []
    for seed in range(6):
        search, found, far = analysed(replace(sites.settings, method="guided", paths=4000, seed=seed))
        z.append((search.best.log_likelihood - exact.best.log_likelihood) / search.best.error)
        z += [
            (one.value - true.value) / one.monte_carlo_error for one, true in zip(found, truths, strict=True)
        ]
        statistics.append(far)
        assert len(search.ridge) >= 3 and not search.truncated
        for one, true in zip(found, truths, strict=True):
            assert np.ptp(one.interval) == pytest.approx(np.ptp(true.interval), rel=0.08)
    assert 0.5 < math.sqrt(np.mean(np.square(z))) < 1.5
    # Extending the maximum's correction all the way to b = 0 would add a tenth.
    assert np.mean(statistics) == pytest.approx(statistic, rel=0.05)


def test_the_error_of_a_maximum_includes_the_noise_of_extending_its_anchor():
    truth = Parameters(0.01, 0.5, 0.1)
    patterns, centre, n = patterns_of(truth, 3, 4, 60), point_of(truth, 3)[None], 50
    point, totals, errors = centre + np.array([0.29, 0.1, 0.29, 0]), [], []
    for seed in range(n):
        likelihood = CorrectedLikelihood("guided", patterns, [0, 1, 2], 2000, seed, ALONE).precise()
        anchors = no_anchors(1)
        for place in (centre, point):
            values = likelihood.evaluate(place, anchors)[0]
            review = likelihood.review(place, likelihood.weights[None], anchors, values)
            anchors = review.anchors
        assert (anchors[0].centre == centre).all()
        totals.append(review.log_likelihood[0])
        errors.append(review.error[0])
    ratio = np.var(totals, ddof=1) / np.mean(np.square(errors))
    assert stats.chi2.ppf(0.005, n - 1) < (n - 1) * ratio < stats.chi2.ppf(0.995, n - 1)


def test_paths_go_where_the_variance_is():
    truth = Parameters(0.002, 0.5, 0.02)
    patterns = patterns_of(truth, 6, 5, 600)
    weights = patterns.counts.astype(float)
    each = guided.log_probabilities(patterns, truth, np.full(len(weights), 1000), 1, ALONE).relative_error

    def variance_times_paths(paths):
        return ((weights * each) ** 2 / paths).sum() * paths.sum()

    planned = variance_times_paths(plan_paths("guided", patterns, truth, weights, 50_000, 0.05, 1e6, ALONE))
    assert planned < 1.5 * variance_times_paths(weights * each) < variance_times_paths(weights) / 2


@pytest.mark.parametrize("gamma", [1.5, 10, 40])
def test_a_foreseen_error_of_the_solver_bounds_the_true_one(gamma):
    truth = Parameters(gamma / 200, gamma, 0.01)
    patterns = patterns_of(truth, 3, 6, 2000)
    likelihood, point = ExactLikelihood(patterns, ALONE, FIT_BUDGET, 2000), point_of(truth, 3)[None]
    anchors, settled = no_anchors(1), False
    while not settled:
        review = likelihood.review(
            point, likelihood.weights[None], anchors, likelihood.evaluate(point, anchors)[0]
        )
        anchors, settled = review.anchors, review.settled[0]
    true = ExactSolver(patterns, ALONE, FIT_BUDGET).solve(point, 12)[0][0] @ likelihood.weights
    assert abs(review.log_likelihood[0] - true) < review.error[0] <= PROFILE_TOLERANCE


@pytest.mark.parametrize("cut", [(2, 30, 58), (3, 12, 33), (6, 5, 16), (40, 5, 4)])
def test_the_solvers_size_and_cost_are_known_before_it_is_built(cut):
    system = equations.system_for(*cut, ALONE)
    assert basis.size_of(*cut).products == len(system.drift)
    assert 1 / 4 < equations.predicted_operations(*cut) / system.operations < 4


@pytest.mark.parametrize(
    ("n_loci", "individuals", "methods"),
    [
        (4, 10, ["exact", "guided"]),
        (4, 14, ["guided", "exact"]),
        (2, 64, ["exact", "guided"]),
        (2, 90, ["guided", "exact"]),
        (3, 64, ["guided"]),
    ],
)
def test_auto_tries_the_cheaper_method_first(n_loci, individuals, methods):
    patterns = SitePatterns.of_sample(Sample(((1, individuals - 1),) * n_loci))
    assert [each.method for each in likelihoods(patterns, Settings(), [0], ALONE, FIT_BUDGET)] == methods


def test_sites_that_share_graphs_give_the_expected_spectrum():
    truth = Parameters(0.001, 1, 0.02)
    held = {name: getattr(truth, name) for name in ("theta", "gamma", "b")}
    sites = sampled_family(truth, 2, 2, 3000, **held)
    assert sites.patterns.n_variable_sites < 3000 / 32
    law = np.zeros(5)
    for first, second in np.ndindex(3, 3):
        law[first + second] += probability(
            Sample(((first, 2 - first), (second, 2 - second))), truth
        ).probability
    pool = 5000 // sites.patterns.n_variable_sites
    drawn = np.array(fit(sites).spectrum.expected)
    # No noisier than so many data sets of independent sites would be.
    assert ((drawn - 3000 * law) ** 2 / (3000 * law / min(pool, 200))).sum() < stats.chi2.ppf(0.99, 4)


@pytest.mark.parametrize("settings", [{}, {"method": "guided", "paths": 1000}])
def test_the_fit_is_the_same_on_any_number_of_threads(settings):
    sites = sampled_family(Parameters(0.02, 0.5, 0.15), 3, 3, 300, mutation_rate=1e-9, **settings)
    assert fit(sites, monitor=ALONE) == fit(sites, monitor=Monitor(threads=5))


def test_the_cautious_test_of_a_sample_keeps_its_level_on_one_genealogy():
    truth, n = Parameters(0.01, 0.5, 0.0), 40
    held, p_values = {"theta": truth.theta, "gamma": truth.gamma, "intervals": "cautious"}, []
    for seed in range(n):
        data = simulate_alignment(truth, 3, 100, per_locus=4, linked=True, seed=seed)
        sites = select_sites(data, Settings(sites="all", loci=simulated_loci(3, 4), seed=seed, **held))
        intervals = Intervals(
            find_maximum(sites.patterns, sites.settings, ALONE), sites, sites.settings, ALONE
        )
        test = bias_test(intervals, sites.settings, ALONE)
        p_values.append(test.p_value)
    assert test.kind == "score" and stats.kstest(p_values, "uniform").pvalue > 0.01


def test_cautious_intervals_of_a_sample_are_wider_and_still_find_a_strong_bias():
    truth = Parameters(0.01, 0.5, 0.4)
    data = simulate_alignment(truth, 3, 300, per_locus=4, linked=True)
    sites = select_sites(data, Settings(sites="all", loci=simulated_loci(3, 4)))
    plain, cautious = (
        fit(sites, replace(sites.settings, intervals=kind), check_model=False)
        for kind in ("profile", "cautious")
    )
    (low, high), (lower, higher) = (each.estimates["theta"].interval for each in (plain, cautious))
    assert lower < 0.9 * low and 1.1 * high < higher and lower < truth.theta < higher
    assert cautious.bias_test.p_value == 0.002 and cautious.estimates["effective_bias"].interval[0] > 0


def test_many_patterns_with_even_weights_get_few_paths_and_a_true_error():
    truth, n = Parameters(0.05, 15, 0.001), 30
    patterns = patterns_of(truth, 4, 5, 300)
    weights = patterns.counts.astype(float)
    paths = plan_paths("guided", patterns, truth, weights, None, 0.05, 1e4, ALONE)
    assert paths.min() == 8
    exact = ExactSolver(patterns, ALONE, FIT_BUDGET).solve(point_of(truth, 4)[None], 6)[0][0] @ weights
    runs = [guided.log_probabilities(patterns, truth, paths, seed, ALONE) for seed in range(n)]
    z = [
        ((run.log_p + run.relative_error**2 / 2) @ weights - exact)
        / np.hypot.reduce(weights * run.relative_error)
        for run in runs
    ]
    assert stats.chi2.ppf(0.002, n) < np.sum(np.square(z)) < stats.chi2.ppf(0.998, n)


def test_a_sharp_maximum_at_a_high_conversion_rate_needs_few_anchors(monkeypatch):
    sites = sampled_family(Parameters(0.02, 20, 0.0), 6, 12, 300, paths=500)
    anchors, simulate = [], CorrectedLikelihood._correction
    monkeypatch.setattr(
        CorrectedLikelihood,
        "_correction",
        lambda self, *more: anchors.append(more[0]) or simulate(self, *more),
    )
    search = find_maximum(sites.patterns, sites.settings, ALONE)
    assert search.best.converged and math.exp(search.best.point[2]) == pytest.approx(20, rel=0.3)
    assert len(anchors) <= 5 and min(math.exp(each[2]) for each in anchors) > 2

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import betabinom

from paraconv import ComputationError, Monitor, Parameters, Sample, probability
from paraconv.data.patterns import SitePatterns
from paraconv.likelihood.coordinates import point_of
from paraconv.likelihood.exact import SINGLE_BUDGET, ExactSolver
from reference import SAMPLES, SPECTRA, one_per_locus, parameters_of


def exact(sample, parameters):
    return probability(Sample(sample), parameters, method="exact")


@pytest.mark.parametrize("case", SPECTRA, ids=lambda case: f"d{case['d']}-gamma{case['gamma']}-b{case['b']}")
def test_spectra_match_the_reference(case):
    d, k = case["d"], np.arange(case["d"] + 1)
    solver = ExactSolver(SitePatterns.from_totals(k, d - k, d), Monitor(), SINGLE_BUDGET)
    log_p, error = solver.converge(parameters_of(case))
    spectrum = np.exp(log_p) * [float(math.comb(d, at)) for at in k]
    assert error.max() < 1e-6
    np.testing.assert_allclose(spectrum, case["spectrum"], rtol=1e-6)


@pytest.mark.parametrize("case", SAMPLES, ids=lambda case: str(case["sample"]))
def test_samples_with_several_genes_match_the_reference(case):
    assert exact(case["sample"], parameters_of(case)).probability == pytest.approx(
        case["probability"], rel=1e-6
    )


@pytest.mark.parametrize("genes", [30, 44, 52, 80])
def test_large_samples_at_loci_that_hardly_convert_are_beta_binomial(genes):
    sample = ((genes // 2, genes // 2), (genes // 5, genes - genes // 5))
    truth = sum(betabinom.logpmf(at, genes, 2 * 0.1 * 0.6, 2 * 0.1 * 0.4) for at, _ in sample)
    found = exact(sample, Parameters(0.1, 1e-12, 0.3, 0.4))
    assert found.log_probability == pytest.approx(truth, abs=1e-9)


def test_a_large_sample_with_both_alleles_common_agrees_with_the_sampler():
    sample, model = Sample(((26, 26), (29, 23))), Parameters(0.01, 0.5, 0.05)
    sampled = probability(sample, model, method="guided", paths=20_000)
    assert exact(sample.counts, model).log_probability == pytest.approx(
        sampled.log_probability, abs=4 * sampled.relative_error
    )


def test_missing_bases_are_summed_out():
    model = Parameters(0.02, 0.3, 0.2, 0.4)
    seen = ((1, 0), (0, 1), (0, 1))
    total = sum(
        exact(seen + hidden, model).probability for hidden in itertools.product([(1, 0), (0, 1)], repeat=2)
    )
    assert exact((*seen, (0, 0), (0, 0)), model).probability == pytest.approx(total, rel=1e-8)


models = st.builds(
    Parameters, st.floats(1e-6, 1), st.floats(1e-4, 2), st.floats(-1, 1), st.floats(0.05, 0.95)
)


@given(models)
def test_all_samples_of_a_design_sum_to_one(model):
    samples = [((i, 3 - i), (j, 1 - j)) for i in range(4) for j in range(2)]
    assert sum(exact(sample, model).probability for sample in samples) == pytest.approx(1, abs=1e-7)


@given(models)
def test_swapping_the_alleles_swaps_the_bias(model):
    sample = Sample(((2, 0), (0, 1), (1, 1)))
    mirrored = exact(sample.mirrored().counts, model.mirrored())
    assert exact(sample.counts, model).log_probability == pytest.approx(mirrored.log_probability, abs=1e-6)


@pytest.mark.parametrize("sample", [one_per_locus(6, 2), Sample(((3, 1), (0, 2), (0, 0)))])
def test_derivatives_match_finite_differences(sample):
    solver = ExactSolver(SitePatterns.of_sample(sample), Monitor(), SINGLE_BUDGET)
    point, slopes = point_of(Parameters(0.03, 0.7, 0.2, 0.35), sample.n_loci), np.empty((1, 1, 4))
    solver.solve(point[None], 3, slopes)
    above, below = (solver.solve(point + side * 1e-5 * np.eye(4), 3)[0][:, 0] for side in (1, -1))
    np.testing.assert_allclose(slopes[0, 0], (above - below) / 2e-5, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("budget", [1e5, 1e6, 1e7])
def test_the_stated_error_bounds_the_true_one_when_the_budget_runs_out(budget):
    case = next(case for case in SPECTRA if case["gamma"] == 5)
    k = np.arange(21)
    log_p, error = ExactSolver(SitePatterns.from_totals(k, 20 - k, 20), Monitor(), budget).converge(
        parameters_of(case)
    )
    truth = np.log(case["spectrum"]) - np.log([float(math.comb(20, at)) for at in k])
    assert np.abs(log_p - truth).max() > 1e-6
    assert (np.abs(log_p - truth) <= error).all()


def test_an_unconverged_value_is_refused_and_auto_turns_to_the_sampler():
    sample, model = Sample(((12, 8),) * 12), Parameters(0.05, 1, 0.02)
    with pytest.raises(ComputationError, match="does not converge"):
        probability(sample, model, method="exact")
    assert probability(sample, model, paths=200).method == "guided"
    assert probability(one_per_locus(12, 3), model).method == "exact"

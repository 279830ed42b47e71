import math

import numpy as np
import pytest
from scipy import integrate

from paraconv import theory
from paraconv.errors import ComputationError, InputError
from paraconv.likelihood import probability
from paraconv.model import Parameters, Sample
from reference import DUAL, SPECTRA, parameters_of

START = [0.2, 0.5, 0.9]


@pytest.mark.parametrize("case", DUAL)
def test_reference_values(case):
    p, gamma, b = case["at_frequencies"], case["gamma"], case["b"]
    rest = [0] * (len(p) - 2)
    assert theory.fixation_probability(p, gamma, b) == pytest.approx(case["at_fixation"], rel=1e-6)
    swapped = theory.fixation_probability([1 - x for x in p], gamma, -b)
    assert 1 - swapped == pytest.approx(case["at_fixation"], rel=1e-6)
    for pair, wait in (([2, 0], "wait_same_locus"), ([1, 1], "wait_two_loci")):
        assert theory.time_to_ultimate_ancestor(pair + rest, gamma, b) == pytest.approx(case[wait], rel=1e-6)


@pytest.mark.parametrize("start", [START, np.linspace(0, 0.8, 20).tolist()])
def test_the_first_order_formula_is_the_slope_at_no_bias(start):
    def slope(function):
        return (function(start, 0.7, 1e-5) - function(start, 0.7, -1e-5)) / 2e-5

    assert slope(theory.fixation_first_order) == pytest.approx(slope(theory.fixation_probability), rel=1e-5)


def test_the_formula_at_full_bias_is_right_to_first_order():
    errors = [
        theory.fixation_full_bias(START, g) - theory.fixation_probability(START, g, 1) for g in (1e-2, 1e-3)
    ]
    assert errors[0] / errors[1] == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize("b", [-1, -0.3, 0, 0.07, 1])
@pytest.mark.parametrize("start", [START, [1.0] + [0.9] * 19])
def test_weak_conversion_limit(start, b):
    limit = theory.fixation_weak_conversion(start, b)
    assert theory.fixation_probability(start, 1e-7, b) == pytest.approx(limit, rel=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_strong_conversion_limit(sign):
    gamma, b = 2000, sign * 0.0002
    limit = theory.fixation_strong_conversion(START, gamma, b)
    assert theory.fixation_probability(START, gamma, b) == pytest.approx(limit, rel=2e-3)
    parameters = Parameters(0.5, gamma, b, 0.4)
    law = theory.gene_probabilities(parameters, 3)
    moments = [
        integrate.quad(lambda x, k=k: x**k * theory.strong_conversion_density(x, parameters, 3), 0, 1)[0]
        for k in range(3)
    ]
    assert moments == pytest.approx([1, law.at, law.two_loci[0]], rel=2e-3)


def test_approximations_do_not_overflow():
    assert theory.fixation_weak_conversion([1] * 1000, 0.99) == pytest.approx(1)
    assert theory.fixation_strong_conversion([0.5] * 1000, 100, 1) == 0
    assert theory.fixation_strong_conversion([0.5] * 1000, 100, -1) == 1


@pytest.mark.parametrize("d", [3, 20])
def test_stationary_measure_to_first_order(d):
    gamma, b, rest = 0.7, 1e-7, [0] * (d - 2)
    measure = theory.stationary_measure(d, gamma, b)
    assert (measure.probability([1, 0, *rest]) - 1 / d) / b == pytest.approx(-((d - 1) / d + gamma), rel=1e-4)
    assert measure.probability([0, 2, *rest]) / b == pytest.approx(gamma / d, rel=1e-4)
    assert measure.probability([1, 1, *rest]) / b == pytest.approx(2 * (1 + gamma) / d, rel=1e-4)


def test_stationary_measure_at_full_bias():
    gamma, measure = 1e-4, theory.stationary_measure(20, 1e-4, 1)
    assert measure.probability([1] * 20) == pytest.approx(1 - 20 * gamma, abs=1e-5)
    assert measure.probability([2] + [1] * 19) == pytest.approx(gamma, rel=1e-2)
    assert measure.lineages[:20].sum() == 0
    assert theory.time_to_ultimate_ancestor([1, 1], gamma, 1) == math.inf


def test_waiting_times_at_and_near_no_bias():
    assert theory.time_to_ultimate_ancestor([2] + [0] * 19, 0.04, 0) == pytest.approx(20)
    assert theory.time_to_ultimate_ancestor([1, 1] + [0] * 18, 0.04, 0) == pytest.approx(20 + 19 / 0.04)
    for sizes, slope in (([2, 0], 3.5922), ([1, 1], 6.1580)):
        waits = [theory.time_to_ultimate_ancestor(sizes, 0.7, b) for b in (0, 1e-6)]
        assert (waits[1] - waits[0]) / 1e-6 == pytest.approx(slope, abs=1e-4)


@pytest.mark.parametrize("case", [case for case in SPECTRA if case["d"] <= 100])
def test_genes_at_different_loci_follow_from_the_reference_spectrum(case):
    d, spectrum = case["d"], np.array(case["spectrum"])
    at, gc = np.arange(d + 1), d - np.arange(d + 1)
    law = theory.gene_probabilities(parameters_of(case), d)
    pairs = np.array([at * (at - 1), 2 * at * gc, gc * (gc - 1)]) @ spectrum / (d * (d - 1))
    assert law.at == pytest.approx(at @ spectrum / d, rel=1e-6)
    assert law.two_loci == pytest.approx(pairs, rel=1e-6)
    assert law.identity_two_loci == pytest.approx(pairs[0] + pairs[2], rel=1e-6)


def test_genes_at_one_locus_match_the_likelihood():
    parameters = Parameters(0.05, 0.5, -0.2, 0.35)
    law = theory.gene_probabilities(parameters, 3)
    for pair, value in zip(((2, 0), (1, 1), (0, 2)), law.same_locus, strict=True):
        other = probability(Sample((pair, (0, 0), (0, 0))), parameters, paths=4000)
        assert abs(value - other.probability) < 4 * other.standard_error + 1e-6


def test_gene_probabilities_to_first_order():
    def error(b):
        laws = [
            f(Parameters(0.05, 0.5, b), 4)
            for f in (theory.gene_probabilities, theory.gene_probabilities_first_order)
        ]
        return abs(np.subtract(*([law.at, *law.same_locus, *law.two_loci] for law in laws))).max()

    assert error(0) < 1e-12
    assert error(1e-2) / error(1e-3) == pytest.approx(100, rel=0.05)


def test_what_cannot_be_computed_is_refused():
    with pytest.raises(ComputationError, match="crowd"):
        theory.time_to_ultimate_ancestor([30] * 20, 1, 0.1)
    with pytest.raises(InputError, match="locus 2"):
        theory.fixation_probability([0.5, math.nan], 1, 0.1)
    with pytest.raises(InputError, match=r"0\.5"):
        theory.gene_probabilities_first_order(Parameters(0.1, 1, 0.1, 0.4), 2)

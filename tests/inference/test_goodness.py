from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from families import family
from paraconv import Parameters, Settings, fit
from paraconv.simulation import simulate_alignment
from reference import SPECTRA

QUICK = Settings(gamma=0.04, intervals="none")


def test_the_expected_spectrum_and_its_band():
    case = SPECTRA[4]
    held = Settings(theta=case["theta"], gamma=case["gamma"], b=case["b"])
    spectrum = fit(family([50] * 20 + [0]), held).spectrum
    assert spectrum.expected == pytest.approx(1000 * np.array(case["spectrum"]), rel=1e-3)
    for ends, tail in ((spectrum.low, 0.025), (spectrum.high, 0.975)):
        assert ends == pytest.approx(stats.binom.ppf(tail, 1000, case["spectrum"]), abs=4)


def test_p_values_are_uniform_under_the_model_with_missing_bases():
    p_values = []
    for seed in range(40):
        data = simulate_alignment(Parameters(0.004, 0.04, 0.1), 5, 300, seed=seed)
        gaps = np.random.default_rng(seed).random(data.bases.shape) < 0.15
        p_values.append(
            fit(replace(data, bases=np.where(gaps, np.uint8(ord("-")), data.bases)), QUICK).spectrum.p_value
        )
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_a_shared_genealogy_fails_only_the_test_for_independent_sites():
    found = fit(simulate_alignment(Parameters(0.0008, 0.04, 0), 20, 1000, linked=True, seed=1), QUICK)
    assert found.spectrum.p_value < 0.001 < 0.02 < found.spectrum.linked_p_value
    assert any("cautious" in warning for warning in found.warnings)


def test_a_spectrum_that_the_model_cannot_make_is_called_a_poor_fit():
    found = fit(family([40, 0, 0, 60, 0, 0, 40]), QUICK)
    assert found.spectrum.p_value < 0.001


def test_two_loci_leave_nothing_to_test():
    assert fit(family([215, 13, 167]), QUICK).spectrum.p_value is None

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from families import H2A_SPECTRUM, family, log_likelihood
from paraconv import (
    Cancelled,
    InputError,
    Monitor,
    Parameters,
    Sample,
    Settings,
    fit,
    probability,
    read,
    select_sites,
)
from paraconv.inference import theta_from_diversity, theta_from_population
from paraconv.simulation import simulate_alignment, simulated_loci
from public_files import public_file
from reference import FITS

H2A = family(H2A_SPECTRUM)


def settings_of(case, **more):
    held = {name: case[name] if name in case["fixed"] else None for name in ("gamma", "b", "neutral_gc")}
    return Settings(sites=case["sites"], intervals="none", **held, **more)


@pytest.mark.parametrize("case", FITS, ids=lambda case: f"{case['file']}-{'-'.join(case['fixed'])}")
def test_fits_match_the_reference(case):
    # The spectrum stands in for its file, so that these rows run anywhere.
    data = H2A.data if case["file"] == "human_H2A_393bp.fasta" else read(public_file(f"data/{case['file']}"))
    found = fit(data, settings_of(case), check_model=False)
    assert (found.n_loci, found.method, found.converged) == (case["d"], "exact", True)
    assert found.log_likelihood == pytest.approx(case["log_likelihood"], abs=0.001)
    assert found.parameters.theta == pytest.approx(case["theta"], rel=0.01)
    assert found.parameters.b == pytest.approx(case["b"], rel=0.01)


def test_the_real_alignment_has_the_spectrum_that_stands_in_for_it():
    assert list(fit(read(public_file("data/human_H2A_393bp.fasta"))).spectrum.observed) == H2A_SPECTRUM


def test_a_fit_on_the_sampler_alone_is_right_within_its_monte_carlo_errors():
    case, z = FITS[0], []
    for seed in range(12):
        found = fit(H2A.data, settings_of(case, method="guided", seed=seed), check_model=False)
        assert (found.method, found.converged) == ("guided", True)
        assert abs(found.log_likelihood - case["log_likelihood"]) < 4 * found.log_likelihood_error < 0.4
        z += [
            (found.estimates[n].value - case[n]) / found.estimates[n].monte_carlo_error
            for n in ("theta", "b")
        ]
    assert 0.4 < math.sqrt(np.mean(np.square(z))) < 1.8


def test_one_genome_leaves_gamma_flat_and_says_so():
    found = fit(H2A)
    assert set(found.not_identified) == {"theta", "gamma", "b"}
    assert found.estimates["gamma"].interval == (None, None)
    assert found.estimates["effective_bias"].value == pytest.approx(0.213, abs=0.005)
    assert max(found.log_likelihood - point.log_likelihood for point in found.ridge) < 0.2
    assert found.ridge[0].parameters.b > 10 * found.ridge[-1].parameters.b
    assert found.bias_test.statistic == pytest.approx(117, abs=1)
    assert found.bias_test.free_neutral_gc_p_value > 0.05


def test_b_is_not_identified_along_a_flat_ridge_even_if_its_interval_is_closed():
    found = fit(H2A, Settings(neutral_gc=0.77), check_model=False)
    low, high = found.estimates["b"].interval
    assert low < 0 < high
    assert "b" in found.not_identified


def test_the_evidence_for_bias_falls_when_the_neutral_gc_is_free():
    statistic = fit(H2A, Settings(gamma=0.04, neutral_gc=None), check_model=False).bias_test.statistic
    assert statistic == pytest.approx(2 * (FITS[4]["log_likelihood"] - FITS[5]["log_likelihood"]), abs=0.003)


def test_a_given_theta_pins_gamma_and_the_conversion_rate():
    found = fit(H2A, Settings(theta=FITS[0]["theta"], mutation_rate=1e-9), check_model=False)
    gamma, rate = found.estimates["gamma"], found.conversion_rate
    assert found.not_identified == ()
    assert gamma.value == pytest.approx(0.04, rel=0.01)
    scale = 1e-9 / FITS[0]["theta"]
    assert (rate.value, *rate.interval) == pytest.approx([scale * x for x in (gamma.value, *gamma.interval)])
    assert not found.warnings


def test_a_theta_that_cannot_fit_is_called_out():
    assert any(
        "cannot fit" in warning for warning in fit(H2A, Settings(theta=0.3), check_model=False).warnings
    )


def test_theta_from_outside_knowledge():
    assert theta_from_population(10_000, 1e-8) == pytest.approx(4e-4)
    # The mean heterozygosity of a Beta(2θ(1 - π), 2θπ) frequency.
    theta = theta_from_diversity(0.1, neutral_gc=0.3)
    frequency = stats.beta(1.4 * theta, 0.6 * theta)
    assert 2 * (frequency.mean() - frequency.moment(2)) == pytest.approx(0.1)
    with pytest.raises(InputError, match=r"0\.001"):
        theta_from_diversity(5)


def test_the_maximum_is_the_one_that_a_general_optimiser_finds():
    spectrum = [40, 9, 7, 11, 63]

    def loss(x):
        return -log_likelihood(spectrum, Parameters(math.exp(x[0]), 0.5, math.tanh(x[1]), 0.6))

    other = optimize.minimize(loss, [-4, 0], method="Nelder-Mead", options={"xatol": 1e-4, "fatol": 1e-6})
    found = fit(family(spectrum), Settings(gamma=0.5, neutral_gc=0.6))
    assert found.log_likelihood == pytest.approx(-other.fun, abs=1e-4)
    assert found.parameters.b == pytest.approx(math.tanh(other.x[1]), abs=1e-3)
    assert found.parameters.b < 0


def test_several_individuals_separate_gamma_from_b_on_either_method():
    truth = Parameters(0.02, 0.5, 0.15)
    data = simulate_alignment(truth, 3, 3000, per_locus=3, seed=4)
    settings = Settings(sites="all", loci=simulated_loci(3, 3), confidence=0.999)
    direct = fit(data, settings)
    assert (direct.n_loci, direct.n_sequences, direct.not_identified) == (3, 9, ())
    assert direct.spectrum.p_value > 0.01
    for name in ("theta", "gamma", "b"):
        low, high = direct.estimates[name].interval
        assert high / 2 < low < getattr(truth, name) < high
    sampled = fit(
        data, replace(settings, method="guided", intervals="none", paths=6000, gamma_range=(0.1, 1))
    )
    for name in ("gamma", "b"):
        found = sampled.estimates[name]
        assert abs(found.value - direct.estimates[name].value) < 4 * found.monte_carlo_error < found.value / 2


def test_no_variable_site_gives_only_an_upper_limit():
    found = fit(family([80, 0, 0, 0, 50]))
    ratio = found.estimates["mutation_conversion_ratio"]
    assert (ratio.status, ratio.interval[0]) == ("on a bound", None)
    # At the limit, 130 invariant sites have a chance of 5%.
    held = fit(family([65, 0, 65]), Settings(gamma=0.04, b=0))
    unlike = probability(Sample(((1, 0), (0, 1))), Parameters(held.estimates["theta"].interval[1], 0.04, 0))
    assert (1 - 2 * unlike.probability) ** 130 == pytest.approx(0.05, rel=0.02)
    assert found.estimates["effective_bias"].status == "estimated"
    assert any("No site varies" in warning for warning in found.warnings)


def test_all_gc_estimates_nothing():
    found = fit(family([130, 0, 0, 0, 0]))
    assert "estimated" not in {estimate.status for estimate in found.estimates.values()}
    assert any("Every base is GC" in warning for warning in found.warnings)


def test_a_maximum_at_complete_bias_is_on_a_bound():
    b = fit(family([20, 30, 10, 0]), Settings(gamma=0.04)).estimates["b"]
    assert (b.value, b.status, b.interval[1]) == (pytest.approx(1), "on a bound", None)


@pytest.mark.parametrize("intervals", ["profile", "none"])
def test_two_loci_cannot_give_three_parameters(intervals):
    found = fit(family([215, 13, 167]), Settings(gamma=0.04, neutral_gc=None, intervals=intervals))
    assert {"b", "effective_bias", "neutral_gc"} <= set(found.not_identified)
    assert found.bias_test is None


def test_an_unconverged_fit_claims_nothing_and_auto_turns_to_the_sampler(monkeypatch):
    monkeypatch.setattr("paraconv.inference.search.FIT_BUDGET", 1e5)
    settings = Settings(gamma=3, intervals="none", paths=2000)
    rescued = fit(H2A, settings, check_model=False)
    assert (rescued.method, rescued.converged) == ("guided", True)
    assert any("guided sampler was used" in warning for warning in rescued.warnings)
    found = fit(H2A, replace(settings, method="exact"))
    assert not found.converged
    assert (found.estimates["theta"].status, found.estimates["theta"].interval) == ("not converged", None)


def test_sites_cannot_be_fitted_under_settings_that_did_not_choose_them():
    sites = select_sites(H2A.data, Settings(unsampled_loci=2, gamma=0.04))
    assert fit(sites, check_model=False).settings == sites.settings
    with pytest.raises(InputError, match="unsampled_loci"):
        fit(sites, Settings(gamma=0.04))


def test_progress_rises_and_cancel_stops_it():
    seen = []
    fit(H2A, Settings(gamma=0.04), monitor=Monitor(lambda fraction, message: seen.append(fraction)))
    assert seen == sorted(seen) and seen[-1] == 1
    monitor = Monitor(lambda fraction, message: fraction > 0.1 and monitor.cancel())
    with pytest.raises(Cancelled):
        fit(H2A, monitor=monitor)

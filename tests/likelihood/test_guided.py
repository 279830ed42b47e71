import math
import threading

import numpy as np
import pytest
from scipy import stats

from paraconv import Cancelled, ComputationError, InputError, Monitor, Parameters, Sample, probability
from reference import SAMPLES, SPECTRA, one_per_locus, parameters_of


def guided(sample, parameters, paths, seed=1, **options):
    return probability(sample, parameters, method="guided", paths=paths, seed=seed, **options)


def deviation(found, truth):
    """In standard errors."""
    return math.expm1(found.log_probability - math.log(truth)) / found.relative_error


@pytest.mark.parametrize("case", SPECTRA, ids=lambda case: f"d{case['d']}-gamma{case['gamma']}-b{case['b']}")
def test_spectra_match_the_reference_within_the_standard_error(case):
    d = case["d"]
    for k in sorted({0, 1, d // 3, d - 1, d}):
        found = guided(
            one_per_locus(d, k), parameters_of(case), {2: 30_000, 3: 10_000, 7: 10_000}.get(d, 500), seed=k
        )
        assert found.relative_error < 0.01
        assert abs(deviation(found, case["spectrum"][k] / math.comb(d, k))) < 4


@pytest.mark.parametrize("case", SAMPLES, ids=lambda case: str(case["sample"]))
def test_samples_match_the_reference_within_the_standard_error(case):
    found = guided(Sample(case["sample"]), parameters_of(case), 20_000)
    assert found.relative_error < 0.01
    assert abs(deviation(found, case["probability"])) < 4


@pytest.mark.parametrize(
    ("sample", "case", "truth"),
    [
        (one_per_locus(20, 3), SPECTRA[4], SPECTRA[4]["spectrum"][3] / math.comb(20, 3)),
        (Sample(SAMPLES[1]["sample"]), SAMPLES[1], SAMPLES[1]["probability"]),
    ],
)
def test_standard_errors_are_honest_over_many_seeds(sample, case, truth):
    n = 200
    z = np.array([deviation(guided(sample, parameters_of(case), 250, seed), truth) for seed in range(n)])
    assert abs(z.mean()) < 4 / math.sqrt(n)
    assert stats.chi2.ppf(0.001, n) < z @ z < stats.chi2.ppf(0.999, n)


def test_moves_too_rare_to_be_drawn_are_in_the_standard_error():
    sample, model = one_per_locus(20, 4), Parameters(1e-3, 1e-4, -1)
    truth = probability(sample, model, method="exact").probability
    assert max(abs(deviation(guided(sample, model, 500, seed), truth)) for seed in range(20)) < 4


def test_a_seed_gives_one_result_on_any_number_of_threads():
    sample, model = Sample(((7, 3), (1, 9), (0, 0))), Parameters(0.02, 0.5, -0.2, 0.4)
    results = {guided(sample, model, 3000, monitor=Monitor(threads=threads)) for threads in (1, 2, 5)}
    assert len(results) == 1
    assert guided(sample, model, 3000, seed=2) not in results


def test_a_probability_below_the_smallest_double_keeps_its_logarithm():
    # With conversion this rare, the spectrum is the stationary law of a birth-death chain.
    d, theta, gamma, b = 400, 1e-7, 1e-4, 0.9
    g, k = gamma / (2 * d - 2), np.arange(d)
    rises = np.log((d - k) * (theta / 2 + g * (1 - b) * k)) - np.log(
        (k + 1) * (theta / 2 + g * (1 + b) * (d - k - 1))
    )
    log_spectrum = np.r_[0, np.cumsum(rises)]
    log_spectrum -= np.logaddexp.reduce(log_spectrum)
    found = guided(one_per_locus(d, 350), Parameters(theta, gamma, b), 100)
    assert found.probability == 0
    assert found.log_probability == pytest.approx(log_spectrum[350] - math.log(math.comb(d, 350)), abs=0.1)


def test_it_can_be_cancelled_in_the_middle():
    started = threading.Event()
    monitor = Monitor(lambda fraction, message: started.set())
    threading.Thread(target=lambda: (started.wait(), monitor.cancel())).start()
    with pytest.raises(Cancelled):
        guided(one_per_locus(20, 3), Parameters(0.0008, 0.04, 0.07), 1_000_000, monitor=monitor)


def test_an_endless_history_is_refused():
    with pytest.raises(ComputationError, match="cannot finish"):
        guided(one_per_locus(2, 2), Parameters(1e-9, 1, 0.3), 100)


@pytest.mark.parametrize("text", ["7/3", "7/3,1", "7/3,-1/2", "a/b,1/2", ""])
def test_a_malformed_sample_is_refused(text):
    with pytest.raises(InputError, match=r"0/0|7/3,1/9"):
        Sample.parse(text)

import math

import numpy as np
import pytest

from paraconv.data.patterns import SitePatterns
from paraconv.errors import Cancelled, ComputationError
from paraconv.likelihood.published import log_probabilities
from paraconv.model import Parameters, Sample
from paraconv.monitor import Monitor
from reference import SAMPLES, SPECTRA, parameters_of

THREE_OF_TWENTY = SitePatterns.from_totals([3], [17], 20)


def estimate(patterns, parameters, paths, seed=1, monitor=None):
    return log_probabilities(
        patterns, parameters, np.full(len(patterns.multiplicity), paths), seed, monitor or Monitor()
    )


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("case", SAMPLES)
def test_reference_samples(case, mirrored):
    sample, parameters = Sample(case["sample"]), parameters_of(case)
    if mirrored:
        sample, parameters = sample.mirrored(), parameters.mirrored()
    # The weights' tail is so heavy that about one seed in six misses the precision asked here, at any effort.
    found = estimate(SitePatterns.of_sample(sample), parameters, 24_000, seed=3 + mirrored)
    assert abs(found.log_p[0] - math.log(case["probability"])) < 4 * found.relative_error[0] < 0.2
    assert not found.warnings


@pytest.mark.parametrize("case", [SPECTRA[k] for k in (0, 2, 3, 5)])
def test_reference_spectra(case):
    d = case["d"]
    at = np.arange(0, d + 1, 1 + d // 8)
    found = estimate(SitePatterns.from_totals(at, d - at, d), parameters_of(case), 800)
    expected = np.log([case["spectrum"][k] / math.comb(d, k) for k in at])
    assert (abs(found.log_p - expected) < 4 * found.relative_error).all()


def test_the_papers_point():
    found = estimate(THREE_OF_TWENTY, parameters_of(SPECTRA[4]), 8000)
    expected = math.log(SPECTRA[4]["spectrum"][3] / math.comb(20, 3))
    assert abs(found.log_p[0] - expected) < 4 * found.relative_error[0] < 0.4


@pytest.mark.parametrize("sample", ["1/0,0/0", "2/0,1/0"])
def test_the_standard_error_includes_that_of_rho(sample):
    # Here nearly all the error is ρ's.
    patterns = SitePatterns.of_sample(Sample.parse(sample))
    runs = [estimate(patterns, Parameters(0.05, 1, 0.1), 500, seed) for seed in range(70)]
    stated = np.mean([run.relative_error for run in runs])
    assert np.std([run.log_p for run in runs]) == pytest.approx(stated, rel=0.25)


def test_an_empty_sample_is_certain():
    assert estimate(SitePatterns.from_totals([0], [0], 3), Parameters(0.1, 1, 0.2), 20).log_p[0] == 0


def test_degenerate_weights_are_reported():
    assert "degenerated" in estimate(THREE_OF_TWENTY, Parameters(0.0008, 0.04, 0.15), 1000).warnings[0]


@pytest.mark.parametrize(
    "parameters", [Parameters(0.0008, 0.04, 0.6), Parameters(0.01, 1, -1), Parameters(1e-12, 1, 0.01)]
)
def test_hopeless_values_are_refused(parameters):
    with pytest.raises(ComputationError, match="guided"):
        estimate(THREE_OF_TWENTY, parameters, 100)


def test_threads_do_not_change_the_result_and_cancel_stops_it():
    one, two = (
        estimate(THREE_OF_TWENTY, Parameters(0.01, 0.1, 0.02), 600, 1, Monitor(threads=n)) for n in (1, 2)
    )
    assert (one.log_p, one.relative_error) == (two.log_p, two.relative_error)
    monitor = Monitor(lambda fraction, _: fraction > 0.2 and monitor.cancel())
    with pytest.raises(Cancelled):
        estimate(THREE_OF_TWENTY, Parameters(0.0008, 0.04, 0.07), 20_000, 1, monitor)

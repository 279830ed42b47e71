import numpy as np
import pytest

from families import family, log_likelihood
from paraconv import InputError, Monitor, Parameters, Settings, fit
from paraconv.inference import Axis, default_axis, sensitivity, surface, surface_quantities

SPECTRUM = [60, 14, 9, 11, 37]
SITES = family(SPECTRUM)


@pytest.fixture(scope="module")
def held():
    return fit(SITES, Settings(gamma=0.3))


@pytest.fixture(scope="module")
def free():
    return fit(SITES)


def test_a_slice_holds_the_likelihood_at_each_point(held):
    x, y = Axis("theta", 0.002, 0.05, True, 11), Axis("b", -1, 1, False, 10)
    grid = surface(SITES, held, x, y)
    assert grid.finished and np.all(grid.converged)
    for row, column in ((0, 0), (3, 7), (9, 10), (5, 2)):
        expected = log_likelihood(SPECTRUM, Parameters(x.values[column], 0.3, y.values[row]))
        assert grid.log_likelihood[row][column] == pytest.approx(expected, abs=0.01)


def test_a_profile_crosses_the_limit_at_the_ends_of_the_interval(free):
    low, high = free.estimates["effective_bias"].interval
    curve = surface(SITES, free, Axis("effective_bias", low, high, False, 3), profiled=True).log_likelihood[0]
    assert free.log_likelihood - np.array(curve)[[0, 2]] == pytest.approx(1.92, abs=0.05)


def test_every_pair_can_be_drawn_and_profiling_never_lowers_it(free):
    for pair in surface_quantities(free):
        axes = [default_axis(free, name, 5) for name in pair]
        cut, profile = (
            np.array(surface(SITES, free, *axes, profiled=p).log_likelihood, float) for p in (False, True)
        )
        near = cut > free.log_likelihood - 20
        assert near.any()
        assert (profile[near] > cut[near] - 0.1).all()
        assert np.nanmax(profile) < free.log_likelihood + 0.01


def test_it_fills_in_progressively_and_alike_on_any_number_of_threads(held):
    axes, seen = [default_axis(held, name, 20) for name in ("b", "theta")], []
    final = surface(SITES, held, *axes, partial=seen.append, monitor=Monitor(threads=1))
    known = [np.isfinite(np.array(step.log_likelihood, float)).sum() for step in seen]
    assert known == sorted(known) and known[0] < 20 and known[-1] == 400
    assert surface(SITES, held, *axes, monitor=Monitor(threads=3)) == final


def test_an_effective_bias_beyond_the_model_has_no_value(held):
    values = surface(SITES, held, Axis("effective_bias", 0, 2, False, 3)).log_likelihood[0]
    assert values[1] is not None and values[2] is None


@pytest.mark.parametrize(
    ("axes", "cure"),
    [
        ([Axis("gamma", 0.1, 1, True)], "another axis"),
        ([Axis("b", -0.1, 0.1, True)], "above 0"),
        ([Axis("b", 0, 2, False)], "-1 to 1"),
        ([Axis("b", 0, 1, False), Axis("effective_bias", 0, 1, False)], "another pair"),
    ],
)
def test_impossible_axes_are_refused(held, axes, cure):
    with pytest.raises(InputError, match=cure):
        surface(SITES, held, *axes)


def test_the_bias_changes_sign_where_the_neutral_gc_passes_the_observed(held):
    curve = sensitivity(SITES, held)
    for neutral_gc, bias in zip(curve.neutral_gc, curve.effective_bias, strict=True):
        if abs(neutral_gc - held.gc_content) > 0.02:
            assert (bias.value > 0) == (neutral_gc < held.gc_content)
    assert curve.effective_bias[curve.neutral_gc.index(0.5)] == held.estimates["effective_bias"]

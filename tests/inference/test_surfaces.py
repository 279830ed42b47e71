import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from families import H2A_SPECTRUM, family, log_likelihood
from paraconv import InputError, Monitor, Parameters, Settings, fit
from paraconv.cli import main
from paraconv.data import write_counts
from paraconv.inference import Axis, default_axis, sensitivity, surface, surface_quantities
from paraconv.inference.refining import fine_grid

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


def test_the_ridge_is_refined_until_its_contours_are_whole():
    sites = family(H2A_SPECTRUM)
    result = fit(sites, check_model=False)
    found = surface(sites, result, Axis("gamma", 0.1, 10, True, 8), Axis("b", -0.04, 0.33, False, 16))
    coarse, fine = np.array(found.log_likelihood, float), fine_grid(found)
    assert ndimage.label(coarse > result.log_likelihood - 3)[1] > 1
    assert ndimage.label(fine > result.log_likelihood - 3)[1] == 1
    full = surface(sites, result, replace(found.x, points=29), replace(found.y, points=61))
    near = np.array(full.log_likelihood, float) > result.log_likelihood - 4.6
    assert np.abs(fine - np.array(full.log_likelihood, float))[near].max() < 0.25


def test_the_default_surface_agrees_with_the_test(tmp_path):
    write_counts(family(H2A_SPECTRUM), tmp_path / "a.tsv")
    line = f"fit {tmp_path}/a.tsv --neutral-gc free --fix gamma=0.04 --surface {tmp_path}/grid.csv"
    drops = {}
    for option in ("", " --slice"):
        assert main((line + option).split()) == 0
        rows = list(csv.DictReader((tmp_path / "grid.csv").read_text("utf-8-sig").splitlines()))
        heights = [(float(row["effective_bias"]), float(row["log_likelihood"])) for row in rows]
        drops[rows[0]["kind"]] = max(h for _, h in heights) - max(h for bias, h in heights if bias <= 0)
    assert drops["profile"] < 3 < 4.6 < drops["slice"]

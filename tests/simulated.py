"""Checks of simulated values, with tolerances from their standard errors."""

import numpy as np
from scipy import stats


def assert_spectrum(totals, spectrum):
    """A chi-square test, with the rare classes pooled. The level allows for the suite's forty such tests."""
    expected = np.size(totals) * np.array(spectrum) / sum(spectrum)
    observed = np.bincount(np.ravel(totals), minlength=len(spectrum))
    rare = expected < 10
    rare[np.argmin(np.where(rare, np.inf, expected))] |= rare.any()
    if rare.any():
        observed, expected = (np.append(x[~rare], x[rare].sum()) for x in (observed, expected))
    assert stats.chisquare(observed, expected).pvalue > 1e-4


def assert_mean(values, expected, slack=0.0):
    """Each column's mean is within four standard errors."""
    values = np.asarray(values, float)
    np.testing.assert_array_less(abs(values.mean(axis=0) - expected), 4 * stats.sem(values) + slack + 1e-12)


def assert_same_means(first, second):
    first, second = np.asarray(first, float), np.asarray(second, float)
    error = np.hypot(stats.sem(first), stats.sem(second))
    np.testing.assert_array_less(abs(first.mean(axis=0) - second.mean(axis=0)), 4 * error + 1e-12)

"""The tables of a fit that the window, the command line and the report show. The first row is the header."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ..data.names import listing
from ..inference.results import Estimate, Fit
from ..model import COMBINATIONS, LABELS, Quantity, in_sentence, status_in_words
from .numbers import format_estimate, format_interval, format_number, format_p, format_value
from .phrases import INTERVAL_NAMES, SITE_NAMES, neutral_gc_assumption
from .verdict_tables import verdict_cells
from .wording import METHOD_NAMES, MODEL_HEADING, level

Rows = list[list[str]]

RATES_AND_BIAS: tuple[Quantity, ...] = ("b", "gamma", "theta")
CONVERSION_RATE = "Conversions per generation c"


def labelled_estimates(fit: Fit) -> dict[str, Estimate]:
    """Return the estimates by label, starting with the quantities that the data determine."""
    order = (
        (*RATES_AND_BIAS, *COMBINATIONS)
        if fit.estimates["gamma"].status == "estimated"
        else (*COMBINATIONS, *RATES_AND_BIAS)
    )
    labelled = {str(LABELS[name]): fit.estimates[name] for name in (*order, "neutral_gc")}
    return labelled | ({CONVERSION_RATE: fit.conversion_rate} if fit.conversion_rate else {})


def estimate_rows(fit: Fit) -> Rows:
    rows = [["Quantity", "Estimate", f"{level(fit)} confidence interval", "Monte Carlo error", "Note"]]
    for label, estimate in labelled_estimates(fit).items():
        noise = "" if estimate.monte_carlo_error is None else f"± {estimate.monte_carlo_error:.1g}"
        rows.append([label, format_value(estimate), format_interval(estimate), noise, estimate.note])
    used = [column for column in range(5) if any(row[column] for row in rows[1:])]
    return [[row[column] for column in used] for row in rows]


def test_rows(fit: Fit) -> Rows:
    rows = [["Question", "Result", "Method"]]
    if test := fit.bias_test:
        result = (
            f"{format_p(test.p_value)} (statistic {test.statistic:.3g})"
            if test.converged
            else "not converged"
        )
        how = f"{test.kind.capitalize()} test against {test.calibration}"
        if fit.settings.neutral_gc is not None:
            how += ". This mainly tests the assumed GC content, so use the verdict to judge bias"
        rows.append([_bias_question(fit), result, how])
        if test.free_neutral_gc_p_value is not None:
            how = "A likelihood-ratio test. Linkage between sites makes this p-value too small"
            rows.append(
                ["… or if the neutral GC content is estimated?", format_p(test.free_neutral_gc_p_value), how]
            )
    if spectrum := fit.spectrum:
        if spectrum.p_value is None:
            rows.append(["Does the model fit?", "cannot be tested", spectrum.note])
        else:
            result = f"{format_p(spectrum.p_value)} (statistic {spectrum.statistic:.3g})"
            rows.append(
                [
                    "Does the model fit?",
                    result,
                    "Pearson’s statistic against simulated spectra. A small p-value means a poor fit",
                ]
            )
        if spectrum.linked_p_value is not None:
            how = "The same test, simulated with one genealogy for all sites"
            rows.append(["… if the sites are linked?", format_p(spectrum.linked_p_value), how])
    rows.append(["Log-likelihood", _log_likelihood(fit), f"Computed by {METHOD_NAMES[fit.method]}"])
    return rows


def _bias_question(fit: Fit) -> str:
    return f"Is b = 0 rejected, {neutral_gc_assumption(fit)}?"


def ridge_rows(fit: Fit) -> Rows:
    """Return the best-fitting θ and b at each value of γ that was tried."""
    rows = [[*(str(LABELS[name]) for name in ("gamma", "theta", "b")), "Log-likelihood below the maximum"]]
    at_limit = status_in_words("on a bound")
    for point in fit.ridge:
        found = point.parameters
        loss = (
            f"{max(fit.log_likelihood - point.log_likelihood, 0):.2f}" if point.converged else "not converged"
        )
        bias = format_number(found.b) + (
            f" ({at_limit})" if abs(found.b) > 1 - 1e-9 and fit.settings.b is None else ""
        )
        theta = at_limit if fit.estimates["theta"].status == "on a bound" else format_number(found.theta)
        rows.append([format_number(found.gamma), theta, bias, loss])
    return rows


def reference_caveat(fit: Fit) -> str:
    """Return the warning that must accompany `reference_parameters(fit)`, or an empty string if none is needed."""
    if not fit.converged:
        return "The fit did not converge, so these values cannot be trusted."
    unreliable: dict[str, list[str]] = {}
    for name in (*reversed(RATES_AND_BIAS), "neutral_gc"):
        if not (found := fit.estimates[name]).quotable:
            label = in_sentence(name) if name == "neutral_gc" else LABELS[name].symbol
            unreliable.setdefault(found.status, []).append(label)
    clauses = []
    for status, names in unreliable.items():
        words = status_in_words(status)
        clauses.append(
            f"{listing(names)} "
            + (f"are {words.replace(' its ', ' their ')}" if names[1:] else f"is {words}")
        )
    return f"These values are only an example: {'; '.join(clauses)}." if clauses else ""


def comparison_rows(fits: Mapping[str, Fit] | Iterable[tuple[str, Fit]]) -> Rows:
    """Return a table with one column for each labelled fit."""
    labelled = list(fits.items() if isinstance(fits, Mapping) else fits)
    columns = [_comparison(fit) for _, fit in labelled]
    names = dict.fromkeys(name for column in sorted(columns, key=len, reverse=True) for name in column)
    return [
        ["", *(label for label, _ in labelled)],
        *([name, *(c.get(name, "") for c in columns)] for name in names),
    ]


def _comparison(fit: Fit) -> dict[str, str]:
    test, spectrum = fit.bias_test, fit.spectrum
    column = {
        "Data": fit.source.name,
        "Loci and sites": f"{fit.n_loci:,} loci, {fit.n_sites:,} {SITE_NAMES[fit.site_choice]}",
    }
    conversion, answer, _, _, bias, neutral_gc, basis = verdict_cells(fit.verdict)
    p_value = fit.verdict.p_value if fit.verdict else None
    thinning = f" ({fit.thinned_to} sequences per locus, seed {fit.settings.seed})" if fit.thinned_to else ""
    column |= {
        "Conversion": conversion,
        "Bias": answer if p_value is None else f"{answer} ({format_p(p_value)})",
        "Concerns": ", ".join(concern.kind for concern in fit.concerns) or "none",
        "Bias tested with": basis,
        "Effective bias B of the verdict": bias,
        "Neutral GC content of the verdict": neutral_gc,
        MODEL_HEADING: neutral_gc_assumption(fit) + thinning,
    }
    for name in (*COMBINATIONS, *RATES_AND_BIAS, "neutral_gc"):
        column[str(LABELS[name])] = format_estimate(fit.estimates[name])
    if fit.conversion_rate:
        column[CONVERSION_RATE] = format_estimate(fit.conversion_rate)
    return column | {
        "Intervals": f"{level(fit)}, {INTERVAL_NAMES[fit.interval_kind]}",
        "Test of b = 0": ""
        if test is None
        else format_p(test.p_value)
        if test.converged
        else "not converged",
        "Goodness of fit": format_p(spectrum.p_value) if spectrum and spectrum.p_value is not None else "",
        "Log-likelihood": _log_likelihood(fit) + thinning,
    }


def _log_likelihood(fit: Fit) -> str:
    error = f" ± {fit.log_likelihood_error:.1g}" if fit.log_likelihood_error >= 5e-4 else ""
    return f"{fit.log_likelihood:.3f}{error}" + ("" if fit.converged else " (not converged)")

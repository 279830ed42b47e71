"""The verdict in a few words, for table cells and for JSON and CSV files."""

from __future__ import annotations

from typing import Any, get_args

from ..inference.results import BiasTestName, Verdict, conversion_p_value, is_outdated, strongest_of
from .numbers import bare_p, format_estimate, format_value
from .verdict import OUTDATED, shows_conversion

BASIS_NAMES = {
    "controls": "control genes",
    "stated spread": "a stated neutral GC content",
    "spectrum": "the site frequency spectrum",
    "tracts": "conversion events",
    "species": "the comparison of species",
    "none": "nothing",
}
CELL_TITLES = (
    "Conversion",
    "Bias",
    "p",
    "Adjusted p",
    "Effective bias B",
    "Neutral GC content",
    "Tested with",
)


def short_verdict(verdict: Verdict | None) -> str:
    """Answer "is there a bias?" in a few words.

    They are also values in JSON and CSV files, so they must not change.
    """
    if verdict is None:
        return "no verdict yet"
    if not verdict.converged:
        return "not converged"
    if verdict.p_value is None:
        return "cannot tell"
    if is_outdated(verdict):
        return f"earlier test: {verdict.favours or 'no clear bias'}"
    if not verdict.favours:
        return "no clear evidence" if verdict.rests_on is None else "rests on one copy"
    if shows_conversion(verdict):
        words = f"favours {verdict.favours}"
    elif strongest_of(verdict.evidence).test != "content":
        words = f"leans to {verdict.favours}"
    else:
        words = f"{verdict.favours}-rich"
    caveats = ["may be chance"] * verdict.may_be_chance + ["mobile element"] * verdict.mobile
    return ", ".join([words, *caveats])


def short_conversion(verdict: Verdict | None) -> str:
    """Answer "do these copies convert each other?" in a few words. These too are values in files."""
    if verdict is None or verdict.conversion is None:
        return "found" if verdict and verdict.conversion_found else ""
    if verdict.conversion_found:
        return "may be chance" if verdict.conversion_may_be_chance else "found"
    if verdict.conversion.p_value is None or verdict.conversion.few_sites_vary:
        return "cannot tell"
    return "not seen"


def verdict_cells(verdict: Verdict | None) -> list[str]:
    """Return the cells of a table row, in the order of `CELL_TITLES`."""
    answers = [short_conversion(verdict), short_verdict(verdict)]
    if verdict is None or verdict.p_value is None:
        return [*answers, *[""] * (len(CELL_TITLES) - len(answers))]
    gc = verdict.neutral_gc
    return [
        *answers,
        bare_p(verdict.p_value),
        "" if verdict.adjusted_p_value is None else bare_p(verdict.adjusted_p_value),
        format_estimate(verdict.effective_bias) if verdict.effective_bias else "",
        "" if gc is None else f"{gc.value:.0%}" if gc.quotable else format_value(gc),
        BASIS_NAMES[verdict.basis],
    ]


def verdict_record(verdict: Verdict | None) -> dict[str, Any] | None:
    """Return the verdict for JSON. A value of B that is not a valid estimate is left out."""
    if verdict is None:
        return None
    bias, gc = verdict.effective_bias, verdict.neutral_gc
    return {
        "conclusion": short_verdict(verdict),
        "favours": verdict.favours,
        "p_value": verdict.p_value,
        "adjusted_p_value": verdict.adjusted_p_value,
        "basis": verdict.basis,
        "effective_bias": bias.value if bias and bias.quotable else None,
        "interval": bias.interval if bias else None,
        "effective_bias_status": bias.status if bias else None,
        "rests_on": verdict.rests_on,
        "all_loci_p_value": verdict.all_loci_p_value,
        "statistic": verdict.statistic,
        "notes": [OUTDATED] * is_outdated(verdict) + list(verdict.notes),
        "neutral_gc": gc.value if gc and gc.quotable else None,
        "conversion": short_conversion(verdict),
        "conversion_found": verdict.conversion_found,
        "conversion_p_value": conversion_p_value(verdict),
        "conversion_adjusted_p_value": verdict.conversion_adjusted_p_value,
        "evidence": [
            {
                "test": each.test,
                "p_value": each.p_value,
                "favours": each.direction if each.significant else None,
            }
            for each in verdict.evidence
        ],
    }


def verdict_columns(verdict: Verdict | None) -> dict[str, Any]:
    """Return the verdict for CSV. Every column is present, whether or not it has a value."""
    blank = dict.fromkeys(verdict_record(Verdict(basis="none")) or ())
    columns: dict[str, Any] = {}
    for key, value in (verdict_record(verdict) or blank).items():
        if key == "interval":
            columns["verdict_low"], columns["verdict_high"] = value or (None, None)
        elif key == "evidence":
            p_values = {each["test"]: each["p_value"] for each in value or ()}
            columns |= {f"verdict_{test}_p_value": p_values.get(test) for test in get_args(BiasTestName)}
        else:
            name = "verdict" if key == "conclusion" else f"verdict_{key}"
            columns[name] = " ".join(value) if isinstance(value, list) else value
    return columns

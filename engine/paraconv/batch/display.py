"""The table, the summary and the Methods paragraph of a batch, as people read them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ..data.names import counted, quoted_briefly
from ..inference.results import conversion_p_value, is_outdated
from ..inference.verdict import MAX_LEFT_OUT
from ..report.numbers import format_level, format_p
from ..report.phrases import SITE_NAMES
from ..report.verdict import shows_conversion
from ..report.verdict_methods import BONFERRONI, CALIBRATION, TRACT_BIAS, search_sentences, tests_paragraph
from ..report.verdict_tables import BASIS_NAMES, CELL_TITLES, short_conversion, short_verdict, verdict_cells
from .table import BatchRow, BatchTable, adjusted_verdict

HEADER = ("Family", *CELL_TITLES, "Loci", "Sites", "Remarks")
TABLE_TITLE = "Families, the strongest evidence first"
NO_MECHANISM = (
    "A bias alone does not show that copies convert each other, and selection could have the same effect."
)
OUTDATED_TABLE = (
    "These verdicts come from an earlier test, which reported a bias in up to 40% of real genes without conversion. "
    "Recompute them before you quote them."
)
SELECTIONS: dict[str, Callable[[BatchRow], bool]] = {
    "All families": lambda _: True,
    "With conversion": lambda row: converts(row),
    "Biased before adjustment": lambda row: bool(row.verdict and row.verdict.favours),
    "With concerns": lambda row: bool(row.concerns),
    "Failed": lambda row: bool(row.error),
}


def by_evidence(rows: Iterable[BatchRow]) -> list[BatchRow]:
    """Sort the families by the p-value for bias. Untested families follow, and failed ones come last."""

    def rank(row: BatchRow) -> tuple[bool, float]:
        p_value = row.verdict.p_value if row.verdict else None
        return bool(row.error), 2.0 if p_value is None else p_value

    return sorted(rows, key=rank)


def favours(row: BatchRow) -> str | None:
    """Return the direction of the bias, if it remains significant after the adjustment for multiple testing."""
    verdict = adjusted_verdict(row)
    return verdict.favours if verdict and not verdict.may_be_chance else None


def converts(row: BatchRow) -> bool:
    """Return whether conversion remains significant after the adjustment for multiple testing."""
    verdict = adjusted_verdict(row)
    return verdict is not None and shows_conversion(verdict)


def cells(row: BatchRow) -> list[str]:
    if row.error:
        return [row.family, "", "failed", *[""] * (len(HEADER) - 3)]
    marks = [] if row.converged else ["estimates not converged"]
    if count := len(remarks(row)):
        marks.append(f"{count} remark{'s' if count > 1 else ''}")
    verdict = verdict_cells(adjusted_verdict(row))
    if row.concerns:
        verdict[1] += f"? ({', '.join(concern.kind for concern in row.concerns)})"
    return [row.family, *verdict, str(row.n_loci), f"{row.n_sites:,} ({row.site_choice})", ", ".join(marks)]


def verdict_keys(row: BatchRow) -> list[float | None]:
    """Return the keys for sorting by p, the adjusted p, B and the neutral GC content."""
    verdict = row.verdict
    estimates = (verdict.effective_bias, verdict.neutral_gc) if verdict else (None, None)
    return [
        verdict.p_value if verdict else None,
        row.verdict_adjusted_p_value,
        *(each.value if each and each.quotable else None for each in estimates),
    ]


def sort_keys(row: BatchRow, texts: Sequence[str]) -> list[str | float | None]:
    """Return a sorting key for each of the row's `cells`, or None where a cell has no value."""
    return [
        texts[0].casefold(),
        conversion_p_value(row.verdict),
        texts[2],
        *verdict_keys(row),
        texts[len(CELL_TITLES)] or None,
        row.n_loci or None,
        row.n_sites or None,
        len(remarks(row)) or None,
    ]


def description(row: BatchRow) -> list[str]:
    """Return a paragraph about the family's result, followed by its remarks."""
    if row.error:
        return [f"{row.family}: {row.error}"]
    facts = f"{row.family}: {row.n_loci:,} loci, {row.n_sites:,} {SITE_NAMES.get(row.site_choice, 'sites')}."
    if row.verdict and row.verdict.p_value is not None:
        facts += f" Bias was tested with {BASIS_NAMES[row.verdict.basis]} ({format_p(row.verdict.p_value)})."
        if (gc := row.verdict.neutral_gc) and gc.quotable:
            facts += f" B was estimated at a neutral GC content π of {gc.value:.0%}."
    if conversion := conversion_sentence(row):
        facts += f" {conversion}."
    return [facts, *remarks(row)]


def remarks(row: BatchRow) -> list[str]:
    if row.error:
        return [row.error]
    verdict = row.verdict
    copy = verdict.rests_on if verdict else None
    rests_on = [f"The evidence depends on the copy {quoted_briefly(copy)}."] if copy else []
    return [*rests_on, *(verdict.notes if verdict else ()), *row.warnings]


def discoveries(rows: Sequence[BatchRow], level: float) -> str:
    """Say how many families show conversion, and how many show a bias, after the adjustment for multiple testing."""
    found = {
        "conversion": [converts(row) for row in rows if row.conversion_adjusted_p_value is not None],
        "a bias towards GC or AT": [
            bool(favours(row)) for row in rows if row.verdict_adjusted_p_value is not None
        ],
    }
    clauses = [
        f"{what} is found in {sum(each) or 'none'} of {len(each):,}" for what, each in found.items() if each
    ]
    if not clauses:
        return "No family could be tested."
    clauses[0] += " families tested"
    text = f"At a false discovery rate of {format_level(level)}, {', and '.join(clauses)}."
    return f"{text} {NO_MECHANISM}" if any(favours(row) and not converts(row) for row in rows) else text


def conversion_sentence(row: BatchRow) -> str:
    verdict = adjusted_verdict(row)
    if not (verdict and verdict.conversion):
        return ""
    text = f"Conversion: {short_conversion(verdict)}"
    if verdict.conversion.p_value is None or verdict.conversion_adjusted_p_value is None:
        return text
    return f"{text} ({format_p(verdict.conversion.p_value)}; adjusted {format_p(verdict.conversion_adjusted_p_value)})"


def bias_sentence(row: BatchRow) -> str:
    verdict = adjusted_verdict(row)
    if verdict is None or verdict.p_value is None:
        return ""
    adjusted = format_p(verdict.adjusted_p_value or verdict.p_value)
    return f"Bias: {short_verdict(verdict)} ({format_p(verdict.p_value)}; adjusted {adjusted})"


def methods_paragraph(version: str, compared_with: str, rows: Sequence[BatchRow]) -> str:
    """Describe how each of many families was tested, naming only the tests that were applied to some family.

    `compared_with` names the distribution that GC contents were compared with, if there is one.
    """
    opening = f"Each family was analysed for GC-biased gene conversion (gBGC) between paralogs with paraconv {version}"
    known = [row.verdict for row in rows if row.verdict]
    if any(map(is_outdated, known)):
        return f"{opening}, by a method that has since been withdrawn."
    searches = [each.conversion for each in known if each.conversion]
    tests = {evidence.test for each in known for evidence in each.evidence}
    n_thinned = sum(bool(row.thinned_to) for row in rows)
    spectrum_based = bool(tests - {"tracts"})
    sentences = [
        f"{opening}, under the model of Mano (2013). Each test was applied to the families whose data allowed it.",
        *search_sentences(searches),
        CALIBRATION if any(each.p_value is not None for each in searches) else "",
        TRACT_BIAS if "tracts" in tests else "",
        tests_paragraph(compared_with if "content" in tests else "", tilt="tilt" in tests),
        BONFERRONI if any(len(each.evidence) > 1 for each in known) else "",
        "A significant GC content or skew had to remain so with each locus of an alignment left out in turn (in "
        f"larger families, the {MAX_LEFT_OUT} loci that contributed most evidence). The effective bias B was "
        "estimated in the limit of weak conversion."
        if spectrum_based
        else "",
        "The p-values were adjusted for the number of families by the method of Benjamini and Hochberg (1995).",
        "The parameters of the model were estimated separately, by maximising the composite likelihood over sites "
        "(Varin et al. 2011)."
        if any(row.estimates for row in rows)
        else "",
        f"For that, each site of {counted(n_thinned, 'family', 'families')} was subsampled at random to fewer "
        "sequences per locus."
        if n_thinned
        else "",
    ]
    return " ".join(filter(None, sentences))


def conclusion(table: BatchTable) -> str:
    fitted = [row for row in table.rows if not row.error]
    text = f"Fitted {len(fitted):,} of {counted(len(table.rows), 'family', 'families')}."
    if fitted and not any(row.verdict for row in fitted):
        return f"{text} An earlier release made this table, so it has no verdicts: fit the files again."
    if fitted:
        text += f" {discoveries(fitted, table.settings.significance_level)}"
    if any(is_outdated(row.verdict) for row in fitted):
        text = f"{OUTDATED_TABLE} {text}"
    if doubtful := sum(bool(row.concerns) for row in fitted):
        text += f" {doubtful:,} may have a problem with their data: see their concerns."
    could_help = any(row.verdict and row.verdict.controls_can_help for row in fitted)
    if could_help and not table.settings.controls and table.settings.neutral_gc_sd is None:
        text += (
            " Control genes would allow every protein-coding family to be tested, and with much more power."
        )
    return text

"""A batch table as the window and the command line show it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ..report.numbers import format_level
from ..report.verdict import BASIS_NAMES, CELL_TITLES, verdict_cells
from .table import BatchRow, BatchTable, level_of

HEADER = ("Family", *CELL_TITLES, "Loci", "Sites", "Remarks")
SELECTIONS: dict[str, Callable[[BatchRow], bool]] = {
    "All families": lambda _: True,
    "Biased, unadjusted": lambda row: bool(row.verdict and row.verdict.favours),
    "With concerns": lambda row: bool(row.concerns),
    "Failed": lambda row: bool(row.error),
}


def by_evidence(rows: Iterable[BatchRow]) -> list[BatchRow]:
    """The smallest p-values of the verdict first, then the families that cannot tell, then the failed ones."""

    def rank(row: BatchRow) -> tuple[bool, float]:
        p_value = row.verdict.p_value if row.verdict else None
        return bool(row.error), 2.0 if p_value is None else p_value

    return sorted(rows, key=rank)


def favours(row: BatchRow) -> str | None:
    """The verdict's direction, unless the adjustment for the number of families takes its evidence away."""
    adjusted = row.verdict_adjusted_p_value
    return row.verdict.favours if row.verdict and (adjusted is None or adjusted < row.level) else None


def adjusted_cells(row: BatchRow) -> list[str]:
    """Under `CELL_TITLES`, with a verdict that heeds the adjusted p-value."""
    texts = verdict_cells(row.verdict, row.verdict_adjusted_p_value)
    if row.verdict and row.verdict.favours and not favours(row):
        texts[0] = f"{row.verdict.favours}, may be chance"
    return texts


def cells(row: BatchRow) -> list[str]:
    if row.error:
        return [row.family, "failed", *[""] * (len(HEADER) - 2)]
    marks = [] if row.converged else ["estimates not converged"]
    if count := len(remarks(row)):
        marks.append(f"{count} remark{'s' if count > 1 else ''}")
    verdict = adjusted_cells(row)
    if row.concerns:
        verdict[0] += f"? ({', '.join(concern.kind for concern in row.concerns)})"
    return [row.family, *verdict, str(row.n_loci), f"{row.n_sites:,} ({row.site_choice})", ", ".join(marks)]


def verdict_keys(row: BatchRow) -> list[float | None]:
    """To sort by p, the adjusted p and B."""
    verdict = row.verdict
    bias = verdict.effective_bias if verdict else None
    return [
        verdict.p_value if verdict else None,
        row.verdict_adjusted_p_value,
        bias.value if bias and bias.quotable else None,
    ]


def sort_keys(row: BatchRow, texts: Sequence[str]) -> list[str | float | None]:
    """One for each of its `cells`; None where there is no value."""
    return [
        texts[0].casefold(),
        texts[1],
        *verdict_keys(row),
        texts[5] or None,
        row.n_loci or None,
        row.n_sites or None,
        len(remarks(row)) or None,
    ]


def description(row: BatchRow) -> list[str]:
    """What was fitted, and then the remarks."""
    if row.error:
        return [f"{row.family}: {row.error}"]
    facts = f"{row.family}: {row.n_loci:,} loci, {row.n_sites:,} sites ({row.site_choice})."
    if row.verdict and row.verdict.p_value is not None:
        facts += f" The verdict rests on {BASIS_NAMES[row.verdict.basis]}."
    return [facts, *remarks(row)]


def remarks(row: BatchRow) -> list[str]:
    if row.error:
        return [row.error]
    verdict = row.verdict
    rests_on = [f"The evidence rests on “{verdict.rests_on}”."] if verdict and verdict.rests_on else []
    return [*rests_on, *(verdict.notes if verdict else ()), *row.warnings]


def discoveries(n_biased: int, n_tested: int, level: float) -> str:
    return (
        f"At a false discovery rate of {format_level(level)}, bias is found in {n_biased or 'none'} "
        f"of the {n_tested:,} that could be tested."
    )


def conclusion(table: BatchTable) -> str:
    fitted = [row for row in table.rows if not row.error]
    text = (
        f"Fitted {len(fitted):,} of {len(table.rows):,} {'family' if len(table.rows) == 1 else 'families'}."
    )
    if fitted and not any(row.verdict for row in fitted):
        return f"{text} An earlier release made this table, so it has no verdicts: fit the files again."
    level = level_of(table.settings)
    adjusted = [p for row in fitted if (p := row.verdict_adjusted_p_value) is not None]
    if adjusted:
        biased = sum(p < level for p in adjusted)
        text += f" {discoveries(biased, len(adjusted), level)}"
        if biased:
            text += " Selection can act the same way."
    if doubtful := sum(bool(row.concerns) for row in fitted):
        text += f" {doubtful:,} may not be what they seem: see their concerns."
    if not table.settings.controls and table.settings.neutral_gc_sd is None:
        text += " Control genes would give every family a test, and a far more powerful one."
    return text

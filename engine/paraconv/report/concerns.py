"""Concerns about the data as JSON records and as lines of text."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Sequence

from ..data.names import listing, quoted
from ..data.types import Concern
from ..inference.results import Outlier


def fix_flag(concern: Concern) -> str:
    """Return the command-line option that fixes the concern, or an empty string if there is none."""
    cure = concern.cure
    if cure.align:
        return "--align"
    if cure.columns:
        return "--columns {}-{}".format(*cure.columns)
    if cure.skipped_columns:
        return f"--skip-columns {ranges_text(cure.skipped_columns)}"
    if cure.genetic_code:
        return f"--genetic-code {cure.genetic_code}"
    if cure.locus_pattern:
        return f"--locus-pattern {shlex.quote(cure.locus_pattern)}"
    if cure.excluded:
        return f"--cure {concern.kind.replace(' ', '-')}"
    return {"loci": "--loci TABLE", "constant sites": "--constant-sites AT,GC", "": ""}[cure.asks]


def ranges_text(ranges: Iterable[tuple[int, int]]) -> str:
    return ",".join(f"{first}-{last}" for first, last in ranges)


def concern_record(concern: Concern) -> dict[str, str]:
    cure = fix_flag(concern) or "Give the copies of one gene family in one genome."
    return {"kind": concern.kind, "message": concern.message, "cure": cure}


def concern_line(concern: Concern) -> str:
    """Format a concern and its fix for a terminal."""
    flag, action = fix_flag(concern), concern.cure.action.rstrip("…")
    return f"Concern ({concern.kind}): {concern.message}" + (f" {action}: {flag}" if flag else "")


def plain_warnings(
    warnings: Iterable[str], concerns: Iterable[Concern], outliers: Iterable[Outlier] = ()
) -> list[str]:
    """Return the warnings that do not repeat a concern or an outlier.

    The full list repeats them for the benefit of programs that read only the warnings.
    """
    typed = {*(concern.message for concern in concerns), *(outlier.warning for outlier in outliers)}
    return [warning for warning in warnings if warning not in typed]


def outliers_warning(outliers: Sequence[Outlier]) -> str:
    """Warn of one or more outlying sequences at once."""
    if len(outliers) == 1:
        return outliers[0].warning
    names = listing([quoted(each.name) for each in outliers], 3)
    return (
        f"{names} differ from the consensus at {min(each.distance for each in outliers):.0%} or more of their bases, "
        f"against {outliers[0].typical:.1%} for a typical copy. If they are pseudogenes or misaligned, leave them out "
        "and refit."
    )

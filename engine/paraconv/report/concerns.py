"""Concerns as records and lines, and the warnings that are left beside them."""

from __future__ import annotations

import shlex
from collections.abc import Iterable

from ..data.types import Concern
from ..inference.results import Outlier


def cure_flag(concern: Concern) -> str:
    """What to add to a command; empty if nothing cures it."""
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
    cure = cure_flag(concern) or "Give the copies of one gene family in one genome."
    return {"kind": concern.kind, "message": concern.message, "cure": cure}


def concern_line(concern: Concern) -> str:
    """For a terminal."""
    flag, action = cure_flag(concern), concern.cure.action.rstrip("…")
    return f"Concern ({concern.kind}): {concern.message}" + (f" {action}: {flag}" if flag else "")


def plain_warnings(
    warnings: Iterable[str], concerns: Iterable[Concern], outliers: Iterable[Outlier] = ()
) -> list[str]:
    """Concerns and outliers stand among the warnings too, for programs that know only those."""
    typed = {*(concern.message for concern in concerns), *(outlier.warning for outlier in outliers)}
    return [warning for warning in warnings if warning not in typed]

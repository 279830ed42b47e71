"""Aligning the copies of a family that a scan has found."""

from __future__ import annotations

from dataclasses import replace

from rapidfuzz.distance import Hamming, Levenshtein

from ..batch.table import BatchRow
from ..data.aligning import aligned
from ..data.limits import MAX_LOCI
from ..errors import ComputationError, InputError
from ..monitor import Monitor
from .results import GeneFamily

_CHANCE_SAVING = 0.01  # edits per base that gaps save by chance among scattered substitutions


def align(family: GeneFamily, monitor: Monitor) -> GeneFamily:
    """A family that cannot be aligned or is too large gets a row that says why."""
    sequences = [copy.bases for copy in family.copies]
    try:
        if len(sequences) > MAX_LOCI:
            raise InputError(
                f"There are {len(sequences):,} copies, and the limit is {MAX_LOCI:,}. Raise the least identity "
                "to split the family, or export it and fit a sample."
            )
        if _need_no_gaps(sequences):
            return replace(family, aligned=True)
        rows, warnings = aligned(family.members, [bytearray(each, "ascii") for each in sequences], monitor)
    except (InputError, ComputationError) as error:
        return replace(family, row=BatchRow(family=family.name, path="", error=str(error)))
    copies = (replace(copy, bases=row.decode()) for copy, row in zip(family.copies, rows, strict=True))
    return replace(family, copies=tuple(copies), aligned=True, warnings=family.warnings + warnings)


def _need_no_gaps(sequences: list[str]) -> bool:
    """Most families differ by substitutions alone, and are spared the start of an aligner."""
    first = sequences[0]
    if any(len(other) != len(first) for other in sequences):
        return False
    for other in sequences[1:]:
        unlike = Hamming.distance(first, other)
        edits = Levenshtein.distance(first, other, score_cutoff=unlike)
        if unlike - edits > min(_CHANCE_SAVING * len(first), 2):
            return False
    return True

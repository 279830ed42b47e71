"""What a comparison takes over from the first genome or the reference."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..genome.families import chromosomes_with
from .results import StrainFamily, Strains
from .shelf import Stored


def described(first: Stored, families: Sequence[StrainFamily], **fields: Any) -> Strains:
    """Return a comparison that has these families and fields, and the chromosomes and counts of one genome."""
    annotation = first.genome.annotation
    return Strains(
        note=annotation.note,
        chromosomes=chromosomes_with(families, first.genome),
        n_genes=len(first.genes),
        kinds=dict(Counter(gene.kind for _, gene in first.genes)),
        checks=first.genome.checks,
        left_out=dict(+annotation.left_out),
        families=tuple(families),
        **fields,
    )

"""Predicting how long a comparison of strains will take."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from ..batch.duration import families_wait
from ..batch.journal import Journal
from ..batch.running import Task
from ..genome.duration import reading_seconds, without_estimates
from ..monitor import Monitor
from ..waits import Quicker, Wait
from .results import StrainFamily

# The time of the whole comparison, without model estimates, as a multiple of the time to read its files.
_IN_READINGS = 1.3


def strains_wait(paths: Sequence[Path], n_strains: int) -> Wait:
    seconds = _IN_READINGS * reading_seconds(paths)
    return Wait(f"Comparing {n_strains:,} strains", seconds, Quicker("with fewer strains"))


def variants_wait(paths: Sequence[Path]) -> Wait:
    quicker = Quicker("with fewer samples, which bcftools view -S selects")
    return Wait("Comparing these strains", _IN_READINGS * reading_seconds(paths), quicker)


def estimates_wait(
    families: Sequence[StrainFamily],
    task_of: Callable[[StrainFamily], Task],
    journal: Journal,
    monitor: Monitor,
) -> Wait:
    by_size = sorted(families, key=lambda family: len(family.strain_copies))
    work = f"The model estimates of {len(families):,} families"
    return families_wait(work, by_size, task_of, journal, monitor)._replace(quicker=without_estimates())

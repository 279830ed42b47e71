"""Predicting how long the fits of many families will take, from a few of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..data import select_sites
from ..data.files.reading import read_content
from ..errors import Cancelled
from ..inference.duration import fits_wait
from ..monitor import Monitor
from ..waits import Wait
from .family import prepared
from .journal import Journal

if TYPE_CHECKING:
    from .running import Task

Family = TypeVar("Family")

_EXAMINED = 10
_LARGEST_EXAMINED = 4_000_000  # bytes
_UNKNOWN_FAMILY = 0.3  # seconds of one core for a family that cannot be examined, as before it is aligned


def families_wait(
    work: str,
    by_size: Sequence[Family],
    task_of: Callable[[Family], Task],
    journal: Journal,
    monitor: Monitor,
) -> Wait:
    """Divide the families into groups of similar size, and let the middle one of each stand for its group."""
    known, n_unknown, quiet = [], 0, monitor.quiet()
    for group in np.array_split(np.arange(len(by_size)), min(len(by_size), _EXAMINED)):
        row, content, recipe, _ = task_of(by_size[group[len(group) // 2]])
        if row.error or journal.recall(row, recipe):
            continue
        if content is None or len(content) > _LARGEST_EXAMINED:
            n_unknown += len(group)
            continue
        try:
            data, settings = prepared(read_content(row.family, content, False, quiet), recipe, quiet)
            known.append((select_sites(data, settings, monitor=quiet).patterns, settings, len(group)))
        except Cancelled:
            raise
        except Exception:  # the family's own row will report it
            n_unknown += len(group)
    threads = min(monitor.threads, len(by_size))
    return fits_wait(work, known, threads, n_unknown * _UNKNOWN_FAMILY)

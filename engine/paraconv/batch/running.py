"""Handing the families to an executor, a bounded number at a time."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, get_args

from ..data import limits, loci_from_pattern
from ..data.coding import genetic_code
from ..data.names import tidy
from ..data.types import ConcernKind
from ..errors import InputError
from ..files import PathLike
from ..monitor import Monitor
from ..settings import Settings
from ..waits import Wait
from .duration import families_wait
from .family import Recipe, fit_family
from .files import family_files, with_loci_table
from .journal import Journal
from .table import BatchRow, BatchTable, tabulate
from .workers import Workers

_POLL = 0.03
_IN_FLIGHT = 1_000  # on an executor whose size is not known
_BYTES_IN_FLIGHT = 64_000_000
_LARGEST_SENT = 16_000_000  # a larger file is read by the worker itself


class Task(NamedTuple):
    """One family. `work` fills in its row in a worker, and reports any failure in that row."""

    row: BatchRow
    content: bytes | None
    recipe: Recipe
    work: Callable[[BatchRow, bytes | None, Recipe], BatchRow]


def run_batch(
    paths: PathLike | Iterable[PathLike],
    settings: Settings | None = None,
    *,
    executor: Executor | None = None,
    journal: PathLike | None = None,
    align: bool = False,
    locus_pattern: str | None = None,
    cure: Iterable[ConcernKind] = (),
    on_row: Callable[[BatchRow], object] | None = None,
    monitor: Monitor | None = None,
) -> BatchTable:
    """Analyse many gene families, one per file. A family that fails only marks its own row.

    Parameters
    ----------
    paths : path-like, or iterable of path-like
        Files, and folders that stand for the files directly in them. NAME.loci.tsv beside NAME.fasta assigns its loci.
    settings : Settings, optional
        Those of every family. They cannot name sequences.
    executor : concurrent.futures.Executor, optional
        Where to run the fits, such as a Dask cluster. By default `monitor.threads` processes do.
    journal : path-like, optional
        A file that keeps finished rows. Those with the same data and settings are not fitted again.
    align : bool
        Whether to align the files that are not aligned yet.
    locus_pattern : str, optional
        Finds the locus in each sequence's name, as in `loci_from_pattern`.
    cure : iterable of str
        The kinds of concern to fix in each family, where that needs no answer from you.
    on_row : callable, optional
        Is called in this thread with each `BatchRow` as it arrives, before p-values are adjusted.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    BatchTable
        A row for each family.

    Raises
    ------
    InputError
        If there is no file, or a setting would make every family fail.
    """
    monitor, settings = monitor or Monitor(), settings or Settings()
    recipe = Recipe(settings, align, locus_pattern, tuple(sorted(set(cure))))
    _check(recipe)
    monitor.update(0, "Listing the files")
    files = family_files(paths)
    if journal is not None and os.path.lexists(journal):
        files = {file: table for file, table in files.items() if file.absolute() != Path(journal).absolute()}
    if not files:
        raise InputError("There are no files to fit. Give alignments, or a folder that holds them directly.")
    tasks = (_task(file, table, recipe, monitor) for file, table in files.items())
    known = Journal(journal, monitor)

    def predict() -> Wait:
        by_size = sorted(files, key=lambda file: (files[file] is not None, _size(file)))
        return families_wait(
            "This batch", by_size, lambda file: _task(file, files[file], recipe, monitor), known, monitor
        )

    monitor.expect(predict)
    rows = run_tasks(tasks, len(files), executor, known, on_row, monitor)
    return tabulate(rows, settings, align=align, locus_pattern=locus_pattern, cure=recipe.cure)


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except OSError:
        return 0


def _task(file: Path, loci_table: Path | None, recipe: Recipe, monitor: Monitor) -> Task:
    row, content = _examined(file, monitor)
    try:
        return Task(row, content, with_loci_table(recipe, loci_table), fit_family)
    except InputError as error:
        return Task(replace(row, error=str(error)), None, recipe, fit_family)


def run_tasks(
    tasks: Iterable[Task],
    total: int,
    executor: Executor | None,
    journal: Journal,
    on_row: Callable[[BatchRow], object] | None,
    monitor: Monitor,
) -> list[BatchRow]:
    """Run the tasks, and return their rows in the same order. A task is taken only shortly before a worker needs it."""
    run = _Run(total, journal, on_row, monitor)
    monitor.update(0, f"0 of {total:,} families")
    if executor is not None:
        run.fit_all(tasks, executor, _IN_FLIGHT)
    else:
        size = min(monitor.threads, total)
        with Workers(size) as workers:
            run.fit_all(tasks, workers, 2 * size)
    return [run.rows[index] for index in range(total)]


def _check(recipe: Recipe) -> None:
    """Report once a mistake that would make every family fail."""
    if recipe.settings.loci or recipe.settings.excluded:
        raise InputError(
            "A table of loci and the sequences to leave out belong to one family, not to a batch. "
            "Clear them, and assign loci by a pattern in the names."
        )
    if recipe.locus_pattern is not None:
        loci_from_pattern([], recipe.locus_pattern)
    if unknown := set(recipe.cure) - set(get_args(ConcernKind)):
        raise InputError(
            f"“{min(unknown)}” is not a kind of concern. Give {', '.join(get_args(ConcernKind))}."
        )
    genetic_code(recipe.settings.genetic_code)


class _Run:
    def __init__(
        self,
        total: int,
        journal: Journal,
        on_row: Callable[[BatchRow], object] | None,
        monitor: Monitor,
    ) -> None:
        self.total, self.journal = total, journal
        self.on_row, self.monitor = on_row, monitor
        self.rows: dict[int, BatchRow] = {}
        self.pending: dict[Future[BatchRow], tuple[int, Task]] = {}
        self.bytes_in_flight = 0

    def fit_all(self, tasks: Iterable[Task], executor: Executor, most: int) -> None:
        try:
            for index, task in enumerate(tasks):
                while len(self.pending) >= most or self.bytes_in_flight > _BYTES_IN_FLIGHT:
                    self._collect()
                self._submit(index, task, executor)
            while self.pending:
                self._collect()
        finally:
            for future in self.pending:
                future.cancel()

    def _submit(self, index: int, task: Task, executor: Executor) -> None:
        row, content, recipe, work = task
        if known := row if row.error else self.journal.recall(row, recipe):
            self._finish(index, known)
            return
        try:
            future = executor.submit(work, row, content, recipe)
        except Exception as error:  # a closed executor, for which each kind has an error of its own
            self._finish(index, _lost(row, error))
        else:
            self.pending[future] = index, task
            self.bytes_in_flight += len(content or b"")

    def _collect(self) -> None:
        self.monitor.check()
        arrived = []
        done = wait(self.pending, _POLL, FIRST_COMPLETED).done
        for future in done or [future for future in self.pending if future.cancelled()]:
            index, task = self.pending.pop(future)
            self.bytes_in_flight -= len(task.content or b"")
            try:
                row = future.result()
            except (Exception, CancelledError) as error:
                row = _lost(task.row, error)
            self.journal.record(row, task.recipe)
            arrived.append((index, row))
        # Only now, so that a cancel cannot keep a finished row out of the journal.
        for index, row in arrived:
            self._finish(index, row)

    def _finish(self, index: int, row: BatchRow) -> None:
        self.rows[index] = row
        if self.on_row:
            self.on_row(row)
        self.monitor.update(len(self.rows) / self.total, f"{len(self.rows):,} of {self.total:,} families")


def _lost(row: BatchRow, error: BaseException) -> BatchRow:
    if isinstance(error, CancelledError):
        return replace(row, error="Not fitted: the executor was closed, or withdrew it. Run the batch again.")
    cause = (str(error)[:300] or type(error).__name__).rstrip(".")
    return replace(
        row, error=f"Not fitted: {cause}. Run the batch again; if memory ran out, use fewer cores."
    )


def _examined(file: Path, monitor: Monitor) -> tuple[BatchRow, bytes | None]:
    """A row with the file's checksum, and its content if that is small enough to send to a worker."""
    row = BatchRow(family=tidy(file.name), path=str(file.absolute()))
    digest, blocks = hashlib.sha256(), []
    try:
        size = file.stat().st_size
        if not file.is_file():
            return replace(
                row, error="This is not an ordinary file. Save the alignment to a file first."
            ), None
        limits.check_bytes(size)
        with file.open("rb") as stream:
            while block := stream.read(limits.CHUNK):
                monitor.check()
                digest.update(block)
                if size <= _LARGEST_SENT:
                    blocks.append(block)
    except OSError as error:
        return replace(row, error=f"The file cannot be read: {error.strerror or error}."), None
    except InputError as error:
        return replace(row, error=str(error)), None
    return replace(row, sha256=digest.hexdigest()), b"".join(blocks) if size <= _LARGEST_SENT else None

"""Progress, cancelling and threads for long work."""

from __future__ import annotations

import atexit
import copy
import gc
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from .errors import Cancelled, InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def use_one_blas_thread() -> None:
    """For a program's start, before numpy loads. Our own threads use the cores, and BLAS's would compete."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def tune_interpreter() -> None:
    """For the start of a command or a worker, whose process is ours."""
    sys.setswitchinterval(0.0002)  # a thread back from a kernel would wait 5 ms for the GIL
    gc.set_threshold(100_000)  # or the objects of all imports are walked many times...
    atexit.register(gc.freeze)  # and again at exit


class Monitor:
    """Watches one piece of work.

    ``report(fraction, message)`` is called as the work advances. ``cancel()``, from any thread, makes
    the work raise `Cancelled`. ``threads`` limits its threads; results never depend on it.
    """

    def __init__(
        self, report: Callable[[float, str], object] | None = None, threads: int | None = None
    ) -> None:
        if threads is not None and threads < 1:
            raise InputError(f"The number of threads is {threads}. Give 1 or more.")
        self.threads = threads or available_cores()
        # Kernels poll this byte, so they stop without taking the GIL.
        self.stop = bytearray(1)
        self._report, self._reached = report, [0.0]  # shared with the monitors of its parts
        self._start, self._span, self._message = 0.0, 1.0, ""

    def cancel(self) -> None:
        self.stop[0] = 1

    def check(self) -> None:
        if self.stop[0]:
            raise Cancelled("Cancelled.")

    def update(self, fraction: float, message: str = "") -> None:
        self.check()
        if self._report:
            # Work may start again, as when the exact solver gives way to a sampler, but progress never falls.
            reached = max(self._reached[0], self._start + self._span * fraction)
            self._reached[0] = reached if reached < 1 else 0.0  # the monitor may go on to other work
            self._report(reached, message or self._message)

    def part(self, start: float, end: float, message: str = "") -> Monitor:
        """A monitor for the stage that spans this stretch of the work."""
        stage = copy.copy(self)
        stage._start, stage._span = self._start + self._span * start, self._span * (end - start)
        stage._message = message or self._message
        stage.update(0)
        return stage

    def quiet(self, threads: int | None = None) -> Monitor:
        """A monitor for inner work, which is cancelled with this one but reports nothing."""
        inner = copy.copy(self)
        inner._report, inner.threads = None, threads or self.threads
        return inner

    @contextmanager
    def beside(
        self, work: Callable[[Monitor], Result], wanted: bool = True
    ) -> Iterator[Callable[[], Result]]:
        """Do some work quietly while the block runs, or else before it. Gives a function for its result."""
        if not wanted or self.threads == 1:
            result = work(self)
            yield lambda: result
            return
        with ThreadPoolExecutor(1) as pool:
            try:
                yield pool.submit(work, self.quiet()).result
            except KeyboardInterrupt:
                self.cancel()
                raise

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Apply a function on all threads, in order, with progress after each item."""

        def task(item: Item) -> Result:
            self.check()
            return function(item)

        threads = min(self.threads, len(items))
        pool = ThreadPoolExecutor(threads) if threads > 1 else None
        results = []
        try:
            for result in pool.map(task, items) if pool else map(task, items):
                results.append(result)
                self.update(len(results) / len(items))
        except KeyboardInterrupt:
            self.cancel()
            raise
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
        return results

"""Progress reports, announcements, cancellation and threads for long computations."""

from __future__ import annotations

import atexit
import copy
import gc
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from . import waits
from .errors import Cancelled, InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def use_one_blas_thread() -> None:
    """Limit BLAS to one thread, since its threads would compete with ours. Call this before numpy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def tune_interpreter() -> None:
    """Tune the interpreter for speed.

    Call this only in a process that paraconv owns, such as a command or a worker.
    """
    sys.setswitchinterval(0.0002)  # by default, a thread that returns from a kernel waits 5 ms for the GIL
    gc.set_threshold(100_000)  # by default, the garbage collector scans all imported objects many times
    atexit.register(gc.freeze)  # skip the last such scan, at exit


class Monitor:
    """Receives the progress of a computation, limits its threads, and can cancel it.

    Parameters
    ----------
    report : callable, optional
        Called as `report(fraction, message)` while the work advances. The fraction runs from 0 to 1.
    threads : int, optional
        The largest number of threads to use, at least 1. The default is one per core. Results never depend on
        it.

    Raises
    ------
    InputError
        If `threads` is below 1.
    """

    def __init__(
        self, report: Callable[[float, str], object] | None = None, threads: int | None = None
    ) -> None:
        if threads is not None and threads < 1:
            raise InputError(f"The number of threads is {threads}. Give 1 or more.")
        self.threads = threads or available_cores()
        # Kernels poll this byte, so they stop without taking the GIL.
        self.stop = bytearray(1)
        # `_reached` is a list so that the monitors of all stages share it.
        self._report, self._reached = report, [0.0]
        self._start, self._span, self._message = 0.0, 1.0, ""
        self._on_wait: Callable[[waits.Wait], object] | None = None
        self._on_early: Callable[[Any], object] | None = None
        self._announced: list[waits.Wait] = []  # shared by all stages too

    def listen(
        self, on_wait: Callable[[waits.Wait], object], on_early: Callable[[Any], object] | None = None
    ) -> None:
        """Receive what the work passes to `expect` and `share`. The work stands still until `on_wait` returns."""
        self._on_wait, self._on_early = on_wait, on_early

    def expect(self, predict: Callable[[], waits.Wait]) -> None:
        """Announce the work that is about to start, if it is predicted to be long.

        After one announcement, a later stage is announced only if it is far longer. If nobody listens, nothing is
        predicted.
        """
        if self._on_wait is None:
            return
        wait = predict()
        if wait.seconds > max([waits.LONG_WAIT, *(3 * each.seconds for each in self._announced)]):
            self._announced.append(wait)
            self._on_wait(wait)
            self.check()

    def share(self, early: object) -> None:
        """Pass on the part of the result that is known already. This may be called from any thread."""
        if self._on_early:
            self._on_early(early)

    def cancel(self) -> None:
        """Stop the work, which then raises `Cancelled`. This may be called from any thread."""
        self.stop[0] = 1

    def check(self) -> None:
        """Raise `Cancelled` if the work has been cancelled."""
        if self.stop[0]:
            raise Cancelled("Cancelled.")

    def update(self, fraction: float, message: str = "") -> None:
        """Report the fraction of this stage that is done, and check for cancellation."""
        self.check()
        if self._report:
            # Work may start again, as when a sampler replaces the exact solver, but the reported progress never
            # falls.
            reached = max(self._reached[0], self._start + self._span * fraction)
            # Once finished, the monitor may be used for other work.
            self._reached[0] = reached if reached < 1 else 0.0
            self._report(reached, message or self._message)

    def part(self, start: float, end: float, message: str = "") -> Monitor:
        """Return a monitor for the stage of the work that lies between these two fractions."""
        stage = copy.copy(self)
        stage._start, stage._span = self._start + self._span * start, self._span * (end - start)
        stage._message = message or self._message
        stage.update(0)
        return stage

    def quiet(self, threads: int | None = None) -> Monitor:
        """Return a monitor for nested work, which is cancelled together with this one but reports no progress."""
        inner = copy.copy(self)
        inner._report, inner.threads = None, threads or self.threads
        inner._on_wait = inner._on_early = None
        return inner

    @contextmanager
    def beside(
        self, work: Callable[[Monitor], Result], wanted: bool = True
    ) -> Iterator[Callable[[], Result]]:
        """Run `work` in another thread while the `with` block runs, and yield a function that waits for its result.

        If there is only one thread, or `wanted` is false, the work is done before the block instead.
        """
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
        """Apply a function to the items in parallel, and return the results in order.

        Progress is reported after each item.
        """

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

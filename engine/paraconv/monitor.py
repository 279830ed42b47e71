"""Progress reports, announcements, cancellation and threads for long computations."""

from __future__ import annotations

import atexit
import copy
import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from . import waits
from .errors import Cancelled, InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

# In a long step the bar moves every so many seconds, by at most this share of its stage, and by half of that in
# so many seconds.
CREEP_INTERVAL, CREEP_SHARE, CREEP_HALF_TIME = 2.0, 0.1, 30.0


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


class _Bar:
    """The progress that was last reported. During a long step it creeps on, so that the work is seen to be alive."""

    def __init__(self, report: Callable[[float, str], object] | None) -> None:
        self._report, self._message = report, ""
        self._reached = self._step_start = self._room = 0.0
        self._step_time = self._report_time = 0.0
        self._thread = 0

    def move(self, fraction: float, stage_span: float, stage_end: float, message: str) -> None:
        # Work may start again, as when a sampler replaces the exact solver, but the reported progress never falls.
        reached = max(self._reached, fraction)
        self._step_start, self._room = reached, min(CREEP_SHARE * stage_span, stage_end - reached)
        self._message, self._thread, self._step_time = message, threading.get_ident(), time.monotonic()
        self._show(reached)

    def creep(self) -> None:
        """Report a little more progress. Only the thread of the last report does so, as the receiver expects."""
        now = time.monotonic()
        if (
            self._room > 0
            and now - self._report_time >= CREEP_INTERVAL
            and self._thread == threading.get_ident()
        ):
            waited = now - self._step_time
            self._show(self._step_start + self._room * waited / (waited + CREEP_HALF_TIME))

    def _show(self, reached: float) -> None:
        # Once finished, the monitor may be used for other work.
        self._reached, self._report_time = reached if reached < 1 else 0.0, time.monotonic()
        if self._report:
            self._report(reached, self._message)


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
        self._bar, self._reports = _Bar(report), report is not None  # all stages share the bar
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
        expected = predict()
        if expected.seconds > max([waits.LONG_WAIT, *(3 * each.seconds for each in self._announced)]):
            self._announced.append(expected)
            self._on_wait(expected)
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
        self._bar.creep()

    def update(self, fraction: float, message: str = "") -> None:
        """Report the fraction of this stage that is done, and check for cancellation."""
        self.check()
        if self._reports:
            end = self._start + self._span
            self._bar.move(self._start + self._span * fraction, self._span, end, message or self._message)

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
        inner._reports, inner.threads = False, threads or self.threads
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
                yield partial(self._wait_for, pool.submit(work, self.quiet()))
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
            futures = [pool.submit(task, item) for item in items] if pool else []
            for result in map(self._wait_for, futures) if pool else map(task, items):
                results.append(result)
                self.update(len(results) / len(items))
        except KeyboardInterrupt:
            self.cancel()
            raise
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
        return results

    def _wait_for(self, future: Future[Result]) -> Result:
        while not wait([future], CREEP_INTERVAL).done:
            self._bar.creep()
        return future.result()

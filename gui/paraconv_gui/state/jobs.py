"""Background jobs.

A job's thread never touches Qt. It leaves its result in a queue that the window's thread empties. The result of a
job that has been cancelled in the meantime is dropped there, so an outdated result is never shown.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Hashable, Mapping
from functools import cache, partial
from queue import SimpleQueue
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from paraconv.errors import Cancelled, ParaconvError
from paraconv.monitor import Monitor
from paraconv.waits import Wait

Result = TypeVar("Result")
Changes = Mapping[str, Any]  # the values that would shorten a long job, as in `paraconv.waits.Quicker`


@cache
def _drawing_queue() -> SimpleQueue[Callable[[], None]]:
    """Return the queue of the single thread that draws. The first call starts that thread."""
    tasks: SimpleQueue[Callable[[], None]] = SimpleQueue()

    def serve() -> None:
        while True:
            tasks.get()()

    threading.Thread(target=serve, name="Drawing", daemon=True).start()
    return tasks


class Job:
    """One piece of work. A job with no title is not listed."""

    def __init__(
        self, title: str, owner: object, key: Hashable, cancellable: bool, cancelled: Callable[[], object]
    ) -> None:
        self.title, self.owner, self.key = title, owner, key
        self.cancellable, self.cancelled = cancellable, cancelled
        self.fraction, self.message = 0.0, ""
        self.monitor = Monitor(self._advance)
        self.began = self.advanced = time.monotonic()
        self.quicker: Callable[[Changes], object] | None = None
        self.allowed = threading.Event()  # the user has accepted a long wait
        self.ended = threading.Event()

    def _advance(self, fraction: float, message: str) -> None:
        if (fraction, message) != (self.fraction, self.message):
            self.fraction, self.message, self.advanced = fraction, message, time.monotonic()


class Jobs(QObject):
    changed = Signal()  # a listed job began or ended
    failed = Signal(object)  # an error that its job had no handler for
    long_wait = Signal(object, object)  # a job and its Wait; it stands still until it is allowed or cancelled

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.running: list[Job] = []
        self.ready = threading.Event()  # no work begins before this
        self._closed = False
        self._alive: list[Job] = []  # includes cancelled jobs whose threads have not stopped yet
        self._results: SimpleQueue[tuple[Job, Callable[[], object], bool]] = SimpleQueue()
        self._timer = QTimer(self)
        self._timer.setInterval(15)
        self._timer.timeout.connect(self._deliver)

    @property
    def listed(self) -> list[Job]:
        return [job for job in self.running if job.title]

    def start(
        self,
        title: str,
        work: Callable[[Monitor], Result],
        done: Callable[[Result], object],
        *,
        failed: Callable[[Exception], object] | None = None,
        cancelled: Callable[[], object] = lambda: None,
        cancellable: bool = True,
        owner: object = None,
        key: Hashable = None,
        draws: bool = False,
        quicker: Callable[[Changes], object] | None = None,
        early: Callable[[Any], object] | None = None,
    ) -> Job:
        """Run `work` in the background, then `done`, `failed` or `cancelled` on the window's thread.

        It cancels any job with the same `key`. Matplotlib is not thread-safe, so all work that `draws`
        takes turns on one thread.
        The user is offered no Cancel for work that is not `cancellable`, since it would have its effect anyway.

        `quicker` starts the work again with the changes of a quicker choice, if the user takes that in place of
        a long wait. `early` receives what the work passes to `Monitor.share`.
        """
        self.cancel_key(key)
        job = Job(title, owner, key, cancellable, cancelled)
        if self._closed:
            return job
        if title and cancellable:
            job.quicker = quicker
            job.monitor.listen(
                partial(self._ask, job),
                early and (lambda value: self.post(job.monitor, partial(early, value))),
            )
        results, on_error = self._results, failed or self.failed.emit

        def task() -> None:
            outcome: Callable[[], object]
            try:
                while not self.ready.wait(0.02):
                    job.monitor.check()
                job.monitor.check()
                outcome = partial(done, work(job.monitor))
            except Cancelled:
                outcome = lambda: None  # noqa: E731
            except Exception as error:
                outcome = partial(on_error, error)
            results.put((job, outcome, True))
            job.ended.set()

        self.running.append(job)
        self._alive.append(job)
        if draws:
            _drawing_queue().put(task)
        else:
            threading.Thread(target=task, name=title, daemon=True).start()
        if not self._timer.isActive():
            self._timer.start()
        if title:
            self.changed.emit()
        return job

    def post(self, monitor: Monitor, callback: Callable[[], object]) -> None:
        """Call `callback` on the window's thread, unless the job that was given `monitor` has been cancelled."""
        for job in list(self._alive):
            if job.monitor is monitor:
                self._results.put((job, callback, False))

    def complain(self, say: Callable[[str], object], error: Exception) -> None:
        """Show a message that is meant for the user in place, with `say`, and any other error in its dialog."""
        if isinstance(error, ParaconvError):
            say(str(error))
        else:
            self.failed.emit(error)

    def find(self, key: Hashable) -> Job | None:
        return next((job for job in self.running if key is not None and job.key == key), None)

    def cancel(self, job: Job | None) -> None:
        if job is not None:
            job.monitor.cancel()
            self._forget(job)
            job.cancelled()

    def cancel_key(self, key: Hashable) -> None:
        self.cancel(self.find(key))

    def cancel_owned(self, owner: object) -> None:
        for job in [job for job in self.running if job.owner is owner]:
            self.cancel(job)

    def close(self) -> None:
        """Cancel all work, and any that is started from now on."""
        self._closed = True
        for job in list(self.running):
            self.cancel(job)

    def wait(self, seconds: float) -> bool:
        """Whether all work, cancelled or not, stopped within this time."""
        deadline = time.monotonic() + seconds
        return all(job.ended.wait(max(0, deadline - time.monotonic())) for job in list(self._alive))

    def _ask(self, job: Job, wait: Wait) -> None:
        """Hold the job's thread until the user has answered."""
        job.message = "Waiting for your answer"
        self.post(job.monitor, partial(self.long_wait.emit, job, wait))
        while not job.allowed.wait(0.02):
            job.monitor.check()
            job.began = job.advanced = time.monotonic()  # the time of the work starts with the answer
        job.message = ""

    def _forget(self, job: Job) -> None:
        if job in self.running:
            self.running.remove(job)
            if job.title:
                self.changed.emit()

    def _deliver(self) -> None:
        # One job's results at a time, so that painting and input get their turn in between.
        while not self._results.empty():
            job, callback, last = self._results.get()
            wanted = job in self.running
            if last:
                self._alive.remove(job)
                self._forget(job)
            if wanted:
                callback()
                if last:
                    break
        if not self._alive:
            self._timer.stop()

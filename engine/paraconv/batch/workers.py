"""Worker processes for a batch.

ProcessPoolExecutor would lose every task when one worker dies, and cannot stop a task that is running.
"""

from __future__ import annotations

import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
import types
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, ParamSpec, TypeVar

from ..errors import ComputationError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Task = tuple[Future[Any], Callable[..., Any], tuple[Any, ...], dict[str, Any]]

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_GRACE = 0.06  # seconds for a worker to stop its aligner
_starting = threading.Lock()


class Workers(Executor):
    """Each worker is started when first needed and replaced if it dies. `shutdown` ends them at once."""

    def __init__(self, size: int) -> None:
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._processes: set[BaseProcess] = set()
        self._closed = False
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(size)]
        for thread in self._threads:
            thread.start()

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        future: Future[Result] = Future()
        self._tasks.put((future, fn, args, kwargs))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with _starting:
            self._closed = True
            processes = list(self._processes)
        for _ in self._threads:
            self._tasks.put(None)
        for process in processes:
            process.terminate()
        deadline = time.monotonic() + _GRACE
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        for process in processes:
            process.kill()
        for thread in self._threads if wait else ():
            thread.join()

    def _serve(self) -> None:
        """Feed one worker. Only this thread waits for its process."""
        worker: tuple[BaseProcess, Connection] | None = None
        while task := self._tasks.get():
            future, *call = task
            if self._closed:
                future.cancel()
            if not future.set_running_or_notify_cancel():
                continue
            try:
                if worker and not worker[0].is_alive():
                    self._retire(*worker)
                    worker = None
                worker = worker or self._start()
                worker[1].send(call)
                future.set_result(worker[1].recv())
            except Exception as error:
                cause = self._retire(*worker) if worker else f"could not start ({error})"
                worker = None
                future.set_exception(ComputationError(f"The worker process {cause}."))
        if worker:
            self._retire(*worker)

    def _start(self) -> tuple[BaseProcess, Connection]:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_work, args=(theirs,), daemon=True)
        with theirs, _starting:
            if self._closed:
                raise ComputationError("the batch has ended")
            with _plain_start():
                process.start()
            self._processes.add(process)
        return process, ours

    def _retire(self, process: BaseProcess, connection: Connection) -> str:
        """End a worker, and say what became of it."""
        connection.close()
        process.join(1)
        process.kill()
        process.join()
        with _starting:
            self._processes.discard(process)
        code = process.exitcode or 0
        return f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"


@contextmanager
def _plain_start() -> Iterator[None]:
    """Let a process start with one BLAS thread, and without running the caller's script again.

    multiprocessing offers no way to say either but through the parent's state at the moment of starting.
    """
    saved = {name: os.environ.get(name) for name in _BLAS_THREADS}
    main = sys.modules["__main__"]
    stand_in = types.ModuleType("__main__")
    vars(stand_in).update(vars(main), __spec__=None, __file__=None)
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    sys.modules["__main__"] = stand_in
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        for name, value in saved.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _work(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            function, args, kwargs = connection.recv()
            connection.send(function(*args, **kwargs))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(1)
        os._exit(1)

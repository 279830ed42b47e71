"""The thread that imports the engine while the window opens, and then does all the drawing."""

from __future__ import annotations

import importlib
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from queue import SimpleQueue

# Too slow to import before the window shows, and not safe to import from two threads at once. The readers
# come first, so that a file can open while scipy and matplotlib are still loading.
READERS = ("paraconv.data", "Bio.Data.CodonTable", "paraconv.project")
ENGINE = (
    "paraconv.inference",
    "paraconv.report",
    "paraconv.report.rows",
    "paraconv.plots.fit",
    "paraconv.plots.surface",
    "paraconv.simulation",
    "paraconv.theory",
    "paraconv.batch",
    "matplotlib.backends.backend_agg",
)
readers_loaded, engine_loaded = threading.Event(), threading.Event()
reading_wanted = threading.Event()


@cache
def drawing_queue() -> SimpleQueue[Callable[[], None]]:
    """Where to put work for the thread, which the first call starts."""
    tasks: SimpleQueue[Callable[[], None]] = SimpleQueue()

    def serve() -> None:
        for names, loaded in ((READERS, readers_loaded), (ENGINE, engine_loaded)):
            for name in names:
                with suppress(Exception):  # the job that needs the module meets the error again and shows it
                    module = importlib.import_module(name)
                    for member in getattr(module, "__all__", ()):
                        getattr(module, member)  # packages load their modules on first use
            loaded.set()
            if names is READERS and reading_wanted.is_set():
                time.sleep(0.3)  # a file opened at launch is shown first, or imports would halve its speed
        while True:
            tasks.get()()

    threading.Thread(target=serve, name="Drawing", daemon=True).start()
    return tasks

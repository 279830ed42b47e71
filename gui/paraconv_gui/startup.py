"""The tuning that makes the window appear quickly and keeps it responsive.

The shell appears first, and uses the engine only from jobs, through its lazily loaded packages. A thread then
imports the engine, the views are built one at a time, and only then do jobs begin.
"""

from __future__ import annotations

import gc
import importlib
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from PySide6.QtCore import QElapsedTimer, QObject, QTimer

ENGINE = (
    "paraconv.data",
    "paraconv.inference",
    "paraconv.report",
    "paraconv.plots",
    "paraconv.simulation",
    "paraconv.theory",
    "paraconv.batch",
    "paraconv.genome",
    "paraconv.species",
    "paraconv.strains",
    "Bio.Data.CodonTable",
    "matplotlib.backends.backend_agg",
)
# In milliseconds: until the first painting is done, between the steps, and between collections of garbage.
FIRST_PAINTING, STEP, COLLECT_EVERY = 30, 5, 250

engine_loaded = threading.Event()


def load_in_background(
    owner: QObject, modules: Iterable[str], steps: Iterator[object], then: Callable[[], object]
) -> None:
    """Import the engine and these modules, take the steps between the window's events, and call `then`."""
    timer = QTimer(owner, interval=STEP)

    def advance() -> None:
        if engine_loaded.is_set() and next(steps, timer) is timer:
            timer.stop()
            then()

    timer.timeout.connect(advance)
    timer.start()
    thread = threading.Thread(target=_import, args=([*ENGINE, *modules],), daemon=True)
    QTimer.singleShot(FIRST_PAINTING, owner, lambda: thread.start())


def _import(modules: Iterable[str]) -> None:
    for name in modules:
        with suppress(Exception):  # whatever needs the module meets the error again, and shows it
            module = importlib.import_module(name)
            for member in getattr(module, "__all__", ()):
                getattr(module, member)
    engine_loaded.set()


def tune_interpreter(owner: QObject) -> None:
    """Let the window's thread get the GIL at once, and collect garbage on that thread alone.

    Python would collect on whichever thread happened to allocate, and a Qt object freed by a job's thread crashes.
    """
    sys.setswitchinterval(0.0002)
    gc.disable()
    # gc.get_freeze_count() cannot replace this flag, because Python 3.12 starts with some objects frozen.
    clock, postponed, frozen = QElapsedTimer(), False, False
    clock.start()

    def collect() -> None:
        nonlocal postponed, frozen
        # A late call means that the window is busy, and collecting now would make it freeze for longer.
        postponed = clock.restart() > COLLECT_EVERY + 15 and not postponed
        young, _, old = gc.get_count()
        if not engine_loaded.is_set():
            return
        if not frozen:
            frozen = True
            gc.freeze()  # modules are never freed, and scanning their objects would freeze the window
        elif young > gc.get_threshold()[0] and not postponed:
            # Figures are large cycles, and several of them at once would take long enough to notice.
            gc.collect(2 if old else 1)

    timer = QTimer(owner, interval=COLLECT_EVERY)
    timer.timeout.connect(collect)
    timer.start()

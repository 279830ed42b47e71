"""All that is done for a quick start and a window that never stalls. Nothing else needs to know of it.

The shell shows first, and reaches the engine only through its lazy packages, from jobs. A thread then imports
the engine, the views are built one at a time, and only then do jobs begin.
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
    *(
        f"paraconv.{name}"
        for name in ("data", "inference", "report", "plots", "simulation", "theory", "batch")
    ),
    "paraconv.genome",
    "paraconv.species",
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
    clock, put_off = QElapsedTimer(), False
    clock.start()

    def collect() -> None:
        nonlocal put_off
        # A late call comes on top of other work, whose stall it would lengthen.
        put_off = clock.restart() > COLLECT_EVERY + 15 and not put_off
        young, _, old = gc.get_count()
        if not engine_loaded.is_set():
            return
        if not gc.get_freeze_count():
            gc.freeze()  # modules live for ever, and walking their objects would stall the window
        elif young > gc.get_threshold()[0] and not put_off:
            # Figures are large cycles, and several of them at once would take long enough to notice.
            gc.collect(2 if old else 1)

    timer = QTimer(owner, interval=COLLECT_EVERY)
    timer.timeout.connect(collect)
    timer.start()

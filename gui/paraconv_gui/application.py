"""What holds for the whole process: the event loop, garbage collection and errors that nothing caught."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType

from platformdirs import user_data_path
from PySide6.QtCore import QElapsedTimer, QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from paraconv.version import VERSION

from .dialogs import show_error
from .resources import resource
from .window import Window

_COLLECT_EVERY = 250  # milliseconds


def run(application: QApplication, files: Sequence[str]) -> int:
    window = open_window(application, user_data_path("paraconv", appauthor=False))
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    QTimer.singleShot(0, lambda: window.files.open_paths(files))
    status = application.exec()
    if not (window.desk.jobs.wait(2) and window.desk.jobs.engine_loaded):
        # A thread that cannot be interrupted, as in an import, must neither hold up Python's exit nor crash it.
        os._exit(status)
    return status


def open_window(application: QApplication, home: Path) -> Window:
    """Show a window that keeps its preferences and recovery files in `home`."""
    application.setApplicationName("paraconv")
    application.setApplicationVersion(VERSION)
    application.setDesktopFileName("paraconv")
    application.setWindowIcon(QIcon(str(resource("icon.png"))))
    # The window may wait this long for the interpreter at every call into Python while a job runs.
    sys.setswitchinterval(0.0002)

    window = Window(home)
    _collect_garbage_here(window)
    sys.excepthook = ErrorHook(window)
    if sys.platform == "darwin":
        application.installEventFilter(_FinderEvents(window))
    window.show()
    return window


class ErrorHook:
    """Shows an error that nothing caught, after putting the work where a crash cannot reach it."""

    def __init__(self, window: Window) -> None:
        self._window = window

    def __call__(self, _kind: type, error: BaseException, _trace: TracebackType | None) -> None:
        self._window.recovery.write()
        show_error(self._window, error)


def _collect_garbage_here(window: Window) -> None:
    """Collect on this thread only: Qt objects that a job's thread happened to free would crash."""

    clock, put_off = QElapsedTimer(), False
    clock.start()

    def collect() -> None:
        nonlocal put_off
        counts, limits = gc.get_count(), gc.get_threshold()
        # A late call comes on top of other work, whose stall it would lengthen.
        put_off = clock.restart() > _COLLECT_EVERY + 15 and not put_off
        if counts[0] > limits[0] and not put_off:
            # Figures are large cycles, and several of them at once would take long enough to notice.
            gc.collect(2 if counts[2] > 0 else 1)

    gc.disable()
    timer = QTimer(window)
    timer.timeout.connect(collect)
    # Modules live for ever, and walking their objects at each collection would stall the window.
    window.desk.jobs.loaded.connect(gc.freeze)
    window.desk.jobs.loaded.connect(lambda: timer.start(_COLLECT_EVERY))


class _FinderEvents(QObject):
    """macOS hands over a double-clicked file as an event, not as an argument."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self._window.files.open_paths([event.file()])
            return True
        return False

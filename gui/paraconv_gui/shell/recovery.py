"""A copy of unsaved work that outlives a crash.

Each window keeps one file, with a lock and its project's name beside it.
A file whose lock nobody holds was left by a crash. Qt can tell that only of a readable lock from this host,
so a window also renews its lock's date, and any other lock is free once that is old.
"""

from __future__ import annotations

import os
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer
from PySide6.QtWidgets import QWidget

import paraconv.project
from paraconv.errors import ParaconvError
from paraconv.files import write_text
from paraconv.monitor import Monitor
from paraconv.project import Project, load_project

from ..context import Context
from ..widgets.messages import ask, show_error
from .files import Files

# In milliseconds. The margin between them allows for hosts whose clocks differ.
RENEW_EVERY, STALE_AFTER = 30_000, 600_000


class Recovery(QObject):
    DELAY = 1500  # milliseconds from a change to its copy

    def __init__(self, window: QWidget, context: Context, files: Files) -> None:
        super().__init__(window)
        self._window, self._context, self._files = window, context, files
        self.path = context.home / "recovery" / f"{uuid.uuid4().hex}.paraconv"
        with suppress(OSError):  # the first copy will say so
            self.path.parent.mkdir(parents=True, exist_ok=True)
        self._lock = _lock_of(self.path)
        self._lock.tryLock(0)
        self._writing = threading.Lock()
        self._wanted = False
        self._timer = QTimer(self, singleShot=True, interval=self.DELAY)
        self._timer.timeout.connect(self.write)
        self.heartbeat = QTimer(self, interval=RENEW_EVERY)
        self.heartbeat.timeout.connect(self._renew)
        self.heartbeat.start()
        context.workspace.edited.connect(self._notice_edit)

    def write(self, then: Callable[[], object] = lambda: None) -> None:
        if not self._context.workspace.unsaved:
            return
        project, self._wanted = self._context.workspace.project(), True
        home = str(self._context.workspace.path or "")

        def work(monitor: Monitor) -> None:
            with self._writing:
                monitor.check()
                paraconv.project.save_project(project, self.path, monitor=monitor)
                write_text(self.path.with_suffix(".name"), home)
                if not self._wanted:  # it was discarded while it was being written
                    _delete(self.path)

        def failed(error: Exception) -> None:
            self._context.said.emit(f"Unsaved work could not be protected from a crash. {error}")

        self._context.jobs.start("", work, lambda _: then(), failed=failed, key=self)

    def close(self) -> None:
        self.heartbeat.stop()
        self._discard()
        self._lock.unlock()

    def offer(self) -> None:
        """Ask about the newest file that a crash left behind, if there is one."""
        for path in self.path.parent.glob("*.lock"):
            if path.stem != self.path.stem and (lock := _lock_of(path)).tryLock(0):
                lock.unlock()  # which removes it
        for path in sorted(self.path.parent.glob("*.paraconv"), key=_modified, reverse=True):
            lock = _lock_of(path)
            if path != self.path and lock.tryLock(0):
                lock.unlock()
                when = time.strftime("%d %B at %H:%M", time.localtime(_modified(path)))
                on = f" on “{home.stem}”" if (home := _project_path_of(path)) else ""
                ask(
                    self._window,
                    f"paraconv did not close properly, and your unsaved work{on} of {when} was kept.",
                    ("Recover", partial(self._recover, path)),
                    ("Discard", partial(_delete, path)),
                    refusal="Not now",
                )
                return

    def _recover(self, path: Path) -> None:
        def work(monitor: Monitor) -> Project:
            return load_project(path, monitor=monitor)

        def adopt(project: Project) -> None:
            self._files.adopt(project, _project_path_of(path))
            self._context.workspace.mark_unsaved()
            self._timer.stop()
            self.write(then=partial(_delete, path))

        def failed(error: Exception) -> None:
            if isinstance(error, ParaconvError):
                error = ParaconvError(f"The unsaved work could not be recovered. {error}")
            show_error(self._window, error)

        self._context.jobs.start(
            "Recovering unsaved work",
            work,
            lambda project: self._files.after_saving(lambda: adopt(project)),
            failed=failed,
        )

    def _renew(self) -> None:
        def restore(error: Exception) -> None:
            # This computer was asleep, and another one removed the lock as stale.
            if isinstance(error, FileNotFoundError):
                self._lock.unlock()
                if self._lock.tryLock(0):
                    self.write()

        lock = self.path.with_suffix(".lock")
        # In the background, since a shared home folder can be slow.
        self._context.jobs.start(
            "", lambda _: os.utime(lock), lambda _: None, failed=restore, key=self.heartbeat
        )

    def _notice_edit(self) -> None:
        if not self._context.workspace.unsaved:
            self._discard()
        elif not self._timer.isActive():
            self._timer.start()

    def _discard(self) -> None:
        self._wanted = False
        self._timer.stop()
        self._context.jobs.cancel_key(self)
        _delete(self.path)


def _project_path_of(path: Path) -> Path | None:
    """The project file that a copy belongs to, if it had been saved."""
    with suppress(OSError, ValueError):
        if name := path.with_suffix(".name").read_text("utf-8"):
            return Path(name)
    return None


def _delete(path: Path) -> None:
    for each in (path, path.with_suffix(".name")):
        with suppress(OSError):
            each.unlink()


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(STALE_AFTER)  # Qt still spares an old lock that a process here has open
    return lock


def _modified(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:  # another window has just removed its own
        return 0

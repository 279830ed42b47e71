"""What all parts of the window share: the open work, the jobs, the preferences, and requests to the shell."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QWidget

from .state.jobs import Jobs
from .state.workspace import Workspace
from .widgets.choosers import Choosers
from .widgets.progress import ask_about_wait
from .widgets.theme import Themes


class Context(QObject):
    said = Signal(str)  # for the status bar
    wrote = Signal(object)  # a path
    view_wanted = Signal(str)  # a view's title
    tool_wanted = Signal(str, list)  # a tool's title, and the files for it
    species_wanted = Signal(object)  # an alignment of several species
    help_wanted = Signal(str)  # a page of the manual, optionally followed by # and an anchor
    load_wanted = Signal(str, object)  # a name, and the files.Reader of its data
    fit_wanted = Signal()

    def __init__(self, window: QWidget, home: Path) -> None:
        super().__init__(window)
        self.home = home
        self.preferences = QSettings(str(home / "window.ini"), QSettings.Format.IniFormat, self)
        self.themes = Themes(str(self.preferences.value("theme", "system")), self)
        self.jobs = Jobs(self)
        self.jobs.long_wait.connect(partial(ask_about_wait, window, self.jobs))
        self.workspace = Workspace(self.jobs, self)
        self.choose = Choosers(window, self.preferences)

    def journal(self, kind: str, paths: Iterable[Path]) -> Path:
        """Return the journal's path.

        It is the same for the same files in any order, so that interrupted work resumes.
        """
        name = hashlib.sha256(b"\0".join(sorted(map(os.fsencode, paths)))).hexdigest()[:16]
        return self.home / f"{kind}-{name}.journal"

    def write(self, path: Path, write: Callable[[Path], object], *, draws: bool = False) -> None:
        """Write a file in the background, and say when it is there."""
        self.jobs.start(
            f"Writing {path.name}",
            lambda _: write(path),
            lambda _: self.wrote.emit(path),
            cancellable=False,
            draws=draws,
        )

    def export(
        self,
        title: str,
        stem: str,
        kinds: dict[str, str],
        write: Callable[[Path], object],
        *,
        draws: bool = False,
    ) -> None:
        """Ask where to write, then `write` there in the background."""
        if path := self.choose.target(title, stem, kinds):
            self.write(path, write, draws=draws)

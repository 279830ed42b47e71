"""Messages, questions and file choosers. Messages never block: an answer arrives by a callback."""

from __future__ import annotations

import platform
import re
import traceback
from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QSettings, Qt, qVersion
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QPlainTextEdit, QWidget

from paraconv.errors import ParaconvError
from paraconv.version import VERSION

from .widgets.basics import Command, button, column, label, row


def ask(parent: QWidget, text: str, *answers: Command, refusal: str = "Cancel") -> QMessageBox:
    """The first answer is the default. The refusal, like Escape, does nothing."""
    box = _box(parent, QMessageBox.Icon.NoIcon, text)
    roles = QMessageBox.ButtonRole
    choices = [
        (box.addButton(answer, roles.DestructiveRole if number else roles.AcceptRole), action)
        for number, (answer, action) in enumerate(answers)
    ]
    box.setDefaultButton(choices[0][0])
    box.setEscapeButton(box.addButton(refusal, roles.RejectRole))
    box.finished.connect(lambda: [action() for choice, action in choices if choice is box.clickedButton()])
    box.open()
    return box


def tell(parent: QWidget, text: str) -> None:
    _box(parent, QMessageBox.Icon.Warning, text).open()


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle("paraconv")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setIcon(icon)
    box.setText(text)
    return box


def show_error(parent: QWidget, error: BaseException) -> None:
    """An error raised on purpose is shown as its message; any other gets a dialog with details."""
    if isinstance(error, ParaconvError):
        tell(parent, str(error))
    elif isinstance(error, MemoryError):
        tell(parent, "There is not enough memory for this. Close other data sets or programs and try again.")
    else:
        # An error in painting comes again at every repaint; one dialog takes them all.
        showing = [dialog for dialog in parent.findChildren(ErrorDialog) if dialog.isVisible()]
        dialog = showing[0] if showing else ErrorDialog(parent)
        dialog.add(error)
        dialog.open()


class ErrorDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Unexpected error")
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.details.setAccessibleName("Details of the error")
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.details.setPlainText(
            f"paraconv {VERSION}, Python {platform.python_version()}, Qt {qVersion()}, {platform.platform()}"
        )
        self.copy_button = button("&Copy details", self._copy)
        close = button("Continue", self.accept, "primary")
        close.setDefault(True)
        text = "Your data and results are still here. If you report the error, please include these details."
        self.setLayout(
            column(
                label("Something went wrong in paraconv", "heading"),
                label(text, wrap=True),
                self.details,
                row(self.copy_button, None, close),
                margins=18,
                gap=12,
            )
        )
        self.resize(680, 420)

    def add(self, error: BaseException) -> None:
        text = "".join(traceback.format_exception(error))
        if text not in self.details.toPlainText():
            self.details.appendPlainText("\n" + text)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.details.toPlainText())


class Choosers:
    """File dialogs that start in the folder used last."""

    def __init__(self, parent: QWidget, preferences: QSettings) -> None:
        self._parent, self._preferences = parent, preferences

    def files(self, title: str, kinds: str = "") -> list[Path]:
        names, _ = QFileDialog.getOpenFileNames(self._parent, title, str(self._folder), kinds)
        return [self._remember(Path(name)) for name in names]

    def file(self, title: str, kinds: str = "") -> Path | None:
        name, _ = QFileDialog.getOpenFileName(self._parent, title, str(self._folder), kinds)
        return self._remember(Path(name)) if name else None

    def folder(self, title: str) -> Path | None:
        name = QFileDialog.getExistingDirectory(self._parent, title, str(self._folder))
        return self._remember(Path(name)) if name else None

    def target(self, title: str, stem: str, kinds: Mapping[str, str]) -> Path | None:
        """Where to write. `kinds` maps each suffix to its name; the path ends in one of them."""
        filters = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
        first = next(iter(kinds))
        suggestion = self._folder / (re.sub(r"[^\w.-]+", "_", stem).strip("._")[:100] + first)
        name, chosen = QFileDialog.getSaveFileName(self._parent, title, str(suggestion), ";;".join(filters))
        if not name:
            return None
        path = self._remember(Path(name))
        if path.suffix.lower() not in kinds:
            path = path.with_name(path.name + filters.get(chosen, first))
            # The chooser has asked only about the name as it was typed.
            if path.exists() and not self._may_replace(path):
                return None
        return path

    def _may_replace(self, path: Path) -> bool:
        box = _box(self._parent, QMessageBox.Icon.Warning, f"{path.name} already exists. Replace it?")
        box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
        box.setDefaultButton(QMessageBox.StandardButton.No)
        return box.exec() == QMessageBox.StandardButton.Yes

    @property
    def _folder(self) -> Path:
        folder = Path(str(self._preferences.value("folder", "")))
        return folder.absolute() if folder.is_dir() else Path.home()

    def _remember(self, path: Path) -> Path:
        self._preferences.setValue("folder", str(path.parent))
        return path

"""The outcome of the self-test."""

from __future__ import annotations

from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from ..widgets.basics import button, column, label, row
from ..widgets.messages import versions


class Outcome(NamedTuple):
    passed: bool
    summary: str
    lines: list[str]


class Checks(QDialog):
    def __init__(self, parent: QWidget, outcome: Outcome) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Check this installation")
        self.heading = label(f"This installation {'works' if outcome.passed else 'is faulty'}", "heading")
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.details.setAccessibleName("The checks")
        self.details.setPlainText("\n".join([*outcome.lines, "", versions()]))
        copy = button("&Copy list", lambda: QGuiApplication.clipboard().setText(self.details.toPlainText()))
        close = button("Close", self.accept, "primary")
        close.setDefault(True)
        summary = label(outcome.summary, wrap=True)
        self.setLayout(
            column(self.heading, summary, self.details, row(copy, None, close), margins=18, gap=12)
        )
        self.resize(700, 500)

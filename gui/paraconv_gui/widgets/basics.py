"""Labels, buttons and layouts. Every label shows plain text, so a name can never act as markup."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QHelpEvent, QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStackedLayout,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from ..resources import resource
from .glossary import tooltip as tooltip

Part = QWidget | QLayout | int | None  # a number is a gap, None a stretch
Command = tuple[str, Callable[[], object]]
ZOOM_STEP = 1.4
_P_VALUE = re.compile(r"\bp ([=<]) ")  # which is kept on one line

# Size relative to the system's font, and whether it is bold.
_FONTS = {
    "title": (2.3, True),
    "heading": (1.3, True),
    "lead": (1.13, False),
    "strong": (1.0, True),
    "section": (0.92, True),
}


class _Label(QLabel):
    """A label whose tooltip defines the symbols and terms in its text, unless it has been given another tooltip."""

    _definitions = _text = ""

    def setText(self, text: str) -> None:
        if text != self.text() and self.toolTip() == self._definitions:
            self._definitions = tooltip("", text)
            self.setToolTip(self._definitions)
        self._text = text
        super().setText(_P_VALUE.sub("p\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", text))

    def text(self) -> str:
        return self._text


def label(text: str = "", role: str = "", *, wrap: bool = False, selectable: bool = False) -> QLabel:
    widget = _Label()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    if wrap:
        widget.setMinimumWidth(40)  # or one long name would widen the window
    if selectable:
        widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    _set_font(widget, role)
    return widget


def _set_font(widget: QLabel, role: str) -> None:
    if role in _FONTS:
        scale, bold = _FONTS[role]
        font = widget.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        font.setBold(bold)
        widget.setFont(font)


class Line(QLabel):
    """One line of text that is shortened to fit."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setProperty("role", role)
        _set_font(self, role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, _event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)

    def event(self, event: QEvent) -> bool:
        """Without a tooltip of its own, a shortened line shows all its text as one."""
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and not self.toolTip():
            is_cut = self.fontMetrics().horizontalAdvance(self.text()) > self.width()
            QToolTip.showText(event.globalPos(), tooltip(self.text()) if is_cut else "", self)
            return True
        return super().event(event)


def literal(text: str) -> str:
    """Escape text for a button or a menu, where a single & would mark a keyboard shortcut."""
    return text.replace("&", "&&")


def button(text: str, action: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.setToolTip(tooltip(tip, text))
    widget.setAutoDefault(False)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if any(sign in text for sign in "‹›+−"):
        widget.setAccessibleName(tip)
    widget.clicked.connect(lambda: action())
    return widget


def row(*parts: Part, margins: int | tuple[int, int, int, int] = 0, gap: int = 8) -> QBoxLayout:
    return _fill(QHBoxLayout(), parts, margins, gap)


def column(*parts: Part, margins: int | tuple[int, int, int, int] = 0, gap: int = 8) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, margins, gap)


def _fill(
    layout: QBoxLayout, parts: Sequence[Part], margins: int | tuple[int, int, int, int], gap: int
) -> QBoxLayout:
    layout.setContentsMargins(*((margins,) * 4 if isinstance(margins, int) else margins))
    layout.setSpacing(gap)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, int):
            layout.addSpacing(part)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part, 1 if isinstance(part, Line) and isinstance(layout, QHBoxLayout) else 0)
    return layout


def stacked(owner: QWidget, first: QWidget, *others: QWidget) -> QStackedLayout:
    """Return a stack of pages.

    Qt shows the first page at once, so it needs a parent or it would flash up as a window.
    """
    layout = QStackedLayout()
    first.setParent(owner)
    for page in (first, *others):
        layout.addWidget(page)
    return layout


def boxed(layout: QLayout, name: str = "") -> QFrame:
    frame = QFrame()
    frame.setObjectName(name)
    frame.setLayout(layout)
    return frame


def scrolled(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setWidget(boxed(layout, "scrolled"))
    area.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
    return area


def rule(*, upright: bool = False) -> QFrame:
    line = QFrame()
    line.setProperty("role", "rule")
    (line.setFixedWidth if upright else line.setFixedHeight)(1)
    return line


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


class Paragraphs(QWidget):
    """Short paragraphs with half a line between them, which one label of plain text cannot give."""

    def __init__(self) -> None:
        super().__init__()
        self._column = column(gap=7)
        self.setLayout(self._column)

    def say(self, paragraphs: Sequence[str]) -> None:
        clear(self._column)
        for text in paragraphs:
            self._column.addWidget(label(text, wrap=True, selectable=True))


class Notice(QFrame):
    """A tinted strip of text, with buttons for what to do about it. It hides while it has no text."""

    def __init__(self, text: str = "", *commands: Command, role: str = "caution") -> None:
        super().__init__()
        self.setProperty("role", role)
        self.text = label(text, wrap=True, selectable=True)
        self.buttons = [button(*command) for command in commands]
        layout = row(self.text, *self.buttons, margins=(12, 8, 10, 8))
        layout.setStretch(0, 1)
        self.setLayout(layout)
        if not text:
            self.hide()

    def say(self, text: str) -> None:
        self.text.setText(text)
        self.text.setToolTip(tooltip("", text))
        self.setToolTip("")
        self.setVisible(bool(text))

    def say_some(self, lines: Sequence[str], most: int) -> None:
        """Show the first few lines, and put the rest into the tooltip. A single further line is shown too."""
        rest = lines[most:] if len(lines) > most + 1 else ()
        self.say("\n".join([*lines[:most], f"Point here to see {len(rest)} more notes."] if rest else lines))
        if rest:
            for widget in (self, self.text):
                widget.setToolTip(tooltip("\n".join(rest), self.text.text()))


class Empty(QWidget):
    """The placeholder of a view that has nothing to show yet. It says what the view is for, and what to do next."""

    def __init__(self, command: Command | None = None) -> None:
        super().__init__()
        self.heading, self.text = label(role="heading"), label(role="muted", wrap=True)
        self.heading.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.button = button(*command, "primary") if command else None
        middle = row(None, self.text, None)
        middle.setStretch(1, 4)
        self.setLayout(column(None, self.heading, middle, 6, row(None, self.button or 0, None), None))

    def say(self, heading: str, text: str, *, offer: bool = True) -> None:
        self.heading.setText(heading)
        self.text.setText(text)
        if self.button:
            self.button.setVisible(offer)


class Fold(QWidget):
    """A section that is folded away until its heading is pressed."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self.content = content
        self.heading = button(title, lambda: None, "fold")
        self.heading.setCheckable(True)
        self.heading.setIconSize(QSize(12, 12))
        self.heading.toggled.connect(self._unfold)
        self.setLayout(column(self.heading, content, gap=6))
        self._unfold(False)

    def _unfold(self, unfolded: bool) -> None:
        self.heading.setIcon(QIcon(str(resource(f"icons/{'down' if unfolded else 'right'}.svg"))))
        self.content.setVisible(unfolded)

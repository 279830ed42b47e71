"""Fields for numbers and choices, and the form that lines them up."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLineEdit,
    QSizePolicy,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QWidget,
)

from paraconv.data.numbers import parse_fraction, parse_number
from paraconv.errors import InputError
from paraconv.model import LABELS, PARAMETERS, Parameters, Quantity

from .basics import label, tooltip

Value = TypeVar("Value")


class NumberField(QLineEdit):
    """A number, typed with a decimal point or comma. `blank` says what an empty field means."""

    def __init__(self, value: float | None = None, blank: str = "") -> None:
        super().__init__()
        self.parse = parse_number
        self.setPlaceholderText(blank)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 9) + 16)
        self.set(value)
        self.textChanged.connect(self._unmark)

    def set(self, value: float | None) -> None:
        self.setText("" if value is None else str(value).removesuffix(".0"))
        self.setCursorPosition(0)

    def optional(self) -> float | None:
        return self.number() if self.text().strip() else None

    def number(self) -> float:
        if not self.text().strip():
            raise self._refuse("a number")
        try:
            return self.parse(self.text())
        except InputError as error:
            self._mark(True)
            raise InputError(f"{self.accessibleName()}: {error}") from error

    def optional_whole(self) -> int | None:
        return self.whole() if self.text().strip() else None

    def whole(self) -> int:
        text = self.text().strip()
        if text.isdecimal() and len(text) < 30:
            return int(text)  # a seed can have more digits than a float keeps
        # "1,000" means a thousand to some and one to others.
        if "," in text or "." in text or not (value := self.number()).is_integer():
            raise self._refuse("a whole number, without separators")
        return int(value)

    def _refuse(self, expected: str) -> InputError:
        self._mark(True)
        found = f"“{self.text().strip()}”" if self.text().strip() else "empty"
        return InputError(f"{self.accessibleName()} is {found}. Give {expected}.")

    def _unmark(self) -> None:
        self._mark(False)

    def _mark(self, invalid: bool) -> None:
        if bool(self.property("invalid")) != invalid:
            self.setProperty("invalid", invalid)
            self.style().polish(self)


class Choice(QComboBox, Generic[Value]):
    """One of several values, each with its text."""

    def __init__(self, options: Mapping[Value, str]) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(3)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._values: list[Value] = []
        self.offer(options)

    def offer(self, options: Mapping[Value, str]) -> None:
        """Replace the options, keeping the choice if it is still among them."""
        kept = self._values[self.currentIndex() : self.currentIndex() + 1]
        self._values = list(options)
        self.clear()
        self.addItems(list(options.values()))
        for value in kept:
            self.set(value)

    def value(self) -> Value:
        return self._values[self.currentIndex()]

    def set(self, value: Value) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 28)
        super().showPopup()

    def paintEvent(self, _event: QPaintEvent) -> None:
        """End a long text in an ellipsis, where Qt would cut through a letter."""
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        control, part = QStyle.ComplexControl.CC_ComboBox, QStyle.SubControl.SC_ComboBoxEditField
        width = self.style().subControlRect(control, option, part, self).width()
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, width
        )
        painter = QStylePainter(self)
        painter.drawComplexControl(control, option)
        painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)
        painter.end()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a panel must not change what passes under the pointer


def panel_width(widget: QWidget) -> int:
    """Return the width of a side panel: room for the longest label, its field, the margins and a scroll bar."""
    return widget.fontMetrics().horizontalAdvance("Mutations per generation u" + "0" * 9) + 68


def check_box(text: str, tip: str) -> QCheckBox:
    box = QCheckBox(text)
    box.setToolTip(tooltip(tip, text))
    return box


Field = TypeVar("Field", bound=QWidget)


class Form(QWidget):
    """Names on the left, fields on the right. Each field gets its name for screen readers, and a tooltip."""

    def __init__(self) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(6)
        self._grid.setColumnStretch(0, 1)
        self._names: dict[QWidget, QWidget] = {}
        self._rows = 0
        self._last: QWidget | None = None

    def add(self, name: str, field: Field, tip: str, *, wide: bool = False) -> Field:
        """Add a labelled field. A `wide` field takes a row of its own, under its label."""
        caption = label(name)
        caption.setBuddy(field)
        caption.setToolTip(tooltip(tip, name))
        self.describe(field, name, tip)
        self._names[field] = caption
        if wide:
            self.span(caption)
            return self.span(field)
        self._grid.addWidget(caption, self._rows, 0)
        self._grid.addWidget(field, self._rows, 1)
        self._end_row(field)
        return field

    def _end_row(self, widget: QWidget) -> None:
        self._rows += 1
        if widget.focusPolicy() != Qt.FocusPolicy.NoFocus:
            if self._last:  # a row that is added later would otherwise come after everything else
                QWidget.setTabOrder(self._last, widget)
            self._last = widget

    @staticmethod
    def describe(field: QWidget, name: str, tip: str) -> None:
        field.setAccessibleName(name)
        field.setAccessibleDescription(tip)
        field.setToolTip(tooltip(tip, name))

    def span(self, widget: Field) -> Field:
        self._grid.addWidget(widget, self._rows, 0, 1, 2)
        self._end_row(widget)
        return widget

    def section(self, title: str) -> None:
        heading = label(title.upper(), "section")
        heading.setContentsMargins(0, 10 if self._rows else 0, 0, 0)
        self.span(heading)

    def number(self, name: str, value: float | None, tip: str, blank: str = "") -> NumberField:
        return self.add(name, NumberField(value, blank), tip)

    def fraction(self, name: str, value: float | None, tip: str, blank: str = "") -> NumberField:
        """Add a field for a fraction, which may also be typed as a percentage."""
        field = self.number(name, value, tip, blank)
        field.parse = parse_fraction
        return field

    def parameter(self, quantity: Quantity, value: float | None, blank: str = "") -> NumberField:
        add = self.fraction if quantity == "neutral_gc" else self.number
        field = add(str(LABELS[quantity]), value, "", blank)  # its tooltip comes from the glossary
        field.setAccessibleDescription(LABELS[quantity].meaning)
        return field

    def seed(self, value: int = 1) -> NumberField:
        return self.number(
            "Random seed", value, "The same seed gives the same result; change it for a new draw."
        )

    def reveal(self, visible: bool, *fields: QWidget) -> None:
        for field in fields:
            field.setVisible(visible)
            self._names.get(field, field).setVisible(visible)


class ParameterFields:
    """The model's four parameters, as rows of a form."""

    def __init__(self, form: Form, values: Parameters) -> None:
        self.fields = {name: form.parameter(name, getattr(values, name)) for name in PARAMETERS}

    def value(self) -> Parameters:
        return Parameters(*(field.number() for field in self.fields.values()))

    def set(self, values: Parameters) -> None:
        for name, field in self.fields.items():
            field.set(float(f"{getattr(values, name):.6g}"))

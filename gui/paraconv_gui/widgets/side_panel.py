"""The right column of a tool: a form that scrolls, above the main button."""

from __future__ import annotations

from PySide6.QtWidgets import QLayout, QPushButton, QWidget

from .basics import boxed, column, rule, scrolled
from .fields import panel_width


def side_panel(form: QLayout, main: QPushButton) -> QWidget:
    form.setContentsMargins(14, 14, 14, 14)
    panel = boxed(column(scrolled(form), rule(), column(main, margins=12), gap=0), "panel")
    panel.setFixedWidth(panel_width(panel))
    return panel

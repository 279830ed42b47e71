"""The right column of a tool: a form that scrolls, above the main button."""

from __future__ import annotations

from PySide6.QtWidgets import QLayout, QPushButton

from .basics import boxed, column, row, rule, scrolled
from .fields import panel_width


def with_side_panel(content: QLayout, form: QLayout, main: QPushButton) -> QLayout:
    form.setContentsMargins(14, 14, 14, 14)
    panel = boxed(column(scrolled(form), rule(), column(main, margins=12), gap=0), "panel")
    panel.setFixedWidth(panel_width(panel))
    layout = row(content, rule(upright=True), panel, gap=0)
    layout.setStretch(0, 1)
    return layout

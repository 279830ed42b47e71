"""Shortening names so that they stay distinct."""

from __future__ import annotations

import os
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics

_CONTEXT = 4  # characters kept before the place where two names part


def distinctly_elided(names: Sequence[str], metrics: QFontMetrics, width: int) -> list[str]:
    """Each loses its end, unless it would then read like another: then it loses the start that they share."""
    short = [metrics.elidedText(name, Qt.TextElideMode.ElideRight, width) for name in names]
    elided = []
    for name, text in zip(names, short, strict=True):
        alike = [
            other for other, theirs in zip(names, short, strict=True) if theirs == text and other != name
        ]
        if alike:
            shared = max(len(os.path.commonprefix([name, other])) for other in alike)  # noqa: RUF071
            text = metrics.elidedText(
                f"{name[:_CONTEXT]}…{name[max(shared - _CONTEXT, _CONTEXT) :]}",
                Qt.TextElideMode.ElideRight,
                width,
            )
        elided.append(text)
    return elided

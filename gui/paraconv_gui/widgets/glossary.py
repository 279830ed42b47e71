"""Tooltips that define symbols and terms. The manual's glossary is the only source of the definitions.

Each third-level heading of the glossary is a term, and the paragraph below it is the definition. If the heading
ends in a single letter, that letter is the term's symbol.
"""

from __future__ import annotations

import html
import re
from functools import cache
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QAbstractItemView, QApplication, QHeaderView, QWidget

from ..resources import manual_folder

PAGE = "glossary.md"
_MAX_TERMS = 4  # in one tooltip, unless the text has more symbols than this


class Term(NamedTuple):
    heading: str
    definition: str
    symbol: re.Pattern[str] | None
    phrase: re.Pattern[str]


def anchor_of(heading: str) -> str:
    """Return the anchor that Markdown viewers give to a heading."""
    return "".join(c for c in heading.lower().replace(" ", "-") if c.isalnum() or c in "-_")


@cache
def terms() -> tuple[Term, ...]:
    try:
        text = (manual_folder() / PAGE).read_text(encoding="utf-8")
    except OSError:
        return ()
    found = []
    for heading, paragraph in re.findall(r"^### (.+)\n\n((?:.+\n)+)", text, re.MULTILINE):
        name, _, last = heading.rpartition(" ")
        # A letter inside a word, a file name or a path is not a symbol.
        symbol = re.compile(rf"(?<![\w'’.\\/-]){last}(?![\w'’\\/-]|\.\w)") if len(last) == 1 else None
        phrase = re.compile(rf"\b{re.escape(name if symbol else heading)}", re.IGNORECASE)
        found.append(Term(heading, " ".join(paragraph.split()), symbol, phrase))
    return tuple(found)


def terms_in(text: str) -> list[Term]:
    """Return the terms whose symbols occur in the text, in order of appearance, and then a few that it names."""
    by_symbol = {
        term: match.start() for term in terms() if term.symbol and (match := term.symbol.search(text))
    }
    named = [term for term in terms() if term not in by_symbol and term.phrase.search(text)]
    return [*sorted(by_symbol, key=by_symbol.__getitem__), *named][: max(_MAX_TERMS, len(by_symbol))]


def tooltip(text: str, about: str = "") -> str:
    """Return a tooltip that shows `text` literally, followed by the definitions of the terms in `about`.

    Qt guesses whether a tooltip is HTML, so the text is always escaped and made into HTML, which also wraps it.
    """
    paragraphs = [html.escape(text).replace("\n", "<br>")] if text else []
    if found := terms_in(about) if about else []:
        paragraphs += [
            f"<b>{html.escape(term.heading)}.</b> {html.escape(term.definition)}" for term in found
        ]
        paragraphs.append(
            f'<a href="{PAGE}#{anchor_of(found[0].heading)}">Press F1 to open the glossary.</a>'
        )
    return f"<qt>{'<br><br>'.join(paragraphs)}</qt>" if paragraphs else ""


def fit_tooltip(text: str, name: str) -> str:
    """Return a tooltip that defines the settings in a fit's name, which shortens some of their terms."""
    return tooltip(text, name.replace("neutral GC", "π").replace("controls", "control genes"))


def help_link() -> str:
    """Return the glossary entry for what is under the pointer or else has the focus, or an empty string."""
    pointed, focused = QApplication.widgetAt(QCursor.pos()), QApplication.focusWidget()
    tips = [_tooltip_at_pointer(pointed) if pointed else "", focused.toolTip() if focused else ""]
    if isinstance(focused, QAbstractItemView):
        tips.append(focused.currentIndex().data(Qt.ItemDataRole.ToolTipRole) or "")
    link = re.search(r'<a href="(.*?)">', "".join(tips))
    return link[1] if link else ""


def _tooltip_at_pointer(widget: QWidget) -> str:
    view, point, role = widget.parent(), widget.mapFromGlobal(QCursor.pos()), Qt.ItemDataRole.ToolTipRole
    if isinstance(view, QHeaderView):
        section = view.logicalIndexAt(point)
        return view.model().headerData(section, view.orientation(), role) or "" if section >= 0 else ""
    if isinstance(view, QAbstractItemView):
        return view.indexAt(point).data(role) or ""
    return widget.toolTip()

"""The first screen: open a file, a recent one, or an example."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QSizePolicy

from paraconv.filetypes import format_titles

from ..context import Context
from ..resources import EXAMPLES, TOOL_EXAMPLES, Example, ToolExample, resource
from ..views.page import Page
from ..widgets.basics import Line, boxed, button, clear, column, label, literal, row, scrolled
from .files import Files


class WelcomeView(Page):
    title = "Start"

    def __init__(self, context: Context, files: Files) -> None:
        super().__init__(context)
        self._files = files
        logo = QLabel()
        logo.setPixmap(QIcon(str(resource("icon.png"))).pixmap(QSize(68, 68), self.devicePixelRatioF()))
        question = "Does gene conversion among the copies of a gene family favour GC?"
        names = column(None, label("paraconv", "title"), label(question, "lead", wrap=True), None, gap=2)
        heading = row(logo, names, gap=18)
        heading.setStretch(1, 1)
        self.open_button = button("Open a file…", files.open, "primary")
        formats = (
            f"Give the DNA sequences of a family’s copies as {format_titles()}, aligned or not. "
            "Or give an annotated genome, those of many strains, or a VCF. You can also drop files on this window."
        )
        guide = button(
            "Read “A first analysis”", lambda: context.help_wanted.emit("first-analysis.md"), "quiet"
        )
        tip = "Copy them to a folder, to see their formats or to run the manual’s commands"
        save = button("Save the example files…", files.save_examples, "link", tip)
        self.examples = [self._card(example) for example in (*EXAMPLES, *TOOL_EXAMPLES)]
        cards = QGridLayout()
        cards.setSpacing(10)
        for place, card in enumerate(self.examples):
            cards.addWidget(card, *divmod(place, 2))
        self._recent = column(gap=0)
        page = boxed(
            column(
                heading,
                18,
                row(self.open_button, button("Paste sequences", files.paste), guide, None),
                label(formats, "muted", wrap=True),
                18,
                row(label("TRY AN EXAMPLE", "section"), None, save),
                cards,
                18,
                label("RECENT FILES", "section"),
                self._recent,
                gap=10,
            )
        )
        page.setMaximumWidth(820)
        centred = row(None, page, None)
        centred.setStretch(1, 100)
        outer = column(None, centred, None, margins=28)
        outer.setStretch(2, 2)
        self.setLayout(column(scrolled(outer)))
        files.recent_changed.connect(self._list_recent)
        self._list_recent()

    def _card(self, example: Example | ToolExample) -> QPushButton:
        card = button("", partial(self._files.open_example, example), "card")
        card.setAccessibleName(example.title)
        card.setAccessibleDescription(example.description)
        card.setCursor(Qt.CursorShape.PointingHandCursor)
        card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        card.setFixedHeight(32 + 3 * self.fontMetrics().lineSpacing())
        texts = label(example.title, "strong", wrap=True), label(example.description, "muted", wrap=True)
        card.setLayout(column(*texts, None, margins=(14, 12, 14, 10), gap=4))
        return card

    def _list_recent(self) -> None:
        clear(self._recent)
        paths = self._files.recent[:6]
        for path in paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 320)
            link = button(literal(name), partial(self._files.open_paths, [path]), "link", str(path))
            self._recent.addWidget(boxed(row(link, Line(str(path.parent), "muted"))))
        if not paths:
            self._recent.addWidget(label("Files and projects that you open will be listed here.", "muted"))

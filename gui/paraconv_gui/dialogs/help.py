"""The manual, read offline, and the About box."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QFontDatabase,
    QIcon,
    QImage,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QLabel, QLineEdit, QListWidget, QPlainTextEdit, QTextBrowser, QWidget

from paraconv.version import CITATION, VERSION

from ..resources import manual_folder, resource
from ..widgets.basics import boxed, button, column, label, row
from ..widgets.glossary import anchor_of
from ..widgets.theme import Themes

FIRST_PAGES = (
    "first-analysis",
    "tracts",
    "individuals",
    "strains",
    "genome",
    "species",
    "batch",
    "results",
    "controls",
    "concerns",
    "window",
    "glossary",
    "formats",
    "outputs",
    "projects",
    "installing",
    "model",
    "methods",
    "tracts-methods",
    "paper",
    "validation",
    "command-line",
    "python",
    "reference",
)
_PICTURE_WIDTH = 700


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        """Pictures are scaled here, since the document would scale them coarsely."""
        image = QImage(str(manual_folder() / QUrl(name).path()))
        if kind != QTextDocument.ResourceType.ImageResource.value or image.isNull():
            return None
        width = min(image.width(), round(_PICTURE_WIDTH * self.devicePixelRatioF()))
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(max(1, width / _PICTURE_WIDTH))
        return image


class Manual(QDialog):
    def __init__(self, parent: QWidget, themes: Themes) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("paraconv manual")
        self._themes = themes
        order = {name: number for number, name in enumerate(FIRST_PAGES)}
        self.pages = sorted(manual_folder().glob("*.md"), key=lambda page: (order.get(page.stem, 99), page))
        self.contents = QListWidget()
        self.contents.setObjectName("navigation")
        self.contents.setWordWrap(True)
        self.contents.setAccessibleName("Pages")
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.addItems([_title(page) for page in self.pages])
        self.search = QLineEdit(placeholderText="Find on this page")
        self.search.setAccessibleName("Find on this page")
        self.browser = _Browser(openLinks=False)
        self.browser.setAccessibleName("Page")
        font = self.browser.font()
        font.setPointSizeF(font.pointSizeF() * 1.1)
        self.browser.setFont(font)
        side = boxed(column(self.search, self.contents, margins=10), "panel")
        side.setFixedWidth(240)
        self.setLayout(row(side, self.browser, gap=0))
        self.resize(1020, min(760, self.screen().availableSize().height() - 110))

        self.contents.currentRowChanged.connect(self._load)
        self.browser.anchorClicked.connect(self._follow)
        self.search.returnPressed.connect(self._find)
        themes.changed.connect(self._load)

    def show_page(self, link: str) -> None:
        """Show a page, given its file name and optionally an anchor, as in glossary.md#verdict."""
        name, _, anchor = link.partition("#")
        names = [page.name for page in self.pages]
        with QSignalBlocker(self.contents):
            self.contents.setCurrentRow(names.index(name) if name in names else 0)
        self._load()
        self.show()
        self.raise_()
        for block in self._blocks():
            if anchor and block.blockFormat().headingLevel() and anchor_of(block.text()) == anchor:
                top = self.browser.document().documentLayout().blockBoundingRect(block).top()
                self.browser.verticalScrollBar().setValue(int(top))

    def _blocks(self) -> list[QTextBlock]:
        document = self.browser.document()
        return [document.findBlockByNumber(number) for number in range(document.blockCount())]

    def _load(self) -> None:
        if not self.pages:
            self.browser.setPlainText("The manual is missing from this installation.")
            return
        text = self.pages[self.contents.currentRow()].read_text(encoding="utf-8")
        # Qt runs adjacent code blocks together, unless a paragraph stands between them.
        self.browser.setMarkdown(text.replace("```\n\n```", "```\n\n&nbsp;\n\n```"))
        document, colours = self.browser.document(), self._themes.colours
        editing = QTextCursor(document)
        editing.beginEditBlock()
        document.setDocumentMargin(24)
        for block in self._blocks():
            cursor, look = QTextCursor(block), block.blockFormat()
            if look.hasProperty(QTextFormat.Property.BlockCodeLanguage):
                look.setBackground(QColor(colours.panel))
                look.setNonBreakableLines(False)
            elif block.text().isspace():
                look.setTopMargin(0)
                look.setBottomMargin(0)
            elif not cursor.currentTable():
                look.setTopMargin(20 if look.headingLevel() > 1 else 8)
                look.setBottomMargin(8)
            cursor.setBlockFormat(look)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                style = table.format()
                style.setBorderBrush(QColor(colours.line))
                style.setBorder(1)
                style.setBorderStyle(style.BorderStyle.BorderStyle_Solid)
                style.setBorderCollapse(True)
                style.setTopMargin(8)
                style.setCellSpacing(0)
                style.setCellPadding(5)
                table.setFormat(style)
        editing.endEditBlock()

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif (name := link.fileName() or self.pages[self.contents.currentRow()].name) in (
            page.name for page in self.pages
        ):
            self.show_page(f"{name}#{link.fragment()}")

    def _find(self) -> None:
        if not self.browser.find(self.search.text()):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(self.search.text())


def _title(page: Path) -> str:
    first = page.read_text(encoding="utf-8").partition("\n")[0]
    return first.removeprefix("# ").replace("`", "") if first.startswith("# ") else page.stem


class About(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("About paraconv")
        logo = QLabel()
        logo.setPixmap(QIcon(str(resource("icon.png"))).pixmap(56, 56))
        self.licences = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.licences.setAccessibleName("Licences")
        self.licences.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.licences.setPlainText(resource("licences.txt").read_text(encoding="utf-8"))
        close = button("Close", self.accept, "primary")
        close.setDefault(True)
        names = column(
            label(f"paraconv {VERSION}", "heading"),
            label("GC-biased gene conversion (gBGC) between paralogs", "muted"),
            gap=0,
        )
        self.setLayout(
            column(
                row(logo, names, None, gap=14),
                6,
                label("CITATION", "section"),
                label(
                    f"Give the version of paraconv, and cite the model:\n{CITATION}",
                    wrap=True,
                    selectable=True,
                ),
                6,
                label("LICENCES", "section"),
                self.licences,
                row(None, close),
                margins=20,
            )
        )
        self.resize(700, 520)

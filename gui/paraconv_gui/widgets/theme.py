"""The light and the dark look."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from ..resources import resource

# The plots' colours for the two alleles, repeated because importing the plots loads matplotlib.
AT, GC = "#E69F00", "#0072B2"
CHOICES = {"system": "Follow the &system", "light": "&Light", "dark": "&Dark"}


@dataclass(frozen=True)
class Colours:
    paper: str
    panel: str
    field: str
    hover: str
    line: str
    edge: str
    ink: str
    muted: str
    disabled: str
    accent: str
    on_accent: str
    tint: str
    caution: str
    danger: str


LIGHT = Colours(
    paper="#FFFFFF",
    panel="#F5F6F8",
    field="#FFFFFF",
    hover="#E9ECF0",
    line="#DFE3E8",
    edge="#BFC5CD",
    ink="#1F2328",
    muted="#5C6570",
    disabled="#9AA1AA",
    accent="#0068A5",
    on_accent="#FFFFFF",
    tint="#E2EFF8",
    caution="#FDF3DA",
    danger="#B3261E",
)
DARK = Colours(
    paper="#202327",
    panel="#282C31",
    field="#1B1E21",
    hover="#353A41",
    line="#393E45",
    edge="#565D66",
    ink="#E6E8EB",
    muted="#A3ABB5",
    disabled="#6E757E",
    accent="#56B4E9",
    on_accent="#10212C",
    tint="#233B4C",
    caution="#40371F",
    danger="#FF8A80",
)


class Themes(QObject):
    changed = Signal()

    def __init__(self, choice: str, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.choice, self.dark = choice if choice in CHOICES else "system", False
        QGuiApplication.styleHints().colorSchemeChanged.connect(self.apply)

    @property
    def colours(self) -> Colours:
        return DARK if self.dark else LIGHT

    def choose(self, choice: str) -> None:
        self.choice = choice
        self.apply()

    def apply(self) -> None:
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.dark = self.choice == "dark" or (self.choice == "system" and system_is_dark)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        sheet = Template(resource("window.qss").read_text(encoding="utf-8")).substitute(
            asdict(self.colours), icons=resource("icons").as_posix(), mode="dark" if self.dark else "light"
        )
        if sheet != application.styleSheet():
            if not application.styleSheet():
                application.setStyle("Fusion")
            application.setPalette(_palette(self.colours))
            application.setStyleSheet(sheet)
        self.changed.emit()


def _palette(colours: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.panel), QColor(colours.paper))
    for roles, colour in (
        ((role.Window, role.Base), colours.paper),
        ((role.AlternateBase, role.Button, role.ToolTipBase), colours.panel),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText), colours.ink),
        ((role.PlaceholderText,), colours.muted),
        ((role.Highlight,), colours.tint),
        ((role.Link, role.LinkVisited, role.Accent), colours.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colours.disabled))
    return palette

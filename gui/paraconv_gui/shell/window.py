"""The main window, which puts the shell's parts together."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QMainWindow

from ..context import Context
from ..dialogs.help import Manual
from ..startup import load_in_background
from ..widgets.basics import button, literal
from ..widgets.messages import show_error, tell
from .files import Files
from .menus import Menus
from .pages import MODULES, Pages
from .recovery import Recovery
from .welcome import WelcomeView


class Window(QMainWindow):
    def __init__(self, home: Path) -> None:
        """Create the window. `home` is the folder for preferences and recovery files."""
        super().__init__()
        self.context = context = Context(self, home)
        self.files = Files(self, context)
        self.recovery = Recovery(self, context, self.files)
        self.manual: Manual | None = None
        self._may_close = False

        welcome = WelcomeView(context, self.files)
        self.pages = Pages(context, welcome)
        self.setCentralWidget(self.pages)
        self.menus = Menus(self, context, self.pages, self.files)
        self.statusBar().setSizeGripEnabled(False)
        self._report = Path()
        self.report_button = button("Open the report", self._open_report, "link")
        self.statusBar().addPermanentWidget(self.report_button)
        self.report_button.hide()
        self.setAcceptDrops(True)
        room = self.screen().availableSize()
        self.resize(min(1360, room.width()), min(860, room.height() - 40))
        if isinstance(geometry := context.preferences.value("layout/geometry"), QByteArray):
            self.restoreGeometry(geometry)
        context.themes.apply()

        context.said.connect(lambda text: self.statusBar().showMessage(text, 12_000))
        # A message such as “Undo brings it back” no longer holds after the next step.
        context.workspace.history.indexChanged.connect(self.statusBar().clearMessage)
        context.wrote.connect(self._offer_to_open)
        context.help_wanted.connect(self.show_manual)
        context.load_wanted.connect(self.files.load)
        context.jobs.failed.connect(lambda error: show_error(self, error))
        context.workspace.changed.connect(self._refresh)
        welcome.open_button.setFocus()
        self._refresh()
        load_in_background(self, MODULES, self.pages.build_data_views(), context.jobs.ready.set)
        QTimer.singleShot(200, self, self.recovery.offer)  # once the window has its place on the screen

    def show_manual(self, page: str = "") -> None:
        self.manual = self.manual or Manual(self, self.context.themes)
        self.manual.show_page(page)

    def _offer_to_open(self, path: Path) -> None:
        self.context.said.emit(f"Wrote {path}")
        self._report = path
        # The link outlasts the message, and would otherwise seem to belong to whatever is on show later.
        name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 240)
        self.report_button.setText(f"Open the report {literal(name)}")
        self.report_button.setVisible(path.suffix.lower() == ".html")

    def _open_report(self) -> None:
        self.report_button.hide()
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(self._report)):
            tell(self, f"No browser could be started. Open {self._report} in one yourself.")

    def _refresh(self) -> None:
        workspace = self.context.workspace
        name = workspace.path.stem if workspace.path else "Unsaved project" if workspace.begun else ""
        # Qt replaces [*] by its mark for unsaved changes, and shows it as it is when it is doubled.
        self.setWindowTitle(name.replace("[*]", "[*][*]") + ("[*] — paraconv" if name else "[*]paraconv"))
        self.setWindowModified(workspace.unsaved)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        content = event.mimeData()
        if any(url.isLocalFile() for url in content.urls()) or (content.hasText() and not content.hasUrls()):
            event.setDropAction(Qt.DropAction.CopyAction)  # never a move, which could delete the file
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        content = event.mimeData()
        if self.pages.view.takes_drops and content.hasUrls():
            self.pages.view.add([Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()])
        else:
            self.files.receive(content, "Dropped sequences")
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_close or not (self.context.jobs.listed or self.context.workspace.unsaved):
            self._shut_down()
        else:
            event.ignore()
            self.files.after_saving(self.close_now, quitting=True)

    def close_now(self) -> None:
        """Close without asking."""
        self._may_close = True
        self.close()

    def _shut_down(self) -> None:
        self.context.jobs.close()
        self.context.workspace.history.blockSignals(True)  # it empties itself as it dies, after the menus
        self.recovery.close()
        for dialog in self.findChildren(QDialog):
            dialog.close()
        preferences = self.context.preferences
        preferences.setValue("layout/geometry", self.saveGeometry())
        self.pages.save_layout()
        preferences.sync()

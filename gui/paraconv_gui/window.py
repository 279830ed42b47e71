"""The main window: the sidebar, the views of the selected data with its settings, and the tools."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QColor, QDragEnterEvent, QDropEvent, QPainter
from PySide6.QtWidgets import QDialog, QInputDialog, QMainWindow, QSplitter, QStackedWidget, QTabWidget

from .desk import Desk
from .dialogs import ask, show_error
from .files import Files
from .help import Manual
from .menus import Menus
from .recovery import Recovery
from .settings_panel import SettingsPanel
from .sidebar import Sidebar
from .views.alignment import AlignmentView
from .views.base import FitView, View
from .views.batch import BatchView
from .views.compare import CompareView
from .views.estimates import EstimatesView
from .views.genealogy import GenealogyView
from .views.moran import MoranView
from .views.percolation import PercolationView
from .views.sensitivity import SensitivityView
from .views.simulate import SimulateView
from .views.surface import SurfaceView
from .views.theory import TheoryView
from .views.welcome import WelcomeView
from .widgets.basics import counted

DATA_VIEWS = (AlignmentView, EstimatesView, SurfaceView, SensitivityView, GenealogyView, CompareView)
TOOLS = (SimulateView, PercolationView, MoranView, TheoryView, BatchView)


class Window(QMainWindow):
    def __init__(self, home: Path) -> None:
        """`home` is the folder for preferences and recovery files."""
        super().__init__()
        self.desk = desk = Desk(self, home)
        self.files = Files(self, desk)
        self.recovery = Recovery(self, desk, self.files)
        self.manual: Manual | None = None
        self._may_close = False

        welcome = WelcomeView(desk, self.files)
        self.views: dict[str, View] = {welcome.title: welcome}
        self.tabs = QTabWidget()
        self.tabs.tabBar().setAccessibleName("Views of the selected data set")
        for kind in DATA_VIEWS:
            self.views[kind.title] = kind(desk)
            self.tabs.setTabToolTip(self.tabs.addTab(self.views[kind.title], kind.title), kind.purpose)
        self.settings = SettingsPanel(desk)
        self.sidebar = Sidebar(desk, {kind.title: kind.purpose for kind in (WelcomeView, *TOOLS)})
        self._data_page = QSplitter(handleWidth=1, childrenCollapsible=False)
        self._pages = QStackedWidget()
        self._columns = QSplitter(handleWidth=1, childrenCollapsible=False)
        self._arrange()
        self.menus = Menus(self, [kind.title for kind in DATA_VIEWS], [kind.title for kind in TOOLS])
        self.statusBar().setSizeGripEnabled(False)
        self.setAcceptDrops(True)
        desk.themes.apply()  # only now: under a style sheet, putting the widgets together takes twice as long

        desk.said.connect(lambda text: self.statusBar().showMessage(text, 12_000))
        desk.view_wanted.connect(self.show_view)
        desk.help_wanted.connect(self.show_manual)
        desk.fit_wanted.connect(self.fit)
        desk.load_wanted.connect(self.files.load)
        desk.jobs.failed.connect(lambda error: show_error(self, error))
        desk.workspace.changed.connect(self._refresh)
        self.sidebar.data_chosen.connect(lambda: self.show_view(self.tabs.tabText(self.tabs.currentIndex())))
        self.files.folders_given.connect(self._add_to_batch)
        self.show_view(WelcomeView.title)
        welcome.open_button.setFocus()
        self._refresh()
        self._warm_up()
        QTimer.singleShot(30, self, desk.jobs.load_engine)
        QTimer.singleShot(200, self, self.recovery.offer)  # once the window has its place on the screen

    def _warm_up(self) -> None:
        """Pay now for what would stall the window at the first file, while the engine is being imported."""
        picture = self._data_page.grab()  # styles its widgets
        with QPainter(picture) as painter:
            painter.fillRect(picture.rect(), QColor())  # PySide builds large enums at the first such call

    def _arrange(self) -> None:
        for page in (self.views[WelcomeView.title], self._data_page):
            self._pages.addWidget(page)
        for splitter, parts, stretchy in (
            (self._data_page, (self.tabs, self.settings), 0),
            (self._columns, (self.sidebar, self._pages), 1),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setStretchFactor(stretchy, 1)
        self.setCentralWidget(self._columns)
        room = self.screen().availableSize()
        self.resize(min(1360, room.width()), min(860, room.height() - 40))
        self._columns.setSizes([210, 1000])
        self._data_page.setSizes([1000, self.settings.minimumWidth()])
        for key, restore in (
            ("geometry", self.restoreGeometry),
            ("columns", self._columns.restoreState),
            ("settings", self._data_page.restoreState),
        ):
            if isinstance(state := self.desk.preferences.value(f"layout/{key}"), QByteArray):
                restore(state)

    @property
    def view(self) -> View:
        """The one on show."""
        page = self._pages.currentWidget()
        view = self.tabs.currentWidget() if page is self._data_page else page
        assert isinstance(view, View)
        return view

    @property
    def showing_data(self) -> bool:
        return self._pages.currentWidget() is self._data_page

    def show_view(self, title: str) -> None:
        if title not in self.views:  # a tool is built when it is first wanted
            self.views[title] = next(kind for kind in TOOLS if kind.title == title)(self.desk)
            self._pages.addWidget(self.views[title])
        view = self.views[title]
        of_data = isinstance(view, DATA_VIEWS)
        if of_data:
            self.tabs.setCurrentWidget(view)
        self._pages.setCurrentWidget(self._data_page if of_data else view)
        if self.sidebar.tree.hasFocus() and not of_data:
            self.sidebar.tools.setFocus()  # or a data set would still look selected
        self.sidebar.mark("" if of_data else title)
        self.menus.refresh()

    def show_manual(self, page: str = "") -> None:
        self.manual = self.manual or Manual(self, self.desk.themes)
        self.manual.show_page(page)

    def fit(self) -> None:
        family = self.desk.workspace.family
        if family and self.settings.take():
            self.desk.workspace.fit(family)
            if not isinstance(self.view, FitView | CompareView):
                self.show_view(EstimatesView.title)

    def run(self) -> None:
        """What the main button of the view on show does."""
        if self.showing_data:
            self.fit()
        else:
            self.view.run()

    def rename_fit(self) -> None:
        if analysis := self.desk.workspace.analysis:
            dialog = QInputDialog(self)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.setWindowTitle("Rename fit")
            dialog.setLabelText("Name of the fit")
            dialog.setTextValue(analysis.name)
            dialog.textValueSelected.connect(lambda name: self.desk.workspace.rename(analysis, name))
            dialog.open()

    def remove_selected(self) -> None:
        if entry := self.sidebar.selected():
            family, analysis = entry
            what = f"“{analysis.name}”" if analysis else f"“{family.name}”"
            if analysis is None and family.analyses:
                what += f" and its {counted(len(family.analyses), 'fit')}"
            ask(
                self,
                f"Remove {what} from the project?",
                ("Remove", lambda: self.desk.workspace.remove(*entry)),
            )

    def _add_to_batch(self, folders: list[Path]) -> None:
        self.show_view(BatchView.title)
        if isinstance(self.view, BatchView):
            self.view.add(folders)

    def _refresh(self) -> None:
        workspace = self.desk.workspace
        begun = workspace.families or workspace.unsaved
        name = workspace.path.stem if workspace.path else "Unsaved project" if begun else ""
        # Qt replaces [*] by its mark for unsaved changes, and shows it as it is when it is doubled.
        self.setWindowTitle(name.replace("[*]", "[*][*]") + "[*]" + " — " * bool(name) + "paraconv")
        self.setWindowModified(workspace.unsaved)
        if workspace.family is None and self.showing_data:
            self.show_view(WelcomeView.title)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        content = event.mimeData()
        if any(url.isLocalFile() for url in content.urls()) or (content.hasText() and not content.hasUrls()):
            event.setDropAction(Qt.DropAction.CopyAction)  # never a move, which could delete the file
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        content = event.mimeData()
        if isinstance(self.view, BatchView) and content.hasUrls():
            self.view.add([Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()])
        else:
            self.files.receive(content, "Dropped sequences")
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_close or not (self.desk.jobs.listed or self.desk.workspace.unsaved):
            self._shut_down()
        else:
            event.ignore()
            self.files.after_saving(self.close_now, quitting=True)

    def close_now(self) -> None:
        """Close without asking."""
        self._may_close = True
        self.close()

    def _shut_down(self) -> None:
        self.desk.jobs.close()
        self.recovery.close()
        for dialog in self.findChildren(QDialog):
            dialog.close()
        preferences = self.desk.preferences
        preferences.setValue("layout/geometry", self.saveGeometry())
        preferences.setValue("layout/columns", self._columns.saveState())
        preferences.setValue("layout/settings", self._data_page.saveState())
        preferences.sync()

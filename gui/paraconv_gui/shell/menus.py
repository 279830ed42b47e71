"""The menus and their shortcuts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QActionGroup, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QLabel, QMainWindow, QMenu

from paraconv.report.writer import MAIN

from .. import exports
from ..context import Context
from ..dialogs.help import About
from ..resources import EXAMPLES, TOOL_EXAMPLES
from ..state.jobs import Job
from ..views.page import DATA_VIEWS, TOOL_GROUPS
from ..widgets import glossary
from ..widgets.basics import ZOOM_STEP, literal
from ..widgets.theme import CHOICES
from .checking import check_installation
from .files import Files
from .pages import Pages

Key = QKeySequence.StandardKey


class Menus(QObject):
    """Builds the menus. `actions` holds each action under its text, without the mnemonic and the ellipsis."""

    def __init__(self, window: QMainWindow, context: Context, pages: Pages, files: Files) -> None:
        super().__init__(window)
        self._window, self._context, self._workspace = window, context, context.workspace
        self._pages, self._files = pages, files
        self.actions: dict[str, QAction] = {}
        self._conditions: dict[QAction, Callable[[], object]] = {}
        self._view_exports: list[QAction] = []
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_analysis(bar.addMenu("&Analysis"))
        self._fill_view(bar.addMenu("&View"))
        menu = bar.addMenu("&Tools")
        for group in TOOL_GROUPS.values():
            menu.addSeparator()
            for title, *_ in group:
                self._add(menu, title, partial(self._pages.show_view, title))
        self._fill_help(bar.addMenu("&Help"))
        self._pages.sidebar.tree.addActions([self.actions["Rename"], self.actions["Remove"]])
        for signal in (
            self._workspace.changed,
            self._context.jobs.changed,
            pages.changed,
            pages.sidebar.marked,
        ):
            signal.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        for action, condition in self._conditions.items():
            action.setEnabled(bool(condition()))

    def _add(
        self,
        menu: QMenu,
        text: str,
        do: Callable[[], object],
        *keys: str | QKeySequence.StandardKey,
        when: Callable[[], object] | None = None,
    ) -> QAction:
        action = menu.addAction(text)
        shortcuts = (
            QKeySequence.keyBindings(key) if isinstance(key, Key) else [QKeySequence(key)] for key in keys
        )
        action.setShortcuts(list({each.toString(): each for some in shortcuts for each in some}.values()))
        action.triggered.connect(lambda: do())
        self.actions[text.replace("&", "").rstrip("…")] = action
        if when:
            self._conditions[action] = when
        return action

    def _family(self) -> bool:
        return self._workspace.family is not None

    def _sequences(self) -> bool:
        return bool(self._workspace.family and self._workspace.family.sequences)

    def _has_result(self) -> bool:
        subject = self._pages.view.to_export()
        return subject is not None and subject.result is not None

    def _fill_file(self, menu: QMenu) -> None:
        files, workspace = self._files, self._workspace
        self._add(menu, "&New project", files.new, Key.New)
        self._add(menu, "&Open…", files.open, Key.Open)
        self._add(menu, "Open one file per &locus…", files.open_loci_files)
        self.recent = menu.addMenu("Open &recent")
        files.recent_changed.connect(self._list_recent)
        self._list_recent()
        examples = menu.addMenu("Open e&xample")
        for example in (*EXAMPLES, *TOOL_EXAMPLES):
            self._add(examples, example.title, partial(files.open_example, example))
        menu.addSeparator()

        def anything() -> bool:
            return workspace.begun

        self._add(menu, "&Save project", files.save, Key.Save, when=anything)
        self._add(
            menu, "Save project &as…", partial(files.save, elsewhere=True), "Ctrl+Shift+S", when=anything
        )
        self.export = menu.addMenu("&Export")
        self._fill_export(self.export)
        menu.addSeparator()
        self._add(menu, "&Quit", self._window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _fill_export(self, menu: QMenu) -> None:
        context, workspace = self._context, self._workspace

        def export(part: str) -> None:
            exports.export(context, self._pages.view.to_export(), part)

        self._add(menu, "&Report…", partial(export, exports.REPORT), "Ctrl+Shift+E", when=self._has_result)
        self._add(menu, "R&esults…", partial(export, MAIN), when=self._has_result)
        self._add(menu, "&Plot…", lambda: self._pages.view.export_plot(), "Ctrl+E")
        self._add(menu, "&Table…", lambda: self._pages.view.export_table())
        menu.addSeparator()
        self._add(
            menu, "&Aligned sequences…", partial(exports.export_alignment, context), when=self._sequences
        )
        self._add(
            menu,
            "Site &counts…",
            partial(exports.export_counts, context),
            when=lambda: workspace.family and workspace.family.sites,
        )
        menu.addSeparator()
        menu.aboutToShow.connect(self._list_view_exports)

    def _fill_edit(self, menu: QMenu) -> None:
        history = self._workspace.history
        for text, do, key, possible, changed in (
            ("&Undo", history.undo, Key.Undo, history.canUndo, history.undoTextChanged),
            ("Re&do", history.redo, Key.Redo, history.canRedo, history.redoTextChanged),
        ):
            action = self._add(menu, text, do, key, when=possible)
            changed.connect(lambda what, action=action, text=text: action.setText(f"{text} {what}".strip()))
        history.indexChanged.connect(self.refresh)
        menu.addSeparator()
        self._add(menu, "&Copy", self._copy, Key.Copy)
        self._add(
            menu,
            "Copy as co&mmand",
            lambda: exports.copy_as_command(self._window, self._context, self._pages.view.to_export()),
            "Ctrl+Shift+C",
            when=lambda: self._pages.view.to_export(),
        )
        self._add(menu, "&Paste sequences", self._files.paste, Key.Paste)
        menu.addSeparator()
        self._add(menu, "&Find…", self._find, Key.Find, when=self._sequences)
        sidebar = self._pages.sidebar
        self._add(menu, "Re&name…", sidebar.rename_selected, "F2", when=sidebar.selected)
        remove = self._add(menu, "&Remove", sidebar.remove_selected, Key.Delete, when=sidebar.selected)
        # Elsewhere, Delete acts on what has the focus.
        remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)

    def _find(self) -> None:
        self._pages.show_view("Alignment")
        self._pages.view.find_text()

    def _fill_analysis(self, menu: QMenu) -> None:
        jobs = self._context.jobs

        def cancellable() -> list[Job]:
            return [job for job in jobs.listed if job.cancellable]

        self._add(
            menu,
            "&Fit or run",
            self._pages.run,
            "Ctrl+R",
            "Ctrl+Return",
            when=lambda: self._pages.view.title != "Start",
        )
        self._add(
            menu, "&Cancel the latest job", lambda: jobs.cancel(cancellable()[-1]), "Ctrl+.", when=cancellable
        )
        menu.addSeparator()
        self._add(
            menu, "Choose c&ontrol genes…", lambda: self._pages.settings.choose_controls(), when=self._family
        )
        self._add(
            menu, "Assign &loci…", lambda: self._pages.settings.assign_loci(), "Ctrl+L", when=self._sequences
        )
        self._add(
            menu,
            "Compute the &mutation rate θ…",
            lambda: self._pages.settings.compute_theta(),
            when=self._family,
        )
        self._add(
            menu,
            "Measure neutral &GC content…",
            lambda: self._pages.settings.measure_neutral_gc(),
            when=self._family,
        )

    def _fill_view(self, menu: QMenu) -> None:
        self._add(menu, "Start", partial(self._pages.show_view, "Start"), "Alt+Home")
        for number, (title, *_) in enumerate(DATA_VIEWS, 1):
            self._add(menu, title, partial(self._pages.show_view, title), f"Ctrl+{number}", when=self._family)
        menu.addSeparator()
        self._add(menu, "Zoom &in", lambda: self._pages.view.zoom(ZOOM_STEP), Key.ZoomIn, "Ctrl+=")
        self._add(menu, "Zoom &out", lambda: self._pages.view.zoom(1 / ZOOM_STEP), Key.ZoomOut)
        self._add(menu, "&Reset zoom", lambda: self._pages.view.zoom(None), "Ctrl+0")
        menu.addSeparator()
        themes, group = menu.addMenu("&Theme"), QActionGroup(self)
        for choice, text in CHOICES.items():
            action = group.addAction(self._add(themes, text, partial(self._choose_theme, choice)))
            action.setCheckable(True)
            action.setChecked(choice == self._context.themes.choice)

    def _fill_help(self, menu: QMenu) -> None:
        self._add(menu, "&Manual", lambda: self._context.help_wanted.emit(glossary.help_link()), "F1")
        self._add(menu, "&Glossary", partial(self._context.help_wanted.emit, glossary.PAGE))
        self._add(menu, "&Views and shortcuts", partial(self._context.help_wanted.emit, "window.md"))
        self._add(menu, "Save the &example files…", self._files.save_examples)
        menu.addSeparator()
        self._add(menu, "&Check this installation", partial(check_installation, self._window, self._context))
        self._add(menu, "&About paraconv", lambda: About(self._window).open()).setMenuRole(
            QAction.MenuRole.AboutRole
        )

    def _copy(self) -> None:
        focus = self._window.focusWidget()
        if isinstance(focus, QLabel) and focus.isVisible() and focus.hasSelectedText():
            text = focus.selectedText().replace("\N{PARAGRAPH SEPARATOR}", "\n")
            QGuiApplication.clipboard().setText(text.replace("\N{NO-BREAK SPACE}", " "))
        else:
            self._pages.view.copy()

    def _choose_theme(self, choice: str) -> None:
        self._context.preferences.setValue("theme", choice)
        self._context.themes.choose(choice)

    def _list_recent(self) -> None:
        files = self._files
        for action in self.recent.actions():
            self.recent.removeAction(action)
            action.deleteLater()
        for path in files.recent:
            self.recent.addAction(literal(path.name), partial(files.open_paths, [path])).setStatusTip(
                str(path)
            )
        self.recent.addSeparator()
        self.recent.addAction("Clear this list", files.forget_recent)
        self.recent.setEnabled(bool(files.recent))

    def _list_view_exports(self) -> None:
        for action in self._view_exports:
            self.export.removeAction(action)
            action.deleteLater()
        self._view_exports = [self.export.addAction(*entry) for entry in self._pages.view.exports().items()]

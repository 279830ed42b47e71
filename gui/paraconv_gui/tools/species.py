"""One family in several species."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame, QStackedWidget, QTabBar

from paraconv import species
from paraconv.analyses.species import SPECIES, SpeciesRequest
from paraconv.data import Alignment, UnalignedError
from paraconv.data.names import listing
from paraconv.errors import InputError
from paraconv.monitor import Monitor
from paraconv.species import Copy, SpeciesFit
from paraconv.species.inputs import read_inputs, sequence_names
from paraconv.species.preview import Preview, preview

from ..context import Context
from ..plotting.plot_pane import PlotPane
from ..plotting.stage import Waiting
from ..state.jobs import Changes, Job
from ..widgets.basics import Empty, Line, Notice, boxed, button, column, label, row, rule
from .analysis import AnalysisView
from .species_copies import CopiesTable
from .species_form import SpeciesForm
from .species_results import VerdictPage, plot_of
from .species_tracts import SpeciesTracts

# The title of each tab, and the part of the document that it draws.
TABS = {
    "Sequences": "",
    "Verdict": "",
    "Tree": "branches",
    "Surface": "surface",
    "Sites": "track",
    "Tracts": "",
}
SEQUENCES, VERDICT, TRACTS = 0, 1, 5
_MOST_NOTES, _MOST_SUMMARY = 3, 400


class Opened(NamedTuple):
    alignments: list[Alignment]
    tree: tuple[str, str] | None  # its text and its file's name
    copies: tuple[Copy, ...]


class SpeciesView(AnalysisView[SpeciesRequest, SpeciesFit]):
    title = "Species"
    job_title = "Fitting across species"

    def __init__(self, context: Context) -> None:
        super().__init__(context, SPECIES, "Fit")
        self.alignments: list[Alignment] = []
        self.corrections: dict[str, Copy] = {}
        self._drawn: tuple[int, int] | None = None  # the fit and the tab of the plot on show
        self._retry: Callable[[], object] = lambda: None
        self.form = SpeciesForm()
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setAccessibleName("Views of the family across species")
        for tab in TABS:
            self.tabs.addTab(tab)
        self.unaligned = Notice("", ("Align them", lambda: self._retry()))
        self._stack = QStackedWidget()
        self._empty, self._waiting = Empty(("Open files…", self._choose)), Waiting(context, None)
        self._empty.say(
            "Is there conversion at all, and is it biased?",
            "Open or drop an alignment of the family in several species, with names such as Human__ADH1A, and "
            "a species tree if you have one. Several alignments are joined.",
        )
        self._sequences = self._build_sequences()
        self.verdict, self.pane = VerdictPage(), PlotPane(context)
        self.tracts = SpeciesTracts(context)
        for page in (self._empty, self._waiting, self._sequences, self.verdict, self.pane, self.tracts):
            self._stack.addWidget(page)
        top = row(8, self.tabs, None, self.export_button, 10, gap=0)
        main = column(self.notices, self.unaligned, self._stack, margins=(16, 12, 12, 8))
        main.setStretchFactor(self._stack, 1)
        self.lay_out(column(top, rule(), main, gap=0), self.form)

        self._typing = QTimer(self, singleShot=True, interval=250)
        self._typing.timeout.connect(self._check)
        self.tabs.currentChanged.connect(self.refresh)
        self.copies.corrected.connect(self._correct)
        self.form.edited.connect(self._edited)
        self.form.tree_wanted.connect(self._choose_tree)

    def _build_sequences(self) -> QFrame:
        self._listed, self.summary = Line(role="strong"), label(wrap=True, selectable=True)
        self.obstacle, self.notes, self.copies = Notice(), Notice(role="note"), CopiesTable()
        self.join_button = button(
            "Join more…",
            partial(self._choose, join=True),
            tip="Add more alignments, which are fitted with the same parameters",
        )
        self.undo_button = button("Undo corrections", self._undo_corrections, "quiet")
        how = "Double-click a species or locus to correct it. An empty species leaves the sequence out."
        foot = row(label(how, "muted", wrap=True), self.undo_button)
        foot.setStretch(0, 1)
        opening = button("Open files…", self._choose, tip="Other alignments, a tree, or a table of names")
        files = row(self._listed, opening, self.join_button)
        return boxed(column(files, self.summary, self.obstacle, self.notes, self.copies, foot))

    def add(self, paths: Sequence[Path], *, join: bool = False, align: bool = False) -> None:
        """Open files. Alignments replace those that are open, unless they `join` them."""
        self.refresh()  # or a project's fits could arrive later, and displace these files
        paths, present = list(paths), self.alignments

        def work(monitor: Monitor) -> Opened:
            new, tree, table = read_inputs(paths, align, monitor)
            alignments = [*present, *new] if join else new or present
            if table and not alignments:
                raise InputError(f"{table.name} is a table of names. Open the alignment with it, or first.")
            copies = species.read_copies(table, sequence_names(alignments)) if table else ()
            return Opened(alignments, (species.read_tree(tree), tree.name) if tree else None, copies)

        def done(opened: Opened) -> None:
            if opened.alignments is not present and not join:
                self.take(opened.alignments)
            self.alignments = opened.alignments
            self.corrections |= {copy.name: copy for copy in opened.copies}
            if opened.tree:
                self.form.set_tree(*opened.tree)
            self.tabs.setCurrentIndex(SEQUENCES)
            self._check()

        def failed(error: Exception) -> None:
            self._retry = partial(self.add, paths, join=join, align=True)
            self.complain(self.unaligned if isinstance(error, UnalignedError) else self.problem, error)

        if paths:
            self.problem.say("")
            self.unaligned.say("")
            self.context.jobs.start("Reading", work, done, failed=failed, owner=self.context.workspace)

    def take(self, alignments: list[Alignment]) -> None:
        """Replace the open alignments with these."""
        self.refresh()
        if self.alignments:
            self.context.jobs.cancel(self.job)
            self.corrections = {}
            self.form.forget_names()
            self.put_result_aside()
        self.alignments = alignments
        self.tabs.setCurrentIndex(SEQUENCES)
        self._check()

    def has_input(self) -> bool:
        return bool(self.alignments)

    def request(self) -> SpeciesRequest:
        return SpeciesRequest(self.alignments, self._settings(), self.form.surface.isChecked())

    def request_of(self, result: SpeciesFit) -> SpeciesRequest:
        return SpeciesRequest.of(result)

    def change(self, then: SpeciesRequest, now: SpeciesRequest) -> str:
        if [each.source for each in then.alignments] != [each.source for each in now.alignments]:
            return "the alignments have"
        return "" if then.settings == now.settings else "the settings have"

    def restore(self, request: SpeciesRequest | None) -> None:
        settings = request.settings if request else species.SpeciesSettings()
        self.alignments = request.alignments if request else []
        self.corrections = {copy.name: copy for copy in settings.copies}
        self.form.write(settings, "The tree of this fit")
        self.tabs.setCurrentIndex((self.tabs.currentIndex() or VERDICT) if request else SEQUENCES)
        self._check()

    def take_quicker(self, changes: Changes) -> None:
        self.form.surface.setChecked(changes["surface"])

    def show_result(self, result: SpeciesFit | None) -> None:
        self._drawn = None
        if result:
            self.verdict.show_fit(result)

    def start(self, work: Callable[[Monitor], SpeciesFit]) -> None:
        super().start(work)
        self.tabs.setCurrentIndex(self.tabs.currentIndex() or VERDICT)

    def failed(self, error: Exception) -> None:
        self.tabs.setCurrentIndex(SEQUENCES)
        if str(error) != self.obstacle.text.text():
            super().failed(error)

    def refresh_page(self, job: Job | None) -> None:
        index, fit = self.tabs.currentIndex(), self.result
        self.undo_button.setVisible(bool(self.corrections))
        self._listed.setText(listing([each.source.name for each in self.alignments], 2))
        self._waiting.follow(job)
        self._waiting.empty.say("Ready", "Check the sequences and the settings, then press Fit.")
        if not self.alignments:
            self._stack.setCurrentWidget(self._empty)
        elif index == SEQUENCES:
            self._stack.setCurrentWidget(self._sequences)
        elif job or fit is None:
            self._stack.setCurrentWidget(self._waiting)
        elif index == VERDICT:
            self.verdict.name_data(self.result_name, fit)
            self._stack.setCurrentWidget(self.verdict)
        elif index == TRACTS:
            self.tracts.show_fit(fit)
            self._stack.setCurrentWidget(self.tracts)
        else:
            if self._drawn != (id(fit), index):
                self._drawn, title = (id(fit), index), self.tabs.tabText(index)
                self.pane.show_plot(plot_of(fit, TABS[title], title, self.result_name))
            self.pane.show_subject(self.result_name)
            self._stack.setCurrentWidget(self.pane)

    def _settings(self) -> species.SpeciesSettings:
        return self.form.read(tuple(self.corrections.values()))

    def _edited(self) -> None:
        self.problem.say("")
        self._typing.start()
        self.refresh()

    def _check(self) -> None:
        """Read the names and the tree in the background, and show how they would be fitted."""
        self._typing.stop()
        self.refresh()
        try:
            work = partial(preview, self.alignments, self._settings())
        except InputError as error:
            self.obstacle.say(str(error))
            return
        if self.alignments:
            self.context.jobs.start(
                "", work, self._show_preview, key=self.copies, owner=self.context.workspace
            )

    def _show_preview(self, seen: Preview) -> None:
        self.copies.show_copies(seen.copies)
        self.summary.setText(seen.summary[:_MOST_SUMMARY] + "…" * (len(seen.summary) > _MOST_SUMMARY))
        self.summary.setVisible(bool(seen.summary))
        self.obstacle.say(seen.problem)
        self.notes.say_some(seen.notes, _MOST_NOTES)
        self.form.offer_outgroups([copy.species for copy in seen.copies])

    def _correct(self, copy: Copy) -> None:
        self.corrections[copy.name] = copy
        self._check()

    def _undo_corrections(self) -> None:
        self.corrections = {}
        self._check()

    def _choose(self, *, join: bool = False) -> None:
        self.add(self.context.choose.files("Open alignments, a species tree or a table of names"), join=join)

    def _choose_tree(self) -> None:
        def done(tree: str, name: str) -> None:
            self.form.set_tree(tree, name)
            self._edited()

        if path := self.context.choose.file("Choose a species tree"):
            self.context.jobs.start(
                "Reading",
                lambda _: species.read_tree(path),
                partial(done, name=path.name),
                failed=partial(self.complain, self.problem),
                owner=self.context.workspace,
            )

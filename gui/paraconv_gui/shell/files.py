"""Opening data and projects, and saving projects."""

from __future__ import annotations

import itertools
import os
import re
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

import paraconv.data
from paraconv.data import Alignment
from paraconv.data.files.reading import is_loci_table
from paraconv.data.names import counted, listing
from paraconv.data.sites.loci import Loci
from paraconv.data.sites.pairing import belongs_to
from paraconv.data.types import Data
from paraconv.errors import GenomeError, InputError
from paraconv.filetypes import SUFFIXES
from paraconv.genome.kinds import is_genome
from paraconv.monitor import Monitor
from paraconv.project import EXTENSION, Project, is_project, load_project, save_project
from paraconv.settings import Settings

from ..context import Context
from ..exports import without_endings
from ..resources import Example, ToolExample, copy_examples, resource
from ..views.page import TOOLS
from ..widgets.messages import ask, show_error, tell

Reader = Callable[[bool, Monitor], tuple[Data, Settings]]  # the flag says whether to align
Then = Callable[[], object]

KINDS = f"Sequences, genomes, tables and projects ({' '.join(f'*.{each}' for each in SUFFIXES)} *.vcf);;All files (*)"
MOST_RECENT = 10
_GENOME_ENDING = re.compile(r"\.(g[ft]f3?|gb\w*|genbank|embl|dat|vcf|zip)(\.|$)|cds", re.IGNORECASE)


def _may_hold_genomes(folder: Path) -> bool:
    """Tell from the first few names in a folder whether its files are worth looking into."""
    try:
        with os.scandir(folder) as entries:
            return any(
                each.is_dir() or _GENOME_ENDING.search(each.name) for each in itertools.islice(entries, 200)
            )
    except OSError:
        return False


class Files(QObject):
    recent_changed = Signal()

    def __init__(self, window: QWidget, context: Context) -> None:
        super().__init__(window)
        self._window, self._context, self._workspace = window, context, context.workspace
        self._saving = threading.Lock()

    @property
    def recent(self) -> list[Path]:
        return [Path(name) for name in str(self._context.preferences.value("recent", "")).split("\n") if name]

    def open(self) -> None:
        self.open_paths(self._context.choose.files("Open", KINDS))

    def open_paths(self, names: Iterable[str | Path]) -> None:
        """Open files. Data sets are added to the project, a project replaces it, and folders go to a tool."""
        paths = [Path(name).absolute() for name in names]
        folders = list(filter(os.path.isdir, paths))  # Path.is_dir can raise
        files = [path for path in paths if path not in folders]
        if folders and not any(map(_may_hold_genomes, folders)):
            self._context.tool_wanted.emit("Batch", folders)
            paths, folders = files, []

        def classify(_: Monitor) -> Sequence[Then]:
            # These are too slow to load before the window shows.
            from paraconv.strains.dropping import are_strains
            from paraconv.strains.inputs import is_vcf

            if are_strains(paths):
                # Several files, unlike a folder or a VCF, may well be the chromosomes of one genome.
                return [partial(self._offer_strains, paths, sure=bool(folders) or any(map(is_vcf, files)))]
            batch = [partial(self._context.tool_wanted.emit, "Batch", folders)] if folders else []
            if is_genome(files):
                return [*batch, partial(self._offer_scan, files)]
            # A table of loci is opened after the alignment that it belongs to.
            return [
                *batch,
                partial(self._open_in_turn, sorted(files, key=is_loci_table) if files[1:] else files),
            ]

        if paths:
            self._context.jobs.start(
                "", classify, lambda steps: [step() for step in steps], owner=self._workspace
            )

    def _offer_strains(self, paths: list[Path], *, sure: bool) -> None:
        compare = partial(self._context.tool_wanted.emit, "Strains", paths)
        if sure:
            compare()
            return
        ask(
            self._window,
            f"These look like the genomes of several strains: {listing([path.name for path in paths], 2)}.\n\n"
            "Comparing them finds each gene family’s loci, and the conversions between them.",
            ("Compare strains", compare),
            ("Scan as one genome", partial(self._context.tool_wanted.emit, "Genome", paths)),
        )

    def _offer_scan(self, files: list[Path], *, sure: bool = False) -> None:
        anyway = [] if sure else [("Open as one family", partial(self._open_in_turn, files))]
        ask(
            self._window,
            f"This looks like a whole genome: {listing([path.name for path in files], 2)}.\n\n"
            "A scan finds its gene families, takes the other genes as controls, and fits them all.",
            ("Scan", partial(self._context.tool_wanted.emit, "Genome", files)),
            *anyway,
        )

    def open_loci_files(self) -> None:
        paths = self._context.choose.files("Choose one file for each locus", KINDS)

        def read(align: bool, monitor: Monitor) -> tuple[Data, Settings]:
            alignment, loci = paraconv.data.read_loci_files(paths, align=align, monitor=monitor)
            return alignment, Settings(loci=loci)

        if paths:
            self.load("one file per locus", read)

    def open_example(self, example: Example | ToolExample) -> None:
        if isinstance(example, ToolExample):
            paths = [resource("examples") / name for name in example.files]
            self._context.tool_wanted.emit(example.tool, paths)
            return

        def read(_align: bool, monitor: Monitor) -> tuple[Data, Settings]:
            data = paraconv.data.read(resource("examples") / example.file, monitor=monitor)
            if example.loci and isinstance(data, Alignment):
                loci = paraconv.data.read_loci(resource("examples") / example.loci, data.names)
                return data, replace(example.settings, loci=loci)
            controls = paraconv.genome_controls(example.controls) if example.controls else None
            return data, replace(example.settings, controls=controls)

        self.load(example.title, read, view=example.view)

    def save_examples(self) -> None:
        """Copy the examples to a chosen folder, since the installed ones are hard to find and may be read-only."""
        if folder := self._context.choose.folder("Choose where to put the folder “paraconv-examples”"):
            self._context.write(folder / "paraconv-examples", copy_examples)

    def paste(self) -> None:
        if not self.receive(QGuiApplication.clipboard().mimeData(), "Pasted sequences"):
            tell(self._window, "The clipboard holds no text. Copy the sequences as FASTA, then paste again.")

    def receive(self, content: QMimeData | None, name: str) -> bool:
        """Open what was dropped or pasted. Returns whether there was anything to open."""
        if content is None:
            return False
        if paths := [url.toLocalFile() for url in content.urls() if url.isLocalFile()]:
            self.open_paths(paths)
            return True
        text = content.text()

        def read(align: bool, monitor: Monitor) -> tuple[Data, Settings]:
            return paraconv.data.read_text(text, name, align=align, monitor=monitor), Settings()

        if text.strip():
            self.load(name.lower(), read)
        return bool(text.strip())

    def load(
        self,
        name: str,
        read: Reader,
        *,
        align: bool = False,
        path: Path | None = None,
        rest: Sequence[Path] = (),
        view: str = "Alignment",
    ) -> None:
        """Read a data set in the background and add it. The `rest` follow, whether that works or not."""

        def done(found: tuple[Data, Settings]) -> None:
            paths = found[0].source.paths
            if len(paths) == 1:
                self._remember(Path(paths[0]))
            self._workspace.add(*found)
            self._context.view_wanted.emit(view)
            self._open_in_turn(rest)

        def failed(error: Exception) -> None:
            if isinstance(error, GenomeError) and path:
                self._offer_scan([path], sure=True)
            elif isinstance(error, paraconv.data.UnalignedError) and not align:
                offer = "paraconv can align them now, by codon if they code for a protein. The file is not changed."
                ask(
                    self._window,
                    f"{error.problem}\n\n{offer}",
                    ("Align", lambda: self.load(name, read, align=True)),
                )
            else:
                show_error(self._window, error)
            self._open_in_turn(rest)

        title = f"{'Aligning' if align else 'Reading'} {name}"
        self._context.jobs.start(
            title,
            partial(read, align),
            done,
            failed=failed,
            cancelled=partial(self._report_cancelled, rest),
            owner=self._workspace,
        )

    def _open_in_turn(self, paths: Sequence[Path]) -> None:
        if not paths:
            return
        path, rest = paths[0], paths[1:]

        def look(_: Monitor) -> Callable[[], object]:
            if is_project(path):
                return partial(self._open_project, path, rest)
            if is_loci_table(path):
                return partial(self._apply_loci, path, rest)
            return partial(self.load, path.name, read_data, path=path, rest=rest)

        def read_data(align: bool, monitor: Monitor) -> tuple[Data, Settings]:
            return paraconv.data.read(path, align=align, monitor=monitor), Settings()

        self._context.jobs.start(
            f"Opening {path.name}",
            look,
            lambda go_on: go_on(),
            cancelled=partial(self._report_cancelled, rest),
            owner=self._workspace,
        )

    def _apply_loci(self, path: Path, rest: Sequence[Path]) -> None:
        """Apply a table of loci to the alignment that it is named after, or else to the selected one."""
        selected = [self._workspace.family] if self._workspace.family else []
        named = [each for each in self._workspace.families if belongs_to(path.name, each.data.source.name)]
        family = next((each for each in (*reversed(named), *selected) if each.sequences), None)

        def done(loci: Loci) -> None:
            assert family
            self._workspace.change_settings(family, replace(family.settings, loci=loci), "assigning loci")
            self._context.said.emit(f"Assigned the loci of {family.name} from {path.name}.")
            self._open_in_turn(rest)

        if family and (sequences := family.sequences):
            self._context.jobs.start(
                f"Reading {path.name}",
                lambda _: paraconv.data.read_loci(path, sequences.names),
                done,
                failed=partial(self._skip_after_error, rest),
                owner=family,
            )
        else:
            problem = f"{path.name} is a table of loci. Open its alignment first, or both together."
            self._skip_after_error(rest, InputError(problem))

    def _skip_after_error(self, rest: Sequence[Path], error: Exception) -> None:
        show_error(self._window, error)
        self._open_in_turn(rest)

    def _report_cancelled(self, rest: Sequence[Path]) -> None:
        if rest:
            names = listing([path.name for path in rest], 3)
            self._context.said.emit(f"Cancelled, along with {counted(len(rest), 'more file')}: {names}")

    def _open_project(self, path: Path, rest: Sequence[Path]) -> None:
        def work(monitor: Monitor) -> Project:
            return load_project(path, monitor=monitor)

        def done(project: Project) -> None:
            if path == self._workspace.path and self._workspace.unsaved:
                # Saving first would leave the file newer than what has just been read from it.
                question = f"Go back to {path.name} as it was last saved? Your later changes will be lost."
                self._after_stopping(
                    partial(ask, self._window, question, ("Go back", partial(adopt, project)))
                )
            else:
                self.after_saving(partial(adopt, project))

        def adopt(project: Project) -> None:
            self.adopt(project, path)
            self._remember(path)
            self._open_in_turn(rest)

        self._context.jobs.start(
            f"Opening {path.name}",
            work,
            done,
            failed=partial(self._skip_after_error, rest),
            cancelled=partial(self._report_cancelled, rest),
            owner=self._workspace,
        )

    def adopt(self, project: Project | None, path: Path | None) -> None:
        workspace = self._workspace
        workspace.replace(project, path)
        data_view = "Estimates" if workspace.stored_fit else "Alignment"
        tools = (tool.title for tool in TOOLS if tool.holds in workspace.shown_results)
        self._context.view_wanted.emit(data_view if workspace.family else next(tools, "Start"))

    def new(self) -> None:
        self.after_saving(partial(self.adopt, None, None))

    def after_saving(self, then: Then, *, quitting: bool = False) -> None:
        """Call `then`, which discards the open work, once that work is saved or the user has chosen not to save it."""
        self._after_stopping(partial(self._offer_to_save, then), quitting=quitting)

    def _after_stopping(self, then: Then, *, quitting: bool = False) -> None:
        """Call `then`, asking first if it would stop a job.

        A job with no owner, such as an export, outlives the project.
        """
        if running := [job.title for job in self._context.jobs.listed if quitting or job.owner is not None]:
            question = "\n".join(["This is still running:", "", *running[:8]])
            ask(self._window, question, ("Stop and quit" if quitting else "Stop and continue", then))
        else:
            then()

    def _offer_to_save(self, then: Then) -> None:
        if not self._workspace.unsaved:
            then()
            return
        path = self._workspace.path
        question = (
            f"Save the changes to {path.name}?" if path else "Save your data sets and fits as a project?"
        )
        ask(
            self._window,
            f"{question}\n\nWhat is not saved will be lost.",
            ("Save", lambda: self.save(then=lambda: self._offer_to_save(then))),
            ("Don’t save", then),
        )

    def save(self, *, elsewhere: bool = False, then: Then = lambda: None) -> None:
        workspace = self._workspace
        path = workspace.path
        if elsewhere or path is None:
            first = without_endings(workspace.families[0].name) if workspace.families else "project"
            kinds = {EXTENSION: "paraconv project"}
            path = self._context.choose.target("Save project", path.stem if path else first, kinds)
        if path is None:
            return
        project, revision, target = workspace.project(), workspace.revision, path

        def work(monitor: Monitor) -> None:
            with self._saving:  # so that an earlier save cannot finish after a later one
                monitor.check()
                save_project(project, target, monitor=monitor)

        def done(_: None) -> None:
            workspace.mark_saved(target, revision)
            self._remember(target)
            self._context.said.emit(f"Saved {target}")
            then()

        self._context.jobs.start(f"Saving {path.name}", work, done, key=(self, path))

    def forget_recent(self) -> None:
        self._context.preferences.remove("recent")
        self.recent_changed.emit()

    def _remember(self, path: Path) -> None:
        if path.parent != resource("examples"):
            paths = [path, *(each for each in self.recent if each != path)][:MOST_RECENT]
            self._context.preferences.setValue("recent", "\n".join(map(str, paths)))
            self.recent_changed.emit()

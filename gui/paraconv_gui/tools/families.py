"""The page of an analysis that finds the gene families in genomes: its summary, table and selected family."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Generic

from PySide6.QtWidgets import QPushButton

from paraconv.analyses.base import Analysis, Request
from paraconv.settings import Settings

from ..context import Context
from ..plotting.stage import Waiting
from ..state.jobs import Changes, Job
from ..widgets.basics import (
    Command,
    Line,
    Notice,
    Paragraphs,
    boxed,
    button,
    column,
    label,
    row,
    rule,
    tooltip,
)
from .analysis import AnalysisView
from .family_results import AnyFamily, AnyScan, FamilyResults
from .genome_form import ScanForm

_MOST_WARNINGS = 1


class FamiliesView(AnalysisView[Request, AnyScan], Generic[Request, AnyScan, AnyFamily]):
    """A subclass takes the files, and puts the result and the selected family into words."""

    def __init__(
        self,
        context: Context,
        analysis: Analysis[Request, AnyScan],
        verb: str,
        results: FamilyResults[AnyScan, AnyFamily],
        choose: Command,
        *family_buttons: QPushButton,
    ) -> None:
        super().__init__(context, analysis, verb)
        self.paths: list[Path] = []
        self.form, self.results = ScanForm(context), results
        self.waiting = Waiting(context, choose)
        self.notice = Notice()
        self._heading, self.summary = Line(role="heading"), label(wrap=True, selectable=True)
        self._another = button(*choose)
        self.top = row(self._heading, self._another, self.export_button)
        main = column(
            self.top,
            self.summary,
            self.notices,
            self.notice,
            self.waiting,
            self.results,
            margins=(16, 8, 12, 2),
            gap=5,
        )
        for part in (self.waiting, self.results):
            main.setStretchFactor(part, 1)

        self._name, self.details = Line(role="strong"), Paragraphs()
        self.open_button = button(
            "Open this family",
            self._open,
            tip="Open it as a data set, with its control genes. Double-clicking its row does the same",
        )
        self._selected = boxed(
            column(6, rule(), self._name, self.open_button, *family_buttons, self.details, gap=6)
        )
        self.lay_out(main, self.form, self._selected)

        self.form.edited.connect(self.refresh)
        self.results.picked.connect(self._describe)
        self.results.opened.connect(self._open)
        self._describe()

    def heading(self) -> str:
        """Name the files, or the page, while there is no result."""
        raise NotImplementedError

    def advise(self) -> None:
        """Say in `waiting` what to do next, while there is no result."""
        raise NotImplementedError

    def summarised(self, scan: AnyScan) -> tuple[str, str]:
        """Return the summary and its tooltip."""
        raise NotImplementedError

    def paragraphs(self, family: AnyFamily) -> Sequence[str]:
        """Describe the selected family."""
        raise NotImplementedError

    def settings_to_open(self, scan: AnyScan, family: AnyFamily) -> Settings:
        raise NotImplementedError

    def write_families(self, scan: AnyScan, folder: Path) -> None:
        """Write the alignment of each family. This is called in the background."""
        raise NotImplementedError

    def exports(self) -> dict[str, Callable[[], object]]:
        return super().exports() | ({"Aligned &families…": self._export_families} if self.result else {})

    def _export_families(self) -> None:
        if (scan := self.result) and (
            folder := self.context.choose.folder("Choose a folder for the families")
        ):
            self.context.write(folder, partial(self.write_families, scan))

    def take_quicker(self, changes: Changes) -> None:
        self.form.estimates.setChecked(changes["estimates"])

    def show_result(self, result: AnyScan | None) -> None:
        self.results.show_scan(result, self.result_name)

    def refresh_page(self, job: Job | None) -> None:
        scan = None if job else self.result
        self._heading.setText(self.result_name if scan else self.heading())
        self.results.show_name(self.result_name)
        summary, tip = self.summarised(scan) if scan else ("", "")
        self.summary.setText(summary)
        self.summary.setToolTip(tooltip(tip, summary))
        self.notice.say_some(list(filter(None, [scan.note, *scan.warnings] if scan else [])), _MOST_WARNINGS)
        self.waiting.follow(job)
        if scan:
            advice = f"Lower the minimum identity on the right, then press {self.verb}."
            self.waiting.empty.say("No families", advice, offer=False)
        else:
            self.advise()
        found = bool(scan and scan.families)
        for part, shown in (
            (self.waiting, not found),
            (self.results, found),
            (self._selected, found and self.results.family is not None),
            (self.summary, scan is not None),
            (self.export_button, scan is not None),
            (self._another, bool(self.result or self.paths)),
        ):
            part.setVisible(shown)

    def _describe(self) -> None:
        family = self.results.family
        self._selected.setVisible(family is not None)
        if family:
            self._name.setText(family.name)
            self.open_button.setEnabled(family.aligned)
            self.details.say("\n".join(self.paragraphs(family)).splitlines())

    def _open(self) -> None:
        if (scan := self.result) and (family := self.results.family):
            self.context.load_wanted.emit(
                family.name, lambda *_: (scan.alignment_of(family), self.settings_to_open(scan, family))
            )


def same_files(one: Sequence[Path], other: Sequence[Path]) -> bool:
    return {path.absolute() for path in one} == {path.absolute() for path in other}

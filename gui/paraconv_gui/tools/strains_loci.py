"""The dialog in which the user corrects the loci of one family's copies."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QWidget

from paraconv.data.names import counted, tidy
from paraconv.errors import InputError
from paraconv.strains.corrections import corrected
from paraconv.strains.results import Correction, StrainFamily

from ..widgets.basics import button, column, label, row
from ..widgets.fields import Form
from ..widgets.table import SortedTable

_HEADER = ("Strain", "Gene", "Place", "Locus", "Remark")
_INSTRUCTIONS = (
    "A copy’s locus is identified by the single-copy genes beside it. To change it, select one or more copies, and "
    "choose a locus or type a new name. Decide by position, since deciding by similarity would hide the conversions."
)
_VCF_INSTRUCTIONS = (
    "With a VCF, the reference’s copies are the loci. Select those whose calls you doubt, and leave them out."
)


class CorrectionDialog(QDialog):
    """`use` is called with all the corrections of this family."""

    def __init__(
        self, parent: QWidget, family: StrainFamily, use: Callable[[list[Correction]], object]
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Loci of {family.name}")
        self._family, self._use = family, use
        self._copies = sorted(family.strain_copies, key=lambda copy: bool(copy.locus and copy.found_locus))
        self._loci = [copy.locus for copy in self._copies]
        self._titles = {name: name for copy in self._copies if (name := copy.found_locus)}
        self._titles |= {locus.name: locus.title for locus in family.loci}
        self.table = SortedTable("Copies and their loci", {0: 24, 1: 21, 2: 36, 3: 24, 4: 20})
        self.remark = label(role="muted", wrap=True)
        self.table.picked.connect(self._describe)
        self.locus = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.locus.addItems(list(self._titles.values()))
        self.locus.setMinimumWidth(240)
        Form.describe(
            self.locus, "Locus of the selected copies", "Choose a locus, or type the name of a new one."
        )
        self.move_button = button("&Move to this locus", self._move)
        self.leave_button = button("&Leave out", lambda: self._assign(lambda _: ""))
        self.restore_button = button(
            "&Undo correction", lambda: self._assign(lambda index: self._copies[index].found_locus)
        )
        self.summary, self.problem = label(role="muted"), label(role="error", wrap=True)
        self.ok_button = button("Use these loci", self._finish, "primary")
        self.setLayout(
            column(
                label(_VCF_INSTRUCTIONS if family.from_variants else _INSTRUCTIONS, wrap=True),
                self.table,
                self.remark,
                row(
                    label("Selected copies:"),
                    self.locus,
                    self.move_button,
                    self.leave_button,
                    self.restore_button,
                    None,
                ),
                self.problem,
                row(self.summary, None, button("Cancel", self.reject), self.ok_button),
                margins=18,
                gap=10,
            )
        )
        for part in (self.locus, self.move_button):
            part.setVisible(not family.from_variants)
        self.resize(1040, 600)
        self._show()

    def _corrections(self) -> list[Correction]:
        pairs = zip(self._copies, self._loci, strict=True)
        return [
            Correction(copy.strain, copy.gene, locus) for copy, locus in pairs if locus != copy.found_locus
        ]

    def _move(self) -> None:
        text = tidy(self.locus.currentText())
        name = next((name for name, title in self._titles.items() if title == text), text)
        self._assign(lambda _: name)

    def _assign(self, locus_of: Callable[[int], str]) -> None:
        for index in {self.table.shown[cell.row()] for cell in self.table.selectedIndexes()}:
            self._loci[index] = locus_of(index)
        self._show()

    def _show(self) -> None:
        cells = [
            [
                copy.strain,
                copy.gene,
                str(copy.place or ""),
                self._titles.get(locus, locus) or "unassigned",
                copy.reason
                if locus == copy.found_locus
                else f"Corrected from {copy.found_locus or 'unassigned'}.",
            ]
            for copy, locus in zip(self._copies, self._loci, strict=True)
        ]
        self.table.fill(_HEADER, cells, cells, chosen=self.table.chosen)
        problem = ""
        try:
            corrected([self._family], self._corrections())
        except InputError as error:
            problem = str(error)
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        self.ok_button.setEnabled(not problem and self._loci != [copy.locus for copy in self._copies])
        n_loci, n_unassigned = len(set(self._loci) - {""}), self._loci.count("")
        self.summary.setText(
            f"{counted(len(self._loci) - n_unassigned, 'copy', 'copies')} at {counted(n_loci, 'locus', 'loci')}, "
            f"and {n_unassigned:,} unassigned."
        )

    def _describe(self, index: int) -> None:
        copy = self._copies[index] if index >= 0 else None
        self.remark.setText(f"{copy.gene}: {copy.reason}" if copy and copy.reason else "")

    def _finish(self) -> None:
        self._use(self._corrections())
        self.accept()

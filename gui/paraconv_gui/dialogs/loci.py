"""The dialog that assigns sequences to loci and leaves sequences out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QDialog, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from paraconv.data import loci_from_pattern, read_loci, write_loci
from paraconv.data.names import counted
from paraconv.errors import InputError

from ..context import Context
from ..exports import TABLES
from ..state.workspace import Family
from ..widgets.basics import button, column, label, row
from ..widgets.fields import Form

Pairs = Iterable[tuple[str, str]]
NAME, LOCUS = 0, 1


class LociDialog(QDialog):
    def __init__(self, parent: QWidget, context: Context, family: Family) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Loci")
        self._context, self._family = context, family
        self._names = family.sequences.names if family.sequences else ()
        self._rows: dict[str, tuple[QTableWidgetItem, QTableWidgetItem]] = {}

        self.table = self._make_table()
        self.pattern = QLineEdit(placeholderText="*_{locus}")
        Form.describe(
            self.pattern,
            "Pattern in the names",
            "Write {locus} where the locus stands and * for any other text: *_{locus} takes L1 from mouse7_L1. "
            "A regular expression with one group also works.",
        )
        self.summary, self.problem = label(role="muted", wrap=True), label(role="error", wrap=True)
        self.ok_button = button("Use these loci", self._use, "primary")
        self.pattern_button = button("&Apply pattern", self._from_pattern)
        self.pattern.returnPressed.connect(self._from_pattern)
        self.table_button = button(
            "&Read table…", self._from_table, tip="Two columns: sequence name and locus"
        )
        why = (
            "A locus is one copy of the gene; sequences at the same locus come from different individuals. "
            "Type a locus to give it to all selected rows. Untick a sequence to leave it out."
        )
        self.setLayout(
            column(
                label(why, wrap=True),
                row(label("Pattern in the names"), self.pattern, self.pattern_button, self.table_button),
                self.table,
                self.summary,
                self.problem,
                row(
                    button("&One locus each", lambda: self._fill(()), tip="Each sequence is its own locus"),
                    button("&Save table…", self._save_table),
                    None,
                    button("Cancel", self.reject),
                    self.ok_button,
                ),
                margins=18,
                gap=10,
            )
        )
        self.resize(700, 560)
        self._fill(family.settings.loci)
        self.table.itemChanged.connect(self._copy_to_selected_rows)
        self.finished.connect(lambda: context.jobs.cancel_key(self))

    def _make_table(self) -> QTableWidget:
        table = QTableWidget(len(self._names), 2)
        table.setShowGrid(False)
        table.setAlternatingRowColors(True)
        table.setWordWrap(False)
        table.setAccessibleName("Sequences and their loci")
        table.setHorizontalHeaderLabels(["Sequence", "Locus"])
        table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        table.horizontalHeader().setHighlightSections(False)
        table.horizontalHeader().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        table.setColumnWidth(LOCUS, 180)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 12)
        table.setTabKeyNavigation(False)
        excluded = set(self._family.settings.excluded)
        for number, name in enumerate(self._names):
            sequence, locus = self._rows[name] = QTableWidgetItem(name), QTableWidgetItem()
            sequence.setFlags(sequence.flags() & ~Qt.ItemFlag.ItemIsEditable)
            sequence.setCheckState(Qt.CheckState.Unchecked if name in excluded else Qt.CheckState.Checked)
            table.setItem(number, NAME, sequence)
            table.setItem(number, LOCUS, locus)
        return table

    def _loci(self) -> dict[str, str]:
        return {name: text for name, (_, locus) in self._rows.items() if (text := locus.text().strip())}

    def _excluded(self) -> tuple[str, ...]:
        return tuple(
            name for name, (item, _) in self._rows.items() if item.checkState() != Qt.CheckState.Checked
        )

    def _fill(self, pairs: Pairs) -> None:
        loci = dict(pairs)
        with QSignalBlocker(self.table):
            for name, (_, locus) in self._rows.items():
                locus.setText(loci.get(name, ""))
        self._summarise()

    def _copy_to_selected_rows(self, edited: QTableWidgetItem) -> None:
        if edited.column() == LOCUS and edited.isSelected():
            with QSignalBlocker(self.table):
                for index in self.table.selectedIndexes():
                    self._rows[self._names[index.row()]][LOCUS].setText(edited.text())
        self._summarise()

    def _summarise(self) -> None:
        loci, excluded = self._loci(), set(self._excluded())
        used = [name for name in self._names if name not in excluded]
        sizes = Counter(loci.get(name) if loci else name for name in used)
        problem = ""
        if unassigned := sizes.pop(None, 0):
            problem = f"No locus is given for {counted(unassigned, 'sequence')}. Give one, or untick them."
        elif len(used) < 2 or len(sizes) + self._family.settings.unsampled_loci < 2:
            problem = "Conversion happens between loci, so at least two are needed."
        self.summary.setText(
            f"{counted(len(used), 'sequence')} at {counted(len(sizes), 'locus', 'loci')}."
            + ("" if loci else " Until loci are given, each sequence is a separate locus.")
        )
        self.problem.setText(problem)
        self.ok_button.setEnabled(not problem)

    def _fetch(self, find: Callable[[], Pairs]) -> None:
        failed = partial(self._context.jobs.complain, self.problem.setText)
        self._context.jobs.start("", lambda _: find(), self._fill, failed=failed, key=self)

    def _from_pattern(self) -> None:
        names, pattern = self._names, self.pattern.text() or self.pattern.placeholderText()
        excluded = set(self._excluded())

        def find() -> Pairs:
            pairs = list(loci_from_pattern([name for name in names if name not in excluded], pattern))
            for name in excluded:  # need not match, but may be put back later
                with suppress(InputError):
                    pairs += loci_from_pattern([name], pattern)
            return pairs

        self._fetch(find)

    def _from_table(self) -> None:
        names = self._names
        if path := self._context.choose.file("Read a table of loci"):
            self._fetch(lambda: read_loci(path, names))

    def _save_table(self) -> None:
        pairs = tuple(self._loci().items()) or tuple((name, name) for name in self._names)
        self._context.export("Save the table of loci", "loci", TABLES, lambda path: write_loci(pairs, path))

    def _use(self) -> None:
        settings = replace(self._family.settings, loci=tuple(self._loci().items()), excluded=self._excluded())
        self._context.workspace.change_settings(self._family, settings, "assigning loci")
        self.accept()

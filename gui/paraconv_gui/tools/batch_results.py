"""The families of a batch, fitted or waiting, in a table that sorts and filters."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from paraconv.batch import BatchRow, display
from paraconv.data.names import tidy

from ..widgets.basics import Line, Notice, column, row
from ..widgets.fields import Choice, Form
from ..widgets.table import SortedTable

_MOST_REMARKS = 5
# These columns are shown below the table, for the selected row only.
_BELOW = ("p", "Neutral GC content", "Tested with", "Loci", "Sites")
_COLUMNS = [place for place, title in enumerate(display.HEADER) if title not in _BELOW]


class BatchResults(QWidget):
    opened = Signal(str)  # a path

    def __init__(self) -> None:
        super().__init__()
        self._rows: list[BatchRow] = []
        self._paths: list[str] = []  # of those rows, and then of the files that wait
        self._texts: list[str] = []  # what the filter looks in
        self._known: dict[str, tuple[BatchRow, list[str]]] = {}  # cached, since formatting is slow
        self.filter = QLineEdit(placeholderText="Filter by name, verdict or remark", clearButtonEnabled=True)
        Form.describe(self.filter, "Filter the families", "Shows the families that have all these words.")
        self.kind: Choice[str] = Choice({name: name for name in display.SELECTIONS})
        Form.describe(
            self.kind, "Families to show", "Copying takes only the families shown. Exporting takes all."
        )
        self._count, self.remarks = Line(role="muted"), Notice(role="note")
        self.table = SortedTable(
            "Batch results", {0: 19, 1: 8, 2: 12, 4: 14, 5: 9}, wrapped=range(len(_COLUMNS))
        )
        filters = row(self.filter, self.kind, self._count)
        for place, stretch in enumerate((5, 3, 2)):
            filters.setStretch(place, stretch)
        self.setLayout(column(filters, self.table, self.remarks, gap=6))
        self.filter.textChanged.connect(self._filter)
        self.kind.currentIndexChanged.connect(self._filter)
        self.table.picked.connect(self._describe)
        self.table.opened.connect(lambda number: self.opened.emit(self._paths[number]))
        self._filter()

    def show_families(self, rows: Iterable[BatchRow], files: Iterable[Path]) -> None:
        """Show the finished rows and the waiting files, keeping the selection and the scroll position."""
        picked = self.table.currentIndex().row() > 0 or self.table.hasFocus()  # the top row is the default
        chosen = self._paths[self.table.chosen] if picked and self.table.chosen >= 0 else ""
        self._rows, earlier = list(rows), self._known
        self._known = {
            each.path: known
            if (known := earlier.get(each.path)) and known[0] is each
            else (each, display.cells(each))
            for each in self._rows
        }
        waiting = [file for file in files if str(file) not in self._known]
        self._paths = [*(each.path for each in self._rows), *map(str, waiting)]
        blank = len(display.HEADER) - 3
        cells = [self._known[each.path][1] for each in self._rows]
        keys = list(map(display.sort_keys, self._rows, cells))
        self._texts = [
            " ".join([*texts, *display.remarks(each)]).casefold()
            for each, texts in zip(self._rows, cells, strict=True)
        ]
        for name in (tidy(file.name) for file in waiting):
            cells.append([name, "", "waiting", *[""] * blank])
            keys.append([name.casefold(), None, None, *[None] * blank])
            self._texts.append(f"{name.casefold()} waiting")
        self.table.fill(
            [display.HEADER[place] for place in _COLUMNS],
            [[each[place] for place in _COLUMNS] for each in cells],
            [[each[place] for place in _COLUMNS] for each in keys],
            chosen=self._paths.index(chosen) if chosen in self._paths else -1,
            failed={number for number, each in enumerate(self._rows) if each.error},
        )

    def _filter(self) -> None:
        words, selected = self.filter.text().casefold().split(), display.SELECTIONS[self.kind.value()]
        everything = self.kind.currentIndex() == 0

        def wanted(number: int) -> bool:
            of_kind = selected(self._rows[number]) if number < len(self._rows) else everything
            return of_kind and all(word in self._texts[number] for word in words)

        self.table.keep(wanted)

    def _describe(self, number: int) -> None:
        self._count.setText(f"{len(self.table.shown):,} of {len(self._paths):,}")
        if 0 <= number < len(self._rows):
            self.remarks.say_some(display.description(self._rows[number]), _MOST_REMARKS)
        else:
            self.remarks.say("")

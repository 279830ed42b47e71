"""The variable sites of one tract, as a small grid of letters."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView

from paraconv.conversion.detail import TractDetail

from ...widgets.basics import tooltip
from ...widgets.table import Index
from ...widgets.theme import AT, GC, Themes

_ROLES = {
    "unconverted": "Before: {}",
    "converted": "After: {}",
    "donor": "Donor: {}",
    "sharing": "{}",
    "others": "The other loci",
}
_MEANINGS = {
    "unconverted": "A sequence of the acceptor locus that lacks the tract",
    "converted": "A sequence of the acceptor locus that has the tract",
    "donor": "The commonest bases of the donor locus, with a question mark where they tie",
    "sharing": "One of the two sequences that share the fragment",
    "others": "The commonest bases of the other loci, with a question mark where they tie",
}
_VISIBLE_ROWS = 3
_LONGEST_NAME = 24
_Role = Qt.ItemDataRole


class _Model(QAbstractTableModel):
    detail = TractDetail((), (), ())
    labels: Mapping[str, str] = {}

    def __init__(self, themes: Themes) -> None:
        super().__init__()
        self._themes = themes

    def rowCount(self, _parent: Index | None = None) -> int:
        return len(self.detail.rows)

    def columnCount(self, _parent: Index | None = None) -> int:
        return len(self.detail.columns)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> object:
        base, inside = self.detail.rows[index.row()].bases[index.column()], self.detail.inside[index.column()]
        if role == _Role.DisplayRole:
            return base
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        if role == _Role.ForegroundRole and not inside:
            return QColor(self._themes.colours.muted)
        if role == _Role.BackgroundRole and inside and base in "ACGT":
            colour = QColor(GC if base in "GC" else AT)
            colour.setAlphaF(0.45)
            return colour
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        if orientation == Qt.Orientation.Horizontal:
            wanted = role == _Role.DisplayRole and section < len(self.detail.columns)
            return str(self.detail.columns[section]) if wanted else None
        if section >= len(self.detail.rows):
            return None
        row = self.detail.rows[section]
        if role == _Role.ToolTipRole:
            return tooltip(f"{_MEANINGS[row.role]}. {row.name}")
        name = self.labels.get(row.name, row.name)
        name = name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"
        return _ROLES[row.role].format(name) if role == _Role.DisplayRole else None


class BasesGrid(QTableView):
    """Bases within the tract are blue for G and C and orange for A and T, as in the Alignment view."""

    def __init__(self, themes: Themes) -> None:
        super().__init__()
        self._model = _Model(themes)
        self._model.setParent(self)
        self.setModel(self._model)
        self.setObjectName("bases")
        self.setAccessibleName("Variable sites of the selected tract")
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setToolTip(
            tooltip("The variable sites of the selected tract, in colour, and a few on each side.")
        )
        line = self.fontMetrics().height() + 2
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setMinimumSectionSize(line)
            header.setDefaultSectionSize(line)
            header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
            header.setHighlightSections(False)
        self.horizontalHeader().setFixedHeight(line)
        self.setFixedHeight((_VISIBLE_ROWS + 2) * line + 3)

    @property
    def detail(self) -> TractDetail:
        return self._model.detail

    def show_detail(self, detail: TractDetail | None, labels: Mapping[str, str]) -> None:
        """`labels` gives the short form of each name."""
        self._model.beginResetModel()
        self._model.detail, self._model.labels = detail or TractDetail((), (), ()), labels
        self._model.endResetModel()
        widest = str(max(self.detail.columns, default=0))
        self.horizontalHeader().setDefaultSectionSize(self.fontMetrics().horizontalAdvance(widest) + 10)
        self.horizontalScrollBar().setValue(0)

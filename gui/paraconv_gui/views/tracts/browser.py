"""The events, or the fragments, of one search: their figure, their table and the bases of the selected one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QWidget

from paraconv.conversion.detail import TractDetail
from paraconv.conversion.results import Event
from paraconv.data.names import listing, short_names
from paraconv.plots.tract_map import Tract, TractMap, map_tracts
from paraconv.plots.tracts import map_figure
from paraconv.report.document import provenance_text
from paraconv.report.tracts import EVENTS_MEANING, Listing, describe_tract, tract_listing
from paraconv.tracts.bases import TractBases
from paraconv.tracts.export import provenance
from paraconv.tracts.results import Tracts

from ...context import Context
from ...plotting.plot_pane import PlotPane
from ...plotting.rendering import Plot
from ...state.workspace import Stretch
from ...widgets.basics import Line, boxed, button, column, row, tooltip
from ...widgets.fields import Choice, Form, check_box
from ...widgets.table import SortedTable
from .bases import BasesGrid

_FIGURE_INCHES = 3.0
_MOST_TRACTS_AT_FIRST = 300  # with more, the figure opens on one locus, since all would be a blur


class TractBrowser(QWidget):
    selected = Signal(object)  # the Stretch of a tract that the user selected
    alignment_wanted = Signal(object)  # the Stretch to show in the Alignment view

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.tracts: Sequence[Tract] = ()
        self.layout_shown: TractMap | None = None
        self._shown: list[int] = []  # the numbers of the tracts that the filters let through
        self._bases: TractBases | None = None
        self._locus_of: dict[str, str] = {}
        self._labels: dict[str, str] = {}
        self._n_columns, self._provenance = 0, ""
        self._filling = False

        self.locus: Choice[str | None] = Choice({None: "All loci"})
        self.by_sequence = Choice({False: "By locus", True: "By sequence"})
        Form.describe(self.locus, "Locus", "Show the tracts of one locus alone.")
        Form.describe(
            self.by_sequence,
            "Bars",
            "Sequences with the same tracts share a bar: “+3” stands for three more.",
        )
        for choice in (self.locus, self.by_sequence):
            choice.setMaximumWidth(self.fontMetrics().horizontalAdvance("By sequence") + 48)
        self.trusted = check_box(
            "Trusted only",
            "Hide the events whose direction is in doubt, since their old bases are not the commonest at their "
            "locus. The bias is measured without them.",
        )
        self.pane = PlotPane(context)
        self.pane.add_controls(self.locus, self.by_sequence, self.trusted)
        self.table = SortedTable("Tracts", {0: 13, 1: 12})
        self.table.setMinimumHeight(70)
        self.table.horizontalHeader().setToolTip(tooltip(EVENTS_MEANING))
        self.caption, self.bases = Line(), BasesGrid(context.themes)
        self.alignment_button = button(
            "Show in Alignment",
            partial(self._emit_selection, open_alignment=True),
            "quiet",
            "Or double-click the row",
        )
        self.parts = QSplitter(Qt.Orientation.Vertical, handleWidth=1, childrenCollapsible=False)
        self.parts.addWidget(boxed(column(self.pane, margins=(0, 0, 0, 4))))
        self.parts.addWidget(self.table)
        self.parts.setSizes([1000, 380])
        layout = column(self.parts, row(self.caption, self.alignment_button), self.bases, gap=2)
        layout.setStretch(0, 1)
        self.setLayout(layout)

        self.locus.activated.connect(self._apply_filters)
        self.by_sequence.activated.connect(self._apply_filters)
        self.trusted.clicked.connect(self._apply_filters)
        self.table.picked.connect(self._show_selected)
        self.table.opened.connect(lambda _: self._emit_selection(open_alignment=True))
        self.pane.canvas.clicked.connect(self._click)

    @property
    def tract(self) -> Tract | None:
        """The selected tract."""
        return self.tracts[self.table.chosen] if 0 <= self.table.chosen < len(self.tracts) else None

    def show_tracts(self, search: Tracts, tracts: Sequence[Tract], bases: TractBases) -> None:
        searched, events = search.searched, [each for each in tracts if isinstance(each, Event)]
        locus_of = searched.locus_of
        if self._bases is None or bases.sites.data is not self._bases.sites.data:
            self.locus.set(None)
        self.tracts, self._bases, self._locus_of = tracts, bases, locus_of
        self._n_columns = searched.n_columns
        self._provenance = provenance_text(provenance(search))
        loci = short_names(searched.loci)
        self._labels = short_names(locus_of) | loci
        with_tracts = {locus for tract in tracts for locus in self._loci(tract)}
        self.locus.offer(
            {None: "All loci"} | {each: f"Only {loci[each]}" for each in loci if each in with_tracts}
        )
        if len(tracts) > _MOST_TRACTS_AT_FIRST and self.locus.value() is None:
            self.locus.set(self._loci(tracts[0])[0])
        self.by_sequence.setVisible(len(loci) < len(locus_of))
        if len(loci) == len(locus_of):
            self.by_sequence.set(False)
        self.trusted.setVisible(mixed := len({each.from_consensus for each in events}) == 2)
        self.trusted.setChecked(mixed and self.trusted.isChecked())
        self.table.setAccessibleName("Events" if events else "Shared fragments")
        self.layout_shown, self._shown = None, []
        self.pane.show_plot(None)
        self.table.fill((), (), ())
        self._context.jobs.cancel_key((self, "figure"))

        def done(rows: Listing) -> None:
            self.table.fill(*rows)
            self._apply_filters()

        self._context.jobs.start("", lambda _: tract_listing(tracts, locus_of), done, key=(self, "table"))

    def _loci(self, tract: Tract) -> list[str]:
        return (
            [tract.acceptor]
            if isinstance(tract, Event)
            else [self._locus_of[name] for name in tract.sequences]
        )

    def _apply_filters(self) -> None:
        """Apply the filters to the table and the figure."""
        locus, trusted = self.locus.value(), self.trusted.isChecked()
        shown = [
            number
            for number, tract in enumerate(self.tracts)
            if locus in (None, *self._loci(tract))
            and not (trusted and isinstance(tract, Event) and not tract.from_consensus)
        ]
        arrange = partial(
            map_tracts,
            [self.tracts[number] for number in shown],
            self._locus_of,
            self._n_columns,
            by_sequence=self.by_sequence.value(),
            locus=locus,
        )

        def done(layout: TractMap) -> None:
            self.layout_shown, self._shown, self._filling = layout, shown, True
            self.pane.show_plot(None)
            self.table.keep(set(shown).__contains__)
            self._filling = False

        self._context.jobs.start("", lambda _: arrange(), done, key=(self, "figure"))

    def _show_selected(self) -> None:
        tract, bases, layout, labels = self.tract, self._bases, self.layout_shown, self._labels
        self._context.jobs.cancel_key((self, "bases"))
        self.alignment_button.setEnabled(tract is not None)
        self.caption.setText(f"{describe_tract(tract, labels)}." if tract else "")
        self.caption.setToolTip(
            tooltip(f"Carriers: {listing(tract.carriers, 60)}") if isinstance(tract, Event) else ""
        )
        if layout is None or tract is None or bases is None:
            self.bases.show_detail(None, {})
        else:

            def done(detail: TractDetail) -> None:
                self.bases.show_detail(detail, labels)

            self._context.jobs.start("", lambda _: bases.detail(tract), done, key=(self, "bases"))
            if not self._filling:
                self._emit_selection(open_alignment=False)
        if layout:

            def read(column: float, y: float) -> str:
                number = layout.tract_at(column, y)
                return (
                    f"Column {column:,.0f}"
                    if number is None
                    else describe_tract(layout.tracts[number], labels)
                )

            chosen = self._shown.index(self.table.chosen) if self.table.chosen in self._shown else None
            draw = partial(map_figure, layout, chosen, height=_FIGURE_INCHES)
            self.pane.show_plot(Plot("Tracts", draw, self._provenance, read), same_axes=True)

    def _click(self, column: float, y: float) -> None:
        if self.layout_shown and (number := self.layout_shown.tract_at(column, y)) is not None:
            self.table.choose(self._shown[number])

    def _emit_selection(self, *, open_alignment: bool) -> None:
        tract, bases = self.tract, self._bases

        def done(stretch: Stretch) -> None:
            if bases is self._bases and self.isVisible():
                (self.alignment_wanted if open_alignment else self.selected).emit(stretch)

        if tract and bases:
            self._context.jobs.start(
                "",
                lambda _: Stretch(bases.sequences(tract), tract.first_column, tract.last_column),
                done,
                key=(self, "stretch"),
            )

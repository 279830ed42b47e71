"""The identity of any two loci or sequences in a sliding window."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from paraconv.data.names import short_names
from paraconv.data.types import Sites
from paraconv.errors import InputError
from paraconv.report.document import provenance_text
from paraconv.tracts.export import provenance
from paraconv.tracts.figures import describe_window, identity_figure
from paraconv.tracts.finding import with_identity
from paraconv.tracts.results import Tracts

from ...context import Context
from ...plotting.plot_pane import PlotPane
from ...plotting.rendering import Plot
from ...widgets.basics import Notice, column, label, row
from ...widgets.fields import Choice, Form, NumberField


class IdentityPage(QWidget):
    changed = Signal(object)  # the search, with the identities for a new window size

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._tracts: Tracts | None = None
        self._sites: Sites | None = None
        self.of_loci = Choice({True: "Loci", False: "Sequences"})
        self.of_loci.setFixedWidth(self.fontMetrics().horizontalAdvance("Sequences") + 44)
        self.first: Choice[str] = Choice({"": ""})
        self.second: Choice[str] = Choice({"": ""})
        self.width_field = NumberField(blank="automatic")
        Form.describe(self.of_loci, "Compare", "Two loci are compared by the mean over all their sequences.")
        Form.describe(self.first, "First of the pair", "Type the start of a name to find it.")
        Form.describe(self.second, "Second of the pair", "Type the start of a name to find it.")
        Form.describe(
            self.width_field,
            "Width of the window",
            "The number of sites in a window. Only the sites that the settings select are counted.",
        )
        self.problem, self.pane = Notice(), PlotPane(context)
        controls = row(
            self.of_loci, self.first, label("and"), self.second, label("in windows of"), self.width_field,
            label("sites"),
        )  # fmt: skip
        hint = (
            "A stretch of unusually high identity may be a conversion, or just conserved. This plot is not a "
            "statistical test."
        )
        layout = column(controls, self.problem, self.pane, label(hint, "muted", wrap=True), gap=6)
        layout.setStretchFactor(self.pane, 1)
        self.setLayout(layout)

        self.of_loci.activated.connect(self._change_kind)
        self.first.activated.connect(self._compute)
        self.second.activated.connect(self._compute)
        self.width_field.editingFinished.connect(self._compute)

    def show_identity(self, tracts: Tracts, sites: Sites, subject: str) -> None:
        self._context.jobs.cancel_key(self)
        self._tracts, self._sites, windows, loci = tracts, sites, tracts.identity, tracts.searched.loci
        self.of_loci.setVisible(1 < len(loci) < len(tracts.searched.members))
        self.of_loci.set(set(windows.names) <= set(loci))
        self._offer(tracts)
        self.first.set(windows.names[0])
        self.second.set(windows.names[1])
        self.width_field.set(windows.width)
        self.problem.say("")
        draw, read = partial(identity_figure, tracts), partial(describe_window, windows)
        self.pane.show_plot(Plot("Identity", draw, provenance_text(provenance(tracts)), read, subject))

    def _offer(self, tracts: Tracts) -> None:
        names = short_names(tracts.searched.loci if self.of_loci.value() else tracts.searched.locus_of)
        self.first.offer(names)
        self.second.offer(names)

    def _change_kind(self) -> None:
        if self._tracts:
            self._offer(self._tracts)
            if self.first.value() == self.second.value():
                self.second.setCurrentIndex(self.second.count() - 1)
            self._compute()

    def _compute(self) -> None:
        tracts, sites, pair = self._tracts, self._sites, (self.first.value(), self.second.value())
        if tracts is None or sites is None:
            return
        self._context.jobs.cancel_key(self)
        try:
            width = self.width_field.optional_whole()
        except InputError as error:
            self.problem.say(str(error))
            return
        self.problem.say("")
        if (pair, width) != (tracts.identity.names, tracts.identity.width):
            work = partial(with_identity, tracts, sites, pair, width)
            failed = partial(self._context.jobs.complain, self.problem.say)
            self._context.jobs.start("", work, self.changed.emit, failed=failed, key=self)

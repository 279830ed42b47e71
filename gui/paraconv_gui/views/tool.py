"""The frame of the tools that need no data: a form on the right, and what it gives on the left."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLayout, QLineEdit, QPushButton, QTabBar, QWidget

from paraconv.errors import InputError
from paraconv.model import Parameters
from paraconv.monitor import Monitor
from paraconv.version import VERSION

from ..desk import Desk
from ..dialogs import tell
from ..rendering import Plot
from ..widgets.basics import Notice, boxed, button, column, label, row, rule, scrolled, tooltip
from ..widgets.draws import DrawsPane
from ..widgets.fields import Form, NumberField, ParameterFields, panel_width
from ..widgets.plot_pane import PlotPane
from ..widgets.stage import Waiting
from ..widgets.table import Rows, Table
from .base import View

if TYPE_CHECKING:
    from paraconv.inference import Fit
    from paraconv.simulation import BiasGraph


@dataclass(frozen=True)
class Outcome:
    text: str = ""
    plot: Plot | None = None
    graphs: Sequence[BiasGraph] = ()
    rows: Rows = ()
    provenance: str = ""  # of the graphs
    warnings: Sequence[str] = ()
    then: Callable[[], object] | None = None  # called once, on the window's thread


Work = Callable[[Monitor], Outcome]


class Experiment(Form):
    """One thing that a tool can do. It adds its fields to itself, and turns them into work."""

    title: ClassVar[str]
    explanation: ClassVar[str]
    verb: ClassVar[str] = "Run"
    runs_unasked: ClassVar[bool] = True  # when it is first shown

    run_wanted = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk

    def prepare(self) -> Work:
        """Read the fields. The work that this returns runs in the background, so it must not touch them."""
        raise NotImplementedError

    def click(self, x: float, y: float) -> None:
        """The user has clicked on the plot."""

    def parameters(self, values: Parameters) -> ParameterFields:
        self.section("Parameters")
        fields = ParameterFields(self, values)
        tip = "Copy the values from the fit that is selected"
        self.span(button("Use the fitted values", lambda: self._use_fit(fields), "link", tip))
        return fields

    def loci(self, value: int) -> NumberField:
        return self.number("Loci d", value, "The number of copies of the gene; at least 2.")

    def population(self, value: int) -> NumberField:
        return self.number("Population size N", value, "The number of genes at each locus.")

    def frequencies(self, text: str, blank: str = "") -> QLineEdit:
        tip = "One for each locus, with spaces between them. The last holds for all further loci."
        return self.add("AT frequencies at the start", QLineEdit(text, placeholderText=blank), tip, wide=True)

    def values(self) -> str:
        """All that the fields say."""
        texts = {
            field.accessibleName(): field.text() or field.placeholderText()
            for field in self.findChildren(QLineEdit)
        }
        texts |= {field.accessibleName(): field.currentText() for field in self.findChildren(QComboBox)}
        texts |= {box.text(): "yes" if box.isChecked() else "no" for box in self.findChildren(QCheckBox)}
        return "; ".join(f"{name}: {text}" for name, text in texts.items())

    def provenance(self) -> str:
        return f"paraconv {VERSION}. {self.title}. {self.values()}."

    def _use_fit(self, fields: ParameterFields) -> None:
        analysis = self.desk.workspace.analysis
        if analysis is None:
            tell(self.window(), "There is no fit to take values from. Select a data set and press Fit first.")
            return
        from paraconv.inference import reference_parameters

        fields.set(reference_parameters(analysis.fit))
        self.take_size(analysis.fit)
        flat = " They are one of many that fit equally well." * ("gamma" in analysis.fit.not_identified)
        self.desk.said.emit(f"Took the values of “{analysis.name}”.{flat}")

    def take_size(self, fit: Fit) -> None:
        """Follow the fit whose values have been taken in its size too, where that makes sense."""


def read_numbers(field: QLineEdit) -> list[float]:
    from paraconv.data import parse_number

    try:
        return [parse_number(word.rstrip(",")) for word in field.text().replace(";", " ").split()]
    except InputError as error:
        raise InputError(f"{field.accessibleName()}: {error}") from error


def read_loci(field: NumberField) -> int:
    from paraconv.theory.checks import check_n_loci

    check_n_loci(n_loci := field.whole())
    return n_loci


def read_sizes(n_loci: NumberField, per_locus: NumberField) -> list[int]:
    return [per_locus.whole()] * read_loci(n_loci)


def read_frequencies(field: QLineEdit, loci: NumberField) -> list[float]:
    """One for each locus, or none if the field is empty and says what that means."""
    n_loci, given = read_loci(loci), read_numbers(field)
    if len(given) > n_loci or not (given or field.placeholderText()):
        raise InputError(f"Give from 1 to {n_loci} AT frequencies, with spaces between them.")
    return given + given[-1:] * (n_loci - len(given))


def side_panel(form: QLayout, main: QPushButton) -> QWidget:
    form.setContentsMargins(14, 14, 14, 14)
    panel = boxed(column(scrolled(form), rule(), column(main, margins=12), gap=0), "panel")
    panel.setFixedWidth(panel_width(panel))
    return panel


class ToolView(View):
    kinds: ClassVar[Sequence[type[Experiment]]]

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.experiments = [kind(desk) for kind in self.kinds]
        self.outcomes: dict[Experiment, tuple[str, Outcome]] = {}  # each with the values that gave it
        self._tried: set[Experiment] = set()
        self._shown: Outcome | None = None
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setAccessibleName(self.title)
        for each in self.experiments:
            self.tabs.setTabToolTip(self.tabs.addTab(each.title), tooltip(each.explanation))
        self.problem = Notice()
        self.run_button = button("", self.run, "primary", "Ctrl+R")
        self._explanation = label(role="muted", wrap=True)
        self.notice, self.text = Notice(), label(wrap=True, selectable=True)
        self._waiting = Waiting(desk, None)
        self.pane, self.draws, self.table = PlotPane(desk), DrawsPane(desk), Table(self.title)
        self.draws.mode.set("graph")
        self._filler = QWidget()
        main = column(
            self._explanation,
            self.problem,
            self.notice,
            self.text,
            *(stretchy := (self._waiting, self.pane, self.draws, self.table, self._filler)),
            margins=(16, 12, 16, 8),
        )
        for part in stretchy:
            main.setStretchFactor(part, 1)
            part.hide()
        left = column(row(8, self.tabs, gap=0), rule(), main, gap=0)
        panel = side_panel(column(*self.experiments, None), self.run_button)
        layout = row(left, rule(upright=True), panel, gap=0)
        layout.setStretch(0, 1)
        self.setLayout(layout)

        self.tabs.currentChanged.connect(self._choose)
        self.pane.canvas.clicked.connect(lambda x, y: self.experiment.click(x, y))
        for experiment in self.experiments:
            experiment.run_wanted.connect(self.run)
            for field in experiment.findChildren(QLineEdit):
                field.returnPressed.connect(self.run)
                field.textChanged.connect(self.refresh)
            for choice in experiment.findChildren(QComboBox):
                choice.currentIndexChanged.connect(self.refresh)
            for box in experiment.findChildren(QCheckBox):
                box.toggled.connect(self.refresh)

    @property
    def experiment(self) -> Experiment:
        return self.experiments[self.tabs.currentIndex()]

    def exports(self) -> dict[str, Callable[[], object]]:
        return {"Genealo&gies…": self.draws.export} if self.draws.graphs else {}

    def run(self) -> None:
        experiment = self.experiment
        if not self.desk.jobs.engine_loaded:  # reading the fields may need it
            self.desk.jobs.start("", lambda _: None, lambda _: self.run(), key=self)
            return
        self._tried.add(experiment)
        self.problem.say("")
        try:
            work, values = experiment.prepare(), experiment.values()
        except InputError as error:
            self.problem.say(str(error))
            return

        def done(outcome: Outcome) -> None:
            self.outcomes[experiment] = (values, outcome)
            self.refresh()
            if outcome.then:
                outcome.then()

        def failed(error: Exception) -> None:
            if experiment is self.experiment and self.isVisible():
                self.complain(self.problem, error)
            else:
                self.desk.jobs.failed.emit(error)

        self.desk.jobs.start(
            experiment.title, work, done, failed=failed, key=experiment, owner=self.desk.workspace
        )

    def refresh(self) -> None:
        experiment = self.experiment
        if experiment.runs_unasked and experiment not in self._tried:
            self.run()
        for each in self.experiments:
            each.setVisible(each is experiment)
        self._explanation.setText(experiment.explanation)
        self.run_button.setText(experiment.verb)
        job = self.desk.jobs.find(experiment)
        values, outcome = self.outcomes.get(experiment, ("", None))
        stale = outcome is not None and experiment.runs_unasked and not job and values != experiment.values()
        stale_text = f"This is stale: the values have changed since. Press {experiment.verb}."
        self.notice.say("\n".join([*[stale_text] * stale, *(outcome.warnings if outcome else ())]))
        self._waiting.empty.say("", f"Set the values on the right, then press {experiment.verb}.")
        self._waiting.follow(job)
        self._waiting.setVisible(outcome is None)
        if outcome is not self._shown or outcome is None:
            self._shown = outcome
            self._show(outcome or Outcome())
        self._filler.setVisible(outcome is not None and not (outcome.plot or outcome.graphs or outcome.rows))

    def _choose(self) -> None:
        self.problem.say("")
        self.pane.show_plot(None)
        self.refresh()

    def _show(self, outcome: Outcome) -> None:
        self.text.setText(outcome.text)
        self.pane.show_plot(outcome.plot, same_axes=not self.pane.canvas.zoom)
        self.draws.show_graphs(outcome.graphs, "Simulated, given no data", outcome.provenance)
        self.table.show_rows(outcome.rows)
        for part, content in (
            (self.text, outcome.text),
            (self.pane, outcome.plot),
            (self.draws, outcome.graphs),
            (self.table, outcome.rows),
        ):
            part.setVisible(bool(content))

"""The base of the demonstration tools, which have a form on the right and its result on the left."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import ClassVar

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QTabBar, QWidget

from paraconv.errors import InputError

from ..context import Context
from ..plotting.draws import DrawsPane
from ..plotting.plot_pane import PlotPane
from ..plotting.stage import Waiting
from ..state.jobs import Changes
from ..views.base import View
from ..widgets.basics import Notice, button, column, label, row, rule, tooltip
from ..widgets.side_panel import with_side_panel
from ..widgets.table import Table
from .experiment import Experiment, Outcome


class ToolView(View):
    kinds: ClassVar[Sequence[type[Experiment]]]

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.experiments = [kind(context) for kind in self.kinds]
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
        self._waiting = Waiting(context, None)
        self.pane, self.draws, self.table = PlotPane(context), DrawsPane(context), Table(self.title)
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
        main.setStretchFactor(self.pane, 2)
        left = column(row(8, self.tabs, gap=0), rule(), main, gap=0)
        self.setLayout(with_side_panel(left, column(*self.experiments, None), self.run_button))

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
                self.context.jobs.failed.emit(error)

        def quicker(changes: Changes) -> None:
            (value,) = changes.values()
            assert experiment.amount
            experiment.amount.set(value)
            self.run()

        self.context.jobs.start(
            experiment.title,
            work,
            done,
            failed=failed,
            key=experiment,
            owner=self.context.workspace,
            quicker=quicker if experiment.amount else None,
        )

    def refresh(self) -> None:
        experiment = self.experiment
        if experiment.runs_unasked and experiment not in self._tried:
            self.run()
        for each in self.experiments:
            each.setVisible(each is experiment)
        self._explanation.setText(experiment.explanation)
        self.run_button.setText(experiment.verb)
        job = self.context.jobs.find(experiment)
        values, outcome = self.outcomes.get(experiment, ("", None))
        stale = outcome is not None and experiment.runs_unasked and not job and values != experiment.values()
        warnings = [*outcome.warnings] if outcome else []
        if stale:
            warnings.insert(
                0, f"The values have changed since this result was computed. Press {experiment.verb}."
            )
        self.notice.say("\n".join(warnings))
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
        self.draws.show_graphs(outcome.graphs, "Simulated without conditioning on data", outcome.provenance)
        self.table.show_rows(outcome.rows)
        for part, content in (
            (self.text, outcome.text),
            (self.pane, outcome.plot),
            (self.draws, outcome.graphs),
            (self.table, outcome.rows),
        ):
            part.setVisible(bool(content))

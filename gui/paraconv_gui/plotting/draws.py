"""A pane for stepping through simulated histories, as trees or as ancestral bias graphs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from matplotlib.figure import Figure
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from paraconv.plots.bias_graph import bias_graph_figure
from paraconv.plots.genealogy import genealogy_figure
from paraconv.plots.style import Theme
from paraconv.report.trees import write_graphs
from paraconv.simulation import BiasGraph
from paraconv.simulation.graphs import NOT_A_PHYLOGENY

from ..context import Context
from ..widgets.basics import button, column, label, row
from ..widgets.fields import Choice, Form
from .plot_pane import PlotPane
from .rendering import Plot

KINDS = {".nwk": "Trees as Newick", ".json": "Bias graphs as JSON", ".graphml": "Bias graphs as GraphML"}


class DrawsPane(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.graphs: Sequence[BiasGraph] = ()
        self.number = 0
        self._heading = self._description = self._subject = ""
        self.mode = Choice({"tree": "Genealogy", "graph": "Bias graph"})
        self.mode.setMinimumContentsLength(7)
        self.mode.setMaximumWidth(170)
        Form.describe(
            self.mode,
            "Genealogy or bias graph",
            "The genealogy shows only the true ancestors in this random draw. The ancestral bias graph has "
            "a lane for each locus, and also shows the virtual lineages.",
        )
        self._place = label()
        self._place.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._place.setMinimumWidth(self.fontMetrics().horizontalAdvance("Draw 20 of 20 "))
        self.next_button = button("›", partial(self.step, 1), tip="Next draw")
        self.pane = PlotPane(context)
        self.pane.add_button(button("Export draws…", self.export, "quiet", "Save as Newick, JSON or GraphML"))
        self.controls = row(
            self.mode,
            8,
            button("‹", partial(self.step, -1), tip="Previous draw"),
            self._place,
            self.next_button,
            None,
            gap=4,
        )
        self.setLayout(column(self.controls, self.pane))
        self.mode.currentIndexChanged.connect(self._draw)

    def show_graphs(
        self, graphs: Sequence[BiasGraph], heading: str = "", description: str = "", subject: str = ""
    ) -> None:
        """Show these draws. Any second line of the heading is a warning, which every export keeps."""
        self._subject = subject
        self.graphs, self.number, self._heading, self._description = graphs, 0, heading, description
        self._draw()

    def show_subject(self, subject: str) -> None:
        self._subject = subject
        self.pane.show_subject(subject)

    def step(self, by: int) -> None:
        if self.graphs:
            self.number = (self.number + by) % len(self.graphs)
            self._draw()

    def export(self) -> None:
        kinds = KINDS if self.mode.value() == "tree" else {".json": KINDS[".json"], **KINDS}
        caveat = ". ".join([NOT_A_PHYLOGENY, *self._heading.splitlines()[1:]])
        write = partial(
            write_graphs, self.graphs, note=f"{NOT_A_PHYLOGENY}. {self._description}", caveat=caveat
        )
        self._context.export("Export all draws", "genealogies", kinds, write)

    def _draw(self) -> None:
        if not self.graphs:
            self.pane.show_plot(None)
            return
        graph, as_tree, heading = self.graphs[self.number], self.mode.value() == "tree", self._heading

        def draw(theme: Theme) -> Figure:
            if as_tree:
                return genealogy_figure(graph.genealogy, heading, theme)
            return bias_graph_figure(graph, heading, theme)

        def read(time: float, _row: float) -> str:
            return f"{time:.4g} coalescent units before the present" if time >= 0 else ""

        self._place.setText(f"Draw {self.number + 1} of {len(self.graphs)}")
        description = f"{self._description} {self._place.text()}."
        self.pane.show_plot(
            Plot(self.mode.currentText(), draw, description, read, self._subject, rows_only=True)
        )

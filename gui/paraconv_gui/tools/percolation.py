"""The percolation process: its diagram with the dual of a sample, and trajectories for large N."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLineEdit

from paraconv.errors import InputError
from paraconv.model import Parameters
from paraconv.monitor import Monitor
from paraconv.plots.percolation import percolation_figure, site_at
from paraconv.plots.trajectory import trajectory_figure
from paraconv.simulation import Diagram, Trajectory, percolation_diagram, percolation_trajectory, trace_dual

from ..context import Context
from ..plotting.rendering import Plot
from .experiment import Experiment, Outcome, Work, read_frequencies
from .tool import ToolView

_DURATION = "In coalescent units: two genes at one locus coalesce at rate 1."


class PercolationDiagram(Experiment):
    title = "Percolation diagram"
    explanation = (
        "Each vertical line is a gene, and each arrow copies one over another. "
        "Click a line to sample its gene, or to stop sampling it."
    )
    verb = "Draw"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._diagram: Diagram | None = None
        self.model = self.parameters(Parameters(0.2, 1.5, 0.4))
        self.section("Population")
        self.n_loci, self.genes = self.loci(2), self.population(4)
        self.duration = self.number("Duration", 0.5, _DURATION)
        self.start = self.frequencies("", "the neutral frequency")
        self.sample = self.add(
            "Sample, as locus:gene",
            QLineEdit("1:1 1:3 2:2", placeholderText="none"),
            "The genes whose ancestry is traced, separated by spaces. 2:1 is the first gene of locus 2.",
            wide=True,
        )
        self.random = self.seed(19526)  # a draw that has a virtual lineage

    def prepare(self) -> Work:
        parameters, n_loci, population = self.model.value(), self.n_loci.whole(), self.genes.whole()
        duration, start = self.duration.number(), read_frequencies(self.start, self.n_loci) or None
        seed, provenance = self.random.whole(), self.provenance()
        sample = []
        for word in self._sampled():
            found = re.fullmatch(r"(\d{1,9}):(\d{1,9})", word)
            if not (found and 1 <= int(found[1]) <= n_loci and 1 <= int(found[2]) <= population):
                raise InputError(
                    f"There is no gene “{word}” to sample. Write a locus from 1 to {n_loci}, a colon, and a gene "
                    f"from 1 to {population}."
                )
            sample.append((int(found[1]) - 1) * population + int(found[2]) - 1)

        def work(_: Monitor) -> Outcome:
            diagram = percolation_diagram(
                parameters, n_loci, population, duration, at_frequencies=start, seed=seed
            )
            dual = trace_dual(diagram, sample) if sample else None
            plot = Plot(
                "Percolation", partial(percolation_figure, diagram, dual), provenance, partial(_read, diagram)
            )
            return Outcome(plot=plot, then=partial(setattr, self, "_diagram", diagram))

        return work

    def click(self, x: float, y: float) -> None:
        if self._diagram and (gene := _gene_at(self._diagram, x)):
            sample = self._sampled()
            self.sample.setText(
                " ".join([each for each in sample if each != gene] if gene in sample else [*sample, gene])
            )
            self.run_wanted.emit()

    def _sampled(self) -> list[str]:
        return list(dict.fromkeys(self.sample.text().replace(",", " ").split()))


def _gene_at(diagram: Diagram, x: float) -> str:
    site = site_at(diagram, x)
    return "" if site is None else f"{site // diagram.population + 1}:{site % diagram.population + 1}"


def _read(diagram: Diagram, x: float, time: float) -> str:
    gene = _gene_at(diagram, x)
    return f"Gene {gene} at time {time:.3g}" if gene else ""


class Trajectories(Experiment):
    """Allele frequencies through time. The trajectories of the Moran models use the same fields."""

    title = "Frequencies through time"
    explanation = "The same process in a large population, where only the frequencies are kept."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.model = self.parameters(Parameters(0.1, 1, 0.2))
        self.section("Population")
        self.n_loci, self.genes = self.loci(4), self.population(200)
        self.amount = self.duration = self.number("Duration", 10, _DURATION)
        self.start = self.frequencies("", "the neutral frequency")
        self.random = self.seed()

    def simulator(self) -> Callable[..., Trajectory]:
        return percolation_trajectory

    def prepare(self) -> Work:
        arguments = self.model.value(), self.n_loci.whole(), self.genes.whole(), self.duration.number()
        start, seed = read_frequencies(self.start, self.n_loci) or None, self.random.whole()
        simulate, provenance = self.simulator(), self.provenance()

        def work(monitor: Monitor) -> Outcome:
            trajectory = simulate(*arguments, at_frequencies=start, points=400, seed=seed, monitor=monitor)
            return Outcome(plot=Plot("Trajectory", partial(trajectory_figure, trajectory), provenance))

        return work


class PercolationView(ToolView):
    title = "Percolation"

    kinds = (PercolationDiagram, Trajectories)

"""The Moran models at a finite population size, beside their diffusion limit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLineEdit

from paraconv.errors import ComputationError, InputError
from paraconv.model import Parameters
from paraconv.monitor import Monitor
from paraconv.simulation import Trajectory, moran_fixation, moran_samples, moran_trajectory
from paraconv.simulation.moran import Model, fixation_wait
from paraconv.theory import fixation_probability

from ..context import Context
from ..widgets.fields import Choice
from .experiment import Experiment, Outcome, Work, read_frequencies, read_numbers, read_sizes
from .percolation import Trajectories
from .tool import ToolView

MODELS: dict[Model, str] = {"island": "Island model", "family": "Multigene-family model"}


def _add_model(experiment: Experiment) -> Choice[Model]:
    tip = (
        "In the island model each locus is a deme of N genes. In the multigene-family model each of N "
        "individuals carries all loci."
    )
    return experiment.add("Model", Choice(MODELS), tip, wide=True)


class MoranTrajectories(Trajectories):
    explanation = "One simulation of a finite population, with time scaled as in the diffusion approximation."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.kind = _add_model(self)

    def simulator(self) -> Callable[..., Trajectory]:
        return partial(moran_trajectory, model=self.kind.value())


class FixationExperiments(Experiment):
    title = "Fixation experiments"
    explanation = (
        "Populations evolve without mutation until one allele is fixed at all loci. As N grows, both "
        "models approach the diffusion approximation."
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.section("Parameters")
        self.gamma, self.b = self.parameter("gamma", 2), self.parameter("b", 0.2)
        self.section("Population")
        self.n_loci = self.loci(3)
        self.sizes = self.add(
            "Population sizes N", QLineEdit("3 6 12 24"), "Separate the sizes with spaces.", wide=True
        )
        self.start = self.frequencies("0 1")
        self.amount = self.trials = self.number(
            "Runs", 2000, "The number of simulations of each model at each population size."
        )
        self.random = self.seed()

    def prepare(self) -> Work:
        start, gamma, b = read_frequencies(self.start, self.n_loci), self.gamma.number(), self.b.number()
        sizes, trials, seed = read_numbers(self.sizes), self.trials.whole(), self.random.whole()
        if not sizes or not all(size.is_integer() for size in sizes):
            raise InputError("Give the population sizes as whole numbers, with spaces between them.")

        def work(monitor: Monitor) -> Outcome:
            monitor.expect(lambda: fixation_wait(start, gamma, sizes, trials, list(MODELS), monitor.threads))
            rows, warnings = [["Population size N", *MODELS.values()]], []
            for step, size in enumerate(map(int, sizes)):
                stage = monitor.part(step / len(sizes), (step + 1) / len(sizes), f"N = {size:,}")
                rows.append([f"{size:,}"])
                for half, model in zip((0, 0.5), MODELS, strict=True):
                    part = stage.part(half, half + 0.5)
                    at = moran_fixation(start, gamma, b, size, trials, model=model, seed=seed, monitor=part)
                    rows[-1].append(f"{1 - at.value:.4f} ± {at.standard_error:.4f}")
            try:
                limit = 1 - fixation_probability(start, gamma, b, monitor=monitor.quiet())
                rows.append(["∞ (diffusion)", *[f"{limit:.4f}"] * len(MODELS)])
            except ComputationError as error:
                warnings.append(str(error))
            text = "The fraction of runs in which GC became fixed, ± its standard error:"
            return Outcome(text, rows=rows, warnings=warnings)

        return work


class StationarySamples(Experiment):
    title = "Stationary samples"
    explanation = "Samples of one site, taken far apart in time from one long run with mutation."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.model = self.parameters(Parameters(0.1, 1, 0.2))
        self.section("Population")
        self.n_loci, self.genes = self.loci(4), self.population(30)
        self.per_locus = self.number("Genes sampled per locus", 5, "At most N.")
        self.amount = self.count = self.number("Samples", 100, "Each sample is one row of the table.")
        self.random = self.seed()
        self.kind = _add_model(self)

    def prepare(self) -> Work:
        parameters, sizes = self.model.value(), read_sizes(self.n_loci, self.per_locus)
        population, count = self.genes.whole(), self.count.whole()
        model, seed = self.kind.value(), self.random.whole()

        def work(monitor: Monitor) -> Outcome:
            counts = moran_samples(
                parameters, sizes, population, count, model=model, seed=seed, monitor=monitor
            )
            rows = [["Sample", *(f"Locus {locus + 1}" for locus in range(len(sizes)))]]
            rows += [[str(number), *map(str, sample)] for number, sample in enumerate(counts.tolist(), 1)]
            return Outcome(f"AT genes among the {sizes[0]} sampled at each locus:", rows=rows)

        return work


class MoranView(ToolView):
    title = "Moran models"

    kinds = (MoranTrajectories, FixationExperiments, StationarySamples)

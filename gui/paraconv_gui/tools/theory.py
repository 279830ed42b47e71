"""The analytic results, each beside its exact or simulated value."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QLineEdit

from paraconv import theory
from paraconv.data.names import counted
from paraconv.errors import ComputationError
from paraconv.likelihood import probability
from paraconv.model import Parameters, Sample
from paraconv.monitor import Monitor
from paraconv.plots.theory import curve_figure, fixation_figure, lineages_figure, methods_figure
from paraconv.settings import Method
from paraconv.simulation import fixation_against_bias, fixation_against_conversion, perfect_rho
from paraconv.theory import (
    GeneProbabilities,
    gene_probabilities,
    gene_probabilities_first_order,
    stationary_measure,
    strong_conversion_density,
    time_to_ultimate_ancestor,
)
from paraconv.theory.genes import EVENTS

from ..context import Context
from ..plotting.rendering import Plot
from ..settings.form import METHODS
from .experiment import Experiment, Outcome, Work, read_frequencies, read_n_loci
from .tool import ToolView

CONVERSION_RATES = np.geomspace(0.01, 10, 19).tolist()  # above these, the exact value is too slow to compute


def _probability(value: float) -> str:
    return f"{value:.6g}" if 0 <= value <= 1 else "not valid here"


def _attempt(compute: Callable[[], list[str]], warnings: list[str]) -> list[str]:
    """Return the cells of a row, or a single cell that says that they could not be computed."""
    try:
        return compute()
    except ComputationError as error:
        warnings.append(str(error))
        return ["too slow to compute"]


class _Conversion(Experiment):
    """An experiment without mutation."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.section("Parameters")
        self.gamma, self.b = self.parameter("gamma", 0.5), self.parameter("b", 0.1)
        self.n_loci = self.loci(4)


class FixationCurves(_Conversion):
    title = "Fixation curves"
    explanation = "The probability that GC, fixed at one locus of an AT family, becomes fixed at all loci."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.trials = self.number(
            "Runs per point", 400, "The maximum number of simulations of the island Moran model."
        )
        self.random = self.seed()

    def prepare(self) -> Work:
        n_loci, gamma, b = self.n_loci.whole(), self.gamma.number(), self.b.number()
        trials, seed, provenance = self.trials.whole(), self.random.whole(), self.provenance()

        def work(monitor: Monitor) -> Outcome:
            curves = (
                fixation_against_bias(n_loci, gamma, trials=trials, seed=seed, monitor=monitor.part(0, 0.5)),
                fixation_against_conversion(
                    n_loci, b, CONVERSION_RATES, trials=trials, seed=seed, monitor=monitor.part(0.5, 1)
                ),
            )
            plot = Plot(
                "Fixation probability", lambda theme: fixation_figure(*curves, theme=theme), provenance
            )
            return Outcome(plot=plot, warnings=[warning for curve in curves for warning in curve.warnings])

        return work


class Fixation(_Conversion):
    title = "Fixation table"
    explanation = (
        "The probability of fixation at all loci without mutation, exactly and by each approximation."
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.start = self.frequencies("0 1")

    def prepare(self) -> Work:
        provenance = self.provenance()
        start, gamma, b = read_frequencies(self.start, self.n_loci), self.gamma.number(), self.b.number()

        def work(monitor: Monitor) -> Outcome:
            chances: dict[str, float] = {}
            warnings: list[str] = []
            try:
                chances["Exact"] = theory.fixation_probability(start, gamma, b, monitor=monitor)
            except ComputationError as error:
                warnings.append(str(error))
            chances["First order in b"] = theory.fixation_first_order(start, gamma, b)
            chances["Weak-conversion limit (Walsh)"] = theory.fixation_weak_conversion(start, b)
            chances["Strong-conversion limit"] = theory.fixation_strong_conversion(start, gamma, b)
            if b == 1:
                chances["b = 1, first order in γ"] = theory.fixation_full_bias(start, gamma)
            rows = [
                ["Method", "Fixation of AT", "Fixation of GC"],
                *([["Exact", "too slow to compute"]] if warnings else []),
            ]
            rows += [[name, _probability(at), _probability(1 - at)] for name, at in chances.items()]
            points = {name: (1 - at, 0.0) for name, at in chances.items() if 0 <= at <= 1}
            draw = partial(methods_figure, {"": points}, "Fixation probability of GC")
            return Outcome(plot=Plot(self.title, draw, provenance), rows=rows, warnings=warnings)

        return work


class GraphSize(_Conversion):
    title = "Graph size"
    explanation = "The number of lineages in the ancestral bias graph, and the time to the ultimate ancestor."

    def prepare(self) -> Work:
        provenance = self.provenance()
        n_loci, gamma, b = read_n_loci(self.n_loci), self.gamma.number(), self.b.number()

        def work(monitor: Monitor) -> Outcome:
            def wait(*sizes: int) -> list[str]:
                padded = [*sizes, *[0] * (n_loci - len(sizes))]
                return _attempt(
                    lambda: [f"{time_to_ultimate_ancestor(padded, gamma, b, monitor=monitor):.6g}"], warnings
                )

            measure = stationary_measure(n_loci, gamma, b, monitor=monitor)
            warnings: list[str] = []
            rows = [
                ["Quantity", "Value"],
                ["Mean time to the ultimate ancestor of two genes at one locus", *wait(2)],
                ["Mean time to the ultimate ancestor of two genes at two loci", *wait(1, 1)],
                ["Mean number of lineages", f"{measure.mean_lineages:.6g}"],
            ]
            rows += [
                [f"Fraction of the time with {counted(lineages, 'lineage')}", f"{share:.6g}"]
                for lineages, share in enumerate(measure.lineages)
                if share > 1e-6
            ]
            plot = Plot(self.title, partial(lineages_figure, measure.lineages), provenance)
            return Outcome(plot=plot, rows=rows, warnings=list(dict.fromkeys(warnings)))

        return work


class Genes(Experiment):
    title = "Two genes"
    explanation = "The stationary probabilities of one and of two genes, and Ohta’s identity coefficients."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.model = self.parameters(Parameters(0.05, 0.5, 0.05))
        self.section("Size")
        self.n_loci = self.loci(4)
        self.count = self.number(
            "Draws for estimating ρ",
            100_000,
            "The number of exact draws from the stationary distribution, by coupling from the past.",
        )
        self.random = self.seed()

    def prepare(self) -> Work:
        provenance = self.provenance()
        parameters, n_loci = self.model.value(), self.n_loci.whole()
        draws, seed = self.count.whole(), self.random.whole()

        def values(distribution: GeneProbabilities) -> tuple[float, ...]:
            return (
                distribution.at,
                *distribution.same_locus,
                *distribution.two_loci,
                distribution.identity_same_locus,
                distribution.identity_two_loci,
            )

        def work(monitor: Monitor) -> Outcome:
            def simulated() -> list[str]:
                rho = perfect_rho(parameters, n_loci, draws, seed=seed, monitor=monitor)
                points["Perfect simulation ± 2 SE"] = {next(iter(EVENTS)): rho}
                return [f"{rho.value:.5f} ± {rho.standard_error:.5f}"]

            distributions = {"Exact": values(gene_probabilities(parameters, n_loci, monitor=monitor))}
            if parameters.neutral_gc == 0.5:
                distributions["First order in b"] = values(gene_probabilities_first_order(parameters, n_loci))
            columns = [
                ["Probability", *EVENTS],
                *([name, *map(_probability, distribution)] for name, distribution in distributions.items()),
            ]
            points: dict[str, dict[str, tuple[float, float]]] = {
                name: {event: (p, 0.0) for event, p in zip(EVENTS, distribution, strict=True) if 0 <= p <= 1}
                for name, distribution in distributions.items()
            }
            warnings: list[str] = []
            columns.append(["Perfect simulation", *_attempt(simulated, warnings), *[""] * (len(EVENTS) - 1)])
            plot = Plot(self.title, partial(methods_figure, points, "Probability"), provenance)
            return Outcome(plot=plot, rows=list(zip(*columns, strict=True)), warnings=warnings)

        return work


class StrongConversion(Experiment):
    title = "Strong limit"
    explanation = "At large γ and small b the family acts as one locus. This is its stationary density."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.model = self.parameters(Parameters(0.05, 50, 0.002))
        self.n_loci = self.loci(20)

    def prepare(self) -> Work:
        provenance = self.provenance()
        parameters, n_loci = self.model.value(), self.n_loci.whole()

        def work(_: Monitor) -> Outcome:
            frequencies = [0.01, *(step / 20 for step in range(1, 20)), 0.99]
            densities = strong_conversion_density(frequencies, parameters, n_loci)
            rows = [[f"{x:.2f}", f"{density:.6g}"] for x, density in zip(frequencies, densities, strict=True)]
            titles, fine = ("AT frequency of the whole family", "Density"), np.linspace(0.002, 0.998, 300)
            draw = partial(curve_figure, fine, strong_conversion_density(fine, parameters, n_loci), *titles)
            return Outcome(plot=Plot(self.title, draw, provenance), rows=[titles, *rows])

        return work


class SampleProbability(Experiment):
    title = "Samplers"
    explanation = "One site’s likelihood, by the exact solver and by both importance samplers."

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.model = self.parameters(Parameters(0.05, 0.5, 0.1))
        self.section("Sample")
        tip = "The numbers of AT and of GC genes, with a comma between loci."
        self.sample = self.add("AT/GC counts per locus", QLineEdit("7/3, 1/9"), tip, wide=True)
        self.paths = self.number("Monte Carlo samples", 20_000, "More samples are slower but more accurate.")
        self.random = self.seed()

    def prepare(self) -> Work:
        provenance = self.provenance()
        parameters, sample = self.model.value(), Sample.parse(self.sample.text())
        paths, seed = self.paths.whole(), self.random.whole()

        def work(monitor: Monitor) -> Outcome:
            def by(method: Method, part: Monitor) -> list[str]:
                wanted = None if method == "exact" else paths
                found = probability(sample, parameters, method=method, paths=wanted, seed=seed, monitor=part)
                warnings.extend(found.warnings)
                points[METHODS[method]] = found.probability, found.standard_error
                size = found.effective_sample_size
                return [
                    f"{found.probability:.6g} ± {found.standard_error:.2g}",
                    f"{found.log_probability:.6g}",
                    "" if size is None else f"{size:,.0f}",
                ]

            points: dict[str, tuple[float, float]] = {}
            rows = [["Method", "Probability", "Log probability", "Effective sample size"]]
            warnings: list[str] = []
            for step, method in enumerate(each for each in METHODS if each != "auto"):
                part = monitor.part(step / 3, (step + 1) / 3, METHODS[method])
                rows.append([METHODS[method], *_attempt(partial(by, method, part), warnings)])
            plot = Plot(
                self.title,
                partial(methods_figure, {"": points}, "Probability ± 2 standard errors"),
                provenance,
            )
            return Outcome(plot=plot, rows=rows, warnings=warnings)

        return work


class TheoryView(ToolView):
    title = "Theory"

    kinds = (FixationCurves, Fixation, GraphSize, Genes, StrongConversion, SampleProbability)

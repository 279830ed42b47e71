"""Simulating alignments and ancestral bias graphs."""

from __future__ import annotations

from functools import partial

from paraconv.data.names import counted
from paraconv.inference import Fit
from paraconv.model import Parameters
from paraconv.monitor import Monitor
from paraconv.settings import Settings
from paraconv.simulation import simulate_alignment, simulate_bias_graphs, simulated_loci
from paraconv.simulation.tracts import TractModel, simulate_tracts
from paraconv.species import SpeciesParameters, simulate_species
from paraconv.species.results import PARAMETERS
from paraconv.species.simulation import write_simulated
from paraconv.species.wording import LABELS, MEANINGS

from ..context import Context
from ..widgets.fields import check_box
from .experiment import Experiment, Outcome, Work, read_sizes
from .tool import ToolView

_PER_LOCUS = "Sequences per locus", 1, "More than one stands for a sample of several individuals."


class SimulatedAlignment(Experiment):
    title = "Simulated alignment"
    explanation = (
        "Draws sites from the model and opens them as a data set. Fit it to see what data of this size can "
        "and cannot tell."
    )
    verb = "Simulate and open"
    runs_unasked = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.model = self.parameters(Parameters(0.0008, 0.04, 0.07))
        self.section("Size")
        self.n_loci = self.loci(20)
        self.per_locus = self.number(*_PER_LOCUS)
        self.amount = self.n_sites = self.number("Sites", 131, "Every column of the alignment is a site.")
        self.linked = self.span(
            check_box(
                "Link all sites",
                "Simulate complete linkage: all sites share one ancestral bias graph, which is one "
                "genealogy if b = 0.",
            )
        )
        self.random = self.seed()

    def take_size(self, fit: Fit) -> None:
        self.n_loci.set(fit.n_loci)
        self.per_locus.set(max(1, round(fit.n_sequences / fit.n_loci)))
        self.n_sites.set(fit.n_sites)

    def prepare(self) -> Work:
        parameters, n_loci, n_sites = self.model.value(), self.n_loci.whole(), self.n_sites.whole()
        per_locus, linked, seed = self.per_locus.whole(), self.linked.isChecked(), self.random.whole()
        context = self.context

        def work(monitor: Monitor) -> Outcome:
            alignment = simulate_alignment(
                parameters, n_loci, n_sites, per_locus=per_locus, linked=linked, seed=seed, monitor=monitor
            )
            loci = simulated_loci(n_loci, per_locus) if per_locus > 1 else ()

            def open_it() -> None:
                context.workspace.add(
                    alignment,
                    Settings(sites="all", neutral_gc=parameters.neutral_gc, neutral_gc_sd=0, loci=loci),
                )
                context.view_wanted.emit("Alignment")

            return Outcome(
                f"The latest simulation was opened as a data set. {alignment.source.note}", then=open_it
            )

        return work


class SeveralSpecies(Experiment):
    title = "Several species"
    explanation = (
        "Evolves a family along a tree of species that split off one by one, and opens it in the Species view. "
        "Fit it there to see what data of this size can and cannot tell."
    )
    verb = "Simulate and open"
    runs_unasked = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.section("Parameters")
        start = SpeciesParameters(effective_bias=0.4)
        self.model = []
        for name in PARAMETERS:
            add = self.fraction if name in ("neutral_gc", "root_gc") else self.number
            self.model.append(
                add(
                    LABELS[name].replace("Conversion-to-mutation ratio", "Conversion/mutation"),
                    getattr(start, name),
                    MEANINGS[name],
                )
            )
        self.tract_length = self.number(
            "Tract length", 1, "The mean, in bases. With 1, sites are independent."
        )
        self.section("Size")
        self.n_loci = self.number("Number of loci d", 2, "The number of copies of the gene, from 2 to 6.")
        self.n_species = self.number("Species", 6, "The number of species that have the duplication.")
        self.amount = self.n_sites = self.number("Sites", 2000, "Every column of the alignment is a site.")
        self.outgroup = self.span(check_box("Add an outgroup", "A species that has one copy of the gene."))
        self.outgroup.setChecked(True)
        self.random = self.seed()

    def prepare(self) -> Work:
        simulate = partial(
            simulate_species,
            SpeciesParameters(*(field.number() for field in self.model)),
            self.n_sites.whole(),
            n_loci=self.n_loci.whole(),
            tree=self.n_species.whole(),
            outgroup=None if self.outgroup.isChecked() else "",
            tract_length=self.tract_length.number(),
            seed=self.random.whole(),
        )
        context = self.context
        paths = [context.home / f"simulated_species.{suffix}" for suffix in ("fasta", "nwk")]

        def work(monitor: Monitor) -> Outcome:
            simulated = simulate(monitor=monitor)
            write_simulated(simulated, paths[0], paths[1])
            return Outcome(
                f"The latest simulation was opened in the Species view. {simulated.alignment.source.note}",
                then=lambda: context.tool_wanted.emit("Species", paths),
            )

        return work


class ConversionTracts(Experiment):
    title = "Conversion tracts"
    explanation = (
        "Draws a sample of individuals whose copies convert each other in tracts, and opens it in the Tracts "
        "view. See there how many of the conversions data of this size can show."
    )
    verb = "Simulate and open"
    runs_unasked = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.section("Parameters")
        self.theta, self.gamma = self.parameter("theta", TractModel.theta), self.parameter("gamma", 0.25)
        self.b, self.neutral_gc = self.parameter("b", 0.4), self.parameter("neutral_gc", 0.5)
        self.tract_length = self.number("Tract length", 60, "The mean, in bases.")
        self.divergence = self.fraction(
            "Divergence of copies",
            0.12,
            "The share of sites at which two copies differ in the common ancestor.",
        )
        self.hotspots = self.number("Hotspots", 0, "Stretches of 100 columns that take half of all tracts.")
        self.patchy = self.span(
            check_box("Patchy repair", "Each mismatch in a tract is repaired on its own.")
        )
        self.section("Size")
        self.n_loci = self.loci(4)
        self.per_locus = self.number("Individuals", 12, "Each has one sequence of every locus.")
        self.n_columns = self.number("Columns", 2400, "The length of the gene.")
        self.random = self.seed()

    def prepare(self) -> Work:
        gc, seed, context = self.neutral_gc.number(), self.random.whole(), self.context
        model = TractModel(
            n_loci=self.n_loci.whole(),
            per_locus=self.per_locus.whole(),
            n_columns=self.n_columns.whole(),
            divergence=self.divergence.number(),
            theta=self.theta.number(),
            gamma=self.gamma.number(),
            tract_length=self.tract_length.number(),
            b=self.b.number(),
            gc_content=gc,
            mutation_gc=gc,
            hotspots=self.hotspots.whole(),
            patchy=self.patchy.isChecked(),
        )

        def work(monitor: Monitor) -> Outcome:
            sample = simulate_tracts(model, seed=seed, monitor=monitor)

            def open_it() -> None:
                settings = Settings(sites="all", neutral_gc=gc, neutral_gc_sd=0, loci=sample.loci)
                context.workspace.add(sample.alignment, settings)
                context.view_wanted.emit("Tracts")

            n_long = sum(len(each.changed_columns) >= 3 for each in sample.tracts)
            return Outcome(
                f"The latest simulation was opened as a data set. {sample.alignment.source.note} Its ancestry holds "
                f"{counted(len(sample.tracts), 'conversion')}, of which {n_long:,} changed three or more bases.",
                then=open_it,
            )

        return work


class BiasGraphs(Experiment):
    title = "Ancestral bias graphs"
    explanation = (
        "Simulates whole graphs back to the ultimate ancestor, with their mutations and their true "
        "genealogy. The time to that ancestor grows steeply with b and d."
    )
    verb = "Draw"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.model = self.parameters(Parameters(0.05, 0.5, 0.2))
        self.section("Size")
        self.n_loci = self.loci(4)
        self.per_locus = self.number(*_PER_LOCUS)
        self.count = self.number("Draws", 20, "The number of independent graphs.")
        self.random = self.seed()

    def take_size(self, fit: Fit) -> None:
        self.n_loci.set(fit.n_loci)

    def prepare(self) -> Work:
        parameters, sizes = self.model.value(), read_sizes(self.n_loci, self.per_locus)
        draws, seed, provenance = self.count.whole(), self.random.whole(), self.provenance()

        def work(monitor: Monitor) -> Outcome:
            graphs = simulate_bias_graphs(parameters, sizes, draws=draws, seed=seed, monitor=monitor)
            return Outcome(graphs=graphs, provenance=provenance)

        return work


class SimulateView(ToolView):
    title = "Simulate"

    kinds = (SimulatedAlignment, BiasGraphs, SeveralSpecies, ConversionTracts)

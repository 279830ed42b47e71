"""The study of tracts: false conversions in real genes, and the power and bias of events in simulations.

It is the part `tracts` of study.py.
"""

import random
import statistics
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import orthologs
from harness import ONE_THREAD, print_header, print_row
from paraconv import Settings, select_sites
from paraconv.conversion.bias import tract_bias
from paraconv.conversion.copies import copies_of_sites
from paraconv.conversion.events import find_events
from paraconv.conversion.results import Event, TractBias
from paraconv.conversion.search import find_conversion
from paraconv.simulation.tracts import TractModel, TrueTract, simulate_tracts
from verdict_study import RANDOM_SETS

# A species belongs to a clade if its name begins with one of these.
APES = "Homo_ Pan_ Gorilla_ Pongo_ Nomascus_"
MONKEYS = "Macaca_ Papio_ Cercocebus_ Mandrillus_ Chlorocebus_ Colobus_ Piliocolobus_ Rhinopithecus_"
PRIMATES = f"{APES} {MONKEYS} Cebus_ Saimiri_ Aotus_ Callithrix_"
RODENTS = "Mus_ Rattus_ Cricetulus_ Mesocricetus_ Microtus_ Peromyscus_ Meriones_ Nannospalax_"
CARNIVORES = "Canis_ Felis_ Panthera_ Acinonyx_ Mustela_ Enhydra_ Odobenus_ Neomonachus_ Ursus_ Ailuropoda_"
RUMINANTS = "Bos_ Bison_ Bubalus_ Capra_ Ovis_ Pantholops_ Odocoileus_"
WHALES = "Orcinus_ Tursiops_ Delphinapterus_ Lipotes_ Physeter_ Balaenoptera_"
BATS = "Rhinolophus_ Hipposideros_ Rousettus_ Pteropus_ Eptesicus_ Myotis_ Miniopterus_"
CLADES = {
    "Primates and rodents": ("mammals", PRIMATES, RODENTS),
    "Primates and carnivores": ("mammals", PRIMATES, CARNIVORES),
    "Apes and Old World monkeys": ("mammals", APES, MONKEYS),
    "Ruminants and whales": ("mammals", RUMINANTS, WHALES),
    "Carnivores, and ruminants with whales": ("mammals", CARNIVORES, f"{RUMINANTS} {WHALES}"),
    "Rodents and bats": ("mammals", RODENTS, BATS),
    "Five *Saccharomyces* and three other yeasts": ("yeasts", "Scer Spar Smik Skud Sbay", "Scas Sklu Calb"),
    "Three *Saccharomyces* and two others": ("yeasts", "Scer Spar Smik", "Skud Sbay"),
    "Two groups of four corynebacteria": (
        "corynebacteria", "C_aurimucosum C_minutissimum C_simulans C_striatum",
        "C_accolens C_tuberculostearicum C_camporealensis C_flavescens",
    ),
}  # fmt: skip

EVEN = TractModel(n_loci=6, per_locus=100, n_columns=3000, theta=0.002, gamma=0.2, tract_length=80)
UNEVEN = replace(EVEN, gamma=0.23, hotspots=3, donor_ratio=5, gc_spread=0.2, mutation_gc=0.3)
MODELS = {
    "Even": EVEN,
    "Uneven": UNEVEN,
    "Uneven, 12 loci at a third of the rate": replace(UNEVEN, n_loci=12, gamma=UNEVEN.gamma / 3),
    "Uneven, 10 loci of 1,200 columns": replace(UNEVEN, n_loci=10, n_columns=1200, gamma=0.35, hotspots=1),
    "Uneven, patchy repair": replace(UNEVEN, patchy=True, gamma=0.6),
}


def real_gene(archive: str, gene: str, loci: dict[str, str]) -> tuple[bool, bool]:
    """Whether a gene has a tract listed, and whether conversion is found, with these species at these loci."""
    alignment = orthologs.alignment_of(gene, orthologs.read_archive(archive)[gene], list(loci))
    sites = select_sites(alignment, Settings(loci=tuple(loci.items())))
    found = find_conversion(sites, quick=True, monitor=ONE_THREAD)
    return bool(found.fragments or found.events), found.conversion_found


def print_real_row(pool: Executor, title: str, archive: str, genes: dict[str, dict[str, str]]) -> None:
    outcomes = list(pool.map(partial(real_gene, archive), genes, genes.values(), chunksize=20))
    print_row(
        [title, len(outcomes), *(f"{statistics.mean(each):.1%}" for each in zip(*outcomes, strict=True))]
    )


def print_orthologs(pool: Executor) -> None:
    """Each species is taken for a locus of one genome."""
    print_header("Taken for one genome", "genes", "a fragment is listed", "conversion is found")
    for title, chosen in {**orthologs.SETS, **RANDOM_SETS}.items():
        genes = {}
        for gene, sequences in orthologs.read_archive(chosen.archive).items():
            species = orthologs.species_of(sequences, chosen)
            if title in RANDOM_SETS:
                species = random.Random(title + gene).sample(sorted(sequences), len(species))
            if len(species) >= 3:
                genes[gene] = {name: name for name in species}
        print_real_row(pool, title, chosen.archive, genes)


def print_clades(pool: Executor) -> None:
    """Each of two clades is taken for a locus, and its species for individuals."""
    print_header("Taken for two loci", "genes", "an event is listed", "conversion is found")
    for title, (archive, *clades) in CLADES.items():
        genes = {}
        for gene, sequences in orthologs.read_archive(archive).items():
            loci = {
                name: f"clade {number}"
                for number, clade in enumerate(clades)
                for name in sequences
                if name.startswith(tuple(clade.split()))
            }
            if len(set(loci.values())) == 2 and len(loci) >= 4:
                genes[gene] = loci
        print_real_row(pool, title, archive, genes)


class Trial(NamedTuple):
    n_events: int
    n_real: int  # events that meet a true tract
    n_tracts: int  # true tracts that changed four sites or more
    n_found: int
    n_right_donor: int
    bias: TractBias | None
    bias_of_whole: TractBias | None  # from the events that are exactly one true tract


def meets(event: Event, tract: TrueTract) -> bool:
    """They have the acceptor, a changed column and the converted sequence in common."""
    return event.converted in tract.carriers and any(c.column in tract.changed_columns for c in event.changes)


def simulated_trial(model: TractModel, seed: int) -> Trial:
    sample = simulate_tracts(model, seed=seed)
    sites = select_sites(sample.alignment, Settings(sites="all", loci=sample.loci))
    events = find_events(copies_of_sites(sites)).events
    large = [tract for tract in sample.tracts if len(tract.changed_columns) >= 4]
    donors = [{d for event in events if meets(event, tract) for d in event.donors} for tract in large]
    true = {(tract.acceptor, tract.changed_columns) for tract in sample.tracts}
    whole = [event for event in events if (event.acceptor, tuple(c.column for c in event.changes)) in true]
    return Trial(
        n_events=len(events),
        n_real=sum(any(meets(event, tract) for tract in sample.tracts) for event in events),
        n_tracts=len(large),
        n_found=sum(map(bool, donors)),
        n_right_donor=sum(tract.donor in named for tract, named in zip(large, donors, strict=True)),
        bias=tract_bias(events),
        bias_of_whole=tract_bias(whole),
    )


def trial_cells(trials: Sequence[Trial], b: float) -> list[str]:
    events, real = sum(trial.n_events for trial in trials), sum(trial.n_real for trial in trials)
    tracts, found = sum(trial.n_tracts for trial in trials), sum(trial.n_found for trial in trials)
    right = sum(trial.n_right_donor for trial in trials)
    biases = [trial.bias for trial in trials if trial.bias]
    estimates = [bias.b for bias in biases]
    whole = [trial.bias_of_whole.b for trial in trials if trial.bias_of_whole]
    return [
        f"{events / len(trials):.0f} ({statistics.mean(bias.n_events for bias in biases):.0f})",
        f"{found / tracts:.0%}",
        f"{right / found:.0%}",
        f"{real / events:.0%}",
        f"{sum(bias.favours is not None for bias in biases) / len(trials):.1%}",
        f"{statistics.mean(estimates):.3f} ± {statistics.stdev(estimates):.3f}",
        f"{statistics.mean(bias.interval[0] <= b <= bias.interval[1] for bias in biases):.0%}",
        f"{statistics.mean(whole):.3f}" if whole else "",  # a few samples may have none
    ]


def print_simulated(pool: Executor, n: int) -> None:
    titles = ("tracts found", "with their donor", "events real", "b = 0 rejected", "estimate ± SD", "covered")
    print_header("Model", "b", "events (used)", *titles, "from whole tracts", data_sets=n)
    for title, model in MODELS.items():
        for b in (0.0, 0.3):
            trials = pool.map(
                partial(simulated_trial, replace(model, b=b)), range(1000, 1000 + n), chunksize=10
            )
            print_row([title, b, *trial_cells(list(trials), b)])

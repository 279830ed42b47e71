"""What a comparison of strains finds where the truth is known, for docs/validation.md.

python benchmarks/strains_study.py [DATA_SETS]
"""

import csv
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness import ONE_THREAD, PUBLIC_FILES, present, print_header, print_row
from made_strains import FamilyPlan, Population, ancestor, population, write_genome
from paraconv.batch.display import converts
from paraconv.strains import Strains, compare_strains
from paraconv.strains.display import pooled_sentence
from paraconv.strains.donors import donors_absent

PLANS = [FamilyPlan(f"f{k:02}x", "simulated paralog", 2 + k % 3, 900, 0.05) for k in range(10)]


class Design(NamedTuple):
    title: str
    diversity: float
    n_tracts: int = 0
    b: float = 0.0
    n_imports: int = 0
    duplicated: bool = False  # in one strain, each of ten single-copy genes has a second, identical copy


DESIGNS = (
    Design("Mutation only, diversity 0.5%", 0.005),
    Design("Mutation only, diversity 3%", 0.03),
    Design("Recombination between strains, diversity 3%", 0.03, n_imports=600),
    Design("The same, with young duplicates in one strain", 0.03, n_imports=600, duplicated=True),
    Design("Conversion, b = 0", 0.005, 150),
    Design("Conversion, b = 0.3", 0.005, 150, 0.3),
)


class Agreement(NamedTuple):
    """Between our events and the published ones of M. tuberculosis. Two events meet if their places overlap."""

    n_published: int
    n_with_donor: int
    n_in_families: int  # of those with a donor
    n_met: int  # of those in our families
    n_ours: int
    n_confirmed: int  # of ours


def agreement(strains: Strains, published_table: Path) -> Agreement:
    with published_table.open() as stream:
        published = list(csv.DictReader(stream, delimiter="\t"))
    members = {gene for family in strains.families for gene in family.members}
    with_donor = [each for each in published if each["mapped_to_a_donor"] == "True"]
    in_families = [each for each in with_donor if members.intersection(each["genes"].split(","))]
    ours = [(place.start, place.end) for family in strains.families for place in family.event_places if place]

    def meet(row: dict[str, str], start: int, end: int) -> bool:
        return start <= int(row["end"]) and int(row["start"]) <= end

    return Agreement(
        len(published),
        len(with_donor),
        len(in_families),
        sum(any(meet(row, *place) for place in ours) for row in in_families),
        len(ours),
        sum(any(meet(row, *place) for row in published) for place in ours),
    )


def simulated(design: Design, seed: int) -> Population:
    rng = np.random.default_rng(seed)
    genes = ancestor(rng, 70, 300, PLANS)
    made = population(rng, genes, 20, design.diversity, design.n_tracts, design.b, design.n_imports)
    if design.duplicated:
        own = made.strains[0][0]
        for number, gene in enumerate([gene for gene in own if not gene.family][2:22:2]):
            own.insert(len(own) - 3 - 5 * number, replace(gene, locus=f"{gene.locus}b"))
    return made


def compared(made: Population) -> Strains:
    with tempfile.TemporaryDirectory() as folder:
        for number, contigs in enumerate(made.strains):
            write_genome(Path(folder, f"s{number:02}.gff"), contigs, f"S{number}")
        return compare_strains(folder, monitor=ONE_THREAD)


def design_row(design: Design, n_data_sets: int) -> list[object]:
    results = [compared(simulated(design, seed)) for seed in range(n_data_sets)]
    families = [family for each in results for family in each.families]
    found = [family for family in families if converts(family.row)]
    biases = [each.tract_bias for each in results if each.tract_bias]
    covered = sum(bias.interval[0] <= design.b <= bias.interval[1] for bias in biases)
    return [
        design.title,
        f"{sum(len(family.events) for family in families) / n_data_sets:.1f}",
        f"{len(found)} of {len(families)}",
        sum(map(donors_absent, families)),
        f"{np.mean([bias.b for bias in biases]):.2f} in {len(biases)}" if biases else "none",
        sum(bool(bias.favours) for bias in biases),
        f"{covered} of {len(biases)}" if biases else "",
    ]


def main() -> None:
    n_data_sets = int(sys.argv[1]) if sys.argv[1:] else 20
    titles = ("Events", "Families with conversion", "Withheld", "Mean pooled b", "Biased", "Covered")
    print_header("20 strains", *titles, data_sets=n_data_sets)
    for design in DESIGNS:
        print_row(design_row(design, n_data_sets))
    if present(vcf := PUBLIC_FILES / "strains/mtuberculosis.vcf.gz"):
        strains = compare_strains(PUBLIC_FILES / "genomes/mtuberculosis.gbk.gz", vcf=vcf)
        print(f"\nM. tuberculosis: {agreement(strains, vcf.with_name('mtuberculosis.published_events.tsv'))}")
        print(pooled_sentence(strains))


if __name__ == "__main__":
    main()

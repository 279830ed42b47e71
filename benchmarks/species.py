"""The time of fits across species, with intervals and tests.

Each runs in a new process, and imports are not timed.
"""

import time
from functools import partial

from harness import Row, in_new_process, skipped
from paraconv import read
from paraconv.data import Alignment
from paraconv.species import SpeciesParameters, SpeciesSettings, fit_species, simulate_species
from species_study import SPECIES, real_data

Times = tuple[float, float]  # wall and CPU seconds


def timed(alignments: list[Alignment], settings: SpeciesSettings) -> Times:
    wall, cpu = time.perf_counter(), time.process_time()
    assert fit_species(alignments, settings).converged
    return time.perf_counter() - wall, time.process_time() - cpu


def yeast_pairs() -> list[Times]:
    alignments, settings = real_data("yeast")
    return sorted(timed([each], settings) for each in alignments)


def introns() -> Times:
    return timed(*real_data("primate_introns"))


def adh1() -> Times:
    alignment = read(SPECIES / "primate_ADH1.fasta")
    assert isinstance(alignment, Alignment)
    return timed([alignment], SpeciesSettings())


def simulated(n_loci: int, n_species: int) -> Times:
    alignment, tree = simulate_species(SpeciesParameters(), 500, n_loci=n_loci, tree=n_species)
    return timed([alignment], SpeciesSettings(tree=tree))


def row(work: str, times: Times, limit: float) -> Row:
    return Row(work, f"under {limit:g} s", f"{times[0]:.2f} s ({times[1]:.2f} s of CPU)", times[0] < limit)


def measure() -> list[Row]:
    rows = [skipped("Species: real families")]
    if SPECIES.exists():
        pairs = in_new_process(yeast_pairs)
        rows = [
            row("Species: one yeast pair with intervals, the median of 14", pairs[len(pairs) // 2], 1),
            row("Species: the slowest of those pairs", pairs[-1], 1),
            row("Species: 20 primate introns joined", in_new_process(introns), 3),
            row("Species: three ADH1 loci, with a proposed tree", in_new_process(adh1), 5),
        ]
    for n_loci, n_species, limit in ((2, 30, 30), (6, 4, 300)):
        work = f"Species: simulated, {n_loci} loci in {n_species} species, 500 sites"
        rows.append(row(work, in_new_process(partial(simulated, n_loci, n_species)), limit))
    return rows

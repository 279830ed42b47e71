"""The speed of the simulators, compared with msprime and with merely drawing their random numbers."""

from typing import Any

import msprime
import numpy as np

from harness import ONE_THREAD, PAPER, Row, best_seconds
from paraconv.model import Parameters
from paraconv.simulation import percolation_trajectory, simulate_bias_graphs
from paraconv.simulation.forward import birth_rate
from paraconv.simulation.sites import simulate_totals

NEUTRAL = Parameters(PAPER.theta, PAPER.gamma, 0)
N_LOCI = 20


def neutral_trees(n: int, **options: Any) -> list[Any]:
    islands = msprime.Demography.island_model([1] * N_LOCI, PAPER.gamma / (2 * (N_LOCI - 1)))
    options |= {"demography": islands, "ploidy": 1, "random_seed": 1, "record_provenance": False}
    return list(msprime.sim_ancestry(dict.fromkeys(range(N_LOCI), 1), num_replicates=n, **options))


def msprime_row(work: str, ratio: float, detail: str) -> Row:
    return Row(work, "20× faster", f"{ratio:.0f}× ({detail})", ratio >= 20)


def genealogies() -> Row:
    # Our sampler also records every conversion and mutation, which msprime is not asked to do.
    ours, theirs = 10_000, 500
    own, peer = best_seconds(
        lambda: simulate_bias_graphs(NEUTRAL, [1] * N_LOCI, draws=ours, monitor=ONE_THREAD),
        lambda: neutral_trees(theirs),
    )
    return msprime_row(
        "Bias graph sampler at b = 0, d = 20, beside msprime's island model",
        (ours / own) / (theirs / peer),
        f"{ours / own:,.0f} against {theirs / peer:,.0f} genealogies a second",
    )


def arrows() -> Row:
    population, duration = 1000, 1.0
    count = birth_rate(PAPER, N_LOCI, population) * duration
    rng, buffer = np.random.Generator(np.random.SFC64(1)), np.empty(3 * 4096)

    def draw_alone() -> None:  # an arrow takes three uniform numbers
        for _ in range(round(count / 4096)):
            rng.random(out=buffer)

    own, alone = best_seconds(lambda: percolation_trajectory(PAPER, N_LOCI, population, duration), draw_alone)
    return Row(
        "Percolation, beside drawing the same random numbers alone",
        "at least half that rate",
        f"{alone / own:.2f} of it ({count / own / 1e6:.0f} million arrows a second)",
        alone / own >= 0.5,
    )


def linked_sites() -> Row:
    ours, theirs, alleles = 2000, 100, msprime.BinaryMutationModel(state_independent=True)
    one_per_locus = [1] * N_LOCI

    def with_msprime() -> None:
        for seed, tree in enumerate(neutral_trees(theirs, sequence_length=1000), 1):
            msprime.sim_mutations(tree, PAPER.theta, model=alleles, random_seed=seed, record_provenance=False)

    own, peer = best_seconds(
        lambda: simulate_totals(
            NEUTRAL, one_per_locus, 1000, replicates=ours, linked=True, monitor=ONE_THREAD
        ),
        with_msprime,
    )
    return msprime_row(
        "1,000 sites on one genealogy at b = 0, d = 20, beside msprime",
        (ours / own) / (theirs / peer),
        f"{own / ours * 1e6:.0f} µs a data set",
    )


def measure() -> list[Row]:
    return [genealogies(), arrows(), linked_sites()]

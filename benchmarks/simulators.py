"""The bias graph sampler beside msprime, percolation beside its random numbers, and linked sites."""

import msprime
import numpy as np

from harness import Row, best_seconds
from paraconv.model import Parameters
from paraconv.monitor import Monitor
from paraconv.simulation import percolation_trajectory, simulate_bias_graphs, simulate_totals
from paraconv.simulation.moran import birth_rate

PAPER = Parameters(0.0008, 0.04, 0.07)
N_LOCI = 20


def genealogies() -> Row:
    # Ours also keeps every conversion and mutation, which msprime is not asked for.
    neutral, sizes, ours, theirs = Parameters(PAPER.theta, PAPER.gamma, 0), [1] * N_LOCI, 10_000, 500
    islands = msprime.Demography.island_model([1] * N_LOCI, PAPER.gamma / (2 * (N_LOCI - 1)))
    options = {"demography": islands, "ploidy": 1, "random_seed": 1, "record_provenance": False}
    own, peer = best_seconds(
        lambda: simulate_bias_graphs(neutral, sizes, draws=ours, monitor=Monitor(threads=1)),
        lambda: list(msprime.sim_ancestry(dict(enumerate(sizes)), num_replicates=theirs, **options)),
    )
    ratio = (ours / own) / (theirs / peer)
    return Row(
        "bias graph sampler at b = 0, d = 20, beside msprime's island model",
        "20× faster",
        f"{ratio:.0f}× ({ours / own:,.0f} against {theirs / peer:,.0f} genealogies a second)",
        ratio >= 20,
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
        "percolation, beside drawing the same random numbers alone",
        "at least half that rate",
        f"{alone / own:.2f} of it ({count / own / 1e6:.0f} million arrows a second)",
        alone / own >= 0.5,
    )


def linked_sites() -> Row:
    replicates, monitor = 2000, Monitor(threads=1)
    (seconds,) = best_seconds(
        lambda: simulate_totals(
            PAPER, [1] * N_LOCI, 1000, replicates=replicates, linked=True, seed=1, monitor=monitor
        )
    )
    each = seconds / replicates * 1e6
    return Row("1,000 linked sites at the paper's point", "under 100 µs", f"{each:.0f} µs", each < 100)


def measure() -> list[Row]:
    return [genealogies(), arrows(), linked_sites()]


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")

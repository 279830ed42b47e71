"""θ from knowledge outside the alignment."""

from __future__ import annotations

from ..errors import InputError


def theta_from_diversity(diversity: float, neutral_gc: float = 0.5) -> float:
    """θ from the chance, 4π(1 - π)θ/(1 + 2θ), that two copies of a neutral single-copy site differ as AT from GC."""
    most = 2 * neutral_gc * (1 - neutral_gc)
    if not 0 < diversity < most:
        raise InputError(
            f"The diversity is {diversity:g}. Give a fraction between 0 and {most:.2g}, such as 0.001."
        )
    return diversity / (2 * (most - diversity))


def theta_from_population(size: float, mutation_rate: float, ploidy: int = 2) -> float:
    """θ from an effective population size and the AT/GC mutation rate per site and generation."""
    if not (size >= 1 and 0 < mutation_rate < 1 and ploidy >= 1):
        raise InputError(
            f"The population size is {size:g} and the mutation rate {mutation_rate:g}. "
            "Give a size of 1 or more and a rate per site and generation, such as 1.3e-9."
        )
    # In a Wright-Fisher population of G genomes, two genes coalesce after G generations and differ with
    # probability 2Gu.
    return 2 * ploidy * size * mutation_rate

"""Do the short cuts for population samples keep their promises? A part of study.py."""

import math
import statistics
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from harness import PUBLIC_FILES, covers, print_header, print_row
from paraconv import Estimate, Fit, Monitor, Parameters, Settings, fit, read
from paraconv.data import Alignment, read_loci
from paraconv.model import Quantity
from paraconv.simulation import simulate_alignment, simulated_loci

POPULATION = PUBLIC_FILES / "population"
NAMES: tuple[Quantity, ...] = ("gamma", "b", "theta")
# Each public sample with the settings of its thinned fit, and those that make the fit of all its sequences precise.
TWO_LOCI = Settings(paths=200_000, gamma_range=(0.1, 10.0))
SAMPLES = (
    ("mtb_Rv0094c", Settings(), TWO_LOCI),
    ("mtb_Rv1148c", Settings(), TWO_LOCI),
    ("mtb_PPE18", Settings(max_per_locus=40), Settings()),
    ("gonococcus_opa", Settings(), Settings()),
)
# Loci, individuals, sites and the truth.
Design = tuple[int, int, int, Parameters]
LARGE: Design = (2, 150, 1000, Parameters(0.01, 0.5, 0.2))
LINKED: tuple[Design, ...] = (
    (2, 20, 500, Parameters(0.005, 0.5, 0.2)),
    (4, 5, 1000, Parameters(0.001, 3.0, 0.01)),
)


def public_fit(name: str, settings: Settings, seed: int) -> Fit:
    data = read(POPULATION / f"{name}.fasta.gz")
    assert isinstance(data, Alignment)
    loci = read_loci(POPULATION / f"{name}.loci.tsv", data.names)
    settings = replace(settings, loci=loci, seed=seed)
    return fit(data, settings, monitor=Monitor(threads=1), check_model=False)


def print_public(pool: Executor, n: int) -> None:
    print_header(
        "family", "", "all sequences", "thinned", "SD between seeds", "stated Monte Carlo error", data_sets=n
    )
    for name, quick, precise in SAMPLES:
        whole = pool.submit(public_fit, name, replace(precise, max_per_locus=0), 1)
        fits = list(pool.map(partial(public_fit, name, quick), range(n)))
        for quantity, symbol in zip(NAMES, "γbθ", strict=True):
            found = [each.estimates[quantity] for each in fits]
            values = [each.value for each in found]
            stated = [each.monte_carlo_error**2 for each in found if each.monte_carlo_error]
            print_row(
                [
                    f"{name}, {fits[0].thinned_to} a locus",
                    symbol,
                    with_interval(whole.result().estimates[quantity]),
                    f"{statistics.median(values):.3g}",
                    f"{statistics.stdev(values):.1g}",
                    f"{math.sqrt(statistics.mean(stated)):.1g}",
                ]
            )


def with_interval(found: Estimate) -> str:
    low, high = ("open" if end is None else f"{end:.3g}" for end in found.interval or (None, None))
    return f"{found.value:.3g} ({low} to {high})"


def simulated_trial(design: Design, linked: bool, seed: int) -> list[bool]:
    """Whether γ, b and θ are covered, and whether b = 0 is rejected. Every other data set has no bias."""
    d, individuals, n_sites, biased = design
    truth, monitor = biased if seed % 2 else replace(biased, b=0.0), Monitor(threads=1)
    data = simulate_alignment(
        truth, d, n_sites, per_locus=individuals, linked=linked, seed=7_000_000 + seed, monitor=monitor
    )
    settings = Settings(
        sites="all",
        loci=simulated_loci(d, individuals),
        intervals="cautious" if linked else "profile",
        seed=seed,
    )
    found = fit(data, settings, monitor=monitor, check_model=False)
    rejected = bool(found.bias_test and found.bias_test.p_value < 0.05)
    return [*(covers(found.estimates[name], getattr(truth, name)) for name in NAMES), rejected]


def print_simulated(pool: Executor, n: int) -> None:
    print_header(
        "sample", "γ covered", "b covered", "θ covered", "b = 0 rejected if true", "and if false", data_sets=n
    )
    for design, linked in [(LARGE, False), *((design, True) for design in LINKED)]:
        *covered, rejected = zip(*pool.map(partial(simulated_trial, design, linked), range(n)), strict=True)
        kind = "one genealogy, cautious intervals" if linked else "independent sites, thinned"
        shares = [statistics.mean(column) for column in (*covered, rejected[::2], rejected[1::2])]
        print_row(["{} loci × {}, {:,} sites, ".format(*design) + kind, *(f"{each:.0%}" for each in shares)])

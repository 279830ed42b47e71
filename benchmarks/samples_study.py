"""Do the short cuts for population samples keep their promises? A part of study.py."""

import math
import statistics
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from harness import ONE_THREAD, PUBLIC_FILES, covers, print_header, print_row
from paraconv import Estimate, Fit, Parameters, Settings, fit, read, select_sites
from paraconv.data import Alignment, read_loci
from paraconv.data.types import Sites
from paraconv.inference.bias import bias_test
from paraconv.inference.intervals import Intervals
from paraconv.inference.search import find_maximum
from paraconv.inference.thinning import thinned, thinning_limit
from paraconv.model import Quantity
from paraconv.settings import IntervalKind
from paraconv.simulation import simulate_alignment, simulated_loci

POPULATION = PUBLIC_FILES / "population"
NAMES: tuple[Quantity, ...] = ("gamma", "b", "theta")
# Each public sample with the settings of its thinned fit, and those of the fit of all its sequences.
TWO_LOCI = Settings(paths=30_000, gamma_range=(0.1, 10.0))
SAMPLES = (
    ("mtb_Rv0094c", Settings(), TWO_LOCI),
    ("mtb_Rv1148c", Settings(), TWO_LOCI),
    ("mtb_PPE18", Settings(max_per_locus=40), Settings()),
    ("gonococcus_opa", Settings(), Settings()),
)
# Loci, individuals, sites and the truth.
Design = tuple[int, int, int, Parameters]
# Each design, and whether its sites share one genealogy.
CASES: tuple[tuple[Design, bool], ...] = (
    ((2, 150, 1000, Parameters(0.01, 0.5, 0.2)), False),
    ((2, 20, 500, Parameters(0.005, 0.5, 0.2)), True),
    ((4, 5, 1000, Parameters(0.001, 3.0, 0.01)), True),
)
LEVEL_TRIALS = 5  # for each trial of coverage


def public_fit(name: str, settings: Settings, seed: int) -> Fit:
    data = read(POPULATION / f"{name}.fasta.gz")
    assert isinstance(data, Alignment)
    loci = read_loci(POPULATION / f"{name}.loci.tsv", data.names)
    settings = replace(settings, loci=loci, seed=seed, intervals="none")
    return fit(data, settings, monitor=ONE_THREAD, check_model=False)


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
                    with_error(whole.result().estimates[quantity]),
                    f"{statistics.median(values):.3g}",
                    f"{statistics.stdev(values):.1g}",
                    f"{math.sqrt(statistics.mean(stated)):.1g}",
                ]
            )


def with_error(found: Estimate) -> str:
    noise = found.monte_carlo_error
    return f"{found.value:.3g} " + (f"± {noise:.1g}" if noise else f"({found.status})")


def simulated_sites(design: Design, truth: Parameters, linked: bool, seed: int) -> Sites:
    d, individuals, n_sites, _ = design
    data = simulate_alignment(
        truth, d, n_sites, per_locus=individuals, linked=linked, seed=7_000_000 + seed, monitor=ONE_THREAD
    )
    kind: IntervalKind = "cautious" if linked else "profile"
    return select_sites(
        data, Settings(sites="all", loci=simulated_loci(d, individuals), intervals=kind, seed=seed)
    )


def coverage_trial(design: Design, linked: bool, seed: int) -> list[bool]:
    """Whether γ, b and θ are covered. Every other data set has no bias."""
    truth = design[3] if seed % 2 else replace(design[3], b=0.0)
    found = fit(simulated_sites(design, truth, linked, seed), monitor=ONE_THREAD, check_model=False)
    return [covers(found.estimates[name], getattr(truth, name)) for name in NAMES]


def level_trial(design: Design, linked: bool, seed: int) -> bool:
    """Whether a true b = 0 is rejected. It skips the intervals, so that many more data sets can be tried."""
    sites = simulated_sites(design, replace(design[3], b=0.0), linked, seed)
    settings = sites.settings
    patterns = thinned(sites.patterns, thinning_limit(sites.patterns, settings), seed)
    intervals = Intervals(find_maximum(patterns, settings, ONE_THREAD), sites, settings, ONE_THREAD)
    return bias_test(intervals, settings, ONE_THREAD).p_value < 0.05


def print_simulated(pool: Executor, n: int) -> None:
    print_header("sample", "γ covered", "b covered", "θ covered", "b = 0 rejected", data_sets=n)
    for design, linked in CASES:
        covered = zip(*pool.map(partial(coverage_trial, design, linked), range(n)), strict=True)
        rejected = list(pool.map(partial(level_trial, design, linked), range(LEVEL_TRIALS * n)))
        kind = "one genealogy, cautious intervals" if linked else "independent sites, thinned"
        shares = [statistics.mean(column) for column in (*covered, rejected)]
        print_row(["{} loci × {}, {:,} sites, ".format(*design) + kind, *(f"{each:.0%}" for each in shares)])

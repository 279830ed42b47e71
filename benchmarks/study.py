"""Do the intervals cover, and does the test keep its level? Prints the tables of docs/validation.md.

    python benchmarks/study.py [PART ...] [--data-sets N] [--workers N]

The parts are listed in PARTS. Simulated data come from the ancestral bias graph, which
shares no code with the likelihood.
"""

import argparse
import random
import statistics
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import orthologs
import samples_study
import species_study
import tracts_study
import verdict_study
from harness import ONE_THREAD, PAPER, PUBLIC_FILES, covers, present, print_header, print_row
from paraconv import Estimate, Parameters, Settings, select_sites
from paraconv.inference.bias import bias_test
from paraconv.inference.estimates import estimate
from paraconv.inference.intervals import Intervals
from paraconv.inference.search import find_maximum
from paraconv.model import COMBINATIONS
from paraconv.monitor import use_one_blas_thread
from paraconv.simulation import simulate_alignment, simulated_loci

PARTS = (
    "orthologs",
    "genes",
    "false-verdicts",
    "power",
    "independent",
    "linked",
    "conditional",
    "individuals",
    "samples",
    "samples-real",
    "species",
    "species-flawed",
    "species-real",
    "tracts",
)
UNBIASED = replace(PAPER, b=0.0)
POLYMORPHIC = Parameters(theta=0.01, gamma=0.5, b=0.1)


class Design(NamedTuple):
    n_loci: int
    n_sites: int
    per_locus: int = 1


DESIGNS = [Design(d, n_sites) for d in (2, 7, 20) for n_sites in (131, 1000)]
INDIVIDUALS = Design(4, 2000, 10)


def analysed(
    design: Design, truth: Parameters, seed: int, linked: bool = False
) -> tuple[Intervals, Settings]:
    """The steps of `paraconv.fit` up to the maximum, so that a study pays only for the intervals it needs."""
    d, n_sites, per_locus = design
    data_seed = 1_000_000 * (d + n_sites) + seed
    data = simulate_alignment(
        truth, d, n_sites, per_locus=per_locus, linked=linked, seed=data_seed, monitor=ONE_THREAD
    )
    loci = simulated_loci(d, per_locus) if per_locus > 1 else ()
    settings = Settings(sites="all", loci=loci, seed=seed)
    sites = select_sites(data, settings)
    return Intervals(
        find_maximum(sites.patterns, settings, ONE_THREAD), sites, settings, ONE_THREAD
    ), settings


def combinations_covered(intervals: Intervals, settings: Settings, truth: Parameters) -> list[bool]:
    d = intervals.sites.patterns.n_loci
    return [covers(estimate(name, intervals, settings), getattr(truth, name)(d)) for name in COMBINATIONS]


def independent_trial(design: Design, seed: int) -> list[bool]:
    """Whether B and R are covered, and whether a second data set, without bias, is called biased."""
    # Two loci leave a handful of variable sites, and with such small counts coverage jumps as θ changes.
    truth = replace(PAPER, theta=PAPER.theta * 2 ** random.Random(seed).uniform(-1, 2))
    test = bias_test(*analysed(design, replace(truth, b=0.0), 500_000 + seed), ONE_THREAD)
    return [*combinations_covered(*analysed(design, truth, seed), truth), test.p_value < 0.05]


def linked_trial(design: Design, seed: int) -> list[bool]:
    """Whether the profile and then the cautious intervals cover B and R. Every other data set has no bias."""
    truth = PAPER if seed % 2 else UNBIASED
    plain, settings = analysed(design, truth, seed, linked=True)
    careful = replace(settings, intervals="cautious")
    cautious = Intervals(plain.search, plain.sites, careful, ONE_THREAD)
    return combinations_covered(plain, settings, truth) + combinations_covered(cautious, careful, truth)


def conditional_trial(n_loci: int, neutral_gc: float | None, seed: int) -> bool:
    """Whether the paper's test rejects b = 0 in one of the verdict's unbiased families."""
    data, _ = verdict_study.simulated_family(verdict_study.Family("linked sites", n_loci), seed)
    settings = Settings(sites="all", neutral_gc=neutral_gc)
    sites = select_sites(data, settings)
    intervals = Intervals(find_maximum(sites.patterns, settings, ONE_THREAD), sites, settings, ONE_THREAD)
    return bias_test(intervals, settings, ONE_THREAD).p_value < 0.05


def individuals_trial(seed: int) -> list[Estimate]:
    intervals, settings = analysed(INDIVIDUALS, POLYMORPHIC, seed)
    return [estimate("gamma", intervals, settings), estimate("b", intervals, settings)]


def print_rates(pool: Executor, n: int, trial: Callable[[Design, int], list[bool]], *titles: str) -> None:
    print_header("loci", "sites", *titles, data_sets=n)
    for design in DESIGNS:
        outcomes = zip(*pool.map(partial(trial, design), range(n), chunksize=10), strict=True)
        print_row([*design[:2], *(f"{sum(column) / n:.1%}" for column in outcomes)])


def print_conditional(pool: Executor, n: int) -> None:
    sizes = (3, 7, 13, 20)
    print_header("b = 0 rejected", *(f"{d} loci" for d in sizes), data_sets=n)
    for title, neutral_gc in (("π held at the genome's 75%", 0.75), ("π fitted", None)):
        runs = [pool.map(partial(conditional_trial, d, neutral_gc), range(n), chunksize=10) for d in sizes]
        print_row([title, *(f"{sum(run) / n:.1%}" for run in runs)])


def print_recovery(pool: Executor, n: int) -> None:
    print_header(
        "", "true", "median estimate", "middle 90% of estimates", "identified", "covered", data_sets=n
    )
    columns = zip(*pool.map(individuals_trial, range(n)), strict=True)
    for symbol, truth, found in zip("γb", (POLYMORPHIC.gamma, POLYMORPHIC.b), columns, strict=True):
        low, *_, high = statistics.quantiles([one.value for one in found], n=20)
        middle = statistics.median(one.value for one in found)
        identified = sum(one.status == "estimated" for one in found) / n
        covered = sum(covers(one, truth) for one in found) / n
        print_row(
            [
                symbol,
                truth,
                f"{middle:.3f}",
                f"{low:.3f} to {high:.3f}",
                f"{identified:.0%}",
                f"{covered:.0%}",
            ]
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, help=", ".join(PARTS))
    parser.add_argument("--data-sets", type=int)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    if unknown := sorted(set(args.parts) - set(PARTS)):
        parser.error(f"Unknown: {', '.join(unknown)}. The parts are {', '.join(PARTS)}.")
    use_one_blas_thread()
    with ProcessPoolExecutor(args.workers, get_context("spawn")) as pool:
        if "orthologs" in args.parts and present(orthologs.FOLDER):
            verdict_study.print_orthologs(pool)
        if "genes" in args.parts and present(PUBLIC_FILES / "genomes"):
            verdict_study.print_pasted(pool)
        if "false-verdicts" in args.parts:
            verdict_study.print_false_verdicts(pool, args.data_sets or 400)
        if "power" in args.parts:
            verdict_study.print_power(pool, args.data_sets or 300)
        if "independent" in args.parts:
            print_rates(
                pool, args.data_sets or 500, independent_trial, "B covered", "R covered", "b = 0 rejected"
            )
        if "linked" in args.parts:
            titles = ("B, profile", "R, profile", "B, cautious", "R, cautious")
            print_rates(pool, args.data_sets or 500, linked_trial, *titles)
        if "conditional" in args.parts:
            print_conditional(pool, args.data_sets or 400)
        if "individuals" in args.parts:
            print_recovery(pool, args.data_sets or 100)
        if "samples" in args.parts:
            samples_study.print_simulated(pool, args.data_sets or 120)
        if "samples-real" in args.parts and present(samples_study.POPULATION):
            samples_study.print_public(pool, args.data_sets or 12)
        if "species" in args.parts:
            species_study.print_simulated(pool, args.data_sets or 240, species_study.CASES)
        if "species-flawed" in args.parts:
            species_study.print_simulated(pool, args.data_sets or 60, species_study.FLAWED)
        if "tracts" in args.parts:
            if present(orthologs.FOLDER):
                tracts_study.print_orthologs(pool)
                tracts_study.print_clades(pool)
            tracts_study.print_simulated(pool, args.data_sets or 200)
        if "species-real" in args.parts and present(species_study.SPECIES):
            species_study.print_real(pool, args.data_sets or 20)
            species_study.print_yeast()


if __name__ == "__main__":
    main()

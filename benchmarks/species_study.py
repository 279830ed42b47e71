"""The fit across species: its false verdicts, power and coverage, on simulated and on real data.

Simulated data come from the forward simulator, which shares no rates with the likelihood.
"""

import csv
import statistics
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit
from scipy.stats import spearmanr

from harness import ONE_THREAD, PUBLIC_FILES, print_header, print_row
from paraconv import read
from paraconv.arrays import Bools, Floats, Ints
from paraconv.data import Alignment
from paraconv.data.alphabet import MISSING
from paraconv.report.numbers import bare_p, format_estimate, format_value
from paraconv.species import SpeciesParameters, SpeciesSettings, fit_species, read_tree
from paraconv.species.design import Design, prepare
from paraconv.species.linkage import Calibration
from paraconv.species.model import BIAS, KAPPA, N_CLASSES, class_rates, to_point
from paraconv.species.optimising import refit
from paraconv.species.simulation import OUTGROUP, Evolution, as_alignment, history, ladder
from paraconv.species.verdict import find_verdict, search_for
from paraconv.species.wording import short_answer

SPECIES = PUBLIC_FILES / "species"
# Close to the joined yeast pairs: rates vary, and the GC content falls from the root on.
TRUTH = SpeciesParameters(kappa=1, effective_bias=0, neutral_gc=0.3, root_gc=0.55, rate_shape=1)
FOUND = ("conversion found", "with no doubt raised", "bias found")


class Case(NamedTuple):
    title: str
    kappa: float
    bias: float = 0.0
    n_sites: int = 2000
    n_loci: int = 2
    outgroup: str = OUTGROUP
    tract_length: float = 1
    flaw: str = ""  # how the data break the model; see `Flawed`
    thinning: int = 1  # a slow case gets only one in so many of the data sets


CASES = (
    Case("2,000 sites", 0),
    Case("150 sites", 0, n_sites=150),
    Case("three loci, no outgroup", 0, n_sites=600, n_loci=3, outgroup=""),
    Case("2,000 sites", 1),
    Case("150 sites", 1, n_sites=150),
    Case("three loci, no outgroup", 1, n_sites=600, n_loci=3, outgroup="", thinning=2),
    Case("2,000 sites", 1, 0.4),
    Case("8,000 sites, tracts of 250", 1, n_sites=8000, tract_length=250),
    Case("8,000 sites, tracts of 250", 1, 0.4, n_sites=8000, tract_length=250),
    Case("450 sites, tracts of 250", 1, n_sites=450, tract_length=250),
    Case("2,000 sites, tracts of 250", 1, tract_length=250),
)
FLAWS = {
    "rates": "Rates from a continuous gamma law, alike over 100 bases",
    "branches": "π differs between branches (SD 0.05)",
    "sites": "Each site prefers its own GC content (SD 1 in logit π)",
    "copy": "One copy's π is 0.15, the other's 0.3",
}
FLAWED = tuple(Case(title, kappa, flaw=flaw) for flaw, title in FLAWS.items() for kappa in (0, 1))


class Flawed(Evolution):
    def __init__(self, case: Case, n_nodes: int, random: np.random.Generator) -> None:
        rates = class_rates(TRUTH.rate_shape)[0][random.integers(N_CLASSES, size=case.n_sites)]
        if case.flaw == "rates":
            rates = np.repeat(random.exponential(size=case.n_sites // 100), 100)
        truth = replace(TRUTH, kappa=case.kappa, effective_bias=case.bias)
        super().__init__(truth, rates, case.tract_length, random, ONE_THREAD)
        self.of_site = random.normal(size=case.n_sites) * (case.flaw == "sites")
        self.of_branch = random.normal(0, 0.05, n_nodes) * (case.flaw == "branches")
        self.of_copy = np.array([0, -0.15, 0]) * (case.flaw == "copy")

    def ancestor(self) -> Bools:
        gc: Floats = expit(logit(TRUTH.root_gc) + self.of_site)
        return self.random.random(len(gc)) < gc

    def neutral_gc(self, n_loci: int, sites: Ints) -> Floats:
        gc: Floats = expit(logit(TRUTH.neutral_gc) + self.of_site[sites])
        return np.asarray(gc + self.of_copy[:n_loci, None] + self.of_branch[self.node], float)


class Outcome(NamedTuple):
    converged: bool
    converts: bool
    undoubted: bool  # conversion was found, and no doubt was raised
    biased: bool
    covered: tuple[bool, ...]  # B, then κ; each with blocks and then with independent sites
    kappa: float


def judged(design: Design, settings: SpeciesSettings, case: Case | None = None) -> Outcome:
    """The steps of `fit_species`. An interval covers if the profile at the truth is above its threshold."""
    search = search_for(design, settings, ONE_THREAD)
    verdict = find_verdict(design, settings, search, None, ONE_THREAD)
    converts, covered = search.conversion_test(0.95).found, []
    if case and converts and case.kappa:
        truth = to_point(replace(TRUTH, kappa=case.kappa, effective_bias=case.bias).values(np.ones(0)))
        for which in (BIAS, KAPPA):
            ratio = search.ratio(refit(search.likelihood, search.best, {which: truth[which]}))
            full = search.calibration(which)
            covered += [ratio <= each.threshold(0.95) for each in (full, Calibration(overfit=full.overfit))]
    undoubted = converts and len(verdict.notes) == bool(verdict.favours)  # that note is on selection
    return Outcome(
        verdict.converged, converts, undoubted, bool(verdict.favours), tuple(covered), search.values[KAPPA]
    )


def trial(case: Case, seed: int) -> Outcome:
    text = ladder(5, case.outgroup)
    tree, lengths = history(text, case.outgroup)
    random = np.random.default_rng([(*CASES, *FLAWED).index(case), seed])
    tips = Flawed(case, len(lengths), random).along(tree, lengths, case.outgroup, case.n_loci)
    settings = SpeciesSettings(tree=text, sites="all")
    return judged(prepare([as_alignment(tips, "", random)], settings, ONE_THREAD), settings, case)


def _rates(outcomes: list[Outcome]) -> list[str]:
    columns = zip(*((each.converts, each.undoubted, each.biased) for each in outcomes), strict=True)
    return [f"{sum(column) / len(outcomes):.1%}" for column in columns]


def print_simulated(pool: Executor, n: int, cases: tuple[Case, ...]) -> None:
    covers = ("B covered", "without blocks", "κ covered", "without blocks")
    print_header("data", "κ", "B", *FOUND, *covers, "median κ", "not converged", data_sets=n)
    for case in cases:
        outcomes = list(pool.map(partial(trial, case), range(n // case.thinning), chunksize=10))
        columns = zip(*(each.covered for each in outcomes if each.covered), strict=True)
        covered = [f"{statistics.mean(map(float, column)):.1%}" for column in columns] or [""] * len(covers)
        middle, failed = (
            statistics.median(each.kappa for each in outcomes),
            sum(not each.converged for each in outcomes),
        )
        print_row([case.title, case.kappa, case.bias, *_rates(outcomes), *covered, f"{middle:.2f}", failed])


def real_data(name: str) -> tuple[list[Alignment], SpeciesSettings]:
    files = [read(path) for path in sorted((SPECIES / name).glob("*.fasta"))]
    settings = SpeciesSettings(
        tree=read_tree(SPECIES / f"{name}.newick"), sites="third" if name == "yeast" else "all"
    )
    return [each for each in files if isinstance(each, Alignment)], settings


@cache
def _real_design(name: str) -> tuple[Design, SpeciesSettings]:
    alignments, settings = real_data(name)
    return prepare(alignments, settings, ONE_THREAD), settings


def real_trial(name: str, emptied: str, seed: int) -> Outcome:
    """Real sites, from which either the conversion or its bias has been taken out."""
    design, settings = _real_design(name)
    random, alleles = np.random.default_rng(seed), design.alleles.copy()
    if emptied == "bias":
        flipped = (random.random(alleles.shape[2]) < 0.5) & (alleles != MISSING)
        alleles[flipped] = 1 - alleles[flipped]
    else:
        # The second copy of each site comes from another site with the same base in the outgroup.
        outside = alleles[design.tree.species.index(design.outgroup), 0]
        for allele in np.unique(outside):
            sites = np.flatnonzero(outside == allele)
            alleles[:, 1, sites] = alleles[:, 1, random.permutation(sites)]
    return judged(replace(design, alleles=alleles), settings)


def print_real(pool: Executor, n: int) -> None:
    print_header("real data", "emptied of", *FOUND, data_sets=n)
    for name in ("yeast", "primate_introns"):
        for emptied in ("conversion", "bias"):
            print_row([name, emptied, *_rates(list(pool.map(partial(real_trial, name, emptied), range(n))))])


def print_yeast() -> None:
    with (SPECIES / "yeast_igcexpansion.tsv").open(encoding="utf-8") as stream:
        published = {f"{row['pair']}.fasta": row for row in csv.DictReader(stream, delimiter="\t")}
    alignments, settings = real_data("yeast")
    titles = ("τ", "κ", "κ, one rate", "their share", "share", "share, one rate", "p of κ = 0", "verdict")
    print_header("pair", *titles)
    figures = []
    for alignment in sorted(alignments, key=lambda each: float(published[each.source.name]["tau"])):
        row = published[alignment.source.name]
        fit, plain = (
            fit_species(alignment, replace(settings, gamma_rates=varies)) for varies in (True, False)
        )
        kappas, shares = (
            [each.estimates["kappa"] for each in (fit, plain)],
            [fit.conversion_share, plain.conversion_share],
        )
        tau, share = float(row["tau"]), float(row["share_of_changes_from_IGC"])
        cells = [row["pair"], f"{tau:.2f}", format_estimate(kappas[0]), format_value(kappas[1]), share]
        print_row(
            [*cells, *map(format_value, shares), bare_p(fit.conversion_test.p_value or 0), short_answer(fit)]
        )
        figures.append([tau, *(each.value for each in kappas), share, *(each.value for each in shares)])
    ranks = np.asarray(spearmanr(figures).statistic)
    print_row(["median", *(f"{value:.2f}" for value in np.median(figures, axis=0)), "", ""])
    correlations = [f"{ranks[i // 3 * 3, i]:.2f}" if i % 3 else "" for i in range(6)]
    print_row(["rank correlation with theirs", *correlations, "", ""])
    print_header("all pairs joined", "κ", "share", "B", "p of B = 0")
    simplest = replace(settings, gamma_rates=False, own_root_gc=False)
    for title, chosen in (("full model", settings), ("one rate and equilibrium", simplest)):
        fit = fit_species(alignments, chosen)
        found = (fit.estimates["kappa"], fit.conversion_share, fit.estimates["effective_bias"])
        p_value = "" if fit.verdict.p_value is None else bare_p(fit.verdict.p_value)
        print_row([title, *map(format_value, found), p_value])

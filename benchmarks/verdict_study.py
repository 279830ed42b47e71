"""The verdict's part of the study: false verdicts on real genes and in simulations, power and coverage."""

import gzip
import math
import tempfile
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from Bio import SeqIO
from scipy.special import expit, logit

import orthologs
from harness import ONE_THREAD, PUBLIC_FILES, covers, print_header, print_row
from paraconv import Monitor, Parameters, Settings, Verdict, genome_controls, read_controls, select_sites
from paraconv.controls import MIN_CONTROLS, Controls, Spread
from paraconv.data import Alignment, Source, read_text
from paraconv.data.sites.neutral import count_sequences
from paraconv.inference.controls import controls_of
from paraconv.inference.gc_distribution import fit_distribution
from paraconv.inference.verdict import find_verdict
from paraconv.simulation import simulate_alignment, simulated_loci

GENOMES = {
    "*E. coli*": "ecoli.cds_from_genomic.fna.gz",
    "*S. cerevisiae*": "yeast.gbk.gz",
    "*M. tuberculosis*": "mtuberculosis.gbk.gz",
    "*S. aureus*": "saureus.cds.fa.gz",
    "*A. thaliana* chloroplast": "chloroplast.gb.gz",
}
LEAST_TESTED = 1000  # a small genome is split in halves again and again
FEW_CONTROLS_DRAWS, TESTED_PER_DRAW = 50, 20
# Other species for each gene, so that the result does not hang on one choice.
RANDOM_SETS = {
    **{f"{n} mammals at random": orthologs.OrthologSet("mammals", n) for n in (3, 7, 13, 24, 50)},
    "4 yeasts at random": orthologs.OrthologSet("yeasts", 4),
}
SPREAD = 0.3  # of logit π between simulated genes, as in E. coli


def verdict_on(data: Alignment, settings: Settings) -> Verdict:
    return find_verdict(select_sites(data, settings), settings, ONE_THREAD)


@cache
def ortholog_controls(archive: str, half: int) -> Controls | None:
    """paraconv has no controls for corynebacteria, so theirs are one half of the archive's own genes."""
    if archive != "corynebacteria":
        return genome_controls({"mammals": "human", "yeasts": "yeast"}[archive])
    genes = list(orthologs.read_archive(archive).values())[half::2]
    sequences = [next(iter(gene.values())).upper().encode() for gene in genes]
    return controls_of(count_sequences(sequences, archive, 11, Monitor()), Monitor())


def ortholog_trial(name: str, number: int) -> list[bool] | None:
    """Whether one gene is tested, and called biased without and with controls. None if it lacks many species."""
    chosen = orthologs.SETS.get(name) or RANDOM_SETS[name]
    gene, sequences = list(orthologs.read_archive(chosen.archive).items())[number]
    species = orthologs.species_of(sequences, chosen)
    if name in RANDOM_SETS:
        species = np.random.default_rng(number).permutation(list(sequences))[: chosen.n_species].tolist()
    if len(species) < 0.7 * chosen.n_species:
        return None
    data = orthologs.alignment_of(gene, sequences, species)
    controls = ortholog_controls(chosen.archive, 1 - number % 2)
    alone, compared = verdict_on(data, Settings()), verdict_on(data, Settings(controls=controls))
    tested = alone.p_value is not None and compared.basis == "controls" and compared.p_value is not None
    return [tested, alone.favours is not None, compared.favours is not None]


def print_orthologs(pool: Executor) -> None:
    print_header("one gene in", "genes", "tested", "no controls", "with controls")
    for name, chosen in (orthologs.SETS | RANDOM_SETS).items():
        numbers = range(len(orthologs.read_archive(chosen.archive)))
        outcomes = [each for each in pool.map(partial(ortholog_trial, name), numbers, chunksize=10) if each]
        print_row([name, len(outcomes), *(f"{share:.1%}" for share in np.mean(outcomes, axis=0))])


@cache
def genes_of(file: str) -> list[str]:
    with gzip.open(PUBLIC_FILES / "genomes" / file, "rt") as text:
        records = list(SeqIO.parse(text, "genbank" if ".gb" in file else "fasta"))  # type: ignore[no-untyped-call]
    if ".gb" not in file:
        return [str(record.seq) for record in records]
    return [
        str(feature.extract(record.seq))
        for record in records
        for feature in record.features
        if feature.type == "CDS" and "pseudo" not in feature.qualifiers
    ]


def pasted_trial(file: str, n_controls: int, n_tested: int, seed: int) -> list[float]:
    """The p-values of genes pasted three times, with other genes as controls. No verdict counts as 1."""
    genes, controls = genes_of(file), None
    order = np.random.default_rng([seed, n_controls]).permutation(len(genes))
    if n_controls and len({genes[i] for i in order[:n_controls]}) < MIN_CONTROLS:
        return []  # the draw holds a gene twice, and is refused
    if n_controls:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "controls.fasta")
            path.write_text("".join(f">{i}\n{genes[i]}\n" for i in order[:n_controls]))
            controls = read_controls(path)
    settings, p_values = Settings(controls=controls, intervals="none"), []
    for i in order[n_controls:][:n_tested]:
        family = read_text("".join(f">{copy}\n{genes[i]}\n" for copy in "abc"), "pasted")
        assert isinstance(family, Alignment)
        p_value = verdict_on(family, settings).p_value
        p_values.append(1.0 if p_value is None else p_value)
    return p_values


def print_pasted(pool: Executor) -> None:
    few = ("30 controls", f"{MIN_CONTROLS} controls")
    print_header("genome", "genes", "half as controls", "the same at 1%", *few)
    for name, file in GENOMES.items():
        n = len(genes_of(file))
        designs = [
            (n // 2, n, math.ceil(2 * LEAST_TESTED / n)),
            (30, TESTED_PER_DRAW, FEW_CONTROLS_DRAWS),
            (MIN_CONTROLS, TESTED_PER_DRAW, FEW_CONTROLS_DRAWS),
        ]
        runs = [pool.map(partial(pasted_trial, file, *sizes), range(draws)) for *sizes, draws in designs]
        half, *others = (np.concatenate(list(run)) for run in runs)
        shares = [half < 0.05, half < 0.01, *(p_values < 0.05 for p_values in others)]
        print_row([name, f"{n:,}", *(f"{share.mean():.1%}" for share in shares)])


class Family(NamedTuple):
    kind: str
    n_loci: int
    b: float = 0.0
    neutral_gc: float = 0.75  # of the genome; each family has its own
    per_locus: int = 1
    gamma: float = 0.04


@cache
def simulated_controls(neutral_gc: float) -> Controls:
    rng, sites = np.random.default_rng(1), np.full(2000, 400)
    gc = rng.binomial(sites, expit(rng.normal(logit(neutral_gc), SPREAD, len(sites))))
    return Controls(name="simulated", all=Spread(law=fit_distribution(gc, sites), histogram=(len(sites),)))


def simulated_family(family: Family, seed: int) -> tuple[Alignment, Parameters]:
    """400 sites at R = 0.02."""
    kind, d, b, _, per_locus, gamma = family
    rng = np.random.default_rng([seed, d, len(kind)])
    own_gc = float(expit(rng.normal(logit(family.neutral_gc), SPREAD)))
    truth = Parameters(0.02 * gamma / (1 + gamma * d / (d - 1)), gamma, b, own_gc)

    def bases(parameters: Parameters, n_loci: int = d, n_sites: int = 400) -> np.ndarray:
        return simulate_alignment(
            parameters,
            n_loci,
            n_sites,
            per_locus=per_locus,
            linked=kind == "linked sites",
            seed=int(rng.integers(2**60)),
            monitor=ONE_THREAD,
        ).bases

    def redrawn(rows: np.ndarray, share: float, gc: float) -> np.ndarray:
        letters = np.where(rng.random(400) < gc, ord("G"), ord("A")).astype(np.uint8)
        return np.where(rng.random(400) < share, letters, rows)

    rows = bases(truth)
    if kind == "one drifting copy":
        rows[0] = redrawn(rows[0], 0.25, 0.4)
    elif kind == "two subfamilies":
        rows[: max(2, d // 3)] = redrawn(rows[: max(2, d // 3)], 0.25, 0.4)
    elif kind == "unequal rates":
        rows = np.hstack([bases(replace(truth, theta=truth.theta * rate), d, 200) for rate in (0.2, 1.8)])
    names = tuple(name for name, _ in simulated_loci(d, per_locus))
    return Alignment(names, rows, Source(kind)), truth


def simulated_trial(family: Family, seed: int) -> list[bool]:
    """With and then without controls: whether bias is found, and whether B is covered."""
    data, truth = simulated_family(family, seed)
    loci = simulated_loci(family.n_loci, family.per_locus) if family.per_locus > 1 else ()
    outcomes = []
    for controls in (simulated_controls(family.neutral_gc), None):
        intervals = "cautious" if family.b and family.kind == "linked sites" else "profile"
        verdict = verdict_on(
            data,
            Settings(sites="all", loci=loci, controls=controls, seed=seed, intervals=intervals),  # type: ignore[arg-type]
        )
        found = verdict.favours == "GC" if family.b else verdict.favours is not None
        bias = verdict.effective_bias
        outcomes += [found, bias is not None and covers(bias, truth.effective_bias(family.n_loci))]
    return outcomes


def shares(pool: Executor, family: Family, n: int) -> Sequence[str]:
    outcomes = list(pool.map(partial(simulated_trial, family), range(n), chunksize=10))
    return [f"{share:.1%}" for share in np.mean(outcomes, axis=0)]


def print_false_verdicts(pool: Executor, n: int) -> None:
    sizes = (3, 7, 13, 20)
    print_header("b = 0", *(f"{d} loci" for d in sizes), data_sets=n)
    for kind in (
        "independent sites",
        "linked sites",
        "one drifting copy",
        "two subfamilies",
        "unequal rates",
    ):
        print_row([kind, *(" / ".join(shares(pool, Family(kind, d), n)[::2]) for d in sizes)])
    for kind in ("independent sites", "linked sites"):
        cells = (shares(pool, Family(kind, d, per_locus=5, gamma=0.5), n)[::2] for d in sizes[:2])
        print_row([f"{kind}, 5 individuals", *map(" / ".join, cells), "", ""])


def print_power(pool: Executor, n: int) -> None:
    titles = ("found with controls", "B covered", "found without", "B covered")
    print_header("b = 0.1", "neutral GC", "γ", *titles, data_sets=n)
    for kind, neutral_gc, gamma in (
        ("independent sites", 0.5, 0.04),
        ("independent sites", 0.75, 0.04),
        ("independent sites", 0.5, 1),
        ("linked sites", 0.5, 0.04),
        ("linked sites", 0.75, 0.04),
    ):
        family = Family(kind, 13, 0.1, neutral_gc, gamma=gamma)
        print_row([kind, f"{neutral_gc:.0%}", gamma, *shares(pool, family, n)])

"""The search for conversions: shared fragments, events, its share of a scan, and the largest inputs."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np

from harness import GENOMES, ONE_THREAD, PUBLIC_FILES, Row, best_seconds, skipped
from paraconv import Settings, read, select_sites
from paraconv.conversion.copies import Copies, copies_of_matrix
from paraconv.conversion.limits import TooLargeError
from paraconv.conversion.search import find_conversion, search_copies
from paraconv.data import Alignment, Sites, read_loci, read_text
from paraconv.genome import scan_genome
from paraconv.genome.export import fasta_text


def timed_row(work: str, sites: Sites, limit: float) -> Row:
    (seconds,) = best_seconds(partial(find_conversion, sites, monitor=ONE_THREAD), turns=3)
    return Row(f"Tracts: {work}", f"under {limit:g} s", f"{seconds:.2f} s of CPU", seconds < limit)


def all_columns(name: str) -> Sites:
    return select_sites(read(PUBLIC_FILES / "data" / name), Settings(sites="all"))


def opa_genes() -> Sites:
    genes = read(PUBLIC_FILES / "population" / "gonococcus_opa.fasta.gz")
    assert isinstance(genes, Alignment)
    loci = read_loci(PUBLIC_FILES / "population" / "gonococcus_opa.loci.tsv", genes.names)
    return select_sites(genes, Settings(loci=loci))


def scan_row(species: str) -> Row:
    """A scan in this process alone, against the searches of its families, which are taken to be part of it."""
    start = time.process_time()
    with ThreadPoolExecutor(1) as thread:
        scan = scan_genome(PUBLIC_FILES / "genomes" / GENOMES[species], executor=thread, monitor=ONE_THREAD)
    whole = time.process_time() - start
    families = [
        select_sites(read_text(fasta_text(family), family.name), scan.settings_of(family))
        for family in scan.families
        if not family.row.error
    ]
    (searches,) = best_seconds(
        lambda: [find_conversion(sites, quick=True, monitor=ONE_THREAD) for sites in families], turns=3
    )
    share = searches / (whole - searches)
    measured = f"{share:.1%} ({searches:.2f} s of {whole:.1f} s of CPU)"
    return Row(f"{species}: what tracts add to the scan", "at most 25%", measured, share <= 0.25)


def random_copies(n_loci: int, per_locus: int, n_columns: int) -> Copies:
    bases = np.random.default_rng(1).choice(np.frombuffer(b"ACGT", np.uint8), (n_loci * per_locus, n_columns))
    names = [str(row) for row in range(len(bases))]
    return copies_of_matrix(bases, np.repeat(range(n_loci), per_locus), names, names[:n_loci])


def refusal_row(n_loci: int, per_locus: int) -> Row:
    copies, refused = random_copies(n_loci, per_locus, 2_000), True
    start = time.process_time()
    with suppress(TooLargeError):
        search_copies(copies)
        refused = False
    seconds = time.process_time() - start
    work = f"Tracts: refusing {n_loci * per_locus:,} sequences at {n_loci:,} loci, with 2,000 variable sites"
    return Row(work, "under 1 s", f"{seconds:.2f} s of CPU", refused and seconds < 1)


def measure() -> list[Row]:
    rows = [skipped("Tracts: real families and scans")]
    if PUBLIC_FILES.exists():
        rows = [
            timed_row("10,000 permutations of 17 H2B genes", all_columns("human_H2B.aligned.fasta"), 0.2),
            timed_row("10,000 permutations of 59 tRNA genes", all_columns("mouse_tRNA_Cys.fasta"), 0.4),
            timed_row("the events of 2,344 opa genes, with fragments and bias", opa_genes(), 3),
            *map(scan_row, GENOMES),
        ]
    return [*rows, refusal_row(1_000, 1), refusal_row(1_000, 5)]

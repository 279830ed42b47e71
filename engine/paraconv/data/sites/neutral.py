"""The GC content of single-copy genes, at each class of sites."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Bytes, Ints
from ...controls import SiteClass
from ...errors import InputError
from ...files import PathLike
from ...monitor import Monitor
from .. import limits
from ..alphabet import ALLELE, AT, GC, NUMBER
from ..coding import CONVINCING, GeneticCode, evidence, genetic_code, whole_codons
from ..files.codon_counts import CodonCounts, read_codon_counts
from ..files.reading import read_unaligned
from ..files.text import file_name, open_text
from ..names import counted
from ..types import Sites

CLASS_NAMES: dict[SiteClass, str] = {
    "third": "third codon positions",
    "fourfold": "fourfold-degenerate sites",
    "all": "all sites",
}
# The same for the sites of an alignment, by `Sites.choice`.
CHOICE_NAMES = {"third": CLASS_NAMES["third"], "fourfold": CLASS_NAMES["fourfold"], "all": "all columns"}
# For a GC content, which means little without its sites. By `Sites.choice`.
SITES_OF_GC = {
    "third": f"at {CLASS_NAMES['third']}",
    "fourfold": f"at {CLASS_NAMES['fourfold']}",
    "all": "over all columns used",
    "counts": "at the table’s sites",
}


@dataclass(frozen=True, kw_only=True)
class NeutralGC:
    """The mean GC content of single-copy genes, as an estimate of the neutral one.

    Attributes
    ----------
    value : float
        The share of G and C, for `Settings.neutral_gc`.
    standard_error : float
        It takes genes, not sites, as the independent units.
    source : str
        A phrase that describes the genes, for `Settings.neutral_gc_source`.
    """

    value: float
    standard_error: float
    source: str


@dataclass(frozen=True, eq=False, kw_only=True)
class GeneCounts:
    name: str
    path: str
    sha256: str  # of the sequences, whatever their names and the file's format
    genetic_code: int
    n_genes: int
    n_distinct: int
    n_unread: int  # with stop codons in every frame
    # (genes, 2): the GC sites and all sites of each gene that has any. Codons are left out unless most genes code.
    counts: dict[SiteClass, Ints]


def class_of_sites(sites: Sites) -> SiteClass:
    """Return the class of sites at which control genes must be counted. For a table of counts, the settings say it."""
    choice = sites.settings.sites if sites.choice == "counts" else sites.choice
    if choice == "auto":
        raise InputError(
            "A table of counts does not say which sites it holds, and the genes must be counted at the same "
            "ones. Set the sites to third positions, fourfold sites or all columns.",
            flag_hint="Use --sites.",
        )
    return choice


def count_genes(path: PathLike, code_number: int, monitor: Monitor) -> GeneCounts:
    genetic_code(code_number)  # a wrong number is refused before the file is read
    reading, table = monitor.part(0, 0.3, "Reading single-copy genes"), None
    if os.path.isfile(path):  # noqa: PTH113  # looking into a pipe would use up its bytes
        with open_text(path, reading, capacity=limits.for_controls()) as (text, _):
            table = read_codon_counts(text)
    if table:
        counts = _count_codons(table, file_name(path), code_number)
    else:
        genes = read_unaligned(path, reading)
        counts = count_sequences(
            genes, file_name(path), code_number, monitor.part(0.3, 1, "Counting AT and GC")
        )
    return replace(counts, path=str(Path(path).absolute()))


def _count_codons(table: CodonCounts, title: str, code_number: int) -> GeneCounts:
    letters = np.frombuffer("".join(table.codons).encode(), np.uint8)
    is_gc = (ALLELE.take(letters) == GC).reshape(-1, 3)
    fourfold = genetic_code(code_number).fourfold[whole_codons(NUMBER.take(letters))]
    # What one of each codon adds to the GC sites, and to all sites.
    per_codon: dict[SiteClass, tuple[ArrayLike, ArrayLike]] = {
        "third": (is_gc[:, 2], 1),
        "fourfold": (is_gc[:, 2] & fourfold, fourfold),
        "all": (is_gc.sum(axis=1), 3),
    }
    counts = {
        name: table.counts @ np.column_stack(np.broadcast_arrays(*added)) for name, added in per_codon.items()
    }
    return GeneCounts(
        name=title,
        path="",
        sha256=hashlib.sha256(table.counts[:, np.argsort(table.codons)].astype("<i8").tobytes()).hexdigest(),
        genetic_code=code_number,
        n_genes=len(table.counts),
        n_distinct=len(np.unique(table.counts, axis=0)),
        n_unread=0,
        counts={name: genes[genes[:, 1] > 0] for name, genes in counts.items()},
    )


def count_sequences(
    genes: Sequence[bytes | bytearray], title: str, code_number: int, monitor: Monitor
) -> GeneCounts:
    code = genetic_code(code_number)
    rows: dict[SiteClass, list[tuple[int, int]]] = {name: [] for name in CLASS_NAMES}
    digests = []
    for number, gapped in enumerate(genes):
        if not number % 64:
            monitor.update(number / len(genes))
        gene = gapped.replace(b"-", b"")
        digests.append(hashlib.sha256(gene).digest())
        for name, letters in _letters_by_class(gene, code).items():
            alleles = ALLELE.take(letters)
            gc = np.count_nonzero(alleles == GC)
            rows[name].append((int(gc), int(gc + np.count_nonzero(alleles == AT))))
    n_unread = len(genes) - len(rows["third"])
    classes = list(rows) if 2 * n_unread <= len(genes) else ["all"]
    return GeneCounts(
        name=title,
        path="",
        sha256=hashlib.sha256(b"".join(digests)).hexdigest(),
        genetic_code=code_number,
        n_genes=len(genes),
        n_distinct=len(set(digests)),
        n_unread=n_unread,
        counts={
            name: np.array([row for row in found if row[1]], np.int64).reshape(-1, 2)
            for name, found in rows.items()
            if name in classes
        },
    )


def neutral_gc_of(path: PathLike, sites: Sites, *, monitor: Monitor | None = None) -> NeutralGC:
    """Measure the GC content of single-copy genes at the same class of sites as a family.

    Parameters
    ----------
    path : path-like
        The genes' sequences, unaligned, or a table of their codon counts.
    sites : Sites
        The family's sites, which say what to count.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    NeutralGC
        The mean, with its standard error.

    Raises
    ------
    InputError
        If the file cannot be read, or its genes have no such sites.
    """
    site_class = class_of_sites(sites)
    return mean_gc(count_genes(path, sites.settings.genetic_code, monitor or Monitor()), site_class)


def mean_gc(genes: GeneCounts, site_class: SiteClass) -> NeutralGC:
    name, sites = genes.name, CLASS_NAMES[site_class]
    if site_class not in genes.counts:
        raise InputError(
            f"{name}: {genes.n_unread:,} of {genes.n_genes:,} sequences have stop codons in every frame, "
            f"so they have no {sites}. Give coding sequences (CDS) without introns, "
            "and check the genetic code."
        )
    gc, total = genes.counts[site_class].T.astype(np.float64)
    if not 0 < gc.sum() < total.sum():
        raise InputError(f"{name}: The {sites} do not hold both AT and GC. Give more genes.")
    content = float(gc.sum() / total.sum())
    # Genes differ in GC content by more than chance, so they, not the sites, are the sampling units.
    variance = content * (1 - content) / total.sum()
    if len(gc) > 1:
        variance = max(
            variance, ((gc - content * total) ** 2).sum() / total.sum() ** 2 * len(gc) / (len(gc) - 1)
        )
    phrase = (
        f"{sites} of {counted(len(gc), 'gene')} in {name} "
        f"({int(total.sum()):,} sites, standard error {math.sqrt(variance):.2g}"
    )
    unread = 0 if site_class == "all" else genes.n_unread
    phrase += f"; {unread:,} more left out for stop codons)" if unread else ")"
    return NeutralGC(value=content, standard_error=math.sqrt(variance), source=phrase)


def _letters_by_class(gene: bytes | bytearray, code: GeneticCode) -> dict[SiteClass, Bytes]:
    """Return the bases of a gene in each class of sites. One with stop codons in every frame has no codon positions."""
    letters = np.frombuffer(gene, np.uint8)
    bases, frames = NUMBER.take(letters), {}
    for offset in range(3):
        codons = whole_codons(bases[offset:])
        if not code.stop[codons[:-1]].any():
            frames[offset] = codons
    if not frames:
        return {"all": letters}
    offset = min(frames)
    if len(frames) > 1 and not (offset == 0 and gene.startswith(b"ATG")):
        # A coding sequence starts at a codon unless there is good reason to think otherwise.
        head_start = {0: CONVINCING / 2}
        offset = max(frames, key=lambda start: evidence(bases, start, code) + head_start.get(start, 0))
    third = letters[offset + 2 :: 3]
    return {"all": letters, "third": third, "fourfold": third[code.fourfold[frames[offset]]]}

"""Finding a genome's gene families, naming them, and noting what affects the interpretation of each."""

from __future__ import annotations

import itertools
import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import get_args

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ..data.limits import MAX_LOCI
from ..data.names import made_distinct, named
from ..monitor import Monitor
from .annotation import Transcript, ends_of
from .linking import MOST_FAILURES, Group, identity, link
from .reading import Genome
from .results import Chromosome, CompartmentName, Copy, GeneFamily, GeneKind

MOST_COMPARED = 200  # in a larger family, the identity is measured on an even sample of this size
_MOST_COMPARED_UNFITTED = 50  # the same, for a family with too many copies to be fitted
_MANY_LIMITED = 150  # ordinary genomes have up to about a hundred such genes
_CHAIN_MARGIN = 0.05  # in a chain, the least similar copies lie so far below the threshold
_MOBILE = re.compile(
    r"transpos|retro(vir|element)|insertion (element|sequence)|integrase|\b(pro|bacterio)?phage\b(?! shock)"
    r"|(?<!telomerase )reverse transcriptase|\bgag\b|\bpol (poly)?protein|mobile element|\bY' element"
    r"|(?-i:\bIS(\d|[A-Z][a-z]{1,3}\d)|\bTn\d|\bTy\d|\bLINE-1)",
    re.IGNORECASE,
)
_UNKNOWN_PRODUCT = re.compile(r"^$|hypothetical|uncharacteri[sz]ed|unknown", re.IGNORECASE)
_SHORTEST_STEM = 3


def find_families(
    genome: Genome, min_identity: float, monitor: Monitor
) -> tuple[list[GeneFamily], set[Transcript]]:
    """Return the families, and the genes that overlap a copy. No family spans two compartments or kinds of gene."""
    found: list[tuple[CompartmentName, Group]] = []
    repeated: set[Transcript] = set()
    total, done, n_limited = sum(map(len, genome.genes.values())), 0, 0
    for (compartment, genes), kind in itertools.product(genome.genes.items(), get_args(GeneKind)):
        if alike := [gene for gene in genes if gene.kind == kind]:
            stage = monitor.part(0.7 * done / total, 0.7 * (done + len(alike)) / total)
            linked = link(alike, min_identity, stage)
            found += [(compartment, group) for group in linked.groups]
            repeated |= linked.overlapping
            n_limited += linked.n_limited if kind == "CDS" else 0
            done += len(alike)
    if n_limited >= _MANY_LIMITED:
        genome.annotation.warnings.append(
            f"{n_limited:,} genes resemble many others without being copies of them, as old repeats do. "
            f"The search for each stopped after {MOST_FAILURES} comparisons had failed, so links near the "
            "threshold may be missing."
        )
    families: list[GeneFamily] = []
    for compartment, group in found:
        monitor.update(0.7 + 0.3 * len(families) / len(found))
        families.append(_family(group, compartment, min_identity, monitor))
    names = made_distinct([family.name for family in families])[0]
    return [replace(family, name=name) for family, name in zip(families, names, strict=True)], repeated


def _family(group: Group, compartment: CompartmentName, min_identity: float, monitor: Monitor) -> GeneFamily:
    genes, warnings = group.genes, []
    sample = genes
    if len(genes) > MOST_COMPARED:
        size = MOST_COMPARED if len(genes) <= MAX_LOCI else _MOST_COMPARED_UNFITTED
        sample = [genes[index * len(genes) // size] for index in range(size)]
        warnings.append(f"The identity is that among {size} of the copies.")
    identities = []
    for one, other in itertools.combinations(sample, 2):
        monitor.check()
        identities.append(identity(one.bases, other.bases))
    n_subfamilies = 1
    if min(identities) < min_identity - _CHAIN_MARGIN:
        tree = linkage(1 - np.array(identities), "complete")
        n_subfamilies = int(fcluster(tree, 1 - min_identity + 1e-9, "distance").max())
        warnings.append(
            f"This family consists of {n_subfamilies} subfamilies, joined by copies of intermediate similarity. Some "
            f"copies are only {min(identities):.0%} identical, and may no longer convert each other. Fit the "
            "subfamilies on their own."
        )
    known = [gene.product for gene in genes if not _UNKNOWN_PRODUCT.search(gene.product)]
    mobile = bool(known) and 2 * sum(bool(_MOBILE.search(product)) for product in known) >= len(known)
    if mobile:
        warnings.append(
            "By its product this is a mobile element. Such copies can be alike merely because they are young, "
            "and their GC content may be that of an earlier host."
        )
    if partial := [gene.id for gene in genes if gene.partial]:
        warnings.append(f"Annotated as incomplete: {named(partial)}.")
    return GeneFamily(
        name=_name(genes),
        product=Counter(known or [gene.product for gene in genes]).most_common(1)[0][0],
        kind=genes[0].kind,
        compartment=compartment,
        genetic_code=Counter(gene.code for gene in genes).most_common(1)[0][0],
        copies=tuple(map(copy_of, genes)),
        links=tuple((one.id, other.id, value) for one, other, value in group.links),
        mean_identity=float(np.mean(identities)),
        least_identity=min(identities),
        n_subfamilies=n_subfamilies,
        mobile=mobile,
        warnings=tuple(warnings),
    )


def _name(genes: list[Transcript]) -> str:
    """Name two copies by both symbols (tufA/tufB), and more by their common prefix (rrs) or the first symbol."""
    symbols = list(dict.fromkeys(gene.symbol for gene in genes if gene.symbol not in ("", gene.id)))
    if len(genes) == 2:
        return "/".join(dict.fromkeys(gene.symbol or gene.id for gene in genes))
    stem = os.path.commonprefix(symbols).rstrip("-_. ")  # noqa: RUF071 (these are not paths)
    if len(stem) >= _SHORTEST_STEM:
        return stem
    return f"{symbols[0] if symbols else genes[0].id} family"


def copy_of(gene: Transcript) -> Copy:
    """Return a gene as a family keeps it."""
    start, end = ends_of(gene.parts) if gene.parts else (0, 0)
    strand = gene.parts[0].strand if gene.parts else 1
    return Copy(
        id=gene.id,
        symbol=gene.symbol,
        product=gene.product,
        chromosome=gene.record,
        start=start + 1,
        end=end,
        strand=strand,
        partial=gene.partial,
        bases=gene.bases.decode(),
    )


def chromosomes_with(families: Iterable[GeneFamily], genome: Genome) -> tuple[Chromosome, ...]:
    """Return the sequences of a genome on which these families have a copy."""
    with_copies = {copy.chromosome for family in families for copy in family.copies}
    return tuple(
        Chromosome(name=record.name, label=record.label or record.name, length=record.length)
        for record in genome.annotation.records.values()
        if record.name and record.name in with_copies
    )

"""Genes that are annotated twice, because an assembly holds two versions of their region.

Two nearly identical genes with the same tags on different sequences count once if they lie on X and Y, if a GeneID
recurs on a RefSeq scaffold, or if a run of neighbouring genes recurs in the same way.
"""

from __future__ import annotations

import itertools
import re
from collections import defaultdict

from ..data.names import listing, named, quoted
from .annotation import Annotation, Record, Transcript
from .linking import identity

LEFT_OUT = "genes on alternative haplotypes"
_ALLELE_IDENTITY = 0.9
_SHORTEST_RUN = 5  # so many neighbours do not have the same tags and bases by chance
_SEX_CHROMOSOME = re.compile(r"(chr(omosome)?_?)?[XYZW]", re.IGNORECASE)
_REFSEQ_SCAFFOLD = re.compile(r"N[TW]_\d+")


def without_named_alternatives(genes: list[Transcript], annotation: Annotation) -> list[Transcript]:
    """Leave out the genes on sequences that are named or described as alternative haplotypes or patches."""
    names = dict.fromkeys(gene.record for gene in genes)
    alternative = dict.fromkeys(name for name in names if annotation.records[name].alternative)
    if len(alternative) == len(names):
        alternative = {}
    if alternative:
        annotation.warnings.append(f"Left out as alternative haplotypes or patches: {named(alternative)}.")
    kept = [gene for gene in genes if gene.record not in alternative and not gene.id.endswith("_PAR_Y")]
    annotation.left_out[LEFT_OUT] += len(genes) - len(kept)
    return kept


def second_alleles(genes: list[Transcript], annotation: Annotation) -> set[Transcript]:
    """Find the genes that repeat the tag and the bases of a gene on an earlier sequence, in a repeated region.

    A shared tag alone proves nothing: Liftoff gives a gene's tag to all its copies, and some programs number
    the genes of each contig from 1. A warning names the sequences.
    """
    first: dict[tuple[int, str, str], Transcript] = {}
    repeats: dict[tuple[str, str], set[Transcript]] = defaultdict(set)
    on_record: dict[str, list[Transcript]] = defaultdict(list)
    for gene in genes:
        on_record[gene.record].append(gene)
        if gene.tag and not gene.extra_copy:
            other = first.setdefault((gene.origin, gene.kind, gene.tag), gene)
            if other.record != gene.record and _are_alleles(gene, other):
                repeats[other.record, gene.record].add(gene)
    alleles: set[Transcript] = set()
    pairs = []
    for (earlier, later), found in repeats.items():
        if _is_repeated_region(
            annotation.records[earlier], annotation.records[later], found, on_record[later]
        ):
            alleles |= found
            pairs.append(f"{len(found):,} on {quoted(later)} as on {quoted(earlier)}")
    if pairs:
        annotation.warnings.append(
            "Genes with the same tags and nearly the same bases on two sequences are taken for alleles, and "
            f"counted once: {listing(pairs, 3)}."
        )
    return alleles


def _are_alleles(one: Transcript, other: Transcript) -> bool:
    return identity(one.bases, other.bases, _ALLELE_IDENTITY) >= _ALLELE_IDENTITY


def _is_repeated_region(
    earlier: Record, later: Record, repeats: set[Transcript], on_later: list[Transcript]
) -> bool:
    if all(_SEX_CHROMOSOME.fullmatch(each.label or each.name) for each in (earlier, later)):
        return True  # a pseudoautosomal region
    if _REFSEQ_SCAFFOLD.match(later.name) and all(gene.tag.startswith("GeneID:") for gene in repeats):
        return True  # RefSeq gives paralogs different GeneIDs, and repeats one only on an alternative locus
    if len(repeats) < _SHORTEST_RUN:
        return False
    runs = itertools.groupby(sorted(on_later, key=lambda gene: gene.span), repeats.__contains__)
    return any(repeated and len(list(run)) >= _SHORTEST_RUN for repeated, run in runs)

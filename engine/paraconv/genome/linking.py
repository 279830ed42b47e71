"""Joining genes into families by their identity."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein
from scipy.cluster.hierarchy import DisjointSet

from ..monitor import Monitor
from .annotation import Transcript
from .candidates import candidate_pairs

# Neighbours in an operon share a few bases. Genes that share more than this part of the shorter are one copy.
_MOST_SHARED = 0.1
_PAIRS_PER_CHECK = 32
_USUAL_EDITS = 31  # where rapidfuzz starts its search; near copies are then far quicker to compare
_LONG = 1_000  # for shorter genes, that costs more than it saves


class Group(NamedTuple):
    genes: list[Transcript]
    links: list[tuple[Transcript, Transcript, float]]


def identity(one: bytes, other: bytes, least: float = 0.0) -> float:
    """1 - edit distance / longer length, or some lower number if that is below `least`. N matches nothing."""
    longer = max(len(one), len(other))
    most = math.floor((1 - least) * longer + 1e-9)
    hint = _USUAL_EDITS if longer > _LONG else None
    edits = Levenshtein.distance(one, other.replace(b"N", b"n"), score_cutoff=most, score_hint=hint)
    return (longer - edits) / longer


def link(
    genes: Sequence[Transcript], min_identity: float, monitor: Monitor
) -> tuple[list[Group], set[Transcript]]:
    """The families among genes of one kind, and the genes that only annotate another's copy again."""
    bases = [gene.bases for gene in genes]
    pairs = candidate_pairs(bases, genes[0].kind == "CDS", min_identity, monitor.part(0, 0.6)).tolist()
    stage = monitor.part(0.6, 1)

    @cache
    def identity_of(one: int, other: int) -> float:
        return identity(bases[one], bases[other], min_identity)

    def groups_without(ignored: set[Transcript]) -> list[Group]:
        joined: DisjointSet[int] = DisjointSet()
        links = []
        for done, (one, other) in enumerate(pairs):
            if not done % _PAIRS_PER_CHECK:
                stage.update(done / len(pairs))
            if genes[one] in ignored or genes[other] in ignored:
                continue
            if one in joined and other in joined and joined.connected(one, other):
                continue
            if identity_of(one, other) >= min_identity - 1e-12:
                joined.add(one)
                joined.add(other)
                joined.merge(one, other)
                links.append((one, other))
        groups: dict[int, Group] = defaultdict(lambda: Group([], []))
        for index in sorted(joined):
            groups[joined[index]].genes.append(genes[index])
        for one, other in links:
            groups[joined[one]].links.append((genes[one], genes[other], identity_of(one, other)))
        return list(groups.values())

    groups = groups_without(set())
    repeated = {gene for group in groups for gene in _overlapping(group.genes)}
    return groups_without(repeated) if repeated else groups, repeated


def _overlapping(genes: list[Transcript]) -> list[Transcript]:
    """Of genes that overlap, all but the longest."""
    kept: dict[str, list[tuple[int, int, Transcript]]] = defaultdict(list)
    repeated = []
    for gene in sorted(genes, key=lambda gene: -gene.length):
        start, end = gene.span
        near = (other for low, high, other in kept[gene.record] if low < end and start < high)
        if any(gene.shared_bases(other) > _MOST_SHARED * gene.length for other in near):
            repeated.append(gene)
        elif gene.parts:
            kept[gene.record].append((start, end, gene))
    return repeated

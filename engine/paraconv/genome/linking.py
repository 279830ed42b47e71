"""Joining genes into families by their identity (single-linkage clustering).

Stopping after `MOST_FAILURES` can lose links near the threshold among old repeats. Of 400 simulated copies that had
each changed at 9 to 17% of their bases, 273 were joined, against 296 by comparing all pairs. A scan warns if the
limit affects 150 genes or more.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from ..monitor import Monitor
from .annotation import Transcript
from .candidates import candidate_pairs
from .isoforms import MAXIMUM_OVERLAP

# A gene's candidates are tried from the most promising on, until so many have proved too different. Old
# repeats all resemble each other, and comparing every pair of them would take quadratic time.
MOST_FAILURES = 12
_PAIRS_PER_STEP = 1_024
_USUAL_EDITS = 31  # rapidfuzz starts its search here, which makes similar copies far faster to compare
_SHORT = 150  # shorter genes have many candidates by chance
_LONG = 1_000  # for shorter genes, that hint costs more than it saves


class Group(NamedTuple):
    """The genes of a family, with just enough links to join them. A link is two genes and their identity."""

    genes: list[Transcript]
    links: list[tuple[Transcript, Transcript, float]]


class Linkage(NamedTuple):
    """The families among some genes."""

    groups: list[Group]
    overlapping: set[Transcript]  # second annotations of a copy, which belong to no family
    n_limited: int  # the genes, apart from short ones, that were not compared with all their candidates


class _Clusters:
    """Disjoint sets of genes. Unlike scipy's, their labels are an array, so many pairs can be tested at once."""

    def __init__(self, n_genes: int) -> None:
        self.labels = np.arange(n_genes)
        self._members = [[index] for index in range(n_genes)]

    def merge(self, one: int, other: int) -> None:
        smaller, larger = sorted(self.labels[[one, other]], key=lambda label: len(self._members[label]))
        self.labels[self._members[smaller]] = larger
        self._members[larger] += self._members[smaller]
        self._members[smaller] = []


def identity(one: bytes, other: bytes, minimum: float = 0.0) -> float:
    """Return 1 - edit distance / longer length, or any lower number if that is below `minimum`.

    An N matches no base.
    """
    longer = max(len(one), len(other))
    most = math.floor((1 - minimum) * longer + 1e-9)
    hint = _USUAL_EDITS if longer > _LONG else None
    edits = Levenshtein.distance(one, other.replace(b"N", b"n"), score_cutoff=most, score_hint=hint)
    return (longer - edits) / longer


def link(genes: Sequence[Transcript], min_identity: float, monitor: Monitor) -> Linkage:
    """Find the families among genes of one kind."""
    bases = [gene.bases for gene in genes]
    pairs = candidate_pairs(bases, genes[0].kind == "CDS", min_identity, monitor.part(0, 0.6))
    stage = monitor.part(0.6, 1)

    @cache
    def identity_of(one: int, other: int) -> float:
        return identity(bases[one], bases[other], min_identity)

    def linkage_without(ignored: set[Transcript]) -> Linkage:
        clusters = _Clusters(len(genes))
        labels = clusters.labels
        links, failures, limited = [], np.zeros(len(genes), np.int64), np.zeros(len(genes), bool)
        is_used = np.array([gene not in ignored for gene in genes])
        for start in range(0, len(pairs), _PAIRS_PER_STEP):
            stage.update(start / len(pairs))
            block = pairs[start : start + _PAIRS_PER_STEP]
            block = block[labels[block[:, 0]] != labels[block[:, 1]]]
            exhausted = failures[block].min(axis=1) >= MOST_FAILURES
            limited[block[exhausted]] = True
            for one, other in block[~exhausted & is_used[block].all(axis=1)].tolist():
                if labels[one] == labels[other]:
                    continue
                stage.check()
                if min(failures[one], failures[other]) >= MOST_FAILURES:
                    limited[one] = limited[other] = True
                elif identity_of(one, other) >= min_identity - 1e-12:
                    clusters.merge(one, other)
                    links.append((one, other))
                else:
                    failures[one] += 1
                    failures[other] += 1
        groups: dict[int, Group] = defaultdict(lambda: Group([], []))
        for index in sorted({index for pair in links for index in pair}):
            groups[labels[index]].genes.append(genes[index])
        for one, other in sorted(links):
            groups[labels[one]].links.append((genes[one], genes[other], identity_of(one, other)))
        n_limited = sum(len(bases[index]) > _SHORT for index in np.flatnonzero(limited))
        return Linkage(list(groups.values()), ignored, n_limited)

    linkage = linkage_without(set())
    overlapping = {gene for group in linkage.groups for gene in _overlapping(group.genes)}
    return linkage_without(overlapping) if overlapping else linkage


def _overlapping(genes: list[Transcript]) -> Iterator[Transcript]:
    """Yield each gene that shares much of its length with a longer one."""
    clusters: list[list[Transcript]] = []
    reach = ("", 0)
    for gene in sorted((gene for gene in genes if gene.parts), key=lambda gene: (gene.record, gene.span)):
        start, end = gene.span
        if (gene.record, start) >= reach:
            clusters.append([])
        clusters[-1].append(gene)
        reach = max(reach, (gene.record, end))
    order = {gene: index for index, gene in enumerate(genes)}
    for cluster in clusters:
        kept: list[tuple[int, int, Transcript]] = []
        for gene in sorted(cluster, key=lambda gene: (-gene.length, order[gene])):
            start, end = gene.span
            near = (other for low, high, other in kept if low < end and start < high)
            if any(gene.shared_bases(other) > MAXIMUM_OVERLAP * gene.length for other in near):
                yield gene
            else:
                kept.append((start, end, gene))

"""The similarity of a family's copies: their pairwise identities, a tree of them, and its subfamilies."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.hierarchy import fcluster, leaves_list, linkage
from scipy.spatial.distance import squareform

from ...arrays import Floats, Ints
from ...errors import InputError
from ...monitor import Monitor
from ...settings import Settings
from ..alphabet import AT, GC, NUMBER
from ..names import NameIndex
from ..profile import pair_counts, spans
from ..types import Alignment, ColumnUse, Sites, Source
from .alleles import allele_block


@dataclass(frozen=True, eq=False)
class Similarity:
    """The identities and GC contents of the sequences in use, in the order of the tips of their tree."""

    sites: Sites
    rows: Ints  # the row of each in the alignment
    names: tuple[str, ...]
    identity: Floats  # (copies, copies): over the chosen columns where both have a base; NaN if there is none
    gc: Floats  # the GC content at the chosen sites; NaN for a copy that has none of them
    tree: Floats  # scipy's linkage matrix from UPGMA, with the tips numbered in this order

    @property
    def natural_cut(self) -> float:
        """The identity in the middle of the widest gap between the heights of the tree's nodes."""
        levels = self.tree[:, 2] if len(self.tree) > 1 else np.append(0, self.tree[:, 2])
        widest = int(np.argmax(np.diff(levels)))
        return float(1 - (levels[widest] + levels[widest + 1]) / 2)

    def subfamilies(self, identity: float) -> list[range]:
        """Return the clades whose average identity is at least this high, as ranges of the tips."""
        labels = fcluster(self.tree, 1 - identity + 1e-9, "distance")
        edges = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
        return list(map(range, edges[:-1], edges[1:]))

    def mean_identity(self, copies: range) -> float | None:
        within = self.identity[copies.start : copies.stop, copies.start : copies.stop]
        return _mean(squareform(within, checks=False))

    def mean_gc(self, copies: range) -> float | None:
        return _mean(self.gc[copies.start : copies.stop])

    def alone(self, copies: range, name: str, settings: Settings) -> tuple[Alignment, Settings]:
        """Return a subfamily as a data set of its own.

        All columns are kept, so the frame and the range stay valid.
        """
        data = self.sites.data
        assert isinstance(data, Alignment)
        rows = np.sort(self.rows[copies.start : copies.stop])
        if len(set(self.sites.sequence_locus[rows])) < 2:
            raise InputError(
                "This subfamily has only one locus, and conversion needs two. Choose a larger one."
            )
        names, bases = tuple(data.names[row] for row in rows), data.bases[rows]
        bases.flags.writeable = False
        note = f"{len(rows)} of the {len(data.names)} sequences of {data.source.name}. {data.source.note}"
        source = Source(
            name,
            format=data.source.format,
            aligned_here=data.source.aligned_here,
            note=note.strip(),
            aligner=data.source.aligner,
        )
        index, kept = NameIndex(data.names), set(names)
        loci = tuple(pair for pair in settings.loci if index.find(pair[0]) in kept)
        return Alignment(names, bases, source), replace(settings, loci=loci, excluded=(), unsampled_loci=0)


def compare_copies(sites: Sites, monitor: Monitor) -> Similarity:
    if not isinstance(sites.data, Alignment):
        raise InputError("A table of site counts does not say which copy has which base. Open the alignment.")
    rows = np.flatnonzero(sites.sequence_locus >= 0)
    same, both = np.zeros((2, len(rows), len(rows)), np.float32)
    n_at, n_gc = np.zeros((2, len(rows)))
    inside = np.flatnonzero(sites.column_use != ColumnUse.OUTSIDE_RANGE)
    for span in spans(len(rows), int(inside[0]), int(inside[-1]) + 1, monitor):
        bases = NUMBER.take(sites.data.bases[rows, span])
        alike, compared = pair_counts(bases[:, sites.column_use[span] != ColumnUse.OUTSIDE_RANGE])
        same += alike
        both += compared
        alleles = allele_block(sites, slice(None), span)[rows]
        n_at += (alleles == AT).sum(axis=1)
        n_gc += (alleles == GC).sum(axis=1)
    with np.errstate(invalid="ignore"):
        identity, gc = same.astype(np.float64) / both, n_gc / (n_at + n_gc)
    # Copies that do not overlap are given the largest distance found between copies that do.
    distances = squareform(1 - identity, checks=False)
    tree = linkage(np.nan_to_num(distances, nan=np.nan_to_num(distances).max()), "average")
    order = leaves_list(tree)
    joined = tree[:, :2]
    tips = joined < len(rows)
    joined[tips] = np.argsort(order)[joined[tips].astype(np.int64)]
    names = tuple(sites.data.names[row] for row in rows[order])
    return Similarity(sites, rows[order], names, identity[np.ix_(order, order)], gc[order], tree)


def _mean(values: Floats) -> float | None:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else None

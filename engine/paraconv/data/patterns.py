"""Site patterns, which are a sufficient statistic for the composite likelihood."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Ints
from ..model import Sample


@dataclass(frozen=True, eq=False)
class SitePatterns:
    """Sites, grouped into patterns that have the same likelihood.

    The *kind* of a locus at a site is its pair of AT and GC counts. Loci are exchangeable, so a pattern is
    the number of loci of each kind. A missing base lowers the counts of its locus.
    """

    kinds: Ints  # (kinds, 2): AT and GC counts
    multiplicity: Ints  # (patterns, kinds): the number of loci of each kind
    site_pattern: Ints  # (sites,): the pattern of each site, in the order of the alignment

    @classmethod
    def from_totals(cls, at: ArrayLike, gc: ArrayLike, n_loci: int) -> SitePatterns:
        """Build patterns from each site's numbers of AT and of GC loci, with at most one sequence per locus."""
        keys = np.asarray(at, np.int64) * (n_loci + 1) + np.asarray(gc, np.int64)
        distinct = np.flatnonzero(np.bincount(keys))
        number = np.zeros(distinct.max(initial=0) + 1, np.int64)
        number[distinct] = np.arange(len(distinct))
        n_at, n_gc = np.divmod(distinct, n_loci + 1)
        multiplicity = np.column_stack([n_loci - n_at - n_gc, n_gc, n_at])
        return cls(np.array([[0, 0], [0, 1], [1, 0]], np.int64), multiplicity, number[keys])

    @classmethod
    def from_counts(cls, at: ArrayLike, gc: ArrayLike) -> SitePatterns:
        """Build patterns from AT and GC counts of shape (sites, loci)."""
        at, gc = np.asarray(at), np.asarray(gc)
        largest = int((at + gc).max(initial=0))
        if largest <= 1:
            return cls.from_totals(at.sum(axis=1), gc.sum(axis=1), at.shape[1])
        keys = at.astype(np.int32) * (largest + 1) + gc.astype(np.int32)
        distinct_of = np.arange(len(keys))
        if (radix := (largest + 1) ** 2) ** keys.shape[1] < 2**63:
            # Most sites repeat another, and a site that fits into one integer is quick to recognise.
            codes = keys @ radix ** np.arange(keys.shape[1], dtype=np.int64)
            distinct = np.unique(codes)
            distinct_of = np.searchsorted(distinct, codes)
            example = np.empty(len(distinct), np.int64)
            example[distinct_of] = np.arange(len(keys))
            keys = keys[example]
        keys.sort(axis=1)
        keys = np.ascontiguousarray(keys)
        # Comparing rows as raw bytes is several times faster than np.unique with axis=0.
        rows = keys.view(f"V{keys.shape[1] * keys.itemsize}").ravel()
        _, first, site_pattern = np.unique(rows, return_index=True, return_inverse=True)
        kinds, kind_of = np.unique(keys[first], return_inverse=True)
        cells = kind_of.reshape(len(first), -1) + len(kinds) * np.arange(len(first))[:, None]
        multiplicity = np.bincount(cells.ravel(), minlength=len(first) * len(kinds)).reshape(len(first), -1)
        pairs = np.column_stack(np.divmod(kinds, largest + 1))
        site_pattern = site_pattern[distinct_of]
        return cls(pairs.astype(np.int64), multiplicity.astype(np.int64), site_pattern.astype(np.int64))

    @classmethod
    def of_sample(cls, sample: Sample) -> SitePatterns:
        if max(at + gc for at, gc in sample.counts) <= 1:
            at, gc = np.sum(sample.counts, axis=0)
            return cls.from_totals([at], [gc], sample.n_loci)
        loci = Counter(sorted(sample.counts))
        return cls(
            np.array(list(loci), np.int64), np.array([list(loci.values())], np.int64), np.zeros(1, np.int64)
        )

    @cached_property
    def n_loci(self) -> int:
        return int(self.multiplicity[0].sum())

    @property
    def n_sites(self) -> int:
        return len(self.site_pattern)

    @cached_property
    def one_per_locus(self) -> bool:
        return self.most_per_locus <= 1

    @cached_property
    def most_per_locus(self) -> int:
        """The largest number of bases that are present at one locus and site."""
        return int(self.kinds.sum(axis=1).max())

    @cached_property
    def counts(self) -> Ints:
        """The number of sites with each pattern."""
        return np.bincount(self.site_pattern, minlength=len(self.multiplicity)).astype(np.int64)

    @cached_property
    def totals(self) -> Ints:
        """Each pattern's numbers of AT and of GC genes over all loci."""
        return self.multiplicity @ self.kinds

    @cached_property
    def n_genes(self) -> int:
        """The largest number of bases that are present at any site."""
        return int(self.totals.sum(axis=1).max())

    @property
    def variable_sites(self) -> Ints:
        """The indices of the sites that have both AT and GC."""
        return np.flatnonzero(self.totals.min(axis=1)[self.site_pattern])

    @property
    def n_variable_sites(self) -> int:
        return len(self.variable_sites)

    @property
    def gc_content(self) -> float:
        at, gc = self.counts @ self.totals
        return float(gc / (at + gc))

    def mirrored(self) -> SitePatterns:
        """Return the patterns with AT and GC swapped."""
        return SitePatterns(self.kinds[:, ::-1], self.multiplicity, self.site_pattern)

    def by_locus(self) -> Ints:
        """Return the AT and GC counts, of shape (sites, loci, 2).

        Patterns do not record which locus is which, so the loci of each site are sorted by their numbers of genes.
        """
        by_size = np.argsort(self.kinds.sum(axis=1), kind="stable")
        loci = np.array([np.repeat(self.kinds[by_size], row[by_size], axis=0) for row in self.multiplicity])
        return loci[self.site_pattern]

    def sample(self, pattern: int) -> Sample:
        loci = np.repeat(self.kinds, self.multiplicity[pattern], axis=0)
        return Sample(tuple((int(at), int(gc)) for at, gc in loci))

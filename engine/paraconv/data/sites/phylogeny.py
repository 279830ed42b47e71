"""A neighbour-joining tree of a family's copies (Saitou and Nei 1987), with bootstrap support (Felsenstein 1985).

Biopython's implementation is pure Python and far too slow for a bootstrap, so it serves only as a check in the tests.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...monitor import Monitor
from ..alphabet import NUMBER
from ..types import Alignment, ColumnUse, Sites

MAX_SEQUENCES, MAX_BASES = 500, 2_000_000
# An alignment within both of these sizes gets the larger number of bootstrap replicates.
_SMALL_SEQUENCES, _SMALL_BASES = 50, 200_000
_REPLICATES_IF_SMALL, _REPLICATES_IF_LARGE = 1_000, 100
_SATURATED = 0.74  # the Jukes-Cantor distance is infinite when 75% of the bases differ
_ZERO = 1e-9  # a shorter branch is the result of an arbitrary choice between equal distances

# A branch is known by its split: the tips on the side away from tip 0, as the bits of an integer.
Splits = dict[int, float]


@dataclass(frozen=True)
class Phylogeny:
    """A tree that is rooted at its midpoint. Every node comes after its parent, so node 0 is the root."""

    names: tuple[str, ...]  # empty for an internal node
    parents: tuple[int, ...]  # -1 for the root
    lengths: tuple[float, ...]  # of the branch above each node, in substitutions per site
    support: tuple[
        float | None, ...
    ]  # the share of replicates with that branch; None for a tip or a length of 0
    n_columns: int
    replicates: int
    seed: int
    warnings: tuple[str, ...]


def neighbour_joining_tree(sites: Sites, seed: int, monitor: Monitor) -> Phylogeny:
    """Build the tree of the sequences in use, from Jukes-Cantor distances over all columns in the chosen range.

    Each pair is compared at the columns where both have a base. Negative branch lengths are set to zero.
    """
    if not isinstance(sites.data, Alignment):
        raise InputError("A table of site counts has no sequences to build a tree from. Open the alignment.")
    rows = np.flatnonzero(sites.sequence_locus >= 0)
    columns = np.flatnonzero(sites.column_use != ColumnUse.OUTSIDE_RANGE)
    n_bases = len(rows) * len(columns)
    if len(rows) < 3:
        raise InputError("A tree needs at least three sequences, and bootstrap support needs four.")
    if len(rows) > MAX_SEQUENCES or n_bases > MAX_BASES:
        raise InputError(
            f"A tree can be built for at most {MAX_SEQUENCES} sequences and {MAX_BASES:,} aligned bases, but there are "
            f"{len(rows):,} and {n_bases:,}. Open a subfamily, or export the alignment for a phylogenetics program."
        )
    patterns, counts = np.unique(
        NUMBER.take(sites.data.bases[np.ix_(rows, columns)]), axis=1, return_counts=True
    )
    comparison = _Comparison(patterns.astype(np.int64))
    differences = comparison.differences(counts)
    branches = neighbour_joining(jukes_cantor(differences), np.arange(len(rows)))

    small = len(rows) <= _SMALL_SEQUENCES and n_bases <= _SMALL_BASES
    replicates = _REPLICATES_IF_SMALL if small else _REPLICATES_IF_LARGE
    random, seen = np.random.default_rng(seed), Counter[int]()
    for replicate in range(replicates):
        monitor.update(replicate / replicates, "Bootstrapping")
        resampled = comparison.differences(random.multinomial(len(columns), counts / len(columns)))
        # A random order of the sequences keeps ties from being broken the same way in every replicate.
        found = neighbour_joining(jukes_cantor(resampled), random.permutation(len(rows)))
        seen.update(split for split, length in found.items() if length > _ZERO)

    clades, parents, lengths = _rooted_at_midpoint(branches, len(rows))
    names, support = [], []
    for clade in clades:
        split = _split(clade, len(rows))
        names.append(sites.data.names[rows[clade.bit_length() - 1]] if clade.bit_count() == 1 else "")
        informative = 1 < clade.bit_count() < len(rows) - 1 and branches[split] > _ZERO
        support.append(seen[split] / replicates if informative else None)
    return Phylogeny(
        tuple(names),
        tuple(parents),
        tuple(lengths),
        tuple(support),
        len(columns),
        replicates,
        seed,
        _warnings(differences),
    )


class _Comparison:
    """Compares all pairs of sequences, for any numbers of the alignment's distinct columns."""

    def __init__(self, patterns: Ints) -> None:
        self._present = (patterns < 4).astype(np.float32)
        self._bases = np.concatenate([patterns == base for base in range(4)], axis=1).astype(np.float32)

    def differences(self, counts: Ints) -> Floats:
        """Return the proportion of bases that differ in each pair, or NaN where a pair has no column in common."""
        weights = counts.astype(np.float32)
        same = (self._bases * np.tile(weights, 4)) @ self._bases.T
        compared = (self._present * weights) @ self._present.T
        with np.errstate(invalid="ignore"):
            differences: Floats = 1 - same.astype(np.float64) / compared
        np.fill_diagonal(differences, 0)
        return differences


def jukes_cantor(differences: Floats) -> Floats:
    """Convert proportions of differing bases to distances. An unknown one is taken to be the largest."""
    known = np.nan_to_num(differences, nan=np.nanmax(differences))
    distances: Floats = -0.75 * np.log1p(-np.minimum(known, _SATURATED) / 0.75)
    return distances


def _warnings(differences: Floats) -> tuple[str, ...]:
    problems = {
        "Some pairs of sequences have no column in common, and were given the largest distance found.": np.isnan(
            differences
        ).any(),
        "Some pairs of sequences are too divergent for their distance to be estimated.": (
            differences > _SATURATED
        ).any(),
    }
    return tuple(f"{text} The tree is unreliable." for text, present in problems.items() if present)


def _split(tips: int, n_tips: int) -> int:
    return tips ^ ((1 << n_tips) - 1) if tips & 1 else tips


def neighbour_joining(distances: Floats, order: Ints) -> Splits:
    """Return the length of each branch of the unrooted tree. Ties are broken by the given order of the tips."""
    n_tips = len(order)
    matrix, clades = distances[np.ix_(order, order)], [1 << tip for tip in order.tolist()]
    branches: Splits = {}
    for n in range(n_tips, 2, -1):
        active = matrix[:n, :n]
        divergence = active.sum(axis=1) / (n - 2)
        criterion = active - divergence - divergence[:, None]
        np.fill_diagonal(criterion, np.inf)
        i, j = sorted(divmod(int(criterion.argmin()), n))
        between = float(active[i, j])
        to_i = (between + float(divergence[i] - divergence[j])) / 2
        branches[_split(clades[i], n_tips)] = max(to_i, 0)
        branches[_split(clades[j], n_tips)] = max(between - to_i, 0)
        # The new node takes the place of i, and the last node that of j.
        active[i] = active[:, i] = (active[i] + active[j] - between) / 2
        active[j] = active[n - 1]
        active[:, j] = active[:, n - 1]
        clades[i] |= clades[j]
        clades[j] = clades[n - 1]
    branches[_split(clades[0], n_tips)] = max(float(matrix[0, 1]), 0)
    return branches


def _rooted_at_midpoint(branches: Splits, n_tips: int) -> tuple[list[int], list[int], list[float]]:
    """Return the tips below each node, its parent and its branch length, with the root in the longest path's middle."""
    splits, lengths = list(branches), np.array(list(branches.values()))
    inside = np.array([[split >> tip & 1 for tip in range(n_tips)] for split in splits], np.float64)
    one_way = (inside.T * lengths) @ (1 - inside)
    paths = (
        one_way + one_way.T + 1 - np.eye(n_tips)
    )  # adding 1 gives two different tips even if all are identical
    start, end = divmod(int(paths.argmax()), n_tips)
    everything = (1 << n_tips) - 1

    def side_of(split: int, tip: int) -> int:
        return split if split >> tip & 1 else everything ^ split

    on_path = [side_of(split, start) for split in splits if (split >> start ^ split >> end) & 1]
    remaining = float(paths[start, end] - 1) / 2
    for near in sorted(on_path, key=int.bit_count):
        length = branches[_split(near, n_tips)]
        if remaining <= length:
            break
        remaining -= length
    remaining, far = min(remaining, length), everything ^ near
    clades = {everything: 0.0, near: remaining, far: length - remaining}
    for split, length in branches.items():
        # Of a branch's two sides, the one below it lies wholly on one side of the root.
        below = split if split & near == 0 or split & far == 0 else everything ^ split
        clades.setdefault(below, length)
    ordered = sorted(clades, key=int.bit_count, reverse=True)
    parents = [
        next((above for above in reversed(range(node)) if ordered[above] & clade), -1)
        for node, clade in enumerate(ordered)
    ]
    return ordered, parents, [clades[clade] for clade in ordered]

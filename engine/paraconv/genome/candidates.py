"""Pairs of genes that may be copies, found by the k-mers that they share.

Two genes are candidates if they share a k-mer, their lengths are close enough for the minimum identity, and the
bases on one side of the k-mer are alike too. In coding sequences a k-mer lies in frame and skips third positions,
where copies differ most.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Ints
from ..data.alphabet import NUMBER
from ..monitor import Monitor

Words = NDArray[np.uint64]

# Each tier is the length of its longest genes, and its k. A short gene has few chances to share a long k-mer.
_TIERS = ((120, 6), (240, 6), (600, 8), (1_500, 10), (math.inf, 12))
_DISTANT = 0.75  # below this identity, k-mers are two bases shorter
# In a tier with very many genes, k rises until each k-mer occurs at most so often by chance.
_MOST_CHANCE_OCCURRENCES, _LARGEST_K = 16, 16
_FLANK = 24  # the bases on each side of a k-mer; those on one side must be similar too
_SHORTEST_FLANKED = 120  # shorter genes have no room for flanks
# Each occurrence of a k-mer is compared with the following ones, in order of gene length, until so many have
# been tried or so many have matched. This still joins a large family, and keeps the time linear in its size.
_MOST_TRIED, _MOST_MATCHED, _MOST_MATCHED_WITHOUT_FLANKS = 200, 3, 16
_TYPICAL_WEIGHT = 8  # a k-mer shared with the most typical copy of a repeat counts so many times
_LOW_BITS = np.uint64(int("01" * _FLANK, 2))
_BLOCK = 1 << 18  # so many occurrences are compared at a time
_MOST_HELD = 1_000_000
_TWO_BITS = bytes((NUMBER & 3).tolist())


def candidate_pairs(genes: Sequence[bytes], coding: bool, min_identity: float, monitor: Monitor) -> Ints:
    """Return pairs of indices into `genes`, with shape (pairs, 2). Those that share most k-mers come first.

    The genes are whole codons if `coding`.
    """
    lengths = np.array([len(gene) for gene in genes], np.int64)
    by_length = np.argsort(lengths, kind="stable")
    pairs, scores, shortest = [np.zeros((0, 2), np.int64)], [np.zeros(0)], 0.0
    for done, (longest, k) in enumerate(_TIERS):
        monitor.update(done / len(_TIERS))
        # A copy cannot be shorter than the longer one times their identity.
        chosen = by_length[(lengths[by_length] >= shortest * min_identity) & (lengths[by_length] <= longest)]
        if len(chosen) > 1 and lengths[chosen[-1]] > shortest:
            size = max(k - 2, 6) if min_identity < _DISTANT else k
            tier = _Tier([genes[index] for index in chosen], coding, size, min_identity)
            found, n_shared = tier.pairs(longest > _SHORTEST_FLANKED, monitor)
            found = chosen[found]
            pairs.append(found)
            scores.append(n_shared / lengths[found].max(axis=1))
        shortest = longest
    return np.concatenate(pairs)[np.argsort(-np.concatenate(scores), kind="stable")]


class _Tier:
    """An index of the k-mers of genes that are in order of length. In coding genes, k-mers start at codons."""

    def __init__(self, genes: list[bytes], coding: bool, k: int, min_identity: float) -> None:
        step = 3 if coding else 1
        padding = bytes(_FLANK)
        bases = np.frombuffer(b"".join([padding, *genes, *[padding] * 3]).translate(_TWO_BITS), np.uint8)
        lengths = np.array([len(gene) for gene in genes], np.int64)
        gene_at = np.repeat(np.arange(len(genes), dtype=np.int32), lengths // step)
        while k < _LARGEST_K and len(gene_at) > _MOST_CHANCE_OCCURRENCES * 4**k:
            k += 1
        # Copies differ most at third positions, so the k-mers of a coding gene skip them.
        offsets = [offset for offset in range(2 * k) if not coding or offset % 3 != 2][:k]
        self._kmers, self._positions = _sorted_kmers(bases[_FLANK:], offsets, step, len(gene_at))
        self._genes, self._n_genes = gene_at[self._positions], len(genes)
        self._longest_partner = np.searchsorted(lengths, lengths / min_identity + 1e-6, side="right") - 1
        self._flanks = _windows(bases, step)
        self._to_right_flank = _FLANK // step + offsets[-1] // step + 1
        self._most_differences = math.ceil(_FLANK * max(1 - min_identity, 0.2) - 1e-9) + 2

    def pairs(self, flanked: bool, monitor: Monitor) -> tuple[Ints, Ints]:
        """Return the candidate pairs, and how many k-mers each was seen to share."""
        counter = _PairCounter(self._n_genes)
        repeated = np.flatnonzero(self._kmers[:-1] == self._kmers[1:])
        saturated = [np.zeros(0, np.int64)]
        for start in range(0, len(repeated), _BLOCK):
            saturated.append(
                self._compare_with_following(repeated[start : start + _BLOCK], flanked, counter, monitor)
            )
        self._compare_with_typical(np.concatenate(saturated), flanked, counter)
        return counter.totals()

    def _compare_with_following(
        self, active: Ints, flanked: bool, counter: _PairCounter, monitor: Monitor
    ) -> Ints:
        """Count the matches of these occurrences, and return those that reached the limit on matches."""
        kmers, genes = self._kmers, self._genes
        remaining = np.full(len(active), _MOST_MATCHED if flanked else _MOST_MATCHED_WITHOUT_FLANKS, np.int8)
        saturated = [np.zeros(0, np.int64)]
        for distance in range(1, _MOST_TRIED + 1):
            monitor.check()
            active = active[: np.searchsorted(active, len(kmers) - distance)]
            kept = np.flatnonzero(kmers[active] == kmers[distance:][active])
            active, remaining = active[kept], remaining[kept]
            can_link = genes[distance:][active] <= self._longest_partner[genes[active]]
            saturated.append(active[can_link & (remaining == 0)])
            kept = np.flatnonzero(can_link & (remaining > 0))
            active, remaining = active[kept], remaining[kept]
            if not len(active):
                break
            other = active + distance
            matches = self._matches(active, other, flanked)
            remaining -= matches
            counter.add(genes[active[matches]], genes[other[matches]])
        return np.concatenate(saturated)

    def _compare_with_typical(self, saturated: Ints, flanked: bool, counter: _PairCounter) -> None:
        """Compare each occurrence of a frequent k-mer with that in the gene which has most frequent k-mers.

        That gene is the closest to the consensus of a repeat family, so other copies are likeliest to link to it.
        """
        if not len(saturated):
            return
        frequent = np.unique(self._kmers[saturated])
        starts = np.searchsorted(self._kmers, frequent)
        sizes = np.searchsorted(self._kmers, frequent, side="right") - starts
        firsts = np.cumsum(sizes) - sizes
        occurrences = np.repeat(starts - firsts, sizes) + np.arange(sizes.sum())
        genes = self._genes[occurrences]
        typicality = np.bincount(genes, np.repeat(sizes, sizes)).astype(np.int64)[genes]
        packed = typicality * len(self._kmers) + occurrences  # the maximum then also tells its occurrence
        typical = np.repeat(np.maximum.reduceat(packed, firsts) % len(self._kmers), sizes)
        one, other = np.minimum(occurrences, typical), np.maximum(occurrences, typical)
        matches = self._matches(one, other, flanked)
        matches &= self._genes[other] <= self._longest_partner[self._genes[one]]
        counter.add(self._genes[one[matches]], self._genes[other[matches]], _TYPICAL_WEIGHT)

    def _matches(self, one: Ints, other: Ints, flanked: bool) -> Bools:
        """Which pairs of occurrences lie in different genes, and have a similar flank on either side."""
        matches: Bools = self._genes[one] != self._genes[other]
        if flanked:
            here, there, flanks = self._positions[one], self._positions[other], self._flanks
            left = _differences(flanks[here], flanks[there])
            right = _differences(flanks[here + self._to_right_flank], flanks[there + self._to_right_flank])
            matches &= np.minimum(left, right) <= self._most_differences
        return matches


class _PairCounter:
    """Counts pairs of genes. It is compacted from time to time, so its memory follows the distinct pairs."""

    def __init__(self, n_genes: int) -> None:
        self._n_genes, self._n_new = n_genes, 0
        self._keys, self._counts = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]

    def add(self, one: NDArray[np.int32], other: NDArray[np.int32], weight: int = 1) -> None:
        keys = np.sort(one.astype(np.int64) * self._n_genes + other)
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        self._keys.append(keys[firsts])
        self._counts.append(weight * np.diff(firsts, append=len(keys)))
        self._n_new += len(firsts)
        if self._n_new > max(_MOST_HELD, len(self._keys[0])):
            self._compact()

    def totals(self) -> tuple[Ints, Ints]:
        self._compact()
        return np.column_stack(np.divmod(self._keys[0], self._n_genes)), self._counts[0]

    def _compact(self) -> None:
        keys, counts = np.concatenate(self._keys), np.concatenate(self._counts)
        order = np.argsort(keys, kind="stable")  # this merges the sorted runs quickly
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        self._keys, self._counts, self._n_new = (
            [keys[order[firsts]]],
            [np.add.reduceat(counts[order], firsts)],
            0,
        )


def _sorted_kmers(
    bases: NDArray[np.uint8], offsets: list[int], step: int, count: int
) -> tuple[NDArray[np.uint32], NDArray[np.int32]]:
    """Return every k-mer and its position, sorted by both. Sorting them packed is far faster than an argsort."""
    kmers = np.zeros(count, np.uint32)
    by_position = [bases[position::step].copy() for position in range(step)]  # contiguous arrays are faster
    for offset in offsets:
        kmers <<= 2
        kmers |= by_position[offset % step][offset // step :][:count]
    packed = kmers.astype(np.uint64) << np.uint64(32)
    packed |= np.arange(count, dtype=np.uint32)
    packed.sort()
    return (packed >> np.uint64(32)).astype(np.uint32), packed.astype(np.int32)


def _windows(bases: NDArray[np.uint8], step: int) -> Words:
    """Pack the `_FLANK` bases that begin at every step into one integer, with two bits for each base."""
    triplets = (bases[:-2:step] << 4) | (bases[1:-1:step] << 2) | bases[2::step]
    windows, width = triplets.astype(np.uint64), 3
    while width < _FLANK:
        windows = (windows[: -width // step] << np.uint64(2 * width)) | windows[width // step :]
        width *= 2
    return windows


def _differences(one: Words, other: Words) -> NDArray[np.uint8]:
    """Count the bases at which packed windows differ."""
    differing = one ^ other
    counts: NDArray[np.uint8] = np.bitwise_count((differing | (differing >> np.uint64(1))) & _LOW_BITS)
    return counts

"""Pairs of genes that may be copies, found by the k-mers that they share. docs/genome.md has the method."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..data.alphabet import NUMBER
from ..monitor import Monitor

Words = NDArray[np.uint64]

# Genes up to each length, and the bases in their k-mers: a short gene has few chances to share a long one.
_TIERS = ((120, 6), (240, 6), (600, 8), (1_500, 10), (math.inf, 12))
_DISTANT = 0.75  # below this identity, k-mers are two bases shorter
_FLANK = 24  # bases on either side of a k-mer, of which one side must be alike too
_FLANKED = 120  # shorter genes have no room for flanks
# Of the genes with one k-mer, each is paired with so many of the next in length. That joins a large family,
# and keeps a repeat from costing the square of its number.
_NEIGHBOURS = 200
_LOW_BITS = np.uint64(int("01" * _FLANK, 2))
_MOST_HELD = 4_000_000
_TWO_BITS = bytes((NUMBER & 3).tolist())


def candidate_pairs(genes: Sequence[bytes], coding: bool, min_identity: float, monitor: Monitor) -> Ints:
    """(pairs, 2): indices into `genes`, which are whole codons if `coding`."""
    lengths = np.array([len(gene) for gene in genes], np.int64)
    by_length = np.argsort(lengths, kind="stable")
    found, shortest = [np.zeros((0, 2), np.int64)], 0.0
    for done, (longest, k) in enumerate(_TIERS):
        monitor.update(done / len(_TIERS))
        # A copy cannot be shorter than the longer one times their identity.
        chosen = by_length[(lengths[by_length] >= shortest * min_identity) & (lengths[by_length] <= longest)]
        if len(chosen) > 1 and lengths[chosen[-1]] > shortest:
            size = max(k - 2, 6) if min_identity < _DISTANT else k
            tier = [genes[index] for index in chosen]
            found.append(chosen[_pairs(tier, coding, size, longest > _FLANKED, min_identity, monitor)])
        shortest = longest
    return np.concatenate(found)


def _pairs(
    genes: list[bytes], coding: bool, k: int, flanked: bool, min_identity: float, monitor: Monitor
) -> Ints:
    """The genes are in order of length. Coding ones are walked by codon, and others by base."""
    step = 3 if coding else 1
    padding = bytes(_FLANK)
    bases = np.frombuffer(b"".join([padding, *genes, padding, padding]).translate(_TWO_BITS), np.uint8)
    lengths = np.array([len(gene) for gene in genes], np.int64)
    margin = _FLANK // step
    gene_at = np.repeat(np.arange(len(genes), dtype=np.int32), lengths // step)
    # Copies differ most at third positions, so a coding gene's k-mers pass over them.
    offsets = [offset for offset in range(2 * k) if not coding or offset % 3 != 2][:k]
    reach = offsets[-1] // step + 1
    kmers, places = _sorted_kmers(bases[_FLANK:], offsets, step, len(gene_at))
    owners = gene_at[places]
    last_partner = np.searchsorted(lengths, lengths / min_identity + 1e-6, side="right").astype(np.int32) - 1
    windows = _windows(bases, step)
    most_unlike = math.ceil(_FLANK * max(1 - min_identity, 0.2) - 1e-9) + 2

    held, n_new = [np.zeros(0, np.int64)], 0
    active = np.flatnonzero(kmers[:-1] == kmers[1:])
    for distance in range(1, _NEIGHBOURS + 1):
        monitor.check()
        active = active[: np.searchsorted(active, len(kmers) - distance)]
        active = active[kmers[active] == kmers[active + distance]]
        active = active[owners[active + distance] <= last_partner[owners[active]]]
        if not len(active):
            break
        hits = active[owners[active] != owners[active + distance]]
        if flanked:
            one, other = places[hits], places[hits + distance]
            before = _differences(windows[one], windows[other])
            after = _differences(windows[one + margin + reach], windows[other + margin + reach])
            hits = hits[np.minimum(before, after) <= most_unlike]
        held.append(_distinct(owners[hits].astype(np.int64) * len(genes) + owners[hits + distance]))
        n_new += len(held[-1])
        if n_new > _MOST_HELD:
            held, n_new = [_distinct(np.concatenate(held))], 0
    return np.column_stack(np.divmod(_distinct(np.concatenate(held)), len(genes)))


def _sorted_kmers(
    bases: NDArray[np.uint8], offsets: list[int], step: int, count: int
) -> tuple[NDArray[np.uint32], NDArray[np.int32]]:
    """Every k-mer and its place, ordered by both. One sort of packed words is far quicker than an argsort."""
    kmers = np.zeros(count, np.uint32)
    for offset in offsets:
        kmers <<= 2
        kmers |= bases[offset::step][:count]
    packed = kmers.astype(np.uint64) << np.uint64(32)
    packed |= np.arange(count, dtype=np.uint32)
    packed.sort()
    return (packed >> np.uint64(32)).astype(np.uint32), packed.astype(np.int32)


def _windows(bases: NDArray[np.uint8], step: int) -> Words:
    """The `_FLANK` bases from every step on, at two bits each."""
    triplets = (bases[:-2:step] << 4) | (bases[1:-1:step] << 2) | bases[2::step]
    windows, width = triplets.astype(np.uint64), 3
    while width < _FLANK:
        windows = (windows[: -width // step] << np.uint64(2 * width)) | windows[width // step :]
        width *= 2
    return windows


def _differences(one: Words, other: Words) -> NDArray[np.uint8]:
    unlike = one ^ other
    counts: NDArray[np.uint8] = np.bitwise_count((unlike | (unlike >> np.uint64(1))) & _LOW_BITS)
    return counts


def _distinct(values: Ints) -> Ints:
    """np.unique hashes, which is many times slower here."""
    values = np.sort(values)
    return values.compress(np.diff(values, prepend=-1) != 0)

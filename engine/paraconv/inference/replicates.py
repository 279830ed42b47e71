"""Simulated data sets with the same loci, sites and missing bases as the real one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..data.patterns import SitePatterns
from ..model import Parameters
from ..monitor import Monitor
from ..simulation.sites import simulate_counts, simulate_totals

MAX_CELLS = 4_000_000  # simulated at once


@dataclass(frozen=True, eq=False)
class Replicates:
    patterns: SitePatterns  # all that occur in the real or the simulated data
    observed: Floats  # (patterns,): sites of each in the real data
    simulated: Floats  # (replicates, patterns)


def batches(like: SitePatterns, replicates: int, largest: int) -> list[int]:
    """Divide the replicates into batches that fit in memory. Their sizes never depend on the number of threads."""
    cells = like.n_sites * (1 if like.one_per_locus else like.n_loci)
    size = max(1, min(largest, MAX_CELLS // cells))
    return [min(size, replicates - first) for first in range(0, replicates, size)]


def draw_at_counts(
    like: SitePatterns,
    parameters: Parameters,
    replicates: int,
    seed: np.random.SeedSequence,
    monitor: Monitor,
    sites_per_graph: int,
) -> tuple[Ints, Ints, Ints]:
    """The real AT counts, the simulated ones with a first axis of replicates, and the bases present.

    All are by site, and with several individuals also by locus.
    """
    history_seed, own_seed = (
        np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, i)) for i in (0, 1)
    )
    n_sites, linked = like.n_sites, sites_per_graph > 1
    block = sites_per_graph if linked else n_sites

    def simulate(sites: Callable[..., Any], sizes: list[int]) -> Ints:
        blocks = replicates * math.ceil(n_sites / block)
        drawn = sites(
            parameters, sizes, block, replicates=blocks, linked=linked, seed=history_seed, monitor=monitor
        )
        return np.asarray(drawn.reshape(replicates, -1, *drawn.shape[2:])[:, :n_sites], np.int64)

    if like.one_per_locus:
        real, present = like.totals[like.site_pattern, 0], like.totals.sum(axis=1)[like.site_pattern]
        largest = present.max()
        complete = simulate(simulate_totals, [int(locus < largest) for locus in range(like.n_loci)])
    else:
        loci = like.by_locus()
        real, present = loci[:, :, 0], loci.sum(axis=2)
        largest = present.max(axis=0)
        complete = simulate(simulate_counts, largest.tolist())
    full = np.broadcast_to(largest, present.shape)
    return real, _with_gaps(complete, full, present, np.random.default_rng(own_seed)), present


def simulate_like(
    like: SitePatterns,
    parameters: Parameters,
    replicates: int,
    seed: np.random.SeedSequence,
    monitor: Monitor,
    *,
    linked: bool,
) -> Replicates:
    d, n_sites = like.n_loci, like.n_sites
    real, drawn, present = draw_at_counts(
        like, parameters, replicates, seed, monitor, n_sites if linked else 1
    )
    at = np.concatenate([real[None], drawn])
    if like.one_per_locus:
        patterns = SitePatterns.from_totals(at.ravel(), (present - at).ravel(), d)
    else:
        patterns = SitePatterns.from_counts(at.reshape(-1, d), (present - at).reshape(-1, d))
    n_patterns = len(patterns.multiplicity)
    cells = patterns.site_pattern.reshape(-1, n_sites) + n_patterns * np.arange(replicates + 1)[:, None]
    counts = np.bincount(cells.ravel(), minlength=(replicates + 1) * n_patterns).reshape(-1, n_patterns)
    return Replicates(patterns, counts[0].astype(float), counts[1:].astype(float))


def _with_gaps(at: Ints, full: Ints, present: Ints, rng: np.random.Generator) -> Ints:
    gaps = present < full
    if gaps.any():
        at[:, gaps] = rng.hypergeometric(at[:, gaps], full[gaps] - at[:, gaps], present[gaps])
    return at


def draw_from_spectrum(
    like: SitePatterns, spectrum: Floats, replicates: int, seed: np.random.SeedSequence
) -> Replicates:
    """Draw independent sites with one sequence per locus, from the distribution of a complete site's AT count."""
    rng, at, present, counts = np.random.default_rng(seed), [], [], []
    for bases, real, distribution in by_bases_present(like, spectrum):
        sites = np.vstack([real, rng.multinomial(real.sum(), distribution / distribution.sum(), replicates)])
        seen = np.flatnonzero(sites.any(axis=0))
        at.append(seen)
        present.append(np.full(len(seen), bases))
        counts.append(sites[:, seen])
    n_at = np.concatenate(at)
    patterns = SitePatterns.from_totals(n_at, np.concatenate(present) - n_at, like.n_loci)
    table = np.empty((replicates + 1, len(n_at)))
    table[:, patterns.site_pattern] = np.hstack(counts)
    return Replicates(patterns, table[0], table[1:])


def by_bases_present(like: SitePatterns, distribution: Floats) -> Iterator[tuple[int, Ints, Floats]]:
    """Yield each number of bases that some site has, with the observed spectrum and the distribution of those sites.

    `distribution` is that of a complete site's number of AT loci, along its last axis.
    """
    at, bases = like.totals[:, 0], like.totals.sum(axis=1)
    for present in range(bases.max(), max(bases.min(), 1) - 1, -1):
        if (rows := bases == present).any():
            yield (
                present,
                np.bincount(at[rows], like.counts[rows], present + 1).astype(np.int64),
                distribution,
            )
        # Subsample: remove one base at random.
        k = np.arange(1, present + 1)
        distribution = (distribution[..., :-1] * k[::-1] + distribution[..., 1:] * k) / present


def complete_patterns(like: SitePatterns) -> SitePatterns:
    """Return one site without missing bases for each number of AT copies, with one sequence per locus."""
    n = like.n_genes
    return SitePatterns.from_totals(np.arange(n + 1), n - np.arange(n + 1), like.n_loci)

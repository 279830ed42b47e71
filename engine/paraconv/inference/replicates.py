"""Data sets simulated in the image of the real one: the same loci, sites and missing bases."""

from __future__ import annotations

from dataclasses import dataclass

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
    """Sizes of batches that fit in memory. They depend on the data alone, never on the threads."""
    cells = like.n_sites * (1 if like.one_per_locus else like.n_loci)
    size = max(1, min(largest, MAX_CELLS // cells))
    return [min(size, replicates - first) for first in range(0, replicates, size)]


def simulate_like(
    like: SitePatterns,
    parameters: Parameters,
    replicates: int,
    seed: np.random.SeedSequence,
    monitor: Monitor,
    *,
    linked: bool = False,
    spectrum: Floats | None = None,
) -> Replicates:
    """`spectrum`, the law of a complete site's number of AT loci, spares independent sites their genealogies."""
    history_seed, own_seed = (
        np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, i)) for i in (0, 1)
    )
    rng, d, n_sites = np.random.default_rng(own_seed), like.n_loci, like.n_sites
    if like.one_per_locus:
        real, present = like.totals[like.site_pattern, 0], like.totals.sum(axis=1)[like.site_pattern]
        full = np.full(n_sites, present.max())
        if spectrum is None or linked:
            sizes = [int(locus < full[0]) for locus in range(d)]
            complete = simulate_totals(
                parameters,
                sizes,
                n_sites,
                replicates=replicates,
                linked=linked,
                seed=history_seed,
                monitor=monitor,
            ).astype(np.int64)
        else:
            cumulative = np.cumsum(spectrum)
            complete = np.searchsorted(cumulative, rng.random((replicates, n_sites)) * cumulative[-1])
        at = np.concatenate([real[None], _thinned(complete, full, present, rng)])
        patterns = SitePatterns.from_totals(at.ravel(), (present - at).ravel(), d)
    else:
        # Patterns have forgotten which locus is which, so the loci are matched by their numbers of genes.
        by_size = np.argsort(like.kinds.sum(axis=1), kind="stable")
        loci = np.array([np.repeat(like.kinds[by_size], row[by_size], axis=0) for row in like.multiplicity])
        real, present = loci[like.site_pattern, :, 0], loci.sum(axis=2)[like.site_pattern]
        largest = present.max(axis=0)
        complete = simulate_counts(
            parameters,
            largest.tolist(),
            n_sites,
            replicates=replicates,
            linked=linked,
            seed=history_seed,
            monitor=monitor,
        ).astype(np.int64)
        at = np.concatenate(
            [real[None], _thinned(complete, np.broadcast_to(largest, present.shape), present, rng)]
        )
        patterns = SitePatterns.from_counts(at.reshape(-1, d), (present - at).reshape(-1, d))
    n_patterns = len(patterns.multiplicity)
    cells = patterns.site_pattern.reshape(-1, n_sites) + n_patterns * np.arange(replicates + 1)[:, None]
    counts = (
        np.bincount(cells.ravel(), minlength=(replicates + 1) * n_patterns)
        .reshape(-1, n_patterns)
        .astype(float)
    )
    return Replicates(patterns, counts[0], counts[1:])


def _thinned(at: Ints, full: Ints, present: Ints, rng: np.random.Generator) -> Ints:
    gaps = present < full
    if gaps.any():
        at[:, gaps] = rng.hypergeometric(at[:, gaps], full[gaps] - at[:, gaps], present[gaps])
    return at


def complete_patterns(like: SitePatterns) -> SitePatterns:
    """With one sequence per locus: a site with each number of AT copies, and no missing base."""
    n = int(like.totals.sum(axis=1).max())
    return SitePatterns.from_totals(np.arange(n + 1), n - np.arange(n + 1), like.n_loci)

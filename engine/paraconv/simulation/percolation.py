"""The biased voter model as a percolation process, and its dual.

The N sites of each of d loci are numbered locus by locus. An arrow is a birth: its source's type replaces its
target's. A plain arrow stays within a locus, and δ- and 2-arrows join two loci; only the favoured type,
which is GC unless b < 0, can use a 2-arrow. A mutation mark on an arrow sets the offspring's type.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Bools, Bytes, Floats, Ints
from ..errors import InputError
from ..kernels import percolation
from ..model import Parameters
from ..monitor import Monitor
from ..theory.checks import check_count
from .forward import Trajectory, birth_rate, observe, starting_counts
from .plan import Seed, stream

_MOST_RECORDED = 200_000


class Arrow(IntEnum):
    PLAIN = 0
    DELTA = 1
    TWO = 2


@dataclass(frozen=True, eq=False)
class Diagram:
    """One realisation, with every arrow in the order of time."""

    n_loci: int
    population: int
    duration: float
    favours_gc: bool
    first_at: Bools  # (sites,): the types at time 0
    last_at: Bools  # and at the end
    time: Floats  # (arrows,)
    source: Ints
    target: Ints
    kind: Ints  # an Arrow each
    mark: Ints  # a mutation to AT is 1, to GC 0; -1 for none
    leaves_at: Bools  # the target's type after the arrow


class Crossing(NamedTuple):
    """An arrow that the dual meets. In a collision a 2-arrow leads to a site that the dual already holds."""

    arrow: int
    event: Literal["move", "coalescence", "branching", "collision"]
    taken: bool  # by a true ancestor of the sample


class Stretch(NamedTuple):
    """A time for which the dual stays at a site."""

    site: int
    start: float  # in the diagram's forward time
    end: float
    is_at: bool
    ancestral: bool


@dataclass(frozen=True, eq=False)
class Dual:
    """All potential ancestors of a sample that is taken at the end of a diagram."""

    sample: tuple[int, ...]  # sites
    is_at: tuple[bool, ...]  # their types, read through the dual
    crossings: tuple[Crossing, ...]  # from the end backwards
    stretches: tuple[Stretch, ...]
    ultimate_ancestor: tuple[int, float] | None  # its site and forward time, if the diagram reaches it


def percolation_diagram(
    parameters: Parameters,
    n_loci: int = 2,
    population: int = 4,
    duration: float = 1.0,
    *,
    at_frequencies: Sequence[float] | None = None,
    seed: Seed = 1,
) -> Diagram:
    """Draw and keep all arrows of a small population, and run the types forward along them."""
    at = starting_counts(parameters, n_loci, population, duration, at_frequencies)
    expected = duration * birth_rate(parameters, n_loci, population)
    if max(expected, n_loci * population) > _MOST_RECORDED:
        raise InputError(
            f"A diagram of {n_loci * population:,} sites and about {expected:,.0f} arrows is too large to "
            "keep. Choose a smaller population or a shorter time, or follow the frequencies alone."
        )
    rng = np.random.Generator(stream(seed))
    types = _first_types(at, population, rng)
    first, n = types.ravel().astype(bool), rng.poisson(expected)
    ends, labels = np.empty((n, 2), np.int32), np.empty((n, 3), np.int8)
    percolation.record(parameters, types, ends, labels, rng.bit_generator)
    source, target = ends.T.astype(np.int64)
    kind, mark, leaves_at = labels.T.astype(np.int64)
    return Diagram(
        n_loci=n_loci,
        population=population,
        duration=duration,
        favours_gc=parameters.b >= 0,
        first_at=first,
        last_at=types.ravel().astype(bool),
        time=np.sort(rng.uniform(0, duration, n)),
        source=source,
        target=target,
        kind=kind,
        mark=mark,
        leaves_at=leaves_at.astype(bool),
    )


def percolation_trajectory(
    parameters: Parameters,
    n_loci: int,
    population: int,
    duration: float,
    *,
    at_frequencies: Sequence[float] | None = None,
    points: int = 201,
    seed: Seed = 1,
    monitor: Monitor | None = None,
) -> Trajectory:
    """The same process in one byte per site, however many arrows it takes."""
    watch, rng = monitor or Monitor(), np.random.Generator(stream(seed))
    at = starting_counts(parameters, n_loci, population, duration, at_frequencies)
    types, rate = _first_types(at, population, rng), birth_rate(parameters, n_loci, population)

    def advance(time: float) -> Ints:
        percolation.run(parameters, types, rng.poisson(rate * time), rng.bit_generator, watch.stop)
        return np.asarray(types.sum(axis=1, dtype=np.int64))

    times, counts = observe(advance, at, duration, points, watch)
    return Trajectory(times, counts / population, population, "percolation")


def trace_dual(diagram: Diagram, sample: Sequence[int]) -> Dual:
    """Follow the arrows backwards from these sites, and read their types from those at time 0."""
    for site in sample:
        check_count("sampled site", site, 0, len(diagram.first_at) - 1)
    sample = tuple(dict.fromkeys(int(site) for site in sample))
    time, source, target, kind = (
        a.tolist() for a in (diagram.time, diagram.source, diagram.target, diagram.kind)
    )

    held, met = set(sample), []
    ultimate = (sample[0], diagram.duration) if len(sample) == 1 else None
    for arrow in reversed(range(len(time))):
        if target[arrow] not in held:
            continue
        event: Literal["move", "coalescence", "branching", "collision"]
        if kind[arrow] == Arrow.TWO:
            event = "collision" if source[arrow] in held else "branching"
        else:
            held.remove(target[arrow])
            event = "coalescence" if source[arrow] in held else "move"
        held.add(source[arrow])
        met.append((arrow, event))
        if ultimate is None and len(held) == 1:
            ultimate = (source[arrow], time[arrow])

    # Forwards again, on the dual's own arrows only.
    is_at = {site: bool(diagram.first_at[site]) for site in held}
    before = {}  # the types of an arrow's source and target
    for arrow, _ in reversed(met):
        before[arrow] = donor, _ = is_at[source[arrow]], is_at.get(target[arrow], False)
        if kind[arrow] != Arrow.TWO or donor != diagram.favours_gc:
            is_at[target[arrow]] = donor if diagram.mark[arrow] < 0 else bool(diagram.mark[arrow])
    types = tuple(is_at[site] for site in sample)

    # And backwards, now that the types tell which branch of each 2-arrow is the true one.
    since = {site: (diagram.duration, is_at[site], True) for site in sample}
    stretches, crossings = [], []
    for arrow, event in met:
        now, (donor, resident) = time[arrow], before[arrow]
        stretches.append(Stretch(target[arrow], now, *since.pop(target[arrow])))
        ancestral = stretches[-1].ancestral
        taken = ancestral and (kind[arrow] != Arrow.TWO or donor != diagram.favours_gc)
        if kind[arrow] == Arrow.TWO:
            since[target[arrow]] = (now, resident, ancestral and not taken)
        joined = since.get(source[arrow])
        if joined:
            stretches.append(Stretch(source[arrow], now, *joined))
        since[source[arrow]] = (now, donor, taken or bool(joined and joined[2]))
        crossings.append(Crossing(arrow, event, taken))
    stretches += [Stretch(site, 0.0, *rest) for site, rest in since.items()]
    return Dual(sample, types, tuple(crossings), tuple(stretches), ultimate)


def _first_types(at: Ints, population: int, rng: np.random.Generator) -> Bytes:
    types = np.zeros((len(at), population), np.uint8)
    for row, count in zip(types, at, strict=True):
        row[:count] = 1
        rng.shuffle(row)
    return types

"""The biased voter model as a percolation process, and its dual.

In this module a *site* is one of the N places for a gene at each of the d loci, numbered locus by locus. An
arrow is a birth, in which the allele at its source replaces the allele at its target. A plain arrow stays
within a locus, whereas δ-arrows and 2-arrows join two loci. Only the favoured allele, which is GC unless
b < 0, can pass along a 2-arrow. A mutation mark on an arrow sets the allele of the offspring.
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
from .forward import Trajectory, birth_rate, observe, run_wait, starting_counts
from .plan import Seed, stream

_MAX_RECORDED = 200_000


class Arrow(IntEnum):
    PLAIN = 0
    DELTA = 1
    TWO = 2


@dataclass(frozen=True, eq=False)
class Diagram:
    """One realisation of the percolation process, with its arrows sorted by time.

    A site is one of the N places for a gene at each locus, numbered locus by locus from 0. An arrow is a
    birth, in which the allele at its source replaces the allele at its target.

    Attributes
    ----------
    n_loci, population : int
        The number of loci, and the number of sites N at each.
    duration : float
        The length of the run.
    favours_gc : bool
        Whether b is 0 or more.
    first_at, last_at : ndarray of bool
        Whether each site carries AT at the start, and at the end.
    time : ndarray
        The time of each arrow.
    source, target : ndarray of int
        The two sites of each arrow.
    kind : ndarray of int
        0 for an arrow within a locus, 1 for a δ-arrow between loci, and 2 for a 2-arrow, along which only the
        favoured allele passes.
    mark : ndarray of int
        1 for a mutation to AT, 0 for a mutation to GC, and -1 for none.
    leaves_at : ndarray of bool
        Whether the target carries AT after the arrow.
    """

    n_loci: int
    population: int
    duration: float
    favours_gc: bool
    first_at: Bools
    last_at: Bools
    time: Floats
    source: Ints
    target: Ints
    kind: Ints
    mark: Ints
    leaves_at: Bools


class Crossing(NamedTuple):
    """An arrow that the dual meets. In a collision, a 2-arrow leads to a site that the dual already occupies."""

    arrow: int
    event: Literal["move", "coalescence", "branching", "collision"]
    taken: bool  # whether a true ancestor of the sample followed the arrow


class Stretch(NamedTuple):
    """A period during which the dual occupies one site."""

    site: int
    start: float  # in the diagram's forward time
    end: float
    is_at: bool
    ancestral: bool


@dataclass(frozen=True, eq=False)
class Dual:
    """The dual process: all potential ancestors of a sample that is taken at the end of a `Diagram`.

    Attributes
    ----------
    sample : tuple of int
        The sampled sites.
    is_at : tuple of bool
        Their alleles, as deduced from the dual and the alleles at time 0.
    crossings : tuple
        The arrows that the dual meets, from the end backwards. Each has the index of the `arrow`, the `event`
        ("move", "coalescence", "branching" or "collision"), and whether it was `taken` by a true ancestor.
    stretches : tuple
        The periods during which the dual occupies a site. Each has a `site`, a `start` and an `end` in
        forward time, `is_at`, and whether it is `ancestral` rather than virtual.
    ultimate_ancestor : (int, float) or None
        The site and forward time at which only one lineage first remains, if that happens within the diagram.
    """

    sample: tuple[int, ...]
    is_at: tuple[bool, ...]
    crossings: tuple[Crossing, ...]
    stretches: tuple[Stretch, ...]
    ultimate_ancestor: tuple[int, float] | None


def percolation_diagram(
    parameters: Parameters,
    n_loci: int = 2,
    population: int = 4,
    duration: float = 1.0,
    *,
    at_frequencies: Sequence[float] | None = None,
    seed: Seed = 1,
) -> Diagram:
    """Simulate the percolation process in a small population, and keep every arrow.

    Parameters
    ----------
    parameters : Parameters
        The parameters of the model.
    n_loci : int
        The number of loci in the family, d, from 2 to 10,000.
    population : int
        The population size N, which is the number of genes at each locus, at least 2.
    duration : float
        The length of the run, above 0, in units in which two genes at one locus coalesce at rate 1.
    at_frequencies : sequence of float, optional
        The initial frequency of AT at each locus, rounded to whole genes. The default is the frequency that
        mutation alone would produce.
    seed : int or numpy.random.SeedSequence
        The seed of the random numbers. A seed gives the same result on any number of threads.

    Returns
    -------
    Diagram
        The arrows, and the alleles that were passed along them.

    Raises
    ------
    InputError
        If an argument is outside its range, or there would be more than 200,000 arrows or sites.
    """
    at = starting_counts(parameters, n_loci, population, duration, at_frequencies)
    expected = duration * birth_rate(parameters, n_loci, population)
    if max(expected, n_loci * population) > _MAX_RECORDED:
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
    """Simulate the percolation process, and record only the frequency of AT at each locus.

    This needs one byte per gene, however many arrows there are.

    Parameters
    ----------
    parameters : Parameters
        The parameters of the model.
    n_loci : int
        The number of loci in the family, d, from 2 to 10,000.
    population : int
        The population size N, which is the number of genes at each locus, at least 2.
    duration : float
        The length of the run, above 0, in units in which two genes at one locus coalesce at rate 1.
    at_frequencies : sequence of float, optional
        The initial frequency of AT at each locus, rounded to whole genes. The default is the frequency that
        mutation alone would produce.
    points : int
        The number of evenly spaced times to record, at least 2.
    seed : int or numpy.random.SeedSequence
        The seed of the random numbers. A seed gives the same result on any number of threads.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    Trajectory
        The recorded frequencies.

    Raises
    ------
    InputError
        If an argument is outside its range.
    ComputationError
        If the run would take more than 2e10 births.
    """
    monitor, rng = monitor or Monitor(), np.random.Generator(stream(seed))
    at = starting_counts(parameters, n_loci, population, duration, at_frequencies)
    monitor.expect(lambda: run_wait(parameters, n_loci, population, duration))
    types, rate = _first_types(at, population, rng), birth_rate(parameters, n_loci, population)

    def advance(time: float) -> Ints:
        percolation.run(parameters, types, rng.poisson(rate * time), rng.bit_generator, monitor.stop)
        return np.asarray(types.sum(axis=1, dtype=np.int64))

    times, counts = observe(advance, at, duration, points, monitor)
    return Trajectory(times, counts / population, population, "percolation")


def trace_dual(diagram: Diagram, sample: Sequence[int]) -> Dual:
    """Trace the potential ancestors of a sample backwards through a percolation diagram.

    Parameters
    ----------
    diagram : Diagram
        The realisation, from `percolation_diagram`.
    sample : sequence of int
        The sites that are sampled at the end. Gene k of locus i, both from 0, is site `i * population + k`.

    Returns
    -------
    Dual
        The true and virtual ancestors, and the sample's alleles as deduced from them.

    Raises
    ------
    InputError
        If a site is not in the diagram.
    """
    for site in sample:
        check_count("sampled site", site, 0, len(diagram.first_at) - 1)
    sample = tuple(dict.fromkeys(int(site) for site in sample))
    time, source, target, kind = (
        a.tolist() for a in (diagram.time, diagram.source, diagram.target, diagram.kind)
    )

    occupied, met = set(sample), []
    ultimate = (sample[0], diagram.duration) if len(sample) == 1 else None
    for arrow in reversed(range(len(time))):
        if target[arrow] not in occupied:
            continue
        event: Literal["move", "coalescence", "branching", "collision"]
        if kind[arrow] == Arrow.TWO:
            event = "collision" if source[arrow] in occupied else "branching"
        else:
            occupied.remove(target[arrow])
            event = "coalescence" if source[arrow] in occupied else "move"
        occupied.add(source[arrow])
        met.append((arrow, event))
        if ultimate is None and len(occupied) == 1:
            ultimate = (source[arrow], time[arrow])

    # Pass the alleles forwards in time, along only those arrows that the dual met.
    is_at = {site: bool(diagram.first_at[site]) for site in occupied}
    before = {}  # the alleles at each arrow's source and target, just before it
    for arrow, _ in reversed(met):
        before[arrow] = donor, _ = is_at[source[arrow]], is_at.get(target[arrow], False)
        if kind[arrow] != Arrow.TWO or donor != diagram.favours_gc:
            is_at[target[arrow]] = donor if diagram.mark[arrow] < 0 else bool(diagram.mark[arrow])
    types = tuple(is_at[site] for site in sample)

    # Go backwards again, now that the alleles show which branch of each 2-arrow is the true one.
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

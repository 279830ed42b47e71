"""Samples from the stationary distribution, simulated on the pruned ancestral bias graph."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..data.limits import MAX_CELLS
from ..data.types import Alignment, Source
from ..errors import InputError
from ..kernels import independent_sites, linked_sites
from ..model import Parameters
from ..monitor import Monitor
from ..theory.checks import check_count, check_n_loci, check_sizes
from ..waits import Wait, scaled_down
from .graphs import default_names
from .plan import Plan, Seed, check_outcome, make_plan, stream, too_long

_MAX_CELLS = 500_000_000
_EVENTS_PER_TASK = 500_000
_SECONDS_PER_EVENT = 4e-8


class Proportion(NamedTuple):
    """A probability that was estimated by simulation.

    Attributes
    ----------
    value : float
        The fraction of the trials that succeeded.
    standard_error : float
        Its binomial standard error, which stays above 0 even if all trials agree.
    """

    value: float
    standard_error: float


def proportion(successes: int, trials: int) -> Proportion:
    # Adding half a success and half a failure keeps the standard error above 0 when all trials agree.
    shrunk = (successes + 0.5) / (trials + 1)
    return Proportion(successes / trials, math.sqrt(shrunk * (1 - shrunk) / trials))


def simulate_counts(
    parameters: Parameters,
    sizes: Sequence[int],
    n_sites: int,
    *,
    replicates: int = 1,
    linked: bool = False,
    seed: Seed = 1,
    monitor: Monitor | None = None,
) -> NDArray[np.int16]:
    """Simulate the AT counts of samples from the stationary distribution.

    Parameters
    ----------
    parameters : Parameters
        The parameters of the model.
    sizes : sequence of int
        The number of genes sampled at each locus, from 0 to 30,000. Its length is the number of loci.
    n_sites : int
        The number of sites in each replicate, at least 1.
    replicates : int
        The number of independent data sets, at least 1.
    linked : bool
        Whether the sites of a replicate share one bias graph, which at b = 0 is one genealogy. Each site
        still has its own mutations and ancestral allele, so its marginal distribution is the same either way.
    seed : int or numpy.random.SeedSequence
        The seed of the random numbers. A seed gives the same result on any number of threads.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    ndarray of int
        The AT counts, of shape (replicates, sites, loci).

    Raises
    ------
    InputError
        If an argument is outside its range, or the result would have over 500 million values.
    ComputationError
        If the graphs are too large, as can happen when θ is far below γ.
    """
    _check(sizes, n_sites, replicates, len(sizes))
    counts = np.zeros((replicates, n_sites, len(sizes)), np.int16)
    _simulate(parameters, sizes, counts, None, linked, seed, monitor or Monitor())
    return np.subtract(np.asarray(sizes, np.int16), counts, out=counts) if parameters.b < 0 else counts


def simulate_totals(
    parameters: Parameters,
    sizes: Sequence[int],
    n_sites: int,
    *,
    replicates: int = 1,
    linked: bool = False,
    seed: Seed = 1,
    monitor: Monitor | None = None,
) -> NDArray[np.int32]:
    """Return `simulate_counts` summed over loci, of shape (replicates, sites), using less time and memory."""
    _check(sizes, n_sites, replicates, 1)
    totals = np.zeros((replicates, n_sites), np.int32)
    _simulate(parameters, sizes, None, totals, linked, seed, monitor or Monitor())
    return np.subtract(np.int32(sum(sizes)), totals, out=totals) if parameters.b < 0 else totals


def perfect_rho(
    parameters: Parameters, n_loci: int, draws: int, *, seed: Seed = 1, monitor: Monitor | None = None
) -> Proportion:
    """Estimate ρ, the stationary probability that one gene is AT, by coupling from the past.

    Parameters
    ----------
    parameters : Parameters
        The parameters of the model.
    n_loci : int
        The number of loci in the family, d, from 2 to 10,000.
    draws : int
        The number of genes to simulate, at least 1.
    seed : int or numpy.random.SeedSequence
        The seed of the random numbers. A seed gives the same result on any number of threads.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    Proportion
        The estimate and its standard error.

    Raises
    ------
    InputError
        If an argument is outside its range.
    ComputationError
        If θ is so far below γ that the simulation would not finish.
    """
    check_n_loci(n_loci)
    check_count("number of draws", draws, 1, _MAX_CELLS)
    totals, sizes = np.zeros((1, draws), np.int32), [1] + [0] * (n_loci - 1)
    monitor = monitor or Monitor()
    monitor.expect(lambda: _wait(parameters, sizes, draws, "draws", monitor, solve=False))
    _simulate(parameters, sizes, None, totals, False, seed, monitor, solve=False)
    at = int(totals.sum())
    return proportion(draws - at if parameters.b < 0 else at, draws)


def simulated_loci(n_loci: int, per_locus: int) -> tuple[tuple[str, str], ...]:
    """List the locus of each sequence that `simulate_alignment` makes.

    Parameters
    ----------
    n_loci, per_locus : int
        The number of loci and of sequences per locus, as given to `simulate_alignment`.

    Returns
    -------
    tuple of (str, str)
        Pairs of a sequence's name and its locus, for `Settings.loci` or `write_loci`.
    """
    genes, loci = default_names([per_locus] * n_loci)
    return tuple((gene, loci[k // per_locus]) for k, gene in enumerate(genes))


def simulate_alignment(
    parameters: Parameters,
    n_loci: int,
    n_sites: int,
    *,
    per_locus: int = 1,
    linked: bool = False,
    seed: int = 1,
    monitor: Monitor | None = None,
) -> Alignment:
    """Simulate an alignment in which every column is a site of the model.

    The model does not distinguish A from T or G from C, so each column uses one random letter of each pair.
    Within a locus, the alleles are assigned to individuals independently at each site.

    Parameters
    ----------
    parameters : Parameters
        The parameters of the model.
    n_loci : int
        The number of loci in the family, d, from 2 to 10,000.
    n_sites : int
        The number of columns, at least 1.
    per_locus : int
        The number of sequences sampled at each locus, at least 1.
    linked : bool
        Whether all sites share one bias graph, rather than being independent.
    seed : int
        The seed of the random numbers, 0 or more. A seed gives the same result on any number of threads.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    Alignment
        The sequences, sorted by locus. `simulated_loci` gives the locus of each.

    Raises
    ------
    InputError
        If an argument is outside its range, or the alignment would be too large.
    ComputationError
        If the graphs are too large, as can happen when θ is far below γ.

    Examples
    --------
    >>> from paraconv import Parameters
    >>> from paraconv.simulation import simulate_alignment
    >>> alignment = simulate_alignment(Parameters(0.004, 0.04, 0.2), n_loci=3, n_sites=100)
    >>> alignment.names, alignment.bases.shape
    (('locus1', 'locus2', 'locus3'), (3, 100))
    """
    check_n_loci(n_loci)
    sizes = [per_locus] * n_loci
    check_count("number of sequences per locus", per_locus, 1)
    _check(sizes, n_sites, 1, n_loci * per_locus, MAX_CELLS)
    check_count("seed", seed, 0)
    graphs, letters = np.random.SeedSequence(seed).spawn(2)
    monitor = monitor or Monitor()
    if not linked:  # linked sites share their events, and take seconds
        monitor.expect(lambda: _wait(parameters, sizes, n_sites, "n_sites", monitor))
    counts = simulate_counts(parameters, sizes, n_sites, linked=linked, seed=graphs, monitor=monitor)[0]
    rng = np.random.default_rng(letters)
    is_at = np.arange(per_locus, dtype=np.int16)[:, None] < counts.T[:, None, :]
    is_at = rng.permuted(is_at, axis=1).reshape(-1, n_sites)
    at, gc = (rng.choice(np.frombuffer(pair, np.uint8), n_sites) for pair in (b"AT", b"GC"))
    note = (
        f"Simulated: θ = {parameters.theta:g}, γ = {parameters.gamma:g}, b = {parameters.b:g}, "
        f"neutral GC {parameters.neutral_gc:g}; {n_loci} loci, {per_locus} "
        f"sequence{'s' if per_locus > 1 else ''} each; {n_sites} {'linked' if linked else 'independent'} "
        f"sites; seed {seed}."
    )
    return Alignment(
        names=tuple(name for name, _ in simulated_loci(n_loci, per_locus)),
        bases=np.ascontiguousarray(np.where(is_at, at, gc)),
        source=Source("Simulated alignment", format="simulated", note=note),
    )


def _wait(
    parameters: Parameters, sizes: Sequence[int], n: int, argument: str, monitor: Monitor, solve: bool = True
) -> Wait:
    """Predict the time for n independent sites, whose number is given by this argument."""
    plan = make_plan(
        parameters.mirrored() if parameters.b < 0 else parameters, sizes, n if solve else 0, monitor
    )
    seconds = _SECONDS_PER_EVENT * _checked_events(plan, n) * n / monitor.threads
    return scaled_down("This simulation", seconds, argument, n, f"with {{}} {argument.removeprefix('n_')}")


def _check(
    sizes: Sequence[int], n_sites: int, replicates: int, per_site: int, limit: int = _MAX_CELLS
) -> None:
    check_sizes(sizes)
    check_count("number of sites", n_sites, 1)
    check_count("number of replicates", replicates, 1)
    if (cells := int(replicates) * int(n_sites) * per_site) > limit:
        raise InputError(
            f"This simulation would hold {cells:,} values; the limit is {limit:,}. "
            "Choose fewer sites or sequences."
        )


def _simulate(
    parameters: Parameters,
    sizes: Sequence[int],
    counts: NDArray[np.int16] | None,
    totals: NDArray[np.int32] | None,
    linked: bool,
    seed: Seed,
    monitor: Monitor,
    solve: bool = True,
) -> None:
    """Fill `counts` or `totals` with the numbers of genes that carry the disfavoured allele."""
    if not any(sizes):
        return
    if parameters.b < 0:
        parameters = parameters.mirrored()
    output = totals if counts is None else counts
    assert output is not None
    replicates, n_sites = output.shape[:2]
    plan = make_plan(parameters, sizes, replicates * n_sites if solve else 0, monitor)
    events = _checked_events(plan, 1 if linked and plan.ends_early else replicates * n_sites)
    if linked:
        kernel, units = linked_sites.simulate, replicates
        step = _EVENTS_PER_TASK / (events + n_sites * max(1, len(plan.gene_loci) / 20))
    else:
        kernel, units, step = independent_sites.simulate, replicates * n_sites, _EVENTS_PER_TASK / events
        counts = None if counts is None else counts.reshape(units, -1)
        totals = None if totals is None else totals.reshape(units)
    chunk = max(1, int(step))

    def run(task: int) -> None:
        part = slice(task * chunk, (task + 1) * chunk)
        outputs = (None if counts is None else counts[part], None if totals is None else totals[part])
        outcome = kernel(plan, *outputs, stream(seed, task), monitor.stop)
        check_outcome(outcome, plan, monitor, ", or simulate independent sites" if linked else "")

    monitor.map(run, range(-(-units // chunk)))


def _checked_events(plan: Plan, n_graphs: int) -> float:
    """Return the events per site, or refuse the simulation if so many graphs cannot be finished."""
    events = _events_per_site(plan)
    if events > 1e6 and events * n_graphs > 2e9:
        raise too_long(plan)
    return events


def _events_per_site(plan: Plan) -> float:
    """Estimate the events per site.

    A graph runs until its genes share their potential ancestors, or until each has met a mutation.
    """
    n, gamma = len(plan.gene_loci), 2 * plan.move + plan.branch
    until_mutations = n * (1 + gamma / plan.theta)
    until_mixed = n + plan.n_loci * (1 + gamma) * (1 + plan.branch) * math.log(1 + n)
    return min(until_mutations, until_mixed) + (0 if plan.ends_early else gamma / plan.theta)

"""The preparations that the kernels need before they draw bias graphs, and the seeding of parallel tasks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..errors import ComputationError
from ..kernels import chains
from ..model import Parameters, gamma_prime
from ..monitor import Monitor
from ..theory import occupancy
from ..theory.checks import check_count, check_rates

Seed = int | np.random.SeedSequence

# A graph may stop early and draw its outcome from a computed probability, if that is accurate to this tolerance.
_TOLERANCE = 1e-9
_MAX_LINEAGES = 2_000_000
_TOO_LONG, _TOO_LARGE = 2, 3  # the codes that a kernel returns when it gives up
_solved: dict[tuple[Parameters, int, float], Floats] = {}  # the cache of `_all_at`


@dataclass(frozen=True, eq=False)
class Plan:
    """The event rates of one lineage, for b >= 0, and the conditions under which a graph may stop early."""

    n_loci: int
    gene_loci: NDArray[np.intc]
    move: float  # the rate of unbiased conversions, which move the lineage to another locus
    branch: float  # the rate of biased conversions, which add a potential ancestor
    theta: float
    neutral_gc: float
    growth: int  # the capacity for lineages in addition to the sampled ones
    room: int  # the capacity for lineages at one locus
    all_at: Floats  # [k]: the probability that k genes at k loci are all AT; only [0] if it is unknown
    surely_gc: int  # the probability that genes at this many loci are all AT is negligible
    max_events: int = 200_000_000

    @property
    def ends_early(self) -> bool:
        """Whether a graph can end without waiting for a mutation."""
        return len(self.all_at) > 1 or self.surely_gc <= self.n_loci


def make_plan(parameters: Parameters, sizes: Sequence[int], draws: int, monitor: Monitor) -> Plan:
    """Prepare for this many draws, with b >= 0.

    If `draws` is 0, no probabilities are computed for stopping early, except the trivial one at b = 0.
    """
    check_rates(parameters.theta, parameters.gamma)
    n_loci, gamma, b = len(sizes), parameters.gamma, parameters.b
    # Roughly the number of lineages per locus that branching maintains.
    crowding = 2 * b * gamma_prime(gamma, n_loci)
    growth = 2 * n_loci * (1 + crowding) + 256
    room = min(2 * max(sizes) + 2 * crowding + 64, sum(sizes) + growth)
    if sum(sizes) + growth > _MAX_LINEAGES or n_loci * room > 25 * _MAX_LINEAGES:
        raise ComputationError(
            f"The bias graph of this sample could hold {sum(sizes) + growth / 2:,.0f} lineages at once, "
            "which is too many. Choose fewer genes, a weaker bias or a lower conversion rate."
        )
    surely_gc = _surely_gc(parameters, n_loci, monitor) if draws else n_loci + 1
    table = _all_at(parameters, n_loci, draws, monitor)
    if b > 0 and table[-1] <= _TOLERANCE:
        surely_gc = min(surely_gc, int(np.count_nonzero(table > _TOLERANCE)))
    return Plan(
        n_loci=n_loci,
        gene_loci=np.repeat(np.arange(n_loci, dtype=np.intc), sizes),
        move=gamma * (1 - b) / 2,
        branch=gamma * b,
        theta=parameters.theta,
        neutral_gc=parameters.neutral_gc,
        growth=int(growth),
        room=int(room),
        all_at=table,
        surely_gc=surely_gc,
    )


def _all_at(parameters: Parameters, n_loci: int, draws: int, monitor: Monitor) -> Floats:
    """Compute `Plan.all_at`, if that is faster than running this many graphs until their mutations."""
    if parameters.b == 0:
        return np.array([1, 1 - parameters.neutral_gc])
    if draws == 0:
        return np.ones(1)
    saved_events = draws * parameters.gamma / parameters.theta
    work = min(10 ** np.ceil(np.log10(max(3 * saved_events, 1e7))), occupancy.MAX_WORK)
    key = (parameters, n_loci, work)
    table = _solved.get(key)
    if table is None:
        # A graph soon shrinks to its typical number of occupied loci, so the table can end there.
        usual = 2 + int(2 * n_loci * parameters.effective_bias(n_loci))
        table = occupancy.converged(
            lambda states: occupancy.all_at(states, parameters, monitor)[states.index[0, 1 : usual + 1]],
            n_loci,
            relative=0.1,
            # The difference between two orders; the higher one is far more accurate.
            absolute=10 * _TOLERANCE,
            min_order=2,
            max_work=work,
        )
        table = np.ones(1) if table is None else np.append(1.0, table)
        if len(_solved) >= 256:
            _solved.clear()
        _solved[key] = table
    return table


def _surely_gc(parameters: Parameters, n_loci: int, monitor: Monitor) -> int:
    # The number of occupied loci never grows more slowly, nor shrinks faster, than if each held only one lineage.
    # That birth-death chain therefore gives an upper bound on the probability that all genes are AT.
    theta, b, gc = parameters.theta, parameters.b, parameters.neutral_gc
    if b == 0:
        return n_loci + 1
    g, k = parameters.gamma / (2 * (n_loci - 1)), np.arange(1.0, n_loci + 1)
    band = np.zeros((n_loci, 3))
    band[:, 0], band[:, 2] = k * (g * (1 - b) * (k - 1) + theta * (1 - gc)), 2 * b * g * k * (n_loci - k)
    leaving, reward = theta * gc * k, np.zeros(n_loci)
    leaving[0], reward[0] = theta, theta * (1 - gc)
    bound = chains.expected_reward(band, leaving, reward, monitor.stop)
    monitor.check()
    return 1 + int(np.count_nonzero(bound > _TOLERANCE))


def check_outcome(outcome: int, plan: Plan, monitor: Monitor, extra_advice: str = "") -> None:
    """Raise the error that corresponds to a kernel's return code, if it failed."""
    monitor.check()
    if outcome == _TOO_LONG:
        raise too_long(plan)
    if outcome == _TOO_LARGE:
        raise ComputationError(
            "The bias graph of this sample is too large to hold. Choose fewer genes, a weaker bias or a "
            f"lower conversion rate{extra_advice}."
        )


def too_long(plan: Plan) -> ComputationError:
    return ComputationError(
        f"This simulation cannot finish: with θ = {plan.theta:g} a lineage is converted about "
        f"{(plan.move + plan.branch) / plan.theta:.2g} times between two mutations, and each site must "
        "follow too many of these events. Raise θ or lower γ."
    )


def stream(seed: Seed, task: int = 0) -> np.random.BitGenerator:
    """Return the random number generator of one task. Unlike `SeedSequence.spawn`, this does not change the seed."""
    if not isinstance(seed, np.random.SeedSequence):
        check_count("seed", seed, 0)
        return np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(task,)))
    return np.random.SFC64(np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, task)))

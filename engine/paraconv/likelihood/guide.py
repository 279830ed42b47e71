"""The guide: an approximate sampling distribution in closed form, which steers the samplers.

Given a family-wide AT frequency z, the loci are taken as independent and beta-distributed around it.
The guide mixes that over z by quadrature. It affects a sampler's variance, never its mean.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..counting import log_choose
from ..data.patterns import SitePatterns
from ..errors import ComputationError
from ..kernels import quadrature
from ..model import Parameters, gamma_prime


@dataclass(frozen=True, eq=False)
class Guide:
    """With probability exp(log_weight[q]), each locus's AT frequency is Beta(at[q], gc[q])."""

    at: Floats
    gc: Floats
    log_weight: Floats

    def log_joint(self, patterns: SitePatterns) -> Floats:
        """(patterns, nodes): the log probability of a node and of the genes in a given order."""
        at, gc = patterns.kinds[:, :1], patterns.kinds[:, 1:]
        locus = _log_rising(self.at, at) + _log_rising(self.gc, gc) - _log_rising(self.at + self.gc, at + gc)
        joint: Floats = self.log_weight + patterns.multiplicity.astype(float) @ locus
        return joint


def approximate_log_probabilities(patterns: SitePatterns, parameters: Parameters) -> Floats:
    """The guide's own value for each pattern, smooth in the parameters."""
    if parameters.b < 0:
        patterns, parameters = patterns.mirrored(), parameters.mirrored()
    joint = build_guide(parameters, patterns, fine=True).log_joint(patterns)
    return log_sum(joint) + log_orderings(patterns)


def log_sum(joint: Floats) -> Floats:
    """Over the nodes."""
    top = joint.max(axis=1)
    total: Floats = top + np.log(np.exp(joint - top[:, None]).sum(axis=1))
    return total


def log_orderings(patterns: SitePatterns) -> Floats:
    """The per-locus binomial coefficients that turn a moment into the probability of a sample."""
    at, gc = patterns.kinds.T
    log_count: Floats = patterns.multiplicity @ log_choose(at + gc, at)
    return log_count


def build_guide(parameters: Parameters, patterns: SitePatterns, *, fine: bool = False) -> Guide:
    """The guide for these patterns, for b >= 0. A fine one is smooth enough to differentiate."""
    theta, gc = parameters.theta, parameters.neutral_gc
    # Beyond these bounds the guide is narrower than floating-point numbers can resolve.
    if theta * (1 + theta) > 1e10 * parameters.gamma or parameters.gamma > 1e8 or min(gc, 1 - gc) < 1e-12:
        raise ComputationError(
            "Histories cannot be sampled at such extreme values. Bring θ nearer to γ, γ below 1e8, and the "
            "neutral GC content away from 0 and 1."
        )
    d = patterns.n_loci
    # Genes at one locus are alike, so they say less about z than genes at different loci.
    renewal = gamma_prime(parameters.gamma, d) + 2 * theta
    worth = np.zeros(patterns.kinds.max() + 1)
    np.cumsum(renewal / (renewal + np.arange(len(worth) - 1)), out=worth[1:])
    evidence = patterns.multiplicity @ worth[patterns.kinds]
    excess = evidence[:, 0] - evidence[:, 1]
    extremes = np.array([(0, 0), evidence[excess.argmin()], evidence[excess.argmax()]])
    at_shape, gc_shape, log_mass = quadrature.nodes(parameters, d, evidence.sum(axis=1).max(), extremes, fine)
    return Guide(at_shape, gc_shape, log_mass - np.logaddexp.reduce(log_mass))


def _log_rising(shape: Floats, n: Ints) -> Floats:
    """log of shape (shape + 1) ... (shape + n - 1), for a column of n and a row of shapes."""
    table = np.zeros((n.max() + 1, len(shape)))
    np.cumsum(np.log(shape + np.arange(len(table) - 1)[:, None]), axis=0, out=table[1:])
    return table[n[:, 0]]

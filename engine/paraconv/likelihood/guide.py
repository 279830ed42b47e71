"""The guide: an approximate sampling distribution in closed form, which steers the samplers.

Given a family-wide AT frequency z, the loci are taken as independent and beta-distributed around it.
The guide mixes that over z by quadrature. It affects a sampler's variance, never its mean.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammaln

from ..arrays import Floats, Ints
from ..data.patterns import SitePatterns
from ..errors import ComputationError
from ..model import Parameters

# Nodes are at most this far apart in logit z, and this many posterior standard deviations.
WIDEST_STEP = 3.0
STEP = 1.7
# Where z times the information about it is below this, all nodes act as one.
LUMP = 0.05
NEGLIGIBLE = 30.0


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
        joint: Floats = self.log_weight + patterns.multiplicity @ locus
        return joint


def approximate_log_probabilities(patterns: SitePatterns, parameters: Parameters) -> Floats:
    """The guide's own value for each pattern, smooth in the parameters."""
    if parameters.b < 0:
        patterns, parameters = patterns.mirrored(), parameters.mirrored()
    joint = build_guide(parameters, patterns, fine=True).log_joint(patterns)
    log_p: Floats = np.logaddexp.reduce(joint, axis=1) + log_orderings(patterns)
    return log_p


def log_orderings(patterns: SitePatterns) -> Floats:
    """The per-locus binomial coefficients that turn a moment into the probability of a sample."""
    at, gc = patterns.kinds.T
    log_count: Floats = patterns.multiplicity @ (gammaln(at + gc + 1) - gammaln(at + 1) - gammaln(gc + 1))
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
    family = _Family(parameters, patterns)
    logit, log_mass = family.quadrature(0.4 if fine else 1.0)
    z, y = expit(logit), expit(-logit)
    # Under an infinitely long tail the nodes go on as a geometric series, all at z = 0 or 1.
    step = WIDEST_STEP * (0.4 if fine else 1.0)
    for end, shape, edge in ((0, family.at_shape, 0.0), (-1, family.gc_shape, 1.0)):
        if abs(logit[end]) > family.edges[end] + 6:
            beyond = log_mass[end] - shape * step - math.log(-math.expm1(-shape * step))
            log_mass, z, y = np.append(log_mass, beyond), np.append(z, edge), np.append(y, 1 - edge)
            logit = np.append(logit, logit[end])
            order = np.argsort(logit, kind="stable")
            logit, log_mass, z, y = logit[order], log_mass[order], z[order], y[order]
    margin = 5 if fine else 0
    rare, common = logit < -family.edges[0] - margin, logit > family.edges[1] + margin
    starts = np.flatnonzero(~np.r_[False, (rare[1:] & rare[:-1]) | (common[1:] & common[:-1])])
    log_weight = np.logaddexp.reduceat(log_mass, starts)
    share = np.exp(log_mass - np.repeat(log_weight, np.diff(starts, append=len(logit))))
    z, y = (np.maximum(np.add.reduceat(share * side, starts), 1e-30) for side in (z, y))
    total = family.concentration(z)
    return Guide(total * z, total * y, log_weight - np.logaddexp.reduce(log_weight))


class _Family:
    """The distribution of z. It is exact in the limits of weak and of strong conversion."""

    def __init__(self, parameters: Parameters, patterns: SitePatterns) -> None:
        d, theta, gamma = patterns.n_loci, parameters.theta, parameters.gamma
        # The limit b -> 1 is regular, but the shapes below are not.
        self.b = b = min(parameters.b, 0.9999)
        self.n_loci, self.theta, self.gamma = d, theta, gamma * d / (d - 1)
        self.theta_at = theta * (1 - parameters.neutral_gc)
        self.at_shape, self.gc_shape = (
            2 * (d - 1) * mutation * (1 + (1 + 2 * theta) / (gamma * conversion))
            for mutation, conversion in ((self.theta_at, 1 - b), (theta * parameters.neutral_gc, 1 + b))
        )
        self.selection = 2 * d * b * gamma
        self.log_odds = math.log((1 + b) / (1 - b))
        # Genes at one locus are alike, so they say less about z than genes at different loci.
        c = self.gamma + 2 * theta
        worth = np.r_[0, np.cumsum(c / (c + np.arange(patterns.kinds.max())))]
        self.evidence: Floats = patterns.multiplicity @ worth[patterns.kinds]
        self.z_information = max(d, float(self.evidence.sum(axis=1).max())) + self.selection
        self.u_information = self.at_shape + self.gc_shape + b * b * d
        self.edges = (
            math.log((self.z_information + (self.u_information + b * d) * math.exp(self.log_odds)) / LUMP),
            math.log((self.z_information + self.u_information) / LUMP),
        )

    def log_density(self, logit: Floats) -> Floats:
        """Of logit z, up to a constant. u is the frequency that conversion's bias turns into z."""
        log_y = -np.logaddexp(0, logit)
        log_u, log_v = -np.logaddexp(0, -logit - self.log_odds), -np.logaddexp(0, logit + self.log_odds)
        density: Floats = (
            self.at_shape * log_u
            + self.gc_shape * log_v
            + self.n_loci * (log_v - log_y)
            - self.selection * expit(logit)
        )
        return density

    def concentration(self, z: Floats) -> Floats:
        """Twice the rate at which mutation and conversion renew a locus whose mean AT frequency is z."""
        b, gamma = self.b, self.gamma
        donors = (z * (2 * self.theta + gamma * (1 + b)) - 2 * self.theta_at) / (gamma * (1 - b + 2 * b * z))
        total: Floats = 2 * self.theta + gamma * (1 + b - 2 * b * np.clip(donors, 0, 1))
        return total

    def quadrature(self, spacing: float) -> tuple[Floats, Floats]:
        """The trapezoid rule in a variable in which every posterior of z has about the same width."""
        low, high = self._support()
        grid = np.linspace(low, high, 400)
        position = self._stretch(grid)[0] / spacing
        nodes = np.arange(math.floor(position[0]), math.ceil(position[-1]) + 1)
        logit = np.interp(nodes, position, grid)
        for _ in range(4):
            value, slope = self._stretch(logit)
            logit -= (value - nodes * spacing) / slope
        return logit, self.log_density(logit) - np.log(self._stretch(logit)[1])

    def _stretch(self, logit: Floats) -> tuple[Floats, Floats]:
        value, slope = logit / WIDEST_STEP, np.full_like(logit, 1 / WIDEST_STEP)
        for information, shift in ((self.z_information, 0), (self.u_information, self.log_odds)):
            scale, half = math.sqrt(information) / STEP, (logit + shift) / 2
            value = value + 2 * scale * np.arctan(np.exp(half))
            slope = slope + scale / (2 * np.cosh(half))
        return value, slope

    def _support(self) -> tuple[float, float]:
        """The stretch of logit z that matters to the prior or to any of the patterns."""
        excess = self.evidence[:, 0] - self.evidence[:, 1]
        at, gc = np.vstack([[0, 0], self.evidence[[excess.argmin(), excess.argmax()]]]).T[:, :, None]
        low, high = -self.edges[0] - 14, self.edges[1] + 14
        while True:
            grid = np.linspace(low, high, 100)
            posterior = self.log_density(grid) - at * np.logaddexp(0, -grid) - gc * np.logaddexp(0, grid)
            kept = np.flatnonzero((posterior > posterior.max(axis=1, keepdims=True) - NEGLIGIBLE).any(axis=0))
            low, high = grid[max(kept[0] - 1, 0)], grid[min(kept[-1] + 1, 99)]
            if kept[-1] - kept[0] > 30 or high - low < 1e-9:
                return float(low), float(high)


def _log_rising(shape: Floats, n: Ints) -> Floats:
    """log of shape (shape + 1) ... (shape + n - 1), for a column of n and a row of shapes."""
    table = np.cumsum(np.log(shape + np.arange(n.max())[:, None]), axis=0)
    rising: Floats = np.vstack([np.zeros_like(shape), table])[n[:, 0]]
    return rising

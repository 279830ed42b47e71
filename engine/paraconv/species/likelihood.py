"""The likelihood of the alleles at the tips of a species tree, its gradient, and the expected numbers of changes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..data.alphabet import AT, GC, MISSING
from ..data.sites.alleles import Alleles
from ..errors import InputError
from ..kernels import pruning
from ..monitor import Monitor
from .model import (
    BIAS,
    KAPPA,
    LENGTHS,
    NEUTRAL_GC,
    ROOT_GC,
    SHAPE,
    bounds,
    class_rates,
    processes,
    to_values,
)
from .trees import SpeciesTree

MAX_CELLS = 8_000_000  # rows times states; each takes 72 bytes
_CELLS_FOR_THREADS = 10_000  # with fewer cells most of the time is spent in Python, so threads gain nothing


class Evaluation(NamedTuple):
    log_likelihood: float
    gradient: Floats
    of_patterns: Floats


class TreeLikelihood:
    """The likelihood of one data set.

    Its `values` are the five parameters and then the branch lengths, as in `model`.
    """

    def __init__(
        self,
        tree: SpeciesTree,
        outgroup: str,
        alleles: Alleles,
        monitor: Monitor,
        *,
        gamma_rates: bool = True,
        own_root_gc: bool = True,
    ) -> None:
        self.gamma_rates, self.own_root_gc, self._monitor = gamma_rates, own_root_gc, monitor
        self.low, self.high = bounds(tree.root)
        self.unused = [i for i, used in ((ROOT_GC, own_root_gc), (SHAPE, gamma_rates)) if not used]
        # The outgroup is modelled as a family without conversion, of which only one locus is observed.
        self.in_outgroup = np.array([bool(name) and name == outgroup for name in tree.names[:-1]], np.int64)
        self.at_root = tree.children()[-1]
        self.n_variable_sites = count_variable(alleles)
        self.n_loci = alleles.shape[1]
        self._processes = processes(self.n_loci)
        self._rows, self.site_pattern = _distinct_rows(tree, alleles, monitor)
        self.counts = np.bincount(self.site_pattern).astype(float)
        self.n_cells = self._rows[-1].size
        self.threads = monitor.threads if self.n_cells > _CELLS_FOR_THREADS else 1
        self.report_to(monitor.quiet(), 1)

    def report_to(self, stage: Monitor, usual: int) -> None:
        """Count the next evaluations as the progress of a stage, which slows down as they pass their `usual` number."""
        self._stage, self._usual, self._calls = stage, usual, 0

    def __call__(self, point: Floats) -> Evaluation:
        """Evaluate the log-likelihood and its gradient at a point in the optimiser's coordinates."""
        values, slopes = to_values(point)
        kappa, bias, gc = values[KAPPA], values[BIAS], values[NEUTRAL_GC]
        rates, lengths, stop = self._rates(values), values[LENGTHS:], self._monitor.stop
        of_patterns, by_transition, by_root = self._prune(rates, values, gradient=True)
        by_rate, by_length = pruning.rate_gradient(rates, self.in_outgroup, lengths, by_transition, stop)
        self._calls += 1
        self._stage.update(self._calls / math.hypot(self._calls, 0.7 * self._usual))
        by_process = by_rate.reshape(*rates.shape[:2], -1) @ self._processes.reshape(4, -1).T
        up, down = by_process[0, :, :2].T + by_process[1, :, :2].T
        to_gc, to_at = by_process[0, :, 2:].sum(axis=0)
        relative_rates, by_shape = self._classes(values)
        gradient = np.empty(len(point))
        gradient[KAPPA] = (1 + bias) * to_gc + (1 - bias) * to_at
        gradient[BIAS] = kappa * (to_gc - to_at)
        gradient[NEUTRAL_GC] = relative_rates @ (up - down) + (0 if self.own_root_gc else by_root)
        gradient[ROOT_GC] = by_root if self.own_root_gc else 0
        gradient[SHAPE] = by_shape @ (gc * up + (1 - gc) * down)
        gradient[LENGTHS:] = by_length
        return Evaluation(float(self.counts @ of_patterns), gradient * slopes, of_patterns)

    def of_sites(self, values: Floats) -> Floats:
        return self._prune(self._rates(values), values)[0][self.site_pattern]

    def expected_changes(self, values: Floats) -> Floats:
        """Return the expected mutations, conversions to GC and conversions to AT on each branch, given the data."""
        rates, weights = self._rates(values), self._weights(values)
        by_transition = self._prune(rates, values, gradient=True)[1]
        jumps = np.maximum(self._processes, 0)
        changes = np.empty((len(by_transition), 4))
        for branch, kind in enumerate(self.in_outgroup):
            one = slice(branch, branch + 1)
            # The expected number of jumps of one kind is its rate times the derivative of the log-likelihood with
            # respect to that rate, with the diagonal held fixed.
            by_rate, _ = pruning.rate_gradient(
                rates, self.in_outgroup[one], values[LENGTHS:][one], by_transition[one], self._monitor.stop
            )
            counted = jumps * _at_first_locus(jumps.shape[1]) if kind else jumps
            changes[branch] = np.einsum("cij,cp,pij->p", by_rate[kind], weights[kind], counted)
        self._monitor.check()
        return np.column_stack([changes[:, 0] + changes[:, 1], changes[:, 2:]])

    def conversion_probabilities(self, values: Floats) -> Floats:
        """Return the posterior probability of at least one conversion at each site."""
        jumps = np.tensordot(self._weights(values)[..., 2:], np.maximum(self._processes[2:], 0), 1)
        without = self._prune(self._rates(values) - jumps, values)[0][self.site_pattern]
        probabilities: Floats = np.clip(-np.expm1(without - self.of_sites(values)), 0, 1)
        return probabilities

    def _classes(self, values: Floats) -> tuple[Floats, Floats]:
        return class_rates(values[SHAPE]) if self.gamma_rates else (np.ones(1), np.zeros(1))

    def _weights(self, values: Floats) -> Floats:
        """Return the rate of each process, with shape (family or outgroup, rate classes, processes)."""
        kappa, bias, gc, relative_rates = (
            values[KAPPA],
            values[BIAS],
            values[NEUTRAL_GC],
            self._classes(values)[0],
        )
        weights = np.zeros((2, len(relative_rates), 4))
        weights[..., 0], weights[..., 1] = relative_rates * gc, relative_rates * (1 - gc)
        weights[0, :, 2:] = kappa * (1 + bias), kappa * (1 - bias)
        return weights

    def _rates(self, values: Floats) -> Floats:
        flat = self._weights(values) @ self._processes.reshape(4, -1)
        return flat.reshape(2, -1, *self._processes.shape[1:])

    def _prune(self, rates: Floats, values: Floats, gradient: bool = False) -> tuple[Floats, Floats, float]:
        stop, root_gc = self._monitor.stop, values[ROOT_GC if self.own_root_gc else NEUTRAL_GC]
        transition = pruning.transitions(rates, self.in_outgroup, values[LENGTHS:], stop)
        result = pruning.prune(transition, root_gc, *self._rows, self.counts, gradient, stop)
        self._monitor.check()
        return result


def count_variable(alleles: Alleles) -> int:
    return int(np.sum((alleles == AT).any(axis=(0, 1)) & (alleles == GC).any(axis=(0, 1))))


def _at_first_locus(n_states: int) -> Floats:
    states = np.arange(n_states)
    return np.asarray(states[:, None] ^ states == 1, float)


def _distinct_rows(
    tree: SpeciesTree, alleles: Alleles, monitor: Monitor
) -> tuple[tuple[Ints, Ints, Ints, Floats], Ints]:
    """Return the tree in the form that `pruning.prune` takes, and each site's pattern.

    Sites that agree below a node share one row there.
    """
    n_loci = alleles.shape[1]
    row_of: list[Ints] = []  # for each node, the row of each site
    examples: list[Ints] = []  # for each node, one site from each row
    tips = dict(zip(tree.species, alleles, strict=True))
    for name, children in zip(tree.names, tree.children(), strict=True):
        monitor.check()
        key = 3 ** np.arange(n_loci) @ (tips[name] + 1) if name else row_of[children[0]]
        for child in children[1:]:
            key = np.unique(key * len(examples[child]) + row_of[child], return_inverse=True)[1]
        _, sites, rows = np.unique(key, return_index=True, return_inverse=True)
        examples.append(sites)
        row_of.append(rows)
    first = np.cumsum([0, *map(len, examples)], dtype=np.int64)
    if (cells := int(first[-1]) * 2**n_loci) > MAX_CELLS:
        raise InputError(
            f"{n_loci} loci in {len(tips)} species at {alleles.shape[2]:,} sites need {cells / MAX_CELLS:.1f} "
            "times the memory that a fit may take. Use fewer loci, species or sites."
        )
    links = [first[node] + row_of[node][examples[parent]] for node, parent in enumerate(tree.parents[:-1])]
    allowed = np.ones((first[-1], 2**n_loci))
    states = np.arange(2**n_loci) >> np.arange(n_loci)[:, None] & 1
    for node, name in enumerate(tree.names):
        if name:
            seen = tips[name][:, examples[node], None]
            allowed[first[node] : first[node + 1]] = ((seen == MISSING) | (seen == states[:, None])).all(
                axis=0
            )
    return (np.array(tree.parents, np.int64), first, np.concatenate(links), allowed), row_of[-1]

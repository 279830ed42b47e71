"""Forward simulation of a gene family along a species tree, one event at a time.

It does not use the likelihood's rate matrices, so each can be tested against the other.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..data.files.writing import fasta_record
from ..data.names import named, quoted
from ..data.types import Alignment, Source
from ..errors import InputError
from ..files import PathLike, write_text
from ..monitor import Monitor
from ..simulation.plan import stream
from ..theory.checks import check_count
from ..waits import scaled_down
from .design import MAX_BASES, MAX_LOCI, MAX_SPECIES
from .model import LONGEST, N_CLASSES, SpeciesParameters, class_rates
from .newick import newick, parse_tree
from .trees import SpeciesTree

OUTGROUP = "Outgroup"
_SECONDS_PER_BASE, _SECONDS_PER_TRACT = 8e-8, 3e-5  # of a conversion


class SimulatedSpecies(NamedTuple):
    alignment: Alignment
    tree: str  # in Newick, with the true lengths


def simulate_species(
    parameters: SpeciesParameters,
    n_sites: int,
    *,
    n_loci: int = 2,
    tree: str | int = 6,
    outgroup: str | None = None,
    tract_length: float = 1,
    seed: int = 1,
    monitor: Monitor | None = None,
) -> SimulatedSpecies:
    """Simulate a gene family along a species tree. Every column of the alignment is a site.

    Parameters
    ----------
    parameters : SpeciesParameters
        The parameters of the model.
    n_sites : int
        The number of columns, at least 1.
    n_loci : int
        The number of copies, from 2 to 6.
    tree : str or int
        A Newick tree with branch lengths from 0 to 50, or the number of species in a pectinate (ladder) tree.
        Without an outgroup, the length above the root is the time since the duplication.
    outgroup : str, optional
        The single-copy species, which must be a child of the root. A ladder gets one by default, unless this
        is "".
    tract_length : float
        The mean of the geometric length of conversion tracts, from 1 to 1,000,000 bases.
    seed : int
        The seed of the random numbers, 0 or more. A seed gives the same result on any number of threads.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    alignment : Alignment
        The sequences, with names such as `Species1__locus1`.
    tree : str
        The true tree, in Newick.

    Raises
    ------
    InputError
        If an argument is outside its range, or the tree lacks branch lengths.
    """
    check_count("number of loci", n_loci, 2, MAX_LOCI)
    if not isinstance(tree, str):
        outgroup = OUTGROUP if outgroup is None else outgroup
        check_count("number of species", tree, 2, MAX_SPECIES - bool(outgroup))
        tree = ladder(tree, outgroup)
    rooted, lengths = history(tree, outgroup or "")
    check_count("number of sites", n_sites, 1, MAX_BASES // (n_loci * len(rooted.species)))
    if not 1 <= tract_length <= 1e6:
        raise InputError(f"The tract length is {tract_length:g}. Give a mean from 1 to 1,000,000 bases.")
    random = np.random.Generator(stream(seed))
    shape = parameters.rate_shape
    rates = (
        class_rates(shape)[0][random.integers(N_CLASSES, size=n_sites)] if shape < 1e6 else np.ones(n_sites)
    )
    monitor = monitor or Monitor()
    evolution = Evolution(parameters, rates, tract_length, random, monitor)
    per_conversion = _SECONDS_PER_BASE + (_SECONDS_PER_TRACT / tract_length if tract_length > 1 else 0)
    seconds = evolution.offers * n_loci * sum(lengths) * n_sites * per_conversion
    monitor.expect(lambda: scaled_down("This simulation", seconds, "n_sites", n_sites, "with {} sites"))
    tips = evolution.along(rooted, lengths, outgroup or "", n_loci)
    tracts = "independent sites" if tract_length == 1 else f"sites, in tracts of {tract_length:g}"
    note = (
        f"Simulated: κ = {parameters.kappa:g}, B = {parameters.effective_bias:g}, neutral GC "
        f"{parameters.neutral_gc:g}, ancestral GC {parameters.root_gc:g}, "
        f"{f'gamma shape {shape:g}' if math.isfinite(shape) else 'one rate'}; {n_loci} loci in "
        f"{len(tips) - bool(outgroup)} species{' and an outgroup' if outgroup else ''}; "
        f"{n_sites} {tracts}; seed {seed}."
    )
    return SimulatedSpecies(as_alignment(tips, note, random), newick(rooted, lengths))


def write_simulated(simulated: SimulatedSpecies, path: PathLike, tree_path: PathLike | None) -> None:
    """Write the alignment as FASTA and the tree as Newick, each with a comment that says it is simulated."""
    alignment = simulated.alignment
    rows = (row.tobytes().decode() for row in alignment.bases)
    write_text(path, f"; {alignment.source.note}\n" + "".join(map(fasta_record, alignment.names, rows)))
    if tree_path:
        write_text(tree_path, f"[The true tree of simulated data]\n{simulated.tree}\n")


def ladder(n_species: int, outgroup: str) -> str:
    """Return a pectinate, clock-like tree in Newick, with evenly spaced splits and the duplication at age 0.5."""
    step, text = 0.35 / (n_species - 1), "Species1"
    for number in range(1, n_species):
        text = f"({text}:{step:.6g},Species{number + 1}:{number * step:.6g})"
    lone = newick(SpeciesTree((outgroup,), (-1,))).rstrip(";")
    return f"({text}:0.15,{lone}:0.5);" if outgroup else f"{text}:0.15;"


def history(text: str, outgroup: str) -> tuple[SpeciesTree, list[float]]:
    """Parse a tree, and return it rooted at the duplication, together with its branch lengths."""
    tree, given = parse_tree(text)
    lengths = [length for length in given[:-1] if length is not None and 0 <= length <= LONGEST]
    if len(lengths) < tree.root or not 0 <= (given[-1] or 0) <= LONGEST:
        raise InputError(f"To simulate, give every branch of the tree a length from 0 to {LONGEST:g}.")
    check_count("number of species", len(tree.species), 2, MAX_SPECIES)
    if not outgroup:
        return (
            (tree.with_stem(), [*lengths, given[-1] or 0])
            if len(tree.children()[-1]) > 1
            else (tree, lengths)
        )
    if outgroup not in [tree.names[child] for child in tree.children()[-1]]:
        raise InputError(
            f"The outgroup {quoted(outgroup)} does not hang from the root of the tree, whose species are "
            f"{named(tree.species)}. Choose one that does, or none."
        )
    return tree, lengths


def as_alignment(tips: dict[str, Bools], note: str, random: np.random.Generator) -> Alignment:
    names = [
        f"{name.replace(' ', '_')}__locus{i + 1}" for name, genes in tips.items() for i in range(len(genes))
    ]
    is_gc = np.concatenate(list(tips.values()))
    at, gc = (random.choice(np.frombuffer(pair, np.uint8), is_gc.shape[1]) for pair in (b"AT", b"GC"))
    return Alignment(tuple(names), np.where(is_gc, gc, at), Source("Simulated species", note=note))


class Evolution:
    """The simulator. The genes of one species are a boolean array of shape (loci, sites), in which True is GC."""

    def __init__(
        self,
        parameters: SpeciesParameters,
        rates: Floats,
        tract_length: float,
        random: np.random.Generator,
        monitor: Monitor,
    ) -> None:
        self.parameters, self.rates, self.tract_length = parameters, rates, tract_length
        self.random, self.monitor = random, monitor
        # Conversions are proposed at this rate per gene. Those towards the disfavoured allele are accepted less
        # often.
        self.offers = parameters.kappa * (1 + abs(parameters.effective_bias))
        self.node = 0  # the node whose branch is being simulated
        self._branch = monitor  # for the progress along that branch
        # The conversions so far at each site, to AT and to GC.
        self.conversions = np.zeros((2, len(rates)), np.int64)

    def along(
        self, tree: SpeciesTree, lengths: Sequence[float], outgroup: str, n_loci: int
    ) -> dict[str, Bools]:
        genes = {tree.root: np.tile(self.ancestor(), (n_loci, 1))}
        for self.node in reversed(range(tree.root)):
            self._branch = self.monitor.part(1 - (self.node + 1) / tree.root, 1 - self.node / tree.root)
            lone = outgroup and tree.names[self.node] == outgroup
            genes[self.node] = own = genes[tree.parents[self.node]][: 1 if lone else n_loci].copy()
            clock = np.zeros(len(self.rates))  # the time up to which each site's mutations have been applied
            if self.offers and not lone:
                (self._by_tracts if self.tract_length > 1 else self._by_sites)(own, clock, lengths[self.node])
            self.mutate(own, np.arange(len(clock)), lengths[self.node] - clock)
        return {name: genes[node] for node, name in enumerate(tree.names) if name}

    def ancestor(self) -> Bools:
        return self.random.random(len(self.rates)) < self.parameters.root_gc

    def neutral_gc(self, n_loci: int, sites: Ints) -> Floats:
        """Return the neutral GC content of each locus and site on the current branch."""
        return np.full((n_loci, len(sites)), self.parameters.neutral_gc)

    def mutate(self, genes: Bools, sites: Ints, time: Floats) -> None:
        hit, fresh = self.random.random((2, len(genes), len(sites)))
        redrawn = hit < -np.expm1(-self.rates[sites] * time)
        genes[:, sites] = np.where(redrawn, fresh < self.neutral_gc(len(genes), sites), genes[:, sites])

    def _convert(self, genes: Bools, clock: Floats, sites: Ints, now: Floats | float, n_events: int) -> None:
        self.mutate(genes, sites, now - clock[sites])
        clock[sites] = now
        recipient = self.random.integers(len(genes), size=n_events)
        donor = (recipient + self.random.integers(1, len(genes), size=n_events)) % len(genes)
        offered, held, bias = genes[donor, sites], genes[recipient, sites], self.parameters.effective_bias
        taken = self.random.random(len(sites)) * (1 + abs(bias)) < np.where(offered, 1 + bias, 1 - bias)
        genes[recipient, sites] = np.where(taken, offered, held)
        self.conversions[offered.astype(int), sites] += taken & (offered != held)

    def _by_sites(self, genes: Bools, clock: Floats, length: float) -> None:
        sites = np.arange(len(clock))
        while len(sites):
            now = clock[sites] + self.random.exponential(1 / (self.offers * len(genes)), len(sites))
            self._branch.update(min(now.min() / length, 1) if length else 1)
            sites, now = sites[now < length], now[now < length]
            self._convert(genes, clock, sites, now, len(sites))

    def _by_tracts(self, genes: Bools, clock: Floats, length: float) -> None:
        # Tracts may begin upstream of the first site, so that every site is covered equally often.
        n_sites, mean = len(clock), self.tract_length
        starts = mean + n_sites - 1
        wait = mean / (self.offers * len(genes) * starts)
        now = self.random.exponential(wait)
        while now < length:
            self._branch.update(now / length)
            first = max(math.floor(self.random.random() * starts - mean) + 1, 0)
            sites = np.arange(first, min(first + self.random.geometric(1 / mean), n_sites))
            self._convert(genes, clock, sites, now, 1)
            now += self.random.exponential(wait)

"""Shared fragments, by the permutation test of Sawyer (1989, Mol. Biol. Evol. 6: 526-538).

Within a verdict, the test stops after 250 permutations if the p-value is then plainly not significant.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bytes, Floats, Ints
from ..data.profile import spans, tally
from ..kernels import fragments as kernel
from ..monitor import Monitor
from ..settings import DEFAULT_LEVEL
from ..simulation.plan import stream
from ..theory.checks import check_count
from ..waits import Wait, scaled_down
from . import limits
from .copies import NO_BASE, Copies, distinct_rows, typical_rows, varies
from .foreign import Stretch, foreign_stretches
from .results import ForeignStretch, Fragment, FragmentSearch

PERMUTATIONS = 10_000
LEAST_PERMUTATIONS = 100
LEAST_SITES = 9  # with fewer, no arrangement of the sites has a p-value below 0.05
# Rates of change vary along real genes, which the permutations ignore. The family's p-value is that of its best
# fragment times this, so that it keeps its level on orthologs, which have had no conversion.
CALIBRATION = 3

_AGREE, _DIFFER = 1, np.iinfo(np.int16).min
_PERMUTATIONS_PER_TASK = 250
_LEAST_QUICK_PERMUTATIONS = 1_000
_PLAINLY_CHANCE = 3  # times the level of significance
_ROUNDING = 1e-9  # scores this close are equal
_SECONDS_PER_SITE, _SECONDS_PER_STEP = (
    6e-9,
    7e-11,
)  # in one permutation: to shuffle a site, and to compare a pair there


class Pairs(NamedTuple):
    """The pairs of sequences, laid out in blocks for the kernel. A run of m sites scores slope·m - offset."""

    rows: Ints  # (pairs, 2)
    steps: NDArray[np.int16]  # (blocks, sites, pairs in a block)
    slopes: Floats  # (blocks, pairs in a block)
    offsets: Floats  # the same; infinite for a pair that can have no fragment


class PermutationTest(NamedTuple):
    pairs: Pairs
    observed: Floats  # each pair's best score
    permuted: Floats  # each permutation's best score over all pairs, in rising order

    def p_values(self, scores: Floats) -> Floats:
        """The data count as one of the permutations, so that no p-value is 0."""
        as_high = len(self.permuted) - np.searchsorted(self.permuted, scores - _ROUNDING)
        return np.asarray((as_high + 1) / (len(self.permuted) + 1))

    @property
    def p_value(self) -> float:
        return float(self.p_values(self.observed).min())


class _Run(NamedTuple):
    first_row: int
    second_row: int
    before: int  # the site of the difference on its left, or -1
    after: int  # that on its right, or the number of sites
    n_sites: int
    score: float
    p_value: float


def find_fragments(
    copies: Copies,
    *,
    permutations: int = PERMUTATIONS,
    level: float = DEFAULT_LEVEL,
    quick: bool = False,
    seed: int = 1,
    monitor: Monitor | None = None,
) -> FragmentSearch:
    """Find the stretches over which two loci are more alike than chance allows.

    A locus with several sequences is represented by its most typical one, since its own sequences are
    mosaics of each other through ordinary recombination.

    Parameters
    ----------
    permutations
        From 100 to 1,000,000. No p-value is below 1 / (permutations + 1).
    level
        Fragments with a global p-value below this are listed.
    quick
        Stop after 250 permutations if the p-value is then above three times `level`. Keep to a few seconds,
        if need be by making as few as 1,000 permutations.

    Raises
    ------
    TooLargeError
        If the search would take too long.
    """
    check_count("number of permutations", permutations, LEAST_PERMUTATIONS, limits.MAX_PERMUTATIONS)
    monitor = monitor or Monitor()
    rows = typical_rows(copies)
    variable = varies(copies.bases[rows])
    members = [rows[group] for group in distinct_rows(copies.bases[rows][:, variable])]
    distinct = [group[0] for group in members]
    bases, columns = copies.bases[distinct][:, variable], copies.columns[variable]
    n_sequences, n_sites = bases.shape
    if untested := _why_untested(len(rows), n_sequences, n_sites):
        return FragmentSearch(
            p_value=None, n_sequences=n_sequences, n_variable_sites=n_sites, untested=untested
        )
    permutations = _affordable(permutations, n_sequences, n_sites, quick)
    if not quick:
        monitor.expect(lambda: _wait(permutations, n_sequences, n_sites, monitor.threads))

    give_up = _PLAINLY_CHANCE * level if quick else 1.0
    stage = monitor.part(0, 0.6, "Looking for shared fragments")
    test = permutation_test(bases, permutations, seed, stage, give_up)
    p_value, stretches = test.p_value, []
    if p_value < give_up:
        stretches = foreign_stretches(bases, copies.site_numbers[variable], copies.n_known[distinct])
    if stretches:
        stage = monitor.part(0.6, 1, "Checking the shared fragments")
        p_value = max(p_value, _p_value_without(stretches, bases, permutations, seed, stage, give_up))
    monitor.update(1)

    runs = sorted(_significant_runs(test, level, monitor), key=lambda run: -run.score)
    fragments = (fragment for run in runs for fragment in _fragments_of(run, copies, columns, members))
    return FragmentSearch(
        p_value=min(CALIBRATION * p_value, 1.0),
        fragments=tuple(itertools.islice(fragments, limits.MAX_LISTED_FRAGMENTS)),
        n_fragments=sum(len(members[run.first_row]) * len(members[run.second_row]) for run in runs),
        n_sequences=n_sequences,
        n_variable_sites=n_sites,
        permutations=len(test.permuted),
        foreign_stretches=tuple(
            ForeignStretch(copies.names[distinct[row]], int(columns[start]), int(columns[stop - 1]))
            for row, start, stop in stretches
        ),
    )


def permutation_test(
    bases: Bytes, permutations: int, seed: int, monitor: Monitor, give_up: float = 1.0
) -> PermutationTest:
    """Test sequences at their variable sites. It ends early if its first task gives a p-value above `give_up`."""
    pairs, scores = pairs_of(bases, monitor.quiet()), np.empty(permutations)
    observed = _observed_scores(pairs, monitor.quiet())
    parts = np.split(scores, range(_PERMUTATIONS_PER_TASK, permutations, _PERMUTATIONS_PER_TASK))

    def run(task: int) -> None:
        kernel.best_scores(
            pairs.steps, pairs.slopes, pairs.offsets, parts[task], stream(seed, task), monitor.stop
        )
        monitor.check()

    run(0)
    early = PermutationTest(pairs, observed, np.sort(parts[0]))
    if early.p_value > give_up:
        return early
    monitor.map(run, range(1, len(parts)))
    return PermutationTest(pairs, observed, np.sort(scores))


def pairs_of(bases: Bytes, monitor: Monitor) -> Pairs:
    """Compare all pairs of rows. A site with a missing base is passed over for that pair alone."""
    rows = np.column_stack(np.triu_indices(len(bases), 1))
    width, n_sites = kernel.PAIRS_PER_BLOCK, bases.shape[1]
    n_blocks = -(-len(rows) // width)
    padded = np.zeros((n_blocks * width, 2), np.int64)  # a row paired with itself never scores
    padded[: len(rows)] = rows
    blocks = padded.reshape(n_blocks, width, 2)
    steps = np.empty((n_blocks, n_sites, width), np.int16)
    agreeing, differing = np.empty((2, n_blocks, width))
    for span in spans(width * n_sites, 0, n_blocks, monitor):
        first, second = bases[blocks[span, :, 0]], bases[blocks[span, :, 1]]
        known = (first != NO_BASE) & (second != NO_BASE)
        agree, differ = known & (first == second), known & (first != second)
        steps[span] = (agree * np.int16(_AGREE) + differ * np.int16(_DIFFER)).transpose(0, 2, 1)
        agreeing[span], differing[span] = tally(agree, axis=2), tally(differ, axis=2)
    scored = (agreeing > 0) & (differing > 0)
    slopes, offsets = np.zeros(scored.shape), np.full(scored.shape, np.inf)
    slopes[scored] = np.log1p(differing[scored] / agreeing[scored])
    offsets[scored] = np.log(differing[scored])
    return Pairs(rows, steps, slopes, offsets)


def _observed_scores(pairs: Pairs, monitor: Monitor) -> Floats:
    """The score of each pair's longest run, with the sites in their true order."""
    longest = np.empty(pairs.slopes.shape)
    for span in spans(pairs.steps[0].size, 0, len(longest), monitor):
        steps = pairs.steps[span]
        agreed = np.cumsum(steps == _AGREE, axis=1, dtype=np.int16)
        at_last_difference = np.maximum.accumulate(agreed * (steps == _DIFFER), axis=1)
        longest[span] = (agreed - at_last_difference).max(axis=1)
    return np.ravel(pairs.slopes * longest - pairs.offsets)


def _p_value_without(
    stretches: list[Stretch], bases: Bytes, permutations: int, seed: int, monitor: Monitor, give_up: float
) -> float:
    masked = bases.copy()
    for row, start, stop in stretches:
        masked[row, start:stop] = NO_BASE
    masked = masked[:, varies(masked)]
    if masked.shape[1] < LEAST_SITES:
        return 1.0
    return permutation_test(masked, permutations, seed, monitor, give_up).p_value


def _significant_runs(test: PermutationTest, level: float, monitor: Monitor) -> Iterator[_Run]:
    pairs = test.pairs
    for pair in np.flatnonzero(test.p_values(test.observed) < level).tolist():
        monitor.check()
        block, lane = divmod(pair, kernel.PAIRS_PER_BLOCK)
        steps = pairs.steps[block, :, lane]
        edges = np.concatenate([[-1], np.flatnonzero(steps == _DIFFER), [len(steps)]])
        agreed = np.concatenate([[0], np.cumsum(steps == _AGREE)])
        lengths = agreed[edges[1:]] - agreed[edges[:-1] + 1]
        scores = pairs.slopes[block, lane] * lengths - pairs.offsets[block, lane]
        p_values = test.p_values(scores)
        first, second = pairs.rows[pair].tolist()
        for k in np.flatnonzero(p_values < level):
            yield _Run(
                first,
                second,
                int(edges[k]),
                int(edges[k + 1]),
                int(lengths[k]),
                scores[k],
                float(p_values[k]),
            )


def _fragments_of(run: _Run, copies: Copies, columns: Ints, members: list[Ints]) -> Iterator[Fragment]:
    """One fragment for each pair of the identical sequences that the run's two rows stand for."""
    for pair in itertools.product(members[run.first_row], members[run.second_row]):
        one, other = sorted(pair)
        begins, ends = copies.extents[[one, other]].T
        yield Fragment(
            sequences=(copies.names[one], copies.names[other]),
            first_column=int(columns[run.before] + 1 if run.before >= 0 else begins.max()),
            last_column=int(columns[run.after] - 1 if run.after < len(columns) else ends.min()),
            n_sites=run.n_sites,
            p_value=run.p_value,
        )


def _why_untested(n_loci: int, n_distinct: int, n_sites: int) -> str:
    if n_loci < 3:
        return "Shared fragments can be sought only among three or more loci."
    if n_sites < LEAST_SITES:
        return (
            f"Too few sites vary to show shared fragments: the loci differ at {n_sites}, "
            f"and the test needs {LEAST_SITES}."
        )
    if n_distinct < 3:
        return "Shared fragments need three different sequences, and the loci have only two."
    return ""


def _wait(permutations: int, n_sequences: int, n_sites: int, threads: int) -> Wait:
    per_site = _SECONDS_PER_SITE + _SECONDS_PER_STEP * n_sequences * (n_sequences - 1) / 2
    seconds = permutations * n_sites * per_site / threads
    return scaled_down("This search", seconds, "permutations", permutations, "with {} permutations")


def _affordable(permutations: int, n_sequences: int, n_sites: int, quick: bool) -> int:
    """The number of permutations to make. Raises the error that refuses the search if there is none."""
    cells = n_sequences * (n_sequences - 1) // 2 * n_sites
    size = f"{n_sequences:,} different sequences with {n_sites:,} variable sites"
    if n_sites > limits.MAX_FRAGMENT_SITES or cells > limits.MAX_PAIR_SITES:
        raise limits.TooLargeError(
            f"Shared fragments were not searched for, because {size} are too many to compare. "
            "Leave out some sequences, or choose a range of columns."
        )
    if quick:
        most = int(limits.QUICK.fragment_steps / cells)
        if most < min(permutations, _LEAST_QUICK_PERMUTATIONS):
            raise limits.TooLargeError(
                f"Shared fragments were not searched for, because {size} would take more than a few seconds. "
                "Search for tracts separately, or leave out some sequences."
            )
        return min(permutations, most)
    if cells * permutations > limits.FULL.fragment_steps:
        raise limits.TooLargeError(
            f"Shared fragments were not searched for, because {permutations:,} permutations of {size} would "
            "take too long. Leave out some sequences, choose a range of columns, or use fewer permutations."
        )
    return permutations

"""Conversion events with a donor, from several individuals or species at each locus.

The sequences of a locus are joined in a tree. A conversion shows on one of its branches as a run of changes
that all lead to the bases of another locus, with no unconverted difference from that locus between them.

If the two directions of a branch tie, the one that starts from the consensus is kept. Several tracts on one branch
hide each other, so the branch is searched again without the changes that have been explained. Events of one locus
with the same changes and a carrier in common count once.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Bytes, Ints
from ..data.alphabet import LETTERS
from ..monitor import Monitor
from ..settings import DEFAULT_LEVEL
from ..waits import Quicker, Wait
from . import limits
from .copies import NO_BASE, Copies, base_counts, consensus, distinct_rows, window_sums
from .haplotypes import HaplotypeTree, spanning_tree
from .results import Change, Event, EventSearch

LEAST_CHANGES = 3
# Real mutations cluster, and recur at the same sites. The family's p-value is that of its best event times this,
# so that it keeps its level on orthologs, which have had no conversion.
CALIBRATION = 10
LEAST_SEQUENCES = 3  # at an acceptor: two with the old bases, and one with the new

# Sites that differ between loci are the more mutable ones, so a change is likelier there than at most sites.
_MUTABILITY = 1.8
_IS_GC = np.array([0, 1, 1, 0, 0])
# The work of the tree and of handling one branch, in the units of `Budget.event_steps`.
_STEPS_PER_TREE_CELL = 0.04
_STEPS_PER_BRANCH = 10_000
_SECONDS_PER_STEP = 3.5e-9


@dataclass(frozen=True, eq=False)
class _Acceptor:
    """One locus, ready to be compared with the others."""

    locus: int
    rows: list[Ints]  # of each haplotype
    haplotypes: Bytes  # (haplotypes, sites)
    confirmed: Bools  # (haplotypes, sites): the base is seen in at least two sequences of the locus
    n_known: Ints  # (haplotypes,): the sites, variable or not, at which it has a base
    tree: HaplotypeTree
    consensuses: Bytes  # (loci, sites): its own and those of the donors
    n_comparisons: int  # in the whole family


class _Run(NamedTuple):
    """Neighbouring changes on a branch that all lead to the bases of one donor."""

    old: int  # haplotypes
    new: int
    donor: int
    sites: Ints  # all at which a conversion from this donor would have shown
    start: int  # the run is sites[start:stop]
    stop: int
    p_value: float
    from_consensus: bool

    @property
    def changed(self) -> Ints:
        return self.sites[self.start : self.stop]


def find_events(
    copies: Copies,
    *,
    level: float = DEFAULT_LEVEL,
    quick: bool = False,
    monitor: Monitor | None = None,
) -> EventSearch:
    """Find the conversions that some sequences of a locus carry and others lack.

    Nothing is random, and the events do not depend on the order of the sequences or of the loci.

    Parameters
    ----------
    level
        Events with a p-value below this are listed.
    quick
        Refuse what would take more than a few seconds.

    Raises
    ------
    TooLargeError
        If the search would take too long.
    """
    monitor = monitor or Monitor()
    locus_rows, n_sites = copies.rows_of_loci(), len(copies.columns)
    n_donors = sum(len(rows) > 0 for rows in locus_rows) - 1
    haplotype_rows = {
        locus: [rows[group] for group in distinct_rows(copies.bases[rows])]
        for locus, rows in enumerate(locus_rows)
        if len(rows) >= LEAST_SEQUENCES
    }
    sizes = [len(groups) for groups in haplotype_rows.values()]
    n_comparisons = 2 * (sum(sizes) - len(sizes)) * n_donors
    if untested := _why_untested(n_donors, sizes, n_sites):
        return EventSearch(p_value=None, n_variable_sites=n_sites, untested=untested)
    steps = _checked_steps(sizes, n_donors, n_sites, limits.QUICK if quick else limits.FULL)
    if not quick:
        quicker = Quicker("with fewer sequences or a range of columns", "with --exclude or --columns")
        monitor.expect(lambda: Wait("The search for conversion events", _SECONDS_PER_STEP * steps, quicker))

    consensuses = np.array([consensus(base_counts(copies.bases[rows])) for rows in locus_rows])
    events: list[Event] = []
    p_value = 1.0
    for done, (locus, rows) in enumerate(haplotype_rows.items()):
        monitor.update(done / len(sizes), "Looking for conversion events")
        acceptor = _acceptor(copies, locus, rows, consensuses, n_comparisons, monitor.quiet())
        found: list[Event] = []
        for number, branch in enumerate(acceptor.tree.branches()):
            monitor.update((done + number / len(rows)) / len(sizes), "Looking for conversion events")
            best, explanations = _search_branch(acceptor, branch, level)
            p_value = min(p_value, best)
            found += [_event(copies, acceptor, tied) for tied in explanations]
        events += sorted(
            _counted_once(found, copies.names), key=lambda event: (event.first_column, event.last_column)
        )
    monitor.update(1)
    return EventSearch(
        p_value=min(CALIBRATION * p_value, 1.0),
        events=tuple(events),
        n_comparisons=n_comparisons,
        n_variable_sites=n_sites,
    )


def _counted_once(events: list[Event], names: Sequence[str]) -> list[Event]:
    """Merge events of one locus that have the same changes and share a carrier.

    A converted haplotype with two unconverted neighbours in the tree shows its one tract on both branches.
    """
    by_changes: dict[tuple[Change, ...], list[Event]] = {}
    for event in sorted(events, key=lambda event: event.p_value):
        kept = by_changes.setdefault(event.changes, [])
        for place, other in enumerate(kept):
            if not set(other.carriers).isdisjoint(event.carriers):
                carriers = {*other.carriers, *event.carriers}
                kept[place] = replace(other, carriers=tuple(name for name in names if name in carriers))
                break
        else:
            kept.append(event)
    return [event for kept in by_changes.values() for event in kept]


def _acceptor(
    copies: Copies, locus: int, rows: list[Ints], consensuses: Bytes, n_comparisons: int, monitor: Monitor
) -> _Acceptor:
    haplotypes = copies.bases[[group[0] for group in rows]]
    counts = base_counts(copies.bases[np.concatenate(rows)])
    # A base that only one sequence has may be an error of sequencing or of alignment.
    seen_twice = np.vstack([counts >= 2, np.zeros(counts.shape[1], bool)])
    return _Acceptor(
        locus=locus,
        rows=rows,
        haplotypes=haplotypes,
        confirmed=np.take_along_axis(seen_twice, haplotypes, axis=0),
        n_known=np.array([copies.n_known[group].max() for group in rows]),
        tree=spanning_tree(haplotypes, np.array([len(group) for group in rows]), consensuses[locus], monitor),
        consensuses=consensuses,
        n_comparisons=n_comparisons,
    )


def _search_branch(
    acceptor: _Acceptor, branch: tuple[int, int], level: float
) -> tuple[float, list[list[_Run]]]:
    """The least p-value of a branch, and its significant runs, each with those that tie with it."""
    parent, child = branch
    explained = np.zeros(acceptor.haplotypes.shape[1], bool)

    def unexplained_runs() -> list[_Run]:
        return [*_runs(acceptor, parent, child, explained), *_runs(acceptor, child, parent, explained)]

    runs = unexplained_runs()
    best, explanations = min((run.p_value for run in runs), default=1.0), []
    # Several tracts on one branch hide each other, so it is searched again without those already found.
    while significant := [run for run in runs if run.p_value < level]:
        for tied in _best_explanations(significant):
            explanations.append(tied)
            explained[tied[0].changed] = True
        runs = unexplained_runs()
    return best, explanations


def _runs(acceptor: _Acceptor, old: int, new: int, explained: Bools) -> Iterator[_Run]:
    """The runs on the way from one haplotype to its neighbour whose p-value is below 1."""
    before, after, consensuses = acceptor.haplotypes[old], acceptor.haplotypes[new], acceptor.consensuses
    changed = (before != after) & (before != NO_BASE) & (after != NO_BASE) & ~explained
    usable = acceptor.confirmed[old] & (after != NO_BASE)
    telling = np.flatnonzero(changed & usable)
    if len(telling) < LEAST_CHANGES:
        return
    possible = (consensuses[:, telling] == after[telling]).sum(axis=1) >= LEAST_CHANGES
    possible[acceptor.locus] = False
    donors = np.flatnonzero(possible)
    offered = consensuses[donors]
    shows = usable & (offered != before) & (offered != NO_BASE)  # (donors, sites)
    taken = shows & changed & (offered == after)

    which, starts, stops = _long_runs(taken, shows)
    lengths, n_sites = stops - starts, shows.sum(axis=1)[which]
    n_others = n_sites - shows[:, explained].sum(axis=1)[which] - lengths
    elsewhere = (taken.sum(axis=1)[which] - lengths) / np.maximum(n_others, 1)
    by_mutation = _MUTABILITY * np.count_nonzero(changed) / min(acceptor.n_known[old], acceptor.n_known[new])
    chances = np.maximum(elsewhere, min(by_mutation, 1.0))
    p_values = np.maximum(acceptor.n_comparisons * n_sites * chances**lengths, sys.float_info.min)
    for k in np.flatnonzero(p_values < 1):
        sites, start, stop = np.flatnonzero(shows[which[k]]), int(starts[k]), int(stops[k])
        n_commonest = np.count_nonzero((before == consensuses[acceptor.locus])[sites[start:stop]])
        from_consensus = bool(2 * n_commonest > stop - start)
        yield _Run(old, new, int(donors[which[k]]), sites, start, stop, float(p_values[k]), from_consensus)


def _long_runs(taken: Bools, shows: Bools) -> tuple[Ints, Ints, Ints]:
    """The row, start and stop of each long enough run of `taken`, counting only the sites where `shows`."""
    # The rows are laid end to end, each after a site of its own that is not taken, so that no run spans two.
    border = np.ones((len(shows), 1), bool)
    line = np.hstack([~border, taken])[np.hstack([border, shows])]
    starts, stops = (np.flatnonzero(line != np.append(line[1:], False)) + 1).reshape(-1, 2).T
    long = stops - starts >= LEAST_CHANGES
    starts, stops = starts[long], stops[long]
    n_sites = shows.sum(axis=1)
    firsts = np.cumsum(n_sites + 1) - n_sites
    rows = firsts.searchsorted(starts, side="right") - 1
    return rows, starts - firsts[rows], stops - firsts[rows]


def _best_explanations(runs: list[_Run]) -> Iterator[list[_Run]]:
    """Give each change of a branch to the longest run that holds it. Yields each with those that tie."""
    tied: dict[tuple[int, bytes], list[_Run]] = {}
    for run in sorted(
        runs, key=lambda run: (run.start - run.stop, not run.from_consensus, run.p_value, run.sites.tobytes())
    ):
        tied.setdefault((run.new, run.changed.tobytes()), []).append(run)
    explained: set[int] = set()
    for group in tied.values():
        if explained.isdisjoint(sites := group[0].changed.tolist()):
            explained.update(sites)
            yield group


def _event(copies: Copies, acceptor: _Acceptor, tied: list[_Run]) -> Event:
    run, consensuses = tied[0], acceptor.consensuses
    before, after = acceptor.haplotypes[run.old], acceptor.haplotypes[run.new]
    changes = tuple(
        Change(int(copies.columns[site]), chr(LETTERS[before[site]]), chr(LETTERS[after[site]]))
        for site in run.changed
    )
    # A later mutation may hit the tract, but a later conversion that replaces it ends its inheritance.
    kept = (acceptor.haplotypes[:, run.changed] == after[run.changed]).sum(axis=1)
    lost = (acceptor.haplotypes[:, run.changed] == before[run.changed]).sum(axis=1)
    carrying = np.flatnonzero(acceptor.tree.beyond(run.old, run.new) & (kept > lost))
    carriers = np.sort(np.concatenate([acceptor.rows[haplotype] for haplotype in carrying]))
    first, last = copies.extents[acceptor.rows[run.new][0]]
    firsts = [copies.columns[each.sites[each.start - 1]] + 1 if each.start else first for each in tied]
    lasts = [
        copies.columns[each.sites[each.stop]] - 1 if each.stop < len(each.sites) else last for each in tied
    ]
    return Event(
        acceptor=copies.loci[acceptor.locus],
        donors=tuple(copies.loci[donor] for donor in sorted(each.donor for each in tied)),
        carriers=tuple(copies.names[row] for row in carriers),
        unconverted=copies.names[acceptor.rows[run.old][0]],
        converted=copies.names[acceptor.rows[run.new][0]],
        first_column=changes[0].column,
        last_column=changes[-1].column,
        outer_first_column=int(min(firsts)),
        outer_last_column=int(max(lasts)),
        n_sites=len(changes),
        to_gc=sum(change.gain > 0 for change in changes),
        to_at=sum(change.gain < 0 for change in changes),
        changes=changes,
        p_value=run.p_value,
        from_consensus=run.from_consensus,
        possible_gains=_possible_gains(run, before, consensuses[acceptor.locus], consensuses[run.donor]),
    )


def _possible_gains(run: _Run, old: Bytes, commonest: Bytes, donor: Bytes) -> tuple[tuple[int, int], ...]:
    """The gains in GC that a run of this length could have had, each with its number of places."""
    length = run.stop - run.start
    gains = window_sums((_IS_GC[donor] - _IS_GC[old])[run.sites], length)
    if run.from_consensus:
        # Only the places count at which the event would have been used for the bias, as this one is.
        gains = gains[2 * window_sums((old == commonest)[run.sites], length) > length]
    values, places = np.unique(gains, return_counts=True)
    return tuple(zip(values.tolist(), places.tolist(), strict=True))


def _why_untested(n_donors: int, sizes: list[int], n_sites: int) -> str:
    if n_donors < 1:
        return "Events need sequences from two or more loci."
    if not sizes:
        return (
            "Events with a donor can be sought only where a locus has three or more individuals or species."
        )
    if max(sizes) < 2:
        return "Too few sites vary to show events: the sequences of each locus are identical."
    if n_sites < LEAST_CHANGES:
        return f"Too few sites vary to show events: {n_sites}, and an event needs {LEAST_CHANGES}."
    return ""


def _checked_steps(sizes: list[int], n_donors: int, n_sites: int, budget: limits.Budget) -> float:
    comparing = sum(sizes) * n_donors * (n_sites + _STEPS_PER_BRANCH)
    joining = _STEPS_PER_TREE_CELL * n_sites * sum(size**2 for size in sizes)
    if comparing + joining > budget.event_steps:
        raise limits.TooLargeError(
            f"Events were not searched for, because {sum(sizes):,} different sequences at {n_donors + 1:,} loci, "
            f"with {n_sites:,} variable sites, would take too long. Leave out some sequences or loci, or "
            "choose a range of columns."
        )
    return comparing + joining

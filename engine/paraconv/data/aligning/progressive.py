"""Progressive alignment, for the systems and Python versions for which MAFFT has no wheel.

Groups of sequences are merged along a UPGMA tree. Each merge is a profile-profile alignment by Gotoh's
algorithm, with affine gap costs, and BLOSUM62 for translations.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from Bio.Align import substitution_matrices
from numpy.typing import NDArray
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from ...arrays import Floats
from ...monitor import Monitor
from ..alphabet import GAP

_BLOCK = 64  # rows of the dynamic-programming table between two checks for cancellation
_PAIR, _FIRST_ONLY, _SECOND_ONLY = range(3)  # the states of a column in the alignment of two groups


class _Scoring(NamedTuple):
    letters: bytes  # any other letter scores 0
    scores: Floats
    opening: float  # the gap-opening cost, half of which is charged at each end of a gap
    extension: float
    word: int  # the length of the k-mers from which the guide tree is built


class _Group(NamedTuple):
    columns: dict[int, NDArray[np.intp]]  # for each member, the columns that hold its letters
    counts: Floats  # (columns, letters + 1): the last entry counts all other letters


def progressive_alignment(
    sequences: Sequence[bytes], added: Sequence[bytes], monitor: Monitor, *, protein: bool
) -> list[bytes]:
    """Align the sequences. If some are `added`, `sequences` are taken as already aligned, and are not realigned."""
    scoring, everything = _scoring(protein), [*sequences, *added]
    letters = [np.frombuffer(each.replace(b"-", b""), np.uint8) for each in everything]
    numbering = np.full(256, len(scoring.letters))
    numbering[list(scoring.letters)] = range(len(scoring.letters))
    numbers = [numbering[each] for each in letters]

    def group(members: Sequence[int]) -> _Group:
        columns = {i: np.flatnonzero(np.frombuffer(everything[i], np.uint8) != GAP) for i in members}
        counts = np.zeros((len(everything[members[0]]), len(scoring.letters) + 1))
        for member, places in columns.items():
            counts[places, numbers[member]] += 1
        return _Group(columns, counts)

    if added:
        whole = group(range(len(sequences)))
        for index in range(len(sequences), len(everything)):
            whole = _merge(whole, group([index]), scoring, monitor)
    else:
        joined: dict[int, _Group] = {}
        for node, pair in enumerate(_guide_tree(numbers, scoring, monitor), len(sequences)):
            first, second = (joined.pop(each) if each in joined else group([each]) for each in pair)
            joined[node] = _merge(first, second, scoring, monitor)
        (whole,) = joined.values()
    rows = np.full((len(everything), len(whole.counts)), GAP, np.uint8)
    for member, places in whole.columns.items():
        rows[member, places] = letters[member]
    return [row.tobytes() for row in rows]


def _scoring(protein: bool) -> _Scoring:
    if not protein:
        transitions = np.roll(np.eye(4), 2, axis=1)  # a match scores 5, a transition -2, a transversion -4
        return _Scoring(b"ACGT", 9 * np.eye(4) + 2 * transitions - 4, 16, 1, 6)
    letters = "ACDEFGHIKLMNPQRSTVWY"
    blosum = substitution_matrices.load("BLOSUM62")  # type: ignore[no-untyped-call]
    return _Scoring(letters.encode(), np.array([[blosum[a][b] for b in letters] for a in letters]), 11, 1, 3)


def _guide_tree(numbers: list[NDArray[np.intp]], scoring: _Scoring, monitor: Monitor) -> list[list[int]]:
    """Return the pairs of nodes to merge, by UPGMA on the cosine distance between the sequences' k-mer counts."""
    base = len(scoring.letters)
    words = np.zeros((len(numbers), base**scoring.word), np.float32)
    for row, each in zip(words, numbers, strict=True):
        monitor.check()
        if len(known := each[each < base]) >= scoring.word:
            row[:] = np.bincount(
                np.convolve(known, base ** np.arange(scoring.word), "valid"), minlength=len(row)
            )
    # Sums of whole numbers are exact, so every BLAS library gives the same tree.
    shared = np.empty((len(words), len(words)))
    for start in range(0, len(words), _BLOCK):
        monitor.check()
        shared[start : start + _BLOCK] = words[start : start + _BLOCK] @ words.T
    norms = np.sqrt(np.maximum(shared.diagonal(), 1))
    distances = np.maximum(1 - squareform(shared / norms / norms[:, None], checks=False), 0)
    pairs: list[list[int]] = linkage(distances, "average")[:, :2].astype(int).tolist()
    return pairs


def _merge(first: _Group, second: _Group, scoring: _Scoring, monitor: Monitor) -> _Group:
    # The table is filled row by row, and a few long rows are fastest.
    if len(first.counts) > len(second.counts):
        first, second = second, first
    path = _best_path(first, second, scoring, monitor)
    columns: dict[int, NDArray[np.intp]] = {}
    counts = np.zeros((len(path), first.counts.shape[1]))
    for group, absent in ((first, _SECOND_ONLY), (second, _FIRST_ONLY)):
        moved = np.flatnonzero(path != absent)
        counts[moved] += group.counts
        columns |= {member: moved[places] for member, places in group.columns.items()}
    return _Group(columns, counts)


def _gap_costs(group: _Group, scoring: _Scoring) -> tuple[Floats, Floats, Floats]:
    """Return the costs of opening, extending and closing a gap opposite each column.

    Costs are whole thousandths, so that ties are exact. They are proportional to the number of members with a
    letter in the column, so a gap costs little where the group already has gaps.
    """
    filled = group.counts.sum(axis=1) / len(group.columns)
    start, end = (np.rint(500 * scoring.opening * filled) for _ in range(2))
    start[0] = end[-1] = 0  # sequences are often incomplete, so a terminal gap costs half
    return start, np.rint(1000 * scoring.extension * filled), end


def _best_path(first: _Group, second: _Group, scoring: _Scoring, monitor: Monitor) -> NDArray[np.uint8]:
    start, extend, end = _gap_costs(first, scoring)
    start_across, extend_across, end_across = _gap_costs(second, scoring)
    run = np.cumsum(extend_across)
    entering, leaving = run - extend_across - start_across, run + end_across
    weighted, others = first.counts[:, :-1] @ scoring.scores, second.counts[:, :-1].T
    scale = 1000 / (len(first.columns) * len(second.columns))
    height, width = len(start), len(run)

    # The traceback has four bits per cell: whether a vertical gap is best, whether it opens here, whether a
    # horizontal gap is best, and whether that opens here.
    trace = np.zeros((height + 1, 4, width // 8 + 1), np.uint8)
    flags = np.zeros((4, width + 1), bool)
    flags[2, 1:] = flags[3, 1] = True
    trace[0] = np.packbits(flags, axis=1)
    best, down = np.concatenate([[0], -leaving]), np.full(width + 1, -np.inf)
    for top in range(0, height, _BLOCK):
        monitor.check()
        for i, pairs in enumerate(np.rint(weighted[top : top + _BLOCK] @ others * scale), top):
            opened = best - start[i]
            np.greater(opened, down, out=flags[1])
            down = np.maximum(opened, down) - extend[i]
            closed = down - end[i]
            best[1:], best[0] = best[:-1] + pairs, -np.inf
            np.greater(closed, best, out=flags[0])
            np.maximum(best, closed, out=best)
            # A running maximum finds the best start of a horizontal gap for the whole row at once.
            opened = best[:-1] + entering
            across = np.maximum.accumulate(opened)
            np.greater(opened[1:], across[:-1], out=flags[3, 2:])
            across -= leaving
            np.greater(across, best[1:], out=flags[2, 1:])
            np.maximum(best[1:], across, out=best[1:])
            trace[i + 1] = np.packbits(flags, axis=1)
    return _traceback(trace, height, width)


def _traceback(trace: NDArray[np.uint8], i: int, j: int) -> NDArray[np.uint8]:
    def flag(which: int) -> bool:
        return bool(trace.item(i, which, j >> 3) & 128 >> (j & 7))

    path = []
    while i or j:
        if flag(2):
            started = False
            while not started:
                started, j = flag(3), j - 1
                path.append(_SECOND_ONLY)
        if flag(0):
            started = False
            while not started:
                started, i = flag(1), i - 1
                path.append(_FIRST_ONLY)
        elif i:
            i, j = i - 1, j - 1
            path.append(_PAIR)
    return np.array(path[::-1], np.uint8)

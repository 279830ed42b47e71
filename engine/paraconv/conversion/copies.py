"""What the searches read: the variable sites of an alignment, with the locus of each sequence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Bytes, Ints
from ..data.alphabet import NUMBER
from ..data.profile import spans, tally
from ..data.types import Alignment, ColumnUse, Sites
from ..errors import InputError
from ..monitor import Monitor

NO_BASE = 4  # a gap, N or an ambiguity code; A, C, G and T are 0 to 3
NO_SEQUENCES = "A table of site counts has no sequences in which to look for conversions. Open the alignment."


@dataclass(frozen=True, eq=False)
class Copies:
    """The sequences of a gene family at the sites where they vary."""

    names: tuple[str, ...]
    loci: tuple[str, ...]
    sequence_locus: Ints  # (sequences,): index into `loci`
    bases: Bytes  # (sequences, variable sites): 0 to 3, or NO_BASE
    columns: Ints  # (variable sites,): the column of each, from 1
    site_numbers: Ints  # (variable sites,): the place of each among all the sites that are used, from 0
    n_known: Ints  # (sequences,): the sites, variable or not, at which each has a base
    extents: Ints  # (sequences, 2): the columns, from 1, of each sequence's first and last base

    def rows_of_loci(self) -> list[Ints]:
        return [np.flatnonzero(self.sequence_locus == locus) for locus in range(len(self.loci))]

    @property
    def one_per_locus(self) -> bool:
        return len(self.names) == len(set(self.sequence_locus.tolist()))


def copies_of_matrix(
    bases: Bytes,
    sequence_locus: Ints | Sequence[int],
    names: Sequence[str],
    loci: Sequence[str],
    *,
    columns: Ints | None = None,
    monitor: Monitor | None = None,
) -> Copies:
    """Prepare a plain alignment for the searches.

    Parameters
    ----------
    bases
        Upper-case ASCII letters, of shape (sequences, columns). All but A, C, G and T count as missing.
    sequence_locus
        For each row, its index into `loci`, or -1 to leave it out.
    names, loci
        The names of the rows and of the loci.
    columns
        The columns to use, rising and from 0. The default is all.
    """
    sequence_locus = np.asarray(sequence_locus, np.int64)
    if bases.ndim != 2 or not len(bases) == len(sequence_locus) == len(names):
        raise InputError("Give a matrix of bases, with one name and one locus for each of its rows.")
    if not ((sequence_locus >= -1) & (sequence_locus < len(loci))).all():
        raise InputError(f"Give each row a locus from 0 to {len(loci) - 1}, or -1 to leave it out.")
    rows = np.flatnonzero(sequence_locus >= 0)
    columns = np.arange(bases.shape[1]) if columns is None else columns
    if not len(rows) or not len(columns):
        raise InputError("There are no bases to search. Give at least one sequence and one column.")

    blocks, variable, n_known = [], np.zeros(len(columns), bool), np.zeros(len(rows), np.int64)
    for span in spans(len(rows), 0, len(columns), monitor or Monitor()):
        block = numbers_at(bases, rows, columns[span])
        variable[span] = varies(block)
        n_known += tally(block != NO_BASE, axis=1)
        blocks.append(block[:, variable[span]])
    return Copies(
        names=tuple(names[row] for row in rows.tolist()),
        loci=tuple(loci),
        sequence_locus=sequence_locus[rows],
        bases=np.ascontiguousarray(np.hstack(blocks)),
        columns=columns[variable] + 1,
        site_numbers=np.flatnonzero(variable),
        n_known=n_known,
        extents=np.array([_extent(bases[row], int(columns[0]), int(columns[-1])) for row in rows]),
    )


def copies_of_sites(sites: Sites, columns: Ints | None = None, monitor: Monitor | None = None) -> Copies:
    """Prepare the sequences of an analysis, at its chosen sites unless other columns (from 0) are given."""
    alignment = alignment_of(sites)
    columns = sites.columns if columns is None else columns
    return copies_of_matrix(
        alignment.bases, sites.sequence_locus, alignment.names, sites.loci, columns=columns, monitor=monitor
    )


def alignment_of(sites: Sites) -> Alignment:
    if not isinstance(sites.data, Alignment):
        raise InputError(NO_SEQUENCES)
    return sites.data


def event_columns(sites: Sites) -> Ints:
    """The columns, from 0, in which events are sought: all codon positions, unless the user chose some.

    A tract copies every position, and the sequences of a locus differ at so few that none can be spared.
    """
    if sites.settings.sites != "auto":
        return sites.columns
    return np.flatnonzero(np.isin(sites.column_use, (ColumnUse.USED, ColumnUse.NOT_THIRD_POSITION)))


def numbers_at(bases: Bytes, rows: Ints, columns: Ints) -> Bytes:
    """The letters of some rows and rising columns, as 0 to 3 or NO_BASE."""
    stretch = bases[rows, columns[0] : columns[-1] + 1]
    return np.asarray(NUMBER.take(stretch.take(columns - columns[0], axis=1)))


def base_counts(bases: Bytes) -> Ints:
    """How many rows have A, C, G and T at each site, in shape (4, sites)."""
    return np.array([tally(bases == base) for base in range(4)])


def varies(bases: Bytes) -> Bools:
    return np.asarray((base_counts(bases) > 0).sum(axis=0) > 1)


def consensus(counts: Ints) -> Bytes:
    """The commonest base of each site. A tie gives NO_BASE, since any rule for it would favour some base."""
    commonest = counts == counts.max(axis=0)
    return np.where(commonest.sum(axis=0) == 1, counts.argmax(axis=0), NO_BASE).astype(np.uint8)


def window_sums(values: NDArray[Any], width: int) -> NDArray[Any]:
    """The sum of the values in each window of this width, from the first to the last."""
    total = np.concatenate([[0], np.cumsum(values)])
    return np.asarray(total[width:] - total[:-width])


def distinct_rows(bases: Bytes) -> list[list[int]]:
    """The rows grouped by their sequence. The order of the groups does not depend on that of the rows."""
    groups: dict[bytes, list[int]] = {}
    for row, sequence in enumerate(bases):
        groups.setdefault(sequence.tobytes(), []).append(row)
    return [groups[sequence] for sequence in sorted(groups)]


def typical_rows(copies: Copies) -> Ints:
    """For each sampled locus, the first of the sequences that are most like its consensus."""
    if copies.one_per_locus:
        return np.arange(len(copies.names))
    chosen = []
    for rows in filter(len, copies.rows_of_loci()):
        bases = copies.bases[rows]
        chosen.append(rows[tally(bases == consensus(base_counts(bases)), axis=1).argmax()])
    return np.array(chosen)


def _extent(letters: Bytes, first: int, last: int) -> tuple[int, int]:
    known = NUMBER.take(letters[first : last + 1]) != NO_BASE
    return first + 1 + int(known.argmax()), last + 1 - int(known[::-1].argmax())

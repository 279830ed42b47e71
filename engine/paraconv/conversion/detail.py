"""The bases behind one tract, for showing it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Bytes, Ints
from ..data.alphabet import LETTERS
from ..errors import InputError
from ..theory.checks import check_count
from .copies import NO_BASE, Copies, base_counts, consensus, typical_rows, varies
from .results import Event, Fragment

_SHOWN = np.frombuffer(LETTERS + b"-?", np.uint8)
_TIE = NO_BASE + 1

Role = Literal["unconverted", "converted", "donor", "sharing", "others"]


@dataclass(frozen=True)
class DetailRow:
    role: Role
    name: str  # of a sequence; for a donor, of its locus; empty for the others
    bases: str  # one letter for each column, with "-" where there is no base, and "?" where the commonest bases tie


@dataclass(frozen=True)
class TractDetail:
    """The variable sites in and around a tract."""

    columns: tuple[int, ...]
    inside: tuple[bool, ...]  # whether each column lies within the tract's least extent
    rows: tuple[DetailRow, ...]


def detail_in_copies(copies: Copies, tract: Event | Fragment, flank: int = 5) -> TractDetail:
    """The variable sites of a tract, with up to `flank` more on each side.

    An event is shown in the acceptor before and after it, and in the consensus of each donor, at the sites
    where those differ. A fragment is shown in its two sequences and in the consensus of the other loci, at
    all sites that vary between the loci.

    Parameters
    ----------
    copies
        Those in which the tract was found.
    """
    check_count("number of flanking sites", flank, 0)
    rows: list[tuple[Role, str, Bytes]]
    if isinstance(tract, Event):
        rows = _event_rows(copies, tract)
        shown = varies(np.array([bases for _, _, bases in rows]))
    else:
        pair, typical = _rows_named(copies, tract.sequences), typical_rows(copies)
        rows = [("sharing", copies.names[row], copies.bases[row]) for row in pair]
        rows.append(("others", "", _shown_consensus(copies.bases[np.setdiff1d(typical, pair)])))
        shown = varies(copies.bases[typical])
    sites = np.flatnonzero(shown)
    start, stop = copies.columns[sites].searchsorted([tract.first_column, tract.last_column + 1])
    sites = sites[max(start - flank, 0) : stop + flank]
    columns = tuple(copies.columns[sites].tolist())
    return TractDetail(
        columns,
        tuple(tract.first_column <= column <= tract.last_column for column in columns),
        tuple(DetailRow(role, name, _SHOWN[bases[sites]].tobytes().decode()) for role, name, bases in rows),
    )


def _event_rows(copies: Copies, event: Event) -> list[tuple[Role, str, Bytes]]:
    unconverted, converted = _rows_named(copies, (event.unconverted, event.converted))
    rows: list[tuple[Role, str, Bytes]] = [
        ("unconverted", event.unconverted, copies.bases[unconverted]),
        ("converted", event.converted, copies.bases[converted]),
    ]
    for donor in event.donors:
        if donor not in copies.loci:
            raise _other_data(donor)
        bases = copies.bases[copies.sequence_locus == copies.loci.index(donor)]
        rows.append(("donor", donor, _shown_consensus(bases)))
    return rows


def _shown_consensus(bases: Bytes) -> Bytes:
    """The consensus, in which a tie is told from a gap."""
    counts = base_counts(bases)
    commonest = consensus(counts)
    commonest[(commonest == NO_BASE) & counts.any(axis=0)] = _TIE
    return commonest


def _rows_named(copies: Copies, names: tuple[str, ...]) -> Ints:
    for name in names:
        if name not in copies.names:
            raise _other_data(name)
    return np.array([copies.names.index(name) for name in names])


def _other_data(name: str) -> InputError:
    return InputError(
        f"This tract names “{name}”, which is not among the data in use. Search for tracts again."
    )

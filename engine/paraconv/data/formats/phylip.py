"""PHYLIP. A file does not say which dialect it is in, so the one that fits its header is taken."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator

from ...errors import InputError
from ...monitor import Monitor
from .. import limits
from ..records import Records, cleaned, is_dna
from ..text import Text
from .blocks import is_comment, split_name

_STRICT_NAME = 10  # the width of a name in the original format
_LONGEST_NAME = 1_000  # a longer one is a line of bases in a wrong reading
_SLACK = 3  # characters or lines per cell, which leaves room for blanks and numbers
_NOTE_LINES = 10_000  # further room, for trees and notes
_LONG_LINE = 1_000  # the bases that are worth a look at the monitor

Splitter = Callable[[str], tuple[str, str]]
Pieces = Iterator[tuple[str | None, int, str]]  # a new sequence's name or None, the sequence, its bases
Layout = Callable[[list[str], Splitter, int, int, Records], Pieces]


def parse(text: Text, header: int, records: Records) -> None:
    numbered = text.lines(after=header - 1)
    first, second, *flag = next(numbered)[1].upper().split()
    n_sequences, n_columns = int(first), int(second)
    limits.check_size(n_sequences, n_sequences * n_columns)
    if not n_sequences or not n_columns:
        raise InputError("The PHYLIP header gives no sequences or no columns. Export the alignment again.")
    lines, size = [], 0
    for _, line in numbered:
        if (
            first in line
            and line[: limits.LINE_START].split()[:2] == [first, second]
            and not cleaned(line).strip(b"ISGC")
        ):
            records.note_further_alignments()
            break
        if line[0].isalpha() or not is_comment(line):
            lines.append(line)
            size += len(line)
            if (
                size > _SLACK * limits.MAX_CELLS
                or len(lines) > _SLACK * n_sequences * (n_columns + 1) + _NOTE_LINES
            ):
                raise InputError("The file holds far more than its PHYLIP header says. Correct the header.")
    while lines and (
        lines[-1].rstrip().endswith(");") or (len(lines) > n_sequences and lines[-1].strip().isdigit())
    ):
        lines.pop()  # trees, and their number, may follow the sequences

    layouts: list[Layout] = [_sequential, _interleaved]
    if flag in (["I"], ["S"]):
        layouts = [_interleaved if flag == ["I"] else _sequential]
    if len(lines) == n_sequences:
        layouts = [_interleaved]
    fitting = [_first_fit(layout, lines, n_sequences, n_columns, text.monitor) for layout in layouts]
    found = [fit for fit in fitting if fit]
    if len(found) == 2 and found[0].rows != found[1].rows:
        raise InputError(
            "This PHYLIP file can be read as interleaved or as sequential. "
            "Add I or S to the end of its first line."
        )
    if not found:
        # The reading that comes closest shows where the fault is.
        readings = (
            _read(layout, split, lines, n_sequences, n_columns, text.monitor, exact=False) or Records()
            for layout in reversed(layouts)
            for split in _SPLITTERS
        )
        closest = max(readings, key=lambda reading: _closeness(reading, n_sequences, n_columns))
        if len(closest.names) != n_sequences:
            raise InputError(
                f"The header says {n_sequences:,} sequences of {n_columns:,} columns, "
                f"but {len(closest.names):,} sequences were found. "
                "Correct the header, or export the alignment again."
            )
        closest.check_lengths(n_columns)
        found = [closest]
    records.names, records.rows, records.n_cells = found[0].names, found[0].rows, found[0].n_cells


def _relaxed(line: str) -> tuple[str, str]:
    name, *rest = line.split(maxsplit=1)
    return name, "".join(rest)


def _strict(line: str) -> tuple[str, str]:
    return line[:_STRICT_NAME], line[_STRICT_NAME:]


def _alone(line: str) -> tuple[str, str]:
    return line, ""


_SPLITTERS: tuple[Splitter, ...] = (_relaxed, split_name, _strict, _alone)


def _first_fit(
    layout: Layout, lines: list[str], n_sequences: int, n_columns: int, monitor: Monitor
) -> Records | None:
    """A digit right after a name more likely ends the name than numbers a position, so that is tried last."""
    for lenient in (False, True):
        for split in _SPLITTERS:

            def checked(line: str, split: Splitter = split) -> tuple[str, str]:
                name, bases = split(line)
                numbered = re.match(r"\s*\d", bases) or re.search(
                    r"\S\s{2,}\d+\s*$", name[-limits.LINE_START :]
                )
                return name, "!" if numbered else bases

            found = _read(layout, split if lenient else checked, lines, n_sequences, n_columns, monitor, True)
            if found:
                return found
    return None


def _interleaved(
    lines: list[str], split: Splitter, n_sequences: int, _columns: int, records: Records
) -> Pieces:
    for row, line in enumerate(lines[:n_sequences]):
        name, bases = split(line)
        yield name, row, bases
    for row, name in enumerate(records.names):
        later = lines[row + n_sequences :: n_sequences]
        # Some programs repeat the names in every block.
        if len(name) < _STRICT_NAME or not is_dna(cleaned(name)):
            labels = (f"{name} ", f"{name}\t")
            later = [line[len(name) :] if line.startswith(labels) else line for line in later]
        yield None, row, "".join(later)


def _sequential(
    lines: list[str], split: Splitter, _sequences: int, n_columns: int, records: Records
) -> Pieces:
    for line in lines:
        # A line that would overshoot by more than it fills is the next sequence after a short one.
        room = n_columns - len(records.rows[-1]) if records.rows else 0
        if 2 * room < len(line) and 2 * room < max(1, len(cleaned(line))):
            name, bases = split(line)
            yield name, len(records.rows), bases
        else:
            yield None, -1, line


def _read(
    layout: Layout,
    split: Splitter,
    lines: list[str],
    n_sequences: int,
    n_columns: int,
    monitor: Monitor,
    exact: bool,
) -> Records | None:
    """With `exact`, None as soon as the reading is seen not to fit."""
    records = Records()
    for count, (name, row, bases) in enumerate(layout(lines, split, n_sequences, n_columns, records)):
        if not count % limits.LINES_PER_CHECK or len(bases) > _LONG_LINE:
            monitor.check()
        if name is not None:
            if len(name) > _LONGEST_NAME or len(records.names) == (
                n_sequences if exact else records.capacity.sequences
            ):
                return None
            records.add(name)
        before = len(records.rows[row])
        records.extend(row, bases)
        if exact and (len(records.rows[row]) > n_columns or not is_dna(records.rows[row][before:])):
            return None
    if exact and [len(row) for row in records.rows] != [n_columns] * n_sequences:
        return None
    return records


def _closeness(records: Records, n_sequences: int, n_columns: int) -> tuple[float, int]:
    if not records.rows:
        return -math.inf, 0
    right = sum(len(row) == n_columns for row in records.rows)
    return right - abs(len(records.rows) - n_sequences) / 2, sum(map(is_dna, records.rows))

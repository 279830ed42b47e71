"""Signs that an annotation is incomplete: a last line that is cut off, or a long stretch without genes.

A GFF or GTF file is refused if it lacks its final line break, and its last line is incomplete or the end of the
genome has no genes. There is a warning if a tenth of the genome lies far beyond the genes of its sequences, or in
sequences without any.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

from ..data.names import named, quoted
from ..errors import InputError
from .annotation import Annotation
from .attributes import gff3_value

_LINES_COMPARED = 300
_ROWS_NEEDED = 3  # fewer rows of a type do not show what such rows look like
_KEY = re.compile(r'(?:^|;)\s*(\w+)[= ]+"?[^";\s]')
_FIX = "Download or copy it again. If it is whole, add a line break at its end."
# Lengths are measured in units of the mean distance from one gene to the next.
_BARE_END, _BARE_SEQUENCE, _BARE_TRAILING_SEQUENCE = 10, 3, 0.5
_WARNING_SHARE, _WARNING_GENES = 0.1, 10  # of the genome, and the genes that so much would hold
_REFUSAL_SHARE, _REFUSAL_GENES = 0.02, 5  # the same, if the last line of the file also has no line end


def check_last_line(earlier: Sequence[str], line: str, number: int) -> None:
    """Refuse a last line without a line end, if it lacks something that the lines before it have."""
    rows = [each.rstrip().split("\t") for each in earlier[-_LINES_COMPARED:] if not each.startswith("#")]
    rows = [cells for cells in rows if len(cells) >= 9 and cells[3].isdecimal() and cells[4].isdecimal()]
    if rows and not line.startswith("#") and _is_cut(line.rstrip().split("\t"), rows):
        raise InputError(
            f"The file ends in the middle of line {number:,}, {quoted(line)}, so it has been cut short. {_FIX}"
        )


def _is_cut(last: list[str], rows: list[list[str]]) -> bool:
    if len(last) < 9:
        return True
    column, alike = last[8], [cells[8] for cells in rows if cells[2] == last[2]]
    if len(alike) < _ROWS_NEEDED:
        return False
    if column.count('"') % 2 or (all(each.endswith(";") for each in alike) and not column.endswith(";")):
        return True
    keys = set(_KEY.findall(column))
    if all(keys < set(_KEY.findall(each)) for each in alike):
        return True
    # The parent's id is cut off if it begins another id, and is not that of a row of the usual type.
    parent, type_of = gff3_value(column, "Parent"), {gff3_value(cells[8], "ID"): cells[2] for cells in rows}
    usual = {type_of.get(gff3_value(each, "Parent")) for each in alike} - {None}
    if parent and type_of.get(parent) not in usual and any(each.startswith(parent) for each in type_of):
        return True
    # A gene or a transcript is cut off if every earlier one is followed by a row that lies within it.
    return last[2] in ("gene", "mRNA", "transcript") and all(
        int(cells[3]) <= int(following[3]) and int(following[4]) <= int(cells[4])
        for cells, following in itertools.pairwise(rows)
        if cells[2] == last[2]
    )


def check_coverage(annotation: Annotation) -> None:
    """Warn if much of the genome lies beyond its genes, and refuse it if the file also ends in mid-line."""
    extents: dict[str, tuple[int, int]] = {}
    for gene in annotation.transcripts:
        start, end = gene.span
        low, high = extents.get(gene.record, (start, end))
        extents[gene.record] = min(low, start), max(high, end)
    records = [each for each in annotation.records.values() if each.checksum is not None]
    records = [each for each in records if each.name in extents or not each.alternative]
    annotated = [index for index, each in enumerate(records) if each.name in extents]
    if not annotated:
        return
    spacing = sum(high - low for low, high in extents.values()) / len(annotation.transcripts)
    shortest_end = spacing * (_REFUSAL_GENES if annotation.unterminated else _BARE_END)
    bare: dict[str, int] = {}
    for index, record in enumerate(records):
        if record.name in extents:
            low, high = extents[record.name]
            bare[record.name] = sum(end for end in (low, record.length - high) if end >= shortest_end)
        elif record.length >= spacing * (
            _BARE_TRAILING_SEQUENCE if index > annotated[-1] else _BARE_SEQUENCE
        ):
            bare[record.name] = record.length
    n_bare, total = sum(bare.values()), sum(record.length for record in records)
    finding = (
        f"{n_bare / total:.0%} of the genome ({n_bare:,} bases) has no annotation: all or a long end of "
        f"{named(name for name, length in bare.items() if length)}."
    )
    if annotation.unterminated and n_bare >= max(_REFUSAL_SHARE * total, _REFUSAL_GENES * spacing):
        raise InputError(
            f"{annotation.unterminated} ends in the middle of a line, so it seems to have been cut short. "
            f"{finding} {_FIX}"
        )
    if n_bare >= max(_WARNING_SHARE * total, _WARNING_GENES * spacing):
        annotation.warnings.append(f"{finding} Check that the annotation is complete.")

"""Deciding from the bases which CDS rows of a GFF or GTF file make up one gene.

The ids in a file are only hints. Rows that share one may be several genes, or may cover some bases twice, and
rows that share none may be the exons of one gene. The file's grouping is kept whenever it gives an open reading
frame that ends in a stop codon. Otherwise another grouping is used if it gives sound genes.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from ..data.names import tidy
from . import frames, limits
from .annotation import NO_PHASE, Part, Record, Row, Transcript, bases_of, lies_on

LONGEST_SLIPPAGE = 10  # a ribosome that slips back reads at most this many bases twice
_SHORTEST_INTRON = 15
_INFORMATIVE_LENGTH = 150  # shorter DNA often has an open reading frame by chance
_MOST_PERMUTED = 4
_ROWS_SAMPLED = 30


def assemble(
    transcripts: list[Transcript], record: Record, sequence: bytearray, code: int | None
) -> list[Transcript]:
    """Return the genes of one sequence, in the order given, after splitting and joining rows where needed.

    `code` is the genetic code that the user gave, if any.
    """
    assembler = _Assembler(transcripts, sequence, code)
    replaced: dict[Transcript, list[Transcript]] = {}
    single_rows: dict[tuple[object, ...], list[Transcript]] = defaultdict(list)
    for each in transcripts:
        if each.rows is None or each.pseudo or not lies_on(each, record):
            continue
        if len(each.parts) > 1:
            replaced[each] = assembler.regrouped(each)
        elif each.rows.link == "none":
            single_rows[each.parts[0].strand, each.tag, each.gene, each.product].append(each)
    for alike in single_rows.values():
        if len(alike) > 1:
            replaced |= assembler.joined(alike)
    return [gene for each in transcripts for gene in replaced.get(each, [each])]


class _Assembler:
    """Holds the bases of one sequence while the rows on it are grouped."""

    def __init__(self, transcripts: list[Transcript], sequence: bytearray, code: int | None) -> None:
        self._transcripts, self._sequence, self._given_code = transcripts, sequence, code

    @cached_property
    def _code(self) -> int:
        """The genetic code that is stated or given, or else the first in which nearly all long rows are open."""
        coding = [each for each in self._transcripts if each.kind == "CDS"]
        if known := next((each.code for each in coding if each.code), self._given_code):
            return known
        parts = (part for each in coding for part in each.parts if _size(part) >= _INFORMATIVE_LENGTH)
        sample = [bases_of(part, self._sequence) for part in itertools.islice(parts, _ROWS_SAMPLED)]
        for code in frames.LIKELY_CODES:
            if sum(frames.has_open_frame(bases, code) for bases in sample) >= 0.8 * len(sample):
                return code
        return frames.LIKELY_CODES[0]

    def regrouped(self, transcript: Transcript) -> list[Transcript]:
        """Return the gene or genes that the rows of one transcript make."""
        rows = _rows_of(transcript)
        if self._is_sound(rows) and not any(_overlap(*pair) for pair in itertools.pairwise(rows)):
            return [transcript]
        in_trans = transcript.rows is not None and transcript.rows.link == "trans"
        strands = [[row for row in rows if row.part.strand == strand] for strand in (1, -1)]
        if in_trans or all(strands):
            orders = itertools.permutations(rows) if len(rows) <= _MOST_PERMUTED else [rows]
            groups = next(([list(order)] for order in orders if self._is_sound(order)), [])
            if not groups and not in_trans:
                groups = [group for each in strands if each for group in self._groups(_from_5_prime(each))]
                groups = groups if _too_long(rows) or self._are_separate_genes(groups) else []
            groups = groups or [rows]
        else:
            groups = self._groups(rows)
        labels = [group[0].label for group in groups]
        named_by_label = len(groups) > 1 and all(labels) and len(set(labels)) == len(labels)
        genes = [_with_rows(transcript, group) for group in groups]
        for gene, group in zip(genes, groups, strict=True):
            gene.id = tidy(group[0].label) if named_by_label else gene.id
            gene.misgrouped = not self._is_sound(group) and self._only_rows_are_open(group)
        return genes

    def joined(self, singles: list[Transcript]) -> dict[Transcript, list[Transcript]]:
        """Join rows of one strand that are exons of a gene. The result says what replaces each such row."""
        transcript_of = {_rows_of(each)[0]: each for each in singles}
        replaced: dict[Transcript, list[Transcript]] = {}
        for chain in self._chains(_from_5_prime(list(transcript_of)), related=False):
            if len(chain) > 1 and (self._has_end(chain) or self._has_start(chain)):
                replaced |= {transcript_of[row]: [] for row in chain}
                replaced[transcript_of[chain[0]]] = [_with_rows(transcript_of[chain[0]], chain)]
        return replaced

    def _groups(self, rows: list[Row]) -> list[list[Row]]:
        """Choose among the readings of rows that lie on one strand, in order from the 5′ end."""
        readings = [rows]
        if any(_overlap(*pair) > LONGEST_SLIPPAGE for pair in itertools.pairwise(rows)):
            readings = [_without_overlaps(rows, merge=False), _without_overlaps(rows, merge=True)]
        elif any(_overlap(*pair) for pair in itertools.pairwise(rows)):
            readings.append(_without_overlaps(rows, merge=True))
        sound = [reading for reading in readings if self._is_sound(reading)]
        if sound and (len(sound[0]) > 1 or not self._are_separate_genes([[row] for row in rows])):
            return [sound[0]]
        chains = self._chains(rows, related=True)
        if _too_long(rows) or self._are_separate_genes(chains):
            return chains
        return [next((reading for reading in readings if self._is_open(reading)), readings[0])]

    def _chains(self, rows: list[Row], *, related: bool) -> list[list[Row]]:
        """Cut rows into runs that each read as one gene. `related` says that they share an id or a parent."""
        chains: list[list[Row]] = []
        split_codon, ended = b"", True
        for row in rows:
            bases = bases_of(row.part, self._sequence)
            if not ended and self._continues(chains[-1][-1], split_codon, row, related):
                chains[-1].append(row)
                bases = split_codon + bases
            else:
                chains.append([row])
                bases = bases[self._phase(bases, row) :]
            split_codon, ended = bases[len(bases) // 3 * 3 :], frames.has_stop(bases, 0, self._code)
        return chains

    def _continues(self, previous: Row, split_codon: bytes, row: Row, related: bool) -> bool:
        """Whether a row is the next exon of a gene that has not yet reached a stop codon."""
        bases, gap = bases_of(row.part, self._sequence), previous.part.gap_to(row.part)
        if gap < (-LONGEST_SLIPPAGE if related else _SHORTEST_INTRON):
            return False
        may_begin = frames.has_start(bases, 0) and frames.is_open(bases, 0, self._code)
        if not frames.is_open(split_codon + bases, 0, self._code):
            return related and not may_begin and row.label == previous.label  # one gene, with a fault
        if not may_begin:
            return True
        if split_codon:
            return row.phase != 0
        if self._beyond(previous.part, 3) in frames.stop_codons(self._code):
            return False  # the file leaves stop codons out of its CDS rows
        stands_alone = len(bases) >= _INFORMATIVE_LENGTH and frames.has_stop(bases, 0, self._code)
        return not stands_alone or self._beyond(previous.part, 2) == b"GT"  # introns begin with GT

    def _are_separate_genes(self, chains: list[list[Row]]) -> bool:
        """Whether runs of rows are genes in their own right, rather than the pieces of a damaged gene."""
        if len(chains) < 2:
            return False
        if all(_share_an_end(one[0].part, other[0].part) for one, other in itertools.pairwise(chains)):
            return False  # these are isoforms
        is_open = list(map(self._is_open, chains))
        n_whole = sum(
            self._has_start(chain) and self._has_end(chain) for chain in itertools.compress(chains, is_open)
        )
        if n_whole >= max(2, len(chains) / 2):
            return True
        # The first gene may lack its start and the last its end, as they do at the ends of a contig.
        return all(is_open) and all(
            self._is_sound(one) and self._has_start(other) for one, other in itertools.pairwise(chains)
        )

    def _only_rows_are_open(self, rows: list[Row]) -> bool:
        if self._is_open(rows) or max(_size(row.part) for row in rows) < _INFORMATIVE_LENGTH:
            return False
        return sum(frames.has_open_frame(self._bases([row]), self._code) for row in rows) > 0.9 * len(rows)

    def _is_sound(self, rows: Sequence[Row]) -> bool:
        """Whether the rows give an open reading frame that ends in a stop codon."""
        bases = self._bases(rows)
        phase = self._phase(bases, rows[0])
        return frames.has_stop(bases, phase, self._code) and frames.is_open(bases, phase, self._code)

    def _is_open(self, rows: list[Row]) -> bool:
        bases = self._bases(rows)
        return frames.is_open(bases, self._phase(bases, rows[0]), self._code)

    def _has_start(self, rows: list[Row]) -> bool:
        return frames.has_start(self._bases(rows), 0)

    def _has_end(self, rows: list[Row]) -> bool:
        """Whether a stop codon ends the rows, or follows them directly."""
        bases = self._bases(rows)
        phase, extended = self._phase(bases, rows[0]), bases + self._beyond(rows[-1].part, 3)
        return frames.has_stop(bases, phase, self._code) or frames.has_stop(extended, phase, self._code)

    def _phase(self, bases: bytes, first: Row) -> int:
        return frames.best_phase(bases, first.phase % NO_PHASE, first.phase != NO_PHASE, self._code)

    def _bases(self, rows: Sequence[Row]) -> bytes:
        return b"".join([bases_of(row.part, self._sequence) for row in rows])

    def _beyond(self, part: Part, length: int) -> bytes:
        """Return the bases that follow the 3′ end of an interval."""
        if part.strand < 0:
            return bases_of(Part(max(part.start - length, 0), part.start, -1), self._sequence)
        return bytes(self._sequence[part.end : part.end + length])


def _rows_of(transcript: Transcript) -> list[Row]:
    assert transcript.rows is not None
    labels = transcript.rows.labels or [""] * len(transcript.parts)
    return list(map(Row, transcript.parts, transcript.rows.phases, labels))


def _with_rows(transcript: Transcript, rows: list[Row]) -> Transcript:
    phase, parts = rows[0].phase, [row.part for row in rows]
    return replace(
        transcript,
        parts=parts,
        phase=phase % NO_PHASE,
        phase_stated=phase != NO_PHASE,
        regrouped=parts != transcript.parts,
        rows=None,
    )


def _from_5_prime(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row.part.start if row.part.strand > 0 else -row.part.end)


def _without_overlaps(rows: list[Row], *, merge: bool) -> list[Row]:
    """Replace two rows that overlap by their union if `merge`, and otherwise by the longer."""
    kept = rows[:1]
    for row in rows[1:]:
        last = kept[-1]
        if not _overlap(last, row):
            kept.append(row)
        elif merge:
            start, end = min(last.part.start, row.part.start), max(last.part.end, row.part.end)
            kept[-1] = last._replace(part=Part(start, end, row.part.strand))
        elif _size(row.part) > _size(last.part):
            kept[-1] = row
    return kept


def _too_long(rows: list[Row]) -> bool:
    return sum(_size(row.part) for row in rows) > limits.MAX_GENE_LENGTH


def _size(part: Part) -> int:
    return part.end - part.start


def _overlap(first: Row, second: Row) -> int:
    return max(-first.part.gap_to(second.part), 0)


def _share_an_end(one: Part, other: Part) -> bool:
    return one.strand == other.strand and (one.start == other.start or one.end == other.end)

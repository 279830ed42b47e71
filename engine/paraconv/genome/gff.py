"""GFF3, GTF and older GFF, read as a stream. The libraries for them build a database or hold every feature.

Rows are grouped here by their ids and positions. `assembling` checks the groups once the bases are known.
"""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote

from ..data.files.text import Text
from ..data.names import quoted, tidy
from ..errors import InputError
from . import limits, truncation
from .annotation import NO_PHASE, Annotation, Part, Record, Row, Rows, Transcript, new_transcript
from .assembling import LONGEST_SLIPPAGE
from .attributes import (
    GFF2_GENE_KEYS,
    GFF2_TRANSCRIPT_KEYS,
    Feature,
    first_group,
    gff3_attributes,
    gff3_value,
    gtf_attributes,
    is_gtf,
    qualifiers_of,
)
from .isoforms import one_isoform_each
from .results import GeneKind

_COLUMNS = 9
_GTF_GENE = re.compile(r'gene_id(?<!\wgene_id) +"?([^";]*)')
_GTF_TRANSCRIPT = re.compile(r'transcript_id(?<!\wtranscript_id) +"?([^";]*)')
_GTF_PROTEIN = re.compile(r'protein(?:_id|Id) +"?([^";]*)')
_GTF_RNA = re.compile(r'(?:type|gbkey) "(?:Mt_)?([rt]RNA)"')
_ANCESTOR = re.compile(r"gene$|RNA$|transcript$|segment$")
_WHOLE_SEQUENCE = ("region", "chromosome", "scaffold", "supercontig", "contig")
_GENE_CLUSTERS = ("operon", "gene_group", "gene_cluster", "transcription_unit")
_RNA: dict[str, GeneKind] = {"rRNA": "rRNA", "tRNA": "tRNA"}
_PHASES = {"0": 0, "1": 1, "2": 2}
_MOST_GENERATIONS = 5  # a longer line of parents must be a loop
_NOTE_LENGTH = 300
_LONGEST_RNA_INTRON = 10_000
_SHORTEST_TRNA = 55
_NEXT_ANNOTATION = re.compile(r"##gff-version|^[^>#\t\n]+\t[^\t\n]*\t[^\t\n]+\t\d+\t\d+\t", re.MULTILINE)


class GffFile:
    """A file in which features and FASTA sequences alternate, as they do when GFF3 files are concatenated."""

    def __init__(self, text: Text, name: str) -> None:
        self._monitor, self._chunks, self._name = text.monitor, text.chunks, name
        self._chunk = next(self._chunks, "")  # the text that has been fetched but not yet read
        self._n_lines = 0

    @property
    def has_more(self) -> bool:
        """Whether any text is left."""
        return bool(self._chunk)

    def read_features(self) -> Annotation:
        """Read up to the next sequence or the end, and return one isoform of each gene, without bases."""
        annotation = Annotation()
        reader, lines = _Reader(annotation), list[str]()
        while self._chunk and not self._chunk.startswith(">"):
            self._monitor.check()
            features, mark, rest = self._chunk.replace("\xa0", " ").partition("\n>")
            earlier, lines = lines, features.removesuffix("\n" * (not mark)).split("\n")
            self._chunk = f">{rest}" if mark else next(self._chunks, "")
            # `Text` gives a last line that has no line end as a chunk of its own.
            if earlier and len(lines) == 1 and not self._chunk and lines[0].strip():
                truncation.check_last_line(earlier, lines[0], self._n_lines + 1)
                annotation.unterminated = self._name
            for number, line in enumerate(lines, self._n_lines + 1):
                reader.add_line(line.strip(), number)
            self._n_lines += len(lines)
            reader.check_limits()
        annotation.add(reader.transcripts())
        genes = annotation.transcripts = one_isoform_each(annotation.transcripts, annotation)
        limits.check(sum(gene.length for gene in genes), limits.MAX_GENE_BASES, "bases in genes")
        # A row without a parent may yet turn out to be an exon.
        n_genes = sum(gene.rows is None or gene.rows.link != "none" for gene in genes)
        limits.check(n_genes, limits.MAX_GENES, "genes")
        return annotation

    def sequence_chunks(self) -> Iterator[str]:
        """Yield the FASTA text up to the next annotation or the end."""
        while chunk := self._chunk:
            found = _NEXT_ANNOTATION.search(chunk) if "\t" in chunk or "#" in chunk else None
            if found:
                chunk, self._chunk = chunk[: found.start()], chunk[found.start() :]
            else:
                self._chunk = next(self._chunks, "")
            self._n_lines += chunk.count("\n")
            yield re.sub(r"(?m)^#.*", "", chunk) + "\n" if found or "#" in chunk else chunk
            if found:
                return


@dataclass(slots=True)
class _Group:
    """The rows that, going by their ids, belong to one coding sequence or RNA."""

    kind: GeneKind
    parent: str
    attributes: dict[str, str]
    has_parent: bool = True
    parts: list[Part] = field(default_factory=list)
    phases: bytearray = field(default_factory=bytearray)
    labels: list[str] = field(default_factory=list)
    order: tuple[int, ...] = ()  # the values of the rows' part attributes
    extents: tuple[Part, ...] = ()  # an RNA's own rows, which are used if it has no exons


class _Reader:
    def __init__(self, annotation: Annotation) -> None:
        self._annotation = annotation
        # Every key starts with the name of the sequence, because ids may start anew on each.
        self._features: dict[tuple[str, str], Feature] = {}
        self._groups: dict[tuple[str, str, str], _Group] = {}
        self._stop_codons: dict[tuple[str, str], list[Part]] = defaultdict(list)
        self._early_exons: dict[tuple[str, str], list[Part]] = defaultdict(list)  # they precede their parent
        self._clusters: set[tuple[str, str]] = set()
        self._latest: dict[bool, tuple[str, Part, str]] = {}  # the last gene (True) and transcript (False)
        self._last_coding_row: tuple[str, str] | None = None
        self._last_groups: list[_Group] = []
        self._n_parts = 0

    def check_limits(self) -> None:
        limits.check(len(self._groups), limits.MAX_TRANSCRIPTS, "transcripts")
        n_features = len(self._features) + len(self._clusters)
        limits.check(n_features, 3 * limits.MAX_TRANSCRIPTS, "genes and transcripts")
        limits.check(self._n_parts, limits.MAX_EXONS, "exons")

    def add_line(self, line: str, number: int) -> None:
        if not line or line.startswith(("#", "track ", "browser ")):
            self._add_comment(line, number)
            return
        cells = line.split("\t", _COLUMNS - 1)
        if len(cells) == _COLUMNS - 1:
            cells.append("")
        try:
            name, source, kind, start, end, _, strand, phase, column = cells
            part = Part(int(start) - 1, int(end), -1 if strand == "-" else 1)
        except ValueError:
            raise InputError(
                f"Line {number:,}, {quoted(line)}, is not a feature, which has nine columns separated by tabs, "
                "with whole numbers in the fourth and fifth. Correct the line, or download the file again."
            ) from None
        record = self._annotation.records.get(name) or self._annotation.record(unquote(name).strip())
        if part.end <= part.start and kind in ("CDS", "exon", *_RNA):
            if not (record.circular and record.length):
                raise InputError(
                    f"The feature in line {number:,} ends at {end}, before its start at {start}. Put the "
                    "smaller number first; across a circular origin, add the sequence’s length to the end."
                )
            part = part._replace(end=part.end + record.length)
        if is_gtf(column):
            if source.endswith("pseudogene"):  # older Ensembl files have the biotype in the second column
                column += '; pseudo "true"'
            self._add_gtf(record.name, kind, part, _PHASES.get(phase, NO_PHASE), column, number)
        elif kind in _WHOLE_SEQUENCE:
            _describe(record, part, gff3_attributes(column))
        else:
            if "=" not in column:  # in the first version of GFF, the column is just the name of a group
                column = f"ID={column.strip('.; ')}"
            self._add_gff3(record.name, kind, part, _PHASES.get(phase, NO_PHASE), column, number)

    def _add_comment(self, line: str, number: int) -> None:
        words = line.split()
        if len(words) == 4 and words[0] == "##sequence-region" and words[2] == "1" and words[3].isdecimal():
            self._annotation.record(unquote(words[1])).length = int(words[3][:18])
        elif line.startswith("# ") and number <= 2:
            self._annotation.note = tidy(line[2:_NOTE_LENGTH])

    def _add_gff3(self, name: str, kind: str, part: Part, phase: int, column: str, number: int) -> None:
        if kind == "CDS":
            if (name, column) == self._last_coding_row:  # the rows of one CDS often have the same attributes
                for group in self._last_groups:
                    self._add_row(group, part, phase, group.labels[-1])
            else:
                self._add_coding_row(name, Row(part, phase, gff3_value(column, "ID")), column, number)
        elif kind == "exon":
            for parent in self._parents(name, column):
                if (name, parent) not in self._features:
                    self._early_exons[name, parent].append(part)
                    self._n_parts += 1
                elif rna := self._groups.get((name, parent, "RNA")):
                    self._add_row(rna, part, 0, "")
        elif kind == "stop_codon":
            for parent in self._parents(name, column):
                self._add_stop_codon(name, parent, part)
        elif kind in _GENE_CLUSTERS:
            self._clusters.add((name, gff3_value(column, "ID")))
        elif _ANCESTOR.search(kind):
            self._add_ancestor(name, kind, part, column, number)

    def _parents(self, name: str, column: str) -> list[str]:
        """Return the ids of a row's parents, without operons and the proteins that TAIR names as parents."""
        parents = gff3_value(column, "Parent")
        if parents and "," not in parents and not self._clusters:
            return [parents]
        return [
            parent
            for parent in map(str.strip, parents.split(","))
            if parent and not parent.endswith("-Protein") and (name, parent) not in self._clusters
        ]

    def _enclosing(self, name: str, part: Part, *, is_gene: bool) -> str:
        """Return the id of the last gene or transcript that was read, if it contains this interval."""
        record, outer, own_id = self._latest.get(is_gene, ("", part, ""))
        inside = outer.strand == part.strand and outer.start <= part.start and part.end <= outer.end
        return own_id if record == name and inside else ""

    def _add_coding_row(self, name: str, row: Row, column: str, number: int) -> None:
        protein = gff3_value(column, "protein_id") if "protein_id=" in column else ""
        protein = protein or (gff3_value(column, "locus_tag") if "locus_tag=" in column else "")
        parents = self._parents(name, column)
        self._last_coding_row = (name, column) if parents and "part=" not in column else None
        self._last_groups = []
        if not parents:
            gene = self._enclosing(name, row.part, is_gene=True)
            # A row with a name of its own may be another gene that merely lies within this one.
            tag = self._features[name, gene].attributes.get("locus_tag") if gene else None
            if not protein or tag == gff3_value(column, "locus_tag"):
                parents = list(filter(None, [self._enclosing(name, row.part, is_gene=False) or gene]))
        if not parents:
            protein += f" {gff3_value(column, 'transcript_id') or row.label or number}"
        for parent in parents or [""]:
            group = self._groups.get((name, parent, protein))
            if group is None:
                group = _Group("CDS", parent, gff3_attributes(column), bool(parent))
                self._groups[name, parent, protein] = group
            self._add_row(group, *row)
            self._last_groups.append(group)
            if "part=" in column and (order := gff3_value(column, "part").partition("/")[0]).isdecimal():
                group.order += (int(order[:9]),)

    def _add_ancestor(self, name: str, kind: str, part: Part, column: str, number: int) -> None:
        attributes, is_gene = gff3_attributes(column), kind.endswith("gene")
        own_id = gff3_value(column, "ID") or f"line {number}"
        if not is_gene:
            parents = self._parents(name, column)
            attributes["Parent"] = parents[0] if parents else self._enclosing(name, part, is_gene=True)
        self._features.setdefault((name, own_id), Feature(kind, attributes))
        if is_gene:
            self._latest = {True: (name, part, own_id)}
        elif kind in ("mRNA", "transcript"):
            self._latest[False] = (name, part, own_id)
        if kind in _RNA:
            rna = self._groups.setdefault((name, own_id, "RNA"), _Group(_RNA[kind], own_id, attributes))
            rna.extents += (part,)
            for exon in self._early_exons.pop((name, own_id), ()):
                self._add_row(rna, exon, 0, "")

    def _add_gtf(self, name: str, kind: str, part: Part, phase: int, column: str, number: int) -> None:
        if kind == "gene":
            attributes = gtf_attributes(column)
            if gene := attributes.get("gene_id"):
                self._features[name, gene] = Feature(kind, attributes)
            return
        rna = first_group(_GTF_RNA, column) if kind == "exon" and "RNA" in column else ""
        if not rna and kind not in ("CDS", "stop_codon"):
            return
        gene, transcript = first_group(_GTF_GENE, column), first_group(_GTF_TRANSCRIPT, column)
        label = first_group(_GTF_PROTEIN, column)
        if not (gene or transcript):
            attributes = gtf_attributes(column)
            gene = next(filter(None, map(attributes.get, GFF2_GENE_KEYS)), "")
            transcript = next(filter(None, map(attributes.get, GFF2_TRANSCRIPT_KEYS)), "" if gene else label)
        elif not gene and "locus_tag" in column:
            gene = gtf_attributes(column).get("locus_tag", "")
        # NCBI gives every gene without a transcript the same transcript id, so the gene is part of the key.
        owner = f"{gene}\t{transcript}" if gene or transcript else f"line {number}"
        if kind == "stop_codon":
            self._add_stop_codon(name, owner, part)
            return
        group = self._groups.get((name, owner, rna))
        if group is None:
            attributes = gtf_attributes(column)
            # UCSC repeats the transcript's id as the gene's, which then says nothing about isoforms.
            attributes |= {"gene_id": "" if gene == transcript else gene, "ID": transcript}
            group = _Group(_RNA.get(rna, "CDS"), gene, attributes, bool(gene or transcript))
            self._groups[name, owner, rna] = group
        self._add_row(group, part, phase, label)

    def _add_row(self, group: _Group, part: Part, phase: int, label: str) -> None:
        labels = group.labels
        group.parts.append(part)
        group.phases.append(phase)
        # Equal labels share one string, since a large genome has millions of rows.
        labels.append(labels[-1] if labels and labels[-1] == label else label)
        self._n_parts += 1

    def _add_stop_codon(self, name: str, owner: str, part: Part) -> None:
        self._stop_codons[name, owner].append(part)
        self._n_parts += 1

    def transcripts(self) -> Iterator[Transcript]:
        """Yield the transcripts. Each group is released as it is used, which lowers the peak of memory."""
        for key in list(self._groups):
            (name, owner, _), group = key, self._groups.pop(key)
            record = self._annotation.records[name]
            qualifiers = qualifiers_of(group.attributes, group.parent, self._ancestors(name, group.parent))
            rows = list(map(Row, group.parts, group.phases, group.labels))
            rows = rows or [Row(extent, 0, "") for extent in group.extents]
            numbered = len(group.order) == len(set(group.order)) == len(rows) > 1
            if numbered:
                rows = [row for _, row in sorted(zip(group.order, rows, strict=True))]
            if group.kind == "CDS" and (stops := self._stop_codons.get((name, owner))):
                rows = _with_stop_codons(rows, stops)
            in_trans = numbered or "trans-splicing" in group.attributes.get("exception", "")
            for its_rows in [rows] if len(rows) == 1 else _separated(rows, group.kind, record, in_trans):
                parts, phases, labels = zip(*its_rows, strict=True)
                transcript = new_transcript(group.kind, name, list(parts), qualifiers)
                transcript.extra_copy = qualifiers.get("extra_copy_number", "0") != "0"
                if group.kind == "CDS":
                    transcript.phase, transcript.phase_stated = phases[0] % NO_PHASE, phases[0] != NO_PHASE
                    transcript.rows = Rows(
                        bytes(phases),
                        labels if len(set(labels)) > 1 else (),
                        "trans" if in_trans else "parent" if group.has_parent else "none",
                    )
                yield transcript

    def _ancestors(self, name: str, parent: str) -> list[Feature]:
        """Return the features from a transcript up to its gene."""
        ancestors: list[Feature] = []
        while (feature := self._features.get((name, parent))) and len(ancestors) < _MOST_GENERATIONS:
            ancestors.append(feature)
            if feature.type.endswith("gene"):
                break
            parent = feature.attributes["Parent"]
        return ancestors


def _describe(record: Record, part: Part, attributes: dict[str, str]) -> None:
    """Take what a row that covers a whole sequence says about it."""
    if part.start > 0 or part.end < record.length:
        return
    record.length = part.end
    record.circular |= attributes.get("Is_circular", "").lower() == "true"
    record.description += f" {attributes.get('genome', '')}"
    record.aliases += filter(None, map(unquote, attributes.get("Alias", "").split(",")))
    strain = attributes.get("strain") or attributes.get("isolate") or attributes.get("cultivar", "")
    record.strain = unquote(strain)
    if attributes.get("genome") == "chromosome" and "chromosome" in attributes:
        record.label = tidy(unquote(attributes["chromosome"]))
        record.aliases.append(record.label)


def _with_stop_codons(rows: list[Row], stops: list[Part]) -> list[Row]:
    """Add the stop codons that lie outside the CDS rows. GTF should leave them out, but some programs do not."""
    ending_at = defaultdict(list)
    for index, (part, _, _) in enumerate(rows):
        ending_at[part.strand, part.end if part.strand > 0 else part.start].append(index)
    for stop in dict.fromkeys(stops):
        first, last = (stop.start, stop.end) if stop.strand > 0 else (stop.end, stop.start)
        for index in ending_at.get((stop.strand, first), ()):
            start, end, strand = rows[index].part
            rows[index] = rows[index]._replace(part=Part(min(start, stop.start), max(end, stop.end), strand))
        after_intron = (stop.strand, first) not in ending_at and (stop.strand, last) not in ending_at
        if after_intron and not any(part.start <= stop.start < part.end for part, _, _ in rows):
            rows.append(Row(stop, NO_PHASE, rows[-1].label))
    return rows


def _separated(rows: list[Row], kind: GeneKind, record: Record, in_trans: bool) -> list[list[Row]]:
    """Put rows in order from the 5′ end, and separate those whose positions show them to be several features."""
    if kind == "CDS" and _are_isoforms(rows):
        by_label = defaultdict(list)
        for row in rows:
            by_label[row.label].append(row)
        return [each if in_trans else _ordered(each, record) for each in by_label.values()]
    if in_trans:
        return [list(dict.fromkeys(rows))]
    rows = _ordered(rows, record)
    if kind == "CDS":
        return [rows]
    genes = [rows[:1]]
    for previous, row in itertools.pairwise(rows):
        if _are_two_rna_genes(previous.part, row.part, kind, record):
            genes.append([])
        genes[-1].append(row)
    return genes


def _are_isoforms(rows: list[Row]) -> bool:
    """Whether the rows have several ids, some of which name more than one row, and overlap each other."""
    if not 1 < len({row.label for row in rows}) < len(rows) or not all(row.label for row in rows):
        return False
    parts = sorted(row.part for row in rows)
    return any(one.end - other.start > LONGEST_SLIPPAGE for one, other in itertools.pairwise(parts))


def _are_two_rna_genes(one: Part, other: Part, kind: GeneKind, record: Record) -> bool:
    """Whether two rows with one id are too far apart or too long to be exons of one RNA."""
    gap = one.gap_to(other)
    if record.circular and record.length:
        gap = min(gap, record.length - max(one.end, other.end) + min(one.start, other.start))
    shorter, longer = sorted([one.end - one.start, other.end - other.start])
    each_whole = shorter >= _SHORTEST_TRNA if kind == "tRNA" else shorter > 0.95 * longer
    return one.strand != other.strand or gap > _LONGEST_RNA_INTRON or (each_whole and gap != 0)


def _ordered(rows: list[Row], record: Record) -> list[Row]:
    """Return each interval once, in order from the 5′ end. Rows on both strands keep the order of the file."""
    rows = list({row.part: row for row in rows}.values())
    if len({row.part.strand for row in rows}) > 1:
        return rows
    rows.sort()
    if record.circular and len(rows) > 1:
        gaps = [after.part.start - before.part.end for before, after in itertools.pairwise(rows)]
        if 2 * max(gaps) > record.length > 0:  # the feature lies across the origin
            first = gaps.index(max(gaps)) + 1
            rows = rows[first:] + rows[:first]
    return rows[::-1] if rows[0].part.strand < 0 else rows

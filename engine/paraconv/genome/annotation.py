"""The data that every reader of a genome fills in: its sequences, and the transcripts that lie on them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..data.alphabet import reverse_complement
from ..data.files.formats.flatfile import parse_location, phase_of
from ..data.files.records import DNA
from ..data.names import quoted, tidy
from ..errors import InputError
from . import limits
from .results import CompartmentName, GeneKind

# NCBI, Ensembl, UCSC and phasing assemblers give these names to a second version of a region of the genome.
_ALTERNATIVE_NAME = re.compile(
    r"[_.](alt|fix|patch)$|^(CHR_)?(HSCHR|HG\d+_)|^CHR_.*(PATCH|CTG)|^chr[^_]+_[^_]+_hap\d$"
    r"|(^|[_.])hap(lotype)?_?[2-9]($|[_.])|^h2tg\d",
    re.IGNORECASE,
)
_ALTERNATIVE_TITLE = re.compile(
    r"alternat(e|ive) (locus|haplotype)|ALT_REF_LOCI|genomic patch|haplotig|\s(?-i:HAP|PATCH_FIX|PATCH_NOVEL)$",
    re.IGNORECASE,
)
# The first pattern matches a sequence's name, and the second its description.
_ORGANELLES: dict[CompartmentName, tuple[str, str]] = {
    "mitochondrion": (r"(chr_?)?(m|mt|mtdna|mito\w*)", r"\bmitochondri(on|al (dna|genome))|kinetoplast"),
    "plastid": (r"chrc|(chr_?)?(pt|cp|pltd|plastid|chloroplast)", r"\b(plastid|(chloro|apico)plast)\b"),
}
# Some fungi name their chromosomes by letters. Their chrC and chrM are longer than an organelle's genome.
_LETTERED = re.compile(r"(chr_?)?[a-z]", re.IGNORECASE)
_LONGEST_LETTERED = 500_000
_SIMPLE_LOCATION = re.compile(r"(complement\()?<?(\d{1,12})\.\.>?(\d{1,12})(?(1)\))")
_PSEUDOGENE_PRODUCT = re.compile(
    r"^pseudo(gene)?$|^pseudogene[:;,]|[(\[]pseudo(gene)?[)\]]|, pseudogene$", re.I
)
_NEGATIONS = ("false", "no", "0", "none")

NO_PHASE = 3  # stands for a phase that the file does not give


class Part(NamedTuple):
    """An interval of a sequence, such as an exon. Positions count from 0, and `end` is excluded."""

    start: int
    end: int
    strand: int

    def gap_to(self, other: Part) -> int:
        """Count the bases between two intervals. The result is negative if they overlap."""
        return max(self.start, other.start) - min(self.end, other.end)


class Row(NamedTuple):
    """One row of a GFF or GTF file. Its label is its own id, which need not be unique."""

    part: Part
    phase: int
    label: str


class Rows(NamedTuple):
    """What a GFF or GTF file says about each part of a coding sequence, for checking how they were grouped."""

    phases: bytes
    labels: tuple[str, ...]  # each row's own id; empty if the rows all have the same
    # "parent": the rows name one parent. "none": they name none, so a single row may be just one exon.
    # "trans": they are spliced in trans, so their order does not follow from their positions.
    link: Literal["parent", "none", "trans"]


@dataclass(slots=True)
class Record:
    """A chromosome, plasmid or scaffold."""

    name: str
    description: str = ""
    length: int = 0  # 0 until it is known
    circular: bool = False
    label: str = ""
    aliases: list[str] = field(default_factory=list)
    organism: str = ""
    strain: str = ""
    checksum: int | None = None  # of the bases, once they have been read

    @property
    def alternative(self) -> bool:
        """Whether the name or the description marks an alternative haplotype or a patch."""
        return bool(_ALTERNATIVE_NAME.search(self.name) or _ALTERNATIVE_TITLE.search(self.description))

    @property
    def compartment(self) -> CompartmentName:
        """The organelle that the name or the description indicates, or else the main genome."""
        nuclear = self.length > _LONGEST_LETTERED and _LETTERED.fullmatch(self.name)
        for organelle, (name, words) in _ORGANELLES.items():
            named = re.fullmatch(name, self.name, re.IGNORECASE) and not nuclear
            if named or re.search(words, self.description, re.IGNORECASE):
                return organelle
        return "main genome"


@dataclass(slots=True, eq=False)
class Transcript:
    """A coding sequence or an RNA. Once one isoform of each gene has been chosen, it represents its gene."""

    id: str  # the name under which the gene is reported
    kind: GeneKind
    record: str  # empty if the position is not known
    parts: list[Part]  # in order from the 5′ end
    tag: str = ""  # the locus tag or GeneID, which should be unique in the genome but is not always
    gene: str = ""  # the gene's id or symbol; empty if the file names only the transcript
    symbol: str = ""
    product: str = ""
    phase: int = 0  # the number of bases before the first whole codon
    phase_stated: bool = True
    code: int = 0  # the NCBI genetic code; 0 if none is stated
    pseudo: bool = False
    partial: bool = False
    extra_copy: bool = False  # Liftoff marks it as a further copy of the gene whose tag it has
    presumed_coding: bool = False  # it comes from a FASTA file whose header does not say that it codes
    misgrouped: bool = False  # each part can code for protein, but the parts together cannot
    regrouped: bool = False  # its rows were split, joined or trimmed because of their bases
    origin: int = 0  # numbers the files, and the files that were joined into one
    rows: Rows | None = None
    bases: bytes = b""  # `read_genome` finally trims a coding sequence to whole codons

    @property
    def length(self) -> int:
        """The number of bases, without introns."""
        return len(self.bases) or sum(part.end - part.start for part in self.parts)

    @property
    def span(self) -> tuple[int, int]:
        """The lowest start and the highest end of the parts, or (0, 0) if the position is not known."""
        if len(self.parts) == 1:
            return self.parts[0][:2]
        starts, ends = [part.start for part in self.parts], [part.end for part in self.parts]
        return min(starts, default=0), max(ends, default=0)

    def shared_bases(self, other: Transcript) -> int:
        """Count the positions that belong to both transcripts, on either strand."""
        if self.record != other.record:
            return 0
        return sum(
            max(0, min(one.end, two.end) - max(one.start, two.start))
            for one in self.parts
            for two in other.parts
        )

    def set_bases(self, bases: bytes) -> None:
        """Store the bases without gaps, and refuse letters that are not DNA."""
        if stray := bases.translate(None, DNA + b"*."):
            raise InputError(
                f"Gene {quoted(self.id)} has the letter “{stray.decode(errors='replace')[0]}”, so it is not "
                "DNA. Give the genome or its coding sequences (CDS), not proteins."
            )
        self.bases = bases.translate(None, b"-*.")


@dataclass
class Annotation:
    """The sequences and transcripts of a genome, with what the user should know about how they were read."""

    records: dict[str, Record] = field(default_factory=dict)
    transcripts: list[Transcript] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    unreadable: list[str] = field(default_factory=list)  # the genes whose position is invalid
    renamed: list[tuple[Record, Record]] = field(default_factory=list)  # pairs that came with the same name
    unterminated: str = ""  # the name of an annotation file whose last line has no line end
    note: str = ""
    _repeats: Counter[str] = field(default_factory=Counter)

    def record(self, name: str) -> Record:
        """Return the sequence of this name, adding it if it is new."""
        return self.records.get(name) or self.add_record(Record(name))

    def add_record(self, record: Record) -> Record:
        """Add a sequence. If its name is taken, a number is appended to the name."""
        name = record.name
        if name in self.records:
            self.renamed.append((self.records[name], record))
        while record.name in self.records:
            self._repeats[name] += 1
            record.name = f"{name}_{self._repeats[name] + 1}"
        self.records[record.name] = record
        limits.check(len(self.records), limits.MAX_RECORDS, "sequences")
        return record

    def add(self, transcripts: Iterable[Transcript]) -> None:
        """Add transcripts, up to the limit on their number."""
        self.transcripts += transcripts
        limits.check(len(self.transcripts), limits.MAX_TRANSCRIPTS, "transcripts")

    def include(self, other: Annotation, *, same_sequences: bool) -> None:
        """Add another file's annotation. With `same_sequences`, equal names mean the same sequence."""
        for name, record in other.records.items():
            if same_sequences and name in self.records:
                self.records[name].length = max(self.records[name].length, record.length)
            else:
                self.add_record(record)
        for transcript in other.transcripts:
            transcript.record = other.records[transcript.record].name
        self.add(other.transcripts)
        self.warnings += other.warnings
        self.left_out += other.left_out
        self.unreadable += other.unreadable
        self.renamed += other.renamed
        self.unterminated, self.note = self.unterminated or other.unterminated, self.note or other.note

    def splice(self, gene: Transcript, sequence: bytearray) -> None:
        """Give a gene its bases, or list it as unreadable if it does not fit on its sequence."""
        if not lies_on(gene, self.records[gene.record]) or gene.length > limits.MAX_GENE_LENGTH:
            self.unreadable.append(gene.id)
            return
        gene.parts = [piece for part in gene.parts for piece in _split_at_origin(part, len(sequence))]
        gene.set_bases(b"".join([bases_of(part, sequence) for part in gene.parts]))


def lies_on(gene: Transcript, record: Record) -> bool:
    """Whether all of a gene's positions exist in a sequence of known length."""
    start, end = gene.span
    return start >= 0 and end <= (2 * record.length if record.circular else record.length)


def bases_of(part: Part, sequence: bytearray) -> bytes:
    """Return the bases of an interval, read along its own strand."""
    bases = bytes(sequence[part.start : part.end])
    if part.end > len(sequence):
        bases += sequence[max(part.start - len(sequence), 0) : part.end - len(sequence)]
    return reverse_complement(bases) if part.strand < 0 else bases


def _split_at_origin(part: Part, size: int) -> list[Part]:
    """GFF3 writes a feature across the origin of a circular sequence with positions beyond its length."""
    start, end, strand = part
    if end <= size:
        return [part]
    if start >= size:
        return [Part(start - size, end - size, strand)]
    return [Part(start, size, strand), Part(0, end - size, strand)][:: -1 if strand < 0 else 1]


def ends_of(parts: Sequence[tuple[int, int, int]]) -> tuple[int, int]:
    """Return the start (from 0) and the end of a gene. Across the origin of a circle, the start is the higher."""
    starts, ends, strands = zip(*parts, strict=True)
    if min(starts) == 0:
        return starts[:: strands[0]][0], ends[:: strands[0]][-1]
    return min(starts), max(ends)


def parts_of(written: str, length: int | None = None, circular: bool = False) -> list[Part]:
    """Parse a GenBank location. The result is empty if it is invalid or refers to another record."""
    simple = _SIMPLE_LOCATION.fullmatch(written)  # most are like this, and Biopython takes far longer
    if simple and 0 < int(simple[2]) <= int(simple[3]):
        return [Part(int(simple[2]) - 1, int(simple[3]), -1 if simple[1] else 1)]
    location = parse_location(written, length, circular)
    try:
        if location is None or any(part.ref for part in location.parts):
            return []
        return [Part(int(part.start), int(part.end), part.strand or 1) for part in location.parts]
    except TypeError:  # an end is marked as unknown
        return []


def marks_pseudogene(qualifiers: Mapping[str, str]) -> bool:
    """Whether a feature's qualifiers call it a pseudogene, by a flag of any spelling or as its product."""
    for flag in ("pseudo", "pseudogene", "is_pseudo"):
        if flag in qualifiers and qualifiers[flag].strip(' "').lower() not in _NEGATIONS:
            return True
    product = qualifiers.get("product", "")
    return "seudo" in product and bool(_PSEUDOGENE_PRODUCT.search(product))


def new_transcript(
    kind: GeneKind, record: str, parts: list[Part], qualifiers: Mapping[str, str]
) -> Transcript:
    """Make a transcript from GenBank's qualifiers, into which the other formats' attributes are translated."""
    tag, number = qualifiers.get("locus_tag", ""), qualifiers.get("GeneID", "")
    gene = qualifiers.get("gene_id") or qualifiers.get("gene", "")
    name = tag or qualifiers.get("gene_id") or qualifiers.get("ID") or gene or qualifiers.get("protein_id")
    table = qualifiers.get("transl_table", "")
    return Transcript(
        id=tidy(name or (f"{record}:{parts[0].start + 1}" if parts else record)),
        kind=kind,
        record=record,
        parts=parts,
        tag=tag or (number and f"GeneID:{number}"),
        gene=gene,
        symbol=tidy(qualifiers.get("gene", "")),
        product=tidy(qualifiers.get("product", "")),
        phase=phase_of(qualifiers),
        phase_stated="codon_start" in qualifiers,
        code=int(table) if table.isdecimal() and len(table) < 4 else 0,
        pseudo=marks_pseudogene(qualifiers),
        partial="partial" in qualifiers,
    )

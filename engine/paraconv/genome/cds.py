"""A FASTA file of coding sequences, with what the header of each says about it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..data.names import first_word, quoted
from ..errors import InputError
from . import frames, isoform_names, limits
from .annotation import Annotation, Part, Transcript, new_transcript, parts_of
from .attributes import GENE_NUMBER
from .isoforms import one_isoform_each
from .results import GeneKind

_NCBI_FIELD = re.compile(r"\[(\w+)=(.*?)\](?= \[\w+=|$)")
_NCBI_RECORD = re.compile(r"(?:lcl\|)?(.+?)_(?:cds|[a-z]*rna)_")
_ENSEMBL_POSITION = re.compile(r"\s\w+:[^:\s]*:([^:\s]+):(\d{1,12}):(\d{1,12}):(-?1)\b")
_FIELD = re.compile(
    r"\s(gene|gene_symbol|gene_biotype|transcript_biotype|locus|parent|locus_tag|pseudo|pseudogene)[:=](\S+)"
)
_RNA: dict[str, GeneKind] = {"rRNA": "rRNA", "tRNA": "tRNA", "Mt_rRNA": "rRNA", "Mt_tRNA": "tRNA"}
# Prokka and Bakta write RNA genes among the coding sequences, and only the product tells them apart. The
# patterns must reach its end, because "16S rRNA methyltransferase" and "tRNA-Ala ligase" are proteins.
_REMARK = r"(?: gene)?(?:,? ?(?:\(.*\)|\[.*\]|partial.*))*$"
_RNA_PRODUCTS: tuple[tuple[GeneKind | None, re.Pattern[str]], ...] = (
    ("rRNA", re.compile(rf"(?:ribosomal[ _]RNA|(?<![a-z])rRNA)(?:[ -][\d.]+S)?{_REMARK}", re.IGNORECASE)),
    ("tRNA", re.compile(rf"(?:^|\s)(?:tRNA|transfer RNA)(?:[-_][\w?]{{3,6}}(?:-[ACGTU]{{3}})?)?{_REMARK}")),
    (None, re.compile(rf"(?:RNA|riboswitch|ribozyme)(?:,? [A-Z]\w{{2,3}})?{_REMARK}")),
)


def read_coding_sequences(sequences: Iterable[tuple[str, bytearray]], merge_by_name: bool) -> Annotation:
    """Return one isoform of each gene. Without `merge_by_name`, all sequences without a position are kept."""
    annotation, n_bases = Annotation(), 0
    for header, bases in sequences:
        if len(bases) > limits.MAX_GENE_LENGTH:
            raise InputError(
                f"Sequence {quoted(first_word(header))} has {len(bases):,} bases, so this is a genome without "
                "its annotation. Give its GFF3 or GTF file too, or the genome as GenBank.",
                flag_hint="Use --annotation.",
            )
        n_bases += len(bases)
        limits.check(n_bases, 4 * limits.MAX_GENE_BASES, "bases in the transcripts")
        fields = dict(_NCBI_FIELD.findall(header))
        transcript = _from_ncbi(header, fields) if fields else _from_other_header(header)
        if transcript is not None:
            transcript.set_bases(bytes(bases))
        if transcript is None or not _set_kind_by_product(transcript):
            annotation.left_out["other RNAs"] += 1
        elif transcript.bases:
            record = annotation.record(transcript.record)
            record.length = max(record.length, transcript.span[1])
            annotation.add([transcript])
    transcripts = one_isoform_each(annotation.transcripts, annotation)
    if unplaced := [each for each in transcripts if not each.parts]:
        kept = set(isoform_names.merge_by_name(unplaced, annotation) if merge_by_name else unplaced)
        annotation.warnings.append(
            f"The headers of {len(unplaced):,} sequences give no place in the genome, so overlapping annotations, "
            "haplotypes and organelles’ genes cannot be told among them. GenBank or GFF3 would tell."
        )
        transcripts = [each for each in transcripts if each.parts or each in kept]
    annotation.transcripts = transcripts
    return annotation


def _set_kind_by_product(transcript: Transcript) -> bool:
    """Recognise rRNA and tRNA genes. Return False for any other RNA, which a scan does not use."""
    product = transcript.product
    if transcript.presumed_coding and ("RNA" in product or "ribo" in product):
        for kind, pattern in _RNA_PRODUCTS:
            if pattern.search(product) and not frames.is_complete(transcript.bases, 1):
                transcript.kind = kind or transcript.kind
                return kind is not None
    return True


def _from_ncbi(header: str, fields: dict[str, str]) -> Transcript | None:
    key = fields.get("gbkey", "CDS")
    if key != "CDS" and key not in _RNA:
        return None
    word = first_word(header)
    record = _NCBI_RECORD.match(word)
    written = fields.get("location", "")
    parts = parts_of(written) if record and written else []
    fields.setdefault("product", fields.get("protein", ""))
    fields.setdefault("protein_id", word)
    if "frame" in fields:
        fields["codon_start"] = fields["frame"]
    if number := GENE_NUMBER.search(fields.get("db_xref", "")):
        fields["GeneID"] = number[1]
    if "<" in written or ">" in written:
        fields["partial"] = ""
    return new_transcript(_RNA.get(key, "CDS"), record[1] if record and parts else "", parts, fields)


def _from_other_header(header: str) -> Transcript:
    """Read Ensembl's fields where there are any. Otherwise the first word is the name and the rest the product."""
    fields = dict(_FIELD.findall(header))
    word, _, rest = header.partition(" ")
    position = _ENSEMBL_POSITION.search(header)
    product = rest.partition("description:")[2] if fields or position else rest
    qualifiers = {key: fields[key] for key in ("locus_tag", "pseudo", "pseudogene") if key in fields} | {
        "gene_id": fields.get("gene") or fields.get("locus") or fields.get("parent", "").partition(",")[0],
        "ID": word or "unnamed",
        "gene": fields.get("gene_symbol", ""),
        "product": product.partition(" [Source:")[0],
    }
    biotype = fields.get("gene_biotype", "")
    if "pseudogene" in biotype + fields.get("transcript_biotype", ""):
        qualifiers["pseudo"] = ""
    parts = [Part(int(position[2]) - 1, int(position[3]), int(position[4]))] if position else []
    transcript = new_transcript(_RNA.get(biotype, "CDS"), position[1] if position else "", parts, qualifiers)
    transcript.presumed_coding = not biotype
    if position:
        transcript.tag = transcript.id
    return transcript

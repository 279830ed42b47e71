"""From a reference genome and a VCF to the sequence of each copy in each sample."""

from __future__ import annotations

import bisect
import itertools
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Bytes
from ..data.alphabet import ALLELE, GAP, GC, MISSING, NUMBER, UNKNOWN, reverse_complement
from ..data.files.text import file_name
from ..data.names import listing, named, quoted
from ..data.types import Source
from ..errors import InputError
from ..genome.annotation import Record, Transcript
from ..genome.controls import find_controls
from ..genome.matching import SequenceNames
from ..genome.results import GeneFamily, ScanOptions
from ..monitor import Monitor
from . import limits
from .describing import described
from .diversity import SiteTally
from .duration import variants_wait
from .inputs import StrainFiles
from .projecting import projected
from .results import Place, StrainCopy, StrainFamily, Strains
from .shelf import Stored, read_with_families
from .vcf import UNPHASED, Variant, VcfFile, is_bases, open_vcf

MISMAPPED = (
    "Reads mapped to the wrong paralog look exactly like conversion, so calls should come from long reads or "
    "assemblies."
)
MOSTLY_MISSING = "Most of its bases have no call."
_OTHER_REFERENCE = "Give the reference genome against which the variants were called."
_UNCHANGED = 0  # in place of a letter: the allele says nothing about this base


class _Exon(NamedTuple):
    start: int  # in the genome, from 0
    end: int
    strand: int
    offset: int  # of its 5′ end among the gene's bases; negative before the first whole codon
    gene: Transcript


class _Exons:
    """The exons of one sequence, to be found by position."""

    def __init__(self, exons: list[_Exon]) -> None:
        self._exons = sorted(exons, key=lambda exon: exon.start)
        self._starts = [exon.start for exon in self._exons]
        self._reach = list(itertools.accumulate((exon.end for exon in self._exons), max))

    def overlapping(self, start: int, end: int) -> list[_Exon]:
        near = self._exons[bisect.bisect_right(self._reach, start) : bisect.bisect_left(self._starts, end)]
        return [exon for exon in near if exon.end > start]


def from_variants(paths: Sequence[Path], vcf: Path, options: ScanOptions, monitor: Monitor) -> Strains:
    """Return the families with their loci, the controls and the diversity. Nothing is aligned or fitted yet."""
    monitor.expect(lambda: variants_wait([*paths, vcf]))
    with open_vcf(vcf, monitor.part(0, 0.15, f"Reading {file_name(vcf)}")) as file:
        samples, phased = file.samples, file.phased_samples()
    strains = [
        name
        for sample, two in zip(samples, phased, strict=True)
        for name in ([f"{sample}#1", f"{sample}#2"] if two else [sample])
    ]
    fix = "Keep some of the samples, with bcftools view -S."
    limits.check(len(strains), limits.MAX_STRAINS, "haplotypes", fix)
    stored = read_with_families(StrainFiles("", tuple(paths)), options, monitor.part(0.15, 0.5))
    copies = [copy for family in stored.families for copy in family.copies]
    limits.check_families(len(strains) * len(copies), len(strains) * sum(len(copy.bases) for copy in copies))
    members, genome = {copy.id for copy in copies}, stored.genome
    compartments, warnings = find_controls(genome, members, options, monitor.part(0.5, 0.6))

    genes, sources = _Genes(stored, members, phased), list[Source]()
    with open_vcf(vcf, monitor.part(0.6, 1, f"Reading {file_name(vcf)}"), sources) as file:
        genes.apply(file)
    return described(
        stored,
        [genes.family(family, strains) for family in stored.families],
        name=file_name(vcf),
        reference=genome.name,
        sources=(*genome.sources, *sources),
        strains=tuple(strains),
        n_strains=len(samples),
        compartments=tuple(compartments),
        diversities=tuple(genes.finished_tally().diversities()),
        warnings=(*genes.warnings(), MISMAPPED, *genome.annotation.warnings, *warnings),
    )


class _Genes:
    """The reference's genes in all haplotypes: the letters of the copies, and counts for the single-copy genes."""

    def __init__(self, stored: Stored, members: set[str], phased: Bools) -> None:
        self._records = stored.genome.annotation.records
        self._names = SequenceNames(self._records.values())
        self._used = np.column_stack([np.ones(len(phased), bool), phased])
        self._n_haplotypes = int(self._used.sum())
        self._copies = {gene.id: gene for _, gene in stored.genes if gene.id in members}
        self._letters = {
            gene: np.tile(np.frombuffer(gene.bases, np.uint8), (self._n_haplotypes, 1))
            for gene in self._copies.values()
        }
        singles = [each for each in stored.genes if each[1].kind == "CDS" and each[1].id not in members]
        self._tally = SiteTally(singles)
        self._tally.add(b"".join(gene.bases for _, gene in singles), self._n_haplotypes)
        self._tally_start = {
            gene: int(start) for (_, gene), start in zip(singles, self._tally.starts, strict=False)
        }
        self._missing_gc = np.zeros_like(self._tally.gc)  # missing calls where the reference has G or C
        exons = defaultdict(list)
        for _, gene in stored.genes:
            offset = -gene.phase if gene.kind == "CDS" else 0
            for start, end, strand in gene.parts:
                exons[gene.record].append(_Exon(start, end, strand, offset, gene))
                offset += end - start
        self._exons = {name: _Exons(its_exons) for name, its_exons in exons.items()}
        self._matched: dict[str, Record | None] = {}
        self._spans: dict[str, tuple[int, int]] = {}  # from the first variant of each sequence to its last
        self._counts: Counter[str] = Counter()

    def apply(self, file: VcfFile) -> None:
        """Read all the variants."""
        for variant in file.variants():
            if record := self._record(variant, file):
                first, last = self._spans.get(record.name, (variant.start, variant.end))
                self._spans[record.name] = min(first, variant.start), max(last, variant.end)
                exons = self._exons.get(record.name)
                if found := exons and exons.overlapping(variant.start, variant.end):
                    self._apply(variant, file, found)
        if not self._matched:
            raise InputError("There are no variants below the header. Check that the file is whole.")
        if not any(self._matched.values()):
            raise InputError(
                f"The variants are on {named(self._matched)}, but the reference’s sequences are named "
                f"{named(self._records)}. {_OTHER_REFERENCE} If it is the same, rename the sequences in one."
            )

    def _record(self, variant: Variant, file: VcfFile) -> Record | None:
        name = variant.sequence
        if name not in self._matched:
            length, taken = file.lengths.get(name, 0), {each.name for each in self._matched.values() if each}
            record = self._names.find(name, length, taken) or self._names.find(name, 0, taken)
            if record and length and record.checksum is not None and record.length != length:
                raise InputError(
                    f"The header gives {quoted(name)} {length:,} bases, but the reference has {record.length:,}. "
                    f"{_OTHER_REFERENCE}"
                )
            self._matched[name] = record
        record = self._matched[name]
        if record and record.checksum is not None and variant.start > record.length:
            raise InputError(
                f"Line {variant.line:,} is at position {variant.start + 1:,}, but {quoted(name)} has only "
                f"{record.length:,} bases. {_OTHER_REFERENCE}"
            )
        return record

    def _apply(self, variant: Variant, file: VcfFile, exons: list[_Exon]) -> None:
        calls = file.calls(variant)
        self._counts["unphased"] += int(np.count_nonzero(calls[:, 0] == UNPHASED))
        self._counts["filtered"] += not variant.passed
        self._counts["structural"] += not all(map(_is_understood, variant.alleles))
        numbers = np.maximum(calls[self._used], -1)  # so that a missing call takes the last row of letters
        for exon in exons:
            start, end = max(variant.start, exon.start), min(variant.end, exon.end)
            first = exon.offset + (start - exon.start if exon.strand > 0 else exon.end - end)
            rows = [
                row if exon.strand > 0 else reverse_complement(row)
                for row in _allele_letters(variant, start - variant.start, end - variant.start)
            ]
            low, high = max(first, 0), min(first + end - start, len(exon.gene.bases))
            if low < high:
                letters = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)[
                    :, low - first : high - first
                ]
                reference = np.frombuffer(exon.gene.bases[low:high], np.uint8)
                if rows[0][low - first : high - first] != exon.gene.bases[low:high]:
                    _check_reference(variant, letters[0], reference, exon.gene)
                changed = (letters != letters[0]) & (letters != _UNCHANGED)
                self._change(exon.gene, low, reference, np.where(changed, letters, reference)[numbers])

    def _change(self, gene: Transcript, low: int, reference: Bytes, letters: Bytes) -> None:
        """Note the letters of all haplotypes in a stretch of a gene. Other lines may cover the same bases."""
        if gene in self._letters:
            block = self._letters[gene][:, low : low + len(reference)]
            is_base = NUMBER.take(letters) < 4
            np.copyto(block, letters, where=(letters != reference) & (is_base | (block == reference)))
        elif gene in self._tally_start:
            stretch = slice(self._tally_start[gene] + low, self._tally_start[gene] + low + len(reference))
            alleles, was_gc = ALLELE.take(letters), ALLELE.take(reference) == GC
            n_known, n_gc = (alleles != MISSING).sum(axis=0), (alleles == GC).sum(axis=0)
            self._tally.gc[stretch] += n_gc - n_known * was_gc
            self._tally.known[stretch] = np.minimum(self._tally.known[stretch], n_known)
            self._missing_gc[stretch] = (self._n_haplotypes - self._tally.known[stretch]) * was_gc

    def finished_tally(self) -> SiteTally:
        """Return the counts, without the genes that the VCF does not reach. It may cover only a region."""
        self._tally.gc -= self._missing_gc
        for gene, start in self._tally_start.items():
            if not self._is_covered(gene):
                self._tally.known[start : start + len(gene.bases)] = 0
        return self._tally

    def _is_covered(self, gene: Transcript) -> bool:
        first, last = self._spans.get(gene.record, (0, 0))
        whole = 2 * (last - first) > self._records[gene.record].length
        return whole or (gene.span[0] < last and first < gene.span[1])

    def family(self, family: GeneFamily, strains: Sequence[str]) -> StrainFamily:
        """Return a family with its copies in all haplotypes. One that has deleted most of a copy lacks it."""
        alleles: dict[str, int] = {}
        genes, copies = [self._copies[name] for name in family.members], []
        for row, strain in sorted(enumerate(strains), key=lambda each: each[1]):
            for gene in genes:
                bases = self._letters[gene][row].tobytes().decode()
                if 2 * bases.count("-") <= len(bases):
                    locus = gene.id if 2 * (bases.count("N") + bases.count("-")) <= len(bases) else ""
                    copy = StrainCopy(
                        strain=strain,
                        gene=gene.id,
                        allele=alleles.setdefault(bases, len(alleles)),
                        locus=locus,
                        found_locus=locus,
                        reason="" if locus else MOSTLY_MISSING,
                        symbol=gene.symbol,
                        place=Place.of(gene),
                    )
                    copies.append(copy)
        for gene in genes:
            del self._letters[gene]
        return StrainFamily(
            **vars(family), strain_copies=tuple(copies), alleles=tuple(alleles), from_variants=True
        )

    def warnings(self) -> Iterator[str]:
        """Yield what the user should know about the calls in genes."""
        if n_calls := self._counts["unphased"]:
            yield (
                f"Unphased heterozygous calls in genes were taken as missing ({n_calls:,}). Phase the calls to use "
                "them. In a haploid, they suggest a mixed sample or reads from another paralog."
            )
        if n_lines := self._counts["filtered"]:
            yield f"Some variants in genes failed a filter ({n_lines:,}). Their carriers were taken as missing there."
        if n_lines := self._counts["structural"]:
            yield f"Structural variants in genes, other than deletions, were not applied ({n_lines:,})."
        if unknown := [name for name, record in self._matched.items() if record is None]:
            yield f"The variants on {named(unknown)} were not used, because the reference has no such sequence."
        renamed = [
            f"{quoted(name)} as {quoted(record.name)}"
            for name, record in self._matched.items()
            if record and record.name != name
        ]
        if renamed:
            yield f"The VCF and the reference name their sequences differently. Found: {listing(renamed, 3)}."


def _is_understood(allele: str) -> bool:
    return is_bases(allele) or allele.startswith("<DEL") or allele in ("*", "<*>", "<NON_REF>", ".")


def _allele_letters(variant: Variant, start: int, end: int) -> list[bytes]:
    """Return the letters of each allele over part of a variant, and last those of a missing call."""
    reference, unknown = variant.alleles[0], bytes([UNKNOWN]) * (end - start)
    rows = [reference[start:end].encode().ljust(end - start, bytes([_UNCHANGED]))]
    for allele in variant.alleles[1:]:
        if not variant.passed:
            rows.append(unknown)
        elif is_bases(allele):
            rows.append(_over_reference(allele, reference)[start:end].ljust(end - start, bytes([_UNCHANGED])))
        elif allele.startswith("<DEL"):  # its first base stands before the deletion
            rows.append(rows[0][: start == 0].ljust(end - start, bytes([GAP])))
        else:
            rows.append(unknown if _is_understood(allele) else rows[0])
    return [*rows, unknown]


def _over_reference(allele: str, reference: str) -> bytes:
    """Return a letter or a gap for each base of REF. Inserted bases are left out."""
    if len(allele) == len(reference):
        return allele.encode()
    prefix = len(os.path.commonprefix([allele, reference]))  # noqa: RUF071 (these are not paths)
    return allele[:prefix].encode() + projected(allele[prefix:], reference[prefix:])


def _check_reference(variant: Variant, stated: Bytes, reference: Bytes, gene: Transcript) -> None:
    """An ambiguous base on either side matches any other."""
    if ((stated != reference) & (NUMBER.take(stated) < 4) & (NUMBER.take(reference) < 4)).any():
        raise InputError(
            f"Line {variant.line:,} has {quoted(variant.alleles[0])} as REF at position {variant.start + 1:,} of "
            f"{quoted(variant.sequence)}, which is not what the reference has there, in gene {quoted(gene.id)}. "
            f"{_OTHER_REFERENCE}"
        )

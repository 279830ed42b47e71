"""Giving an annotation's genes their bases from a FASTA file, which may name its sequences differently."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ..data.names import first_word, listing, named, quoted
from ..errors import InputError
from . import limits
from .annotation import Annotation, Record, Transcript
from .isoforms import one_isoform_each

_TELLING_LENGTH = 10_000  # shorter sequences may be of one length by chance
_MITOCHONDRION = ("m", "mt", "mito", "mtdna", "mitochondrion")


class Matcher:
    def __init__(self, annotation: Annotation) -> None:
        self._annotation = annotation
        self._genes: dict[str, list[Transcript]] = defaultdict(list)
        genes = one_isoform_each(annotation.transcripts, annotation)
        limits.check(len(genes), limits.MAX_GENES, "genes")
        limits.check(sum(gene.length for gene in genes), limits.MAX_GENE_BASES, "bases in genes")
        for gene in genes:
            self._genes[gene.record].append(gene)
        annotation.transcripts = []
        self._by_sign: dict[str | int, set[str]] = defaultdict(set)
        for record in annotation.records.values():
            for name in (record.name, *record.aliases):
                self._by_sign[_plain(name)].add(record.name)
            if record.length >= _TELLING_LENGTH:
                self._by_sign[record.length].add(record.name)
        self._given: list[str] = []
        self._matched: dict[str, str] = {}  # the FASTA file's name for each of the annotation's
        self._spliced: dict[str, list[Transcript]] = {}

    def add(self, sequences: Iterable[tuple[str, bytearray]]) -> None:
        for header, bases in sequences:
            name = first_word(header)
            self._given.append(name)
            if self._matched.get(name) == name:
                raise InputError(f"There are two sequences named {quoted(name)}. Keep one of them.")
            if record := self._record_for(name, len(bases)):
                self._matched[record.name] = name
                self._splice(record, header, bases)

    def finish(self) -> None:
        annotation = self._annotation
        missing = [name for name in self._genes if name not in self._matched]
        if missing and len(missing) == len(self._genes):
            raise InputError(
                f"The annotation is of {named(missing)}, but the sequences are named {named(self._given)}. "
                "Take both files from the same source and release, or rename the sequences in one."
            )
        if missing:
            n_genes = sum(len(self._genes[name]) for name in missing)
            annotation.left_out["genes without a sequence"] += n_genes
            annotation.warnings.append(
                f"The sequence of {named(missing)} is missing, so the {n_genes:,} genes there are left out."
            )
        pairs = [
            f"{quoted(ours)} as {quoted(theirs)}" for ours, theirs in self._matched.items() if ours != theirs
        ]
        if pairs:
            annotation.warnings.append(
                f"The files name their sequences differently. The annotation’s were found: {listing(pairs, 3)}."
            )
        annotation.add(gene for genes in self._spliced.values() for gene in genes if gene.bases)

    def _record_for(self, name: str, length: int) -> Record | None:
        records = self._annotation.records
        if name in records:
            return records[name]
        signs: list[str | int] = [*map(_plain, reversed(name.strip("|").split("|"))), length]
        for sign in signs:
            if len(names := self._by_sign.get(sign, ())) == 1:
                record = records[next(iter(names))]
                if record.name not in self._matched and record.length in (0, length):
                    return record
        return None

    def _splice(self, record: Record, header: str, bases: bytearray) -> None:
        if record.length not in (0, len(bases)) and record.name in self._genes:
            self._annotation.warnings.append(
                f"{quoted(record.name)} has {len(bases):,} bases, but the annotation says {record.length:,}. "
                "Check that the files are whole and of one assembly."
            )
        record.length = len(bases)
        record.description += f" {header}"
        record.circular |= "circular" in header.lower()
        # Copies, since a sequence of just the right name may yet follow one that was only like it.
        self._spliced[record.name] = [replace(gene) for gene in self._genes.get(record.name, ())]
        for gene in self._spliced[record.name]:
            self._annotation.splice(gene, bases)


def _plain(name: str) -> str:
    """The same for chr1, Chr01 and 1; for chrM and MT; and for an accession with or without its version."""
    name = re.sub(r"^(chromosome|chr)[_-]?0*|(?<=\d{5})\.\d+$", "", name.casefold())
    return "mt" if name in _MITOCHONDRION else name

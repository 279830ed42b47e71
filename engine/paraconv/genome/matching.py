"""Giving an annotation's genes their bases from a FASTA file, which may name its sequences differently.

Names are matched by ignoring "chr", letter case and version, by the whole FASTA header, by the GFF3's aliases, or
by a declared length that only one sequence has.
"""

from __future__ import annotations

import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from dataclasses import replace

from ..data.names import first_word, listing, named, quoted
from ..errors import InputError
from .annotation import Annotation, Record, Transcript
from .assembling import assemble

_DISTINCTIVE_LENGTH = 10_000  # shorter sequences may have the same length by chance
# Assemblers also use the word to deny it, as in Canu's suggestCircular=no.
_CIRCULAR = re.compile(
    r"(?<!non)(?<!no[nt][-_ ])circular(?![=:-] ?(?:no?|f|false|0)(?![a-z\d]))", re.IGNORECASE
)
_MITOCHONDRION = ("m", "mt", "mito", "mtdna", "mitochondrion")
_PREFIX_OR_VERSION = re.compile(r"^(chromosome|chr)[_-]?0*|(?<=\d{5})\.\d+$")


class SequenceNames:
    """Finds a genome's sequences under the names that another file gives them.

    Parameters
    ----------
    records : iterable of Record
        The sequences of the genome.
    """

    def __init__(self, records: Iterable[Record]) -> None:
        self._records = {record.name: record for record in records}
        self._by_clue: dict[str | int, set[str]] = defaultdict(set)
        for record in self._records.values():
            for name in (record.name, first_word(record.name), *record.aliases):
                self._by_clue[_normalised(name)].add(record.name)
            if record.length >= _DISTINCTIVE_LENGTH:
                self._by_clue[record.length].add(record.name)

    def find(self, header: str, length: int = 0, taken: Container[str] = ()) -> Record | None:
        """Return the sequence that a name stands for.

        An exact name is tried first. Then letter case, a prefix such as "chr" and an accession's version are
        ignored, and aliases are tried. Last comes a length that only one sequence has.

        Parameters
        ----------
        header : str
            The other file's name for the sequence, with or without a description after it.
        length : int, optional
            Its number of bases, or 0 if that is not known. An inexact match must have the same length.
        taken : container of str, optional
            The sequences that are already matched, which only their exact name can match again.

        Returns
        -------
        Record or None
            None if no sequence matches, or if several match equally well.
        """
        word = first_word(header)
        if record := self._records.get(header) or self._records.get(word):
            return record
        names = [header, *reversed(word.strip("|").split("|"))]
        clues: list[str | int] = [*map(_normalised, names), length]
        for clue in clues:
            if len(found := self._by_clue.get(clue, ())) == 1:
                record = self._records[next(iter(found))]
                if record.name not in taken and (not length or record.length in (0, length)):
                    return record
        return None


class Matcher:
    """Gives the genes of an annotation their bases, as the sequences are read one at a time."""

    def __init__(self, annotation: Annotation, code: int | None) -> None:
        self._annotation, self._code = annotation, code
        self._names = SequenceNames(annotation.records.values())
        self._genes: dict[str, list[Transcript]] = defaultdict(list)
        for gene in annotation.transcripts:
            self._genes[gene.record].append(gene)
        annotation.transcripts = []
        self._given: list[Record] = []  # every sequence of the FASTA files
        self._matched: dict[str, str] = {}  # the FASTA file's name for each of the annotation's
        self._spliced: dict[str, list[Transcript]] = {}

    def add(self, sequences: Iterable[tuple[str, bytearray]]) -> None:
        """Splice the genes that lie on these sequences, each of which is a header with its bases."""
        for header, bases in sequences:
            record = self._names.find(header, len(bases), self._matched)
            # GeneMark takes the whole header for the name.
            name = header if record and record.name == header else first_word(header)
            if self._matched.get(name) == name:
                raise InputError(
                    f"There are two sequences named {quoted(name)}. Keep one of them. If they are of different "
                    "strains, scan one strain at a time."
                )
            if record:
                self._matched[record.name] = name
                self._splice(record, header, bases)
            self._given.append(record or Record(name, header, len(bases), checksum=zlib.crc32(bases)))

    def finish(self) -> None:
        """Put the genes back into the annotation, and report the sequences that are missing or renamed."""
        annotation = self._annotation
        missing = [name for name in self._genes if name not in self._matched]
        if missing and len(missing) == len(self._genes):
            raise InputError(
                f"The annotation is of {named(missing)}, but the sequences are named "
                f"{named(each.name for each in self._given)}. "
                "Take both files from the same source and release, or rename the sequences in one."
            )
        if missing:
            n_genes = sum(len(self._genes[name]) for name in missing)
            annotation.left_out["genes without a sequence"] += n_genes
            annotation.warnings.append(
                f"The sequence of {named(missing)} is missing, so the {n_genes:,} genes there are left out."
            )
        pairs = [
            f"{quoted(ours)} as {quoted(theirs)}"
            for ours, theirs in self._matched.items()
            if theirs not in (ours, first_word(ours))
        ]
        if pairs:
            annotation.warnings.append(
                f"The files name their sequences differently. The annotation’s were found: {listing(pairs, 3)}."
            )
        annotation.add(gene for genes in self._spliced.values() for gene in genes if gene.bases)
        for record in self._given:
            annotation.records.setdefault(record.name, record)
        first_words = Counter(map(first_word, annotation.records))
        for name, record in annotation.records.items():
            record.aliases.append(self._matched.get(name, name))
            if first_words[first_word(name)] == 1:
                record.name = first_word(name)  # `Annotation.include` passes the new name on to the genes

    def _splice(self, record: Record, header: str, bases: bytearray) -> None:
        if record.length not in (0, len(bases)) and record.name in self._genes:
            self._annotation.warnings.append(
                f"{quoted(record.name)} has {len(bases):,} bases, but the annotation says {record.length:,}. "
                "Check that the files are whole and of one assembly."
            )
        record.length, record.checksum = len(bases), zlib.crc32(bases)
        record.description += f" {header}"
        record.circular |= bool(_CIRCULAR.search(header))
        genes = self._genes.get(record.name, [])
        if self._matched[record.name] != record.name:
            # A sequence with exactly this name may still follow, so the originals must stay as they are.
            genes = [replace(gene) for gene in genes]
        self._spliced[record.name] = assemble(genes, record, bases, self._code)
        for gene in self._spliced[record.name]:
            self._annotation.splice(gene, bases)


def _normalised(name: str) -> str:
    """Give the same result for chr1, Chr01 and 1, for chrM and MT, and for all versions of an accession."""
    name = _PREFIX_OR_VERSION.sub("", "_".join(name.casefold().split()))
    return "mt" if name in _MITOCHONDRION else name

"""What GenBank and EMBL records share. A record gives its coding sequences (CDS), or else all its bases."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from Bio.Seq import Seq
from Bio.SeqFeature import Location

from ...errors import GenomeError, InputError
from .. import limits
from ..names import named, quoted
from ..records import Records, cleaned

_MOST_CDS = 50  # a cluster of gene copies has fewer in one record, and a plastid or a chromosome more
_GENOME = re.compile(r"(complete|whole) genome|genome assembly|\bcircular\b", re.IGNORECASE)
_KEY_START = 5  # the column of a feature's key, in both formats
_NAMING = ("gene", "locus_tag", "protein_id")
_QUALIFIER = re.compile(r'/(\w+)="?([^"]*)')


@dataclass
class Cds:
    location: list[str]  # line by line
    qualifiers: dict[str, str] = field(default_factory=dict)
    located: bool = False  # the qualifiers have begun


@dataclass
class Entry:
    """One record, as it is being read."""

    capacity: limits.Capacity
    name: str
    first_line: str
    description: str = ""
    length: int | None = None  # as declared
    bases: bytearray = field(default_factory=bytearray)
    coding: list[Cds] = field(default_factory=list)
    _in_cds: bool = False

    def describe(self, text: str) -> None:
        self.description = f"{self.description} {text.strip()}"[: limits.LINE_START]

    def add_feature_line(self, line: str) -> None:
        if line[_KEY_START : _KEY_START + 1].strip():
            key, _, value = line[_KEY_START:].strip().partition(" ")
            self._in_cds = key == "CDS"
            if self._in_cds:
                self.coding.append(Cds([value]))
                self._check_one_family()
        elif self._in_cds:
            cds, value = self.coding[-1], line[_KEY_START:].strip()
            if value.startswith("/"):
                cds.located = True
                if (found := _QUALIFIER.match(value)) and found[1] in (*_NAMING, "codon_start"):
                    cds.qualifiers.setdefault(found[1], found[2])
            elif not cds.located:
                cds.location.append(value)

    def add_bases(self, line: str) -> None:
        self.bases += cleaned(line)
        if len(self.bases) > self.capacity.cells:
            self.capacity.check_size(0, len(self.bases))

    def _check_one_family(self) -> None:
        self.capacity.check_size(0 if self.capacity.one_family else len(self.coding), 0)
        most = 1 if _GENOME.search(f"{self.first_line} {self.description}") else _MOST_CDS
        if self.capacity.one_family and len(self.coding) > most:
            raise GenomeError(
                f"Record {quoted(self.name)} is an annotated genome or a large part of one, not one gene "
                "family. Give the coding sequences of one family’s copies."
            )


def fill(records: Records, entries: Iterable[Entry]) -> None:
    whole, several = [], []
    for entry in entries:
        _check_bases(entry)
        title = f"{entry.name} {entry.description.strip().removesuffix('.')}"
        if not entry.coding:
            whole.append(entry.name)
            records.extend(records.add(title), entry.bases.decode(errors="replace"))
        elif len(entry.coding) > 1:
            several.append(entry.name)
        sequence = Seq(bytes(entry.bases))
        for number, cds in enumerate(entry.coding, 1):
            if len(entry.coding) > 1:
                tags = (f"[{key}={cds.qualifiers[key]}]" for key in _NAMING if key in cds.qualifiers)
                title = " ".join([f"{entry.name}_cds_{number}", *tags])
            records.extend(records.add(title), _spliced(cds, entry, sequence))
    if several:
        records.warnings.append(
            f"There are several coding sequences in {named(several)}, and each is taken as a copy. "
            "Leave out any that is another gene, or another isoform of the same copy."
        )
    if 0 < len(whole) < len(records.names):
        records.warnings.append(
            f"No coding sequence is marked in {named(whole)}, so all the bases are taken there, "
            "but only the coding sequence in the other records."
        )


def without_first_line(number: int, keyword: str) -> InputError:
    return InputError(
        f"The bases below line {number} belong to a record whose {keyword} line is missing or damaged. "
        "Download it again."
    )


def _check_bases(entry: Entry) -> None:
    if not entry.bases:
        raise InputError(
            f"Record {quoted(entry.name)} holds no bases. Download it again with its sequence, or as FASTA."
        )
    if entry.length is not None and len(entry.bases) != entry.length:
        raise InputError(
            f"Record {quoted(entry.name)} has {len(entry.bases):,} bases, but declares {entry.length:,}. "
            "Download it again, or correct its length."
        )


def _spliced(cds: Cds, entry: Entry, sequence: Seq) -> str:
    """The exons, on the coding strand, from the first whole codon."""
    written = "".join("".join(cds.location).split())
    place = f"The CDS at {quoted(written)} in record {quoted(entry.name)}"
    cure = "Download the coding sequences as FASTA."
    try:
        # Marks of a partial end do not matter here, and IMGT puts them in its own place.
        location = Location.fromstring(
            re.sub("[<>]", "", written), len(sequence), "circular" in entry.first_line.lower()
        )  # type: ignore[no-untyped-call]
        outside = any(part.ref or part.start < 0 or part.end > len(sequence) for part in location.parts)
    except (ValueError, TypeError, AssertionError) as error:
        raise InputError(f"{place} has a location that cannot be read. {cure}") from error
    skipped = {"2": 1, "3": 2}.get(cds.qualifiers.get("codon_start", ""), 0)
    if all(part.ref for part in location.parts) and len(location) == len(sequence):
        # ENA's coding records hold just the CDS, and say where in another record it came from.
        return entry.bases[skipped:].decode(errors="replace")
    if outside:
        raise InputError(f"{place} lies partly outside that record. {cure}")
    entry.capacity.check_size(0, len(location))
    return bytes(location.extract(sequence))[skipped:].decode(errors="replace")

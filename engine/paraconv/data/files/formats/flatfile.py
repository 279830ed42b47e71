"""The parts that GenBank and EMBL have in common. A record gives its coding sequences, or else all its bases."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from Bio.Seq import Seq
from Bio.SeqFeature import Location

from ....errors import GenomeError, InputError
from ... import limits
from ...names import named, quoted
from ..records import Records, cleaned
from ..text import Text

_KEY_START = 5  # the column of a feature's key, in both formats
_FEATURE_START = re.compile(rf"\n.{{{_KEY_START}}}(?=\S)")
_TRANSLATION = re.compile(r'/translation="[A-Z*\s]*+"')  # it is not used, and makes up most of the lines
_BLOCK = re.compile(r"(?: .*\n)++|(?:FT.*\n)++|.+\n")
_NAMING = ("gene", "locus_tag", "protein_id")
_QUOTED_QUALIFIER = re.compile(r'/\w+="(?!"[^"])')
_RANGE = re.compile(r"complement\((\d{1,18})\.\.(\d{1,18})\)|(?<![\d.])(\d{1,18})\.\.(\d{1,18})")
_KEYS = ("CDS", "source", "gene", "rRNA", "tRNA")
_QUALIFIERS = frozenset(
    (
        *_NAMING, "codon_start", "product", "transl_table", "pseudo", "pseudogene", "organelle", "chromosome",
        "organism", "strain", "isolate", "cultivar",
    )
)  # fmt: skip
# These limits on the feature table of one record are several times what a human chromosome needs.
MAX_FEATURES = 300_000  # genes, coding sequences and RNAs
MAX_FEATURE_LINES = 4_000_000
MAX_LINES_IN_FEATURE = 100_000
MAX_FEATURE_BYTES = 250_000_000
_LONGEST_LOCATION = 100_000  # characters; titin's takes a tenth of this


def _ends_quotation(text: str) -> bool:
    """Within quoted text a quote is doubled, so only an odd number of them at the end closes it."""
    return text[-1:] == '"' and (text[-2:-1] != '"' or (len(text) - len(text.rstrip('"'))) % 2 == 1)


def _unquoted(text: str) -> str:
    return (text[:-1] if _ends_quotation(text) else text).replace('""', '"')


@dataclass(slots=True)
class Feature:
    """A feature of a record, as its lines are being read."""

    key: str
    location: list[str]  # line by line
    qualifiers: dict[str, str] = field(default_factory=dict)
    n_lines: int = 0
    _in_qualifiers: bool = False
    _in_quotes: bool = False  # the text of the last qualifier continues in the next line
    _continued: str = ""  # the name of that qualifier, if its text is kept

    def add_line(self, line: str) -> None:
        """Read a line of the location or of a qualifier, without its indentation."""
        # Wrapped text may begin with a slash. But a new quoted value shows that a closing quote was missing.
        if self._in_quotes and not (line[:1] == "/" and _QUOTED_QUALIFIER.match(line)):
            self._in_quotes = not _ends_quotation(line)
            if self._continued:
                text = f"{self.qualifiers[self._continued]} {_unquoted(line)}"
                self.qualifiers[self._continued] = text[: limits.LINE_START]
        elif line[:1] == "/":
            self._add_qualifier(line)
        elif not self._in_qualifiers:
            self.location.append(line)

    def _add_qualifier(self, line: str) -> None:
        name, _, value = line[1:].partition("=")
        self._in_qualifiers, self._continued, self._in_quotes = True, "", False
        if value[:1] == '"':
            value = value[1:]
            self._in_quotes = not _ends_quotation(value)
        if name == "db_xref" and value.startswith("GeneID:"):
            self.qualifiers["GeneID"] = _unquoted(value).removeprefix("GeneID:")
        elif name in _QUALIFIERS and name not in self.qualifiers:
            self.qualifiers[name], self._continued = _unquoted(value), name

    @property
    def written(self) -> str:
        """The location without blanks or line breaks."""
        return "".join("".join(self.location).split())


@dataclass(slots=True)
class Entry:
    """One record, as it is being read."""

    capacity: limits.Capacity
    name: str
    first_line: str
    description: str = ""
    length: int | None = None  # as the first line declares it
    bases: bytearray = field(default_factory=bytearray)
    coding: list[Feature] = field(default_factory=list)
    others: list[Feature] = field(default_factory=list)  # a genome's source, gene and RNA features
    ended: bool = False  # the line // has been read
    _feature: Feature | None = None
    _n_lines: int = 0
    _n_bytes: int = 0

    @property
    def circular(self) -> bool:
        """Whether the first line calls the sequence circular."""
        return "circular" in self.first_line.lower()

    def describe(self, text: str) -> None:
        """Add some lines to the description."""
        text = " ".join(line.strip() for line in text[: 2 * limits.LINE_START].split("\n"))
        self.description = f"{self.description} {text}"[: limits.LINE_START]

    def add_features(self, lines: str) -> None:
        """Read some lines of the feature table."""
        self._n_lines += lines.count("\n") + 1
        self._n_bytes += len(lines)
        self._check_table_size()
        # The first piece continues the feature of the previous lines.
        continued, *features = _FEATURE_START.split("\n" + _TRANSLATION.sub("/translation", lines))
        self._continue_feature(continued.split("\n"))
        for text in features:
            if not text.startswith(_KEYS):
                self._feature = None
                continue
            first, *rest = text.split("\n")
            key, _, location = first.strip().partition(" ")
            self._feature = Feature(key, [location])
            if key == "CDS":
                self.coding.append(self._feature)
                self._check_one_family()
            elif key in _KEYS and not self.capacity.one_family:
                self.others.append(self._feature)
            self._continue_feature(rest)

    def _continue_feature(self, lines: list[str]) -> None:
        if feature := self._feature:
            feature.n_lines += len(lines)
            for line in lines:
                if text := line[_KEY_START:].strip():
                    feature.add_line(text)

    def add_bases(self, lines: str) -> None:
        """Read some lines of the sequence."""
        self.bases += cleaned(lines)
        self.capacity.check_size(0, len(self.bases))

    def _check_table_size(self) -> None:
        for number, most, things in (
            (len(self.coding) + len(self.others), MAX_FEATURES, "genes and coding sequences"),
            (self._n_lines, MAX_FEATURE_LINES, "lines of features"),
            (self._feature.n_lines if self._feature else 0, MAX_LINES_IN_FEATURE, "lines in one feature"),
            (self._n_bytes, MAX_FEATURE_BYTES, "characters of features"),
        ):
            if number > most:
                raise InputError(
                    f"Record {quoted(self.name)} has more than {most:,} {things}, which is the limit. "
                    "Give the sequence as FASTA, with its genes as GFF3."
                )

    def _check_one_family(self) -> None:
        self.capacity.check_size(0 if self.capacity.one_family else len(self.coding), 0)
        most = limits.max_cds(f"{self.first_line} {self.description}")
        if self.capacity.one_family and len(self.coding) > most:
            raise GenomeError(
                f"Record {quoted(self.name)} is an annotated genome or a large part of one, not one gene "
                "family. Give the coding sequences of one family’s copies."
            )


def blocks(text: Text) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, with their numbers. A run of indented or FT lines comes as one."""
    number = 1
    for chunk in text.chunks:
        chunk, counted = chunk.replace("\xa0", " "), 0
        for match in _BLOCK.finditer(chunk):
            text.monitor.check()
            number += chunk.count("\n", counted, match.start())
            counted = match.start()
            if not match[0].isspace():
                yield number, match[0][:-1]
        number += chunk.count("\n", counted)


def fill(records: Records, entries: Iterable[Entry]) -> None:
    """Add the coding sequences of each entry to the records, or all its bases if it has none."""
    whole, several = [], []
    for entry in entries:
        check_bases(entry)
        title = f"{entry.name} {entry.description.strip().removesuffix('.')}"
        if not entry.coding:
            whole.append(entry.name)
            records.extend(records.add(title), entry.bases.decode(errors="replace"))
        elif len(entry.coding) > 1:
            several.append(entry.name)
        records.warnings += reversed_location_warnings(entry)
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
    """Make the error for bases that follow no first line of a record."""
    return InputError(
        f"The bases below line {number} belong to a record whose {keyword} line is missing or damaged. "
        "Download it again."
    )


def check_bases(entry: Entry) -> None:
    """Refuse a record that has no bases, or not as many as it declares."""
    if not entry.bases:
        raise InputError(
            f"Record {quoted(entry.name)} holds no bases. Download it again with its sequence, or as FASTA."
        )
    if entry.length is not None and len(entry.bases) != entry.length:
        raise InputError(
            f"Record {quoted(entry.name)} has {len(entry.bases):,} bases, but declares {entry.length:,}. "
            "Download it again, or correct its length."
        )


def parse_location(written: str, length: int | None, circular: bool) -> Any:
    """Return Biopython's location, or None if it cannot be read."""
    # Marks of a partial end do not matter here, and IMGT puts them in a place of its own.
    written = re.sub("[<>]", "", written)
    if "bond" in written or len(written) > _LONGEST_LOCATION:
        return None
    if _has_reversed_range(written):
        if not (circular and length):
            return None
        written = _across_origin(written, length)  # Biopython would do this too, but print a warning
    try:
        return Location.fromstring(written, length, False)  # type: ignore[no-untyped-call]
    except (ValueError, TypeError, AssertionError):
        return None


def reversed_location_warnings(entry: Entry) -> list[str]:
    """Return a warning if a circular record has locations that end before they start."""
    features = (
        (*entry.coding, *(each for each in entry.others if each.key != "gene")) if entry.circular else ()
    )
    found = [written for each in features if _has_reversed_range(written := each.written)]
    message = (
        f"In the circular record {quoted(entry.name)}, a location ends before it starts: {named(found)}. It is "
        "read across the origin. If the other strand is meant, write complement() with the smaller number first."
    )
    return [message] if found else []


def _has_reversed_range(written: str) -> bool:
    ranges = _RANGE.findall(written.replace("<", "").replace(">", ""))
    return any(int(start or first) > int(end or last) for start, end, first, last in ranges)


def _across_origin(written: str, length: int) -> str:
    """Rewrite each range such as 241..120 as two, which meet at the origin."""

    def rewritten(match: re.Match[str]) -> str:
        start, end = int(match[1] or match[3]), int(match[2] or match[4])
        if start <= end:
            return match[0]
        if match[1]:
            return f"complement(1..{end}),complement({start}..{length})"
        return f"{start}..{length},1..{end}"

    ranges = _RANGE.sub(rewritten, written)
    return ranges if "join(" in written or "order(" in written else f"join({ranges})"


def phase_of(qualifiers: Mapping[str, str]) -> int:
    """Return the number of bases before the first whole codon of a CDS."""
    return {"2": 1, "3": 2}.get(qualifiers.get("codon_start", ""), 0)


def _spliced(cds: Feature, entry: Entry, sequence: Seq) -> str:
    """Return the exons on the coding strand, from the first whole codon."""
    place = f"The CDS at {quoted(cds.written)} in record {quoted(entry.name)}"
    fix = "Download the coding sequences as FASTA."
    location = parse_location(cds.written, len(sequence), entry.circular)
    try:
        outside = any(part.ref or part.start < 0 or part.end > len(sequence) for part in location.parts)
    except (AttributeError, TypeError) as error:
        raise InputError(f"{place} has a location that cannot be read. {fix}") from error
    skipped = phase_of(cds.qualifiers)
    if all(part.ref for part in location.parts) and len(location) == len(sequence):
        # ENA's coding records hold just the CDS, and say where in another record it came from.
        return entry.bases[skipped:].decode(errors="replace")
    if outside:
        raise InputError(f"{place} lies partly outside that record. {fix}")
    entry.capacity.check_size(0, len(location))
    return bytes(location.extract(sequence))[skipped:].decode(errors="replace")

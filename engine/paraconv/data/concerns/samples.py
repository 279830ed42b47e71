"""Concerns about sequences from several individuals or species that would be mistaken for separate loci."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...arrays import Bytes, Ints
from ...errors import InputError
from ..alphabet import NUMBER
from ..names import first_word, named, quoted
from ..profile import pair_counts
from ..sites.loci import loci_from_pattern
from ..types import Alignment, Concern, Fix

MAX_CODING_COPIES = 60  # few families of protein-coding genes are larger
MIN_FILL = 0.6  # the fraction of cells that must be filled in a table of individuals by loci
MIN_IN_TABLE = 6  # four names can form such a table by chance, as A_1, A_2, B_1 and B_2 do
MIN_AT_LOCUS = 4  # sequences per locus, if the loci have no labels of individuals in common
CLUSTERED = 0.7  # the largest ratio of the distance within such loci to the distance between them
# Sequences at one locus are clearly from one species below the first distance, and from several above the second.
WITHIN_SPECIES, BETWEEN_SPECIES = 0.003, 0.05
MAX_ROWS, MAX_COLUMNS = 80, 3_000  # the size of the sample on which distances are computed

LOCUS_LIKE = re.compile(r"(?i)(?:l|loc|locus|copy|paralog(?:ue)?|gene)[\W_]?(?:\d+|[a-z])")
INDIVIDUAL_LIKE = re.compile(
    r"(?i)(?:ind|indiv|individual|sample|strain|isolate|hap|haplotype|allele|clone)[\W_]?\w*"
)
PLACE_LIKE = re.compile(r"(?i)(?:chr|chrom|scaffold|contig)\w*|[NX][MRPCTW]")
SPECIES_LIKE = re.compile(r"[A-Za-z][a-z]{2,}(?:[_. ]?[a-z]{3,})?|[A-Z][_.][a-z]{3,}")
NUMBERED_SPECIES = re.compile(r"(?i)(?:species|sp|taxon)[\W_]?\d+")
BINOMIAL = re.compile(
    r"(?:^|\[organism=|^[A-Z_]+\d+\.\d+ (?:PREDICTED: )?)"
    r"([A-Z][a-z]*(?:us|a|um|is|es|on|o|os|as|x|an|ys)[ _][a-z]{2,}(?:us|a|um|is|ns|i|ae|es|er|o|ys))(?![a-z])"
)
COMMON_NAME = re.compile(
    r"(?i)(?<![a-z])(human|chimp|bonobo|gorilla|orang|gibbon|macaque|rhesus|baboon|marmoset|mouse|rat|rabbit|cow|"
    r"goat|sheep|pig|horse|dog|cat|chicken|zebrafish|xenopus)(?:anzee|utan)?(?![a-z])"
)


class Split(NamedTuple):
    """One way to split every name into two parts, with a regular expression that captures each part."""

    parts: tuple[list[str], list[str]]
    expressions: tuple[str, str]
    separator: str


def sample_concerns(alignment: Alignment, rows: Ints, coding: bool) -> list[Concern]:
    names, bases = [alignment.names[row] for row in rows], alignment.bases[rows, :MAX_COLUMNS]
    splits = list(_splits(names))
    if (table := max(splits, key=_fill, default=None)) and _fill(table) >= MIN_FILL:
        side = _locus_side(table)
        loci, owners = table.parts[side], table.parts[1 - side]
        distance = _distances(bases, loci)[0]
        if _mostly_match(NUMBERED_SPECIES, owners):
            of_species = True
        elif _mostly_match(INDIVIDUAL_LIKE, owners) or distance < WITHIN_SPECIES:
            of_species = False
        else:
            of_species = _mostly_match(SPECIES_LIKE, owners) or distance > BETWEEN_SPECIES
        if of_species and (len(names) >= MIN_IN_TABLE or _mostly_match(COMMON_NAME, owners)):
            return [_species_concern(names, owners)]
        if len(names) >= MIN_IN_TABLE:
            return [_individuals_concern(names, table, side)]
    species = [_species_in(name) for name in names]
    if len(set(species) - {""}) > 1 and species.count("") <= len(names) / 3:
        return [_species_concern(names, species)]
    for split in splits:
        for side in (0, 1):
            if _are_loci(split.parts[side], bases, split.separator):
                return [_individuals_concern(names, split, side)]
    if coding and len(names) > MAX_CODING_COPIES:
        message = (
            f"Are these {len(names):,} sequences all from one genome? Few families of protein-coding genes are so "
            "large. If they are alleles from several individuals, the bias will be far too small until they are "
            "assigned to loci."
        )
        return [Concern("several individuals", message, Fix(action="Assign loci…", asks="loci"))]
    return []


def _splits(names: Sequence[str]) -> Iterator[Split]:
    """Split the names at the first and at the last occurrence of each separator, and where lower case turns
    to upper case.
    """
    shapes = [
        (r"^", first, re.escape(mark), r"\S+", mark)
        for mark in ("__", *"_|/:.-#@")
        for first in (r"\S+?", r"\S+")
    ]
    shapes.append((r"^", r"\S*?[a-z]", "", r"[A-Z]\S*", ""))
    shapes.append((r"(?:^|\s)", r"[\w-]+", r"\*", r"\S+", "*"))  # alleles, as in HLA-A*01:01
    for start, first, between, second, mark in shapes:
        expression = re.compile(f"{start}({first}){between}({second})")
        matches = [expression.search(name[:200]) for name in names]
        # A few names, such as an outgroup's, may have another form. No pattern can be proposed in that case.
        if sum(match is None for match in matches) <= len(names) // 8:
            parts = [
                match.groups() if match else (first_word(name), "")
                for name, match in zip(names, matches, strict=True)
            ]
            yield Split(
                ([part[0] for part in parts], [part[1] for part in parts]),
                (f"{start}({first}){between}{second}", f"{start}{first}{between}({second})"),
                mark,
            )


def _fill(split: Split) -> float:
    """Return how full a table of first parts by second parts is, ignoring labels that occur only once."""
    sizes = [Counter(labels) for labels in split.parts]
    if any(_mostly_match(PLACE_LIKE, labels) for labels in split.parts):
        return 0.0
    cells = {
        pair for pair in zip(*split.parts, strict=True) if sizes[0][pair[0]] > 1 and sizes[1][pair[1]] > 1
    }
    rows, columns = (len({cell[side] for cell in cells}) for side in (0, 1))
    if min(rows, columns) < 2 or len(cells) < 0.75 * len(split.parts[0]):
        return 0.0
    return len(cells) / (rows * columns)


def _mostly_match(kind: re.Pattern[str], labels: Sequence[str]) -> bool:
    """Return whether more than half of the distinct labels match the pattern."""
    distinct = set(labels)
    return 2 * sum(kind.fullmatch(label) is not None for label in distinct) > len(distinct)


def _locus_side(split: Split) -> int:
    """Decide which part of the names, 0 or 1, is more likely to name the locus."""

    def locus_score(side: int) -> tuple[bool, bool, bool, int, int]:
        own, other = split.parts[side], split.parts[1 - side]
        by_species = _mostly_match(SPECIES_LIKE, other) and not _mostly_match(SPECIES_LIKE, own)
        return (
            _mostly_match(LOCUS_LIKE, own),
            _mostly_match(INDIVIDUAL_LIKE, other),
            by_species,
            -len(set(own)),
            side,
        )

    return max((0, 1), key=locus_score)


def _are_loci(labels: Sequence[str], bases: Bytes, separator: str) -> bool:
    """Return whether the labels look like loci: each must group several sequences that resemble each other."""
    sizes = Counter(labels)
    if len(sizes) < 2 or "" in sizes or _mostly_match(PLACE_LIKE, labels):
        return False
    if separator == "*":
        return len(sizes) < len(labels)
    if min(sizes.values()) < MIN_AT_LOCUS:
        return False
    within, between = _distances(bases, labels)
    return _mostly_match(LOCUS_LIKE, labels) or within < CLUSTERED * between


def _distances(bases: Bytes, labels: Sequence[str]) -> tuple[float, float]:
    """Return the mean distance between sequences with the same label, and between sequences with different labels."""
    chosen = np.random.default_rng(0).permutation(len(labels))[:MAX_ROWS]
    alike, compared = pair_counts(NUMBER.take(bases[chosen]))
    groups = np.array(labels)[chosen]
    same = groups[:, None] == groups
    pairs = (same & ~np.eye(len(chosen), dtype=bool), ~same)
    within, between = (float((compared - alike)[each].sum() / max(compared[each].sum(), 1)) for each in pairs)
    return within, between


def _species_in(name: str) -> str:
    if found := BINOMIAL.search(name):
        return found[1].replace("_", " ")
    return found[1].lower() if (found := COMMON_NAME.search(name)) else ""


def _species_concern(names: Sequence[str], species: Sequence[str]) -> Concern:
    sizes = Counter(filter(None, species))
    message = (
        f"The sequences seem to come from {len(sizes)} species: {named(sizes)}. Copies in different species "
        "cannot convert one another, but are counted as loci of one genome."
    )
    kept, copies = sizes.most_common(1)[0]
    if copies < 2:
        advice = "With one sequence for each species, there is no gene family here."
        return Concern("several species", f"{message} {advice}", Fix(action=""))
    message += " A fit along the species tree can use them all."
    others = tuple(name for name, own in zip(names, species, strict=True) if own != kept)
    return Concern("several species", message, Fix(action=f"Keep only {quoted(kept)}", excluded=others))


def _individuals_concern(names: Sequence[str], split: Split, side: int) -> Concern:
    labels = split.parts[side]
    loci = dict.fromkeys(filter(None, labels))
    message = (
        f"The names repeat {len(loci)} labels, {named(loci)}, as the loci of several individuals would. Each "
        "sequence is counted as a locus of its own, which makes the bias look far too small."
    )
    plain = f"*{split.separator}{{locus}}" if side else f"{{locus}}{split.separator}*"
    for pattern in (plain, split.expressions[side]):
        with suppress(InputError):
            if [locus for _, locus in loci_from_pattern(names, pattern)] == labels:
                fix = Fix(action=f"Use these {len(loci)} loci", locus_pattern=pattern)
                return Concern("several individuals", message, fix)
    return Concern("several individuals", message, Fix(action="Assign loci…", asks="loci"))

"""Choosing one sequence of each gene in a FASTA file whose headers give no positions.

The names suggest which sequences are isoforms, and the bases must agree: isoforms have exons in common.

An ending such as -mRNA-1, -RA, -T1, .t1 or _i1.p1 is enough. A plain number (.1), or a gene named in the header,
counts only if most such sequences differ by whole blocks and not by scattered substitutions. EVidenceModeler's
numbers never count.
"""

from __future__ import annotations

import itertools
import re
from collections import Counter, defaultdict
from typing import Literal, NamedTuple

from ..data.names import listing
from .annotation import Annotation, Transcript
from .isoforms import preference

_WORD = 24  # the length of the stretches that are looked up in another isoform
_MOST_ALTERNATIVE_EXONS = 2
# The versions of TransDecoder wrap the name of a transcript in these, to number its open reading frames.
_ORF_PREFIX, _ORF_SUFFIX = r"(?:Gene\.\d+::)?", r"(?:\.p\d*|\.cds\d*|\|m\.\d+|::g\.\d+::m\.\d+)?"


class _Rule(NamedTuple):
    """A way of naming isoforms. The first group of the pattern is the name of the gene."""

    description: str
    pattern: re.Pattern[str]
    # A "certain" form is used only for isoforms. Some programs number genes in a "usual" or "possible" form,
    # so most of the sequences that it groups must look like isoforms.
    confidence: Literal["certain", "usual", "possible"]


def _rule(description: str, suffix: str, confidence: Literal["certain", "usual", "possible"]) -> _Rule:
    # EVidenceModeler numbers the genes of a scaffold .1, .2 and so on.
    exception = "" if confidence == "certain" else r"(?!evm\.(?:model|TU)\.)"
    pattern = rf"{exception}{_ORF_PREFIX}(.+?){suffix}{_ORF_SUFFIX}"
    return _Rule(description, re.compile(pattern), confidence)


_HEADER_RULE = _Rule("the gene that the header names", re.compile("(.+)"), "usual")
_RULES = (
    _rule("endings like -mRNA-1 (MAKER)", r"[-._]mRNA[-._]?\d+", "certain"),
    _rule("endings like -RA (MAKER, FlyBase)", r"-R[A-Z]{1,2}", "certain"),
    _rule("endings like -T1 (funannotate)", r"-T\d+", "certain"),
    _rule("endings like .t1 (AUGUSTUS, BRAKER)", r"\.t\d+", "certain"),
    _rule("endings like _i1 (Trinity, TransDecoder)", r"_i\d+", "certain"),
    _rule("endings like .1 (TAIR, Phytozome)", r"(?<=\d{4})\.\d{1,2}", "usual"),
    _rule(
        "numbered endings like .1 or _T01", r"(?:\.m?|[-._][Tt]|_seq|[-._]?iso(?:form)?)\d{1,3}", "possible"
    ),
)


def merge_by_name(transcripts: list[Transcript], annotation: Annotation) -> list[Transcript]:
    """Keep the best sequence of each gene, in the order given, and say in a warning which rules merged any."""
    groups: dict[_Rule, dict[str, list[Transcript]]] = defaultdict(lambda: defaultdict(list))
    for each in transcripts:
        if each.tag or each.gene:
            groups[_HEADER_RULE][each.tag or each.gene].append(each)
            continue
        for rule in _RULES:
            if match := rule.pattern.fullmatch(each.id):
                groups[rule][match[1]].append(each)
                break
    merged: set[Transcript] = set()
    counts: Counter[str] = Counter()
    for rule, by_gene in groups.items():
        for isoforms in by_gene.values():
            isoforms.sort(key=preference, reverse=True)
        if not _fits(rule, list(by_gene.values())):
            continue
        for name, (best, *others) in by_gene.items():
            further = [each for each in others if _may_be_isoforms(best.bases, each.bases, rule)]
            merged.update(further)
            counts[rule.description] += len(further)
            if rule is not _HEADER_RULE and len(further) == len(others):
                best.id = name
    if merged:
        annotation.left_out["further isoforms"] += len(merged)
        rules = [f"{number:,} by {description}" for description, number in (+counts).items()]
        annotation.warnings.append(
            f"Sequences were taken for further isoforms by their names, and left out: {listing(rules, 8)}. "
            "If they are separate genes, turn off “Merge isoforms by name” (--no-merge-isoforms)."
        )
    return [each for each in transcripts if each not in merged]


def _fits(rule: _Rule, groups: list[list[Transcript]]) -> bool:
    """Whether this file uses the rule's form of names for isoforms."""
    if rule.confidence == "certain":
        return True
    pairs = [(best.bases, other.bases) for best, *others in groups for other in others]
    if not pairs:
        return rule.confidence == "usual"
    return 2 * sum(itertools.starmap(_differ_by_whole_exons, pairs)) > len(pairs)


def _may_be_isoforms(best: bytes, other: bytes, rule: _Rule) -> bool:
    if rule.confidence != "certain" and _differ_by_substitutions(best, other):
        return False
    return any(word in best for word in _words(other))


def _differ_by_substitutions(best: bytes, other: bytes) -> bool:
    return len(best) == len(other) and best != other


def _differ_by_whole_exons(best: bytes, other: bytes) -> bool:
    """Isoforms are identical but for a few blocks, whereas paralogs differ at scattered sites."""
    runs = [found for found, _ in itertools.groupby(word in best for word in _words(other))]
    return (
        any(runs)
        and runs.count(False) <= _MOST_ALTERNATIVE_EXONS
        and not _differ_by_substitutions(best, other)
    )


def _words(bases: bytes) -> list[bytes]:
    return [bases[start : start + _WORD] for start in range(0, max(len(bases) - _WORD, 0) + 1, _WORD)]

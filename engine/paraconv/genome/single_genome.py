"""Noticing that the input holds several genomes, whose orthologs a scan would mistake for gene families.

The signs are records that name different species or strains, and over 35% of the genes recurring with the same
neighbours on another sequence. Such genes are refused if they come from different files or tag prefixes, are as
alike as alleles, or have no introns. Otherwise the genome may be polyploid, and gets a warning.
"""

from __future__ import annotations

import itertools
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

from ..data.names import named, quoted
from ..errors import InputError
from .annotation import Annotation, Transcript
from .linking import identity

_WORD, _WORDS_PER_END = 18, 3  # genes are recognised by a few exact words from each end
_MINIMUM_SHARE, _MINIMUM_PAIRS = 0.35, 10  # of the pairs of neighbouring genes, those that occur twice
_MOST_PAIRS_PER_GENE = 2
_ORTHOLOG_IDENTITY = 0.85  # below this, the matches are those of old repeats
_ALLELE_IDENTITY = 0.99  # the subgenomes of an allopolyploid are less alike than this
_PROKARYOTE_SHARE_WITH_INTRONS = 0.02
_MINOR_GENOME = 0.2  # a plasmid may be labelled otherwise than its host, but has a smaller share of its genes
_SAMPLE_SIZE = 100
_TAG_PREFIX = re.compile(r"([A-Za-z][A-Za-z0-9]+)_(?:RS)?\d+")

_Sequence = tuple[int, str, str]  # the file, the prefix of the locus tags, and the name of the sequence


class SeveralGenomesError(InputError):
    """The files given as one genome hold several strains, species or haplotypes."""

    @classmethod
    def because(cls, evidence: str) -> SeveralGenomesError:
        """Make the error from a sentence that gives the evidence."""
        return cls(
            f"These are several genomes, such as strains of one species. {evidence} A scan would take the "
            "versions of each gene for a family of copies. Scan one strain or haplotype at a time, or compare "
            "them as strains.",
            flag_hint="paraconv strains takes one file, or one pair of files, for each.",
        )


def check_single_genome(
    genes: list[Transcript], annotation: Annotation, alleles: Collection[Transcript] = ()
) -> list[str]:
    """Refuse several genomes, and return a warning if this may be one polyploid genome.

    `alleles` are the genes that are already known to repeat others.
    """
    coding = [gene for gene in genes if gene.kind == "CDS"]
    _check_labels(coding, annotation)
    by_sequence: dict[_Sequence, list[Transcript]] = defaultdict(list)
    for gene in coding:
        by_sequence[gene.origin, _tag_prefix(gene), gene.record].append(gene)
    if not coding or max(map(len, by_sequence.values())) > (1 - _MINIMUM_SHARE / 2) * len(coding):
        return []
    pairs, share = _repeated_neighbours(by_sequence.values())
    if share < _MINIMUM_SHARE or sum(later in alleles for _, later in pairs) > 0.9 * len(pairs):
        return []
    sample = pairs[:: len(pairs) // _SAMPLE_SIZE + 1]
    typical = statistics.median(identity(one.bases, other.bases) for one, other in sample)
    if typical < _ORTHOLOG_IDENTITY:
        return []
    one, other = sample[len(sample) // 2]
    evidence = (
        f"At least {share:.0%} of the genes occur more than once with the same neighbours, typically "
        f"{typical:.1%} identical, such as {_described(one)} and {_described(other)}."
    )
    from_two_sources = 2 * sum(_from_two_sources(*pair, annotation) for pair in sample) > len(sample)
    if from_two_sources or typical >= _ALLELE_IDENTITY or _lacks_introns(coding):
        raise SeveralGenomesError.because(evidence)
    return [
        f"{evidence} If the genome is polyploid, most families are homoeologs. If the files hold several strains "
        "or haplotypes, the families are not paralogs: scan one at a time."
    ]


def _check_labels(genes: list[Transcript], annotation: Annotation) -> None:
    """Refuse sequences that name different species or strains, unless all but one have few genes."""
    species, strains = Counter[str](), Counter[str]()
    for name, n_genes in Counter(gene.record for gene in genes).items():
        record = annotation.records[name]
        if (record.organism or record.strain) and record.compartment == "main genome":
            species[" ".join(record.organism.split()[:2])] += n_genes
            strains[record.strain] += n_genes
    for counts in (species, strains):
        del counts[""]
        least = max(_MINIMUM_PAIRS, _MINOR_GENOME * max(counts.values(), default=0))
        if len(major := [label for label, n_genes in counts.items() if n_genes >= least]) > 1:
            raise SeveralGenomesError.because(f"The sequences are labelled as {named(major)}.")


def _repeated_neighbours(
    sequences: Iterable[list[Transcript]],
) -> tuple[list[tuple[Transcript, Transcript]], float]:
    """Find the pairs of neighbouring genes that recur on another sequence.

    Return a gene and its repeat for each such pair, and their share among all pairs of neighbours.
    """
    class_of_word: dict[bytes, int] = {}
    seen: dict[tuple[int, int], list[tuple[int, Transcript]]] = defaultdict(list)
    new_class, n_pairs = itertools.count(), 0
    for number, genes in enumerate(sequences):
        if len(genes) < 2:
            continue
        classes = []
        for gene in sorted(genes, key=lambda gene: gene.span):
            words = _end_words(gene.bases)
            known = next((class_of_word[word] for word in words if word in class_of_word), next(new_class))
            class_of_word.update(dict.fromkeys(words, known))
            classes.append((known, gene))
        for (one, left), (other, right) in itertools.pairwise(classes):
            n_pairs += 1
            if one != other:
                seen[min(one, other), max(one, other)].append((number, left if one < other else right))
    repeated = [found for found in seen.values() if found[0][0] != found[-1][0]]
    # In a repeated chromosome each gene has two neighbours. The copies of large families meet in every order.
    n_classes = len({each for pair, found in seen.items() if found[0][0] != found[-1][0] for each in pair})
    if not _MINIMUM_PAIRS <= len(repeated) <= _MOST_PAIRS_PER_GENE * n_classes:
        return [], 0.0
    return [(found[0][1], found[-1][1]) for found in repeated], sum(map(len, repeated)) / n_pairs


def _end_words(bases: bytes) -> list[bytes]:
    reach = min(_WORD * _WORDS_PER_END, len(bases) // _WORD * _WORD)
    ends = bases[:reach] + bases[len(bases) - reach :]
    return [ends[start : start + _WORD] for start in range(0, len(ends), _WORD)]


def _tag_prefix(gene: Transcript) -> str:
    """An assembly's locus tags share one prefix, which tells strains apart within a concatenated file."""
    match = _TAG_PREFIX.fullmatch(gene.id)
    return match[1] if match else ""


def _from_two_sources(one: Transcript, other: Transcript, annotation: Annotation) -> bool:
    """A polyploid may come as one file for each chromosome, but these then name the same strain."""
    strain, other_strain = (annotation.records[gene.record].strain for gene in (one, other))
    if strain and other_strain:
        return strain != other_strain
    return one.origin != other.origin or _tag_prefix(one) != _tag_prefix(other)


def _lacks_introns(genes: list[Transcript]) -> bool:
    """Whether this is a prokaryote, which is never an allopolyploid."""
    with_introns = sum(not gene.parts or gene.span[1] - gene.span[0] > gene.length + 3 for gene in genes)
    return with_introns < _PROKARYOTE_SHARE_WITH_INTRONS * len(genes)


def _described(gene: Transcript) -> str:
    return f"{quoted(gene.id)} on {quoted(gene.record)}" if gene.record else quoted(gene.id)

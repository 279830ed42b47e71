"""From annotated genomes to families whose copies are assigned to loci."""

from __future__ import annotations

import statistics
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Hamming
from scipy.cluster.hierarchy import DisjointSet

from ..arrays import Bools, Ints
from ..data.names import counted, made_distinct, named
from ..errors import InputError
from ..genome.annotation import Transcript
from ..genome.controls import find_controls
from ..genome.families import copy_of
from ..genome.results import Copy, GeneFamily, ScanOptions
from ..monitor import Monitor
from . import limits
from .describing import described
from .diversity import SiteTally
from .duration import strains_wait
from .inputs import sort_into_strains
from .neighbours import Gene, find_clusters
from .results import Place, StrainCopy, StrainFamily, Strains
from .screening import one_species, without_repeats
from .shelf import Shelf, Stored, Strain
from .synteny import Cluster, assign_loci

SHORT_READS = (
    "Short-read assemblies collapse paralogs or mix their sequences, so use complete genomes from long reads."
)
FRAGMENT = "It is only a part of the gene, as at the end of a contig or in a pseudogene."
NO_PLACE = "Its file does not say where it lies."
MOVES = (
    "Its copies lie in different places in different strains, so it is taken for a mobile element. Such copies are "
    "alike because they are young."
)
_MANY_LOCI, _RARE = 5, 0.25  # a rare locus is in at most this share of the strains
_DRAFT = 25  # a genome with genes on more linear sequences than this may be a draft
_MOST_DIFFERENT = 0.2  # a version of the same length that differs more is out of register


@dataclass
class _Family:
    """What is gathered about one family as the genomes pass."""

    copies: list[StrainCopy] = field(default_factory=list)
    alleles: dict[str, int] = field(default_factory=dict)
    clusters: list[Cluster] = field(default_factory=list)
    in_first: list[Copy] = field(default_factory=list)
    # As the earliest genome with several copies has it, with that genome's place in the user's order.
    model: tuple[int, GeneFamily] | None = None
    mobile: bool = False


def from_genomes(paths: Sequence[Path], options: ScanOptions, monitor: Monitor) -> Strains:
    """Return the families with their loci, the controls and the diversity. Nothing is aligned or fitted yet."""
    given, warnings = sort_into_strains(paths, monitor.part(0, 0.02))
    _check_number(len(given))
    monitor.expect(lambda: strains_wait([path for files in given for path in files.paths], len(given)))
    with tempfile.TemporaryFile(prefix="paraconv-") as file:
        shelf, strains = Shelf(file, options), []
        # In the order of their names, so that the order of the files cannot change a match.
        for done, files in enumerate(sorted(given)):
            start, step = 0.02 + 0.83 * done / len(given), 0.83 / len(given)
            monitor.update(start, f"Reading genome {done + 1:,} of {len(given):,}")
            strains.append(shelf.add(files, monitor.part(start, start + step).quiet()))
        stand_ins, about_repeats = without_repeats(strains)
        strains = [strain for strain in strains if stand_ins[strain.name] is strain]
        _check_number(len(strains), about_repeats)
        strains, about_species = one_species(strains, shelf, monitor.part(0.85, 0.9, "Comparing the genomes"))
        order = [each for each in dict.fromkeys(stand_ins[files.name] for files in given) if each in strains]
        found = _compare(strains, order, shelf, options, monitor.part(0.9, 1, "Assigning the loci"))
    warnings += [*about_repeats, *about_species, _about_drafts(order), *_reading_warnings(order)]
    return replace(found, warnings=(*warnings, *found.warnings))


def _check_number(n_genomes: int, reasons: Sequence[str] = ()) -> None:
    if n_genomes < 2:
        problem = "There is only one genome." if n_genomes else "There is no annotated genome."
        fix = "Give the genomes of several strains, or one reference genome with a VCF."
        raise InputError(" ".join([problem, *reasons, fix]), flag_hint="Name a VCF after --vcf.")


def _about_drafts(strains: Sequence[Strain]) -> str:
    drafts = [strain.name for strain in strains if strain.n_contigs > _DRAFT]
    return f"In many contigs, and perhaps drafts: {named(drafts)}. {SHORT_READS}" if drafts else SHORT_READS


def _reading_warnings(strains: Sequence[Strain]) -> list[str]:
    concerned = defaultdict(list)
    for strain in strains:
        for warning in strain.warnings:
            concerned[warning].append(strain.name)
    return [f"{named(names)}: {warning}" for warning, names in concerned.items()]


def _groups(strains: Sequence[Strain], n_entries: int) -> tuple[Ints, Bools, Bools]:
    """Return the group of each entry of the catalogue, and which groups are families and which are markers.

    A family has two copies in at least one genome. The markers are the genes that all strains have once. If that
    is less than half of the genes that most strains have, as among many drafts, they are the commoner half.
    """
    joined: DisjointSet[int] = DisjointSet(range(n_entries))
    paralogs = []
    for strain in strains:
        for genes in strain.paralogs:
            if len(whole := strain.entries[genes][~strain.fragments[genes]].tolist()) > 1:
                paralogs.append(whole[0])
                for entry in whole[1:]:
                    joined.merge(whole[0], entry)
    group = np.array([joined[entry] for entry in range(n_entries)])
    is_family, n_having = np.zeros(n_entries, bool), np.zeros(n_entries, np.int64)
    is_family[group[paralogs]] = True
    for strain in strains:
        n_having += np.bincount(group[strain.entries[~strain.fragments]], minlength=n_entries) == 1
    n_having[is_family] = 0
    common = np.sort(n_having[2 * n_having > len(strains)])
    return group, is_family, n_having >= (common[len(common) // 2] if len(common) else len(strains))


def _single_copies(strain: Strain, group: Ints, is_marker: Bools) -> dict[int, int]:
    """Return the index of each marker among the genes of one strain."""
    groups = group[strain.entries]
    once = np.bincount(groups[~strain.fragments], minlength=len(group)) == 1
    indices = np.flatnonzero(is_marker[groups] & once[groups] & ~strain.fragments)
    return dict(zip(groups[indices].tolist(), indices.tolist(), strict=True))


def _compare(
    strains: list[Strain], order: list[Strain], shelf: Shelf, options: ScanOptions, monitor: Monitor
) -> Strains:
    """`strains` are in the order of their names, and `order` has them as the user gave them."""
    group, is_family, is_marker = _groups(strains, len(shelf.catalogue))
    in_families = [is_family[group[strain.entries]] for strain in strains]
    limits.check_families(sum(int(each.sum()) for each in in_families), 0)

    typical = max(strains, key=lambda strain: len(_single_copies(strain, group, is_marker)))
    stored, singles = shelf.load(typical), _single_copies(typical, group, is_marker)
    coding = {
        key: stored.genes[index] for key, index in singles.items() if stored.genes[index][1].kind == "CDS"
    }
    others = {gene.id for _, gene in stored.genes} - {gene.id for _, gene in coding.values()}
    renamed = replace(stored.genome, name=f"the single-copy genes of {typical.name}")
    compartments, warnings = find_controls(renamed, others, options, monitor.part(0, 0.2))
    tally, templates = (
        SiteTally(list(coding.values())),
        {key: gene.bases for key, (_, gene) in coding.items()},
    )

    families: dict[int, _Family] = defaultdict(_Family)
    n_bases = 0
    for done, (strain, in_family) in enumerate(zip(strains, in_families, strict=True)):
        monitor.update(0.2 + 0.7 * done / len(strains))
        stored, singles = shelf.load(strain), _single_copies(strain, group, is_marker)
        own = {key: stored.genes[index][1].bases for key, index in singles.items()}
        tally.add(b"".join(_in_register(own.get(key, b""), bases) for key, bases in templates.items()))
        n_bases += sum(len(stored.genes[index][1].bases) for index in np.flatnonzero(in_family))
        limits.check_families(0, n_bases)
        _gather(families, strain, order.index(strain), stored, group, in_family, set(singles.values()))

    finished = [_with_loci(family, order, monitor) for family in families.values()]
    finished.sort(
        key=lambda family: (not family.copies, [(c.chromosome, c.start) for c in family.copies[:1]])
    )
    names = made_distinct([family.name for family in finished])[0]
    return described(
        shelf.load(order[0]),
        [replace(family, name=name) for family, name in zip(finished, names, strict=True)],
        name=f"{order[0].name} and {counted(len(order) - 1, 'other strain')}",
        reference=order[0].name,
        sources=tuple(source for strain in order for source in strain.sources),
        strains=tuple(strain.name for strain in order),
        n_strains=len(order),
        compartments=tuple(compartments),
        diversities=tuple(tally.diversities()),
        warnings=tuple(warnings),
    )


def _in_register(bases: bytes, template: bytes) -> bytes:
    """A version of a gene with an insertion or a deletion counts as missing, which spares aligning it."""
    if len(bases) == len(template) and Hamming.distance(bases, template) <= _MOST_DIFFERENT * len(bases):
        return bases
    return b"N" * len(template)


def _gather(
    families: dict[int, _Family],
    strain: Strain,
    rank: int,
    stored: Stored,
    group: Ints,
    in_family: Bools,
    markers: set[int],
) -> None:
    """Add the copies of one strain, with their neighbours, to their families."""
    groups, genes = group[strain.entries].tolist(), []
    for index, (_, transcript) in enumerate(stored.genes):
        number = None
        if in_family[index]:
            family = families[groups[index]]
            reason = FRAGMENT if strain.fragments[index] else "" if transcript.parts else NO_PLACE
            number = None if reason else len(family.copies)
            family.copies.append(_copy(transcript, strain.name, reason, family.alleles))
            if rank == 0 and reason != FRAGMENT:
                family.in_first.append(copy_of(transcript))
        genes.append(Gene(transcript, groups[index], index in markers, number))
    for key, cluster in find_clusters(genes, stored.genome.annotation.records):
        families[key].clusters.append(cluster)
    for own, indices in zip(stored.families, strain.paralogs, strict=True):
        if len(whole := [index for index in indices if not strain.fragments[index]]) > 1:
            family = families[groups[whole[0]]]
            family.mobile |= own.mobile
            if not family.model or (rank, -len(own.copies)) < (family.model[0], -len(family.model[1].copies)):
                family.model = rank, own


def _copy(gene: Transcript, strain: str, reason: str, alleles: dict[str, int]) -> StrainCopy:
    return StrainCopy(
        strain=strain,
        gene=gene.id,
        allele=alleles.setdefault(gene.bases.decode(), len(alleles)),
        locus="",
        found_locus="",
        reason=reason,
        symbol=gene.symbol,
        place=Place.of(gene),
    )


def _moves_about(loci: list[list[int]], n_strains: int) -> bool:
    """Tell a mobile element by its many rare loci, since annotation often calls one a hypothetical protein."""
    shares = sorted(len(locus) / n_strains for locus in loci)
    return len(loci) >= _MANY_LOCI and statistics.median(shares) <= _RARE and shares[-2] <= 1 - _RARE


def _with_loci(family: _Family, order: list[Strain], monitor: Monitor) -> StrainFamily:
    """Assign the copies, and name each locus after its gene in the first strain that has it."""
    monitor.check()
    assert family.model
    loci, reasons = assign_loci(family.clusters, family.mobile)
    rank, copies = {strain.name: place for place, strain in enumerate(order)}, list(family.copies)
    firsts = [min((copies[number] for number in locus), key=lambda copy: rank[copy.strain]) for locus in loci]
    uses = Counter(copy.gene for copy in firsts)
    for locus, first in zip(loci, firsts, strict=True):
        # Locus tags may start again in each file.
        name = first.gene if uses[first.gene] == 1 or not rank[first.strain] else first.name
        for number in locus:
            copies[number] = replace(copies[number], locus=name, found_locus=name)
    for number, reason in reasons.items():
        copies[number] = replace(copies[number], reason=reason)
    own = replace(family.model[1], copies=tuple(family.in_first), mobile=family.mobile)
    if not own.mobile and _moves_about(loci, len(order)):
        own = replace(own, mobile=True, warnings=(*own.warnings, MOVES))
    own = replace(own, links=()) if family.model[0] else own
    return StrainFamily(**vars(own), strain_copies=tuple(copies), alleles=tuple(family.alleles))

"""Preparing a species fit: from the alignments and the settings to a rooted tree and the alleles at its tips."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Bytes, Ints
from ..data.alphabet import GAP, MISSING
from ..data.files.text import about
from ..data.names import NameIndex, counted, listing, named, quoted
from ..data.sites.alleles import Alleles, allele_block
from ..data.sites.neutral import CHOICE_NAMES
from ..data.sites.selection import select_sites
from ..data.types import Alignment
from ..errors import InputError
from ..monitor import Monitor
from .inputs import sequence_names
from .naming import copies_from_names, copies_from_pattern, spelling
from .newick import parse_tree
from .results import Copy, SpeciesSettings
from .rooting import at_duplication, find_outgroup, propose_tree
from .trees import SpeciesTree

MAX_LOCI, MAX_SPECIES, MAX_BASES = 6, 60, 20_000_000


@dataclass(frozen=True, eq=False)
class Design:
    """The data in the form that the likelihood needs."""

    copies: tuple[Copy, ...]
    tree: SpeciesTree  # its root is the duplication
    outgroup: str
    alleles: Alleles  # (species, loci, sites), in the tree's order; the outgroup's gene is locus 0
    columns: tuple[Ints, ...]  # for each alignment, the columns of its sites, counting from 0
    loci: tuple[str, ...]  # their names, which are combined if they differ between alignments
    site_choice: str
    warnings: tuple[str, ...]


def place_copies(alignments: Sequence[Alignment], settings: SpeciesSettings) -> list[list[Copy]]:
    """Return the species and the locus of each sequence of each alignment.

    They are not checked, so that the user can see and correct them.
    """
    tips = parse_tree(settings.tree)[0].species if settings.tree else ()
    index = NameIndex(sequence_names(alignments))
    given = {index.find(copy.name): copy for copy in settings.copies}
    spelt = {spelling(tip): tip for tip in tips}
    placed: list[list[Copy]] = []
    for alignment in alignments:
        names, pattern = alignment.names, settings.pattern
        read = copies_from_pattern(names, pattern) if pattern else copies_from_names(names, tips)
        placed.append([])
        for name, species, locus in read:
            _, species, locus = given.get(name, (name, species, locus))
            if species and species not in tips:
                species = spelt.setdefault(spelling(species), species)
            placed[-1].append(Copy(name, species, locus))
    return placed


def prepare(alignments: Sequence[Alignment], settings: SpeciesSettings, monitor: Monitor) -> Design:
    _check_alignments(alignments)
    placed = place_copies(alignments, settings)
    n_copies = _count_copies(alignments, placed, settings)
    tree, outgroup, warnings = _choose_tree(alignments, placed, n_copies, settings, monitor)
    placed = [[c if c.species in tree.species else Copy(c.name, "", "") for c in each] for each in placed]
    loci = _loci(alignments, placed, outgroup)
    blocks, columns, choices = [], [], []
    for alignment, copies, own in zip(alignments, placed, loci, strict=True):
        with about(alignment.source.name):
            alleles, used, choice, remarks = _sites(alignment, copies, settings, monitor)
        block = np.full((len(tree.species), len(own), len(used)), MISSING, np.int8)
        for copy, row in zip(copies, alleles, strict=True):
            if copy.species:
                block[
                    tree.species.index(copy.species), 0 if copy.species == outgroup else own.index(copy.locus)
                ] = row
        blocks.append(block)
        columns.append(used)
        choices.append(choice)
        warnings += [f"{alignment.source.name}: {remark}" for remark in (*alignment.warnings, *remarks)]
    if not sum(map(len, columns)):
        raise InputError("Every site follows a C or precedes a G in some sequence. Keep the CpG-prone sites.")
    if len(set(choices)) > 1:
        warnings.append("Some alignments look protein-coding and some do not, yet they share all parameters.")
    choice = listing(list(dict.fromkeys(choices))) + (
        ", without CpG-prone sites" if settings.without_cpg else ""
    )
    return Design(
        tuple(dict.fromkeys(copy for copies in placed for copy in copies)),
        tree,
        outgroup,
        np.concatenate(blocks, axis=2),
        tuple(columns),
        tuple(listing(list(dict.fromkeys(names)), 3) for names in zip(*loci, strict=True)),
        choice,
        tuple(warnings),
    )


def _check_alignments(alignments: Sequence[Alignment]) -> None:
    if not alignments:
        raise InputError("There is no alignment. Give at least one that holds the family in several species.")
    seen = set()
    for each in alignments:
        if not isinstance(each, Alignment):
            raise InputError(
                "A table of site counts does not say which species has which base. Give an alignment."
            )
        if (content := (each.names, each.bases.tobytes())) in seen:
            raise InputError(
                f"{each.source.name} repeats another alignment, and would count twice. Give it once."
            )
        seen.add(content)
    if (size := sum(each.bases.size for each in alignments)) > MAX_BASES:
        raise InputError(f"The alignments hold {size:,} bases, and the limit is {MAX_BASES:,}. Join fewer.")


def _count_copies(
    alignments: Sequence[Alignment], placed: list[list[Copy]], settings: SpeciesSettings
) -> Counter[str]:
    """Check the assignment, and return the largest number of copies that each species has in any alignment."""
    n_copies: Counter[str] = Counter()
    for alignment, copies in zip(alignments, placed, strict=True):
        index = NameIndex(alignment.names)
        stated = {name for copy in settings.copies for name in index.matches(copy.name)}
        with about(alignment.source.name):
            if lost := [copy.name for copy in copies if not copy.species and copy.name not in stated]:
                raise InputError(
                    f"No species {'of the tree ' if settings.tree else ''}can be told from {named(lost)}. Name "
                    "the sequences like Human__ADH1A, or give their species and loci by a pattern or a table.",
                    flag_hint="Use --pattern or --copies.",
                )
            taken: dict[tuple[str, str], str] = {}
            for name, species, locus in copies:
                if species and (other := taken.setdefault((species, locus), name)) != name:
                    raise InputError(
                        f"{named([other, name])} are both locus {quoted(locus)} of {quoted(species)}. Correct "
                        "their loci, or keep one sequence for each locus of a species."
                    )
        n_copies |= Counter(copy.species for copy in copies if copy.species)
    largest = max(n_copies.values(), default=0)
    if largest < 2 or len(n_copies) < 2:
        raise InputError(
            f"The names give {len(n_copies)} species with at most {counted(largest, 'sequence')} each, "
            "but at least two species and two loci are needed. Name the sequences like Human__ADH1A, or give "
            "their species and loci by a pattern or a table.",
            flag_hint="Use --pattern or --copies.",
        )
    if len(n_copies) > MAX_SPECIES:
        raise InputError(
            f"There are {len(n_copies)} species, and the limit is {MAX_SPECIES}. Leave some out."
        )
    return n_copies


def _choose_tree(
    alignments: Sequence[Alignment],
    placed: list[list[Copy]],
    n_copies: Counter[str],
    settings: SpeciesSettings,
    monitor: Monitor,
) -> tuple[SpeciesTree, str, list[str]]:
    species, notes = list(n_copies), []
    single = [name for name in species if n_copies[name] == 1]
    if settings.tree:
        whole = parse_tree(settings.tree)[0]
        if absent := [name for name in species if name not in whole.species]:
            raise InputError(
                f"The tree has no tip for {named(absent)}. Its tips are {named(whole.species)}. Correct the "
                "names, add the species to the tree, or leave their sequences out."
            )
        tree = whole.restricted(species)
        rooted = len(whole.children()[-1]) < 3 or len(tree.children()[-1]) < 3
        if extra := [name for name in whole.species if name not in n_copies]:
            notes.append(f"Tips of the tree that have no sequence were dropped: {named(extra)}.")
    else:
        tree, rooted = propose_tree(alignments, placed, species, single, monitor), True
        notes.append(
            "No species tree was given, so one was proposed from the data by neighbour joining. Check it: "
            "a wrong tree can look like conversion."
        )
    outgroup, beyond = find_outgroup(tree, single, rooted)
    if settings.outgroup is None:
        if outgroup:
            notes.append(
                f"{quoted(outgroup)} has one copy, and is taken as an outgroup that split off before the "
                "duplication."
            )
    elif settings.outgroup:
        outside = [outgroup, *beyond]
        outgroup = _named_outgroup(settings.outgroup, n_copies)
        beyond = [name for name in outside if name != outgroup] if outgroup in outside else []
        if settings.tree and rooted and outgroup not in outside:
            notes.append(
                f"The tree was rooted anew, since it had {quoted(outgroup)} among the other species."
            )
    else:
        outgroup, beyond = "", []
    if beyond:
        notes.append(
            "Only one outgroup is used, so the other species that have one copy and split off before the "
            f"duplication were left out: {named(beyond)}."
        )
    if not rooted and not outgroup:
        notes.append(
            "The tree looks unrooted, and was rooted at its outermost brackets. Check that this is right."
        )
    if len(species) - len(beyond) - bool(outgroup) < 2:
        raise InputError(
            "Only one species has several copies, which cannot tell conversion from a recent duplication. "
            "Add a second species that has the duplication."
        )
    if lacking := [name for name in single if name != outgroup and name not in beyond]:
        notes.append(
            "Where a species that descends from the duplication has only one sequence, its other copies are "
            f"treated as missing data: {named(lacking)}."
        )
    return at_duplication(tree.restricted(set(species) - set(beyond)), outgroup), outgroup, notes


def _named_outgroup(given: str, n_copies: Counter[str]) -> str:
    found = given if given in n_copies else {spelling(name): name for name in n_copies}.get(spelling(given))
    if found is None:
        raise InputError(
            f"The outgroup {quoted(given)} is not among the species. Choose one of {named(n_copies)}."
        )
    if n_copies[found] > 1:
        raise InputError(
            f"The outgroup {quoted(found)} has {n_copies[found]} copies. Choose a species that split off before "
            "the duplication and has one, or no outgroup."
        )
    return found


def _loci(alignments: Sequence[Alignment], placed: list[list[Copy]], outgroup: str) -> list[list[str]]:
    """Return the loci of each alignment.

    The model treats all loci alike, so their names may differ between alignments.
    """
    loci = []
    for alignment, copies in zip(alignments, placed, strict=True):
        inside = [copy for copy in copies if copy.species not in ("", outgroup)]
        own = sorted({copy.locus for copy in inside})
        with about(alignment.source.name):
            if "" in own:
                lost = named(copy.name for copy in inside if not copy.locus)
                raise InputError(f"No locus is given for {lost}. Give one, or make its species the outgroup.")
            if len(own) > MAX_LOCI:
                raise InputError(
                    f"There are {len(own)} loci ({named(own)}), and the limit is {MAX_LOCI}. Give a locus the "
                    "same name in every species, or leave some loci out."
                )
        loci.append(own)
    fullest = max(loci, key=len)
    loci = [fullest if set(own) <= set(fullest) else own for own in loci]
    for alignment, own in zip(alignments, loci, strict=True):
        if len(own) != len(fullest):
            raise InputError(
                f"{alignment.source.name} has {len(own)} loci ({named(own)}), but another alignment has "
                f"{len(fullest)}. Join only families with the same number of loci."
            )
    return loci


def _sites(
    alignment: Alignment, copies: list[Copy], settings: SpeciesSettings, monitor: Monitor
) -> tuple[Alleles, Ints, str, tuple[str, ...]]:
    left_out = tuple(copy.name for copy in copies if not copy.species)
    sites = select_sites(alignment, replace(settings.shared(), excluded=left_out), monitor=monitor.quiet())
    columns = sites.columns
    if settings.without_cpg:
        columns = columns[~cpg_prone(alignment.bases[sites.sequence_locus >= 0])[columns]]
    alleles = allele_block(sites, slice(None), slice(None))[:, columns]
    expected = {
        each.message for each in sites.concerns if each.kind in ("several species", "several individuals")
    }
    return (
        alleles,
        columns,
        CHOICE_NAMES[sites.choice],
        tuple(each for each in sites.warnings if each not in expected),
    )


def cpg_prone(bases: Bytes) -> Bools:
    """Flag the columns that follow a C or precede a G in any sequence, whatever the site's own base."""
    prone = np.zeros(bases.shape[1], bool)
    for row in bases:
        filled = np.flatnonzero(row != GAP)
        prone[filled[1:][row[filled[:-1]] == ord("C")]] = True
        prone[filled[:-1][row[filled[1:]] == ord("G")]] = True
    return prone

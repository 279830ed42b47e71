"""Proposing a species tree, finding its outgroup, and rooting it at the duplication."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ..arrays import Floats
from ..data.alphabet import NUMBER
from ..data.names import named, quoted
from ..data.sites.phylogeny import jukes_cantor
from ..data.types import Alignment
from ..errors import InputError
from ..monitor import Monitor
from .newick import parse_tree
from .results import Copy
from .trees import SpeciesTree


def find_outgroup(tree: SpeciesTree, single: Collection[str], rooted: bool) -> tuple[str, list[str]]:
    """Return the nearest single-copy species outside the clade of all multi-copy species, and a list of any
    others outside it.
    """
    several = set(tree.species) - set(single)
    around = [clade for clade in tree.clades() if several <= set(clade)]
    outside = list(dict.fromkeys(name for clade in around for name in clade if name not in around[0]))
    if not outside and not rooted and len(single) == 1:
        outside = list(single)
    return (outside[0], outside[1:]) if outside else ("", [])


def at_duplication(tree: SpeciesTree, outgroup: str) -> SpeciesTree:
    return tree.rooted_above(tree.names.index(outgroup)) if outgroup else tree.with_stem()


def propose_tree(
    alignments: Sequence[Alignment],
    copies: Sequence[Sequence[Copy]],
    species: Sequence[str],
    single: Collection[str],
    monitor: Monitor,
) -> SpeciesTree:
    """Build a neighbour-joining tree from the distances between orthologues, rooted at or next to its midpoint."""
    distance = _distances(alignments, copies, species, monitor)
    if len(species) == 2:
        return SpeciesTree((*species, ""), (2, 2, -1))
    # The species are numbered, so that their names need no quoting in Newick.
    lower = [row[: i + 1] for i, row in enumerate(distance.tolist())]
    from Bio.Phylo.TreeConstruction import (
        DistanceMatrix,
        DistanceTreeConstructor,
    )  # slow to load, and rarely needed

    matrix = DistanceMatrix([f"s{i}" for i in range(len(species))], lower)  # type: ignore[no-untyped-call]
    joined, lengths = parse_tree(DistanceTreeConstructor().nj(matrix).format("newick"))  # type: ignore[no-untyped-call]
    tree = SpeciesTree(tuple(name and species[int(name[1:])] for name in joined.names), joined.parents)
    tree = tree.rooted_above(_midpoint(tree, [max(length or 0, 1e-9) for length in lengths]))
    if find_outgroup(tree, single, rooted=True)[0]:
        return tree
    # One fast-evolving species can pull the midpoint off the outgroup's branch.
    near = [
        i
        for i, name in enumerate(tree.names)
        if name in single and tree.parents[tree.parents[i]] == tree.root
    ]
    return tree.rooted_above(near[0]) if len(near) == 1 else tree


def _midpoint(tree: SpeciesTree, lengths: Sequence[float]) -> int:
    """Return the node whose branch contains the midpoint of the longest path between two tips."""
    down, up, children = [0.0] * len(lengths), [0.0] * len(lengths), tree.children()
    for node, parent in enumerate(tree.parents[:-1]):
        down[parent] = max(down[parent], down[node] + lengths[node])
    for node in reversed(range(tree.root)):
        parent = tree.parents[node]
        sideways = [down[other] + lengths[other] for other in children[parent] if other != node]
        up[node] = max([*sideways, up[parent] + lengths[parent] if parent != tree.root else 0])
    return min(range(tree.root), key=lambda i: max(down[i], up[i], (down[i] + up[i] + lengths[i]) / 2))


def _distances(
    alignments: Sequence[Alignment],
    copies: Sequence[Sequence[Copy]],
    species: Sequence[str],
    monitor: Monitor,
) -> Floats:
    differing, compared = np.zeros((2, len(species), len(species)))
    below_diagonal = [(a, b) for a in range(len(species)) for b in range(a)]
    for alignment, placed in zip(alignments, copies, strict=True):
        bases = NUMBER.take(alignment.bases)
        rows = {name: [i for i, copy in enumerate(placed) if copy.species == name] for name in species}
        for a, b in below_diagonal:
            monitor.check()
            pairs = [(i, j) for i in rows[species[a]] for j in rows[species[b]]]
            # An outgroup's single gene is orthologous to every copy, so it is compared with all of them.
            for i, j in [(i, j) for i, j in pairs if placed[i].locus == placed[j].locus] or pairs:
                both = (bases[i] | bases[j]) < 4
                compared[a, b] += np.count_nonzero(both)
                differing[a, b] += np.count_nonzero(both & (bases[i] != bases[j]))
    for a, b in below_diagonal:
        if not compared[a, b]:
            raise InputError(
                f"No tree can be proposed, as {named([species[a]])} and {quoted(species[b])} have no column "
                "in common. Give a species tree."
            )
    return jukes_cantor(differing / np.maximum(compared, 1))

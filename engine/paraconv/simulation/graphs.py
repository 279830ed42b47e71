"""An ancestral bias graph with its types, and the true genealogy within it. Time runs into the past."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints

# As kernels/segments.pxd writes it.
_SEGMENT = np.dtype(
    [
        ("start", np.float64),
        ("end", np.float64),
        ("locus", np.int32),
        ("parent", np.int32),
        ("incoming", np.int32),
        ("ending", np.int8),
        ("is_at", np.bool_),
        ("ancestral", np.bool_),
    ],
    align=True,
)


class Ending(IntEnum):
    """What happens at the old end of a segment."""

    END = 0  # the graph goes no further
    COALESCENCE = 1
    CONVERSION = 2  # the gene was copied from the parent's locus
    BRANCHING = 3  # it was copied from the incoming branch if that has the favoured type
    MUTATION = 4
    NOTHING = 5  # a mutation that left the type as it was


class Change(NamedTuple):
    """An event on the branch above a node."""

    node: int
    time: float
    kind: Literal["conversion", "mutation"]
    is_at: bool  # after the event
    locus: int
    donor: int  # the locus before the event


@dataclass(frozen=True, eq=False)
class Genealogy:
    """A binary tree. Its first nodes are the sampled genes, and parents follow their children."""

    names: tuple[str, ...]
    loci: tuple[str, ...]
    imputed: frozenset[int]  # genes whose type was not observed but drawn
    parent: Ints  # -1 for the root
    time: Floats
    is_at: Bools
    locus: Ints
    changes: tuple[Change, ...]  # from the present backwards

    @property
    def height(self) -> float:
        """The time to the most recent common ancestor."""
        return float(self.time[-1])


@dataclass(frozen=True, eq=False)
class BiasGraph:
    """Segments: stretches of one lineage, at one locus, of one type. The first are the sampled genes.

    `segments` has the fields `start`, `end`, `locus`, `ending` (an `Ending`), `parent` and `incoming` (later
    segments, or -1), `is_at`, and `ancestral`, which is false on a virtual branch.
    """

    segments: NDArray[np.void]
    names: tuple[str, ...]
    loci: tuple[str, ...]
    favours_gc: bool
    imputed: frozenset[int] = frozenset()

    @property
    def height(self) -> float:
        return float(self.segments["end"].max())

    @cached_property
    def true_parent(self) -> Ints:
        """Of each segment: the one from which it really descends, or -1."""
        incoming = self.segments["incoming"]
        wins = (incoming >= 0) & (self.segments["is_at"][incoming] != self.favours_gc)
        return np.where(wins, incoming, self.segments["parent"]).astype(np.int64)

    @cached_property
    def genealogy(self) -> Genealogy:
        segments, n = self.segments, len(self.names)
        end, locus, is_at = (segments[field].tolist() for field in ("end", "locus", "is_at"))
        node_of = {gene: gene for gene in range(n)}
        born = list(range(n))  # the segment at whose start each node stands
        parent, changes = [-1] * (2 * n - 1), []
        true = np.flatnonzero(segments["ancestral"] & (self.true_parent >= 0))
        true = true[np.argsort(segments["end"][true], kind="stable")]
        for own, above in zip(true.tolist(), self.true_parent[true].tolist(), strict=True):
            if len(born) == len(parent):
                break
            node = node_of[own]
            if above in node_of:
                parent[node] = parent[node_of[above]] = len(born)
                node_of[above] = len(born)
                born.append(above)
                continue
            node_of[above] = node
            if locus[above] != locus[own]:
                changes.append(Change(node, end[own], "conversion", is_at[own], locus[own], locus[above]))
            elif is_at[above] != is_at[own]:
                changes.append(Change(node, end[own], "mutation", is_at[own], locus[own], locus[own]))
        nodes = segments[born]
        return Genealogy(
            self.names,
            self.loci,
            self.imputed,
            np.array(parent, np.int64),
            nodes["start"].copy(),
            nodes["is_at"].copy(),
            nodes["locus"].astype(np.int64),
            tuple(changes),
        )


def default_names(sizes: Sequence[int]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Names for the genes, in the order of their loci, and for the loci."""
    loci = tuple(f"locus{i}" for i in range(1, len(sizes) + 1))
    several = max(sizes, default=0) > 1
    genes = tuple(
        f"{locus}_ind{k}" if several else locus
        for locus, size in zip(loci, sizes, strict=True)
        for k in range(1, size + 1)
    )
    return genes, loci


def read_segments(written: bytearray, mirrored: bool) -> NDArray[np.void]:
    """A kernel's segments. Kernels take b >= 0, so the types of a mirrored model are swapped back."""
    segments = np.frombuffer(written, _SEGMENT)
    if mirrored:
        segments["is_at"] ^= True
    return segments

"""Assigning the copies of one family to loci by their single-copy neighbours, the markers.

The copies between two adjacent markers of a strain form a cluster. Clusters of different strains are at the same
site if the markers on both sides agree, and a site has a locus for each of its usual copies. The sequences of the
copies play no part, since likeness would hide conversions.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..data.names import counted

# A marker's number, and the end of it that faces the copies: 1 for its 3′ end and -1 for its 5′ end.
Anchor = tuple[int, int]

ENDS_CONTIG = "It ends a contig: there is no single-copy gene on one side of it."
NO_MARKERS = "There is no single-copy gene on its contig or plasmid."
DISAGREE = "Its neighbours disagree: only one side is that of a known locus, as after a rearrangement."
TWO_LOCI = "Its neighbours disagree: each side is that of a different locus, as after an inversion."
AMBIGUOUS = "Its neighbours fit several loci, because the single-copy genes between them are missing here."
TANDEM = (
    "This strain has {} between these neighbours, where others have {}, and their order cannot be matched."
)

DEPTH = 4  # markers kept on each side, in case another strain lacks the nearest
_USUAL_SHARE = 0.25  # an arrangement of more copies sets the loci of its site if so many strains have it


class Slot(NamedTuple):
    """One copy in a cluster. Left and right are as the cluster is read."""

    copy: int  # the caller's number for it
    strand: int
    length: int
    distances: tuple[int, int]  # in bases, to the marker on the left and on the right
    adjacent: tuple[int, int]  # the numbers of the genes next to it, whether they are markers or not


class Cluster(NamedTuple):
    """The copies of a family between two adjacent markers of one strain."""

    left: tuple[Anchor, ...]  # the nearest first; empty on a sequence without markers
    right: tuple[Anchor, ...]
    slots: tuple[Slot, ...]
    markers: Container[int]  # all that this strain has
    # Many files do not say that a sequence is circular, so the markers at its two ends are tried as neighbours.
    across_ends: bool = False
    on_main_sequence: bool = False  # that sequence holds all the markers, as a whole chromosome does

    def turned(self) -> Cluster:
        """Return the cluster as it is read along the other strand."""
        slots = (
            each._replace(strand=-each.strand, distances=each.distances[::-1], adjacent=each.adjacent[::-1])
            for each in reversed(self.slots)
        )
        return self._replace(left=self.right, right=self.left, slots=tuple(slots))

    @property
    def strands(self) -> tuple[int, ...]:
        """The arrangement of the copies."""
        return tuple(each.strand for each in self.slots)


@dataclass
class _Site:
    founder: Cluster
    clusters: list[Cluster] = field(default_factory=list)


def assign_loci(clusters: Sequence[Cluster], mobile: bool) -> tuple[list[list[int]], dict[int, str]]:
    """Return the copies at each locus, and the reason why each of the others has none.

    The commonest pairs of neighbours found the sites. Ties go to the cluster that is given first. A mobile element
    on the other strand is taken for another insertion, but any other gene for the same one, inverted.
    """
    reasons: dict[int, str] = {}
    flanked = []
    for cluster in clusters:
        # On a short contig, the markers at the two ends may be the two sides of another copy.
        if len(cluster.left) >= (DEPTH if cluster.across_ends else 1):
            flanked.append(cluster)
        else:
            reasons |= {slot.copy: ENDS_CONTIG if cluster.left else NO_MARKERS for slot in cluster.slots}
    frequency = Counter(map(_label, flanked))
    sites = _Sites()
    for cluster in sorted(flanked, key=lambda cluster: (cluster.across_ends, -frequency[_label(cluster)])):
        may_found = not cluster.across_ends or (cluster.on_main_sequence and frequency[_label(cluster)] > 1)
        if may_found and not sites.matching(cluster) and not sites.sharing_a_side(cluster):
            sites.found(cluster)
    for cluster in flanked:
        if len(matches := sites.matching(cluster)) == 1:
            site, turned = matches[0]
            site.clusters.append(turned)
        elif cluster.across_ends:
            reasons |= {slot.copy: ENDS_CONTIG for slot in cluster.slots}
        else:
            reason = AMBIGUOUS if matches else TWO_LOCI if sites.sharing_a_side(cluster) > 1 else DISAGREE
            reasons |= {slot.copy: reason for slot in cluster.slots}
    loci = [locus for site in sites.all for locus in _loci_at(site.clusters, mobile, reasons)]
    return loci, reasons


def _label(cluster: Cluster) -> frozenset[Anchor]:
    return frozenset((cluster.left[0], cluster.right[0]))


class _Sites:
    def __init__(self) -> None:
        self.all: list[_Site] = []
        self._by_marker: dict[int, set[int]] = defaultdict(set)

    def found(self, cluster: Cluster) -> None:
        for marker, _ in (*cluster.left, *cluster.right):
            self._by_marker[marker].add(len(self.all))
        self.all.append(_Site(cluster))

    def matching(self, cluster: Cluster) -> list[tuple[_Site, Cluster]]:
        """List the sites whose markers are those of a cluster, with the cluster read in the site's direction."""
        matches = []
        for site in self._near(cluster):
            # A marker may be inverted on its own, so its facing end only decides between the two directions.
            scored = [(_agreement(site.founder, each), each) for each in (cluster, cluster.turned())]
            scores, best = max(scored, key=lambda each: (min(each[0]), sum(each[0])))
            if min(scores):
                matches.append((site, best))
        return matches

    def sharing_a_side(self, cluster: Cluster) -> int:
        """Count the sites that face the same end of a marker as a cluster does."""
        return sum(
            2 in (*_agreement(site.founder, cluster), *_agreement(site.founder, cluster.turned()))
            for site in self._near(cluster)
        )

    def _near(self, cluster: Cluster) -> list[_Site]:
        anchors = (*cluster.left, *cluster.right)
        numbers = {number for marker, _ in anchors for number in self._by_marker.get(marker, ())}
        return [self.all[number] for number in sorted(numbers)]


def _agreement(one: Cluster, other: Cluster) -> tuple[int, int]:
    """Compare the nearest marker that both strains have, on each side.

    The score is 2 for the same end of one marker. It is 1 for different ends if the next markers agree, so that
    this one is only inverted on its own, and otherwise 0.
    """

    def score(ours: tuple[Anchor, ...], theirs: tuple[Anchor, ...]) -> int:
        first = [anchor for anchor in ours if anchor[0] in other.markers]
        second = [anchor for anchor in theirs if anchor[0] in one.markers]
        if not (first and second and first[0][0] == second[0][0]):
            return 0
        return 2 if first[0] == second[0] else int(len(first) > 1 and first[1:2] == second[1:2])

    return score(one.left, other.left), score(one.right, other.right)


def _loci_at(clusters: list[Cluster], mobile: bool, reasons: dict[int, str]) -> Iterator[list[int]]:
    """Yield the copies at each locus of one site, and add to `reasons` those that fit none."""
    counts = Counter(cluster.strands for cluster in clusters)
    if not counts:
        return
    # If many strains have lost one of two copies, the single copies are a mixture of both loci.
    usual = [strands for strands, count in counts.items() if count >= max(2, _USUAL_SHARE * len(clusters))]
    if usual:
        arrangement = max(usual, key=lambda strands: (len(strands), counts[strands]))
    else:
        arrangement = max(counts, key=lambda strands: (counts[strands], len(strands)))
    models = [cluster for cluster in clusters if cluster.strands == arrangement]
    loci: list[list[int]] = [[] for _ in arrangement]
    for cluster in clusters:
        if cluster.strands == arrangement or (len(cluster.slots) == len(arrangement) == 1 and not mobile):
            fitting = [[place] for place in range(len(arrangement))]
        else:
            fitting = [_fitting_places(slot, cluster, models) for slot in cluster.slots]
        for slot, places in zip(cluster.slots, fitting, strict=True):
            if len(places) == 1 and fitting.count(places) == 1:
                loci[places[0]].append(slot.copy)
            else:
                reasons[slot.copy] = TANDEM.format(_drawn(cluster.strands), _drawn(arrangement))
    yield from loci


def _fitting_places(slot: Slot, cluster: Cluster, models: list[Cluster]) -> list[int]:
    """List the places in the usual arrangement that a copy of an unusual one could have."""
    arrangement = models[0].strands
    places = [place for place, strand in enumerate(arrangement) if strand == slot.strand]
    if len(places) == cluster.strands.count(slot.strand) == 1:
        return places
    # A copy that is only not annotated leaves the others where they were.
    unmoved = [
        place
        for place in places
        if any(
            all(
                2 * abs(a - b) < slot.length
                for a, b in zip(model.slots[place].distances, slot.distances, strict=True)
            )
            for model in models
        )
    ]
    return unmoved or [
        place for place in places if any(model.slots[place].adjacent == slot.adjacent for model in models)
    ]


def _drawn(strands: tuple[int, ...]) -> str:
    arrows = "".join("→" if strand > 0 else "←" for strand in strands[:6]) + "…" * (len(strands) > 6)
    return f"{counted(len(strands), 'copy', 'copies')} ({arrows})"

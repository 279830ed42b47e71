"""Choosing one transcript of each gene, where the positions of the transcripts are known.

Transcripts are isoforms if they overlap and name the same gene, or if they name none and share the end of an exon.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from .annotation import Annotation, Transcript

MAXIMUM_OVERLAP = 0.1  # neighbours in an operon share a few bases, but less than this fraction of a gene


def one_isoform_each(transcripts: Sequence[Transcript], annotation: Annotation) -> list[Transcript]:
    """Keep the best transcript of each gene, in the order given, and count the others as left out.

    Transcripts are isoforms if they name the same gene and overlap. A shared name is not enough, because
    copies of a gene often share one. Transcripts that name no gene are isoforms if they share the end of an exon.
    """
    by_name: dict[tuple[str, str, str], list[Transcript]] = defaultdict(list)
    for each in transcripts:
        by_name[each.kind, each.record, each.tag or each.gene].append(each)
    kept: set[Transcript] = set()
    for (_, _, name), alike in by_name.items():
        if len(alike) == 1 or not alike[0].parts:
            kept.update(alike)
        elif name:
            kept.update(best for cluster in _overlapping(alike) for best in _best_of(cluster))
        else:
            kept.update(_without_shared_ends(alike))
    annotation.left_out["further isoforms"] += len(transcripts) - len(kept)
    return [each for each in transcripts if each in kept]


def preference(transcript: Transcript) -> tuple[bool, bool, int]:
    """Rank isoforms: not a pseudogene, then complete, then long."""
    return not transcript.pseudo, not (transcript.partial or transcript.phase), transcript.length


def _overlapping(transcripts: list[Transcript]) -> Iterator[list[Transcript]]:
    """Yield the runs of transcripts whose spans overlap by more than neighbouring genes do."""
    cluster: list[Transcript] = []
    reach = 0
    for (start, end), transcript in sorted(((each.span, each) for each in transcripts), key=lambda x: x[0]):
        if cluster and reach - start <= MAXIMUM_OVERLAP * min(transcript.length, cluster[-1].length):
            yield cluster
            cluster = []
        cluster.append(transcript)
        reach = max(reach, end)
    yield cluster


def _best_of(cluster: list[Transcript]) -> list[Transcript]:
    """Return the best isoform, and any other gene with the same tag that lies in its introns."""
    best = max(cluster, key=preference)
    nested = [each for each in cluster if each.gene != best.gene and not each.shared_bases(best)]
    return [best, *{each.gene: each for each in sorted(nested, key=preference)}.values()]


def _without_shared_ends(transcripts: list[Transcript]) -> Iterator[Transcript]:
    seen: set[tuple[int, int]] = set()
    for transcript in sorted(transcripts, key=preference, reverse=True):
        ends = {(part.strand, end) for part in transcript.parts for end in (-part.start, part.end)}
        if seen.isdisjoint(ends):
            yield transcript
        seen |= ends

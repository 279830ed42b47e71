"""One transcript for each gene."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from .annotation import Annotation, Transcript


def one_isoform_each(transcripts: Sequence[Transcript], annotation: Annotation) -> list[Transcript]:
    """The longest of each gene, in the order given, preferring one that is no pseudogene and is complete."""
    by_gene: dict[tuple[str, str, str], list[Transcript]] = defaultdict(list)
    for each in transcripts:
        by_gene[each.kind, each.record, each.key or each.id].append(each)
    kept = {max(isoforms, key=_merit) for alike in by_gene.values() for isoforms in _genes(alike)}
    annotation.left_out["further isoforms"] += len(transcripts) - len(kept)
    return [each for each in transcripts if each in kept]


def _merit(transcript: Transcript) -> tuple[bool, bool, int]:
    return not transcript.pseudo, not transcript.partial, transcript.length


def _genes(alike: list[Transcript]) -> Iterator[list[Transcript]]:
    """Copies often share a symbol, so without a locus tag only transcripts that overlap are one gene's."""
    if len(alike) == 1 or alike[0].key or not alike[0].parts:
        yield alike
        return
    isoforms: list[Transcript] = []
    reach = 0
    for (start, end), transcript in sorted(((each.span, each) for each in alike), key=lambda pair: pair[0]):
        if isoforms and start >= reach:
            yield isoforms
            isoforms = []
        isoforms.append(transcript)
        reach = max(reach, end)
    yield isoforms

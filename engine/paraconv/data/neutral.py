"""The neutral GC content, estimated from single-copy genes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..files import PathLike
from ..monitor import Monitor
from .alphabet import ALLELE, AT, GC, NUMBER
from .coding import CONVINCING, GeneticCode, codon_index, evidence, genetic_code
from .reading import read_unaligned
from .text import file_name
from .types import Sites

_CLASSES = {"third": "third codon positions", "fourfold": "fourfold-degenerate sites", "all": "all sites"}


@dataclass(frozen=True, kw_only=True)
class NeutralGC:
    value: float
    standard_error: float
    source: str  # a phrase for `Settings.neutral_gc_source`


def neutral_gc_of(path: PathLike, sites: Sites, *, monitor: Monitor | None = None) -> NeutralGC:
    """The GC content of unaligned genes at the same class of sites.

    A table of counts does not say what its sites are, so there the settings that chose them must.
    """
    monitor, settings = monitor or Monitor(), sites.settings
    choice = settings.sites if sites.choice == "counts" else sites.choice
    if choice == "auto":
        raise InputError(
            "A table of counts does not say which sites it holds, and the genes must be counted at the same "
            "ones. Choose third positions, fourfold sites or all columns (--sites on the command line)."
        )
    code = genetic_code(settings.genetic_code)
    genes = read_unaligned(path, monitor.part(0, 0.3, "Reading single-copy genes"))
    stage = monitor.part(0.3, 1, "Counting AT and GC")
    counts = []
    for number, gene in enumerate(genes):
        if not number % 64:
            stage.update(number / len(genes))
        counts.append(_count(gene.replace(b"-", b""), choice, code))
    usable = [count for count in counts if count and count[1]]
    name, unread = file_name(path), counts.count(None)
    if 2 * unread > len(genes):
        raise InputError(
            f"{name}: {unread:,} of {len(genes):,} sequences have stop codons in every frame, "
            f"so they have no {_CLASSES[choice]}. Give coding sequences (CDS) without introns, "
            "and check the genetic code."
        )
    gc, total = np.array(usable, np.float64).reshape(-1, 2).T
    if not 0 < gc.sum() < total.sum():
        raise InputError(f"{name}: The {_CLASSES[choice]} do not hold both AT and GC. Give more genes.")
    content = float(gc.sum() / total.sum())
    # Genes differ in GC content by more than chance, so they, not the sites, are the sampling units.
    variance = content * (1 - content) / total.sum()
    if len(gc) > 1:
        variance = max(
            variance, ((gc - content * total) ** 2).sum() / total.sum() ** 2 * len(gc) / (len(gc) - 1)
        )
    phrase = (
        f"{_CLASSES[choice]} of {len(gc):,} {'gene' if len(gc) == 1 else 'genes'} in {name} "
        f"({int(total.sum()):,} sites, standard error {math.sqrt(variance):.2g}"
    )
    phrase += f"; {unread:,} more left out for stop codons)" if unread else ")"
    return NeutralGC(value=content, standard_error=math.sqrt(variance), source=phrase)


def _count(gene: bytearray, choice: str, code: GeneticCode) -> tuple[int, int] | None:
    """A gene's GC sites and all its sites, or None if it needs a reading frame and has none."""
    letters = np.frombuffer(gene, np.uint8)
    if choice != "all":
        bases = NUMBER.take(letters)
        frames = {}
        for offset in range(3):
            codons = codon_index(
                *bases[offset : offset + max(0, len(bases) - offset) // 3 * 3].reshape(-1, 3).T
            )
            if not code.stop[codons[:-1]].any():
                frames[offset] = codons
        if not frames:
            return None
        offset = min(frames)
        if len(frames) > 1 and not (offset == 0 and gene.startswith(b"ATG")):
            # A coding sequence starts at a codon unless there is good reason to think otherwise.
            offset = max(
                frames, key=lambda start: evidence(bases, start, code) + CONVINCING / 2 * (start == 0)
            )
        letters = letters[offset + 2 :: 3]
        if choice == "fourfold":
            letters = letters[code.fourfold[frames[offset]]]
    alleles = ALLELE.take(letters)
    gc = int(np.count_nonzero(alleles == GC))
    return gc, gc + int(np.count_nonzero(alleles == AT))

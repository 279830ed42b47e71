"""Checking the genes that were read against their own bases, and choosing their genetic code and frame.

There is a warning if over 5% of the coding sequences have a stop inside, or a quarter have neither a start nor a
stop. The genome is refused if most have a stop inside.
"""

from __future__ import annotations

from collections import Counter, defaultdict

from ..data.coding import genetic_code
from ..data.names import named
from ..errors import InputError
from . import frames
from .annotation import Annotation, Transcript
from .results import CompartmentName

# These codes are tried in turn where none is stated. The first is the usual one.
_LIKELY_CODES: dict[CompartmentName, tuple[int, ...]] = {
    "main genome": frames.LIKELY_CODES,
    "mitochondrion": (1, 2, 4),
    "plastid": (11, 4),
}
_SAMPLE_SIZE = 200
_USUAL_SHARE_WITH_STOPS = 0.05  # selenoproteins and unmarked pseudogenes are rarer than this
_MINIMUM_FOR_SHARE = 10  # a share of fewer genes says little
_NONCODING_STOPS, _NONCODING_STOP_RATE = 3, 1 / 60  # random DNA has one stop in about 21 codons


def choose_codes(
    genes: list[Transcript], compartment: CompartmentName, given: int | None, annotation: Annotation
) -> None:
    """Give each gene its own genetic code, or else its sequence's, the given one, or one that fits.

    Most genes that still cannot be translated are an error, or only a warning in a minor compartment.
    """
    coding = [gene for gene in genes if gene.kind == "CDS"]
    stated = Counter((gene.record, gene.code) for gene in coding if gene.code)
    of_record = {record: code for (record, code), _ in reversed(stated.most_common())}
    usual, *alternatives = _LIKELY_CODES[compartment]
    for gene in genes:
        gene.code = gene.code or of_record.get(gene.record, given or usual)
    unstated = [gene for gene in coding if gene.record not in of_record]
    evidence = [gene for gene in unstated if not gene.misgrouped]
    if given is None and _mostly_untranslatable(evidence):
        code = next((code for code in alternatives if not _mostly_untranslatable(evidence, code)), None)
        if code is not None:
            for gene in unstated:
                gene.code = code
            annotation.warnings.append(
                f"No genetic code is stated for the {compartment}, most of whose genes have internal stop codons in "
                f"the standard code. They are read in code {code} ({genetic_code(code).name}), which fits them better."
            )
    if _mostly_untranslatable(coding):
        message = _diagnosis(coding, compartment)
        if 2 * len(genes) > len(annotation.transcripts):
            raise InputError(message)
        annotation.warnings.append(message)


def _diagnosis(coding: list[Transcript], compartment: CompartmentName) -> str:
    misgrouped = [gene.id for gene in coding if gene.misgrouped]
    if 3 * len(misgrouped) > len(coding):
        return (
            f"paraconv cannot tell which CDS rows of the {compartment} belong to one gene, as in "
            f"{named(misgrouped)}: each row can code for protein, but joined they have stop codons inside. "
            "Give GFF3 in which each CDS row names its own transcript as Parent, or give the coding sequences "
            "as FASTA."
        )
    return (
        f"Most coding sequences of the {compartment} have stop codons inside. Check the genetic code, and that "
        "the annotation is of this very assembly. A FASTA file on its own must hold coding sequences (CDS)."
    )


def _mostly_untranslatable(genes: list[Transcript], code: int = 0) -> bool:
    sample = genes[:: len(genes) // _SAMPLE_SIZE + 1]
    return 2 * sum(not _can_be_translated(gene, code or gene.code) for gene in sample) > len(sample)


def _can_be_translated(gene: Transcript, code: int) -> bool:
    """Another frame counts only with a start or a stop, since positions that are all shifted give one too."""
    bases = gene.bases
    return frames.is_open(bases, gene.phase, code) or any(
        (frames.has_start(bases, phase) or frames.has_stop(bases, phase, code))
        and frames.is_open(bases, phase, code)
        for phase in range(3)
    )


def trim_to_codons(genes: list[Transcript], annotation: Annotation, counts: Counter[str]) -> list[Transcript]:
    """Trim each coding sequence to the whole codons of its best frame, and return the genes that remain.

    `counts` gains the numbers of coding sequences that pass and fail each check.
    """
    by_code: dict[int, list[Transcript]] = defaultdict(list)
    reframed, dropped = [], set()
    for gene in genes:
        if gene.kind != "CDS":
            continue
        phase = frames.best_phase(gene.bases, gene.phase, gene.phase_stated, gene.code)
        if len(gene.bases) < phase + 3 or (gene.presumed_coding and _is_noncoding(gene)):
            dropped.add(gene)
            continue
        if phase != gene.phase:
            reframed.append(gene)
        gene.phase, gene.partial = phase, gene.partial or phase > 0
        gene.bases = gene.bases[phase : len(gene.bases) - (len(gene.bases) - phase) % 3]
        by_code[gene.code].append(gene)
    annotation.left_out["sequences that do not code"] += len(dropped)
    counts["regrouped by their bases"] += sum(gene.regrouped for gene in genes)
    counts["read in another frame"] += len(reframed)
    if wrong := [gene.id for gene in reframed if gene.phase_stated]:
        annotation.warnings.append(
            f"The stated phase (column 8 of a GFF file, or codon_start) does not fit the bases of {named(wrong)}. "
            "Each is read in the frame that has no stop codon inside."
        )
    _count_faults(by_code, annotation, counts)
    return [gene for gene in genes if gene not in dropped]


def _is_noncoding(gene: Transcript) -> bool:
    """Whether all three frames have stops throughout, as an RNA gene among coding sequences has."""
    bases = gene.bases
    if frames.has_start(bases, 0) and frames.has_stop(bases, 0, gene.code):
        return False
    if frames.has_open_frame(bases, gene.code):
        return False
    readings = [bases[phase : len(bases) - (len(bases) - phase) % 3] for phase in range(3)]
    fewest = int(frames.count_inner_stops(readings, gene.code).min())
    return fewest >= max(_NONCODING_STOPS, _NONCODING_STOP_RATE * len(bases) / 3)


def _count_faults(by_code: dict[int, list[Transcript]], annotation: Annotation, counts: Counter[str]) -> None:
    interrupted, fragments, n_coding = [], [], 0
    for code, genes in by_code.items():
        n_coding += len(genes)
        n_stops = frames.count_inner_stops([gene.bases for gene in genes], code).tolist()
        for gene, has_inner_stop in zip(genes, n_stops, strict=True):
            n_ends = frames.has_start(gene.bases, gene.phase) + frames.has_stop(gene.bases, 0, code)
            if has_inner_stop:
                interrupted.append(gene.id)
            elif n_ends == 2:
                counts["complete"] += 1
            else:
                counts["without a start or a stop"] += 1
                if not (n_ends or gene.partial):
                    fragments.append(gene.id)
    counts["with a stop inside"] += len(interrupted)
    if len(interrupted) >= max(_MINIMUM_FOR_SHARE, _USUAL_SHARE_WITH_STOPS * n_coding):
        annotation.warnings.append(
            f"{len(interrupted):,} of {n_coding:,} coding sequences have stop codons inside: "
            f"{named(interrupted)}. They may be unmarked pseudogenes, or paraconv may have misread them."
        )
    if len(fragments) >= max(_MINIMUM_FOR_SHARE, n_coding / 4):
        annotation.warnings.append(
            f"{len(fragments):,} of {n_coding:,} coding sequences have neither a start nor a stop codon: "
            f"{named(fragments)}. They may be single exons that paraconv could not join into genes."
        )

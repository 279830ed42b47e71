"""Tests of whether bases code for a protein: start codons, stop codons and the reading frame."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..arrays import Bytes, Ints
from ..data.alphabet import NUMBER
from ..data.coding import genetic_code, whole_codons

START_CODONS = (b"ATG", b"GTG", b"TTG")
LIKELY_CODES = (1, 4, 6)  # the genetic codes that are tried in turn for a main genome that states none
# The weights of the evidence for a reading frame. A stated phase outweighs a start or a stop codon, which may
# occur by chance, but not both together, nor an open frame where the stated one has a stop inside.
_OPEN, _START, _STOP, _STATED, _PRESUMED = 3.0, 2.0, 2.0, 2.5, 0.5
_GENES_PER_BATCH = 500
_NUMBERS = bytes(NUMBER.tolist())


@cache
def stop_codons(code: int) -> tuple[bytes, ...]:
    """Return the stop codons of an NCBI genetic code."""
    codons = [bytes(codon) for codon in itertools.product(b"ACGT", repeat=3)]
    return tuple(itertools.compress(codons, genetic_code(code).stop[_codon_numbers(b"".join(codons))]))


@cache
def _up_to_first_stop(code: int) -> re.Pattern[bytes]:
    return re.compile(b"(?:...)*?(?:%b)" % (b"|".join(stop_codons(code)) or b"(?!)"))


def _codon_numbers(bases: bytes) -> Bytes:
    return whole_codons(np.frombuffer(bases.translate(_NUMBERS), np.uint8))


def is_open(bases: bytes, phase: int, code: int) -> bool:
    """Whether the frame that begins after `phase` bases has no stop codon before its last whole codon."""
    last_codon = len(bases) - (len(bases) - phase) % 3 - 3
    return not _up_to_first_stop(code).match(bases, phase, max(last_codon, 0))


def has_open_frame(bases: bytes, code: int) -> bool:
    """Whether any of the three reading frames is free of inner stop codons."""
    return any(is_open(bases, phase, code) for phase in range(3))


def has_start(bases: bytes, phase: int) -> bool:
    """Whether the very first bases are a start codon of this frame."""
    return phase == 0 and bases.startswith(START_CODONS)


def has_stop(bases: bytes, phase: int, code: int) -> bool:
    """Whether the very last bases are a stop codon of this frame."""
    return (len(bases) - phase) % 3 == 0 and bases.endswith(stop_codons(code))


def is_complete(bases: bytes, code: int) -> bool:
    """Whether the bases are one open reading frame, from a start codon to a stop codon."""
    return has_start(bases, 0) and has_stop(bases, 0, code) and is_open(bases, 0, code)


def best_phase(bases: bytes, phase: int, stated: bool, code: int) -> int:
    """Return the given phase, unless another frame is open and has more evidence of being the gene's."""
    if has_start(bases, phase) and has_stop(bases, phase, code):
        return phase

    def score(candidate: int) -> float:
        ends = _START * has_start(bases, candidate) + _STOP * has_stop(bases, candidate, code)
        if candidate == phase:
            return ends + _OPEN * is_open(bases, phase, code) + (_STATED if stated else _PRESUMED)
        return ends + _OPEN if is_open(bases, candidate, code) else 0

    return max(range(3), key=score)


def count_inner_stops(genes: Sequence[bytes], code: int) -> Ints:
    """Count the stop codons before the last codon of each gene. The genes are one or more whole codons."""
    counts = [np.zeros(0, np.int64)]
    for first in range(0, len(genes), _GENES_PER_BATCH):
        batch = genes[first : first + _GENES_PER_BATCH]
        ends = np.cumsum([len(gene) // 3 for gene in batch])
        stops = genetic_code(code).stop.take(_codon_numbers(b"".join(batch)))
        stops[ends - 1] = False
        counts.append(
            np.bincount(np.searchsorted(ends, np.flatnonzero(stops), "right"), minlength=len(batch))
        )
    return np.concatenate(counts)

"""Made-up protein-coding genes with a chosen GC content at third positions."""

import numpy as np
from scipy.special import expit

# The first two bases of codons that are never stops.
STARTS = ["GC", "GT", "AC", "CT", "GG", "CC", "GA", "AA", "GA", "AA", "AT", "CA", "TT"]


def coding_gene(rng, gc, codons=300):
    thirds = np.where(rng.random(codons) < gc, rng.choice(["G", "C"], codons), rng.choice(["A", "T"], codons))
    return "ATG" + "".join(np.char.add(rng.choice(STARTS, codons), thirds)) + "TAA"


def fasta(sequences, names=None):
    names = names or [f"gene{number}" for number in range(1, len(sequences) + 1)]
    return "".join(f">{name}\n{sequence}\n" for name, sequence in zip(names, sequences, strict=True))


def write_controls(path, n=60):
    """Around 62% GC, with a spread of seven points."""
    rng = np.random.default_rng(7)
    path.write_text(fasta([coding_gene(rng, gc) for gc in expit(rng.normal(0.5, 0.3, n))]))
    return path


def copies_of_a_gene(n, seed=1):
    """Aligned copies that differ at a tenth of their third positions."""
    rng = np.random.default_rng(seed)
    rows = np.tile(list(coding_gene(rng, 0.6)), (n, 1))
    thirds = rows[:, 5:-3:3]
    changed = rng.random(thirds.shape) < 0.1
    thirds[changed] = rng.choice(list("ACGT"), changed.sum())
    return ["".join(row) for row in rows]

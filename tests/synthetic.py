"""Made-up genes and families, and short ways to read them."""

import numpy as np
from Bio.Data.CodonTable import standard_dna_table
from scipy.special import expit

from paraconv.data import read_text, select_sites
from paraconv.settings import Settings

# The first two bases of codons that are never stops.
STARTS = ["GC", "GT", "AC", "CT", "GG", "CC", "GA", "AA", "GA", "AA", "AT", "CA", "TT"]
# Rough amino-acid make-up of proteins, so that made-up genes look like genes.
_RESIDUES = "AAAAGGGGLLLLLVVVVEEEEKKKDDDSSSTTTIIIRRRPPNNQQFFYYHMCW"
_CODONS = {
    residue: sorted(codon for codon, coded in standard_dna_table.forward_table.items() if coded == residue)
    for residue in _RESIDUES
}


def fasta(sequences, names=None):
    names = names or [f"s{number + 1}" for number in range(len(sequences))]
    return "".join(f">{name}\n{sequence}\n" for name, sequence in zip(names, sequences, strict=True))


def rows(alignment):
    return [row.tobytes().decode() for row in alignment.bases]


def sites_of(sequences, names=None, **settings):
    return select_sites(read_text(fasta(sequences, names), "test"), Settings(**settings))


def totals(sites):
    """AT and GC counts, site by site."""
    return sites.patterns.totals[sites.patterns.site_pattern].tolist()


def dna_family(rng, n_sequences, length, divergence=0.05, gc=0.5):
    shares = [(1 - gc) / 2, gc / 2, gc / 2, (1 - gc) / 2]
    fresh = rng.choice(list("ACGT"), (n_sequences + 1, length), p=shares)
    copies = np.where(rng.random((n_sequences, length)) < divergence, fresh[1:], fresh[0])
    return ["".join(copy) for copy in copies]


def gene_family(rng, n_sequences, n_codons, divergence=0.15):
    """Coding sequences from ATG to TAA that differ by synonymous changes."""

    def codon(residue):
        return _CODONS[residue][rng.integers(len(_CODONS[residue]))]

    protein = rng.choice(list(_RESIDUES), n_codons - 2)
    ancestor = [codon(residue) for residue in protein]
    copies = (
        [
            codon(residue) if rng.random() < divergence else old
            for residue, old in zip(protein, ancestor, strict=True)
        ]
        for _ in range(n_sequences)
    )
    return ["ATG" + "".join(copy) + "TAA" for copy in copies]


def coding_gene(rng, gc, codons=300):
    thirds = np.where(rng.random(codons) < gc, rng.choice(["G", "C"], codons), rng.choice(["A", "T"], codons))
    return "ATG" + "".join(np.char.add(rng.choice(STARTS, codons), thirds)) + "TAA"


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

"""Simulated strains whose loci and conversions are known, for the example, the tests and the benchmark.

python benchmarks/made_strains.py resources/examples/simulated_strains
"""

import gzip
import io
import itertools
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from made_genomes import STOPS, mutated, random_dna, random_gene, write_record
from paraconv.data.alphabet import reverse_complement

NOTE = "Simulated strains, not real data. Conversion favours GC, with b = 0.4."
SPACER = 40
IS_GC = np.isin(np.arange(256), list(b"GC"))


class FamilyPlan(NamedTuple):
    symbol: str
    product: str
    n_copies: int
    length: int
    divergence: float  # of each copy from their founder
    tandem: bool = False
    kind: str = "CDS"


@dataclass(frozen=True)
class Gene:
    locus: str  # the truth: the same in every strain
    family: str  # empty for a single-copy gene
    product: str
    kind: str
    strand: int
    bases: bytes
    annotated: bool = True


class Tract(NamedTuple):
    acceptor: str
    donor: str
    first: int  # in the gene, from 1
    last: int
    carriers: tuple[int, ...]


@dataclass
class Population:
    """Strains on a random genealogy. Each is a list of contigs, and each contig a list of genes."""

    ancestor: list[Gene]
    strains: list[list[list[Gene]]] = field(default_factory=list)
    tracts: list[Tract] = field(default_factory=list)


def ancestor(rng: np.random.Generator, n_single: int, n_codons: int, plans: list[FamilyPlan]) -> list[Gene]:
    """Single-copy genes, with the copies of the families spread evenly among them."""
    singles = [
        Gene(f"g{k}", "", "simulated protein", "CDS", int(rng.choice([1, -1])), gene)
        for k in range(n_single)
        for gene in [random_gene(rng, int(n_codons * rng.uniform(0.6, 1.4)), rng.beta(60, 60))]
    ]
    blocks = []
    for plan in plans:
        coding = plan.kind == "CDS"
        founder = random_gene(rng, plan.length // 3) if coding else random_dna(rng, plan.length)
        copies = [
            Gene(f"{plan.symbol}{chr(65 + k)}", plan.symbol, plan.product, plan.kind, strand, bases)
            for k in range(plan.n_copies)
            for strand in [1 if plan.tandem else int(rng.choice([1, -1]))]
            for bases in [mutated(rng, founder, plan.divergence, coding=coding)]
        ]
        blocks += [copies] if plan.tandem else [[copy] for copy in copies]
    after = {
        (k + 1) * n_single // (len(blocks) + 1): blocks[i] for k, i in enumerate(rng.permutation(len(blocks)))
    }
    return [gene for k, single in enumerate(singles) for gene in (single, *after.get(k, ()))]


def population(
    rng: np.random.Generator,
    genes: list[Gene],
    n_strains: int,
    diversity: float,
    n_tracts: float,
    b: float = 0.0,
    n_imports: float = 0.0,
) -> Population:
    """Evolve the genes down a coalescent tree.

    `diversity` is the expected share of sites at which two strains differ, apart from stops. `n_tracts` conversions
    and `n_imports` stretches from the same locus of another lineage are expected in the whole tree.
    """
    waits = [rng.exponential(2 / (k * (k - 1))) for k in range(2, n_strains + 1)]
    total = sum(k * wait for k, wait in enumerate(waits, 2))
    paralogs = [
        (i, j)
        for _, members in itertools.groupby(
            sorted((g.family, k) for k, g in enumerate(genes) if g.family), lambda x: x[0]
        )
        for (_, i), (_, j) in itertools.permutations(members, 2)
        if "transposase" not in genes[i].product
    ]
    lengths = np.array([len(gene.bases) for gene in genes])
    lineages: list[tuple[list[bytes], list[int]]] = [([gene.bases for gene in genes], [])]
    tracts: list[Tract] = []
    for wait in waits:
        parent = lineages[rng.integers(len(lineages))]
        lineages.append((list(parent[0]), list(parent[1])))
        for own, carried in lineages:
            n_mutations = rng.poisson(diversity / 2 * wait * lengths.sum())
            for k in rng.choice(len(genes), n_mutations, p=lengths / lengths.sum()) if n_mutations else ():
                at = int(rng.integers(3, lengths[k] - 3))
                own[k] = pasted(
                    genes[k],
                    own[k],
                    at,
                    bytes([b"ACGT"[(b"ACGT".index(own[k][at]) + rng.integers(1, 4)) % 4]]),
                )
            for _ in range(rng.poisson(n_tracts * wait / total)):
                i, j = paralogs[rng.integers(len(paralogs))]
                start, end = biased_stretch(rng, own[i], own[j], b)
                new = pasted(genes[i], own[i], start, own[j][start:end])
                if changed := [at + 1 for at in range(start, end) if new[at] != own[i][at]]:
                    carried.append(len(tracts))
                    tracts.append(Tract(genes[i].locus, genes[j].locus, changed[0], changed[-1], ()))
                own[i] = new
            for k in rng.integers(len(genes), size=rng.poisson(n_imports * wait / total)):
                start, other = (
                    3 * int(rng.integers(lengths[k] // 3)),
                    lineages[rng.integers(len(lineages))][0],
                )
                own[k] = pasted(genes[k], own[k], start, other[k][start : start + 300])
    strains = [
        [[replace(gene, bases=bases) for gene, bases in zip(genes, own, strict=True)]] for own, _ in lineages
    ]
    carriers = [
        tuple(s for s, (_, carried) in enumerate(lineages) if k in carried) for k in range(len(tracts))
    ]
    return Population(
        genes, strains, [each._replace(carriers=c) for each, c in zip(tracts, carriers, strict=True)]
    )


def pasted(gene: Gene, bases: bytes, start: int, new: bytes) -> bytes:
    """With some bases replaced, unless that makes a stop codon."""
    changed = bases[:start] + new + bases[start + len(new) :]
    codons = range(start - start % 3, min(start + len(new), len(bases) - 3), 3)
    return bases if gene.kind == "CDS" and any(changed[at : at + 3] in STOPS for at in codons) else changed


def biased_stretch(rng: np.random.Generator, acceptor: bytes, donor: bytes, b: float) -> tuple[int, int]:
    """A tract of 60 to 150 bases, whose place is drawn in proportion to exp(atanh(b) × its gain in GC)."""
    length = 3 * int(rng.integers(20, 51))
    gains = np.cumsum(
        IS_GC[np.frombuffer(donor, np.uint8)].astype(int) - IS_GC[np.frombuffer(acceptor, np.uint8)]
    )
    starts = np.arange(3, len(acceptor) - 3 - length, 3)
    weights = np.exp(math.atanh(b) * (gains[starts + length - 1] - gains[starts - 1]))
    start = int(rng.choice(starts, p=weights / weights.sum()))
    return start, start + length


def inverted(genes: list[Gene], start: int, end: int) -> list[Gene]:
    turned = [replace(gene, strand=-gene.strand) for gene in reversed(genes[start:end])]
    return [*genes[:start], *turned, *genes[end:]]


def laid_out(genes: list[Gene]) -> Iterator[tuple[Gene, int]]:
    """Each gene of a contig with its start, from 0."""
    return zip(
        genes,
        itertools.accumulate((len(gene.bases) + SPACER for gene in genes), initial=SPACER),
        strict=False,
    )


def write_genome(
    path: Path, contigs: list[list[Gene]], prefix: str = "tag", note: str = ""
) -> dict[str, str]:
    """Write GFF3 with the sequences inside, compressed if the name says so. Return each tag's true locus."""
    text, truth = io.StringIO(), dict[str, str]()
    text.write("##gff-version 3\n" + f"# {note}\n" * bool(note))
    for number, genes in enumerate(contigs, 1):
        for gene, start in laid_out(genes):
            if gene.annotated:
                truth[tag := f"{prefix}_{len(truth) + 1:04}"] = gene.locus
                facts = f"ID={tag};locus_tag={tag};product={gene.product}" + f";gene={gene.locus}" * bool(
                    gene.family
                )
                place = f"{start + 1}\t{start + len(gene.bases)}\t.\t{'+' if gene.strand > 0 else '-'}"
                text.write(
                    f"contig{number}\tsimulated\t{gene.kind}\t{place}\t{'0' if gene.kind == 'CDS' else '.'}\t{facts}\n"
                )
    text.write("##FASTA\n")
    spacer = (b"TTAATTAA" * SPACER)[:SPACER]
    for number, genes in enumerate(contigs, 1):
        pieces = (gene.bases if gene.strand > 0 else reverse_complement(gene.bases) for gene in genes)
        write_record(text, f"contig{number}", spacer + spacer.join(pieces) + spacer)
    content = text.getvalue().encode()
    path.write_bytes(gzip.compress(content, mtime=0) if path.suffix == ".gz" else content)
    return truth


def write_vcf(path: Path, reference: list[Gene], strains: list[list[list[Gene]]], names: list[str]) -> None:
    """Write haploid calls against a reference of one contig. A gene that a strain lacks is a deletion."""
    header = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t" + "\t".join(
        names
    )
    versions = [{gene.locus: gene.bases for contig in contigs for gene in contig} for contigs in strains]
    lines = [header]

    def add(position: int, ref: str, alts: list[str], info: str, calls: Iterator[object]) -> None:
        fixed = f"contig1\t{position}\t.\t{ref}\t{','.join(alts)}\t.\tPASS\t{info}\tGT"
        lines.append("\t".join([fixed, *map(str, calls)]))

    for gene, start in laid_out(reference):
        if any(gene.locus not in own for own in versions):
            add(
                start,
                "A",
                ["<DEL>"],
                f"END={start + len(gene.bases)}",
                (int(gene.locus not in own) for own in versions),
            )
        rows = [gene.bases, *(own.get(gene.locus, gene.bases) for own in versions)]
        rows = rows if gene.strand > 0 else list(map(reverse_complement, rows))
        letters = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)
        for at in np.flatnonzero((letters != letters[0]).any(axis=0)).tolist():
            column = letters[:, at].tobytes().decode()
            alleles = list(dict.fromkeys(column))
            add(start + at + 1, alleles[0], alleles[1:], ".", map(alleles.index, column[1:]))
    path.write_text("\n".join(lines) + "\n")


def write_large(folder: Path, n_strains: int) -> int:
    """Write genomes of 4 Mb with 40 families, which differ at about 0.5% of sites. Return the number of copies."""
    rng = np.random.default_rng(1)
    plans = [
        FamilyPlan(f"f{k:02}x", "simulated paralog", 2 + k % 4, 1_200, 0.04, k % 7 == 0) for k in range(38)
    ]
    plans.append(FamilyPlan("rrs", "16S ribosomal RNA", 7, 1_540, 0.005, kind="rRNA"))
    plans.append(FamilyPlan("tnp", "simulated transposase", 15, 1_200, 0.002))
    made = population(rng, ancestor(rng, 3_750, 327, plans), n_strains, 0.005, 400, 0.2)
    for number, contigs in enumerate(made.strains):
        start = int(rng.integers(len(contigs[0]) - 300))
        write_genome(
            folder / f"strain{number:03}.gff", [inverted(contigs[0], start, start + 300)], f"S{number}"
        )
    return n_strains * sum(plan.n_copies for plan in plans)


def write_example(folder: Path) -> None:
    """Twelve small genomes. One has lost a copy, one has an inversion beside a copy, and one is in two contigs."""
    rng = np.random.default_rng(7)
    plans = [
        FamilyPlan("adh", "simulated adhesin", 4, 900, 0.05),
        FamilyPlan("por", "simulated porin", 3, 900, 0.05),
        FamilyPlan("lip", "simulated lipoprotein", 2, 900, 0.05, tandem=True),
        FamilyPlan("tuf", "simulated elongation factor", 2, 900, 0.04),
        FamilyPlan("rrs", "simulated ribosomal RNA", 3, 600, 0.004, kind="rRNA"),
        FamilyPlan("tnp", "simulated transposase", 3, 450, 0.002),
    ]
    made = population(rng, ancestor(rng, 60, 120, plans), 12, 0.004, 70, 0.4)
    strains = [contigs[0] for contigs in made.strains]
    place = {gene.locus: k for k, gene in enumerate(made.ancestor)}
    genomes = [[genes] for genes in strains]
    genomes[3] = [[gene for gene in strains[3] if gene.locus != "adhC"]]
    genomes[6] = [inverted(strains[6], place["adhB"] + 1, place["adhB"] + 3)]
    genomes[9] = [strains[9][: place["porA"]], strains[9][place["porA"] :]]
    folder.mkdir(exist_ok=True)
    for number, contigs in enumerate(genomes, 1):
        write_genome(folder / f"strain{number:02}.gff3.gz", contigs, f"S{number:02}", NOTE)


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))

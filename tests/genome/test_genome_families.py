import csv
import itertools
from functools import cache

import numpy as np
import pytest
from Bio.Align import PairwiseAligner

from made_genomes import mutated, random_dna, random_gene
from paraconv.genome import is_genome
from paraconv.genome.candidates import candidate_pairs
from paraconv.genome.families import find_families
from paraconv.genome.reading import read_genome
from paraconv.genome.star import star_alignment
from paraconv.monitor import Monitor
from public_files import public_file

EDITS = PairwiseAligner(mode="global", match_score=0, mismatch_score=-1, gap_score=-1)


def identity(one, other):
    return 1 + EDITS.score(one, other) / max(len(one), len(other))


def families_of(genes, folder, least=0.8):
    path = folder / "genes.fasta"
    path.write_text("".join(f">{name}\n{bases.decode()}\n" for name, bases in genes.items()))
    return find_families(read_genome([path], None, Monitor()), least, Monitor())[0]


@cache
def public_families(*names):
    genome = read_genome([public_file(f"genomes/{name}.gz") for name in names], None, Monitor())
    return find_families(genome, 0.8, Monitor())[0]


def members(families, kind=None):
    return {frozenset(family.members) for family in families if kind in (None, family.kind)}


@pytest.mark.parametrize("least", [0.7, 0.8, 0.9])
def test_families_are_those_of_comparing_all_pairs(least, tmp_path):
    rng, genes = np.random.default_rng(3), {}
    for number, size in enumerate([30, 60, 90, 190, 210]):
        founder = random_gene(rng, size)
        for copy, share in enumerate([0, 0.04, 0.12, 0.24, 0.4]):
            cut = 3 * int(rng.integers(2, size - 3))
            genes[f"g{number}c{copy}"] = mutated(rng, founder[:cut] + founder[cut + 3 * (copy % 2) :], share)
    expected = {name: frozenset([name]) for name in genes}
    for one, other in itertools.combinations(genes, 2):
        if identity(genes[one], genes[other]) >= least:
            joined = expected[one] | expected[other]
            expected |= dict.fromkeys(joined, joined)
    found = families_of(genes, tmp_path, least)
    assert members(found) == {group for group in expected.values() if len(group) > 1}
    for family in found:
        assert len(family.links) == len(family.copies) - 1
        for one, other, value in family.links:
            assert least <= value == pytest.approx(identity(genes[one], genes[other]))


@pytest.mark.parametrize(
    ("length", "coding"), [(75, False), (1500, False), (150, True), (630, True), (1800, True)]
)
def test_nearly_all_pairs_at_the_threshold_are_candidates_and_few_others(length, coding):
    rng, genes = np.random.default_rng(length), []
    for _ in range(100):
        gene = random_gene(rng, length // 3) if coding else random_dna(rng, length)
        genes += [gene, mutated(rng, gene, 0.2, coding=coding)]
    pairs = {tuple(pair) for pair in np.sort(candidate_pairs(genes, coding, 0.8, Monitor())).tolist()}
    assert sum((one, one + 1) in pairs for one in range(0, 200, 2)) >= 97
    assert len(pairs) < 200 * 199 / 2 * (0.8 if length < 120 else 0.02)


def test_chains_and_mobile_elements_are_pointed_out(tmp_path):
    rng = np.random.default_rng(4)
    middle, jumper, plain = (random_gene(rng, 200) for _ in range(3))
    genes = {"left": mutated(rng, middle, 0.19), "middle": middle, "right": mutated(rng, middle, 0.19)}
    genes |= {"j1 IS5 family protein": jumper, "j2 hypothetical protein": jumper}
    genes |= {"p1 phage shock protein": plain, "p2 macrophage isomerase": plain}
    chain, mobile, other = families_of(genes, tmp_path)
    assert [(each.n_subfamilies, each.mobile) for each in (chain, mobile, other)] == [
        (2, False),
        (1, True),
        (1, False),
    ]
    assert chain.least_identity == pytest.approx(identity(genes["left"], genes["right"]))
    assert "2 subfamilies" in chain.warnings[0] and "young" in mobile.warnings[0] and not other.warnings


@pytest.mark.parametrize("code", [1, None])
def test_aligning_to_a_typical_copy_puts_the_gaps_where_they_were_made(code):
    start, middle, end = "ATGGCTAAAGATTTCGGACAC", "ATTCTGAACCCGCAACGTTCA", "ACGGTTTATTGTGAATAA"
    truth = [f"{start}------{middle}{end}"] * 3
    truth += [f"{start}TGGTGG{middle}{end}", f"{start}------{middle[:9]}---{middle[12:]}{end}"]
    assert star_alignment([row.replace("-", "") for row in truth], code, Monitor()) == truth


def test_unknown_bases_make_no_family(tmp_path):
    assert families_of(dict.fromkeys("ab", b"ATG" + b"N" * 300 + b"TAA"), tmp_path) == []


@pytest.mark.parametrize("file", ["ecoli.gbff", "mtuberculosis.gbk"])  # the benchmark checks yeast too
def test_the_reference_pairs_share_families(file):
    with public_file(f"reference/paralogs_{file.partition('.')[0]}.tsv").open() as stream:
        pairs = [{row["gene"], row["other"]} for row in csv.DictReader(stream, delimiter="\t")]
    pairs = [pair for pair in pairs if len(pair) == 2]  # the others are two isoforms of one gene
    found = members(public_families(file))
    assert sum(any(pair <= family for family in found) for pair in pairs) >= 0.98 * len(pairs)
    assert is_genome([public_file(f"genomes/{file}.gz")])


def test_the_forms_of_a_genome_agree():
    ecoli = public_families("ecoli.gbff")
    assert members(ecoli) == members(public_families("ecoli.fna", "ecoli.gff"))
    assert members(ecoli, "CDS") == members(public_families("ecoli.cds_from_genomic.fna"))
    saureus = members(public_families("saureus.cds.fa"))
    assert len(saureus) > 10 and saureus == members(public_families("saureus.dna.fa", "saureus.gff3"), "CDS")
    assert all(
        is_genome([public_file(f"genomes/{name}.gz")]) for name in ("saureus.cds.fa", "chloroplast.gb")
    )
    by_name = {family.name: family for family in ecoli}
    assert by_name["tufA/tufB"].members == ("b3339", "b3980")
    assert [copy.product for copy in by_name["rrs"].copies] == ["16S ribosomal RNA"] * 7

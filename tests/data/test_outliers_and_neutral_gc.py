import itertools

import numpy as np
import pytest

from paraconv.data import neutral_gc_of, read_text, select_sites
from paraconv.data.concerns.outliers import find_outliers
from paraconv.data.sites.neutral import count_genes
from paraconv.errors import InputError
from paraconv.model import Parameters
from paraconv.monitor import Monitor
from paraconv.settings import Settings
from paraconv.simulation.sites import simulate_alignment
from synthetic import dna_family, fasta, gene_family, sites_of


def decayed(rng, sequence, share):
    return "".join("ACGT"["ACGT".index(base) - 1] if rng.random() < share else base for base in sequence)


def test_a_decayed_copy_is_found_and_can_be_left_out():
    rng = np.random.default_rng(1)
    family = dna_family(rng, 8, 400, divergence=0.04)
    family[5] = decayed(rng, family[5], 0.2)
    ((name, distance, typical),) = find_outliers(sites_of(family))
    assert (
        name == "s6"
        and distance == pytest.approx(0.22, abs=0.06)
        and typical == pytest.approx(0.03, abs=0.015)
    )
    assert find_outliers(sites_of(family, excluded=("s6",))) == []


def test_a_copy_that_differs_only_in_skipped_columns_is_no_outlier():
    rng = np.random.default_rng(1)
    family = dna_family(rng, 8, 400, divergence=0.04)
    family[5] = family[5][:100] + decayed(rng, family[5][100:200], 0.9) + family[5][200:]
    assert [name for name, *_ in find_outliers(sites_of(family))] == ["s6"]
    assert find_outliers(sites_of(family, skipped_columns=((101, 200),))) == []


@pytest.mark.parametrize("parameters", [Parameters(0.0008, 0.04, 0.07), Parameters(0.02, 0.1, 0.0, 0.8)])
def test_simulated_families_raise_no_alarm(parameters):
    for seed, (n_loci, n_sites) in enumerate(list(itertools.product((3, 7, 20), (30, 131, 999))) * 4):
        sites = select_sites(simulate_alignment(parameters, n_loci, n_sites, seed=seed), Settings())
        assert (sites.choice, sites.warnings, find_outliers(sites)) == ("all", (), [])


def test_a_subfamily_is_no_outlier():
    rng = np.random.default_rng(2)
    family = dna_family(rng, 10, 400, divergence=0.02)
    relative, stranger = decayed(rng, family[0], 0.2), decayed(rng, family[0], 0.2)
    found = find_outliers(sites_of([*family, relative, decayed(rng, relative, 0.02), stranger]))
    assert [name for name, *_ in found] == ["s13"]


def test_a_thinly_sampled_locus_is_no_outlier():
    first, *others = dna_family(np.random.default_rng(3), 4, 600, divergence=0.15)
    family = [first] * 12 + others
    loci = tuple((f"s{number + 1}", f"L{max(number, 11)}") for number in range(15))
    assert find_outliers(sites_of(family, loci=loci)) == []
    assert len(find_outliers(sites_of(family))) == 3


def test_neutral_gc_uses_the_same_class_of_sites(tmp_path):
    rng = np.random.default_rng(4)
    genes = [gene_family(rng, 1, length)[0] for length in range(100, 160, 5)]
    path = tmp_path / "single copy.fasta"
    path.write_text(fasta([genes[0][1:], *genes[1:]]))
    codons = [gene[start : start + 3] for gene in genes for start in range(0, len(gene), 3)][1:]
    fourfold = ("GC", "CG", "GG", "CT", "CC", "TC", "AC", "GT")
    for choice, bases in (
        ("third", [codon[2] for codon in codons]),
        ("fourfold", [codon[2] for codon in codons if codon[:2] in fourfold]),
        ("all", "".join(genes)[1:]),
    ):
        found = neutral_gc_of(path, sites_of([genes[0]] * 2, sites=choice))
        assert found.value == pytest.approx(np.mean([base in "GC" for base in bases]))
        assert f"12 genes in single copy.fasta ({len(bases):,} sites, standard error 0.0" in found.source


def test_a_table_of_counts_must_be_told_its_class_of_sites(tmp_path):
    (tmp_path / "genes").write_text(fasta(["ATGAACAAGAATTAA"]))
    table = read_text("AT,GC\n1,2\n", "test")
    with pytest.raises(InputError, match="which sites it holds"):
        neutral_gc_of(tmp_path / "genes", select_sites(table))
    assert neutral_gc_of(tmp_path / "genes", select_sites(table, Settings(sites="third"))).value == 0.6


def test_the_standard_error_sees_differences_between_genes(tmp_path):
    (tmp_path / "genes").write_text(fasta(["G" * 800 + "A" * 200, "G" * 200 + "A" * 800]))
    found = neutral_gc_of(tmp_path / "genes", sites_of(["AC", "AG"]))
    assert (found.value, found.standard_error) == pytest.approx((0.5, 0.3))


def test_neutral_gc_needs_coding_genes_for_codon_positions(tmp_path):
    rng = np.random.default_rng(5)
    (tmp_path / "introns").write_text(fasta(dna_family(rng, 3, 900)))
    with pytest.raises(InputError, match="stop codons in every frame"):
        neutral_gc_of(tmp_path / "introns", sites_of(gene_family(rng, 3, 150)))


@pytest.mark.parametrize("title", ["Total", "Totals"])
def test_a_row_of_totals_is_no_control_gene(title, tmp_path):
    codons = ["".join(codon) for codon in itertools.product("ACGT", repeat=3)]
    lines = [["gene", *codons], ["a", *"1" * 64], ["b", *"2" * 64], [title, *"3" * 64]]
    (tmp_path / "codons.csv").write_text("\n".join(map(",".join, lines)))
    assert len(count_genes(tmp_path / "codons.csv", 1, Monitor()).counts["all"]) == 2

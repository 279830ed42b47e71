"""Other programs' files that were once misread or refused. These skip without the public files."""

import pytest

from paraconv.data import read, read_loci, select_sites
from paraconv.errors import GenomeError, InputError
from paraconv.settings import Settings
from public_files import public_file
from synthetic import rows, totals


def opened(name):
    return read(public_file(f"inputs/{name}"))


@pytest.mark.parametrize(
    "name",
    [
        *("pamlI_loci.phy", "pamlI_d1_b0.phy", "paml_notes.phy", "paml_G.phy", "groups.meg"),
        *("comment_in_format.meg", "linked_taxa.nex", "nex_nolabels.nex", "xmfa.xmfa"),
        *("tree_appended.fasta", "unavailable.fasta", "biomart_success.fasta"),
    ],
)
def test_the_sequences_are_those_of_the_plain_file(name):
    data, plain = opened(name), opened("pamlI_loci.fasta" if "loci" in name else "clean.fasta")
    assert (data.names, rows(data)) == (plain.names, rows(plain))


@pytest.mark.parametrize(
    ("name", "n_sites", "n_variable"),
    [
        ("abglobin.nuc", 285, 155),
        ("macse.fasta", 131, 88),
        ("star_del.fasta", 131, 88),
        ("cnt_Rtable.txt", 40, 31),
    ],
)
def test_the_sites(name, n_sites, n_variable):
    counts = totals(select_sites(opened(name), Settings()))
    assert (len(counts), sum(map(all, counts))) == (n_sites, n_variable)


def test_sizes_and_loci():
    assert rows(opened("pamlI_tiny.phy")) == [base * 12 for base in "ACG"]
    several = opened("4s-ndata.txt")
    assert several.bases.shape == (4, 900) and "Only the first" in several.warnings[0]
    loci = read_loci(public_file("inputs/loci_Rtable.csv"), opened("loci_Rtable.fasta").names)
    assert [locus for _, locus in loci] == list("AABBCC")
    with pytest.raises(InputError, match="6 sequences of 393 columns, but the header says 7 of 420"):
        opened("wrong_size.meg")


@pytest.mark.parametrize(
    "name", ["ecoli.gbff.gz", "chloroplast.gb.gz", "yeast.gff.gz", "athaliana_excerpt.gff.gz"]
)
def test_a_genome_is_known_for_one(name):
    with pytest.raises(GenomeError):
        read(public_file(f"genomes/{name}"))

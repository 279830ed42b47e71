"""Each kind of call in a VCF gives the sequences that it stands for."""

import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from made_genomes import random_dna
from made_strains import laid_out, write_genome
from paraconv import InputError, Monitor
from paraconv.data.alphabet import reverse_complement
from paraconv.genome import ScanOptions
from paraconv.strains import limits
from paraconv.strains.projecting import projected
from paraconv.strains.variants import from_variants
from planted_strains import planted

HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\tc\n"
OTHER = str.maketrans("ACGT", "CGTA")


class Reference:
    """One copy of the planted ancestor, read along the chromosome."""

    def __init__(self, folder, strand):
        self.folder, genes = folder, planted().ancestor
        self.gene, self.start = next(
            each for each in laid_out(genes) if each[0].family and each[0].strand == strand
        )
        write_genome(folder / "reference.gff", [genes])
        self.bases = self.forward(self.gene.bases.decode())

    def forward(self, bases):
        return bases if self.gene.strand > 0 else reverse_complement(bases.encode()).decode()

    def line(self, at, length, alts, calls, filters="PASS", info=".", keys="GT", name="contig1"):
        fixed = [
            name,
            str(self.start + at + 1),
            ".",
            self.bases[at : at + length],
            alts,
            ".",
            filters,
            info,
            keys,
        ]
        return "\t".join([*fixed, *calls.split()]) + "\n"

    def read(self, *lines, header=HEADER):
        (vcf := self.folder / "calls.vcf.gz").write_bytes(gzip.compress("".join([header, *lines]).encode()))
        self.strains = from_variants([self.folder / "reference.gff"], vcf, ScanOptions(), Monitor())
        return {
            copy.strain: self.forward(family.alleles[copy.allele])
            for family in self.strains.families
            for copy in family.strain_copies
            if copy.symbol == self.gene.locus
        }

    def changed(self, *changes):
        bases = self.bases
        for at, new in changes:
            bases = bases[:at] + new + bases[at + len(new) :]
        return bases

    def warns(self, words):
        return any(words in warning for warning in self.strains.warnings)


@pytest.fixture(params=[1, -1], ids=["forward", "reverse"])
def ref(request, tmp_path):
    return Reference(tmp_path, request.param)


def test_substitutions_indels_and_missing_calls(ref):
    one, three = ref.bases[30].translate(OTHER), ref.bases[60:63].translate(OTHER)
    two = one.translate(OTHER)
    found = ref.read(
        ref.line(120, 4, f"{ref.bases[120]},*", "1 2 0"),  # the lines need not be sorted
        ref.line(30, 1, f"{one},{two}", "1:9 2/2:9 .:0", keys="GT:DP"),
        ref.line(60, 3, three.lower(), "0 1|1 0"),
        ref.line(90, 1, f"{ref.bases[90]}TTT", "1 1 0"),
        ref.line(150, 1, "<DEL>", "0 0 1", info=f"SVLEN=-6;END={ref.start + 157}"),
        ref.line(200, 1, "<INV>", "1 0 0"),
    )
    assert found == {
        "a": ref.changed((30, one), (121, "---")),
        "b": ref.changed((30, two), (60, three), (120, "NNNN")),
        "c": ref.changed((30, "N"), (151, "------")),
    }
    assert ref.strains.n_strains == 3 and ref.warns("Structural variants") and ref.warns("wrong paralog")


def test_phase_filters_and_split_alleles(ref):
    new = [base.translate(OTHER) for base in ref.bases]
    found = ref.read(
        ref.line(10, 1, new[10], "0|1 0/1 1/1"),
        ref.line(20, 1, new[20], "1 0/0 1/1", filters="LowQual"),
        ref.line(30, 1, new[30], "1|1:PASS 1/1:weak 0/0:.", keys="GT:FT"),
        ref.line(40, 1, new[40], "0|0 1/1 ./."),
        ref.line(40, 1, new[40].translate(OTHER), "0|0 ./. 1/1"),
    )
    assert found == {
        "a#1": ref.changed((20, "N"), (30, new[30])),
        "a#2": ref.changed((10, new[10]), (20, "N"), (30, new[30])),
        "b": ref.changed((10, "N"), (30, "N"), (40, new[40])),
        "c": ref.changed((10, new[10]), (20, "N"), (40, new[40].translate(OTHER))),
    }
    assert (
        ref.strains.n_strains == 3 and ref.warns("taken as missing (1)") and ref.warns("failed a filter (1)")
    )


def test_sequence_names_are_matched_as_in_a_scan(ref):
    new = ref.bases[9].translate(OTHER)
    found = ref.read(
        ref.line(9, 1, new, "1 0 0", name="CONTIG1"), ref.line(9, 1, new, "1 1 1", name="plasmid")
    )
    assert (found["a"], found["b"]) == (ref.changed((9, new)), ref.bases)
    assert ref.warns("“plasmid” were not used") and ref.warns("name their sequences differently")


def test_a_faulty_file_is_refused_with_its_line(tmp_path, monkeypatch):
    ref = Reference(tmp_path, -1)
    good = ref.line(9, 1, "N", "1 0 0")
    wrong_base = good.replace(f"\t{ref.bases[9]}\t", f"\t{ref.bases[9].translate(OTHER)}\t")
    for lines, header, words in (
        ([good, wrong_base], HEADER, "Line 4 has .* as REF .* not what the reference has"),
        ([good[:-3]], HEADER, "Line 3 has 11 columns, and the header has 12"),
        ([ref.line(9, 1, "N", "2 0 0")], HEADER, "Line 3 calls allele 2"),
        ([ref.line(9, 1, "N", "A/T 0 0")], HEADER, "Line 3: “A/T” is not a genotype"),
        ([ref.line(9, 1, "N", "0|1|1 0 0")], HEADER, "phased polyploid"),
        ([good.replace(str(ref.start + 10), "99999999")], HEADER, "has only .* bases"),
        ([good.replace("contig1", "other")], HEADER, "variants are on “other”"),
        (
            [good],
            HEADER.replace("#CHROM", "##contig=<ID=contig1,length=77>\n#CHROM"),
            "gives “contig1” 77 bases",
        ),
        ([], HEADER, "no variants"),
        ([good], "", "not a VCF"),
        ([good], HEADER.replace("\tb\tc", ""), "only one sample"),
        ([good], HEADER.replace("\tc", "\ta"), "named “a”"),
    ):
        with pytest.raises(InputError, match=f"calls.vcf.gz: .*{words}"):
            ref.read(*lines, header=header)
    monkeypatch.setattr(limits, "MAX_STRAINS", 2)
    with pytest.raises(InputError, match="more than 2 samples"):
        ref.read("this line is never read")


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.integers(0, 99), st.integers(30, 100), st.integers(0, 40), st.integers(0, 40))
def test_a_projection_keeps_the_bases_in_register(seed, at, n_deleted, n_inserted):
    rng = np.random.default_rng(seed)
    template = random_dna(rng, 400).decode()
    changed = template[:200] + template[200].translate(OTHER) + template[201:]
    own = changed[:at] + changed[at + n_deleted : 300] + random_dna(rng, n_inserted).decode() + changed[300:]
    row = projected(own, template).decode()
    assert row.count("-") == n_deleted
    assert [place for place, base in enumerate(row) if base not in ("-", template[place])] == [200]


def test_a_mark_of_phase_may_stand_before_the_first_allele(ref):
    new = ref.bases[30].translate(OTHER)
    found = ref.read(ref.line(30, 1, new, "|0|1 |0|0 /0/0"))
    assert (found["a#1"], found["a#2"]) == (ref.bases, ref.changed((30, new)))

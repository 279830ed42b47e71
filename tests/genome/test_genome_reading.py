import gzip
import os

import numpy as np
import pytest

import small_genome
from made_genomes import random_gene
from paraconv.data.alphabet import reverse_complement
from paraconv.errors import InputError
from paraconv.genome import is_genome, limits
from paraconv.genome.annotation import Record
from paraconv.genome.families import find_families
from paraconv.genome.kinds import together
from paraconv.genome.reading import read_genome
from paraconv.monitor import Monitor
from small_genome import fasta, files, gff3

GENE = random_gene(np.random.default_rng(1), 40).decode()


def read(paths, code=None):
    genome = read_genome(paths, code, Monitor())
    return genome, {gene.id: gene for genes in genome.genes.values() for gene in genes}


def rows(*lines):
    return "".join("\t".join(line.split(" ", 8)) + "\n" for line in lines)


@pytest.mark.parametrize("form", ["genbank", "embl", "gff3", "inside", "cds"])
def test_every_form_gives_the_genes_that_biopython_extracts(form, tmp_path):
    genome, genes = read(small_genome.write(form, tmp_path))
    truth, families = small_genome.true_genes(), [set("ABCFW"), {"R1", "R2"}]
    if form == "cds":
        truth, families = {tag: truth[tag] for tag in "AXBCFSW"}, families[:1]
    else:
        assert [(gene.id, gene.code) for gene in genome.genes["mitochondrion"]] == [("M", 4)]
    assert {tag: gene.bases for tag, gene in genes.items()} == truth
    assert genes["A"].product == small_genome.PRODUCT
    assert +genome.annotation.left_out == dict.fromkeys(
        ["further isoforms", "pseudogenes", "genes on alternative haplotypes"], 1
    )
    found, repeated = find_families(genome, 0.8, Monitor())
    assert [set(family.members) for family in found] == families
    assert [gene.id for gene in repeated] == ["X"]
    assert [copy.place for copy in found[0].copies if copy.id == "W"] == ["chr2:4901-200(-)"]


def test_compressed_files_with_windows_line_ends_in_either_order(tmp_path):
    paths = files(tmp_path, gff3(), fasta())
    for path in paths:
        path.write_bytes(gzip.compress(path.read_bytes().replace(b"\n", b"\r\n")))
    assert {tag: gene.bases for tag, gene in read(paths)[1].items()} == small_genome.true_genes()


def test_gtf_gets_its_stop_codon_and_its_rna_genes(tmp_path):
    facts = 'gene_id "g1"; transcript_id "t1"; gene_name "abc";'
    gtf = rows(
        f"1 x stop_codon 1 3 . - 0 {facts}",
        f"1 x CDS 4 50 . - 2 {facts}",
        f"1 x CDS 61 130 . - 0 {facts}",
        '1 x exon 51 60 . + . gene_id "g2"; transcript_id "t2"; gene_biotype "Mt_tRNA";',
        '1 x CDS 4 48 . - 0 gene_id "g3"; transcript_id "t3"; gene_biotype "polymorphic_pseudogene";',
    )
    backwards = reverse_complement(GENE.encode()).decode()
    _, genes = read(files(tmp_path, gtf, f">1\n{backwards[:50]}ACACACACAC{backwards[50:]}"))
    assert {tag: (gene.symbol, gene.kind, gene.bases.decode()) for tag, gene in genes.items()} == {
        "g1": ("abc", "CDS", GENE),
        "g2": ("", "tRNA", "ACACACACAC"),
    }


def test_ncbi_counts_on_past_a_circular_origin(tmp_path):
    gff = rows("c x region 1 200 . + . Is_circular=true", "c x CDS 151 270 . + 0 ID=a")
    assert read(files(tmp_path, gff, f">c\n{GENE[50:]}{'A' * 80}{GENE[:50]}"))[1]["a"].bases.decode() == GENE


@pytest.mark.parametrize(
    ("remark", "circular"),
    [
        *((each, True) for each in ("suggestCircular=yes", "circular=true", "[topology=circular] no. 2")),
        *((each, False) for each in ("suggestCircular=no", "circular=false", "circular=N", "non-circular")),
    ],
)
def test_a_fasta_header_may_deny_that_its_sequence_is_circular(remark, circular, tmp_path):
    genome, _ = read(files(tmp_path, rows("c x CDS 1 120 . + 0 ID=a"), f">c {remark}\n{GENE}"))
    assert genome.annotation.records["c"].circular == circular


def test_a_chromosome_may_be_on_one_line(tmp_path):
    gff = rows("c x CDS 2000001 2000120 . + 0 ID=a")
    assert read(files(tmp_path, gff, f">c\n{'A' * 2_000_000}{GENE}\n>d\nAC"))[1]["a"].bases.decode() == GENE


def test_a_pseudogene_may_be_marked_on_its_gene_alone(tmp_path):
    features = [("gene", "a", "\n" + 21 * " " + "/pseudo"), ("CDS", "a", ""), ("CDS", "b", "")]
    table = "".join(
        f'     {key:16}1..120\n{21 * " "}/locus_tag="{tag}"{more}\n' for key, tag, more in features
    )
    text = f"LOCUS       A 120 bp\nFEATURES\n{table}ORIGIN\n 1 {GENE}\n//\n"
    assert list(read(files(tmp_path, text))[1]) == ["b"]


def test_a_long_chromosome_c_is_no_chloroplast():
    assert [Record("ChrC", length=size).compartment for size in (154_478, 558_804)] == [
        "plastid",
        "main genome",
    ]


def test_a_gene_on_two_chromosomes_counts_once_but_two_with_one_symbol_count_twice(tmp_path):
    gff = rows(
        "X x CDS 1 120 . + 0 ID=a;Dbxref=GeneID:7",
        "Y x CDS 1 120 . + 0 ID=b;Dbxref=GeneID:7",
        "Y x CDS 121 240 . + 0 gene=dup",
        "Y x CDS 241 360 . + 0 gene=dup",
    )
    assert list(read(files(tmp_path, gff, f">X\n{GENE}\n>Y\n{GENE * 3}"))[1]) == ["a", "dup", "dup (2)"]


def test_ensembl_headers_give_genes_places_and_haplotypes(tmp_path):
    header = (
        ">{} cds chromosome:GRCh38:{}:11:130:-1 gene:{} gene_symbol:HBA description:globin [Source:X]\n{}\n"
    )
    entries = [("T1", "1", "G1", GENE[30:]), ("T2", "1", "G1", GENE), ("T3", "CHR_HSCHR6_MHC", "G2", GENE)]
    _, genes = read(files(tmp_path, "".join(header.format(*each) for each in entries)))
    assert [(g.id, g.symbol, g.product, g.span, g.length) for g in genes.values()] == [
        ("G1", "HBA", "globin", (10, 130), 120)
    ]


def test_an_unstated_code_is_found_by_its_stops(tmp_path):
    genome, genes = read(files(tmp_path, f">a\nATG{'TGAGCT' * 20}TAA"))
    assert genes["a"].code == 4
    assert "read in code 4" in genome.annotation.warnings[-1]
    with pytest.raises(InputError, match="stop codons inside"):
        read([tmp_path / "file0"], 1)


def test_names_are_matched_and_a_missing_sequence_is_a_warning(tmp_path):
    sequences = fasta(lambda name: name.removeprefix("chr")).partition(">organelle")[0]
    genome, genes = read(files(tmp_path, gff3(), sequences))
    assert set(genes) == set(small_genome.true_genes()) - {"M"}
    missing, renamed, alternative = genome.annotation.warnings
    assert "“organelle” is missing" in missing and "“chr1” as “1”" in renamed and "chr1_v1_alt" in alternative


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([gff3(), fasta(lambda name: f"other{name}")], "annotation is of “chr1”.* are named “otherchr1”"),
        ([gff3(), fasta() * 2], "two sequences named “chr1”"),
        ([gff3(), ">chr1\nACGT"], "same assembly"),
        ([gff3(), fasta().replace("chr1\n", "chr1\nA").replace("chr2\n", "chr2\nA")], "stop codons inside"),
        ([gff3()], "annotation without its sequences"),
        ([gff3(), gff3(), fasta()], "more than once"),
        (["##gff-version 3\nchr1 x CDS 1 9", fasta()], "Line 2, .* nine columns"),
        ([rows("chr1 x CDS 9 1 . + 0 ID=a"), fasta()], "line 1 ends at 1"),
        ([rows("chr1 x repeat 1 9 . + . ID=a"), fasta()], "No coding sequence"),
        ([">chr\n" + "ACGT" * 60_000], "genome without its annotation"),
        ([">p\nMEEPQLLF"], "not proteins"),
        (["LOCUS       A 10 bp\nCONTIG      join(B:1..10)\n//\n"], "No record holds any bases"),
        (["a,b\n1,2"], "not a genome"),
        ([""], "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_names_its_cause(texts, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(files(tmp_path, *texts))


@pytest.mark.parametrize(
    "limit", ["MAX_GENES", "MAX_TRANSCRIPTS", "MAX_EXONS", "MAX_RECORDS", "MAX_GENE_BASES"]
)
def test_limits_are_enforced_before_any_sequence_is_read(limit, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match=r"file0: There are more than 3 .* which is the limit"):
        read(files(tmp_path, gff3(), fasta()))


def test_a_file_above_the_limit_is_refused_by_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2_000_000)
    (path,) = files(tmp_path, fasta())
    os.truncate(path, 2_000_001)
    with pytest.raises(InputError, match="more than 2 MB"):
        read([path])


def test_genomes_are_told_from_families(tmp_path):
    annotation, sequences, family = files(tmp_path, gff3(), fasta(), small_genome.cds_fasta())
    assert is_genome([sequences, annotation])
    assert not is_genome([sequences, family, tmp_path, tmp_path / "absent"])
    assert together([sequences], [annotation]) == [sequences, annotation]
    assert together([sequences], [family]) == [family]

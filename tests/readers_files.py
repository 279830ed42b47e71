"""Small stand-ins for the files that the manual's commands name, and that a reader would bring."""

import gzip
import io

from Bio import SeqIO
from Bio.SeqFeature import SeqFeature, SimpleLocation

from made_strains import laid_out, write_genome, write_vcf
from planted_strains import planted, write_strains
from synthetic import copies_of_a_gene, fasta


def write_readers_files(folder):
    made = planted()
    (folder / "genomes").mkdir()
    write_strains(folder / "genomes", made.strains)

    annotation, sequence = _gff_and_fasta(made.ancestor, folder)
    write_vcf(vcf := folder / "samples.vcf", made.ancestor, made.strains, list("abcdefgh"))
    copies = copies_of_a_gene(6)
    texts = {
        "genome.gbff.gz": _genbank(made.ancestor, folder),
        "genome.fna.gz": sequence,
        "genome.gff.gz": annotation,
        "reference.gbk.gz": _genbank(made.ancestor, folder),
        "reference.fna": sequence,
        "reference.gff3": annotation,
        "strain2.gbk.gz": _genbank(made.strains[0][0], folder),
        "strain3.gbk.gz": _genbank(made.strains[-1][0], folder),
        "samples.vcf.gz": vcf.read_text("utf-8"),
        # One copy lacks a codon, so these need aligning.
        "genes.fasta": fasta([copies[0][:30] + copies[0][33:], *copies[1:4]]),
        "A.fasta": fasta(copies[:3], ["a1", "a2", "a3"]),
        "B.fasta": fasta(copies[3:], ["b1", "b2", "b3"]),
    }
    vcf.unlink()
    for name, text in texts.items():
        (folder / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())


def _gff_and_fasta(genes, folder):
    write_genome(both := folder / "both.gff", [genes])
    parts = both.read_text("utf-8").split("##FASTA\n")
    both.unlink()
    return parts


def _genbank(genes, folder):
    record = SeqIO.read(io.StringIO(_gff_and_fasta(genes, folder)[1]), "fasta")
    record.annotations["molecule_type"] = "DNA"
    for gene, start in laid_out(genes):
        place = SimpleLocation(start, start + len(gene.bases), gene.strand)
        facts = {"locus_tag": gene.locus, "product": gene.product}
        record.features.append(SeqFeature(place, gene.kind, qualifiers=facts))
    return record.format("genbank")

"""One small genome with every awkward kind of gene, in each form. Biopython writes it, and gives the truth."""

import numpy as np
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqFeature import CompoundLocation, SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord

from made_genomes import mutated, random_dna, random_gene
from paraconv.data.alphabet import reverse_complement

LENGTH = 5_000
PRODUCT = "a protein whose name is so long that GenBank must carry it over to a second line; with 5% more"


class Builder:
    def __init__(self, name, rng, topology="linear", **source):
        self.name, self.topology, self.source = name, topology, source
        self.bases, self.features = bytearray(random_dna(rng, LENGTH)), []

    def put(self, tag, gene, exons, strand=1, kind="CDS", **qualifiers):
        """The exons are (start, length), from left to right. Without a gene, the bases there stay."""
        if gene:
            rest = gene if strand > 0 else reverse_complement(gene)
            for start, length in exons:
                self.bases[start : start + length], rest = rest[:length], rest[length:]
        parts = [SimpleLocation(start, start + length, strand) for start, length in exons][::strand]
        location = CompoundLocation(parts) if len(parts) > 1 else parts[0]
        qualifiers = {"locus_tag": tag, "product": PRODUCT, **qualifiers}
        self.features.append(SeqFeature(location, kind, qualifiers={k: [v] for k, v in qualifiers.items()}))

    def record(self):
        source = SeqFeature(SimpleLocation(0, LENGTH), "source", qualifiers=self.source)
        annotations = {"molecule_type": "DNA", "topology": self.topology}
        features = [source, *self.features]
        return SeqRecord(Seq(bytes(self.bases)), self.name, self.name, "test", None, features, annotations)


def records():
    """A, B, C, W and F are copies, as are R1 and R2. P, X, H and M are like A, and no copies of it."""
    rng = np.random.default_rng(5)
    gene, rna = random_gene(rng, 100), random_dna(rng, 90)

    def copy():
        return mutated(rng, gene, 0.03)

    one, two = Builder("chr1", rng), Builder("chr2", rng, "circular")
    one.put("A", gene, [(100, 300)])
    one.put("X", None, [(130, 270)])
    one.put("B", copy(), [(500, 100), (700, 200)], -1)
    one.put("B", None, [(700, 198)], -1)
    one.put("C", copy(), [(1000, 50), (1100, 131), (1300, 119)])
    one.put("P", copy(), [(1500, 300)], pseudo=None)
    one.put("F", copy()[10:], [(2000, 290)], -1, codon_start="3")
    one.put("S", random_gene(rng, 120), [(2500, 360)])
    one.put("R1", rna, [(3000, 40), (3060, 50)], kind="tRNA")
    two.put("R2", mutated(rng, rna, 0.03, coding=False), [(3000, 90)], -1, kind="tRNA")
    two.put("W", copy(), [(LENGTH - 100, 100), (0, 200)], -1)
    other = Builder("chr1_v1_alt", rng)
    other.put("H", copy(), [(100, 300)])
    organelle = Builder("organelle", rng, organelle=["mitochondrion"])
    organelle.put("M", gene[:30] + b"TGA" + gene[33:], [(100, 300)], transl_table="4")
    return [each.record() for each in (one, two, other, organelle)]


def features():
    return [(record, feature) for record in records() for feature in record.features[1:]]


def _fact(feature, name, default=""):
    return feature.qualifiers.get(name, [default])[0]


def true_genes():
    genes = {}
    for record, feature in features():
        bases = bytes(feature.extract(record.seq))[int(_fact(feature, "codon_start", "1")) - 1 :]
        genes.setdefault(_fact(feature, "locus_tag"), bases)
    return {tag: bases for tag, bases in genes.items() if tag not in "PH"}


def fasta(rename=str):
    return "".join(f">{rename(record.id)}\n{record.seq}\n" for record in records())


def _rows(record, feature, kind, attributes):
    done = 1 - int(_fact(feature, "codon_start", "1"))
    for part in feature.location.parts:
        place = f"{part.start + 1}\t{part.end}\t.\t{'+' if part.strand > 0 else '-'}\t{-done % 3}"
        yield f"{record.id}\ttest\t{kind}\t{place}\t{attributes}"
        done += len(part)


def gff3():
    lines = ["##gff-version 3"]
    for record in records():
        facts = "Is_circular=true" if record.id == "chr2" else ""
        facts += "genome=mitochondrion" if record.id == "organelle" else ""
        lines.append(f"{record.id}\ttest\tregion\t1\t{LENGTH}\t.\t+\t.\t{facts}")
    for number, (record, feature) in enumerate(features()):
        tag, coding = _fact(feature, "locus_tag"), feature.type == "CDS"
        product = PRODUCT.replace("%", "%25").replace(";", "%3B")
        gene, rna = "pseudogene" if tag == "P" else "gene", "mRNA" if coding else feature.type
        lines.append(next(_rows(record, feature, gene, f"ID=gene:{tag}")))
        lines.append(next(_rows(record, feature, rna, f"ID=t{number};Parent=gene:{tag};product={product}")))
        facts = f"Parent=t{number};transl_table={_fact(feature, 'transl_table')}"
        lines += sorted(_rows(record, feature, "CDS" if coding else "exon", facts))
    return "\n".join(lines) + "\n"


def cds_fasta():
    lines = []
    for number, (record, feature) in enumerate(features()):
        if feature.type == "CDS" and record.id != "organelle":
            spans = ",".join(
                f"{part.start + 1}..{part.end}" for part in feature.location.parts[:: feature.location.strand]
            )
            place = f"join({spans})" if feature.location.strand > 0 else f"complement(join({spans}))"
            facts = f"[locus_tag={_fact(feature, 'locus_tag')}] [protein={PRODUCT}] [location={place}]"
            facts += f" [frame={_fact(feature, 'codon_start', '1')}]"
            facts += " [pseudo=true]" if "pseudo" in feature.qualifiers else ""
            lines.append(f">lcl|{record.id}_cds_{number} {facts}\n{feature.extract(record.seq)}\n")
    return "".join(lines)


def write(form, folder):
    """The paths of one form."""
    if form in ("genbank", "embl"):
        SeqIO.write(records(), folder / "genome", form)
        return [folder / "genome"]
    texts = {"gff3": [fasta(), gff3()], "inside": [f"{gff3()}##FASTA\n{fasta()}"], "cds": [cds_fasta()]}[form]
    return files(folder, *texts)


def files(folder, *texts):
    paths = [folder / f"file{number}" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, "utf-8")
    return paths

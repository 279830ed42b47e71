"""Reading a VCF file a line at a time.

pysam and cyvcf2 have no wheels for Windows. vcfpy makes an object of every call, and takes over twenty times as long.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools
from ..data.files.text import Text, file_name, open_text
from ..data.names import named, quoted, tidy
from ..data.types import Source
from ..errors import InputError
from ..genome.limits import for_genome
from ..monitor import Monitor
from . import limits

Calls = NDArray[np.int16]

MISSING, UNPHASED = -1, -2  # in place of an allele's number

_COLUMNS = ("CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")
_PASSED = ("PASS", ".", "")
_GENOTYPE = re.compile(r"\t([^\t:]*)")
_CONTIG = re.compile(r"##contig=<(?=(?:.*,)?ID=([^,>]+))(?=(?:.*,)?length=(\d{1,12})[,>])")
_END = re.compile(r"(?:^|;)END=(\d{1,12})(?:;|$)")
_PHASED = re.compile(r"\t[|/]?[\d.]+\|")
_BASES = re.compile("[ACGTNRYKMSWBDHV]+")
_MOST_ALLELES = 30_000


class Variant(NamedTuple):
    """One line of a VCF. Its calls are read only if they are needed."""

    line: int
    sequence: str
    start: int  # from 0
    end: int  # excluded
    alleles: list[str]  # the reference's first
    passed: bool
    samples: str  # the FORMAT column and all that follow


class _Genotypes(dict[str, bytes]):
    """The two alleles of each genotype that has been seen, as the bytes of two numbers."""

    def __missing__(self, genotype: str) -> bytes:
        # Since VCF 4.4, a mark of phase may stand before the first allele too.
        written = genotype.strip().lstrip("|/")
        parts = re.split("[|/]", written or ".")
        if not all(
            part == "." or (part.isdecimal() and len(part) < 6 and int(part) < _MOST_ALLELES)
            for part in parts
        ):
            raise InputError(f"{quoted(genotype)} is not a genotype. Write one as 1, 0/0, 0|1 or a dot.")
        alleles = [MISSING if part == "." else int(part) for part in parts]
        if len(set(alleles)) == 1:
            pair = alleles[0], alleles[0] if len(alleles) > 1 else MISSING
        elif "/" in written:
            pair = (MISSING, MISSING) if MISSING in alleles else (UNPHASED, UNPHASED)
        elif len(alleles) == 2:
            pair = alleles[0], alleles[1]
        else:
            raise InputError(
                f"{quoted(genotype)} is a phased polyploid call. Give each haplotype as a sample of its own."
            )
        self[genotype] = np.array(pair, np.int16).tobytes()
        return self[genotype]


class VcfFile:
    """The samples of a VCF, the lengths that it states for its sequences, and its variants."""

    def __init__(self, text: Text) -> None:
        self._lines, self._genotypes = text.lines(), _Genotypes()
        self.lengths: dict[str, int] = {}
        self.samples = self._read_header()

    def _read_header(self) -> list[str]:
        for number, line in self._lines:
            if contig := _CONTIG.match(line):
                self.lengths[contig[1]] = int(contig[2])
            elif line.upper().startswith("#CHROM"):
                return _samples(number, line)
            elif not line.startswith("#"):
                break
        raise InputError(
            "This is not a VCF file: there is no header line that starts with #CHROM. Give the file as the variant "
            "caller wrote it, plain or compressed."
        )

    def variants(self, holding: str = "") -> Iterator[Variant]:
        """Yield each line below the header, or only those that hold some text."""
        for number, line in (each for each in self._lines if holding in each[1]):
            if line.startswith("#"):
                if line.upper().startswith("#CHROM") and _samples(number, line) != self.samples:
                    raise InputError(
                        f"Line {number:,} starts a second VCF with other samples. Join them with bcftools merge."
                    )
                continue
            line = line.rstrip()
            if (n_columns := line.count("\t") + 1) != len(_COLUMNS) + len(self.samples):
                raise InputError(
                    f"Line {number:,} has {n_columns:,} columns, and the header has "
                    f"{len(_COLUMNS) + len(self.samples):,}. Check that the file is whole, and that tabs separate "
                    "its columns."
                )
            yield _variant(number, line)

    def calls(self, variant: Variant) -> Calls:
        """Return the numbers of the alleles, in shape (samples, 2). A haploid call has a missing second one."""
        keys = variant.samples.partition("\t")[0].split(":")
        if keys[0] == "GT" and "FT" not in keys:
            genotypes = _GENOTYPE.findall(variant.samples)
        else:
            cells = (
                dict(zip(keys, cell.split(":"), strict=False)) for cell in variant.samples.split("\t")[1:]
            )
            genotypes = [cell.get("GT", ".") if cell.get("FT", ".") in _PASSED else "." for cell in cells]
        try:
            calls = np.frombuffer(b"".join(map(self._genotypes.__getitem__, genotypes)), np.int16)
        except InputError as error:
            raise InputError(f"Line {variant.line:,}: {error}") from error
        if calls.max() >= len(variant.alleles):
            raise InputError(
                f"Line {variant.line:,} calls allele {calls.max()}, but its ALT column lists only "
                f"{len(variant.alleles) - 1}. Write the file again with the program that made it."
            )
        return calls.reshape(-1, 2)

    def phased_samples(self) -> Bools:
        """Tell which samples have a phased heterozygous call, and so two sequences. This reads the variants."""
        phased = np.zeros(len(self.samples), bool)
        for variant in self.variants(holding="|"):
            if _PHASED.search(variant.samples):
                calls = self.calls(variant)
                phased |= (calls[:, 0] != calls[:, 1]) & (calls.min(axis=1) >= 0)
                if phased.all():
                    break
        return phased


@contextmanager
def open_vcf(path: Path, monitor: Monitor, sources: list[Source] | None = None) -> Iterator[VcfFile]:
    """Open a plain or compressed VCF. Its checksum, which needs all variants read, is added to `sources`."""
    if path.suffix.lower() == ".bcf":
        raise InputError(f"{file_name(path)} is binary. Convert it with: bcftools view -Oz -o calls.vcf.gz")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Save the variants as a VCF file first.")
    with open_text(path, monitor, capacity=for_genome()) as (text, digest):
        yield VcfFile(text)
    if sources is not None:
        sources.append(Source(file_name(path), (str(path.absolute()),), digest.hexdigest(), "vcf"))


def _samples(number: int, line: str) -> list[str]:
    cells = line.rstrip().split("\t")
    titles, samples = cells[: len(_COLUMNS)], list(map(tidy, cells[len(_COLUMNS) :]))
    if tuple(title.strip("# ").upper() for title in titles[:-1]) != _COLUMNS[: max(len(titles) - 1, 7)]:
        raise InputError(
            f"Line {number:,} is not the header of a VCF. It needs the columns {', '.join(_COLUMNS)} and one for "
            "each sample, separated by tabs."
        )
    if len(samples) < 2:
        raise InputError(
            f"There is {'only one' if samples else 'no'} sample. Give one VCF with the calls of all strains; "
            "bcftools merge makes it."
        )
    limits.check(len(samples), limits.MAX_STRAINS, "samples", "Keep some of them, with bcftools view -S.")
    if len(set(samples)) < len(samples):
        repeated = dict.fromkeys(name for name in samples if samples.count(name) > 1)
        raise InputError(f"More than one sample is named {named(repeated)}. Keep one, or rename the others.")
    return samples


def _variant(number: int, line: str) -> Variant:
    sequence, position, _, reference, others, _, filters, info, samples = line.split("\t", len(_COLUMNS) - 1)
    position, reference, others = position.strip(), reference.strip().upper(), others.strip().upper()
    if not (position.isdecimal() and len(position) < 13):
        raise InputError(f"Line {number:,} has the position {quoted(position)}. Give a whole number, from 1.")
    if not _BASES.fullmatch(reference):
        raise InputError(f"Line {number:,} has {quoted(reference)} as REF. Give the reference’s bases there.")
    start = int(position) - 1
    end = start + len(reference)
    if ("<" in others or others == ".") and (stated := _END.search(info)):
        end = max(end, int(stated[1]))
    alleles = [reference] if others == "." else [reference, *others.split(",")]
    return Variant(number, sequence.strip(), start, end, alleles, filters.strip().upper() in _PASSED, samples)


def is_bases(allele: str) -> bool:
    """Tell a sequence from a symbolic allele, such as <DEL> or a breakend."""
    return bool(_BASES.fullmatch(allele))

"""The results of a scan. They are frozen values, which a project saves without the genome."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..batch.table import BatchRow
from ..controls import Controls, SiteClass
from ..data.types import Alignment, Source
from ..errors import InputError
from ..settings import Settings
from ..version import VERSION

GeneKind = Literal["CDS", "rRNA", "tRNA"]
# The nucleus, or a prokaryote's chromosomes and plasmids, is the main genome.
CompartmentName = Literal["main genome", "mitochondrion", "plastid"]

LEAST_IDENTITY = 0.6  # unrelated DNA reaches about 0.55


@dataclass(frozen=True, kw_only=True)
class ScanOptions:
    """Which genes of a genome are copies, and which are controls.

    Attributes
    ----------
    min_identity : float
        Two genes are linked if 1 - edit distance / longer length is at least this. From 0.6 to 1.
    control_words : tuple of str
        If any are given, a control's product must contain one of these phrases, in any letter case.
    control_names : tuple of str
        If any are given, a control's locus tag, id or symbol must be one of these.
    genetic_code : int or None
        The NCBI table of the main genome, used where the files state none. None detects it.
    estimates : bool
        Whether to add the model estimates (Mano 2013) to each verdict, which takes longer.
    merge_isoforms_by_name : bool
        Whether to keep only one of the coding sequences whose names mark them as isoforms, such as ``g1.t1``
        and ``g1.t2``. It applies only to FASTA files whose headers give no positions.

    Raises
    ------
    InputError
        If `min_identity` is out of range.
    """

    min_identity: float = 0.8
    control_words: tuple[str, ...] = ()
    control_names: tuple[str, ...] = ()
    genetic_code: int | None = None
    estimates: bool = False
    merge_isoforms_by_name: bool = True

    def __post_init__(self) -> None:
        if not LEAST_IDENTITY <= self.min_identity <= 1:
            raise InputError(
                f"The minimum identity is {self.min_identity:g}. Give a fraction from {LEAST_IDENTITY} to 1, "
                "such as 0.8; below that, unrelated genes would be linked."
            )
        object.__setattr__(self, "min_identity", float(self.min_identity))
        for name in ("control_words", "control_names"):
            given = getattr(self, name)
            phrases = (each.strip() for each in ([given] if isinstance(given, str) else given))
            object.__setattr__(self, name, tuple(filter(None, phrases)))


@dataclass(frozen=True, kw_only=True)
class Chromosome:
    """A sequence of the genome on which a copy lies."""

    name: str
    label: str  # such as "IV" for NC_001136.10
    length: int  # up to its last gene, if only coding sequences were given


@dataclass(frozen=True, kw_only=True)
class Compartment:
    """The main genome or an organelle, with its control genes."""

    name: CompartmentName
    n_controls: int
    controls: Controls | None  # None if there are too few


@dataclass(frozen=True, kw_only=True)
class Copy:
    """One gene of a family."""

    id: str  # the locus tag, or else the gene's id
    symbol: str
    product: str
    chromosome: str  # empty if its place is not known
    start: int  # from 1, inclusive
    end: int  # below `start` for a gene across the origin
    strand: int
    partial: bool
    bases: str

    @property
    def title(self) -> str:
        """The id, followed by the symbol if there is one."""
        return self.id if self.symbol in ("", self.id) else f"{self.id} {self.symbol}"

    @property
    def place(self) -> str:
        """The position as text, such as chr1:101-400(+), or an empty string if it is not known."""
        sign = "-" if self.strand < 0 else "+"
        return f"{self.chromosome}:{self.start}-{self.end}({sign})" if self.chromosome else ""


@dataclass(frozen=True, kw_only=True)
class GeneFamily:
    """A family of paralogs that a scan found, with its verdict.

    Attributes
    ----------
    name : str
        A name made from the copies' symbols or ids, unique within the scan.
    product : str
        The most frequent informative product of the copies.
    kind : {"CDS", "rRNA", "tRNA"}
        The kind of gene.
    compartment : {"main genome", "mitochondrion", "plastid"}
        Where the copies lie.
    genetic_code : int
        The NCBI table of most copies.
    copies : tuple of Copy
        Each copy's id, symbol, product, position and bases. The bases have gaps once they are aligned.
    links : tuple of (str, str, float)
        Pairs of ids with their identity, just enough to join all the copies.
    mean_identity, least_identity : float
        The mean and the minimum over pairs of copies, from 0 to 1. Of over 200 copies, a sample is used.
    n_subfamilies : int
        Above 1 only if dissimilar subfamilies are joined through intermediate copies.
    mobile : bool
        Whether the products name a transposon, retroelement or phage.
    aligned : bool
        Whether the copies could be aligned.
    aligner : str
        How they were aligned. It is empty in a scan that was saved before this was recorded.
    warnings : tuple of str
        What affects the interpretation of this family.
    row : BatchRow
        The verdict and any estimates, or the reason why there are none.
    """

    name: str
    product: str
    kind: GeneKind
    compartment: CompartmentName
    genetic_code: int
    copies: tuple[Copy, ...]
    links: tuple[tuple[str, str, float], ...]
    mean_identity: float
    least_identity: float
    n_subfamilies: int
    mobile: bool
    aligned: bool = False
    aligner: str = ""
    warnings: tuple[str, ...] = ()
    row: BatchRow = field(default_factory=lambda: BatchRow(family="", path="", error="Not fitted yet."))

    @property
    def members(self) -> tuple[str, ...]:
        """The ids of the copies."""
        return tuple(copy.id for copy in self.copies)

    def settings(self, base: Settings, controls: Controls | None) -> Settings:
        """Return the settings of this family's fit. The annotation gives its frame, so that is not guessed.

        Parameters
        ----------
        base : Settings
            The settings that all families share.
        controls : Controls or None
            The control genes of the family's compartment.

        Returns
        -------
        Settings
        """
        base = replace(base, genetic_code=self.genetic_code, controls=controls)
        if self.kind != "CDS":
            return replace(base, sites="all")
        first_columns = Counter(len(copy.bases) - len(copy.bases.lstrip("-")) for copy in self.copies)
        frame = first_columns.most_common(1)[0][0] % 3 + 1
        return replace(base, sites=coding_sites(base), frame=frame)


@dataclass(frozen=True, kw_only=True)
class Scan:
    """The gene families of a genome, as `scan_genome` returns them.

    Attributes
    ----------
    name : str
        The names of the genome's files.
    note : str
        What the file says about itself, such as that it is simulated.
    sources : tuple of Source
        The path, checksum and format of each file.
    options : ScanOptions
        The options that were used.
    settings : Settings
        The settings of the fits, without each family's controls, genetic code and frame.
    chromosomes : tuple of Chromosome
        The name, label and length of each sequence on which a copy lies.
    compartments : tuple of Compartment
        The main genome and each organelle, with its control genes.
    n_genes : int
        The number of genes that were compared.
    kinds : dict of str to int
        How many genes of the kinds "CDS", "rRNA" and "tRNA" were read, including overlapping annotations that
        were then left out. It is empty in a scan saved by an earlier version.
    checks : dict of str to int
        How many coding sequences are "complete", "without a start or a stop" and "with a stop inside", and how
        many were "regrouped by their bases" or "read in another frame" than the file gives.
    left_out : dict of str to int
        How many were left out for each reason, such as "pseudogenes". They are not among `n_genes`.
    families : tuple of GeneFamily
        The families, with their verdicts.
    warnings : tuple of str
        What the user should know about the input.
    version : str
        The version of paraconv that made the scan.
    """

    name: str
    note: str = ""
    sources: tuple[Source, ...] = ()
    options: ScanOptions = field(default_factory=ScanOptions)
    settings: Settings = field(default_factory=Settings)
    chromosomes: tuple[Chromosome, ...] = ()
    compartments: tuple[Compartment, ...] = ()
    n_genes: int = 0
    kinds: dict[str, int] = field(default_factory=dict)
    checks: dict[str, int] = field(default_factory=dict)
    left_out: dict[str, int] = field(default_factory=dict)
    families: tuple[GeneFamily, ...] = ()
    warnings: tuple[str, ...] = ()
    version: str = VERSION

    @property
    def n_controls(self) -> int:
        """The number of control genes in all compartments."""
        return sum(each.n_controls for each in self.compartments)

    def settings_of(self, family: GeneFamily) -> Settings:
        """Return the settings with which a family was fitted.

        Parameters
        ----------
        family : GeneFamily
            One of `families`.

        Returns
        -------
        Settings
            They hold the family's genetic code and frame, and the controls of its compartment.
        """
        return family.settings(self.settings, controls_in(self, family.compartment))

    def alignment_of(self, family: GeneFamily) -> Alignment:
        """Return the aligned copies of a family, which `paraconv.fit` takes.

        Parameters
        ----------
        family : GeneFamily
            One of `families`.

        Returns
        -------
        Alignment

        Raises
        ------
        InputError
            If the family could not be aligned, for instance because it has too many copies.
        """
        if not family.aligned or len({len(copy.bases) for copy in family.copies}) != 1:
            raise InputError(f"{family.name} is not aligned. {family.row.error}")
        letters = "".join(copy.bases for copy in family.copies).encode("ascii", "replace")
        note = f"A gene family of {self.name}. {self.note}".strip()
        return Alignment(
            tuple(copy.title for copy in family.copies),
            np.frombuffer(letters, np.uint8).reshape(len(family.copies), -1),
            Source(
                family.name,
                sha256=family.row.sha256,
                format="fasta",
                aligned_here=True,
                note=note,
                aligner=family.aligner,
            ),
            family.warnings,
        )


def coding_sites(settings: Settings) -> SiteClass:
    """Return the class of sites at which protein-coding families and their controls are compared."""
    return "third" if settings.sites == "auto" else settings.sites


def controls_in(scan: Scan, compartment: CompartmentName) -> Controls | None:
    """Return the control genes of a compartment, or None if it has too few."""
    return next((each.controls for each in scan.compartments if each.name == compartment), None)

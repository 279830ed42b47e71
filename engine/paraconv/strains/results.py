"""What a comparison of strains returns. A project keeps these values without the genomes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..arrays import Ints
from ..controls import SiteClass
from ..conversion.results import Event, TractBias
from ..data.sites.neutral import CLASS_NAMES
from ..data.types import Alignment, Source
from ..errors import InputError
from ..genome.annotation import Transcript, ends_of
from ..genome.results import CompartmentName, GeneFamily, Scan, coding_sites, controls_in
from ..settings import Settings
from .projecting import in_columns


@dataclass(frozen=True)
class Correction:
    """The user's own choice of the locus of one copy.

    Attributes
    ----------
    strain, gene : str
        The copy: the name of its strain, and its locus tag or id there.
    locus : str
        The name of a locus of its family, or a new name. An empty string leaves the copy out.
    """

    strain: str
    gene: str
    locus: str


@dataclass(frozen=True)
class Place:
    """Where a gene lies in one genome."""

    sequence: str
    # Start (from 0), end (excluded) and strand of each exon, in order from the 5′ end.
    parts: tuple[tuple[int, int, int], ...]
    phase: int = 0  # the number of bases before the first whole codon

    @classmethod
    def of(cls, gene: Transcript) -> Place | None:
        """Return the place of a gene, or None if its file does not give one."""
        parts = tuple((start, end, strand) for start, end, strand in gene.parts)
        return cls(gene.record, parts, gene.phase if gene.kind == "CDS" else 0) if parts else None

    @property
    def span(self) -> tuple[int, int]:
        """The lowest and the highest position, from 1."""
        return min(part[0] for part in self.parts) + 1, max(part[1] for part in self.parts)

    def positions(self) -> Ints:
        """Return the position in the genome, from 1, of each base of the gene."""
        exons = [np.arange(start + 1, end + 1)[::strand] for start, end, strand in self.parts]
        return np.concatenate(exons)[self.phase :]

    def __str__(self) -> str:
        start, end = ends_of(self.parts)
        return f"{self.sequence}:{start + 1}-{end}({'-' if self.parts[0][2] < 0 else '+'})"


@dataclass(frozen=True, kw_only=True)
class StrainCopy:
    """One copy of a family in one strain."""

    strain: str
    gene: str
    allele: int  # index into the family's `alleles`
    locus: str  # empty if the copy is not assigned
    found_locus: str  # before any correction
    reason: str = ""  # why `found_locus` is empty
    symbol: str = ""
    place: Place | None = None  # in its own genome, or in the reference of a VCF

    @property
    def name(self) -> str:
        """The name of its sequence in the family's alignment."""
        return f"{self.strain}|{self.gene}"


@dataclass(frozen=True, kw_only=True)
class Locus:
    """One place in the genome at which the strains have a copy of a family."""

    name: str  # the id of its gene in the first genome that has it
    symbol: str = ""
    template: str = ""  # its typical sequence, with the gaps of the family's alignment
    place: Place | None = None  # in the first genome or the reference; None if that lacks this locus

    @property
    def title(self) -> str:
        """The name, followed by the symbol if there is one."""
        return self.name if self.symbol in ("", self.name) else f"{self.name} {self.symbol}"


@dataclass(frozen=True)
class Stretch:
    """Positions in a genome. They count from 1, and include both ends."""

    sequence: str
    start: int
    end: int

    def __str__(self) -> str:
        return f"{self.sequence}:{self.start}-{self.end}"


@dataclass(frozen=True, kw_only=True)
class StrainFamily(GeneFamily):
    """A gene family in many strains.

    It extends `paraconv.genome.GeneFamily`.

    Attributes
    ----------
    name, product, kind, compartment, genetic_code, mean_identity, least_identity, n_subfamilies : object
        As in a scan of the first genome that has two or more copies.
    copies, links : tuple
        The copies in the first genome or the reference, without gaps, and the links between them.
    mobile, aligned, aligner, warnings : object
        As in a scan. A family with fewer than two loci is not aligned.
    row : BatchRow
        The verdict on the copies of all strains.
    loci : tuple of Locus
        Each has a `name`, and a `place` in the first genome or the reference if it is present there.
    strain_copies : tuple of StrainCopy
        Every copy in every strain, with its `strain`, `gene` and `locus`, or the `reason` why it has no locus.
    alleles : tuple of str
        The distinct sequences of the copies.
    from_variants : bool
        Whether the alleles come from a VCF, and so have one letter for each base of the reference's gene.
    event_places : tuple of Stretch or None
        For each of `events`, the `sequence`, `start` and `end` of its changed bases in the first genome or the
        reference. None if that genome lacks the acceptor locus.
    """

    loci: tuple[Locus, ...] = ()
    strain_copies: tuple[StrainCopy, ...] = ()
    alleles: tuple[str, ...] = ()
    from_variants: bool = False
    event_places: tuple[Stretch | None, ...] = ()

    @property
    def events(self) -> tuple[Event, ...]:
        """The conversion events, each with its acceptor, donors, carriers and changed bases."""
        verdict = self.row.verdict
        return verdict.conversion.events if verdict and verdict.conversion else ()

    @property
    def supported_events(self) -> list[Event]:
        """The events whose donor locus is present both in a carrier and in the event's unconverted strain.

        Any other donor may be a young duplicate of one allele, which recombination between strains then spread.
        """
        strain_of = {copy.name: copy.strain for copy in self.strain_copies} if self.events else {}
        present = {(copy.strain, copy.locus) for copy in self.strain_copies} if self.events else set()

        def predates(donor: str, event: Event) -> bool:
            before = (strain_of[event.unconverted], donor) in present
            return before and any((strain_of[name], donor) in present for name in event.carriers)

        return [event for event in self.events if any(predates(donor, event) for donor in event.donors)]

    @property
    def assigned(self) -> list[StrainCopy]:
        """The copies that have a locus, in the order of the alignment."""
        return [copy for copy in self.strain_copies if copy.locus]


@dataclass(frozen=True, kw_only=True)
class Diversity:
    """The variation between the strains in their single-copy genes, at one class of sites."""

    compartment: CompartmentName
    sites: SiteClass
    n_genes: int
    n_sites: int
    gc_content: float
    diversity: float  # the chance that two strains differ at a site as AT from GC
    theta: float | None  # None if the strains do not differ, or differ more than any θ would explain


@dataclass(frozen=True, kw_only=True)
class Influence:
    """What one family adds to the pooled bias."""

    family: str
    n_events: int  # of those on which the pooled bias rests
    without: TractBias | None  # from the other families; None if they have too few events


@dataclass(frozen=True, kw_only=True)
class Strains(Scan):
    """The gene families of many strains, as `compare_strains` returns them.

    It extends `paraconv.genome.Scan`.

    Attributes
    ----------
    name, sources, options, settings, compartments, warnings, version : object
        As in a scan, but of all the strains.
    note, chromosomes, n_genes, kinds, checks, left_out : object
        As in a scan of the first genome or the reference.
    families : tuple of StrainFamily
        The families, with their loci, events and verdicts.
    strains : tuple of str
        The names of the strains that were compared. The two haplotypes of a phased sample end in #1 and #2.
    n_strains : int
        The number of genomes that were compared, or of samples in the VCF.
    reference : str
        The first genome or the reference, in which places are given.
    tract_bias : TractBias or None
        The bias `b`, with its `interval`, `p_value` and `n_events`, from the events of all families that are not
        mobile elements. None if there are too few.
    influences : tuple of Influence
        For each family that adds events to that bias, the bias `without` it. The largest comes first.
    diversities : tuple of Diversity
        The `diversity` of the single-copy genes, and the `theta` that follows from it, at each class of sites.
    corrections : tuple of Correction
        The user's corrections of loci.
    paths : tuple of str
        The genomes and folders as they were given, or the files of the reference.
    vcf : str
        The path of the VCF, if there is one.
    """

    families: tuple[StrainFamily, ...] = ()
    strains: tuple[str, ...] = ()
    n_strains: int = 0
    reference: str = ""
    tract_bias: TractBias | None = None
    influences: tuple[Influence, ...] = ()
    diversities: tuple[Diversity, ...] = ()
    corrections: tuple[Correction, ...] = ()
    paths: tuple[str, ...] = ()
    vcf: str = ""

    def settings_of(self, family: GeneFamily) -> Settings:
        """Return the settings with which a family was fitted.

        Parameters
        ----------
        family : StrainFamily
            One of `families`.

        Returns
        -------
        Settings
            They hold its loci. For a protein-coding family they also hold the controls, the neutral GC content
            and θ from the single-copy genes, unless the comparison's own settings gave a value. A neutral GC
            content of 0.5 is the default, so it counts as not given and is replaced by that of the controls.
        """
        assert isinstance(family, StrainFamily)
        settings = replace(
            self.settings,
            genetic_code=family.genetic_code,
            controls=controls_in(self, family.compartment),
            loci=tuple((copy.name, copy.locus) for copy in family.assigned),
        )
        if family.kind != "CDS":
            return replace(settings, sites="all")
        # With a frame, "auto" means third positions for the model, and all positions for events.
        starts = [(len(each.template) - len(each.template.lstrip("-"))) % 3 for each in family.loci]
        frame = max(range(3), key=starts.count) + 1
        return self._with_single_copy_genes(replace(settings, frame=frame), family.compartment)

    def _with_single_copy_genes(self, settings: Settings, compartment: CompartmentName) -> Settings:
        sites = coding_sites(settings)
        controls = settings.controls
        if controls and (spread := controls.at(sites)) and settings.neutral_gc == Settings.neutral_gc:
            source = f"{CLASS_NAMES[sites]} of the {spread.n_genes:,} control genes ({controls.name})"
            settings = replace(settings, neutral_gc=round(spread.mean_gc, 3), neutral_gc_source=source)
        for each in self.diversities:
            if (each.compartment, each.sites) == (compartment, sites) and each.theta and not settings.theta:
                source = (
                    f"the AT/GC diversity ({each.diversity:.2g}) at {CLASS_NAMES[sites]} of {each.n_genes:,} "
                    f"single-copy genes in {self.n_strains:,} strains"
                )
                settings = replace(settings, theta=float(f"{each.theta:.3g}"), theta_source=source)
        return settings

    def alignment_of(self, family: GeneFamily) -> Alignment:
        """Return the aligned copies of a family in all strains, which `paraconv.fit` takes.

        Parameters
        ----------
        family : StrainFamily
            One of `families`.

        Returns
        -------
        Alignment
            The copies that have a locus, each named as ``strain|gene``.

        Raises
        ------
        InputError
            If the family has fewer than two loci, or could not be aligned.
        """
        assert isinstance(family, StrainFamily)
        if not family.aligned:
            raise InputError(
                f"{family.name} is not aligned. {family.row.error or 'It has fewer than two loci.'}"
            )
        templates = {locus.name: locus.template for locus in family.loci}

        @cache
        def row(allele: int, locus: str) -> bytes:
            return in_columns(family.alleles[allele], templates[locus], family.from_variants)

        copies = family.assigned
        letters = b"".join(row(copy.allele, copy.locus) for copy in copies)
        source = Source(
            family.name,
            sha256=family.row.sha256,
            format="fasta",
            aligned_here=True,
            note=f"A gene family of {self.name}. {self.note}".strip(),
            aligner=family.aligner,
        )
        # The opened family knows nothing of strains, so it cannot tell that its donors are absent from some.
        conversion = family.row.verdict and family.row.verdict.conversion
        doubt = (conversion.untested,) if conversion and conversion.events and conversion.untested else ()
        bases = np.frombuffer(letters, np.uint8).reshape(len(copies), -1)
        return Alignment(tuple(copy.name for copy in copies), bases, source, family.warnings + doubt)

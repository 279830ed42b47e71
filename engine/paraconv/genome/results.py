"""What a scan returns: plain frozen values, which a project keeps without the genome."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..batch.table import BatchRow
from ..controls import Controls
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
    """Which genes are copies, and which are controls."""

    min_identity: float = 0.8
    control_words: tuple[str, ...] = ()  # a control's product must hold one of these phrases
    control_names: tuple[str, ...] = ()  # a control's locus tag, id or symbol must be one of these
    genetic_code: int | None = None  # of the main genome, where the files state none; None detects it
    estimates: bool = False  # add the paper's analysis to each verdict

    def __post_init__(self) -> None:
        if not LEAST_IDENTITY <= self.min_identity <= 1:
            raise InputError(
                f"The least identity is {self.min_identity:g}. Give a fraction from {LEAST_IDENTITY} to 1, "
                "such as 0.8; below that, unrelated genes would be linked."
            )
        object.__setattr__(self, "min_identity", float(self.min_identity))
        for name in ("control_words", "control_names"):
            given = getattr(self, name)
            phrases = (each.strip() for each in ([given] if isinstance(given, str) else given))
            object.__setattr__(self, name, tuple(filter(None, phrases)))


@dataclass(frozen=True, kw_only=True)
class Chromosome:
    name: str
    label: str  # such as "IV" for NC_001136.10
    length: int  # to its last gene, if only coding sequences were given


@dataclass(frozen=True, kw_only=True)
class Compartment:
    name: CompartmentName
    n_controls: int
    controls: Controls | None  # None if they are too few


@dataclass(frozen=True, kw_only=True)
class Copy:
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
        return self.id if self.symbol in ("", self.id) else f"{self.id} {self.symbol}"

    @property
    def place(self) -> str:
        sign = "-" if self.strand < 0 else "+"
        return f"{self.chromosome}:{self.start}-{self.end}({sign})" if self.chromosome else ""


@dataclass(frozen=True, kw_only=True)
class GeneFamily:
    name: str
    product: str
    kind: GeneKind
    compartment: CompartmentName
    genetic_code: int
    copies: tuple[Copy, ...]
    links: tuple[tuple[str, str, float], ...]  # two ids and their identity; just enough to join all copies
    mean_identity: float  # over pairs of copies
    least_identity: float
    n_subfamilies: int  # above 1 only for a chain of unlike subfamilies
    mobile: bool
    aligned: bool = False
    aligner: str = ""  # as in `Source`; empty in a scan saved before it was recorded
    warnings: tuple[str, ...] = ()
    row: BatchRow = field(default_factory=lambda: BatchRow(family="", path="", error="Not fitted yet."))

    @property
    def members(self) -> tuple[str, ...]:
        return tuple(copy.id for copy in self.copies)

    def settings(self, base: Settings, controls: Controls | None) -> Settings:
        """The annotation says whether the family codes, and in which frame, so neither is guessed."""
        base = replace(base, genetic_code=self.genetic_code, controls=controls)
        if self.kind != "CDS":
            return replace(base, sites="all")
        first_columns = Counter(len(copy.bases) - len(copy.bases.lstrip("-")) for copy in self.copies)
        frame = first_columns.most_common(1)[0][0] % 3 + 1
        return replace(base, sites="third" if base.sites == "auto" else base.sites, frame=frame)


@dataclass(frozen=True, kw_only=True)
class Scan:
    name: str
    note: str = ""  # what the file says of itself, such as that it is simulated
    sources: tuple[Source, ...] = ()
    options: ScanOptions = field(default_factory=ScanOptions)
    settings: Settings = field(default_factory=Settings)  # without the controls, code and frame of a family
    chromosomes: tuple[Chromosome, ...] = ()
    compartments: tuple[Compartment, ...] = ()
    n_genes: int = 0
    left_out: dict[str, int] = field(default_factory=dict)  # such as "pseudogenes"; not among `n_genes`
    families: tuple[GeneFamily, ...] = ()
    warnings: tuple[str, ...] = ()
    version: str = VERSION

    @property
    def n_controls(self) -> int:
        return sum(each.n_controls for each in self.compartments)

    def settings_of(self, family: GeneFamily) -> Settings:
        """Those of its fit, with the controls of its own compartment."""
        controls = next(
            (each.controls for each in self.compartments if each.name == family.compartment), None
        )
        return family.settings(self.settings, controls)

    def alignment_of(self, family: GeneFamily) -> Alignment:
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

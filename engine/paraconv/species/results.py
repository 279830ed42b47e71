"""What a fit across species takes and returns: plain frozen values that serialise as they are."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Literal, NamedTuple, get_args

from ..data.types import Source
from ..errors import InputError
from ..inference.results import Estimate, Verdict
from ..settings import Settings, SiteChoice
from ..version import VERSION
from .trees import SpeciesTree

Parameter = Literal["kappa", "effective_bias", "neutral_gc", "root_gc", "rate_shape"]
PARAMETERS: tuple[Parameter, ...] = get_args(Parameter)


class Copy(NamedTuple):
    """Where a sequence belongs. Without a species it is left out."""

    name: str
    species: str
    locus: str


@dataclass(frozen=True, kw_only=True)
class SpeciesSettings:
    """How to read the names, which tree and sites to use, and which model to fit."""

    tree: str = ""  # in Newick; without one, a tree is proposed from the data
    outgroup: str | None = None  # None looks for a single-copy species outside the rest; "" means none
    pattern: str = ""  # such as {species}__{locus}; without one, the names are matched to the tree
    copies: tuple[Copy, ...] = ()  # these overrule what the names say

    sites: SiteChoice = "auto"
    frame: int | None = None
    genetic_code: int = 1
    without_cpg: bool = False  # leave out sites that follow a C or precede a G in any sequence

    gamma_rates: bool = True
    own_root_gc: bool = True  # or else the GC content is at equilibrium
    block_length: int = 1000  # columns over which sites may be linked; 1 takes them as independent
    confidence: float = 0.95

    def __post_init__(self) -> None:
        if not isinstance(self.block_length, Integral):
            raise InputError(f"The block length is {self.block_length!r}. Give a whole number of columns.")
        shared = self.shared()
        for name in ("frame", "genetic_code", "block_length", "confidence"):
            object.__setattr__(self, name, getattr(shared, name))
        object.__setattr__(self, "copies", tuple(Copy(*copy) for copy in self.copies))

    def shared(self) -> Settings:
        """What means the same in an analysis of one genome, which checks it."""
        return Settings(
            sites=self.sites,
            frame=self.frame,
            genetic_code=self.genetic_code,
            block_length=self.block_length,
            confidence=self.confidence,
        )


@dataclass(frozen=True)
class SavedAlignment:
    """One of the joined alignments, kept so that it can be fitted again without its file."""

    names: tuple[str, ...]
    sequences: tuple[str, ...]
    source: Source

    def __post_init__(self) -> None:
        if len(self.names) != len(self.sequences) or len(set(map(len, self.sequences))) != 1:
            raise ValueError("an alignment is ragged")


@dataclass(frozen=True, kw_only=True)
class ConversionTest:
    """The likelihood-ratio test of κ = 0, at B = 0."""

    statistic: float
    p_value: float | None  # None if it did not converge
    found: bool
    converged: bool


@dataclass(frozen=True, kw_only=True)
class Branch:
    """The branch above a node of the tree. Changes are expected numbers given the data, over all copies."""

    length: Estimate  # in the model's time, in which an AT site turns GC by mutation at rate π
    mutations: float
    conversions_to_gc: float
    conversions_to_at: float


@dataclass(frozen=True, kw_only=True)
class SiteTrack:
    """The sites of one alignment."""

    columns: tuple[int, ...]  # from 1
    conversion_probability: tuple[float, ...]  # that a conversion changed the site anywhere in the tree

    def __post_init__(self) -> None:
        if len(self.columns) != len(self.conversion_probability):
            raise ValueError("a track of sites is incomplete")


@dataclass(frozen=True, kw_only=True)
class SpeciesSurface:
    """The log-likelihood over κ and B, with all else refitted."""

    kappa: tuple[float, ...]
    effective_bias: tuple[float, ...]
    log_likelihood: tuple[tuple[float, ...], ...]  # [B][κ]
    converged: tuple[tuple[bool, ...], ...]

    def __post_init__(self) -> None:
        shape = [len(self.kappa)] * len(self.effective_bias)
        grids = (self.log_likelihood, self.converged)
        if len(shape) < 2 or shape[0] < 2 or any([len(row) for row in grid] != shape for grid in grids):
            raise ValueError("a surface does not match its axes")


@dataclass(frozen=True, kw_only=True)
class SpeciesFit:
    """A finished analysis of one family in several species."""

    name: str
    alignments: tuple[SavedAlignment, ...]
    settings: SpeciesSettings
    copies: tuple[Copy, ...]  # as they were used
    tree: SpeciesTree  # its root is the duplication
    tree_proposed: bool
    outgroup: str  # "" if there is none
    n_loci: int
    site_choice: str  # in words
    n_variable_sites: int

    estimates: dict[Parameter, Estimate]
    conversion_share: Estimate  # of the changes since the duplication, without the outgroup's
    conversion_test: ConversionTest
    verdict: Verdict
    log_likelihood: float
    converged: bool
    n_blocks: int  # 0 if sites were taken as independent
    inflation: dict[Parameter, float]  # the factor by which linkage between sites multiplies each variance

    branches: tuple[Branch, ...]  # one for each node but the root
    tracks: tuple[SiteTrack, ...]  # one for each alignment
    surface: SpeciesSurface | None = None
    warnings: tuple[str, ...] = ()
    version: str = VERSION

    def __post_init__(self) -> None:
        whole = len(self.branches) == len(self.tree.parents) - 1 and len(self.tracks) == len(self.alignments)
        if not (whole and self.tracks and self.estimates.keys() == self.inflation.keys() == set(PARAMETERS)):
            raise ValueError("a fit across species is incomplete")

    @property
    def n_sites(self) -> int:
        return sum(len(track.columns) for track in self.tracks)

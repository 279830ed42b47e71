"""The settings of the analysis of one family, which the window, the commands, projects and provenance share."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, get_args, get_origin, get_type_hints

import msgspec

from .controls import Controls
from .errors import InputError
from .model import PARAMETERS, check_parameter

SiteChoice = Literal["auto", "third", "fourfold", "all"]
Method = Literal["auto", "exact", "guided", "published"]
IntervalKind = Literal["profile", "godambe", "cautious", "none"]

USUAL_REPLICATES = 999  # simulated data sets in a test of b = 0, where no number is given
MAX_GC_SD = 0.3  # that of a GC content which is uniform from 0 to 1

# The settings that decide which sites and loci are used.
DATA_SETTINGS = (
    "sites", "frame", "genetic_code", "first_column", "last_column", "max_missing", "loci", "unsampled_loci",
    "excluded", "skipped_columns", "constant_sites",
)  # fmt: skip


def significance_level(confidence: float = 0.95) -> float:
    """Return the p-value below which a test rejects. It is rounded, since 1 − 0.95 is not quite 0.05."""
    return round(1 - confidence, 12)


DEFAULT_LEVEL = significance_level()


@dataclass(frozen=True, kw_only=True)
class Screen:
    """What a scan or a batch knew of a family, which stays with it when it is opened on its own."""

    name: str  # such as "the scan of yeast.gbk"
    n_tested: int
    p_value: float | None
    adjusted_p_value: float | None
    conversion_p_value: float | None = None
    conversion_adjusted_p_value: float | None = None
    mobile: bool = False  # the copies are those of a mobile element


def is_same_test(p_value: float | None, screened: float | None) -> bool:
    """Whether a p-value is the one that a `Screen` adjusted, since an adjustment holds only for that very test."""
    return p_value is not None and screened is not None and math.isclose(p_value, screened, rel_tol=1e-3)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Which sites and loci of a family to use, and how to analyse them.

    Parameters
    ----------
    sites : {"auto", "third", "fourfold", "all"}
        Third codon positions, fourfold-degenerate sites or all columns. "auto" takes third positions if the sequences
        look protein-coding.
    frame : {1, 2, 3}, optional
        The column at which the first whole codon starts. By default it is detected.
    genetic_code : int
        The number of NCBI's translation table.
    first_column, last_column : int, optional
        The range of columns to use. They count from 1, and both are included.
    skipped_columns : tuple of (int, int)
        Ranges of columns to leave out. Codons continue across them.
    constant_sites : (int, int), optional
        The numbers of constant AT and GC sites to add to a file that holds only variable ones.
    max_missing : float
        A site with a greater fraction of missing bases is left out; from 0 to 1.
    loci : tuple of (str, str)
        Each sequence's name and its locus. By default each sequence is a locus of its own.
    unsampled_loci : int
        The number of further copies of which there is no sequence.
    excluded : tuple of str
        The names of sequences to leave out.
    theta, gamma : float, optional
        Hold the scaled mutation rate θ or conversion rate γ at this value, above 0. By default they are fitted.
    b : float, optional
        Hold the GC bias at this value, from −1 to 1. By default it is fitted.
    neutral_gc : float or None
        The neutral GC content π that the model's estimates assume, between 0 and 1. None fits it.
    neutral_gc_source, theta_source : str
        Where that value, and a fixed θ, came from. The window and the report say so.
    controls : Controls, optional
        The genes that the verdict compares the family with, from `genome_controls` or `read_controls`.
    neutral_gc_sd : float, optional
        In the place of controls: the standard deviation of the neutral GC content between genes, around `neutral_gc`.
        It runs from 0, for a value that is known exactly, to 0.3.
    mutation_rate : float, optional
        Mutations between AT and GC per site and generation. With it, the fit gives conversions per generation.
    gamma_range : (float, float), optional
        The range in which γ is sought. By default it is chosen to suit the data.
    intervals : {"profile", "godambe", "cautious", "none"}
        Intervals for independent sites, for correlated neighbours, for fully linked sites, or none.
    confidence : float
        The level of all intervals, from 0.5 to 0.999. Tests are at 1 minus this.
    block_length : int
        The number of columns over which Godambe intervals let sites be correlated.
    bootstrap : int
        The number of simulated data sets that calibrate the model's test of b = 0. With 0 it uses chi-square.
    linked_bootstrap : bool
        Whether all sites of each such data set share one genealogy. If so, a `bootstrap` of 0 stands for 999.
    method : {"auto", "exact", "guided", "published"}
        The exact solver, the guided importance sampler or Mano's own. "auto" is exact wherever that is practical.
    paths : int, optional
        The number of histories that a sampler draws for each likelihood, 10 or more. By default it is chosen.
    max_per_locus : int, optional
        For the model estimates, thin each site to a random sample of this many sequences per locus, 2 or more. With 0
        all are used. By default two loci keep 40 each, and more loci keep 500 in all, but at least 16 each.
    seed : int
        The seed of all random numbers, 0 or more. It gives the same result on any number of threads.
    screen : Screen, optional
        The window sets this for a family opened from a scan or a batch, so that it keeps its adjusted p-values.

    Raises
    ------
    InputError
        If a value is of the wrong type or out of range.

    Examples
    --------
    >>> Settings(sites="third", confidence=0.99).significance_level
    0.01
    """

    sites: SiteChoice = "auto"
    frame: int | None = None
    genetic_code: int = 1
    first_column: int | None = None
    last_column: int | None = None
    skipped_columns: tuple[tuple[int, int], ...] = ()
    constant_sites: tuple[int, int] | None = None
    max_missing: float = 1.0

    loci: tuple[tuple[str, str], ...] = ()
    unsampled_loci: int = 0
    excluded: tuple[str, ...] = ()

    theta: float | None = None
    gamma: float | None = None
    b: float | None = None
    neutral_gc: float | None = 0.5
    neutral_gc_source: str = ""
    controls: Controls | None = None
    neutral_gc_sd: float | None = None
    mutation_rate: float | None = None
    gamma_range: tuple[float, float] | None = None

    intervals: IntervalKind = "profile"
    confidence: float = 0.95
    block_length: int = 30
    bootstrap: int = 0
    linked_bootstrap: bool = False

    method: Method = "auto"
    paths: int | None = None
    seed: int = 1
    screen: Screen | None = None
    theta_source: str = ""
    max_per_locus: int | None = None

    @property
    def significance_level(self) -> float:
        """The p-value below which a test rejects: 1 − `confidence`."""
        return significance_level(self.confidence)

    def __post_init__(self) -> None:
        self._make_plain()
        for parameter in PARAMETERS:
            if getattr(self, parameter) is not None:
                check_parameter(parameter, getattr(self, parameter))
        for name, minimum in (
            ("first_column", 1),
            ("last_column", self.first_column or 1),
            ("unsampled_loci", 0),
            ("block_length", 1),
            ("paths", 10),
            ("seed", 0),
        ):
            value = getattr(self, name)
            self._require(name, value is None or value >= minimum, f"a whole number, {minimum} or more")
        self._require("seed", self.seed < 2**63, "a number below 2^63")
        kept = self.max_per_locus
        self._require("max_per_locus", not kept or kept >= 2, "2 or more, or 0 to use all sequences")
        self._require("frame", self.frame in (None, 1, 2, 3), "1, 2 or 3")
        ranges, constant = self.skipped_columns, self.constant_sites or (0, 0)
        self._require(
            "skipped_columns", all(1 <= a <= z for a, z in ranges), "rising ranges of columns, from 1"
        )
        self._require("constant_sites", min(constant) >= 0, "the numbers of AT and of GC sites, 0 or more")
        self._require("max_missing", 0 <= self.max_missing <= 1, "a fraction from 0 to 1")
        self._require("confidence", 0.5 <= self.confidence <= 0.999, "a level from 0.5 to 0.999")
        # The smallest p-value that a bootstrap can give must be able to reject.
        fewest = math.floor(1 / self.significance_level + 1e-6)
        enough = self.bootstrap == 0 or fewest <= self.bootstrap <= 1_000_000
        self._require("bootstrap", enough, f"0, or from {fewest} to 1,000,000 data sets; 999 is usual")
        rate, span = self.mutation_rate, self.gamma_range
        self._require(
            "mutation_rate", rate is None or 0 < rate < 1, "a rate per site and generation, as 1.3e-9"
        )
        self._require(
            "gamma_range", span is None or 0 < span[0] < span[1] < math.inf, "two rising numbers above 0"
        )
        self._check_basis()

    def _check_basis(self) -> None:
        if self.neutral_gc_sd is None:
            return
        if not 0 <= self.neutral_gc_sd <= MAX_GC_SD:
            raise InputError(
                f"The spread of the neutral GC content is {self.neutral_gc_sd:g}. Give a standard deviation "
                f"from 0 to {MAX_GC_SD}, such as 0.05 for five percentage points."
            )
        if self.neutral_gc is None:
            raise InputError("A spread needs a neutral GC content at its centre. Give that too, or neither.")
        if self.controls:
            raise InputError("Control genes bring their own spread of GC content. Give them or a spread.")

    def _make_plain(self) -> None:
        """Check each value against its annotation, and turn numpy's numbers, which cannot be saved, into Python's."""
        for name, kind in _KINDS.items():
            value = bool(getattr(self, name)) if kind is bool else getattr(self, name)
            try:
                plain = msgspec.convert(msgspec.to_builtins(value, enc_hook=_builtin), kind)
            except (msgspec.ValidationError, TypeError):
                self._require(name, False, _described(kind))
            object.__setattr__(self, name, plain)

    def _require(self, name: str, valid: bool, advice: str) -> None:
        if not valid:
            raise InputError(
                f"The setting “{name.replace('_', ' ')}” is {getattr(self, name)!r}. Give {advice}."
            )


_KINDS = get_type_hints(Settings)
_NAMES = {
    int: "a whole number",
    float: "a number",
    str: "text",
    type(None): "None",
    Controls: "what paraconv.read_controls returns",
    Screen: "what a scan or a batch gives",
    tuple[float, float]: "two numbers",
    tuple[int, int]: "two whole numbers",
}


def _builtin(value: Any) -> object:
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return str(value) if isinstance(value, str) else list(value)


def _described(kind: Any) -> str:
    if kind in _NAMES or get_origin(kind) is tuple:
        return _NAMES.get(kind, "a tuple")
    return " or ".join(each if isinstance(each, str) else _described(each) for each in get_args(kind))

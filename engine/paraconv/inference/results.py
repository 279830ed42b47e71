"""What an analysis returns: plain frozen values that serialise as they are."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

from ..controls import GCDistribution, SiteClass
from ..conversion.results import Conversion
from ..data.types import Concern, Source
from ..model import PARAMETERS, Parameters, Quantity
from ..settings import IntervalKind, Settings
from ..version import VERSION

Status = Literal["estimated", "fixed", "on a bound", "not identified", "not converged"]
Allele = Literal["GC", "AT"]
Basis = Literal["controls", "stated spread", "spectrum", "tracts", "species", "none"]
BiasTestName = Literal["content", "tilt", "tracts"]
REFINEMENT = 4


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The estimate of one quantity.

    Attributes
    ----------
    value : float
        Unless `quotable` is true, this is only where the search ended.
    status : {"estimated", "fixed", "on a bound", "not identified", "not converged"}
        Whether the data determine the value.
    interval : (float or None, float or None), or None
        The confidence interval, if one was computed. An end that the data do not determine is None.
    monte_carlo_error : float or None
        The standard error that a sampler, or the thinning of a large sample, adds. It is None without either.
    note : str
        What the reader must know about this value or its interval.
    """

    value: float
    status: Status
    interval: tuple[float | None, float | None] | None = None
    monte_carlo_error: float | None = None
    note: str = ""

    @property
    def quotable(self) -> bool:
        """Whether the value means anything."""
        return self.status in ("estimated", "fixed")


@dataclass(frozen=True, kw_only=True)
class RidgePoint:
    """The best fit at one conversion rate."""

    parameters: Parameters
    log_likelihood: float
    converged: bool


@dataclass(frozen=True, kw_only=True)
class BiasTest:
    """The model's own test of b = 0."""

    statistic: float
    p_value: float
    calibration: str  # how the p-value was obtained, in words
    converged: bool
    free_neutral_gc_p_value: float | None = None  # the same test with the neutral GC content fitted instead
    kind: Literal["likelihood-ratio", "score"] = "likelihood-ratio"


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """One of the verdict's tests, on all loci and before any correction for the number of tests."""

    test: BiasTestName
    p_value: float
    statistic: float
    direction: Allele  # in which the data lean, however slightly
    significant: bool = False


@dataclass(frozen=True, kw_only=True)
class VerdictSpectrum:
    """Sites by their number of AT copies, with one sequence per locus: observed, and under the verdict's two fits."""

    observed: tuple[float, ...]
    fitted: tuple[float, ...]
    unbiased: tuple[float, ...]
    unbiased_neutral_gc: float

    def __post_init__(self) -> None:
        _require(0 < len(self.observed) == len(self.fitted) == len(self.unbiased), "a spectrum is incomplete")


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether the copies of a family convert each other, and whether there is a bias towards GC or AT.

    Attributes
    ----------
    basis : {"controls", "stated spread", "spectrum", "tracts", "species", "none"}
        What the test of bias rests on. "none" means that no such test applies to these data.
    favours : {"GC", "AT"} or None
        The direction of the bias, if `p_value` is below 1 − confidence. It heeds no adjustment for other families.
    p_value : float or None
        Corrected for the number of tests, and the largest met as each locus was left out. None if no test applies
        or a fit did not converge.
    evidence : tuple of Evidence
        The tests, each with its `test`, `p_value`, `statistic` and `direction`. Empty across species, and in a
        verdict saved by release 1.1.
    conversion_found : bool
        Whether the data show that the copies convert each other. Without that, a bias may have another cause.
    conversion : Conversion or None
        The search for conversion tracts: its `p_value`, `fragments`, `events`, and the `bias` of those events.
    effective_bias, neutral_gc : Estimate or None
        B and the neutral GC content π, from one fit. Neither means much without the other.
    rests_on : str or None
        A locus without which the evidence is gone.
    all_loci_p_value : float or None
        The p-value before any locus was left out.
    statistic : float or None
        The likelihood-ratio statistic of the test with the smallest p-value.
    converged : bool
        False if a maximum could not be found. There is then no p-value.
    law : GCDistribution or None
        The distribution of the neutral GC content between genes that the family was compared with.
    site_class : {"third", "fourfold", "all"} or None
        The sites at which the control genes were counted.
    spectrum : VerdictSpectrum or None
        The observed and fitted site frequency spectra. None in a table of many families.
    adjusted_p_value, conversion_adjusted_p_value : float or None
        For a family opened from a scan or a batch, its p-values adjusted for the number of families.
    may_be_chance, conversion_may_be_chance : bool
        Whether that adjustment takes the evidence of bias, or of conversion, away.
    mobile : bool
        Whether the copies are known to be those of a mobile element.
    controls_can_help : bool
        False if the family does not seem to code for a protein, so that a genome's other genes say nothing of it.
    notes : tuple of str
        What the reader must know, such as why controls were not used.
    """

    basis: Basis
    favours: Allele | None = None
    p_value: float | None = None
    effective_bias: Estimate | None = None
    rests_on: str | None = None
    all_loci_p_value: float | None = None
    statistic: float | None = None
    converged: bool = True
    law: GCDistribution | None = None
    site_class: SiteClass | None = None
    notes: tuple[str, ...] = ()
    evidence: tuple[Evidence, ...] = ()
    conversion_found: bool = False
    neutral_gc: Estimate | None = None
    spectrum: VerdictSpectrum | None = None
    adjusted_p_value: float | None = None
    may_be_chance: bool = False
    mobile: bool = False
    controls_can_help: bool = True
    conversion: Conversion | None = None
    conversion_adjusted_p_value: float | None = None
    conversion_may_be_chance: bool = False

    def __post_init__(self) -> None:
        if self.basis == "species" and self.p_value is not None:  # release 1.1 did not save this field
            object.__setattr__(self, "conversion_found", True)


def strongest_of(evidence: tuple[Evidence, ...]) -> Evidence:
    """Return the test with the smallest p-value, which gives a verdict its direction."""
    return min(evidence, key=lambda each: each.p_value)


def is_outdated(verdict: Verdict | None) -> bool:
    """Whether it comes from the test of release 1.1, which often called real genes without conversion biased."""
    return bool(
        verdict and verdict.basis != "species" and verdict.p_value is not None and not verdict.evidence
    )


def with_adjustment(
    verdict: Verdict, of_bias: float | None, of_conversion: float | None, level: float
) -> Verdict:
    """The verdict of one among many families, given its two adjusted p-values."""
    return replace(
        verdict,
        adjusted_p_value=of_bias,
        may_be_chance=bool(verdict.favours) and (of_bias or 0) >= level,
        conversion_adjusted_p_value=of_conversion,
        conversion_may_be_chance=verdict.conversion_found and (of_conversion or 0) >= level,
    )


def conversion_p_value(verdict: Verdict | None) -> float | None:
    return verdict.conversion.p_value if verdict and verdict.conversion else None


@dataclass(frozen=True, kw_only=True)
class Spectrum:
    """Sites by their number of AT sequences, from 0 to all, against the fitted model."""

    observed: tuple[int, ...]
    expected: tuple[float, ...]
    low: tuple[float, ...]  # the band that holds 95% of simulated data sets with independent sites
    high: tuple[float, ...]
    statistic: float | None  # of the goodness-of-fit test; None when the data leave nothing to test
    p_value: float | None  # with independent sites
    linked_p_value: float | None  # with all sites on one genealogy
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Outlier:
    """A sequence far from the rest: a likely pseudogene or misalignment."""

    name: str
    distance: float  # fraction of compared bases that differ from the consensus
    typical: float  # the median of that over all sequences

    @property
    def warning(self) -> str:
        return (
            f"“{self.name}” differs from the consensus at {self.distance:.0%} of its bases, against "
            f"{self.typical:.1%} for a typical copy. If it is a pseudogene or misaligned, leave it out and refit."
        )


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A finished analysis of one gene family.

    Attributes
    ----------
    verdict : Verdict or None
        Whether the copies convert each other, and whether there is a bias. None only in a fit saved by release 1.0.
    estimates : dict of str to Estimate
        The model's estimates of "theta", "gamma", "b", "neutral_gc", "effective_bias" and "mutation_conversion_ratio".
    conversion_rate : Estimate or None
        Conversions per site and generation, if a mutation rate was given.
    settings : Settings
        Those of this fit.
    source : Source
        Where the data came from.
    site_choice : {"third", "fourfold", "all", "counts"}
        The sites that were used.
    n_loci, n_sequences, n_sites, n_variable_sites : int
        The size of the data. A variable site has both AT and GC.
    gc_content : float
        The share of G and C at the sites, from 0 to 1.
    one_per_locus : bool
        True if no locus has several sequences.
    thinned_to : int or None
        The number of sequences per locus on which the model's estimates, tests and log-likelihood rest. None if they
        rest on all sequences, as the verdict always does.
    log_likelihood : float
        The composite log-likelihood at its maximum.
    log_likelihood_error : float
        The exact solver's bound on its error, or a sampler's standard error.
    method : {"exact", "guided", "published"}
        How the likelihood was computed.
    converged : bool
        If this is false, no estimate can be trusted.
    interval_kind : {"profile", "godambe", "cautious", "none"}
        How the intervals were computed.
    gamma_range : (float, float) or None
        The range of γ that was searched. None if γ was fixed.
    ridge : tuple
        The best `parameters` at each γ of a grid, with their `log_likelihood` and `converged`. Empty if γ was fixed.
    bias_test : BiasTest or None
        The model's own test of b = 0, with its `statistic` and `p_value`. It is no verdict. None if b was fixed.
    spectrum : Spectrum or None
        The `observed` and `expected` site frequency spectra, and the `p_value` of the goodness of fit, if computed.
    outliers : tuple
        Sequences that are far from the rest, each with its `name`, its `distance` and the `typical` one.
    concerns : tuple of Concern
        Signs that the data are not what they seem.
    warnings : tuple of str
        All that the reader must be warned of, the messages of concerns and outliers included.
    version : str
        The release of paraconv that made this fit.
    """

    settings: Settings
    source: Source
    site_choice: str
    n_loci: int
    n_sequences: int
    n_sites: int
    n_variable_sites: int
    gc_content: float
    one_per_locus: bool
    estimates: dict[Quantity, Estimate]
    conversion_rate: Estimate | None
    log_likelihood: float
    log_likelihood_error: float
    method: Literal["exact", "guided", "published"]
    converged: bool
    interval_kind: IntervalKind
    gamma_range: tuple[float, float] | None
    ridge: tuple[RidgePoint, ...]
    bias_test: BiasTest | None
    spectrum: Spectrum | None
    outliers: tuple[Outlier, ...]
    warnings: tuple[str, ...]
    version: str = VERSION
    verdict: Verdict | None = None
    concerns: tuple[Concern, ...] = ()
    thinned_to: int | None = None

    def __post_init__(self) -> None:
        _require(self.thinned_to is None or self.thinned_to >= 2, "a fit is thinned to too few sequences")
        _require(self.estimates.keys() >= set(PARAMETERS), "a fit lacks an estimate")

    @property
    def parameters(self) -> Parameters:
        """The maximum. See `estimates` for which of its values mean anything."""
        return Parameters(*(self.estimates[name].value for name in PARAMETERS))

    @property
    def not_identified(self) -> tuple[Quantity, ...]:
        """The names of the quantities that these data do not determine."""
        return tuple(name for name, estimate in self.estimates.items() if estimate.status == "not identified")


@dataclass(frozen=True)
class Axis:
    """Evenly spaced values of one quantity, as an axis of a likelihood surface.

    Parameters
    ----------
    quantity : str
        A name as in `Fit.estimates`.
    low, high : float
        The first and the last value.
    log : bool
        Whether the steps are even on a logarithmic scale. `low` must then be above 0.
    points : int
        The number of values, from 2 to 400.
    """

    quantity: Quantity
    low: float
    high: float
    log: bool
    points: int = 40

    @property
    def values(self) -> tuple[float, ...]:
        """The values, from `low` to `high`."""
        steps = [i / (self.points - 1) for i in range(self.points)]
        if self.log:
            inner = [self.low * (self.high / self.low) ** step for step in steps[:-1]]
        else:
            inner = [self.low + (self.high - self.low) * step for step in steps[:-1]]
        return (*inner, self.high)


@dataclass(frozen=True, kw_only=True)
class Surface:
    """The log-likelihood on a grid over one or two quantities.

    Attributes
    ----------
    x : Axis
        The quantity along each row.
    y : Axis or None
        The quantity from row to row. Without it there is a single row.
    profiled : bool
        Whether the other free parameters were refitted at each point, or else held at the maximum.
    log_likelihood : tuple of tuple of (float or None)
        The values by row and column. None means that a point has no value, or none yet.
    converged : tuple of tuple of bool
        Whether each value reached its accuracy.
    finished : bool
        False while the grid is still being filled in.
    held : dict of str to float
        What a slice holds fixed, beyond the fit's own settings.
    refined : tuple of (int, int, float)
        Further points along the ridge: their row, column and log-likelihood on a grid four times as fine.
    """

    x: Axis
    y: Axis | None
    profiled: bool
    log_likelihood: tuple[tuple[float | None, ...], ...]
    converged: tuple[tuple[bool, ...], ...]
    finished: bool
    held: dict[Quantity, float] = field(default_factory=dict)
    refined: tuple[tuple[int, int, float], ...] = ()

    def __post_init__(self) -> None:
        rows, columns = self.y.points if self.y else 1, self.x.points
        whole = all(
            [len(row) for row in grid] == [columns] * rows for grid in (self.log_likelihood, self.converged)
        )
        inside = all(
            0 <= i <= REFINEMENT * (rows - 1) and 0 <= j <= REFINEMENT * (columns - 1)
            for i, j, _ in self.refined
        )
        _require(whole and inside and columns > 1, "a surface does not match its axes")


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """The effective bias as a function of the assumed neutral GC content.

    Attributes
    ----------
    neutral_gc : tuple of float
        The assumed values, from 0 to 1.
    effective_bias : tuple of Estimate
        B at each of them.
    log_likelihood : tuple of float
        The maximum at each of them.
    interval_kind : {"profile", "godambe", "cautious"}
        How the intervals of B were computed.
    """

    neutral_gc: tuple[float, ...]
    effective_bias: tuple[Estimate, ...]
    log_likelihood: tuple[float, ...]
    interval_kind: IntervalKind

    def __post_init__(self) -> None:
        whole = len(self.neutral_gc) == len(self.effective_bias) == len(self.log_likelihood)
        _require(whole, "a sensitivity curve is incomplete")


def _require(holds: bool, what: str) -> None:
    """Refuse a damaged project here, since plots and views index results without checking them."""
    if not holds:
        raise ValueError(what)

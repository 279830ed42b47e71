"""What a batch returns: one small row for each family."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..data.types import Concern, ConcernKind
from ..inference.results import BiasTest, Estimate, Verdict, conversion_p_value, is_outdated, with_adjustment
from ..model import Quantity
from ..settings import DEFAULT_LEVEL, Screen, Settings
from ..version import VERSION


@dataclass(frozen=True, kw_only=True)
class BatchRow:
    """The result for one family of a batch or a scan.

    Attributes
    ----------
    family, path, sha256 : str
        The family's name, its file, and the checksum of that file.
    error : str
        Why the family could not be analysed. If this is not empty, the other attributes mean nothing.
    verdict : Verdict or None
        By the family's own p-values. None in a table saved by release 1.0.
    verdict_adjusted_p_value, conversion_adjusted_p_value : float or None
        Its p-values for bias and for conversion, adjusted over families by Benjamini and Hochberg's method.
    level : float
        The false discovery rate: an adjusted p-value below it is significant.
    site_choice, n_loci, n_sequences, n_sites, n_variable_sites, gc_content
        The data that were used, as in `Fit`.
    aligned_here, aligner
        Whether and how paraconv aligned the sequences, as in `Source`.
    estimates, conversion_rate, log_likelihood, method, converged, interval_kind, bias_test, thinned_to
        The model's estimates, as in `Fit`.
    adjusted_p_value : float or None
        The adjusted p-value of `bias_test`, if that converged.
    warnings, concerns
        As in `Fit`.
    """

    family: str
    path: str
    sha256: str = ""
    error: str = ""
    site_choice: str = ""
    aligned_here: bool = False
    aligner: str = ""
    n_loci: int = 0
    n_sequences: int = 0
    n_sites: int = 0
    n_variable_sites: int = 0
    gc_content: float | None = None
    estimates: dict[Quantity, Estimate] = field(default_factory=dict)
    conversion_rate: Estimate | None = None
    log_likelihood: float | None = None
    method: str = ""
    converged: bool = False
    interval_kind: str = ""
    bias_test: BiasTest | None = None
    adjusted_p_value: float | None = None
    warnings: tuple[str, ...] = ()
    concerns: tuple[Concern, ...] = ()
    verdict: Verdict | None = None
    verdict_adjusted_p_value: float | None = None
    conversion_adjusted_p_value: float | None = None
    level: float = DEFAULT_LEVEL
    thinned_to: int | None = None


@dataclass(frozen=True, kw_only=True)
class BatchTable:
    """A finished batch.

    Attributes
    ----------
    rows : tuple of BatchRow
        One for each family, in the order of the files.
    settings : Settings
        Those that all families share.
    align, locus_pattern, cure
        The arguments of `run_batch` with these names.
    version : str
        The release of paraconv that made this table.
    """

    rows: tuple[BatchRow, ...]
    settings: Settings
    align: bool = False
    locus_pattern: str | None = None
    cure: tuple[ConcernKind, ...] = ()
    version: str = VERSION


def tabulate(
    rows: Iterable[BatchRow],
    settings: Settings,
    *,
    align: bool = False,
    locus_pattern: str | None = None,
    cure: tuple[ConcernKind, ...] = (),
) -> BatchTable:
    """Make a table of these rows, with each kind of p-value adjusted over the families that have one."""
    rows = list(rows)
    tests = _adjusted(
        [row.bias_test.p_value if row.bias_test and row.bias_test.converged else None for row in rows]
    )
    verdicts = _adjusted([row.verdict.p_value if row.verdict else None for row in rows])
    conversions = _adjusted([conversion_p_value(row.verdict) for row in rows])
    adjusted = (
        replace(
            row,
            adjusted_p_value=test,
            verdict_adjusted_p_value=verdict,
            conversion_adjusted_p_value=conversion,
            level=settings.significance_level,
        )
        for row, test, verdict, conversion in zip(rows, tests, verdicts, conversions, strict=True)
    )
    return BatchTable(
        rows=tuple(adjusted), settings=settings, align=align, locus_pattern=locus_pattern, cure=cure
    )


def adjusted_verdict(row: BatchRow) -> Verdict | None:
    """Return the row's verdict with its adjusted p-values, as every table, report and view shows it."""
    return row.verdict and with_adjustment(
        row.verdict, row.verdict_adjusted_p_value, row.conversion_adjusted_p_value, row.level
    )


def screen_of(row: BatchRow, rows: Iterable[BatchRow], name: str) -> Screen:
    """Collect what must stay with a family when it is opened on its own."""
    current = row.verdict if row.verdict and not is_outdated(row.verdict) else None
    return Screen(
        name=name,
        n_tested=sum(each.verdict_adjusted_p_value is not None for each in rows),
        p_value=current.p_value if current else None,
        adjusted_p_value=row.verdict_adjusted_p_value,
        conversion_p_value=conversion_p_value(row.verdict),
        conversion_adjusted_p_value=row.conversion_adjusted_p_value,
        mobile=bool(row.verdict and row.verdict.mobile),
    )


def _adjusted(p_values: Sequence[float | None]) -> list[float | None]:
    from scipy.stats import false_discovery_control  # slow to load, and a single fit has no use for it

    tested = {index: p for index, p in enumerate(p_values) if p is not None and 0 <= p <= 1}
    adjusted = dict(zip(tested, false_discovery_control(list(tested.values())).tolist(), strict=True))
    return [adjusted.get(index) for index in range(len(p_values))]

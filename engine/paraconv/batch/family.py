"""The work on one family, as it runs in a worker."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..data import Alignment, loci_from_pattern
from ..data.reading import read_content
from ..errors import InputError, ParaconvError
from ..inference import fit
from ..monitor import Monitor
from ..settings import Settings
from .table import BatchRow


@dataclass(frozen=True)
class Recipe:
    """All that a row depends on, besides its file."""

    settings: Settings
    align: bool
    locus_pattern: str | None


def fit_family(row: BatchRow, content: bytes | None, recipe: Recipe) -> BatchRow:
    """Fill in a row that names a file. With its `content`, the worker need not see the file itself."""
    try:
        return _fitted(row, content, recipe)
    except ParaconvError as error:
        message = str(error).removeprefix(f"{row.family}: ")
    except MemoryError:
        message = "There was not enough memory. Run this family alone, or use fewer cores."
    except Exception as error:
        message = f"The fit failed unexpectedly ({type(error).__name__}: {error}). Run this family alone."
    return BatchRow(family=row.family, path=row.path, sha256=row.sha256, error=message)


def _fitted(row: BatchRow, content: bytes | None, recipe: Recipe) -> BatchRow:
    monitor, settings = Monitor(threads=1), recipe.settings
    data = read_content(row.path, content, recipe.align, monitor)
    if data.source.sha256 != row.sha256:
        raise InputError("The file changed while the batch was running. Run the batch again.")
    if recipe.locus_pattern is not None and isinstance(data, Alignment):
        settings = replace(settings, loci=loci_from_pattern(data.names, recipe.locus_pattern))
    found = fit(data, settings, monitor=monitor, check_model=False)
    return replace(
        row,
        site_choice=found.site_choice,
        aligned_here=found.source.aligned_here,
        n_loci=found.n_loci,
        n_sequences=found.n_sequences,
        n_sites=found.n_sites,
        n_variable_sites=found.n_variable_sites,
        gc_content=found.gc_content,
        estimates=found.estimates,
        conversion_rate=found.conversion_rate,
        log_likelihood=found.log_likelihood,
        method=found.method,
        converged=found.converged,
        interval_kind=found.interval_kind,
        bias_test=found.bias_test,
        warnings=found.warnings,
        verdict=found.verdict,
        concerns=found.concerns,
    )

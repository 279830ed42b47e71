"""The work on one family, as it runs in a worker."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..data import Alignment, loci_from_pattern
from ..data.concerns.fixes import apply_fixes
from ..data.files.reading import read_content
from ..data.sites.loci import read_loci_content
from ..data.types import ConcernKind, Data
from ..errors import InputError, ParaconvError
from ..inference import fit
from ..monitor import Monitor
from ..report.differences import differences
from ..settings import Settings
from .table import BatchRow


@dataclass(frozen=True)
class Recipe:
    """All that the result for a family depends on, besides its file."""

    settings: Settings
    align: bool
    locus_pattern: str | None
    cure: tuple[ConcernKind, ...] = ()
    loci_table: tuple[str, bytes] | None = None  # the name and content of the family's own


def prepared(data: Data, recipe: Recipe, monitor: Monitor) -> tuple[Data, Settings]:
    """Assign the loci and fix the concerns. The family's own table of loci takes precedence over the pattern."""
    settings = recipe.settings
    if not isinstance(data, Alignment):
        return data, settings
    if recipe.loci_table:
        settings = replace(settings, loci=read_loci_content(*recipe.loci_table, data.names))
    elif recipe.locus_pattern is not None:
        settings = replace(settings, loci=loci_from_pattern(data.names, recipe.locus_pattern))
    return apply_fixes(data, settings, recipe.cure, monitor)


def fit_family(row: BatchRow, content: bytes | None, recipe: Recipe) -> BatchRow:
    """Fit the family that a row names. Given its `content`, the worker needs no access to the file."""
    return attempted(row, lambda: _fitted(row, content, recipe))


def attempted(row: BatchRow, work: Callable[[], BatchRow]) -> BatchRow:
    """Return the row that `work` makes, or else one that says why it failed."""
    try:
        return work()
    except ParaconvError as error:
        message = str(error).removeprefix(f"{row.family}: ")
    except MemoryError:
        message = "There was not enough memory. Run this family alone, or use fewer cores."
    except Exception as error:
        message = f"The fit failed unexpectedly ({type(error).__name__}: {error}). Run this family alone."
    return replace(row, error=message)


def _fitted(row: BatchRow, content: bytes | None, recipe: Recipe) -> BatchRow:
    monitor = Monitor(threads=1)
    data = read_content(row.path, content, recipe.align, monitor)
    if data.source.sha256 != row.sha256:
        raise InputError("The file changed while the batch was running. Run the batch again.")
    found = fit(*prepared(data, recipe, monitor), monitor=monitor, check_model=False)
    done = [f"The loci are those of {recipe.loci_table[0]}."] if recipe.loci_table else []
    if changes := differences(replace(recipe.settings, loci=found.settings.loci), found.settings):
        done.append(f"Changed to fix its concerns: {', '.join(changes)}.")
    return replace(
        row,
        site_choice=found.site_choice,
        aligned_here=found.source.aligned_here,
        aligner=found.source.aligner,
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
        thinned_to=found.thinned_to,
        warnings=(*found.warnings, *done),
        verdict=found.verdict,
        concerns=found.concerns,
    )

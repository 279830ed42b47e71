"""The identity of two sequences or two loci along the alignment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..data.profile import spans
from ..data.types import Sites
from ..errors import InputError
from ..monitor import Monitor
from ..theory.checks import check_count
from .copies import alignment_of, base_counts, numbers_at, window_sums

_USUAL_WINDOWS = 1_000


@dataclass(frozen=True, kw_only=True)
class IdentityWindows:
    """A sliding window. Each tuple but `names` has one entry for each place of the window."""

    names: tuple[str, str]
    width: int  # in sites, which are not columns if codon positions were chosen
    step: int
    first_columns: tuple[int, ...]
    last_columns: tuple[int, ...]
    identities: tuple[float | None, ...]  # None where fewer than half of the sites can be compared
    overall: float | None


def sliding_identity(
    sites: Sites,
    first: str,
    second: str,
    *,
    of_loci: bool = False,
    width: int | None = None,
    monitor: Monitor | None = None,
) -> IdentityWindows:
    """The share of the chosen sites at which two sequences agree, in a sliding window.

    Parameters
    ----------
    first, second
        The names of two sequences, or with `of_loci` those of two loci, whose identity is the mean over all
        pairs with one sequence from each.
    width
        In sites. The default width is a tenth of the sites, but from 10 to 100 unless the sequences are very
        long. The window moves by one site, or by as many as are needed to keep to about 1,000 windows.
    """
    n_sites = len(sites.columns)
    step = -(-n_sites // _USUAL_WINDOWS)
    if width is None:
        width = min(max(min(n_sites // 10, 100), 10, 5 * step), n_sites)
    check_count("width of the window", width, 1, n_sites)

    bases, identity = alignment_of(sites).bases, np.empty(n_sites)
    rows = [_rows_named(sites, name, of_loci) for name in (first, second)]
    for span in spans(sum(map(len, rows)), 0, n_sites, monitor or Monitor()):
        one, other = (base_counts(numbers_at(bases, each, sites.columns[span])) for each in rows)
        pairs = one.sum(axis=0) * other.sum(axis=0)
        identity[span] = np.where(pairs > 0, (one * other).sum(axis=0) / np.maximum(pairs, 1), np.nan)

    starts = np.unique([*range(0, n_sites - width, step), n_sites - width])
    known = ~np.isnan(identity)
    agreeing, compared = (
        window_sums(each, width)[starts].tolist() for each in (np.nan_to_num(identity), known * 1.0)
    )
    return IdentityWindows(
        names=(first, second),
        width=width,
        step=step,
        first_columns=tuple((sites.columns[starts] + 1).tolist()),
        last_columns=tuple((sites.columns[starts + width - 1] + 1).tolist()),
        identities=tuple(
            min(same / n, 1.0) if 2 * n >= width else None for same, n in zip(agreeing, compared, strict=True)
        ),
        overall=float(identity[known].mean()) if known.any() else None,
    )


def _rows_named(sites: Sites, name: str, of_loci: bool) -> Ints:
    kind, names = ("locus", sites.loci) if of_loci else ("sequence", alignment_of(sites).names)
    if name not in names:
        raise InputError(f"There is no {kind} named “{name}”. Give a name in full, such as “{names[0]}”.")
    index = names.index(name)
    return np.flatnonzero(sites.sequence_locus == index) if of_loci else np.array([index])

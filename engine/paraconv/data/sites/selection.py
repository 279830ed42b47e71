"""Selecting the sites that an analysis uses, according to its settings."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from ...arrays import Bools, Bytes, Ints
from ...errors import InputError
from ...monitor import Monitor
from ...settings import Settings
from .. import limits
from ..alphabet import ALLELE, AT, GC, NUMBER
from ..coding import GeneticCode, Reading, codon_index, find_reading, genetic_code
from ..concerns import sequences as checks
from ..concerns.codons import codon_concerns
from ..concerns.columns import alignment_concerns, constant_column_concerns
from ..concerns.rows import isoform_concerns, no_copy_concerns
from ..concerns.samples import sample_concerns
from ..names import NameIndex, counted, named, resolve_names
from ..patterns import SitePatterns
from ..profile import profile_of, spans, tally
from ..types import Alignment, ColumnUse, Concern, Data, SiteCounts, Sites
from .alleles import third_alleles
from .constant import with_constant_sites
from .grouping import joined

Choice = Literal["third", "fourfold", "all"]


def select_sites(data: Data, settings: Settings | None = None, *, monitor: Monitor | None = None) -> Sites:
    """Choose the sites to analyse, assign the sequences to loci, and count AT and GC.

    By default, third codon positions are used if the sequences look protein-coding, and otherwise all
    columns.

    Parameters
    ----------
    data : Alignment or SiteCounts
        The data, from `read`.
    settings : Settings, optional
        The choice of sites, columns, sequences and loci. By default each sequence is a locus.
    monitor : Monitor, optional
        Receives progress, sets the number of threads, and can cancel the work.

    Returns
    -------
    Sites
        The chosen sites, the reason for the choice, and any warnings and concerns about the data.

    Raises
    ------
    InputError
        If the settings do not fit the data, or leave no site or fewer than two loci.

    Examples
    --------
    >>> from importlib.resources import files
    >>> from paraconv import read, select_sites
    >>> sites = select_sites(read(files("paraconv_resources") / "examples/human_H2A_site_counts.tsv"))
    >>> sites.patterns.n_loci, sites.patterns.n_sites
    (13, 131)
    """
    monitor, settings = monitor or Monitor(), settings or Settings()
    if settings.constant_sites:
        data = with_constant_sites(data, *settings.constant_sites)
    if isinstance(data, SiteCounts):
        return _select_counts(data, settings)
    code = genetic_code(settings.genetic_code)
    loci, sequence_locus = _assign(data.names, settings)
    rows = np.flatnonzero(sequence_locus >= 0)
    start, stop, skipped = _chosen_columns(settings, data.bases.shape[1])

    profile = profile_of(data.bases, rows, start, stop, monitor.part(0, 0.25, "Choosing sites"))
    reading = find_reading(profile, start, stop, code, settings.frame, skipped)
    choice, reason = _choose(settings, reading)
    stage = monitor.part(0.25, 0.5, "Checking sequences")
    warnings = checks.blank_sequences(data, rows, profile, start, stop, stage)
    column_concerns = alignment_concerns(replace(data, bases=data.bases[:, start:stop]), rows, stage)
    if not column_concerns:
        column_concerns = constant_column_concerns(data)
    stage.check()
    if not column_concerns and settings.sites != "all" and not settings.constant_sites:
        column_concerns = codon_concerns(data.bases, rows, profile, reading, start, stop, code)
    stage.check()
    concerns = (*_concerns_of_rows(data, rows, settings, reading), *column_concerns)
    if reading.doubt and settings.sites != "all" and not column_concerns:
        warnings.append(reading.doubt)

    column_use = np.full(data.bases.shape[1], ColumnUse.OUTSIDE_RANGE, np.uint8)
    codons = None if choice == "all" else reading.codons(start, stop)
    stage = monitor.part(0.5, 0.65, "Checking codons")
    if column_concerns:
        pass  # these concerns explain any stop codons, which would otherwise be blamed on a pseudogene
    elif reading.coding:
        warnings += checks.internal_stops(data, rows, reading.codons(start, stop), code, stage)
        warnings += checks.frame_shifts(data, rows, reading, start, stop, stage)
    elif codons is not None:
        stops = checks.internal_stops(data, rows, codons, code, stage)
        warnings += stops
        # A short gene gives too little evidence of coding, so a frame that the user gave is accepted unless it fits
        # badly.
        accepted = settings.frame and reading.plausible and not stops
        if not reading.doubt and not accepted:
            warnings.append(
                "Codon positions are used, but the sequences are not clearly coding. Check the frame, "
                "or use all columns."
            )
    if codons is None:
        columns = np.setdiff1d(np.arange(start, stop, dtype=np.int64), skipped)
    else:
        columns = codons[:, 2]
        column_use[start:stop] = ColumnUse.NOT_THIRD_POSITION
        if inserted := len(reading.skipped) - len(skipped):
            reason += (
                f" The reading frame skips {counted(inserted, 'inserted column')} that would shift the frame."
            )
    column_use[skipped] = ColumnUse.OUTSIDE_RANGE

    parts = _count(
        data.bases, sequence_locus, columns, codons, choice, settings, code, column_use,
        monitor.part(0.65, 1, "Counting AT and GC"),
    )  # fmt: skip
    patterns = _usable(joined(parts, settings.unsampled_loci), column_use)
    used = column_use[columns] == ColumnUse.USED
    if not used.all():
        columns, codons = columns[used], None if codons is None else codons[used]
    frame = None if codons is None else reading.frame
    return Sites(
        data,
        settings,
        patterns,
        choice,
        reason,
        frame,
        columns,
        column_use,
        loci,
        sequence_locus,
        tuple(dict.fromkeys([*(concern.message for concern in concerns), *warnings])),
        codons,
        concerns=concerns,
        coding=reading.coding or (codons is not None and reading.plausible),
    )


def _count(
    bases: Bytes,
    sequence_locus: Ints,
    columns: Ints,
    codons: Ints | None,
    choice: Choice,
    settings: Settings,
    code: GeneticCode,
    column_use: Bytes,
    monitor: Monitor,
) -> Iterator[SitePatterns]:
    """Yield the patterns of each block of candidate columns, and fill in their entries of `column_use`."""
    rows = np.argsort(sequence_locus, kind="stable")
    rows = rows[sequence_locus[rows] >= 0]
    firsts = np.flatnonzero(np.diff(sequence_locus[rows], prepend=-1))
    # With several sequences per locus, the table of patterns grows as the square of a block's width, so blocks are
    # narrower.
    weight = len(rows) * (1 if codons is None else 3) if len(firsts) == len(rows) else max(3 * len(rows), 256)
    for span in spans(weight, 0, len(columns), monitor):
        use = np.full(span.stop - span.start, ColumnUse.USED, np.uint8)
        if codons is None:
            alleles = ALLELE.take(_columns_of(bases, rows, columns[span]))
        else:
            triple = checks.codon_bases(bases, rows, codons[span])
            alleles = third_alleles(triple, choice == "fourfold")
        at, gc = alleles == AT, alleles == GC
        n_at, n_gc = tally(at), tally(gc)
        use[_too_sparse(n_at + n_gc, len(rows), settings)] = ColumnUse.TOO_MUCH_MISSING
        if choice == "fourfold":
            first, second, third = (NUMBER.take(base) for base in triple)
            fourfold = code.fourfold.take(codon_index(first, second, third))
            other = ~fourfold & ((first | second) < 4)
            use[other.any(axis=0) | ~fourfold.any(axis=0)] = ColumnUse.NOT_FOURFOLD
        column_use[columns[span]] = use
        used = use == ColumnUse.USED
        if not used.any():
            continue
        if len(firsts) == len(rows):
            yield SitePatterns.from_totals(n_at[used], n_gc[used], len(rows))
        else:
            per_locus = (np.add.reduceat(flags[:, used], firsts, dtype=np.int32).T for flags in (at, gc))
            yield SitePatterns.from_counts(*per_locus)


def _columns_of(bases: Bytes, rows: Ints, columns: Ints) -> Bytes:
    block = bases[rows, columns[0] : columns[-1] + 1]
    return block if block.shape[1] == len(columns) else block.take(columns - columns[0], axis=1)


def _concerns_of_rows(data: Alignment, rows: Ints, settings: Settings, reading: Reading) -> list[Concern]:
    """Return the concerns about rows. If the user has assigned loci, most of these checks are unnecessary."""
    found = no_copy_concerns([data.names[row] for row in rows])
    if settings.loci:
        return found
    return found + (isoform_concerns(data, rows) or sample_concerns(data, rows, reading.coding))


def _chosen_columns(settings: Settings, n_columns: int) -> tuple[int, int, Ints]:
    """Return the start and the end of the range of columns, and the columns within it that are to be skipped."""
    start, stop = _column_range(settings, n_columns, "columns")
    skipped = _skipped_columns(settings, start, stop)
    own = n_columns - sum(settings.constant_sites or ())
    if stop <= own < n_columns:  # the added constant sites follow the last column, and must stay in the range
        return start, n_columns, np.append(skipped, np.arange(stop, own))
    return start, stop, skipped


def _skipped_columns(settings: Settings, start: int, stop: int) -> Ints:
    ranges = [np.arange(max(first - 1, start), min(last, stop)) for first, last in settings.skipped_columns]
    return np.unique(np.concatenate([np.zeros(0, np.int64), *ranges]))


def _too_sparse(present: Ints, n_sequences: int, settings: Settings) -> Bools:
    return n_sequences - present > settings.max_missing * n_sequences + 1e-9


def _choose(settings: Settings, reading: Reading) -> tuple[Choice, str]:
    frame = f"frame {reading.frame}"
    if settings.constant_sites:
        return "all", "All columns, with the constant sites that were given."
    if settings.sites == "all":
        return "all", "All columns, as chosen."
    if settings.sites != "auto":
        kind = "Third codon positions" if settings.sites == "third" else "Fourfold-degenerate sites"
        how = "" if settings.frame else ", which was detected" if reading.coding else ", which is a guess"
        return settings.sites, f"{kind}, as chosen, in {frame}{how}."
    if settings.frame:
        return "third", f"Third codon positions, because {frame} was given."
    if reading.coding:
        return "third", f"Third codon positions, because the sequences look protein-coding in {frame}."
    if reading.possibly_coding:
        return "all", (
            "All columns, because the sequences are not clearly protein-coding. "
            f"If you know that they are, choose third positions ({frame} fits best)."
        )
    return "all", "All columns, because the sequences do not look protein-coding."


def _assign(names: tuple[str, ...], settings: Settings) -> tuple[tuple[str, ...], Ints]:
    """Return the sampled loci in the order of the alignment, and the index of each sequence's locus."""
    excluded = set(resolve_names(settings.excluded, names)) if settings.excluded else set()
    locus_of = {name: name for name in names}
    if settings.loci:
        index, locus_of = NameIndex(names), {}
        for given, locus in settings.loci:
            name = index.find(given)
            if locus and locus_of.setdefault(name, locus) != locus:
                raise InputError(f"Sequence {named([name])} is assigned to two loci. Keep one of them.")
        if unassigned := [name for name in names if name not in locus_of and name not in excluded]:
            raise InputError(
                f"No locus is given for {named(unassigned)}. Assign every sequence to a locus, or leave it out."
            )
    numbers: dict[str, int] = {}
    sequence_locus = [
        -1 if name in excluded else numbers.setdefault(locus_of[name], len(numbers)) for name in names
    ]
    if len(names) - len(excluded) < 2:
        raise InputError("Fewer than two sequences are left. Leave out fewer: at least two loci are needed.")
    if len(numbers) + settings.unsampled_loci < 2:
        raise InputError(
            f"All sequences are at the one locus {named(numbers)}, and conversion needs at least two loci. "
            "Check the assignment: a locus is a copy of the gene, not the family."
        )
    limits.check_loci(len(numbers) + settings.unsampled_loci)
    return tuple(numbers), np.array(sequence_locus, np.int64)


def _column_range(settings: Settings, n_columns: int, unit: str) -> tuple[int, int]:
    first, last = settings.first_column or 1, settings.last_column or n_columns
    if max(first, last) > n_columns:
        raise InputError(
            f"The column range reaches {max(first, last):,}, but there are only {n_columns:,} {unit}. "
            f"Choose a range within 1-{n_columns}."
        )
    return first - 1, last


def _usable(patterns: SitePatterns | None, column_use: Bytes) -> SitePatterns:
    if patterns is not None and patterns.totals.any():
        return patterns
    if (column_use == ColumnUse.TOO_MUCH_MISSING).any():
        why = "all have too many missing bases. Raise the limit on missing data, or leave out short sequences"
    elif patterns is not None:
        why = "they hold nothing but gaps and unknown bases. Choose other columns"
    elif (column_use == ColumnUse.NOT_FOURFOLD).any():
        why = "none is fourfold degenerate in every sequence. Check the frame, or use third positions"
    else:
        why = "the columns hold no whole codon. Widen the range, or use all columns"
    raise InputError(f"No site can be used: {why}.")


def _select_counts(data: SiteCounts, settings: Settings) -> Sites:
    if settings.loci or settings.excluded:
        raise InputError(
            "A table of site counts has no sequences to assign or leave out. Use the alignment for that."
        )
    whole = data.patterns
    limits.check_loci(whole.n_loci + settings.unsampled_loci)
    start, stop = _column_range(settings, whole.n_sites, "sites")
    n_sequences = whole.n_loci if whole.one_per_locus else whole.n_genes
    sparse = _too_sparse(whole.totals.sum(axis=1), n_sequences, settings)[whole.site_pattern[start:stop]]
    column_use = np.full(whole.n_sites, ColumnUse.OUTSIDE_RANGE, np.uint8)
    column_use[start:stop] = np.where(sparse, ColumnUse.TOO_MUCH_MISSING, ColumnUse.USED)
    column_use[_skipped_columns(settings, start, stop)] = ColumnUse.OUTSIDE_RANGE
    columns = np.flatnonzero(column_use == ColumnUse.USED).astype(np.int64)
    kept = SitePatterns(whole.kinds, whole.multiplicity, whole.site_pattern[columns])
    patterns = _usable(joined([kept], settings.unsampled_loci), column_use)
    concerns = tuple(constant_column_concerns(whole))
    warnings, coding = [concern.message for concern in concerns], settings.sites not in ("auto", "all")
    # When control genes are given, the choice of sites tells what the table holds, so it is not ignored.
    if coding and not (settings.controls or settings.neutral_gc_source):
        warnings.append(
            "A table of site counts has no codons, so all its sites are used, whatever the choice."
        )
    if not data.ordered and (settings.intervals == "godambe" or stop - start < whole.n_sites):
        raise InputError(
            "This table groups identical sites, so it does not say which are neighbours. A column range and "
            "Godambe intervals need one row per site, or the alignment."
        )
    if not data.ordered and settings.skipped_columns:
        warnings.append(
            "This table groups identical sites, so the skipped columns are counted down its rows, and are "
            "not places in "
            "the gene. That distorts the result. Skip them in the alignment instead."
        )
    loci = tuple(f"Locus {number + 1}" for number in range(whole.n_loci))
    reason = "The sites of the table of counts."
    return Sites(
        data,
        settings,
        patterns,
        "counts",
        reason,
        None,
        columns,
        column_use,
        loci,
        np.zeros(0, np.int64),
        tuple(warnings),
        coding=coding,
        concerns=concerns,
    )

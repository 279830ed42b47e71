"""The whole comparison: from the files of many strains to the events and verdict of each family."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..batch.journal import Journal
from ..batch.running import Task
from ..batch.table import BatchRow, tabulate
from ..data.files.writing import fasta_record
from ..files import PathLike, one_or_more
from ..genome.fitting import fit_families, task_of
from ..genome.results import ScanOptions
from ..genome.scanning import check_settings
from ..monitor import Monitor
from ..settings import Settings
from .aligning import with_aligned_loci, with_event_places
from .corrections import corrected, corrections_in
from .donors import with_donors_checked
from .duration import estimates_wait
from .genomes import from_genomes
from .pooling import with_pooled_bias
from .results import Correction, StrainFamily, Strains
from .variants import from_variants


def compare_strains(
    paths: PathLike | Iterable[PathLike],
    options: ScanOptions | None = None,
    settings: Settings | None = None,
    *,
    vcf: PathLike | None = None,
    corrections: Iterable[Correction] = (),
    executor: Executor | None = None,
    journal: PathLike | None = None,
    on_row: Callable[[BatchRow], object] | None = None,
    monitor: Monitor | None = None,
) -> Strains:
    """Find the loci and conversion events of every gene family in many strains, and pool their bias.

    Parameters
    ----------
    paths : path-like or iterable of path-like
        Annotated genomes, or folders of them. Each strain is one file, or a FASTA file and a GFF3 or GTF file of
        the same name. Places are given in the first. With `vcf`, these are the files of the reference genome.
    options : ScanOptions, optional
        Which genes are copies, and which are controls.
    settings : Settings, optional
        The settings of each family's fit, as in `paraconv.genome.scan_genome`.
    vcf : path-like, optional
        The variants of many samples against the reference, plain or compressed.
    corrections : iterable of Correction, optional
        Copies whose locus is to differ from the one that is found.
    executor : concurrent.futures.Executor, optional
        Runs the fits, as in `paraconv.batch.run_batch`. The genomes are read on this machine.
    journal : path-like, optional
        A file that keeps the finished families, so that an interrupted run can resume.
    on_row : callable, optional
        Called with each family's `BatchRow` as soon as it is finished.
    monitor : Monitor, optional
        Receives the progress, limits the threads, and can cancel the work.

    Returns
    -------
    Strains
        The families with their loci, events and verdicts, and the pooled bias.

    Raises
    ------
    InputError
        If a file cannot be read or exceeds a limit, if fewer than two strains of one species remain, if the VCF
        does not fit the reference, or if a correction cannot be applied.
    Cancelled
        If the monitor is cancelled.

    Examples
    --------
    >>> from importlib.resources import files
    >>> from paraconv.strains import compare_strains
    >>> strains = compare_strains(files("paraconv_resources") / "examples" / "simulated_strains")
    >>> strains.n_strains, strains.tract_bias.favours
    (12, 'GC')
    >>> {family.name: len(family.loci) for family in strains.families if family.kind == "rRNA"}
    {'rrs': 3}
    """
    monitor, options, settings = monitor or Monitor(), options or ScanOptions(), settings or Settings()
    check_settings(options, settings)
    known = Journal(journal, monitor)  # a journal that cannot be written is refused before the work starts
    given = [Path(path) for path in one_or_more(paths)]
    reading = monitor.part(0, 0.7)
    found = (
        from_genomes(given, options, reading)
        if vcf is None
        else from_variants(given, Path(vcf), options, reading)
    )
    strains = replace(
        found,
        options=options,
        settings=settings,
        families=tuple(corrected(found.families, corrections)),
        paths=tuple(str(path.absolute()) for path in given),
        vcf="" if vcf is None else str(Path(vcf).absolute()),
    )
    return _analysed(
        strains, range(len(strains.families)), executor, known, on_row, monitor.part(0.7, 1), announce=True
    )


def correct_loci(
    strains: Strains, corrections: Iterable[Correction], *, monitor: Monitor | None = None
) -> Strains:
    """Move copies to other loci, and analyse their families again. The genomes are not needed.

    Parameters
    ----------
    strains : Strains
        What `compare_strains` returned.
    corrections : iterable of Correction
        They replace the earlier ones, so none at all restores the loci that were found.
    monitor : Monitor, optional
        Receives the progress, limits the threads, and can cancel the work.

    Returns
    -------
    Strains
        The same as `compare_strains` gives with these corrections.

    Raises
    ------
    InputError
        If a correction names no copy, or puts two copies of one strain at one locus.
    """
    monitor, families = monitor or Monitor(), corrected(strains.families, corrections)
    changed = [index for index, family in enumerate(families) if family is not strains.families[index]]
    strains = replace(strains, families=tuple(families))
    return _analysed(strains, changed, None, Journal(None, monitor), None, monitor)


def _analysed(
    strains: Strains,
    chosen: Sequence[int],
    executor: Executor | None,
    journal: Journal,
    on_row: Callable[[BatchRow], object] | None,
    monitor: Monitor,
    *,
    announce: bool = False,
) -> Strains:
    """Align and fit the chosen families, and then adjust the p-values and pool the events of all."""
    families, alone = list(strains.families), monitor.quiet(threads=1)
    aligned = monitor.part(0, 0.3, "Aligning the families").map(
        lambda index: with_aligned_loci(families[index], strains.reference, alone), chosen
    )
    for index, family in zip(chosen, aligned, strict=True):
        families[index] = family
    ready = [index for index in chosen if families[index].aligned]
    fitted = [families[index] for index in ready]
    if announce and fitted and strains.options.estimates:
        monitor.expect(lambda: estimates_wait(fitted, partial(_task, strains), journal, monitor))
    tasks = map(partial(_task, strains), fitted)  # each alignment is made only when a worker is ready for it
    stage = monitor.part(0.3, 1, "Fitting the families")
    rows = fit_families(tasks, len(ready), strains.options.estimates, executor, journal, on_row, stage)
    for index, row in zip(ready, rows, strict=True):
        family = replace(
            families[index], row=replace(row, aligned_here=True, aligner=families[index].aligner)
        )
        family = with_donors_checked(family, strains.settings.significance_level)
        families[index] = with_event_places(family, strains.reference)
    adjusted = tabulate((family.row for family in families), strains.settings).rows
    families = [replace(family, row=row) for family, row in zip(families, adjusted, strict=True)]
    return with_pooled_bias(replace(strains, families=tuple(families), corrections=corrections_in(families)))


def _task(strains: Strains, family: StrainFamily) -> Task:
    content = fasta_text(strains, family).encode()
    return task_of(family.name, content, strains.settings_of(family), strains.options.estimates)


def fasta_text(strains: Strains, family: StrainFamily) -> str:
    """Return the alignment of a family in all strains as FASTA."""
    alignment = strains.alignment_of(family)
    rows = zip(alignment.names, alignment.bases, strict=True)
    return "".join(fasta_record(name, bases.tobytes().decode()) for name, bases in rows)

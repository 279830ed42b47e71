"""The whole scan: from a genome's files to a verdict on each of its gene families."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace

from ..batch.journal import Journal
from ..batch.running import Task
from ..batch.table import BatchRow, tabulate
from ..data.coding import genetic_code
from ..errors import InputError
from ..files import PathLike, one_or_more
from ..monitor import Monitor
from ..settings import Settings
from .aligning import align
from .controls import find_controls
from .duration import fitting_wait, reading_wait
from .export import fasta_text
from .families import chromosomes_with, find_families
from .fitting import fit_families, task_of
from .reading import read_genome
from .results import GeneFamily, Scan, ScanOptions

# The settings that a scan chooses for each family, with their names in words.
_FROM_THE_GENOME = {
    "frame": "reading frame",
    "genetic_code": "genetic code",
    "first_column": "range of columns",
    "last_column": "range of columns",
    "loci": "assignment of copies to loci",
    "unsampled_loci": "number of loci",
    "excluded": "choice of copies",
    "skipped_columns": "choice of columns",
    "constant_sites": "number of constant sites",
    "controls": "control genes",
    "neutral_gc_sd": "spread of the neutral GC content",
}


def scan_genome(
    paths: PathLike | Iterable[PathLike],
    options: ScanOptions | None = None,
    settings: Settings | None = None,
    *,
    executor: Executor | None = None,
    journal: PathLike | None = None,
    on_row: Callable[[BatchRow], object] | None = None,
    monitor: Monitor | None = None,
) -> Scan:
    """Find the gene families and control genes of an annotated genome, and give each family a verdict.

    Parameters
    ----------
    paths : path-like or iterable of path-like
        The files of one genome, in any order: GenBank or EMBL, FASTA with its GFF3 or GTF, a FASTA file of
        coding sequences, or a zip archive that holds one of these forms.
    options : ScanOptions, optional
        Which genes are copies, and which are controls.
    settings : Settings, optional
        The settings of each family's fit. The controls, the genetic code, the frame and the choice of columns
        and loci come from the genome, and must be left at their defaults.
    executor : concurrent.futures.Executor, optional
        Runs the fits, as in `paraconv.batch.run_batch`. By default they run on this machine.
    journal : path-like, optional
        A file that keeps the finished families, so that an interrupted scan can resume.
    on_row : callable, optional
        Called with each family's `BatchRow` as soon as it is finished.
    monitor : Monitor, optional
        Receives the progress, limits the threads, and can cancel the scan.

    Returns
    -------
    Scan
        The families with their verdicts. A family that cannot be fitted has the reason in ``row.error``.

    Raises
    ------
    InputError
        If a file cannot be read, is cut short or exceeds a limit, if the files hold several genomes, or if too
        few genes match the choice of controls.
    Cancelled
        If the monitor is cancelled.

    Examples
    --------
    >>> from importlib.resources import files
    >>> from paraconv.genome import scan_genome
    >>> scan = scan_genome(files("paraconv_resources") / "examples" / "simulated_genome.gff3")
    >>> scan.n_genes, scan.n_controls, len(scan.families)
    (147, 100, 8)
    >>> sorted(family.name for family in scan.families if family.row.verdict.favours == "GC")
    ['big', 'gcf']
    """
    monitor, options, settings = monitor or Monitor(), options or ScanOptions(), settings or Settings()
    check_settings(options, settings)
    known = Journal(journal, monitor)  # a journal that cannot be written is refused before the work starts
    files = one_or_more(paths)
    monitor.expect(lambda: reading_wait(files))
    scan = _find_families_and_controls(files, options, settings, monitor.part(0, 0.5))
    monitor.expect(lambda: fitting_wait(len(scan.families), options.estimates, monitor.threads))
    alone = monitor.quiet(threads=1)  # so that the alignments do not depend on the number of cores
    stage = monitor.part(0.5, 0.6, "Aligning the families")
    scan = replace(scan, families=tuple(stage.map(lambda family: align(family, alone), scan.families)))

    tasks, stage = (
        [_task(scan, family) for family in scan.families],
        monitor.part(0.6, 1, "Fitting the families"),
    )
    rows = fit_families(tasks, len(tasks), options.estimates, executor, known, on_row, stage)
    fitted = (
        replace(family, row=replace(row, aligned_here=family.aligned, aligner=family.aligner))
        for family, row in zip(scan.families, tabulate(rows, settings).rows, strict=True)
    )
    return replace(scan, families=tuple(fitted))


def check_settings(options: ScanOptions, settings: Settings) -> None:
    """Refuse the settings that must come from the genome."""
    if options.genetic_code is not None:
        genetic_code(options.genetic_code)
    for name, in_words in _FROM_THE_GENOME.items():
        if getattr(settings, name) != getattr(Settings, name):
            raise InputError(
                f"A scan takes the {in_words} from the genome, for each family. Leave that setting "
                "as it is; the scan’s options choose the controls and the genetic code."
            )


def _find_families_and_controls(
    paths: list[PathLike], options: ScanOptions, settings: Settings, monitor: Monitor
) -> Scan:
    """Do every step that needs the whole genome, so that its memory is freed before the workers start."""
    genome = read_genome(
        paths,
        options.genetic_code,
        monitor.part(0, 0.5),
        merge_isoforms_by_name=options.merge_isoforms_by_name,
    )
    annotation = genome.annotation
    families, repeated = find_families(
        genome, options.min_identity, monitor.part(0.5, 0.7, "Finding families")
    )
    annotation.left_out["overlapping annotations"] += len(repeated)
    taken = {gene.id for gene in repeated}.union(*(family.members for family in families))
    compartments, warnings = find_controls(
        genome, taken, options, monitor.part(0.7, 1, "Counting the controls")
    )
    return Scan(
        name=genome.name,
        note=annotation.note,
        sources=genome.sources,
        options=options,
        settings=settings,
        chromosomes=chromosomes_with(families, genome),
        compartments=tuple(compartments),
        n_genes=sum(map(len, genome.genes.values())) - len(repeated),
        kinds=dict(Counter(gene.kind for genes in genome.genes.values() for gene in genes).most_common()),
        checks=genome.checks,
        left_out=dict(+annotation.left_out),
        families=tuple(families),
        warnings=(*annotation.warnings, *warnings),
    )


def _task(scan: Scan, family: GeneFamily) -> Task:
    task = task_of(family.name, fasta_text(family).encode(), scan.settings_of(family), scan.options.estimates)
    return task if family.aligned else task._replace(row=replace(task.row, error=family.row.error))

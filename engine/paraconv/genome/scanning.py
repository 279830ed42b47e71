"""The whole scan: from a genome's files to a verdict on each of its gene families."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from ..batch.family import Recipe, fit_family
from ..batch.journal import Journal
from ..batch.running import Task, run_tasks
from ..batch.table import BatchRow, tabulate
from ..data.coding import genetic_code
from ..errors import InputError
from ..files import PathLike
from ..monitor import Monitor
from ..settings import DATA_SETTINGS, Settings
from .aligning import align
from .controls import find_controls
from .export import fasta_text
from .families import find_families
from .fitting import VerdictRecipe, judge_family
from .reading import read_genome
from .results import Chromosome, GeneFamily, Scan, ScanOptions

_FREE_SETTINGS = ("sites", "max_missing")
_FEW_FAMILIES = 100  # so many verdicts take no longer than starting the workers and sharing them out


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

    `paths` are GenBank or EMBL, a FASTA file with its GFF3 or GTF, or coding sequences. `executor`, `journal`
    and `on_row` are those of `paraconv.batch.run_batch`.
    """
    monitor, options, settings = monitor or Monitor(), options or ScanOptions(), settings or Settings()
    _check(options, settings)
    Journal(journal, monitor)  # a place that cannot be written is refused before the work
    files = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    scan = _survey(files, options, settings, monitor.part(0, 0.5))
    alone = monitor.quiet(threads=1)  # so that the alignments do not depend on the number of cores
    stage = monitor.part(0.5, 0.6, "Aligning the families")
    scan = replace(scan, families=tuple(stage.map(lambda family: align(family, alone), scan.families)))

    rows = _fit(scan, executor, journal, on_row, monitor.part(0.6, 1, "Fitting the families"))
    fitted = (
        replace(family, row=replace(row, aligned_here=family.aligned, aligner=family.aligner))
        for family, row in zip(scan.families, tabulate(rows, settings).rows, strict=True)
    )
    return replace(scan, families=tuple(fitted))


def _check(options: ScanOptions, settings: Settings) -> None:
    if options.genetic_code is not None:
        genetic_code(options.genetic_code)
    for name in (*DATA_SETTINGS, "controls", "neutral_gc_sd"):
        if name not in _FREE_SETTINGS and getattr(settings, name) != getattr(Settings, name):
            raise InputError(
                f"A scan takes “{name.replace('_', ' ')}” from the genome, for each family. Leave that setting "
                "as it is; the scan’s options choose the controls and the genetic code."
            )


def _survey(paths: list[PathLike], options: ScanOptions, settings: Settings, monitor: Monitor) -> Scan:
    """All that needs the genome, whose memory is free again before the workers start."""
    genome = read_genome(paths, options.genetic_code, monitor.part(0, 0.5))
    annotation = genome.annotation
    families, repeated = find_families(
        genome, options.min_identity, monitor.part(0.5, 0.7, "Finding families")
    )
    annotation.left_out["overlapping annotations"] += len(repeated)
    taken = {gene.id for gene in repeated}.union(*(family.members for family in families))
    compartments, warnings = find_controls(
        genome, taken, options, monitor.part(0.7, 1, "Counting the controls")
    )
    inhabited = {copy.chromosome for family in families for copy in family.copies}
    return Scan(
        name=genome.name,
        note=annotation.note,
        sources=genome.sources,
        options=options,
        settings=settings,
        chromosomes=tuple(
            Chromosome(name=record.name, label=record.label or record.name, length=record.length)
            for record in annotation.records.values()
            if record.name and record.name in inhabited
        ),
        compartments=tuple(compartments),
        n_genes=sum(map(len, genome.genes.values())) - len(repeated),
        left_out=dict(+annotation.left_out),
        families=tuple(families),
        warnings=(*annotation.warnings, *warnings),
    )


def _fit(
    scan: Scan,
    executor: Executor | None,
    journal: PathLike | None,
    on_row: Callable[[BatchRow], object] | None,
    monitor: Monitor,
) -> list[BatchRow]:
    tasks = [_task(scan, family) for family in scan.families]
    known = Journal(journal, monitor)
    if executor or scan.options.estimates or len(tasks) > _FEW_FAMILIES:
        return run_tasks(tasks, len(tasks), executor, known, on_row, monitor)
    here = partial(judge_family, monitor=monitor.quiet(threads=1))
    with ThreadPoolExecutor(1) as thread:
        return run_tasks(
            (task._replace(work=here) for task in tasks), len(tasks), thread, known, on_row, monitor
        )


def _task(scan: Scan, family: GeneFamily) -> Task:
    content, settings = fasta_text(family).encode(), scan.settings_of(family)
    error = "" if family.aligned else family.row.error
    row = BatchRow(family=family.name, path="", sha256=hashlib.sha256(content).hexdigest(), error=error)
    if scan.options.estimates:
        return Task(row, content, Recipe(settings, False, None), fit_family)
    return Task(row, content, VerdictRecipe(settings, False, None), judge_family)

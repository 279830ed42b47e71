"""Scans of real and generated genomes, their growth with the input, and family finding beside BLAST."""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from harness import (
    GENOMES,
    ONE_THREAD,
    PUBLIC_FILES,
    Row,
    best_seconds,
    in_new_process,
    peak_megabytes,
    skipped,
)
from made_genomes import (
    low_complexity_genes,
    old_repeats,
    unrelated_genes,
    write_endless_features,
    write_genes,
    write_large,
)
from paraconv.genome.families import find_families
from paraconv.genome.limits import MAX_FILE_BYTES
from paraconv.genome.reading import read_genome
from paraconv.monitor import Monitor, tune_interpreter

MOST_SECONDS = {"E. coli": 10, "Yeast": 30}


class Run(NamedTuple):
    output: Any  # None if the command failed
    status: int
    errors: str
    seconds: float
    cpu_seconds: float
    megabytes: float  # of the command and its workers together

    @property
    def refused(self) -> bool:
        """Whether the command stopped at one of its limits, and not by a crash or for another fault of the input."""
        return self.status == 2 and "which is the limit" in self.errors

    def __str__(self) -> str:
        failure = f"; failed with status {self.status}" if self.status and not self.refused else ""
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU), {self.megabytes:.0f} MB{failure}"


def children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def scan(*paths: Path) -> Run:
    return command("scan", *paths)


def command(*arguments: object) -> Run:
    """Run the whole command, and measure it from its launch."""
    start, cpu, peak = time.perf_counter(), children_seconds(), 0
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        words = [sys.executable, "-m", "paraconv", *map(str, arguments), "--json"]
        process = subprocess.Popen(words, stdout=out, stderr=err)
        while process.poll() is None:
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                peak = max(peak, sum(each.memory_info().rss for each in [parent, *parent.children(True)]))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.25)
        seconds = time.perf_counter() - start
        out.seek(0)
        err.seek(0)
        output, errors = None if process.returncode else json.load(out), err.read().decode(errors="replace")
        return Run(output, process.returncode, errors, seconds, children_seconds() - cpu, peak / 1e6)


def recall_row(name: str, reference: str, output: Any) -> Row:
    """Count the reference pairs that share a family, apart from pairs of isoforms of one gene."""
    with (PUBLIC_FILES / f"reference/paralogs_{reference}.tsv").open() as stream:
        pairs = [row for row in csv.DictReader(stream, delimiter="\t") if row["gene"] != row["other"]]
    family_of = {member: row["family"] for row in output["families"] for member in row["members"]}
    found = sum(family_of.get(pair["gene"], 1) == family_of.get(pair["other"], 2) for pair in pairs)
    weakest = min(link["identity"] for row in output["families"] for link in row["links"])
    return Row(
        f"{name}: reference pairs that share a family",
        "98%, and no link below 0.8",
        f"{found:,} of {len(pairs):,}; the weakest link {weakest:.3f}",
        found >= 0.98 * len(pairs) and weakest >= 0.8,
    )


def blast_row(name: str, path: Path) -> Row:
    """Both start from the same genes. BLAST's time leaves out making its database and checking its hits."""
    work = f"{name}: family finding beside `blastn -task dc-megablast`, in CPU time"
    if not shutil.which("blastn"):
        return Row(work, "20× faster", "skipped: BLAST is not installed", None)
    genome = read_genome([path], None, Monitor())
    genes = [gene for each in genome.genes.values() for gene in each]
    ours = partial(find_families, genome, 0.8, ONE_THREAD)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "genes").write_bytes(b"".join(b">%d\n%b\n" % (i, g.bases) for i, g in enumerate(genes)))
        run = partial(subprocess.run, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        run(["makeblastdb", "-in", "genes", "-dbtype", "nucl"])
        (before,) = best_seconds(ours, turns=1)
        start = children_seconds()
        run(["blastn", "-task", "dc-megablast", "-query", "genes", "-db", "genes", "-outfmt", "6"])
        theirs = children_seconds() - start
    own = (before + best_seconds(ours, turns=1)[0]) / 2
    return Row(
        work, "20× faster", f"{theirs / own:.0f}× ({own:.2f} against {theirs:.1f} s)", theirs >= 20 * own
    )


def real_rows() -> Iterator[Row]:
    for name, file in GENOMES.items():
        path = PUBLIC_FILES / "genomes" / file
        if not path.exists():
            yield skipped(f"{name}: the scan")
            continue
        run = scan(path)
        yield recall_row(name, file.partition(".")[0], run.output)
        if most := MOST_SECONDS.get(name):
            work = f"{name}: the whole scan, {run.output['n_families']} families"
            met = run.seconds < most and run.megabytes < 1000 and not run.output["n_failed"]
            yield Row(work, f"under {most} s and 1 GB", str(run), met)
            yield blast_row(name, path)


def large_rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        fasta, gff = Path(folder, "genome.fa"), Path(folder, "genome.gff3")
        in_new_process(partial(write_large, fasta, gff, 3_000_000_000, 20_000, 10, 1_000, 500))
        run = scan(fasta, gff)
        copies = sorted(row["n_loci"] or 0 for row in run.output["families"])
        right = run.output["n_genes"] == 20_000 and copies == [2] * 500 + [1_000]
        yield Row(
            "Scan of 3 Gb with 20,000 genes, 200,000 transcripts, a family of 1,000 copies and 500 pairs",
            "under 10 minutes and 2 GB",
            f"{run}; {'all' if right else 'not all'} families found and fitted",
            run.seconds < 600 and run.megabytes < 2000 and right,
        )
        os.truncate(fasta, MAX_FILE_BYTES + 1)
        run = scan(fasta, gff)
        yield Row("Refuse a genome above the limit", "under 3 s", str(run), run.refused and run.seconds < 3)


def growth_rows() -> Iterator[Row]:
    """Time reading and family finding alone, since start-up and the fits would hide their growth."""
    shapes = (
        ("old transposon copies", old_repeats, 300, 1_000),
        ("low-complexity genes", low_complexity_genes, 300, 1_000),
        ("contigs of one gene each", unrelated_genes, 5_000, 1),
    )
    with tempfile.TemporaryDirectory() as folder:
        for what, make, n_genes, per_contig in shapes:
            paths = [Path(folder, "small.gff3"), Path(folder, "large.gff3")]
            for path, size in zip(paths, (n_genes, 10 * n_genes), strict=True):
                write_genes(path, make(size), per_contig)
            (small, _), (large, megabytes) = (
                in_new_process(partial(seconds_to_find_families, path)) for path in paths
            )
            yield Row(
                f"Families among {10 * n_genes:,} {what} against {n_genes:,}, in CPU time",
                "at most 15×",
                f"{large / small:.1f}× ({large:.1f} against {small:.2f} s), {megabytes:.0f} MB",
                large <= 15 * small,
            )


def seconds_to_find_families(path: Path) -> tuple[float, float]:
    """Return the CPU time of reading a genome and finding its families, and the peak memory in MB."""
    tune_interpreter()
    (seconds,) = best_seconds(
        lambda: find_families(read_genome([path], None, Monitor()), 0.8, Monitor()), turns=2
    )
    return seconds, peak_megabytes()


def limit_rows() -> Iterator[Row]:
    """Time the scans of input that is beyond a limit."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "genome")
        write_genes(path, old_repeats(9_000, divergence=0.03, n_codons=400), 1_000)
        run = scan(path)
        listed = "the limit is 1,000" in run.output["families"][0]["error"]
        yield Row(
            "List a family of 9,000 copies as too large", "under 15 s", str(run), listed and run.seconds < 15
        )
        indent = " " * 21
        for what, feature in (
            ("coding sequences", f'     CDS             1..90\n{indent}/locus_tag="a"\n'),
            ("other features", f'     misc_feature    1..90\n{indent}/note="a remark"\n'),
            ("one feature’s qualifiers", f'{indent}/note="{"a remark " * 5}"\n'),
        ):
            write_endless_features(path, feature, 1_000_000_000)
            run = scan(path)
            work = f"Refuse a gzipped GenBank record with 1 GB of {what}"
            yield Row(work, "under 10 s", str(run), run.refused and run.seconds < 10)


def measure() -> list[Row]:
    return [*real_rows(), *growth_rows(), *limit_rows(), *large_rows()]

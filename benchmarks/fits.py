"""Whole analyses. Each runs in a new process, after its imports, so that nothing is already cached."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.resources import files
from pathlib import Path

from harness import PUBLIC_FILES, Row, in_new_process, peak_megabytes, seconds, skipped, threads_row
from paraconv import Monitor, Parameters, Settings, fit, read, select_sites
from paraconv.data import Data
from paraconv.inference import default_axis, surface
from paraconv.inference.bias import null_statistics
from paraconv.inference.search import find_maximum
from paraconv.simulation import simulate_alignment, simulated_loci

TRNA = PUBLIC_FILES / "data" / "mouse_tRNA_Cys.fasta"
H2B = PUBLIC_FILES / "data" / "human_H2B.aligned.fasta"
DEFAULT = Settings()


def h2a() -> Data:
    return read(str(files("paraconv_resources") / "examples" / "human_H2A_site_counts.tsv"))


def timed_fit(data: Callable[[], Data], settings: Settings) -> tuple[float, float]:
    family, start = data(), time.perf_counter()
    assert fit(family, settings).converged
    return time.perf_counter() - start, peak_megabytes()


def fit_row(
    work: str, data: Callable[[], Data], settings: Settings, limit: float, memory: bool = False
) -> Row:
    elapsed, peak = in_new_process(partial(timed_fit, data, settings))
    target, measured = f"under {limit:g} s", f"{elapsed:.2g} s"
    if memory:
        target, measured = f"{target} and 1 GB", f"{measured}, {peak:.0f} MB"
    return Row(work, target, measured, elapsed < limit and peak < 1000)


def public_row(work: str, path: Path, limit: float, memory: bool = False) -> Row:
    return fit_row(work, partial(read, path), DEFAULT, limit, memory) if path.exists() else skipped(work)


def slice_row() -> Row:
    sites = select_sites(h2a(), DEFAULT)
    result = fit(sites)
    times = [
        seconds(partial(surface, sites, result, *(default_axis(result, name) for name in pair)))
        for pair in (("effective_bias", "mutation_conversion_ratio"), ("gamma", "b"))
    ]
    return Row(
        "H2A, 40 × 40 slice: B and R; γ and b",
        "under 1 s",
        "{:.2f} s; {:.2f} s".format(*times),
        max(times) < 1,
    )


def bootstrap_row() -> Row:
    settings = replace(DEFAULT, gamma=0.04)
    search = find_maximum(select_sites(h2a(), settings).patterns, settings, Monitor())
    work = partial(null_statistics, search.likelihood, search.space, search.best, 9999, False, 1)
    return threads_row("H2A, bootstrap of 9,999 data sets", work)


def measure() -> list[Row]:
    individuals = partial(simulate_alignment, Parameters(0.01, 0.5, 0.1), 4, 2000, per_locus=10)
    large = partial(simulate_alignment, Parameters(0.0001, 0.04, 0.003), 500, 1000)
    return [
        fit_row("H2A at fixed γ, with intervals and tests", h2a, Settings(gamma=0.04), 0.3),
        fit_row("H2A, default analysis", h2a, DEFAULT, 0.5),
        public_row("H2B, default analysis, leaving out each of 17 copies", H2B, 1.5),
        slice_row(),
        bootstrap_row(),
        fit_row(
            "4 loci × 10 individuals, 2,000 sites", individuals, Settings(loci=simulated_loci(4, 10)), 20
        ),
        public_row("Mouse tRNA-Cys, 59 loci, default analysis", TRNA, 5, memory=True),
        fit_row("Simulated, 500 loci, 1,000 sites, default analysis", large, DEFAULT, 60, memory=True),
    ]

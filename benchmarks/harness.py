"""Code that the benchmarks share, for timing, measuring memory and printing tables."""

import hashlib
import os
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import psutil

from paraconv.inference.results import Estimate
from paraconv.model import Parameters, Sample
from paraconv.monitor import Monitor

# Public data sets are not part of the project. The tests look for them in the same place.
PUBLIC_FILES = Path(os.environ.get("PARACONV_PUBLIC_FILES", Path(__file__).resolve().parents[2] / "shared"))
# Annotated genomes, in its folder `genomes`.
GENOMES = {"E. coli": "ecoli.gbff.gz", "Yeast": "yeast.gbk.gz", "M. tuberculosis": "mtuberculosis.gbk.gz"}

PAPER = Parameters(theta=0.0008, gamma=0.04, b=0.07)
ONE_THREAD = Monitor(threads=1)

Result = TypeVar("Result")


class Row(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool | None  # None if there is no target, or nothing was measured


def skipped(work: str) -> Row:
    return Row(work, "", "skipped: the public data are absent", None)


def present(path: Path) -> bool:
    """Return whether public data exist. If not, say that the study skips what needs them."""
    if not path.exists():
        print(f"\nSkipped what needs {path}, which is absent. PARACONV_PUBLIC_FILES names the public data.")
    return path.exists()


def one_genome(n_loci: int, n_at: int) -> Sample:
    return Sample(((1, 0),) * n_at + ((0, 1),) * (n_loci - n_at))


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the median wall time of some work."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return sorted(times)[repeats // 2]


def threads_row(what: str, work: Callable[[Monitor], object]) -> Row:
    """Measure the median speed-up on two threads. It has no target, since virtual cores make it unreliable.

    Hashing shares nothing between threads, so it shows the best speed-up that the machine allowed at the
    time. The number of busy cores distinguishes threads that wait from cores that slow each other down.
    """
    block = bytes(10_000_000)

    def hashing(monitor: Monitor) -> object:
        return monitor.map(hashlib.sha512, [block] * 16)

    def gain_and_busy_cores(task: Callable[[Monitor], object]) -> tuple[float, float]:
        one = seconds(partial(task, ONE_THREAD), 1)
        start = time.process_time()
        two = seconds(partial(task, Monitor(threads=2)), 1)
        return one / two, (time.process_time() - start) / two

    turns = [(gain_and_busy_cores(work), gain_and_busy_cores(hashing)) for _ in range(31)]
    (own, busy), (ideal, _) = np.median(turns, axis=0)
    measured = f"{own:.2f}×, with {busy:.2f} cores busy (hashing: {ideal:.2f}×)"
    return Row(f"{what} on two threads against one", "none", measured, None)


def in_new_process(work: Callable[[], Result]) -> Result:
    """Do some work in a new process, so that it has its own caches and peak memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work).result()


def best_seconds(*works: Callable[[], object], turns: int = 5) -> list[float]:
    """Return the lowest CPU time of each task. The tasks alternate, so that a busy machine slows them equally."""
    times = np.empty((turns, len(works)))
    for turn, k in np.ndindex(times.shape):
        start = time.process_time()
        works[k]()
        times[turn, k] = time.process_time() - start
    return [float(least) for least in times.min(axis=0)]


def peak_megabytes() -> float:
    if sys.platform == "linux":  # getrusage would report the parent's peak too
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    if sys.platform == "win32":
        return float(psutil.Process().memory_info().peak_wset / 1e6)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def covers(found: Estimate, value: float) -> bool:
    """Return whether the estimate's interval contains the value. An estimate without an interval counts as a miss."""
    if found.interval is None:
        return False
    low, high = found.interval
    return (low is None or low <= value) and (high is None or value <= high)


def print_row(cells: Sequence[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str, data_sets: int = 0) -> None:
    print(f"\n{data_sets} data sets a cell\n" if data_sets else "")
    print_row(titles)
    print_row(["---"] * len(titles))

"""The time and memory needed to open large alignments, their growth with size, and the delay of cancelling."""

import gzip
import json
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from harness import Row, peak_megabytes
from paraconv.data import read, select_sites
from paraconv.errors import Cancelled, InputError
from paraconv.monitor import Monitor
from paraconv.settings import Settings


def write_family(path: Path, n_sequences: int, n_columns: int) -> None:
    """Write a protein-coding family with gaps, which is the slowest kind to check."""
    rng = np.random.default_rng(1)
    codons = np.frombuffer(b"GCTGAAAAGCTGGTCGGCACCGATATCCCG", np.uint8).reshape(-1, 3)
    ancestor = codons[rng.integers(len(codons), size=n_columns // 3 + 1)]
    with path.open("wb") as stream:
        for number in range(n_sequences):
            copy = ancestor.copy()
            changed = rng.random(len(copy)) < 0.1
            copy[changed, 2] = rng.choice(np.frombuffer(b"ACGT", np.uint8), changed.sum())
            copy[rng.random(len(copy)) < 0.005] = ord("-")
            bases = copy.tobytes()[:n_columns]
            stream.write(b">copy%d\n" % number)
            stream.writelines(bases[start : start + 60] + b"\n" for start in range(0, n_columns, 60))


def open_here(path: str) -> dict[str, float]:
    """Open a file in this process.

    The longest gap between two checks of the monitor bounds both the delay of cancelling and the time for
    which the GIL is held.
    """
    checks = [time.thread_time()]

    class Watching(Monitor):
        def check(self) -> None:
            checks.append(time.thread_time())

    before, start, monitor = peak_megabytes(), time.perf_counter(), Watching()
    try:
        sites = select_sites(read(path, monitor=monitor), Settings(), monitor=monitor)
        refused = sites.choice != "third"
    except InputError:
        refused = True
    monitor.check()
    return {
        "seconds": time.perf_counter() - start,
        "cpu": checks[-1] - checks[0],
        "peak": peak_megabytes(),
        "growth": peak_megabytes() - before,
        "gap": float(np.diff(checks).max()),
        "refused": refused,
    }


def open_afresh(path: Path) -> dict[str, float]:
    output = subprocess.run([sys.executable, __file__, path], capture_output=True, check=True).stdout
    return dict(json.loads(output))


def cancel_delay(path: Path, after: float) -> float:
    monitor, asked = Monitor(), []

    def cancel() -> None:
        asked.append(time.perf_counter())
        monitor.cancel()

    threading.Timer(after, cancel).start()
    try:
        while True:
            select_sites(read(path, monitor=monitor), Settings(), monitor=monitor)
    except Cancelled:
        return time.perf_counter() - asked[0]


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        usual, largest, bomb = (Path(name, file) for file in ("usual", "largest", "bomb"))
        write_family(usual, 1_000, 20_000)
        write_family(largest, 1_000, 100_000)
        bomb.write_bytes(gzip.compress(b">a\n") + gzip.compress((b"ACGT" * 15 + b"\n") * 100_000) * 1_000)
        small, large, refusal = map(open_afresh, (usual, largest, bomb))
        delay = max(cancel_delay(usual, share * small["seconds"]) for share in (0.1, 0.4, 0.6, 0.8))
    slower, larger = large["cpu"] / small["cpu"], large["growth"] / small["growth"]
    return [
        Row(
            "Open 1,000 × 20,000 and choose sites",
            "under 3 s and 500 MB",
            f"{small['seconds']:.2f} s, {small['peak']:.0f} MB",
            small["seconds"] < 3 and small["peak"] < 500 and not small["refused"],
        ),
        Row(
            "Five times the columns (100 million cells)",
            "linear: under 6 times the time and the added memory",
            f"{slower:.1f} and {larger:.1f} times ({large['seconds']:.1f} s, {large['peak']:.0f} MB)",
            slower < 6 and larger < 6 and not large["refused"],
        ),
        Row(
            "Cancel while opening",
            "under 200 ms",
            f"{delay * 1e3:.0f} ms; longest step {large['gap'] * 1e3:.0f} ms",
            max(delay, large["gap"]) < 0.2,
        ),
        Row(
            "Refuse a gzip file that expands to 6 GB",
            "under 3 s and 500 MB",
            f"{refusal['seconds']:.2f} s, {refusal['peak']:.0f} MB",
            refusal["seconds"] < 3 and refusal["peak"] < 500 and bool(refusal["refused"]),
        ),
    ]


if __name__ == "__main__":  # the process that `open_afresh` starts
    print(json.dumps(open_here(sys.argv[1])))

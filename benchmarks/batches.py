"""A batch of 1,000 simulated families of H2A's size, with intervals."""

import tempfile
import time
from pathlib import Path

import psutil

from harness import Row
from paraconv import Parameters, Settings
from paraconv.batch import run_batch
from paraconv.data import write_fasta
from paraconv.simulation import simulate_alignment

FAMILIES = 1000
LIKE_H2A = Parameters(0.0041, 0.04, 0.2)


def measure() -> list[Row]:
    memory: list[float] = []

    def note_memory(row: object) -> None:
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        memory.append(sum(process.memory_info().rss for process in processes) / 1e6)

    with tempfile.TemporaryDirectory() as folder:
        for seed in range(FAMILIES):
            write_fasta(simulate_alignment(LIKE_H2A, 13, 131, seed=seed), Path(folder, f"{seed}.fasta"))
        start = time.perf_counter()
        table = run_batch(folder, Settings(), on_row=note_memory)
        elapsed = time.perf_counter() - start
    fitted = sum(not row.error for row in table.rows)
    early, late = max(memory[: FAMILIES // 5]), max(memory)
    return [
        Row(
            "Batch of 1,000 families of H2A's size, with verdicts and intervals",
            "under 3 minutes, memory flat",
            f"{elapsed / 60:.1f} minutes; {early:.0f} MB after 200 families, {late:.0f} MB after all",
            elapsed < 180 and late < 1.15 * early and fitted == FAMILIES,
        )
    ]

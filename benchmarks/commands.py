"""The time of whole commands, from start to exit, relative to a fixed task: `python -c "import numpy"`."""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import paraconv
from harness import PUBLIC_FILES, Row, skipped
from paraconv.data import write_fasta, write_loci
from paraconv.simulation import simulate_alignment, simulated_loci

H2A = str(files("paraconv_resources") / "examples" / "human_H2A_site_counts.tsv")
SAUREUS = "data/saureus_16S.fasta"
# Public samples with their loci: the file, further arguments, and the target in imports of numpy.
REAL_SAMPLES: tuple[tuple[str, tuple[str, ...], int], ...] = (
    (SAUREUS, (), 20),
    (SAUREUS, ("--intervals", "cautious"), 200),
    (SAUREUS, ("--axes", "gamma,b", "--surface", "{folder}/surface.png"), 100),
    *((f"population/mtb_{name}.fasta.gz", (), 20) for name in ("PPE18", "Rv0094c", "Rv1148c")),
    ("population/gonococcus_opa.fasta.gz", (), 200),
)


class Timing(NamedTuple):
    seconds: float
    ratio: float  # relative to importing numpy
    fit: dict[str, Any]

    def __str__(self) -> str:
        error = "" if self.fit["method"] == "exact" else f"; error {self.fit['log_likelihood_error']:.2f}"
        return f"{self.seconds:.2f} s, {self.ratio:.1f} × numpy{error}"


def python(*arguments: str) -> tuple[float, bytes]:
    usual = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], env=usual, capture_output=True, check=True)
    return time.perf_counter() - start, done.stdout


def timed(*arguments: str, turns: int = 5) -> Timing:
    """Return the medians of several runs, since the machine's speed drifts."""
    own, ratios = [], []
    for _ in range(turns):
        before = python("-c", "import numpy")[0]
        seconds, output = python("-m", "paraconv", "fit", *arguments, "--json")
        own.append(seconds)
        ratios.append(2 * seconds / (before + python("-c", "import numpy")[0]))
    fit = json.loads(output)
    assert fit["converged"] and fit["verdict"]
    return Timing(statistics.median(own), statistics.median(ratios), fit)


def row(work: str, timing: Timing, limit: float) -> Row:
    return Row(work, f"under {limit:g} s", str(timing), timing.seconds < limit)


def sample(folder: str, truth: paraconv.Parameters, n_loci: int, individuals: int, n_sites: int) -> list[str]:
    alignment, loci = Path(folder, "sample.fasta"), Path(folder, "sample.tsv")
    write_fasta(simulate_alignment(truth, n_loci, n_sites, per_locus=individuals), alignment)
    write_loci(simulated_loci(n_loci, individuals), loci)
    return [str(alignment), "--loci", str(loci)]


def real_row(name: str, options: tuple[str, ...], limit: int) -> Row:
    path = PUBLIC_FILES / name
    stem, target = path.name.partition(".")[0], f"{limit} × numpy"
    work = " ".join([stem, *options[:3]])
    if not path.exists():
        return skipped(work)
    with tempfile.TemporaryDirectory() as folder:
        arguments = [str(path), "--loci", str(path.with_name(f"{stem}.loci.tsv"))]
        timing = timed(*arguments, *(each.format(folder=folder) for each in options), turns=3)
    return Row(work, target, str(timing), timing.ratio <= limit)


def measure() -> list[Row]:
    compileall.compile_dir(Path(paraconv.__file__).parent, quiet=1)  # an installed copy is compiled too
    strong, weak = paraconv.Parameters(0.01, 0.16, 0.4), paraconv.Parameters(0.01, 0.5, 0.05)
    with tempfile.TemporaryDirectory() as folder:
        plain = timed(H2A, turns=11)
        rows = [
            Row("`paraconv fit` of H2A", "6 × numpy", str(plain), plain.ratio <= 6),
            row("The same with `--report`", timed(H2A, "--report", f"{folder}/report.html"), 3),
            row("The same with `--intervals cautious`", timed(H2A, "--intervals", "cautious"), 1.5),
            row("3 loci × 64 individuals, 270 sites", timed(*sample(folder, strong, 3, 64, 270)), 3),
            row(
                "10 loci × 20 individuals, 500 sites",
                few := timed(*sample(folder, weak, 10, 20, 500), turns=3),
                9,
            ),
        ]
        many = timed(*sample(folder, weak, 10, 200, 500), "--max-per-locus", "0", turns=1)
    growth = many.seconds / few.seconds
    rows.append(
        Row(
            "The same with 200 individuals, all used",
            "15 times that",
            f"{growth:.1f} times: {many}",
            growth <= 15,
        )
    )
    return [*rows, *(real_row(*each) for each in REAL_SAMPLES)]

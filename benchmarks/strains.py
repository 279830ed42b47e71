"""Comparisons of real strains against the scan of one genome, and of 200 generated genomes of 4 Mb."""

import csv
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from genomes import Run, command, scan
from harness import PUBLIC_FILES, Row, in_new_process, skipped
from made_strains import write_large
from paraconv.strains.limits import MAX_STRAINS


def ratio_row(work: str, many: Run, one: Run, most: int) -> Row:
    ratio = many.cpu_seconds / one.cpu_seconds
    return Row(work, f"at most {most}× in CPU time", f"{ratio:.1f}×: {many}; the scan: {one}", ratio <= most)


def loci_of(output: Any, product: str) -> list[list[str]]:
    family = next(each for each in output["families"] if product in each["product"])
    return sorted(sorted(copy["gene"] for copy in locus) for locus in family["loci"])


def real_rows() -> Iterator[Row]:
    if not (folder := PUBLIC_FILES / "strains").exists():
        yield skipped("Real strains")
        return
    genomes = sorted((folder / "dpigrum").iterdir())
    one, many = scan(genomes[0]), command("strains", *genomes)
    yield ratio_row("19 genomes of D. pigrum, against the scan of one", many, one, 10)
    expected = defaultdict(list)
    with (PUBLIC_FILES / "reference/loci_dpigrum_16S.tsv").open() as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            expected[row["upstream"], row["downstream"]].append(row["copy"])
    found = [loci_of(run.output, "16S") for run in (many, command("strains", *reversed(genomes)))]
    right = all(loci == sorted(map(sorted, expected.values())) for loci in found)
    measured = f"{sum(map(len, found[0]))} copies at {len(found[0])} loci"
    yield Row("Their 16S loci, in two orders of the files", "those of the reference table", measured, right)

    reference = PUBLIC_FILES / "genomes/mtuberculosis.gbk.gz"
    one, many = scan(reference), command("strains", reference, "--vcf", folder / "mtuberculosis.vcf.gz")
    yield ratio_row("VCF of 151 M. tuberculosis strains, against the scan of its reference", many, one, 3)


def limit_rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for number in range(MAX_STRAINS + 1):
            Path(folder, f"strain{number}.gbk").write_text("LOCUS       strain\n")
        run = command("strains", folder)
    yield Row("Refusing too many genomes", "5 s of CPU", str(run), run.refused and run.cpu_seconds < 5)


def large_rows(n_strains: int = 200) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        n_copies = in_new_process(partial(write_large, Path(folder), n_strains))
        run = command("strains", folder)
    yield Row(
        f"{n_strains} generated genomes of 4 Mb",
        "10 minutes, 2 GB",
        str(run),
        run.seconds < 600 and run.megabytes < 2000,
    )
    families = run.output["families"]
    assigned = sum(len(locus) for family in families for locus in family["loci"])
    bias = run.output["tract_bias"]
    measured = (
        f"{assigned:,} of {n_copies:,} copies assigned; b = {bias['b']:.2f} from {bias['n_events']} events"
    )
    yield Row("Their loci, and their bias of 0.2", "none", measured, None)


def measure() -> list[Row]:
    return [*real_rows(), *limit_rows(), *large_rows()]

"""End-to-end tests of the command line."""

from __future__ import annotations

import shutil
from pathlib import Path

import freezing

from .claims import expect
from .user import User

TRACTS_EXAMPLE = ("simulated_tracts.fasta", "simulated_tracts.loci.tsv")
STRAINS_EXAMPLE = "simulated_strains"
# The variant lies in the start codon of the first gene of strain01.
_VCF = """\
##fileformat=VCFv4.2
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tone\ttwo\tthree
contig1\t41\t.\tA\tG\t.\tPASS\t.\tGT\t0\t1\t0
"""


def prove_commands(user: User) -> None:
    print(f"ok: {freezing.check_self_test(user.run(*freezing.SELF_TEST))}", flush=True)
    families = user.home / "families"
    families.mkdir()
    shutil.copy(user.examples / "simulated_family.fasta", families)
    for place in (families, user.home):
        (place / "unaligned.fasta").write_text(_with_deletions(families / "simulated_family.fasta"))
    fit = user.command("fit", "unaligned.fasta", "--align", "--report", "fit.html")
    expect(fit["n_loci"] == 20 and fit["log_likelihood"] < 0, "the command aligns and fits")
    expect(has_figure((user.home / "fit.html").read_bytes()), "a worker process draws its report")
    rows = user.command("batch", "families", "--align")["families"]
    fitted = [row for row in rows if row["status"] == "fitted"]
    expect(len(fitted) == 2, "a batch fits both families in worker processes", str(rows))
    scan = user.command("scan", user.typed(user.examples / "simulated_genome.gff3"), "--report", "scan.html")
    expect(scan["n_families"] == 8 and not scan["n_failed"], "a scan finds and fits the example's families")
    across = user.command(
        "species", user.typed(user.examples / "simulated_species.fasta"), "--report", "species.html"
    )
    expect(across["verdict"]["favours"] == "GC", "a fit across species, on a proposed tree, finds the bias")
    _prove_tracts(user)
    _prove_strains(user)
    model = ["--theta", "0.1", "--gamma", "1", "--b", "0.2"]
    exact, *sampled = (
        user.command("likelihood", "--sample", "2/1,0/2", *model, "--method", method)
        for method in ("exact", "guided", "published")
    )
    errors = [abs(each["probability"] - exact["probability"]) / each["standard_error"] for each in sampled]
    expect(max(errors) < 5, "both samplers agree with the exact solver")


def _prove_tracts(user: User) -> None:
    alignment, loci = (user.typed(user.examples / name) for name in TRACTS_EXAMPLE)
    files = ["--bed", "tracts.bed", "--plot", "tracts.pdf", "--report", "tracts.html"]
    tracts = user.command("tracts", alignment, "--loci", loci, *files)
    expect(tracts["conversion_found"] and tracts["tract_bias"]["favours"] == "GC", "tracts show the bias")
    expect(
        len((user.home / "tracts.bed").read_bytes().splitlines()) >= len(tracts["events"])
        and (user.home / "tracts.pdf").read_bytes().startswith(b"%PDF")
        and has_figure((user.home / "tracts.html").read_bytes()),
        "they are written as BED, as a figure and in a report",
    )


def _prove_strains(user: User) -> None:
    folder = user.examples / STRAINS_EXAMPLE
    strains = user.command("strains", user.typed(folder), "--report", "strains.html")
    expect(
        strains["n_strains"] == 12 and not strains["n_failed"] and strains["tract_bias"]["favours"] == "GC",
        "the events of many strains are pooled, and show the bias",
    )
    expect(has_figure((user.home / "strains.html").read_bytes()), "their report has figures")
    (user.home / "samples.vcf").write_text(_VCF)
    called = user.command("strains", user.typed(folder / "strain01.gff3.gz"), "--vcf", "samples.vcf")
    expect(called["n_strains"] == 3 and not called["n_failed"], "a VCF's samples are read as strains")


def has_figure(report: bytes) -> bool:
    return b"<svg" in report or b"data:image" in report


def prove_shell_habits(user: User) -> None:
    """Test the shell behaviour in which Windows differs. This needs the folder that `prove_commands` creates."""
    example = user.typed(user.examples / "human_H2A_site_counts.tsv")
    output = user.run("fit", example).stdout
    expect("γ".encode() in output and b"\\u" not in output, "redirected output is UTF-8", output)
    with user.start(user.program("paraconv", "fit", example)) as process:
        assert process.stdout and process.stderr
        process.stdout.close()
        errors = process.stderr.read()
    expect(
        b"Error" not in errors and process.returncode == 141, "a closed pipe ends a command quietly", errors
    )
    rows = user.command("batch", "families/*.fasta", "--align")["families"]
    expect([row["status"] for row in rows] == ["fitted"] * 2, "paraconv expands a wildcard itself", rows)


def _with_deletions(fasta: Path) -> str:
    """Return the same sequences, with three bases deleted from some of them."""
    records = [record.splitlines() for record in fasta.read_text().split("\n>")[1:]]
    rows = [(name, "".join(lines)) for name, *lines in records]
    return "".join(
        f">{name}\n{row[:30]}{row[30 + (0 if i % 5 else 3) :]}\n" for i, (name, row) in enumerate(rows)
    )

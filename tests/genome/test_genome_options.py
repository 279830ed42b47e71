"""The command's summary of what it read, its flag for isoforms, and its outputs."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import small_genome
from genome_dialects import Genome
from paraconv.analyses.scan import SCAN, ScanRequest
from paraconv.cli import main
from paraconv.errors import InputError
from paraconv.genome import ScanOptions, display, scan_genome, scanning, write_families
from paraconv.settings import DATA_SETTINGS, Settings


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    return scan_genome(small_genome.write("genbank", tmp_path_factory.mktemp("genome")))


def test_the_summary_counts_what_was_read_and_left_out(scan):
    *_, read, left_out = display.summary(scan)
    assert read == "Genes read: 8 protein-coding (6 complete, 2 without a start or a stop) and 2 tRNA."
    assert "pseudogenes (1)" in left_out and "overlapping annotations (1)" in left_out
    assert display.what_was_read(replace(scan, kinds={}, checks={})) == ""


def test_the_flag_keeps_isoforms(tmp_path, capsys):
    gene = Genome(1).genes[0].bases.decode()
    (path,) = small_genome.files(tmp_path, f">g1.t1\n{gene}\n>g1.t2\n{gene[:60]}{gene[69:]}\n")
    for flags, n_genes in (([], 1), (["--no-merge-isoforms"], 2)):
        assert main(["scan", str(path), "--json", *flags]) == 0
        out, err = capsys.readouterr()
        assert json.loads(out)["kinds"] == {"CDS": n_genes} and ("--no-merge-isoforms" in err) == (not flags)
        request = ScanRequest((path,), ScanOptions(merge_isoforms_by_name=not flags), Settings())
        assert SCAN.command(request)[1:] == flags


def test_families_are_not_mixed_with_another_scans_and_nothing_is_lost(scan, tmp_path):
    (tmp_path / "mine.fasta").write_text(">a\nACGT\n")
    paths = write_families(scan, tmp_path)
    assert write_families(scan, tmp_path) == paths and len(paths) == 2
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=f"not this scan’s.*{paths[1].name}"):
        write_families(replace(scan, families=scan.families[:1]), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    paths[0].write_text(">edited\nACGT\n")
    with pytest.raises(InputError, match=paths[0].name):
        write_families(scan, tmp_path)
    assert paths[0].read_text() == ">edited\nACGT\n"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no device that is always full")
def test_a_full_standard_output_gives_one_message(tmp_path):
    (path,) = small_genome.write("genbank", tmp_path)
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "paraconv", "scan", str(path), "--json"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, encoding="utf-8", check=False)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert done.stderr.splitlines()[-1].startswith("paraconv: The output cannot be written")


def test_a_scan_chooses_every_setting_of_the_data_but_two():
    assert set(DATA_SETTINGS) - set(scanning._FROM_THE_GENOME) == {"sites", "max_missing"}
    with pytest.raises(InputError, match="takes the spread of the neutral GC content from the genome"):
        scanning.check_settings(ScanOptions(), Settings(neutral_gc_sd=0.05))

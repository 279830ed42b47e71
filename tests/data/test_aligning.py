"""Aligning unaligned sequences."""

import threading

import numpy as np
import psutil
import pytest
from Bio.Seq import Seq

from data.sequences import dna_family, fasta, gene_family, rows, totals
from paraconv.data import aligning, read, read_text, select_sites
from paraconv.errors import Cancelled, InputError
from paraconv.monitor import Monitor
from paraconv.settings import Settings
from public_files import public_file

GENES = gene_family(np.random.default_rng(4), 5, 120)


def aligned(sequences, **options):
    return read_text(fasta(sequences), "test", align=True, **options)


@pytest.mark.parametrize("family", ["H2A", "H2B"])
def test_histones_give_the_sites_of_their_aligned_twins(family):
    ours = read(public_file(f"data/human_{family}.unaligned.fasta"), align=True)
    twin = read(public_file(f"data/human_{family}.aligned.fasta"), align=True)
    assert ours.source.aligned_here and not twin.source.aligned_here and ours.names == twin.names
    found, expected = (totals(select_sites(data, Settings())) for data in (ours, twin))
    # Aligners may place the ragged last codons differently.
    assert len(found) == len(expected) and found[:120] == expected[:120]


@pytest.mark.parametrize("with_program", [True, False])
def test_codons_stay_whole(monkeypatch, with_program):
    if not with_program:
        monkeypatch.setattr(aligning, "_program", lambda: None)
    fragment, turned = GENES[2][32:-20], str(Seq(GENES[3]).reverse_complement())
    pseudogene = GENES[4][:150] + GENES[4][151:]
    data = aligned([GENES[0], GENES[1][:60] + GENES[1][66:], fragment, turned, pseudogene])
    first, gapped, partial, restored, broken = rows(data)
    assert (first, restored, partial) == (GENES[0], GENES[3], "-" * 32 + fragment + "-" * 20)
    assert gapped.index("-" * 6) % 3 == 0 and abs(gapped.index("-") - 60) <= 6
    assert broken.replace("-", "") == pseudogene and abs(broken.index("-") - 150) <= 4
    assert "Reverse-complemented" in data.warnings[0] and "“s4”" in data.warnings[0]
    assert "Frame shift" in select_sites(data, Settings()).warnings[0]


def test_other_dna_is_aligned_base_by_base():
    first, second = dna_family(np.random.default_rng(5), 2, 200, divergence=0)
    short = second[:80] + second[81:150] + "R" + second[151:]
    top, bottom = rows(aligned([first, short]))
    assert top == first and bottom.replace("-", "") == short
    assert sum(a != b for a, b in zip(top, bottom, strict=True)) == 2


def test_cancel_ends_the_aligner():
    sequences = [
        row[number:] for number, row in enumerate(dna_family(np.random.default_rng(6), 60, 3_000, 0.2))
    ]
    before, monitor, aligners = set(psutil.Process().children()), Monitor(), []

    def cancel_once_it_runs():
        while not aligners and not monitor.stop[0]:
            aligners.extend(set(psutil.Process().children()) - before)
        monitor.cancel()

    threading.Thread(target=cancel_once_it_runs).start()
    try:
        with pytest.raises(Cancelled):
            aligned(sequences, monitor=monitor)
    finally:
        monitor.cancel()
    assert aligners and not any(process.is_running() for process in aligners)


def test_long_sequences_are_refused():
    with pytest.raises(InputError, match="too long to align"):
        aligned([*dna_family(np.random.default_rng(7), 2, 10_001), "ACGT"])

import csv
import ctypes
import gzip
import json
import multiprocessing
import os
import re
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import psutil
import pytest
from scipy.stats import false_discovery_control

from paraconv.batch import BatchRow, run_batch, running, write_batch
from paraconv.batch.export import batch_record
from paraconv.batch.files import family_files
from paraconv.batch.table import tabulate
from paraconv.batch.workers import Workers
from paraconv.cli import main
from paraconv.data import read
from paraconv.errors import Cancelled, InputError
from paraconv.inference import fit
from paraconv.inference.results import BiasTest, Estimate
from paraconv.monitor import Monitor
from paraconv.settings import Settings
from public_files import public_file
from synthetic import dna_family, fasta

QUICK = Settings(gamma=0.04, intervals="none")
OPTIONS = ["--fix", "gamma=0.04", "--intervals", "none"]


class Here(Executor):
    """Runs each task at once, and remembers its family."""

    def __init__(self):
        self.families = []

    def submit(self, function, row, *arguments):
        self.families.append(row.family)
        future = Future()
        future.set_result(function(row, *arguments))
        return future


@pytest.fixture
def folder(tmp_path):
    folder, rng = tmp_path / "семьи генов", np.random.default_rng(1)
    folder.mkdir()
    for name, gc in (("family1", 0.5), ("family2", 0.6), ("family10", 0.8)):
        names = ["ann_L1", "ann_L2", "ann_L3", "ann_L4"]
        (folder / name).write_text(fasta(dna_family(rng, 4, 120, 0.1, gc), names))
    (folder / "=bad").write_text(">a\nACGT\n>b\nAC%T\n")
    (folder / ".DS_Store").write_bytes(b"\0")
    (folder / "older").mkdir()
    return folder


def test_rows_match_single_fits_and_a_bad_file_stops_nothing(folder):
    arrived, environment = [], dict(os.environ)
    table = run_batch(
        [folder, folder / "family2", folder / "absent"],
        QUICK,
        on_row=arrived.append,
        monitor=Monitor(threads=2),
    )
    bad, *good, absent = table.rows
    assert [row.family for row in good] == ["family1", "family2", "family10"] and len(arrived) == 5
    assert "stray character" in bad.error and "cannot be read" in absent.error
    for row in good:
        single = fit(read(row.path), QUICK, check_model=False)
        assert row.sha256 == single.source.sha256
        assert row.estimates["b"].value == pytest.approx(single.estimates["b"].value, rel=1e-6)
        assert row.bias_test.p_value == pytest.approx(single.bias_test.p_value, rel=1e-6)
    adjusted = false_discovery_control([row.bias_test.p_value for row in good])
    assert [row.adjusted_p_value for row in good] == pytest.approx(adjusted)
    assert not multiprocessing.active_children() and dict(os.environ) == environment


def test_only_converged_tests_are_adjusted():
    p_values = np.round(np.random.default_rng(2).random(40) ** 3, 2)
    tests = [
        BiasTest(statistic=1, p_value=p, calibration="", converged=i > 0) for i, p in enumerate(p_values)
    ]
    rows = tabulate([BatchRow(family="", path="", bias_test=test) for test in [None, *tests]], QUICK).rows
    assert rows[0].adjusted_p_value is rows[1].adjusted_p_value is None
    assert [row.adjusted_p_value for row in rows[2:]] == pytest.approx(false_discovery_control(p_values[1:]))


def test_resuming_fits_only_what_is_new_or_changed(folder):
    journal, monitor = folder / "progress", Monitor()

    def fitted(settings=QUICK):
        executor = Here()
        return run_batch(folder, settings, executor=executor, journal=journal), executor.families[1:]

    with pytest.raises(Cancelled):
        run_batch(
            [folder / "family1"],
            QUICK,
            executor=Here(),
            journal=journal,
            monitor=monitor,
            on_row=lambda _: monitor.cancel(),
        )
    with journal.open("ab") as stream:
        stream.write(journal.read_bytes().splitlines()[1][:200])  # a line torn by a kill
    table, families = fitted()
    assert families == ["family2", "family10"]
    assert table == run_batch([row.path for row in table.rows], QUICK, executor=Here())
    assert fitted() == (table, [])
    (folder / "family2").write_text((folder / "family2").read_text().replace("AC", "GC", 1))
    assert fitted()[1] == ["family2"]
    assert len(fitted(replace(QUICK, neutral_gc=0.4))[1]) == 3


def test_another_file_is_never_taken_for_a_journal(folder):
    before = (folder / "family1").read_bytes()
    with pytest.raises(InputError, match="not a batch journal"):
        run_batch(folder, QUICK, journal=folder / "family1")
    assert (folder / "family1").read_bytes() == before


def test_futures_in_flight_are_bounded_and_cancelled(tmp_path, monkeypatch):
    for number in range(30):
        (tmp_path / str(number)).write_text(str(number))
    futures = []

    class Stuck(Executor):
        def submit(self, *_):
            futures.append(Future())
            return futures[-1]

    monitor = Monitor()
    monkeypatch.setattr(running, "_IN_FLIGHT", 7)
    monkeypatch.setattr(running, "wait", lambda *_: monitor.cancel() or monitor.check())
    with pytest.raises(Cancelled):
        run_batch(tmp_path, QUICK, executor=Stuck(), monitor=monitor)
    assert len(futures) == 7 and all(future.cancelled() for future in futures)


def test_a_killed_worker_costs_only_its_own_family(folder, monkeypatch):
    submit = Workers.submit

    def fatal(workers, function, row, *arguments):
        return (
            submit(workers, os._exit, 3)
            if row.family == "=bad"
            else submit(workers, function, row, *arguments)
        )

    monkeypatch.setattr(Workers, "submit", fatal)
    rows = run_batch(folder, QUICK, monitor=Monitor(threads=1)).rows
    assert "worker process ended with status 3" in rows[0].error and not any(row.error for row in rows[1:])


def test_workers_have_one_blas_thread_and_stop_in_mid_task(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "7")
    with Workers(1) as workers:
        assert workers.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
        worker = psutil.Process(workers.submit(os.getpid).result())
        endless = workers.submit(time.sleep, 3_600)
        while not endless.running():
            time.sleep(0.001)
    assert not worker.is_running() and endless.exception()


def test_a_broken_executor_keeps_the_finished_rows(folder):
    class Breaking(Here):
        def submit(self, function, row, *arguments):
            if row.family == "family10":
                raise BrokenProcessPool("A process died")
            return super().submit(function, row, *arguments)

    rows = run_batch(folder, QUICK, executor=Breaking()).rows
    assert rows[1].converged and "A process died" in rows[3].error


def test_a_script_needs_no_main_guard(folder, tmp_path):
    script = tmp_path / "scan.py"
    script.write_text(
        "import sys, paraconv.batch\nprint(paraconv.batch.run_batch(sys.argv[1]).rows[0].error)\n"
    )
    done = subprocess.run(
        [sys.executable, script, folder / "=bad"], capture_output=True, env=os.environ | {"PYTHONUTF8": "1"}
    )
    assert done.stdout.count(b"stray character") == 1 and not done.stderr


def dask_distributed():
    if sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version"):
        pytest.skip("Dask waits for Windows' clock to repeat a reading, which Wine's finer clock never does")
    return pytest.importorskip("distributed")


def test_on_a_dask_cluster_whose_workers_cannot_see_the_files(folder):
    distributed = dask_distributed()
    expected = run_batch(folder, QUICK, executor=Here())
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):

        class Remote(Executor):
            def submit(self, function, row, *arguments):
                (folder / row.family).unlink()
                return client.get_executor().submit(function, row, *arguments)

        table = run_batch(folder, QUICK, executor=Remote())
    assert [row.error for row in table.rows] == [row.error for row in expected.rows]
    assert [row.adjusted_p_value for row in table.rows[1:]] == pytest.approx(
        [row.adjusted_p_value for row in expected.rows[1:]]
    )


@pytest.mark.parametrize("in_flight", [1, 1_000])
def test_closing_a_dask_client_leaves_the_table_of_what_was_finished(folder, monkeypatch, in_flight):
    distributed = dask_distributed()
    monkeypatch.setattr(running, "_IN_FLIGHT", in_flight)
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "threads_per_worker": 1}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(**options, scheduler_kwargs=scheduler) as client:
        table = run_batch(
            sorted(folder.glob("family*")),
            QUICK,
            executor=client.get_executor(),
            on_row=lambda _: client.close(),
        )
    errors = sorted(row.error for row in table.rows)
    assert (
        len(errors) == 3 and not errors[0] and re.fullmatch("Not fitted: .*Run the batch again.*", errors[-1])
    )


def test_loci_by_pattern_and_mistakes_that_concern_every_family(folder):
    (folder / "family1").write_text((folder / "family1").read_text().replace("ann_L4", "bob_L1"))
    settings = replace(QUICK, theta=0.01, b=0.1)
    (row,) = run_batch(folder / "family1", settings, executor=Here(), locus_pattern="*_{locus}").rows
    assert (row.n_loci, row.n_sequences, row.adjusted_p_value) == (3, 4, None)
    with pytest.raises(InputError, match="does not mark the locus"):
        run_batch(folder, locus_pattern="L1")
    with pytest.raises(InputError, match="belong to one family"):
        run_batch(folder, Settings(excluded=("a",)))
    with pytest.raises(InputError, match="no files"):
        run_batch(folder / "older")


def test_a_name_that_is_too_long_gives_one_message(folder, capsys):
    for arguments in (["x" * 5_000], [str(folder), "-o", "x" * 5_000]):
        assert main(["batch", *arguments]) == 2
        assert capsys.readouterr().err.count("\n") == 1


def test_exports_show_every_status_and_hold_no_formula(tmp_path):
    estimates = {
        "gamma": Estimate(value=3.0, status="not identified", interval=(None, None)),
        "theta": Estimate(value=0.5, status="fixed"),
        "b": Estimate(value=1.0, status="on a bound", interval=(0.2, float("inf"))),
    }
    table = tabulate(
        [BatchRow(family="=1+1", path="@a", estimates=estimates, warnings=("γ, “flat”",))], QUICK
    )
    write_batch(table, tmp_path / "out.csv")
    write_batch(table, tmp_path / "out.json")
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    expected = {
        "family": "'=1+1",
        "status": "not converged",
        "gamma": "",
        "gamma_status": "not identified",
        "theta_high": "0.5",
        "b": "",
        "b_low": "0.2",
        "b_high": "",
        "b_status": "on a bound",
        "warnings": "γ, “flat”",
    }
    assert row.items() >= expected.items() and json.loads(row["settings"])["gamma"] == 0.04
    record = json.loads((tmp_path / "out.json").read_text(), parse_constant=pytest.fail)
    assert record == batch_record(table) and record["families"][0]["family"] == "=1+1"
    assert family_files(tmp_path) == {}


def test_command_line(folder, capsys, monkeypatch):
    executor = Here()
    monkeypatch.setattr("paraconv.batch.running.Workers", lambda _: executor)
    arguments = ["batch", str(folder), *OPTIONS]
    output = ["-o", str(folder / "table.csv")]

    with monkeypatch.context() as patch:
        patch.setattr("paraconv.cli.analysis.write", Mock(side_effect=KeyboardInterrupt))
        assert main([*arguments, *output]) == 130
    assert main([*arguments, *output, "--json"]) == 0
    printed = capsys.readouterr()
    assert executor.families.count("family1") == 1 and "Failed: =bad" in printed.err
    assert json.loads(printed.out).items() >= {"n_families": 4, "n_failed": 1, "n_tests": 3}.items()
    assert main([*arguments, *output]) == 0
    assert executor.families.count("family1") == 1 and executor.families.count("=bad") == 3
    (folder / "=bad").rename(folder / ".bad")
    assert main([*arguments, *output]) == 0
    assert [path.name for path in folder.glob("table*")] == ["table.csv"]

    table = (folder / "table.csv").read_bytes()
    assert main([*arguments, *output, "--columns", "1-9999"]) == 2
    assert [path.read_bytes() for path in folder.glob("table*")] == [table]
    (folder / ".bad").rename(folder / "=bad")

    assert main(arguments) == 0
    assert len(capsys.readouterr().out.splitlines()) == 5
    assert main([*arguments, "-o", str(folder / "table.xlsx")]) == 2
    (folder / "family1").rename(folder / "family1.csv")
    assert main([*arguments, "-o", str(folder / "family1.csv")]) == 2
    assert main(["batch", str(folder / "=bad")]) == 2


@pytest.mark.parametrize("family", ["H2A", "H2B"])
def test_unaligned_histones_give_the_bias_of_their_aligned_twins(family):
    paths = [public_file(f"data/human_{family}.{kind}.fasta") for kind in ("unaligned", "aligned")]
    ours, twin = run_batch(paths, QUICK, executor=Here(), align=True).rows
    assert ours.aligned_here and not twin.aligned_here
    assert ours.estimates["effective_bias"].value == pytest.approx(
        twin.estimates["effective_bias"].value, rel=0.05
    )


def test_a_table_of_loci_serves_the_family_that_it_is_named_after(tmp_path):
    names = ["a", "b", "c", "d"]
    text = fasta(dna_family(np.random.default_rng(1), 4, 120, 0.1, 0.5), names)
    for name in ("with.v2.fasta", "without.fasta", "wrong.fa"):
        (tmp_path / name).write_text(text)
    (tmp_path / "packed.fa.gz").write_bytes(gzip.compress(text.encode()))
    table = tmp_path / "with.v2.loci.tsv"
    for path in (table, tmp_path / "packed.loci.tsv", tmp_path / "slip.loci.tsv"):
        path.write_text("name\tlocus\na\tL1\nb\tL1\nc\tL2\nd\tL2\n")
    (tmp_path / "wrong.loci.tsv").write_text("name\tlocus\na\tL1\nnobody\tL1\n")

    def run(paths):
        here = Here()
        rows = run_batch(paths, QUICK, executor=here, journal=tmp_path / "b.journal").rows
        return {row.family: row for row in rows}, here.families

    rows, _ = run(tmp_path)
    assert {name: row.n_loci for name, row in rows.items() if not row.error} == {
        "packed.fa.gz": 2,
        "with.v2.fasta": 2,
        "without.fasta": 4,
    }
    assert "with.v2.loci.tsv" in rows["with.v2.fasta"].warnings[-1]
    assert "wrong.loci.tsv" in rows["wrong.fa"].error and "nobody" in rows["wrong.fa"].error
    assert "table of loci" in rows["slip.loci.tsv"].error and len(rows) == 5

    assert run(tmp_path / "with.v2.fasta")[1] == []
    table.write_text("name\tlocus\na\tL1\nb\tL1\nc\tL2\nd\tL3\n")
    rows, fitted = run(tmp_path / "with.v2.fasta")
    assert fitted == ["with.v2.fasta"] and rows["with.v2.fasta"].n_loci == 3


def test_a_batch_cures_concerns_when_asked_and_says_so(tmp_path, capsys):
    path = tmp_path / "family.fasta"
    path.write_text(
        fasta(dna_family(np.random.default_rng(1), 4, 120, 0.1, 0.5), ["a", "b", "c", "Consensus"])
    )
    rows = []
    for flags in ([], ["--cure", "all"]):
        assert main(["batch", str(path), *OPTIONS, "--threads", "1", "--json", *flags]) == 0
        rows += json.loads(capsys.readouterr().out)["families"]
    assert [(row["n_loci"], len(row["concerns"])) for row in rows] == [(4, 1), (3, 0)]
    assert "sequences left out" in rows[1]["warnings"][-1]
    with pytest.raises(InputError, match="not a kind of concern"):
        run_batch(path, cure=["everything"])

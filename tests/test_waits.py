"""Long waits are announced before the work starts, and a fit passes on its verdict before its estimates."""

import gzip
import io
import json
import sys
import threading
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pytest

import paraconv
from paraconv import Monitor, Parameters, Settings, waits
from paraconv.batch import run_batch
from paraconv.cli import main, progress
from paraconv.data import select_sites
from paraconv.data.patterns import SitePatterns
from paraconv.errors import Cancelled
from paraconv.genome.duration import reading_seconds
from paraconv.inference import analysis
from paraconv.inference.duration import fit_wait, fits_wait
from paraconv.report.verdict import verdict_sentences
from paraconv.species import SpeciesParameters, SpeciesSettings, fit_species, simulate_species
from paraconv.waits import Quicker, Wait, about, scaled_down

EXAMPLES = Path(__file__).resolve().parents[1] / "resources" / "examples"
FAMILY = str(EXAMPLES / "simulated_family.fasta")
MODEL = "--theta 0.1 --gamma 1 --b 0.2"


def announced(work):
    """The first wait that the work announces. The work is cancelled there."""
    monitor, heard = Monitor(threads=2), []
    monitor.listen(lambda wait: (heard.append(wait), monitor.cancel()))
    with pytest.raises(Cancelled):
        work(monitor)
    return heard[0]


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (0.2, "1 second"),
        (23, "20 seconds"),
        (57, "1 minute"),
        (430, "7 minutes"),
        (3400, "1 hour"),
        (2e5, "2 days"),
    ],
)
def test_a_duration_has_one_digit(seconds, words):
    assert about(seconds) == f"about {words}"


def test_the_quicker_choice_is_short_and_is_never_the_same_work():
    wait = scaled_down("This run", 3000, "n_sites", 50_000, "with {} sites")
    assert wait.sentence() == "This run will take about 50 minutes; with 500 sites, about 30 seconds."
    assert "with --n-sites 500," in wait.sentence(flags=True) and wait.quicker.changes == {"n_sites": 500}
    assert not scaled_down("This run", 3000, "draws", 1, "with {} samples").quicker.changes


def test_only_long_waits_are_announced_and_a_later_one_only_if_it_is_far_longer():
    monitor, heard = Monitor(), []
    monitor.listen(lambda wait: heard.append(wait.seconds))
    for stage, seconds in (
        (monitor, 50),
        (monitor.quiet(), 99),
        (monitor.part(0, 0.5), 100),
        (monitor, 200),
        (monitor, 900),
    ):
        stage.expect(lambda seconds=seconds: Wait("It", seconds, Quicker("otherwise")))
    assert heard == [100, 900]


@pytest.mark.parametrize(
    "settings", [{"bootstrap": 1_000_000}, {"intervals": "cautious"}, {"method": "guided", "paths": 10**7}]
)
def test_the_quicker_fit_drops_what_makes_it_slow(settings):
    alignment = paraconv.simulation.simulate_alignment(Parameters(0.01, 0.5, 0.1), 300, 2000)
    patterns, slow = select_sites(alignment, Settings(sites="all")).patterns, Settings(**settings)
    wait = fit_wait(patterns, slow, 2)
    changed = {name for name, value in wait.quicker.changes.items() if value != getattr(slow, name)}
    assert wait.seconds > waits.LONG_WAIT and changed <= settings.keys()
    assert fit_wait(patterns, replace(slow, **wait.quicker.changes), 2).seconds == wait.quicker.seconds < 10


def test_without_the_bootstrap_no_data_set_is_simulated():
    data, slow = paraconv.read(FAMILY), Settings(bootstrap=10**6, linked_bootstrap=True)
    quicker = fit_wait(select_sites(data, slow).patterns, slow, 2).quicker
    found = paraconv.fit(data, replace(slow, **quicker.changes), check_model=False)
    assert "chi-square" in found.bias_test.calibration


def test_families_that_cannot_be_examined_get_no_choice_that_changes_nothing():
    wait = fits_wait("This batch", [], 2, other=300.0)
    assert wait.seconds == 150 and wait.quicker == Quicker("with fewer sequences")


def test_a_whole_large_sample_is_announced_with_thinning_as_the_quicker_choice():
    at = paraconv.simulation.simulate_counts(Parameters(0.02, 2, 0.0), [400] * 10, 800)[0]
    patterns = SitePatterns.from_counts(at, 400 - at)
    whole, usual = (fit_wait(patterns, Settings(max_per_locus=limit), 2) for limit in (0, None))
    assert whole.quicker.changes == {"max_per_locus": None}
    assert usual.seconds == whole.quicker.seconds < waits.LONG_WAIT < whole.seconds


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        (f"moran trajectory --n-loci 4 --population 10000 --duration 90 {MODEL}", "--duration 9.0"),
        (f"percolation trajectory --n-loci 4 --population 10000 --duration 90 {MODEL}", "--duration 9.0"),
        (f"moran samples --n-loci 4 --population 300 --draws 3000 {MODEL}", "--draws 300"),
        ("moran fixation --n-loci 3 --population 300 --gamma 1 --b 0 --trials 100000", "--trials 10000"),
        ("simulate --n-loci 30 --n-sites 400000 --theta 0.001 --gamma 99 --b 0.3 -o a.fasta", "--n-sites"),
        (
            "simulate --n-loci 3 --n-sites 300000 --n-species 6 --kappa 90 --tract-length 20 -o a.fa",
            "--n-sites",
        ),
        (f"likelihood --sample 7/3,1/9 {MODEL} --method guided --paths 900000000", "--paths"),
        ("fit FAMILY --method guided --paths 100000000", "without --paths"),
        ("batch FAMILY --method guided --paths 100000000", "without --paths"),
    ],
)
def test_a_long_command_names_the_quicker_flag_before_it_starts(command, flag, monkeypatch, capsys, tmp_path):
    say = progress._Display.say

    def interrupt(display, text):
        say(display, text)
        raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(progress._Display, "say", interrupt)
    monkeypatch.setattr("paraconv.monitor.available_cores", lambda: 2)
    assert main([FAMILY if word == "FAMILY" else word for word in command.split()]) == 130
    out, err = capsys.readouterr()
    (line,) = [each for each in err.splitlines() if "will take about" in each]
    assert flag in line and not out


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("scan simulated_genome.gff3", "Reading this genome"),
        ("strains simulated_strains", "Comparing 12 strains"),
        ("tracts simulated_family.fasta", "with --permutations"),
        ("species simulated_species.fasta", "This fit of"),
    ],
)
def test_every_analysis_predicts_its_time_and_goes_on_unasked(command, words, monkeypatch, capsys):
    monkeypatch.chdir(EXAMPLES)
    monkeypatch.setattr(waits, "LONG_WAIT", 0)
    assert main([*command.split(), "--json"]) == 0
    out, err = capsys.readouterr()
    assert words in err and json.loads(out)


def test_six_loci_across_species_are_announced_with_their_surface():
    simulated = simulate_species(SpeciesParameters(), 200, n_loci=6, tree=4)
    settings = SpeciesSettings(tree=simulated.tree)
    wait = announced(
        lambda monitor: fit_species(simulated.alignment, settings, surface=True, monitor=monitor)
    )
    assert wait.quicker.changes == {"surface": False} and wait.quicker.seconds < wait.seconds


def test_the_search_across_species_reports_progress_within_its_stages():
    simulated, reports = simulate_species(SpeciesParameters(), 200, tree=3), []
    fit_species(simulated.alignment, monitor=Monitor(lambda *report: reports.append(report)))
    assert len({fraction for fraction, message in reports if message == "Finding the maximum"}) > 50
    assert [fraction for fraction, _ in reports] == sorted(fraction for fraction, _ in reports)


def test_a_batch_counts_the_families_that_its_journal_lacks(tmp_path, monkeypatch):
    monkeypatch.setattr(waits, "LONG_WAIT", 0)
    files = [tmp_path / f"{number}.fasta" for number in range(40)]
    for file in files:
        file.write_bytes(Path(FAMILY).read_bytes())
    few, many = (announced(lambda monitor, n=n: run_batch(files[:n], monitor=monitor)) for n in (4, 40))
    assert many.seconds == pytest.approx(10 * few.seconds)
    monitor, heard = Monitor(), []
    run_batch(files[:1], journal=tmp_path / "journal")
    monitor.listen(heard.append)
    assert len(run_batch(files, journal=tmp_path / "journal", monitor=monitor).rows) == 40 and not heard


def test_a_genome_is_judged_by_its_size_after_decompression(tmp_path):
    plain, packed, broken = EXAMPLES / "simulated_genome.gff3", tmp_path / "a.gz", tmp_path / "b.gz"
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    broken.write_bytes(packed.read_bytes()[:99])
    assert reading_seconds([packed, broken, tmp_path / "missing"]) == pytest.approx(reading_seconds([plain]))


def test_the_early_fit_has_the_final_verdict_and_claims_no_estimate():
    monitor, shared = Monitor(), []
    monitor.listen(print, shared.append)
    fit = paraconv.fit(paraconv.read(FAMILY), monitor=monitor)
    (early,) = shared
    assert verdict_sentences(early) == verdict_sentences(fit) and set(early.warnings) <= set(fit.warnings)
    assert not early.converged and not any(each.quotable for each in early.estimates.values())


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_slow_fit_prints_its_verdict_early_and_the_same_output(flags, monkeypatch, capsys):
    monkeypatch.setattr(progress, "EARLY_DELAY", 1e9)
    main(["fit", FAMILY, *flags])
    quick = capsys.readouterr()
    said, say, find_maximum = threading.Event(), progress._Display.say, analysis.find_maximum
    monkeypatch.setattr(progress, "EARLY_DELAY", 0)
    monkeypatch.setattr(progress._Display, "say", lambda *arguments: (say(*arguments), said.set()))
    monkeypatch.setattr(
        analysis, "find_maximum", lambda *arguments: said.wait(60) and find_maximum(*arguments)
    )
    main(["fit", FAMILY, *flags])
    slow, answer = capsys.readouterr(), verdict_sentences(paraconv.fit(paraconv.read(FAMILY)))[0]
    assert slow.out == quick.out and answer in slow.err and answer not in quick.err


def test_the_bar_on_a_terminal_is_redrawn_while_nothing_is_reported(monkeypatch):
    class Terminal(io.StringIO):
        redrawn = threading.Event()

        def isatty(self):
            return True

        def flush(self):
            if self.getvalue().count("Searching") >= 3:
                self.redrawn.set()

    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress.progress_bar(Namespace()) as monitor:
        monitor.update(0.25, "Searching")
        assert Terminal.redrawn.wait(60)

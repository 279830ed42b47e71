import csv
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import paraconv
import small_genome
from made_genomes import mutated, random_gene, write_example
from paraconv.batch import display as batch_display
from paraconv.batch.table import tabulate
from paraconv.cli import main
from paraconv.data.types import Concern, Fix
from paraconv.errors import Cancelled, InputError
from paraconv.genome import (
    ScanOptions,
    aligning,
    controls,
    display,
    scan_genome,
    write_scan,
    write_scan_report,
)
from paraconv.genome.export import scan_record
from paraconv.monitor import Monitor
from paraconv.project import Project, load_project, save_project
from paraconv.report import summary
from paraconv.report.verdict_tables import short_verdict

EXAMPLE = Path(__file__).parents[2] / "resources/examples/simulated_genome.gff3"


class Counting(ThreadPoolExecutor):
    calls = 0

    def submit(self, *arguments):
        self.calls += 1
        return super().submit(*arguments)


@pytest.fixture(scope="module", autouse=True)
def laws_fitted_once():
    """Most tests scan the same controls, whose law takes most of the time."""
    real, known = controls.controls_of, {}

    def remembered(genes, monitor):
        if genes.sha256 not in known:
            known[genes.sha256] = real(genes, monitor)
        return known[genes.sha256]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(controls, "controls_of", remembered)
        yield


@pytest.fixture(scope="module")
def scan():
    return scan_genome(EXAMPLE)


def test_the_example_is_what_its_script_makes_and_says_so(scan, tmp_path):
    write_example(tmp_path / "made")
    assert (tmp_path / "made").read_text() == EXAMPLE.read_text()
    assert (
        scan.note.startswith("Simulated") and "Simulated" in scan.alignment_of(scan.families[0]).source.note
    )


def test_the_simulated_biases_are_found(scan):
    found = {
        family.name: family.row.verdict.favours for family in scan.families if family.row.verdict.favours
    }
    assert found == {"gcf": "GC", "big": "GC", "atf": "AT"}
    assert (scan.n_genes, scan.n_controls, len(scan.families)) == (147, 100, 8)
    for family in scan.families:
        assert (family.row.verdict.basis == "controls") == (family.kind == "CDS")


def test_a_project_keeps_a_scan_whose_families_give_the_same_verdict(scan, tmp_path):
    save_project(Project(scans=(scan,)), tmp_path / "work.paraconv")
    (kept,) = load_project(tmp_path / "work.paraconv").scans
    assert kept == scan
    family = display.by_evidence(kept)[1]
    assert (
        paraconv.fit(kept.alignment_of(family), kept.settings_of(family), check_model=False).verdict
        == family.row.verdict
    )


def test_a_cancelled_scan_resumes_on_any_executor(scan, tmp_path):
    monitor, journal = Monitor(), tmp_path / "journal"
    with pytest.raises(Cancelled):
        scan_genome(EXAMPLE, journal=journal, monitor=monitor, on_row=lambda _: monitor.cancel())
    kept = len(journal.read_text().splitlines()) - 1
    with Counting(1) as executor:
        assert scan_genome(EXAMPLE, journal=journal, executor=executor) == scan
    assert kept >= 1 and executor.calls == 8 - kept


def test_workers_add_the_papers_analysis_which_a_journal_of_verdicts_does_not_replace(tmp_path):
    paths, journal = small_genome.write("genbank", tmp_path), tmp_path / "journal"
    quick = scan_genome(paths, journal=journal).families[0]
    whole = scan_genome(
        paths, ScanOptions(estimates=True), journal=journal, monitor=Monitor(threads=1)
    ).families[0]
    assert whole.row.estimates and not quick.row.estimates and whole.row.verdict == quick.row.verdict
    copies = {copy.id: copy.bases for copy in quick.copies}
    assert len(copies["F"]) == 300 and copies["F"].count("-") == 12 and "no controls" in display.marks(quick)


def test_an_organelle_has_its_own_controls_and_code(tmp_path):
    rng, lines = np.random.default_rng(6), []
    for record, gc in (("1", 0.8), ("MT", 0.2)):
        genes = [random_gene(rng, 150, gc) for _ in range(25)]
        for number, gene in enumerate([*genes, mutated(rng, genes[0], 0.02)]):
            bases = gene.decode() if record == "1" else f"ATGTGA{gene[3:].decode()}"
            place = f"chromosome:X:{record}:{1000 * number + 1}:{1000 * number + 450}:1"
            lines.append(f">t cds {place} gene:{record}_{number}\n{bases}\n")
    scan = scan_genome(small_genome.files(tmp_path, "".join(lines)))
    assert [(each.name, each.n_controls) for each in scan.compartments] == [
        ("main genome", 24),
        ("mitochondrion", 24),
    ]
    assert [scan.settings_of(family).genetic_code for family in scan.families] == [1, 4]
    medians = [1 / (1 + np.exp(-family.row.verdict.law.mu)) for family in scan.families]
    assert medians == pytest.approx([0.8, 0.2], abs=0.06)


def test_controls_are_narrowed_by_words_and_by_a_list(scan, tmp_path, capsys, monkeypatch):
    law = scan.compartments[0].controls  # only the choice of genes matters here
    monkeypatch.setattr(controls, "controls_of", lambda *_: law)
    assert scan_genome(EXAMPLE, ScanOptions(control_words=("Ribosomal Protein",))).n_controls == 25
    with pytest.raises(InputError, match="Only 0 single-copy genes match “kinase”"):
        scan_genome(EXAMPLE, ScanOptions(control_words=("kinase",)))
    listed = {f"SIM1_{number:02}" for number in range(1, 51)}
    (tmp_path / "list").write_text("# mine\n" + ",\r\n".join([*listed, "nonesuch"]))
    assert main(["scan", str(EXAMPLE), "--control-list", str(tmp_path / "list"), "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["n_controls"] == len(listed.difference(*(each.members for each in scan.families)))
    assert "“nonesuch”" in err


def test_a_family_above_the_limit_fails_alone(monkeypatch):
    monkeypatch.setattr(aligning, "MAX_LOCI", 10)
    scan = scan_genome(EXAMPLE)
    (failed,) = [family for family in scan.families if family.row.error]
    assert failed.name == "big" and "1 could not be fitted" in display.conclusion(scan)
    with pytest.raises(InputError, match="12 copies, and the limit is 10"):
        scan.alignment_of(failed)


def test_the_command_writes_json_a_table_and_the_families(scan, tmp_path, capsys):
    table, folder = tmp_path / "scan.tsv", tmp_path / "families"
    assert main(["scan", str(EXAMPLE), "--json", "-o", str(table), "--write-families", str(folder)]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["n_genes"], record["n_controls"]) == (147, 100) and "verdict" not in record
    with table.open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    for family, entry, row, path in zip(
        scan.families, record["families"], rows, sorted(folder.iterdir()), strict=True
    ):
        assert list(family.members) == entry["members"] == row["members"].split()
        assert entry["verdict"]["adjusted_p_value"] == float(row["verdict_adjusted_p_value"])
        assert np.array_equal(paraconv.read(path).bases, scan.alignment_of(family).bases)
    assert sorted(tmp_path.iterdir()) == [folder, table]


@pytest.mark.parametrize(
    "flags", [["--min-identity", "80"], ["--genetic-code", "99"], ["--annotation", "absent"]]
)
def test_a_mistake_gives_one_message_and_leaves_no_file(flags, tmp_path, capsys):
    assert main(["scan", str(EXAMPLE), "-o", str(tmp_path / "out.csv"), *flags]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1 and not list(tmp_path.iterdir())


def test_names_stay_text_in_the_report_and_the_table(scan, tmp_path):
    name = "=1+<b>$\\nonsense$"
    odd = replace(scan.families[0], name=name, row=replace(scan.families[0].row, family=name))
    for number, each in enumerate([replace(scan, families=(odd,)), replace(scan, families=())]):
        write_scan_report(each, tmp_path / f"{number}.html")
        write_scan(each, tmp_path / f"{number}.csv")
    page = (tmp_path / "0.html").read_text("utf-8")
    assert "<b>" not in page and "&lt;b&gt;" in page and page.count("data:image/png") == 3
    header, row = (tmp_path / "0.csv").read_text("utf-8").splitlines()
    assert row.startswith("'=1+") and (tmp_path / "1.csv").read_text("utf-8").splitlines() == [header]
    assert "No two genes are 80% identical" in (tmp_path / "1.html").read_text("utf-8")


def test_a_table_names_the_concerns_of_a_family(scan, tmp_path):
    family, concern = scan.families[0], Concern("frame change", "It changes.", Fix(action=""))
    doubtful = replace(family, row=replace(family.row, concerns=(concern,)))
    write_scan(replace(scan, families=(doubtful,)), tmp_path / "out.csv")
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert row["concerns"] == "frame change"


@pytest.mark.parametrize(("confidence", "found"), [(0.95, False), (0.5, True)])
def test_a_bias_that_the_adjustment_takes_away_may_be_chance(scan, confidence, found):
    family = next(each for each in scan.families if each.name == "atf")
    weak = replace(family.row, verdict=replace(family.row.verdict, p_value=0.03))
    unbiased = replace(weak, verdict=replace(weak.verdict, p_value=0.9, favours=None))
    row = tabulate([weak, *[unbiased] * 9], replace(scan.settings, confidence=confidence)).rows[0]
    family, words = replace(family, row=row), "AT-rich" if found else "AT-rich, may be chance"
    assert words in display.cells(family) and words in batch_display.cells(row)
    assert f"Bias: {words} (p = 0.03; adjusted p = 0.3)" in display.paragraphs(family, 1)[0]
    assert display.SELECTIONS["With a bias"](family) == found
    record = scan_record(replace(scan, families=(family,)))["families"][0]
    assert (record["verdict"]["conclusion"], record["verdict"]["favours"]) == (words, "AT")


def test_an_opened_family_keeps_its_adjusted_p_value_and_its_caveats(scan):
    family = next(each for each in scan.families if each.name == "atf")
    family = replace(family, mobile=True, row=replace(family.row, verdict_adjusted_p_value=0.3))
    settings = display.settings_to_open(scan, family)
    opened = paraconv.fit(scan.alignment_of(family), replace(settings, gamma=0.04), check_model=False)
    assert (
        short_verdict(opened.verdict) == "AT-rich, may be chance, mobile element" == display.cells(family)[5]
    )
    assert "may be chance (adjusted p = 0.3)" in summary(opened)[0] and "mobile element" in summary(opened)[0]
    other = paraconv.fit(
        scan.alignment_of(family), replace(opened.settings, controls=None), check_model=False
    )
    assert other.verdict.adjusted_p_value is None and "With the settings of the scan" in " ".join(
        summary(other)
    )

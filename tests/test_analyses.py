"""What every analysis in the registry must do alike."""

import csv
import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from paraconv import Monitor
from paraconv.analyses.registry import ANALYSES
from paraconv.cli import main
from paraconv.cli.parser import build_parser
from paraconv.data.sites.pairing import belongs_to
from paraconv.errors import InputError
from paraconv.options.command import NeededFile, command_line
from paraconv.project import Project, SavedResult, load_project, save_project
from paraconv.report.writer import plain_text, write

EXAMPLES = Path(__file__).parents[1] / "resources" / "examples"
# Each has options beside the defaults, so that repeating it has something to lose.
COMMANDS = {
    "fit": "simulated_family.fasta --sites all --fix gamma=0.04 --exclude locus3 --controls-of yeast",
    "tracts": "simulated_tracts.fasta --loci simulated_tracts.loci.tsv --exclude locus1_ind3 --permutations 500 "
    "--confidence 0.99 --seed 7 --columns 100- --pair locus1_ind1 locus2_ind1 --window 40",
    "scan": "simulated_genome.gff3 --min-identity 0.9 --control-product simulated --sites fourfold",
    "strains": "simulated_strains --min-identity 0.85 --loci corrections.csv",
    "batch": "human_H2A_site_counts.tsv --fix gamma=0.04 --cure isoforms --align --confidence 0.9",
    "species": "simulated_species.fasta --tree simulated_species.nwk --one-rate --without-cpg --no-outgroup",
}


def run(line):
    name, *_ = words = shlex.split(line.replace("\\", "/"))  # shlex takes Windows' separators for escapes
    analysis, monitor = ANALYSES[name], Monitor(threads=1)
    request = analysis.request_from(build_parser().parse_args(words), monitor)
    return analysis, request, analysis.run(request, monitor)


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("corrections.csv").write_text("strain,gene,locus\nstrain10,S10_0042,S01_0042\n")


@pytest.mark.parametrize("name", ANALYSES)
def test_it_is_written_in_every_format_saved_and_repeated_by_its_command(name):
    analysis, request, result = run(f"{name} {COMMANDS[name]}")
    document = analysis.document(result)
    for ending in ("csv", "tsv", "json", "htm"):
        write(document, f"out.{ending}")
    tables = [
        list(csv.reader(Path(f"out.{ending}").read_text("utf-8-sig").splitlines(), delimiter=mark))
        for ending, mark in (("csv", ","), ("tsv", "\t"))
    ]
    assert tables[0] == tables[1] and len(tables[0]) > 1
    record = json.loads(Path("out.json").read_text("utf-8"))
    assert record["provenance"]["program"] == "paraconv"
    assert document.summary[0] in plain_text(document) and "Methods</h2>" in Path("out.htm").read_text(
        "utf-8"
    )
    with pytest.raises(InputError, match=r"End its name in \.csv"):
        write(document, "out.xlsx")

    project = Project(results=[SavedResult(name, result, "a name")])
    save_project(project, "work.paraconv")
    assert load_project("work.paraconv") == project

    words = analysis.command(request)
    places = {word: Path(f"needed{word.endings[0]}") for word in words if isinstance(word, NeededFile)}
    for file, path in places.items():
        file.write(path)
    again = analysis.document(run(command_line(name, words, places).removeprefix("paraconv "))[2])
    assert again.summary == document.summary and again.sections == document.sections


def test_a_fixed_parameter_of_species_has_no_open_interval():
    assert main(f"species {COMMANDS['species']} --equilibrium -o out.csv".split()) == 0
    rows = [
        row for row in csv.reader(Path("out.csv").read_text("utf-8-sig").splitlines()) if row[4] == "fixed"
    ]
    assert rows and all(row[1] == row[2] == row[3] != "" for row in rows)


def test_a_project_still_takes_and_gives_results_by_their_old_names():
    project = Project((), ["batch"], ["scan"], species_fits=["fit"])
    assert (project.batches, project.scans, project.species_fits) == (("batch",), ("scan",), ("fit",))
    changed = replace(project, scans=("one", "two"), batches=())
    assert (changed.batches, changed.scans, changed.species_fits) == ((), ("one", "two"), ("fit",))


def test_a_table_of_loci_goes_to_the_alignment_of_its_whole_name():
    assert belongs_to("adh.mouse.loci.tsv", "adh.mouse.fasta.gz") and belongs_to(
        "adh.rat.csv", "adh.rat.fasta"
    )
    assert not belongs_to("adh.mouse.loci.tsv", "adh.rat.fasta")

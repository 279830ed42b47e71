"""Projects saved by earlier releases must open whole. Never regenerate a fixture."""

import json
import zipfile
import zlib
from pathlib import Path

import pytest

from paraconv import fit
from paraconv.batch import display
from paraconv.project import analysis_of, load_project, save_project
from paraconv.report import summary
from paraconv.species import fit_species, saved_alignments

VERSION_1 = Path(__file__).parent / "fixtures" / "version1.paraconv"
VERSION_2 = VERSION_1.with_name("version2.paraconv")
VERSION_3 = VERSION_1.with_name("version3.paraconv")
VERSION_4 = VERSION_1.with_name("version4.paraconv")


def test_version_1_opens_with_its_data_and_results():
    project = load_project(VERSION_1)
    family, counts = project.datasets
    assert family.data.names[-1] == "гистон <b>$x$</b>"
    assert zlib.crc32(family.data.bases.tobytes()) == 3347054523
    assert family.settings.loci[-1] == ("гистон <b>$x$</b>", "locus3")
    (saved,) = family.fits
    assert saved.fit.estimates["gamma"].interval == (0.40315151295278323, 2.7907956068718107)
    assert saved.fit.conversion_rate.value == 3.632705165233427e-08
    assert saved.surfaces[0].log_likelihood[1][2] == -196.56426993937623
    assert counts.fits[0].label == "γ held"
    assert 0.5 in counts.fits[0].sensitivity.neutral_gc
    assert [row.adjusted_p_value for row in project.batches[0].rows] == [3.6743765274441184e-06, None]


def test_its_saved_fits_can_be_repeated():
    for dataset in load_project(VERSION_1).datasets:
        saved = dataset.fits[0].fit
        again = fit(dataset.data, saved.settings, check_model=False)
        assert again.log_likelihood == pytest.approx(saved.log_likelihood, abs=1e-3)


def test_earlier_fits_of_several_individuals_are_repeated_without_thinning():
    sample, counts = load_project(VERSION_1).datasets
    assert sample.settings.max_per_locus == sample.fits[0].fit.settings.max_per_locus == 0
    assert counts.settings.max_per_locus is None  # one sequence per locus is never thinned


def leaves(record, path=()):
    if isinstance(record, dict | list):
        for key, value in record.items() if isinstance(record, dict) else enumerate(record):
            yield from leaves(value, (*path, key))
    elif path not in (("version",), ("written_by",)):
        yield path, record


def content(path):
    """All the JSON of a project, with each result where format 3 had it, and its further lines as "rows"."""

    def lines(name):
        return [json.loads(line) for line in zipfile.Path(path, name).read_bytes().splitlines()]

    (index,) = lines("project.json")
    for number, table in enumerate(index.get("batches", ())):
        table["rows"] = lines(f"batch/{number}.jsonl")
    for number, entry in enumerate(index.get("results", ())):
        first, *rows = lines(f"results/{number}.jsonl")
        field = {"batch": "batches", "scan": "scans", "species": "species_fits"}.get(
            entry["kind"], entry["kind"]
        )
        index.setdefault(field, []).append(first | ({"rows": rows} if rows else {}))
    for number, dataset in enumerate(index["datasets"]):
        for place, entry in enumerate(dataset.get("results", ())):
            entry["lines"] = lines(f"results/data/{number}/{place}.jsonl")
    return index


@pytest.mark.parametrize("fixture", sorted(VERSION_1.parent.glob("*.paraconv")), ids=lambda path: path.stem)
def test_nothing_is_lost_by_opening_and_saving(fixture, tmp_path):
    save_project(load_project(fixture), tmp_path / "again.paraconv")
    old, new = (set(leaves(content(path))) for path in (fixture, tmp_path / "again.paraconv"))
    assert len(old) > 400
    assert old <= new


def test_version_1_has_no_verdicts_and_says_so():
    project = load_project(VERSION_1)
    assert "no verdict" in summary(project.datasets[0].fits[0].fit)[0]
    assert "no verdicts" in display.conclusion(project.batches[0])


def test_version_2_opens_with_its_controls_and_verdicts():
    project = load_project(VERSION_2)
    (dataset,) = project.datasets
    (saved,) = dataset.fits
    assert dataset.settings.controls.third.n_genes == 60
    assert (saved.fit.verdict.basis, saved.fit.verdict.favours) == ("controls", "GC")
    again = fit(dataset.data, saved.fit.settings).verdict
    assert again.effective_bias.value == pytest.approx(saved.fit.verdict.effective_bias.value, rel=0.01)
    assert summary(saved.fit)[0] == "An earlier test found a bias towards GC (p = 1.6e-7)."
    assert "Recompute" in summary(saved.fit)[1] and "Recompute" in display.conclusion(project.batches[0])
    assert saved.surfaces[0].refined
    assert project.batches[0].rows[0].verdict_adjusted_p_value == saved.fit.verdict.p_value


def test_version_3_opens_with_its_concerns_scan_and_species():
    project = load_project(VERSION_3)
    (dataset,), (scan,), (across,) = project.datasets, project.scans, project.species_fits
    assert dataset.name == "renamed" and dataset.settings.skipped_columns == ((4, 6),)
    assert dataset.settings.constant_sites == (10, 20)
    assert dataset.fits[0].fit.concerns[0].cure.excluded == ("Consensus",)
    assert project.batches[0].cure == ("isoforms",) and project.batches[0].rows[0].concerns

    family = scan.families[0]
    again = fit(scan.alignment_of(family), scan.settings_of(family), check_model=False)
    assert again.verdict.effective_bias.value == pytest.approx(
        family.row.verdict.effective_bias.value, abs=1e-3
    )
    assert across.verdict.basis == "species" and across.surface
    refitted = fit_species(saved_alignments(across), across.settings)
    assert refitted.log_likelihood == pytest.approx(across.log_likelihood, abs=0.02)


def test_version_4_opens_with_its_tracts_strains_and_named_results():
    project = load_project(VERSION_4)
    with_tracts, opened, histones = project.datasets
    assert [(each.kind, each.name) for each in project.results] == [
        ("scan", "my genome"), ("batch", ""), ("species", ""), ("strains", ""),
    ]  # fmt: skip
    verdict, (tracts,) = with_tracts.fits[0].fit.verdict, with_tracts.results
    assert [each.test for each in verdict.evidence] == ["tilt", "tracts"] and verdict.conversion_found
    assert len(verdict.conversion.events) == len(tracts.value.conversion.events) == 65
    assert opened.fits[0].fit.verdict.adjusted_p_value == opened.settings.screen.adjusted_p_value < 0.05
    assert histones.settings.controls.genome == "human" and histones.fits[0].fit.verdict.spectrum
    for result in (*project.results, tracts):
        assert analysis_of(result.kind).document(result.value).record()["provenance"]["version"] == "1.2.0"

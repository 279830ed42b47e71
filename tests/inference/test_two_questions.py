"""Do the copies convert each other, and is it biased? Only with both does the verdict name conversion."""

from dataclasses import replace

import numpy as np
import pytest

from paraconv import Monitor, Settings, fit, read, select_sites
from paraconv.batch import BatchRow, display
from paraconv.batch.export import row_columns
from paraconv.batch.table import tabulate
from paraconv.data import read_text
from paraconv.inference.verdict import find_verdict
from paraconv.report import summary
from paraconv.report.tracts import bias_sentence
from paraconv.report.verdict import headline_estimate
from paraconv.report.wording import methods_paragraph
from paraconv.simulation.tracts import TractModel, simulate_tracts
from public_files import public_file
from synthetic import coding_gene, fasta

MODEL = TractModel(n_loci=5, per_locus=40, n_columns=3000, gamma=0.15, tract_length=80)


def verdict_of(**changes):
    sample = simulate_tracts(replace(MODEL, **changes), seed=2)
    settings = Settings(sites="all", loci=sample.loci)
    return find_verdict(select_sites(sample.alignment, settings), settings, Monitor())


@pytest.fixture(scope="module")
def small_fit():
    rich = read_text(fasta([coding_gene(np.random.default_rng(1), 0.95)] * 3), "pasted")
    return fit(rich, Settings(gamma=0.01, neutral_gc_sd=0.05), check_model=False)


@pytest.mark.parametrize(("b", "base"), [(0.6, "GC"), (-0.6, "AT")])
def test_biased_events_give_the_whole_claim(small_fit, b, base):
    verdict = verdict_of(b=b)
    tilt, tracts = verdict.evidence
    assert verdict.p_value == 2 * tracts.p_value < tilt.p_value and verdict.basis == "tracts"
    name, estimate = headline_estimate(verdict)
    assert (name, estimate.interval) == ("b", verdict.conversion.bias.interval)
    assert estimate.value == pytest.approx(b, abs=0.2)  # the study measures its accuracy
    shown = replace(small_fit, verdict=verdict)
    assert summary(shown)[0].startswith(f"Gene conversion favours {base} in this family")
    assert "score test" in methods_paragraph(shown)


def test_two_loci_need_no_controls_once_there_are_events():
    verdict = verdict_of(n_loci=2, b=0.6, gamma=0.3, n_columns=6000)
    assert ([each.test for each in verdict.evidence], verdict.favours) == (["tracts"], "GC")
    assert verdict.effective_bias is None


def test_unbiased_events_show_conversion_alone(small_fit):
    verdict = verdict_of(b=0.0)
    assert verdict.conversion_found and verdict.favours is None
    assert "convert each other (p" in summary(replace(small_fit, verdict=verdict))[0]


def test_events_that_exclude_no_bias_give_no_estimate(small_fit):
    verdict = verdict_of(b=0.0)
    bias = replace(verdict.conversion.bias, b=-0.14, interval=(-1.0, 1.0))
    verdict = replace(verdict, conversion=replace(verdict.conversion, bias=bias))
    for text in (" ".join(summary(replace(small_fit, verdict=verdict))), bias_sentence(bias)):
        assert "b is not determined by these data" in text and "-0.14" not in text


def test_a_bias_without_tracts_names_no_mechanism(small_fit):
    assert small_fit.verdict.favours == "GC" and not small_fit.verdict.conversion_found
    assert "do not show whether they convert" in summary(small_fit)[0]


def test_copies_that_are_too_alike_are_not_said_to_lack_conversion(small_fit):
    verdict = verdict_of(divergence=0.0005, gamma=0.0, theta=0.0003)
    assert "too similar for tracts to be detected" in summary(replace(small_fit, verdict=verdict))[1]


def test_conversion_is_adjusted_over_families():
    verdict = verdict_of(b=0.6)

    def row(p_value):
        conversion = replace(verdict.conversion, p_value=p_value, conversion_found=p_value < 0.05)
        changed = replace(verdict, conversion=conversion, conversion_found=p_value < 0.05)
        return BatchRow(family="a", path="", verdict=changed)

    strong, weak, none, *_ = tabulate([row(1e-6), row(0.03), *[row(0.9)] * 8], Settings()).rows
    assert weak.conversion_adjusted_p_value == pytest.approx(0.15)
    assert [display.cells(each)[1] for each in (strong, weak, none)] == ["found", "may be chance", "not seen"]
    assert [row_columns(each)["verdict"].startswith("favours") for each in (strong, weak)] == [True, False]
    assert row_columns(weak)["verdict_conversion"] == "may be chance"


def test_evidence_within_its_monte_carlo_error_of_the_level_is_called_borderline():
    for name, borderline in (("human_H2B.aligned", True), ("ecoli_16S", False)):
        sites = select_sites(read(public_file(f"data/{name}.fasta")))
        notes = find_verdict(sites, Settings(), Monitor()).conversion.notes
        assert any("borderline" in note for note in notes) == borderline


@pytest.mark.parametrize("changes", [{"confidence": 0.99}, {"seed": 2}])
def test_the_search_for_conversion_follows_the_fits_settings_not_those_of_its_sites(changes):
    family, settings = read(public_file("data/human_H2B.aligned.fasta")), Settings(**changes)
    usual = select_sites(family, Settings())
    found = fit(usual, settings, check_model=False).verdict.conversion
    assert found == fit(family, settings, check_model=False).verdict.conversion
    assert found != fit(usual, check_model=False).verdict.conversion

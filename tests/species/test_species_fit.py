import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from paraconv import Monitor
from paraconv.cli import main
from paraconv.errors import Cancelled
from paraconv.project import Project, load_project, save_project
from paraconv.species import (
    SpeciesParameters,
    SpeciesSettings,
    fit_species,
    optimising,
    saved_alignments,
    simulate_species,
    tree_figure,
    wording,
    write_species,
    write_species_report,
)
from paraconv.species.design import prepare
from paraconv.species.linkage import assign_blocks, calibrate, minimum_variance_inflation
from paraconv.species.model import BIAS, KAPPA, to_point
from paraconv.species.newick import parse_tree
from paraconv.species.tracts import joined_summary
from paraconv.species.verdict import search_for
from paraconv.species.wording import TENTATIVE, verdict_sentences

TRUTH = SpeciesParameters(kappa=1, effective_bias=0.5, neutral_gc=0.3, root_gc=0.55, rate_shape=1)
EXAMPLE = Path(__file__).resolve().parents[2] / "resources/examples/simulated_species"


def simulated(n_sites, truth=TRUTH, **options):
    data, tree = simulate_species(truth, n_sites, **{"tree": 4, **options})
    return data, SpeciesSettings(tree=tree, block_length=1)


@pytest.fixture(scope="module")
def fit():
    return fit_species(*simulated(20_000), surface=True)


def test_a_long_alignment_gives_the_truth_back(fit):
    for name, found in fit.estimates.items():
        error = (found.interval[1] - found.interval[0]) / 3.92
        assert found.status == "estimated" and abs(found.value - getattr(TRUTH, name)) < 3.3 * error < 0.25
    assert (fit.verdict.favours, fit.verdict.basis) == ("GC", "species")
    assert "Selection could have the same effect" in " ".join(wording.verdict_sentences(fit))


def test_interval_ends_and_the_surface_are_profiles_by_another_optimiser(fit):
    search = search_for(prepare(saved_alignments(fit), fit.settings, Monitor()), fit.settings, Monitor())
    likelihood = search.likelihood

    def profile(held):
        point = to_point(np.array([held.get(i, value) for i, value in enumerate(search.values)]))
        limits = [
            (x, x) if i in held else (likelihood.low[i], likelihood.high[i]) for i, x in enumerate(point)
        ]
        lowest = optimize.minimize(
            lambda x: tuple(-part / 1000 for part in likelihood(x)[:2]),
            point,
            jac=True,
            bounds=limits,
            method="SLSQP",
            tol=1e-10,
        )
        return -1000 * lowest.fun

    for which, name in ((KAPPA, "kappa"), (BIAS, "effective_bias")):
        for end in fit.estimates[name].interval:
            assert fit.log_likelihood - profile({which: end}) == pytest.approx(1.92, abs=0.02)
    held = {KAPPA: fit.surface.kappa[2], BIAS: fit.surface.effective_bias[11]}
    assert fit.surface.log_likelihood[11][2] == pytest.approx(profile(held), abs=0.02)


def test_a_tentative_verdict_explains_an_interval_that_excludes_weak_conversion(fit):
    tentative = replace(fit, verdict=replace(fit.verdict, notes=(TENTATIVE,)))
    assert "only the highest peak" in verdict_sentences(tentative)[-1]
    wide = fit.estimates | {"kappa": replace(fit.estimates["kappa"], interval=(0.05, 9.0))}
    assert verdict_sentences(replace(tentative, estimates=wide))[-1] == TENTATIVE


def test_without_conversion_the_bias_is_not_identified(tmp_path):
    fit = fit_species(*simulated(1000, replace(TRUTH, kappa=0)))
    assert not fit.conversion_test.found and fit.verdict.p_value is None
    assert fit.estimates["effective_bias"].status == "not identified" and not fit.conversion_share.quotable
    assert "B cannot be estimated" in " ".join(wording.verdict_sentences(fit))
    write_species(fit, tmp_path / "fit.csv")
    assert "effective_bias,,,,not identified" in (tmp_path / "fit.csv").read_text("utf-8-sig")


def test_conversions_get_no_direction_where_the_bias_is_not_identified(fit, tmp_path):
    assert "Conversions to GC" in wording.branch_rows(fit)[0]
    bias = replace(fit.estimates["effective_bias"], status="not identified")
    unknown = replace(fit, estimates=fit.estimates | {"effective_bias": bias})
    labels = [text.get_text() for text in tree_figure(unknown).legends[0].get_texts()]
    assert (
        labels[-2:] == ["Mutations", "Conversions, direction unknown"] == wording.branch_rows(unknown)[0][2:]
    )
    write_species(unknown, tmp_path / "tree.nwk")
    assert "to_gc" not in (tmp_path / "tree.nwk").read_text("utf-8")


def test_a_fit_that_did_not_converge_gives_no_verdict(monkeypatch):
    monkeypatch.setattr(optimising, "_MAX_ITERATIONS", 1)
    monkeypatch.setattr(optimising, "_MAX_RESTARTS", 1)
    fit = fit_species(*simulated(300, tree=2))
    assert not fit.converged and fit.verdict.favours is None
    assert fit.estimates["kappa"].status == "not converged"
    assert "did not converge" in wording.verdict_sentences(fit)[0]


def test_copies_of_unequal_gc_content_raise_a_doubt():
    data, settings = simulated(1500)
    bases = data.bases.copy()
    bases[1:-1:2, ::12] = ord("A")
    assert (
        "differ in GC content: “locus1”"
        in fit_species(replace(data, bases=bases), settings).verdict.notes[-1]
    )


def test_threads_change_nothing_and_three_loci_are_each_left_out():
    data, settings = simulated(2500, replace(TRUTH, effective_bias=-0.7), n_loci=3, tree=3)
    one, two = (fit_species(data, settings, monitor=Monitor(threads=n)) for n in (1, 2))
    assert one == two
    assert one.verdict.favours == "AT" and one.verdict.p_value > one.verdict.all_loci_p_value
    assert "the largest with one locus left out" in wording.linkage_sentence(one)


def test_a_short_gene_pays_for_its_parameters_and_for_tracts_that_it_cannot_show():
    data, settings = simulated(600, replace(TRUTH, kappa=2, effective_bias=0.8))
    for block_length, inflation in ((1, 1), (1000, 3)):
        fit = fit_species(data, replace(settings, block_length=block_length))
        n, verdict = fit.n_variable_sites, fit.verdict
        plain = verdict.statistic * (n - 13) / n
        assert plain > 3.84 and verdict.p_value == pytest.approx(stats.chi2.sf(plain / inflation, 1))
        assert any("a gene this short" in note for note in verdict.notes) == (inflation > 1)
        for text in (wording.linkage_sentence(fit), wording.methods_paragraph(fit)):
            assert f"statistic by {inflation * n / (n - 13):.2f} before" in text
            assert ("by at least 3" in text) == (inflation > 1)


def test_linkage_in_one_parameter_inflates_the_others():
    random, n = np.random.default_rng(1), 4000
    linked, free = np.repeat(random.normal(size=n), 7), random.normal(size=7 * n)
    sites = np.arange(7 * n)
    found = minimum_variance_inflation(np.column_stack([linked + free, 5 * free]), sites, sites // 7)
    assert found == pytest.approx(np.sqrt((7 + 1) / 2), abs=4 * 0.02)
    assert minimum_variance_inflation(free[:, None], sites, sites // 7) == pytest.approx(1, abs=4 * 0.011)


def test_a_fit_can_be_cancelled():
    monitor = Monitor(lambda fraction, _: fraction > 0.4 and monitor.cancel())
    with pytest.raises(Cancelled):
        fit_species(*simulated(200), monitor=monitor)


def test_blocks_find_the_inflation_of_repeated_sites_net_of_other_parameters():
    random, n = np.random.default_rng(1), 4000
    nuisance, own = random.normal(size=4 * n), np.repeat(random.normal(size=n), 4)
    blocks, length = assign_blocks([np.arange(4 * n)], 8)
    found = calibrate(
        np.column_stack([own + 3 * nuisance, nuisance]), np.arange(4 * n), blocks, 0, np.ones(2, bool)
    )
    assert length == 8 and found.inflation == pytest.approx(1 + 3 / 0.75, abs=4 * 5 / np.sqrt(n / 2))
    assert found.threshold(0.95) == pytest.approx(found.inflation * stats.f.ppf(0.95, 1, found.freedom))
    assert found.p_value(found.threshold(0.95)) == pytest.approx(0.05)
    short = assign_blocks([np.arange(2, 450, 3), np.arange(50)], 1000)[0]
    assert short.max() >= 7 and short[149] != short[150]


def test_a_project_keeps_the_fit_and_what_is_needed_to_repeat_it(fit, tmp_path):
    simple = fit_species(saved_alignments(fit), replace(fit.settings, gamma_rates=False, own_root_gc=False))
    save_project(Project(species_fits=(fit, simple)), tmp_path / "work.paraconv")
    kept = load_project(tmp_path / "work.paraconv").species_fits
    assert kept == (fit, simple)
    assert fit_species(saved_alignments(kept[1]), kept[1].settings) == simple
    write_species(simple, tmp_path / "fit.json")
    assert json.loads((tmp_path / "fit.json").read_text())["status"]["rate_shape"] == "fixed"


def test_names_stay_text_in_every_export(fit, tmp_path):
    odd = "=<b>$\\frac$ (it's)"
    fit = replace(fit, name=odd, tree=replace(fit.tree, names=(odd, *fit.tree.names[1:])))
    write_species_report(fit, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<b>" not in page and page.count("<img") == 3 and "Simulated" in page
    write_species(fit, tmp_path / "t.nwk")
    assert parse_tree((tmp_path / "t.nwk").read_text("utf-8"))[0] == fit.tree
    write_species(fit, tmp_path / "b.csv", "branches")
    assert list(csv.reader((tmp_path / "b.csv").read_text("utf-8-sig").splitlines()))[1][0] == f"'{odd}"


def test_the_commands_make_the_example_and_fit_it(tmp_path, capsys):
    data, track = tmp_path / "family.fasta", tmp_path / "track.csv"
    model = "--n-loci 2 --n-sites 1500 --n-species 6 --effective-bias 0.5 --neutral-gc 0.35 --root-gc 0.45"
    assert main(["simulate", *model.split(), "-o", str(data)]) == 0
    assert (
        data.read_text("utf-8").splitlines()[0]
        == EXAMPLE.with_suffix(".fasta").read_text("utf-8").splitlines()[0]
    )
    capsys.readouterr()
    files = [str(EXAMPLE.with_suffix(".fasta")), "--tree", str(data.with_suffix(".nwk"))]
    assert (
        main(["species", *files, "--outgroup", "Outgroup", "--sites", "all", "--json", "--track", str(track)])
        == 0
    )
    record = json.loads(capsys.readouterr().out)
    assert set(record["estimates"]) == set(record["intervals"]) == set(wording.LABELS)
    assert record["verdict"]["favours"] == "GC" and record["conversion_test"]["p_value"] < 1e-10
    assert len(track.read_text("utf-8-sig").splitlines()) == 1501
    assert main(["species", *files, "--outgroup", "Yeti"]) == 2
    assert main(["simulate", "--n-loci", "2", "--n-sites", "9", "--kappa", "1", "-o", str(data)]) == 2


def test_tracts_whose_p_value_equals_the_level_are_not_significant():
    fit = fit_species(*simulated(300))
    (tracts,) = fit.tracts
    borderline = replace(tracts, conversion=replace(tracts.conversion, p_value=0.05))
    assert "conversion in 0 of 1" in joined_summary(replace(fit, tracts=(borderline,)))

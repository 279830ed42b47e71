"""Large samples are thinned for the model estimates, which say so and state the noise that it adds."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from paraconv import InputError, Monitor, Parameters, Sample, Settings, fit, select_sites
from paraconv.batch import run_batch
from paraconv.batch.export import batch_document
from paraconv.cli import main
from paraconv.data import write_fasta, write_loci
from paraconv.data.patterns import SitePatterns
from paraconv.inference import Axis, surface
from paraconv.inference.thinning import thinned, thinning_limit
from paraconv.plots.fit import ridge_figure, spectrum_figure
from paraconv.plots.style import remove_titles
from paraconv.report.estimates import provenance
from paraconv.report.wording import methods_paragraph, summary
from paraconv.simulation import simulate_alignment, simulated_loci

TRUTH = Parameters(0.02, 0.5, 0.2)


@pytest.fixture(scope="module")
def sites():
    data = simulate_alignment(TRUTH, 2, 600, per_locus=60)
    return select_sites(data, Settings(sites="all", loci=simulated_loci(2, 60), max_per_locus=8))


@pytest.mark.parametrize(
    ("n_loci", "individuals", "asked", "kept"),
    [
        (2, 40, None, None),
        (2, 41, None, 40),
        (3, 151, None, None),
        (11, 219, None, 45),
        (100, 50, None, 16),
        (11, 219, 0, None),
        (3, 10, 4, 4),
        (3, 1, 2, None),
    ],
)
def test_only_large_samples_are_thinned_unless_asked(n_loci, individuals, asked, kept):
    patterns = SitePatterns.of_sample(Sample(((0, individuals),) * n_loci))
    assert thinning_limit(patterns, Settings(max_per_locus=asked)) == kept


def test_unsampled_loci_take_no_share_of_the_sequences():
    patterns = SitePatterns.of_sample(Sample(((0, 100),) * 2 + ((0, 0),) * 30))
    assert thinning_limit(patterns, Settings()) is None


@pytest.mark.parametrize("asked", [1, -3])
def test_a_locus_cannot_be_thinned_to_one_sequence(asked):
    with pytest.raises(InputError, match="2 or more, or 0"):
        Settings(max_per_locus=asked)


def test_bases_are_drawn_without_replacement_and_small_loci_stay_whole():
    n = 20_000
    whole = SitePatterns.from_counts(np.tile([4, 1, 12], (n, 1)), np.tile([8, 2, 0], (n, 1)))
    loci = thinned(whole, 6, seed=1).by_locus()
    assert (loci[:, 0] == [1, 2]).all() and (loci[:, 1:].sum(axis=2) == 6).all()
    drawn = np.bincount(loci[:, 1:, 0].sum(axis=1) - 6, minlength=5)
    assert stats.chisquare(drawn, n * stats.hypergeom.pmf(range(5), 12, 4, 6)).pvalue > 0.001


def test_the_monte_carlo_error_is_the_spread_between_seeds(sites):
    n, quick = 60, replace(sites.settings, intervals="none", gamma_range=(0.1, 3.0))
    fits = [fit(sites, replace(quick, seed=seed), check_model=False) for seed in range(n)]
    for name in ("theta", "gamma", "b"):
        found = [each.estimates[name] for each in fits]
        spread = np.var([each.value for each in found], ddof=1)
        ratio = spread / np.mean([each.monte_carlo_error**2 for each in found])
        assert stats.chi2.ppf(0.002, n - 1) < (n - 1) * ratio < stats.chi2.ppf(0.998, n - 1)


def test_a_thinned_fit_says_so_and_its_verdict_uses_all_sequences(sites):
    part = fit(sites, check_model=False)
    whole = fit(
        sites, replace(sites.settings, max_per_locus=0, gamma=0.5, intervals="none"), check_model=False
    )
    assert (part.thinned_to, whole.thinned_to) == (8, None) and part.n_sequences == 120
    assert part.verdict.evidence == whole.verdict.evidence
    assert any("a random 8 of up to 60" in each for each in part.warnings)
    assert "at most 8 sequences per locus" in methods_paragraph(part)
    assert "subsampled" not in methods_paragraph(whole) and not any("random" in w for w in whole.warnings)


def test_every_output_of_a_thinned_fit_says_so(sites):
    found = fit(sites)
    assert "at most 8 sequences per locus" in " ".join(summary(found))
    assert provenance(found)["thinned_to"] == 8
    for figure in (spectrum_figure(found), ridge_figure(found)):
        remove_titles(figure)
        assert "a random 8 sequences per locus" in figure.axes[0].get_title("left")


def test_a_batch_says_which_families_were_thinned(sites, tmp_path):
    write_fasta(sites.data, tmp_path / "a.fasta")
    write_loci(sites.settings.loci, tmp_path / "a.loci.tsv")
    document = batch_document(run_batch([tmp_path / "a.fasta"], Settings(max_per_locus=8)))
    assert document.record()["families"][0]["thinned_to"] == 8
    assert "each site of 1 family was subsampled" in document.methods


def test_a_surface_is_that_of_the_sample_that_was_fitted(sites):
    found = fit(sites, check_model=False)
    gamma = found.estimates["gamma"].value
    curve = surface(sites, found, Axis("gamma", gamma, 2 * gamma, True, 2), profiled=True, monitor=Monitor())
    assert curve.log_likelihood[0][0] == pytest.approx(found.log_likelihood, abs=0.01)


def test_the_command_takes_the_limit_and_reports_it(sites, tmp_path, capsys):
    write_fasta(sites.data, tmp_path / "a.fasta")
    write_loci(sites.settings.loci, tmp_path / "a.tsv")
    main(
        [
            "fit",
            str(tmp_path / "a.fasta"),
            "--loci",
            str(tmp_path / "a.tsv"),
            "--max-per-locus",
            "5",
            "--json",
        ]
    )
    assert json.loads(capsys.readouterr().out)["thinned_to"] == 5

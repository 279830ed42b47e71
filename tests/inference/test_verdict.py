"""The verdict: its law of GC content, its tests, and what must not fool them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

from families import H2A_SPECTRUM, family
from paraconv import InputError, Monitor, Parameters, Settings, fit, read, read_controls, select_sites
from paraconv.controls import GCLaw
from paraconv.data import read_text
from paraconv.data.patterns import SitePatterns
from paraconv.inference.contrast import Contrast, one_sequence_per_locus
from paraconv.inference.skew import _unbiased_parameters, skew_test
from paraconv.inference.spread import deviate, fit_law, gc_density, gc_quantiles, logit_at, tail_share
from paraconv.inference.verdict import NO_LOCI, RATES, find_verdict
from paraconv.report import summary
from paraconv.simulation import simulate_alignment, simulate_counts, simulated_loci
from public_files import public_file
from synthetic import coding_gene, fasta, write_controls
from verdict_study import Family, simulated_controls, simulated_family

ONE = Monitor(threads=1)
SKEWED = GCLaw(0.3, 0.1224564282529819, -0.23, 0.6187833918061408)
# Computed independently: the law, sites by their number of AT copies, the statistic, B and its interval.
REFERENCE = [
    (SKEWED, [150, 0, 0, 100], 0.4227, 0.03799, (-0.08944, 0.24849)),
    (SKEWED, [290, 24, 81], 9.5631, 0.49652, (0.2455, 0.79694)),
    (
        GCLaw(-0.64, 0.07136126955638605, 0.84, 0.7189237334319262),
        [60, 9, 4, 3, 5, 12, 107], 0.0042, -0.00203, (-0.08819, 0.04158),
    ),
    (GCLaw(0.4, 0.7408182206817179), [70, 22, 9, 5, 4, 2, 3, 16], 11.7185, 0.20647, (0.09198, 0.31996)),
]  # fmt: skip


def verdict_on(data, **options):
    settings = Settings(**options)
    return find_verdict(select_sites(data, settings), settings, ONE)


def pasted(gene, copies=3):
    return read_text(fasta([gene] * copies), "pasted")


@pytest.fixture(scope="module")
def controls(tmp_path_factory):
    return read_controls(write_controls(tmp_path_factory.mktemp("genes") / "genes.fasta"))


@pytest.mark.parametrize(("law", "spectrum", "statistic", "bias", "interval"), REFERENCE)
def test_the_reference_tests(law, spectrum, statistic, bias, interval):
    contrast = Contrast(family(spectrum).patterns, law, ONE)
    found = contrast.estimate(stats.chi2.ppf(0.95, 1), True)
    assert contrast.statistic == pytest.approx(statistic, abs=2e-4)
    assert found.value == pytest.approx(bias, abs=1e-4)
    assert found.interval == pytest.approx(interval, abs=1e-3)


def test_the_reference_law():
    spread = read_controls(public_file("genomes/saureus.cds.fa.gz")).third
    assert spread.n_genes == 2500
    found = gc_quantiles(spread.law, [0.005, 0.025, 0.5, 0.975, 0.995])
    assert found == pytest.approx([0.1581, 0.1738, 0.2233, 0.2961, 0.3277], abs=5e-4)


def test_the_law_is_recovered_from_under_the_sampling_noise():
    rng, sites = np.random.default_rng(1), np.full(6000, 200)
    law = fit_law(rng.binomial(sites, expit(logit_at(SKEWED, rng.standard_normal(len(sites))))), sites)
    # A quantile's deviate has a standard error of up to 0.06 here. The raw contents would be 0.3 out.
    assert deviate(law, logit_at(SKEWED, [-2, 0, 2]))[0] == pytest.approx([-2, 0, 2], abs=0.18)
    gc = np.linspace(0.001, 0.999, 5000)
    assert np.trapezoid(gc_density(law, gc), gc) == pytest.approx(1, abs=1e-3)


def test_few_genes_widen_the_law_at_least_as_students_law_does():
    x, sites = 0.3 * stats.norm.ppf((np.arange(20) + 0.5) / 20), np.full(20, 5000)
    law = fit_law(np.rint(sites * expit(x)).astype(int), sites)
    student = stats.t.ppf(0.995, 19) * x.std(ddof=1) * math.sqrt(1 + 1 / 20)
    assert student < logit(gc_quantiles(law, 0.995)) < 1.5 * student


def test_far_outliers_among_the_controls_set_a_floor_under_the_p_value():
    rng, sites = np.random.default_rng(2), np.full(2000, 1000)
    law = fit_law(np.r_[rng.binomial(sites[4:], expit(rng.normal(0, 0.1, 1996))), [250] * 4], sites)
    assert tail_share(law, -3.6) == 2 * 4 / 2000
    assert tail_share(law, 6) == 0


def test_a_pasted_gene_is_judged_by_its_place_among_the_controls(controls):
    usual, extreme = (pasted(coding_gene(np.random.default_rng(1), gc)) for gc in (0.66, 0.95))
    result = fit(usual, Settings(controls=controls))
    assert result.bias_test.p_value < 1e-4  # at π = 1/2, which only tests the GC content
    assert (result.verdict.basis, result.verdict.favours) == ("controls", None)
    assert "GC at third codon positions" in summary(result)[1]
    assert verdict_on(extreme, controls=controls).favours == "GC"
    assert verdict_on(extreme, controls=controls, sites="fourfold").law == controls.fourfold.law


def test_without_controls_two_sequences_or_no_variation_cannot_tell():
    for sites, why in ((family([290, 24, 81]), "only two"), (family([150, 0, 0, 100]), "No site varies")):
        result = fit(sites)
        assert (result.verdict.basis, result.verdict.p_value, result.verdict.favours) == ("none", None, None)
        assert "cannot tell" in summary(result)[0]
        assert why in summary(result)[1] and "Control genes" in summary(result)[1]


def test_an_exactly_known_neutral_gc_gives_the_papers_estimate():
    result = fit(family([290, 24, 81]).data, Settings(neutral_gc=0.4, neutral_gc_sd=0, gamma=1e-4))
    assert result.verdict.statistic == pytest.approx(result.bias_test.statistic, abs=0.01)
    assert result.verdict.effective_bias.interval == pytest.approx(
        result.estimates["effective_bias"].interval, abs=2e-3
    )
    assert result.verdict.notes == (NO_LOCI,)


def test_protein_coding_controls_do_not_speak_for_a_non_coding_family(controls):
    rna = "".join(np.random.default_rng(3).choice(list("ACGT"), 1500, p=[0.1, 0.4, 0.4, 0.1]))
    for sites in ("auto", "third"):
        verdict = verdict_on(pasted(rna), controls=controls, sites=sites)
        assert (verdict.basis, verdict.favours) == ("none", None)
        assert "code for proteins" in verdict.notes[0]


def test_too_few_different_controls_are_refused(tmp_path):
    genes = [coding_gene(np.random.default_rng(seed), 0.5) for seed in range(19)]
    (tmp_path / "few.fasta").write_text(fasta(genes * 2))
    with pytest.raises(InputError, match=r"few\.fasta: Only 19 .* at least 20"):
        read_controls(tmp_path / "few.fasta")


def test_settings_refuse_a_spread_that_means_nothing(controls):
    for options in (
        {"neutral_gc_sd": -0.1},
        {"neutral_gc_sd": 5},
        {"neutral_gc_sd": 0.1, "neutral_gc": None},
    ):
        with pytest.raises(InputError, match="spread"):
            Settings(**options)
    with pytest.raises(InputError, match="own spread"):
        Settings(neutral_gc_sd=0.1, controls=controls)
    with pytest.raises(InputError, match="read_controls"):
        Settings(controls="genes.fasta")


def test_a_drifting_copy_is_named_and_gives_no_verdict():
    verdicts = [
        verdict_on(
            simulated_family(Family("one drifting copy", 7), seed)[0],
            sites="all",
            neutral_gc=0.75,
            neutral_gc_sd=0.1,
        )
        for seed in range(20)
    ]
    fooled = [verdict for verdict in verdicts if verdict.all_loci_p_value < 0.05]
    assert len(fooled) >= 5
    assert sum(verdict.rests_on == "locus1" for verdict in fooled) >= len(fooled) - 1
    assert all(v.effective_bias.interval[0] < 0 for v in fooled if v.rests_on)


def test_unequal_rates_do_not_fool_controls_and_are_named_without_them():
    families = [simulated_family(Family("unequal rates", 20), seed)[0] for seed in range(24)]
    judged = [verdict_on(data, sites="all", controls=simulated_controls(0.75)) for data in families]
    assert sum(verdict.statistic > 3.84 for verdict in judged) >= 5
    assert sum(verdict.favours is not None for verdict in judged) <= 2
    fooled = next(v for data in families if (v := verdict_on(data, sites="all")).favours)
    assert RATES in fooled.notes


def test_the_skew_test_keeps_its_level_with_linked_sites_where_the_chi_square_law_fails():
    counts = simulate_counts(Parameters(0.002, 0.04, 0, 0.75), [1] * 13, 1000, replicates=200, linked=True)
    patterns = [SitePatterns.from_totals(at, 13 - at, 13) for at in counts.sum(axis=2)]
    p_values = np.array([skew_test(each, 0.25, seed, ONE).p_value for seed, each in enumerate(patterns)])
    for level in (0.05, 0.5):
        assert abs((p_values <= level).mean() - level) < 3 * math.sqrt(level * (1 - level) / 200)
    assert np.mean([Contrast(each, None, ONE).statistic > 3.84 for each in patterns]) > 0.15


@pytest.mark.parametrize(("b", "favoured"), [(0.1, "GC"), (-0.1, "AT")])
def test_a_real_bias_is_found_without_controls(b, favoured):
    truth = Parameters(0.0008, 0.04, b)
    verdict = verdict_on(simulate_alignment(truth, 13, 1500), sites="all")
    assert (verdict.basis, verdict.favours, verdict.rests_on) == ("spectrum", favoured, None)
    assert verdict.effective_bias.interval[0] < truth.effective_bias(13) < verdict.effective_bias.interval[1]


def test_two_loci_in_several_individuals_have_a_spectrum_to_judge():
    data = simulate_alignment(Parameters(0.03, 2, 0.3), 2, 6000, per_locus=10)
    verdict = verdict_on(data, sites="all", loci=simulated_loci(2, 10))
    assert (verdict.basis, verdict.favours) == ("spectrum", "GC")
    assert verdict.effective_bias.status == "not identified"


def test_individuals_are_averaged_over_every_choice_of_sequences():
    single, sites = one_sequence_per_locus(SitePatterns.from_counts([[1, 3, 0]], [[1, 1, 0]]))
    assert dict(zip(map(tuple, single.totals.tolist()), sites, strict=True)) == {
        (0, 2): 1 / 8,
        (1, 1): 4 / 8,
        (2, 0): 3 / 8,
    }


def test_the_null_is_simulated_with_the_datas_own_rates():
    truth = Parameters(0.03, 0.8, 0, 0.7)
    at = simulate_counts(truth, [4] * 3, 60_000)[0]
    patterns = SitePatterns.from_counts(at, 4 - at)
    found = _unbiased_parameters(patterns, patterns.counts)
    assert (found.theta, found.gamma, found.neutral_gc) == pytest.approx((0.03, 0.8, 0.7), rel=0.05)


def test_h2b_has_a_verdict_and_h2a_has_none():
    assert verdict_on(family(H2A_SPECTRUM).data).favours is None
    assert verdict_on(read(public_file("data/human_H2A.aligned.fasta"))).favours is None
    assert verdict_on(read(public_file("data/human_H2B.aligned.fasta"))).favours == "GC"


def test_the_verdict_does_not_depend_on_threads_or_on_the_papers_assumptions():
    data, settings = (
        simulate_alignment(Parameters(0.0008, 0.04, 0.1), 8, 900),
        Settings(sites="all", gamma=0.04),
    )
    other = replace(settings, neutral_gc=0.3, b=0.0)
    assert fit(data, settings, monitor=ONE).verdict == fit(data, other, monitor=Monitor(threads=2)).verdict

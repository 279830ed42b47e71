"""The one answer for a family, its limits, and what is shown beside it."""

import itertools
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tracts_study
from paraconv import Monitor, Settings, read, select_sites
from paraconv.conversion.copies import copies_of_sites, event_columns
from paraconv.conversion.detail import detail_in_copies
from paraconv.conversion.diversity import compare_loci
from paraconv.conversion.limits import TooLargeError
from paraconv.conversion.results import Conversion
from paraconv.conversion.search import find_conversion, search_copies
from paraconv.conversion.windows import sliding_identity
from paraconv.data import read_loci
from paraconv.errors import InputError
from paraconv.tracts.bases import TractBases
from planted import copies_of, diverged, letters, sites_of
from public_files import public_file

EXAMPLES = Path(__file__).resolve().parents[2] / "resources" / "examples"


@pytest.fixture(scope="module")
def example():
    alignment = read(EXAMPLES / "simulated_tracts.fasta")
    sites = select_sites(
        alignment, Settings(loci=read_loci(EXAMPLES / "simulated_tracts.loci.tsv", alignment.names))
    )
    return sites, find_conversion(sites)


def test_the_example_shows_biased_conversion_from_every_locus(example):
    sites, found = example
    assert found.conversion_found and not found.few_sites_vary and not found.untested
    assert found.p_value == 2 * min(found.fragment_search.p_value, found.event_search.p_value) > 0
    assert {donor for event in found.events for donor in event.donors} == set(sites.loci)
    assert found.bias.favours == "GC" and found.bias.p_value < 0.01
    assert found.bias.interval[0] < 0.4 < found.bias.interval[1]


def test_results_are_plain_values_that_can_be_saved(example):
    sites, found = example
    assert msgspec.json.decode(msgspec.json.encode(found), type=Conversion) == found
    shown = compare_loci(sites)[0], sliding_identity(sites, *sites.loci[:2], of_loci=True)
    for value in (*shown, TractBases(sites).detail(found.events[0])):
        assert msgspec.json.decode(msgspec.json.encode(value), type=type(value)) == value


def test_progress_rises_to_the_end_once(example):
    fractions = []
    find_conversion(example[0], monitor=Monitor(lambda fraction, _: fractions.append(fraction)))
    assert fractions == sorted(fractions) and fractions[-1] == pytest.approx(1)


def test_the_detail_of_a_tract_shows_its_bases(example):
    sites, found = example
    for event in found.events:
        detail = TractBases(sites).detail(event)
        before, after, *donors = (dict(zip(detail.columns, row.bases, strict=True)) for row in detail.rows)
        assert len(donors) == len(event.donors) and detail.inside.count(False) <= 6
        for change in event.changes:
            assert before[change.column] == change.old
            assert {row[change.column] for row in (after, *donors)} == {change.new}
    fragment = found.fragments[0]
    detail = detail_in_copies(copies_of_sites(sites), fragment, flank=1)
    assert [one == other for one, other in zip(*(row.bases for row in detail.rows[:2]), strict=True)] == list(
        detail.inside
    )
    assert sum(detail.inside) == fragment.n_sites
    with pytest.raises(InputError, match="Search for tracts again"):
        TractBases(sites_of(diverged(3, 100, 1))).detail(fragment)


def test_events_use_all_codon_positions_of_the_range_unless_sites_are_named():
    genes = read(EXAMPLES / "simulated_family.fasta")
    automatic = select_sites(genes, Settings(frame=1, first_column=31, last_column=90))
    assert automatic.choice == "third" and event_columns(automatic).tolist() == list(range(30, 90))
    named = select_sites(genes, Settings(sites="third", frame=1))
    assert event_columns(named).tolist() == named.columns.tolist()


def test_a_sequence_that_is_left_out_has_no_tracts():
    bases = diverged(5, 600, 1)
    bases[1, 200:450] = bases[0, 200:450]
    assert find_conversion(sites_of(bases)).conversion_found
    assert not find_conversion(sites_of(bases, excluded=("s1",))).conversion_found


def test_nothing_to_test_is_said_in_words():
    counts = find_conversion(select_sites(read(EXAMPLES / "human_H2A_site_counts.tsv")))
    pair = find_conversion(sites_of(diverged(2, 600, 1)))
    alike = find_conversion(sites_of(diverged(6, 600, 1, redrawn=0.001)))
    clones = find_conversion(sites_of(diverged(2, 600, 1)[[0, 0, 0, 1, 1, 1]], [0, 0, 0, 1, 1, 1]))
    for found, reason in zip(
        (counts, pair, alike, clones),
        ("no sequences", "three or more loci", "Too few sites", "identical"),
        strict=True,
    ):
        assert found.p_value is None and not found.conversion_found and reason in found.untested
    assert alike.few_sites_vary and not pair.few_sites_vary
    assert pair.mean_differences == np.count_nonzero(np.diff(diverged(2, 600, 1), axis=0))


@pytest.mark.parametrize("per_locus", [1, 3])
def test_too_large_a_family_is_refused_but_within_a_verdict_passed_over(per_locus):
    sites = sites_of(diverged(900 * per_locus, 300, 1), np.repeat(range(900), per_locus))
    with pytest.raises(TooLargeError, match="Leave out some sequences"):
        find_conversion(sites)
    found = find_conversion(sites, quick=True)
    assert found.too_large and found.p_value is None and "not searched for, because" in found.untested
    with pytest.raises(TooLargeError, match="at most 200 loci"):
        compare_loci(sites)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=12), st.integers(1, 200), st.integers(0, 10**6))
def test_any_small_matrix_with_gaps_gives_a_consistent_answer(loci, n_columns, seed):
    rng = np.random.default_rng(seed)
    bases = diverged(4, n_columns, seed, redrawn=rng.random())[loci]
    for _ in range(rng.integers(8)):
        stretch = slice(*np.sort(rng.integers(n_columns + 1, size=2)))
        source = bases[rng.integers(len(loci)), stretch] if rng.random() < 0.6 else ord("-")
        bases[rng.integers(len(loci)), stretch] = source
    bases[rng.random(len(loci)) < 0.05] = ord("N")
    copies = copies_of(bases, loci)
    found = search_copies(copies, permutations=200)
    assert bool(found.untested) if found.p_value is None else 0 < found.p_value <= 1
    for tract in (*found.fragments, *found.events):
        assert 1 <= tract.first_column <= tract.last_column <= n_columns
        assert sum(detail_in_copies(copies, tract).inside) >= tract.n_sites
    for event in found.events:
        assert event.outer_first_column <= event.first_column and event.last_column <= event.outer_last_column
        assert event.converted in event.carriers and event.unconverted not in event.carriers
        assert event.to_gc - event.to_at in dict(event.possible_gains)


def test_orthologs_seldom_show_conversion():
    public_file("orthologs/yeasts.tar.xz")
    genes = tracts_study.orthologs.read_archive("yeasts")
    as_genome = {name: name for name in next(iter(genes.values()))}
    as_clades = {
        name: str(name in ("Scer", "Spar", "Smik")) for name in ("Scer", "Spar", "Smik", "Skud", "Sbay")
    }
    for loci in (as_genome, as_clades):
        assert np.mean([tracts_study.real_gene("yeasts", gene, loci)[1] for gene in genes]) <= 0.08


def test_a_tie_in_a_consensus_is_not_shown_as_a_gap(example):
    copies = copies_of(letters(["AAAA", "AACA", "CC-C", "CG--"]), [0, 1, 2, 3])
    fragment = replace(example[1].fragments[0], sequences=copies.names[:2], first_column=1, last_column=4)
    assert detail_in_copies(copies, fragment).rows[-1].bases == "C?-C"


def test_variants_are_fixed_shared_or_private():
    #         fixed, shared, private to each, three bases in the first, fixed but polymorphic, no data, constant
    first = ["AAAAAA-A", "ACCACC-A", "AAAAGA-A"]
    second = ["CAAAAGAA", "CCATAGCA"]
    (pair,) = compare_loci(sites_of(letters(first + second), [0, 0, 0, 1, 1]))
    assert (pair.n_sites, pair.fixed, pair.shared, pair.private) == (7, 2, 1, (4, 1))


def test_diversities_are_the_means_over_pairs_of_sequences():
    bases, loci = diverged(8, 300, 1, redrawn=0.3), [0, 0, 0, 0, 1, 1, 1, 2]
    both, with_single, _ = compare_loci(sites_of(bases, loci))

    def mean(pairs):
        return np.mean([one != other for one, other in pairs])

    within = [mean(itertools.combinations(rows, 2)) for rows in (bases[:4], bases[4:7])]
    between = mean(itertools.product(bases[:4], bases[4:7]))
    assert (*both.within, both.between) == pytest.approx((*within, between))
    assert both.net_between == pytest.approx(between - np.mean(within))
    assert with_single.within[1] is None and with_single.net_between is None
    assert sliding_identity(sites_of(bases, loci), "L0", "L1", of_loci=True).overall == pytest.approx(
        1 - between
    )


def test_the_window_slides_to_the_last_site_and_skips_gaps():
    sites = sites_of(letters(["AAAAAAAAAAA", "AAACC---ACA"]))
    windows = sliding_identity(sites, "s0", "s1", width=4)
    assert (windows.first_columns, windows.last_columns) == (tuple(range(1, 9)), tuple(range(4, 12)))
    assert windows.identities == pytest.approx((3 / 4, 1 / 2, 1 / 3, 0, None, None, 1 / 2, 2 / 3))
    long = sliding_identity(sites_of(diverged(2, 2_001, 1)), "s0", "s1", width=100)
    assert (long.step, long.last_columns[-3:]) == (3, (1_996, 1_999, 2_001))
    assert sliding_identity(sites, "s0", "s1").width == 10
    with pytest.raises(InputError, match="no sequence named “s9”"):
        sliding_identity(sites, "s0", "s9")
    with pytest.raises(InputError, match="width of the window"):
        sliding_identity(sites, "s0", "s1", width=12)

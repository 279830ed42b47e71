"""Events, the pooled bias, θ, corrections and the command."""

import csv
import gzip
import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from made_strains import inverted, laid_out, write_example, write_genome, write_vcf
from paraconv import Cancelled, InputError, Monitor, Settings, fit
from paraconv.cli import main
from paraconv.conversion.bias import tract_bias
from paraconv.genome import fitting
from paraconv.strains import Correction, compare_strains, correct_loci, read_corrections, write_strains
from paraconv.strains import display as words
from paraconv.strains.export import strains_record
from paraconv.strains.plots import map_figure
from paraconv.strains.pooling import rests_on, with_pooled_bias
from paraconv.strains.results import Place
from planted_strains import genes_of, index_of, planted
from planted_strains import write_strains as write_genomes
from public_files import public_file
from strains_study import DESIGNS, agreement, compared, simulated

EXAMPLE = Path(__file__).parents[2] / "resources" / "examples" / "simulated_strains"


@pytest.fixture(scope="module")
def example():
    return compare_strains(EXAMPLE)


def family_named(strains, name):
    return next(family for family in strains.families if family.name == name)


def events_of(strains):
    """By the true names of the loci, which the simulated genes have as symbols."""
    found = set()
    for family in strains.families:
        symbols = {locus.name: locus.symbol for locus in family.loci}
        for event, place in zip(family.events, family.event_places, strict=True):
            carriers = frozenset(words.carriers_of(event, family))
            donors = frozenset(symbols[donor] for donor in event.donors)
            found.add((symbols[event.acceptor], donors, event.changes, carriers, place))
    return found


def test_genomes_and_their_vcf_give_the_planted_events(tmp_path):
    made = planted(5, 10)
    strains = genes_of(made)
    at = index_of(strains[0], "adhB")
    del strains[1][at]
    genomes = [[genes] for genes in strains]
    genomes[2] = [inverted(strains[2], at - 2, at + 3)]
    genomes[3] = [strains[3][: at + 3], inverted(strains[3][at + 3 :], 0, len(strains[3]))]
    (folder := tmp_path / "genomes").mkdir()
    write_genomes(folder, genomes)
    write_genome(tmp_path / "reference.gff", [made.ancestor])
    write_vcf(tmp_path / "calls.vcf", made.ancestor, genomes, [f"s{number}" for number in range(10)])
    from_genomes = compare_strains(folder)
    from_vcf = compare_strains(tmp_path / "reference.gff", vcf=tmp_path / "calls.vcf")
    events = events_of(from_genomes)
    assert events == events_of(from_vcf)
    assert words.main_diversity(from_genomes) == words.main_diversity(from_vcf)

    def place(tract):
        gene, start = next(each for each in laid_out(made.ancestor) if each[0].locus == tract.acceptor)
        ends = (tract.first, tract.last)
        return sorted(start + (end if gene.strand > 0 else len(gene.bases) + 1 - end) for end in ends)

    assert len(events) >= 6
    exact = [
        tract
        for tract in made.tracts
        for acceptor, donors, _, carriers, stretch in events
        if (acceptor, [stretch.start, stretch.end]) == (tract.acceptor, place(tract))
        and tract.donor in donors
        and carriers <= {f"s{number}" for number in tract.carriers}
    ]
    assert len(exact) >= len(events) / 2
    for acceptor, _, _, _, stretch in events:
        places = [place(tract) for tract in made.tracts if tract.acceptor == acceptor]
        assert any(start <= stretch.end and stretch.start <= end for start, end in places)


def test_the_order_of_the_files_changes_only_names_and_places(example):
    turned = compare_strains(sorted(EXAMPLE.iterdir(), reverse=True))
    assert turned.reference == "strain12" and turned.families[0].members[0].startswith("S12")
    assert {event[:4] for event in events_of(turned)} == {event[:4] for event in events_of(example)}
    assert turned.diversities == example.diversities and turned.tract_bias.b == pytest.approx(
        example.tract_bias.b
    )
    for family in example.families:
        assert family_named(turned, family.name).row.verdict.p_value == family.row.verdict.p_value


def test_the_example_is_what_its_script_writes(tmp_path):
    write_example(tmp_path)
    for path in EXAMPLE.iterdir():
        assert gzip.decompress(path.read_bytes()) == gzip.decompress((tmp_path / path.name).read_bytes())


def test_theta_follows_from_the_differences_between_all_pairs_of_strains(tmp_path):
    made = planted()
    write_genomes(tmp_path, made.strains)
    strains = compare_strains(tmp_path)
    thirds = [
        b"".join(gene.bases[2::3] for gene in contigs[0] if not gene.family) for contigs in made.strains
    ]
    is_gc = np.array([[base in b"GC" for base in bases] for bases in thirds])
    differing = np.mean([np.mean(one != other) for one, other in itertools.combinations(is_gc, 2)])
    family = family_named(strains, "adh")
    settings, gc = strains.settings_of(family), is_gc.mean()
    assert 4 * gc * (1 - gc) * settings.theta / (1 + 2 * settings.theta) == pytest.approx(differing, rel=0.01)
    assert settings.neutral_gc == pytest.approx(gc, abs=0.005) and settings.controls.third.n_genes == 42
    assert "third codon positions of 42 single-copy genes in 8 strains" in settings.theta_source
    assert strains.settings_of(family_named(strains, "rrsA/rrsB")).theta is None

    opened = fit(
        strains.alignment_of(family), replace(words.settings_to_open(strains, family), intervals="none")
    )
    assert (
        opened.verdict.conversion.events == family.events
        and opened.estimates["theta"].value == settings.theta
    )


def test_the_pool_leaves_out_mobile_elements_and_says_if_it_rests_on_one_family(example):
    adh, por = family_named(example, "adh"), family_named(example, "por")
    assert example.tract_bias == tract_bias(*(family.events for family in example.families))
    assert example.tract_bias.interval[0] < 0.4 < example.tract_bias.interval[1] and rests_on(example) is None
    others = [replace(family, mobile=family not in (adh, por)) for family in example.families]
    two = with_pooled_bias(replace(example, families=tuple(others)))
    assert two.tract_bias == tract_bias(*(family.events for family in others if not family.mobile))
    assert f"This rests on {two.influences[0].family}" in words.pooled_sentence(two)


def test_recombination_between_strains_is_not_taken_for_conversion():
    strains = compared(simulated(DESIGNS[3], 0))
    withheld = [family for family in strains.families if "donor absent" in words.cells(family)[-1]]
    assert len(strains.families) == 20 and not any(
        each.row.verdict.conversion_found for each in strains.families
    )
    assert withheld[0].events and "young duplication" in strains.alignment_of(withheld[0]).warnings[-1]
    assert strains.tract_bias is None


def test_a_correction_gives_what_a_new_run_with_it_would(example, tmp_path):
    por = family_named(example, "por")
    copy = next(copy for copy in por.strain_copies if not copy.locus)
    locus = next(locus.name for locus in por.loci if locus.symbol == copy.symbol)
    write_strains(example, table := tmp_path / "copies.csv", "copies")
    table.write_text(
        table.read_text("utf-8").replace(f"{copy.gene},,", f"{copy.gene},{copy.symbol},"), "utf-8"
    )
    changed = correct_loci(example, read_corrections(table))
    assert changed.corrections == (Correction(copy.strain, copy.gene, locus),)
    assert family_named(changed, "por").row.n_sequences == por.row.n_sequences + 1
    assert changed == compare_strains(EXAMPLE, corrections=changed.corrections)
    assert correct_loci(changed, ()) == example

    other = next(each.name for each in por.loci if each.name != locus)
    for correction, problem in (
        (Correction(copy.strain, copy.gene, other), "at the one locus"),
        (Correction("nobody", copy.gene, locus), "but the strains are"),
        (Correction(copy.strain, "S10_0001", locus), "in no family"),
    ):
        with pytest.raises(InputError, match=problem):
            correct_loci(example, [correction])


def test_a_family_with_one_locus_is_listed_but_not_analysed(example, tmp_path):
    family = family_named(example, "tufB/tufA")
    left_out = [Correction(c.strain, c.gene, "") for c in family.strain_copies if c.symbol == "tufA"]
    changed = correct_loci(example, left_out)
    row = next(each for each in strains_record(changed)["families"] if each["family"] == family.name)
    assert (row["status"], len(row["loci"]), len(row["unassigned"]), row["events"]) == (
        "too few loci",
        1,
        12,
        [],
    )
    write_strains(changed, tmp_path / "report.html")
    assert words.TOO_FEW_LOCI in (tmp_path / "report.html").read_text("utf-8")


def test_only_families_that_were_searched_count_as_having_no_event(example):
    two = compare_strains(sorted(EXAMPLE.iterdir())[:2])
    assert "no family could be searched" in words.conclusion(two)
    assert "not searched" in map_figure(two, two.families[0]).axes[0].texts[-1].get_text()
    mixed = replace(example, families=(family_named(example, "adh"), *two.families))
    assert "found in 1 of 1 family that could be searched." in words.conclusion(mixed)


def test_the_methods_name_the_theta_and_neutral_gc_that_were_used(example):
    text = words.methods_paragraph(replace(example, settings=Settings(theta=0.123, neutral_gc=0.4)))
    assert "θ was set to 0.123" in text and "π was set to 40.0%" in text
    assert "gives θ" not in text and "give a neutral" not in text
    assert "π was estimated" in words.sources_sentence(replace(example, settings=Settings(neutral_gc=None)))


@pytest.mark.parametrize(
    ("diversity", "reason"), [(None, "no single-copy"), (0.0, "no AT/GC variation"), (0.6, "too high")]
)
def test_the_reason_for_having_no_theta_is_given(example, diversity, reason):
    found = (
        ()
        if diversity is None
        else (replace(words.main_diversity(example), diversity=diversity, theta=None),)
    )
    assert reason in words.sources_sentence(replace(example, diversities=found))


def test_a_gene_across_the_origin_is_not_given_as_the_whole_chromosome():
    assert str(Place("c", ((90, 100, 1), (0, 20, 1)))) == "c:91-20(+)"
    assert str(Place("c", ((0, 20, -1), (90, 100, -1)))) == "c:91-20(-)"
    assert str(Place("c", ((90, 100, -1), (0, 20, -1)))) == "c:1-100(-)"


def test_the_report_says_why_copies_are_unassigned_and_that_their_list_is_cut(example, tmp_path):
    adh = family_named(example, "adh")
    left_out = (replace(adh.assigned[0], gene=f"x{number}", locus="") for number in range(60))
    adh = replace(adh, strain_copies=(*adh.assigned, *left_out))
    write_strains(replace(example, families=(adh,)), tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "first 50 of the 60 unassigned" in report and report.count("left out by a correction") == 50


def test_the_map_says_when_an_event_counts_for_several_donors(example):
    def legend(n_donors):
        adh = family_named(example, "adh")
        event, verdict = adh.events[0], adh.row.verdict
        donors = tuple(locus.name for locus in adh.loci if locus.name != event.acceptor)[:n_donors]
        search = replace(verdict.conversion.event_search, events=(replace(event, donors=donors),))
        verdict = replace(verdict, conversion=replace(verdict.conversion, event_search=search))
        figure = map_figure(example, replace(adh, row=replace(adh.row, verdict=verdict)))
        return figure.legends[0].texts[0].get_text()

    assert "counts for each" in legend(2) and "counts for each" not in legend(1)


def test_a_cancelled_run_resumes_from_its_journal_on_any_executor(example, tmp_path, monkeypatch):
    monitor, journal = Monitor(), tmp_path / "journal"
    with pytest.raises(Cancelled):
        compare_strains(EXAMPLE, journal=journal, on_row=lambda _: monitor.cancel(), monitor=monitor)
    fitted, judge = [], fitting.judge_family
    monkeypatch.setattr(fitting, "judge_family", lambda row, *rest: fitted.append(row) or judge(row, *rest))
    with ThreadPoolExecutor(2) as executor:
        assert compare_strains(EXAMPLE, journal=journal, executor=executor) == example
    assert 0 < len(fitted) < len(example.families)


def test_the_command(tmp_path, capsys):
    outputs = ["--events", str(tmp_path / "events.csv"), "--write-families", str(tmp_path)]
    assert main(["strains", str(EXAMPLE), "--json", *outputs]) == 0
    assert next(tmp_path.glob("*_adh.fasta")).read_text().count(">") == 46
    record = json.loads(capsys.readouterr().out)
    assert record["n_strains"] == 12 and record["tract_bias"]["favours"] == "GC"
    adh = next(family for family in record["families"] if family["family"] == "adh")
    assert sorted(locus[0]["gene"] for locus in adh["loci"]) == sorted(adh["members"])
    assert sorted(map(len, adh["loci"])) == [11, 11, 12, 12] and adh["loci"][0][0]["strain"] == "strain01"
    assert all(event["sequence"] == "contig1" and event["start"] < event["end"] for event in adh["events"])
    rows = list(csv.DictReader((tmp_path / "events.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == sum(len(family["events"]) for family in record["families"])

    first, second = map(str, sorted(EXAMPLE.iterdir())[:2])
    for arguments, advice in ((["strains", first], "--vcf"), (["scan", first, second], "paraconv strains")):
        assert main(arguments) == 2
        assert advice in capsys.readouterr().err


def test_the_events_of_m_tuberculosis_meet_the_published_ones():
    strains = compare_strains(
        public_file("genomes/mtuberculosis.gbk.gz"), vcf=public_file("strains/mtuberculosis.vcf.gz")
    )
    found = agreement(strains, public_file("strains/mtuberculosis.published_events.tsv"))
    assert (strains.n_strains, len(strains.strains), found.n_in_families) == (151, 151, 104)
    assert found.n_met >= 78 and found.n_confirmed >= 0.8 * found.n_ours
    assert strains.tract_bias.interval[0] < 0 < strains.tract_bias.interval[1]

"""The sentences and tables that describe a fit across species."""

from __future__ import annotations

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from ..data.names import listing
from ..inference.results import Estimate
from ..model import status_in_words
from ..report.numbers import (
    bare_p,
    claim,
    format_interval,
    format_level,
    format_number,
    format_p,
    format_value,
    sentence,
)
from ..report.references import alignment_sentence
from ..report.verdict_tables import short_verdict
from .linkage import SHORT_INFLATION, too_short
from .results import Parameter, SpeciesFit

WEAK = 0.1  # the κ that parallel substitutions produced in the simulation study, without any conversion
TENTATIVE = (
    f"Treat this as tentative: κ may be below {WEAK:g}, and such weak conversion can be mimicked by "
    "selection for the same base in all copies, or by a GC content that changes unevenly."
)
LABELS: dict[Parameter, str] = {
    "kappa": "Conversion-to-mutation ratio κ",
    "effective_bias": "Effective bias B",
    "neutral_gc": "Neutral GC content π",
    "root_gc": "Ancestral GC content",
    "rate_shape": "Gamma shape α",
}
MEANINGS: dict[Parameter, str] = {
    "kappa": "The rate of conversion divided by that of mutation.",
    "effective_bias": "From −1 (always to AT) to 1 (always to GC).",
    "neutral_gc": "The GC content that mutation alone would produce.",
    "root_gc": "The GC content at the time of the duplication.",
    "rate_shape": "Smaller values mean more rate variation among sites.",
}
CAVEATS = (
    "Selection that keeps the same base in all copies makes them change in parallel, which looks like conversion.",
    "A copy whose GC content drifts away from the others' can mislead both tests. A significant difference "
    "is reported, and with three or more loci a bias must remain significant with each locus left out in turn.",
    "The tree and the assignment of loci are taken as true, with one duplication before all the species split. "
    "Polymorphism within species is ignored.",
    "Mutable CpG sites can look like conversion towards AT. In mammals and plants, fit again without them.",
    "Only changes between AT and GC are analysed, so the share that is due to conversion refers to those changes.",
)


def verdict_sentences(fit: SpeciesFit) -> tuple[str, ...]:
    """Return the answer, followed by the evidence for it and any caveats."""
    test, verdict = fit.conversion_test, fit.verdict
    if test.p_value is None or not fit.converged:
        return ("The fit did not converge, so there is no verdict.",)
    if not test.found:
        limit = (fit.estimates["kappa"].interval or (None, None))[1]
        missed = (
            f"; the conversion-to-mutation ratio κ could be up to {format_number(limit)}."
            if limit
            else ", but they cannot rule it out."
        )
        return (
            f"There is no clear evidence of gene conversion ({format_p(test.p_value)}).",
            f"Mutation since the duplication is enough to explain these copies{missed}",
            "Without evidence of conversion, its effective bias B cannot be estimated.",
        )
    share = fit.conversion_share
    made = (
        f"It accounts for about {share.value:.0%} of the changes since the duplication"
        if share.quotable
        else f"Its share of the changes since the duplication is {status_in_words(share.status)}"
    )
    found = f"Comparing the species shows conversion ({format_p(test.p_value)}). {made}."
    if verdict.p_value is None:
        return "The test for bias did not converge, so there is no verdict on bias.", found
    strength = sentence(claim("effective_bias", fit.estimates["effective_bias"], fit.settings.confidence))
    return _answer(fit, verdict.p_value), f"{found} {strength}", *_notes(fit)


def _notes(fit: SpeciesFit) -> list[str]:
    """Return the verdict's notes, and explain the warning of a small κ if the interval seems to contradict it."""
    low, _ = fit.estimates["kappa"].interval or (None, None)
    second_peak = (
        " The interval of κ covers only the highest peak of the likelihood, and such a small κ fits nearly as well."
        if low and low > WEAK
        else ""
    )
    return [note + second_peak if note == TENTATIVE else note for note in fit.verdict.notes]


def _answer(fit: SpeciesFit, p_value: float) -> str:
    verdict = fit.verdict
    if verdict.favours:
        return f"Gene conversion favours {verdict.favours} in this family ({format_p(p_value)})."
    if verdict.rests_on is None or verdict.all_loci_p_value is None:
        return f"There is gene conversion, but no clear evidence that it is biased ({format_p(p_value)})."
    return (
        f"There is gene conversion, but no bias can be claimed: the evidence ({format_p(verdict.all_loci_p_value)}) "
        f"depends on one copy, “{verdict.rests_on}”."
    )


def short_answer(fit: SpeciesFit) -> str:
    if fit.verdict.converged and not fit.conversion_test.found:
        return "no clear conversion"
    return short_verdict(fit.verdict).replace("no clear evidence", "no clear bias")


def data_line(fit: SpeciesFit) -> str:
    n_species = len(fit.tree.species) - bool(fit.outgroup)
    outgroup = f"and an outgroup, “{fit.outgroup}”" if fit.outgroup else "without an outgroup"
    joined = f" in {len(fit.alignments)} alignments" if len(fit.alignments) > 1 else ""
    return (
        f"{fit.n_loci} loci in {n_species} species {outgroup}; {fit.n_sites:,} sites{joined} "
        f"({fit.site_choice}), of which {fit.n_variable_sites:,} vary."
    )


def source_notes(fit: SpeciesFit) -> str:
    """Return the notes that the input files contain, such as that they are simulated."""
    return " ".join(dict.fromkeys(filter(None, (each.source.note for each in fit.alignments))))


def provenance_line(fit: SpeciesFit) -> str:
    return f"paraconv {fit.version}. {fit.name}: {data_line(fit)} {source_notes(fit)}".strip()


def estimate_rows(fit: SpeciesFit) -> list[list[str]]:
    def row(label: str, estimate: Estimate, meaning: str) -> list[str]:
        value = "fixed" if estimate.status == "fixed" else format_value(estimate)
        return [label, value, format_interval(estimate), estimate.note or meaning]

    rows = [row(LABELS[name], estimate, MEANINGS[name]) for name, estimate in fit.estimates.items()]
    share = row(
        "Share due to conversion",
        replace(fit.conversion_share, note=""),
        "The fraction of all AT↔GC changes.",
    )
    header = ["Quantity", "Estimate", f"{format_level(fit.settings.confidence)} interval", "Meaning"]
    return [header, *rows[:2], share, *rows[2:]]


def test_rows(fit: SpeciesFit) -> list[list[str]]:
    test, verdict = fit.conversion_test, fit.verdict
    conversion = (
        ["", "not converged"]
        if test.p_value is None
        else [format_number(test.statistic), bare_p(test.p_value)]
    )
    bias = ["", "not tested" if verdict.converged else "not converged"]
    if verdict.statistic is not None and verdict.p_value is not None:
        bias = [format_number(verdict.statistic), bare_p(verdict.p_value)]
    return [
        ["Question", "Likelihood-ratio statistic", "p"],
        ["Is there conversion? (null: κ = 0)", *conversion],
        ["Is it biased? (null: B = 0)", *bias],
    ]


def linkage_sentence(fit: SpeciesFit) -> str:
    return " ".join([_correction_of_intervals(fit), *_correction_of_bias_test(fit)])


def _correction_of_intervals(fit: SpeciesFit) -> str:
    if not fit.n_blocks:
        return "Confidence intervals come from the profile likelihood, and assume that sites are independent."
    factors = f"κ by {fit.inflation['kappa']:.1f}"
    if fit.conversion_test.found:
        factors += f" and that of B by {fit.inflation['effective_bias']:.1f}"
    return (
        "Confidence intervals come from the profile likelihood. A conversion tract changes neighbouring "
        f"sites together, so the intervals were corrected for linkage. Comparing {fit.n_blocks} blocks of the "
        f"alignment gave a correction that multiplies the variance of {factors}."
    )


def _correction_of_bias_test(fit: SpeciesFit) -> list[str]:
    """Return the sentences that lead from the likelihood-ratio statistic for B = 0 to its p-value."""
    statistic, p_value = fit.verdict.statistic, fit.verdict.all_loci_p_value
    if statistic is None or p_value is None or fit.verdict.p_value is None:
        return []
    linkage = " and for linkage" if fit.n_blocks else ""
    if too_short([np.array(track.columns) for track in fit.tracks], fit.settings.block_length):
        linkage += (
            f", which in data this short was taken to multiply the variance by at least {SHORT_INFLATION:g}"
        )
    sentences = [f"The test for bias was corrected for the number of fitted parameters{linkage}."]
    # The fit does not keep every part of the correction, but its p-value gives their joint effect.
    if 1e-300 < p_value < 0.999:
        divisor = statistic / NormalDist().inv_cdf(p_value / 2) ** 2
        sentences.append(
            f"In all, this amounts to dividing its likelihood-ratio statistic by {divisor:.2f} before comparing "
            "it with a chi-square distribution with one degree of freedom."
        )
    if fit.verdict.p_value != p_value:
        sentences.append(
            f"With all loci, the test gave {format_p(p_value)}; the p-value reported is the largest with one "
            "locus left out."
        )
    return sentences


def branch_names(fit: SpeciesFit) -> list[str]:
    """Name each branch. An internal branch is named after the first and the last species that descend from it."""
    return [
        clade[0] if len(clade) == 1 else f"Ancestor of {listing([clade[0], clade[-1]])}"
        for clade in fit.tree.clades()[:-1]
    ]


def direction_is_known(fit: SpeciesFit) -> bool:
    """Return whether conversions can be divided into those to GC and those to AT, which needs an estimate of B."""
    return fit.estimates["effective_bias"].quotable


def expected_changes(fit: SpeciesFit) -> dict[str, list[float]]:
    """Return the expected number of changes on each branch, for each kind that the data can distinguish."""
    mutations = {"Mutations": [each.mutations for each in fit.branches]}
    if not direction_is_known(fit):
        conversions = [each.conversions_to_gc + each.conversions_to_at for each in fit.branches]
        return mutations | {"Conversions, direction unknown": conversions}
    return mutations | {
        "Conversions to GC": [each.conversions_to_gc for each in fit.branches],
        "Conversions to AT": [each.conversions_to_at for each in fit.branches],
    }


def changes_caveat(fit: SpeciesFit) -> str:
    """Return the warning that must accompany expected numbers of conversions, or an empty string."""
    if not fit.converged:
        return "The fit did not converge"
    if not fit.conversion_test.found:
        return "There is no clear evidence of conversion, so the true numbers of conversions may be zero"
    pair = {"κ": fit.estimates["kappa"], "B": fit.estimates["effective_bias"]}
    return next(
        (
            f"These numbers are approximate, because {symbol} is {status_in_words(each.status)}"
            for symbol, each in pair.items()
            if not each.quotable
        ),
        "",
    )


def branch_rows(fit: SpeciesFit) -> list[list[str]]:
    changes = expected_changes(fit)
    rows = [["Branch to", "Length", *changes]]
    for name, branch, *numbers in zip(branch_names(fit), fit.branches, *changes.values(), strict=True):
        rows.append([name, format_value(branch.length), *(f"{number:.1f}" for number in numbers)])
    return rows


def methods_paragraph(fit: SpeciesFit) -> str:
    """Describe the analysis for the Methods section of a paper."""
    settings = fit.settings
    tree = (
        "a neighbour-joining tree (Saitou and Nei 1987) of the species"
        if fit.tree_proposed
        else "the given species tree"
    )
    rates = (
        "varied among sites as a discrete gamma distribution with four classes (Yang 1994)"
        if settings.gamma_rates
        else "were equal at all sites"
    )
    root = "estimated separately" if settings.own_root_gc else "set to the neutral GC content"
    tested = fit.verdict.p_value is not None
    sentences = [
        f"Interlocus gene conversion and its GC bias were estimated by maximum likelihood along {tree} with "
        f"paraconv {fit.version}, under the weak-conversion limit of the model of Mano (2013).",
        f"The data were {data_line(fit)}",
        alignment_sentence(each.source.aligner for each in fit.alignments),
        "Sites that follow a C or precede a G were excluded." if settings.without_cpg else "",
        f"Bases were classed as AT or GC. Mutation rates {rates}, and the GC content at the duplication was {root}.",
        "Conversion was tested by a likelihood-ratio test of κ = 0 at B = 0, where κ is the "
        "conversion-to-mutation ratio and B is the effective bias, against an equal mixture of zero and a "
        "chi-square distribution with one degree of freedom.",
        "Bias was tested by a likelihood-ratio test of B = 0." if tested else "Bias was not tested.",
        "A significant bias had to remain so with each locus left out in turn."
        if tested and fit.n_loci > 2
        else "",
        linkage_sentence(fit),
    ]
    return " ".join(filter(None, sentences))

"""Results in plain words. Every display goes through here, so a doubtful number never looks like a sound one."""

from __future__ import annotations

from ..inference.results import BiasTest, Estimate, Fit
from ..model import COMBINATIONS, LABELS, Quantity

INTERVAL_NAMES = {
    "profile": "profile likelihood, for independent sites",
    "godambe": "profile likelihood, with Godambe's correction for neighbouring sites",
    "cautious": "cautious, calibrated with all sites on one genealogy",
    "none": "not computed",
}
METHOD_NAMES = {
    "exact": "the exact solver",
    "guided": "the guided importance sampler",
    "published": "the published importance sampler",
}
SITE_NAMES = {
    "third": "third codon positions",
    "fourfold": "fourfold-degenerate sites",
    "all": "alignment columns",
    "counts": "sites from a table of counts",
}


def format_number(value: float) -> str:
    return f"{value + 0.0:.3g}".replace("e-0", "e-")


def format_p(p_value: float) -> str:
    return "p < 1e-10" if p_value < 1e-10 else f"p = {p_value:.2g}".replace("e-0", "e-")


def p_value_cells(test: BiasTest | None, adjusted: float | None) -> tuple[str, str]:
    """For two columns whose headers already say “p”."""

    def bare(p_value: float) -> str:
        return format_p(p_value).removeprefix("p ").removeprefix("= ")

    plain = "not tested" if test is None else bare(test.p_value) if test.converged else "not converged"
    return plain, "" if adjusted is None else bare(adjusted)


def format_value(estimate: Estimate) -> str:
    """The value or, where it means nothing, the reason why not."""
    if estimate.status == "estimated":
        return format_number(estimate.value)
    return f"{format_number(estimate.value)} (fixed)" if estimate.status == "fixed" else estimate.status


def format_interval(estimate: Estimate) -> str:
    if estimate.interval is None:
        return ""
    low, high = estimate.interval
    if low is None:
        return "any value" if high is None else f"up to {format_number(high)}"
    if high is None:
        return f"at least {format_number(low)}"
    if low == 0 or high == 0:
        # Zero is the limit of a growing γ, and is never reached.
        return (
            f"above 0, up to {format_number(high)}" if low == 0 else f"below 0, down to {format_number(low)}"
        )
    return f"{format_number(low)} to {format_number(high)}"


def format_estimate(estimate: Estimate) -> str:
    interval = format_interval(estimate)
    return f"{format_value(estimate)} ({interval})" if interval else format_value(estimate)


def level(fit: Fit) -> str:
    return f"{100 * fit.settings.confidence:g}%"


def summary(fit: Fit) -> tuple[str, ...]:
    """Two or three sentences: is there bias, how strong is it, and what the data leave open."""
    if not fit.converged:
        return (
            "The fit did not converge, so none of its numbers can be trusted.",
            "Fix the conversion rate γ, or give the sampler more paths, and fit again.",
        )
    if conflict := fit.estimates["theta"].note if fit.settings.theta is not None else "":
        return conflict, "Check the value, or let θ be fitted."
    return tuple(sentence for sentence in (_verdict(fit), _strength(fit), _rates(fit)) if sentence)


def advice(fit: Fit) -> str:
    """What would pin γ down, if the data do not."""
    if fit.estimates["gamma"].status != "not identified":
        return ""
    if not fit.one_per_locus or fit.settings.theta is not None:
        return "To pin γ down, use more sites or more individuals per locus: it shows in the variation within loci."
    return (
        "To separate γ from b, give θ from outside knowledge (a neutral diversity, or a population size and a "
        "mutation rate), or sequence several individuals at each locus."
    )


def _verdict(fit: Fit) -> str:
    test, neutral_gc = fit.bias_test, fit.settings.neutral_gc
    if test is None:
        if fit.settings.b is not None:
            return f"The bias was held at b = {fit.settings.b:g}, so it was not tested."
        return (
            "Two sequences cannot tell bias from the neutral GC content: fix that content to test for bias."
        )
    if not test.converged:
        return "The test for bias did not converge, so it gives no verdict."
    assumption = "with the neutral GC content fitted"
    if neutral_gc is not None:
        assumption = f"if mutation alone would give {100 * neutral_gc:.3g}% GC"
    alpha = 1 - fit.settings.confidence
    if test.p_value >= alpha:
        return f"There is no clear evidence that gene conversion is biased ({format_p(test.p_value)}), {assumption}."
    favoured = "GC" if fit.estimates["effective_bias"].value > 0 else "AT"
    verdict = f"These copies are {fit.gc_content:.0%} GC, and gene conversion favours {favoured} "
    verdict += f"({format_p(test.p_value)}) {assumption}"
    if (other := test.free_neutral_gc_p_value) is not None:
        outcome = "remains" if other < alpha else "is no longer clear"
        verdict += f"; without that assumption the evidence {outcome} ({format_p(other)})"
    return verdict + "."


def _claim(fit: Fit, name: Quantity) -> str:
    label, estimate = LABELS[name], fit.estimates[name]
    subject = f"the {label.plain[0].lower() + label.plain[1:] if name != 'b' else label.plain} {label.symbol}"
    interval = format_interval(estimate)
    if estimate.status == "fixed":
        return f"{subject} was held at {format_number(estimate.value)}"
    if estimate.status == "estimated":
        range_ = f" ({level(fit)} interval {interval})" if interval else ""
        return f"{subject} is {format_number(estimate.value)}{range_}"
    if interval in ("", "any value"):
        return f"{subject} is {estimate.status}"
    return f"{subject} is {estimate.status} ({interval})"


def _sentence(*clauses: str) -> str:
    text = (
        ", ".join(clauses[:-1]) + f"{',' * (len(clauses) > 2)} and " + clauses[-1]
        if clauses[1:]
        else clauses[0]
    )
    return f"{text[0].upper()}{text[1:]}."


def _strength(fit: Fit) -> str:
    if not fit.n_variable_sites:
        return _sentence(
            f"no site varies, so {_claim(fit, 'mutation_conversion_ratio')}", _claim(fit, "effective_bias")
        )
    if fit.estimates["gamma"].status == "estimated":
        return _sentence(_claim(fit, "b"), _claim(fit, "gamma"))
    return _sentence(_claim(fit, "effective_bias"), _claim(fit, "mutation_conversion_ratio"))


def _rates(fit: Fit) -> str:
    gamma, rate = fit.estimates["gamma"], fit.conversion_rate
    if gamma.status == "not identified":
        if gamma.interval in (None, (None, None)):
            tied = " and ".join(LABELS[name].symbol for name in fit.not_identified if name in ("theta", "b"))
            return "The data cannot tell the conversion rate γ" + (
                f", nor therefore {tied}." if tied else "."
            )
        return _sentence(_claim(fit, "gamma"))
    if rate and rate.quotable:
        return f"A site is converted at a rate of {format_estimate(rate)} per generation."
    if gamma.status == "fixed":
        return _sentence(f"with γ held at {gamma.value:g}, {_claim(fit, 'b')}", _claim(fit, "theta"))
    if fit.settings.theta is not None:
        return f"Both rest on the given mutation rate, θ = {format_number(fit.settings.theta)}."
    return _sentence(_claim(fit, "theta"))


def data_line(fit: Fit) -> str:
    return (
        f"{fit.n_sequences:,} sequences at {fit.n_loci:,} loci; {fit.n_sites:,} {SITE_NAMES[fit.site_choice]}, "
        f"of which {fit.n_variable_sites:,} vary between AT and GC"
    )


def methods_paragraph(fit: Fit) -> str:
    """Text for the methods section of a paper."""
    settings, test = fit.settings, fit.bias_test
    held = [
        f"{LABELS[name].symbol} = {found.value:g}"
        for name, found in fit.estimates.items()
        if found.status == "fixed" and name not in COMBINATIONS
    ]
    sentences = [
        f"GC-biased gene conversion was estimated with paraconv {fit.version} under the model of Mano (2013).",
        f"The data were {data_line(fit)}.",
        "The sequences were aligned by MAFFT's FFT-NS-2 method, as implemented in MAFFT-rs."
        if fit.source.aligned_here
        else "",
        f"Sequences left out: {', '.join(settings.excluded)}." if settings.excluded else "",
        "Bases were classed as AT or GC, and missing bases were summed out.",
        f"The composite likelihood over sites was computed by {METHOD_NAMES[fit.method]} and maximised"
        + (f" with {', '.join(held)} held fixed." if held else " over all four parameters."),
        f"The neutral GC content came from {settings.neutral_gc_source}."
        if settings.neutral_gc_source
        else "",
        "The conversion rate γ was sought from {:g} to {:g}.".format(*fit.gamma_range)
        if fit.gamma_range
        else "",
        "Because γ was not identified, we report the effective bias B = b(1 + γ′) and the mutation-to-conversion "
        "ratio R = θ(1 + γ′)/γ, where γ′ = dγ/(d − 1) for d loci."
        if "gamma" in fit.not_identified
        else "",
        f"Intervals are at {level(fit)}: {INTERVAL_NAMES[fit.interval_kind]}."
        if fit.interval_kind != "none"
        else "",
        f"The absence of bias was tested by the likelihood ratio against {test.calibration}." if test else "",
        f"The random seed was {settings.seed}.",
    ]
    return " ".join(filter(None, sentences))


def general_caveats(fit: Fit) -> list[str]:
    """What holds for every analysis of this kind."""
    caveats = [
        "Selection on codons and allelic gene conversion can also raise the GC content. The model cannot tell "
        "them from biased conversion between copies.",
        "The model takes the loci as unlinked, all converting one another at one rate, and at equilibrium.",
    ]
    if fit.settings.neutral_gc is not None:
        caveats.insert(
            0, "The evidence for bias depends on the neutral GC content, which was assumed, not fitted."
        )
    if fit.interval_kind in ("profile", "godambe"):
        caveats.append(
            "Sites of one gene share much of their history, and these intervals do not allow for a genealogy "
            "common to all of them. Cautious intervals do."
        )
    return caveats

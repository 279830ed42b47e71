"""The sentences that describe a fit: its model estimates, its Methods paragraph and its assumptions."""

from __future__ import annotations

from ..data.names import listing
from ..inference.caveats import convergence_advice
from ..inference.results import Fit
from ..model import COMBINATIONS, Quantity, in_sentence, status_in_words
from .concerns import ranges_text
from .numbers import claim, format_estimate, format_level, format_number, format_percent, sentence
from .phrases import SITE_NAMES, thinning_sentence
from .references import alignment_sentence
from .verdict import verdict_sentences
from .verdict_methods import methods_sentences

MODEL_HEADING = "Model estimates (Mano 2013)"
METHOD_NAMES = {
    "exact": "the exact solver",
    "guided": "the guided importance sampler",
    "published": "the importance sampler of Mano (2013)",
}

_INTERVAL_METHODS = {
    "profile": "profile-likelihood intervals that assume independent sites",
    "godambe": "profile-likelihood intervals with the Godambe correction for linkage between neighbouring sites",
    "cautious": "calibrated by simulating data sets in which all sites share one genealogy",
}


def level(fit: Fit) -> str:
    return format_level(fit.settings.confidence)


def summary(fit: Fit) -> tuple[str, ...]:
    """State the result of a fit in sentences.

    Parameters
    ----------
    fit : Fit
        A finished fit.

    Returns
    -------
    tuple of str
        Paragraphs of plain text. The verdict comes first, and then the model estimates with their assumptions.
        The wording may change between releases, so programs should read the fields of the fit.
    """
    return (*verdict_sentences(fit), *conditional_sentences(fit))


def conditional_sentences(fit: Fit) -> tuple[str, ...]:
    """State the model estimates, which are conditional on the assumed neutral GC content."""
    if not fit.converged:
        return (
            "The fit of all parameters did not converge, so none of its numbers can be trusted.",
            convergence_advice(fit.settings),
        )
    if conflict := fit.estimates["theta"].note if fit.settings.theta is not None else "":
        return conflict, "Check the value, or let θ be estimated."
    return tuple(filter(None, (_strength(fit), _rates(fit), thinning_sentence(fit))))


def advice(fit: Fit) -> str:
    """Say what further information would determine the conversion rate γ.

    Parameters
    ----------
    fit : Fit
        A finished fit.

    Returns
    -------
    str
        A sentence, which is empty unless the data leave γ undetermined.
    """
    if fit.estimates["gamma"].status != "not identified":
        return ""
    if not fit.one_per_locus or fit.settings.theta is not None:
        return (
            "To estimate the conversion rate γ, use more sites or more individuals per locus. The information "
            "about γ comes from the polymorphism within loci."
        )
    return (
        "To separate the conversion rate γ from the GC bias b, fix θ at an independent estimate (from "
        "neutral diversity, or from a population size and a "
        "mutation rate), or sequence several individuals at each locus."
    )


def _claim(fit: Fit, name: Quantity) -> str:
    return claim(name, fit.estimates[name], fit.settings.confidence, "would be")


def _strength(fit: Fit) -> str:
    gc, condition = (
        fit.settings.neutral_gc,
        "If the sites were independent, with the neutral GC content estimated",
    )
    if gc is not None:
        condition = f"If the neutral GC content were {format_percent(gc)}"
    identified = fit.n_variable_sites and fit.estimates["gamma"].status == "estimated"
    first, second = (_claim(fit, name) for name in (("b", "gamma") if identified else COMBINATIONS))
    return sentence(
        f"{condition}, {first}", second if fit.n_variable_sites else f"as no site varies, {second}"
    )


def _rates(fit: Fit) -> str:
    gamma, rate = fit.estimates["gamma"], fit.conversion_rate
    if gamma.status == "not identified":
        if gamma.interval in (None, (None, None)):
            tied = listing([in_sentence(name) for name in fit.not_identified if name in ("theta", "b")])
            consequence = f", so {tied} cannot be estimated either" if tied else ""
            return f"The conversion rate γ is {status_in_words(gamma.status)}{consequence}."
        return sentence(_claim(fit, "gamma"))
    if rate and rate.quotable:
        return f"A site would be converted at a rate of {format_estimate(rate)} per generation."
    if gamma.status == "fixed":
        return sentence(f"with γ fixed at {gamma.value:g}, {_claim(fit, 'b')}", _claim(fit, "theta"))
    if fit.settings.theta is not None:
        return f"Both depend on the given mutation rate, θ = {format_number(fit.settings.theta)}."
    return sentence(_claim(fit, "theta"))


def data_line(fit: Fit) -> str:
    return (
        f"{fit.n_sequences:,} sequences at {fit.n_loci:,} loci; {fit.n_sites:,} {SITE_NAMES[fit.site_choice]}, "
        f"of which {fit.n_variable_sites:,} vary between AT and GC"
    )


def methods_paragraph(fit: Fit) -> str:
    """Describe the analysis for the Methods section of a paper."""
    settings = fit.settings
    skipped = ranges_text(settings.skipped_columns).replace(",", ", ")
    sentences = [
        f"The family was analysed for GC-biased gene conversion (gBGC) between paralogs with paraconv {fit.version}, "
        "under the model of Mano (2013).",
        f"The data were {data_line(fit)}.",
        alignment_sentence([fit.source.aligner]),
        f"These sequences were excluded: {', '.join(settings.excluded)}." if settings.excluded else "",
        f"Only columns {settings.first_column or 1} to {settings.last_column or 'the end'} were used."
        if settings.first_column or settings.last_column
        else "",
        f"Columns {skipped} were excluded." if skipped else "",
        f"Sites with more than {format_percent(settings.max_missing)} missing bases were excluded."
        if settings.max_missing < 1
        else "",
        "The sites include {:,} invariant AT sites and {:,} invariant GC sites, which were supplied as counts.".format(
            *settings.constant_sites
        )
        if settings.constant_sites
        else "",
        "For the likelihood, bases were classed as AT or GC, and gaps and unknown bases were treated as missing data.",
        *methods_sentences(fit),
        *_model_methods(fit),
        f"The random seed was {settings.seed}.",
    ]
    return " ".join(filter(None, sentences))


def _model_methods(fit: Fit) -> list[str]:
    """Describe how the model estimates were obtained."""
    settings, test = fit.settings, fit.bias_test
    fixed = listing(
        [
            f"{in_sentence(name)} fixed at {found.value:g}"
            for name, found in fit.estimates.items()
            if found.status == "fixed" and name not in COMBINATIONS
        ]
    )
    return [
        "In a separate analysis, the parameters of the model were estimated by maximising the composite likelihood "
        f"over sites (Varin et al. 2011), which was computed by {METHOD_NAMES[fit.method]}"
        + (f", with {fixed}." if fixed else "."),
        thinning_sentence(fit),
        "" if fit.converged else "That maximisation did not converge.",
        f"Its neutral GC content came from {settings.neutral_gc_source}."
        if settings.neutral_gc_source
        else "",
        f"θ came from {settings.theta_source}." if settings.theta_source and settings.theta else "",
        "The conversion rate γ was searched from {:g} to {:g}.".format(*fit.gamma_range)
        if fit.gamma_range
        else "",
        f"Because γ was {status_in_words('not identified')}, these estimates are given as the effective bias "
        "B = b(1 + γ′) and the mutation-to-conversion ratio R = θ(1 + γ′)/γ, where b is the GC bias, θ is the mutation "
        "rate, and γ′ = dγ/(d − 1) for d loci."
        if "gamma" in fit.not_identified
        else "",
        f"Their {level(fit)} confidence intervals were {_INTERVAL_METHODS[fit.interval_kind]}."
        if fit.interval_kind != "none"
        else "",
        f"In that analysis, b = 0 was tested by a {test.kind} test against {test.calibration}."
        if test
        else "",
    ]


def general_caveats(fit: Fit) -> list[str]:
    """Return the assumptions of every analysis of this kind."""
    caveats = [
        "Selection on codons or on an RNA’s structure, and allelic gene conversion, can also raise the GC "
        "content. The model cannot distinguish them from biased conversion between paralogs.",
        "The model assumes that the loci are unlinked, that all pairs convert each other at the same rate, "
        "and that the family is at equilibrium.",
    ]
    if fit.settings.neutral_gc is not None:
        caveats.insert(
            0,
            "The model estimates assume that the neutral GC content is known. It varies among real genes, "
            "so use the verdict, and not these estimates, to decide whether there is a bias.",
        )
    if fit.interval_kind in ("profile", "godambe"):
        caveats.append(
            "Sites of one gene share much of their history, and these intervals do not allow for a genealogy "
            "common to all of them. Cautious intervals do."
        )
    return caveats

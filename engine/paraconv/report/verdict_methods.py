"""How a verdict was reached, for the Methods section of a paper."""

from __future__ import annotations

from collections.abc import Sequence

from ..conversion.results import Conversion
from ..inference.results import Fit, Verdict, is_outdated, strongest_of
from ..inference.tilt import NULL_TILT_SD
from ..inference.verdict import MAX_LEFT_OUT
from .numbers import format_estimate, format_level, format_percent, format_value

FRAGMENTS = (
    "Interlocus gene conversion was tested by a permutation test, based on that of Sawyer (1989), for "
    "unusually long fragments that two copies share."
)
EVENTS = (
    "Conversion events were identified as runs of differences between closely related haplotypes of a "
    "locus, in which the new bases match those of another locus."
)
CALIBRATION = (
    "The p-value for conversion was calibrated on single-copy orthologs, which cannot convert each other."
)
BONFERRONI = "The smallest p-value for bias was multiplied by the number of tests (Bonferroni correction)."
FITTED_DISTRIBUTION = (
    "a sinh-arcsinh distribution (Jones and Pewsey 2009) fitted to the GC contents of control genes"
)
TRACT_BIAS = (
    "The GC bias b of these events was estimated from each event’s net gain in GC, conditional on the "
    "positions that its tract could have occupied, and tested by a score test that allows for hotspots."
)


def search_sentences(searches: Sequence[Conversion]) -> list[str]:
    """Describe each method of finding tracts that any of these searches could use, and give "" for the others."""
    return [
        FRAGMENTS if any(each.fragment_search.p_value is not None for each in searches) else "",
        EVENTS if any(each.event_search.p_value is not None for each in searches) else "",
    ]


def tests_paragraph(content: str, tilt: bool) -> str:
    """Describe the tests for bias. `content` names what the GC content was compared with, if anything."""
    sentences = []
    if content:
        sentences.append(
            "The mean GC content of the copies was treated as that of a single gene, and compared with "
            f"{content} by a likelihood-ratio test."
        )
    if tilt:
        sentences.append(
            "The skew of the AT/GC site frequency spectrum, (d − 1)B for d loci and effective bias B, was "
            "estimated jointly with the neutral GC content, and compared by a likelihood-ratio test with "
            "the skew of genes without conversion, which was taken to be normally distributed "
            f"with mean 0 and standard deviation {NULL_TILT_SD:g}."
        )
    return " ".join(sentences)


def methods_sentences(fit: Fit) -> list[str]:
    """Describe how the verdict and its estimate of B were obtained."""
    verdict, controls = fit.verdict, fit.settings.controls
    if verdict is None:
        return []
    if verdict.p_value is None:
        return _conversion_sentences(verdict)
    if is_outdated(verdict):
        return ["Bias was tested by the method of paraconv 1.1, which has since been withdrawn."]
    compared, prior = (
        "",
        "estimated jointly; the interval allows for the variation in skew among genes without conversion",
    )
    if verdict.basis == "controls" and controls:
        source = "; ".join(filter(None, (controls.name, controls.citation)))
        compared = f"{FITTED_DISTRIBUTION} ({source})"
        prior = "given the distribution of the control genes as its prior"
    elif verdict.law:
        compared = "a stated distribution of the neutral GC content"
        prior = (
            "given the stated distribution as its prior" if verdict.law.sigma else "fixed at the stated value"
        )
    held = "The result remained significant with each locus left out in turn"
    if fit.n_loci > MAX_LEFT_OUT:
        held += f" (of more than {MAX_LEFT_OUT}, the {MAX_LEFT_OUT} that contributed most evidence)"
    result = ""
    if (bias := verdict.effective_bias) and (gc := verdict.neutral_gc):
        interval = f", with a {format_level(fit.settings.confidence)} interval," if bias.interval else ""
        at_gc = (
            f"at a neutral GC content of {format_percent(gc.value)}"
            if gc.quotable
            else f"and a neutral GC content {format_value(gc)}"
        )
        result = (
            f"The effective bias B{interval} was estimated in the limit of weak conversion, with the neutral "
            f"GC content {prior}. That fit gave {'B =' if bias.quotable else 'a B that is'} "
            f"{format_estimate(bias)} {at_gc}."
        )
    averaged = (
        "For the other tests of bias, the data were averaged over all choices of one sequence per locus."
    )
    left_out = (
        verdict.favours and fit.site_choice != "counts" and strongest_of(verdict.evidence).test != "tracts"
    )
    return [
        *_conversion_sentences(verdict),
        averaged if verdict.effective_bias and not fit.one_per_locus else "",
        tests_paragraph(compared, any(each.test == "tilt" for each in verdict.evidence)),
        BONFERRONI if len(verdict.evidence) > 1 else "",
        f"{held}." if left_out else "",
        result,
    ]


def _conversion_sentences(verdict: Verdict) -> list[str]:
    if (conversion := verdict.conversion) is None:
        return []
    return [
        *search_sentences([conversion]),
        CALIBRATION if conversion.p_value is not None else "",
        TRACT_BIAS if any(each.test == "tracts" for each in verdict.evidence) else "",
    ]

"""The verdict in sentences. They mention gene conversion as a cause only if the data show that it happens."""

from __future__ import annotations

from ..data.names import counted, listing, quoted_briefly
from ..data.sites.neutral import SITES_OF_GC
from ..inference.gc_distribution import gc_quantiles
from ..inference.results import Allele, Estimate, Fit, Status, Verdict, is_outdated, strongest_of
from ..model import Quantity, status_in_words
from .numbers import claim, format_p, format_percent, sentence

NO_VERDICT = "This fit was saved by an earlier release, and has no verdict yet."
OUTDATED = (
    "This verdict comes from an earlier test, which reported a bias in up to 40% of real genes without conversion. "
    "Recompute it before you quote it."
)
SELECTION = (
    "Selection could have the same effect: these data cannot distinguish it from biased gene conversion."
)
OTHER_CAUSES = "Selection, or GC-biased gene conversion between alleles, could have the same effect."
MOBILE = (
    "They are copies of a mobile element, which are similar because they are recent, and often have the GC "
    "content of another host."
)
NO_CONTROLS_FOR_RNA = (
    "Protein-coding genes cannot serve as controls for a non-coding family, because the GC content of an "
    "RNA gene is set by its structure."
)


def verdict_sentences(fit: Fit) -> tuple[str, ...]:
    """Return the answer, followed by the evidence for it, the strength of the bias, and any caveats."""
    answer, *rest = _sentences(fit)
    return answer, *([concerns_sentence(fit)] if fit.concerns else []), *rest


def concerns_sentence(fit: Fit) -> str:
    kinds = listing([concern.kind for concern in fit.concerns])
    return f"Do not rely on this yet: there may be a problem with the data ({kinds})."


def _sentences(fit: Fit) -> tuple[str, ...]:
    verdict = fit.verdict
    if verdict is None:
        return (NO_VERDICT,)
    remarks: list[str]
    if not verdict.converged:
        answer, evidence, remarks = (
            "The test for bias did not converge, so there is no verdict on bias.",
            "",
            [],
        )
    elif verdict.p_value is None:
        (answer, evidence), remarks = _cannot_tell(fit, verdict), []
    elif is_outdated(verdict):
        found = f"a bias towards {verdict.favours}" if verdict.favours else "no clear bias"
        answer = f"An earlier test found {found} ({format_p(verdict.p_value)})."
        return answer, OUTDATED, f"{_evidence(fit, verdict)} {_strength(fit, verdict)}", *verdict.notes
    else:
        answer = _answer(fit, verdict, verdict.p_value)
        evidence = f"{_evidence(fit, verdict)} {_strength(fit, verdict)}"
        remarks = [_other_causes(verdict) if verdict.favours else _what_would_help(fit, verdict)]
    if shows_conversion(verdict) and verdict.conversion and not verdict.favours:
        answer = f"These copies convert each other ({format_p(verdict.conversion.p_value or 0)}). {answer}"
    remarks += [*verdict.notes, *(verdict.conversion.notes if verdict.conversion else ())]
    paragraphs = [f"{_tracts(verdict)} {evidence}".strip(), *remarks, _multiple_testing(fit, verdict)]
    return answer, *filter(None, paragraphs)


def shows_conversion(verdict: Verdict) -> bool:
    return verdict.conversion_found and not verdict.conversion_may_be_chance


def _other_causes(verdict: Verdict) -> str:
    if strongest_of(verdict.evidence).test == "tracts":
        return "Selection among the converted copies could have the same effect."
    return OTHER_CAUSES


def _tracts(verdict: Verdict) -> str:
    """Summarise the search for conversion tracts."""
    if (conversion := verdict.conversion) is None:
        return ""
    if conversion.p_value is None:
        return f"Conversion could not be tested. {conversion.untested}"
    if not conversion.conversion_found:
        text = (
            f"No significant conversion tract was found ({format_p(conversion.p_value)}), which does not "
            "rule conversion out."
        )
        if conversion.few_sites_vary:
            text += (
                " Few sites vary here, and frequent conversion can leave copies too similar for tracts to "
                "be detected."
            )
        return text
    counts = (
        (conversion.fragment_search.n_fragments, "shared fragment", "shared fragments"),
        (len(conversion.events), "event with a donor", "events with a donor"),
    )
    seen = [counted(number, one, many) for number, one, many in counts if number]
    text = f"The search for conversion tracts found {listing(seen)} ({format_p(conversion.p_value)})."
    if verdict.conversion_may_be_chance and verdict.conversion_adjusted_p_value is not None:
        text += f" Among many families, that may be chance (adjusted {format_p(verdict.conversion_adjusted_p_value)})."
    return text


def gc_sentence(fit: Fit) -> str:
    return f"These copies are {fit.gc_content:.0%} GC {SITES_OF_GC[fit.site_choice]}"


def _answer(fit: Fit, verdict: Verdict, p_value: float) -> str:
    if verdict.favours:
        parts = [f"{_finding(verdict, verdict.favours)} ({format_p(p_value)})."]
        if verdict.may_be_chance and verdict.adjusted_p_value is not None and (screen := fit.settings.screen):
            adjusted = format_p(verdict.adjusted_p_value)
            parts.append(f"Among {screen.n_tested:,} families, that may be chance (adjusted {adjusted}).")
        if verdict.mobile:
            parts.append(MOBILE)
        return " ".join(parts if shows_conversion(verdict) else [*parts, _CONVERSION_NOT_SHOWN])
    if verdict.rests_on is None or verdict.all_loci_p_value is None:
        return f"There is no clear evidence of a bias towards GC or AT ({format_p(p_value)})."
    without = f"without it, {format_p(p_value)}" if p_value < 1 else "without it, there is none"
    return (
        f"No bias can be claimed: the evidence ({format_p(verdict.all_loci_p_value)}) depends on one copy, "
        f"{quoted_briefly(verdict.rests_on)}; {without}."
    )


_CONVERSION_NOT_SHOWN = "These data do not show whether they convert each other."


def _finding(verdict: Verdict, base: Allele) -> str:
    if shows_conversion(verdict):
        return f"Gene conversion favours {base} in this family"
    if strongest_of(verdict.evidence).test == "tracts":
        return f"These copies have possible conversion events, which lean towards {base}"
    if strongest_of(verdict.evidence).test == "tilt":
        return (
            f"The differences between these copies lean towards {base} more than those of ordinary genes do, as "
            f"{base}-biased conversion would make them"
        )
    others = (
        "ordinary genes" if verdict.basis == "controls" else "the neutral GC content that you gave predicts"
    )
    return f"These copies are richer in {base} than {others}, as {base}-biased conversion would make them"


def _evidence(fit: Fit, verdict: Verdict) -> str:
    settings = fit.settings
    stated = format_percent(settings.neutral_gc or 0)
    if verdict.law is None:
        text = gc_sentence(fit)
        if [each.test for each in verdict.evidence] in ([], ["tilt"]):
            text += (
                ". Without control genes, only the shape of the site frequency spectrum was tested for bias"
            )
    elif verdict.basis == "controls" and settings.controls:
        low, high = gc_quantiles(verdict.law, [0.025, 0.975])
        spread = settings.controls.at(verdict.site_class or "all")
        text = (
            f"{gc_sentence(fit)}. The central 95% of {spread.n_genes if spread else 0:,} control genes range from "
            f"{100 * low:.0f} to {high:.0%}"
        )
    elif verdict.law.sigma:
        text = (
            f"{gc_sentence(fit)}. You gave a neutral GC content of {stated}, with "
            f"a standard deviation between genes of {100 * (settings.neutral_gc_sd or 0):.3g} percentage points"
        )
    else:
        text = f"{gc_sentence(fit)}. You gave a neutral GC content of exactly {stated}"
    if len(verdict.evidence) < 2:
        return f"{text}."
    tests = listing([f"{format_p(each.p_value)} for the {_TESTED[each.test]}" for each in verdict.evidence])
    return f"{text}. The separate tests give {tests}."


_TESTED = {
    "content": "GC content",
    "tilt": "skew of the site frequency spectrum",
    "tracts": "directions of the conversion events",
}


def headline_estimate(verdict: Verdict) -> tuple[Quantity, Estimate | None]:
    """Return the measure of bias that accompanies the verdict: b if conversion events measure it, and otherwise B."""
    tests = [each.test for each in verdict.evidence]
    rests_on_others = verdict.favours and tests and strongest_of(verdict.evidence).test != "tracts"
    if "tracts" in tests and not rests_on_others and verdict.conversion and (bias := verdict.conversion.bias):
        low, high = (end if abs(end) < 1 else None for end in bias.interval)
        status: Status = "estimated" if abs(bias.b) < 1 else "on a bound"
        return "b", Estimate(
            value=bias.b, status=status if bias.determined else "not identified", interval=(low, high)
        )
    return "effective_bias", verdict.effective_bias


def _strength(fit: Fit, verdict: Verdict) -> str:
    (name, bias), neutral_gc = headline_estimate(verdict), verdict.neutral_gc
    if bias is None:
        return ""
    if name == "b" and verdict.conversion and (events := verdict.conversion.bias):
        return sentence(
            f"from the directions of {events.n_events:,} events, {claim(name, bias, fit.settings.confidence)}"
        )
    # B can be interpreted only together with the neutral GC content of the same fit.
    if neutral_gc is None or not bias.quotable:
        return sentence(claim("effective_bias", bias, fit.settings.confidence))
    size = claim("effective_bias", bias, fit.settings.confidence, "would be")
    if neutral_gc.status == "on a bound":
        return (
            f"If conversion were the cause, {size}, and the neutral GC content π is "
            f"{status_in_words(neutral_gc.status)}."
        )
    return f"If conversion were the cause, {size}, at a neutral GC content π of {neutral_gc.value:.0%}."


def _advice_without_controls(fit: Fit) -> str:
    more = (
        "several individuals or species"
        if fit.one_per_locus
        else "more individuals, or from several species,"
    )
    return f"{NO_CONTROLS_FOR_RNA} Sequences of the same loci from {more} would be more informative."


def _what_would_help(fit: Fit, verdict: Verdict) -> str:
    if verdict.basis != "spectrum" or len(verdict.evidence) > 1:
        return ""
    if not verdict.controls_can_help:
        return f"A single alignment can reveal only a very strong bias. {_advice_without_controls(fit)}"
    advice = (
        ""
        if fit.settings.controls
        else " Control genes from the same genome would make the test much more sensitive."
    )
    return f"A single alignment can reveal only a very strong bias.{advice}"


def _multiple_testing(fit: Fit, verdict: Verdict) -> str:
    screen = fit.settings.screen
    if not screen or screen.p_value is None or screen.adjusted_p_value is None or verdict.may_be_chance:
        return ""
    adjusted = f"adjusted for its {screen.n_tested:,} families, {format_p(screen.adjusted_p_value)}"
    if verdict.adjusted_p_value is not None:
        return f"This family comes from {screen.name}; {adjusted}."
    return f"With the settings of {screen.name}, this family had {format_p(screen.p_value)}; {adjusted}."


def _cannot_tell(fit: Fit, verdict: Verdict) -> tuple[str, str]:
    if not fit.n_variable_sites:
        why, more = "No site varies between AT and GC", "copies that differ"
    else:
        why, more = "Too few loci have bases in the same columns", "the same loci in several species"
        if fit.n_loci <= 2 or fit.n_sequences <= 2:
            why = "There are only two copies"
    genes = (
        "Control genes of the same kind" if fit.settings.controls else "Control genes from the same genome"
    )
    advice = (
        f"{genes} would allow a test, and so might {more}."
        if verdict.controls_can_help
        else _advice_without_controls(fit)
    )
    return (
        "These data cannot tell whether there is a bias towards GC or AT.",
        f"{why}, so a bias cannot be distinguished from mutation. {advice}",
    )

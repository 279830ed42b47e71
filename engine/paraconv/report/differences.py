"""How two sets of settings differ, in words."""

from __future__ import annotations

from dataclasses import fields

from ..model import PARAMETERS, in_sentence
from ..settings import Settings

_NAMES: dict[str, str] = {
    **{name: in_sentence(name) for name in PARAMETERS},
    "neutral_gc_sd": "the SD of neutral GC content",
    "max_missing": "the maximum missing fraction",
    "paths": "the number of Monte Carlo samples",
    "max_per_locus": "the maximum number of sequences per locus",
    "bootstrap": "the number of bootstrap replicates",
    "method": "the likelihood method",
    "frame": "the reading frame",
    "gamma_range": "the range of the conversion rate γ",
    "mutation_rate": "the mutation rate per generation",
    "confidence": "the confidence level",
    "controls": "the control genes",
    "loci": "the loci",
    "excluded": "the sequences left out",
}
_AUTOMATIC = ("paths", "max_per_locus", "gamma_range", "frame")


def differences(then: Settings, now: Settings) -> list[str]:
    """Describe each setting that differs, as in "the conversion rate γ (was 0.04, now estimated)"."""
    found = []
    for name in (
        each.name
        for each in fields(Settings)
        if each.name not in ("neutral_gc_source", "theta_source", "screen")
    ):
        values = getattr(then, name), getattr(now, name)
        if values[0] != values[1]:
            label, (before, after) = (
                _NAMES.get(name, f"the {name.replace('_', ' ')}"),
                (_value(name, v) for v in values),
            )
            found.append(label if before == after else f"{label} (was {before}, now {after})")
    return found


def _value(name: str, value: object) -> str:
    if value is None:
        return "estimated" if name in PARAMETERS else "automatic" if name in _AUTOMATIC else "none"
    if name in ("loci", "excluded") and isinstance(value, tuple):
        return str(len({locus for _, locus in value}) or "one each") if name == "loci" else str(len(value))
    return f"{value:g}" if isinstance(value, float) else str(getattr(value, "name", value))

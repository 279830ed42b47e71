"""The model's parameters and samples. docs/model.md explains them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeVar

from .errors import InputError

if TYPE_CHECKING:
    from .arrays import Floats

Rate = TypeVar("Rate", float, "Floats")
Quantity = Literal["theta", "gamma", "b", "neutral_gc", "effective_bias", "mutation_conversion_ratio"]
PARAMETERS: tuple[Quantity, ...] = ("theta", "gamma", "b", "neutral_gc")
COMBINATIONS: tuple[Quantity, ...] = ("effective_bias", "mutation_conversion_ratio")


class Label(NamedTuple):
    symbol: str
    plain: str
    meaning: str

    def __str__(self) -> str:
        return f"{self.plain} {self.symbol}"


LABELS: dict[Quantity, Label] = {
    "theta": Label(
        "θ", "Mutation rate", "Population-scaled: about the AT/GC diversity of a neutral single-copy site."
    ),
    "gamma": Label(
        "γ", "Conversion rate", "Population-scaled rate at which a copy is overwritten by another copy."
    ),
    "b": Label(
        "b",
        "GC bias",
        "When an AT and a GC copy meet, GC wins a fraction (1 + b)/2 of the time. 0 is no bias.",
    ),
    "neutral_gc": Label("π", "Neutral GC content", "The GC content that mutation alone would produce."),
    "effective_bias": Label(
        "B", "Effective bias", "b(1 + γ′), with γ′ = dγ/(d − 1) for d loci: the bias that one genome reveals."
    ),
    "mutation_conversion_ratio": Label(
        "R", "Mutation-to-conversion ratio", "θ(1 + γ′)/γ: the higher it is, the more the copies differ."
    ),
}


@dataclass(frozen=True)
class Parameters:
    """Scaled mutation and conversion rates, the bias towards GC, and the neutral GC content."""

    theta: float
    gamma: float
    b: float
    neutral_gc: float = 0.5

    def __post_init__(self) -> None:
        for name in PARAMETERS:
            check_parameter(name, getattr(self, name))
            object.__setattr__(self, name, float(getattr(self, name)))

    def mirrored(self) -> Parameters:
        """The same model with AT and GC swapped, which turns a negative bias into a positive one."""
        return Parameters(self.theta, self.gamma, -self.b, 1 - self.neutral_gc)

    def effective_bias(self, n_loci: int) -> float:
        return self.b * bias_amplification(self.gamma, n_loci)

    def mutation_conversion_ratio(self, n_loci: int) -> float:
        return self.theta * bias_amplification(self.gamma, n_loci) / self.gamma


def gamma_prime(gamma: Rate, n_loci: int) -> Rate:
    return gamma * n_loci / (n_loci - 1)


def bias_amplification(gamma: Rate, n_loci: int) -> Rate:
    """1 + γ′, which turns b into the effective bias. kernels/model.pxd has its twin."""
    return 1 + gamma_prime(gamma, n_loci)


def check_parameter(name: str, value: float) -> None:
    """Refuse a value outside the model."""
    if not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}. Give a number.")
    value = float(value)
    if name == "b":
        valid, cure = -1 <= value <= 1, "from -1 to 1"
    elif name == "neutral_gc":
        valid, cure = 0 < value < 1, "between 0 and 1, such as 0.41 for 41%"
    else:
        valid, cure = 1e-100 < value < 1e100, "above 0, and within 1e-100 and 1e100"
    if not valid:
        raise InputError(f"{name} is {value:g}. Give a number {cure}.")


@dataclass(frozen=True)
class Sample:
    """One site: the numbers of AT and of GC genes sampled at each locus. (0, 0) is an unsampled locus."""

    counts: tuple[tuple[int, int], ...]

    def __post_init__(self) -> None:
        if len(self.counts) < 2:
            raise InputError("A sample needs at least two loci. Write an unsampled locus as 0/0.")
        for locus, pair in enumerate(self.counts, 1):
            if len(pair) != 2 or not all(isinstance(n, Integral) and n >= 0 for n in pair):
                raise InputError(f"Locus {locus} of the sample is {pair}. Give two whole counts, AT and GC.")
        object.__setattr__(self, "counts", tuple((int(at), int(gc)) for at, gc in self.counts))

    @classmethod
    def parse(cls, text: str) -> Sample:
        """Read AT/GC counts per locus, as in ``7/3,1/9``."""
        counts = []
        for locus, field in enumerate(text.split(","), 1):
            match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", field)
            if not match:
                raise InputError(
                    f"Locus {locus} of the sample is “{field}”. Write AT/GC counts per locus, as in 7/3,1/9."
                )
            counts.append((int(match[1]), int(match[2])))
        return cls(tuple(counts))

    @property
    def n_loci(self) -> int:
        return len(self.counts)

    def mirrored(self) -> Sample:
        """The sample with AT and GC swapped."""
        return Sample(tuple((gc, at) for at, gc in self.counts))

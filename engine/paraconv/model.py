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
    """How a quantity is named for people. `meaning` is its line of help on the command line."""

    symbol: str
    plain: str
    meaning: str

    def __str__(self) -> str:
        return f"{self.plain} {self.symbol}"


LABELS: dict[Quantity, Label] = {
    "theta": Label(
        "θ", "Mutation rate", "Population-scaled; about the AT/GC diversity of a neutral single-copy site."
    ),
    "gamma": Label(
        "γ", "Conversion rate", "The population-scaled rate at which a paralog overwrites a copy."
    ),
    "b": Label(
        "b",
        "GC bias",
        "In a conversion between an AT and a GC copy, GC is the donor with probability (1 + b)/2.",
    ),
    "neutral_gc": Label("π", "Neutral GC content", "The GC content that mutation alone would produce."),
    "effective_bias": Label(
        "B", "Effective bias", "b(1 + γ′), with γ′ = dγ/(d − 1) for d loci: identifiable from one genome."
    ),
    "mutation_conversion_ratio": Label(
        "R", "Mutation-to-conversion ratio", "θ(1 + γ′)/γ: the higher it is, the more the copies differ."
    ),
}


# Files and programs know a status by its key. Everything that people read uses these words.
_STATUS_WORDS = {"not identified": "not determined by these data", "on a bound": "at the limit of its range"}


def status_in_words(status: str) -> str:
    """Translate the status of an estimate into the words that people see, which can follow "is"."""
    return _STATUS_WORDS.get(status, status)


def in_sentence(quantity: Quantity) -> str:
    """Name a quantity in the middle of a sentence, as in "the conversion rate γ"."""
    name = str(LABELS[quantity])
    return f"the {name}" if name.startswith("GC") else f"the {name[0].lower()}{name[1:]}"


@dataclass(frozen=True)
class Parameters:
    """The parameters of the model of gene conversion among the copies of a gene family.

    Time is scaled so that two genes at one locus coalesce at rate 1.

    Parameters
    ----------
    theta : float
        The population-scaled mutation rate θ, above 0. It is about the AT/GC diversity of a neutral
        single-copy site.
    gamma : float
        The population-scaled rate γ of conversion between loci, above 0.
    b : float
        The conversion bias, from -1 to 1. When an AT and a GC copy meet, GC is the donor with probability
        (1 + b)/2.
    neutral_gc : float
        The neutral GC content π, which mutation alone would produce, strictly between 0 and 1.

    Raises
    ------
    InputError
        If a value is outside its range.

    Examples
    --------
    >>> from paraconv import Parameters
    >>> Parameters(theta=0.004, gamma=0.5, b=0.1).effective_bias(n_loci=2)
    0.2
    """

    theta: float
    gamma: float
    b: float
    neutral_gc: float = 0.5

    def __post_init__(self) -> None:
        for name in PARAMETERS:
            check_parameter(name, getattr(self, name))
            object.__setattr__(self, name, float(getattr(self, name)))

    def mirrored(self) -> Parameters:
        """Swap the roles of AT and GC, which turns a negative bias into a positive one.

        Returns
        -------
        Parameters
            The same model with b replaced by -b, and π by 1 - π.
        """
        return Parameters(self.theta, self.gamma, -self.b, 1 - self.neutral_gc)

    def effective_bias(self, n_loci: int) -> float:
        """Compute the effective bias B, which is identifiable from one genome.

        Parameters
        ----------
        n_loci : int
            The number of loci d, at least 2.

        Returns
        -------
        float
            B = b(1 + γ′), where γ′ = dγ/(d - 1).
        """
        return self.b * bias_amplification(self.gamma, n_loci)

    def mutation_conversion_ratio(self, n_loci: int) -> float:
        """Compute the mutation-to-conversion ratio R. The higher it is, the more the copies differ.

        Parameters
        ----------
        n_loci : int
            The number of loci d, at least 2.

        Returns
        -------
        float
            R = θ(1 + γ′)/γ, where γ′ = dγ/(d - 1).
        """
        return self.theta * bias_amplification(self.gamma, n_loci) / self.gamma


def gamma_prime(gamma: Rate, n_loci: int) -> Rate:
    return gamma * n_loci / (n_loci - 1)


def bias_amplification(gamma: Rate, n_loci: int) -> Rate:
    """Return 1 + γ′, the factor that turns b into the effective bias. kernels/model.pxd has the same formula."""
    return 1 + gamma_prime(gamma, n_loci)


def check_parameter(name: str, value: float) -> None:
    """Raise an `InputError` if the value is outside the range of the named parameter."""
    if not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}. Give a number.")
    value = float(value)
    if name == "b":
        valid, allowed = -1 <= value <= 1, "from -1 to 1"
    elif name == "neutral_gc":
        valid, allowed = 0 < value < 1, "between 0 and 1, such as 0.41 for 41%"
    else:
        valid, allowed = 1e-100 < value < 1e100, "above 0, and within 1e-100 and 1e100"
    if not valid:
        raise InputError(f"{name} is {value:g}. Give a number {allowed}.")


@dataclass(frozen=True)
class Sample:
    """The alleles that were sampled at one site.

    Parameters
    ----------
    counts : tuple of (int, int)
        The numbers of AT and of GC genes at each of at least two loci. An unsampled locus is (0, 0).

    Raises
    ------
    InputError
        If there are fewer than two loci, or a count is not a whole number of 0 or more.

    Examples
    --------
    >>> from paraconv import Sample
    >>> Sample.parse("7/3,1/9").counts
    ((7, 3), (1, 9))
    """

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
        """Parse a sample from a string.

        Parameters
        ----------
        text : str
            The AT/GC counts of each locus, separated by commas, as in `7/3,1/9`.

        Returns
        -------
        Sample
            The sample.

        Raises
        ------
        InputError
            If the text does not have this form.
        """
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
        """The number of loci, including unsampled ones."""
        return len(self.counts)

    def mirrored(self) -> Sample:
        """Swap the roles of AT and GC.

        Returns
        -------
        Sample
            The sample with the two counts of each locus exchanged.
        """
        return Sample(tuple((gc, at) for at, gc in self.counts))

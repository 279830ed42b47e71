"""The prediction that some work will take long, and the words for it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

LONG_WAIT = 60.0  # seconds; work that is predicted to take longer is announced


class Quicker(NamedTuple):
    """A quicker way to do the work. Without `changes` it is only advice, which the user has to follow."""

    words: str  # such as "without the bootstrap"
    with_flag: str = ""  # the same for the command line, such as "with --bootstrap 0"
    seconds: float | None = None
    changes: Mapping[str, Any] = {}  # new values of settings or arguments, by name


class Wait(NamedTuple):
    """A prediction from the size of the work, which aims to be right within a factor of three."""

    work: str  # the words before "will take", such as "This scan"
    seconds: float
    quicker: Quicker

    def sentence(self, *, flags: bool = False) -> str:
        """Announce the wait. `flags` words the quicker choice for the command line."""
        words, with_flag, seconds, _ = self.quicker
        how = with_flag if flags and with_flag else words
        choice = f"it is quicker {how}" if seconds is None else f"{how}, {about(seconds)}"
        return f"{self.work} will take {about(self.seconds)}; {choice}."


def about(seconds: float) -> str:
    """Word a duration with no more precision than a prediction has."""
    seconds = min(seconds, 1e12)  # an absurd argument can make it infinite
    units = (("day", 86_400), ("hour", 3_600), ("minute", 60))
    unit, length = next((each for each in units if seconds >= 0.9 * each[1]), ("second", 1))
    n = max(round(float(f"{seconds / length:.1g}")), 1)
    return f"about {n:,} {unit}{'s' * (n > 1)}"


def scaled_down(work: str, seconds: float, argument: str, value: float, words: str) -> Wait:
    """Return the wait for work that grows in proportion to one argument, which the quicker choice divides by ten.

    It divides again until the wait is short. `words` has a place for the new value, as in "with {} trials".
    """
    share = 10
    while seconds / share > LONG_WAIT and share < 10**9:
        share *= 10
    less = max(value // share, 1) if isinstance(value, int) else float(f"{value / share:.3g}")
    if less >= value:
        return Wait(work, seconds, Quicker("for a smaller sample or population"))
    flag = f"with --{argument.replace('_', '-')} {less}"
    return Wait(work, seconds, Quicker(words.format(f"{less:,}"), flag, seconds / share, {argument: less}))

"""Sequence names: tidying them, finding them, and quoting them in messages."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from ..errors import InputError
from .limits import LINE_START

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\xa0]")
_SHOWN = 60  # the number of characters of a name that a message shows


def tidy(name: str) -> str:
    """Replace control characters with spaces, and apply Unicode normalisation (NFC)."""
    return unicodedata.normalize("NFC", _CONTROL.sub(" ", name)).strip()


def first_word(name: str) -> str:
    return (name.split(maxsplit=1) or [""])[0]


def quoted(name: str) -> str:
    name = tidy(name[:LINE_START])
    return f"“{name}”" if len(name) <= _SHOWN else f"“{name[: _SHOWN - 1].rsplit(maxsplit=1)[0]}…”"


def quoted_briefly(name: str) -> str:
    """Quote only the identifier of a FASTA header. A first word without a digit may be a genus, and not enough."""
    word = first_word(name)
    return quoted(word if re.search(r"\d", word) else name)


def listing(items: Sequence[str], most: int = 5) -> str:
    """Join the first few items into a phrase such as "a, b and 3 more"."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(number: int, one: str, many: str = "") -> str:
    """Put a number before its noun, whose plural ends in s unless `many` gives it."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def named(names: Iterable[str]) -> str:
    return listing([quoted(name) for name in names])


def made_distinct(names: Sequence[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Number any repeated names. Return the distinct names, and a warning if there were repeats."""
    taken = set(names)
    last: dict[str, int] = {}
    distinct = []
    for name in names:
        if name not in last:
            last[name] = 1
            distinct.append(name)
            continue
        numbered = name
        while numbered in taken:
            last[name] += 1
            numbered = f"{name} ({last[name]})"
        taken.add(numbered)
        distinct.append(numbered)
    repeated = [name for name, number in last.items() if number > 1]
    warning = (
        f"Duplicate names: {named(repeated)}. Every sequence is kept, and the repeats are numbered (2), (3) "
        "and so on."
    )
    return tuple(distinct), (warning,) if repeated else ()


def _normalised(name: str) -> str:
    """Normalise a name, since file formats and spreadsheets change letter case and swap spaces with underscores."""
    return " ".join(name.replace("_", " ").casefold().split())


class NameIndex:
    """Finds sequences by their whole name or by its first word. An exact match is preferred to a normalised one."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._lookups: list[tuple[Callable[[str], str], dict[str, list[str]]]] = []
        for spelling in (str, _normalised):
            for part in (str, first_word):
                found = defaultdict(list)
                for name in names:
                    found[spelling(part(name))].append(name)
                self._lookups.append((spelling, found))

    def matches(self, given: str) -> list[str]:
        given = tidy(given)
        for text in (given, given.removeprefix(">").strip(), given.removeprefix("'")):
            for spelling, found in self._lookups:
                if spelling(text) in found:
                    return found[spelling(text)]
        return []

    def find(self, given: str) -> str:
        matches = self.matches(given)
        if len(matches) > 1:
            raise InputError(
                f"{quoted(given)} matches several sequences: {named(matches)}. Give the whole name."
            )
        if not matches:
            words = [first_word(name)[:_SHOWN] for name in self.names]
            close = difflib.get_close_matches(first_word(given)[:_SHOWN], words, 1)
            hint = f"The closest is {quoted(close[0])}." if close else f"The names are {named(words)}."
            raise InputError(
                f"{quoted(given)} matches no sequence. {hint} Give a sequence's whole name or its first word."
            )
        return matches[0]


def resolve_names(given: Iterable[str], names: Sequence[str]) -> tuple[str, ...]:
    """Return the whole names of sequences that are given by their whole name or by its first word."""
    index = NameIndex(names)
    return tuple(dict.fromkeys(index.find(name) for name in given))


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Map each name to its first word, if those words tell all the names apart, and otherwise to itself."""
    short = {name: name.split(" ")[0] for name in names}
    return short if len(set(short.values())) == len(short) else {name: name for name in short}

"""Which species and locus each sequence is: from its name, a pattern or a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from ..data.files import tables
from ..data.files.text import Text, about, open_text
from ..data.names import NameIndex, first_word, quoted, tidy
from ..data.sites.loci import LOCUS_TITLES, NAME_TITLE, loci_from_pattern, unguarded
from ..errors import InputError
from ..files import PathLike
from ..monitor import Monitor
from .results import Copy

_SPECIES = ("species", "species name", "taxon", "organism", "genome")
_SEPARATORS = "_|@.:/- "
_LONGEST = 300  # only so many characters of a name are looked at
# A # directly after a digit is kept, because sequencing runs have names like 5150_1#3.
_TAG = re.compile(r"(?:[_ ]ott\d+|\{[^{}]*\}|(?:(?<!\d)#|\$) ?[\d.]+|'[#$] ?[\d.]+')$")

Split = tuple[str, str] | None


def without_tags(name: str) -> str:
    """Remove what Open Tree of Life (_ott770315), HyPhy ({Foreground}) and PAML (#1, $1) append to a name."""
    while (shorter := _TAG.sub("", name).rstrip()) and shorter != name:
        name = shorter
    return name


def spelling(name: str) -> str:
    """Return a form of a species' name that ignores letter case, separators and tags."""
    return tables.heading(without_tags(name)) or name


def copies_from_names(names: Sequence[str], tips: Sequence[str]) -> list[Copy]:
    """Split the names of one alignment in the way that best gives a grid of species and loci.

    A name that cannot be split in that way gets no species.
    """
    known = {spelling(tip): tip for tip in tips}
    readings = [list(map(split, names)) for split in _splitters(names, tips)]
    readings += [[pair and (pair[1], pair[0]) for pair in reading] for reading in readings]

    def score(reading: list[Split]) -> tuple[float, ...]:
        pairs = {pair for pair in reading if pair}
        species, loci = {pair[0] for pair in pairs}, {pair[1] for pair in pairs}
        numbered = [
            sum(bool(re.search(r"\d", each)) for each in side) / (len(side) or 1) for side in (species, loci)
        ]
        on_tree = sum(spelling(each) in known for each, _ in pairs)
        is_grid = len(species) < len(pairs) and len(loci) < len(pairs)
        # Without a tree to tell, loci are the side that is numbered, or else the side with fewer names.
        return is_grid, on_tree, len(pairs), -len(species) - len(loci), numbered[1] - numbered[0], -len(loci)

    best = max(readings, key=score)
    return [Copy(name, *(pair or ("", ""))) for name, pair in zip(names, best, strict=True)]


def _splitters(names: Sequence[str], tips: Sequence[str]) -> Iterator[Callable[[str], Split]]:
    """Yield every way of splitting a name into two parts that is worth trying."""
    known = {spelling(tip) for tip in tips}
    expressions = [r"(.+?)__+(.+)", r"(.+?)[|@](.+)", r"(.+)[|@](.+)", r"(.+?[a-z])([A-Z0-9].*)"]
    expressions += [rf"(.+{lazy})[{marks}](.+)" for marks in ("_", "_.:/ -") for lazy in ("", "?")]
    expressions += [r"([^_]+_[^_]+)_(.+)", r"(.+)_([^_]+_[^_]+)"]  # a species of two words

    def split(expression: str, part: Callable[[str], str], name: str) -> Split:
        text = part(name)[:_LONGEST]
        match = re.fullmatch(expression, text)
        if spelling(text) in known or not (match or known):
            return text, ""  # a single-copy outgroup needs no locus
        return (match[1].strip(_SEPARATORS), match[2].strip(_SEPARATORS)) if match else None

    # Only the tips that occur in the names are tried, since a tree may have thousands.
    letters = " ".join(spelling(name[:_LONGEST]) for name in names).replace(" ", "")
    present = sorted(
        (tip for tip in tips if spelling(tip).replace(" ", "") in letters), key=len, reverse=True
    )
    for part in (first_word, str):
        yield from (partial(split, expression, part) for expression in expressions)
        yield partial(_around_tip, present, part)


def _around_tip(tips: Sequence[str], part: Callable[[str], str], name: str) -> Split:
    """Split a name into the longest tip that it contains, and the rest."""
    text = part(name)[:_LONGEST]
    for tip in tips:
        words = r"[\W_]*".join(map(re.escape, spelling(tip).split()))
        # "Chimp" is not the species of Chimpanzee_A.
        if match := re.search(rf"(?<![a-z])(?i:{words})(?![a-z]+[\W_])", text):
            rest = (text[: match.start()].strip(_SEPARATORS), text[match.end() :].strip(_SEPARATORS))
            return tip, "_".join(filter(None, rest))
    return None


def copies_from_pattern(names: Sequence[str], pattern: str) -> list[Copy]:
    """Split names by a pattern, in which * is any text and ? any character. Other names get no species."""
    pattern = re.sub(r"\{(species|locus)\}", lambda match: match[0].lower(), pattern.strip(), flags=re.I)
    if pattern.count("{species}") != 1 or pattern.count("{locus}") != 1:
        raise InputError(
            f"The pattern {quoted(pattern)} must hold {{species}} and {{locus}} once each, with * for any "
            "other text: {species}__{locus} reads Human__ADH1A."
        )
    if "{species}{locus}" in pattern or "{locus}{species}" in pattern:
        raise InputError(
            f"The pattern {quoted(pattern)} does not say where the species ends. Put the text that separates "
            "it from the locus between them, or give a tree or a table in place of a pattern."
        )

    def copy(name: str) -> Copy:
        try:
            ((_, species),) = loci_from_pattern(
                [name], pattern.replace("{locus}", "*").replace("{species}", "{locus}")
            )
            ((_, locus),) = loci_from_pattern([name], pattern.replace("{species}", species))
        except InputError:
            return Copy(name, "", "")
        return Copy(name, species, locus)

    return list(map(copy, names))


def read_copies(path: PathLike, names: Sequence[str]) -> tuple[Copy, ...]:
    """Read a table that assigns each sequence to a species and a locus.

    Parameters
    ----------
    path : path-like
        A CSV, TSV or xlsx file with the columns name, species and locus. An empty species leaves the sequence
        out.
    names : sequence of str
        The names of the sequences. The table may give each in full or by its first word.

    Returns
    -------
    tuple of Copy
        The name, species and locus of each sequence in the table, for `SpeciesSettings.copies`.

    Raises
    ------
    InputError
        If a column is missing, a name matches no sequence or several, or two rows contradict each other.
    """
    index, copies = NameIndex(list(dict.fromkeys(names))), dict[str, Copy]()
    spellings: dict[tuple[int, str], str] = {}
    with open_text(path, Monitor(), rank=looks_like_table) as (text, _):
        header = _header(text)
        if header is None:
            raise InputError("This is not a table of copies. Title its columns name, species and locus.")
        header = tables.with_row_names(text, header) or header
        for number, cells in tables.rows(text, header):
            given, *place = (unguarded(tidy(cells[column])) for column in _columns(header.cells))
            if tables.is_comment(cells[0]) and not index.matches(given):
                continue
            with about(f"line {number}"):
                if any(cells[len(header.cells) :]):
                    raise InputError("The row has more cells than the header. Give every column a title.")
                if not given:
                    raise InputError("The sequence name is empty. Fill it in, or delete the row.")
                for title, cell in zip(("species", "locus"), place, strict=True):
                    if tables.is_no_value(cell):
                        raise InputError(
                            f"The {title} of {quoted(given)} is {quoted(cell)}, which marks a missing value. "
                            f"Give its {title}, or leave the cell empty."
                        )
                species, locus = (
                    spellings.setdefault((i, tables.label(cell)), cell) for i, cell in enumerate(place)
                )
                copy = Copy(index.find(given), species, locus)
                if copies.setdefault(copy.name, copy) != copy:
                    raise InputError(f"{quoted(given)} is given two different places. Keep one row.")
        if not copies:
            raise InputError("The table has no rows. Add one for each sequence: name, species and locus.")
    return tuple(copies.values())


def looks_like_table(text: Text) -> bool:
    """Whether a file has the columns of a table of copies."""
    return _header(text) is not None


def _header(text: Text) -> tables.Header | None:
    return tables.find_titles(text, lambda cells: bool(_columns(cells)))


def _columns(cells: list[str]) -> list[int]:
    """Return the columns of the name, the species and the locus, or an empty list if one is missing."""
    titles = [tables.heading(cell) for cell in cells]
    found = [[i for i, title in enumerate(titles) if NAME_TITLE.fullmatch(title)]]
    found += [[titles.index(title) for title in kind if title in titles] for kind in (_SPECIES, LOCUS_TITLES)]
    return [columns[0] for columns in found] if all(found) else []

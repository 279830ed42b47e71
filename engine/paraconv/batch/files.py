"""Which files are the families of a batch, and which are their tables of loci."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..data.names import tidy
from ..data.sites.pairing import loci_table_of
from ..errors import InputError
from ..files import PathLike, one_or_more
from .export import is_batch_output
from .family import Recipe

_CLUTTER = re.compile(r"[.~].*|thumbs\.db|desktop\.ini|.*\.(paraconv|journal|fai)", re.IGNORECASE)
_LARGEST_TABLE = 16_000_000


def family_files(paths: PathLike | Iterable[PathLike]) -> dict[Path, Path | None]:
    """The files of a batch, each once, with its table of loci if it has one.

    A folder stands for the files directly in it, in natural order.
    """
    files: dict[str, Path] = {}
    for path in map(Path, one_or_more(paths)):
        try:
            inside = os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
            found = sorted(filter(_is_family, path.iterdir()), key=_natural) if inside else [path]
        except OSError as error:
            raise InputError(f"The folder {path} cannot be read: {error.strerror or error}.") from error
        for file in found:
            files.setdefault(os.path.realpath(file), file)
    table_of = {file: loci_table_of(file) for file in files.values()}
    # A table that belongs to no family stays, and fails: its name may be a slip.
    tables = {os.path.realpath(table) for table in table_of.values() if table}
    return {file: table_of[file] for real, file in files.items() if real not in tables}


def recipe_for(file: Path, recipe: Recipe) -> Recipe:
    """With the file's own table of loci, if it has one."""
    return with_loci_table(recipe, loci_table_of(file))


def with_loci_table(recipe: Recipe, table: Path | None) -> Recipe:
    if table is None:
        return recipe
    name = tidy(table.name)
    try:
        if table.stat().st_size > _LARGEST_TABLE:
            raise InputError(f"{name} is too large for a table of loci. Keep only the names and the loci.")
        return replace(recipe, loci_table=(name, table.read_bytes()))
    except OSError as error:
        raise InputError(f"Its table of loci, {name}, cannot be read: {error.strerror or error}.") from error


def _is_family(path: Path) -> bool:
    return not _CLUTTER.fullmatch(path.name) and not path.is_dir() and not is_batch_output(path)


def _natural(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", path.name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path.name

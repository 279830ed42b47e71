"""The command line that repeats an analysis."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..data import write_counts, write_fasta, write_loci
from ..data.types import Alignment, Data
from ..errors import InputError
from ..model import PARAMETERS
from ..report.concerns import ranges_text
from ..settings import USUAL_REPLICATES, Settings


class NeededFile(NamedTuple):
    """A placeholder in a command for data that must be saved to a file before the command can read them."""

    content: str  # as in "save the …"
    endings: tuple[str, ...]
    write: Callable[[Path], object]


Word = str | NeededFile

# Settings whose flag is their name and whose value is given as it is.
_SITE_FLAGS = ("sites", "frame", "genetic_code", "max_missing", "unsampled_loci")
_FIT_FLAGS = (
    "neutral_gc_sd", "mutation_rate", "intervals", "confidence", "block_length", "bootstrap", "method", "paths",
    "max_per_locus",
)  # fmt: skip


def changed_flags(settings: object, default: object, names: Iterable[str]) -> list[Word]:
    """Return a flag and its value for each of these fields that differs from its default."""
    changed = (name for name in names if getattr(settings, name) != getattr(default, name))
    return [
        word for name in changed for word in ("--" + name.replace("_", "-"), str(getattr(settings, name)))
    ]


def path_words(paths: Iterable[str]) -> list[Word]:
    return [f"./{path}" if path.startswith("-") else path for path in paths]


def file_of(data: Data) -> Word:
    """Return the file that holds these data, or a placeholder if they were pasted, simulated or joined."""
    if len(data.source.paths) == 1:
        return path_words(data.source.paths)[0]
    if isinstance(data, Alignment):
        return NeededFile("data", (".fasta", ".fa"), partial(write_fasta, data))
    return NeededFile("data", (".tsv", ".csv"), partial(write_counts, data))


def data_words(data: Data, settings: Settings) -> list[Word]:
    """Return the arguments that give one family's file, loci and sites."""
    words = [file_of(data)]
    if data.source.aligned_here and isinstance(words[0], str):
        words.append("--align")
    if settings.loci:
        words += ["--loci", NeededFile("loci", (".tsv", ".csv"), partial(write_loci, settings.loci))]
    return [*words, *(f"--exclude={name}" for name in settings.excluded), *site_words(settings)]


def site_words(settings: Settings) -> list[Word]:
    words = changed_flags(settings, Settings, _SITE_FLAGS)
    if settings.first_column or settings.last_column:
        words += ["--columns", f"{settings.first_column or 1}-{settings.last_column or ''}"]
    if settings.skipped_columns:
        words += ["--skip-columns", ranges_text(settings.skipped_columns)]
    if settings.constant_sites:
        words += ["--constant-sites", "{},{}".format(*settings.constant_sites)]
    return words


def fit_words(settings: Settings) -> list[Word]:
    words = changed_flags(settings, Settings, _FIT_FLAGS)
    for name in PARAMETERS:
        if name != "neutral_gc" and (value := getattr(settings, name)) is not None:
            words += ["--fix", f"{name}={value}"]
    words += ["--neutral-gc", str(settings.neutral_gc or "free")]
    if (controls := settings.controls) and controls.genome:
        words += ["--controls-of", controls.genome]
    elif controls and controls.path:
        words += ["--controls", controls.path]
    elif controls:
        raise InputError(
            "The control genes of this family came from a scan, and are in no file that a command could read. "
            "Use paraconv scan with the genome, or choose a file of control genes."
        )
    if settings.gamma_range:
        words += ["--gamma-range", *map(str, settings.gamma_range)]
    if settings.linked_bootstrap and settings.bootstrap:
        words.append("--linked-bootstrap")
    elif settings.linked_bootstrap and settings.intervals != "cautious":
        words += ["--bootstrap", str(USUAL_REPLICATES), "--linked-bootstrap"]
    return [*words, "--seed", str(settings.seed)]


def command_line(name: str, words: Sequence[Word], saved: Mapping[NeededFile, Path]) -> str:
    """Return the command, quoted for this system's shell. `saved` says where each needed file was written."""
    plain = ["paraconv", name, *(word if isinstance(word, str) else str(saved[word]) for word in words)]
    return " ".join(map(windows_word, plain)) if os.name == "nt" else shlex.join(plain)


def windows_word(word: str) -> str:
    """Quote one word. subprocess.list2cmdline would let the shell interpret the bars in gi|123|."""
    if re.fullmatch(r"[\w./:=\\-]+", word):
        return word
    return '"' + re.sub(r'(\\*)("|$)', r"\1\1\2\2", word) + '"'

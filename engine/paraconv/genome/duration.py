"""Predicting how long a scan will take. The constants are seconds of one core on the machine of docs/performance.md."""

from __future__ import annotations

import gzip
import zlib
from collections.abc import Iterable
from pathlib import Path

from ..files import PathLike
from ..waits import Quicker, Wait

_PER_BYTE_OF_FASTA, _PER_OTHER_BYTE = 1.6e-8, 1.2e-7  # annotation and variants are parsed line by line
_VERDICT, _ESTIMATES = 0.03, 0.07  # for one family
_SAMPLED = 2_000_000  # bytes of a gzip file, from which its compression is judged
_USUAL_COMPRESSION = 4


def reading_seconds(paths: Iterable[PathLike]) -> float:
    """Predict the time to read these files. One that cannot be read counts as empty, since the reader reports it."""
    seconds = 0.0
    for path in map(Path, paths):
        try:
            start, size = _start_and_size(path) if path.is_file() else (b"", 0)
        except (OSError, EOFError, zlib.error):
            continue
        seconds += size * (_PER_BYTE_OF_FASTA if start.startswith(b">") else _PER_OTHER_BYTE)
    return seconds


def reading_wait(paths: Iterable[PathLike]) -> Wait:
    quicker = Quicker("with a FASTA file of the coding sequences alone")
    return Wait("Reading this genome", reading_seconds(paths), quicker)


def fitting_wait(n_families: int, estimates: bool, threads: int) -> Wait:
    verdicts = n_families * _VERDICT / threads
    work = f"Testing the {n_families:,} families"
    if estimates:
        return Wait(work, verdicts + n_families * _ESTIMATES / threads, without_estimates(verdicts))
    return Wait(work, verdicts, Quicker("with a higher minimum identity", "with a higher --min-identity"))


def without_estimates(seconds: float | None = None) -> Quicker:
    return Quicker("without the model estimates", "without --estimates", seconds, {"estimates": False})


def _start_and_size(path: Path) -> tuple[bytes, float]:
    """Return the first bytes of a file and its approximate size, both after decompression."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(3)
        if start.startswith(b"\x1f\x8b"):
            file.seek(0)
            start = gzip.GzipFile(fileobj=file).read(_SAMPLED)
            return start, size * len(start) / file.tell()
    if start.startswith((b"PK", b"BZh", b"\xfd7z")):
        return b">", size * _USUAL_COMPRESSION  # most of a large genome is sequence
    return start, size

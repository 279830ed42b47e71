"""Writing an alignment, or a table of site counts."""

import re

import numpy as np

from ..files import PathLike, replacing
from ..monitor import Monitor
from .names import tidy
from .patterns import SitePatterns
from .profile import spans
from .types import Alignment

_LINE = 60


def write_fasta(alignment: Alignment, path: PathLike) -> None:
    """Write aligned FASTA in UTF-8."""
    with replacing(path) as stream:
        for name, row in zip(alignment.names, alignment.bases, strict=True):
            bases = row.tobytes()
            stream.write(f">{tidy(name)}\n".encode())
            stream.writelines(bases[start : start + _LINE] + b"\n" for start in range(0, len(bases), _LINE))


def write_counts(patterns: SitePatterns, path: PathLike, note: str = "") -> None:
    """Write one row per site, with the note as comments: with commas if the path ends in .csv, else tabs."""
    separator = "," if str(path).lower().endswith(".csv") else "\t"
    if patterns.one_per_locus:
        titles = ["AT", "GC", "missing"]
        table = np.column_stack([patterns.totals, patterns.n_loci - patterns.totals.sum(axis=1)])
    else:
        # Patterns do not say which locus is which, so each row lists them from the largest sample down.
        titles = [f"{allele}_{locus + 1}" for locus in range(patterns.n_loci) for allele in ("AT", "GC")]
        order = np.argsort(-patterns.kinds.sum(axis=1), kind="stable")
        table = np.array(
            [np.repeat(patterns.kinds[order], loci[order], axis=0).ravel() for loci in patterns.multiplicity]
        )
    rows = [separator.join(map(str, row)) for row in table.tolist()]
    # Only the first cell of a comment begins with #, so no later one may look like a formula.
    comments = [re.sub(r"([,;])([ \"]*[=+\-@])", r"\1'\2", tidy(line)) for line in note.splitlines()]
    with replacing(path) as stream:
        stream.write("".join(f"# {line}\n" for line in comments).encode())
        stream.write((separator.join(["site", *titles]) + "\n").encode())
        for span in spans(64, 0, patterns.n_sites, Monitor()):
            numbered = enumerate(patterns.site_pattern[span].tolist(), span.start + 1)
            stream.write("".join(f"{site}{separator}{rows[row]}\n" for site, row in numbered).encode())

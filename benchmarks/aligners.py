"""Compares paraconv's own aligner with MAFFT on real families that need gaps. Needs pymafft and the public files.

python benchmarks/aligners.py FILE...    FASTA files of one family each, and annotated genomes

docs/formats.md gives the results.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np

from harness import ONE_THREAD
from paraconv import Settings, fit
from paraconv.data import read_text
from paraconv.data.aligning import align as aligning
from paraconv.data.files.reading import read_unaligned
from paraconv.data.types import MAFFT, NO_GAPS
from paraconv.errors import ParaconvError
from paraconv.genome import scan_genome


def families(path: Path) -> Iterator[tuple[str, list[bytearray]]]:
    if path.suffix == ".fasta":
        yield path.stem, read_unaligned(path, ONE_THREAD)
        return
    for family in scan_genome(path, monitor=ONE_THREAD).families:
        if family.aligned and family.aligner != NO_GAPS:
            yield family.name, [bytearray(copy.bases, "ascii") for copy in family.copies]


def pairs_shared(reference: list[bytearray], other: list[bytearray]) -> tuple[float, float]:
    """Return the fractions of the reference's aligned pairs of bases, and of its whole columns, that the
    other reproduces.
    """
    ours, theirs = (np.array(rows) != ord("-") for rows in (reference, other))
    moved = np.full(ours.shape, -1)
    moved[ours] = np.nonzero(theirs)[1]
    kept = total = whole = 0
    for column in moved.T:
        places, sizes = np.unique(column[column >= 0], return_counts=True)
        kept += (sizes * (sizes - 1)).sum()
        total += sizes.sum() * (sizes.sum() - 1)
        whole += len(places) == 1 and theirs[:, places[0]].sum() == sizes[0]
    return kept / total, whole / ours.any(axis=0).sum()


def outcome(rows: list[bytearray]) -> str:
    text = "".join(f">{number}\n{row.decode()}\n" for number, row in enumerate(rows))
    try:
        found = fit(
            read_text(text, ""), Settings(gamma=0.04, intervals="none"), monitor=ONE_THREAD, check_model=False
        )
    except ParaconvError:
        return "refused\t\t"
    verdict = found.verdict
    tested = f"{verdict.favours}\t{verdict.p_value}" if verdict else "\t"
    return f"{tested}\t{found.estimates['effective_bias'].value:.4f}"


def main() -> None:
    if aligning.aligner() != MAFFT:
        sys.exit("There is no MAFFT to compare with. Install pymafft.")
    each = ["seconds", "favours", "p", "B"]
    print(
        "file", "family", "copies", "pairs", "columns", *(f"MAFFT {name}" for name in each), *each, sep="\t"
    )
    for path in map(Path, sys.argv[1:]):
        for name, rows in families(path):
            results, cells = [], []
            for program in (aligning._program(), None):
                with patch.object(aligning, "_program", return_value=program):
                    began = time.perf_counter()
                    results.append(aligning.aligned([""] * len(rows), rows, ONE_THREAD)[0])
                cells += [f"{time.perf_counter() - began:.2f}", outcome(results[-1])]
            shares = (f"{share:.4f}" for share in pairs_shared(*results))
            print(path.name, name, len(rows), *shares, *cells, sep="\t", flush=True)


if __name__ == "__main__":
    main()

"""`paraconv simulate`: an alignment drawn from the model."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from ..data.loci import write_loci
from ..data.writing import write_fasta
from ..files import is_stream
from ..simulation import simulate_alignment, simulated_loci
from . import common


def register(parser: argparse.ArgumentParser) -> None:
    parser.description = "Write an alignment in which every column is a site drawn from the model."
    parser.add_argument("--n-loci", type=int, required=True, metavar="D", help="number of loci")
    parser.add_argument("--n-sites", type=int, required=True, metavar="L", help="number of columns")
    common.add_parameters(parser)
    parser.add_argument(
        "--per-locus",
        type=int,
        default=1,
        metavar="N",
        help="sequences per locus (1); with more, a locus table is written beside the alignment",
    )
    parser.add_argument(
        "--linked", action="store_true", help="put all sites on one bias graph: at b = 0, on one genealogy"
    )
    common.add_seed(parser)
    common.add_threads(parser)
    parser.add_argument("-o", "--output", required=True, metavar="OUT.fasta", help="the file to write")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    with common.progress_bar(args) as monitor:
        alignment = simulate_alignment(
            common.parameters(args),
            args.n_loci,
            args.n_sites,
            per_locus=args.per_locus,
            linked=args.linked,
            seed=args.seed,
            monitor=monitor,
        )
    write_fasta(alignment, args.output)
    # If the alignment went down a pipe, words must not follow it there.
    is_file = not is_stream(args.output)
    print(f"Wrote {args.output}. {alignment.source.note}", file=sys.stdout if is_file else sys.stderr)
    if args.per_locus > 1 and is_file:
        table = Path(args.output).with_suffix(".loci.tsv")
        write_loci(simulated_loci(args.n_loci, args.per_locus), table)
        print(f"Wrote {table}, the locus of each sequence. Give it to “paraconv fit” with --loci.")

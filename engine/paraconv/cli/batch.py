"""`paraconv batch`: many gene families at once."""

from __future__ import annotations

import argparse
import os
import sys
from contextlib import suppress
from pathlib import Path

from ..batch import display
from ..batch.export import SUFFIXES, batch_record, write_batch
from ..batch.files import family_files
from ..batch.journal import discard_if_empty
from ..batch.running import run_batch
from ..errors import InputError
from ..files import same_file
from .common import Files, add_json, add_threads, check_outputs, print_json, print_table, progress_bar
from .data_options import add_data_options, data_settings
from .fit_options import add_fit_options, fit_settings, with_controls


def register(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", action=Files, metavar="PATH", help="files, or folders of them")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="write the table (.csv, .tsv or .json); after an interruption the same command resumes",
    )
    parser.add_argument(
        "--journal", metavar="FILE", help="keep finished families in FILE, and never fit those in it again"
    )
    add_data_options(parser, one_family=False)
    add_fit_options(parser)
    add_threads(parser)
    add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    settings = fit_settings(args, data_settings(args))
    # The controls may well lie among the families.
    files = {
        file: table
        for file, table in family_files(args.inputs).items()
        if not (args.controls and same_file(file, args.controls))
    }
    if len(args.inputs) == 1 and not os.path.lexists(args.inputs[0]):
        raise InputError(f"There is no file or folder {args.inputs[0]}. Check its name.")
    inputs = [*files, *files.values(), args.journal, args.controls]
    check_outputs({"--output": (args.output, SUFFIXES)}, inputs)
    journal = args.journal or (args.output and f"{args.output}.journal")
    try:
        with progress_bar(args) as monitor:
            table = run_batch(
                files,
                with_controls(args, settings, monitor.quiet()),
                journal=journal,
                align=args.align,
                locus_pattern=args.locus_pattern,
                cure=args.cure,
                monitor=monitor,
            )
    except KeyboardInterrupt:
        if journal:
            print(f"The finished families are in {journal}. Repeat the command to resume.", file=sys.stderr)
        raise
    failed = [row for row in table.rows if row.error]
    for row in failed:
        print(f"Failed: {row.family}: {row.error}", file=sys.stderr)
    if len(failed) == len(table.rows):
        # An earlier table is worth more than one of failures alone.
        if journal != args.journal:
            discard_if_empty(journal)
        raise InputError("No family could be fitted, so no table was written.")
    if args.output is not None:
        write_batch(table, args.output)
        if failed:
            print(f"{journal} is kept, so the same command fits only the failed ones.", file=sys.stderr)
        elif args.journal is None:
            with suppress(OSError):
                Path(journal).unlink()
    if args.json:
        print_json(batch_record(table))
    elif args.output is None:
        print_table([display.HEADER, *map(display.cells, display.by_evidence(table.rows))])
    where = (
        f"The table is in {args.output}." if args.output else "-o OUT.csv writes every estimate and warning."
    )
    print(display.conclusion(table), where, file=sys.stderr)

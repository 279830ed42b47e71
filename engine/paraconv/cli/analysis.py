"""The command of any analysis in the registry."""

from __future__ import annotations

import argparse
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..analyses.base import Analysis, Request, Result
from ..batch.journal import discard_if_empty
from ..errors import InputError
from ..options.common import (
    add_json,
    add_no_titles,
    add_threads,
    check_outputs,
    print_json,
    print_warnings,
)
from ..report.document import Document
from ..report.writer import MAIN, PICTURES, plain_text, sections_text, write
from .progress import progress_bar


def register(analysis: Analysis[Any, Any], parser: argparse.ArgumentParser) -> None:
    analysis.add_arguments(parser)
    outputs = parser.add_argument_group("files to write")
    for part, content, endings in analysis.outputs:
        flags = ["-o", "--output"] if part == MAIN else [f"--{part}"]
        outputs.add_argument(*flags, dest=part, metavar="FILE", help=f"{content} ({', '.join(endings)})")
    if any(ending in PICTURES for output in analysis.outputs for ending in output.endings):
        add_no_titles(outputs)
    if analysis.many_families:
        outputs.add_argument(
            "--journal",
            metavar="FILE",
            help="record finished families in FILE, so that an interrupted run can resume; with -o this is automatic",
        )
    add_threads(parser)
    add_json(parser)
    parser.set_defaults(run=partial(run, analysis), journal=None, titles=True)


def run(analysis: Analysis[Request, Result], args: argparse.Namespace) -> None:
    paths = {each.part: getattr(args, each.part) for each in analysis.outputs}
    check_outputs(
        {f"--{each.part}": (paths[each.part], each.endings) for each in analysis.outputs},
        [*analysis.input_files(args), args.journal],
    )
    own_journal = analysis.many_families and args.output and not args.journal
    journal = Path(f"{args.output}.journal") if own_journal else args.journal and Path(args.journal)
    try:
        with progress_bar(args, analysis.early_text) as monitor:
            request = analysis.request_from(args, monitor.part(0, 0.05, "Reading"))
            result = analysis.run(request, monitor.part(0.05, 1), journal)
        document = analysis.document(result)
        for failure in document.failures:
            print(f"Failed: {failure}", file=sys.stderr)
        analysis.check(result)
    except KeyboardInterrupt:
        if journal:
            print(f"The finished families are in {journal}. Repeat the command to resume.", file=sys.stderr)
        raise
    except InputError:
        if own_journal:
            discard_if_empty(journal)
        raise

    if main_path := paths.pop(MAIN):
        write(document, main_path)
    if own_journal and document.failures:
        print(f"{journal} is kept, so the same command fits only the failed ones.", file=sys.stderr)
    elif own_journal:
        with suppress(OSError):
            journal.unlink()
    _print(document, analysis.many_families, args)
    with progress_bar(args) as monitor:
        completed = analysis.complete(args, request, result, monitor)
    document = document if completed is result else analysis.document(completed)
    for part, path in paths.items():
        if path:
            write(document, path, part, titles=args.titles)


def _print(document: Document, many_families: bool, args: argparse.Namespace) -> None:
    if args.json:
        print_json(document.record())
    elif not many_families:
        print(plain_text(document))
    elif not args.output and (table := sections_text(document.sections, headings=False)):
        print(table)
    if many_families or not args.json:
        print_warnings(document.warnings)
    if many_families:
        where = (
            f"The table is in {args.output}."
            if args.output
            else "-o OUT.csv writes every number and warning."
        )
        print(*filter(None, (document.description, *document.summary, where)), file=sys.stderr)

"""`paraconv scan`: every gene family of an annotated genome."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import get_args

from .. import genome
from ..batch.export import SUFFIXES
from ..batch.journal import discard_if_empty
from ..errors import InputError
from ..genome import display
from ..genome.controls import read_gene_list
from ..genome.export import make_folder, scan_record
from ..genome.results import Scan, ScanOptions
from ..settings import Settings, SiteChoice
from .common import (
    Files,
    add_json,
    add_seed,
    add_threads,
    check_outputs,
    number,
    print_json,
    print_table,
    print_warnings,
    progress_bar,
)

_WIDEST_CELL = 36


def register(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "genome",
        nargs="+",
        action=Files,
        metavar="GENOME",
        help="GenBank, EMBL, GFF3 with its FASTA inside, or FASTA",
    )
    parser.add_argument("--annotation", metavar="GFF", help="the GFF3 or GTF file of a genome in FASTA")
    parser.add_argument(
        "--min-identity", type=number, default=0.8, metavar="F", help="link genes at least so alike (0.8)"
    )
    parser.add_argument(
        "--genetic-code", type=int, metavar="N", help="NCBI table, where the files state none (detected)"
    )
    controls = parser.add_argument_group("controls", "They are the protein-coding genes in no family.")
    controls.add_argument(
        "--control-product",
        action="append",
        default=[],
        metavar="WORDS",
        help="only those whose product holds these words, such as 'ribosomal protein'; may be repeated",
    )
    controls.add_argument("--control-list", metavar="FILE", help="only those named in FILE")
    fit = parser.add_argument_group("fit")
    fit.add_argument(
        "--sites", choices=get_args(SiteChoice), default="auto", help="of protein-coding families (third)"
    )
    fit.add_argument("--confidence", type=number, default=0.95, metavar="LEVEL", help="of intervals (0.95)")
    fit.add_argument("--estimates", action="store_true", help="add the paper's analysis, which takes longer")
    output = parser.add_argument_group("output")
    output.add_argument(
        "-o", "--output", metavar="TABLE", help="write .csv, .tsv or .json; the same command then resumes"
    )
    output.add_argument("--write-families", metavar="DIR", help="write each family as aligned FASTA")
    output.add_argument("--report", metavar="HTML", help="write a report with the figures")
    output.add_argument("--journal", metavar="FILE", help="keep finished families in FILE, and reuse them")
    add_seed(parser)
    add_threads(parser)
    add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    paths = [*args.genome, *([args.annotation] if args.annotation else [])]
    outputs = {"--output": (args.output, SUFFIXES), "--report": (args.report, (".html", ".htm"))}
    check_outputs(outputs, [*paths, args.journal, args.control_list])
    if args.write_families:
        make_folder(args.write_families)
    own_journal = Path(f"{args.output}.journal") if args.output and not args.journal else None
    try:
        scan = _scan(args, paths, args.journal or own_journal)
    except KeyboardInterrupt:
        if args.journal or own_journal:
            print("The finished families are kept. Repeat the command to resume.", file=sys.stderr)
        raise
    except InputError:
        if own_journal:
            discard_if_empty(own_journal)
        raise
    failed = [family for family in scan.families if family.row.error]
    print_warnings([*scan.warnings, *(f"{family.name}: {family.row.error}" for family in failed)])
    if args.output:
        genome.write_scan(scan, args.output)
    if args.write_families:
        genome.write_families(scan, args.write_families)
    if args.report:
        genome.write_scan_report(scan, args.report)
    if own_journal and not failed:
        own_journal.unlink(missing_ok=True)
    if args.json:
        print_json(scan_record(scan))
    elif scan.families and not args.output:
        rows = (display.cells(family) for family in display.by_evidence(scan))
        print_table([display.HEADER, *([name, _short(product), *rest] for name, product, *rest in rows)])
    summary = (scan.note, display.inventory(scan), display.left_out(scan), display.conclusion(scan))
    print(*filter(None, summary), file=sys.stderr)


def _scan(args: argparse.Namespace, paths: list[str], journal: str | Path | None) -> Scan:
    settings = Settings(sites=args.sites, confidence=args.confidence, seed=args.seed)
    with progress_bar(args) as monitor:
        options = ScanOptions(
            min_identity=args.min_identity,
            control_words=tuple(args.control_product),
            control_names=read_gene_list(args.control_list, monitor.quiet()) if args.control_list else (),
            genetic_code=args.genetic_code,
            estimates=args.estimates,
        )
        return genome.scan_genome(paths, options, settings, journal=journal, monitor=monitor)


def _short(text: str) -> str:
    return text if len(text) <= _WIDEST_CELL else f"{text[: _WIDEST_CELL - 1]}…"

"""Every gene family of an annotated genome."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import NamedTuple, get_args

from .. import genome
from ..files import write_text
from ..genome.controls import read_gene_list
from ..genome.export import make_folder, scan_document
from ..genome.results import Scan, ScanOptions
from ..monitor import Monitor
from ..options.command import NeededFile, Word, changed_flags, path_words
from ..options.common import Files, add_confidence, add_seed, number
from ..report.document import Document
from ..settings import Settings, SiteChoice
from .base import REPORT, Analysis, main_output


class ScanRequest(NamedTuple):
    paths: tuple[Path, ...]
    options: ScanOptions
    settings: Settings

    @classmethod
    def of(cls, scan: Scan) -> ScanRequest:
        paths = tuple(Path(path) for source in scan.sources for path in source.paths)
        return cls(paths, scan.options, scan.settings)


class ScanAnalysis(Analysis[ScanRequest, Scan]):
    name = "scan"
    purpose = "find a genome's gene families and control genes, and test them all"
    result_type = Scan
    outputs = (main_output("the table of families"), REPORT)
    many_families = True

    def run(self, request: ScanRequest, monitor: Monitor, journal: Path | None = None) -> Scan:
        return genome.scan_genome(
            request.paths, request.options, request.settings, journal=journal, monitor=monitor
        )

    def document(self, result: Scan) -> Document:
        return scan_document(result)

    def name_of(self, result: Scan) -> str:
        return result.name

    def command(self, request: ScanRequest) -> list[Word]:
        options = request.options
        words = [
            *path_words(map(str, request.paths)),
            *changed_flags(options, ScanOptions(), ("min_identity", "genetic_code")),
            *changed_flags(request.settings, Settings(), ("sites", "confidence", "seed")),
            *(f"--control-product={phrase}" for phrase in options.control_words),
        ]
        if options.control_names:
            names = "".join(f"{name}\n" for name in options.control_names)
            words += [
                "--control-list",
                NeededFile("list of controls", (".txt",), lambda path: write_text(path, names)),
            ]
        if not options.merge_isoforms_by_name:
            words.append("--no-merge-isoforms")
        return [*words, "--estimates"] if options.estimates else words

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "genome",
            nargs="+",
            action=Files,
            metavar="GENOME",
            help="GenBank, EMBL, GFF3 with its FASTA inside, FASTA, or a zip archive of these",
        )
        parser.add_argument("--annotation", metavar="GFF", help="the GFF3 or GTF file of a genome in FASTA")
        parser.add_argument(
            "--min-identity",
            type=number,
            default=0.8,
            metavar="F",
            help="the minimum identity at which two genes belong to one family (default: 0.8)",
        )
        parser.add_argument(
            "--genetic-code",
            type=int,
            metavar="N",
            help="the NCBI translation table, where the files state none (default: detected)",
        )
        parser.add_argument(
            "--no-merge-isoforms",
            action="store_true",
            help="in a file of coding sequences, keep those whose names suggest isoforms, such as g1.t1 and g1.t2",
        )
        controls = parser.add_argument_group(
            "control genes", "By default, all protein-coding genes that are in no family."
        )
        controls.add_argument(
            "--control-product",
            action="append",
            default=[],
            metavar="WORDS",
            help="use only those whose product contains these words, such as 'ribosomal protein'; may be repeated",
        )
        controls.add_argument("--control-list", metavar="FILE", help="use only those that are named in FILE")
        fit = parser.add_argument_group("fit")
        fit.add_argument(
            "--sites",
            choices=get_args(SiteChoice),
            default="auto",
            help="the sites to use in protein-coding families (default: third codon positions)",
        )
        add_confidence(fit)
        fit.add_argument(
            "--estimates",
            action="store_true",
            help="also estimate the parameters of the model of Mano (2013), which takes longer",
        )
        parser.add_argument("--write-families", metavar="DIR", help="write each family as aligned FASTA")
        add_seed(parser)

    def input_files(self, args: argparse.Namespace) -> list[str | None]:
        return [*args.genome, args.annotation, args.control_list]

    def request_from(self, args: argparse.Namespace, monitor: Monitor) -> ScanRequest:
        if args.write_families:
            make_folder(args.write_families)  # before the scan, so that a wrong path wastes no work
        options = ScanOptions(
            min_identity=args.min_identity,
            control_words=tuple(args.control_product),
            control_names=read_gene_list(args.control_list, monitor) if args.control_list else (),
            genetic_code=args.genetic_code,
            estimates=args.estimates,
            merge_isoforms_by_name=not args.no_merge_isoforms,
        )
        paths = tuple(Path(name) for name in (*args.genome, args.annotation) if name)
        return ScanRequest(
            paths, options, Settings(sites=args.sites, confidence=args.confidence, seed=args.seed)
        )

    def complete(
        self, args: argparse.Namespace, request: ScanRequest, result: Scan, monitor: Monitor
    ) -> Scan:
        if args.write_families:
            genome.write_families(result, args.write_families, monitor=monitor)
        return result


SCAN = ScanAnalysis()

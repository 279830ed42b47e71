"""The conversion tracts of one gene family."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..conversion.fragments import PERMUTATIONS
from ..data import select_sites
from ..data.types import Data, Sites
from ..monitor import Monitor
from ..options import common
from ..options.command import Word, changed_flags, data_words
from ..options.data import add_data_options, load
from ..report.concerns import concern_line
from ..report.document import Document
from ..report.writer import PICTURES, SPREADSHEETS
from ..settings import Settings
from ..tracts.export import tracts_document
from ..tracts.finding import search_sites
from ..tracts.results import Tracts
from .base import REPORT, Analysis, Output, main_output


class TractsRequest(NamedTuple):
    data: Data
    settings: Settings
    permutations: int = PERMUTATIONS
    pair: tuple[str, str] | None = None
    window: int | None = None
    sites: Sites | None = None  # what the settings choose, if that is known already

    @classmethod
    def of(cls, data: Data, tracts: Tracts) -> TractsRequest:
        identity = tracts.identity
        return cls(data, tracts.settings, tracts.searched.permutations, identity.names, identity.width)


class TractsAnalysis(Analysis[TractsRequest, Tracts]):
    name = "tracts"
    purpose = "show the conversions in one family: where, from which copy, and whether they favour GC"
    result_type = Tracts
    outputs = (
        main_output("the table of tracts"),
        REPORT,
        Output("plot", "the figure of the tracts", PICTURES),
        Output("bed", "the tracts of each sequence as BED", (".bed",)),
        Output("diversity", "the diversity within and between loci", SPREADSHEETS),
        Output("identity", "the window of identity", (*SPREADSHEETS, *PICTURES)),
    )

    def run(self, request: TractsRequest, monitor: Monitor, journal: Path | None = None) -> Tracts:
        sites = request.sites or select_sites(request.data, request.settings, monitor=monitor.quiet())
        return search_sites(
            replace(sites, settings=request.settings),
            permutations=request.permutations,
            pair=request.pair,
            window=request.window,
            monitor=monitor,
        )

    def document(self, result: Tracts) -> Document:
        return tracts_document(result)

    def name_of(self, result: Tracts) -> str:
        return result.source.name

    def command(self, request: TractsRequest) -> list[Word]:
        return [
            *data_words(request.data, request.settings),
            *changed_flags(request.settings, Settings, ("confidence", "seed")),
            *changed_flags(request, TractsRequest(request.data, Settings()), ("permutations", "window")),
            *(("--pair", *request.pair) if request.pair else ()),
        ]

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "files",
            nargs="+",
            action=common.Files,
            metavar="FILE",
            help="an alignment, or one file per locus",
        )
        add_data_options(parser)
        tests = parser.add_argument_group("tests")
        tests.add_argument(
            "--permutations",
            type=int,
            default=PERMUTATIONS,
            metavar="N",
            help=f"the number of permutations in the test for shared fragments (default: {PERMUTATIONS})",
        )
        common.add_confidence(
            tests, "confidence level; tracts are listed if their p-value is below one minus this"
        )
        common.add_seed(parser)
        window = parser.add_argument_group("the sliding window of identity")
        window.add_argument(
            "--pair",
            nargs=2,
            metavar="NAME",
            help="two loci or two sequences (default: those of the strongest tract)",
        )
        window.add_argument(
            "--window",
            type=int,
            metavar="SITES",
            help="the width of the window (default: chosen from the number of sites)",
        )

    def input_files(self, args: argparse.Namespace) -> list[str | None]:
        return [*args.files, args.loci]

    def request_from(self, args: argparse.Namespace, monitor: Monitor) -> TractsRequest:
        data, settings = load(args.files, args, monitor)
        settings = replace(settings, confidence=args.confidence, seed=args.seed)
        sites = select_sites(data, settings, monitor=monitor.quiet())
        for concern in sites.concerns:
            print(concern_line(concern), file=sys.stderr)
        pair = (args.pair[0], args.pair[1]) if args.pair else None
        return TractsRequest(data, settings, args.permutations, pair, args.window, sites)


TRACTS = TractsAnalysis()

"""The verdict and the model estimates of one gene family."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..data import select_sites
from ..data.types import Data, Sites
from ..errors import InputError
from ..inference import fit
from ..inference.axes import quantities_left_free
from ..inference.controls import with_single_copy_genes
from ..inference.results import Fit
from ..inference.space import AXIS
from ..inference.surfaces import default_surface
from ..monitor import Monitor
from ..options.command import Word, data_words, fit_words
from ..options.common import Files
from ..options.data import add_data_options, load
from ..options.fitting import add_fit_options, fit_settings, with_controls
from ..report.concerns import concern_line, plain_warnings
from ..report.document import Document
from ..report.fit import fit_document
from ..report.results import KINDS, SURFACE, SavedFit, with_result
from ..report.verdict import verdict_sentences
from ..report.writer import PICTURES, SPREADSHEETS
from ..settings import Settings
from .base import REPORT, Analysis, Output, main_output


class FitRequest(NamedTuple):
    data: Data
    settings: Settings
    sites: Sites | None = None  # the sites that the settings select, if they are known already


class FitAnalysis(Analysis[FitRequest, SavedFit]):
    name = "fit"
    purpose = "test one gene family for gene conversion and GC bias, and estimate the model's parameters"
    result_type = SavedFit
    outputs = (
        main_output("the estimates"),
        REPORT,
        *(
            Output(
                kind.name,
                kind.content,
                (*PICTURES, *SPREADSHEETS) if kind is SURFACE else PICTURES,
            )
            for kind in KINDS
        ),
    )

    def run(self, request: FitRequest, monitor: Monitor, journal: Path | None = None) -> SavedFit:
        return SavedFit("", fit(request.sites or request.data, request.settings, monitor=monitor))

    def document(self, result: SavedFit) -> Document:
        return fit_document(result)

    def early_text(self, early: Fit) -> str:
        warnings = plain_warnings(early.warnings, early.concerns)
        lines = [*verdict_sentences(early), *(f"Warning: {each}" for each in warnings)]
        return "\n".join([*lines, "The model estimates are still being computed.\n"])

    def name_of(self, result: SavedFit) -> str:
        return result.fit.source.name

    def command(self, request: FitRequest) -> list[Word]:
        return [*data_words(request.data, request.settings), *fit_words(request.settings)]

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "files", nargs="+", action=Files, metavar="FILE", help="an alignment, or one file per locus"
        )
        add_data_options(parser)
        add_fit_options(parser)
        parser.add_argument(
            "--neutral-gc-from",
            metavar="FASTA",
            help="use these single-copy genes as controls, and their mean as the neutral GC content",
        )
        surface = parser.add_argument_group("the likelihood surface")
        surface.add_argument(
            "--axes",
            type=lambda text: text.split(","),
            metavar="X[,Y]",
            help="one or two quantities to plot, named as in the JSON output, such as gamma,b",
        )
        kind = surface.add_mutually_exclusive_group()
        kind.add_argument(
            "--profiled",
            action="store_true",
            help="re-estimate the other parameters at each point of a full grid (a profile likelihood)",
        )
        kind.add_argument(
            "--slice",
            action="store_true",
            help="hold the other parameters at their estimates, which is faster but understates the uncertainty",
        )

    def input_files(self, args: argparse.Namespace) -> list[str | None]:
        return [*args.files, args.loci, args.neutral_gc_from, args.controls]

    def request_from(self, args: argparse.Namespace, monitor: Monitor) -> FitRequest:
        data, settings = load(args.files, args, monitor)
        sites = select_sites(data, settings, monitor=monitor.quiet())
        if args.neutral_gc_from:
            stated = replace(settings, neutral_gc_sd=args.neutral_gc_sd)
            settings = with_single_copy_genes(stated, sites, args.neutral_gc_from, monitor.quiet())
        settings = with_controls(args, fit_settings(args, settings), monitor.quiet())
        _check_plots(args, settings)
        # Concerns are printed before the fit, so that the user can stop a long fit of unsuitable data.
        for concern in sites.concerns:
            print(concern_line(concern), file=sys.stderr)
        return FitRequest(data, settings, sites)

    def complete(
        self, args: argparse.Namespace, request: FitRequest, result: SavedFit, monitor: Monitor
    ) -> SavedFit:
        sites, found = request.sites, result.fit
        assert sites
        for kind in KINDS:
            if not (getattr(args, kind.name) or (args.report and kind.in_report(found))):
                continue
            if kind is SURFACE:
                profiled = args.profiled if args.profiled or args.slice else None
                surface = default_surface(sites, found, args.axes, profiled=profiled, monitor=monitor)
                result = with_result(result, kind, surface)
            elif kind.compute:
                result = with_result(result, kind, kind.compute(sites, found, monitor))
        return result


FIT = FitAnalysis()


def _check_plots(args: argparse.Namespace, settings: Settings) -> None:
    for kind in KINDS:
        if getattr(args, kind.name) and (obstacle := kind.obstacle(settings)):
            raise InputError(f"--{kind.name} has nothing to show: {obstacle}, or drop the option.")
    free, axes = quantities_left_free(settings), args.axes
    if axes and not (set(axes) <= set(free) and len({AXIS[name] for name in axes}) == len(axes) <= 2):
        raise InputError(
            f"--axes takes one or two of the free quantities ({', '.join(free) or 'none'}), but not theta with "
            "mutation_conversion_ratio, or b with effective_bias."
        )

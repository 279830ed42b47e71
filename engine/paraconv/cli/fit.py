"""paraconv fit: the analysis of one gene family."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace

from .. import plots, report
from ..data import select_sites
from ..data.types import Sites
from ..errors import InputError
from ..inference import fit
from ..inference.axes import quantities_left_free
from ..inference.controls import with_single_copy_genes
from ..inference.results import Fit
from ..inference.space import AXIS
from ..inference.surfaces import default_surface
from ..monitor import Monitor, available_cores
from ..report import rows, wording
from ..report.concerns import concern_line, plain_warnings
from ..report.estimates import fit_record, provenance_line
from ..report.results import KINDS, SURFACE, SavedFit, compute, drawings, load_plots, pictures, with_result
from ..report.verdict import verdict_sentences
from ..settings import Settings
from .common import (
    PICTURES,
    Files,
    add_json,
    add_threads,
    check_outputs,
    print_json,
    print_table,
    print_warnings,
    progress_bar,
)
from .data_options import add_data_options, load
from .fit_options import add_fit_options, fit_settings, with_controls

OUTPUTS = {
    "output": ((".csv", ".json"), "the estimates"),
    "report": ((".html",), "a report with figures"),
    **{
        kind.name: (
            (*PICTURES, ".csv") if kind is SURFACE else PICTURES,
            kind.caption[0].lower() + kind.caption[1:],
        )
        for kind in KINDS
    },
}


def register(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", action=Files, metavar="FILE", help="an alignment, or one file per locus"
    )
    add_data_options(parser)
    add_fit_options(parser)
    parser.add_argument(
        "--neutral-gc-from",
        metavar="FASTA",
        help="as --controls, and take the neutral GC content from them too",
    )
    outputs = parser.add_argument_group("files to write")
    for name, (endings, content) in OUTPUTS.items():
        flags = ["-o", "--output"] if name == "output" else [f"--{name}"]
        outputs.add_argument(*flags, dest=name, metavar="FILE", help=f"{content} ({', '.join(endings)})")
    outputs.add_argument(
        "--axes",
        type=lambda text: text.split(","),
        metavar="X[,Y]",
        help="of the surface, named as in the JSON; one gives a curve",
    )
    kind = outputs.add_mutually_exclusive_group()
    kind.add_argument(
        "--profiled",
        action="store_true",
        help="refit the other parameters at each point, as by default, on a full grid",
    )
    kind.add_argument("--slice", action="store_true", help="hold them at the maximum: quicker, but too sure")
    add_threads(parser)
    add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    outputs = {f"--{name}": (getattr(args, name), endings) for name, (endings, _) in OUTPUTS.items()}
    check_outputs(outputs, [*args.files, args.loci, args.neutral_gc_from, args.controls])
    with _painter(args) as painter:
        sites, result = _fitted(args)
        if args.json:
            print_json(fit_record(result))
        else:
            _print(result)
        with progress_bar(args) as monitor:
            monitor.threads -= bool(painter)
            _write(args, sites, result, painter, monitor)


@contextmanager
def _painter(args: argparse.Namespace) -> Iterator[Executor | None]:
    """A process that draws a report's figures while this one computes. matplotlib would hold the GIL in a thread."""
    if not args.report or (args.threads or available_cores()) < 2:
        yield None
        return
    from ..batch.workers import Workers  # slow to import, for a fit without a report

    with Workers(1) as painter:
        painter.submit(load_plots)
        yield painter


def _fitted(args: argparse.Namespace) -> tuple[Sites, Fit]:
    with progress_bar(args) as monitor:
        data, settings = load(args.files, args, monitor.part(0, 0.1, "Reading"))
        sites = select_sites(data, settings, monitor=monitor.quiet())
        if args.neutral_gc_from:
            stated = replace(settings, neutral_gc_sd=args.neutral_gc_sd)
            settings = with_single_copy_genes(stated, sites, args.neutral_gc_from, monitor.quiet())
        settings = with_controls(args, fit_settings(args, settings), monitor.quiet())
        _check_plots(args, settings)
        # Now, so that a long fit of the wrong thing can be stopped. Text output repeats them beside the verdict.
        for concern in sites.concerns:
            print(concern_line(concern), file=sys.stderr)
        return sites, fit(sites, settings, monitor=monitor.part(0.1, 1))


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


def _print(result: Fit) -> None:
    print(*verdict_sentences(result), sep="\n", end="\n\n")
    print(f"{result.source.name}: {wording.data_line(result)}.\n")
    print(
        f"{wording.conditional_heading(result)}:",
        *wording.conditional_sentences(result),
        sep="\n",
        end="\n\n",
    )
    print_table(rows.estimate_rows(result))
    if advice := wording.advice(result):
        print(f"\n{advice}\n")
        print_table(rows.ridge_rows(result))
    print()
    print_table(rows.test_rows(result)[1:])
    print_warnings(plain_warnings(result.warnings, result.concerns))


def _write(
    args: argparse.Namespace, sites: Sites, result: Fit, painter: Executor | None, monitor: Monitor
) -> None:
    if args.output:
        report.write_estimates(result, args.output)
    saved, painted = SavedFit("", result), []
    wanted = [kind for kind in KINDS if getattr(args, kind.name) or (args.report and kind.in_report(result))]
    for done, kind in enumerate(wanted):
        stage, path = monitor.part(done / len(wanted), (done + 1) / len(wanted)), getattr(args, kind.name)
        if kind is SURFACE:
            profiled = args.profiled if args.profiled or args.slice else None
            saved = with_result(
                saved, kind, default_surface(sites, result, args.axes, profiled=profiled, monitor=stage)
            )
        elif kind.compute:
            saved = with_result(saved, kind, compute(kind, sites, result, stage))
        if painter:
            painted.append(painter.submit(pictures, saved, kind.name))
        if path and path.lower().endswith(".csv"):
            report.write_surface(saved.surfaces[0], result, path)
        elif path:
            plots.save_figure(drawings(saved, kind)[0](), path, description=provenance_line(result))
    if args.report:
        from ..report.html import write_whole_report  # it loads jinja2

        drawn = [each for future in painted for each in future.result()] if painter else None
        write_whole_report(saved, args.report, drawn)

"""paraconv fit: the analysis of one gene family."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import InputError
from .common import (
    PICTURES,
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

if TYPE_CHECKING:
    from ..data.types import Sites
    from ..inference.results import Fit
    from ..monitor import Monitor
    from ..settings import Settings

OUTPUTS = {
    "output": ((".csv", ".json"), "the estimates"),
    "report": ((".html",), "a report with figures"),
    "controls-plot": (PICTURES, "the family among the control genes"),
    "spectrum": (PICTURES, "the observed and fitted spectrum"),
    "surface": ((*PICTURES, ".csv"), "the likelihood surface"),
    "sensitivity": (PICTURES, "the bias against the assumed neutral GC content"),
}


def register(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = commands.add_parser("fit", help="estimate the bias of gene conversion in one family")
    parser.add_argument("files", nargs="+", metavar="FILE", help="an alignment, or one file per locus")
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
        outputs.add_argument(*flags, metavar="FILE", help=f"{content} ({', '.join(endings)})")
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
    from ..data import select_sites
    from ..inference import fit
    from ..inference.controls import with_single_copy_genes
    from ..report.estimates import fit_record

    outputs = {
        f"--{name}": (getattr(args, name.replace("-", "_")), endings)
        for name, (endings, _) in OUTPUTS.items()
    }
    check_outputs(outputs, [*args.files, args.loci, args.neutral_gc_from, args.controls])
    with progress_bar(args) as monitor:
        data, settings = load(args.files, args, monitor.part(0, 0.1, "Reading"))
        sites = select_sites(data, settings, monitor=monitor.quiet())
        if args.neutral_gc_from:
            stated = replace(settings, neutral_gc_sd=args.neutral_gc_sd)
            settings = with_single_copy_genes(stated, sites, args.neutral_gc_from, monitor.quiet())
        settings = with_controls(args, fit_settings(args, settings), monitor.quiet())
        _check_plots(args, settings)
        result = fit(sites, settings, monitor=monitor.part(0.1, 1))
    if args.json:
        print_json(fit_record(result))
    else:
        _print(result)
    with progress_bar(args) as monitor:
        _write(args, sites, result, monitor)


def _check_plots(args: argparse.Namespace, settings: Settings) -> None:
    from ..inference.axes import quantities_left_free
    from ..inference.space import AXIS

    free, axes = quantities_left_free(settings), args.axes
    if args.surface and not free:
        raise InputError("Every parameter is fixed, so there is no surface. Free one, or drop --surface.")
    if args.controls_plot and not (settings.controls or settings.neutral_gc_sd):
        raise InputError("--controls-plot shows the family among other genes. Add --controls FASTA.")
    if args.sensitivity and settings.b is not None:
        raise InputError("--sensitivity shows the fitted bias, but b is fixed. Free it, or drop the option.")
    if axes and not (set(axes) <= set(free) and len({AXIS[name] for name in axes}) == len(axes) <= 2):
        raise InputError(
            f"--axes takes one or two of the free quantities ({', '.join(free) or 'none'}), but not theta with "
            "mutation_conversion_ratio, or b with effective_bias."
        )


def _print(result: Fit) -> None:
    from ..report import rows, wording
    from ..report.verdict import verdict_sentences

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
    print_warnings(result.warnings)


def _write(args: argparse.Namespace, sites: Sites, result: Fit, monitor: Monitor) -> None:
    from .. import inference, report

    if args.output:
        report.write_estimates(result, args.output)
    if not (args.report or args.spectrum or args.surface or args.sensitivity or args.controls_plot):
        return
    from ..inference.axes import default_axes, needs_profile
    from ..plots.controls import controls_figure
    from ..plots.export import save_figure
    from ..plots.fit import sensitivity_figure, spectrum_figure
    from ..plots.surface import surface_figure
    from ..report.estimates import provenance_line

    free, origin = inference.free_quantities(result), provenance_line(result)
    surfaces, sensitivity = [], None
    if args.surface or (args.report and free):
        names = args.axes or next(iter(inference.surface_quantities(result)), free[:1])
        profiled = args.profiled or (needs_profile(result, names) and not args.slice)
        axes = default_axes(result, names, profiled and not args.profiled)
        surfaces.append(
            inference.surface(sites, result, *axes, profiled=profiled, monitor=monitor.part(0, 0.5))
        )
    if args.sensitivity or (args.report and result.settings.b is None and sites.patterns.one_per_locus):
        sensitivity = inference.sensitivity(sites, result, monitor=monitor.part(0.5, 1))
    if args.controls_plot:
        save_figure(controls_figure(result), args.controls_plot, description=origin)
    if args.spectrum:
        save_figure(spectrum_figure(result), args.spectrum, description=origin)
    if args.surface and args.surface.lower().endswith(".csv"):
        report.write_surface(surfaces[0], result, args.surface)
    elif args.surface:
        save_figure(surface_figure(surfaces[0], result), args.surface, description=origin)
    if args.sensitivity and sensitivity:
        save_figure(sensitivity_figure(sensitivity, result), args.sensitivity, description=origin)
    if args.report:
        report.write_report(result, args.report, surfaces=surfaces, sensitivity=sensitivity)

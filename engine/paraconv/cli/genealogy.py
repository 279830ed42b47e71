"""`paraconv genealogy`: genealogies and bias graphs, given a site's data or given nothing."""

from __future__ import annotations

import argparse
from dataclasses import replace

from .. import plots
from ..data.sites.selection import select_sites
from ..data.types import Sites
from ..errors import InputError
from ..likelihood.genealogies import GenealogyDraws, genealogies_given_sample, genealogies_given_site
from ..model import Sample
from ..monitor import Monitor
from ..options import common
from ..options.data import add_data_options, data_settings, load
from ..report import trees
from ..settings import Settings
from ..simulation import simulate_bias_graphs
from ..simulation.graphs import NOT_A_PHYLOGENY
from ..theory.checks import check_n_loci
from .progress import progress_bar


def register(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Simulate random genealogies and print them as Newick. They can be conditioned on one column of an "
        "alignment (FILE and --column) or on counts (--sample), or be unconditioned (--n-loci). They are "
        "not phylogenies of the sequences."
    )
    parser.add_argument(
        "files", nargs="*", action=common.Files, metavar="FILE", help="an alignment, or one file per locus"
    )
    given = parser.add_mutually_exclusive_group(required=True)
    given.add_argument("--column", type=int, metavar="N", help="the site's column in FILE, counted from 1")
    given.add_argument("--sample", metavar="COUNTS", help="AT/GC counts per locus, as in 7/3,1/9")
    given.add_argument("--n-loci", type=int, metavar="D", help="number of loci")
    parser.add_argument(
        "--per-locus", type=int, metavar="N", help="genes per locus, with --n-loci (default: 1)"
    )
    common.add_parameters(parser)
    parser.add_argument(
        "--draws", type=int, default=1, metavar="N", help="number of genealogies (default: 1)"
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="write the trees (.nwk) or the graphs (.json, .graphml)"
    )
    common.add_plot(parser, "the first tree")
    common.add_plot(parser, "the first bias graph, with one lane for each locus", "--plot-graph")
    common.add_seed(parser)
    common.add_threads(parser)
    common.add_json(parser)
    add_data_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    if bool(args.files) != (args.column is not None):
        raise InputError("An alignment and --column go together. Give both, or neither.")
    if args.per_locus is not None and args.n_loci is None:
        raise InputError("--per-locus goes with --n-loci. Drop it.")
    if not args.files and (
        args.align or args.loci or args.locus_pattern or args.exclude or data_settings(args) != Settings()
    ):
        raise InputError("The options for sites and loci go with an alignment. Give one, or drop them.")
    outputs = {"--plot": (args.plot, ()), "--plot-graph": (args.plot_graph, ())}
    common.check_outputs({"--output": (args.output, trees.SUFFIXES), **outputs}, [*args.files, args.loci])
    parameters, drawn = common.parameters(args), None
    with progress_bar(args) as monitor:
        if args.n_loci is None:
            drawn, given = _given_data(args, monitor)
            graphs = drawn.graphs
        else:
            check_n_loci(args.n_loci)
            sizes, given = [1 if args.per_locus is None else args.per_locus] * args.n_loci, "no data"
            graphs = tuple(
                simulate_bias_graphs(parameters, sizes, draws=args.draws, seed=args.seed, monitor=monitor)
            )
    title = (
        f"Simulated given {given}: θ = {parameters.theta:g}, γ = {parameters.gamma:g}, b = {parameters.b:g}"
    )
    note = f"{title}, neutral GC content {parameters.neutral_gc:g}; seed {args.seed}."
    if args.output:
        trees.write_graphs(graphs, args.output, f"{note} {NOT_A_PHYLOGENY}.")
    if args.plot:
        plots.save_figure(
            plots.genealogy_figure(graphs[0].genealogy, title),
            args.plot,
            description=note,
            titles=args.titles,
        )
    if args.plot_graph:
        plots.save_figure(
            plots.bias_graph_figure(graphs[0], title), args.plot_graph, description=note, titles=args.titles
        )

    warnings = drawn.warnings if drawn else ()
    if args.json:
        common.print_json(
            {
                "trees": [trees.newick(graph.genealogy) for graph in graphs],
                "heights": [graph.genealogy.height for graph in graphs],
                "effective_sample_size": drawn.effective_sample_size if drawn else None,
                "warnings": warnings,
            }
        )
        return
    common.print_warnings(warnings)
    if args.output:
        print(f"Wrote {args.output}. {note}")
    else:
        for graph in graphs:
            print(trees.newick(graph.genealogy))


def _given_data(args: argparse.Namespace, monitor: Monitor) -> tuple[GenealogyDraws, str]:
    parameters = common.parameters(args)
    options = {"draws": args.draws, "seed": args.seed, "monitor": monitor}
    if args.sample is not None:
        return genealogies_given_sample(Sample.parse(args.sample), parameters, **options), "the counts"
    sites = select_sites(*load(args.files, args, monitor.quiet()), monitor=monitor.quiet())
    drawn = genealogies_given_site(sites, _site(sites, args.column), parameters, **options)
    warnings = (*sites.data.warnings, *sites.warnings, *drawn.warnings)
    return replace(drawn, warnings=warnings), f"column {args.column}"


def _site(sites: Sites, column: int) -> int:
    site = int(abs(sites.columns + 1 - max(min(column, 2**60), 0)).argmin())
    if sites.columns[site] + 1 != column:
        raise InputError(
            f"Column {column} is not one of the sites. {sites.reason} Give the nearest, "
            f"{sites.columns[site] + 1}, or choose other sites with --sites."
        )
    return site

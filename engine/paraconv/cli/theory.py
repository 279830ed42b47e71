"""`paraconv theory`: the analytic results, beside their numerical values."""

from __future__ import annotations

import argparse

from .. import plots, theory
from ..errors import ComputationError
from ..model import LABELS
from ..options import common
from ..simulation import fixation_against_bias, fixation_against_conversion
from ..theory.genes import EVENTS
from . import forward_options
from .progress import progress_bar


def register(parser: argparse.ArgumentParser) -> None:
    results = parser.add_subparsers(title="results", metavar="RESULT", required=True)
    fixation = results.add_parser("fixation", help="the probability that AT becomes fixed, without mutation")
    graph = results.add_parser(
        "graph", help="the size of the ancestral bias graph, and the time to the ultimate ancestor"
    )
    genes = results.add_parser(
        "genes", help="the allele probabilities of one and two genes, and the identity coefficients"
    )
    for each in (fixation, graph, genes):
        each.add_argument("--n-loci", type=int, required=True, metavar="D", help="number of loci")
        common.add_json(each)
    for each in (fixation, graph):
        for name in ("gamma", "b"):
            each.add_argument(f"--{name}", type=common.number, required=True, help=str(LABELS[name]))

    forward_options.add_start(fixation, "0 1, which is GC at the first locus only")
    common.add_plot(fixation, "the fixation probability of GC from one locus, against b and gamma")
    common.add_seed(fixation)
    common.add_threads(fixation)
    fixation.set_defaults(run=run, at_frequencies=[0.0, 1.0])
    graph.set_defaults(run=run_graph)
    common.add_parameters(genes)
    genes.set_defaults(run=run_genes)


def run(args: argparse.Namespace) -> None:
    p, gamma, b = forward_options.start(args) or [], args.gamma, args.b
    exact, warnings = None, []
    try:
        exact = theory.fixation_probability(p, gamma, b)
    except ComputationError as error:
        warnings.append(str(error))
    rows = {
        "exact": ("Exact", exact),
        "first_order": ("First order in b", theory.fixation_first_order(p, gamma, b)),
        "weak_conversion": ("Weak-conversion limit", theory.fixation_weak_conversion(p, b)),
        "strong_conversion": ("Strong-conversion limit", theory.fixation_strong_conversion(p, gamma, b)),
        "full_bias": ("b = 1, first order in γ", theory.fixation_full_bias(p, gamma) if b == 1 else None),
    }
    warnings += [
        f"The formula “{label}” does not hold here: it gives no probability."
        for label, value in rows.values()
        if value is not None and not 0 <= value <= 1
    ]
    if args.plot:
        with progress_bar(args) as monitor:
            curves = (
                fixation_against_bias(len(p), gamma, seed=args.seed, monitor=monitor.part(0, 0.5)),
                fixation_against_conversion(len(p), b, seed=args.seed, monitor=monitor.part(0.5, 1)),
            )
        plots.save_figure(plots.fixation_figure(*curves), args.plot, titles=args.titles)
        warnings += [f"In the figure: {warning}" for curve in curves for warning in curve.warnings]
    if args.json:
        common.print_json(
            {"at_fixation": {key: value for key, (_, value) in rows.items()}, "warnings": warnings}
        )
        return
    common.print_warnings(warnings)
    common.print_table(
        [("Fixation probability", "AT", "GC", "")]
        + [
            (label, f"{value:.6g}", f"{1 - value:.6g}", "" if 0 <= value <= 1 else "does not hold here")
            for label, value in rows.values()
            if value is not None
        ]
    )


def run_graph(args: argparse.Namespace) -> None:
    measure = theory.stationary_measure(args.n_loci, args.gamma, args.b)
    rest = [0] * (args.n_loci - 2)
    same, two = (
        theory.time_to_ultimate_ancestor(pair + rest, args.gamma, args.b) for pair in ([2, 0], [1, 1])
    )
    if args.json:
        finite = abs(args.b) < 1
        common.print_json(
            {
                "lineages": measure.lineages.tolist(),
                "mean_lineages": measure.mean_lineages,
                "wait_same_locus": same if finite else None,
                "wait_two_loci": two if finite else None,
            }
        )
        return
    common.print_table(
        [
            ("Mean number of lineages, at stationarity", f"{measure.mean_lineages:.6g}"),
            ("Fraction of the time with one lineage", f"{measure.lineages[1]:.6g}"),
            ("Mean time to the ultimate ancestor: two genes at one locus", f"{same:.6g}"),
            ("Mean time to the ultimate ancestor: two genes at two loci", f"{two:.6g}"),
        ]
    )


def run_genes(args: argparse.Namespace) -> None:
    def record(law: theory.GeneProbabilities) -> dict[str, float]:
        pairs = {
            f"{place}_{types}": value
            for place, triple in (("same_locus", law.same_locus), ("two_loci", law.two_loci))
            for types, value in zip(("both_at", "differ", "both_gc"), triple, strict=True)
        }
        identities = {
            "identity_same_locus": law.identity_same_locus,
            "identity_two_loci": law.identity_two_loci,
        }
        return {"at": law.at, **pairs, **identities}

    parameters = common.parameters(args)
    exact = record(theory.gene_probabilities(parameters, args.n_loci))
    first = None
    if parameters.neutral_gc == 0.5:
        first = record(theory.gene_probabilities_first_order(parameters, args.n_loci))
    failing = first and min(first.values()) < 0
    warnings = ["The bias is too strong for the first-order formulas to hold."] if failing else []
    if args.json:
        common.print_json({"exact": exact, "first_order": first, "warnings": warnings})
        return
    common.print_table(
        [("Probability", "Exact", "First order in b" if first else "")]
        + [
            (label, f"{exact[key]:.6g}", f"{first[key]:.6g}" if first else "")
            for label, key in zip(EVENTS, exact, strict=True)
        ]
    )
    common.print_warnings(warnings)

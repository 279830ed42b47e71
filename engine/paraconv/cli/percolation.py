"""`paraconv percolation`: the biased voter model, arrow by arrow."""

from __future__ import annotations

import argparse
import re
from collections import Counter

from .. import plots
from ..errors import InputError
from ..options import common
from ..simulation import percolation_diagram, percolation_trajectory, trace_dual
from ..simulation.percolation import Arrow
from . import forward_options
from .progress import progress_bar


def register(parser: argparse.ArgumentParser) -> None:
    outputs = parser.add_subparsers(title="what to show", metavar="WHAT", required=True)
    diagram = outputs.add_parser(
        "diagram", help="every event in a small population, and the ancestry of a sample"
    )
    trajectory = outputs.add_parser("trajectory", help="AT frequencies through time, for any population")
    for each in (diagram, trajectory):
        forward_options.add_population(each)
        forward_options.add_run(each)
    diagram.add_argument(
        "--trace",
        type=_site,
        nargs="+",
        metavar="LOCUS:GENE",
        help="the genes whose ancestry is traced, as in 1:1 1:2 2:1 (default: the first gene of each locus)",
    )
    diagram.set_defaults(run=run)
    forward_options.add_points(trajectory)
    trajectory.set_defaults(run=run_trajectory)


def run(args: argparse.Namespace) -> None:
    d, n = args.n_loci, args.population
    diagram = percolation_diagram(
        common.parameters(args),
        d,
        n,
        args.duration,
        at_frequencies=forward_options.start(args),
        seed=args.seed,
    )
    sample = args.trace or [(locus + 1, 1) for locus in range(d)]
    for locus, gene in sample:
        if not (1 <= locus <= d and 1 <= gene <= n):
            raise InputError(
                f"There is no gene {locus}:{gene}. Give a locus from 1 to {d} and a gene from 1 to {n}."
            )
    dual = trace_dual(diagram, [(locus - 1) * n + gene - 1 for locus, gene in sample])
    if args.plot:
        plots.save_figure(plots.percolation_figure(diagram, dual), args.plot, titles=args.titles)

    def name(site: int) -> str:
        return f"{site // n + 1}:{site % n + 1}"

    types = {name(site): "AT" if at else "GC" for site, at in zip(dual.sample, dual.is_at, strict=True)}
    events = Counter(crossing.event for crossing in dual.crossings)
    ultimate = dual.ultimate_ancestor
    if args.json:
        arrows = zip(
            diagram.time.tolist(), diagram.source, diagram.target, diagram.kind, diagram.mark, strict=True
        )
        common.print_json(
            {
                "first_at": diagram.first_at.reshape(d, n).tolist(),
                "last_at": diagram.last_at.reshape(d, n).tolist(),
                "arrows": [
                    {
                        "time": time,
                        "source": name(source),
                        "target": name(target),
                        "kind": Arrow(kind).name.lower(),
                        "mutation": ("GC", "AT", None)[mark],
                    }
                    for time, source, target, kind, mark in arrows
                ],
                "sample": types,
                "dual": [{"arrow": step.arrow, "event": step.event} for step in dual.crossings],
                "ultimate_ancestor": ultimate and {"gene": name(ultimate[0]), "time": ultimate[1]},
            }
        )
        return
    kinds = Counter(diagram.kind.tolist())
    common.print_table(
        [
            (
                "Arrows",
                f"{kinds[Arrow.PLAIN]} within loci, {kinds[Arrow.DELTA]} unbiased conversions, "
                f"{kinds[Arrow.TWO]} biased ones",
            ),
            ("AT genes", f"{diagram.first_at.sum()} of {d * n} at first, {diagram.last_at.sum()} at the end"),
            ("Sample", ", ".join(f"{gene} {allele}" for gene, allele in types.items())),
            (
                "Its ancestry",
                ", ".join(f"{event} {count}" for event, count in sorted(events.items())) or "no events",
            ),
            (
                "Ultimate ancestor",
                f"{name(ultimate[0])} at time {ultimate[1]:.4g}" if ultimate else "not reached",
            ),
        ]
    )


def run_trajectory(args: argparse.Namespace) -> None:
    with progress_bar(args) as monitor:
        trajectory = percolation_trajectory(
            common.parameters(args),
            args.n_loci,
            args.population,
            args.duration,
            at_frequencies=forward_options.start(args),
            points=args.points,
            seed=args.seed,
            monitor=monitor,
        )
    forward_options.show_trajectory(trajectory, args)


def _site(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,9}):(\d{1,9})", text.strip())
    if not found:
        raise argparse.ArgumentTypeError(
            f"“{text}” does not name a gene. Write its locus and its number, as in 2:1"
        )
    return int(found[1]), int(found[2])

"""`paraconv moran`: the island and multigene-family models at a finite population size."""

from __future__ import annotations

import argparse

from ..model import LABELS
from ..options import common
from ..simulation import moran_fixation, moran_samples, moran_trajectory
from ..theory.checks import check_n_loci
from . import forward_options
from .progress import progress_bar


def register(parser: argparse.ArgumentParser) -> None:
    outputs = parser.add_subparsers(title="what to show", metavar="WHAT", required=True)
    trajectory = outputs.add_parser("trajectory", help="AT frequencies through time")
    samples = outputs.add_parser("samples", help="AT counts in samples from the stationary population")
    fixation = outputs.add_parser("fixation", help="how often AT becomes fixed, without mutation")
    for each in (trajectory, samples, fixation):
        forward_options.add_population(each)
        each.add_argument(
            "--model",
            choices=("island", "family"),
            default="island",
            help="the island model or the multigene-family model (default: island)",
        )

    forward_options.add_run(trajectory)
    forward_options.add_points(trajectory)
    trajectory.set_defaults(run=run)

    common.add_parameters(samples)
    samples.add_argument(
        "--per-locus", type=int, default=1, metavar="N", help="genes sampled per locus (default: 1)"
    )
    samples.add_argument(
        "--draws", type=int, default=100, metavar="N", help="number of samples (default: 100)"
    )
    samples.set_defaults(run=run_samples)

    for name in ("gamma", "b"):
        fixation.add_argument(f"--{name}", type=common.number, required=True, help=str(LABELS[name]))
    forward_options.add_start(fixation, "0 1, which is GC at the first locus only")
    fixation.add_argument(
        "--trials", type=int, default=1000, metavar="N", help="number of runs (default: 1000)"
    )
    common.add_threads(fixation)
    fixation.set_defaults(run=run_fixation, at_frequencies=[0.0, 1.0])


def run(args: argparse.Namespace) -> None:
    with progress_bar(args) as monitor:
        trajectory = moran_trajectory(
            common.parameters(args),
            args.n_loci,
            args.population,
            args.duration,
            model=args.model,
            at_frequencies=forward_options.start(args),
            points=args.points,
            seed=args.seed,
            monitor=monitor,
        )
    forward_options.show_trajectory(trajectory, args)


def run_samples(args: argparse.Namespace) -> None:
    check_n_loci(args.n_loci)
    with progress_bar(args) as monitor:
        counts = moran_samples(
            common.parameters(args),
            [args.per_locus] * args.n_loci,
            args.population,
            args.draws,
            model=args.model,
            seed=args.seed,
            monitor=monitor,
        ).tolist()
    if args.json:
        common.print_json({"at_counts": counts})
    else:
        for sample in counts:
            print(",".join(f"{at}/{args.per_locus - at}" for at in sample))


def run_fixation(args: argparse.Namespace) -> None:
    with progress_bar(args) as monitor:
        fixed = moran_fixation(
            forward_options.start(args) or [],
            args.gamma,
            args.b,
            args.population,
            args.trials,
            model=args.model,
            seed=args.seed,
            monitor=monitor,
        )
    if args.json:
        common.print_json({"at_fixation": fixed.value, "standard_error": fixed.standard_error})
    else:
        print(
            f"AT became fixed in {round(fixed.value * args.trials):,} of {args.trials:,} runs: "
            f"probability {fixed.value:.4g}, standard error {fixed.standard_error:.2g}."
        )

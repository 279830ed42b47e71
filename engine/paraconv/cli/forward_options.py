"""The options and output of the forward simulators, `percolation` and `moran`. `theory` uses some of them too."""

from __future__ import annotations

import argparse

from .. import plots
from ..errors import InputError
from ..options import common
from ..simulation import Trajectory
from ..theory.checks import check_n_loci


def add_start(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--at-frequencies",
        type=common.number,
        nargs="+",
        metavar="P",
        help=f"the initial AT frequency of each locus; the last value applies to all further loci (default: {default})",
    )


def start(args: argparse.Namespace) -> list[float] | None:
    check_n_loci(args.n_loci)
    given: list[float] | None = args.at_frequencies
    if given and len(given) > args.n_loci:
        raise InputError(
            f"There are {len(given)} frequencies for {args.n_loci} loci. Give one per locus at most."
        )
    return given and given + given[-1:] * (args.n_loci - len(given))


def add_run(parser: argparse.ArgumentParser) -> None:
    common.add_parameters(parser)
    parser.add_argument(
        "--duration",
        type=common.number,
        required=True,
        metavar="T",
        help="the length of the simulation, in coalescent units",
    )
    add_start(parser, "the neutral frequency")
    common.add_plot(parser, "the simulation")


def add_population(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--n-loci", type=int, required=True, metavar="D", help="number of loci")
    parser.add_argument(
        "--population",
        type=int,
        required=True,
        metavar="N",
        help="population size: the number of genes at each locus",
    )
    common.add_seed(parser)
    common.add_json(parser)


def add_points(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--points",
        type=int,
        default=201,
        metavar="N",
        help="the number of time points to report (default: 201)",
    )


def show_trajectory(trajectory: Trajectory, args: argparse.Namespace) -> None:
    if args.plot:
        plots.save_figure(plots.trajectory_figure(trajectory), args.plot, titles=args.titles)
    times, frequencies = trajectory.times.tolist(), trajectory.at_frequencies.tolist()
    if args.json:
        common.print_json({"times": times, "at_frequencies": frequencies})
        return
    print("time", *(f"at_locus{k + 1}" for k in range(args.n_loci)), sep="\t")
    for time, row in zip(times, frequencies, strict=True):
        print(*(f"{value:.6g}" for value in (time, *row)), sep="\t")

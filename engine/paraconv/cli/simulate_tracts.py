"""`paraconv simulate --tracts`: a population sample whose copies convert each other in tracts."""

from __future__ import annotations

import argparse
from dataclasses import fields

from ..data.types import Alignment
from ..errors import InputError
from ..options import common
from ..report.writer import SPREADSHEETS, write_table
from ..simulation.tracts import TractModel, TrueTract, simulate_tracts
from .progress import progress_bar

_OF_THE_MODEL = ("divergence", "hotspots", "patchy")
OWN_OPTIONS = (*_OF_THE_MODEL, "true_tracts")


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "a population sample with conversion tracts",
        f"It needs --per-locus. The defaults are --theta {TractModel.theta:g}, --gamma {TractModel.gamma:g}, "
        f"--b {TractModel.b:g} and --tract-length {TractModel.tract_length:g}.",
    )
    group.add_argument("--tracts", action="store_true", help="copy whole tracts, along one genealogy")
    group.add_argument(
        "--divergence",
        type=common.fraction,
        metavar="F",
        help=f"the share of sites at which the copies differed at first (default: {TractModel.divergence:g})",
    )
    group.add_argument(
        "--hotspots",
        type=int,
        metavar="N",
        help="the number of hotspots, which together receive half of the tracts (default: 0)",
    )
    group.add_argument("--patchy", action="store_true", default=None, help="repair each mismatch on its own")
    group.add_argument("--true-tracts", metavar="TABLE", help="write the conversions that were simulated")


def simulate(args: argparse.Namespace) -> Alignment:
    if args.per_locus < 2:
        raise InputError(
            "--tracts simulates a sample of individuals. Give their number, as in --per-locus 20."
        )
    if args.linked:
        raise InputError("With --tracts all sites share one genealogy already. Drop --linked.")
    common.check_outputs({"--true-tracts": (args.true_tracts, SPREADSHEETS)}, [args.output])
    given = {name: getattr(args, name) for name in ("theta", "gamma", "b", "tract_length", *_OF_THE_MODEL)}
    if args.tract_length is None:
        given["tract_length"] = min(TractModel.tract_length, args.n_sites)
    model = TractModel(
        n_loci=args.n_loci,
        per_locus=args.per_locus,
        n_columns=args.n_sites,
        gc_content=args.neutral_gc,
        mutation_gc=args.neutral_gc,
        **{name: value for name, value in given.items() if value is not None},
    )
    with progress_bar(args) as monitor:
        sample = simulate_tracts(model, seed=args.seed, monitor=monitor)
    if args.true_tracts:
        rows = [
            ["; ".join(map(str, cell)) if isinstance(cell, tuple) else cell for cell in vars(each).values()]
            for each in sample.tracts
        ]
        write_table([[each.name for each in fields(TrueTract)], *rows], args.true_tracts)
    return sample.alignment

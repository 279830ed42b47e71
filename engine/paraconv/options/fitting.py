"""The options of a fit, shared by `fit` and `batch`."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any, get_args

from .. import inference
from ..controls import GENOMES, MIN_CONTROLS
from ..errors import InputError
from ..inference.theta import theta_from_diversity, theta_from_population
from ..model import PARAMETERS, check_parameter
from ..monitor import Monitor
from ..settings import IntervalKind, Method, Settings
from .common import add_confidence, add_seed, fraction, number


def add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=get_args(Method),
        default="auto",
        help="compute the likelihood exactly, by guided importance sampling, or by the sampler published by "
        "Mano (2013) (default: exactly wherever that converges)",
    )
    parser.add_argument(
        "--paths",
        type=int,
        metavar="N",
        help="the number of Monte Carlo samples for each likelihood (default: automatic)",
    )
    add_seed(parser)


def add_fit_options(parser: argparse.ArgumentParser) -> None:
    verdict = parser.add_argument_group(
        "control genes",
        "Without one of these options, the family's GC content is not tested, and the test for bias is weak.",
    ).add_mutually_exclusive_group()
    verdict.add_argument(
        "--controls",
        metavar="FILE",
        help=f"at least {MIN_CONTROLS} single-copy genes of the same genome, its whole CDS file, or a table of "
        "their codon counts",
    )
    verdict.add_argument(
        "--controls-of",
        type=str.lower,
        choices=GENOMES,
        help="use the control genes of a genome that comes with paraconv",
    )
    verdict.add_argument(
        "--neutral-gc-sd",
        type=fraction,
        metavar="S",
        help="instead of control genes: the standard deviation of the neutral GC content among genes, around "
        "--neutral-gc (0.16 at human third positions); 0 if it is known exactly",
    )
    model = parser.add_argument_group("model parameters (Mano 2013)")
    model.add_argument(
        "--fix",
        type=_fixed,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="fix theta (mutation rate), gamma (conversion rate), b (GC bias) or neutral_gc; may be repeated",
    )
    model.add_argument(
        "--neutral-gc",
        type=_neutral_gc,
        default=argparse.SUPPRESS,
        metavar="P|free",
        help="the neutral GC content that the model estimates assume, or 'free' to estimate it (default: 0.5)",
    )
    model.add_argument(
        "--diversity",
        type=number,
        metavar="H",
        help="fix theta at the value that this neutral AT/GC diversity implies",
    )
    model.add_argument(
        "--population-size",
        type=number,
        metavar="N",
        help="the effective population size; fixes theta at 2 x ploidy x N x U",
    )
    model.add_argument(
        "--ploidy", type=int, choices=(1, 2), default=2, help="the ploidy, for --population-size (default: 2)"
    )
    model.add_argument(
        "--mutation-rate",
        type=number,
        metavar="U",
        help="AT/GC mutations per site and generation; gives the conversion rate per generation",
    )
    model.add_argument(
        "--gamma-range",
        type=number,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="the range in which to search for gamma",
    )
    model.add_argument(
        "--max-per-locus",
        type=int,
        metavar="N",
        help="fit the model to a random N sequences per locus at each site, or to all with 0 (default: thin "
        "only large samples)",
    )
    error = parser.add_argument_group("intervals and tests")
    error.add_argument(
        "--intervals",
        choices=get_args(IntervalKind),
        default="profile",
        help="profile likelihood for independent sites, the Godambe correction for linked neighbours, or "
        "cautious intervals for completely linked sites (default: profile)",
    )
    add_confidence(error)
    error.add_argument(
        "--block-length",
        type=int,
        default=30,
        metavar="COLUMNS",
        help="the distance over which Godambe intervals allow for linkage (default: 30)",
    )
    error.add_argument(
        "--bootstrap",
        type=int,
        default=0,
        metavar="N",
        help="calibrate the test of b=0 on N simulated data sets",
    )
    error.add_argument(
        "--linked-bootstrap",
        action="store_true",
        help="simulate those data sets with completely linked sites",
    )
    add_method(parser)


def fit_settings(args: argparse.Namespace, base: Settings) -> Settings:
    """Return `base` with the options of the fit filled in."""
    given: list[tuple[str, float | None]] = list(args.fix)
    if "neutral_gc" in args:
        given.append(("neutral_gc", args.neutral_gc))
    if base.neutral_gc_source:
        given.append(("neutral_gc", base.neutral_gc))
    if args.diversity is not None:
        neutral_gc = dict(given).get("neutral_gc") or 0.5
        check_parameter("neutral_gc", neutral_gc)
        given.append(("theta", theta_from_diversity(args.diversity, neutral_gc)))
    if args.population_size is not None:
        if args.mutation_rate is None:
            raise InputError("--population-size gives θ only with a mutation rate. Add --mutation-rate.")
        given.append(("theta", theta_from_population(args.population_size, args.mutation_rate, args.ploidy)))
    fixed: dict[str, Any] = {}
    for name, value in given:
        if fixed.setdefault(name, value) != value:
            raise InputError(f"{name} is given twice, with different values. Give it once.")
    if args.neutral_gc_sd is not None and "neutral_gc" not in fixed:
        raise InputError(
            "--neutral-gc-sd is the standard deviation around a neutral GC content. Add --neutral-gc P."
        )
    if args.linked_bootstrap and not args.bootstrap:
        raise InputError("--linked-bootstrap needs a number of data sets. Add --bootstrap 999.")
    return replace(
        base,
        **fixed,
        neutral_gc_sd=args.neutral_gc_sd,
        mutation_rate=args.mutation_rate,
        gamma_range=(args.gamma_range[0], args.gamma_range[1]) if args.gamma_range else None,
        intervals=args.intervals,
        confidence=args.confidence,
        block_length=args.block_length,
        bootstrap=args.bootstrap,
        linked_bootstrap=args.linked_bootstrap,
        method=args.method,
        paths=args.paths,
        max_per_locus=args.max_per_locus,
        seed=args.seed,
    )


def with_controls(args: argparse.Namespace, settings: Settings, monitor: Monitor) -> Settings:
    if args.controls_of:
        return replace(settings, controls=inference.genome_controls(args.controls_of))
    if not args.controls:
        return settings
    controls = inference.read_controls(args.controls, genetic_code=settings.genetic_code, monitor=monitor)
    return replace(settings, controls=controls)


def _fixed(text: str) -> tuple[str, float]:
    name, equals, value = text.partition("=")
    name = name.strip().lower().replace("-", "_")
    if not equals or name not in PARAMETERS:
        raise argparse.ArgumentTypeError(
            f"“{text}” does not name a parameter. Write theta=, gamma= or b= and a number"
        )
    return name, (fraction if name == "neutral_gc" else number)(value)


def _neutral_gc(text: str) -> float | None:
    return None if text.strip().lower() == "free" else fraction(text)

"""paraconv likelihood: the probability of one site."""

from __future__ import annotations

import argparse

from ..inference.duration import likelihood_wait
from ..likelihood import probability
from ..likelihood.samplers import MAX_PATHS, SAMPLERS
from ..model import Sample
from ..options.common import (
    add_json,
    add_parameters,
    add_threads,
    parameters,
    print_json,
    print_warnings,
)
from ..options.fitting import add_method
from ..report.wording import METHOD_NAMES
from .progress import progress_bar


def register(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sample", required=True, metavar="7/3,1/9", help="AT/GC counts at each locus")
    add_parameters(parser)
    add_method(parser)
    add_threads(parser)
    add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    sample, model = Sample.parse(args.sample), parameters(args)
    with progress_bar(args) as monitor:
        if args.method in SAMPLERS and 0 < (args.paths or 0) <= MAX_PATHS:
            monitor.expect(lambda: likelihood_wait(sample, args.paths, monitor.threads))
        found = probability(
            sample, model, method=args.method, paths=args.paths, seed=args.seed, monitor=monitor
        )
    if args.json:
        keys = ("probability", "log_probability", "standard_error", "relative_error", "method", "paths")
        print_json({key: getattr(found, key) for key in (*keys, "effective_sample_size", "warnings")})
        return
    print(f"Probability      {found.probability:.9g} ± {found.standard_error:.2g}")
    print(f"Log probability  {found.log_probability:.9g} ± {found.relative_error:.2g}")
    effort = (
        f", with {found.paths:,} Monte Carlo samples (effective sample size {found.effective_sample_size:,.0f})"
        if found.paths
        else ""
    )
    print(f"Computed by {METHOD_NAMES[found.method]}{effort}.")
    print_warnings(found.warnings)

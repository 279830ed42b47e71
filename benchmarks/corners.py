"""Checks at extreme parameters that `auto` is right within its stated error, or refuses, in bounded time and memory.

Run as a script, it prints every point. An exact value is checked against the guided sampler. A sampled value
is checked by adding a gene: the probabilities for its two alleles must sum to that of the original sample.
"""

import itertools
import math
import time
from collections import Counter
from typing import NamedTuple

from harness import Row, one_genome, peak_megabytes
from paraconv import ComputationError, Parameters, Probability, Sample, probability

LOCI, GAMMAS, BIASES, THETAS = (2, 20, 1000), (1e-4, 1, 100), (-1, 0, 0.05, 1), (1e-7, 1e-3, 1)
ALLOWED = 4.5  # standard errors, for about a hundred comparisons


class Corner(NamedTuple):
    n_loci: int
    parameters: Parameters
    method: str  # or "refused"
    seconds: float
    relative_error: float = math.nan
    # The difference from the check, in standard errors; NaN if no check was possible.
    deviation: float = math.nan


def deviation(found: Probability, sample: Sample, parameters: Parameters) -> float:
    if found.method == "exact":
        parts = [probability(sample, parameters, method="guided", paths=max(200, 20_000 // sample.n_loci))]
        shares = [1.0]
    else:
        # The last locus has one GC gene and gains a second. A mixed pair has two orders, so its probability is
        # halved.
        larger = [Sample((*sample.counts[:-1], last)) for last in ((0, 2), (1, 1))]
        paths = max((found.paths or 0) // 2, 64)
        parts = [probability(more, parameters, method="guided", paths=paths, seed=2) for more in larger]
        shares = [1.0, 0.5]
    if any(part.warnings for part in parts):
        return math.nan
    ratios = [
        share * math.exp(part.log_probability - found.log_probability)
        for share, part in zip(shares, parts, strict=True)
    ]
    errors = [ratio * part.relative_error for ratio, part in zip(ratios, parts, strict=True)]
    return (sum(ratios) - 1) / math.hypot(found.relative_error, *errors)


def visit(n_loci: int, parameters: Parameters) -> Corner:
    sample = one_genome(n_loci, max(n_loci // 5, 1))
    start = time.perf_counter()
    try:
        found = probability(sample, parameters)
    except ComputationError:
        return Corner(n_loci, parameters, "refused", time.perf_counter() - start)
    corner = Corner(n_loci, parameters, found.method, time.perf_counter() - start, found.relative_error)
    try:
        return corner._replace(deviation=deviation(found, sample, parameters))
    except ComputationError:
        return corner


def measure(verbose: bool = False) -> list[Row]:
    corners = []
    for d, gamma, b, theta in itertools.product(LOCI, GAMMAS, BIASES, THETAS):
        corners.append(visit(d, Parameters(theta, gamma, b)))
        if verbose:
            print(
                d,
                gamma,
                b,
                theta,
                "{} {:.1f} s, error {:.0e}, off by {:.1f}".format(*corners[-1][2:]),
                flush=True,
            )
    methods = Counter(corner.method for corner in corners)
    checked = [abs(corner.deviation) for corner in corners if not math.isnan(corner.deviation)]
    longest = max(corner.seconds for corner in corners)
    return [
        Row(
            f"`auto` at {len(corners)} hard corners",
            "right within its error, or a clear refusal",
            f"{methods['exact']} exact, {methods['guided']} sampled, {methods['refused']} refused; "
            f"{len(checked)} cross-checked, the worst {max(checked):.1f} standard errors off",
            max(checked) < ALLOWED,
        ),
        Row(
            "The slowest corner",
            "bounded: under 60 s and 1 GB",
            f"{longest:.0f} s, {peak_megabytes():.0f} MB",
            longest < 60 and peak_megabytes() < 1000,
        ),
    ]


if __name__ == "__main__":
    print(*measure(verbose=True), sep="\n")

"""The speed of the guided sampler compared with the published one, and of the exact solver compared with LAPACK."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg.lapack import dgbsv
from scipy.special import gammaln

from harness import ONE_THREAD, PAPER, Row, best_seconds, one_genome, threads_row
from paraconv import Monitor, Parameters, probability
from paraconv.data.patterns import SitePatterns
from paraconv.likelihood.coordinates import point_of
from paraconv.likelihood.exact import SINGLE_BUDGET, ExactSolver
from paraconv.likelihood.samplers import SAMPLERS
from paraconv.simulation.sites import simulate_counts, simulate_totals

ORDER, LOCI = 6, 1000


def paper_family() -> SitePatterns:
    at = simulate_totals(PAPER, [1] * 20, 131, seed=1)[0]
    return SitePatterns.from_totals(at, 20 - at, 20)


def variance_times_time(method: str, patterns: SitePatterns, paths_per_site: int) -> float:
    """Return the Monte Carlo variance of the log-likelihood times the CPU seconds that it took."""
    start = time.process_time()
    estimate = SAMPLERS[method](patterns, PAPER, patterns.counts * paths_per_site, 1, ONE_THREAD)
    return float(((patterns.counts * estimate.relative_error) ** 2).sum()) * (time.process_time() - start)


def against_the_published_sampler() -> list[Row]:
    patterns = paper_family()
    guided, published = (variance_times_time(method, patterns, 1000) for method in ("guided", "published"))
    errors = []
    (exact,) = best_seconds(
        lambda: errors.append(ExactSolver(patterns, ONE_THREAD, SINGLE_BUDGET).converge(PAPER)[1])
    )
    slow = published / 0.01**2
    return [
        Row(
            "Guided sampler beside the published one: variance × time of the log-likelihood at the paper's point",
            "100,000× better",
            f"{published / guided:,.0f}×",
            published / guided >= 1e5,
        ),
        Row(
            "`auto` beside the published sampler: time to a standard error of 0.01",
            "100,000× faster",
            f"{slow / exact:,.0f}× ({exact * 1e3:.1f} ms against {slow / 3600:.1f} hours, extrapolated)",
            slow / exact >= 1e5 and float(patterns.counts @ errors[0]) < 0.01,
        ),
    ]


def guided_sampler() -> list[Row]:
    def paths(n_loci: int, n: int, monitor: Monitor = ONE_THREAD) -> Callable[[], object]:
        sample = one_genome(n_loci, 3 * n_loci // 20)
        return partial(probability, sample, PAPER, method="guided", paths=n, monitor=monitor)

    few, many = best_seconds(paths(20, 20_000), paths(200, 1000))
    growth = 20 * many / few

    strong = Parameters(0.01, 5, 0.05)
    at = simulate_counts(strong, [10] * 5, 300, seed=1)[0]
    at = at[(at.sum(axis=1) > 0) & (at.sum(axis=1) < 50)]
    patterns = SitePatterns.from_counts(at, 10 - at)
    estimate = SAMPLERS["guided"](patterns, strong, np.full(len(patterns.counts), 2000), 1, Monitor())
    spread = (estimate.paths / estimate.effective_paths - 1)[patterns.site_pattern]
    return [
        Row(
            "Guided sampler: time per path at d = 200 against d = 20",
            "at most 40×",
            f"{growth:.0f}× ({many * 1e3:.0f} against {few * 50:.0f} µs)",
            growth <= 40,
        ),
        Row(
            "Guided sampler, 5 loci × 10 genes, θ = 0.01, γ = 5, b = 0.05: squared coefficient of variation",
            "at most 0.3",
            f"{spread.mean():.2f} over {len(spread)} simulated variable sites (the worst {spread.max():.2f})",
            spread.max() <= 0.3,
        ),
        threads_row("Guided sampler", lambda monitor: paths(20, 50_000, monitor)()),
    ]


def solver_and_lapack(n_loci: int) -> list[Callable[[], object]]:
    """Return two tasks that each cover `LOCI` loci: our solver with gradients, and LAPACK on the same system."""
    k = np.arange(n_loci + 1)
    solver = ExactSolver(SitePatterns.from_totals(k, n_loci - k, n_loci), ONE_THREAD, SINGLE_BUDGET)
    equations = solver.equations(ORDER)
    assert equations
    system, n, g = equations[0], len(equations[0].drift), PAPER.gamma / (2 * n_loci - 2)
    point = point_of(PAPER, n_loci)[None]
    log_spectrum = (
        solver.solve(point, ORDER)[0][0] - gammaln(k + 1) - gammaln(n_loci - k + 1) + gammaln(n_loci + 1)
    )
    mode = np.nanargmax(log_spectrum)
    rows, pin = np.repeat(np.arange(n), np.diff(system.starts)), system.spectrum[mode]
    entries = system.values @ [PAPER.theta / 2, PAPER.theta / 2, g * (1 - PAPER.b), g * (1 + PAPER.b)]
    diagonal = system.below + system.above
    band = np.zeros((diagonal + system.below + 1, n), order="F")
    band[diagonal + rows - system.columns, system.columns] = np.where(rows == pin, 0, entries)
    band[diagonal] += system.drift
    band[diagonal, pin] = 1
    right = (np.arange(n) == pin).astype(float)
    spectrum = dgbsv(system.below, system.above, band, right)[2][system.spectrum]
    assert np.isclose(np.log(spectrum[mode] / spectrum.sum()), log_spectrum[mode])
    repeats = range(LOCI // n_loci)
    return [
        lambda: [solver.solve(point, ORDER, np.empty((1, n_loci + 1, 4))) for _ in repeats],
        lambda: [dgbsv(system.below, system.above, band, right) for _ in repeats],
    ]


def exact_solver() -> list[Row]:
    times = best_seconds(*(work for d in (20, 200, 1000) for work in solver_and_lapack(d)), turns=40)
    own, lapack = np.reshape(times, (3, 2)).T
    per_locus = own / LOCI
    return [
        Row(
            f"Exact solver with its gradient at order {ORDER}, beside LAPACK's banded solve; d = 20, 200, 1,000",
            "at most 3× its time",
            ", ".join(f"{ratio:.1f}×" for ratio in own / lapack),
            (own / lapack).max() <= 3,
        ),
        Row(
            "The same, per locus",
            "linear in d: within a factor of 2",
            ", ".join(f"{each * 1e6:.0f}" for each in per_locus) + " µs",
            per_locus.max() <= 2 * per_locus.min(),
        ),
    ]


def measure() -> list[Row]:
    return [*against_the_published_sampler(), *guided_sampler(), *exact_solver()]

"""The profile likelihood over κ and B."""

from __future__ import annotations

import numpy as np

from ..inference.results import Estimate
from ..monitor import Monitor
from .climbing import Summit, refit
from .model import BIAS, KAPPA, LENGTHS, MOST_KAPPA, to_point
from .results import SpeciesSurface
from .search import Search

_POINTS, _POINTS_IF_SLOW = 17, 9
_REACH = 1.9  # of the grid, in lengths of the interval's arms


def profile_surface(search: Search, kappa: Estimate, bias: Estimate, monitor: Monitor) -> SpeciesSurface:
    likelihood, best = search.likelihood, search.best
    n = _POINTS if likelihood.n_loci < 4 else _POINTS_IF_SLOW
    kappas = np.linspace(*_span(kappa, 0, MOST_KAPPA, min(max(4 * kappa.value, 10), MOST_KAPPA)), n)
    biases = np.linspace(*_span(bias, -1, 1, 1), n)
    places = [to_point(np.array([value, *search.values[BIAS:LENGTHS]]))[KAPPA] for value in kappas]

    def outwards(near: Summit, start: int, held: list[dict[int, float]]) -> list[Summit]:
        summits = {start: refit(likelihood, near, held[start])}
        for i in (*range(start + 1, n), *range(start - 1, -1, -1)):
            summits[i] = refit(likelihood, summits[i - 1 if i > start else i + 1], held[i])
        return [summits[i] for i in range(n)]

    column, row = int(np.argmin(abs(kappas - kappa.value))), int(np.argmin(abs(biases - bias.value)))
    spine = outwards(best, row, [{KAPPA: places[column], BIAS: value} for value in biases])
    grid = monitor.map(
        lambda near: outwards(near, column, [{KAPPA: place, BIAS: near.point[BIAS]} for place in places]),
        spine,
    )
    return SpeciesSurface(
        kappa=tuple(kappas.tolist()),
        effective_bias=tuple(biases.tolist()),
        log_likelihood=tuple(tuple(summit.log_likelihood for summit in line) for line in grid),
        converged=tuple(tuple(summit.converged for summit in line) for line in grid),
    )


def _span(estimate: Estimate, least: float, most: float, if_open: float) -> tuple[float, float]:
    low, high = estimate.interval or (None, None)
    return (
        least if low is None else max(estimate.value - _REACH * (estimate.value - low), least),
        if_open if high is None else min(estimate.value + _REACH * (high - estimate.value), most),
    )

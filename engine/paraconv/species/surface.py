"""The profile likelihood over κ and B."""

from __future__ import annotations

import numpy as np

from ..inference.results import Estimate
from ..monitor import Monitor
from .duration import AT_SURFACE_POINT
from .model import BIAS, KAPPA, LENGTHS, MAX_KAPPA, to_point
from .optimising import Maximum, refit
from .results import SpeciesSurface
from .search import Search

_POINTS, _POINTS_IF_SLOW = 17, 9
# The extent of the grid, in multiples of the distance from the estimate to each end of its interval.
_REACH = 1.9


def points_along_axis(n_loci: int) -> int:
    return _POINTS if n_loci < 4 else _POINTS_IF_SLOW


def profile_surface(search: Search, kappa: Estimate, bias: Estimate, monitor: Monitor) -> SpeciesSurface:
    likelihood, best = search.likelihood, search.best
    n = points_along_axis(likelihood.n_loci)
    likelihood.report_to(monitor, AT_SURFACE_POINT * n**2)
    kappas = np.linspace(*_span(kappa, 0, MAX_KAPPA, min(max(4 * kappa.value, 10), MAX_KAPPA)), n)
    biases = np.linspace(*_span(bias, -1, 1, 1), n)
    places = [to_point(np.array([value, *search.values[BIAS:LENGTHS]]))[KAPPA] for value in kappas]

    def profile_outwards(near: Maximum, start: int, held: list[dict[int, float]]) -> list[Maximum]:
        maxima = {start: refit(likelihood, near, held[start])}
        for i in (*range(start + 1, n), *range(start - 1, -1, -1)):
            maxima[i] = refit(likelihood, maxima[i - 1 if i > start else i + 1], held[i])
        return [maxima[i] for i in range(n)]

    column, row = int(np.argmin(abs(kappas - kappa.value))), int(np.argmin(abs(biases - bias.value)))
    central_column = profile_outwards(best, row, [{KAPPA: places[column], BIAS: value} for value in biases])
    grid = monitor.map(
        lambda near: profile_outwards(
            near, column, [{KAPPA: place, BIAS: near.point[BIAS]} for place in places]
        ),
        central_column,
    )
    return SpeciesSurface(
        kappa=tuple(kappas.tolist()),
        effective_bias=tuple(biases.tolist()),
        log_likelihood=tuple(tuple(maximum.log_likelihood for maximum in line) for line in grid),
        converged=tuple(tuple(maximum.converged for maximum in line) for line in grid),
    )


def _span(estimate: Estimate, lowest: float, highest: float, if_open: float) -> tuple[float, float]:
    low, high = estimate.interval or (None, None)
    return (
        lowest if low is None else max(estimate.value - _REACH * (estimate.value - low), lowest),
        if_open if high is None else min(estimate.value + _REACH * (high - estimate.value), highest),
    )

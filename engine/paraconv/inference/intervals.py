"""Confidence intervals for every quantity. Some ends are searched for, and others follow from them."""

from __future__ import annotations

import math
import threading
from functools import cached_property
from statistics import NormalDist

from ..arrays import Floats
from ..data.types import Sites
from ..likelihood.coordinates import GAMMA, RATIO
from ..model import bias_amplification, gamma_prime
from ..monitor import Monitor
from ..settings import Settings
from .cautious import cautious_end
from .godambe import inflation
from .optimiser import Maximum, covariance, observed_information
from .profile import End, profile_end
from .search import Search, nearest_reference
from .space import AXIS, Held, Space
from .thinning import thinning_noise

OPEN = End("open")


def chi_square_threshold(confidence: float) -> float:
    return NormalDist().inv_cdf((1 + confidence) / 2) ** 2


def chi_square_p_value(statistic: float) -> float:
    """Return the upper tail of the chi-square distribution with one degree of freedom."""
    return math.erfc(math.sqrt(statistic / 2))


class Intervals:
    """The ends of the intervals of one fit. Each is computed once, when any thread first asks for it."""

    def __init__(self, search: Search, sites: Sites, settings: Settings, monitor: Monitor) -> None:
        self.search, self.sites, self._settings, self._monitor = search, sites, settings, monitor
        self.threshold = chi_square_threshold(settings.confidence)
        self._ends: dict[tuple[Held, int], End] = {}
        self._locks = {(name, side): threading.Lock() for name in AXIS for side in (-1, 1)}
        # One genome informs on γ only through the fine shape of the spectrum, and linkage adds more noise than that.
        self._gamma_masked_by_linkage = (
            settings.intervals == "cautious"
            and sites.patterns.one_per_locus
            and settings.gamma is None
            and settings.theta is None
            and not settings.b
        )

    def end(self, name: Held, side: int) -> End:
        with self._locks[name, side]:  # no end depends on itself, so the locks cannot deadlock
            if (name, side) not in self._ends:
                self._ends[name, side] = self._implied(name, side) or self._searched(name, side)
        return self._ends[name, side]

    @property
    def thinned_to(self) -> int | None:
        """The number of sequences per locus that were fitted, if those are fewer than the sites have."""
        fitted = self.search.likelihood.patterns.most_per_locus
        return fitted if fitted < self.sites.patterns.most_per_locus else None

    @cached_property
    def monte_carlo_covariance(self) -> Floats | None:
        """The covariance of the maximum between seeds, from a sampler and from thinning. None without either."""
        likelihood, best = self.search.likelihood, self.search.best
        noise = likelihood.score_noise(best.anchor, likelihood.weights)
        if self.thinned_to:
            added = thinning_noise(self.sites.patterns, likelihood, best.point, self._settings.seed)
            noise = added if noise is None else noise + added
        if noise is None:
            return None
        space = self.reference[0]
        inverse = covariance(space, best.point, best.score, observed_information(likelihood, space, best))
        return inverse @ noise @ inverse

    def gamma_open(self, side: int) -> bool:
        return self._settings.gamma is None and self.end("gamma", side).kind != "closed"

    @cached_property
    def reference(self) -> tuple[Space, Maximum]:
        """The fit from which data are simulated: the maximum or, if γ is not identifiable, a point with a small γ."""
        search = self.search
        supported = search.supported(self.threshold)
        if not (
            supported and (self._gamma_masked_by_linkage or self._reaches_bound(-1) or self._reaches_bound(1))
        ):
            return search.space, search.best
        if self._gamma_masked_by_linkage:
            supported = search.ridge
        maximum = supported[nearest_reference(math.exp(maximum.point[GAMMA]) for maximum in supported)]
        if not self.sites.patterns.one_per_locus:
            maximum = search.best
        return search.space.holding("gamma", math.exp(maximum.point[GAMMA])), maximum

    def _reaches_bound(self, side: int, threshold: float | None = None) -> bool:
        edge = math.log(self.search.space.gamma_range[side > 0])
        supported = [self.search.best, *self.search.supported(threshold or self.threshold)]
        return any(abs(maximum.point[GAMMA] - edge) < 1e-9 for maximum in supported)

    def _threshold(self, name: Held) -> float:
        if AXIS[name] == RATIO and not self.search.likelihood.patterns.n_variable_sites:
            # With no variable site the chi-square approximation is too narrow. This gives the exact one-sided limit.
            return -2 * math.log(self._settings.significance_level)
        if self._settings.intervals != "godambe":
            return self.threshold
        return self.threshold * inflation(
            self.search, *self.reference, self.sites, name, self._settings.block_length
        )

    def _searched(self, name: Held, side: int) -> End:
        if self._settings.intervals == "none":
            return End("closed")
        end = profile_end(self.search, name, side, self._threshold(name))
        if self._settings.intervals == "cautious" and end.kind == "closed":
            space = self.reference[0] if self._gamma_masked_by_linkage else self.search.space
            return cautious_end(self.search, space, name, side, end, self._settings, self._monitor)
        return end

    def _implied(self, name: Held, side: int) -> End | None:
        """Derive an end from those of other quantities, or return None if it must be searched for."""
        theta, gamma, b = self._settings.theta, self._settings.gamma, self._settings.b
        d = self.search.space.n_loci
        if name == "gamma":
            return (
                OPEN
                if self._gamma_masked_by_linkage or self._reaches_bound(side, self._threshold(name))
                else None
            )
        if gamma is not None:
            gain = bias_amplification(gamma, d)
            factors: dict[Held, float] = {"theta": gamma / gain, "theta_over_gamma": 1 / gain, "b": 1 / gain}
            source: Held = "effective_bias" if name == "b" else "mutation_conversion_ratio"
            return _scaled(self.end(source, side), factors[name]) if name in factors else None
        if theta is not None and name in ("mutation_conversion_ratio", "theta_over_gamma"):
            end = self.end("gamma", -side)
            offset = theta * gamma_prime(1.0, d) if name == "mutation_conversion_ratio" else 0.0
            if end.value is not None:
                return End(end.kind, theta / end.value + offset)
            return End("limit", offset) if side < 0 and offset and end.kind == "open" else end
        if b is not None and name == "effective_bias":
            direction = side if b > 0 else -side
            end = self.end("gamma", direction)
            if end.value is not None:
                return End(end.kind, b * bias_amplification(end.value, d))
            return End("closed", b) if direction < 0 and end.kind == "open" else end
        return self._along_flat_ridge(name, side)

    def _along_flat_ridge(self, name: Held, side: int) -> End | None:
        """As γ falls, θ = Rγ/(1 + γ′) vanishes. As γ grows, b = B/(1 + γ′) and θ/γ do."""
        if side < 0 and (
            (name == "theta" and self.gamma_open(-1)) or (name == "theta_over_gamma" and self.gamma_open(1))
        ):
            return OPEN
        if name == "theta" and side > 0 and self.gamma_open(1):
            end = _scaled(
                self.end("mutation_conversion_ratio", 1), 1 / gamma_prime(1.0, self.search.space.n_loci)
            )
            return End("limit", end.value) if end.kind == "closed" else end
        if name == "b" and self.gamma_open(1):
            end = self.end("effective_bias", side)
            if end.kind == "closed" and (end.value is None or side * end.value < 0):
                return End("limit", None if end.value is None else 0.0)
            if self._gamma_masked_by_linkage:
                return end if end.value is not None and abs(end.value) < 1 else End("extreme")
        if name == "theta_over_gamma" and self._gamma_masked_by_linkage:
            return self.end("mutation_conversion_ratio", side)
        return None


def _scaled(end: End, factor: float) -> End:
    return end if end.value is None else End(end.kind, end.value * factor)

"""Where a maximum is sought: the bounds, and the quantities held fixed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints
from ..likelihood.coordinates import BIAS, GAMMA, GC, RATIO, amplification, quantities
from ..model import Quantity
from ..settings import Settings

# θ/γ is the mutation rate over the conversion rate per generation.
Held = Quantity | Literal["theta_over_gamma"]

AXIS: dict[Held, int] = {
    "theta": RATIO,
    "mutation_conversion_ratio": RATIO,
    "theta_over_gamma": RATIO,
    "b": BIAS,
    "effective_bias": BIAS,
    "gamma": GAMMA,
    "neutral_gc": GC,
}
LOG_RATIO_BOUNDS = (math.log(1e-9), math.log(1e3))
LOGIT_GC_BOUND = 7.0


@dataclass(frozen=True, eq=False)
class Space:
    """A held value is one number, or an array with a number for each of a batch of points."""

    n_loci: int
    held: Mapping[Held, float | Floats]
    gamma_range: tuple[float, float]

    @classmethod
    def of(cls, settings: Settings, n_loci: int, gamma_range: tuple[float, float]) -> Space:
        names: tuple[Held, ...] = ("theta", "gamma", "b", "neutral_gc")
        return cls(
            n_loci, {n: getattr(settings, n) for n in names if getattr(settings, n) is not None}, gamma_range
        )

    @property
    def free(self) -> list[int]:
        taken = {AXIS[name] for name in self.held}
        return [axis for axis in range(4) if axis not in taken]

    @property
    def varying(self) -> list[int]:
        """The coordinates that can change. A held θ or b ties its coordinate to a free γ."""
        return sorted({*self.free, RATIO, BIAS}) if GAMMA in self.free else self.free

    def holding(self, name: Held, value: float | Floats) -> Space:
        return replace(self, held={**self.held, name: value})

    def releasing(self, name: Held) -> Space:
        return replace(self, held={other: value for other, value in self.held.items() if other != name})

    def select(self, rows: Ints) -> Space:
        held = {
            name: value[rows] if isinstance(value, np.ndarray) else value for name, value in self.held.items()
        }
        return Space(self.n_loci, held, self.gamma_range)

    def bounds(self, points: Floats) -> tuple[Floats, Floats]:
        low, high = np.empty((2, len(points), 4))
        low[:] = LOG_RATIO_BOUNDS[0], 0, math.log(self.gamma_range[0]), -LOGIT_GC_BOUND
        high[:] = LOG_RATIO_BOUNDS[1], 0, math.log(self.gamma_range[1]), LOGIT_GC_BOUND
        high[:, BIAS] = amplification(points, self.n_loci)
        low[:, BIAS] = -high[:, BIAS]
        if "effective_bias" in self.held:
            # An effective bias beyond 1 needs enough conversion to keep b within 1.
            least = (np.abs(self.held["effective_bias"]) - 1) * (1 - 1 / self.n_loci)
            low[:, GAMMA] = np.log(np.clip(least, *self.gamma_range))
        return low, high

    def project(self, points: Floats) -> Floats:
        """The nearest points that keep the bounds and the held values."""
        held, (low, high) = self.held, self.bounds(points)
        moved = np.minimum(np.maximum(points, low), high)
        if "gamma" in held:
            moved[:, GAMMA] = np.log(held["gamma"])
        gain = amplification(moved, self.n_loci)
        bias = held["b"] * gain if "b" in held else held.get("effective_bias", points[:, BIAS])
        moved[:, BIAS] = np.minimum(np.maximum(bias, -gain), gain)
        if "theta" in held:
            moved[:, RATIO] = np.log(held["theta"] * gain) - moved[:, GAMMA]
        elif "theta_over_gamma" in held:
            moved[:, RATIO] = np.log(held["theta_over_gamma"] * gain)
        elif "mutation_conversion_ratio" in held:
            moved[:, RATIO] = np.log(held["mutation_conversion_ratio"])
        if "neutral_gc" in held:
            moved[:, GC] = np.log(held["neutral_gc"] / (1 - held["neutral_gc"]))
        return moved

    def directions(self, points: Floats, score: Floats) -> Floats:
        """(points, 4, 4): column j is the move along coordinate j, or zero where that is not free.

        A bias that the score presses against b = ±1 counts as held.
        """
        directions = np.zeros((len(points), 4, 4))
        directions[:, self.free, self.free] = 1
        gain = amplification(points, self.n_loci)
        if BIAS in self.free:
            b_held = points[:, BIAS] * np.sign(score[:, BIAS]) >= gain * (1 - 1e-12)
            directions[b_held, BIAS, BIAS] = 0
        else:
            b_held = np.full(len(points), "b" in self.held)
        if GAMMA in self.free:
            directions[:, BIAS, GAMMA] = b_held * points[:, BIAS] * (1 - 1 / gain)
            if "theta" in self.held or "theta_over_gamma" in self.held:
                directions[:, RATIO, GAMMA] = ("theta_over_gamma" in self.held) - 1 / gain
        return directions

    def on_bound(self, point: Floats) -> list[int]:
        """The free coordinates that sit on a bound."""
        (low,), (high,) = self.bounds(point[None])
        return [axis for axis in self.free if min(point[axis] - low[axis], high[axis] - point[axis]) < 1e-9]


def position(name: Held, point: Floats, n_loci: int) -> float:
    """A quantity on the scale on which its profile is nearest a parabola: log, logit or as it is."""
    if name == "theta_over_gamma":
        return float(point[RATIO] - np.log(amplification(point, n_loci)))
    if name in ("theta", "b"):
        value = float(quantities(point, n_loci)[name])
        return math.log(value) if name == "theta" else value
    return float(point[AXIS[name]])


def value_at(name: Held, place: float) -> float:
    """The inverse of `position`."""
    if AXIS[name] == BIAS:
        return place
    return 1 / (1 + math.exp(-place)) if name == "neutral_gc" else math.exp(place)


def gradient(name: Held, point: Floats, n_loci: int) -> Floats:
    """Of `position` by the coordinates."""
    gain, slope = float(amplification(point, n_loci)), np.zeros(4)
    slope[AXIS[name]] = 1
    if name == "b":
        slope[[BIAS, GAMMA]] = 1 / gain, -point[BIAS] * (gain - 1) / gain**2
    elif name in ("theta", "theta_over_gamma"):
        slope[GAMMA] = 1 / gain - (name == "theta_over_gamma")
    return slope

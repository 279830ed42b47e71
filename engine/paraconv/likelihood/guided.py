"""The guided importance sampler: any sample, at any parameters."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..data.patterns import SitePatterns
from ..errors import ComputationError
from ..kernels import guided as kernel
from ..model import Parameters
from ..monitor import Monitor
from .guide import build_guide, log_orderings, log_sum
from .sampling import SamplerEstimate, average_paths

MAX_EVENTS = 300_000  # on one path
# Where the guide is nearly perfect, the spread of the weights misses moves too rare to have been drawn.
# They have a chance of about one in the number of paths, and change a weight by about this much.
UNSEEN = 0.01


class GuidedSampler:
    def __init__(self, patterns: SitePatterns, parameters: Parameters, monitor: Monitor) -> None:
        if parameters.b < 0:
            patterns, parameters = patterns.mirrored(), parameters.mirrored()
        self._patterns, self._monitor = patterns, monitor
        # Many loci need more nodes and form more kinds, which makes each event dearer.
        self.event_cost = 1 + patterns.n_loci / 200
        theta, b, gc = parameters.theta, parameters.b, parameters.neutral_gc
        g = parameters.gamma / (2 * (patterns.n_loci - 1))
        self._rates = (theta * (1 - gc), theta * gc, g * (1 - b), g * (1 + b))
        guide = build_guide(parameters, patterns)
        joint = guide.log_joint(patterns)
        # The kernel takes nodes four at a time; the padding has no weight.
        padding = ((0, 0), (0, -len(guide.at) % 4))
        self._shapes = np.pad(np.array([guide.at, guide.gc]), padding, mode="edge")
        self._log_posterior = np.pad(joint - log_sum(joint)[:, None], padding, constant_values=-1e9)

    def estimate(self, paths: Ints, seed: int) -> SamplerEstimate:
        moments = average_paths(lambda *chunk: self.draw(*chunk)[0], paths, seed, self._monitor)
        error = np.hypot(moments.relative_error, UNSEEN / paths)
        return replace(moments, log_p=moments.log_p + log_orderings(self._patterns), relative_error=error)

    def draw(self, pattern: int, n: int, generator: np.random.BitGenerator) -> tuple[Floats, int]:
        """The log weights of n paths, and the number of events on them."""
        loci = self._patterns.multiplicity[pattern]
        sample = np.ascontiguousarray(np.column_stack([self._patterns.kinds, loci])[loci > 0])
        weights, most = np.empty(n), int(MAX_EVENTS / self.event_cost)
        guide, stop = (self._shapes, self._log_posterior[pattern]), self._monitor.stop
        events = kernel.log_weights(sample, self._rates, *guide, weights, most, generator, stop)
        self._monitor.check()
        if events < 0:
            raise ComputationError(
                f"The sampler cannot finish: one history of the sample takes over {most:,} events, "
                "because conversions far outnumber mutations. Try a smaller γ or a larger θ."
            )
        return weights, events


def log_probabilities(
    patterns: SitePatterns, parameters: Parameters, paths: Ints, seed: int, monitor: Monitor
) -> SamplerEstimate:
    return GuidedSampler(patterns, parameters, monitor).estimate(paths, seed)

"""The paper's analytic results (its Sections 3 to 6), and their numerical values for any bias."""

from .dual import StationaryMeasure, stationary_measure, time_to_ultimate_ancestor
from .fixation import (
    fixation_first_order,
    fixation_full_bias,
    fixation_probability,
    fixation_strong_conversion,
    fixation_weak_conversion,
)
from .genes import (
    GeneProbabilities,
    gene_probabilities,
    gene_probabilities_first_order,
    strong_conversion_density,
)

__all__ = [
    "GeneProbabilities",
    "StationaryMeasure",
    "fixation_first_order",
    "fixation_full_bias",
    "fixation_probability",
    "fixation_strong_conversion",
    "fixation_weak_conversion",
    "gene_probabilities",
    "gene_probabilities_first_order",
    "stationary_measure",
    "strong_conversion_density",
    "time_to_ultimate_ancestor",
]

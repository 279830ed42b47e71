"""Small gene families for the tests of inference and of reports."""

import math

import numpy as np

from paraconv import Settings, select_sites
from paraconv.data import SiteCounts, Source
from paraconv.data.patterns import SitePatterns

# Human H2A, 13 genes: third positions with 0, 1, ... 13 copies of A or T.
H2A_SPECTRUM = [23, 28, 22, 17, 12, 9, 7, 3, 4, 2, 1, 2, 1, 0]


def family(spectrum, name="family"):
    d = len(spectrum) - 1
    at = np.repeat(np.arange(d + 1), spectrum)
    return select_sites(
        SiteCounts(SitePatterns.from_totals(at, d - at, d), Source(name, sha256="ab" * 32)), Settings()
    )


def log_likelihood(spectrum, parameters):
    """By the single-site interface, which knows nothing of the optimiser."""
    from paraconv import probability
    from reference import one_per_locus

    d = len(spectrum) - 1
    return math.fsum(
        n * probability(one_per_locus(d, k), parameters).log_probability for k, n in enumerate(spectrum) if n
    )

"""The guide cannot bias a sampler, so only these tests would notice it growing worse."""

import numpy as np
import pytest

from paraconv import Parameters, Sample, probability
from paraconv.data.patterns import SitePatterns
from paraconv.likelihood.guide import approximate_log_probabilities
from paraconv.theory import gene_probabilities


@pytest.mark.parametrize("n_loci", [2, 5, 200])
@pytest.mark.parametrize(("theta", "gamma"), [(1e-6, 1e-3), (0.01, 5), (0.5, 0.1), (1e-3, 100)])
def test_without_bias_it_is_exact_for_genes_at_two_loci(n_loci, theta, gamma):
    model = Parameters(theta, gamma, 0, 0.3)
    patterns = SitePatterns.from_totals([0, 1, 2], [2, 1, 0], n_loci)
    both_at, differ, both_gc = gene_probabilities(model, n_loci).two_loci
    found = np.exp(approximate_log_probabilities(patterns, model))
    assert found == pytest.approx([both_gc, differ / 2, both_at], rel=1e-3)


@pytest.mark.parametrize("counts", ["0/10,1/9,0/10,0/10,0/10", "6/4,9/1,7/3,1/9,8/2"])
def test_weights_vary_little_under_strong_conversion(counts):
    found = probability(Sample.parse(counts), Parameters(0.01, 5, 0.05), method="guided", paths=2000)
    assert found.paths / found.effective_sample_size - 1 < 0.12

import numpy as np
import pytest
from scipy import stats

from paraconv.errors import ComputationError
from paraconv.model import Parameters
from paraconv.simulation import simulate_bias_graphs
from reference import DUAL, SPECTRA, parameters_of
from simulated import assert_mean, assert_spectrum


@pytest.mark.parametrize("case", [SPECTRA[k] for k in (0, 2, 3, 4, 5, 6)])
def test_types_at_the_tips_have_the_reference_spectrum(case):
    d = case["d"]
    graphs = simulate_bias_graphs(parameters_of(case), [1] * d, draws=6000, seed=1)
    assert_spectrum([graph.segments["is_at"][:d].sum() for graph in graphs], case["spectrum"])


@pytest.mark.parametrize("case", DUAL)
def test_mean_time_to_the_ultimate_ancestor(case):
    rest = [0] * (len(case["at_frequencies"]) - 2)
    for pair, wait in (([2, 0], "wait_same_locus"), ([1, 1], "wait_two_loci")):
        graphs = simulate_bias_graphs(
            Parameters(0.1, case["gamma"], case["b"]), pair + rest, draws=8000, seed=2
        )
        assert_mean([graph.height for graph in graphs], case[wait])


@pytest.mark.parametrize(("sizes", "gamma"), [([1] * 20, 0.04), ([4, 2, 0], 1.5)])
def test_neutral_genealogies_match_msprime(sizes, gamma):
    msprime = pytest.importorskip("msprime")
    d = len(sizes)
    islands = msprime.Demography.island_model([1] * d, gamma / (2 * (d - 1)))
    runs = msprime.sim_ancestry(
        dict(enumerate(sizes)), demography=islands, ploidy=1, num_replicates=1000, random_seed=3
    )
    theirs = np.array([run.nodes_time[sum(sizes) :] for run in runs])
    graphs = simulate_bias_graphs(Parameters(0.001, gamma, 0), sizes, draws=2000, seed=3)
    ours = np.array([graph.genealogy.time[sum(sizes) :] for graph in graphs])
    for coalescence in (0, sum(sizes) // 2, -1):
        assert stats.ks_2samp(ours[:, coalescence], theirs[:, coalescence]).pvalue > 1e-3


@pytest.mark.parametrize("b", [0.3, -0.3])
def test_without_mutation_the_common_ancestor_still_depends_on_the_bias(b):
    # The paper's lemma says that it does not. True lineages move at γ(1 ± b)/2, by the family's type.
    gamma, d = 0.5, 2
    trees = [
        graph.genealogy for graph in simulate_bias_graphs(Parameters(1e-9, gamma, b), [1, 1], draws=6000)
    ]
    for is_at, rate in ((True, 1 - b), (False, 1 + b)):
        assert_mean([tree.height for tree in trees if tree.is_at[0] == is_at], d + (d - 1) / (gamma * rate))


@pytest.mark.parametrize("b", [0.2, -0.2])
def test_the_changes_on_a_genealogy_explain_its_nodes(b):
    for graph in simulate_bias_graphs(Parameters(0.2, 1, b), [3, 0, 2], draws=100):
        tree = graph.genealogy
        is_at, locus = tree.is_at.copy(), tree.locus.copy()
        for change in tree.changes:
            assert tree.time[change.node] < change.time < tree.time[tree.parent[change.node]]
            assert (change.is_at, change.locus) == (is_at[change.node], locus[change.node])
            is_at[change.node] ^= change.kind == "mutation"
            locus[change.node] = change.donor
        assert (is_at[:-1] == tree.is_at[tree.parent[:-1]]).all()
        assert (locus[:-1] == tree.locus[tree.parent[:-1]]).all()
        assert tree.height <= graph.height


@pytest.mark.parametrize(
    ("b", "reason"), [(0.5, "grows exponentially"), (1, "need not reach"), (-1, "need not reach")]
)
def test_a_graph_that_cannot_finish_says_why(b, reason):
    with pytest.raises(ComputationError, match=reason):
        simulate_bias_graphs(Parameters(0.0008, 0.04, b), [1] * 20)

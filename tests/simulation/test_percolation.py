import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paraconv.errors import InputError
from paraconv.kernels import percolation
from paraconv.model import Parameters
from paraconv.simulation import moran_trajectory, percolation_diagram, percolation_trajectory, trace_dual
from paraconv.simulation.percolation import Arrow
from reference import SPECTRA, parameters_of
from simulated import assert_mean, assert_same_means

diagrams = st.builds(
    percolation_diagram,
    st.builds(Parameters, st.floats(1e-3, 1), st.floats(0.01, 6), st.floats(-1, 1), st.floats(0.1, 0.9)),
    st.integers(2, 4),
    st.integers(2, 5),
    st.floats(0.01, 4),
    seed=st.integers(0, 10**6),
)


@given(diagrams, st.data())
def test_types_read_through_the_dual_equal_those_run_forward(diagram, data):
    sample = data.draw(st.lists(st.integers(0, len(diagram.first_at) - 1), unique=True))
    assert list(trace_dual(diagram, sample).is_at) == diagram.last_at[sample].tolist()


@given(diagrams)
def test_one_true_line_of_the_forward_types_leads_back_from_each_site(diagram):
    dual = trace_dual(diagram, [0])
    true = sorted(
        (stretch for stretch in dual.stretches if stretch.ancestral), key=lambda s: (s.start, s.end)
    )
    assert [0, *(stretch.end for stretch in true)] == [*(stretch.start for stretch in true), diagram.duration]
    for stretch in dual.stretches:
        earlier = (diagram.target == stretch.site) & (diagram.time <= stretch.start)
        assert stretch.is_at == [diagram.first_at[stretch.site], *diagram.leaves_at[earlier]][-1]


def test_the_dual_counts_its_particles_through_collisions():
    events = set()
    for seed in range(20):
        diagram = percolation_diagram(Parameters(0.1, 2, 0.4), 2, 3, 8, seed=seed)
        dual = trace_dual(diagram, [0, 1, 3])
        steps = [{"branching": 1, "coalescence": -1}.get(crossing.event, 0) for crossing in dual.crossings]
        particles = 3 + np.cumsum(steps)
        assert particles[-1] == sum(stretch.start == 0 for stretch in dual.stretches)
        alone = [diagram.time[dual.crossings[k].arrow] for k in np.flatnonzero(particles == 1)]
        assert (dual.ultimate_ancestor and dual.ultimate_ancestor[1]) == (alone[0] if alone else None)
        events |= {crossing.event for crossing in dual.crossings}
    assert events == {"move", "coalescence", "branching", "collision"}


def test_arrows_and_marks_come_at_the_papers_rates():
    d, n, time, gamma, b, theta = 3, 5, 2000, 2.0, 0.3, 0.25
    diagram = percolation_diagram(Parameters(theta, gamma, b, 0.3), d, n, time)
    births = d * n * n / 2 * time
    observed = np.bincount(diagram.kind)
    expected = births * np.array([1, gamma / n * (1 - b), gamma / n * 2 * b])
    assert (abs(observed - expected) < 4 * np.sqrt(expected)).all()
    assert ((diagram.source // n == diagram.target // n) == (diagram.kind == Arrow.PLAIN)).all()
    assert_mean(diagram.mark[:, None] == [0, 1], 2 * theta / n * np.array([0.3, 0.7]))
    for kind in Arrow:
        for ends in (diagram.source, diagram.target):
            assert_mean(ends[diagram.kind == kind, None] == np.arange(d * n), 1 / (d * n))


def test_the_unrecorded_run_shoots_the_same_arrows():
    parameters, n = Parameters(0.5, 3, 0.4), 10_000
    kept, dropped = np.zeros((2, 3, 40), np.uint8)
    percolation.record(
        parameters, kept, np.empty((n, 2), np.int32), np.empty((n, 3), np.int8), np.random.SFC64(1)
    )
    percolation.run(parameters, dropped, n, np.random.SFC64(1), bytearray(1))
    assert kept.any()
    assert (kept == dropped).all()


@pytest.mark.parametrize("b", [0.6, -0.6])
def test_it_is_the_island_model(b):
    arguments = (Parameters(0.4, 3, b, 0.3), 3, 5, 0.7)
    ends = [
        np.array(
            [
                run(*arguments, at_frequencies=[0, 0.4, 1], points=2, seed=seed).at_frequencies[1]
                for seed in range(1500)
            ]
        )
        for run in (percolation_trajectory, moran_trajectory)
    ]
    assert_same_means(*(np.hstack([end, end**2]) for end in ends))


def test_a_large_population_has_the_stationary_frequency_of_the_diffusion():
    case = SPECTRA[0]
    run = percolation_trajectory(parameters_of(case), 2, 40, 16_000, points=801)
    assert_mean(run.at_frequencies[1:].mean(axis=1), case["spectrum"] @ np.arange(3) / 2, slack=0.005)


def test_memory_does_not_grow_with_the_arrows():
    tracemalloc.start()
    percolation_trajectory(Parameters(0.1, 1, 0.1), 2, 2000, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500_000  # for four million arrows
    with pytest.raises(InputError, match="too large"):
        percolation_diagram(Parameters(0.1, 1, 0.1), 2, 2000, 1)

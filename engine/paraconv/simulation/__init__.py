"""Simulators: the ancestral bias graph, the percolation process and the Moran models."""

from .bias_graph import simulate_bias_graphs
from .fixation_curves import FixationCurve, fixation_against_bias, fixation_against_conversion
from .forward import Trajectory
from .graphs import BiasGraph, Genealogy
from .moran import moran_fixation, moran_samples, moran_trajectory
from .percolation import Diagram, Dual, percolation_diagram, percolation_trajectory, trace_dual
from .sites import (
    Proportion,
    perfect_rho,
    simulate_alignment,
    simulate_counts,
    simulated_loci,
)
from .sites import simulate_totals as simulate_totals  # not public

__all__ = [
    "BiasGraph",
    "Diagram",
    "Dual",
    "FixationCurve",
    "Genealogy",
    "Proportion",
    "Trajectory",
    "fixation_against_bias",
    "fixation_against_conversion",
    "moran_fixation",
    "moran_samples",
    "moran_trajectory",
    "percolation_diagram",
    "percolation_trajectory",
    "perfect_rho",
    "simulate_alignment",
    "simulate_bias_graphs",
    "simulate_counts",
    "simulated_loci",
    "trace_dual",
]

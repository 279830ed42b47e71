"""A result in, a matplotlib figure out."""

from typing import TYPE_CHECKING

from ..lazy import exports

if TYPE_CHECKING:
    from .bias_graph import bias_graph_figure
    from .controls import controls_figure
    from .export import save_figure
    from .fit import ridge_figure, sensitivity_figure, spectrum_figure
    from .genealogy import genealogy_figure
    from .percolation import percolation_figure
    from .surface import surface_figure
    from .theory import fixation_figure
    from .trajectory import trajectory_figure
else:
    __getattr__, __dir__ = exports(
        __name__,
        {
            "bias_graph": ["bias_graph_figure"],
            "controls": ["controls_figure"],
            "export": ["save_figure"],
            "fit": ["ridge_figure", "sensitivity_figure", "spectrum_figure"],
            "genealogy": ["genealogy_figure"],
            "percolation": ["percolation_figure"],
            "surface": ["surface_figure"],
            "theory": ["fixation_figure"],
            "trajectory": ["trajectory_figure"],
        },
    )

__all__ = [
    "bias_graph_figure",
    "controls_figure",
    "fixation_figure",
    "genealogy_figure",
    "percolation_figure",
    "ridge_figure",
    "save_figure",
    "sensitivity_figure",
    "spectrum_figure",
    "surface_figure",
    "trajectory_figure",
]

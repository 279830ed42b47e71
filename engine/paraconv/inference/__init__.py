"""Fits, intervals, tests and surfaces."""

from typing import TYPE_CHECKING

from ..lazy import exports

if TYPE_CHECKING:
    from .analysis import fit
    from .axes import default_axis, free_quantities, reference_parameters, surface_quantities
    from .controls import read_controls
    from .neutrality import sensitivity
    from .outside import theta_from_diversity, theta_from_population
    from .results import Axis, Estimate, Fit, Sensitivity, Surface, Verdict
    from .surfaces import surface
else:
    __getattr__, __dir__ = exports(
        __name__,
        {
            "analysis": ["fit"],
            "axes": ["default_axis", "free_quantities", "reference_parameters", "surface_quantities"],
            "controls": ["read_controls"],
            "neutrality": ["sensitivity"],
            "outside": ["theta_from_diversity", "theta_from_population"],
            "results": ["Axis", "Estimate", "Fit", "Sensitivity", "Surface", "Verdict"],
            "surfaces": ["surface"],
        },
    )

__all__ = [
    "Axis",
    "Estimate",
    "Fit",
    "Sensitivity",
    "Surface",
    "Verdict",
    "default_axis",
    "fit",
    "free_quantities",
    "read_controls",
    "reference_parameters",
    "sensitivity",
    "surface",
    "surface_quantities",
    "theta_from_diversity",
    "theta_from_population",
]

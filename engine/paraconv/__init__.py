"""Does gene conversion among the copies of a gene family favour GC? docs/python.md is the guide."""

from typing import TYPE_CHECKING

from .lazy import exports
from .version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from .data import read, select_sites
    from .errors import Cancelled, ComputationError, InputError, ParaconvError
    from .inference import Estimate, Fit, Verdict, fit, read_controls
    from .likelihood import Probability, probability
    from .model import Parameters, Sample
    from .monitor import Monitor
    from .settings import Settings
else:
    __getattr__, __dir__ = exports(
        __name__,
        {
            "data": ["read", "select_sites"],
            "errors": ["Cancelled", "ComputationError", "InputError", "ParaconvError"],
            "inference": ["Estimate", "Fit", "Verdict", "fit", "read_controls"],
            "likelihood": ["Probability", "probability"],
            "model": ["Parameters", "Sample"],
            "monitor": ["Monitor"],
            "settings": ["Settings"],
        },
    )

__all__ = [
    "Cancelled",
    "ComputationError",
    "Estimate",
    "Fit",
    "InputError",
    "Monitor",
    "ParaconvError",
    "Parameters",
    "Probability",
    "Sample",
    "Settings",
    "Verdict",
    "fit",
    "probability",
    "read",
    "read_controls",
    "select_sites",
]

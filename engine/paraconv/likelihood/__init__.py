"""The probability of a sample, and genealogies given it."""

from typing import TYPE_CHECKING

from ..lazy import exports

if TYPE_CHECKING:
    from .genealogies import GenealogyDraws, genealogies_given_sample, genealogies_given_site
    from .methods import Probability, probability
else:
    __getattr__, __dir__ = exports(
        __name__,
        {
            "genealogies": ["GenealogyDraws", "genealogies_given_sample", "genealogies_given_site"],
            "methods": ["Probability", "probability"],
        },
    )

__all__ = [
    "GenealogyDraws",
    "Probability",
    "genealogies_given_sample",
    "genealogies_given_site",
    "probability",
]

"""The probability of a sample."""

from .methods import Probability, probability

__all__ = ["Probability", "probability"]

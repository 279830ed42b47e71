"""The probability of a sample."""

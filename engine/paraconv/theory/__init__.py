"""The analytic results."""

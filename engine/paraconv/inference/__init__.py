"""Fits, intervals, tests and surfaces."""

"""Plots on screen, drawn in the background."""

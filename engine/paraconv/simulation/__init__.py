"""Percolation, Moran models, the ancestral bias graph and genealogies."""

"""GIL-free inner loops."""

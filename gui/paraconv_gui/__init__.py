"""The paraconv window."""

"""The fields of an analysis's settings."""

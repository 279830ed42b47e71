"""Fitting many gene families with the same settings."""

from .export import write_batch
from .running import run_batch
from .table import BatchRow, BatchTable

__all__ = ["BatchRow", "BatchTable", "run_batch", "write_batch"]

"""Fitting many gene families with the same settings."""

from .export import batch_record, batch_rows, write_batch
from .running import family_files, run_batch
from .table import BatchRow, BatchTable, tabulate

__all__ = [
    "BatchRow",
    "BatchTable",
    "batch_record",
    "batch_rows",
    "family_files",
    "run_batch",
    "tabulate",
    "write_batch",
]

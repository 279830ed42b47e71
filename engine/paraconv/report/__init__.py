"""Results as text, CSV, JSON and HTML."""

from typing import TYPE_CHECKING

from ..lazy import exports

if TYPE_CHECKING:
    from .estimates import provenance_line, write_estimates, write_surface
    from .html import write_report
    from .rows import comparison_rows, estimate_rows, ridge_rows, test_rows
    from .wording import advice, summary
else:
    __getattr__ = exports(
        __name__,
        {
            "estimates": ["provenance_line", "write_estimates", "write_surface"],
            "html": ["write_report"],
            "rows": ["comparison_rows", "estimate_rows", "ridge_rows", "test_rows"],
            "wording": ["advice", "summary"],
        },
    )

__all__ = [
    "advice",
    "comparison_rows",
    "estimate_rows",
    "provenance_line",
    "ridge_rows",
    "summary",
    "test_rows",
    "write_estimates",
    "write_report",
    "write_surface",
]

"""Results as text, CSV, JSON and HTML."""

from typing import TYPE_CHECKING

from ..lazy import exports

if TYPE_CHECKING:
    from .estimates import write_estimates, write_surface
    from .html import write_report
    from .trees import newick, write_graphs
    from .wording import advice, summary
else:
    __getattr__, __dir__ = exports(
        __name__,
        {
            "estimates": ["write_estimates", "write_surface"],
            "html": ["write_report"],
            "trees": ["newick", "write_graphs"],
            "wording": ["advice", "summary"],
        },
    )

__all__ = ["advice", "newick", "summary", "write_estimates", "write_graphs", "write_report", "write_surface"]

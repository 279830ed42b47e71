"""A table of site counts, row by row."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QGuiApplication

from paraconv.data.types import ColumnUse, SiteCounts, Sites
from paraconv.report.tables import tsv_text

from ...context import Context
from ...widgets.table import Rows, Table

NOT_USED = {
    ColumnUse.OUTSIDE_RANGE: "it is not among the chosen columns",
    ColumnUse.NOT_THIRD_POSITION: "it is not a third codon position",
    ColumnUse.NOT_FOURFOLD: "it is not fourfold degenerate in every sequence",
    ColumnUse.TOO_MUCH_MISSING: "too many of its bases are missing",
}
MOST_SITE_ROWS = 5000


class CountsTable(Table):
    """Shows the first sites, but copies and exports them all."""

    def __init__(self, context: Context) -> None:
        super().__init__("Site counts")
        self._context = context
        self._all_rows: Callable[[], Rows] = list

    @property
    def all_rows(self) -> Callable[[], Rows]:
        return self._all_rows

    def show_counts(self, counts: SiteCounts, sites: Sites | None) -> None:
        self._all_rows = partial(_count_rows, counts, sites)
        self.show_rows(_count_rows(counts, sites, MOST_SITE_ROWS))

    def copy_all(self) -> None:
        rows, clipboard = self.all_rows, QGuiApplication.clipboard()
        self._context.jobs.start("Copying the table", lambda _: tsv_text(rows()), clipboard.setText, key=self)


def _count_rows(counts: SiteCounts, sites: Sites | None, most: int | None = None) -> Rows:
    patterns = counts.patterns
    rows = [["Site", "AT", "GC", "Used"]]
    for site, (at, gc) in enumerate(patterns.totals[patterns.site_pattern[:most]].tolist()):
        use = ColumnUse(sites.column_use[site]) if sites else None
        used = "" if use is None else "yes" if use == ColumnUse.USED else f"no: {NOT_USED[use]}"
        rows.append([str(site + 1), str(at), str(gc), used])
    return rows

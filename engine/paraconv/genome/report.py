"""A scan as one self-contained HTML file."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from ..files import PathLike, write_text
from ..report.html import embedded
from ..version import CITATION
from . import display, plots
from .results import Scan


def write_scan_report(scan: Scan, path: PathLike) -> None:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(files("paraconv.report").joinpath("scan.html").read_text("utf-8"))
    page = template.render(
        scan=scan,
        display=display,
        families=display.by_evidence(scan),
        figures=[(embedded(figure), caption) for figure, caption in _figures(scan)],
        citation=CITATION,
    )
    write_text(path, page)


def _figures(scan: Scan) -> Iterator[tuple[Figure, str]]:
    if not scan.families:
        return
    if scan.chromosomes:
        first = display.by_evidence(scan)[0]
        yield plots.map_figure(scan, first), f"Where the copies lie. Those of {first.name} are joined."
    for each in scan.compartments:
        if each.controls and plots.with_gc(scan.families, each.name):
            caption = f"The protein-coding families of the {each.name}, above its control genes."
            yield plots.gc_figure(scan, scan.families, each.name), caption
    caption = "The effective bias of each family whose data limit it. Colours go by the family’s own p-value."
    yield plots.forest_figure(scan, display.by_evidence(scan)), caption

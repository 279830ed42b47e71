"""Figures as files."""

from __future__ import annotations

import base64
import io
import math
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..errors import InputError
from ..files import PathLike, replacing
from ..version import VERSION
from .style import own_style

FORMATS = ("png", "svg", "pdf")
MAX_PIXELS = 200_000_000


def save_figure(
    figure: Figure,
    path: PathLike,
    *,
    size: tuple[float, float] | None = None,
    dpi: float = 300,
    description: str = "",
) -> None:
    """Write a PNG, SVG or PDF whose text stays editable. `size` is in inches; `description` is metadata."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"Cannot tell the picture format of {path}. End its name in .png, .svg or .pdf.")
    original = figure.get_size_inches()
    width, height = size or original
    if min(width, height, dpi) <= 0 or (kind == "png" and width * height * dpi**2 > MAX_PIXELS):
        raise InputError(
            f"A picture of {width:g} × {height:g} inches at {dpi:g} dpi cannot be made. "
            "Choose a smaller size or resolution, above zero."
        )
    dpi = min(dpi, math.sqrt(MAX_PIXELS / (width * height)))  # an SVG or PDF holds a heat map as pixels too
    metadata = {
        "Software" if kind == "png" else "Creator": f"paraconv {VERSION}",
        "Subject" if kind == "pdf" else "Description": description,
    }
    with own_style(), replacing(path) as stream:
        figure.set_size_inches(width, height)
        try:
            figure.savefig(stream, format=kind, dpi=dpi, metadata=metadata)
        finally:
            figure.set_size_inches(*original)


def embedded(figure: Figure) -> str:
    """As the address of a picture that an HTML page holds itself."""
    picture = io.BytesIO()
    with own_style():
        figure.set_dpi(170)
        FigureCanvasAgg(figure).print_png(picture)  # type: ignore[no-untyped-call]  # savefig would draw it twice
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()

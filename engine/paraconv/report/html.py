"""One self-contained HTML file with everything that a referee would ask for."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..files import PathLike, write_text
from ..inference.results import Fit, Sensitivity, Surface
from ..plots.style import own_style
from ..version import CITATION
from . import rows, wording
from .concerns import plain_warnings
from .estimates import provenance
from .results import KINDS, SavedFit, drawings
from .verdict import verdict_sentences


def write_report(
    fit: Fit, path: PathLike, *, surfaces: Iterable[Surface] = (), sensitivity: Sensitivity | None = None
) -> None:
    write_whole_report(SavedFit("", fit, tuple(surfaces), sensitivity), path)


def write_whole_report(saved: SavedFit, path: PathLike) -> None:
    fit = saved.fit
    shown = (kind for kind in KINDS if kind.compute or kind.in_report(fit))
    figures = [(embedded(draw()), kind.caption) for kind in shown for draw in drawings(saved, kind)]
    origin = provenance(fit)
    settings = origin.pop("settings")
    settings["loci"] = "; ".join(f"{name} → {locus}" for name, locus in fit.settings.loci)
    settings["excluded"] = "; ".join(fit.settings.excluded)
    if controls := fit.settings.controls:
        settings["controls"] = f"{controls.name} (SHA-256 of its sequences: {controls.sha256})"
    for name, value in settings.items():
        if value is None:
            settings[name] = "fitted" if name in fit.estimates else "not given"
    write_page(
        "report.html",
        path,
        title=f"Gene conversion in {fit.source.name}",
        fit=fit,
        wording=wording,
        warnings=plain_warnings(fit.warnings, fit.concerns),
        verdict=verdict_sentences(fit),
        estimates=rows.estimate_rows(fit),
        tests=rows.test_rows(fit),
        ridge=rows.ridge_rows(fit) if "gamma" in fit.not_identified else None,
        figures=figures,
        facts=[(name.replace("_", " "), value) for name, value in (origin | settings).items() if value != ""],
    )


def write_page(template: str, path: PathLike, **values: object) -> None:
    """A template of this package that extends page.html, which needs a `title` and `facts`."""
    environment = Environment(
        loader=FunctionLoader(lambda name: files("paraconv.report").joinpath(name).read_text("utf-8")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    write_text(path, environment.get_template(template).render(citation=CITATION, **values))


def embedded(figure: Figure) -> str:
    picture = io.BytesIO()
    with own_style():
        figure.set_dpi(170)
        FigureCanvasAgg(figure).print_png(picture)  # type: ignore[no-untyped-call]  # savefig would draw it twice
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()

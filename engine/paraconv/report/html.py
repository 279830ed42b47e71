"""One self-contained HTML file with everything that a referee would ask for."""

from __future__ import annotations

from collections.abc import Iterable
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined

from ..files import PathLike, write_text
from ..inference.results import Fit, Sensitivity, Surface
from ..version import CITATION
from . import rows, wording
from .concerns import plain_warnings
from .estimates import provenance
from .results import KINDS, SavedFit, pictures
from .verdict import verdict_sentences


def write_report(
    fit: Fit, path: PathLike, *, surfaces: Iterable[Surface] = (), sensitivity: Sensitivity | None = None
) -> None:
    write_whole_report(SavedFit("", fit, tuple(surfaces), sensitivity), path)


def write_whole_report(
    saved: SavedFit, path: PathLike, drawn: Iterable[tuple[str, str]] | None = None
) -> None:
    """`drawn` holds the `pictures` of every kind, if they have been made already."""
    fit = saved.fit
    figures = (
        [each for kind in KINDS for each in pictures(saved, kind.name)] if drawn is None else list(drawn)
    )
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

"""A fit across species as one self-contained web page."""

from __future__ import annotations

from ..files import PathLike
from ..plots.export import embedded
from ..plots.style import LIGHT
from ..report.html import write_page
from . import wording
from .export import provenance
from .newick import newick
from .plots import DRAWINGS
from .results import SpeciesFit


def write_species_report(fit: SpeciesFit, path: PathLike) -> None:
    drawings = [each for name, each in DRAWINGS.items() if fit.surface or name != "surface"]
    origin = provenance(fit)
    settings = origin["settings"] | {
        "tree": newick(fit.tree),
        "outgroup": fit.outgroup or "none",
        "copies": "",
    }
    facts = [(name.replace("_", " "), value) for name, value in settings.items() if value not in ("", None)]
    facts += [(each["name"], f"SHA-256 {each['sha256'] or 'unknown'}") for each in origin["inputs"]]
    write_page(
        "species.html",
        path,
        title=f"Gene conversion across species in {fit.name}",
        fit=fit,
        wording=wording,
        figures=[(embedded(draw(fit, LIGHT)), caption) for draw, caption in drawings],
        copies=[
            ("Sequence", "Species", "Locus"),
            *((name, species or "left out", locus) for name, species, locus in fit.copies),
        ],
        facts=[("version", fit.version), ("log-likelihood", f"{fit.log_likelihood:.3f}"), *facts],
    )

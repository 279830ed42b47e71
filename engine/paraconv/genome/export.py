"""A scan as a document, and as a folder of aligned families."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..batch.display import TABLE_TITLE
from ..batch.export import batch_record, row_columns
from ..batch.table import BatchTable
from ..data.files.writing import fasta_record
from ..data.names import named
from ..data.serial import encode
from ..errors import InputError
from ..files import PathLike, write_text
from ..monitor import Monitor
from ..report.document import DataRows, Document, Picture, Section, Table, provenance_text
from ..report.tables import Cell
from ..report.writer import MAIN, write, write_page
from . import display
from .results import CompartmentName, GeneFamily, Scan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plots.style import Theme

_LONGEST_STEM = 60
_FAMILY_FILE = re.compile(r"\d+_[\w-]*\.fasta")
_BLANK = GeneFamily(
    name="", product="", kind="CDS", compartment="main genome", genetic_code=1, copies=(), links=(),
    mean_identity=0, least_identity=0, n_subfamilies=1, mobile=False,
)  # fmt: skip


def fasta_text(family: GeneFamily) -> str:
    return "".join(fasta_record(copy.title, copy.bases) for copy in family.copies)


def write_families(scan: Scan, folder: PathLike, *, monitor: Monitor | None = None) -> list[Path]:
    """Write each family of a scan as an aligned FASTA file.

    Parameters
    ----------
    scan : Scan
        What `scan_genome` returned.
    folder : path-like
        It is made if it does not exist.
    monitor : Monitor, optional
        Receives progress, and can cancel.

    Returns
    -------
    list of pathlib.Path
        The files. They are numbered, which keeps them apart on systems that ignore letter case.

    Raises
    ------
    InputError
        If the folder cannot be made, or holds numbered FASTA files other than this scan's. A batch would take
        those for families of this scan. Nothing is written or deleted then.
    """
    monitor, families = monitor or Monitor(), {}
    for number, family in enumerate(scan.families, 1):
        stem = re.sub(r"[^\w-]+", "_", family.name).strip("_")[:_LONGEST_STEM]
        families[Path(folder, f"{number:0{len(str(len(scan.families)))}}_{stem}.fasta")] = family
    make_folder(folder)
    numbered = (path for path in sorted(Path(folder).glob("*_*.fasta")) if _FAMILY_FILE.fullmatch(path.name))
    if others := [path.name for path in numbered if not _holds(path, families.get(path))]:
        raise InputError(
            f"{folder} holds families that are not this scan’s, which a batch would fit with the new ones: "
            f"{named(others)}. They are left as they are. Choose another folder, or remove them."
        )
    for number, (path, family) in enumerate(families.items(), 1):
        monitor.update(number / len(families))
        write_text(path, fasta_text(family))
    return list(families)


def _holds(path: Path, family: GeneFamily | None) -> bool:
    try:
        return family is not None and path.read_text("utf-8") == fasta_text(family)
    except (OSError, UnicodeError):
        return False


def make_folder(folder: PathLike) -> None:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror or error}. Choose another name or place."
        ) from error


def scan_record(scan: Scan) -> dict[str, Any]:
    """A batch's JSON, with what the scan knows of the genome and of each family."""
    rows = tuple(map(display.row_of, scan.families))
    batch = batch_record(BatchTable(rows=rows, settings=scan.settings, align=True, version=scan.version))
    del batch["provenance"]
    families = [
        row | _facts(family) for row, family in zip(batch.pop("families"), scan.families, strict=True)
    ]
    return batch | {
        "format": "paraconv scan",
        "genome": scan.name,
        "note": scan.note,
        "n_genes": scan.n_genes,
        "n_controls": scan.n_controls,
        "compartments": [
            {"name": each.name, "n_controls": each.n_controls, "controls_used": each.controls is not None}
            for each in scan.compartments
        ],
        "kinds": scan.kinds,
        "checks": scan.checks,
        "left_out": scan.left_out,
        "warnings": list(scan.warnings),
        "families": families,
        "provenance": scan_provenance(scan),
    }


def scan_provenance(scan: Scan) -> dict[str, Any]:
    batch = batch_record(BatchTable(rows=(), settings=scan.settings, align=True, version=scan.version))
    return dict(batch["provenance"] | json.loads(encode({"options": scan.options, "files": scan.sources})))


def _facts(family: GeneFamily) -> dict[str, Any]:
    return {
        "members": list(family.members),
        "symbols": [copy.symbol for copy in family.copies],
        "places": [copy.place for copy in family.copies],
        "product": family.product,
        "kind": family.kind,
        "compartment": family.compartment,
        "genetic_code": family.genetic_code,
        "n_copies": len(family.copies),
        "mean_identity": family.mean_identity,
        "least_identity": family.least_identity,
        "n_subfamilies": family.n_subfamilies,
        "mobile": family.mobile,
        "links": [{"gene": one, "other": other, "identity": value} for one, other, value in family.links],
    }


def family_columns(family: GeneFamily) -> dict[str, Cell]:
    """A batch's first columns, then the scan's, then the rest of the batch's."""
    batch, facts = row_columns(display.row_of(family)), _facts(family)
    del batch["path"], facts["links"]
    leading = {key: batch[key] for key in itertools.takewhile(lambda key: key != "concerns", batch)}
    own = {
        key: " ".join(filter(None, fact)) if isinstance(fact, list) else fact for key, fact in facts.items()
    }
    return leading | own | batch


def _table(scan: Scan) -> DataRows:
    options = asdict(scan.options) | {"control_names": len(scan.options.control_names)}
    settings = provenance_text(scan_provenance(scan)["settings"] | options)
    yield [*family_columns(_BLANK), "genome", "version", "settings"]
    yield from (
        [*family_columns(family).values(), scan.name, scan.version, settings] for family in scan.families
    )


def scan_document(scan: Scan) -> Document:
    families = display.by_evidence(scan)
    table = Table(
        [display.HEADER, *map(display.cells, families)], long_column=display.HEADER.index("Product")
    )
    details = (
        Section(
            family.name,
            [
                *display.remarks(family),
                Table(
                    [("Copy", "Place", "Product"), *((c.title, c.place, c.product) for c in family.copies)]
                ),
            ],
            "folded",
        )
        for family in families
    )
    return Document(
        title=f"Gene conversion in the families of {scan.name}",
        description=scan.note,
        summary=display.summary(scan),
        failures=[f"{family.name}: {family.row.error}" for family in scan.families if family.row.error],
        warnings=scan.warnings,
        caveats=[display.NO_POOLING, display.MAY_BE_CHANCE],
        sections=[Section(TABLE_TITLE, [table]), *details] if families else [],
        pictures=list(_pictures(scan, families)),
        methods=display.methods_paragraph(scan),
        provenance=scan_provenance(scan),
        record=partial(scan_record, scan),
        tables={MAIN: partial(_table, scan)},
    )


def _pictures(scan: Scan, families: list[GeneFamily]) -> Iterator[Picture]:
    def draw(what: str, compartment: CompartmentName, theme: Theme) -> Figure:
        from . import plots  # matplotlib is slow to load

        if what == "map":
            return plots.map_figure(scan, families[0], theme)
        if what == "gc":
            return plots.gc_figure(scan, scan.families, compartment, theme=theme)
        return plots.forest_figure(scan, families, theme=theme)

    if families and scan.chromosomes:
        caption = (
            "Positions of the copies of all gene families on the chromosomes (grey ticks). Arcs join the "
            f"copies of {families[0].name}, the first family in the table."
        )
        yield Picture("map", caption, partial(draw, "map", "main genome"))
    for each in scan.compartments:
        if each.controls and display.with_gc(families, each.name):
            caption = (
                "Top: the GC content and the number of copies of each protein-coding family of the "
                f"{each.name}. The shaded band contains the central 95% of the distribution fitted to the "
                "control genes. Bottom: the GC content of the control genes (histogram), with that "
                "distribution (curve)."
            )
            yield Picture("gc", caption, partial(draw, "gc", each.name))
    if families:
        caption = (
            "The effective bias B of each family, with its confidence interval. Values above zero favour GC, "
            "and an arrow marks an unbounded end. A family is coloured if its bias is significant after the "
            "adjustment for multiple testing. A family is omitted if its data give neither an estimate of B "
            "nor a confidence limit."
        )
        yield Picture("bias", caption, partial(draw, "bias", "main genome"))


def write_scan(scan: Scan, path: PathLike) -> None:
    """Write a scan's table, with a row for each family.

    Parameters
    ----------
    scan : Scan
        What `scan_genome` returned.
    path : path-like
        The file. Its ending chooses the format: .csv, .tsv or .json.

    Raises
    ------
    InputError
        If the ending is unknown, or the file cannot be written.
    """
    write(scan_document(scan), path)


def write_scan_report(scan: Scan, path: PathLike) -> None:
    """Write a scan as one self-contained web page, with its figures and a Methods paragraph.

    Parameters
    ----------
    scan : Scan
        What `scan_genome` returned.
    path : path-like
        The HTML file.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    write_page(scan_document(scan), path)

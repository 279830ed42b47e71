"""`paraconv inspect`: what is in a file, and which sites a fit would use."""

from __future__ import annotations

import argparse
from typing import Any

from ..data import Alignment, select_sites, write_counts, write_fasta
from ..data.concerns.outliers import find_outliers
from ..data.types import Sites
from ..errors import InputError
from ..options.common import (
    Files,
    add_json,
    check_outputs,
    print_json,
    print_table,
    print_warnings,
)
from ..options.data import add_data_options, data_settings, load
from ..report.concerns import concern_line, concern_record, plain_warnings
from ..settings import Settings
from .progress import progress_bar

_SHOWN_NAMES = 30


def register(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        action=Files,
        metavar="FILE",
        help="an alignment or a table of site counts, or one file per locus",
    )
    add_data_options(parser)
    parser.add_argument("--write-fasta", metavar="OUT", help="save the whole alignment as FASTA")
    parser.add_argument("--write-counts", metavar="OUT", help="save the chosen sites as a table of counts")
    add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    outputs = {"--write-fasta": (args.write_fasta, ()), "--write-counts": (args.write_counts, ())}
    check_outputs(outputs, [*args.files, args.loci])
    with progress_bar(args) as monitor:
        data, settings = load(args.files, args, monitor.part(0, 0.5))
        warnings = list(data.warnings)
        sites, outliers = None, []
        try:
            sites = select_sites(data, settings, monitor=monitor.part(0.5, 0.8))
        except InputError as error:
            # A file that needs options before it can be fitted can still be looked at.
            if args.write_counts or data_settings(args) != Settings() or settings.loci or settings.excluded:
                raise
            warnings.append(f"These data cannot be fitted as they are. {error}")
        if sites:
            warnings += sites.warnings
            outliers = find_outliers(sites, monitor.part(0.8, 1, "Looking for outlying copies"))
    if args.write_fasta:
        if not isinstance(data, Alignment):
            raise InputError("A table of site counts has no sequences to write. Drop --write-fasta.")
        write_fasta(data, args.write_fasta)
    if args.write_counts and sites:
        write_counts(sites, args.write_counts)

    if isinstance(data, Alignment):
        names, (n_sequences, n_columns) = data.names, data.bases.shape
    else:
        names, n_sequences, n_columns = (), data.patterns.n_genes, data.patterns.n_sites
    concerns = sites.concerns if sites else ()
    record = {
        "n_sequences": n_sequences,
        "n_columns": n_columns,
        "names": list(names),
        "format": data.source.format,
        **_about_sites(sites),
        "outliers": [dict(zip(("name", "distance", "typical"), found, strict=True)) for found in outliers],
        "concerns": [concern_record(concern) for concern in concerns],
        "warnings": warnings,
    }
    if args.json:
        print_json(record)
    else:
        _print(record, data.source.name + (", aligned here" if data.source.aligned_here else ""), sites)
        for concern in concerns:
            print(concern_line(concern))
        print_warnings(plain_warnings(warnings, concerns))


def _about_sites(sites: Sites | None) -> dict[str, Any]:
    keys = ("sites", "frame", "n_loci", "n_sites", "n_variable_sites", "gc_content")
    if sites is None:
        return dict.fromkeys(keys)
    found = sites.patterns
    values = (
        sites.choice,
        sites.frame,
        found.n_loci,
        found.n_sites,
        found.n_variable_sites,
        found.gc_content,
    )
    return dict(zip(keys, values, strict=True))


def _print(record: dict[str, Any], title: str, sites: Sites | None) -> None:
    rows = [
        ("File", f"{title} ({record['format']})"),
        ("Sequences", f"{record['n_sequences']:,}"),
        ("Columns", f"{record['n_columns']:,}"),
    ]
    if sites:
        rows += [
            ("Loci", f"{record['n_loci']:,}"),
            ("Sites", f"{record['n_sites']:,}. {sites.reason}"),
            ("With both AT and GC", f"{record['n_variable_sites']:,}"),
            ("GC content", f"{record['gc_content']:.1%}"),
        ]
    rows += [
        (
            "Outlying copy",
            "{name}: {distance:.1%} from the consensus, where {typical:.1%} is typical".format(**found),
        )
        for found in record["outliers"]
    ]
    names = record["names"]
    for row, name in enumerate(names[:_SHOWN_NAMES]):
        locus = sites.sequence_locus[row] if sites else 0
        remark = "left out" if locus < 0 else f"locus {sites.loci[locus]}" if sites else ""
        rows.append(
            ("" if row else "Names", name if remark in ("", f"locus {name}") else f"{name}  [{remark}]")
        )
    if len(names) > _SHOWN_NAMES:
        rows.append(("", f"and {len(names) - _SHOWN_NAMES:,} more (--json lists them all)"))
    print_table(rows)

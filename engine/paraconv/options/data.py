"""The options that say which data to use, shared by the commands that read the files of gene families."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from ..data import Alignment, loci_from_pattern, read, read_loci, read_loci_files
from ..data.concerns.fixes import apply_fixes
from ..data.files.reading import is_loci_table
from ..data.names import resolve_names
from ..data.numbers import parse_ranges
from ..data.types import ConcernKind, Data
from ..errors import InputError
from ..monitor import Monitor
from ..settings import Settings, SiteChoice
from .common import argument_type, fraction


def add_frame_and_code(sites: argparse._ArgumentGroup) -> None:
    sites.add_argument(
        "--frame",
        type=int,
        choices=(1, 2, 3),
        help="the column at which the first codon starts (default: detected)",
    )
    sites.add_argument(
        "--genetic-code", type=int, default=1, metavar="N", help="NCBI translation table (default: 1)"
    )


def add_data_options(parser: argparse.ArgumentParser, *, one_family: bool = True) -> None:
    """Add the options for sites and loci. Without `one_family`, those that name sequences are left out."""
    sites = parser.add_argument_group("sites")
    sites.add_argument("--align", action="store_true", help="align unaligned sequences, by codon if coding")
    sites.add_argument(
        "--sites",
        choices=get_args(SiteChoice),
        default="auto",
        help="third codon positions, fourfold-degenerate sites or all columns (default: third if the "
        "sequences are coding)",
    )
    add_frame_and_code(sites)
    sites.add_argument(
        "--columns",
        type=_columns,
        default=(None, None),
        metavar="A-B",
        help="use only this range of columns, counted from 1",
    )
    sites.add_argument(
        "--skip-columns",
        type=argument_type(parse_ranges),
        default=(),
        metavar="A-B,C-D",
        help="ignore these columns, also when the reading frame is followed",
    )
    sites.add_argument(
        "--constant-sites",
        type=_constant_sites,
        metavar="AT,GC",
        help="the numbers of invariant AT and GC sites to add to a file that holds only SNPs",
    )
    sites.add_argument(
        "--cure",
        type=_kinds,
        action="extend",
        default=[],
        metavar="KIND",
        help="fix data problems of this kind, such as isoforms, or 'all' that can be fixed automatically; "
        "may be repeated",
    )
    sites.add_argument(
        "--max-missing",
        type=fraction,
        default=1.0,
        metavar="F",
        help="leave out sites with a greater fraction of missing bases (default: 1)",
    )
    loci = parser.add_argument_group("loci", "Unless they are assigned, each sequence is its own locus.")
    assignment = loci.add_mutually_exclusive_group()
    if one_family:
        assignment.add_argument(
            "--loci", metavar="TABLE", help="a table with a header row: sequence name, locus"
        )
    assignment.add_argument(
        "--locus-pattern",
        metavar="PATTERN",
        help="find the locus in each name, as in '*_{locus}', or by a regular expression's group",
    )
    loci.add_argument(
        "--unsampled-loci",
        type=int,
        default=0,
        metavar="N",
        help="the number of further copies that were not sequenced (default: 0)",
    )
    if one_family:
        loci.add_argument(
            "--exclude",
            action="append",
            default=[],
            metavar="NAME",
            help="leave out a sequence, given its full name or the first word of it; may be repeated",
        )


def data_settings(args: argparse.Namespace) -> Settings:
    """Return the settings that do not depend on the names of the sequences."""
    return Settings(
        sites=args.sites,
        frame=args.frame,
        genetic_code=args.genetic_code,
        first_column=args.columns[0],
        last_column=args.columns[1],
        skipped_columns=args.skip_columns,
        constant_sites=args.constant_sites,
        max_missing=args.max_missing,
        unsampled_loci=args.unsampled_loci,
    )


def load(
    paths: Sequence[str], args: argparse.Namespace, monitor: Monitor | None = None
) -> tuple[Data, Settings]:
    """Read one file, or one file per locus, and fill in the settings of the data."""
    settings = data_settings(args)
    table = args.loci
    if table is None and len(paths) == 2 and (tables := list(filter(is_loci_table, paths))):
        table, paths = tables[0], [path for path in paths if path != tables[0]]
    assigned = table is not None or args.locus_pattern is not None
    data: Data
    if len(paths) == 1:
        data, loci = read(paths[0], align=args.align, monitor=monitor), settings.loci
    elif assigned:
        raise InputError(
            "Several files are read as one file per locus, so --loci and --locus-pattern do not apply. "
            "Give one file, or drop the option."
        )
    else:
        data, loci = read_loci_files(paths, align=args.align, monitor=monitor)
    if not isinstance(data, Alignment):
        if assigned or args.exclude:
            raise InputError(
                f"{data.source.name} is a table of site counts, which has no sequences. "
                "Drop --loci, --locus-pattern and --exclude, or give the alignment."
            )
        return data, settings
    excluded = resolve_names(args.exclude, data.names)
    if table is not None:
        loci = read_loci(table, data.names)
    elif args.locus_pattern is not None:
        loci = loci_from_pattern([name for name in data.names if name not in excluded], args.locus_pattern)
    return apply_fixes(data, replace(settings, loci=loci, excluded=excluded), args.cure, monitor or Monitor())


def _columns(text: str) -> tuple[int | None, int | None]:
    found = re.fullmatch(r"\s*(\d{0,10})\s*(?:[-–−:]|\.\.)\s*(\d{0,10})\s*", text)
    if not found or not any(found.groups()):
        raise argparse.ArgumentTypeError(
            f"“{text}” is not a range of columns. Write it as 4-390, or 4- for the rest"
        )
    return int(found[1]) if found[1] else None, int(found[2]) if found[2] else None


def _constant_sites(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*[,/ ]\s*(\d{1,9})\s*", text, re.ASCII)):
        raise argparse.ArgumentTypeError(
            f"“{text}” is not two numbers. Give the AT and the GC sites, as in 120,160"
        )
    return int(found[1]), int(found[2])


def _kinds(text: str) -> tuple[str, ...]:
    kinds, kind = get_args(ConcernKind), text.lower().replace("-", " ")
    if kind != "all" and kind not in kinds:
        listed = ", ".join(each.replace(" ", "-") for each in kinds)
        raise argparse.ArgumentTypeError(f"“{text}” is not a kind of concern. Give all, or one of {listed}")
    return kinds if kind == "all" else (kind,)

"""One gene family in several species."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import NamedTuple, get_args

from .. import species
from ..data.types import Alignment
from ..errors import InputError
from ..files import write_text
from ..monitor import Monitor
from ..options import common
from ..options.command import NeededFile, Word, changed_flags, file_of
from ..options.data import add_frame_and_code
from ..report.document import Document
from ..report.trees import NEWICK_SUFFIXES
from ..report.writer import PICTURES, SPREADSHEETS, write_table
from ..settings import SiteChoice
from ..species.export import species_document
from ..species.inputs import read_inputs, sequence_names
from ..species.results import Copy, SpeciesFit, SpeciesSettings
from .base import REPORT, Analysis, Output, main_output


class SpeciesRequest(NamedTuple):
    alignments: list[Alignment]
    settings: SpeciesSettings
    surface: bool

    @classmethod
    def of(cls, fit: SpeciesFit) -> SpeciesRequest:
        return cls(species.saved_alignments(fit), fit.settings, fit.surface is not None)


class SpeciesAnalysis(Analysis[SpeciesRequest, SpeciesFit]):
    name = "species"
    purpose = "test for gene conversion and GC bias by comparing a family's paralogs across species"
    result_type = SpeciesFit
    outputs = (
        main_output("the estimates"),
        REPORT,
        Output("branches", "the changes on each branch", (*SPREADSHEETS, *NEWICK_SUFFIXES, *PICTURES)),
        Output("surface", "the likelihood surface of κ and B", (*SPREADSHEETS, *PICTURES)),
        Output("track", "each site’s probability of a conversion", (*SPREADSHEETS, *PICTURES)),
    )

    def run(self, request: SpeciesRequest, monitor: Monitor, journal: Path | None = None) -> SpeciesFit:
        return species.fit_species(
            request.alignments, request.settings, surface=request.surface, monitor=monitor
        )

    def document(self, result: SpeciesFit) -> Document:
        return species_document(result)

    def name_of(self, result: SpeciesFit) -> str:
        return result.name

    def command(self, request: SpeciesRequest) -> list[Word]:
        settings = request.settings
        plain = ("pattern", "sites", "frame", "genetic_code", "block_length", "confidence")
        words = [*map(file_of, request.alignments), *changed_flags(settings, SpeciesSettings(), plain)]
        if settings.tree:
            words += [
                "--tree",
                NeededFile("species tree", (".nwk",), lambda path: write_text(path, settings.tree)),
            ]
        if settings.copies:
            table = partial(write_table, [Copy._fields, *settings.copies])
            words += ["--copies", NeededFile("species and loci", SPREADSHEETS, table)]
        switches = {
            "--align": any(each.source.aligned_here for each in request.alignments),
            f"--outgroup={settings.outgroup}": settings.outgroup,
            "--no-outgroup": settings.outgroup == "",
            "--without-cpg": settings.without_cpg,
            "--one-rate": not settings.gamma_rates,
            "--equilibrium": not settings.own_root_gc,
        }
        return [*words, *(flag for flag, wanted in switches.items() if wanted)]

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        default = SpeciesSettings()
        parser.add_argument(
            "files",
            nargs="+",
            action=common.Files,
            metavar="FILE",
            help="one or more alignments, which are fitted with the same parameters",
        )
        names = parser.add_argument_group("species and loci")
        names.add_argument(
            "--tree",
            metavar="NEWICK",
            help="the species tree, as a file or as text (default: built by neighbour joining)",
        )
        add_outgroup(names, "a species that diverged before the duplication (default: found in the tree)")
        names.add_argument(
            "--pattern",
            default="",
            help="where species and locus stand in the names, as in {species}__{locus} (default: detected)",
        )
        names.add_argument(
            "--copies", metavar="TABLE", help="a table with the columns name, species and locus"
        )
        sites = parser.add_argument_group("sites")
        sites.add_argument(
            "--sites",
            choices=get_args(SiteChoice),
            default="auto",
            help="the sites to use (default: third codon positions if the sequences are coding, otherwise all)",
        )
        add_frame_and_code(sites)
        sites.add_argument(
            "--without-cpg",
            action="store_true",
            help="leave out CpG-prone sites: those after a C or before a G",
        )
        sites.add_argument("--align", action="store_true", help="align unaligned sequences first")
        model = parser.add_argument_group("model and intervals")
        model.add_argument(
            "--one-rate",
            action="store_true",
            help="assume one mutation rate for all sites (for comparison only)",
        )
        model.add_argument(
            "--equilibrium",
            action="store_true",
            help="assume that the ancestral GC content equals the neutral GC content (for comparison only)",
        )
        model.add_argument(
            "--block-length",
            type=int,
            default=default.block_length,
            metavar="COLUMNS",
            help="the distance over which sites may be linked; 1 assumes independent sites (default: "
            f"{default.block_length})",
        )
        common.add_confidence(model)

    def input_files(self, args: argparse.Namespace) -> list[str | None]:
        return [*args.files, args.tree, args.copies]

    def request_from(self, args: argparse.Namespace, monitor: Monitor) -> SpeciesRequest:
        alignments, tree, table = read_inputs(args.files, args.align, monitor)
        for flag, given, found in (("--tree", args.tree, tree), ("--copies", args.copies, table)):
            if given and found:
                raise InputError(
                    f"Both {flag} and the file {found.name} give the same information. Give only one of them."
                )
        tree, table = args.tree or tree, args.copies or table
        settings = SpeciesSettings(
            tree=tree_text(str(tree)) if tree else "",
            outgroup=args.outgroup,
            pattern=args.pattern,
            copies=species.read_copies(table, sequence_names(alignments)) if table and alignments else (),
            sites=args.sites,
            frame=args.frame,
            genetic_code=args.genetic_code,
            without_cpg=args.without_cpg,
            gamma_rates=not args.one_rate,
            own_root_gc=not args.equilibrium,
            block_length=args.block_length,
            confidence=args.confidence,
        )
        return SpeciesRequest(alignments, settings, surface=bool(args.surface or args.report))


SPECIES = SpeciesAnalysis()


def add_outgroup(group: argparse._ArgumentGroup, meaning: str) -> None:
    group.add_argument("--outgroup", metavar="NAME", help=meaning)
    group.add_argument(
        "--no-outgroup",
        dest="outgroup",
        action="store_const",
        const="",
        help="use no outgroup: the duplication precedes the common ancestor of all species",
    )


def tree_text(given: str) -> str:
    return given if given.lstrip().startswith("(") and "," in given else species.read_tree(given)

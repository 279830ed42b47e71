"""`paraconv species`: one family in several species."""

from __future__ import annotations

import argparse
from typing import Literal, get_args

from .. import plots, species
from ..errors import InputError
from ..report.trees import NEWICK_SUFFIXES
from ..settings import SiteChoice
from ..species import wording
from ..species.export import species_record
from ..species.inputs import read_inputs, sequence_names
from ..species.newick import newick
from ..species.results import SpeciesFit, SpeciesSettings
from . import common

OUTPUTS = {
    "output": ((".csv", ".json"), "the estimates, or as JSON everything"),
    "report": ((".html",), "a report with figures"),
    "branches": ((*common.PICTURES, ".csv", *NEWICK_SUFFIXES), "the tree with each branch's changes"),
    "surface": ((*common.PICTURES, ".csv"), "the likelihood over κ and B"),
    "track": ((*common.PICTURES, ".csv"), "each site's probability of a conversion"),
}
_FIGURES: dict[Literal["branches", "surface", "track"], str] = {
    "branches": "tree_figure",
    "surface": "surface_figure",
    "track": "sites_figure",
}


def register(parser: argparse.ArgumentParser) -> None:
    default = SpeciesSettings()
    parser.add_argument(
        "files", nargs="+", action=common.Files, metavar="FILE", help="alignments, which share all parameters"
    )
    names = parser.add_argument_group("species and loci")
    names.add_argument("--tree", metavar="NEWICK", help="the species tree, as a file or as text (proposed)")
    add_outgroup(names, "a species that split off before the duplication (found in the tree)")
    names.add_argument(
        "--pattern", default="", help="how to read the names, as {species}__{locus} (detected)"
    )
    names.add_argument("--copies", metavar="TABLE", help="a table with the columns name, species and locus")
    sites = parser.add_argument_group("sites")
    sites.add_argument("--sites", choices=get_args(SiteChoice), default="auto", help="auto: third if coding")
    sites.add_argument("--frame", type=int, choices=(1, 2, 3), help="the first codon's column (detected)")
    sites.add_argument("--genetic-code", type=int, default=1, metavar="N", help="NCBI table number (1)")
    sites.add_argument("--without-cpg", action="store_true", help="leave out sites after a C or before a G")
    sites.add_argument("--align", action="store_true", help="align unaligned sequences first")
    model = parser.add_argument_group("model and intervals")
    model.add_argument("--one-rate", action="store_true", help="no gamma rates; for comparison only")
    model.add_argument("--equilibrium", action="store_true", help="the root's GC content is π; likewise")
    model.add_argument(
        "--block-length",
        type=int,
        default=default.block_length,
        metavar="COLUMNS",
        help=f"over which sites may be linked ({default.block_length}); 1 takes them as independent",
    )
    model.add_argument(
        "--confidence", type=common.number, default=0.95, metavar="LEVEL", help="of intervals (0.95)"
    )
    outputs = parser.add_argument_group("files to write")
    for name, (endings, content) in OUTPUTS.items():
        flags = ["-o"] * (name == "output") + [f"--{name}"]
        outputs.add_argument(*flags, metavar="FILE", help=f"{content} ({', '.join(endings)})")
    common.add_threads(parser)
    common.add_json(parser)
    parser.set_defaults(run=run)


def add_outgroup(group: argparse._ArgumentGroup, meaning: str) -> None:
    group.add_argument("--outgroup", metavar="NAME", help=meaning)
    group.add_argument(
        "--no-outgroup",
        dest="outgroup",
        action="store_const",
        const="",
        help="put the duplication on a stem above all species",
    )


def tree_text(given: str) -> str:
    return given if given.lstrip().startswith("(") and "," in given else species.read_tree(given)


def run(args: argparse.Namespace) -> None:
    outputs = {f"--{name}": (getattr(args, name), endings) for name, (endings, _) in OUTPUTS.items()}
    common.check_outputs(outputs, [*args.files, args.tree, args.copies])
    with common.progress_bar(args) as monitor:
        alignments, tree, table = read_inputs(args.files, args.align, monitor.part(0, 0.05, "Reading"))
        for flag, given, found in (("--tree", args.tree, tree), ("--copies", args.copies, table)):
            if given and found:
                raise InputError(
                    f"Both {flag} and the file {found.name} say the same thing. Give one of them."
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
        surface = bool(args.surface or args.report)
        fit = species.fit_species(alignments, settings, surface=surface, monitor=monitor.part(0.05, 1))
    if args.json:
        common.print_json(species_record(fit))
    else:
        _print(fit)
    _write(args, fit)


def _print(fit: SpeciesFit) -> None:
    print(*wording.verdict_sentences(fit), sep="\n", end="\n\n")
    print(f"{fit.name}: {wording.data_line(fit)} {wording.source_notes(fit)}".rstrip())
    print(f"Tree: {newick(fit.tree)}\n")
    common.print_table(wording.estimate_rows(fit))
    print(wording.linkage_sentence(fit), end="\n\n")
    common.print_table(wording.test_rows(fit))
    common.print_warnings(fit.warnings)


def _write(args: argparse.Namespace, fit: SpeciesFit) -> None:
    if args.output:
        species.write_species(fit, args.output)
    for part, figure in _FIGURES.items():
        if (path := getattr(args, part)) and path.lower().endswith(common.PICTURES):
            # By name, so that matplotlib loads only for a picture.
            plots.save_figure(getattr(species, figure)(fit), path, description=wording.provenance_line(fit))
        elif path:
            species.write_species(fit, path, part)
    if args.report:
        species.write_species_report(fit, args.report)

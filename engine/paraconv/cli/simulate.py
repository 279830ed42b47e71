"""`paraconv simulate`: an alignment drawn from the model."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from ..analyses.species import add_outgroup, tree_text
from ..data.files.writing import write_fasta
from ..data.sites.loci import write_loci
from ..data.types import Alignment
from ..errors import InputError
from ..files import is_stream, same_file
from ..model import LABELS, Quantity
from ..options import common
from ..simulation import simulate_alignment, simulated_loci
from ..species import SpeciesParameters, simulate_species
from ..species.simulation import write_simulated
from . import simulate_tracts
from .progress import progress_bar

_NEEDED_IN_ONE_GENOME: tuple[Quantity, ...] = ("theta", "gamma", "b")
_ACROSS_SPECIES = {
    "kappa": "the conversion-to-mutation ratio κ (default: 1)",
    "effective_bias": "the effective bias B, from -1 to 1 (default: 0)",
    "root_gc": "the GC content at the duplication (default: 0.5)",
    "rate_shape": "the shape of the gamma distribution of mutation rates among sites (default: 1)",
    "tract_length": "the mean length of conversion tracts (default: 1); also for --tracts",
}


def register(parser: argparse.ArgumentParser) -> None:
    parser.description = "Write an alignment in which every column is a site drawn from the model."
    parser.add_argument("--n-loci", type=int, required=True, metavar="D", help="number of loci")
    parser.add_argument("--n-sites", type=int, required=True, metavar="L", help="number of columns")
    for name in _NEEDED_IN_ONE_GENOME:
        meaning = f"{LABELS[name]}. {LABELS[name].meaning} Needed for one genome."
        parser.add_argument(f"--{name}", type=common.number, help=meaning)
    parser.add_argument(
        "--neutral-gc",
        type=common.fraction,
        default=0.5,
        metavar="P",
        help="neutral GC content (default: 0.5)",
    )
    parser.add_argument(
        "--per-locus",
        type=int,
        default=1,
        metavar="N",
        help="sequences per locus (default: 1); with more, a locus table is written beside the alignment",
    )
    parser.add_argument(
        "--linked",
        action="store_true",
        help="simulate completely linked sites, which share one ancestral bias graph",
    )
    group = parser.add_argument_group("a family in several species; its tree is written beside the alignment")
    tree = group.add_mutually_exclusive_group()
    tree.add_argument(
        "--n-species", type=int, metavar="N", help="the number of species, which diverge one after another"
    )
    tree.add_argument("--tree", metavar="NEWICK", help="or a tree with branch lengths, as a file or as text")
    add_outgroup(group, "a tip at the root that has one copy (--n-species adds one)")
    for option, meaning in _ACROSS_SPECIES.items():
        group.add_argument(_flag(option), type=common.number, metavar="X", help=meaning)
    simulate_tracts.add_options(parser)
    common.add_seed(parser)
    common.add_threads(parser)
    parser.add_argument("-o", "--output", required=True, metavar="OUT.fasta", help="the file to write")
    parser.set_defaults(run=run)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _given(args: argparse.Namespace, *names: str) -> list[str]:
    return [name for name in names if getattr(args, name) is not None]


def run(args: argparse.Namespace) -> None:
    if args.tracts:
        of_species = [name for name in _ACROSS_SPECIES if name != "tract_length"]
        if stray := _given(args, "n_species", "tree", "outgroup", *of_species):
            raise InputError(f"{_flag(stray[0])} is for a family in several species. Drop it, or --tracts.")
        _write(simulate_tracts.simulate(args), args)
    elif stray := _given(args, *simulate_tracts.OWN_OPTIONS):
        raise InputError(f"{_flag(stray[0])} is for a sample with conversion tracts. Add --tracts.")
    elif _given(args, "n_species", "tree"):
        _across_species(args)
    else:
        _one_genome(args)


def _across_species(args: argparse.Namespace) -> None:
    if _given(args, *_NEEDED_IN_ONE_GENOME) or args.linked or args.per_locus != 1:
        raise InputError(
            "--theta, --gamma, --b, --per-locus and --linked are for one genome. Across species, give --kappa, "
            "--effective-bias and --tract-length."
        )
    tree_path = None if is_stream(args.output) else str(Path(args.output).with_suffix(".nwk"))
    if tree_path and args.tree and same_file(tree_path, args.tree):
        tree_path = None  # it is there already
    common.check_outputs({"--output": (tree_path, ())}, [args.output])
    values = {name: getattr(args, name) for name in _given(args, *_ACROSS_SPECIES)}
    tract_length = values.pop("tract_length", 1)
    with progress_bar(args) as monitor:
        simulated = simulate_species(
            SpeciesParameters(neutral_gc=args.neutral_gc, **values),
            args.n_sites,
            n_loci=args.n_loci,
            tree=args.n_species if args.tree is None else tree_text(args.tree),
            outgroup=args.outgroup,
            tract_length=tract_length,
            seed=args.seed,
            monitor=monitor,
        )
    write_simulated(simulated, args.output, tree_path)
    written = f"{args.output} and its tree, {tree_path}" if tree_path else args.output
    print(
        f"Wrote {written}. {simulated.alignment.source.note}",
        file=sys.stderr if is_stream(args.output) else sys.stdout,
    )


def _one_genome(args: argparse.Namespace) -> None:
    if stray := _given(args, *_ACROSS_SPECIES, "outgroup"):
        also = " For tracts in one population, add --tracts." if stray[0] == "tract_length" else ""
        raise InputError(
            f"{_flag(stray[0])} is for a family in several species. Add --n-species or --tree.{also}"
        )
    if lacking := [_flag(name) for name in _NEEDED_IN_ONE_GENOME if not _given(args, name)]:
        raise InputError(
            f"the following arguments are required: {', '.join(lacking)}. See “paraconv simulate --help”."
        )
    with progress_bar(args) as monitor:
        alignment = simulate_alignment(
            common.parameters(args),
            args.n_loci,
            args.n_sites,
            per_locus=args.per_locus,
            linked=args.linked,
            seed=args.seed,
            monitor=monitor,
        )
    _write(alignment, args)


def _write(alignment: Alignment, args: argparse.Namespace) -> None:
    write_fasta(alignment, args.output)
    # If the alignment went down a pipe, words must not follow it there.
    is_file = not is_stream(args.output)
    print(f"Wrote {args.output}. {alignment.source.note}", file=sys.stdout if is_file else sys.stderr)
    if args.per_locus > 1 and is_file:
        table = Path(args.output).with_suffix(".loci.tsv")
        write_loci(simulated_loci(args.n_loci, args.per_locus), table)
        command = "tracts" if args.tracts else "fit"
        print(f"Wrote {table}, the locus of each sequence. Give it to “paraconv {command}” with --loci.")

"""The control genes of each compartment: those that code for a protein and are in no family."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection

from ..controls import MIN_CONTROLS
from ..data.files.text import open_text
from ..data.names import counted, named
from ..data.sites.neutral import count_sequences
from ..errors import InputError
from ..files import PathLike
from ..inference.controls import controls_of
from ..monitor import Monitor
from . import limits
from .annotation import Transcript
from .reading import Genome
from .results import Compartment, ScanOptions


def read_gene_list(path: PathLike, monitor: Monitor) -> tuple[str, ...]:
    """Read gene names from a text file or a table, with any separators. A # starts a comment."""
    names: dict[str, None] = {}
    with open_text(path, monitor) as (text, _):
        for _, line in text.lines():
            names |= dict.fromkeys(re.findall(r"[^\s,;\">]+", line.partition("#")[0]))
            limits.check(len(names), limits.MAX_GENES, "names")
        if not names:
            raise InputError("The list names no gene. Write a locus tag or a gene’s symbol on each line.")
    return tuple(names)


def find_controls(
    genome: Genome, taken: Collection[str], options: ScanOptions, monitor: Monitor
) -> tuple[list[Compartment], list[str]]:
    """Return each compartment with its controls, and warnings. Genes whose ids are in `taken` are not used."""
    listed = {name.casefold() for name in options.control_names}
    phrases = [phrase.casefold() for phrase in options.control_words]

    def wanted(gene: Transcript) -> bool:
        if gene.kind != "CDS" or gene.id in taken or (listed and not listed & _names(gene)):
            return False
        return not phrases or any(phrase in gene.product.casefold() for phrase in phrases)

    compartments, warnings = [], []
    known = {name for genes in genome.genes.values() for gene in genes for name in _names(gene)}
    if unknown := [name for name in options.control_names if name.casefold() not in known]:
        warnings.append(f"The list of controls names {named(unknown)}, which the genome does not have.")
    for name, genes in genome.genes.items():
        chosen, controls = list(filter(wanted, genes)), None
        if len(chosen) >= MIN_CONTROLS:
            code = Counter(gene.code for gene in chosen).most_common(1)[0][0]
            title = genome.name if name == "main genome" else f"the {name} of {genome.name}"
            counts = count_sequences([gene.bases for gene in chosen], title, code, monitor.part(0, 0.5))
            controls = controls_of(counts, monitor.part(0.5, 1))
        compartments.append(Compartment(name=name, n_controls=len(chosen), controls=controls))
        if controls is None and any(gene.kind == "CDS" and gene.id in taken for gene in genes):
            warnings.append(
                f"The {name} has {counted(len(chosen), 'control gene')}, and {MIN_CONTROLS} are needed. Its families "
                "are therefore tested only by their site frequency spectrum, and not by their GC content."
            )
    if (listed or phrases) and not any(each.controls for each in compartments):
        what = " and ".join(filter(None, ["the list" if listed else "", named(options.control_words)]))
        raise InputError(
            f"Only {sum(each.n_controls for each in compartments)} single-copy genes match {what}, and at least "
            f"{MIN_CONTROLS} controls are needed. Widen the choice; words are sought in each gene’s product, "
            "and a list holds locus tags, gene ids or symbols."
        )
    return compartments, warnings


def _names(gene: Transcript) -> set[str]:
    """Return the names by which a list may refer to a gene. Ensembl's ids may lack their version."""
    return {gene.id.casefold(), gene.symbol.casefold(), re.sub(r"\.\d+$", "", gene.id.casefold())}

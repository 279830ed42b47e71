"""The sentences and the table that describe a genome scan in the window, the terminal and the report."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..batch import display as batch_display
from ..batch.table import BatchRow, adjusted_verdict, screen_of
from ..data.names import counted, listing
from ..data.sites.neutral import SITES_OF_GC
from ..inference.results import conversion_p_value, is_outdated
from ..report.numbers import format_level
from ..report.phrases import SITE_NAMES
from ..report.references import alignment_sentence
from ..report.verdict_methods import FITTED_DISTRIBUTION
from ..report.verdict_tables import CELL_TITLES, verdict_cells
from ..settings import Settings
from .results import CompartmentName, GeneFamily, Scan, coding_sites

_VERDICT_TITLES = CELL_TITLES[: CELL_TITLES.index("Tested with")]
HEADER = ("Family", "Product", "Copies", "Identity", *_VERDICT_TITLES, "Notes")
NO_POOLING = (
    "There is no verdict on the genome as a whole: small systematic differences between families and control "
    "genes would add up to a false signal."
)
MAY_BE_CHANCE = (
    "A bias “may be chance” if the family’s own p-value is significant, but not after the adjustment for the "
    "number of families."
)
SELECTIONS: dict[str, Callable[[GeneFamily], bool]] = {
    "All families": lambda _: True,
    "With conversion": lambda family: batch_display.converts(family.row),
    "With a bias": lambda family: bool(batch_display.favours(family.row)),
    "Protein-coding": lambda family: family.kind == "CDS",
    "Coding, not mobile": lambda family: family.kind == "CDS" and not family.mobile,
    "rRNA and tRNA": lambda family: family.kind != "CDS",
}
_LIMIT = re.compile(r"(copies|identity) *(<=|>=|<|>|=) *(\d+(?:[.,]\d*)?)? *%?")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}


def row_of(family: GeneFamily) -> BatchRow:
    """Return the family's batch row, with the scan's own warnings and whether it is a mobile element."""
    row = family.row
    verdict = row.verdict and replace(row.verdict, mobile=family.mobile)
    return replace(row, warnings=family.warnings + row.warnings, verdict=verdict)


def settings_to_open(scan: Scan, family: GeneFamily) -> Settings:
    """Return the settings of the family's fit, with its p-values as adjusted in the scan."""
    screen = screen_of(row_of(family), (each.row for each in scan.families), f"the scan of {scan.name}")
    return replace(scan.settings_of(family), screen=screen)


def by_evidence(scan: Scan) -> list[GeneFamily]:
    family_of = {family.name: family for family in scan.families}
    return [family_of[row.family] for row in batch_display.by_evidence(each.row for each in scan.families)]


def marks(family: GeneFamily) -> list[str]:
    """Return short notes on whatever makes this family's verdict unusual."""
    row = family.row
    applies = {
        "mobile": family.mobile and not (row.verdict and row.verdict.favours),  # or the verdict says it
        "chain": family.n_subfamilies > 1,
        family.kind: family.kind != "CDS",
        family.compartment: family.compartment != "main genome",
        "no controls": family.kind == "CDS" and row.verdict is not None and row.verdict.basis != "controls",
        "estimates not converged": bool(row.estimates) and not row.converged,
    }
    return [mark for mark, holds in applies.items() if holds]


def cells(family: GeneFamily) -> list[str]:
    row = row_of(family)
    verdict = ["", "failed", "", "", "", ""] if row.error else verdict_cells(adjusted_verdict(row))
    size = [str(len(family.copies)), f"{family.mean_identity:.1%}"]
    return [family.name, family.product, *size, *verdict[: len(_VERDICT_TITLES)], ", ".join(marks(family))]


def sort_keys(family: GeneFamily) -> list[str | float | None]:
    """Return a sorting key for each of the family's `cells`, or None where a cell has no value."""
    text = [cell.casefold() or None for cell in cells(family)]
    return [
        *text[:2],
        len(family.copies),
        family.mean_identity,
        conversion_p_value(family.row.verdict),
        text[5],
        *batch_display.verdict_keys(family.row),
        text[-1],
    ]


def searchable(family: GeneFamily) -> str:
    """Return the text that `matches` searches."""
    name, product, _, _, _, verdict, *_, notes = cells(family)
    copies = (f"{copy.title} {copy.product}" for copy in family.copies)
    return " ".join([name, product, verdict, notes, *copies]).casefold()


def matches(family: GeneFamily, text: str, query: str) -> bool:
    """Return whether the text contains all the query's words, and the family meets its conditions, such as copies>2."""
    query = query.casefold()
    for what, sign, written in _LIMIT.findall(query):
        if written:
            limit = float(written.replace(",", "."))
            identity = round(100 * family.mean_identity, 1) if limit > 1 else round(family.mean_identity, 3)
            if not _COMPARISONS[sign](len(family.copies) if what == "copies" else identity, limit):
                return False
    # A verdict is one phrase, or "at" would be found in any product.
    words = re.findall(r"(?:favours|leans to) (?:gc|at)|[^\s,]+", _LIMIT.sub(" ", query))
    return all(word in text for word in words)


def remarks(family: GeneFamily) -> list[str]:
    return batch_display.remarks(row_of(family))


def paragraphs(family: GeneFamily, most_copies: int) -> list[str]:
    """Describe a family in short paragraphs, for a narrow column."""
    row, facts = row_of(family), [family.product] if family.product else []
    if row.gc_content is not None:
        facts.append(f"{row.gc_content:.0%} GC {SITES_OF_GC[row.site_choice]}")
    facts += filter(None, [batch_display.conversion_sentence(row)])
    if row.verdict and row.verdict.effective_bias:
        *_, bias, neutral_gc, _ = verdict_cells(row.verdict)
        assumed = f", at a neutral GC content π of {neutral_gc}" if neutral_gc else ""
        facts += [batch_display.bias_sentence(row), f"Effective bias B: {bias}{assumed}"]
    members = f"Copies: {listing([copy.title for copy in family.copies], most_copies)}."
    return list(filter(None, ["\n".join(facts), *remarks(family), members]))


def with_gc(families: Sequence[GeneFamily], compartment: CompartmentName) -> list[GeneFamily]:
    """Return the families that `gc_figure` shows."""
    return [
        each
        for each in families
        if each.kind == "CDS" and each.compartment == compartment and each.row.gc_content is not None
    ]


def inventory(scan: Scan) -> str:
    n_families, n_copies = len(scan.families), sum(len(family.copies) for family in scan.families)
    controls = f"{scan.n_controls:,} are controls"
    if len(scan.compartments) > 1:
        controls += f" ({listing([f'{each.n_controls:,} in the {each.name}' for each in scan.compartments])})"
    families = counted(n_families, "family", "families")
    return f"Of {scan.n_genes:,} genes, {n_copies:,} are in {families} and {controls}."


def summary(scan: Scan) -> list[str]:
    """Return the conclusion, followed by the counts of what was read and left out."""
    return list(filter(None, (conclusion(scan), inventory(scan), what_was_read(scan), left_out(scan))))


def what_was_read(scan: Scan) -> str:
    """Count the genes of each kind, and the coding ones that passed and failed the checks of their bases."""
    checks = ", ".join(f"{number:,} {result}" for result, number in scan.checks.items())
    counts = [
        f"{number:,} protein-coding ({checks})" if kind == "CDS" else f"{number:,} {kind}"
        for kind, number in scan.kinds.items()
    ]
    return f"Genes read: {listing(counts)}." if counts else ""


def left_out(scan: Scan) -> str:
    counts = [f"{what} ({number:,})" for what, number in scan.left_out.items()]
    return f"Left out: {listing(counts, len(counts))}." if counts else ""


def conclusion(scan: Scan) -> str:
    if not scan.families:
        return f"No two genes are {format_level(scan.options.min_identity)} identical. Try a lower identity."
    text = batch_display.discoveries(
        [family.row for family in scan.families], scan.settings.significance_level
    )
    if n_mobile := sum(family.mobile for family in scan.families if batch_display.favours(family.row)):
        text += (
            f" Mobile elements, whose copies are similar because they are recent, account for {n_mobile} "
            "with a bias."
        )
    if any(is_outdated(family.row.verdict) for family in scan.families):
        text = f"{batch_display.OUTDATED_TABLE} {text}"
    if n_failed := sum(bool(family.row.error) for family in scan.families):
        text += f" {n_failed:,} could not be fitted."
    return text


def methods_paragraph(scan: Scan) -> str:
    """Describe the scan for the Methods section of a paper."""
    options = scan.options
    restriction = (
        " and that matched the chosen products or names"
        if any(options.control_words) or options.control_names
        else ""
    )
    sites = SITE_NAMES[coding_sites(scan.settings)]
    sentences = [
        "One isoform of each gene was kept, and annotated pseudogenes were excluded.",
        "Genes of the same kind and genomic compartment were grouped into families by single linkage, at "
        f"an identity (1 − edit distance / longer length) of at least {options.min_identity:g}.",
        alignment_sentence(family.aligner for family in scan.families if family.aligned),
        "Protein-coding families were aligned by codon where possible, and analysed at "
        f"{sites if scan.settings.sites != 'all' else 'all columns'}; RNA families were analysed at all columns.",
        "The controls of a protein-coding family were the protein-coding genes of its compartment that "
        f"were in no family{restriction}.",
        batch_display.methods_paragraph(
            scan.version, FITTED_DISTRIBUTION, [each.row for each in scan.families]
        ),
        f"The random seed was {scan.settings.seed}.",
    ]
    return " ".join(filter(None, sentences))


def provenance_line(scan: Scan) -> str:
    options = scan.options
    parts = [f"paraconv {scan.version}", scan.name, f"minimum identity {options.min_identity:g}"]
    parts += [f"{scan.n_controls:,} controls", f"sites {scan.settings.sites}", f"seed {scan.settings.seed}"]
    return "; ".join(filter(None, [*parts, scan.note]))

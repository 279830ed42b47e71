"""The ninth column of GFF3, GTF and GFF2 files, and its translation into GenBank's qualifiers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import unquote

from .annotation import marks_pseudogene

_BIOTYPES = ("biotype", "gene_biotype", "gene_type", "transcript_biotype", "transcript_type")
# GFF2 has no standard key for the gene. JGI uses the first of these, and older programs the others.
GFF2_GENE_KEYS = ("name", "locus_tag", "Gene", "GenePrediction", "gene", "gene_name")
GFF2_TRANSCRIPT_KEYS = ("Parent", "Transcript", "mRNA", "CDS", "Sequence")
_KEPT = frozenset(
    (
        "ID", "Name", "gene_id", "transcript_id", "product", "description", "Note", "note", "transl_table",
        "pseudo", "pseudogene", "is_pseudo", "partial", "protein_id", "exception", "extra_copy_number",
        "Is_circular", "Alias", "genome", "chromosome", "strain", "isolate", "cultivar",
        *_BIOTYPES, *GFF2_GENE_KEYS, *GFF2_TRANSCRIPT_KEYS,
    )
)  # fmt: skip
_GTF = re.compile(r'\s*\w+ +(?:"|[^=;]*(?:;|$))')
_GTF_PAIR = re.compile(r'(\w+)(?: +(?:"([^"]*)"|([^;\s]+))|(?=;|$))')
GENE_NUMBER = re.compile(r"GeneID:(\d+)")
_GENE_PREFIX = re.compile(r"^gene[-:]")
_PSEUDOGENE_NOTE = re.compile(r"pseudo(gene)?($|[;,:.])", re.IGNORECASE)


class Feature(NamedTuple):
    """A gene or a transcript, whose attributes its coding sequences inherit."""

    type: str
    attributes: dict[str, str]


def is_gtf(column: str) -> bool:
    """Whether the column holds pairs such as `gene_id "a";`, as in GTF and GFF2."""
    return not column.startswith(("ID=", "Parent=")) and bool(_GTF.match(column))


def gff3_value(column: str, key: str) -> str:
    """Return one attribute of GFF3. This runs for millions of rows, where a regular expression is too slow."""
    _, found, rest = column.partition(f";{key}=")
    if not found:
        rest = column[len(key) + 1 :] if column.startswith(f"{key}=") else column.partition(f"; {key}=")[2]
    return rest.partition(";")[0].strip(' ,"')


def first_group(pattern: re.Pattern[str], text: str) -> str:
    """Return the first group of the pattern's first match, or an empty string."""
    found = pattern.search(text)
    return found[1].strip() if found else ""


def gff3_attributes(column: str) -> dict[str, str]:
    """Parse the attributes that a scan uses. Only the id is unescaped, since most values are never needed."""
    attributes = {}
    for pair in column.replace("; ", ";").split(";"):
        key, _, value = pair.partition("=")
        if key in _KEPT:
            attributes[key] = value
    if "ID" in attributes:
        attributes["ID"] = unquote(attributes["ID"].strip(' ,"'))
    return _completed(attributes, column)


def gtf_attributes(column: str) -> dict[str, str]:
    """Parse the attributes of GTF or GFF2 that a scan uses."""
    attributes = {key: text or bare for key, text, bare in _GTF_PAIR.findall(column) if key in _KEPT}
    return _completed(attributes, column)


def qualifiers_of(own: dict[str, str], parent: str, ancestors: Sequence[Feature]) -> dict[str, str]:
    """Combine a row's attributes with those of its ancestors, which run from its transcript up to its gene."""
    merged: dict[str, str] = {}
    for level in [*[each.attributes for each in reversed(ancestors)], own]:
        merged |= level if all(level.values()) else {key: value for key, value in level.items() if value}
    top = ancestors[-1].attributes if ancestors else own
    has_gene = bool(ancestors) and ancestors[-1].type.endswith("gene")
    gene_id = top.get("gene_id") or (top.get("ID") if has_gene else top.get("Parent") if ancestors else "")
    product = merged.get("product") or merged.get("description") or merged.get("Note", "")
    kept = ("locus_tag", "GeneID", "transl_table", "protein_id", "extra_copy_number")
    qualifiers = {key: merged[key] for key in kept if key in merged} | {
        "gene_id": _GENE_PREFIX.sub("", gene_id or ""),
        "ID": _GENE_PREFIX.sub("", top.get("ID", "") if ancestors else parent or own.get("ID", "")),
        "gene": merged.get("gene") or merged.get("gene_name") or (top.get("Name", "") if has_gene else ""),
        "product": product,
    }
    for key in ("locus_tag", "gene", "product"):
        if "%" in qualifiers.get(key, ""):
            qualifiers[key] = unquote(qualifiers[key])
    qualifiers["product"] = qualifiers["product"].partition(" [Source:")[0]
    if any(each.type == "transposable_element_gene" for each in ancestors):
        qualifiers["product"] += " (transposable element)"
    if merged.get("pseudo") or any("pseudogen" in each.type for each in ancestors):
        qualifiers["pseudo"] = ""
    # NCBI calls a gene partial if its untranslated ends are unknown, so only the CDS row's own mark counts.
    if own.get("partial", "").lower() == "true":
        qualifiers["partial"] = ""
    return qualifiers


def _is_pseudogene(attributes: dict[str, str]) -> bool:
    return (
        marks_pseudogene(attributes)
        or any("pseudogen" in attributes[key].lower() for key in attributes.keys() & _BIOTYPES)
        or bool(_PSEUDOGENE_NOTE.match(attributes.get("Note") or attributes.get("note", "")))
    )


def _completed(attributes: dict[str, str], column: str) -> dict[str, str]:
    """Add the GeneID, and reduce every mark of a pseudogene to the one attribute `pseudo`."""
    if "GeneID:" in column:
        attributes["GeneID"] = first_group(GENE_NUMBER, column)
    if "seudo" in column or "SEUDO" in column:
        attributes["pseudo"] = "true" if _is_pseudogene(attributes) else ""
    return attributes

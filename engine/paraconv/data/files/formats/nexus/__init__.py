"""The NEXUS format. The first DATA or CHARACTERS block with DNA is read, with its taxa and its excluded columns.

GAP, MISSING, MATCHCHAR, EQUATE, INTERLEAVE, NOLABELS and LINK are honoured. Excluded columns become missing, so that
the others keep their numbers and their frame. Taxa without a row in the matrix are left out, with a warning unless
the block's own NTAX says so.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from .....errors import InputError
from ....limits import LINE_START
from ....names import named, quoted
from ...records import Records
from ...text import Text
from ..blocks import declared_number, options_of
from . import matrix
from .columns import Exclusions, linked_title
from .commands import Script, same, tokens

_DNA = re.compile(r"|dna|rna|nucleotide|mixed\(([dr]na:[^,]*,?)+\)")


@dataclass
class _Block:
    kind: str = ""
    title: str = ""
    options: dict[str, str] = field(default_factory=dict)  # from the DIMENSIONS and FORMAT commands
    labels: list[str] = field(default_factory=list)
    link: str = ""
    eliminated: str = ""

    def take(self, verb: str, body: str) -> None:
        if verb in ("dimensions", "format"):
            self.options |= options_of(
                re.sub(r"(?i)mixed\s*\([^)]*\)", lambda found: "".join(found[0].split()), body)
            )
        elif verb == "title":
            self.title = " ".join(tokens(body))
        elif verb == "taxlabels":
            self.labels = tokens(body)
        elif verb == "link":
            self.link += f" {body}"
        elif verb == "eliminate":
            self.eliminated += f" {body}"


def parse(text: Text, header: int, records: Records) -> None:
    script, block = Script(text, header), _Block()
    taxa: list[_Block] = []
    chosen, exclusions = _Block(), None
    # `latest` is the block of the last matrix, to which later character sets refer.
    other_type, latest = "", block
    further = False
    for verb, body in script.commands():
        if verb == "begin":
            block = _Block(body.lower())
            if block.kind == "taxa":
                taxa.append(block)
        elif verb == "matrix":
            if block.kind in ("data", "characters"):
                latest, data_type = block, block.options.get("datatype", "").lower()
                if not _DNA.fullmatch(data_type):
                    other_type = other_type or data_type
                elif exclusions:
                    further = True
                else:
                    chosen = block
                    _read(script, block, _taxa_of(block, taxa), records, text)
                    exclusions = Exclusions(
                        block.title, declared_number(block.options, "nchar"), text.monitor
                    )
                    continue
            for _ in script.matrix():
                pass
        else:
            block.take(verb, body)
            if exclusions:
                title = linked_title(block.link) if chosen.title else None
                exclusions.take(
                    verb, body, latest is chosen if title is None else title == same(chosen.title)
                )
    if not exclusions:
        script.check_comments()
        if other_type:
            raise InputError(
                f"The NEXUS data type is {other_type[:LINE_START]}. paraconv needs DNA or RNA sequences."
            )
        raise InputError(
            "The NEXUS file has no DATA or CHARACTERS block with a MATRIX. Export the alignment itself."
        )
    if further:
        records.note_further_alignments()
    exclusions.apply(records, chosen.eliminated)


def _taxa_of(block: _Block, taxa: list[_Block]) -> _Block:
    """Return the block that names the sequences of a matrix."""
    if block.labels or not taxa or ("newtaxa" in block.options):
        return block
    if title := options_of(block.link).get("taxa"):
        linked = [each for each in taxa if same(each.title) == same(title)]
        if not linked and len(taxa) > 1:
            raise InputError(f"No TAXA block has the title {quoted(title)}. Correct the LINK command.")
        return (linked or taxa)[-1]
    if len(taxa) > 1 and not matrix.has_labels(block.options):
        raise InputError(
            "It is not clear which TAXA block names the sequences. Add LINK TAXA=…; above the matrix."
        )
    # With several TAXA blocks and no link, only the names in the matrix itself can be used.
    return taxa[0] if len(taxa) == 1 else block


def _read(script: Script, block: _Block, taxa: _Block, records: Records, text: Text) -> None:
    own = declared_number(block.options, "ntax")
    n_sequences = own or declared_number(taxa.options, "ntax") or len(taxa.labels)
    matrix.read(script.matrix(), block.options, n_sequences, taxa.labels, records, text.monitor)
    if not n_sequences or len(records.names) == n_sequences:
        return
    present = set(map(same, records.names))
    if not own and len(present) < n_sequences == len(taxa.labels) and present <= set(map(same, taxa.labels)):
        absent = named(label for label in taxa.labels if same(label) not in present)
        records.warnings.append(f"The matrix has no sequence for these taxa, which are left out: {absent}.")
        return
    records.finish(text.monitor)
    raise InputError(
        f"The matrix has {len(records.names):,} sequences, but NTAX is {n_sequences:,}. "
        "Correct NTAX, or export the alignment again."
    )

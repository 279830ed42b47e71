"""The kinds of file that every installer offers to open with paraconv."""

from typing import NamedTuple


class Kind(NamedTuple):
    name: str
    mime: str
    suffixes: tuple[str, ...]


PROJECT = Kind("paraconv project", "application/x-paraconv-project", ("paraconv",))
ALIGNMENTS = (
    Kind("FASTA sequences", "text/x-fasta", ("fasta", "fa", "fas", "fna", "ffn", "afa", "mfa")),
    Kind("Clustal alignment", "text/x-clustalw-alignment", ("aln",)),
    Kind("PHYLIP alignment", "text/x-phylip", ("phy", "phylip")),
    Kind("NEXUS alignment", "text/x-nexus", ("nex", "nexus", "nxs")),
    Kind("MEGA alignment", "text/x-mega", ("meg",)),
    Kind("Stockholm alignment", "text/x-stockholm", ("sto", "sth", "stk")),
)

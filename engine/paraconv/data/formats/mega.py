"""MEGA, sequential or interleaved."""

from __future__ import annotations

import itertools
import re

from ...errors import InputError
from ..limits import LINE_START
from ..records import Records, cleaned
from ..text import Text
from .blocks import Blocks, declared_symbols, options_of, split_name, without_comments

_SYNONYMS = {"indel": "gap", "identical": "matchchar"}
_STATEMENT_LENGTH = 10_000  # ample for !Format; the other statements are not used
_NAME_END, _FULL_LINE = 10, 30  # the last word of a name has fewer letters, and a line of bases more


def parse(text: Text, header: int, records: Records) -> None:
    blocks = Blocks(records, text.monitor)
    options: dict[str, str] = {}
    symbols: dict[int, str] = {}
    command: str | None = None
    depth = 0
    for (number, line), (_, below) in itertools.pairwise(
        itertools.chain(text.lines(after=header), [(0, "")])
    ):
        if line[0] == "#" and not depth and command is None and blocks.take_plain(line[1:], symbols):
            continue
        line = line.strip()
        while line and not depth and (command is not None or line.startswith("!")):
            part, end, line = line.partition(";")
            command, line = f"{command or ''} {part}"[:_STATEMENT_LENGTH], line.strip()
            if end:
                if re.match(r"\s*!\s*format\b", command, re.IGNORECASE):
                    options = {_SYNONYMS.get(key, key): value for key, value in options_of(command).items()}
                    symbols = declared_symbols(options, records)
                    if options.get("datatype", "").lower() == "distance":
                        raise InputError(
                            "This MEGA file holds distances. Export the sequences in their place."
                        )
                command = None
        if blocks and not depth and line[:1].isalpha() and "[" not in line and '"' not in line:
            blocks.extend(line.translate(symbols) if symbols else line)
            continue
        if not line or (not depth and re.match(r";|#\s", line)):
            continue
        if line.startswith("#") and not depth:
            # A bracket that touches the name belongs to it.
            comment = re.search(r'\s[\["]', line)
            cut = comment.start() if comment else len(line)
            label = line[1:cut]
            name, bases = split_name(label, symbols) if label.strip() else ("", "")
            if _ends_a_name(bases, below):
                name, bases = label, ""
            blocks.add(name, number)
            line = bases + line[cut:]
        line, depth = without_comments(re.sub(r'"[^"]*"', "", line) if '"' in line else line, depth, False)
        if blocks:  # or else it is an old-style title
            blocks.extend(line.translate(symbols) if symbols else line)
    if command is not None:
        raise InputError(f"The statement “{command.split()[0][:30]}” never ends. Put a semicolon after it.")
    if depth:
        raise InputError("A comment never ends. Close its [ with ].")
    blocks.close()
    if options.get("nseqs", "").isdecimal() and options["nseqs"].lstrip("0") != str(len(records.names)):
        raise InputError(
            f"There are {len(records.names):,} sequences, but the header says {options['nseqs'][:12]}. "
            "Correct NSeqs, or export the alignment again."
        )


def _ends_a_name(rest: str, below: str) -> bool:
    """In "#copy A" above a full line of bases, the A is no base."""
    return (
        len(cleaned(rest[:LINE_START])) < _NAME_END
        and below.lstrip()[:1] not in '#!["'
        and len(cleaned(below[:LINE_START])) >= _FULL_LINE
    )

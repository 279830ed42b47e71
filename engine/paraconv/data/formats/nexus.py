"""NEXUS: the matrix of the first DATA or CHARACTERS block."""

from __future__ import annotations

import itertools
import re

from ...errors import InputError
from .. import limits
from ..records import Records, cleaned, is_dna
from ..text import Lines, Text
from .blocks import Blocks, declared_symbols, is_word, options_of, split_name, without_comments

_QUOTED = re.compile(r"""\s*(?:'((?:[^']|'')*+)'|"([^"]*)")""")
_MATRIX = re.compile(r"\s*matrix\b", re.IGNORECASE)
_SET = re.compile(r"[{(]([A-Za-z ,]{1,20})[})]")
_COMMAND_LENGTH = 10_000  # ample for DIMENSIONS and FORMAT; the other commands are not used
_COMMANDS_ON_A_LINE = 1_000  # each copies the rest of its line, so endless semicolons would take for ever


def parse(text: Text, header: int, records: Records) -> None:
    raw = text.lines(after=header - 1)
    lines = _uncommented(raw)
    options, first = _preamble(lines)
    for option in ("transpose", "nolabels"):
        if options.get(option, "no").lower() != "no":
            raise InputError(f"A NEXUS matrix with {option.upper()} cannot be read. Export it as FASTA.")
    if options.get("datatype", "").lower() in ("standard", "continuous", "restriction", "binary"):
        raise InputError(
            f"The NEXUS data type is {options['datatype']}. paraconv needs DNA or RNA sequences."
        )
    n_sequences, n_columns = (_dimension(options, name) for name in ("ntax", "nchar"))
    if not n_columns:
        raise InputError("The NEXUS file does not give NCHAR. Add DIMENSIONS NCHAR=…; above the matrix.")
    limits.check_size(n_sequences, max(n_sequences, 1) * n_columns)
    symbols = declared_symbols(options, records)

    def spelled(bases: str) -> str:
        bases = _SET.sub(_ambiguity, bases) if "{" in bases or "(" in bases else bases
        return bases.translate(symbols) if symbols else bases

    matrix = _matrix(itertools.chain([first], lines))
    if options.get("interleave", "no").lower() not in ("no", "false"):
        blocks = Blocks(records, text.monitor)
        blocks.block_size = n_sequences
        for number, line in matrix:
            if blocks.take_plain(line, symbols):
                continue
            name, bases = _quoted_name(line) or split_name(line, symbols)
            blocks.add(name, number)
            blocks.extend(spelled(bases))
        blocks.close()
    else:
        for _, line in matrix:
            while line and not line.isspace():
                if _begins_sequence(line[: limits.LINE_START].translate(symbols), records, n_columns):
                    name, line = _quoted_name(line) or _bare_name(line, n_columns, symbols)
                    records.add(name)
                bases, line = _up_to(line, n_columns - len(records.rows[-1]))
                records.extend(-1, spelled(bases))
    records.check_lengths(n_columns)
    if n_sequences and len(records.names) != n_sequences:
        records.finish(text.monitor)
        raise InputError(
            f"The matrix has {len(records.names):,} sequences, but NTAX is {n_sequences:,}. "
            "Correct NTAX, or export the alignment again."
        )
    if any(re.match(r"(?i)\s*begin\s+(data|characters)\b", line) for _, line in raw):
        records.note_further_alignments()


def _uncommented(lines: Lines) -> Lines:
    depth = opened = 0
    for number, line in lines:
        opened = opened if depth else number
        line, depth = without_comments(line, depth)
        if line and not line.isspace():
            yield number, line
    if depth:
        raise InputError(f"The comment that begins on line {opened} never ends. Close its [ with ].")


def _preamble(lines: Lines) -> tuple[dict[str, str], tuple[int, str]]:
    """The dimensions and format that precede the matrix, and what follows MATRIX on its line."""
    options: dict[str, str] = {}
    block = command = ""
    for number, line in lines:
        if line.lstrip().startswith("#"):
            line = re.sub(r"(?i)^\s*#(nexus|.*)", "", line)
        for _ in range(_COMMANDS_ON_A_LINE):
            if block in ("data", "characters") and (found := _MATRIX.match(line)):
                return options, (number, line[found.end() :])
            part, end, line = line.partition(";")
            command = f"{command} {part[:_COMMAND_LENGTH]}"[:_COMMAND_LENGTH]
            if not end:
                break
            verb, *rest = command.lower().split() or [""]
            if verb == "begin":
                block = rest[0] if rest else ""
            elif verb in ("dimensions", "format") and block in ("data", "characters", "taxa"):
                options |= options_of(command)
            command = ""
    raise InputError(
        "The NEXUS file has no DATA or CHARACTERS block with a MATRIX. Export the alignment itself."
    )


def _dimension(options: dict[str, str], name: str) -> int:
    value = options.get(name, "0")
    if not re.fullmatch(r"[0-9]{1,18}", value):
        raise InputError(f"{name.upper()} is “{value[:20]}”. Give a whole number.")
    return int(value)


def _matrix(lines: Lines) -> Lines:
    for number, line in lines:
        if line.lstrip().startswith("# "):
            continue
        if ";" not in line and line.strip():
            yield number, line
            continue
        name = _QUOTED.match(line)
        end = line.find(";", name.end() if name else 0)
        row = line if end < 0 else line[:end]
        if row.strip() and not (end >= 0 and row.strip().lower() in ("end", "endblock")):
            yield number, row
        if end >= 0:
            return


def _quoted_name(line: str) -> tuple[str, str] | None:
    found = _QUOTED.match(line)
    return found and ((found[1] or "").replace("''", "'") or found[2] or "", line[found.end() :])


def _bare_name(line: str, n_columns: int, symbols: dict[int, str]) -> tuple[str, str]:
    name, rest = split_name(line, symbols)
    first, *others = line.split(maxsplit=1)
    # Several sequences may share a line, and then what follows the first word is no part of the name.
    if others and len(others[0].split(maxsplit=1)[0]) == n_columns:
        return first, others[0]
    return name, rest


def _begins_sequence(line: str, records: Records, n_columns: int) -> bool:
    if not records.rows or len(records.rows[-1]) >= n_columns:
        return True
    # A name although the last sequence is short: its length is then reported, not a stray character.
    word, *rest = line.split(maxsplit=1) or ["-"]
    if not records.rows[-1] or word[0] in "{(":
        return False
    overshoots = bool(rest) and len(cleaned(rest[0])) > 2 * (n_columns - len(records.rows[-1]))
    return word[0] in "'\"" or is_word(word) or (overshoots and word.isalnum() and not is_dna(cleaned(word)))


def _up_to(line: str, room: int) -> tuple[str, str]:
    """The part of a line that belongs to the current sequence, and the start of the next."""
    if len(line) <= room or len(cleaned(line)) <= room or "{" in line or "(" in line:
        return line, ""
    for word in re.finditer(r"\S+", line):
        room -= len(cleaned(word[0]))
        if room == 0 and len(line[word.end() :].split(maxsplit=1)) == 2:
            rest = line[word.end() :]
            if cleaned(rest.split(maxsplit=1)[0]).translate(None, b"ACGTN-.") or len(rest) > word.end() / 2:
                return line[: word.end()], rest
        if room <= 0:
            break
    return line, ""


def _ambiguity(found: re.Match[str]) -> str:
    bases = set(found[1].upper().replace("U", "T")) - set(" ,")
    return (
        bases.pop() if len(bases) == 1 else "W" if bases == set("AT") else "S" if bases == set("CG") else "N"
    )

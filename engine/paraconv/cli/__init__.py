"""The command line: arguments in, the same calls as the window, text or JSON out."""

from __future__ import annotations

import argparse
import errno
import importlib
import io
import os
import re
import stat
import sys
from collections.abc import Collection, Sequence
from typing import Any, NoReturn

from ..errors import InputError, ParaconvError
from ..monitor import tune_interpreter, use_one_blas_thread
from ..version import VERSION

# Each has a module of its name, with a function `register`.
COMMANDS = {
    "inspect": "show what is in a file and which sites a fit would use",
    "fit": "estimate the bias of gene conversion in one family",
    "scan": "find a genome's gene families and control genes, and fit them all",
    "batch": "fit many gene families, one per file, on all cores",
    "species": "fit one family in several species: is there conversion, and is it biased?",
    "likelihood": "the probability of one site's sample",
    "simulate": "write a simulated alignment",
    "genealogy": "draw genealogies and bias graphs",
    "percolation": "run the biased voter model",
    "moran": "run a Moran model",
    "theory": "compute the analytic results",
    "self-test": "check that this installation gives known values",
}


class Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **options: Any) -> None:
        # An abbreviation that works today could be broken by tomorrow's flag.
        super().__init__(*args, **{**options, "allow_abbrev": False})
        # argparse would take -1e-3 and -0,5 for flags.
        self._negative_number_matcher = re.compile(r"-[.,]?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.rstrip('.')}. See “{self.prog} --help”.")


def build_parser(wanted: Collection[str] = COMMANDS) -> argparse.ArgumentParser:
    """Only the commands that are wanted are imported, and get their options."""
    parser: argparse.ArgumentParser = Parser(
        prog="paraconv",
        description="Does gene conversion in a gene family favour GC? With no command, opens the window.",
    )
    parser.add_argument("--version", action="version", version=f"paraconv {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name in wanted:
            importlib.import_module(f"{__name__}.{name.replace('-', '_')}").register(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if argv is None else list(argv)
    if not arguments:
        # By name, because the engine does not depend on the window.
        return int(importlib.import_module("paraconv_gui.launch").main() or 0)
    use_one_blas_thread()
    if argv is None:
        tune_interpreter()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would give a file or a pipe its legacy code page, which has no γ.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        try:
            args = build_parser(arguments[:1]).parse_args(arguments)
            status = args.run(args)
        finally:
            sys.stdout.flush()  # also after --help, which exits
    except ParaconvError as error:
        print(f"paraconv: {error} {error.flag_hint}".rstrip(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("paraconv: interrupted.", file=sys.stderr)
        return 130
    except OSError as error:
        if not _reader_has_gone(error):
            raise
        # Python would complain again while closing the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return int(status or 0)


def _reader_has_gone(error: OSError) -> bool:
    """As with `| head`. Windows calls a write to a closed pipe an invalid argument."""
    if error.errno == errno.EINVAL and error.filename is None:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)

"""Options and output that several commands share."""

from __future__ import annotations

import argparse
import json
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ..data.numbers import parse_fraction, parse_number
from ..errors import InputError
from ..files import PathLike, matching, same_file
from ..model import LABELS, PARAMETERS, Parameters
from ..report.writer import PICTURES, table_text

Value = TypeVar("Value")


def argument_type(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    """Adapt one of the window's parsers for argparse, so that both accept the same input, such as a decimal comma."""

    def parsed(text: str) -> Value:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parsed


number = argument_type(parse_number)
fraction = argument_type(parse_fraction)


def seed(text: str) -> int:
    if not (text.isascii() and text.isdigit()) or int(text) >= 2**63:
        raise argparse.ArgumentTypeError(
            f"“{text}” is not a valid seed. Give a whole number from 0 to 2^63 - 1."
        )
    return int(text)


class Files(argparse.Action):
    """Collects file arguments, and expands any wildcards that the shell has not expanded."""

    def __call__(
        self, parser: object, namespace: argparse.Namespace, values: Any, flag: object = None
    ) -> None:
        paths: list[str] = []
        for name in values:
            if not (found := matching(name)):
                raise InputError(f"No file matches {name}. Check the folder and the ending.")
            paths += found
        setattr(namespace, self.dest, paths)


def add_plot(parser: argparse.ArgumentParser, what: str, flag: str = "--plot") -> None:
    def picture(path: str) -> str:
        try:
            check_outputs({flag: (path, PICTURES)}, [])
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error).removeprefix(f"{flag} ")) from None
        return path

    parser.add_argument(flag, type=picture, metavar="PICTURE", help=f"draw {what} ({', '.join(PICTURES)})")
    if flag == "--plot":
        add_no_titles(parser)


def add_no_titles(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--no-titles",
        dest="titles",
        action="store_false",
        help="leave the titles out of figure files, for publication; warnings are kept",
    )


def add_parameters(parser: argparse.ArgumentParser) -> None:
    """Add --theta, --gamma, --b and --neutral-gc, which `parameters` reads."""
    for name in PARAMETERS:
        flag, meaning = f"--{name.replace('_', '-')}", f"{LABELS[name]}. {LABELS[name].meaning}"
        if name == "neutral_gc":
            parser.add_argument(
                flag, type=fraction, default=0.5, metavar="P", help="neutral GC content (default: 0.5)"
            )
        else:
            parser.add_argument(flag, type=number, required=True, help=meaning)


def parameters(args: argparse.Namespace) -> Parameters:
    return Parameters(*(getattr(args, name) for name in PARAMETERS))


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=seed, default=1, metavar="N", help="seed of the random numbers (default: 1)"
    )


def add_confidence(parser: argparse._ActionsContainer, meaning: str = "confidence level") -> None:
    parser.add_argument(
        "--confidence", type=number, default=0.95, metavar="LEVEL", help=f"{meaning} (default: 0.95)"
    )


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, metavar="N", help="use at most N cores (default: all)")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def check_outputs(
    outputs: Mapping[str, tuple[str | None, Sequence[str]]], inputs: Iterable[PathLike | None]
) -> None:
    """Check the output paths before any work is done. `outputs` gives each flag's path and its allowed endings."""
    taken = [path for path in inputs if path]
    for flag, (path, endings) in outputs.items():
        if path is None:
            continue
        if endings and Path(path).suffix.lower() not in endings:
            raise InputError(f"{flag} cannot write {path}. End its name in {' or '.join(endings)}.")
        # Unlike Path.is_dir, this takes over-long names too.
        if os.path.isdir(path) or not os.path.isdir(Path(path).parent):  # noqa: PTH112
            raise InputError(f"{flag} cannot write {path}. Give the name of a file in a folder that exists.")
        if any(same_file(path, other) for other in taken):
            raise InputError(
                f"{path} is already an input or output of this command, and would be overwritten. Give {flag} "
                "another name."
            )
        taken.append(path)


def print_json(record: object) -> None:
    print(json.dumps(record, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    print(table_text(rows))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)

"""What the command line, the window and a project need to know of an analysis."""

from __future__ import annotations

import argparse
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from ..data.serial import decode, encode
from ..files import PathLike
from ..monitor import Monitor
from ..options.command import Word
from ..report.document import Document
from ..report.writer import DATA, MAIN, PAGES

Request = TypeVar("Request")
Result = TypeVar("Result")


class Output(NamedTuple):
    """A file that can be written. `part` is the flag that asks for it, and its name in the document."""

    part: str
    content: str  # as in "write …"
    endings: tuple[str, ...]


REPORT = Output("report", "a report with figures", PAGES)


def main_output(content: str) -> Output:
    return Output(MAIN, content, DATA)


class Analysis(ABC, Generic[Request, Result]):
    """One kind of analysis. A request holds its input and settings; a result is a frozen value that can be saved."""

    name: ClassVar[str]  # of its command, and of its results in a project
    purpose: ClassVar[str]  # a line for --help
    outputs: ClassVar[Sequence[Output]]
    # An analysis of many families keeps a journal, from which an interrupted run resumes. On the command line, its
    # table is alone on standard output.
    many_families: ClassVar[bool] = False
    result_type: type[Result]

    @abstractmethod
    def run(self, request: Request, monitor: Monitor, journal: Path | None = None) -> Result:
        """Do the work."""

    @abstractmethod
    def document(self, result: Result) -> Document:
        """All that can be printed or exported."""

    @abstractmethod
    def name_of(self, result: Result) -> str:
        """A name for the result, taken from its data."""

    @abstractmethod
    def command(self, request: Request) -> list[Word]:
        """The arguments that make this request, after the command's name."""

    @abstractmethod
    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        """The command's input and settings. The flags for outputs, threads and JSON are added for it."""

    @abstractmethod
    def input_files(self, args: argparse.Namespace) -> Iterable[PathLike | None]:
        """The files that the command reads, which no output may overwrite."""

    @abstractmethod
    def request_from(self, args: argparse.Namespace, monitor: Monitor) -> Request:
        """Read what the command's arguments name."""

    def early_text(self, early: Any) -> str:
        """What a terminal shows of the early result that `run` passes to `Monitor.share`."""
        return ""

    def check(self, result: Result) -> None:
        """Raise an `InputError` if the result is so empty that the command should write nothing."""

    def complete(
        self, args: argparse.Namespace, request: Request, result: Result, monitor: Monitor
    ) -> Result:
        """Do further work that the command's flags ask for, once the result has been printed."""
        return result

    def to_lines(self, result: Result) -> Iterator[bytes]:
        """JSON for a project. A large result takes several lines, so that saving it can be cancelled."""
        yield encode(result)

    def from_lines(self, lines: Iterator[bytes]) -> Result:
        return decode(b"".join(lines), self.result_type)

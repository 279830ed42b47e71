"""The actions of a simulated user, on any system."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prerequisites import SetupError

from .claims import TIMEOUT, expect, wait_for
from .screen import find, focus, press, screenshot, xdotool

MAIN = "paraconv$"


class User(ABC):
    """A user with a new home folder and the bundle, but no Python.

    Screenshots and exports are saved in `evidence`.
    """

    variables: dict[str, str] | None = None

    def __init__(self, home: Path, bundle: Path, evidence: Path) -> None:
        self.home, self.bundle, self.evidence = home, bundle, evidence
        self.examples = bundle / "_internal" / "paraconv_resources" / "examples"
        shutil.rmtree(evidence, ignore_errors=True)
        evidence.mkdir(parents=True)

    @abstractmethod
    def program(self, name: str, *arguments: str) -> Sequence[str | Path]:
        """Return the command that runs a program of the bundle."""

    @abstractmethod
    def from_menu(self) -> Sequence[str | Path]:
        """Return the command that the system's menu runs."""

    @abstractmethod
    def double_click(self, file: Path) -> Sequence[str | Path]:
        """Return the command that opens a file as the file manager does."""

    @abstractmethod
    def typed(self, path: Path) -> str:
        """Return a path as this user would type it."""

    @abstractmethod
    def choose_type(self, place: int) -> None:
        """Pick a type in the file dialog's list, counted from 0."""

    def start(self, command: Sequence[str | Path]) -> subprocess.Popen[bytes]:
        pipe = subprocess.PIPE
        return subprocess.Popen(
            command, cwd=self.home, env=self.variables, stdin=pipe, stdout=pipe, stderr=pipe
        )

    def run(self, *arguments: str) -> subprocess.CompletedProcess[bytes]:
        with self.start(self.program("paraconv", *arguments)) as process:
            output, errors = process.communicate()
        return subprocess.CompletedProcess(process.args, process.returncode, output, errors)

    def command(self, *arguments: str) -> Any:
        done = self.run(*arguments, "--json")
        stderr_text = done.stderr.decode(errors="replace")
        expect(
            done.returncode == 0 and "Traceback" not in stderr_text,
            f"paraconv {' '.join(arguments)}",
            stderr_text,
        )
        return json.loads(done.stdout)

    @contextmanager
    def window(self, command: Sequence[str | Path]) -> Iterator[float]:
        """Open the window, yield the seconds that it took to appear, and quit it afterwards."""
        began = time.perf_counter()
        with self.start(command) as process, ThreadPoolExecutor() as reader:
            output = reader.submit(process.communicate)
            try:
                # The second title is that of PyInstaller's message.
                wait_for("the window", lambda: find(f"{MAIN}|^Unhandled exception") or output.done())
                if not find(MAIN):
                    raise SetupError("FAILED: the window met an error as it started.")
                yield time.perf_counter() - began
                press(MAIN, "ctrl+q")
                wait_for("the window to quit", lambda: output.done() and not find(MAIN))
            except SetupError as error:
                self.picture("failure")
                raise SetupError(f"{error}\nSee the pictures in {self.evidence}.") from None
            finally:
                if not output.done():
                    self.end(process)
                print(
                    stderr_text := output.result(TIMEOUT)[1].decode(errors="replace"), end="", file=sys.stderr
                )
        if process.returncode or "Traceback" in stderr_text:
            raise SetupError(f"FAILED: the window met an error (exit status {process.returncode}).")

    def end(self, process: subprocess.Popen[bytes]) -> None:
        """Stop a program that has failed."""
        process.terminate()

    def choose_file(self, title: str, path: Path) -> None:
        focus(title)
        xdotool("key", "ctrl+a", "type", self.typed(path))
        xdotool("key", "Return")

    def save(self, title: str, name: str) -> bytes:
        path = self.home / name
        self.choose_file(title, path)
        wait_for(name, path.exists)  # the file appears only when it is complete
        shutil.copy(path, self.evidence)
        return path.read_bytes()

    def picture(self, name: str) -> None:
        screenshot(self.evidence / f"{name}.png")

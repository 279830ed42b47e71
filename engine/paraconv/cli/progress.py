"""What a command says on standard error while it works: a long wait, an early result, and a bar on a terminal."""

from __future__ import annotations

import argparse
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..monitor import Monitor

_TICK = 0.2  # seconds between redrawings
# An early result is printed only if the work lasts this many seconds more, so a quick fit prints its verdict once.
EARLY_DELAY = 2.0


@contextmanager
def progress_bar(args: argparse.Namespace, early_text: Callable[[Any], str] = str) -> Iterator[Monitor]:
    """Provide a monitor that reports on standard error. `early_text` words what the work passes to `Monitor.share`."""
    display = _Display(early_text)
    monitor = Monitor(display.report, getattr(args, "threads", None))
    monitor.listen(lambda wait: display.say(wait.sentence(flags=True)), display.hold)
    # A thread of its own keeps the elapsed time running between the reports.
    ticking = threading.Thread(target=display.run, daemon=True)
    ticking.start()
    try:
        yield monitor
    finally:
        display.finished.set()
        ticking.join()


class _Display:
    def __init__(self, early_text: Callable[[Any], str]) -> None:
        self.finished = threading.Event()
        self._early_text = early_text
        self._early: tuple[float, object] | None = None  # with the time at which it is due
        self._progress = 0.0, ""
        self._bar = None
        if sys.stderr.isatty():
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            self._bar = tqdm(total=1.0, bar_format=layout, delay=0.5, miniters=0, leave=False)

    def report(self, fraction: float, message: str) -> None:
        self._progress = fraction, message

    def hold(self, early: object) -> None:
        self._early = time.monotonic() + EARLY_DELAY, early

    def say(self, text: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        print(text, file=sys.stderr, flush=True)

    def run(self) -> None:
        while not self.finished.wait(_TICK):
            if self._early and time.monotonic() >= self._early[0]:
                self.say(self._early_text(self._early[1]))
                self._early = None
            if self._bar is not None:
                fraction, message = self._progress
                self._bar.set_description_str(message, refresh=False)
                self._bar.update(min(fraction, 1.0) - self._bar.n)
        if self._bar is not None:
            self._bar.close()

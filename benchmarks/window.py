"""The window: time to appear, stalls of its event loop, time to cancel, and memory.

It runs in a process of its own, on the display if there is one and off screen otherwise.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from harness import PUBLIC_FILES, Row, peak_megabytes

if TYPE_CHECKING:
    from paraconv_gui.shell.window import Window

ROOT = Path(__file__).resolve().parents[1]
H2A = PUBLIC_FILES / "data/human_H2A_393bp.fasta"
H2A_COUNTS = ROOT / "resources/examples/human_H2A_site_counts.tsv"
TICK = 2  # milliseconds


def measure() -> list[Row]:
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        environment["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as folder:
        _write_large_alignment(Path(folder) / "large.fasta")
        command = [sys.executable, __file__, folder, str(time.time())]
        found = json.loads(
            subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
        )

    def row(work: str, value: float, limit: int, unit: str) -> Row:
        return Row(f"Window: {work}", f"under {limit:,} {unit}", f"{value:,.0f} {unit}", value < limit)

    return [
        row("from launch until visible", found["visible"], 2000, "ms"),
        *(row(f"longest stall, {stage}", stall, 100, "ms") for stage, stall in found["stalls"].items()),
        *(
            row(f"Cancel until {work} has stopped", wait, 200, "ms")
            for work, wait in found["cancels"].items()
        ),
        row("peak memory with the H2A fit and its surface open", found["memory"], 400, "MB"),
    ]


def _write_large_alignment(path: Path) -> None:
    rng, letters = np.random.default_rng(1), np.frombuffer(b"ACGT", np.uint8)
    ancestor = rng.choice(letters, 20_000)
    with path.open("wb") as stream:
        for number in range(1000):
            copy = np.where(rng.random(20_000) < 0.02, rng.choice(letters, 20_000), ancestor)
            stream.write(b">copy%d\n%b\n" % (number, copy.tobytes()))


def _stall_until(start: Callable[[], object], finished: Callable[[], object]) -> float:
    """Run the event loop, and give the longest time in milliseconds for which it did not come round."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, timer = QEventLoop(), QTimer(interval=TICK, timerType=Qt.TimerType.PreciseTimer)
    ticks = [time.perf_counter()]

    def tick() -> None:
        ticks.append(time.perf_counter())
        if finished() or ticks[-1] - ticks[0] > 300:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    start()
    loop.exec()
    timer.stop()
    if not finished():
        raise TimeoutError("The window did not finish its work.")
    return 1000 * max(after - before for before, after in pairwise(ticks))


def _stall_during(window: Window, start: Callable[[], object], shown: Callable[[], object]) -> float:
    """The same until there is a result, all plots are drawn, and the window has had time to paint them."""
    busy_at = time.perf_counter()

    def finished() -> bool:
        nonlocal busy_at
        if window.context.jobs.running or not shown():
            busy_at = time.perf_counter()
        return time.perf_counter() - busy_at > 0.3

    return _stall_until(start, finished)


def _has_passed(moment: float) -> bool:
    return time.perf_counter() > moment


def _time_to_cancel(window: Window, start: Callable[[], object]) -> float:
    """The longest wait in milliseconds from Cancel until the job's thread has ended, at several moments."""
    waits = []
    for delay in (0.1, 0.3, 0.6, 1.0):
        _stall_until(start, partial(_has_passed, time.perf_counter() + delay))
        for job in [job for job in window.context.jobs.running if job.title]:
            pressed = time.perf_counter()
            _stall_until(window.menus.actions["Cancel the latest job"].trigger, job.ended.is_set)
            waits.append(1000 * (time.perf_counter() - pressed))
    return max(waits)


def _drive(folder: Path, launched: float) -> dict[str, object]:
    from PySide6.QtWidgets import QApplication

    from paraconv_gui.application import open_window

    application = QApplication([])
    window = open_window(application, folder)
    _stall_until(lambda: None, window.windowHandle().isExposed)
    visible = 1000 * (time.time() - launched)

    actions, workspace = window.menus.actions, window.context.workspace

    def surface() -> Any:
        return window.pages.views["Surface"]

    stalls = {
        "start-up and opening H2A": _stall_during(
            window,
            lambda: window.files.open_paths([H2A if H2A.exists() else H2A_COUNTS]),
            lambda: workspace.family,
        ),
        "fit": _stall_during(window, actions["Fit or run"].trigger, lambda: workspace.stored_fit),
        "surface": _stall_during(
            window, actions["Surface"].trigger, lambda: surface().stage.pane.canvas.settled
        ),
    }
    memory = peak_megabytes()

    def fit_with(**changes: Any) -> None:
        assert workspace.family
        workspace.change_settings(workspace.family, replace(workspace.family.settings, **changes))
        window.pages.fit()

    def profile() -> None:
        surface().kind.set(True)
        surface().compute_button.click()

    cancels = {"a profiled surface": _time_to_cancel(window, profile)}
    actions["Estimates"].trigger()
    cancels["a fit with a bootstrap"] = _time_to_cancel(window, lambda: fit_with(bootstrap=9999))
    cancels["a fit on the sampler"] = _time_to_cancel(window, lambda: fit_with(method="guided"))
    stalls["opening 1,000 × 20,000"] = _stall_during(
        window,
        lambda: window.files.open_paths([folder / "large.fasta"]),
        lambda: len(workspace.families) == 2,
    )
    window.close_now()
    return {"visible": visible, "stalls": stalls, "cancels": cancels, "memory": memory}


if __name__ == "__main__":  # the window's own process
    print(json.dumps(_drive(Path(sys.argv[1]), float(sys.argv[2]))))

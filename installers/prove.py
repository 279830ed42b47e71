"""Uses the Linux bundle as a new user would, on a virtual screen, with Python and the checkout hidden.

Needs Debian's xvfb, xdotool, openbox and imagemagick, and leaves pictures and exports in build/proof.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from environment import ROOT, politely
from prerequisites import SetupError

Found = TypeVar("Found")

PROOF = ROOT / "build" / "proof"
TOOLS = ("Xvfb", "xdotool", "openbox", "import", "unshare")
MAIN = "paraconv$"
SLOWEST_START = 2.0
PATIENCE = 60.0
# Each export, and something that only a file of its format holds.
PICTURES = {"png": b"\x89PNG", "svg": b"</text>", "pdf": b"/FontFile2"}
# Covers each folder before "--" with an empty one, in this mount namespace alone.
_HIDE = 'while [ "$1" != -- ]; do /bin/mount -t tmpfs none "$1" || exit; shift; done; shift; exec "$@"'


class User:
    """Someone with a new home folder and the bundle, and nothing on the PATH."""

    def __init__(self, home: Path, bundle: Path) -> None:
        self.home, self.bundle = home, bundle
        pythons = [Path(sys.base_prefix, "lib"), Path("/usr/lib"), Path("/usr/local/lib")]
        hidden = {ROOT, *(each for folder in pythons for each in folder.glob("python3*") if each.is_dir())}
        if sys.base_prefix not in ("/usr", "/usr/local"):
            hidden = {each for each in hidden if not each.is_relative_to(sys.base_prefix)}
            hidden.add(Path(sys.base_prefix))
        if any(bundle.is_relative_to(folder) for folder in hidden):
            raise SetupError(
                f"{bundle} would be hidden too. Give a tarball, or a folder outside the checkout."
            )
        self._prefix: list[str | Path] = ["unshare", "--mount"]
        if os.geteuid():
            self._prefix.append("--map-root-user")
        self._prefix += ["sh", "-c", _HIDE, "hide", *hidden, "--", "env", "-i", "PATH=/nonexistent"]
        self._prefix += [f"HOME={home}", f"DISPLAY={os.environ['DISPLAY']}", "LANG=C.UTF-8"]

    def command(self, *arguments: str) -> Any:
        command = [*self._prefix, self.bundle / "paraconv", *arguments, "--json"]
        done = subprocess.run(command, cwd=self.home, capture_output=True, text=True, check=False)
        expect(
            done.returncode == 0 and "Traceback" not in done.stderr,
            f"paraconv {' '.join(arguments)}",
            done.stderr,
        )
        return json.loads(done.stdout)

    @contextmanager
    def window(self, program: str, *files: str) -> Iterator[float]:
        """Gives the seconds until the window was on the screen."""
        with tempfile.TemporaryFile("w+") as errors:
            began = time.perf_counter()
            with running([*self._prefix, self.bundle / program, *files], cwd=self.home, stderr=errors):
                try:
                    wait_for("the window", lambda: find(MAIN))
                    yield time.perf_counter() - began
                except SetupError:
                    picture("failure")
                    raise
                finally:
                    errors.seek(0)
                    print(said := errors.read(), end="", file=sys.stderr)
        wait_for("the window to go", lambda: not find(MAIN))
        shutil.rmtree(self.home / ".local", ignore_errors=True)  # or the next start would offer recovery
        if "Traceback" in said:
            raise SetupError("FAILED: the window printed a traceback.")


def prove_commands(user: User) -> None:
    families = user.home / "families"
    families.mkdir()
    shutil.copy(user.bundle / "_internal/paraconv_resources/examples/simulated_family.fasta", families)
    for place in (families, user.home):
        (place / "unaligned.fasta").write_text(_with_deletions(families / "simulated_family.fasta"))
    fit = user.command("fit", "unaligned.fasta", "--align")
    expect(fit["n_loci"] == 20 and fit["log_likelihood"] < 0, "the command aligns and fits")
    rows = user.command("batch", "families", "--align")["families"]
    fitted = [row for row in rows if row["status"] == "fitted"]
    expect(len(fitted) == 2, "a batch fits both families in worker processes", str(rows))
    examples = user.bundle / "_internal/paraconv_resources/examples"
    scan = user.command("scan", str(examples / "simulated_genome.gff3"), "--report", "scan.html")
    expect(scan["n_families"] == 8 and not scan["n_failed"], "a scan finds and fits the example's families")
    across = user.command("species", str(examples / "simulated_species.fasta"), "--report", "species.html")
    expect(across["verdict"]["favours"] == "GC", "a fit across species, on a proposed tree, finds the bias")
    model = ["--theta", "0.1", "--gamma", "1", "--b", "0.2"]
    exact, *sampled = (
        user.command("likelihood", "--sample", "2/1,0/2", *model, "--method", method)
        for method in ("exact", "guided", "published")
    )
    errors = [abs(each["probability"] - exact["probability"]) / each["standard_error"] for each in sampled]
    expect(max(errors) < 5, "both samplers agree with the exact solver")


def prove_window(user: User) -> None:
    with user.window("paraconv-gui"):
        click(MAIN, 20, 12)  # File
        click(MAIN, 60, 68)  # Open
        choose_file("^Open$", user.home / "unaligned.fasta")
        focus("^paraconv$", other_than=1)
        picture("1-offer-to-align")
        xdotool("key", "Return")
        focus("Unsaved")
        picture("2-aligned")
        xdotool("key", "ctrl+r")
        report = write_report(user.home / "report.html")
        expect(
            b"<svg" in report or b"data:image" in report, "the window opens, aligns, fits and writes a report"
        )
        picture("3-fitted")
        for suffix, mark in PICTURES.items():
            focus(MAIN)
            xdotool("key", "ctrl+e")
            focus("^Export plot$")
            xdotool("key", "Return")
            expect(
                mark in save("^Export plot$", user.home / f"plot.{suffix}"), f"the window exports {suffix}"
            )
        focus(MAIN)
        xdotool("key", "ctrl+s")
        save("^Save project", user.home / "work.paraconv")
        focus(MAIN)
        xdotool("key", "F1")
        focus("manual$")
        picture("4-manual")
    with user.window("paraconv-gui", "work.paraconv"):
        focus("^work ")
        picture("5-project")
        report = write_report(user.home / "report-again.html")
        expect(b"unaligned.fasta" in report, "a project opens with its fit, as it does by double-click")


def prove_start(user: User) -> None:
    seconds = []
    for _ in range(5):
        with user.window("paraconv") as taken:
            seconds.append(taken)
    times = ", ".join(f"{each:.2f}" for each in seconds)
    expect(
        statistics.median(seconds) < SLOWEST_START, f"the window shows in under {SLOWEST_START:g} s: {times}"
    )


def _with_deletions(fasta: Path) -> str:
    """The same sequences, some with three bases cut out."""
    records = [record.splitlines() for record in fasta.read_text().split("\n>")[1:]]
    rows = [(name, "".join(lines)) for name, *lines in records]
    return "".join(
        f">{name}\n{row[:30]}{row[30 + (0 if i % 5 else 3) :]}\n" for i, (name, row) in enumerate(rows)
    )


def expect(holds: bool, claim: str, details: str = "") -> None:
    if not holds:
        raise SetupError(f"FAILED: {claim}\n{details}")
    print(f"ok: {claim}", flush=True)


def wait_for(what: str, look: Callable[[], Found | None]) -> Found:
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        if time.monotonic() > deadline:
            raise SetupError(f"FAILED: waited in vain for {what}. See {PROOF}.")
        time.sleep(0.02)
    return found


def xdotool(*words: str | int) -> str:
    return subprocess.run(
        ["xdotool", *map(str, words)], capture_output=True, text=True, check=False
    ).stdout.strip()


def find(title: str, pause: float = 0) -> list[str]:
    time.sleep(pause)
    return xdotool("search", "--onlyvisible", "--name", title).split()


def focus(title: str, other_than: int = 0) -> str:
    """Wait until the window manager has given the keyboard to a window with this title."""

    def active() -> str | None:
        windows, window = find(title), xdotool("getactivewindow")
        return window if window in windows and len(windows) > other_than else None

    window = wait_for(f"the window {title}", active)
    time.sleep(0.5)
    return window


def click(title: str, x: int, y: int) -> None:
    xdotool("mousemove", "--window", focus(title), x, y, "click", 1)


def choose_file(title: str, path: Path) -> None:
    focus(title)
    xdotool("key", "ctrl+a", "type", str(path))
    xdotool("key", "Return")


def save(title: str, path: Path) -> bytes:
    choose_file(title, path)
    wait_for(path.name, path.exists)  # it appears only when it is complete
    shutil.copy(path, PROOF)
    return path.read_bytes()


def write_report(path: Path) -> bytes:
    # The report can be asked for only once there is a fit.
    wait_for("the fit", lambda: xdotool("key", "ctrl+shift+e") or find("^Write report$", 1))
    return save("^Write report$", path)


def picture(name: str) -> None:
    time.sleep(1)
    subprocess.run(["import", "-window", "root", PROOF / f"{name}.png"], check=True)


@contextmanager
def running(command: list[str | Path], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def prove(bundle: Path | None, display: str) -> None:
    if not all(map(shutil.which, TOOLS)):
        raise SetupError("This needs: sudo apt-get install xvfb xdotool openbox imagemagick")
    bundle = bundle or max(ROOT.glob("dist/*.tar.xz"), key=lambda path: path.stat().st_mtime, default=None)
    if bundle is None or not bundle.exists():
        raise SetupError("There is no bundle. Build it with: python3 installers/build.py")
    shutil.rmtree(PROOF, ignore_errors=True)
    PROOF.mkdir(parents=True)
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="paraconv-proof-")))
        if bundle.is_file():
            subprocess.run(["tar", "-xf", bundle, "-C", home], check=True)
            bundle = home / "paraconv"
        screen: list[str | Path] = [
            "Xvfb",
            *display.split(),
            "-displayfd",
            "1",
            "-screen",
            "0",
            "1280x800x24",
        ]
        server = stack.enter_context(running([*screen, "-noreset"], stdout=subprocess.PIPE))
        if not (server.stdout and (number := server.stdout.readline().strip())):
            raise SetupError("Xvfb did not start.")
        os.environ["DISPLAY"] = f":{int(number)}"
        stack.enter_context(running(["openbox"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        wait_for("the window manager", lambda: xdotool("get_num_desktops"))
        user = User(home, bundle.resolve())
        for part in (prove_commands, prove_window, prove_start):
            part(user)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "bundle", nargs="?", type=Path, help="a tarball or an installed folder (the newest in dist/)"
    )
    parser.add_argument("--display", default="", help="for the virtual screen, such as :9 (any free one)")
    options = parser.parse_args()
    sys.exit(politely(lambda: prove(options.bundle, options.display)))

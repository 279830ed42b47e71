"""Running PyInstaller and checking its result, in the same way on every system and under Wine."""

from __future__ import annotations

import json
import runpy
import subprocess
from pathlib import Path

from environment import ROOT
from prerequisites import SetupError

VERSION: str = runpy.run_path(str(ROOT / "engine" / "paraconv" / "version.py"))["VERSION"]
SPEC = ROOT / "installers" / "paraconv.spec"
SELF_TEST = ("self-test", "--json")


def command(python: Path, work: Path, target: Path) -> list[str | Path]:
    options: list[str | Path] = ["--noconfirm", "--log-level=WARN", "--workpath", work, "--distpath", target]
    return [python, "-P", "-m", "PyInstaller", *options, SPEC]


def check_self_test(done: subprocess.CompletedProcess[bytes]) -> str:
    """Check the output of `paraconv self-test --json`, and summarise it.

    The report says more than the exit status: which values are wrong, and that the checks ran at all.
    """
    try:
        report = json.loads(done.stdout)
    except ValueError:
        stderr_text = done.stderr.decode(errors="replace")
        raise SetupError(
            f"{stderr_text}\nThe bundle's self-test gave no report (exit status {done.returncode}). "
            "If a module or a file is missing, add it in installers/paraconv.spec."
        ) from None
    wrong = [json.dumps(check, ensure_ascii=False) for check in report["checks"] if not check["passed"]]
    if wrong or done.returncode or not (report["passed"] and report["checks"]):
        advice = (
            "The bundle fails its self-test, and must not be used. Run the kernels' tests on this system."
        )
        raise SetupError("\n".join([*wrong, advice]))
    return f"all {len(report['checks'])} checks of the self-test agree with the known values"

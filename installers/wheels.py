"""Checks that every dependency has a wheel for each supported system and Python version.

It needs the lint extra and the network.

    .venv/bin/python installers/wheels.py [REQUIREMENT]...    arguments are checked in place of pyproject.toml's

It uses uv, because pip evaluates markers for the machine that it runs on, whatever --platform says.
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Sequence

from contents import OLDEST_MACOS
from environment import requirements
from start import NEWEST, OLDEST

PYTHONS = [f"3.{minor}" for minor in range(OLDEST[1], NEWEST[1] + 1)]
WINDOWS_ON_ARM = "Windows ARM64"
# Each Linux target has the oldest C library that paraconv supports, and each macOS target is OLDEST_MACOS.
SYSTEMS = {
    "Linux x86-64": "x86_64-manylinux_2_28",
    "Linux aarch64": "aarch64-manylinux_2_31",
    "macOS x86-64": "x86_64-apple-darwin",
    "macOS arm64": "aarch64-apple-darwin",
    "Windows x64": "x86_64-pc-windows-msvc",
    WINDOWS_ON_ARM: "aarch64-pc-windows-msvc",
}
# PySide6's releases for these Pythons need a newer C library. docs/installing.md states both.
NEWER_LINUX = {
    ("Linux x86-64", "3.14"): "x86_64-manylinux_2_34",
    ("Linux aarch64", "3.14"): "aarch64-manylinux_2_39",
}
# These have no wheel there, so pip compiles them, with the C compiler that the kernels need anyway.
COMPILED = {WINDOWS_ON_ARM: ["biopython"]}


def problem(wanted: Sequence[str], system: str, python: str) -> str:
    """Return why these packages and their dependencies cannot be installed there, or "" if they can."""
    platform = NEWER_LINUX.get((system, python), SYSTEMS[system])
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--color=never", "-"]
    command += ["--python-platform", platform, "--python-version", python, "--only-binary", ":all:"]
    command += [f"--no-binary={name}" for name in COMPILED.get(system, ())]
    environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    done = subprocess.run(
        command, input="\n".join(wanted), capture_output=True, encoding="utf-8", env=environment, check=False
    )
    return (done.stderr.strip() or "uv gave no reason.") if done.returncode else ""


def main(arguments: Sequence[str]) -> int:
    wanted, failures = arguments or requirements(["cluster"]), 0
    for system in SYSTEMS:
        but = f", but for {', '.join(COMPILED[system])}, which is compiled" if system in COMPILED else ""
        for python in PYTHONS:
            reason = problem(wanted, system, python)
            failures += bool(reason)
            print(f"{system}, Python {python}:", f"FAILED\n{reason}\n" if reason else f"ok{but}", flush=True)
    if failures:
        print(
            f"{failures} failed. Give the library a marker in pyproject.toml, or stop admitting that system or Python."
        )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

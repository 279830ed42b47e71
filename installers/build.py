"""Builds this system's installers in dist/: a tarball and a .deb, a Windows installer, or a macOS disk image."""

from __future__ import annotations

import argparse
import os
import platform
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import contents
import linux_packages
from environment import ROOT, Environment, politely, run
from kinds import ALIGNMENTS, PROJECT
from prerequisites import SetupError

WORK, DIST = ROOT / "build" / "bundle", ROOT / "dist"
VERSION: str = runpy.run_path(str(ROOT / "engine" / "paraconv" / "version.py"))["VERSION"]
LARGEST_LINUX_DOWNLOAD = 150_000_000


def build(*, packaged: bool) -> None:
    system = platform.system()
    if system == "Linux" and not all(map(shutil.which, ("dpkg-deb", "tar", "xz"))):
        raise SetupError("The Linux installers are built on Debian or Ubuntu, with dpkg, tar and xz-utils.")
    # An environment of its own, so that nothing that only the tests need can get into the bundle.
    environment = Environment(WORK / "venv", editable=False)
    environment.prepare(["bundle"], window=True)
    places: list[str | Path] = ["--workpath", WORK, "--distpath", DIST, ROOT / "installers" / "paraconv.spec"]
    run(
        "Freezing",
        [environment.python, "-P", "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", *places],
    )
    bundle = DIST / "paraconv"
    if system == "Linux":
        contents.check_libraries(bundle)
        linux_packages.add_desktop_files(bundle)
    _try(bundle)
    print(bundle)
    if packaged:
        for path in {"Linux": _linux, "Windows": _windows, "Darwin": _macos}[system](bundle):
            print(f"{path}  {path.stat().st_size / 1e6:.0f} MB")


def _try(bundle: Path) -> None:
    example = ROOT / "resources" / "examples" / "human_H2A_site_counts.tsv"
    done = subprocess.run([bundle / "paraconv", "fit", example], capture_output=True, check=False)
    if done.returncode:
        raise SetupError(f"{done.stderr.decode(errors='replace')}\nThe bundle cannot fit the example.")


def _linux(bundle: Path) -> list[Path]:
    made = [linux_packages.tarball(bundle, VERSION), linux_packages.deb(bundle, VERSION, WORK / "deb")]
    for path in made:
        if path.stat().st_size > LARGEST_LINUX_DOWNLOAD:
            raise SetupError(f"{path} is over {LARGEST_LINUX_DOWNLOAD / 1e6:.0f} MB.")
    return made


def _windows(bundle: Path) -> list[Path]:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "Inno Setup 6")
    if not (compiler := shutil.which("iscc") or shutil.which("iscc", path=usual)):
        raise SetupError(
            "Inno Setup is missing. Install it, and put its folder on the PATH: https://jrsoftware.org"
        )
    associations = WORK / "associations.iss"
    associations.write_text(
        "".join(
            f'Root: HKA; Subkey: "Software\\Classes\\.{suffix}\\OpenWithProgids"; ValueType: string; '
            'ValueName: "paraconv.alignment"; ValueData: ""; Flags: uninsdeletevalue\n'
            for kind in ALIGNMENTS
            for suffix in kind.suffixes
        )
    )
    target = DIST / f"paraconv-{VERSION}-windows-setup.exe"
    values = [f"/DVersion={VERSION}", f"/DBundle={bundle}", f"/DAssociations={associations}"]
    values.append(f"/DProjectSuffix={PROJECT.suffixes[0]}")
    script = ROOT / "installers" / "windows" / "paraconv.iss"
    run("Packing", [compiler, "/Q", *values, f"/O{DIST}", f"/F{target.stem}", script])
    return [target]


def _macos(bundle: Path) -> list[Path]:
    stage, target = WORK / "image", DIST / f"paraconv-{VERSION}-macos-{platform.machine()}.dmg"
    shutil.rmtree(stage, ignore_errors=True)
    # ditto keeps the links and attributes that the app's signature covers.
    run("Copying the app", ["ditto", bundle.with_suffix(".app"), stage / "paraconv.app"])
    (stage / "Applications").symlink_to("/Applications")
    run(
        "Packing",
        ["hdiutil", "create", "-ov", "-format", "UDZO", "-volname", "paraconv", "-srcfolder", stage, target],
    )
    return [target]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--folder-only", action="store_true", help="stop at dist/paraconv, which runs as it is"
    )
    options = parser.parse_args()
    sys.exit(politely(lambda: build(packaged=not options.folder_only)))

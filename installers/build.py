"""Builds this system's installers in dist/: a tarball and a .deb, a Windows installer, or a macOS disk image."""

from __future__ import annotations

import argparse
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import contents
import freezing
import linux_packages
import windows_installer
from environment import ROOT, Environment, exit_status_of, run
from prerequisites import SetupError

WORK, DIST = ROOT / "build" / "bundle", ROOT / "dist"
VERSION = freezing.VERSION
LARGEST_LINUX_DOWNLOAD = 150_000_000


def build(*, packaged: bool) -> None:
    system = platform.system()
    if system == "Linux" and not all(map(shutil.which, ("dpkg-deb", "tar", "xz"))):
        raise SetupError("The Linux installers are built on Debian or Ubuntu, with dpkg, tar and xz-utils.")
    if system == "Windows" and packaged:
        windows_installer.find_nsis()  # fail now, rather than after the slow steps
    if system == "Darwin":
        os.environ["MACOSX_DEPLOYMENT_TARGET"] = contents.OLDEST_MACOS  # for the kernels
    # The bundle is built in its own environment, so that no test dependency can get into it.
    environment = Environment(WORK / "venv", editable=False)
    environment.prepare(["bundle"], window=True)
    run("Freezing", freezing.command(environment.python, WORK, DIST))
    bundle = DIST / "paraconv"
    if system == "Linux":
        contents.check_libraries(bundle)
        linux_packages.add_desktop_files(bundle)
    _check(bundle, bundle / "paraconv")
    if system == "Darwin":  # the app has the same files in another layout, joined by symbolic links
        app = bundle.with_suffix(".app")
        _check(app, app / "Contents" / "MacOS" / "paraconv")
    print(bundle)
    if packaged:
        for path in {"Linux": _linux, "Windows": _windows, "Darwin": _macos}[system](bundle):
            print(f"{path}  {path.stat().st_size / 1e6:.0f} MB")


def _check(bundle: Path, program: Path) -> None:
    contents.check_links(bundle)
    done = subprocess.run([program, *freezing.SELF_TEST], capture_output=True, check=False)
    print(f"ok: {freezing.check_self_test(done)}", flush=True)


def _linux(bundle: Path) -> list[Path]:
    made = [linux_packages.tarball(bundle, VERSION), linux_packages.deb(bundle, VERSION, WORK / "deb")]
    for path in made:
        if path.stat().st_size > LARGEST_LINUX_DOWNLOAD:
            raise SetupError(f"{path} is over {LARGEST_LINUX_DOWNLOAD / 1e6:.0f} MB.")
    return made


def _windows(bundle: Path) -> list[Path]:
    return [windows_installer.pack(bundle, VERSION, DIST / f"paraconv-{VERSION}-windows-setup.exe")]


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
    sys.exit(exit_status_of(lambda: build(packaged=not options.folder_only)))

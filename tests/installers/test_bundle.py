import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

import PySide6
import pytest

import contents
import freezing
import licences
import linux_packages
import wheels
from environment import ROOT
from kinds import ALIGNMENTS, PROJECT
from paraconv.filetypes import FORMATS
from paraconv.version import VERSION
from paraconv_gui.shell.files import KINDS
from prerequisites import SetupError

on_debian = pytest.mark.skipif(
    not shutil.which("dpkg-deb"), reason="the Linux installers are built on Debian"
)


@pytest.mark.parametrize(
    ("name", "source", "kept"),
    [
        ("PySide6/Qt/lib/libQt6Widgets.so.6", "/venv/x", True),
        ("PySide6/Qt/lib/libQt6VirtualKeyboard.so.6", "/venv/x", False),
        ("PySide6/Qt6Charts.dll", "/venv/x", False),
        ("PySide6/Qt/lib/QtGui.framework/Versions/A/QtGui", "/venv/x", True),
        ("PySide6/Qt/lib/QtCharts.framework/Versions/A/QtCharts", "/venv/x", False),
        ("PySide6/Qt/plugins/platforms/libqxcb.so", "/venv/x", True),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", "/venv/x", False),
        ("libreadline.so.8", "/lib/x86_64-linux-gnu/libreadline.so.8", False),
        ("libstdc++.so.6", "/lib/x86_64-linux-gnu/libstdc++.so.6", False),
        ("libxcb-cursor.so.0", "/lib/x86_64-linux-gnu/libxcb-cursor.so.0", True),
        ("ucrtbase.dll", "C:/Windows/System32/ucrtbase.dll", False),
        ("VCRUNTIME140.dll", "C:/Python/VCRUNTIME140.dll", True),
    ],
)
def test_what_the_bundle_keeps(name, source, kept):
    assert contents.wanted(name, source) == kept


def framework(module):
    """The entries that PyInstaller makes for one of Qt's libraries on macOS."""
    top = f"PySide6/Qt/lib/{module}.framework"
    return [
        (f"{top}/Versions/A/{module}", "/venv/x", "BINARY"),
        (f"{top}/Versions/A/Resources/Info.plist", "/venv/x", "DATA"),
        (f"{top}/Versions/Current", "A", "SYMLINK"),
        (f"{top}/{module}", f"Versions/Current/{module}", "SYMLINK"),
        (f"{top}/Resources", "Versions/Current/Resources", "SYMLINK"),
        (module, f"{top}/Versions/A/{module}", "SYMLINK"),
    ]


def test_a_link_goes_with_its_target():
    kept = [*framework("QtGui"), ("PySide6/gui", "../QtGui", "SYMLINK")]
    dropped = [*framework("QtNetwork"), ("PySide6/network", "../QtNetwork", "SYMLINK")]
    assert contents.select([*dropped, *kept]) == kept


@pytest.mark.skipif(sys.platform == "win32", reason="making links needs a privilege, and the bundle has none")
@pytest.mark.parametrize("target", ["gone", "../outside"])
def test_a_link_to_nothing_in_the_bundle_stops_the_build(tmp_path, target):
    bundle = tmp_path / "bundle"
    bundle.mkdir()
    for path in (tmp_path / "outside", bundle / "library"):
        path.touch()
    (bundle / "sound").symlink_to("library")
    contents.check_links(bundle)
    (bundle / "QtNetwork").symlink_to(target)
    with pytest.raises(SetupError, match=r"nothing in the bundle: QtNetwork\."):
        contents.check_links(bundle)


def test_a_wheel_for_a_newer_macos_stops_the_build(tmp_path):
    def installed(*platforms):
        (tmp_path / "METADATA").write_text("Name: library\nVersion: 2\n")
        (tmp_path / "WHEEL").write_text("".join(f"Tag: py3-none-{each}\n" for each in platforms))
        return [metadata.PathDistribution(tmp_path)]

    for platforms in (["any"], ["macosx_14_0_arm64"], ["macosx_15_0_arm64", "macosx_10_9_universal2"]):
        contents.check_macos_wheels(installed(*platforms))
    with pytest.raises(SetupError, match=r"library 2 needs macOS 15\.0"):
        contents.check_macos_wheels(installed("macosx_15_0_arm64"))


def test_the_real_self_test_satisfies_the_build():
    done = subprocess.run([sys.executable, "-m", "paraconv", *freezing.SELF_TEST], capture_output=True)
    assert "agree" in freezing.check_self_test(done)


@pytest.mark.parametrize(
    ("status", "output", "message"),
    [
        (0, b'{"passed": true, "checks": [{"name": "a fit", "passed": false}]}', "a fit"),
        (0, b'{"passed": true, "checks": []}', "fails its self-test"),
        (1, b'{"passed": true, "checks": [{"name": "a fit", "passed": true}]}', "fails its self-test"),
        (0, b"", "No module named"),
    ],
)
def test_a_bundle_must_show_right_values(status, output, message):
    with pytest.raises(SetupError, match=message):
        freezing.check_self_test(subprocess.CompletedProcess([], status, output, b"No module named x"))


def test_a_gpl_package_is_refused(tmp_path):
    with pytest.raises(SetupError, match="msprime is under"):
        licences._add_package(metadata.distribution("msprime"), tmp_path)
    assert not licences.gpl_only("LGPL-3.0-only OR GPL-2.0-only")


@on_debian
def test_a_library_that_pyinstaller_missed_stops_the_build(tmp_path):
    shutil.copy(Path(PySide6.__file__).parent / "Qt/plugins/platforms/libqxcb.so", tmp_path)
    with pytest.raises(SetupError, match=r"lacks libxcb-cursor\.so\.0"):
        contents.check_libraries(tmp_path)
    for name in contents.XCB_HELPERS:
        (tmp_path / name).touch()
    with pytest.raises(SetupError, match=r"libQt6XcbQpa\.so\.6 \(for libqxcb\.so\)"):
        contents.check_libraries(tmp_path)


def test_the_window_opens_every_associated_suffix():
    listed = KINDS.replace("(", " ").replace(")", " ").split()
    assert {f"*.{suffix}" for kind in (PROJECT, *ALIGNMENTS) for suffix in kind.suffixes} <= set(listed)


@pytest.fixture
def bundle(tmp_path):
    folder = tmp_path / "my programs" / "paraconv"
    (folder / "_internal/licences").mkdir(parents=True)
    for name in ("paraconv", "paraconv-gui"):
        (folder / name).touch(0o700)
    linux_packages.add_desktop_files(folder)
    return folder


@on_debian
def test_the_deb_holds_both_programs_and_the_desktop_files(bundle, tmp_path):
    deb = linux_packages.deb(bundle, "1.2.3", tmp_path / "stage")
    subprocess.run(["dpkg-deb", "--raw-extract", deb, tmp_path / "root"], check=True)
    usr = tmp_path / "root/usr"
    assert [(usr / "bin" / name).stat().st_mode & 0o777 for name in ("paraconv", "paraconv-gui")] == [
        0o755
    ] * 2
    assert (usr / "share/icons/hicolor/512x512/apps/paraconv.png").exists()
    entry = (usr / "share/applications/paraconv.desktop").read_text()
    kinds = ElementTree.parse(usr / "share/mime/packages/paraconv.xml").getroot()
    assert len(kinds) == 1 + len(FORMATS) and all(f"{kind.get('type')};" in entry for kind in kinds)
    assert "libxkbcommon-x11-0" in (tmp_path / "root/DEBIAN/control").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="a script of the Linux tarball")
def test_the_tarball_enters_the_menu_and_leaves_it(bundle, tmp_path):
    variables = {"HOME": str(tmp_path), "PATH": os.defpath}
    entry, command = tmp_path / ".local/share/applications/paraconv.desktop", tmp_path / ".local/bin/paraconv"
    subprocess.run([bundle / "add-to-menu"], env=variables, check=True)
    assert f'Exec="{bundle}/paraconv-gui" %F' in entry.read_text() and command.samefile(bundle / "paraconv")
    subprocess.run([bundle / "add-to-menu", "--remove"], env=variables, check=True)
    assert not entry.exists() and not command.is_symlink()


@pytest.mark.skipif(sys.platform != "linux", reason="a script of the Linux tarball")
@pytest.mark.parametrize(
    ("files", "replaced"), [((), True), (("paraconv", "add-to-menu"), True), (("paraconv",), False)]
)
def test_the_tarball_replaces_only_a_dangling_link_or_that_of_a_bundle(bundle, tmp_path, files, replaced):
    other, command = tmp_path / "other", tmp_path / ".local/bin/paraconv"
    for folder in (other, command.parent):
        folder.mkdir(parents=True)
    for name in files:
        (other / name).touch()
    command.symlink_to(other / "paraconv")
    subprocess.run([bundle / "add-to-menu"], env={"HOME": str(tmp_path), "PATH": os.defpath}, check=True)
    assert command.readlink().parent == (bundle if replaced else other)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell")
@pytest.mark.parametrize(
    ("tag", "status"), [(f"v{VERSION}", 0), (f"v{VERSION[:-2]}", 1), (f"v{VERSION}1", 1)]
)
def test_a_release_needs_the_tag_to_be_the_version(tag, status):
    workflow = (ROOT / "installers/release.yml").read_text()
    script = re.search(r"tag is the version.*?run: \|\n(.*?)\n +- ", workflow, re.DOTALL)[1]
    variables = {"GITHUB_REF_NAME": tag, "PATH": os.defpath}
    assert subprocess.run(["sh", "-ec", script], cwd=ROOT, env=variables).returncode == status


def test_wheels_are_built_for_every_system_and_python_that_is_checked():
    runners = {
        "ubuntu-24.04": "Linux x86-64",
        "ubuntu-24.04-arm": "Linux aarch64",
        "macos-15-intel": "macOS x86-64",
        "macos-15": "macOS arm64",
        "windows-2025": "Windows x64",
        "windows-11-arm": "Windows ARM64",
    }
    workflow = (ROOT / "installers/release.yml").read_text()
    listed = re.search(r"\n  wheels:.*?os: \[(.*?)\]", workflow, re.DOTALL)[1].split(", ")
    assert {runners[name] for name in listed} == set(wheels.SYSTEMS)
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["cibuildwheel"]
    assert settings["build"] == [f"cp{python.replace('.', '')}-*" for python in wheels.PYTHONS]

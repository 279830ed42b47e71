"""What goes into the bundle and what stays out."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution
from pathlib import Path, PurePath

from prerequisites import QT_LIBRARIES, SetupError

# An entry of PyInstaller's table of contents: the name in the bundle, the source (or a link's target), and the
# kind.
Entry = tuple[str, str, str]

# The newest wheels of Qt, numpy and scipy need this version.
OLDEST_MACOS = "14.0"
# Modules that the libraries import optionally. readline and gdbm are under the GPL, and the others are unused.
EXCLUDED_MODULES = [
    *(
        "readline",
        "_gdbm",
        "_dbm",
        "curses",
        "_curses",
        "tkinter",
        "_tkinter",
        "sqlite3",
        "ssl",
        "_ssl",
        "_uuid",
    ),
    *("Cython", "cython", "pyximport", "setuptools", "pkg_resources", "distutils", "pip", "PyInstaller"),
    *("PySide6.QtNetwork", "PIL._avif", "PIL._webp", "PIL._imagingtk", "PIL._imagingft"),
]
# Only the listed parts of Qt are included, because some others are available only under the GPL. These are all
# LGPL.
QT_MODULES = {"Core", "DBus", "Gui", "Svg", "Widgets", "XcbQpa"}
QT_PLUGINS = {
    *("qxcb", "qcocoa", "qwindows", "qoffscreen", "qxdgdesktopportal", "qmacstyle", "qmodernwindowsstyle"),
    *("qsvg", "qsvgicon", "composeplatforminputcontextplugin", "ibusplatforminputcontextplugin"),
}
# Small libraries that a desktop may lack. They are copied from the building system.
XCB_HELPERS = {need.name for need in QT_LIBRARIES if need.arch.startswith("xcb-util")}
# Left to the user's system, since older copies would clash with its drivers, fonts and themes.
SYSTEM_LIBRARIES = {
    **{need.name: need.deb for need in QT_LIBRARIES if need.name not in XCB_HELPERS},
    "libX11.so.6": "libx11-6",
    "libfreetype.so.6": "libfreetype6",
    "libgcc_s.so.1": "libgcc-s1",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libstdc++.so.6": "libstdc++6",
    "libxcb.so.1": "libxcb1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libz.so.1": "zlib1g",
    "libzstd.so.1": "libzstd1",
}
_GLIBC = re.compile(r"ld-linux|lib(c|m|dl|rt|util|pthread|resolv)\.so")
_FOR_PYTHON = re.compile(r"lib(python3|bz2|lzma|ffi|crypto|expat|mpdec)")
# These are part of Windows 10 and later, which ignores any copy that a program brings.
_WINDOWS_RUNTIME = re.compile(r"ucrtbase\.dll|api-ms-win-", re.IGNORECASE)
_SYSTEM_FOLDERS = ("/lib/", "/lib64/", "/usr/lib/x86_64-", "/usr/lib/aarch64-", "/usr/lib64/")


def select(entries: Iterable[Entry]) -> list[Entry]:
    """Return the wanted entries, without any symbolic link to an unwanted one.

    A link's name need not reveal its target. On macOS, QtNetwork leads into
    PySide6/Qt/lib/QtNetwork.framework.
    """
    kept = [entry for entry in entries if wanted(*entry[:2])]
    links = {PurePath(name): target for name, target, kind in kept if kind == "SYMLINK"}
    files = {PurePath(name) for name, _, kind in kept if kind != "SYMLINK"}
    present = files.union(*(file.parents for file in files))

    def resolve(path: PurePath) -> PurePath:
        reached = PurePath()
        for part in path.parts:
            reached = reached.parent if part == ".." else reached / part
            if reached in links:
                reached = resolve(reached.parent / links[reached])
        return reached

    return [entry for entry in kept if entry[2] != "SYMLINK" or resolve(PurePath(entry[0])) in present]


def wanted(name: str, source: str) -> bool:
    """Return whether a file that PyInstaller found at `source` belongs in the bundle, under `name`."""
    path = PurePath(name)
    if path.parts[0] == "PySide6" and "plugins" in path.parts:
        return path.stem.removeprefix("lib") in QT_PLUGINS
    if module := re.search(r"(?:^|/)(?:lib)?Qt6?([A-Z]\w+)\.", path.as_posix()):
        return module[1] in QT_MODULES
    if from_system(source):
        return path.name in XCB_HELPERS or bool(_FOR_PYTHON.match(path.name))
    if _WINDOWS_RUNTIME.match(path.name):
        return False
    return not {"translations", "sample_data", "opengl32sw.dll"}.intersection(path.parts)


def from_system(source: str) -> bool:
    return source.startswith(_SYSTEM_FOLDERS)


def check_links(bundle: Path) -> None:
    """Check that every symbolic link leads to something in the bundle. Otherwise macOS reports the app as damaged."""
    broken = sorted(
        str(path.relative_to(bundle))
        for path in bundle.rglob("*")
        if path.is_symlink() and not (path.exists() and path.resolve().is_relative_to(bundle.resolve()))
    )
    if broken:
        raise SetupError(
            f"These links lead to nothing in the bundle: {', '.join(broken)}. "
            "Keep their targets, or leave them out, in installers/contents.py."
        )


def check_macos_wheels(packages: Iterable[Distribution]) -> None:
    """Check that the installed wheels run on OLDEST_MACOS, since pip chooses them for the building system."""
    oldest = tuple(map(int, OLDEST_MACOS.split(".")))
    for package in packages:
        tags = re.findall(r"macosx_(\d+)_(\d+)", package.read_text("WHEEL") or "")
        needed = min(((int(major), int(minor)) for major, minor in tags), default=oldest)
        if needed > oldest:
            raise SetupError(
                f"{package.name} {package.version} needs macOS {needed[0]}.{needed[1]}, but the app is for "
                f"{OLDEST_MACOS}. Build on that version, or raise OLDEST_MACOS in installers/contents.py."
            )


def check_libraries(bundle: Path) -> None:
    """Check that every needed library is present.

    PyInstaller only warns about a missing one, and the window would then fail to open.
    """
    present = {path.name for path in bundle.rglob("*") if path.exists()}
    if absent := sorted({"libqxcb.so", *XCB_HELPERS} - present):
        raise SetupError(f"The bundle lacks {', '.join(absent)}.")
    unmet = {
        f"{library} (for {program})"
        for program, library in _links(path for path in bundle.rglob("*") if _is_program(path))
        if library not in present and library not in SYSTEM_LIBRARIES and not _GLIBC.match(library)
    }
    if unmet:
        raise SetupError(
            f"The bundle needs libraries that it neither holds nor asks the system for: {', '.join(sorted(unmet))}. "
            "Add them to a list in installers/contents.py."
        )


def _is_program(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(4) == b"\x7fELF"


def _links(programs: Iterable[Path]) -> Iterator[tuple[str, str]]:
    for program in programs:
        header = subprocess.run(["objdump", "-p", program], capture_output=True, text=True, check=True).stdout
        for library in re.findall(r"^\s*NEEDED\s+(\S+)", header, re.MULTILINE):
            yield program.name, library

# The PyInstaller recipe for all three systems. installers/build.py runs it where paraconv is installed.
import sys
from importlib import metadata
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

import paraconv_resources
from paraconv.version import VERSION

sys.path.insert(0, SPECPATH)
import contents
import kinds
import licences

ICON = str(Path(paraconv_resources.__file__).with_name("icon.png"))

analysis = Analysis(
    [str(Path(SPECPATH, "frozen.py"))],
    # These are imported by name or from a kernel, where PyInstaller cannot see them.
    hiddenimports=[
        *collect_submodules("paraconv", on_error="raise"),
        *collect_submodules("paraconv_gui", on_error="raise"),
        *(f"matplotlib.backends.backend_{name}" for name in ("agg", "pdf", "svg")),
        "scipy.linalg.cython_blas",
    ],
    datas=[
        *collect_data_files("paraconv", includes=["**/*.html", "**/__init__.pyi"]),
        *collect_data_files("paraconv_resources"),
        *collect_data_files("Bio.Align.substitution_matrices"),  # Bio.Phylo lists them as it is imported
        *collect_data_files("pymafft", includes=["_bin/*"]),
    ],
    excludes=contents.EXCLUDED_MODULES,
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
    # Otherwise each of the two programs would hold its own copy of all the Python code.
    noarchive=True,
)
# The lists are filtered together, since a link in one list may lead to a file in the other.
kept = set(contents.select([*analysis.binaries, *analysis.datas]))
binaries = [entry for entry in analysis.binaries if entry in kept]
datas = [entry for entry in analysis.datas if entry in kept]

# The first hook makes matplotlib scan every font at each start. The second loads Qt for every command,
# and PySide6 finds its plugins without it on Linux.
unwanted = ["pyi_rth_mplconfig"]
if sys.platform == "linux":
    unwanted.append("pyi_rth_pyside6")
scripts = [entry for entry in analysis.scripts if entry[0] not in unwanted]

# The modules are listed as compiled copies, which lie in the work folder under their own names.
installed = Path(paraconv_resources.__file__).parent.parent
modules = [str(installed / name.removesuffix("c")) for name, *_ in datas if name.endswith(".pyc")]
notices = Path(workpath, "licences")
licences.gather([*modules, *(entry[1] for entry in binaries + datas)], notices)
datas += Tree(str(notices), prefix="licences")

archive = PYZ(analysis.pure)
icon = None if sys.platform == "linux" else ICON
programs = [
    EXE(archive, scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
    # The app bundle of macOS starts the first program.
    for name, console in (("paraconv-gui", False), ("paraconv", True))
]
folder = COLLECT(*programs, binaries, datas, name="paraconv", upx=False)

if sys.platform == "darwin":
    contents.check_macos_wheels(metadata.distributions())
    BUNDLE(
        folder,
        name="paraconv.app",
        icon=ICON,
        version=VERSION,
        bundle_identifier="org.paraconv.paraconv",
        info_plist={
            "CFBundleExecutable": "paraconv-gui",
            "LSBackgroundOnly": False,
            "LSMinimumSystemVersion": contents.OLDEST_MACOS,
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {
                    "CFBundleTypeName": kind.name,
                    "CFBundleTypeExtensions": list(kind.suffixes),
                    "CFBundleTypeRole": "Editor" if kind is kinds.PROJECT else "Viewer",
                    "LSHandlerRank": "Owner" if kind is kinds.PROJECT else "Alternate",
                }
                for kind in (kinds.PROJECT, *kinds.ALIGNMENTS)
            ],
        },
    )

import os
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")

if sys.platform == "win32":
    # There the offscreen platform finds no fonts, and text would have no true size. This is the font of Linux's runs.
    _fonts = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    for _style in ("", "-Bold", "-Oblique"):
        shutil.copy(
            Path(find_spec("matplotlib").origin).parent / f"mpl-data/fonts/ttf/DejaVuSans{_style}.ttf",
            _fonts.name,
        )
    os.environ.setdefault("QT_QPA_FONTDIR", _fonts.name)

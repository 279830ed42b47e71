"""Public data sets are not part of the project; tests that read them skip when they are absent."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("PARACONV_PUBLIC_FILES", Path(__file__).resolve().parents[2] / "shared"))


def public_file(relative):
    path = FOLDER / relative
    if not path.exists():
        pytest.skip(f"{relative} is not available")
    return path

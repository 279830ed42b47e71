"""Public data sets are not part of the project; tests that read them skip when they are absent."""

import pytest

from harness import PUBLIC_FILES


def public_file(relative):
    path = PUBLIC_FILES / relative
    if not path.exists():
        pytest.skip(f"{relative} is not available")
    return path

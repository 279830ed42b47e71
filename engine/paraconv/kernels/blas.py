"""scipy's BLAS without the rest of scipy.linalg, which takes longer to import than a fit takes to run."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

import scipy

NAME = "scipy.linalg.cython_blas"


@contextmanager
def blas_alone() -> Iterator[None]:
    """For importing a kernel that uses BLAS. Where this fails, the kernel imports it in the usual way."""
    spec = PathFinder.find_spec(NAME, [str(Path(scipy.__file__).with_name("linalg"))])
    if "scipy.linalg" not in sys.modules and spec and spec.loader:
        with suppress(ImportError):
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules[NAME] = module
    try:
        yield
    finally:
        if "scipy.linalg" not in sys.modules:  # or a later import would not attach it to its package
            sys.modules.pop(NAME, None)

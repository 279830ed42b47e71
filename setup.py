"""Builds the Cython kernels. PARACONV_CHECKED=1 adds bounds checks and AddressSanitizer."""

import os
import sys
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CHECKED = os.environ.get("PARACONV_CHECKED") == "1"
SANITIZE = ["-fsanitize=address", "-fno-omit-frame-pointer"] if CHECKED else []
OPTIMISE = [] if sys.platform == "win32" else ["-O1" if CHECKED else "-O3", "-fno-math-errno", "-g0"]

kernels = [
    Extension(
        f"paraconv.kernels.{source.stem}",
        [source.as_posix()],
        include_dirs=[numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=OPTIMISE + SANITIZE,
        extra_link_args=SANITIZE,
    )
    for source in sorted(Path("engine/paraconv/kernels").glob("*.pyx"))
]

setup(
    packages=[*find_packages("engine"), *find_packages("gui"), "paraconv_resources"],
    ext_modules=cythonize(
        kernels,
        include_path=["engine"],
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
)

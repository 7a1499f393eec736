"""Builds every .pyx under src/ as an extension module."""

import multiprocessing
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE = Path("src")
PACKAGE = SOURCE / "covseq"
CORES = os.cpu_count() or 1
# No -march=native: vector code is chosen at run time. No fused floats: every processor must round alike.
FLAGS = ["/O2"] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=off"]
# A header of another package is named from the top, as in "rules/obey.h".
HEADERS = sorted(header.as_posix() for header in PACKAGE.rglob("*.h"))

extensions = [
    Extension(
        ".".join(path.relative_to(SOURCE).with_suffix("").parts),
        [path.as_posix()],
        include_dirs=[folder.as_posix() for folder in (path.parent, PACKAGE / "include", PACKAGE)],
        depends=HEADERS,
        extra_compile_args=FLAGS,
    )
    for path in sorted(SOURCE.rglob("*.pyx"))
]
# Cython's code for memoryviews takes longer to compile than most kernels, so they share one copy.
SHARED = "covseq._memoryviews"
extensions.append(Extension(SHARED, [(PACKAGE / "_memoryviews.c").as_posix()], extra_compile_args=FLAGS))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        # Where processes are not forked, each would run this file again.
        nthreads=CORES if multiprocessing.get_start_method() == "fork" else 0,
        shared_utility_qualified_name=SHARED,
        include_path=[str(SOURCE), str(PACKAGE / "include")],
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "auto_pickle": False,
            "autotestdict": False,
            "freethreading_compatible": True,
        },
    ),
    options={"build_ext": {"parallel": CORES}},
)

"""Builds every .pyx under src/ as an extension module."""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCE = Path("src")
PACKAGE = SOURCE / "covseq"
CORES = os.cpu_count() or 1
# A header of another package is named from the top, as in "rules/obey.h".
HEADERS = sorted(header.as_posix() for header in PACKAGE.rglob("*.h"))


def flags_for(compiler_type):
    """No -march=native, since vector code is chosen at run time."""
    if compiler_type == "msvc":
        # setuptools asks for /O2 by itself. The comments of the headers are not ASCII.
        return ["/utf-8"]
    # Every processor must round alike, so no product is fused with a sum, whatever CFLAGS says.
    flags = ["-ffp-contract=off"]
    # These come last on the command line, where they would override a user's choice.
    given = os.environ.get("CFLAGS", "").split()
    if not any(flag.startswith("-O") for flag in given):
        flags.append("-O3")
    if not any(flag.startswith("-g") for flag in given):
        flags.append("-g0")
    return flags


class BuildKernels(build_ext):
    def build_extension(self, extension):
        extension.extra_compile_args = flags_for(self.compiler.compiler_type)
        super().build_extension(extension)


extensions = [
    Extension(
        ".".join(path.relative_to(SOURCE).with_suffix("").parts),
        [path.as_posix()],
        include_dirs=[folder.as_posix() for folder in (path.parent, PACKAGE / "include", PACKAGE)],
        depends=HEADERS,
    )
    for path in sorted(SOURCE.rglob("*.pyx"))
]
# Cython's code for memoryviews takes longer to compile than most kernels, so they share one copy.
SHARED = "covseq._memoryviews"
extensions.append(Extension(SHARED, [(PACKAGE / "_memoryviews.c").as_posix()]))

setup(
    cmdclass={"build_ext": BuildKernels},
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

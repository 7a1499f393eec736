"""Expands * and ? in the names of inputs, as the shells of Windows do not."""

import argparse
import glob
import os

from covseq.errors import CovseqError

# The arguments of the commands that name several inputs, and those that name one.
_SEVERAL = ("reads", "files")
_ONE = ("file", "pool", "oligos", "tuples", "within")


def expand_wildcards(arguments: argparse.Namespace) -> None:
    for name, value in vars(arguments).items():
        if name in _SEVERAL:
            setattr(arguments, name, [path for pattern in value for path in _matches(pattern)])
        elif name in _ONE and value is not None:
            paths = _matches(value)
            if len(paths) > 1:
                raise CovseqError(f"{value} matches {len(paths):,} files, and only one is taken here")
            setattr(arguments, name, paths[0])


def _matches(pattern: str) -> list[str]:
    """A name that exists stands for itself. So does one without a match, which then fails as usual."""
    if os.path.lexists(pattern):
        return [pattern]
    # Brackets are usual in names, and no wildcards on Windows.
    return sorted(glob.glob(pattern.replace("[", "[[]"))) or [pattern]

"""Strands as FASTA."""

import contextlib
import itertools
from collections.abc import Iterable
from typing import BinaryIO

from xopen import xopen

from covseq.seqfile.text import Progress

_COMPRESSIONS = ("gz", "bz2", "xz", "zst")
_STRANDS_AT_ONCE = 1024


def write_fasta(file: BinaryIO, name: str, strands: Iterable[str], spec: str, progress: Progress) -> None:
    """Each strand on one line, under its number and the spec. The end of `name` chooses the compression."""
    compression = next((suffix for suffix in _COMPRESSIONS if name.endswith(f".{suffix}")), None)
    numbered = enumerate(strands, 1)
    with contextlib.ExitStack() as stack:
        if compression:
            file = stack.enter_context(xopen(file, "wb", threads=0, format=compression))
        while records := [
            f">{number} {spec}\n{strand}\n" for number, strand in itertools.islice(numbered, _STRANDS_AT_ONCE)
        ]:
            file.write("".join(records).encode())
            progress(len(records))

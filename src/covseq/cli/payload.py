"""The file that `encode` or `plan` is given."""

import contextlib
import hashlib
import io
import os
import shlex
import stat
import subprocess
from collections.abc import Iterator
from typing import BinaryIO, cast

from covseq.errors import CovseqError
from covseq.pool.fit.advice import xz_saving
from covseq.pool.source import rereadable
from covseq.seqfile import open_binary

_LABEL_DIGITS = 8
_SAVING_TO_TELL = 0.2


class Payload:
    """The rest of a file that can be read again. Each method leaves the file at the start of that rest."""

    def __init__(self, path: str, file: BinaryIO) -> None:
        self.path, self.file, self._start = path, file, file.tell()
        self.size = max(file.seek(0, os.SEEK_END) - self._start, 0)
        file.seek(self._start)

    def label(self) -> str:
        digest = hashlib.file_digest(cast("io.BufferedIOBase", self.file), "sha256")
        self.file.seek(self._start)
        return digest.hexdigest()[:_LABEL_DIGITS]

    def warnings(self, output: str, flags: str) -> list[str]:
        saving = xz_saving(self.file, self.size)
        if saving < _SAVING_TO_TELL:
            return []
        name, source = (
            ("the input", "... | xz") if self.path == "-" else (self.path, f"xz -c {_typed(self.path)}")
        )
        return [
            f"xz would make {name} about {min(saving, 0.99):.0%} smaller, and the pool cheaper: "
            f"{_pipes(source, output, flags, 'xz -d > FILE')}"
        ]


def check_payload(path: str, output: str) -> None:
    """Refuses a missing file or a folder, without opening it."""
    if path != "-" and stat.S_ISDIR(os.stat(path).st_mode):
        pipes = _pipes(f"tar -cf - {_typed(path)} | xz", output, "", "xz -d | tar -xf -")
        raise CovseqError(f"{path} is a folder, and a pool holds one file. Pack it on the way: {pipes}")


@contextlib.contextmanager
def open_payload(path: str, most: int) -> Iterator[Payload]:
    """A pipe or a device is copied to a temporary file, unless it has more than `most` bytes."""

    def check_size(size: int) -> None:
        if size > most:
            raise CovseqError(
                f"the input is too large for one pool: it has over {most:,} bytes. Split it, or use longer "
                "oligos"
            )

    # Without a buffer, one Ctrl-D ends the input from a terminal.
    with open_binary(path) as source, rereadable(cast("BinaryIO", source.raw), check_size) as file:
        yield Payload(path, file)


def _pipes(source: str, output: str, flags: str, sink: str) -> str:
    there = f"{source} | covseq encode - -o {'-' if output == '-' else _typed(output)}{flags}"
    return f"`{there}` with any other flags, and later `covseq decode READS -o - | {sink}`"


def _typed(path: str) -> str:
    path = f"./{path}" if path.startswith("-") else path
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(path)

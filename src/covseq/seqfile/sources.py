"""What a user names as input: a path, a folder, `-` or an open file."""

import contextlib
import io
import os
import re
import stat
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from covseq.alphabet.types import Readable
from covseq.errors import CovseqError

# Is told each amount of work done: when reading, the bytes taken from a file, before decompression.
Progress: TypeAlias = Callable[[int], object]

# A chunk and its records stay in the cache, and their memory is used again.
CHUNK_BYTES = 1 << 16

COMPRESSION_SUFFIX = r"(\.(gz|gzip|bgz|bz2|xz|zst|zstd))?"
# A sequencer leaves reports and sample sheets beside its reads, so the second kind counts only by itself.
_KINDS_IN_A_FOLDER = [
    re.compile(rf".*\.({suffixes}){COMPRESSION_SUFFIX}", re.IGNORECASE | re.DOTALL)
    for suffixes in ("fastq|fq|fasta|fa|fas|fsa|fna|ffn|faa|bam|ubam", "txt|seq|csv|tsv")
]


Input: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | Readable


class Source(NamedTuple):
    """One file, and the folder through which it was named, if any."""

    place: str | Readable
    folder: str | None = None

    @property
    def name(self) -> str:
        if isinstance(self.place, str):
            return "standard input" if self.place == "-" else self.place
        name = getattr(self.place, "name", None)
        return name if name and isinstance(name, str) else "the open file"

    @property
    def is_regular(self) -> bool:
        """Whether it can be read twice."""
        return isinstance(self.place, str) and self.place != "-" and os.path.isfile(self.place)

    @property
    def is_bam_in_a_folder(self) -> bool:
        return self.folder is not None and self.name.lower().endswith((".bam", ".ubam"))

    def chunks(self, progress: Progress | None) -> Generator[bytes, None, None]:
        """The bytes of the file. One that was given open stays open."""
        place = self.place
        with open_binary(place) if isinstance(place, str) else contextlib.nullcontext(place) as file:
            while chunk := file.read(CHUNK_BYTES):
                if progress:
                    progress(len(chunk))
                yield chunk
                # A terminal reports its end only once.
                if len(chunk) < CHUNK_BYTES and isinstance(file, io.BufferedReader) and file.isatty():
                    return


def open_binary(path: str) -> io.BufferedReader:
    """The file, or for `-` standard input, which stays open afterwards."""
    return open(0, "rb", closefd=False) if path == "-" else open(path, "rb")


def sources_of(inputs: Iterable[Input]) -> list[list[Source]]:
    """The files that each input stands for. It refuses a missing one before any work."""
    places = [_place(given) for given in inputs]
    if places.count("-") > 1:
        raise CovseqError("standard input can be read only once, and - is given twice")
    return [
        [Source(path, place) for path in _files_in(place)]
        if isinstance(place, str) and place != "-" and stat.S_ISDIR(os.stat(place).st_mode)
        else [Source(place)]
        for place in places
    ]


def expand_folders(paths: Iterable[str]) -> list[str]:
    """The paths, with the sequence files of each folder in its place."""
    return [str(source.place) for sources in sources_of(paths) for source in sources]


def total_size(paths: Iterable[str]) -> int | None:
    """The bytes in these files and folders, or None if one is a pipe."""
    entries = [os.stat(0 if path == "-" else path) for path in expand_folders(paths)]
    regular = all(stat.S_ISREG(entry.st_mode) for entry in entries)
    return sum(entry.st_size for entry in entries) if regular else None


def _place(given: Input) -> str | Readable:
    if isinstance(given, str | bytes | os.PathLike):
        return os.fsdecode(given)
    if not hasattr(given, "read"):
        hint = ": give each as an argument, as in *paths" if isinstance(given, Iterable) else ""
        raise TypeError(f"expected a path or a binary file, not {type(given).__name__}{hint}")
    if isinstance(given.read(0), str):
        raise TypeError("the file is open as text: open it with 'rb', or give its path")
    return given


def _files_in(folder: str) -> list[str]:
    paths = sorted(_visible_files(folder, set()), key=_numbers_by_value)
    for kind in _KINDS_IN_A_FOLDER:
        if found := list(filter(kind.fullmatch, paths)):
            return found
    raise CovseqError(
        f"{folder} is a folder, and no file in it has the name of a sequence file, such as .fastq.gz or "
        ".fasta: name the files"
    )


def _visible_files(folder: str, visited: set[str]) -> Iterator[str]:
    # Links are followed, and may lead in a circle.
    if (real := os.path.realpath(folder)) not in visited:
        visited.add(real)
        for name in sorted(os.listdir(folder)):
            if not name.startswith("."):
                path = os.path.join(folder, name)
                yield from _visible_files(path, visited) if os.path.isdir(path) else [path]


def _numbers_by_value(path: str) -> str:
    return re.sub("[0-9]+", lambda number: number[0].zfill(20), path)

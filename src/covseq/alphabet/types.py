"""What callers may pass, by what they get back. The overloads of public calls are written in these.

A str is a sequence of str, and bytes are one of ints, so an overload for text must come first.
"""

import array
import mmap
from collections.abc import Iterable, Sequence
from typing import Any, Protocol, SupportsIndex, TypeAlias, TypedDict, TypeVar

import numpy as np
from numpy.typing import NDArray

ByteArray: TypeAlias = NDArray[np.uint8]
Letters: TypeAlias = str | bytes | None
# The type of an alphabet, which is that of the sequences that are made from nothing.
Text = TypeVar("Text", str, bytes)


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class HasSequence(Protocol):
    """A record of covseq, dnaio or pysam."""

    @property
    def sequence(self) -> str: ...


class BioSequence(Protocol):
    """Biopython's Seq or SeqRecord."""

    def __bytes__(self) -> bytes: ...
    def reverse_complement(self) -> Any: ...


class Column(Protocol):
    """A Series. Its type does not tell whether it holds texts or the numbers of one sequence."""

    def to_numpy(self) -> NDArray[Any]: ...


Foreign: TypeAlias = HasSequence | BioSequence
Buffer: TypeAlias = bytes | bytearray | memoryview | mmap.mmap
Data: TypeAlias = "Buffer | NDArray[Any] | array.array[Any]"
Chunks: TypeAlias = "Data | Iterable[Data] | Readable"
Integers: TypeAlias = Sequence[int | np.integer[Any] | np.bool_]
One: TypeAlias = str | Foreign | Buffer | Integers
Many: TypeAlias = Sequence[One | NDArray[Any]]
# One sequence or a batch of symbol values. The type of an array does not tell which.
Values: TypeAlias = NDArray[Any] | Integers | Sequence[Integers | NDArray[Any]]
Symbols: TypeAlias = One | Many | NDArray[Any] | Column


class Reading(TypedDict, total=False):
    packed: bool
    n: SupportsIndex | None
    q: SupportsIndex | None
    alphabet: Letters

"""What callers may pass, by what they get back. The overloads of public calls are written in these.

A str is a sequence of str, and bytes are one of ints, so an overload for text must come first.
"""

import array
import mmap
from collections.abc import Sequence
from typing import Any, SupportsIndex, TypeAlias, TypedDict, TypeVar

import numpy as np
from numpy.typing import NDArray

ByteArray: TypeAlias = NDArray[np.uint8]
Letters: TypeAlias = str | bytes | None
# The type of an alphabet, which is that of the sequences that are made from nothing.
Text = TypeVar("Text", str, bytes)

Buffer: TypeAlias = bytes | bytearray | memoryview | mmap.mmap
Data: TypeAlias = "Buffer | NDArray[Any] | array.array[Any]"
Numbers: TypeAlias = Sequence[int | np.integer[Any] | np.bool_]
One: TypeAlias = str | Buffer | Numbers
Batch: TypeAlias = Sequence[One | NDArray[Any]]
# One sequence or a batch of symbol values. The type of an array does not tell which.
Values: TypeAlias = NDArray[Any] | Numbers | Sequence[Numbers | NDArray[Any]]
Symbols: TypeAlias = One | Batch | NDArray[Any]


class Reading(TypedDict, total=False):
    packed: bool
    n: SupportsIndex | None
    q: SupportsIndex | None
    alphabet: Letters

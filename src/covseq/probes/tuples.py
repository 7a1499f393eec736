"""Tuples as numbers, which read their symbols as digits, and the places where they meet."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray, reverse_complement

# Of the narrowest type that holds q^ℓ. Beyond 63 bits they are Python's integers.
TupleNumbers: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

MAX_ELL = 256
# Reverse complements are looked up for this many letters at a time.
_BLOCK = 6
_CHUNK = 1 << 15


def distinct(numbers: TupleNumbers) -> TupleNumbers:
    """As np.unique, which hashes in NumPy 2.3 and later, and is then several times as slow."""
    numbers = np.sort(numbers)
    return np.concatenate([numbers[:1], numbers[1:][numbers[1:] != numbers[:-1]]])


def ranks_in(known: TupleNumbers, numbers: TupleNumbers) -> tuple[Indices, Mask]:
    """Where each number stands among the known ones, which rise, and whether it is there at all."""
    ranks = np.minimum(known.searchsorted(numbers), len(known) - 1)
    return ranks, known[ranks] == numbers


def spread(counts: Indices) -> tuple[Indices, Indices]:
    """For groups of these sizes, end to end: the group of each member, and its place in the group."""
    groups = np.arange(len(counts)).repeat(counts)
    return groups, np.arange(len(groups)) - (counts.cumsum() - counts)[groups]


def _chunks(count: int) -> Iterator[slice]:
    """Several passes over one of these stay in the cache."""
    return (slice(start, start + _CHUNK) for start in range(0, count, _CHUNK))


class Tuples:
    """The tuples of ℓ symbols. With a `complement`, each stands for its reverse complement too."""

    def __init__(self, alphabet: Alphabet, ell: int, complement: ByteArray | None) -> None:
        self.alphabet, self.q, self.ell, self.complement = alphabet, alphabet.q, ell, complement
        self.count: int = self.q**ell
        self.dtype = np.int32 if self.count < 1 << 31 else np.int64 if self.count < 1 << 63 else object

    def numbers(self, rows: ByteArray) -> TupleNumbers:
        numbers: TupleNumbers = np.zeros(len(rows), self.dtype)
        for column in rows.T:
            numbers *= self.q
            numbers += column.astype(self.dtype)
        return numbers

    def symbol(self, numbers: TupleNumbers, after: int) -> ByteArray:
        """In each number, the symbol that has `after` symbols behind it."""
        symbols: ByteArray = (numbers // self.q**after % self.q).astype(np.uint8)
        return symbols

    def rows(self, numbers: TupleNumbers, size: int) -> ByteArray:
        rows = np.empty((len(numbers), size), np.uint8)
        for chunk in _chunks(len(numbers)):
            rest = numbers[chunk]
            for place in reversed(range(size)):
                higher = rest // self.q
                rows[chunk, place], rest = rest - higher * self.q, higher
        return rows

    def shown(self, symbols: bytes) -> str:
        """For a message."""
        letters = self.alphabet.letters
        return repr("".join(letters[symbol] for symbol in symbols) if letters else list(symbols))

    def mirrored(self, numbers: TupleNumbers, size: int) -> TupleNumbers:
        """The reverse complements of strings of `size` letters."""
        mirrors = np.zeros_like(numbers)
        for chunk, done in itertools.product(_chunks(len(numbers)), range(0, size, _BLOCK)):
            block = min(_BLOCK, size - done)
            blocks = (numbers[chunk] >> 2 * done & 4**block - 1).astype(np.intp)
            mirrors[chunk] |= self._mirrors.take(blocks) >> 2 * (_BLOCK - block) << 2 * (size - done - block)
        return mirrors

    @functools.cached_property
    def _mirrors(self) -> TupleNumbers:
        assert self.complement is not None
        return self.numbers(reverse_complement(self.rows(np.arange(4**_BLOCK), _BLOCK), self.complement))

    def mirrored_text(self, symbols: bytes) -> bytes:
        assert self.complement is not None
        return reverse_complement(np.frombuffer(symbols, np.uint8), self.complement).tobytes()

    def canonical(self, numbers: TupleNumbers) -> TupleNumbers:
        """The one that stands for each tuple: itself, or its reverse complement if that is less."""
        return numbers if self.complement is None else np.minimum(numbers, self.mirrored(numbers, self.ell))

    def ends(self, edges: TupleNumbers) -> tuple[TupleNumbers, Mask]:
        """The first ℓ − 1 letters of edge i at 2i, its last ones at 2i + 1, and which ends are first ones."""
        vertices, starts = np.empty(2 * len(edges), self.dtype), np.zeros(2 * len(edges), np.bool_)
        vertices[::2], vertices[1::2], starts[::2] = edges // self.q, edges % (self.count // self.q), True
        return vertices, starts

    def ports(self, strings: TupleNumbers, starts: Mask, size: int) -> tuple[NDArray[np.int32], Mask]:
        """Where ends that show these strings can meet, and which of those places are turns.

        An end at port p can be paired with one at port p ^ 1. Place p // 2 is a turn if its string is its own
        reverse complement: then all its ends are at the even port, and any two can be paired.
        """
        sides, at_turn = starts, np.zeros(len(strings), np.bool_)
        if self.complement is not None:
            mirrors = self.mirrored(strings, size)
            at_turn = strings == mirrors
            sides = (starts ^ (strings > mirrors)) & ~at_turn
            strings = np.minimum(strings, mirrors, out=mirrors)
        places = self.q**size
        if places > len(strings):
            used, strings = np.unique(strings, return_inverse=True)
            places = len(used)
        ports, turns = strings.astype(np.int32), np.zeros(places, np.bool_)
        turns[ports[at_turn]] = True
        ports <<= 1
        ports |= sides
        return ports, turns

"""Every covering word, by the paper's generalised graphs and reverse spanning trees (Lemma 18)."""

import bisect
from collections.abc import Iterator
from typing import Any, SupportsIndex, overload

import numpy as np

from covseq.alphabet import Alphabet, Form, Letters
from covseq.alphabet.types import ByteArray, Text
from covseq.checks import as_ell, shown
from covseq.debruijn.least import sequence_length
from covseq.errors import CovseqError
from covseq.theory.arguments import as_length, least_with
from covseq.theory.graphs import generalised_graphs, most_graphs
from covseq.threads import SharedIterator

_MAX_TUPLES = 256
# All graphs are made before the first word. This bounds their number times their extra edges.
_MAX_EDGES = 1 << 25


@overload
def covering_words(
    n: SupportsIndex, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: None = None
) -> Iterator[ByteArray]: ...
@overload
def covering_words(
    n: SupportsIndex, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Text
) -> Iterator[Text]: ...
def covering_words(
    n: SupportsIndex, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> Iterator[Any]:
    """Yields each covering word of n symbols once, as an array or in the type of `alphabet`.

    The words come graph by graph and tree by tree, not in lexicographic order. Needs q^ℓ ≤ 256, and an n
    close enough to q^ℓ + ℓ − 1 for all graphs to fit in memory.

    >>> sorted(covseq.theory.covering_words(5, 2, alphabet="01"))
    ['00110', '01100', '10011', '11001']
    """
    letters = Alphabet.of(q, alphabet)
    n, length = as_length(n), as_ell(ell, letters.q, _MAX_TUPLES, "covering_words")
    least = sequence_length(letters.q, length)

    def too_many(m: int) -> bool:
        return (m - least) * most_graphs(m - least, length, letters.q) > _MAX_EDGES

    if n < least:
        return iter(())
    if too_many(n):
        raise CovseqError(
            f"n = {shown(n)} has too many generalised graphs for covering_words at ell = {length}, "
            f"q = {letters.q}: it needs n ≤ {least_with(too_many, least) - 1}"
        )
    form = Form.of(letters)
    words = _words(n - least, length, letters.q)
    return SharedIterator(form.write(np.array(word, np.uint8), letters) for word in words)


def _words(extra: int, ell: int, q: int) -> Iterator[list[int]]:
    """The root of the tree is the word's last vertex. Every other vertex takes its starred edge last."""
    vertices = q ** (ell - 1)
    for first, last, edges in zip(*generalised_graphs(extra, ell, q), strict=True):
        start = [int(first) // q**place % q for place in reversed(range(ell - 1))]
        exits = [list(range(q)) for _ in range(vertices)]
        for edge in edges.tolist():
            bisect.insort(exits[edge // q], edge % q)
        for starred in _reverse_spanning_trees([None] * vertices, 0, int(last), q):
            unstarred = [symbols.copy() for symbols in exits]
            for symbols, symbol in zip(unstarred, starred, strict=True):
                if symbol is not None:
                    symbols.remove(symbol)
            while True:
                yield start + _walk(int(first), unstarred, starred, q**ell + extra, q)
                if not any(map(_next_order, unstarred)):
                    break


def _reverse_spanning_trees(
    starred: list[int | None], vertex: int, root: int, q: int
) -> Iterator[list[int | None]]:
    """Gives `vertex` and those after it an exit, in all the ways that lead every vertex to the root."""
    if vertex == len(starred):
        yield starred
    elif vertex == root:
        yield from _reverse_spanning_trees(starred, vertex + 1, root, q)
    else:
        for symbol in range(q):
            starred[vertex] = symbol
            if _can_reach(starred, vertex, root, q):
                yield from _reverse_spanning_trees(starred, vertex + 1, root, q)
        starred[vertex] = None


def _can_reach(starred: list[int | None], start: int, root: int, q: int) -> bool:
    """Whether a path leads to the root, if a vertex without a starred edge may take any."""
    seen, pending = {start}, [start]
    while pending and root not in seen:
        vertex = pending.pop()
        symbol = starred[vertex]
        found = {(vertex * q + a) % len(starred) for a in (range(q) if symbol is None else [symbol])} - seen
        seen |= found
        pending += found
    return root in seen


def _walk(
    vertex: int, unstarred: list[list[int]], starred: list[int | None], steps: int, q: int
) -> list[Any]:
    exits, symbols = list(map(iter, unstarred)), []
    for _ in range(steps):
        symbol: Any = next(exits[vertex], starred[vertex])
        symbols.append(symbol)
        vertex = (vertex * q + symbol) % len(starred)
    return symbols


def _next_order(symbols: list[int]) -> bool:
    """Steps to the next order, lexicographically. From the last it returns to the first, and says False."""
    i = len(symbols) - 1
    while i > 0 and symbols[i - 1] >= symbols[i]:
        i -= 1
    symbols[i:] = reversed(symbols[i:])
    if i > 0:
        larger = bisect.bisect(symbols, symbols[i - 1], i)
        symbols[i - 1], symbols[larger] = symbols[larger], symbols[i - 1]
    return i > 0

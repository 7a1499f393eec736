"""The strands of `tile` as lines of text, a few at a time."""

import itertools
from collections.abc import Iterator

import numpy as np

from covseq.alphabet import Alphabet, ByteArray
from covseq.checks import as_int
from covseq.debruijn._necklaces import Cursor
from covseq.debruijn.family import sample
from covseq.debruijn.least import CHUNK_SYMBOLS, MAX_ELL, strand_count, take


def tiled_lines(ell: int, length: int, letters: Alphabet, seed: int | None) -> tuple[Iterator[str], int]:
    """Pieces of the text, and how long it is in all. With a seed, the sequence is that of `sample`."""
    ell = as_int(ell, "ell", 1, MAX_ELL)
    count = strand_count(letters.q, ell, length)
    # Strands that overlap much repeat each letter often.
    size = max(CHUNK_SYMBOLS * (length - ell + 1) // length, ell)
    chunks = map(letters.to_str, _round_the_cycle(letters.q, ell, seed, size))
    return _lines(chunks, ell - 1, length, count), count * (length + 1)


def _round_the_cycle(q: int, ell: int, seed: int | None, size: int) -> Iterator[ByteArray]:
    if seed is None:
        return map(take, itertools.repeat(Cursor(q, ell)), itertools.repeat(size))
    sequence = sample(ell, rng=seed, q=q)
    return (sequence[np.arange(start, start + size) % q**ell] for start in itertools.count(0, size))


def _lines(chunks: Iterator[str], overlap: int, length: int, count: int) -> Iterator[str]:
    text, missing = "", length
    while count:
        kept = text[len(text) - overlap :]
        text, at, parts = kept + next(chunks), len(kept), []
        while count and at + missing <= len(text):
            parts.append(text[at : at + missing])
            at, missing, count = at + missing - overlap, length, count - 1
        yield "\n".join([*parts, text[at:] if count else ""])
        missing -= len(text) - at

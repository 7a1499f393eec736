"""Words and reads as lists of numbers, for the tests of the package `reads`."""

import itertools

import numpy as np

from covseq.reads import ReadBatch, WordShape

COMPLEMENT = (3, 2, 1, 0)


def shape_of(n, q=4, *, max_run=0, whole=None):
    return WordShape(
        n, q // 2, COMPLEMENT if q == 4 else None, max_run, whole or (n - n // 4, n + n // 8 + 2)
    )


def sequences(reads):
    """A batch of lists. A tuple of two is a pair."""
    rows = [(row, number) for number, read in enumerate(reads, 1) for row in _rows(read)]
    letters = np.array([letter for row, _ in rows for letter in row], np.uint8)
    ends = np.cumsum([0, *(len(row) for row, _ in rows)], dtype=np.int64)
    return ReadBatch(letters, ends, np.array([number for _, number in rows], np.int64))


def _rows(read):
    return read if type(read) is tuple else [read]


def as_lists(batch):
    return [batch.letters[start:stop].tolist() for start, stop in itertools.pairwise(batch.ends)]


def symbols(rng, count, q=4):
    return rng.choices(range(q), k=count)


def other_strand(word):
    return [3 - letter for letter in reversed(word)]


def edited(rng, word, edits, q=4):
    word = list(word)
    for _ in range(edits):
        place, letter = rng.randrange(len(word)), rng.randrange(1, q)
        word[place : place + 1] = rng.choice([[], [(word[place] + letter) % q], [letter, word[place]]])
    return word

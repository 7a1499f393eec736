"""The sizes that follow from n, ℓ and q."""

from typing import Any, NamedTuple

import numpy as np

from covseq.alphabet import ByteArray, row_size

MAX_N = 1 << 48


class Dimensions(NamedTuple):
    n: int
    ell: int
    q: int
    tuples: int
    segment_length: int  # N
    segments: int  # K
    debruijn_length: int  # len(s)

    @staticmethod
    def of(n: int, ell: int, q: int) -> "Dimensions":
        tuples, length = q**ell, segment_length(ell, q)
        debruijn_length = tuples + ell - 1
        # K is fixed. The paper's number of segments changes with each round, and no decoder can recover it.
        return Dimensions(n, ell, q, tuples, length, (n - debruijn_length + 1) // length, debruijn_length)

    @property
    def head(self) -> int:
        """H, the symbols at the start of a segment that say where its marker goes."""
        return _head(self.ell, self.q)

    @property
    def saving(self) -> int:
        """The symbols by which a round shortens the word."""
        return self.segments - self.ell - 1

    @property
    def max_rounds(self) -> int:
        return -(-self.debruijn_length // self.saving)

    def check_rows(self, words: ByteArray, width: int, rows: Any) -> None:
        """Keeps the kernels within their buffers."""
        chosen = np.asarray(rows)
        fits = width == 8 or (width in (1, 2) and self.q == 2 * width)
        if not (
            fits
            and words.shape[1] == row_size(self.n, width)
            and 0 <= chosen.min() <= chosen.max() < len(words)
        ):
            raise ValueError("the rows do not match the code")


def _head(ell: int, q: int) -> int:
    return ell + (6 if q == 2 else 4)


def segment_length(ell: int, q: int) -> int:
    """N, the length that Algorithm 1 compresses."""
    return int(q ** _head(ell, q))


def least_length(ell: int, q: int) -> int:
    """The least n with K ≥ ℓ + 2, so that a round shortens the word."""
    return int((ell + 2) * segment_length(ell, q) + q**ell + ell - 2)

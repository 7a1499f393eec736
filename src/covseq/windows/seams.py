"""The windows that no single piece holds: across the joints of chunks, and round the end of a cycle."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, change_width, native, read_sequence, row_size
from covseq.alphabet.batches import plain_values
from covseq.errors import CovseqError

_SEAMS_AT_A_TIME = 1 << 10


class Seams:
    """A seam is fewer than ℓ symbols from each side of a joint, so each of its windows crosses that joint."""

    def __init__(self, ell: int, alphabet: Alphabet, packed: bool, n: SupportsIndex | None) -> None:
        self._reach, self._alphabet, self._packed, self._n = ell - 1, alphabet, packed, n

    def watch(
        self, pieces: Iterable[Any], count: Callable[[list[NDArray[Any]]], object], joined: bool, cyclic: bool
    ) -> Iterator[Any]:
        """Passes the pieces on, and hands their seams to `count`."""
        reach, seams = self._reach, []
        first = last = np.empty(0, np.uint8)
        for piece in pieces:
            head, tail = self._ends(piece)
            if joined:
                seams.append(np.concatenate([last, head]))
                first, last = np.concatenate([first, head])[:reach], np.concatenate([last, tail])[-reach:]
            elif cyclic:
                seams.append(self._closing(head, tail))
            if len(seams) == _SEAMS_AT_A_TIME:
                count(seams)
                seams = []
            yield piece
        count([*seams, self._closing(first, last)] if joined and cyclic else seams)

    def _closing(self, first: NDArray[Any], last: NDArray[Any]) -> NDArray[Any]:
        """A cycle that is shorter than a window is gone round more than once."""
        return np.concatenate([last, np.resize(first, self._reach) if len(first) else first])

    def _ends(self, piece: Any) -> tuple[NDArray[Any], NDArray[Any]]:
        """Copies, since whoever yields the pieces may write the next into the same memory."""
        reach = self._reach
        if not self._packed:
            piece = native(piece)
            if not isinstance(piece, str | bytes):
                piece = plain_values(piece, self._alphabet)
                return piece[:reach].copy(), piece[-reach:].copy()
            return plain_values(piece[:reach], self._alphabet), plain_values(piece[-reach:], self._alphabet)
        try:
            data, n, width, _ = read_sequence(piece, self._alphabet, packed=True, n=self._n)
        except CovseqError:  # The count of the piece itself reports it.
            return np.empty(0, np.uint8), np.empty(0, np.uint8)
        start, skipped = min(reach, n), max(n - reach, 0) * width // 8
        head = change_width(data[None, : row_size(start, width)], start, width, 8)
        tail = change_width(data[None, skipped:], n - skipped * 8 // width, width, 8)
        return head[0], tail[0, -reach:]

"""Algorithm 1: a word that lacks a tuple is one symbol too long."""

import functools
from collections.abc import Sequence
from typing import Any, Literal, SupportsIndex, overload

import numpy as np

from covseq.alphabet import Alphabet, ByteArray, Letters, Rows, Symbols, read_rows, read_sequence, row_size
from covseq.alphabet.types import Buffer, Foreign, Values
from covseq.checks import as_bool, as_ell
from covseq.codes.compression._avoiding import Compressor
from covseq.codes.compression.dimensions import MAX_N, segment_length
from covseq.codes.direction import CHUNK_BYTES
from covseq.errors import CovseqError, DecodeError
from covseq.threads import run_in_chunks


class AvoidingCompressor:
    """The paper's Algorithm 1, for any q: shortens a word of `n` symbols that lacks the tuple v by one.

    n is q^(ℓ + 6) for q = 2 and q^(ℓ + 4) otherwise. `shortcut=True` takes the shortcuts of the paper's
    remark, which make n smaller where v has a long period.

    >>> compressor = covseq.AvoidingCompressor("110", shortcut=True)
    >>> compressor.n
    16
    >>> compressor.compress("1010000101010111")
    '001100101010111'
    >>> compressor.decompress("001100101010111")
    '1010000101010111'
    """

    __slots__ = ("_alphabet", "_form", "_kernel", "_shortcut", "_v")

    def __init__(
        self, v: Symbols, *, shortcut: bool = False, q: SupportsIndex | None = None, alphabet: Letters = None
    ) -> None:
        self._alphabet = Alphabet.of(q, alphabet)
        self._shortcut = as_bool(shortcut, "shortcut")
        avoided = read_sequence(v, self._alphabet)
        if avoided.n == 0:
            raise CovseqError("v is empty, and every word holds the empty tuple: give at least one symbol")
        as_ell(avoided.n, self.q, MAX_N // segment_length(0, self.q), "AvoidingCompressor")
        self._v, self._form = avoided.data.tobytes(), avoided.form
        self._kernel = Compressor(self._v, self.q, self._shortcut)

    @property
    def n(self) -> int:
        """The symbols in a word that `compress` takes."""
        return self._kernel.n

    @property
    def q(self) -> int:
        """The size of the alphabet."""
        return self._alphabet.q

    @property
    def alphabet(self) -> Letters:
        """The letters, or None if the compressor was made with q alone."""
        return self._alphabet.given

    @property
    def v(self) -> str | bytes | ByteArray:
        """The tuple that words must lack, in the form in which it was given."""
        return self._written(self._v)

    @property
    def marker(self) -> str | bytes | ByteArray:
        """The word u that `compress` inserts, in the form of v."""
        return self._written(self._kernel.u)

    @overload
    def compress(self, s: str | Foreign, *, packed: Literal[False] = False) -> str: ...  # type: ignore[overload-overlap]
    @overload
    def compress(self, s: Buffer, *, packed: Literal[False] = False) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def compress(self, s: Sequence[str | Foreign], *, packed: Literal[False] = False) -> list[str]: ...
    @overload
    def compress(self, s: Sequence[Buffer], *, packed: Literal[False] = False) -> list[bytes]: ...  # type: ignore[overload-overlap]
    @overload
    def compress(self, s: Values | Buffer | Sequence[Buffer], *, packed: bool = False) -> ByteArray: ...
    def compress(self, s: Symbols, *, packed: bool = False) -> Any:
        """The n − 1 symbols for a word of n that lacks v, or for each row of a batch, in the same form."""
        rows = read_rows(s, self._alphabet, self.n, "word", packed=packed)
        cause = "the word must lack v = {v!s} to be compressed, and holds it at position {at}"
        return self._run(self._kernel.compress, rows, self.n - 1, CovseqError, cause)

    @overload
    def decompress(self, x: str | Foreign, *, packed: Literal[False] = False) -> str: ...  # type: ignore[overload-overlap]
    @overload
    def decompress(self, x: Buffer, *, packed: Literal[False] = False) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def decompress(self, x: Sequence[str | Foreign], *, packed: Literal[False] = False) -> list[str]: ...
    @overload
    def decompress(self, x: Sequence[Buffer], *, packed: Literal[False] = False) -> list[bytes]: ...  # type: ignore[overload-overlap]
    @overload
    def decompress(self, x: Values | Buffer | Sequence[Buffer], *, packed: bool = False) -> ByteArray: ...
    def decompress(self, x: Symbols, *, packed: bool = False) -> Any:
        """The word that `compress` turned into x. Raises DecodeError where it sees that there is none."""
        rows = read_rows(x, self._alphabet, self.n - 1, "compressed word", packed=packed)
        cause = "the marker stands at position {at}, further right than compress can put it"
        return self._run(self._kernel.decompress, rows, self.n, DecodeError, cause)

    def _run(self, kernel: Any, rows: Rows, length: int, error: type[CovseqError], cause: str) -> Any:
        """The kernel gives each bad row a position, which ends up in the cause."""
        count, size = len(rows.data), row_size(length, rows.width)
        out, found = np.empty((count, size), np.uint8), np.empty(count, np.int64)

        def work(start: int, stop: int) -> None:
            kernel(rows.data[start:stop], rows.width, out[start:stop], found[start:stop])

        run_in_chunks(work, count, max(1, CHUNK_BYTES // size), 1)
        rows.faults.add(np.flatnonzero(found >= 0), lambda row: cause.format(v=self.v, at=found[row]))
        rows.faults.raise_if_any(error, batch=rows.batch)
        return rows.write(out, length, self._alphabet)

    def _written(self, symbols: bytes) -> str | bytes | ByteArray:
        return self._form.write(np.frombuffer(symbols, np.uint8).copy(), self._alphabet)

    def _key(self) -> tuple[object, ...]:
        return self._v, self._shortcut, self.q, self._alphabet.letters

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, AvoidingCompressor) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        make = functools.partial(type(self), shortcut=self._shortcut, q=self.q, alphabet=self.alphabet)
        return make, (self.v,)

    def __repr__(self) -> str:
        return f"AvoidingCompressor({self.v!r}, shortcut={self._shortcut}, {self._alphabet.argument})"

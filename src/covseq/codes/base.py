"""What every code shares: input forms, batches, threads, errors and spec strings."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Literal, Self, SupportsIndex, TypeAlias, cast, overload

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray, Letters, Rows, Symbols, read_rows
from covseq.alphabet.types import Buffer, Chunks, Column, Data, Foreign, Many, One, Readable, Values
from covseq.checks import as_bool
from covseq.codes._short import ShortCalls
from covseq.codes.direction import Direction
from covseq.codes.storing import Storing
from covseq.errors import CovseqError, DecodeError, EncodeError
from covseq.moved import publish
from covseq.spec import Spec, alphabet_field, format_spec
from covseq.threads import SharedIterator, run_in_chunks, thread_count

_State: TypeAlias = tuple[None, dict[str, Any]]


class Code:
    """Maps every message of k symbols to its own covering word of n symbols, and back.

    Codes are immutable, comparable, picklable and safe to share between threads. This class is for
    annotations and `isinstance`; subclassing it is not supported.
    """

    __slots__ = ("_alphabet", "_decoding", "_ell", "_encoding", "_k", "_n", "_recognising", "_short")

    _kind: ClassVar[str]
    # The cause for each nonzero status that the kernels give a row.
    _causes: ClassVar[Mapping[int, str]] = {}

    def __init__(
        self,
        ell: int,
        alphabet: Alphabet,
        encoding: Direction,
        decoding: Direction,
        recognising: Direction | None = None,
    ) -> None:
        """`recognising` is a decoder that fails for just the words that are no codewords, if there is one."""
        self._n, self._k, self._ell, self._alphabet = encoding.after, encoding.before, ell, alphabet
        self._encoding, self._decoding, self._recognising = encoding, decoding, recognising
        self._short = ShortCalls(alphabet, encoding, decoding, recognising)

    def _recognise_rows(self, words: ByteArray, width: int) -> NDArray[np.bool_]:
        """Which words decode to a message that encodes to them."""
        status = np.zeros(len(words), np.uint8)
        if self._recognising:
            self._recognising.run(words, width, status)
            return np.equal(status, 0)
        messages = self._decoding.run(words, width, status)
        genuine: NDArray[np.bool_] = status == 0
        status = status[genuine]
        again = self._encoding.run(messages[genuine], width, status)
        genuine[genuine] = (status == 0) & (again == words[genuine]).all(axis=1)
        return genuine

    def _spec_version(self) -> int:
        return 1

    def _spec_fields(self) -> Mapping[str, int | str | Iterable[str]]:
        return {"n": self._n, "ell": self._ell, **alphabet_field(self._alphabet)}

    @classmethod
    def _from_spec(cls, spec: Spec) -> Self:
        """The code for the fields that _spec_fields wrote."""
        make: Callable[..., Self] = cls
        n, ell, letters = spec.take_int("n"), spec.take_int("ell"), spec.take_alphabet()
        return make(n, ell, q=letters.q, alphabet=letters.given)

    @property
    def n(self) -> int:
        """The symbols in a word."""
        return self._n

    @property
    def k(self) -> int:
        """The symbols in a message."""
        return self._k

    @property
    def ell(self) -> int:
        """The length of the tuples that every word covers."""
        return self._ell

    @property
    def q(self) -> int:
        """The size of the alphabet."""
        return self._alphabet.q

    @property
    def alphabet(self) -> Letters:
        """The letters, or None if the code was made with q alone."""
        return self._alphabet.given

    @property
    def redundancy(self) -> int:
        """n − k."""
        return self._n - self._k

    @property
    def rate(self) -> float:
        """k / n."""
        return self._k / self._n

    @property
    def spec(self) -> str:
        """One line from which `covseq.from_spec` makes this code again, in every later release."""
        return format_spec(self._kind, self._spec_fields(), self._spec_version())

    def __eq__(self, other: object) -> bool:
        return self.spec == other.spec if isinstance(other, Code) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.spec)

    def __reduce__(self) -> tuple[Any, ...]:
        from covseq.codes.registry import from_spec

        # It may have been imported only now, and the pickle must not name its module.
        publish(from_spec, "covseq", "from_spec")
        # A spec does not say that the letters were given as bytes.
        state = (None, {"_alphabet": self._alphabet}) if isinstance(self.alphabet, bytes) else None
        return from_spec, (self.spec,), state

    def __setstate__(self, state: _State) -> None:
        for name, value in state[1].items():
            setattr(self, name, value)
        self._short = ShortCalls(self._alphabet, self._encoding, self._decoding, self._recognising)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._n}, {self._ell}, {self._alphabet.argument})"

    @overload
    def encode(  # type: ignore[overload-overlap]
        self, messages: str | Foreign, *, packed: Literal[False] = False, threads: SupportsIndex | None = 1
    ) -> str: ...
    @overload
    def encode(  # type: ignore[overload-overlap]
        self, messages: Buffer, *, packed: Literal[False] = False, threads: SupportsIndex | None = 1
    ) -> bytes: ...
    @overload
    def encode(
        self,
        messages: Sequence[str | Foreign],
        *,
        packed: Literal[False] = False,
        threads: SupportsIndex | None = 1,
    ) -> list[str]: ...
    @overload
    def encode(  # type: ignore[overload-overlap]
        self, messages: Sequence[Buffer], *, packed: Literal[False] = False, threads: SupportsIndex | None = 1
    ) -> list[bytes]: ...
    @overload
    def encode(
        self,
        messages: Values | Buffer | Sequence[Buffer],
        *,
        packed: bool = False,
        threads: SupportsIndex | None = 1,
    ) -> ByteArray: ...
    def encode(self, messages: Symbols, *, packed: bool = False, threads: SupportsIndex | None = 1) -> Any:
        """The covering word for a message of k symbols, or one for each row of a batch, in the same form."""
        word = self._short.encode(messages, packed, threads)
        if word is not None:
            return word
        workers, rows = thread_count(threads), self._read(messages, self._encoding, "message", packed)
        words, status = self._encoding.run_all(rows.data, rows.width, workers)
        kind = CovseqError if rows.faults else EncodeError
        rows.faults.add_statuses(status, self._causes).raise_if_any(kind, batch=rows.batch)
        return rows.write(words, self._n, self._alphabet)

    @overload
    def decode(  # type: ignore[overload-overlap]
        self, words: str | Foreign, *, packed: Literal[False] = False, threads: SupportsIndex | None = 1
    ) -> str: ...
    @overload
    def decode(  # type: ignore[overload-overlap]
        self, words: Buffer, *, packed: Literal[False] = False, threads: SupportsIndex | None = 1
    ) -> bytes: ...
    @overload
    def decode(
        self,
        words: Sequence[str | Foreign],
        *,
        packed: Literal[False] = False,
        threads: SupportsIndex | None = 1,
    ) -> list[str]: ...
    @overload
    def decode(  # type: ignore[overload-overlap]
        self, words: Sequence[Buffer], *, packed: Literal[False] = False, threads: SupportsIndex | None = 1
    ) -> list[bytes]: ...
    @overload
    def decode(
        self,
        words: Values | Buffer | Sequence[Buffer],
        *,
        packed: bool = False,
        threads: SupportsIndex | None = 1,
    ) -> ByteArray: ...
    def decode(self, words: Symbols, *, packed: bool = False, threads: SupportsIndex | None = 1) -> Any:
        """The message of a word, or of each row of a batch, in the same form.

        Raises DecodeError where it sees that a word is impossible. It corrects no errors and does not
        notice all: `is_codeword` is the full test.
        """
        message = self._short.decode(words, packed, threads)
        if message is not None:
            return message
        workers, rows = thread_count(threads), self._read(words, self._decoding, "word", packed)
        messages, status = self._decoding.run_all(rows.data, rows.width, workers)
        rows.faults.add_statuses(status, self._causes).raise_if_any(DecodeError, batch=rows.batch)
        return rows.write(messages, self._k, self._alphabet)

    @overload
    def is_codeword(self, words: One, *, packed: bool = False, threads: SupportsIndex | None = 1) -> bool: ...  # type: ignore[overload-overlap]
    @overload
    def is_codeword(
        self, words: Many, *, packed: bool = False, threads: SupportsIndex | None = 1
    ) -> NDArray[np.bool_]: ...
    @overload
    def is_codeword(
        self, words: NDArray[Any] | Column, *, packed: bool = False, threads: SupportsIndex | None = 1
    ) -> bool | NDArray[np.bool_]: ...
    def is_codeword(self, words: Symbols, *, packed: bool = False, threads: SupportsIndex | None = 1) -> Any:
        """Whether `encode` can return this word: a bool, or a bool array for a batch.

        A wrong length or a symbol outside the alphabet is an error, as it is everywhere.
        """
        answer = self._short.is_codeword(words, packed, threads)
        if answer is not None:
            return answer
        rows = self._read(words, self._decoding, "word", packed)
        rows.faults.raise_if_any(batch=rows.batch)
        width, result = rows.width, np.zeros(len(rows.data), np.bool_)

        def work(start: int, stop: int) -> None:
            result[start:stop] = self._recognise_rows(rows.data[start:stop], width)

        run_in_chunks(work, len(result), self._encoding.chunk_rows(width), thread_count(threads))
        return result if rows.batch else bool(result[0])

    @overload
    def encode_bytes(
        self, data: Data, *, text: Literal[False] = False, threads: SupportsIndex | None = 1
    ) -> ByteArray: ...
    @overload
    def encode_bytes(
        self, data: Data, *, text: Literal[True], threads: SupportsIndex | None = 1
    ) -> list[str]: ...
    @overload
    def encode_bytes(
        self, data: Data, *, text: bool, threads: SupportsIndex | None = 1
    ) -> ByteArray | list[str]: ...
    def encode_bytes(self, data: Data, *, text: bool = False, threads: SupportsIndex | None = 1) -> Any:
        """Any number of bytes as packed words, one a row, or with `text=True` as a list of str.

        The data is padded with the bits 1 0 0 … to a whole number of messages. Needs q = 2 or 4.
        """
        words = self._short.encode_bytes(data, text, threads)
        if words is not None:
            return words
        return self._storing(threads).encode(data, as_bool(text, "text"))

    def decode_bytes(self, words: Symbols, *, threads: SupportsIndex | None = 1) -> bytes:
        """The bytes that `encode_bytes` was given, from all its words in their order.

        Takes a list of str, packed rows, or those rows end to end as read from a file.
        """
        data = self._short.decode_bytes(words, threads)
        if data is not None:
            return data
        return self._storing(threads).decode(words)

    @overload
    def encode_stream(
        self, data: Chunks, *, text: Literal[False] = False, threads: SupportsIndex | None = 1
    ) -> Iterator[ByteArray]: ...
    @overload
    def encode_stream(
        self, data: Chunks, *, text: Literal[True], threads: SupportsIndex | None = 1
    ) -> Iterator[list[str]]: ...
    @overload
    def encode_stream(
        self, data: Chunks, *, text: bool, threads: SupportsIndex | None = 1
    ) -> Iterator[ByteArray | list[str]]: ...
    def encode_stream(
        self, data: Chunks, *, text: bool = False, threads: SupportsIndex | None = 1
    ) -> Iterator[Any]:
        """The words of `encode_bytes` for a binary file or for chunks of bytes, in constant memory.

        They come in batches of the form that `encode_bytes` returns, whose sizes may change between releases.
        On one thread, a word comes as soon as its data has.

        >>> code = covseq.design(24, 2, alphabet="ACGT", version=2)
        >>> words = [word for batch in code.encode_stream([b"any ", b"chunks"], text=True) for word in batch]
        >>> len(words), b"".join(code.decode_stream(words))
        (3, b'any chunks')
        """
        return SharedIterator(self._storing(threads).encode_stream(data, as_bool(text, "text")))

    def decode_stream(
        self, words: Symbols | Iterable[Symbols] | Readable, *, threads: SupportsIndex | None = 1
    ) -> Iterator[bytes]:
        """The bytes of `decode_bytes` in chunks, in constant memory.

        Takes an iterable of words or of batches, a text file with a word a line, or a binary file of packed
        words. A fault is raised when it is reached, after the bytes before it have been yielded.
        """
        return SharedIterator(self._storing(threads).decode_stream(words))

    def _storing(self, threads: SupportsIndex | None) -> Storing:
        width = self._alphabet.packed_width

        def is_word(row: ByteArray) -> bool:
            return bool(self._recognise_rows(row[None], width)[0])

        return Storing(
            self._encoding,
            self._decoding,
            self._short,
            self._alphabet,
            width,
            self._causes,
            is_word,
            thread_count(threads),
        )

    def _read(self, given: Symbols, direction: Direction, what: str, packed: bool) -> Rows:
        width = direction.width or self._alphabet.width
        return read_rows(given, self._alphabet, direction.before, what, packed=packed, text_width=width)


def twin_of(code: Code) -> Code:
    """Another object for the same code, which shares its tables."""
    twin = object.__new__(type(code))
    twin.__setstate__(cast("_State", code.__getstate__()))
    return twin


def directions(code: Code) -> tuple[Direction, Direction]:
    """A code's encoder and decoder, for packages that hold checked rows and deal with failures themselves."""
    return code._encoding, code._decoding

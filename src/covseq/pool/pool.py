"""The public face of pools."""

import errno
import io
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Literal, Protocol, Self, SupportsFloat, SupportsIndex

from covseq.checks import as_int
from covseq.codes.scrambling import ScramblingCode
from covseq.pool import erasure
from covseq.pool.decoding import Progress, decode
from covseq.pool.encoding import Strands
from covseq.pool.frames import Framing
from covseq.pool.parameters import Parameters
from covseq.pool.planning import PoolPlan, make_plan
from covseq.pool.reads import Read
from covseq.pool.report import PoolReport
from covseq.pool.source import Source, checked_layout
from covseq.rules import Rules
from covseq.threads import thread_count

_WRITE_BYTES = 1 << 20


class Writable(Protocol):
    def write(self, data: bytes, /) -> int | None: ...


class Pool:
    """Stores a file as strands, and recovers it from imperfect reads of them.

    Each strand holds a word of `length` letters that covers all tuples of length `ell` and obeys `rules`.
    "auto" is GC 45–55% and runs of at most max(3, ell) for DNA, and no rules for other alphabets. `primers`
    is (FWD, REV), both 5′→3′, and comes on top of the length. `loss`, from 0 to 0.9, is the fraction of
    strands that may vanish at random with a chance below 10^−6 of losing the file. `effort` is that of
    `design`; None is 64, doubled as often as the rules need.

    Pools are immutable, comparable, picklable and safe to share between threads.

    >>> pool = covseq.Pool()
    >>> strands = list(pool.encode(b"Keep this for a thousand years."))
    >>> len(strands), len(strands[0])
    (14, 200)
    >>> pool.decode(strands[:3:-1])
    b'Keep this for a thousand years.'
    """

    __slots__ = ("_framing", "_parameters")

    def __init__(
        self,
        *,
        length: SupportsIndex = 200,
        ell: SupportsIndex = 3,
        alphabet: str = "ACGT",
        rules: Rules | Literal["auto"] | None = "auto",
        primers: Iterable[str] | None = None,
        loss: SupportsFloat = 0.1,
        effort: SupportsIndex | None = None,
    ) -> None:
        self._adopt(Parameters.choose(length, ell, alphabet, rules, primers, loss, effort))

    @classmethod
    def from_spec(cls, spec: str) -> Self:
        """The pool whose `spec` this is. It searches nothing, so it is quick.

        >>> covseq.Pool.from_spec(covseq.Pool(length=150).spec).length
        150
        """
        pool = cls.__new__(cls)
        pool._adopt(Parameters.from_spec(spec))
        return pool

    def _adopt(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._framing = Framing(parameters.code, parameters.flanks, parameters.identity)

    @property
    def length(self) -> int:
        """The letters in a strand, without its primers."""
        return self.code.n

    @property
    def ell(self) -> int:
        """The length of the tuples that every strand covers."""
        return self.code.ell

    @property
    def alphabet(self) -> str:
        """The letters."""
        return self._framing.alphabet.letters

    @property
    def rules(self) -> Rules | None:
        """What every word obeys. The primers are its flanks."""
        return self.code.rules

    @property
    def primers(self) -> tuple[str, str] | None:
        """(FWD, REV). A strand is FWD, the word, and the reverse complement of REV."""
        return self._parameters.primers

    @property
    def loss(self) -> float:
        """The fraction of strands that may vanish. Decoding does not depend on it."""
        return self._parameters.loss

    @property
    def code(self) -> ScramblingCode:
        """The direct code that makes the words."""
        return self._parameters.code

    @property
    def spec(self) -> str:
        """One line from which `Pool.from_spec` makes this pool again, in every later release."""
        return self._parameters.spec

    def __eq__(self, other: object) -> bool:
        return self.spec == other.spec if isinstance(other, Pool) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.spec)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_spec, (self.spec,)

    def __repr__(self) -> str:
        return f"Pool.from_spec({self.spec!r})"

    def plan(self, size: SupportsIndex) -> PoolPlan:
        """What `encode` writes for a file of `size` bytes.

        >>> covseq.Pool(loss=0.25).plan(10_000).strands
        403
        """
        layout = checked_layout(as_int(size, "size", 0), self._framing.share_bytes)
        return make_plan(layout, Fraction(repr(self.loss)), self._framing.strand_length)

    def encode(self, data: Any, *, threads: SupportsIndex | None = 1) -> Strands:
        """The strands for some bytes, or for the rest of a binary file: an iterator of str that has a `len`.

        This call reads the data for its hash, and the iterator reads it again, so keep the file open and
        unchanged. A pipe is spooled to a temporary file.

        >>> len(covseq.Pool().encode(bytes(10_000)))
        317
        """
        workers = thread_count(threads)
        erasure.library()
        source = Source(data, self._framing.share_bytes)
        return Strands(self._framing, source, self.plan(source.layout.size), workers)

    def decode(self, reads: Iterable[Read], *, threads: SupportsIndex | None = 1) -> bytes:
        """The file from reads of its strands, or `NotEnoughReads`; never other bytes.

        A read is a str or bytes, or a pair (r1, r2) as a sequencer gives it. Reads may come in any order,
        repeated, reverse-complemented, with letters around the strand, and among damaged or foreign ones.

        >>> pool = covseq.Pool()
        >>> pool.decode("NN" + strand.lower() + "AGATCGGAAGAGC" for strand in pool.encode(b"data"))
        b'data'
        """
        return self._recover(reads, threads, None)[0]

    def decode_to(
        self, reads: Iterable[Read], file: Writable, *, threads: SupportsIndex | None = 1
    ) -> PoolReport:
        """Writes what `decode` returns to a binary file, but nothing before the hash has matched.

        >>> import io
        >>> pool, file = covseq.Pool(), io.BytesIO()
        >>> pool.decode_to(pool.encode(b"data"), file).size, file.getvalue()
        (4, b'data')
        """
        return decode_with_progress(self, reads, file, threads=threads)

    def _recover(
        self, reads: Iterable[Read], threads: SupportsIndex | None, progress: Progress | None
    ) -> tuple[bytes, PoolReport]:
        workers = thread_count(threads)
        erasure.library()
        return decode(self._framing, Fraction(repr(self.loss)), reads, workers, progress or (lambda *_: None))


def identity_of(pool: Pool) -> str:
    """Equal for two pools exactly when they read each other's strands."""
    return pool._parameters.identity


def decode_with_progress(
    pool: Pool,
    reads: Iterable[Read],
    file: Writable,
    *,
    threads: SupportsIndex | None,
    progress: Progress | None = None,
) -> PoolReport:
    """`Pool.decode_to`, which tells `progress` of its stages."""
    # The reads may come from a pipe, so a useless file is refused before they are spent.
    if isinstance(file, io.TextIOBase) or not hasattr(file, "write"):
        raise TypeError(f"file must be a binary file, such as open(path, 'wb'), not {type(file).__name__}")
    if isinstance(file, io.IOBase) and not file.writable():
        raise io.UnsupportedOperation("the file is not open for writing: use open(path, 'wb')")
    data, report = pool._recover(reads, threads, progress)
    _write_all(data, file)
    return report


def _write_all(data: bytes, file: Writable) -> None:
    start = 0
    while chunk := data[start : start + _WRITE_BYTES]:
        written = file.write(chunk)
        # Only an unbuffered file may take less than it is given.
        if not isinstance(file, io.RawIOBase):
            written = len(chunk)
        if not written:
            raise BlockingIOError(errno.EAGAIN, "the file takes no more bytes: it must be blocking", start)
        start += written

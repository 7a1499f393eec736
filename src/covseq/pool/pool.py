"""The public face of pools."""

import functools
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, Literal, Self, SupportsFloat, SupportsIndex

from covseq.alphabet.types import Data, Foreign, Readable
from covseq.channel import Channel
from covseq.checks import as_bool, as_int
from covseq.codes.scrambling import ScramblingCode
from covseq.errors import CovseqError
from covseq.pool.arguments import checked_label, checked_loss, code_request
from covseq.pool.decode.incremental import Decoder
from covseq.pool.decode.inputs import Read
from covseq.pool.decode.memory import MemoryBound
from covseq.pool.decode.recovery import Progress, no_progress
from covseq.pool.decode.stage import Run
from covseq.pool.decode.store import SymbolStore
from covseq.pool.decode.writing import Writable, check_writable, write_all
from covseq.pool.encode import Strands
from covseq.pool.fit.advice import fit_to_channel
from covseq.pool.fit.choosing import Choice
from covseq.pool.fit.for_channel import choose
from covseq.pool.format.base import DEFAULT_CRC_BITS
from covseq.pool.format.framing import Framing
from covseq.pool.format.v2 import MAX_CRC_BITS, MIN_CRC_BITS
from covseq.pool.planning import PoolPlan
from covseq.pool.qc.measuring import measure_pool
from covseq.pool.quality import Quality
from covseq.pool.report import PoolReport
from covseq.pool.source import Source
from covseq.pool.spec import Parameters
from covseq.rules import Rules
from covseq.threads import thread_count

_DEFAULT_LOSS = 0.1


class Pool:
    """Stores a file as oligos, and recovers it from imperfect reads of them.

    Each oligo holds a word of `length` letters that covers all tuples of length `ell` and obeys `rules`.
    "auto" is GC 45–55% and runs of at most max(3, ell) for DNA, and no rules for other alphabets. `primers`
    is (FWD, REV), both 5′→3′, and comes on top of the length. `loss`, from 0 to 0.9, is the fraction of
    oligos that may vanish at random with a chance below 10^−6 of losing the file. `effort` is that of
    `design`; None is 64, doubled as often as the rules need.

    Pools are immutable, comparable, picklable and safe to share between threads.

    >>> pool = covseq.Pool()
    >>> strands = list(pool.encode(b"Keep this for a thousand years."))
    >>> len(strands), len(strands[0])
    (14, 200)
    >>> pool.decode(strands[:3:-1])
    b'Keep this for a thousand years.'
    """

    __slots__ = ("_assumed", "_parameters")

    def __init__(
        self,
        *,
        length: SupportsIndex = 200,
        ell: SupportsIndex = 3,
        alphabet: str = "ACGT",
        rules: Rules | Literal["auto"] | None = "auto",
        primers: Iterable[str | Foreign] | None = None,
        loss: SupportsFloat = _DEFAULT_LOSS,
        effort: SupportsIndex | None = None,
    ) -> None:
        choice = Choice(*code_request(length, ell, alphabet, rules, primers, effort), effort is None)
        self._parameters = choice.plain(checked_loss(loss))
        self._assumed: str | None = None

    @classmethod
    def fit(
        cls,
        size: SupportsIndex,
        *,
        loss: SupportsFloat | None = None,
        rate: SupportsFloat | None = None,
        channel: Channel | None = None,
        check: SupportsIndex | None = None,
        label: str = "",
        length: SupportsIndex = 200,
        ell: SupportsIndex = 3,
        alphabet: str = "ACGT",
        rules: Rules | Literal["auto"] | None = "auto",
        primers: Iterable[str | Foreign] | None = None,
        effort: SupportsIndex | None = None,
    ) -> Self:
        """A pool for files of up to `size` bytes. It takes fewer letters, and its spec must be kept.

        One of `loss` (0.1 by default), `rate`, the file's bits over all letters without primers, and
        `channel` sets the number of oligos. Each has a CRC of at least `check` bits, from 16 to 64 and 32
        by default. Pools that differ in their `label` can share a tube and primers. The other arguments are
        those of `Pool`.

        For a channel, a trial of the decoder chooses the repair, and the CRC unless it is given, so that
        the file is lost with a chance below 10^−6. That takes seconds, and may improve between releases.

        >>> pool = covseq.Pool.fit(10_000, rate=1.4, length=150, label="letters")
        >>> pool.plan(10_000).strands, pool.loss
        (380, 0.035)
        >>> pool.decode(list(pool.encode(b"Dear reader"))[10:])
        b'Dear reader'
        """
        setters = {"loss": loss, "rate": rate, "channel": channel}
        if len(given := [name for name, value in setters.items() if value is not None]) > 1:
            raise CovseqError(f"{' and '.join(given)} each set the number of strands: give only one of them")
        choice = Choice(*code_request(length, ell, alphabet, rules, primers, effort), effort is None)
        bits = DEFAULT_CRC_BITS if check is None else as_int(check, "check", MIN_CRC_BITS, MAX_CRC_BITS)
        file = as_int(size, "size", 0), checked_label(label)
        if channel is not None:

            def fit_at(n: int) -> tuple[Parameters, str]:
                other = choice._replace(request=choice.request._replace(n=n))
                make = functools.partial(other.fitted_to_loss, *file)
                return choose(make, channel, None if check is None else bits)

            return cls._of(*fit_to_channel(fit_at, choice.request))
        if rate is not None:
            return cls._of(choice.fitted_to_rate(*file, bits, rate))
        return cls._of(
            choice.fitted_to_loss(*file, bits, _DEFAULT_LOSS if loss is None else checked_loss(loss))
        )

    @classmethod
    def from_spec(cls, spec: str) -> Self:
        """The pool whose `spec` this is. It searches nothing, so it is quick.

        >>> covseq.Pool.from_spec(covseq.Pool(length=150).spec).length
        150
        """
        return cls._of(Parameters.from_spec(spec))

    @classmethod
    def _of(cls, parameters: Parameters, assumed: str | None = None) -> Self:
        pool = cls.__new__(cls)
        pool._parameters, pool._assumed = parameters, assumed
        return pool

    @property
    def length(self) -> int:
        """The letters in an oligo, without its primers."""
        return self.code.n

    @property
    def ell(self) -> int:
        """The length of the tuples that every oligo covers."""
        return self.code.ell

    @property
    def alphabet(self) -> str:
        """The letters."""
        return str(self.code.alphabet)

    @property
    def rules(self) -> Rules | None:
        """What every word obeys. The primers are its flanks."""
        return self.code.rules

    @property
    def primers(self) -> tuple[str, str] | None:
        """(FWD, REV). An oligo is FWD, the word, and the reverse complement of REV."""
        return self._parameters.primers

    @property
    def loss(self) -> float:
        """The fraction of oligos that may vanish. Decoding does not depend on it."""
        return self._parameters.loss

    @property
    def code(self) -> ScramblingCode:
        """The direct code that makes the words."""
        return self._parameters.code

    @property
    def spec(self) -> str:
        """One line from which `Pool.from_spec` makes this pool again, in every later release."""
        return self._parameters.spec

    @property
    def assumed(self) -> str | None:
        """What `fit` assumed of its channel, in words. Other pools have None, as do specs and pickles."""
        return self._assumed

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
        return self._parameters.plan(as_int(size, "size", 0))

    def encode(self, data: "Data | Readable", *, threads: SupportsIndex | None = 1) -> Strands:
        """The oligos for some bytes, or for the rest of a binary file: an iterator of str that has a `len`.

        This call reads the data for its hash, and the iterator reads it again, so keep the file open and
        unchanged. A pipe is spooled to a temporary file.

        >>> len(covseq.Pool().encode(bytes(10_000)))
        317
        """
        workers = thread_count(threads)
        source = Source(data, self._parameters.layout, self._parameters.format.version)
        return Strands(self._parameters.framing, source, self.plan(source.layout.size), workers)

    def decode(
        self,
        reads: Iterable[Read],
        *,
        repair: bool = True,
        threads: SupportsIndex | None = 1,
        memory: SupportsIndex | None = None,
        executor: Executor | None = None,
    ) -> bytes:
        """The file from reads of its oligos, or `NotEnoughReads`; never other bytes.

        A read is a str, bytes or a record, or a pair (r1, r2) as a sequencer gives it. Reads may come in any
        order, repeated, reverse-complemented, with letters around the oligo, and among foreign ones. If the
        exact oligos do not suffice, others are repaired from reads with errors, unless `repair` is False.

        `memory` bounds the decoder, in bytes, and reads that do not fit wait in temporary files. Without it
        they go there from 4 GB on, and nothing is refused. With an `executor`, clustering and reconstruction
        run on it in parts. Its workers must see the folder of the temporary files.

        >>> pool = covseq.Pool()
        >>> pool.decode("NN" + strand.lower() + "AGATCGGAAGAGC" for strand in pool.encode(b"data"))
        b'data'
        """
        return self.decoder(repair=repair, threads=threads, memory=memory, executor=executor)._decode(reads)

    def decode_to(
        self,
        reads: Iterable[Read],
        file: Writable,
        *,
        repair: bool = True,
        threads: SupportsIndex | None = 1,
        memory: SupportsIndex | None = None,
        executor: Executor | None = None,
    ) -> PoolReport:
        """Writes what `decode` returns to a binary file, but nothing before the hash has matched.

        >>> import io
        >>> pool, file = covseq.Pool(), io.BytesIO()
        >>> pool.decode_to(pool.encode(b"data"), file).size, file.getvalue()
        (4, b'data')
        """
        return decode_with_progress(
            self, reads, file, threads=threads, repair=repair, memory=memory, executor=executor
        )

    def decoder(
        self,
        *,
        repair: bool = True,
        threads: SupportsIndex | None = 1,
        memory: SupportsIndex | None = None,
        executor: Executor | None = None,
    ) -> Decoder:
        """A `Decoder`, for reads that come bit by bit, or for what is left of a file that fails."""
        return decoder_with_progress(self, repair=repair, threads=threads, memory=memory, executor=executor)

    def measure(
        self, strands: Iterable[str | Foreign], reads: Iterable[Read], *, threads: SupportsIndex | None = 1
    ) -> Quality:
        """Compares reads with the oligos of this pool that were ordered, whether or not they decode.

        >>> pool = covseq.Pool()
        >>> strands = list(pool.encode(bytes(10_000)))
        >>> reads = covseq.Channel(deletions=0.02, depth=5).reads(strands, rng=1)
        >>> round(pool.measure(strands, reads).channel.deletions, 3)
        0.02
        """
        return measure_pool(self._parameters, strands, reads, thread_count(threads))


def identity_of(pool: Pool) -> str:
    """Equal for two pools exactly when they read each other's oligos."""
    return pool._parameters.identity


def framing_of(pool: Pool) -> Framing:
    return pool._parameters.framing


def decoder_with_progress(
    pool: Pool,
    *,
    repair: bool,
    threads: SupportsIndex | None,
    memory: SupportsIndex | None = None,
    executor: Executor | None = None,
    progress: Progress = no_progress,
) -> Decoder:
    """`Pool.decoder`, which tells `progress` of its stages."""
    workers = thread_count(threads)
    store = SymbolStore(framing_of(pool), pool.loss, progress, workers)
    bound = MemoryBound(None if memory is None else as_int(memory, "memory", 0))
    if not isinstance(executor, Executor | None):
        raise TypeError(
            "executor must be a concurrent.futures.Executor, such as Dask's client.get_executor(), "
            f"not {type(executor).__name__}"
        )
    repair = as_bool(repair, "repair")
    run = Run(store, repair=repair, threads=workers, progress=progress, memory=bound, executor=executor)
    if bound.limit is not None:
        # The reads may come from a pipe, so a hopeless bound is refused before they are spent.
        run.room()
    return Decoder(run)


def decode_with_progress(
    pool: Pool,
    reads: Iterable[Read],
    file: Writable,
    *,
    threads: SupportsIndex | None,
    repair: bool = True,
    memory: SupportsIndex | None = None,
    executor: Executor | None = None,
    progress: Progress = no_progress,
) -> PoolReport:
    """`Pool.decode_to`, which tells `progress` of its stages."""
    # The reads may come from a pipe, so a useless file is refused before they are spent.
    check_writable(file)
    decoder = decoder_with_progress(
        pool, repair=repair, threads=threads, memory=memory, executor=executor, progress=progress
    )
    write_all(decoder._decode(reads), file)
    return decoder.report

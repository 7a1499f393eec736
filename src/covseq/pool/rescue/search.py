"""The steps of a rescue, one after the other."""

import contextlib
import itertools
import logging
import warnings
from collections.abc import Iterable, Iterator
from typing import SupportsIndex

from covseq.alphabet import Alphabet
from covseq.errors import DecodeError
from covseq.pool.arguments import MAX_LENGTH
from covseq.pool.decode.decoder import gather
from covseq.pool.decode.inputs import Batches, Read
from covseq.pool.decode.recovery import Progress, no_progress
from covseq.pool.decode.spool import Spool
from covseq.pool.decode.store import SymbolStore
from covseq.pool.rescue.frames import FoundFrames, framing_for_any_frame
from covseq.pool.rescue.layouts import Opener, Rescued
from covseq.pool.rescue.molecules import molecules_by_length
from covseq.pool.rescue.stamps import Stamp, find_stamps
from covseq.threads import thread_count

ALPHABET = Alphabet.of(None, "ACGT")
NO_POOL = (
    "no pool of covseq shows in the reads. They are foreign, or too few or too noisy to spell out some "
    "oligos without an error"
)

_LOG = logging.getLogger("covseq.rescue")
_LETTERS = b"ACGT".ljust(256, b"N")


def rescue(reads: Iterable[Read], *, threads: SupportsIndex | None = 1) -> list[bytes]:
    """The files that some reads of DNA hold, without any spec. Each has matched its SHA-256.

    The reads are those that `Pool.decode` takes, and must still hold the primers. Without any file this
    raises `DecodeError`. A file that shows beside the others, but cannot be recovered, gives a warning.

    >>> pool = covseq.Pool.fit(100, length=120, label="forgotten")
    >>> covseq.rescue(pool.encode(b"Thirty years on"))
    [b'Thirty years on']
    """
    results = list(rescue_each(reads, thread_count(threads)))
    files = list(dict.fromkeys(result.data for result in results if result.data is not None))
    failures = [failure_of(result) for result in results if result.data is None]
    if not files:
        raise DecodeError(". Also, ".join(failures) or NO_POOL)
    for failure in failures:
        warnings.warn(failure, stacklevel=2)
    return files


def rescue_each(reads: Iterable[Read], threads: int, progress: Progress = no_progress) -> Iterator[Rescued]:
    """What became of each file that shows in the reads."""
    with contextlib.closing(Spool()) as spool:
        for batch in Batches(reads, ALPHABET, MAX_LENGTH):
            spool.add(batch)
        progress("searching", 0, 1)
        tables = molecules_by_length(spool)
        stamps = find_stamps(tables)
        _LOG.info("%d molecules spelled out, with %d stamps", sum(map(len, tables)) // 2, len(stamps))
        for stamp in stamps:
            store = _FrameStore(stamp, threads)
            gather(store, _texts(spool), threads, repair=True, progress=progress)
            yield store.attempt(thorough=True)


def failure_of(result: Rescued) -> str:
    oligos = f"oligos of {result.length} nt, of which {result.oligos:,} were found"
    return f"a file in {oligos}, is lost: {result.fault}"


class _FrameStore(SymbolStore):
    """Whole once its frames give a file, so that the stages stop as they do with a spec."""

    def __init__(self, stamp: Stamp, threads: int) -> None:
        super().__init__(framing_for_any_frame(stamp), threads=threads)
        self._stamp = stamp
        self._opener = Opener(stamp, threads)
        self._last: Rescued | None = None

    def is_whole(self) -> bool:
        return self.attempt(thorough=False).data is not None

    def attempt(self, *, thorough: bool) -> Rescued:
        last = self._last
        if last is None or (last.data is None and (thorough or last.oligos != sum(self.file.oligos))):
            last = self._opener.open(FoundFrames.in_store(self, self._stamp), thorough=thorough)
        self._last = last
        return last


def _texts(spool: Spool) -> Iterator[Read]:
    """The reads again, since each pool numbers the letters in its own order."""
    for batch in spool:
        text = batch.letters.tobytes().translate(_LETTERS)
        rows = zip(batch.numbers.tolist(), itertools.pairwise(batch.ends.tolist()), strict=True)
        for _, mates in itertools.groupby(rows, key=lambda row: row[0]):
            texts = [text[start:stop] for _, (start, stop) in mates]
            yield texts if len(texts) > 1 else texts[0]

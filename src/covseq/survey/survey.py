"""The verdict on sequence files, together or record by record. Any fault in a file is an error."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq import _core
from covseq.alphabet import Alphabet
from covseq.checks import as_ell, as_int
from covseq.errors import CovseqError
from covseq.seqfile import Batch, Progress, Reads, file_letters
from covseq.survey._census import Census, Windows, judge_each
from covseq.threads import run_in_order

_MAX_TUPLES = 2**30
# Each thread has counts of its own, and together they have at most so many.
_MAX_TUPLES_OF_THREADS = 2**25
# One thread reads, and cannot feed more.
_MAX_THREADS = 4
_TUPLES_AT_ONCE = 1 << 16
_UNKNOWN = 256

_Sequences = tuple[bytes, NDArray[np.int64]]


class Verdict(NamedTuple):
    """Rare tuples occur less often than was asked. The missing ones are among them."""

    n_missing: int
    n_rare: int
    min_count: int

    @property
    def is_covering(self) -> bool:
        return not self.n_rare


class Survey:
    """Reads the files once, through `together` or `each`. The totals are final when that has ended."""

    def __init__(
        self,
        paths: Sequence[str],
        ell: int,
        alphabet: str = "ACGT",
        *,
        both_strands: bool = False,
        min_count: int = 1,
        progress: Progress | None = None,
    ) -> None:
        self._alphabet = Alphabet.of(None, alphabet)
        self._ell = as_ell(ell, self._alphabet.q, _MAX_TUPLES, "coverage")
        self._least = as_int(min_count, "--min-count", 1, 2**63 - 1)
        self._complement = self._alphabet.complement if both_strands else None
        if both_strands and self._complement is None:
            raise CovseqError(
                f"--both-strands needs the letters of DNA or RNA, and {alphabet} has no complement"
            )
        self._letters = file_letters(self._alphabet)
        points = [ord(letter) for letter in self._letters.spellings]
        symbols = np.full(max(255, *points) + 1, _UNKNOWN, np.uint16)
        symbols[points] = self._alphabet.symbols_of(self._letters.spellings)[0]
        self._windows = Windows(symbols, self._alphabet.q, self._ell)
        self.reads = Reads(paths, progress=progress)
        self.tuples: int = self._alphabet.q**self._ell
        self.counts = np.zeros(0, np.uint64)
        self.covering_records = 0
        # On all records together, or on the worst one.
        self.verdict = Verdict(0, 0, 2**64)

    def together(self, threads: int = 1) -> None:
        threads = max(1, min(threads, _MAX_THREADS, _MAX_TUPLES_OF_THREADS // self.tuples))
        self.counts = self._count(((batch.text, batch.ends) for batch in self._batches()), threads)
        self.verdict = self._judge(self.counts)

    def each(self, *, first_words: bool = False) -> Iterator[list[tuple[str, Verdict]]]:
        """Some records at a time, with their names. `first_words` drops the description in a header line."""
        census = None
        for batch in self._batches():
            text, ends, names = batch.text, batch.ends, batch.names
            if first_words and self.reads.file.has_header_lines:
                names = ["".join(name.split(None, 1)[:1]) for name in names]
            found = judge_each(
                self._windows,
                *_part(text, ends, batch.continued, len(ends) - batch.unfinished),
                self._complement,
                self._least,
            )
            verdicts = list(map(Verdict._make, found.tolist()))
            # A record that comes in pieces needs counts that last.
            if census:
                census.add(*_part(text, ends, 0, 1))
                if len(batch) > batch.unfinished:
                    verdicts.insert(0, self._judge(self._sum([census])))
                    census = None
            if batch.unfinished and not census:
                census = Census(self._windows)
                census.add(*_part(text, ends, len(ends) - 1, len(ends)))
            self.covering_records += sum(not verdict.n_rare for verdict in verdicts)
            self.verdict = max([self.verdict, *verdicts], key=lambda v: (v.n_missing, v.n_rare, -v.min_count))
            yield list(zip(names, verdicts, strict=False))

    def first_tuples(self, under: int, limit: int) -> list[str]:
        """After `together`: the first tuples that occur fewer times than `under`."""
        numbers = (
            start + int(place)
            for start in range(0, self.tuples, _TUPLES_AT_ONCE)
            for place in np.flatnonzero(self.counts[start : start + _TUPLES_AT_ONCE] < under)
        )
        places = self._alphabet.q ** np.arange(self._ell - 1, -1, -1, dtype=np.int64)
        symbols = (number // places % self._alphabet.q for number in itertools.islice(numbers, limit))
        return [self._alphabet.to_str(row.astype(np.uint8)) for row in symbols]

    def counted_tuples(self) -> Iterator[tuple[str, str]]:
        """After `together`: every tuple in rising order, and its count."""
        tuples = map("".join, itertools.product(self._alphabet.letters, repeat=self._ell))
        counts = itertools.chain.from_iterable(block.tolist() for block in _blocks(self.counts))
        return zip(tuples, map(str, counts), strict=True)

    def _batches(self) -> Iterator[Batch]:
        yield from self.reads.batches(self._letters, self._ell)
        for name in self.reads.without_records():
            raise CovseqError(f"{name} holds no sequence")

    def _count(self, items: Iterator[_Sequences], threads: int) -> NDArray[np.uint64]:
        idle = [Census(self._windows)]

        def work(sequences: _Sequences) -> None:
            try:
                census = idle.pop()
            except IndexError:
                census = Census(self._windows)
            census.add(*sequences)
            idle.append(census)

        run_in_order(work, items, lambda _: None, threads)
        return self._sum(idle)

    def _sum(self, censuses: list[Census]) -> NDArray[np.uint64]:
        counts = censuses[0].counts(censuses[1:])
        if self._complement is not None:
            _core.add_other_strand(counts, self._ell, self._complement)
        return counts

    def _judge(self, counts: NDArray[np.uint64]) -> Verdict:
        missing = self.tuples - int(np.count_nonzero(counts))
        rare = (
            sum(int(np.count_nonzero(block < self._least)) for block in _blocks(counts))
            if self._least > 1
            else missing
        )
        return Verdict(missing, rare, 0 if missing else int(counts.min()))


def _blocks(counts: NDArray[np.uint64]) -> Iterable[NDArray[np.uint64]]:
    return (counts[start : start + _TUPLES_AT_ONCE] for start in range(0, len(counts), _TUPLES_AT_ONCE))


def _part(text: bytes, ends: NDArray[np.int64], first: int, stop: int) -> _Sequences:
    begin = int(ends[first - 1]) if first else 0
    return text[begin:], ends[first:stop] - begin

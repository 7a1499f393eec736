"""The verdict on sequence files, together or record by record. Any fault in a file is an error."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray
from covseq.alphabet._spans import Spans, spans_of_text
from covseq.alphabet.batches import open_batch
from covseq.checks import as_ell, as_int
from covseq.errors import CovseqError
from covseq.seqfile import Progress, Reads, RecordBatch, file_letters
from covseq.survey.tuples import letters_with_breaks
from covseq.threads import run_in_order
from covseq.windows.counter import MAX_TUPLES, AllTuples, ChosenTuples, Counter, Tuples, judge_each
from covseq.windows.missing import rows_of

# Each thread has counts of its own, and together they have at most so many.
_MAX_TUPLES_OF_THREADS = 2**25
# One thread reads, and cannot feed more.
_MAX_THREADS = 4
_TUPLES_AT_ONCE = 1 << 16


class Verdict(NamedTuple):
    """Rare tuples occur less often than was asked. The missing ones are among them."""

    n_missing: int
    n_rare: int
    min_count: int

    @property
    def is_covering(self) -> bool:
        return not self.n_rare


class Survey:
    """Reads the files once, through `together` or `each`. The totals are final when that has ended.

    `tuples` are the only ones to seek, as different rows in rising order.
    """

    def __init__(
        self,
        paths: Sequence[str],
        ell: int,
        alphabet: str = "ACGT",
        *,
        tuples: ByteArray | None = None,
        both_strands: bool = False,
        min_count: int = 1,
        progress: Progress | None = None,
    ) -> None:
        self._alphabet = letters = Alphabet.of(None, alphabet)
        self._least = as_int(min_count, "--min-count", 1, 2**63 - 1)
        if both_strands and letters.complement is None:
            raise CovseqError(
                f"--both-strands needs the letters of DNA or RNA, and {alphabet} has no complement"
            )
        partner, self._chosen = letters.partner(both_strands), tuples
        self._wanted: Tuples
        if tuples is None:
            self._wanted = AllTuples(letters.reader, _checked_ell(ell, letters.q), partner)
        else:
            self._wanted = ChosenTuples(letters.reader, ell, partner, tuples)
        may_be_protein = letters.q > 4 and alphabet.isalpha()
        self._letters = letters_with_breaks(letters) if may_be_protein else file_letters(letters)
        self.reads = Reads(paths, progress=progress)
        self.tuples = self._wanted.size
        self.counts = np.zeros(0, np.uint64)
        self.covering_records = 0
        # On all records together, or on the worst one.
        self.verdict = Verdict(0, 0, 2**64)

    def together(self, threads: int = 1) -> None:
        threads = max(1, min(threads, _MAX_THREADS, _MAX_TUPLES_OF_THREADS // self.tuples))
        self.counts = self._count((self._part(batch, 0, len(batch)) for batch in self._batches()), threads)
        self.verdict = self._judge(self.counts)

    def each(self, *, first_words: bool = False) -> Iterator[list[tuple[str, Verdict]]]:
        """Some records at a time, with their names. `first_words` drops the description in a header line."""
        counter = None
        for batch in self._batches():
            names, last = batch.names, len(batch) - 1
            if first_words and self.reads.file.has_header_lines:
                names = ["".join(name.split(None, 1)[:1]) for name in names]
            whole = self._part(batch, batch.continued, len(batch) - batch.unfinished)
            verdicts = list(map(Verdict._make, judge_each(self._wanted, whole, self._least).tolist()))
            # A record that comes in pieces needs counts that last.
            if counter:
                counter.add(self._part(batch, 0, 1))
                if len(batch) > batch.unfinished:
                    verdicts.insert(0, self._judge(counter.table()))
                    counter = None
            if batch.unfinished and not counter:
                counter = Counter(self._wanted)
                counter.add(self._part(batch, last, last + 1))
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
        return self._spelled(np.fromiter(itertools.islice(numbers, limit), np.intp))

    def counted_tuples(self) -> Iterator[tuple[str, str]]:
        """After `together`: every tuple in rising order, and its count."""
        for start in range(0, self.tuples, _TUPLES_AT_ONCE):
            counts = self.counts[start : start + _TUPLES_AT_ONCE].tolist()
            tuples = self._spelled(np.arange(start, start + len(counts)))
            yield from zip(tuples, map(str, counts), strict=True)

    def _spelled(self, numbers: NDArray[np.intp]) -> list[str]:
        if self._chosen is None:
            rows = rows_of(numbers, self._alphabet.q, self._wanted.ell)
        else:
            rows = self._chosen[numbers]
        return self._alphabet.texts(rows, self._wanted.ell, 8, as_str=True)

    def _batches(self) -> Iterator[RecordBatch]:
        yield from self.reads.batches(self._letters, self._wanted.ell)
        for name in self.reads.without_records():
            raise CovseqError(f"{name} holds no sequence")

    def _part(self, batch: RecordBatch, first: int, stop: int) -> Spans:
        """Any character but the alphabet's letters and a few ASCII ones has been a fault by now."""
        if not self._alphabet.letters.isascii():
            return open_batch(batch.sequences[first:stop], self._alphabet, packed=False)
        ends = batch.ends
        start = int(ends[first - 1]) if first else 0
        return spans_of_text(batch.text[start:], ends[first:stop] - start)

    def _count(self, parts: Iterator[Spans], threads: int) -> NDArray[np.uint64]:
        idle = [Counter(self._wanted)]

        def work(sequences: Spans) -> None:
            try:
                counter = idle.pop()
            except IndexError:
                counter = Counter(self._wanted)
            counter.add(sequences)
            idle.append(counter)

        run_in_order(work, parts, lambda _: None, threads)
        counts = idle.pop().table()
        while idle:
            counts += idle.pop().table()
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


def _checked_ell(ell: int, q: int) -> int:
    length = as_int(ell, "ell", 1)
    try:
        return as_ell(length, q, MAX_TUPLES, "coverage")
    except CovseqError as error:
        raise CovseqError(f"{error}. To seek only the tuples of a file, add --tuples FILE") from None

"""Learns adapters and barcodes from reads: they are far more common than any strand."""

import numpy as np

from covseq.alphabet import ByteArray
from covseq.reads._noisy import LONGEST_FLANK, UNKNOWN, Sequences
from covseq.reads.words import Numbers, Shape

# The side of the word on which it stands (0 before, 1 after), and its symbols in the order that leads there.
Flank = tuple[int, tuple[int, ...]]

_KMER_BITS = 24
# A flank is this many times as common as a typical strand, and at least one read in so many has it.
_LEAD_OVER_STRANDS, _RAREST = 8, 100
_SEEDS = 400
# A flank and the next few letters of a word are common too, but bring fewer k-mers of their own than this.
_LEAST_KMERS = 4


def learn_flanks(shape: Shape, reads: Sequences, words: ByteArray) -> list[Flank]:
    """The commonest first. `words` are typical ones: what nearly all of them start with is no flank."""
    kmers = _Kmers(shape, reads)
    flanks: dict[Flank, Flank] = {}
    used: set[int] = set()
    for seed in kmers.common():
        if seed in used:
            continue
        side = kmers.side_of(seed)
        path = [*kmers.walk(seed, -1)[::-1], seed, *kmers.walk(seed, 1)]
        fresh = len(set(path) - used)
        used.update(path)
        symbols = [*kmers.symbols_of(path[0]), *(kmer % kmers.q for kmer in path[1:])]
        if fresh >= _LEAST_KMERS and len(symbols) < shape.n - shape.n // 16:
            inward = _without_start_of(shape, symbols[:: -1 if side else 1], side, words)
            flanks.setdefault((side, inward[-kmers.k :]), (side, inward[-LONGEST_FLANK:]))
    return list(flanks.values())


def _without_start_of(shape: Shape, symbols: list[int], side: int, words: ByteArray) -> tuple[int, ...]:
    views = [words[:, ::-1] if side else words]
    if shape.complement is not None:
        views.append(shape.reverse_complement(views[0]))
    for view in views:
        start: list[int] = []
        while len(view) and len(start) < len(symbols) - _LEAST_KMERS:
            letter = _dominant(np.bincount(view[:, len(start)], minlength=1 << shape.width))
            if letter is None:
                break
            view = view[view[:, len(start)] == letter]
            start.append(letter)
        if start and symbols[-len(start) :] == start:
            return tuple(symbols[: -len(start)])
    return tuple(symbols)


def _dominant(counts: Numbers) -> int | None:
    """The letter that is nearer to being the only one than to being one among equals."""
    q, total = len(counts), counts.sum()
    return int(counts.argmax()) if total >= 4 and 2 * q * counts.max() > (q + 1) * total else None


class _Kmers:
    """The k-mers of some reads, counted. The two strands are kept apart: an adapter's may differ."""

    def __init__(self, shape: Shape, reads: Sequences) -> None:
        self.k, self.q, self._shape, self._reads = (
            _KMER_BITS // shape.width,
            1 << shape.width,
            shape,
            len(reads),
        )
        letters, lengths = reads.letters, reads.lengths
        before = np.arange(len(letters)) - np.repeat(reads.ends[:-1], lengths)
        after = np.repeat(lengths, lengths) - before - self.k
        unknown = np.convolve(np.append(letters >= UNKNOWN, True), np.ones(self.k, bool))[self.k - 1 : -1]
        inside = (after >= 0) & ~unknown
        padded = np.append(letters % self.q, np.zeros(self.k, np.uint8))
        numbers = np.zeros(len(letters), np.int32)
        for place in range(self.k):
            numbers = numbers << shape.width | padded[place : place - self.k]
        # A k-mer's last bit says whether it lies nearer to the read's end than to its start.
        self._sorted = np.sort((2 * numbers + (before > after))[inside])

    def _counts(self, marked: Numbers | list[int], width: int) -> Numbers:
        low = np.array(marked, np.int32)
        return self._sorted.searchsorted(low + width) - self._sorted.searchsorted(low)

    def common(self) -> list[int]:
        kmers = self._sorted >> 1
        starts = np.flatnonzero(np.diff(kmers, prepend=-1))
        counts = np.diff(starts, append=len(kmers))
        # A strand's depth, as a k-mer picked at random sees it.
        depth = np.cumsum(np.bincount(counts, counts)).searchsorted(len(kmers) / 2)
        least = max(_LEAD_OVER_STRANDS * depth, self._reads // _RAREST, counts.max(initial=0) // 16, 8)
        common = np.flatnonzero(counts >= least)
        return list(map(int, kmers[starts[common[np.argsort(-counts[common], kind="stable")[:_SEEDS]]]]))

    def side_of(self, kmer: int) -> int:
        return int(self._counts([2 * kmer, 2 * kmer + 1], 1).argmax())

    def symbols_of(self, kmer: int) -> list[int]:
        return [kmer // self.q**place % self.q for place in reversed(range(self.k))]

    def walk(self, kmer: int, step: int) -> list[int]:
        """The k-mers that follow or precede one, for as long as the reads agree."""
        path: dict[int, None] = {}
        top = self.q ** (self.k - 1)
        while len(path) < self._shape.n:
            nearby = [
                kmer % top * self.q + a if step > 0 else a * top + kmer // self.q for a in range(self.q)
            ]
            letter = _dominant(self._counts([2 * near for near in nearby], 2))
            if letter is None or nearby[letter] in path:
                break
            kmer = nearby[letter]
            path[kmer] = None
        return list(path)

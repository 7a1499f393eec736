"""Clusters the sequences of some segments by sorting, and deals the whole clusters into parts.

The idea is that of Rashtchian and others (2017) and of Linclust (Steinegger and Söding, 2018). A *sweep*
takes a sixteenth of all k-mers as anchors (see c/anchors.h), deals them into buckets by their keys, and links
those of each bucket. The clusters are kept from sweep to sweep. They need not be pure, since each part is
clustered again.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.reads import options
from covseq.reads.batch import ends_of
from covseq.reads.parts import _anchors
from covseq.reads.parts.files import Dealt, Extent, Folder, Segment, extents_for, marked, read_bytes
from covseq.reads.parts.workers import Workers
from covseq.reads.words import WordShape

MOST_PARTS = np.iinfo(np.uint16).max
BYTES_PER_SEQUENCE = 4


class Matching(NamedTuple):
    """c/anchors.h explains the fields."""

    letter: int
    edit: int
    least: int
    compared: int
    crowd: int

    @classmethod
    def for_letters_of(cls, width: int) -> "Matching":
        scores = options.ANCHOR_LETTER_SCORE[width], options.ANCHOR_EDIT_SCORE, options.ANCHOR_LINK_SCORE
        return cls(*scores, options.ANCHORS_COMPARED, options.ANCHOR_CROWD)


class Sorter:
    """The segments of words come first. A part gets about `part_letters`, and no task holds many more."""

    def __init__(
        self, shape: WordShape, segments: list[Segment], part_letters: int, workers: Workers
    ) -> None:
        self._shape, self._segments, self._workers = shape, segments, workers
        self._part_letters = part_letters
        self._firsts = [0, *itertools.accumulate(segment.rows for segment in segments)]
        self._letters = sum(segment.letters for segment in segments)
        self.parts = min(-(-self._letters // part_letters), MOST_PARTS)
        sequences = self._firsts[-1]
        largest = max(sequences // self.parts // options.CLUSTERS_PER_PART, options.ANCHOR_CROWD)
        self._forest = _anchors.Forest(sequences, largest)
        self.sweeps = self.links = self.joined = 0

    def cluster(self, redundancy: float, progress: Callable[[int, int], object]) -> None:
        """Sweeps until the links are `redundancy` times those that joined clusters, or hardly any does."""
        while self.sweeps < _anchors.SWEEPS:
            before = self.joined
            self._sweep(progress)
            gain = self.joined - before
            is_futile = gain * options.GAIN_PER_SWEEP <= self._firsts[-1]
            if is_futile or self.links >= redundancy * self.joined:
                return

    def deal(self, folder: Folder) -> Iterator[list[Extent]]:
        """Writes the parts now. Words without any read are left out."""
        files: list[Dealt] = []
        self._workers.run(functools.partial(_deal, self.parts, folder), self._with_parts(), files.append)
        parts = (extents_for(part, files) for part in range(self.parts))
        return (extents for extents in parts if extents)

    def _sweep(self, progress: Callable[[int, int], object]) -> None:
        shape = self._shape
        k = -(-max(self._letters.bit_length() - 1, options.LEAST_ANCHOR_BITS) // shape.width)
        files: list[Dealt] = []
        steps = itertools.count(1)
        total = len(self._segments) + self.parts

        def keep(file: Dealt) -> None:
            files.append(file)
            progress(next(steps), total)

        def join(pairs: NDArray[np.uint32]) -> None:
            self.links += len(pairs)
            self.joined += self._forest.join(pairs)
            progress(next(steps), total)

        with self._workers.folder.inner() as folder:
            find = functools.partial(_find_anchors, shape, k, self.sweeps, self.parts, folder)
            self._workers.run(find, zip(self._segments, self._firsts, strict=False), keep)
            buckets = (extents_for(bucket, files) for bucket in range(self.parts))
            self._workers.run(functools.partial(_link, Matching.for_letters_of(shape.width)), buckets, join)
        self.sweeps += 1

    def _with_parts(self) -> Iterator[tuple[Segment, NDArray[np.uint16]]]:
        """Each segment with the part of each of its sequences. The number after the last part means none."""
        for segment, first in zip(self._segments, self._firsts, strict=False):
            roots, sizes = self._forest.clusters(first, first + segment.rows)
            parts = _scaled(roots.astype(np.uint32) * np.uint32(0x9E3779B1), self.parts)
            if segment.are_words:
                parts[sizes == 1] = self.parts
            yield segment, parts


def _scaled(hashes: NDArray[np.uint32], count: int) -> NDArray[np.uint16]:
    return (hashes.astype(np.uint64) * np.uint64(count) >> np.uint64(32)).astype(np.uint16)


def _find_anchors(
    shape: WordShape, k: int, sweep: int, buckets: int, folder: Folder, numbered: tuple[Segment, int]
) -> Dealt:
    segment, first = numbered
    anchors = _anchors.find(shape, segment.read(), k, sweep, first)
    receivers = _scaled(anchors["key"], buckets)
    anchors = anchors.take(np.argsort(receivers, kind="stable"))
    sizes = np.bincount(receivers, minlength=buckets) * anchors.itemsize
    return Dealt(folder.write([anchors.view(np.uint8).data]), ends_of(sizes))


def _link(matching: Matching, bucket: list[Extent]) -> NDArray[np.uint32]:
    anchors = read_bytes(bucket).view(_anchors.ANCHOR)
    # To sort numbers is several times as quick as a stable argsort.
    order = anchors["key"].astype(np.int64) << 31 | np.arange(len(anchors))
    order.sort()
    return _anchors.link(anchors.take(order & (1 << 31) - 1), matching)


def _deal(parts: int, folder: Folder, addressed: tuple[Segment, NDArray[np.uint16]]) -> Dealt:
    segment, receivers = addressed
    counts = np.bincount(receivers, minlength=parts)[:parts]
    order = np.argsort(receivers, kind="stable")[: counts.sum()]
    batch = segment.read().take(order.astype(np.int64))
    return Dealt(folder.write([marked(batch, segment.are_words).data]), batch.ends[ends_of(counts)])

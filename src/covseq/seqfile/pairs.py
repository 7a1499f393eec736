"""Pairs of reads: which files hold mates, and which reads are mates."""

import collections
import itertools
import os
import re
from collections.abc import Iterator

from covseq.errors import CovseqError
from covseq.seqfile._batch import BY_POSITION, SPELLINGS, Batch
from covseq.seqfile.record import Record
from covseq.seqfile.sources import Source

# If so many batches from the start of each file have no names in common, the names do not correspond.
_BATCHES_COMPARED = 64
# A read waits for its mate until so many later ones wait too.
_MOST_WAITING = 100_000
_PAIRS_A_BATCH = 1000


def pair_up(inputs: list[list[Source]]) -> list[tuple[Source, Source]]:
    """R1 and R2 files: two by two as they are given, and in a folder by their names."""
    pairs: list[tuple[Source, Source]] = []
    waiting: list[Source] = []
    for sources in inputs:
        if not waiting and (found := _mates_in(sources)):
            pairs += found
        elif not waiting:
            waiting = sources
        elif len(waiting) == len(sources):
            pairs += zip(waiting, sources, strict=True)
            waiting = []
        else:
            break
    if waiting:
        hint = "In a folder, their names may differ only in R1 and R2, or _1 and _2"
        if not waiting[0].folder:
            hint = "For files that each hold both mates, the commands have --interleaved"
        raise CovseqError(
            "paired reads come as files in pairs, R1 R2 [R1 R2 ...], "
            f"and {waiting[0].name} has no partner. {hint}"
        )
    return pairs


def _mates_in(sources: list[Source]) -> list[tuple[Source, Source]]:
    """The files of a folder in pairs, if they are so named. Those of index reads are left out."""
    by_path = {
        source.name: source for source in sources if not re.search(r"_I[12]_[0-9]+\.[^/]*$", source.name)
    }
    # The mark is R1, or else a 1 at the end: other numbers count lanes and samples.
    for mark in (r"(?<![a-z0-9])(r|read)1(?![0-9])", r"([._-]|^)1(?=\.[a-z])"):
        pairs = []
        for path, source in by_path.items():
            folder, name = os.path.split(path)
            if found := list(re.finditer(mark, name, re.IGNORECASE)):
                at = found[-1].end() - 1
                if mate := by_path.get(os.path.join(folder, f"{name[:at]}2{name[at + 1 :]}")):
                    pairs.append((source, mate))
        if pairs and 2 * len(pairs) == len(by_path):
            return pairs
    return []


class Side:
    """The reads of a file. The next is batch[at], and those in `waiting` have not met their mates yet."""

    def __init__(self, batches: Iterator[Batch]) -> None:
        self._batches = (batch for batch in batches if len(batch) > batch.continued)
        self.ahead: collections.deque[Batch] = collections.deque()
        self.batch, self.at = Batch(), 0
        self.waiting: collections.OrderedDict[bytes, Record] = collections.OrderedDict()

    def look_ahead(self, batches: int) -> None:
        self.ahead += itertools.islice(self._batches, batches - len(self.ahead))

    def keys_ahead(self, spelling: int) -> list[bytes]:
        return [batch.key(at, spelling) for batch in self.ahead for at in range(batch.continued, len(batch))]

    def has_more(self) -> bool:
        if self.at == len(self.batch):
            self.look_ahead(max(1, len(self.ahead)))
            if not self.ahead:
                return False
            self.batch = self.ahead.popleft()
            # Further pieces of a long read are no reads of their own.
            self.at = int(self.batch.continued)
        return True

    def key(self, spelling: int) -> bytes:
        return self.batch.key(self.at, spelling)

    def pop(self) -> Record:
        self.at += 1
        return self.batch[self.at - 1]


class Mates:
    """Pairs the reads of two files, or of one in which mates follow each other."""

    def __init__(self, sides: list[Side]) -> None:
        self._sides, self._pairs = sides, Batch(True)
        self.alone = 0
        self.spelling = BY_POSITION

    def batches(self, by_name: bool) -> Iterator[Batch]:
        if by_name:
            self.spelling = self._find_spelling()
        step = self._step_in_two if len(self._sides) == 2 else self._step_in_one
        while step(*self._sides):
            if len(self._pairs) >= _PAIRS_A_BATCH:
                yield self._take()
        for place, side in enumerate(self._sides):
            for read in side.waiting.values():
                self._add_alone(read, place)
                if len(self._pairs) >= _PAIRS_A_BATCH:
                    yield self._take()
        yield self._take()

    def _find_spelling(self) -> int:
        """The spelling that finds most mates among the first reads, if those are a fair share of them."""
        for batches, share in ((1, 0.5), (_BATCHES_COMPARED, 0.1)):
            for side in self._sides:
                side.look_ahead(batches)
            found = ((spelling, self._shared_keys(spelling)) for spelling in SPELLINGS)
            best, shared = max(found, key=lambda entry: len(entry[1]))
            keys = min((side.keys_ahead(best) for side in self._sides), key=len)
            # One key for all reads tells no more than their positions.
            tells_apart = len(set(keys)) > 1 or len(keys) == 1
            if tells_apart and sum(key in shared for key in keys) > share * len(keys):
                return best
        return BY_POSITION

    def _shared_keys(self, spelling: int) -> set[bytes]:
        keys = [side.keys_ahead(spelling) for side in self._sides]
        if len(keys) == 2:
            return set(keys[0]) & set(keys[1])
        return {key for key, following in itertools.pairwise(keys[0]) if key == following}

    def _step_in_two(self, first: Side, second: Side) -> bool:
        more = first.has_more(), second.has_more()
        if all(more) and (
            run := self._pairs.add_pairs(first.batch, first.at, second.batch, second.at, self.spelling)
        ):
            first.at += run
            second.at += run
            return True
        # Out of step. The file that is behind catches up, and otherwise both reads wait.
        if more[0] and (mate := second.waiting.pop(first.key(self.spelling), None)):
            self._add(first.pop(), mate)
        elif more[1] and (mate := first.waiting.pop(second.key(self.spelling), None)):
            self._add(mate, second.pop())
        else:
            for place, side in enumerate(self._sides):
                if more[place]:
                    self._let_wait(side, place)
        return any(more)

    def _let_wait(self, side: Side, place: int) -> None:
        key = side.key(self.spelling)
        if key in side.waiting:
            self._add_alone(side.waiting.pop(key), place)
        elif len(side.waiting) == _MOST_WAITING:
            self._add_alone(side.waiting.popitem(last=False)[1], place)
        side.waiting[key] = side.pop()

    def _step_in_one(self, side: Side) -> bool:
        if not side.has_more():
            return False
        if run := self._pairs.add_pairs(side.batch, side.at, side.batch, side.at + 1, self.spelling):
            side.at += 2 * run
            return True
        key, read = side.key(self.spelling), side.pop()
        if side.has_more() and side.key(self.spelling) == key:
            self._add(read, side.pop())
        else:
            self._add_alone(read, int(bool(re.match(r"\S+(/2|\s2:)", read.name))))
        return True

    def _add(self, first: Record, second: Record) -> None:
        self._pairs.append(*first)
        self._pairs.append(*second)

    def _add_alone(self, read: Record, place: int) -> None:
        self.alone += 1
        mate = Record(read.name, "")
        self._add(*((mate, read) if place else (read, mate)))

    def _take(self) -> Batch:
        pairs, self._pairs = self._pairs, Batch(True)
        pairs.has_qualities = any(side.batch.has_qualities for side in self._sides)
        return pairs

"""Which reads are mates."""

import collections
import itertools
import re
from collections.abc import Callable, Iterator

from covseq.seqfile._batch import BY_POSITION, SPELLINGS, RecordBatch
from covseq.seqfile.record import Record

# If so many batches from the start of each file have no names in common, the names do not correspond.
_BATCHES_COMPARED = 64
# A read waits for its mate until so many later ones wait too.
_MOST_WAITING = 100_000
_PAIRS_A_BATCH = 1000


class Side:
    """The reads of a file. The next is batch[at]."""

    def __init__(self, batches: Iterator[RecordBatch]) -> None:
        self._batches = (batch for batch in batches if len(batch) > batch.continued)
        self.ahead: collections.deque[RecordBatch] = collections.deque()
        self.batch, self.at = RecordBatch(), 0
        # Whether BAM's flags tell R1 from R2.
        self.is_flagged = False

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
            self.is_flagged |= any(self.batch.mates)
            # Further pieces of a long read are no reads of their own.
            self.at = int(self.batch.continued)
        return True

    def key(self, spelling: int) -> bytes:
        return self.batch.key(self.at, spelling)

    def pop(self) -> Record:
        self.at += 1
        return self.batch[self.at - 1]


class Mates:
    """Pairs the reads of two files, or of one that holds both mates."""

    def __init__(self, sides: list[Side]) -> None:
        self._sides, self._pairs = sides, RecordBatch(True)
        # For R1 and R2, the reads that have not met their mates yet.
        self._waiting: list[collections.OrderedDict[bytes, Record]] = [
            collections.OrderedDict() for _ in "12"
        ]
        self.alone = 0
        self.spelling = BY_POSITION

    @property
    def by_position(self) -> bool:
        is_flagged = len(self._sides) == 1 and self._sides[0].is_flagged
        return self.spelling == BY_POSITION and not is_flagged

    def batches(self, by_name: bool) -> Iterator[RecordBatch]:
        if by_name:
            self.spelling = self._find_spelling()
        return self._batches(self._step_in_two if len(self._sides) == 2 else self._step_in_one)

    def without_mates(self) -> Iterator[RecordBatch]:
        """Each read beside an empty mate."""
        return self._batches(self._step_alone)

    def _batches(self, step: Callable[..., bool]) -> Iterator[RecordBatch]:
        while step(*self._sides):
            if len(self._pairs) >= _PAIRS_A_BATCH:
                yield self._take()
        for place, waiting in enumerate(self._waiting):
            for read in waiting.values():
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
        if more[0] and (mate := self._waiting[1].pop(first.key(self.spelling), None)):
            self._add(first.pop(), mate)
        elif more[1] and (mate := self._waiting[0].pop(second.key(self.spelling), None)):
            self._add(mate, second.pop())
        else:
            for place, side in enumerate(self._sides):
                if more[place]:
                    self._let_wait(side.key(self.spelling), side.pop(), place)
        return any(more)

    def _let_wait(self, key: bytes, read: Record, place: int) -> None:
        waiting = self._waiting[place]
        if key in waiting:
            self._add_alone(waiting.pop(key), place)
        elif len(waiting) == _MOST_WAITING:
            self._add_alone(waiting.popitem(last=False)[1], place)
        waiting[key] = read

    def _step_alone(self, side: Side) -> bool:
        if not side.has_more():
            return False
        self._add_alone(side.pop(), 0)
        return True

    def _step_by_flags(self, side: Side) -> None:
        """Mates may come in either order, and far apart."""
        number, read = side.batch.mates[side.at], side.pop()
        key = read.name.removesuffix(f"/{number}").encode()
        if number == 0:
            self._add_alone(read, 0)
        elif number == 1 and key in self._waiting[1]:
            self._add(read, self._waiting[1].pop(key))
        elif number == 2 and key in self._waiting[0]:
            self._add(self._waiting[0].pop(key), read)
        else:
            self._let_wait(key, read, number - 1)

    def _step_in_one(self, side: Side) -> bool:
        if not side.has_more():
            return False
        if side.is_flagged:
            self._step_by_flags(side)
            return True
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

    def _take(self) -> RecordBatch:
        pairs, self._pairs = self._pairs, RecordBatch(True)
        pairs.has_qualities = any(side.batch.has_qualities for side in self._sides)
        return pairs

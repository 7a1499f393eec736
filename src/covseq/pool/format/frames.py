"""From a share to its strand and back. A frame is the code's message: share, index and check."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covseq.alphabet import Alphabet, ByteArray, Form, change_width, row_size
from covseq.codes.base import directions
from covseq.codes.scrambling import ScramblingCode
from covseq.pool import _find, _frames
from covseq.pool.format.layout import NUMBER_BITS
from covseq.pool.format.shape import CHECK_BITS, OVERHEAD_BITS, Numbers, Shape

_MASK_BYTES_AT_ONCE = 1 << 20

Mask = NDArray[np.bool_]


def share_bytes(code: ScramblingCode, overhead_bits: int = OVERHEAD_BITS) -> int:
    """What a frame of this code has room for. Below 1, the code is too short for a pool."""
    return (code.k * (code.q // 2) - overhead_bits) // 8


class Cargo(NamedTuple):
    """What some words carry. `starts` has the first bytes of each packed word, which hold its seed."""

    tags: ByteArray
    blocks: Numbers
    numbers: Numbers
    shares: ByteArray
    starts: ByteArray

    def only(self, chosen: Mask) -> "Cargo":
        return self if chosen.all() else Cargo._make(column[chosen] for column in self)


class Framing:
    """The strands of one code, with the letters that stand before and after each word.

    A word is a row of symbols, one a byte, unless it is called packed. Threads may share all of this.
    """

    def __init__(self, code: ScramblingCode, flanks: tuple[str, str], shape: Shape) -> None:
        self.code, self.shape, self.check_bits, self.tags = code, shape, shape.check_bits, shape.tags
        self._encoding, self._decoding = directions(code)
        self.alphabet = Alphabet.of(code.q, code.alphabet)
        self.width = self.alphabet.packed_width
        self.share_bytes = share_bytes(code, shape.index_bits + shape.check_bits)
        self._frames = _frames.Frames(
            code.k * self.width, shape.index_bits, shape.check_bits, shape.polynomial, shape.key, shape.stamp
        )
        self.flanks = [self.alphabet.symbols_of(flank)[0] for flank in flanks]
        self.strand_length = code.n + sum(map(len, flanks))
        # The tail holds no data, so this much of a word is enough.
        self.span = code.seed_length + code.k
        # Then words pass by chance often enough to matter.
        self.has_short_check = shape.check_bits < CHECK_BITS

    def words(
        self, tags: ArrayLike, blocks: ArrayLike, numbers: ArrayLike, shares: ByteArray, threads: int = 1
    ) -> tuple[ByteArray, Mask]:
        """The word for each share, and whether it has one: its frame may have no valid slot."""
        packed, valid = self._packed_words(tags, blocks, numbers, shares, threads)
        return change_width(packed, self.code.n, self.width, 8), valid

    def text(self, words: ByteArray) -> list[str]:
        """The strands of these words."""
        if self.strand_length > self.code.n:
            before, after = (np.broadcast_to(flank, (len(words), len(flank))) for flank in self.flanks)
            words = np.hstack([before, words, after])
        strands: list[str] = Form.STR.write_rows(words, self.alphabet)
        return strands

    def samples(self, count: int, seed: int = 0) -> ByteArray:
        """The words of random shares, with distinct indices as far as there are any."""
        tried = count + count // 4 + 32
        shares = np.random.default_rng(seed).integers(256, size=(tried, self.share_bytes), dtype=np.uint8)
        numbers, turns = np.divmod(np.arange(tried), self.shape.turns or 1 + tried // 8192)
        words, valid = self.words(0, turns + 1, numbers % self.shape.numbers, shares)
        return words[valid][:count]

    def unpack(self, packed: ByteArray, tags: ByteArray) -> tuple[Cargo, Mask]:
        """What packed words carry, and whether an encoder can reach the slot and the number of each."""
        frames, status = self._decoding.run_all(packed, self.width, 1)
        indices, shares = self._frames.open(frames)
        cargo = Cargo(tags, *self.shape.places(indices), shares, packed[:, : _frames.START_BYTES])
        return cargo, (status == 0) & (cargo.numbers < 1 << NUMBER_BITS)

    def cargo(self, words: ByteArray) -> tuple[Cargo, Mask]:
        """What words carry, whatever their tails are, and whether each passes the check."""
        padded = np.zeros((len(words), self.code.n), np.uint8)
        padded[:, : self.span] = words[:, : self.span]
        packed = change_width(padded, self.code.n, 8, self.width)
        tags = self._tags_of(packed)
        cargo, possible = self.unpack(packed, tags.astype(np.uint8))
        return cargo, possible & (tags < self.tags)

    def genuine(self, words: ByteArray) -> Mask:
        """Whether an encoder can have written each word, but for its tail."""
        cargo, passed = self.cargo(words)
        again, valid = self.words(*cargo.only(passed)[:4])
        passed[passed] = valid & (again[:, : self.span] == words[passed, : self.span]).all(axis=1)
        return passed

    def rebuilt(self, words: ByteArray) -> ByteArray:
        """Genuine words with their true tails."""
        return self.words(*self.cargo(words)[0][:4])[0]

    def in_first_slot(self, cargo: Cargo) -> Mask:
        """Whether each came in the slot that an encoder takes. Few words that passed by chance do."""
        packed, valid = self._packed_words(*cargo[:4], 1)
        valid &= (packed[:, : _frames.START_BYTES] == cargo.starts).all(axis=1)
        return valid

    @functools.cached_property
    def letter_terms(self) -> NDArray[np.uint64]:
        """For each place of the message and each symbol, its part in the word's tag. The parts add by ⊕."""
        return self._frames.symbol_weights(self.width)

    @functools.cached_property
    def seed_terms(self) -> NDArray[np.uint64]:
        """For each seed, the rest of the tag: that of the word which is the seed followed by zeros."""
        seed_bits, size = self.code.seed_length * self.width, row_size(self.code.n, self.width)
        step, terms = _MASK_BYTES_AT_ONCE // size, []
        for start in range(0, 1 << seed_bits, step):
            seeds = np.arange(start, min(start + step, 1 << seed_bits)) << (32 - seed_bits)
            words = np.pad(seeds.astype(">u4").view(np.uint8).reshape(-1, 4), ((0, 0), (0, size - 4)))
            terms.append(self._tags_of(words))
        return np.concatenate(terms)

    @functools.cached_property
    def finder(self) -> _find.Finder:
        symbols, shape = self.alphabet.symbols_of(bytes(range(256)))[0], self.shape
        sizes = self.width, self.code.n, self.code.seed_length, self.strand_length
        check = shape.check_bits, shape.polynomial, shape.tags, self.has_short_check
        return _find.Finder(
            symbols, self.alphabet.complement, *sizes, *check, self.seed_terms, self.letter_terms
        )

    def _tags_of(self, packed: ByteArray) -> NDArray[np.uint64]:
        frames, status = self._decoding.run_all(packed, self.width, 1)
        frames[status != 0] = 0
        return self._frames.tags(frames)

    def _packed_words(
        self, tags: ArrayLike, blocks: ArrayLike, numbers: ArrayLike, shares: ByteArray, threads: int
    ) -> tuple[ByteArray, Mask]:
        indices = self.shape.indices(np.asarray(blocks, np.uint32), np.asarray(numbers, np.uint32))
        frames = self._frames.seal(shares, indices, np.full(len(shares), tags, np.uint8))
        packed, status = self._encoding.run_all(frames, self.width, threads)
        return packed, status == 0

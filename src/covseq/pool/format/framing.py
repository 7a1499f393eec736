"""From an encoding symbol to its oligo and back. A frame is the code's message: symbol, index and CRC."""

import functools
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covseq.alphabet import Alphabet, ByteArray, Form, change_width, row_size
from covseq.codes.base import directions
from covseq.codes.scrambling import ScramblingCode
from covseq.pool.format import _frames
from covseq.pool.format.base import DEFAULT_CRC_BITS, Crc, Format, Indices
from covseq.pool.format.layout import NUMBER_BITS

Mask = NDArray[np.bool_]

# The first bytes of a packed word hold its seed.
SEED_BYTES = 3

_SEED_TABLE_BYTES_AT_ONCE = 1 << 20


class Payloads(NamedTuple):
    """What some words carry, one per row, and the first bytes of each packed word."""

    file_ids: ByteArray
    blocks: Indices
    numbers: Indices
    symbols: ByteArray
    starts: ByteArray

    def only(self, chosen: Mask) -> "Payloads":
        if chosen.all():
            return self
        return Payloads._make(column[chosen] for column in self)


class Framing:
    """The oligos of one code and format. `primers` are the letters before and after each word.

    A word is a row of letters, as numbers of one byte each, unless it is called packed. Threads may share all
    of this.
    """

    def __init__(self, code: ScramblingCode, primers: tuple[str, str], form: Format, crc: Crc) -> None:
        self.code = code
        self.format = form
        self.crc = crc
        self._arguments = code, primers, form, crc
        self.alphabet = Alphabet.of(code.q, code.alphabet)
        self.width = self.alphabet.packed_width
        self.primers = [self.alphabet.symbols_of(primer)[0] for primer in primers]
        self.oligo_length = code.n + len(primers[0]) + len(primers[1])
        # The tail holds no data, so this much of a word is enough.
        self.span = code.seed_length + code.k
        # Then words pass by chance often enough to matter.
        self.has_short_crc = form.crc_bits < DEFAULT_CRC_BITS
        self._encoding, self._decoding = directions(code)
        frame_bits = code.k * self.width
        self._frames = _frames.Frames(
            frame_bits, form.index_bits, form.crc_bits, crc.polynomial, crc.key, crc.stamp
        )

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), self._arguments

    def words(
        self, file_ids: ArrayLike, blocks: ArrayLike, numbers: ArrayLike, symbols: ByteArray, threads: int = 1
    ) -> tuple[ByteArray, Mask]:
        """The word for each symbol, and whether it has one: its frame may have no valid slot."""
        packed, valid = self._packed_words(file_ids, blocks, numbers, symbols, threads)
        return change_width(packed, self.code.n, self.width, 8), valid

    def text(self, words: ByteArray) -> list[str]:
        """The oligos of these words."""
        if self.oligo_length > self.code.n:
            before, after = (np.broadcast_to(primer, (len(words), len(primer))) for primer in self.primers)
            words = np.hstack([before, words, after])
        oligos: list[str] = Form.STR.write_rows(words, self.alphabet)
        return oligos

    def samples(self, count: int, seed: int = 0) -> ByteArray:
        """The words of random symbols, with distinct indices as far as there are any."""
        tried = count + count // 4 + 32
        shape = tried, self.format.symbol_bytes
        symbols = np.random.default_rng(seed).integers(256, size=shape, dtype=np.uint8)
        numbers, turns = np.divmod(np.arange(tried), self.format.block_limit - 1)
        words, valid = self.words(0, turns + 1, numbers % self.format.number_limit, symbols)
        return words[valid][:count]

    def unpack(self, packed: ByteArray, file_ids: ByteArray) -> tuple[Payloads, Mask]:
        """What packed words carry, and whether an encoder can reach the slot and the number of each."""
        frames, status = self._decoding.run_all(packed, self.width, 1)
        indices, symbols = self._frames.open(frames)
        blocks, numbers = self.format.places(indices)
        reachable = (status == 0) & (numbers < 1 << NUMBER_BITS)
        return Payloads(file_ids, blocks, numbers, symbols, packed[:, :SEED_BYTES]), reachable

    def payloads(self, words: ByteArray) -> tuple[Payloads, Mask]:
        """What words carry, whatever their tails are, and whether each passes the CRC."""
        padded = np.zeros((len(words), self.code.n), np.uint8)
        padded[:, : self.span] = words[:, : self.span]
        packed = change_width(padded, self.code.n, 8, self.width)
        syndromes = self._syndromes(packed)
        payloads, reachable = self.unpack(packed, syndromes.astype(np.uint8))
        return payloads, reachable & (syndromes < self.format.file_ids)

    def genuine(self, words: ByteArray) -> Mask:
        """Whether an encoder can have written each word, but for its tail."""
        payloads, passed = self.payloads(words)
        file_ids, blocks, numbers, symbols, _ = payloads.only(passed)
        again, valid = self.words(file_ids, blocks, numbers, symbols)
        is_same = (again[:, : self.span] == words[passed, : self.span]).all(axis=1)
        passed[passed] = valid & is_same
        return passed

    def in_first_slot(self, payloads: Payloads) -> Mask:
        """Whether each came in the slot that an encoder takes. Few words that passed by chance do."""
        file_ids, blocks, numbers, symbols, starts = payloads
        packed, valid = self._packed_words(file_ids, blocks, numbers, symbols, 1)
        valid &= (packed[:, :SEED_BYTES] == starts).all(axis=1)
        return valid

    @functools.cached_property
    def letter_terms(self) -> NDArray[np.uint64]:
        """For each place of the message and each letter, its part in the syndrome. The parts add by ⊕."""
        return self._frames.letter_terms(self.width)

    @functools.cached_property
    def seed_terms(self) -> NDArray[np.uint64]:
        """For each seed, the rest of the syndrome: that of the word which is the seed followed by zeros."""
        seed_bits = self.code.seed_length * self.width
        word_bytes = row_size(self.code.n, self.width)
        step = _SEED_TABLE_BYTES_AT_ONCE // word_bytes
        terms = []
        for start in range(0, 1 << seed_bits, step):
            seeds = np.arange(start, min(start + step, 1 << seed_bits))
            first_bytes = (seeds << (32 - seed_bits)).astype(">u4").view(np.uint8).reshape(-1, 4)
            terms.append(self._syndromes(np.pad(first_bytes, ((0, 0), (0, word_bytes - 4)))))
        return np.concatenate(terms)

    def _syndromes(self, packed: ByteArray) -> NDArray[np.uint64]:
        """A word passes the CRC if its syndrome is a file id."""
        frames, status = self._decoding.run_all(packed, self.width, 1)
        frames[status != 0] = 0
        return self._frames.syndromes(frames)

    def _packed_words(
        self, file_ids: ArrayLike, blocks: ArrayLike, numbers: ArrayLike, symbols: ByteArray, threads: int
    ) -> tuple[ByteArray, Mask]:
        indices = self.format.indices(np.asarray(blocks, np.uint32), np.asarray(numbers, np.uint32))
        frames = self._frames.seal(symbols, indices, np.full(len(symbols), file_ids, np.uint8))
        packed, status = self._encoding.run_all(frames, self.width, threads)
        return packed, status == 0

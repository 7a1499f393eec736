"""From a share to its strand and back. A frame is the code's message: share, index and check."""

import functools
import hashlib

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray, Form, change_width, row_size
from covseq.codes.base import directions
from covseq.codes.scrambling import ScramblingCode
from covseq.pool import _find, _frames
from covseq.pool.layout import BLOCK_BITS, NUMBER_BITS

CHECK_BITS = 32
OVERHEAD_BITS = BLOCK_BITS + NUMBER_BITS + CHECK_BITS

_MASK_BYTES_AT_ONCE = 1 << 20


def share_bytes(code: ScramblingCode) -> int:
    """What a frame of this code has room for. Below 1, the code is too short for a pool."""
    return (code.k * (code.q // 2) - OVERHEAD_BITS) // 8


class Framing:
    """The strands of one code, with the letters that stand before and after each word."""

    def __init__(self, code: ScramblingCode, flanks: tuple[str, str], identity: str) -> None:
        self.code = code
        self.encoding, self.decoding = directions(code)
        self.alphabet = Alphabet.of(code.q, code.alphabet)
        self.width = self.alphabet.packed_width
        self.bits = code.k * self.width
        self.share_bytes = share_bytes(code)
        self.key = int.from_bytes(hashlib.sha256(identity.encode("ascii")).digest()[:4])
        self.flanks = [self.alphabet.symbols_of(flank)[0] for flank in flanks]
        self.strand_length = code.n + sum(map(len, flanks))
        # The tail holds no data, so this much of a word is enough.
        self.span = code.seed_length + code.k

    def strands(
        self, shares: ByteArray, indices: NDArray[np.uint32], tag: int, threads: int
    ) -> tuple[list[str], NDArray[np.bool_]]:
        """The strands of the frames that have a valid slot, and which frames those are."""
        frames = _frames.seal(shares, indices, self.key, tag, self.bits)
        words, status = self.encoding.run_all(frames, self.width, threads)
        valid = status == 0
        words = change_width(words[valid], self.code.n, self.width, 8)
        if self.strand_length > self.code.n:
            before, after = (np.broadcast_to(flank, (len(words), len(flank))) for flank in self.flanks)
            words = np.hstack([before, words, after])
        return Form.STR.write_rows(words, self.alphabet), valid

    @functools.cached_property
    def finder(self) -> _find.Finder:
        code, symbols = self.code, self.alphabet.symbols_of(bytes(range(256)))[0]
        sizes = code.n, code.seed_length, code.k, self.strand_length
        return _find.Finder(
            symbols, self.alphabet.complement, self.width, *sizes, self.key, self._mask_sums()
        )

    def unmask(self, words: ByteArray) -> tuple[ByteArray, NDArray[np.bool_]]:
        """The message of each word, and whether its seed names a slot that an encoder can reach."""
        frames, status = self.decoding.run_all(words, self.width, 1)
        return frames, status == 0

    def _mask_sums(self) -> NDArray[np.uint32]:
        """For each seed, the weight of its mask, which is the message of the seed followed by zeros."""
        seed_bits, size = self.code.seed_length * self.width, row_size(self.code.n, self.width)
        step, sums = _MASK_BYTES_AT_ONCE // size, []
        for start in range(0, 1 << seed_bits, step):
            seeds = np.arange(start, min(start + step, 1 << seed_bits)) << (32 - seed_bits)
            words = np.pad(seeds.astype(">u4").view(np.uint8).reshape(-1, 4), ((0, 0), (0, size - 4)))
            masks, possible = self.unmask(words)
            sums.append(_frames.weigh(masks) * possible)
        return np.concatenate(sums)

"""The frames that have one stamp. The decoder's stages find them before anyone knows what is in them."""

from typing import NamedTuple

import numpy as np

from covseq.alphabet import ByteArray, change_width
from covseq.codes.base import directions
from covseq.pool.decode.store import SymbolStore
from covseq.pool.format._frames import Frames
from covseq.pool.format.base import Crc, Format, Indices
from covseq.pool.format.framing import Framing, Mask, Payloads
from covseq.pool.format.layout import MAX_SOURCE_SYMBOLS, NUMBER_BITS, Layout
from covseq.pool.format.v2 import Format2
from covseq.pool.rescue.stamps import Stamp

# So wide an index spreads any pool over enough blocks of a store, and over at most 1,024.
_WIDEST_INDEX = 27


class OpenFraming(Framing):
    """Without the constraints, nothing says which slot an encoder takes. So the CRC alone decides."""

    def __init__(self, stamp: Stamp, form: Format, crc: Crc) -> None:
        super().__init__(stamp.code(), (stamp.before, stamp.after), form, crc)

    def genuine(self, words: ByteArray) -> Mask:
        return self.payloads(words)[1]

    def in_first_slot(self, payloads: Payloads) -> Mask:
        return np.ones(len(payloads.numbers), np.bool_)


def framing_for_any_frame(stamp: Stamp) -> OpenFraming:
    """It takes each bit before the CRC for part of a symbol or of an index, and so loses none."""
    bits = 2 * stamp.frame_letters - stamp.check.bits
    symbol_bytes = max(-((_WIDEST_INDEX - bits) // 8), 1)
    index_bits = bits - 8 * symbol_bytes
    blocks = 1 << max(index_bits - NUMBER_BITS, 0)
    layout = Layout(0, symbol_bytes, blocks, MAX_SOURCE_SYMBOLS, 0, 0)
    form = Format2(layout, 0, index_bits, stamp.check.bits)
    return OpenFraming(stamp, form, Crc(stamp.check.polynomial, stamp.value, 0))


class FoundFrames(NamedTuple):
    """The most trusted come first. `words` have these frames, though not in the encoder's slots."""

    stamp: Stamp
    frames: ByteArray
    words: ByteArray
    reads: Indices
    doubts: ByteArray

    @classmethod
    def in_store(cls, store: SymbolStore, stamp: Stamp) -> "FoundFrames":
        file, framing = store.file, store.framing
        parts = [(np.zeros((0, stamp.length), np.uint8), np.zeros(0, np.uint32), np.zeros(0, np.uint8))]
        for block in file.blocks_from(0):
            received = file.received(block)
            words, valid = framing.words(file.id, block, received.numbers, received.symbols)
            parts.append((words[valid], received.reads[valid], received.doubts[valid]))
        words, reads, doubts = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((-reads.astype(np.int64), doubts))
        packed = change_width(words[order], stamp.length, 8, framing.width)
        frames, _ = directions(framing.code)[1].run_all(packed, framing.width, 1)
        return cls(stamp, frames, words[order], reads[order], doubts[order])

    def opener(self, index_bits: int, key: int) -> Frames:
        check = self.stamp.check
        return Frames(2 * self.stamp.frame_letters, index_bits, check.bits, check.polynomial, key, 0)

    def file(self, form: Format, crc: Crc, threads: int) -> bytes | None:
        """The file, if these are its format and its key: its SHA-256 has matched."""
        store = SymbolStore(OpenFraming(self.stamp, form, crc), threads=threads)
        store.add_reconstructed(self.words, self.reads, self.doubts)
        return store.finish().data

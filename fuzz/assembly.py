"""The kernels of assembly on any fragments and shape: no fault in memory, and each word passes its CRC."""

import numpy as np
from harness import edited, fuzz

from covseq.reads import LinearCheck, ListDecoder, ReadBatch, WordShape
from covseq.reads.assembly import Assembler
from covseq.reads.assembly._assembly import FragmentIndex
from covseq.reads.batch import ends_of

MOLECULE = np.random.default_rng(0).integers(4, size=600, dtype=np.uint8)
LEFT_OUT = 8


def fragment_from(recipe, width):
    """Two bytes pick a stretch of one text, the third what befalls it, and the rest edits."""
    start, length, fate = recipe[:3]
    piece = bytes(MOLECULE[start : start + 1 + length] % (1 << width))
    piece = bytes(edited(piece, recipe[3:], bytes([*range(1 << width), 4, 5, LEFT_OUT]))).replace(
        b"\x08", b""
    )
    turned = bytes(x ^ (1 << width) - 1 for x in reversed(piece))
    return [piece, turned, piece * 3, piece[:2] * length, piece + bytes([1] * (fate >> 3))][fate % 8 % 5]


def test(data):
    if len(data) < 8:
        return
    n, width, bits = 8 + data[0], 1 + data[1] % 2, 1 + data[2] % 64
    shape = WordShape(n, width, (3, 2, 1, 0) if data[1] % 4 == 3 else None, 0, (n, n))
    rng = np.random.default_rng(0)
    seeds = rng.integers(1 << bits, size=16, dtype=np.uint64)
    low, high = rng.integers(1 << bits, size=(2, n - 4 - data[3] % 4), dtype=np.uint64)
    check = LinearCheck.of(shape, seeds, np.stack([0 * low, low, high, low ^ high], axis=1), bits)
    decoder = ListDecoder(shape, check, lambda words: np.ones(len(words), bool), 1)

    rows = [fragment_from(recipe, width) for recipe in data[8:].split(b"\xff") if len(recipe) >= 3] or [b""]
    letters = np.frombuffer(bytearray(b"".join(rows)), np.uint8)
    fragments = ReadBatch(letters, ends_of(np.array(list(map(len, rows)))), np.zeros(len(rows), np.int64))
    primers = [MOLECULE[start:][: data[4] % 32] % (1 << width) for start in (0, n)]
    samples = np.zeros((4, n), np.uint8)
    assembler = Assembler(shape, fragments, data[5] % 2, primers, samples, 1, lambda *_: None, 1 << 30)
    for margin in (data[5] % 16 + 1, 1):
        for words in [*assembler.grow(decoder, margin, 2, 2**-12), *assembler.salvage(decoder, 2)]:
            assert check.passes(words.rows).all()

    # The pile-up alone, with any marks on the letters and little room.
    letters[:: 1 + data[6] % 32] |= data[7] & 0xF0
    everything = np.arange(len(rows), dtype=np.int64)
    piling = assembler.library.piling(shape, 1 + data[6] // 32, 1 + data[7])
    index = FragmentIndex(shape, fragments, everything, 1 + data[3] // 8, 1 + data[4])
    index.pile_up(piling, np.zeros(len(rows), np.uint8), everything)


fuzz(
    test,
    [
        bytes([92, 3, 7, 0x40, 10, 8, 31, 200])
        + b"\xff".join(bytes([12 * i, 50, i % 2, 0, 9 * i, i]) for i in range(8)),
        bytes([60, 0, 11, 0x81, 0, 3, 3, 40]) + b"\xff".join(bytes([5 * i, 40, 52]) for i in range(8)),
    ],
)

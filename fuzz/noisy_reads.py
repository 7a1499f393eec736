"""The kernels for noisy reads, on any reads and shape: no fault in memory, and every word passes its CRC."""

import numpy as np
from harness import edited, fuzz

from covseq.reads import Clusters, Effort, LinearCheck, ListDecoder, ReadBatch, Trimmer, WordShape
from covseq.reads.concatenated import WAYS, parted
from covseq.reads.mates import merge_mates
from covseq.reads.parts import _anchors
from covseq.reads.parts.sorting import Matching

SYMBOLS = np.array([b"ACGT".find(byte) % 256 for byte in range(256)], np.uint8)
LETTERS = bytes(np.random.default_rng(0).choice([*b"ACGT"], 1024).tolist())
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def read_from(recipe):
    """Two bytes pick a stretch of one text, the third what befalls it, and the rest edits."""
    start, length, fate = recipe[:3]
    read = bytes(edited(LETTERS[start : start + 1 + length * (1 + fate % 4)], recipe[3:], b"ACGTN-"))
    read = read.replace(b"-", b"")
    return [read, read.translate(COMPLEMENT)[::-1], read * 3, read[:1] * length][fate >> 2 & 3]


def test(data):
    if len(data) < 8:
        return
    n, width, bits = 8 + data[0], 1 + data[1] % 2, 1 + data[2] % 64
    whole = (n - data[3] % 16 * n // 16, n + data[3] // 16 * n // 16)
    shape = WordShape(n, width, (3, 2, 1, 0) if data[1] % 4 == 3 else None, data[1] >> 2 & 3, whole)
    rng = np.random.default_rng(0)
    seeds, terms = (
        rng.integers(1 << bits, size=size, dtype=np.uint64) for size in (16, (n - 4 - data[4] % 4, 4))
    )
    decoder = ListDecoder(
        shape, LinearCheck.of(shape, seeds, terms, bits), lambda words: np.ones(len(words), bool), 1
    )

    recipes = [recipe for recipe in data[8:].split(b"\xff") if len(recipe) >= 3]
    reads = list(map(read_from, recipes))
    letters = SYMBOLS[np.frombuffer(b"".join(reads), np.uint8)]
    letters[letters >= 1 << width] = 4
    numbers = 1 + np.cumsum([recipe[2] < 192 or place % 2 == 0 for place, recipe in enumerate(recipes)])
    batch = ReadBatch(letters, np.cumsum([0, *map(len, reads)]), numbers.astype(np.int64))
    if shape.complement and len(set(numbers.tolist())) == len(reads):
        batch = parted(shape, batch, WAYS[data[4] >> 2 & 3])
    batch = merge_mates(shape, batch, n + data[5] % 40).batch
    primers = [SYMBOLS[[*LETTERS[start:][: data[5] % 40]]] % (1 << width) for start in (0, n)]
    trimmer = Trimmer.learned(shape, batch, primers, np.zeros((4, n), np.uint8))._replace(
        splits=data[4] > 127
    )

    anchors = _anchors.find(shape, batch, 1 + data[6] % 23, data[7] % 16, 0)
    pairs = _anchors.link(np.sort(anchors, order="key"), Matching.for_letters_of(width))
    assert _anchors.Forest(len(batch), data[5]).join(pairs) <= max(len(batch) - 1, 0)

    clusters = Clusters(shape, np.zeros((0, n), np.uint8), 1)
    effort = Effort(1 + data[6] % 16, data[6] >> 4, 1 + data[7] % 32, data[7] >> 5 & 1, data[7] >> 6)
    effort = effort._replace(stray=data[5] >> 6)
    for step in range(3):
        clusters.add([trimmer.trim(batch)]) if step != 1 else clusters.cluster_anew()
        searched = clusters.search(decoder, effort, np.flatnonzero(clusters.sizes), keep_consensus=True)
        grouped = clusters.search_groups(decoder, effort, np.flatnonzero(clusters.sizes))
        rotated = clusters.search_rotations(decoder, np.flatnonzero(clusters.sizes))
        mended = clusters.mend(decoder, 1 + step % 2, clusters.mendable(2))
        assert not decoder.check.syndromes(
            np.concatenate([searched.rows, grouped.rows, rotated.rows, mended.rows])
        ).any()


fuzz(
    test,
    [
        bytes([92, 3, 7, 0x22, 1, 10, 0x43, 7])
        + b"\xff".join(bytes([0, 120, 4 * (i % 2), 0, 9 * i, i]) for i in range(6)),
        bytes([60, 0, 15, 0x11, 0, 0, 3, 0x87])
        + b"\xff".join(bytes([9 * i, 90, 200 * (i % 2)]) for i in range(8)),
    ],
)

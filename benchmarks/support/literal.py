"""Algorithm 2 as the paper runs it: each round reads and rewrites the whole word.

It uses the same compiled kernels as the product, on packed words, so that only the method differs.
"""

import numpy as np

import covseq
from covseq import _core
from covseq.alphabet import _convert, change_width, row_size
from covseq.codes.compression._avoiding import Compressor


def cut(x, start, count, length, width):
    rows = np.empty((count, row_size(length, width)), np.uint8)
    if length:
        _convert.cut_rows(x, start * width, length * width, rows)
    return rows


def join(parts, width):
    """Concatenates (rows, symbols a row) pairs."""
    x, at = np.zeros(row_size(sum(len(rows) * length for rows, length in parts), width), np.uint8), 0
    for rows, length in parts:
        if length:
            _convert.join_rows(rows, length * width, 0, len(rows) * length * width, x, at)
        at += len(rows) * length * width
    return x


def packed(symbols, width):
    return change_width(np.array([symbols], np.uint8), len(symbols), 8, width), len(symbols)


def each_segment(change, segments, length, width):
    out = np.empty((len(segments), row_size(length, width)), np.uint8)
    change(segments, width, out, np.empty(len(segments), np.int64))
    return out, length


def least_missing(x, length, width, q, ell):
    counts = np.zeros(q**ell, np.uint64)
    _core.count_windows(x, length, width, q, ell, counts)
    return None if counts.all() else int(counts.argmin())


def encode(code, message):
    n, ell, q, _, size, count, s_length = code._shape
    width = q // 2
    x, length = join([packed([0], width), (message[None], n - 1)], width), n
    while length > n - s_length and (missing := least_missing(x, length, width, q, ell)) is not None:
        v = bytes(missing // q**place % q for place in reversed(range(ell)))
        segments = each_segment(
            Compressor(v, q, False).compress, cut(x, 0, count, size, width), size - 1, width
        )
        rest = length - count * size
        x = join([packed([1, *v], width), segments, (cut(x, count * size, 1, rest, width), rest)], width)
        length -= count - ell - 1
    padding = np.append(covseq.debruijn.generate(ell, q=q), [1] * count)[: n - length]
    return join([(x[None], length), packed(padding, width)], width)


def decode(code, x):
    n, ell, q, _, size, count, _ = code._shape
    width, rest = q // 2, n - count * size
    while (header := change_width(cut(x, 0, 1, 1 + ell, width), 1 + ell, width, 8)[0])[0] == 1:
        decompress = Compressor(header[1:].tobytes(), q, False).decompress
        segments = each_segment(decompress, cut(x, 1 + ell, count, size - 1, width), size, width)
        x = join([segments, (cut(x, 1 + ell + count * (size - 1), 1, rest, width), rest)], width)
    return cut(x, 1, 1, n - 1, width)[0]

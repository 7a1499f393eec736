"""Any IDs and any wrong symbols: RaptorQ has the model's rank, and a block comes back right or not at all."""

import hashlib

import numpy as np
from harness import covseq, fuzz
from models.raptorq import Code

raptorq, blocks = covseq.pool.erasure.raptorq, covseq.pool.erasure.blocks


def block_of(needed, width):
    layout = covseq.pool.format.layout
    content = hashlib.shake_128().digest(needed * width - 8)
    source = np.frombuffer(content + layout.block_check(content), np.uint8).reshape(needed, width)
    return source, layout.Layout(len(content), width, 1, needed, 0, 0)


def test(data):
    """Two bytes give the block's shape. Then four give a symbol: its ID, a shift of that, and its error."""
    if len(data) < 2:
        return
    width = 1 + data[1] % 70
    needed = data[0] + 8 // width + 1
    source, layout = block_of(needed, width)
    high, low, shift, error = np.frombuffer(data, np.uint8, (len(data) - 2) // 4 * 4, 2).reshape(-1, 4).T
    esis = (high.astype(np.uint32) << 8 | low) << shift % 17
    symbols = raptorq.Encoder(source).symbols(esis)

    lacking = raptorq.symbols_lacking(esis, needed)
    if needed <= 20:
        assert lacking == Code(needed).lacking(esis.tolist())
    decoded = raptorq.decode(esis, symbols, needed)
    assert decoded is None if lacking else np.array_equal(decoded, source)

    symbols[np.arange(len(esis)), shift % width] ^= error
    received = blocks.Received(esis, np.ones(len(esis), np.uint32), shift, symbols, symbols)
    solution = blocks.solve_block(received, layout, thorough=needed <= 20)
    assert solution is None or np.array_equal(solution.source, source)
    assert solution is not None or lacking or error.any()


def seed(size, width, spare, wrong):
    symbols = [[*esi.to_bytes(2), 0, esi if esi < 3 + wrong else 0] for esi in range(3, size + 4 + spare)]
    return bytes([size, width - 1]) + b"".join(map(bytes, symbols))


fuzz(test, [seed(9, 9, 0, 0), seed(15, 40, 6, 2), seed(100, 9, 60, 20), seed(255, 65, 2, 1)])

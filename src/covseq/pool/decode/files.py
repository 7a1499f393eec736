"""The oligos that carry one file id, and the files that they may be."""

import numpy as np

from covseq.pool.decode._store import Buckets
from covseq.pool.erasure.blocks import Received
from covseq.pool.format.framing import Framing, Mask, Payloads
from covseq.pool.format.layout import HEADER_BLOCK, Layout


class FileOligos:
    """`oligos` counts them by block, and `reads` the reads that showed them."""

    def __init__(self, buckets: Buckets, framing: Framing, file_id: int) -> None:
        self._buckets = buckets
        self.framing = framing
        self.id = file_id
        self.reads = buckets.reads_by_file_id().get(file_id, 0)
        self.oligos = buckets.oligos_by_block(file_id)
        header = self.received(HEADER_BLOCK)
        found = framing.format.candidates(file_id, header.numbers, header.symbols, header.reads)
        self.candidates, self.odd_header, self.missing_pieces = found

    def received(self, block: int) -> Received:
        return Received(*self._buckets.symbols(self.id, block))

    def short_blocks(self, layout: Layout) -> list[int]:
        return [block for block in range(1, layout.blocks + 1) if self.oligos[block] < layout.source_symbols]

    def blocks_from(self, first: int) -> list[int]:
        """Those that have oligos."""
        return [block for block, count in enumerate(self.oligos[first:], first) if count]

    def payloads(self, block: int, received: Received) -> Payloads:
        count = len(received.numbers)
        file_ids, blocks = np.full(count, self.id, np.uint8), np.full(count, block, np.uint32)
        return Payloads(file_ids, blocks, received.numbers, received.symbols, received.starts)

    def genuine(self, block: int, received: Received) -> Mask:
        """Which of these an encoder wrote, as far as their words show. Reconstruction has checked its own."""
        genuine: Mask = received.doubts != 0
        genuine[~genuine] = self.framing.in_first_slot(self.payloads(block, received.only(~genuine)))
        return genuine

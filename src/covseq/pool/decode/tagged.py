"""The strands that carry one tag, and the files that they may be."""

import collections
import itertools
from typing import NamedTuple

import numpy as np

from covseq.pool._frames import Store
from covseq.pool.erasure.blocks import Shares
from covseq.pool.format.frames import Cargo, Framing, Mask
from covseq.pool.format.layout import HEADER_BLOCK, Header, Layout, header_pieces, max_size


class Candidate(NamedTuple):
    """In format 2 the spec gives the layout, and the header is not known until the first block is."""

    header: Header | None
    layout: Layout


class Tagged:
    def __init__(self, store: Store, framing: Framing, tag: int, layout: Layout | None) -> None:
        self.store, self.framing, self.tag = store, framing, tag
        self.reads, self.strands = store.reads_by_tag().get(tag, 0), store.strands_by_block(tag)
        votes = self._votes() if layout is None else []
        self.missing_pieces = sum(not piece for piece in votes)
        # The header of which each piece was seen most often, and that of the runners-up.
        self.headers = [] if layout or self.missing_pieces else _ranked_headers(votes)
        self.candidates = [Candidate(None, layout)] if layout else []
        for header in self.headers:
            if (header.version, header.tag) == (1, tag) and header.size <= max_size(framing.share_bytes):
                self.candidates.append(Candidate(header, Layout.of(header.size, framing.share_bytes)))

    def shares(self, block: int) -> Shares:
        return Shares(*self.store.shares(self.tag, block))

    def short_blocks(self, layout: Layout) -> list[int]:
        return [block for block in range(1, layout.blocks + 1) if self.strands[block] < layout.source_shares]

    def blocks_from(self, first: int) -> list[int]:
        """Those that have strands."""
        return list(itertools.compress(itertools.count(first), self.strands[first:]))

    def genuine(self, block: int, shares: Shares) -> Mask:
        """Which of these shares an encoder wrote, as far as their words show. Repair has checked its own."""
        exact = shares.only(shares.doubts == 0)
        tags, blocks = (np.full(len(exact.numbers), value, np.uint32) for value in (self.tag, block))
        genuine: Mask = shares.doubts != 0
        cargo = Cargo(tags.astype(np.uint8), blocks, exact.numbers, exact.data, exact.starts)
        genuine[~genuine] = self.framing.in_first_slot(cargo)
        return genuine

    def _votes(self) -> list[collections.Counter[bytes]]:
        votes = [collections.Counter[bytes]() for _ in range(header_pieces(self.framing.share_bytes))]
        shares = self.shares(HEADER_BLOCK)
        for number, sightings, share in zip(shares.numbers, shares.sightings, shares.data, strict=True):
            votes[number % len(votes)][share.tobytes()] += int(sightings)
        return votes


def _ranked_headers(votes: list[collections.Counter[bytes]]) -> list[Header]:
    rankings = [piece.most_common(2) for piece in votes]
    both = (Header.from_bytes(b"".join(ranking[place][0] for ranking in rankings)) for place in (0, -1))
    return list(dict.fromkeys(both))

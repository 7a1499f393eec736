"""What the reads gave, sorted by the file that it belongs to."""

import collections

from covseq.pool._frames import Store
from covseq.pool.layout import HEADER_BLOCK, Header, Layout, header_pieces, max_size

# Nothing says which of two files is wanted. One is taken only if it has this many times the other's reads,
_LEAD = 2
# or this many if the other could be decoded too.
_LEAD_OVER_WHOLE_FILE = 10


class Tagged:
    """The strands that carry one tag."""

    def __init__(self, store: Store, tag: int, share_bytes: int) -> None:
        self.store, self.tag, self.share_bytes = store, tag, share_bytes
        self.reads, self.strands = store.reads_by_tag()[tag], store.strands_by_block(tag)
        self.header, self._disputed = self._vote_on_header()
        self.layout = None
        if self.header and self.header.tag == tag and self.header.size <= max_size(share_bytes):
            self.layout = Layout.of(self.header.size, share_bytes)

    def short_blocks(self, layout: Layout) -> list[int]:
        return [block for block in range(1, layout.blocks + 1) if self.strands[block] < layout.source_shares]

    def is_mixed(self, layout: Layout) -> bool:
        beyond = sum(self.strands[layout.blocks + 1 :])
        return self._disputed or _LEAD * beyond > sum(self.strands) - beyond or self.has_rival()

    def has_rival(self) -> bool:
        for tag, reads in enumerate(self.store.reads_by_tag()):
            if tag != self.tag and reads * _LEAD_OVER_WHOLE_FILE > self.reads:
                other = Tagged(self.store, tag, self.share_bytes)
                if reads * _LEAD > self.reads or (other.layout and not other.short_blocks(other.layout)):
                    return True
        return False

    def _vote_on_header(self) -> tuple[Header | None, bool]:
        """The header of which each piece was seen most often, and whether another came close."""
        votes = [collections.Counter[bytes]() for _ in range(header_pieces(self.share_bytes))]
        for number, sightings, share in zip(*self.store.shares(self.tag, HEADER_BLOCK), strict=True):
            votes[number % len(votes)][share.tobytes()] += int(sightings)
        if not all(votes):
            return None, False
        rankings = [piece.most_common(2) for piece in votes]
        disputed = any(_LEAD * count > first[1] for first, *others in rankings for _, count in others)
        return Header.from_bytes(b"".join(first[0] for first, *_ in rankings)), disputed

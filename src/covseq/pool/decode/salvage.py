"""The parts of a file that failed: its solved blocks, and the source symbols of the others."""

import bisect
import functools
import math
from fractions import Fraction

import numpy as np

from covseq.alphabet import ByteArray
from covseq.pool.decode.recovery import Fault
from covseq.pool.decode.store import SymbolStore
from covseq.pool.erasure.blocks import Received, solve_block
from covseq.pool.format.framing import Mask
from covseq.pool.format.layout import BLOCK_CHECK_BYTES, MAX_SOURCE_SYMBOLS, Header, Layout
from covseq.pool.planning import block_oligos
from covseq.pool.report import Salvage

# A symbol stands alone only if a wrong one would have passed its search less than once in 2^bits times.
_TRUSTED_BITS = 16
# If more than one trusted symbol in so many has a rival, they are those of two files.
_SYMBOLS_PER_RIVAL = 20
# Without a header, so many sizes of a block are tried.
_SIZES_TRIED = 64
# The header starts with the version and the size.
_SIZE_ENDS_AT = 8


def salvage(store: SymbolStore) -> Salvage | None:
    """None if the oligos may be those of several files, or if nothing tells the size."""
    outcome = store.outcome()
    if outcome.fault in (Fault.MIXED, Fault.WRONG_HASH, Fault.ODD_HEADER) or store.has_rival():
        return None
    if outcome.layout:
        layout, placed_blocks = outcome.layout, outcome.layout.blocks
    elif store.file.blocks_from(1):
        layout, placed_blocks = _suggested_layout(store)
    else:
        return None

    data = bytearray(layout.size)
    missing: list[tuple[int, int]] = []
    size = layout.size
    for block in range(1, layout.blocks + 1):
        start, stop = layout.span(block)
        if block > placed_blocks:
            _extend(missing, start, stop)
            continue
        parts = _source_symbols(store, layout, block)
        if parts is None:
            return None
        content, known = parts[0].reshape(-1), parts[1].repeat(layout.symbol_bytes)
        offset = layout.offset if block == 1 else 0
        if offset and known[:_SIZE_ENDS_AT].all():
            size = min(Header.from_bytes(content[:offset].tobytes()).size, size)
        data[start:stop] = content[offset : offset + stop - start].tobytes()
        edges = np.flatnonzero(np.diff(known[offset : offset + stop - start], prepend=True, append=True))
        for first, last in (start + edges).reshape(-1, 2).tolist():
            _extend(missing, first, last)
    del data[size:]
    return Salvage(bytes(data), [(start, min(stop, size)) for start, stop in missing if start < size])


def _extend(ranges: list[tuple[int, int]], start: int, stop: int) -> None:
    if ranges and ranges[-1][1] == start:
        start = ranges.pop()[0]
    ranges.append((start, stop))


def _source_symbols(store: SymbolStore, layout: Layout, block: int) -> tuple[ByteArray, Mask] | None:
    """Those of one block, and which of them are known. None if they are those of two files."""
    received = store.file.received(block)
    sieve = functools.partial(store.file.genuine, block) if store.framing.has_short_crc else None
    solution = solve_block(received, layout, thorough=True, sieve=sieve)
    if solution:
        return solution.source, np.ones(layout.source_symbols, np.bool_)

    trusted = _trusted(store, block)
    versions = np.bincount(trusted.numbers, minlength=layout.source_symbols)
    if _SYMBOLS_PER_RIVAL * (np.count_nonzero(versions > 1) - 1) > len(trusted.numbers):
        return None
    sure = trusted.only((trusted.numbers < layout.source_symbols) & (versions[trusted.numbers] == 1))
    source = np.zeros((layout.source_symbols, layout.symbol_bytes), np.uint8)
    source[sure.numbers] = sure.symbols
    return source, versions[: layout.source_symbols] == 1


def _trusted(store: SymbolStore, block: int) -> Received:
    """The symbols whose CRC was long enough for the search that found them."""
    received = store.file.received(block)
    is_trusted = received.doubts <= store.framing.format.crc_bits - _TRUSTED_BITS
    if store.exact_by_chance * 2**_TRUSTED_BITS > sum(store.file.oligos):
        # An error that passes by chance is seldom read twice.
        is_trusted &= (received.doubts > 0) | (received.reads > 1)
    return received.only(is_trusted & store.file.genuine(block, received))


def _suggested_layout(store: SymbolStore) -> tuple[Layout, int]:
    """For a file of format 1 without its header: a layout, and how many blocks have a sure place in it.

    The greatest number that was found gives the fewest source symbols that a block can have. Only a block
    that matches its check tells how many it has, and so where the next one starts.
    """
    file, form = store.file, store.framing.format
    blocks = [block for block in file.blocks_from(1) if len(_trusted(store, block).numbers)] or [1]
    written = 1 + max(int(_trusted(store, block).numbers.max(initial=0)) for block in blocks)
    # Large blocks may be some of many, which have more redundancy each.
    most_blocks = form.block_limit - 1 if 2 * written > MAX_SOURCE_SYMBOLS else blocks[-1]
    loss = Fraction(repr(store.loss))
    sizes = range(math.ceil(BLOCK_CHECK_BYTES / form.symbol_bytes), MAX_SOURCE_SYMBOLS + 1)
    place = bisect.bisect_left(sizes, written, key=lambda size: block_oligos(size, most_blocks, loss))
    sizes = sizes[min(place, len(sizes) - 1) :]

    def layout_for(source_symbols: int) -> Layout:
        layout = Layout(0, form.symbol_bytes, blocks[-1], source_symbols, 0, 0)
        return layout._replace(size=layout.capacity)

    fullest = file.received(max(blocks, key=file.oligos.__getitem__))
    for layout in map(layout_for, sizes[:_SIZES_TRIED]):
        if layout.source_symbols <= len(fullest.numbers) and solve_block(fullest, layout, thorough=False):
            return layout, layout.blocks
    return layout_for(sizes[0]), 1

"""What a stamp leaves open: the key of the randomisation, and in format 2 the index and the blocks."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from covseq.alphabet import ByteArray
from covseq.pool.arguments import MAX_PRIMER_LETTERS
from covseq.pool.erasure._raptorq import Matrix
from covseq.pool.erasure.raptorq import Esis
from covseq.pool.format.base import Crc, Format, hashed
from covseq.pool.format.framing import Mask
from covseq.pool.format.layout import (
    HEADER_BLOCK,
    HEADER_BYTES,
    MAX_SOURCE_SYMBOLS,
    NUMBER_BITS,
    Header,
    Layout,
)
from covseq.pool.format.v1 import OVERHEAD_BITS, Format1
from covseq.pool.format.v2 import MAX_CRC_BITS, MAX_INDEX_BITS, Format2, fitted_layout
from covseq.pool.rescue.frames import FoundFrames
from covseq.pool.rescue.stamps import Stamp

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_USUAL_PRIMER = 20
# A tail that is alike in all words is at most this long, if its pool is to be found.
_LONGEST_COMMON_TAIL = 6
# The search for the blocks tries so many keys, on so many bytes of each symbol,
_KEYS = 64
_TESTED_BYTES = 4
# and ends when it has solved for so many symbols.
_SOLVED_SYMBOLS = 1 << 24
# At the default loss, about this part of the indices in use are those of source symbols.
_USUAL_SOURCE_PART = 0.87
# One choice of symbols in about 200 lacks the rank.
_CHOICES = 3

TOO_FEW = "too few of its oligos were found: it needs more reads"
NO_PRIMERS = (
    "its bytes are randomised with its primers, and the reads do not hold both of them whole. Give the reads "
    "as they were before any trimming, or put the primers back around each read"
)
TOO_FEW_OR_NO_PRIMERS = f"either {TOO_FEW}; or {NO_PRIMERS}"
CONFLICT = "its oligos give no file: some more reads may do, unless two files share its spec"


class Rescued(NamedTuple):
    """The data, or the reason why there is none. `primers` are (FWD, REV), and may take in adapters."""

    stamp: Stamp
    oligos: int
    length: int
    primers: tuple[str, str]
    data: bytes | None = None
    fault: str = ""


class _Key(NamedTuple):
    """A way to part the nt around a word into its tail, primers and adapters."""

    length: int
    primers: tuple[str, str]

    @property
    def value(self) -> int:
        return hashed("+".join(self.primers) if any(self.primers) else "", 32)


class Opener:
    """Tries to get the file out of the frames of a stamp, again and again as more of them are found."""

    def __init__(self, stamp: Stamp, threads: int) -> None:
        self._stamp = stamp
        self._threads = threads
        self._as_read = _Key(stamp.length, (stamp.before, stamp.after[::-1].translate(_COMPLEMENT)))
        self._keys_by_first_frame: dict[tuple[int, bytes], list[_Key]] = {}

    def open(self, found: FoundFrames, *, thorough: bool) -> Rescued:
        """Only a `thorough` attempt searches for blocks that the header does not suggest."""
        self._fault = TOO_FEW
        guesses = (
            self._in_format_1(found) if self._stamp.check.version == 1 else self._in_format_2(found, thorough)
        )
        for form, crc, key in guesses:
            data = found.file(form, crc, self._threads)
            if data is not None:
                return Rescued(self._stamp, len(found.frames), *key, data)
            self._fault = CONFLICT
        return Rescued(self._stamp, len(found.frames), *self._as_read, fault=self._fault)

    def _in_format_1(self, found: FoundFrames) -> Iterator[tuple[Format, Crc, _Key]]:
        """The stamp is the key times x^8, plus the file id. The header tests the key of each id."""
        form = Format1((2 * self._stamp.frame_letters - OVERHEAD_BITS) // 8)
        if form.symbol_bytes < 1:
            return
        polynomial = self._stamp.check.polynomial
        blocks, numbers = form.places(found.opener(form.index_bits, 0).open(found.frames)[0])
        in_header = blocks == HEADER_BLOCK
        for file_id in range(form.file_ids):
            key = stamp = self._stamp.value ^ file_id
            for _ in range(8):
                key = (key ^ (key & 1) * (1 << form.crc_bits | polynomial)) >> 1
            _, pieces = found.opener(form.index_bits, key).open(found.frames[in_header])
            candidates = form.candidates(file_id, numbers[in_header], pieces, found.reads[in_header])
            if any(file.layout.least_oligos <= len(found.frames) for file in candidates.files):
                yield form, Crc(polynomial, stamp, key), self._as_read

    def _in_format_2(self, found: FoundFrames, thorough: bool) -> Iterator[tuple[Format, Crc, _Key]]:
        stamp = self._stamp
        faults = []
        for index_bits in _index_widths(stamp, len(found.frames)):
            indices, symbols = found.opener(index_bits, 0).open(found.frames)
            first = found.frames[indices == 0][:1]
            if len(first):
                keys = self._keys_that_give_a_header(found, index_bits, first)
                faults.append(TOO_FEW if keys else NO_PRIMERS)
            else:
                keys = _keys(self._as_read)[:_KEYS] if thorough else []
                faults.append(TOO_FEW_OR_NO_PRIMERS)
            self._fault = TOO_FEW if TOO_FEW in faults else faults[0]

            guesses: Iterator[tuple[Layout, _Key]] = iter([])
            least_size = 0
            if len(first) and keys and symbols.shape[1] >= 8:
                least_size = _size_in(found.opener(index_bits, keys[0].value).open(first)[1][0])
                guesses = iter([(fitted_layout(least_size, symbols.shape[1]), keys[0])])
            if thorough and keys:
                guesses = itertools.chain(guesses, _searched_layouts(found, index_bits, keys, least_size))
            for layout, key in guesses:
                if layout.least_oligos <= len(found.frames):
                    form = Format2(layout, 0, index_bits, stamp.check.bits)
                    yield form, Crc(stamp.check.polynomial, stamp.value, key.value), key

    def _keys_that_give_a_header(self, found: FoundFrames, index_bits: int, first: ByteArray) -> list[_Key]:
        """The first frame starts with the version, and a size for which the index has room."""

        def gives_a_header(key: _Key) -> bool:
            symbol = found.opener(index_bits, key.value).open(first)[1][0]
            return bool(symbol[0] == Format2.version and _size_in(symbol) <= len(symbol) << index_bits)

        name = index_bits, first.tobytes()
        if name not in self._keys_by_first_frame:
            self._keys_by_first_frame[name] = list(filter(gives_a_header, _keys(self._as_read)))[:_KEYS]
        return self._keys_by_first_frame[name]


def _size_in(first_symbol: ByteArray) -> int:
    """Of a short symbol, the least size that starts so."""
    return Header.from_bytes(first_symbol.tobytes().ljust(HEADER_BYTES, b"\0")).size


def _index_widths(stamp: Stamp, frames: int) -> list[int]:
    """`Pool.fit` takes the narrowest index with room, and only the longest CRC leaves bits unused."""
    bits = 2 * stamp.frame_letters - stamp.check.bits
    widths = [width for width in range(1, min(MAX_INDEX_BITS, bits - 8) + 1) if 4 << width >= 3 * frames][:8]
    return [width for width in widths if (bits - width) % 8 == 0 or stamp.check.bits == MAX_CRC_BITS]


def _keys(as_read: _Key) -> list[_Key]:
    """The likeliest first: the primers are all that was read around the word, or else of a usual length."""
    forward, reverse = as_read.primers

    def ends(flank: str) -> list[tuple[int, str]]:
        lengths = range(min(len(flank), MAX_PRIMER_LETTERS + 1))
        inner = [(1 + abs(length - _USUAL_PRIMER), flank[len(flank) - length :]) for length in lengths]
        return [(0, flank), *inner]

    costs = {_Key(as_read.length, ("", "")): 1}
    for tail in range(min(_LONGEST_COMMON_TAIL, len(reverse)) + 1):
        pairs = itertools.product(ends(forward), ends(reverse[: len(reverse) - tail]))
        for (one_cost, one), (other_cost, other) in pairs:
            cost = one_cost + other_cost + 4 * tail
            # The key is of the primers as the pool's alphabet spells them.
            rna = one.replace("T", "U"), other.replace("T", "U")
            for rarity, primers in enumerate([(one, other), rna]):
                costs.setdefault(_Key(as_read.length + tail, primers), cost + 5 * rarity)
                lower = primers[0].lower(), primers[1].lower()
                costs.setdefault(_Key(as_read.length + tail, lower), cost + 5 * rarity + 5)
    return sorted(costs, key=costs.__getitem__)


def _searched_layouts(
    found: FoundFrames, index_bits: int, keys: list[_Key], least_size: int
) -> Iterator[tuple[Layout, _Key]]:
    """Those under which some symbols of the first block foretell another one. All keys are tried at once."""
    columns = []
    for key in keys:
        indices, symbols = found.opener(index_bits, key.value).open(found.frames)
        columns.append(symbols[:, :_TESTED_BYTES].copy())
    distinct = np.sort(np.unique(indices, return_index=True)[1])
    indices, starts = indices[distinct], np.hstack(columns)[distinct]

    solved = 0
    for layout in _layouts(indices, symbols.shape[1]):
        if layout.size < least_size:
            continue
        numbers, blocks = np.divmod(indices, np.uint32(layout.blocks))
        rows = np.flatnonzero((blocks == 0) & (numbers < 1 << NUMBER_BITS))
        is_foretold = _foretold(numbers[rows], starts[rows], layout.source_symbols)
        for place in np.flatnonzero(is_foretold.reshape(len(keys), -1).all(axis=1)):
            yield layout, keys[place]
        solved += layout.source_symbols
        if solved > _SOLVED_SYMBOLS:
            return


def _layouts(indices: Esis, symbol_bytes: int) -> Iterator[Layout]:
    """All for which there is a symbol to spare, the likeliest first."""
    half = MAX_SOURCE_SYMBOLS // 2
    shapes = [(1, count) for count in range(1, min(len(indices), MAX_SOURCE_SYMBOLS + 1))]
    for blocks in range(2, len(indices) // half + 1):
        least = MAX_SOURCE_SYMBOLS * (blocks - 1) // blocks
        shapes += [(blocks, count) for count in range(least, min(len(indices) // blocks, 2 * half + 1))]
    usual = _USUAL_SOURCE_PART * 2 * np.median(indices)
    for blocks, count in sorted(shapes, key=lambda shape: abs(shape[0] * shape[1] - usual)):
        layout = Layout(0, symbol_bytes, blocks, count, 0, HEADER_BYTES)
        yield layout._replace(size=layout.capacity)


def _foretold(numbers: Esis, symbols: ByteArray, count: int) -> Mask:
    """Which bytes of a symbol follow from the `count` before it, in a block of so many source symbols."""
    for first in range(min(_CHOICES, len(numbers) - count)):
        stop = first + count
        intermediate, _ = Matrix(numbers[first:stop], count).solve(symbols[first:stop])
        if intermediate is not None:
            is_same: Mask = intermediate.encode(numbers[stop : stop + 1])[0] == symbols[stop]
            return is_same
    return np.zeros(symbols.shape[1], np.bool_)

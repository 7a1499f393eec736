"""Finds the files among some molecules: all frames of one file have one syndrome, which is their stamp.

A guess is where the word starts, the length of its seed, and the order of the letters. Each is tried with
every CRC and every length of the frame at once.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray, change_width
from covseq.codes.base import directions
from covseq.codes.scrambling import ScramblingCode
from covseq.codes.slots.layout import Layout as SlotLayout
from covseq.pool.format._frames import Frames
from covseq.pool.format.base import DEFAULT_CRC_BITS
from covseq.pool.format.v1 import Format1
from covseq.pool.format.v2 import MAX_CRC_BITS, MIN_CRC_BITS, Format2, fitted_layout
from covseq.pool.rescue.molecules import DNA
from covseq.pool.spec import MAX_SEED_BITS

_LONGEST_SEED = MAX_SEED_BITS // DNA.width
# A frame has a byte and an index beside its CRC.
_LEAST_PAYLOAD_BITS = 9
# Molecules that start with the same nt are taken to have one primer.
_PRIMER_START = 10
# A column belongs to a primer if this part of the molecules agree on it.
_AGREEING = 0.8
# So many molecules rank the guesses, and so many try each of the best.
_RANKING_MOLECULES = 256
_TRYING_MOLECULES = 32
_GUESSES = 192
# What it says for a guess, in nats, that its order is ACGT, and that it starts where the molecules part.
_USUAL_ORDER = 6
_USUAL_START = 4
# A seed that nearly all words have is that of one of so many first slots.
_FIRST_SLOTS = 3
# A guess under which this part of the molecules agree ends the trying.
_CONVINCING = 0.9
# So many frames with one syndrome are a file.
_LEAST_ALIKE = 4
# A file has at least this many times the molecules of any one error.
_LEAD_OVER_AN_ERROR = 2
# The search ends when groups in a row have given no new file, and their lengths add up to this.
# Each counts as a quarter at most, since a group may be the wrong strand of the next.
_BARREN_LETTERS = 6000


class Check(NamedTuple):
    version: int
    bits: int
    polynomial: int


_CHECKS = [
    Check(1, DEFAULT_CRC_BITS, Format1(1).crc("", "").polynomial),
    *(
        Check(2, bits, Format2(fitted_layout(0, 1), 0, 1, bits).crc("", "").polynomial)
        for bits in range(MIN_CRC_BITS, MAX_CRC_BITS + 1)
    ),
]


class Stamp(NamedTuple):
    """What the oligos of one file share. `before` and `after` stand around the word, and are in ACGT.

    The word may reach a few nt into `after`, since tails that are alike look like a primer.
    """

    alphabet: str
    length: int
    seed_length: int
    frame_letters: int
    check: Check
    value: int
    before: str
    after: str

    def code(self) -> ScramblingCode:
        """It decodes as the pool's code does, for which neither ℓ nor the constraints matter."""
        tail = self.length - self.seed_length - self.frame_letters
        return ScramblingCode(
            self.length,
            1,
            seed_length=self.seed_length,
            tail_length=tail,
            direct=True,
            alphabet=self.alphabet,
        )


class _Frame(NamedTuple):
    """`alike` counts the messages that agree under this CRC, beyond the first three of each stamp."""

    alike: int
    check: Check
    letters: int


class _Guess(NamedTuple):
    """`symbols` has the number of A, C, G and T."""

    start: int
    seed_length: int
    symbols: tuple[int, ...]

    def messages(self, molecules: ByteArray) -> ByteArray:
        """All that follows the seed, without its mask."""
        words = np.array(self.symbols, np.uint8)[molecules[:, self.start :]]
        # The masks do not depend on the length, so few codes serve all guesses.
        n = 1 << words.shape[1].bit_length()
        packed = change_width(np.pad(words, ((0, 0), (0, n - words.shape[1]))), n, 8, DNA.width)
        messages, status = directions(_code(n, self.seed_length))[1].run_all(packed, DNA.width, 1)
        # No encoder reaches these slots. Their rows must not look alike.
        messages[status != 0] = packed[status != 0, : messages.shape[1]]
        letters = change_width(messages, n - self.seed_length, DNA.width, 8)
        return letters[:, : words.shape[1] - self.seed_length]


def find_stamps(tables: list[ByteArray]) -> list[Stamp]:
    """Each table has molecules of one length, on both strands, the surest first."""
    counts: dict[Stamp, int] = {}
    explained: set[bytes] = set()
    barren = 0
    for group in sorted(_groups(tables), key=len, reverse=True):
        while barren < _BARREN_LETTERS:
            group = group[[molecule.tobytes() not in explained for molecule in group]]
            if len(group) < _LEAST_ALIKE:
                break
            found = _stamps_in(group)
            barren += min(group.shape[1], _BARREN_LETTERS // 4)
            if not found:
                break
            for stamp, molecules in sorted(found, key=lambda pair: -len(pair[1])):
                if not any(_is_of(stamp, len(molecules), *known) for known in counts.items()):
                    counts[stamp] = len(molecules)
                    barren = 0
                explained.update(molecule.tobytes() for molecule in DNA.both_strands(molecules))
    return list(counts)


def _is_of(stamp: Stamp, count: int, known: Stamp, known_count: int) -> bool:
    """Whether these molecules are a known file's. Those with one error in common have their own stamp."""
    if stamp.check != known.check:
        return False
    difference = stamp.value ^ known.value
    if not difference or _LEAD_OVER_AN_ERROR * count > known_count:
        return not difference
    bits = stamp.check.bits
    burst_bits = bits // 2 - 2
    for _ in range(DNA.width * known.length):
        difference <<= 1
        if difference >> bits:
            difference ^= 1 << bits | stamp.check.polynomial
            if not difference >> burst_bits:
                return True
    return False


def _groups(tables: list[ByteArray]) -> Iterator[ByteArray]:
    """The molecules of each primer, and those of each length, for oligos without one."""
    for table in tables:
        starts = table[:, :_PRIMER_START] @ 4 ** np.arange(_PRIMER_START)
        values, counts = np.unique(starts, return_counts=True)
        # A primer has a large part of its table. What is rarer is a seed and the first nt of a frame.
        has_primer = counts >= max(_LEAST_ALIKE, len(table) // 256)
        for value in values[has_primer]:
            yield table[starts == value]
        if 4 * counts[has_primer].sum() < 3 * len(table):
            yield table


def _stamps_in(group: ByteArray) -> list[tuple[Stamp, ByteArray]]:
    """Those under the first guess that gives any, each with its molecules."""
    shared = len(_common_start(group))
    # Two spellings of one molecule would agree on a short frame.
    _, distinct = np.unique(group[:, : shared + 2 * _LONGEST_SEED], axis=0, return_index=True)
    if len(distinct) < _LEAST_ALIKE:
        return []
    surest = group[np.sort(distinct)]
    trying = surest[:_TRYING_MOLECULES]
    best = _Frame(0, _CHECKS[0], 0)
    best_guess = None
    # Words with one seed have one mask, and so agree under some wrong guesses too.
    for guess in _likeliest_guesses(surest[:_RANKING_MOLECULES], shared):
        frame = _frame_in(guess.messages(trying), max(shared - guess.start - guess.seed_length, 0))
        if frame.alike > best.alike:
            best, best_guess = frame, guess
        if best.alike + _LEAST_ALIKE > max(_CONVINCING * len(trying), _LEAST_ALIKE):
            break
    if best_guess is None:
        return []
    return list(_stamps_under(best_guess, best.check, best.letters, group))


def _likeliest_guesses(molecules: ByteArray, shared: int) -> list[_Guess]:
    """An encoder takes the first valid slot, so under the right guess the slots are low.

    If nearly all words have the first slot, its seed ends the `shared` nt that the molecules start with.
    """
    last_start = min(max(shared, _PRIMER_START), molecules.shape[1] - 2 * _LONGEST_SEED)
    starts = np.arange(max(shared - _LONGEST_SEED, 0), last_start + 1)
    scores: dict[_Guess, float] = {}
    for symbols in itertools.permutations(range(4)):
        letters = np.array(symbols)[molecules]
        seeds = np.zeros((len(molecules), len(starts)), np.int64)
        for seed_length in range(1, _LONGEST_SEED + 1):
            seeds = 4 * seeds + letters[:, starts + seed_length - 1]
            slots = _sorted_slots(seeds, seed_length)
            usual_slots = slots[len(slots) // 2]
            evidence = _lowness(slots, 4**seed_length) + _USUAL_ORDER * (symbols == (0, 1, 2, 3))
            evidence += _USUAL_START * (starts == shared)
            evidence += 2 * _USUAL_START * ((starts + seed_length == shared) & (usual_slots == 0))
            is_possible = (starts + seed_length > shared) | (usual_slots < _FIRST_SLOTS)
            for start, score in zip(
                starts[is_possible].tolist(), evidence[is_possible].tolist(), strict=True
            ):
                scores[_Guess(start, seed_length, symbols)] = score
    return sorted(scores, key=scores.__getitem__, reverse=True)[:_GUESSES]


def _sorted_slots(seeds: NDArray[np.int64], seed_length: int) -> NDArray[np.int64]:
    layout = SlotLayout(seed_length + 1, 1, 4, seed_length)
    factor, offset = layout.seed_line
    return np.sort((seeds - offset) * pow(factor, -1, layout.slots) % layout.slots, axis=0)


def _lowness(slots: NDArray[np.int64], count: int) -> NDArray[np.float64]:
    """For each column, the evidence in nats that its distinct slots are low by design, among so many."""
    ranks = np.cumsum(np.diff(slots, axis=0, prepend=-1) > 0, axis=0)
    # The Poisson bound on so many slots up to each one. It allows for molecules of other files.
    expected = ranks[-1] * (slots + 1) / count
    evidence = ranks * np.log(ranks / expected) - ranks + expected
    best: NDArray[np.float64] = np.where(ranks > expected, evidence, 0).max(axis=0)
    return best


def _frame_in(messages: ByteArray, shared: int) -> _Frame:
    """The CRC and the frame's nt under which most messages agree. Their first `shared` nt are alike."""
    places = np.arange(messages.shape[1])
    # As [nt of the frame − 1, check, message]. Half a syndrome is enough to compare.
    terms = _terms(1 << len(places).bit_length()).astype(np.uint32)
    syndromes = (
        np.bitwise_xor.accumulate(terms[places[:, None], messages.T], axis=0).transpose(0, 2, 1).copy()
    )
    syndromes.sort()
    least_bits = np.array([check.bits + _LEAST_PAYLOAD_BITS for check in _CHECKS])
    has_room = DNA.width * (places[:, None] + 1 - shared) >= least_bits
    step = _LEAST_ALIKE - 1
    alike = (syndromes[..., step:] == syndromes[..., :-step]).sum(axis=2) * has_room
    # Most tails unmask to zeros, which leave the syndrome as it is. So the shortest of the best is the frame.
    place, check = np.unravel_index(alike.argmax(), alike.shape)
    return _Frame(int(alike.max()), _CHECKS[check], int(place) + 1)


def _stamps_under(
    guess: _Guess, check: Check, frame_letters: int, group: ByteArray
) -> Iterator[tuple[Stamp, ByteArray]]:
    terms = _terms(1 << frame_letters.bit_length())[:, :, _CHECKS.index(check)]
    frames = guess.messages(group)[:, :frame_letters]
    syndromes = np.bitwise_xor.reduce(terms[np.arange(frame_letters), frames], axis=1)
    _, distinct = np.unique(frames, axis=0, return_index=True)
    values, counts = np.unique(syndromes[distinct], return_counts=True)
    alphabet = _text(np.argsort(guess.symbols))
    frame_stop = guess.start + guess.seed_length + frame_letters
    for value in values[counts >= _LEAST_ALIKE]:
        molecules = group[syndromes == value]
        some = molecules[:_RANKING_MOLECULES]
        before = _commonest(some[:, : guess.start])
        after = _common_start(some[:, : frame_stop - 1 : -1])[::-1]
        length = group.shape[1] - len(before) - len(after)
        sizes = length, guess.seed_length, frame_letters
        yield Stamp(alphabet, *sizes, check, int(value), _text(before), _text(after)), molecules


def _commonest(molecules: ByteArray) -> NDArray[np.intp]:
    letters: NDArray[np.intp] = (molecules[:, :, None] == np.arange(4)).sum(axis=0).argmax(axis=1)
    return letters


def _common_start(molecules: ByteArray) -> NDArray[np.intp]:
    letters = _commonest(molecules)
    is_common = (molecules == letters).mean(axis=0) >= _AGREEING
    return letters[: np.append(is_common, False).argmin()]


def _text(letters: NDArray[np.intp]) -> str:
    return "".join("ACGT"[letter] for letter in letters)


@functools.lru_cache(maxsize=4 * _LONGEST_SEED)
def _code(n: int, seed_length: int) -> ScramblingCode:
    return ScramblingCode(n, 1, seed_length=seed_length, direct=True, q=4)


@functools.lru_cache(maxsize=4)
def _terms(letters: int) -> NDArray[np.uint64]:
    """The parts of a syndrome, as [place, symbol, check]. They do not depend on the length of the frame."""
    bits = max(DNA.width * letters, 2 * MAX_CRC_BITS)
    tables = [
        Frames(bits, 1, check.bits, check.polynomial, 0, 0).letter_terms(DNA.width) for check in _CHECKS
    ]
    return np.stack(tables, axis=2)

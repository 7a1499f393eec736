"""The channels of two published challenges, decay and photolithography, in NumPy.

They are those of Gimpel, Stark, Heckel and Grass, "Challenges for error-correction coding in DNA data
storage: photolithographic synthesis and DNA decay" (2024), with the figures that their simulator runs with.
Both give raw pairs of 150 nt in random order, as they are taken. Letters are 0 to 3 for A, C, G and T.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

READ_LENGTH = 150
BREAKS = 0.023

# For each letter, the weights of the three others that it may become.
PCR = [[0.0147, 0.3028, 0.063], [0.015, 0.0071, 0.0975], [0.0975, 0.0071, 0.015], [0.063, 0.3028, 0.0147]]
SEQUENCER = [
    [0.0029, 0.2065, 0.1684],
    [0.0246, 0.0139, 0.1594],
    [0.1761, 0.0184, 0.0377],
    [0.0203, 0.106, 0.0657],
]
LIGHT = [[0.085, 0.058, 0.063], [0.088, 0.081, 0.063], [0.095, 0.073, 0.183], [0.081, 0.063, 0.094]]
# In ten thousands: the weights of deletions of 1, 2, … letters, and of ends that lose 0, 1, … letters.
_ARRAY_DELETIONS = [8602, 612, 178, 111, 83, 72, 62, 54, 48, 41, 37, 30, 23, 20, 16, 10]
_LOST_ENDS = [4882, 1189, 635, 342, 202, 137, 117, 110, 96, 91]

_ADAPTER = ["ACGT".index(letter) for letter in "AGATCGGAAGAGC"]
_AT_ONCE = 1 << 15


class Strands(NamedTuple):
    """Strand i is letters[ends[i] : ends[i + 1]]."""

    letters: np.ndarray
    ends: np.ndarray

    @classmethod
    def of(cls, letters, lengths):
        return cls(letters, np.append([0], np.cumsum(lengths)))

    @classmethod
    def joined(cls, parts):
        """It takes the parts one by one, so that a large tube is never held twice."""
        letters, lengths = bytearray(), []
        for part in parts:
            letters += part.letters.tobytes()
            lengths.append(part.lengths)
        return cls.of(np.frombuffer(letters, np.uint8), np.concatenate(lengths))

    @property
    def lengths(self):
        return np.diff(self.ends)

    def end_of(self, places):
        return self.ends[np.searchsorted(self.ends, places, side="right")]

    def stretches(self, starts, lengths):
        width = int(lengths.max(initial=1))
        # Only the last stretches need padding, and the whole tube is too large to copy.
        inner = np.minimum(starts, len(self.letters) - width)
        rows = sliding_window_view(self.letters, width)[inner]
        for row in np.flatnonzero(inner < starts):
            rows[row] = np.roll(rows[row], inner[row] - starts[row])
        return Strands.of(rows[np.arange(width, dtype=np.int16) < lengths[:, None].astype(np.int16)], lengths)

    def take(self, numbers):
        return self.stretches(self.ends[numbers], self.ends[numbers + 1] - self.ends[numbers])

    def reverse_complements(self):
        """The last strand comes first."""
        return Strands(3 - self.letters[::-1], self.ends[-1] - self.ends[::-1])

    def with_inserted(self, after, letters):
        return Strands(
            np.insert(self.letters, after + 1, letters), self.ends + np.searchsorted(after, self.ends)
        )


def decay(oligos, seed, *, breaks=BREAKS, copies=10, depth=30):
    rng, tube = np.random.default_rng(seed), []
    numbers = np.repeat(np.arange(len(oligos)), _copies(len(oligos), 0.30, copies, rng))
    for molecules in _molecules(oligos, numbers):
        _substitute(molecules, 0.001635, PCR, rng)
        made = _delete(molecules, 0.0005695, [0.2468, 0.2362, 0.2669, 0.25], _ARRAY_DELETIONS, rng)
        strands = Strands.joined([made, made.reverse_complements()])
        broken = _events(strands.letters, breaks, [0.3902, 0.0488, 0.4878, 0.0732], rng)
        starts = np.sort(np.concatenate([strands.ends[:-1], broken + 1]))
        lengths = np.sort(np.concatenate([strands.ends[1:], broken])) - starts
        kept = rng.random(len(starts)) < (lengths - 19) / 80
        pieces = strands.stretches(starts[kept], lengths[kept])
        tails = np.repeat(pieces.ends[1:] - 1, rng.integers(6, 9, kept.sum()))
        tube.append(pieces.with_inserted(tails, rng.choice([1, 3], len(tails))))
    tube = Strands.joined(tube)
    draws = (
        rng.integers(0, len(tube.ends) - 1, len(part)) for part in _parts(range(round(depth * len(oligos))))
    )
    return _pairs(_read(tube, draws, rng))


def photolithography(oligos, seed, *, copies=200, depth=50):
    return _pairs(photolithography_batches(oligos, seed, copies=copies, depth=depth))


def photolithography_batches(oligos, seed, *, copies=200, depth=50):
    """The same pairs, by batches: the lines of R1 and those of R2, each as bytes.

    Most molecules are never read. So the reads are drawn first, and only their molecules are made.
    """
    rng = np.random.default_rng(seed)
    ends = np.cumsum(_copies(len(oligos), 0.44, copies, rng))
    molecules, depths = np.unique(rng.integers(0, ends[-1], round(depth * len(oligos))), return_counts=True)
    numbers = np.searchsorted(ends, molecules, side="right")
    draws = rng.permutation(np.repeat(np.arange(len(molecules), dtype=np.uint32), depths))
    del molecules, depths
    tube = Strands.joined(_made_by_light(exact, rng) for exact in _molecules(oligos, numbers))
    return _read(tube, _parts(draws), rng)


def _made_by_light(molecules, rng):
    front, back = (_draw(_LOST_ENDS, len(molecules.lengths), rng) for _ in range(2))
    made = molecules.stretches(molecules.ends[:-1] + front, molecules.lengths - front - back)
    _substitute(made, 0.0212, LIGHT, rng, [0.842, 0.1277, 0.0232, 0.0071])
    made = _delete(made, 0.0683, [1, 1, 1, 1], [0.8556, 0.1026, 0.0227, 0.0191], rng)
    places = _events(made.letters, 0.0136, [1, 1, 1, 1], rng)
    places = np.repeat(places, 1 + _draw([0.9275, 0.0453, 0.0126, 0.0146], len(places), rng))
    return made.with_inserted(places, rng.integers(0, 4, len(places)))


def _parts(items):
    return (items[start : start + _AT_ONCE] for start in range(0, len(items), _AT_ONCE))


def _draw(weights, count, rng):
    return rng.choice(len(weights), count, p=np.divide(weights, np.sum(weights)))


def _copies(count, spread, copies, rng):
    """How many molecules each of so many oligos has."""
    weights = np.exp(spread * rng.standard_normal(count))
    counts = rng.multinomial(100 * count, weights / weights.sum())
    return rng.multinomial(round(copies * count), counts / counts.sum())


def _molecules(oligos, numbers):
    letters = "".join(oligos).encode().translate(bytes.maketrans(b"ACGT", bytes(range(4))))
    designed = Strands.of(np.frombuffer(letters, np.uint8), [len(oligo) for oligo in oligos])
    return map(designed.take, _parts(numbers))


def _events(letters, rate, weights, rng):
    """The places where an event starts, in rising order. The weights of the letters average the rate."""
    chances = 4 * rate * np.divide(weights, np.sum(weights))
    if not rate:
        return np.empty(0, np.int64)
    mean = len(letters) * chances.max()
    places = np.cumsum(rng.geometric(chances.max(), int(mean + 10 * mean**0.5) + 50)) - 1
    places = places[places < len(letters)]
    return places[rng.random(len(places)) * chances.max() < chances[letters[places]]]


def _runs(strands, starts, lengths, rng):
    """The places that events from these starts cover."""
    sizes = np.minimum(1 + _draw(lengths, len(starts), rng), strands.end_of(starts) - starts)
    return np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def _substitute(strands, rate, table, rng, lengths=None):
    letters, rows = strands.letters, np.sum(table, axis=1)
    places = _events(letters, rate, rows, rng)
    if lengths:
        places = _runs(strands, places, lengths, rng)
    edges = np.cumsum(table, axis=1)[:, :2] / rows[:, None]
    other = (rng.random((len(places), 1)) >= edges[letters[places]]).sum(axis=1)
    letters[places] = other + (other >= letters[places])


def _delete(strands, rate, weights, lengths, rng):
    starts = _events(strands.letters, rate, weights, rng)
    places = _runs(strands, starts, lengths, rng)
    # Events that overlap add up: each pushes the next one on.
    steps = np.arange(len(places))
    places = np.sort(places)
    pushed = np.maximum.accumulate(places - steps) + steps
    places = pushed[pushed < strands.end_of(places)]
    return Strands(np.delete(strands.letters, places), strands.ends - np.searchsorted(places, strands.ends))


def _read(tube, draws, rng):
    for numbers in draws:
        drawn = tube.take(numbers)
        _substitute(drawn, 0.001635, PCR, rng)
        yield _lines(_mates(drawn, rng)), _lines(_mates(drawn.reverse_complements(), rng)[::-1])


def _lines(rows):
    ended = np.column_stack([rows, np.full(len(rows), 4, np.uint8)])
    return ended.tobytes().translate(b"ACGT\n".ljust(256))


def _pairs(batches):
    for firsts, seconds in batches:
        yield from zip(firsts.decode().splitlines(), seconds.decode().splitlines(), strict=True)


def _mates(strands, rng):
    lengths = np.minimum(strands.lengths, READ_LENGTH)
    rows = sliding_window_view(np.pad(strands.letters, (0, READ_LENGTH)), READ_LENGTH)[strands.ends[:-1]]
    beyond = np.frombuffer(rng.bytes(rows.size), np.uint8).reshape(rows.shape) & 3
    np.copyto(rows, beyond, where=np.arange(READ_LENGTH, dtype=np.uint8) >= lengths[:, None].astype(np.uint8))
    for place, letter in enumerate(_ADAPTER):
        short = np.flatnonzero(lengths + place < READ_LENGTH)
        rows[short, lengths[short] + place] = letter
    _substitute(Strands(rows.reshape(-1), None), 0.0018115, SEQUENCER, rng)
    return rows

"""From strands to reads. A batch of reads is one text with line ends, and only its errors are drawn."""

import array
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, native
from covseq.alphabet.types import Foreign
from covseq.errors import CovseqError

MAX_ERRORS = 0.5
MAX_DEPTH = 100_000
MAX_SPREAD = 3.0

_BATCH_LETTERS = 1 << 20
_SHUFFLED_AT_ONCE = 1 << 20
_STRANDS_AT_ONCE = 4096
_LINE_END, _DELETED = b"\n\0"


class Rates(NamedTuple):
    """The chance of each kind of error at a letter."""

    substitutions: float
    deletions: float
    insertions: float


class StrandSet:
    """Checked strands in one array of letters, and the alphabet that they show. DNA is put in upper case.

    The sources of reads are the strands and then their reverse complements, or the strands twice if they have
    none. Only the strands are held.
    """

    def __init__(self, strands: Iterable[str | Foreign]) -> None:
        letters, lengths, seen = bytearray(), array.array("q", [0]), ""
        texts = _stripped_strands(strands)
        while some := list(itertools.islice(texts, _STRANDS_AT_ONCE)):
            text = "".join(some)
            seen += "".join(set(text.translate(dict.fromkeys(map(ord, seen)))))
            letters += text.encode("ascii", "replace")
            lengths.extend(map(len, some))
        self.alphabet = Alphabet.of(None, _letters_for(seen))
        self._ends = np.cumsum(lengths, dtype=np.int64)
        self._longest = int(self.lengths.max(initial=0))
        # So that a row of any strand's length can start at any letter.
        letters += bytes(self._longest)
        self._letters = np.frombuffer(letters, np.uint8)
        if not set(seen) <= set(self.alphabet.letters):
            self._letters &= ~np.uint8(ord("a") - ord("A"))

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __iter__(self) -> Iterator[str]:
        for start, stop in itertools.pairwise(self._ends):
            yield self._letters[start:stop].tobytes().decode()

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self._ends)

    def lengths_of(self, sources: NDArray[np.int64]) -> NDArray[np.int64]:
        strands = sources % len(self)
        return self._ends[strands + 1] - self._ends[strands]

    def batches(self, numbers: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
        """The numbers of reads, as many at a time as make a batch."""
        step = max(1, _BATCH_LETTERS // (1 + self._longest))
        return (numbers[start : start + step] for start in range(0, len(numbers), step))

    def lines(self, sources: NDArray[np.int64], starts: NDArray[np.int64], stops: NDArray[np.int64]) -> bytes:
        """source[start:stop] of each of these sources, with line ends between them."""
        strands, lengths = sources % len(self), stops - starts
        complement = self.alphabet.complement
        is_flipped = (sources >= len(self)) & (complement is not None)
        firsts = np.where(is_flipped, self._ends[strands + 1] - stops, self._ends[strands] + starts)
        width = int(lengths.max())
        rows = sliding_window_view(self._letters, width)[firsts]
        is_ragged = lengths.min() < width
        if is_ragged:
            rows *= np.arange(width) < lengths[:, None]
        if complement is not None:
            table = bytes.maketrans(self.alphabet.letters.encode(), self.alphabet.to_str(complement).encode())
            complements = np.frombuffer(rows[is_flipped].tobytes().translate(table), np.uint8)
            rows[is_flipped] = complements.reshape(-1, width)[:, ::-1]
        text = np.column_stack([rows, np.full(len(rows), _LINE_END, np.uint8)]).tobytes()[:-1]
        return text.translate(None, bytes([_DELETED])) if is_ragged else text


def listed_strands(strands: Iterable[str | Foreign]) -> list[str]:
    """The strands without white space around them, so that the lines of a file serve."""
    return list(_stripped_strands(strands))


def _stripped_strands(strands: Iterable[str | Foreign]) -> Iterator[str]:
    if isinstance(strands := native(strands), str | bytes) or not isinstance(strands, Iterable):
        raise TypeError(f"strands must be an iterable of str, such as a list, not {type(strands).__name__}")
    return filter(None, map(_stripped, strands, itertools.count()))


def _stripped(strand: object, number: int) -> str:
    if not isinstance(strand := native(strand), str):
        raise TypeError(f"a strand is a str, and strand {number} is {type(strand).__name__}")
    return strand.strip()


def _letters_for(seen: str) -> str:
    for bases in ("ACGT", "ACGU"):
        if set(seen) <= set(bases + bases.lower()):
            return bases
    letters = "".join(sorted(seen))
    if not (2 <= len(letters) <= 4 and all("!" <= letter <= "~" for letter in letters)):
        raise CovseqError(
            f"strands are DNA, or have 2 to 4 visible ASCII letters, and these have {letters[:20]!a}"
        )
    return letters


def draw_abundances(
    count: int, spread: float, dropout: float, rng: "np.random.Generator"
) -> NDArray[np.float64]:
    """Each oligo's part in the tube. Those that did not drop out have a mean of 1."""
    return rng.lognormal(-(spread**2) / 2, spread, count) * (rng.random(count) >= dropout)


def shuffled_reads(
    ordered: StrandSet,
    depths: NDArray[np.int64],
    exact: Callable[[NDArray[np.int64]], Iterator[bytes]],
    rates: Rates,
    rng: "np.random.Generator",
) -> Iterator[list[str]]:
    """Reads each item `depths` times, in batches. `exact` turns the items' numbers into batches of lines."""
    batches = itertools.chain.from_iterable(map(exact, _shuffled_numbers(depths, rng)))
    return (with_errors(batch, ordered.alphabet.letters, rates, rng)[0] for batch in batches)


def _shuffled_numbers(depths: NDArray[np.int64], rng: "np.random.Generator") -> Iterator[NDArray[np.int64]]:
    """Each strand's number, once a read. Dealing reads into parts first keeps memory apart from depth."""
    for parts in range(math.ceil(depths.sum() / max(_SHUFFLED_AT_ONCE, len(depths))), 0, -1):
        dealt = rng.binomial(depths, 1 / parts)
        depths = depths - dealt
        yield rng.permutation(np.repeat(np.arange(len(dealt)), dealt))


def with_errors(
    exact: bytes, letters: str, rates: Rates, rng: "np.random.Generator"
) -> tuple[list[str], Rates]:
    """One read of each of these lines, and the rates that these reads happen to have."""
    text = np.frombuffer(bytearray(exact), np.uint8)
    codes, q = np.frombuffer(letters.encode(), np.uint8), len(letters)
    symbols = np.zeros(256, np.uint8)
    symbols[codes] = range(q)

    def hits(chance: float) -> NDArray[np.int64]:
        places = bernoulli_places(len(text), chance, rng)
        return np.compress(text[places] != _LINE_END, places)

    changed, inserted = hits(rates.substitutions + rates.deletions), hits(rates.insertions)
    others = codes[(symbols[text[changed]] + rng.integers(1, q, len(changed), np.uint8)) % q]
    deleted = rng.random(len(changed)) * (rates.substitutions + rates.deletions) < rates.deletions
    text[changed] = np.where(deleted, _DELETED, others)
    counts = len(changed) - deleted.sum(), deleted.sum(), len(inserted)
    text = np.insert(text, inserted, rng.choice(codes, len(inserted)))
    reads = text.tobytes().replace(bytes([_DELETED]), b"").decode().split("\n")
    exact_letters = max(len(exact) + 1 - len(reads), 1)
    return reads, Rates(*(int(count) / exact_letters for count in counts))


def bernoulli_places(size: int, chance: float, rng: "np.random.Generator") -> NDArray[np.int64]:
    """Each place below `size` with this chance, in rising order."""
    if not chance:
        return np.empty(0, np.int64)
    # So many gaps reach the end but for a chance below 10^-20.
    count = int(size * chance + 10 * math.sqrt(size * chance)) + 50
    places = np.cumsum(np.minimum(rng.geometric(chance, count), size + 1)) - 1
    return np.compress(places < size, places)

"""From strands to reads. A batch of reads is one text with line ends, and only its errors are drawn."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, native
from covseq.alphabet.types import Foreign
from covseq.errors import CovseqError

MAX_ERRORS = 0.5
MAX_DEPTH = 100_000
MAX_SPREAD = 3.0

_BATCH_LETTERS = 1 << 20
_SHUFFLED_AT_ONCE = 1 << 20
_LINE_END, _DELETED = b"\n\0"


class Rates(NamedTuple):
    """The chance of each kind of error at a letter."""

    substitutions: float
    deletions: float
    insertions: float


class StrandSet:
    """Checked strands, and the alphabet that they show. DNA is put in upper case."""

    def __init__(self, strands: Iterable[str | Foreign]) -> None:
        self.strands = listed_strands(strands)
        seen = ""
        for start in range(0, len(self), 4096):
            text = "".join(self.strands[start : start + 4096])
            seen += "".join(set(text.translate(dict.fromkeys(map(ord, seen)))))
        self.alphabet = Alphabet.of(None, _letters_for(seen))
        if not set(seen) <= set(self.alphabet.letters):
            self.strands = [strand.upper() for strand in self.strands]
        self.lengths = np.fromiter(map(len, self.strands), np.int64, len(self))

    def __len__(self) -> int:
        return len(self.strands)

    def batches(self, numbers: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
        """The numbers of reads, as many at a time as make a batch."""
        step = max(1, _BATCH_LETTERS // (1 + int(self.lengths.max(initial=0))))
        return (numbers[start : start + step] for start in range(0, len(numbers), step))

    def both_ways(self) -> list[str]:
        """The strands and then their reverse complements, or the strands twice if they have none."""
        letters, complement = self.alphabet.letters, self.alphabet.complement
        if complement is None:
            return self.strands * 2
        table = str.maketrans(letters, self.alphabet.to_str(complement))
        return self.strands + [strand[::-1].translate(table) for strand in self.strands]


def listed_strands(strands: Iterable[str | Foreign]) -> list[str]:
    """The strands without white space around them, so that the lines of a file serve."""
    if isinstance(strands := native(strands), str | bytes) or not isinstance(strands, Iterable):
        raise TypeError(f"strands must be an iterable of str, such as a list, not {type(strands).__name__}")
    return [text for number, strand in enumerate(strands) if (text := _stripped(strand, number))]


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
    exact: Callable[[NDArray[np.int64]], Iterator[list[str]]],
    rates: Rates,
    rng: "np.random.Generator",
) -> Iterator[str]:
    """Reads each item `depths` times. `exact` turns the items' numbers into batches of their texts."""
    batches = itertools.chain.from_iterable(map(exact, _shuffled_numbers(depths, rng)))
    reads = (with_errors(batch, ordered.alphabet.letters, rates, rng)[0] for batch in batches)
    return itertools.chain.from_iterable(reads)


def _shuffled_numbers(depths: NDArray[np.int64], rng: "np.random.Generator") -> Iterator[NDArray[np.int64]]:
    """Each strand's number, once a read. Dealing reads into parts first keeps memory apart from depth."""
    for parts in range(math.ceil(depths.sum() / max(_SHUFFLED_AT_ONCE, len(depths))), 0, -1):
        dealt = rng.binomial(depths, 1 / parts)
        depths = depths - dealt
        yield rng.permutation(np.repeat(np.arange(len(dealt)), dealt))


def with_errors(
    exact: list[str], letters: str, rates: Rates, rng: "np.random.Generator"
) -> tuple[list[str], Rates]:
    """One read of each of these strands, and the rates that these reads happen to have."""
    text = np.frombuffer(bytearray("\n".join(exact), "ascii"), np.uint8)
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
    planted = Rates(*(int(count) / max(len(text) + 1 - len(exact), 1) for count in counts))
    text = np.insert(text, inserted, rng.choice(codes, len(inserted)))
    return text.tobytes().translate(None, bytes([_DELETED])).decode().split("\n"), planted


def bernoulli_places(size: int, chance: float, rng: "np.random.Generator") -> NDArray[np.int64]:
    """Each place below `size` with this chance, in rising order."""
    if not chance:
        return np.empty(0, np.int64)
    # So many gaps reach the end but for a chance below 10^-20.
    count = int(size * chance + 10 * math.sqrt(size * chance)) + 50
    places = np.cumsum(np.minimum(rng.geometric(chance, count), size + 1)) - 1
    return np.compress(places < size, places)

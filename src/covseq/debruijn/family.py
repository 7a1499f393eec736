"""All de Bruijn sequences: how many there are, and one at random."""

import math
from typing import Any, SupportsIndex, overload

import numpy as np

from covseq.alphabet import Alphabet, Form, Letters
from covseq.alphabet.types import ByteArray, Text
from covseq.checks import Seed, as_bool, as_ell, as_generator, as_int, shown
from covseq.debruijn._bijection import MAX_TUPLES, Bijection
from covseq.errors import CovseqError
from covseq.threads import run_in_chunks

MAX_COUNT_BITS = 1 << 29
_DRAWS_AT_A_TIME = 1 << 20


def count(
    ell: SupportsIndex, *, cyclic: bool = False, q: SupportsIndex | None = None, alphabet: Letters = None
) -> int:
    """The number of de Bruijn sequences, exactly: (q!)^(q^(ℓ−1)).

    The q^ℓ rotations of a `cyclic` sequence count as one. A result above 2^(2^29), which takes
    64 MiB, is refused.

    >>> covseq.debruijn.count(4), covseq.debruijn.count(4, cyclic=True)
    (256, 16)
    >>> covseq.debruijn.count(2, alphabet="ACGT")
    331776
    """
    q, ell = Alphabet.of(q, alphabet).q, as_int(ell, "ell", 1)
    cyclic, orders = as_bool(cyclic, "cyclic"), math.factorial(q)
    largest = 1 + int(math.log(MAX_COUNT_BITS / math.log2(orders), q) + 1e-9)
    if ell > largest:
        raise CovseqError(
            f"ell = {shown(ell)} is too large for count at q = {q}: the result is limited to "
            f"{MAX_COUNT_BITS} bits, so ell ≤ {largest}. Its logarithm is q^(ell − 1) · log(q!)"
        )
    vertices = q ** (ell - 1)
    # Products of huge numbers are slow and shifts are not, so the factors 2 are set aside.
    twos = (orders & -orders).bit_length() - 1
    sequences: int = (orders >> twos) ** vertices << twos * vertices
    return sequences // int(q**ell) if cyclic else sequences


@overload
def sample(
    ell: SupportsIndex, *, rng: Seed = None, q: SupportsIndex | None = None, alphabet: None = None
) -> ByteArray: ...
@overload
def sample(
    ell: SupportsIndex, *, rng: Seed = None, q: SupportsIndex | None = None, alphabet: Text
) -> Text: ...
def sample(
    ell: SupportsIndex,
    *,
    rng: Seed = None,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> Any:
    """A de Bruijn sequence of q^ℓ + ℓ − 1 symbols, drawn uniformly from all of them.

    `rng` is a NumPy generator, or a seed for `np.random.default_rng`. The first q^ℓ symbols are a uniform
    cyclic sequence. Returns a uint8 array, or with `alphabet` text of that type.

    >>> strand = covseq.debruijn.sample(3, rng=7, alphabet="ACGT")
    >>> len(strand), covseq.is_covering(strand, 3, alphabet="ACGT")
    (66, True)
    """
    letters = Alphabet.of(q, alphabet)
    q, ell = letters.q, as_ell(ell, letters.q, MAX_TUPLES, "sample")
    generator, vertices = as_generator(rng), q ** (ell - 1)
    # Each choice of a tree and of orders gives its own sequence, and every sequence has one.
    tree, digits = np.empty(vertices, np.uint8), np.empty((vertices, q - 2), np.uint8)
    radices = np.arange(q - 1, 1, -1, dtype=np.uint32)

    def draw(start: int, stop: int) -> None:
        tree[start:stop] = generator.integers(q, size=stop - start, dtype=np.uint8)
        digits[start:stop] = generator.integers(radices, size=(stop - start, q - 2), dtype=np.uint32)

    run_in_chunks(draw, vertices, _DRAWS_AT_A_TIME // q, threads=1)
    bijection = Bijection(q, ell)
    sequence = np.empty(bijection.n, np.uint8)
    bijection.build(tree, digits, sequence)
    return Form.of(letters).write(sequence, letters)

"""The k-mer counter that other packages use."""

from collections import Counter

import numpy as np
import pytest

from covseq.windows.counter import add_kmers

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize(("q", "k"), [(4, 3), (4, 11), (2, 22), (3, 5), (20, 5)])
def test_kmers_are_added_to_the_table_and_a_value_beyond_the_alphabet_breaks_them(q, k):
    rng = np.random.default_rng(k)
    symbols = rng.integers(q, size=20_000, dtype=np.uint8)
    symbols[rng.integers(len(symbols), size=100)] = rng.choice([q, 255], 100)
    windows = (symbols[at : at + k].tolist() for at in range(len(symbols) - k + 1))
    expected = Counter(
        sum(symbol * q**place for place, symbol in enumerate(reversed(window)))
        for window in windows
        if max(window) < q
    )
    counts = np.zeros(q**k, np.uint64)
    add_kmers(symbols, q, k, counts)
    add_kmers(symbols, q, k, counts)
    assert {int(number): int(counts[number]) / 2 for number in np.flatnonzero(counts)} == expected

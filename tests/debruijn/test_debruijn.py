import itertools
import math
import random
import string
import tracemalloc
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from models import debruijn as model

from covseq import CovseqError, debruijn
from covseq.alphabet import Alphabet
from covseq.debruijn import tiling

pytestmark = pytest.mark.kernel

SMALL = [(q, ell) for q in (2, 3, 4, 5, 7) for ell in range(1, 13) if q**ell <= 4096] + [(37, 2), (256, 1)]


def tuple_numbers(strands, q, ell):
    strands = np.atleast_2d(strands)
    count = strands.shape[1] - ell + 1
    return sum(strands[:, i : i + count].astype(np.int64) * q ** (ell - 1 - i) for i in range(ell)).ravel()


def is_de_bruijn(sequence, q, ell):
    return (np.bincount(tuple_numbers(sequence, q, ell), minlength=q**ell) == 1).all()


@pytest.mark.parametrize(("q", "ell"), [*SMALL, (256, 2)])
def test_generate_gives_the_lyndon_words_in_order(q, ell):
    sequence = debruijn.generate(ell, q=q)
    assert sequence.dtype == np.uint8
    assert sequence.tolist() == model.least(q, ell)
    assert debruijn.generate(ell, q=q, cyclic=True).tolist() == sequence[: q**ell].tolist()


@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 2), (2, 3), (2, 4), (2, 5), (3, 2), (3, 3), (4, 2)])
def test_generate_gives_the_least_of_all(q, ell):
    assert tuple(debruijn.generate(ell, q=q)) == next(model.all_sequences(q, ell))


@pytest.mark.parametrize(
    ("q", "ell"), [(2, 6), (3, 4), *((2, ell) for ell in (31, 32, 33, 64, 1024)), (256, 40)]
)
def test_prefixes_of_every_length(q, ell):
    symbols = itertools.chain.from_iterable(model.lyndon_words_from([0], q, ell))
    expected = list(itertools.islice(symbols, 20 * ell))
    for length in [*range(min(len(expected), 140)), len(expected)]:
        assert debruijn.generate(ell, q=q, length=length).tolist() == expected[:length]


def test_results_have_the_type_of_the_alphabet():
    assert debruijn.generate(2, alphabet="ba") == "bbaab"
    assert debruijn.generate(np.int8(2), alphabet=b"ba", length=np.uint8(5)) == b"bbaab"
    assert list(debruijn.stream(2, alphabet="αβ", cyclic=True)) == ["ααββ"]
    assert debruijn.tile(2, 3, alphabet=b"ba") == [b"bba", b"aab"]
    assert debruijn.sample(1, alphabet="xy") in ("xy", "yx")


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 18), (3, 12), (4, 10)])
def test_stream_is_the_same_sequence(q, ell, cyclic):
    whole = debruijn.generate(ell, q=q)
    assert is_de_bruijn(whole, q, ell)
    chunks = list(debruijn.stream(ell, q=q, cyclic=cyclic))
    assert np.array_equal(np.concatenate(chunks), whole[: q**ell] if cyclic else whole)


def test_stream_takes_constant_memory_where_the_whole_would_not_fit():
    letters, position = string.ascii_lowercase, 0
    tracemalloc.start()
    try:
        for chunk in itertools.islice(debruijn.stream(8, alphabet=letters), 40):
            assert debruijn.locate(chunk[:50], 8, alphabet=letters) == position
            position += len(chunk)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2 << 20 < position / 4


@pytest.mark.parametrize(("q", "ell"), SMALL)
def test_locate_finds_every_window(q, ell):
    cycle = model.least_cyclic(q, ell)
    laps = np.array(cycle * 5, np.uint8)
    for start in range(len(cycle)):
        assert debruijn.locate(laps[start : start + ell], ell, q=q) == start
        assert debruijn.locate(laps[start : start + 3 * ell + 1], ell, q=q, cyclic=True) == start


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize(("q", "ell", "longest"), [(2, 1, 5), (2, 2, 7), (2, 3, 9), (2, 4, 9), (3, 2, 5)])
def test_locate_agrees_with_a_search_on_all_longer_windows(q, ell, longest, cyclic):
    text = bytes(model.least_cyclic(q, ell) * 9 if cyclic else model.least(q, ell))
    for size in range(ell, longest + 1):
        for window in itertools.product(range(q), repeat=size):
            if (expected := text.find(bytes(window))) >= 0:
                assert debruijn.locate(window, ell, q=q, cyclic=cyclic) == expected
            else:
                with pytest.raises(CovseqError, match=r"not in the sequence|only with cyclic=True"):
                    debruijn.locate(window, ell, q=q, cyclic=cyclic)


def test_locate_checks_a_long_window_to_its_end():
    window = debruijn.generate(20)[12345:]
    assert debruijn.locate(window, 20) == 12345
    window[-1] ^= 1
    with pytest.raises(CovseqError, match=f"stand at 12345.* position {len(window) - 1} "):
        debruijn.locate(window, 20)


@pytest.mark.parametrize(("q", "ell"), [(2, 70), (4, 36), (26, 16), (256, 12)])
def test_locate_beyond_64_bits(q, ell):
    chance = random.Random(ell)
    for _ in range(3):
        word = tuple(chance.randrange(q) for _ in range(ell))
        first = min(word[i:] + word[:i] for i in range(ell))
        stretch = sum(itertools.islice(model.lyndon_words_from(first, q, ell), 4), ())
        start = debruijn.locate(stretch, ell, q=q)
        positions = [debruijn.locate(window, ell, q=q) for window in model.windows(stretch, ell)]
        assert positions == list(range(start, start + len(positions)))
    # The necklaces that begin with 0 come first, and account for all words that hold a 0.
    assert (
        debruijn.locate([1] * ell, ell, q=q) == (q**ell - (q - 1) ** ell if q > 2 else q**ell - ell) > 2**64
    )
    assert debruijn.locate([q - 1] + [0] * (ell - 1), ell, q=q) == q**ell - 1


def test_locate_reads_every_form():
    for window in ("GCT", "gcu", b"GCT", bytearray(b"GCT"), [2, 1, 3], np.array([2, 9, 1, 9, 3])[::2]):
        position = debruijn.locate(window, 2, alphabet="ACGT")
        assert (type(position), position) == (int, "AACAGATCCGCTGGTTA".index("GCT"))


@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 2), (2, 5), (3, 3), (4, 3), (256, 1)])
def test_tile_covers_with_the_fewest_strands(q, ell):
    for length in range(ell, q**ell + 2 * ell + 3):
        strands = debruijn.tile(ell, length, q=q)
        assert (strands.dtype, strands.shape[1], strands.flags.writeable) == (np.uint8, length, True)
        assert set(tuple_numbers(strands, q, ell).tolist()) == set(range(q**ell))
        # One strand fewer has too few windows.
        assert (len(strands) - 1) * (length - ell + 1) < q**ell


@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 2), (2, 3), (2, 4), (3, 1), (3, 2), (4, 1), (6, 1)])
def test_count_agrees_with_brute_force(q, ell):
    sequences = list(model.all_sequences(q, ell))
    cycles = {min(s[i : q**ell] + s[:i] for i in range(q**ell)) for s in sequences}
    assert debruijn.count(ell, q=q) == len(sequences)
    assert debruijn.count(ell, q=q, cyclic=True) == len(cycles)


def test_count_of_larger_graphs():
    assert [debruijn.count(ell, cyclic=True) for ell in (5, 6)] == [2048, 67108864]
    for q, ell in [(2, 20), (4, 7), (12, 3), (256, 1), (256, 2)]:
        assert debruijn.count(ell, q=q) == math.factorial(q) ** q ** (ell - 1)


@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 3), (2, 4), (3, 2), (4, 1), (5, 1)])
def test_sample_is_uniform(q, ell):
    sequences, rng = set(model.all_sequences(q, ell)), np.random.default_rng(q + ell)
    mean = max(25, 2000 // len(sequences))
    seen = Counter(tuple(debruijn.sample(ell, q=q, rng=rng).tolist()) for _ in range(mean * len(sequences)))
    assert set(seen) == sequences
    assert_fair(seen.values())


def test_sample_of_dna_is_uniform_in_the_orders_of_its_vertices():
    # 24^4 sequences are too many to meet each often. By symmetry, all orders of one vertex are as likely.
    rng, seen = np.random.default_rng(1), [Counter() for _ in range(4)]
    for _ in range(3000):
        sequence = debruijn.sample(2, q=4, rng=rng)
        for x in range(4):
            exits = sequence[1:][sequence[:-1] == x].tolist()
            seen[x][tuple(a - (a > x) for a in exits if a != x), exits.index(x)] += 1
    for counts in seen:
        # Only the root can leave by its loop last, so that place is rarer.
        assert_fair([count for (_, loop), count in counts.items() if loop < 3], cells=18)
        assert_fair([count for (_, loop), count in counts.items() if loop == 3], cells=6)


def assert_fair(counts, cells=None):
    """Pearson's chi-square, four standard deviations high at most (by Wilson and Hilferty's cube root)."""
    counts = np.array(list(counts))
    assert cells in (None, len(counts))
    freedom = len(counts) - 1
    chi_square = ((counts - counts.mean()) ** 2).sum() / counts.mean()
    variance = 2 / (9 * freedom)
    assert (chi_square / freedom) ** (1 / 3) < 1 - variance + 4 * math.sqrt(variance)


@pytest.mark.parametrize(("q", "ell"), [*SMALL, (2, 20), (3, 10), (4, 8), (5, 7), (255, 2), (256, 2)])
def test_sample_is_a_de_bruijn_sequence(q, ell):
    assert is_de_bruijn(debruijn.sample(ell, q=q, rng=ell), q, ell)


def test_sample_follows_its_seed():
    def draw(rng):
        return debruijn.sample(4, alphabet="ACGT", rng=rng)

    generator = np.random.default_rng(5)
    assert draw(5) == draw(np.int64(5)) == draw(np.random.SeedSequence(5)) == draw(generator)
    assert len({draw(5), draw(6), draw(generator), draw(None), draw(None)}) == 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: debruijn.generate(0), "at least 1"),
        (lambda: debruijn.generate(33), "ell ≤ 32.*length=.*stream"),
        (lambda: debruijn.generate(10**9, length=5), "limit is 1024"),
        (lambda: debruijn.generate(3, length=11), "the 10 symbols"),
        (lambda: debruijn.generate(3, length=9, cyclic=True), "the 8 symbols"),
        (lambda: debruijn.generate(3, length=-1), "at least 0"),
        (lambda: debruijn.generate(200, length=10**30), "too large"),
        (lambda: debruijn.generate(2, q=257), "too large"),
        (lambda: debruijn.stream(10**9), "too large"),
        (lambda: debruijn.locate("01", 3), "at least ell = 3"),
        (lambda: debruijn.locate("012", 3), "position 2"),
        (lambda: debruijn.locate("01", 10**9), "too large"),
        (lambda: debruijn.locate("11000", 3), "cyclic=True"),
        (lambda: debruijn.tile(3, 2), "length ≥ ell = 3"),
        (lambda: debruijn.tile(3, 10**30), "too large"),
        (lambda: debruijn.tile(40, 100), "ell ≤ 32"),
        (lambda: debruijn.tile(32, 32), "longer strands"),
        (lambda: debruijn.sample(10**9), "ell ≤ 30"),
        (lambda: debruijn.sample(3, rng=-1), "at least 0"),
        (lambda: debruijn.count(31), "ell ≤ 30"),
        (lambda: debruijn.count(15, q=4), "ell ≤ 14"),
        (lambda: debruijn.count(10**5000, q=256), "ell ≤ 3"),
    ],
)
def test_bad_values_are_refused_with_the_cause(call, message):
    with pytest.raises(CovseqError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: debruijn.generate(3.0),
        lambda: debruijn.generate(3, True),
        lambda: debruijn.stream(3, cyclic="no"),
        lambda: debruijn.locate(["010", "011"], 3),
        lambda: debruijn.sample(3, rng=random.Random(1)),
        lambda: debruijn.sample(3, rng=True),
    ],
)
def test_wrong_types_are_refused(call):
    with pytest.raises(TypeError):
        call()


@pytest.mark.slow
@pytest.mark.parametrize(("q", "ell"), [(3, 14), (256, 3)])
def test_long_sequences(q, ell):
    sequence = debruijn.generate(ell, q=q)
    assert np.array_equal(sequence, np.concatenate(list(debruijn.stream(ell, q=q))))
    assert is_de_bruijn(sequence, q, ell)
    assert is_de_bruijn(debruijn.sample(ell, q=q, rng=0), q, ell)


@pytest.mark.parametrize("chunk", [1, 7, 1 << 18])
@pytest.mark.parametrize(("ell", "length"), [(1, 1), (1, 3), (2, 2), (3, 7), (3, 66), (3, 200), (5, 36)])
@pytest.mark.parametrize("seed", [None, 3])
def test_tiled_lines(ell, length, seed, chunk, monkeypatch):
    monkeypatch.setattr(tiling, "CHUNK_SYMBOLS", chunk)
    whole = (
        debruijn.generate(ell, alphabet="ACGT")
        if seed is None
        else debruijn.sample(ell, rng=3, alphabet="ACGT")
    )
    cycle = whole[: 4**ell] * (length + 1)
    expected = "".join(cycle[start : start + length] + "\n" for start in range(0, 4**ell, length - ell + 1))
    pieces, size = tiling.tiled_lines(ell, length, Alphabet.of(None, "ACGT"), seed)
    assert ("".join(pieces), size) == (expected, len(expected))


@pytest.mark.parametrize(("ell", "length"), [(13, 60), (30, 30), (30, 1 << 33)])
def test_the_first_tiled_lines_need_little_memory(ell, length):
    tracemalloc.start()
    first = next(tiling.tiled_lines(ell, length, Alphabet.of(None, "ACGT"), None)[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert first.startswith("A" * ell)
    assert peak < 4e6


def test_threads_drain_one_stream_together():
    chunks = debruijn.stream(12, alphabet="ACGT")
    with ThreadPoolExecutor(3) as executor:
        taken = [chunk for some in executor.map(list, [chunks] * 3) for chunk in some]
    assert sorted(taken) == sorted(debruijn.stream(12, alphabet="ACGT"))

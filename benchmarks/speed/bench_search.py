"""`rfind` beside its peers, and `period`."""

import operator
from functools import partial

import numpy as np
from bitarray import bitarray
from inputs import fibonacci_word, random_bits, without
from measure import against, duration, growth, peer, scaled

import covseq

BITS = scaled(2**26, 2**12)


def search_inputs(m):
    """Data and a pattern of m bits that it lacks."""
    pattern, zeros, one = random_bits(m, m), bitarray(BITS), bitarray("1")
    sparse = zeros.copy()
    sparse[np.random.default_rng(0).integers(0, BITS, BITS // 100).tolist()] = 1
    alternating = bitarray("01") * (BITS // 2)
    flawed = alternating[:m]
    flawed.invert(m // 3)
    yield "random", without(random_bits(0, BITS), [pattern]), pattern
    yield "zeros", zeros, pattern
    yield "sparse (1% ones)", without(sparse, [pattern]), pattern
    yield "zeros, for 0…010…0", zeros, zeros[: m // 2] + one + zeros[: m - m // 2 - 1]
    yield "0101…, for the same with a flaw", alternating, flawed


def test_rfind(bench):
    """covseq and bitarray search packed bits. The others get a bit a byte, converted beforehand."""
    rows, stringzilla = [], peer("stringzilla")
    for m in (14, 22):
        for name, bits, pattern in search_inputs(m):
            packed, text, needle = bits.tobytes(), bits.unpack(), pattern.unpack()
            jobs = {
                "covseq": partial(covseq.rfind, packed, np.frombuffer(needle, np.uint8), packed=True),
                "bitarray": partial(bits.find, pattern, right=True),
                "stringzilla": stringzilla and partial(stringzilla.rfind, text, needle),
                "bytes.rfind": partial(text.rfind, needle),
            }
            times = bench.time(jobs, seconds=0.05, rounds=2, same=operator.eq, n=BITS, m=m, data=name)
            assert times.results["covseq"] == -1
            rows.append([m, name, *against(times)])
    bench.table("rfind", ["pattern bits", f"{BITS:,} bits", *times], rows)


def test_rfind_of_long_patterns(bench):
    """The pattern is the data's start with one bit changed: it almost matches wherever that repeats."""
    n, lengths = scaled((2**24, [100, 1000, 10_000, 100_000]), (2**12, [100]))
    inputs = {
        "random": np.random.default_rng(0).integers(0, 2, n, np.uint8),
        "zeros": np.zeros(n, np.uint8),
        "a one in every 64 bits": (np.arange(n) % 64 == 0).view(np.uint8),
        "Fibonacci word": fibonacci_word(n),
    }
    rows = []
    for name, bits in inputs.items():
        jobs = {}
        for m in lengths:
            pattern = bits[:m].copy()
            pattern[np.flatnonzero(pattern == pattern.max())[-1]] ^= 1
            jobs[m] = partial(covseq.rfind, np.packbits(bits), pattern, packed=True)
            # Only the forward search of bytes is linear.
            place = bits[::-1].tobytes().find(pattern[::-1].tobytes())
            assert jobs[m]() == (n - m - place if place >= 0 else -1)
        rows.append([name, *map(duration, bench.time(jobs, seconds=0.05, n=n, data=name).values())])
    bench.table("rfind-long", [f"{n:,} bits", *(f"m = {m:,}" for m in lengths)], rows)


def test_period(bench):
    lengths = scaled([10**4, 10**5, 10**6, 10**7], [10, 100, 1000])
    inputs = {
        "random bits": lambda n: np.random.default_rng(0).integers(0, 2, n, np.uint8),
        "zeros, then a one": lambda n: (np.arange(n) == n - 1).view(np.uint8),
        "Fibonacci word": fibonacci_word,
    }
    rows = []
    for name, make in inputs.items():
        jobs = {n: {"period": partial(covseq.period, make(n))} for n in lengths}
        times = [bench.time(jobs[n], seconds=0.05, n=n, data=name)["period"] for n in lengths]
        each = [duration(time / n) for time, n in zip(times, lengths, strict=True)]
        rows.append([name, *each, "n^{:.2f} ± {:.2f}".format(*growth(lengths, times))])
    bench.table("period", ["time a symbol", *(f"n = {n:,}" for n in lengths), "grows as"], rows)

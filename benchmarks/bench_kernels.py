"""The three kernels beside their peers, on one thread. Every peer must give our answer."""

import importlib
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import bionumpy
import numpy as np
import pykmertools
import pytest
import stringzilla
from bitarray import bitarray
from measure import best_times, duration, figure, publish, ratio

import covseq

BITS = 2**26
LETTERS = 2**24
DNA = np.frombuffer(b"ACGT", np.uint8)
# NumPy is quickest on pieces that stay in the cache.
PIECE = 2**16


def race(jobs, same=lambda a, b: a == b):
    """The best times, and the answer, which must be the same for all the jobs."""
    answers = {}

    def run(name):
        answers[name] = jobs[name]()

    times = best_times({name: partial(run, name) for name in jobs}, seconds=0.2, least_runs=2)
    ours, *theirs = answers.values()
    assert all(same(ours, answer) for answer in theirs)
    return times, ours


def against(times):
    """Our time, then each peer's with its ratio to ours."""
    ours, *theirs = times.values()
    return [duration(ours), *(f"{duration(time)} ({ratio(time / ours)})" for time in theirs)]


def random_bits(seed, n=BITS):
    return bitarray(np.random.default_rng(seed).bytes((n + 7) // 8))[:n]


def without(bits, patterns):
    """The bits, with one flipped in each occurrence of the patterns, until there are none."""
    bits, rng = bits.copy(), np.random.default_rng(0)
    while places := [place for pattern in patterns for place in bits.search(pattern)]:
        for place in places:
            bits.invert(place + int(rng.integers(len(patterns[0]))))
    return bits


@pytest.fixture(scope="module")
def plain_loop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain_loop")
    shutil.copy(Path(__file__).with_name("plain_loop.pyx"), folder)
    (folder / "setup.py").write_text(
        "import setuptools as s\n"
        "s.setup(ext_modules=[s.Extension('plain_loop', ['plain_loop.pyx'], extra_compile_args=['-O3'])])"
    )
    subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "-i"], cwd=folder, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return importlib.import_module("plain_loop")


def numpy_covers_bits(packed, ell):
    seen = np.zeros(2**ell, bool)
    padded = np.concatenate([packed, np.zeros(3, np.uint8)])
    words = np.ndarray(len(packed), ">u4", padded, strides=1)
    for start in range(0, len(words), PIECE):
        piece = words[start : start + PIECE].astype(np.intp)
        for offset in range(8):
            count = (8 * len(packed) - ell - offset) // 8 + 1 - start
            seen[piece[: max(count, 0)] >> (32 - ell - offset) & (2**ell - 1)] = True
    return bool(seen.all())


def test_is_covering_on_bits(plain_loop):
    def compiled(packed, ell):
        seen = np.zeros(2**ell, np.uint8)
        plain_loop.mark_windows(packed, ell, seen)
        return bool(seen.all())

    rows = []
    for ell in (14, 22):
        *late, absent = sorted(random_bits(seed, ell) for seed in range(1, 6))
        # Far from both ends, these tuples are as dear to search for as can be, so every window is marked.
        hard = without(random_bits(0), [*late, absent])
        for index, pattern in enumerate(late):
            start = BITS * 6 // 10 + 100 * index
            hard[start : start + ell] = pattern
        inputs = {"lacks one tuple": without(random_bits(0), [absent]), "also has four only once": hard}
        for name, bits in inputs.items():
            packed = np.frombuffer(bits.tobytes(), np.uint8)
            times, covering = race(
                {
                    "covseq": partial(covseq.is_covering, packed, ell, packed=True),
                    "NumPy": partial(numpy_covers_bits, packed, ell),
                    "plain compiled loop": partial(compiled, packed, ell),
                }
            )
            assert not covering
            rows.append([ell, name, *against(times)])
    publish("is-covering-bits", ["ℓ", "2^26 random bits, packed", *times], rows)


def dna_without(ell):
    rng = np.random.default_rng(ell)
    text, absent = (bytearray(DNA[rng.integers(0, 4, n, np.uint8)]) for n in (LETTERS, ell))
    place = 0
    while (place := text.find(absent, max(place - ell, 0))) >= 0:
        text[place + rng.integers(ell)] = rng.choice(DNA)
    return text.decode()


def numpy_kmers(text, ell):
    """The numbers of the windows, piece by piece. The window length doubles at each step."""
    letters = text.encode().translate(bytes.maketrans(b"ACGT", bytes(range(4))))
    for start in range(0, len(letters) - ell + 1, PIECE):
        numbers = np.frombuffer(letters[start : start + PIECE + ell - 1], np.uint8).astype(np.uint32)
        length = 1
        while step := min(length, ell - length):
            numbers = numbers[:-step] << 2 * step | numbers[step:]
            length += step
        yield numbers


def numpy_covers_dna(text, ell):
    seen = np.zeros(4**ell, bool)
    for numbers in numpy_kmers(text, ell):
        seen[numbers] = True
    return bool(seen.all())


def numpy_counts(text, ell):
    counts = np.zeros(4**ell, np.int64)
    for numbers in numpy_kmers(text, ell):
        np.add.at(counts, numbers, 1)
    return counts


def bionumpy_counts(text, ell):
    kmers = bionumpy.get_kmers(bionumpy.as_encoded_array(text, bionumpy.DNAEncoding), ell)
    counts = np.bincount(kmers.raw().ravel(), minlength=4**ell)
    # Its numbers have the first letter at the bottom.
    return counts.reshape([4] * ell).T.ravel()


def test_dna():
    covering_rows, counting_rows = [], []
    for ell in (8, 10):
        text = dna_without(ell)
        kmertools = partial(pykmertools.OligoComputer(ell).vectorise_one, text, norm=False, mins=False)
        times, covering = race(
            {
                "covseq": partial(covseq.is_covering, text, ell, alphabet="ACGT"),
                "pykmertools": lambda job=kmertools: all(job()),
                "NumPy": partial(numpy_covers_dna, text, ell),
                "bionumpy": lambda text=text, ell=ell: bionumpy_counts(text, ell).all(),
            }
        )
        assert not covering
        covering_rows.append([ell, *against(times)])
        times, _ = race(
            {
                "covseq": lambda text=text, ell=ell: covseq.coverage(text, ell, alphabet="ACGT").counts,
                "pykmertools": kmertools,
                "NumPy": partial(numpy_counts, text, ell),
                "bionumpy": partial(bionumpy_counts, text, ell),
            },
            np.array_equal,
        )
        counting_rows.append([ell, *against(times)])
    publish("is-covering-dna", ["ℓ", *times], covering_rows)
    publish("coverage-dna", ["ℓ", *times], counting_rows)


def test_coverage_of_short_reads():
    text = dna_without(8).encode()
    reads = [text[start : start + 150] for start in range(0, 150 * 100_000, 150)]
    jobs = {ell: lambda ell=ell: covseq.coverage(iter(reads), ell, alphabet="ACGT") for ell in (3, 8, 10)}
    assert all(job().counts.sum() == len(reads) * (151 - ell) for ell, job in jobs.items())
    rows = [[ell, duration(time / len(reads))] for ell, time in best_times(jobs, seconds=0.15).items()]
    publish("coverage-reads", ["ℓ", "a read of 150 letters"], rows)


def search_inputs(m):
    """Data and a pattern of m bits that it lacks."""
    pattern, zeros, one = random_bits(m, m), bitarray(BITS), bitarray("1")
    sparse = zeros.copy()
    sparse[np.random.default_rng(0).integers(0, BITS, BITS // 100).tolist()] = 1
    alternating = bitarray("01") * (BITS // 2)
    flawed = alternating[:m]
    flawed.invert(m // 3)
    yield "random", without(random_bits(0), [pattern]), pattern
    yield "zeros", zeros, pattern
    yield "sparse (1% ones)", without(sparse, [pattern]), pattern
    yield "zeros, for 0…010…0", zeros, zeros[: m // 2] + one + zeros[: m - m // 2 - 1]
    yield "0101…, for the same with a flaw", alternating, flawed


def test_rfind():
    rows = []
    for m in (14, 22):
        for name, bits, pattern in search_inputs(m):
            packed, text, needle = bits.tobytes(), bits.unpack(), pattern.unpack()
            times, place = race(
                {
                    "covseq": partial(covseq.rfind, packed, np.frombuffer(needle, np.uint8), packed=True),
                    "bitarray": partial(bits.find, pattern, right=True),
                    "stringzilla": partial(stringzilla.rfind, text, needle),
                    "bytes.rfind": partial(text.rfind, needle),
                }
            )
            assert place == -1
            rows.append([m, name, *against(times)])
    publish("rfind", ["pattern bits", "2^26 bits", *times], rows)


def fibonacci_word(n):
    shorter, word = b"\0", b"\0\1"
    while len(word) < n:
        shorter, word = word, word + shorter
    return np.frombuffer(word[:n], np.uint8)


def test_rfind_of_long_patterns():
    """The pattern is the data's start with one bit changed: it almost matches wherever that repeats."""
    n, lengths = 2**24, (100, 1000, 10_000, 100_000)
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
        rows.append([name, *map(duration, best_times(jobs, seconds=0.05).values())])
    publish("rfind-long", ["2^24 bits", *(f"m = {m:,}" for m in lengths)], rows)


def test_period():
    lengths = [10**4, 10**5, 10**6, 10**7]
    inputs = {
        "random bits": lambda n: np.random.default_rng(0).integers(0, 2, n, np.uint8),
        "zeros, then a one": lambda n: (np.arange(n) == n - 1).view(np.uint8),
        "Fibonacci word": fibonacci_word,
    }
    rows = []
    for name, make in inputs.items():
        times = best_times({n: partial(covseq.period, make(n)) for n in lengths}, seconds=0.1)
        exponent = np.polyfit(np.log(lengths), np.log(list(times.values())), 1)[0]
        rows.append([name, *(duration(times[n] / n) for n in lengths), figure(exponent)])
    publish("period", ["time a symbol", *(f"n = {n:,}" for n in lengths), "fitted exponent"], rows)


def test_short_calls():
    rng = np.random.default_rng(0)
    bits, zeros, bases = (
        rng.integers(0, 2, 200, np.uint8),
        np.zeros(200, np.uint8),
        rng.integers(0, 4, 200, np.uint8),
    )
    strand = DNA[bases].tobytes().decode()
    times = best_times(
        {
            "`x.copy()`": lambda: bits.copy(),
            "random bits, ℓ = 3": lambda: covseq.is_covering(bits, 3),
            "random bits, ℓ = 7": lambda: covseq.is_covering(bits, 7),
            "zeros, ℓ = 3": lambda: covseq.is_covering(zeros, 3),
            "q = 4, ℓ = 3": lambda: covseq.is_covering(bases, 3, q=4),
            "q = 5, ℓ = 3": lambda: covseq.is_covering(bases, 3, q=5),
            "DNA as `str`, ℓ = 3": lambda: covseq.is_covering(strand, 3, alphabet="ACGT"),
        },
        seconds=0.1,
    )
    rows = [[name, duration(time), ratio(time / times["`x.copy()`"])] for name, time in times.items()]
    publish("is-covering-short", ["200 symbols", "a call", "against the copy"], rows)

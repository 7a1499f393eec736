"""`is_covering` and `coverage` on long sequences, beside their peers. Every peer must give our answer."""

import ctypes
import operator
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from inputs import random_bits, without
from measure import duration, peer, ratio, scaled

import covseq

BITS = scaled(2**26, 2**14)
LETTERS = scaled(2**24, 2**14)
DNA = np.frombuffer(b"ACGT", np.uint8)
# NumPy is quickest on pieces that stay in the cache.
PIECE = 2**16
# Between stages of marking, is_covering searches for the least unmarked tuple, which is much quicker and
# often settles the answer. The hard inputs defeat that: four lesser tuples occur once, far from both ends.
EASY, HARD = "lacks a tuple", "lacks one, and has four just once"


@pytest.fixture(scope="module")
def plain_loop(tmp_path_factory):
    source, library = Path(__file__).with_name("plain_loop.c"), tmp_path_factory.mktemp("loop") / "loop.so"
    subprocess.run(["cc", "-O3", "-shared", "-fPIC", source, "-o", library], check=True)
    mark, array = ctypes.CDLL(library).mark_windows, np.ctypeslib.ndpointer(np.uint8)
    mark.argtypes, mark.restype = [array, ctypes.c_int64, ctypes.c_int, array], None
    return mark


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


def bit_inputs(ell):
    *late, absent = sorted(random_bits(seed, ell) for seed in range(1, 6))
    hard = without(random_bits(0, BITS), [*late, absent])
    for index, pattern in enumerate(late):
        start = BITS * 6 // 10 + 100 * index
        hard[start : start + ell] = pattern
    inputs = {EASY: without(random_bits(0, BITS), [absent]), HARD: hard}
    return {name: np.frombuffer(bits.tobytes(), np.uint8) for name, bits in inputs.items()}


def dna_without(tuples):
    rng = np.random.default_rng(0)
    text = bytearray(DNA[rng.integers(0, 4, LETTERS, np.uint8)])
    while present := [each for each in tuples if each in text]:
        for each in present:
            place = 0
            while (place := text.find(each, place)) >= 0:
                text[place + rng.integers(len(each))] = rng.choice(DNA)
    return text


def dna_inputs(ell):
    *late, absent = sorted(map(bytes, DNA[np.random.default_rng(ell).integers(0, 4, (5, ell))]))
    hard = dna_without([*late, absent])
    for index, each in enumerate(late):
        start = LETTERS * 6 // 10 + 100 * index
        hard[start : start + ell] = each
    return {EASY: dna_without([absent]).decode(), HARD: hard.decode()}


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


def bionumpy_counts(bionumpy, text, ell):
    kmers = bionumpy.get_kmers(bionumpy.as_encoded_array(text, bionumpy.DNAEncoding), ell)
    counts = np.bincount(kmers.raw().ravel(), minlength=4**ell)
    # Its numbers have the first letter at the bottom.
    return counts.reshape([4] * ell).T.ravel()


def bit_jobs(packed, ell, plain_loop):
    def compiled():
        seen = np.zeros(2**ell, np.uint8)
        plain_loop(packed, len(packed), ell, seen)
        return bool(seen.all())

    return {
        "covseq": partial(covseq.is_covering, packed, ell, packed=True),
        "NumPy": partial(numpy_covers_bits, packed, ell),
        "a plain compiled loop": compiled,
    }


def counting_jobs(text, ell):
    kmertools, bionumpy = peer("pykmertools"), peer("bionumpy")
    oligos = kmertools and kmertools.OligoComputer(ell)
    return {
        "covseq": lambda: covseq.coverage(text, ell, alphabet="ACGT").counts,
        "NumPy": partial(numpy_counts, text, ell),
        "pykmertools": kmertools and partial(oligos.vectorise_one, text, norm=False, mins=False),
        "bionumpy": bionumpy and partial(bionumpy_counts, bionumpy, text, ell),
    }


def dna_jobs(text, ell):
    counting = counting_jobs(text, ell)
    return {
        "covseq": partial(covseq.is_covering, text, ell, alphabet="ACGT"),
        "NumPy": partial(numpy_covers_dna, text, ell),
        "pykmertools": counting["pykmertools"] and (lambda: all(counting["pykmertools"]())),
        "bionumpy": counting["bionumpy"] and (lambda: counting["bionumpy"]().all()),
    }


def test_long_sequences(bench, plain_loop):
    rows = []

    def race(call, n, symbols, ell, name, jobs, same=operator.eq):
        times = bench.time(jobs, rounds=2, same=same, call=call, n=n, ell=ell, input=f"{symbols}, {name}")
        assert not np.all(times.results["covseq"])
        ours = times.pop("covseq")
        peers = ", ".join(f"{each} {ratio(times[each] / ours)}" for each in sorted(times, key=times.get))
        rows.append([f"`{call}`", f"2^{n.bit_length() - 1} {symbols}", ell, name, duration(ours), peers])

    for ell in scaled((14, 22), [9]):
        for name, packed in bit_inputs(ell).items():
            race("is_covering", BITS, "bits", ell, name, bit_jobs(packed, ell, plain_loop))
    texts = {ell: dna_inputs(ell) for ell in scaled((8, 10), [5])}
    for ell, inputs in texts.items():
        for name, text in inputs.items():
            race("is_covering", LETTERS, "letters", ell, name, dna_jobs(text, ell))
    for ell, inputs in texts.items():
        race("coverage", LETTERS, "letters", ell, EASY, counting_jobs(inputs[EASY], ell), np.array_equal)
    bench.table("is-covering", ["call", "random", "ℓ", "input", "covseq", "the peers take"], rows)


def test_coverage_of_short_reads(bench):
    reads = list(map(bytes, DNA[np.random.default_rng(0).integers(0, 4, (scaled(100_000, 10), 150))]))
    rows = []
    for ell in (3, 8, 10):
        jobs = {"covseq": lambda ell=ell: covseq.coverage(iter(reads), ell, alphabet="ACGT")}
        times = bench.time(jobs, n=150, reads=len(reads), ell=ell)
        assert times.results["covseq"].counts.sum() == len(reads) * (151 - ell)
        rows.append([ell, duration(times["covseq"] / len(reads))])
    bench.table("coverage-reads", ["ℓ", "a read of 150 letters"], rows)
